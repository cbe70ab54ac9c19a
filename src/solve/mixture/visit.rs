//! What the next visit from one product state looks like.

use super::space::{BLOCK, Block, COLUMNS, Space, Tables};
use super::tiles::Tile;
use crate::kernel::{Chances, Clock, Events, Paths, Window, leave_one_out};
use crate::numerics::{Real, Ring, Wide, vectorized};

/// Each cohort's law times the columns of its lane's [`Tables`]. It is reused from state to state.
pub(super) struct Factors<'a> {
    space: &'a Space<'a>,
    /// For each block of nodes, those of every cohort.
    values: Vec<Block>,
    width: usize,
}

impl<'a> Factors<'a> {
    pub fn new(space: &'a Space<'a>) -> Self {
        let width = space.cohorts.last().map_or(0, |last| last.columns.end);
        Self {
            space,
            values: vec![Block::ZERO; width * space.weights.len()],
            width,
        }
    }

    /// Finds them at one block of nodes.
    pub fn find(&mut self, tables: &[Tables], state: &[f64], block: usize) {
        vectorized(
            #[inline(always)]
            || {
                let values = &mut self.values[block * self.width..];
                for cohort in &self.space.cohorts {
                    let (law, out) = (
                        &state[cohort.law.clone()],
                        values[cohort.columns.clone()].as_chunks_mut::<COLUMNS>().0,
                    );
                    let table = &tables[cohort.lane].columns[block * out.len() * law.len()..];
                    for (out, rows) in out.iter_mut().zip(table.chunks_exact(law.len())) {
                        let mut sums = [Block::ZERO; COLUMNS];
                        for (&weight, row) in law.iter().zip(rows) {
                            for k in 0..COLUMNS {
                                sums[k] = sums[k] + row[k] * weight;
                            }
                        }
                        *out = sums;
                    }
                }
            },
        );
    }

    /// νd, then the part of νK that tests see, which starts with νu; and the rest.
    #[inline(always)]
    fn columns(&self, cohort: usize, block: usize) -> (&Block, &[Block], &[Block]) {
        let own = &self.space.cohorts[cohort];
        let values = &self.values[block * self.width..][own.columns.clone()];
        let (stepped, rest) = values[1..].split_at(own.factor.len());
        (&values[0], stepped, rest)
    }

    /// νu and νd.
    #[inline(always)]
    pub fn paths(&self, cohort: usize, block: usize) -> Paths<Block> {
        let first = block * self.width + self.space.cohorts[cohort].columns.start;
        Paths {
            quiet: self.values[first + 1],
            caused: self.values[first],
        }
    }

    #[inline(always)]
    pub fn chances(&self, cohort: usize, block: usize) -> Chances<Block> {
        let (&caused, stepped, rest) = self.columns(cohort, block);
        let (preventive, overdue) = (rest[0], rest.get(1).copied().unwrap_or(Block::ZERO));
        let is_unit = self.space.cohorts[cohort].lane < self.space.kernel.axes.len();
        Chances {
            paths: Paths {
                quiet: stepped[0],
                caused,
            },
            preventive,
            overdue,
            renewed: if is_unit {
                preventive + overdue
            } else {
                stepped[0]
            },
        }
    }

    /// νK.
    #[inline(always)]
    pub fn stepped(&self, cohort: usize, block: usize) -> &[Block] {
        self.columns(cohort, block).1
    }

    /// νKφ and (νd)(eφ) for the tests of a tile, at an even node and the next. The two share their
    /// loads, and fill the registers.
    #[inline(always)]
    pub fn paired<T: Real, const N: usize, const FUSED: bool>(
        &self,
        cohort: usize,
        node: usize,
        tile: &Tile<T, N>,
    ) -> [Paths<Wide<N, T>>; 2] {
        let (own, first) = (&self.space.cohorts[cohort], node & (BLOCK - 2));
        let (passage, stepped, _) = self.columns(cohort, node / BLOCK);
        let (mut even, mut odd) = (Wide::<N, T>::ZERO, Wide::<N, T>::ZERO);
        for (law, &row) in stepped.iter().zip(&tile.coordinates[own.factor.clone()]) {
            even = even.plus_product::<FUSED>(row, Wide([T::of(law.0[first]); N]));
            odd = odd.plus_product::<FUSED>(row, Wide([T::of(law.0[first + 1]); N]));
        }
        let at_new = tile.at_new[own.lane];
        [
            Paths {
                quiet: even,
                caused: at_new * passage.0[first],
            },
            Paths {
                quiet: odd,
                caused: at_new * passage.0[first + 1],
            },
        ]
    }
}

/// The next visit from one product state. It is reused from state to state.
pub(super) struct Visit<'a> {
    pub space: &'a Space<'a>,
    pub factors: Factors<'a>,
    /// For each block of nodes and each cohort, the product over all units but one of that
    /// cohort. A calendar is not among them.
    others: Vec<Paths<Block>>,
    /// A calendar's phase, u and d; 0, 1 and 0 without one.
    pub phase: f64,
    window: [Vec<f64>; 2],
    /// Its chance at each node of the blocks that it can reach.
    pub chances: Vec<f64>,
    /// The even number of nodes by which it has come.
    pub reach: usize,
    pub time: f64,
    pub cost: f64,
    pub renewal: f64,
    /// Those of one unit of each cohort.
    pub events: Vec<Events<f64>>,
    sums: Vec<Events<Block>>,
}

