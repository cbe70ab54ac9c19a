//! What the next visit from one product state looks like.

use super::factors::Factors;
use super::nodes::Nodes;
use super::space::Space;
use super::tables::{BLOCK, Block};
use crate::kernel::{Events, Paths, leave_one_out};
use crate::numerics::{Ring, Wide, vectorized};

/// It is reused from state to state.
pub(super) struct Visit<'a> {
    pub space: &'a Space<'a>,
    pub nodes: Nodes,
    pub factors: Factors<'a>,
    /// The nodes to leave out; usually none.
    pub skipped: Vec<usize>,
    /// For each block of nodes that it can reach: what the product over the cohorts starts from.
    pub starts: Vec<Paths<Block>>,
    /// For each such block and each cohort, that product without one unit of the cohort.
    others: Vec<Paths<Block>>,
    /// Its chance at each of those nodes.
    pub chances: Vec<f64>,
    /// The even number of nodes by which it has come.
    pub reach: usize,
    pub time: f64,
    pub cost: f64,
    pub renewal: f64,
    /// What the cause of a certain visit pays beyond a preventive replacement.
    pub surcharge: f64,
    /// Those of one unit of each cohort.
    pub events: Vec<Events<f64>>,
    sums: Vec<Events<Block>>,
    node_work: f64,
}

impl<'a> Visit<'a> {
    pub fn new(space: &'a Space) -> Self {
        let works = space.cohorts.iter().map(|cohort| space.layout(cohort).work);
        Self {
            space,
            nodes: Nodes::new(space),
            factors: Factors::new(space),
            skipped: Vec::new(),
            starts: Vec::new(),
            others: Vec::new(),
            chances: Vec::new(),
            reach: 0,
            time: 0.0,
            cost: 0.0,
            renewal: 0.0,
            surcharge: 0.0,
            events: vec![Events::NONE; space.cohorts.len()],
            sums: vec![Events::NONE; space.cohorts.len()],
            node_work: works.sum::<f64>() * space.slowness(),
        }
    }

    /// `for_slopes` it also reaches the nodes at which it could come if any one unit were new.
    pub fn start_from(&mut self, state: &[f64], for_slopes: bool) {
        let (space, lanes) = (self.space, self.space.lanes);
        self.nodes.place(space, state, for_slopes);
        self.chances.clear();
        self.starts.clear();
        self.sums.fill(Events::NONE);
        (self.reach, self.time, self.renewal, self.surcharge) = (0, 0.0, 0.0, 0.0);
        let negligible = lanes.negligible();
        for block in 0..self.nodes.blocks.len() {
            let lasts =
                (self.factors).find(|lane| lanes.forms.get(lane), state, &self.nodes, block);
            let mut start = self.nodes.blocks[block].start;
            if !lanes.fleet.aged.is_empty() {
                let quiet = Wide(lasts.0.map(f64::exp));
                start = start * Paths::start(quiet, 0.0);
            }
            for node in self.skipped.iter().filter(|&node| node / BLOCK == block) {
                // A weight of 0 would mark the end of the rule.
                start.quiet.0[node % BLOCK] *= 1e-30;
                start.caused.0[node % BLOCK] *= 1e-30;
            }
            self.starts.push(start);
            let waiting = vectorized(
                #[inline(always)]
                || self.add_block(block, for_slopes),
            );
            let matters = |n: usize| match start.quiet.0[n] {
                0.0 => start.caused.0[n] > 0.0,
                weight => waiting.0[n].abs() > negligible * weight,
            };
            let comes = |&n: &usize| {
                self.chances[block * BLOCK + n].abs() > negligible || (for_slopes && matters(n))
            };
            if let Some(last) = (0..BLOCK).rfind(comes) {
                self.reach = (block * BLOCK + last + 1).next_multiple_of(2);
            }
            if !matters(BLOCK - 1) {
                break;
            }
        }
        (self.events.iter_mut().zip(&self.sums)).for_each(|(events, sums)| *events = sums.summed());
        if let Some((node, cause)) = self.certain() {
            let (block, n) = (node / BLOCK, node % BLOCK);
            let working = self.factors.chances(cause, block).preventive.0[n];
            let (events, prices) = (
                &mut self.events[cause],
                lanes.prices[space.cohorts[cause].lane],
            );
            events.forced = self.chances[node] * working;
            events.preventive -= events.forced;
            self.surcharge = working * (prices.forced - prices.preventive);
        }
        self.cost = lanes.fleet.failure_rate * lanes.fleet.failure_cost * self.time;
        for (cohort, events) in space.cohorts.iter().zip(&self.events) {
            self.cost += f64::from(cohort.count) * events.cost(lanes.prices[cohort.lane]);
        }
    }

    /// Adds a block of nodes. Returns their weights times the chance that no unit has caused the
    /// visit; `for_slopes`, none but one.
    #[inline(always)]
    fn add_block(&mut self, block: usize, for_slopes: bool) -> Block {
        let (cohorts, factors, start) = (&self.space.cohorts, &self.factors, self.starts[block]);
        self.others.resize((block + 1) * cohorts.len(), Paths::ONE);
        let others = &mut self.others[block * cohorts.len()..];
        let all = leave_one_out(
            start,
            #[inline(always)]
            |k| (factors.paths(k, block), cohorts[k].count),
            others,
        );
        let (mut renewed, mut waiting) = (start, all.quiet);
        for (k, (sums, &others)) in self.sums.iter_mut().zip(&*others).enumerate() {
            let own = factors.chances(k, block);
            sums.add(&own, others);
            renewed = renewed * own.renewing().power(cohorts[k].count);
            if for_slopes {
                waiting = Block::from_fn(|n| waiting.0[n].max(others.quiet.0[n]));
            }
        }
        self.time += all.quiet.sum();
        self.renewal += renewed.caused.sum();
        self.chances.extend(all.caused.0);
        waiting
    }

    /// The node of the certain visit and the cohort that causes it, if it can be reached.
    pub fn certain(&self) -> Option<(usize, usize)> {
        let (certain, count) = (self.nodes.certain?, self.nodes.count);
        (count <= self.chances.len()).then_some((count - 1, certain.cause))
    }

    /// The work that it took.
    pub fn work(&self) -> f64 {
        self.nodes.work + self.node_work * self.chances.len() as f64
    }

    /// At a block of nodes, the product over all units but one of a cohort.
    #[inline(always)]
    pub fn others(&self, cohort: usize, block: usize) -> Paths<Block> {
        self.others[block * self.events.len() + cohort]
    }
}
