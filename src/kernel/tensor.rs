//! Laws and functions on the product of the axes.

use std::sync::Arc;

use rayon::prelude::*;

use super::cross::{Cross, Fibres};
use super::{Chances, Events, Kernel, Lane, Paths, TIMES, leave_one_out};
use crate::numerics::{Ring, Wide, vectorized};

/// The product space, with an axis for each unit and the clock, and a coordinate for each entry of
/// a [`Cross`].
#[derive(Clone)]
pub(crate) struct Tensor<'a> {
    pub(super) kernel: &'a Kernel<'a>,
    cross: Arc<Cross>,
    fibres: Arc<[Fibres]>,
    depth: f64,
    pub lanes: Vec<&'a Lane>,
    /// For each axis, the place of its lane in the kernel.
    pub places: Vec<usize>,
}

/// What comes of the next visit.
pub(crate) struct Outcomes {
    /// The time to it and its cost, as functions of the state.
    pub time: Vec<f64>,
    pub cost: Vec<f64>,
    /// Under a law: the events of each axis, and the chance that all units are replaced.
    pub events: Vec<Events<f64>>,
    pub renewal: f64,
}

impl Outcomes {
    /// The cost less `cost_rate` × the time.
    pub fn excess(&self, cost_rate: f64) -> Vec<f64> {
        let both = self.cost.iter().zip(&self.time);
        both.map(|(cost, time)| cost - cost_rate * time).collect()
    }
}

impl<'a> Tensor<'a> {
    /// `None` if it has more than `most` coordinates.
    pub fn new(kernel: &'a Kernel, depth: f64, most: usize) -> Option<Self> {
        let counts = kernel.fleet.lanes().map(|(count, _)| count as usize);
        let places: Vec<usize> = counts
            .enumerate()
            .flat_map(|(place, count)| std::iter::repeat_n(place, count))
            .collect();
        let lanes: Vec<&Lane> = places.iter().map(|&place| &kernel.lanes[place]).collect();
        let exponents: Vec<&[f64]> = lanes.iter().map(|lane| lane.exponents.as_slice()).collect();
        let cross = Cross::new(&exponents, depth, most)?;
        Some(Self {
            kernel,
            fibres: (0..lanes.len()).map(|axis| cross.fibres(axis)).collect(),
            cross: Arc::new(cross),
            depth,
            lanes,
            places,
        })
    }

    /// The same space under another kernel with the same coordinates.
    pub fn under(&self, kernel: &'a Kernel) -> Self {
        Self {
            kernel,
            lanes: self
                .places
                .iter()
                .map(|&place| &kernel.lanes[place])
                .collect(),
            ..self.clone()
        }
    }

    /// The first axis of the lane at `place` in the kernel.
    pub fn first_axis(&self, place: usize) -> usize {
        self.places.partition_point(|&other| other < place)
    }

    pub(super) fn fibres(&self, axis: usize) -> &Fibres {
        &self.fibres[axis]
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.cross.size()
    }

    /// About Σ |law × function| over the coordinates that are left out. That sum beyond a depth D
    /// falls like exp(−D), but by fits and starts, so this extends the worst of its last stretch.
    pub fn remainder(&self, law: &[f64], function: &[f64]) -> f64 {
        const WIDTH: f64 = 0.5;
        let mut layers = [0.0; 20];
        for ((entry, law), function) in self.cross.entries().zip(law).zip(function).skip(1) {
            let exponents = entry
                .iter()
                .zip(&self.lanes)
                .map(|(&k, own)| own.exponents[usize::from(k)]);
            let height = self.depth - exponents.sum::<f64>();
            if let Some(layer) = layers.get_mut((height / WIDTH) as usize) {
                *layer += (law * function).abs();
            }
        }
        let (mut beyond, mut worst) = (0.0, 0.0_f64);
        for (k, layer) in layers.iter().enumerate() {
            beyond += layer;
            worst = worst.max(beyond * (-WIDTH * (k + 1) as f64).exp());
        }
        worst
    }

    /// ⊗ᵢ of one vector for each axis.
    pub fn outer(&self, vector: impl Fn(&Lane) -> &[f64]) -> Vec<f64> {
        let vectors: Vec<&[f64]> = self.lanes.iter().map(|axis| vector(axis)).collect();
        let product = |entry: &[u16]| {
            let factors = entry.iter().zip(&vectors);
            factors.map(|(&k, vector)| vector[usize::from(k)]).product()
        };
        self.cross.entries().map(product).collect()
    }