impl<'a> Visit<'a> {
    pub fn new(space: &'a Space) -> Self {
        Self {
            space,
            factors: Factors::new(space),
            others: vec![Paths::ONE; space.weights.len() * space.cohorts.len()],
            phase: 0.0,
            window: [1.0, 0.0].map(|value| vec![value; space.weights.len() * BLOCK]),
            chances: Vec::new(),
            reach: 0,
            time: 0.0,
            cost: 0.0,
            renewal: 0.0,
            events: vec![Events::NONE; space.cohorts.len()],
            sums: vec![Events::NONE; space.cohorts.len()],
        }
    }

    /// With `for_contrasts` it also reaches the nodes at which it could come if any one unit were
    /// new.
    pub fn start_from(&mut self, state: &[f64], for_contrasts: bool) {
        let (space, fleet) = (self.space, self.space.kernel.fleet);
        if let (Some(window), Some(clock)) = (&space.window, space.calendar()) {
            let (rule, [survival, passage]) = (&space.kernel.rule, &mut self.window);
            self.phase = Clock::phase(&state[clock.law.clone()]);
            let left = rule.interval * (1.0 - self.phase);
            window.open(rule, left, &mut survival[..space.nodes()]);
            Window::fires(rule, left, &mut passage[..space.nodes()]);
        }
        self.chances.clear();
        self.sums.fill(Events::NONE);
        (self.reach, self.time, self.renewal) = (2, 0.0, 0.0);
        for (block, weights) in space.weights.iter().enumerate() {
            self.factors.find(&space.tables, state, block);
            let waiting = vectorized(
                #[inline(always)]
                || self.add_block(block, for_contrasts),
            );
            let matters = |n: usize| waiting.0[n].abs() > space.negligible * weights.0[n];
            let comes = |&n: &usize| {
                self.chances[block * BLOCK + n].abs() > space.negligible
                    || (for_contrasts && matters(n))
            };
            if let Some(last) = (0..BLOCK).rfind(comes) {
                self.reach = (block * BLOCK + last + 1).next_multiple_of(2);
            }
            if !matters(BLOCK - 1) {
                break;
            }
        }
        self.cost = fleet.failure_rate * fleet.failure_cost * self.time;
        for ((cohort, events), sums) in space.cohorts.iter().zip(&mut self.events).zip(&self.sums) {
            *events = sums.summed();
            self.cost += f64::from(cohort.count) * events.cost(space.lane(cohort).prices);
        }
    }

    /// Adds a block of nodes. Returns their weights times the chance that no unit has caused the
    /// visit; with `for_contrasts`, none but one.
    #[inline(always)]
    fn add_block(&mut self, block: usize, for_contrasts: bool) -> Block {
        let (space, clock, factors) = (self.space, self.window_at(block), &mut self.factors);
        let start = Paths::start(space.weights[block], space.kernel.fleet.failure_rate);
        let others = &mut self.others[block * space.cohorts.len()..][..space.units()];
        let mut all = leave_one_out(
            start,
            #[inline(always)]
            |k| (factors.paths(k, block), space.cohorts[k].count),
            others,
        );
        let (mut renewed, mut waiting) = (start * clock, all.quiet);
        for (k, (sums, &others)) in self.sums.iter_mut().zip(&*others).enumerate() {
            let (own, units) = (factors.chances(k, block), space.cohorts[k].count);
            sums.add(
                &own,
                if space.window.is_some() {
                    others * clock
                } else {
                    others
                },
            );
            renewed = renewed
                * if units == 1 {
                    own.renewing()
                } else {
                    own.renewing().power(units)
                };
            if for_contrasts {
                waiting = Wide(std::array::from_fn(|n| waiting.0[n].max(others.quiet.0[n])));
            }
        }
        if let (Some(calendar), Some(sums)) = (space.calendar(), self.sums.last_mut()) {
            let own = &mut factors.values[block * factors.width..][calendar.columns.clone()];
            own.iter_mut()
                .for_each(|value| *value = *value * clock.quiet);
            own[0] = clock.caused;
            sums.caused = sums.caused + all.quiet * clock.caused;
            all = all * clock;
        }
        self.time += all.quiet.sum();
        self.renewal += renewed.caused.sum();
        self.chances.extend(all.caused.0);
        waiting
    }

    /// The blocks of nodes that it can reach.
    pub fn blocks(&self) -> usize {
        self.chances.len() / BLOCK
    }

    /// A calendar's u and d at a block of nodes.
    #[inline(always)]
    pub fn window_at(&self, block: usize) -> Paths<Block> {
        Paths {
            quiet: Wide(self.window[0].as_chunks().0[block]),
            caused: Wide(self.window[1].as_chunks().0[block]),
        }
    }

    /// A calendar's first `count` functions of the phase at a block of nodes, times its u.
    #[inline(always)]
    pub fn harmonics(&self, block: usize, count: usize) -> &[Block] {
        match self.space.calendar() {
            Some(_) => &self.factors.stepped(self.space.units(), block)[..count],
            None => &[Block::ONE],
        }
    }

    /// At a block of nodes, the product over all units but one of a cohort.
    #[inline(always)]
    pub fn others(&self, cohort: usize, block: usize) -> Paths<Block> {
        self.others[block * self.events.len() + cohort]
    }
}