    /// The law of the axes in `kept`, the first one slowest.
    pub fn marginal(&self, law: &[f64], kept: &[usize]) -> Vec<f64> {
        let mut out = vec![0.0; kept.iter().map(|&axis| self.lanes[axis].rank()).product()];
        for (entry, value) in self.cross.entries().zip(law) {
            let index = |axis: usize| usize::from(entry[axis]);
            let summed = (0..self.lanes.len()).filter(|axis| !kept.contains(axis));
            let mass: f64 = summed.map(|k| self.lanes[k].mass[index(k)]).product();
            let place = (kept.iter()).fold(0, |place, &k| place * self.lanes[k].rank() + index(k));
            out[place] += value * mass;
        }
        out
    }

    pub fn outcomes(&self, law: &[f64]) -> Outcomes {
        /// The entries of one job. The order of the sums depends on this, and not on the threads.
        const BATCH: usize = 4096;
        let table = |lane: &Lane, nodes| (0..lane.rank()).map(|k| lane.chances(k, nodes)).collect();
        let tables: Vec<Vec<Table>> = (self.kernel.rule.batches())
            .map(|nodes| self.lanes.iter().map(|lane| table(lane, nodes)).collect())
            .collect();
        let batch = |(first, law): (usize, &[f64])| {
            vectorized(
                #[inline(always)]
                || self.batch_outcomes(&tables, first * BATCH, law),
            )
        };
        let batches: Vec<Outcomes> = law.par_chunks(BATCH).enumerate().map(batch).collect();
        let merge = |mut all: Outcomes, batch: Outcomes| {
            all.time.extend(batch.time);
            all.cost.extend(batch.cost);
            for (sum, part) in all.events.iter_mut().zip(batch.events) {
                sum.add_scaled(1.0, part);
            }
            all.renewal += batch.renewal;
            all
        };
        batches.into_iter().fold(self.no_outcomes(), merge)
    }

    fn no_outcomes(&self) -> Outcomes {
        Outcomes {
            time: Vec::new(),
            cost: Vec::new(),
            events: vec![Events::NONE; self.lanes.len()],
            renewal: 0.0,
        }
    }

    /// The share of the entries from `first` on.
    #[inline(always)]
    fn batch_outcomes(&self, tables: &[Vec<Table>], first: usize, law: &[f64]) -> Outcomes {
        let (fleet, rule) = (self.kernel.fleet, &self.kernel.rule);
        let starts: Vec<Paths<Wide<TIMES>>> = (rule.batches())
            .map(|nodes| Paths::start(rule.weights_of(nodes), fleet.failure_rate))
            .collect();
        let mut out = self.no_outcomes();
        let mut others = vec![Paths::ONE; self.lanes.len()];
        let mut events = vec![Events::NONE; self.lanes.len()];
        for (entry, &weight) in self.cross.entries().skip(first).zip(law) {
            let (mut time, mut renewal) = (Wide::ZERO, Wide::ZERO);
            events.fill(Events::NONE);
            for (table, &start) in tables.iter().zip(&starts) {
                let own = |axis: usize| &table[axis][usize::from(entry[axis])];
                let mut renewed = start;
                time = time + leave_one_out(start, |axis| (own(axis).paths, 1), &mut others).quiet;
                for (axis, (events, &others)) in events.iter_mut().zip(&others).enumerate() {
                    events.add(own(axis), others);
                    renewed = renewed * own(axis).renewing();
                }
                renewal = renewal + renewed.caused;
            }
            let mut cost = fleet.failure_rate * fleet.failure_cost * time.sum();
            for ((sums, own), lane) in out.events.iter_mut().zip(&events).zip(&self.lanes) {
                let own = own.summed();
                cost += own.cost(lane.prices);
                sums.add_scaled(weight, own);
            }
            out.time.push(time.sum());
            out.cost.push(cost);
            out.renewal += weight * renewal.sum();
        }
        out
    }
}

/// The chances of each coordinate of a lane, at a batch of nodes.
type Table = Vec<Chances<Wide<TIMES>>>;
