//! Laws and functions on the product of the axes.

use rayon::prelude::*;

use super::cross::Cross;
use super::{Factors, Kernel, Paths, TIMES};
use crate::numerics::{Wide, vectorized};

/// The product space, with an axis for each unit and a coordinate for each entry of a [`Cross`].
pub(crate) struct Tensor<'a> {
    pub(super) kernel: &'a Kernel<'a>,
    pub(super) cross: Cross,
    depth: f64,
    pub axes: Vec<&'a Factors>,
    /// The group of each axis.
    pub groups: Vec<usize>,
}

/// What comes of the next visit.
pub(crate) struct Outcomes {
    /// The time to it and its cost, as functions of the state.
    pub time: Vec<f64>,
    pub cost: Vec<f64>,
    /// Under a law: for each axis the chances that it is replaced just in time and preventively,
    /// and the chance that all are replaced.
    pub replaced: Vec<[f64; 2]>,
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
        let counts = kernel.fleet.groups.iter().map(|group| group.count as usize);
        let groups: Vec<usize> = counts
            .enumerate()
            .flat_map(|(g, count)| std::iter::repeat_n(g, count))
            .collect();
        let axes: Vec<&Factors> = groups.iter().map(|&g| &kernel.factors[g]).collect();
        let fadings: Vec<&[f64]> = axes.iter().map(|own| own.axis.fading.as_slice()).collect();
        Some(Self {
            kernel,
            cross: Cross::new(&fadings, depth, most)?,
            depth,
            axes,
            groups,
        })
    }

    /// The space that [`Self::contract`] leads to, with the one-state axis `only` for `axis`.
    pub fn face(&self, axis: usize, only: &'a Factors) -> Self {
        let mut axes = self.axes.clone();
        axes[axis] = only;
        Self {
            kernel: self.kernel,
            cross: self.cross.face(axis),
            depth: self.depth,
            axes,
            groups: self.groups.clone(),
        }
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
            let fadings = entry
                .iter()
                .zip(&self.axes)
                .map(|(&k, own)| own.axis.fading[usize::from(k)]);
            let height = self.depth - fadings.sum::<f64>();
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
    pub fn outer(&self, vector: impl Fn(&Factors) -> &[f64]) -> Vec<f64> {
        let vectors: Vec<&[f64]> = self.axes.iter().map(|axis| vector(axis)).collect();
        let product = |entry: &[u16]| {
            let factors = entry.iter().zip(&vectors);
            factors.map(|(&k, vector)| vector[usize::from(k)]).product()
        };
        self.cross.entries().map(product).collect()
    }

    /// `tensor` with `axis` summed against `vector`.
    pub fn contract(&self, tensor: &[f64], axis: usize, vector: &[f64]) -> Vec<f64> {
        let mut out = Vec::new();
        self.cross.each_fibre(axis, |fibre| {
            let terms = fibre.iter().zip(vector);
            out.push(terms.map(|(&place, v)| tensor[place as usize] * v).sum());
        });
        out
    }

    /// The law of the axes in `kept`, the first one slowest.
    pub fn marginal(&self, law: &[f64], kept: &[usize]) -> Vec<f64> {
        let mut out = vec![0.0; kept.iter().map(|&axis| self.axes[axis].rank()).product()];
        for (entry, value) in self.cross.entries().zip(law) {
            let index = |axis: usize| usize::from(entry[axis]);
            let summed = (0..self.axes.len()).filter(|axis| !kept.contains(axis));
            let mass: f64 = summed.map(|k| self.axes[k].axis.mass[index(k)]).product();
            let place = (kept.iter()).fold(0, |place, &k| place * self.axes[k].rank() + index(k));
            out[place] += value * mass;
        }
        out
    }

    pub fn outcomes(&self, law: &[f64]) -> Outcomes {
        /// The entries of one job. The order of the sums depends on this, and not on the threads.
        const BATCH: usize = 4096;
        let tables: Vec<Vec<Vec<Chances>>> = (self.kernel.rule.batches())
            .map(|nodes| self.axes.iter().map(|axis| chances(axis, nodes)).collect())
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
            for (sum, part) in all.replaced.iter_mut().zip(batch.replaced) {
                *sum = [sum[0] + part[0], sum[1] + part[1]];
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
            replaced: vec![[0.0; 2]; self.axes.len()],
            renewal: 0.0,
        }
    }

    /// The share of the entries from `first` on. Products from both ends leave out each axis in turn.
    #[inline(always)]
    fn batch_outcomes(&self, tables: &[Vec<Vec<Chances>>], first: usize, law: &[f64]) -> Outcomes {
        let (fleet, rule) = (self.kernel.fleet, &self.kernel.rule);
        let starts: Vec<Paths<TIMES>> = (rule.batches())
            .map(|nodes| Paths::start(rule.weights_of(nodes), fleet.failure_rate))
            .collect();
        let mut out = self.no_outcomes();
        let mut before = vec![Paths::ONE; self.axes.len()];
        let mut replaced = vec![[Wide::ZERO; 2]; self.axes.len()];
        for (entry, &weight) in self.cross.entries().skip(first).zip(law) {
            let (mut time, mut renewal) = (Wide::ZERO, Wide::ZERO);
            replaced.fill([Wide::ZERO; 2]);
            for (table, &start) in tables.iter().zip(&starts) {
                let (mut all, mut renewed, mut after) = (start, start, Paths::ONE);
                for ((before, axis), &k) in before.iter_mut().zip(table).zip(entry) {
                    let (own, quiet) = axis[usize::from(k)];
                    (*before, all) = (all, all.times(own));
                    renewed = renewed.times(Paths { quiet, ..own });
                }
                (time, renewal) = (time + all.quiet, renewal + renewed.caused);
                for (axis, sums) in replaced.iter_mut().enumerate().rev() {
                    let (own, preventive) = table[axis][usize::from(entry[axis])];
                    let others = before[axis].times(after);
                    sums[0] = sums[0] + others.quiet * own.caused;
                    sums[1] = sums[1] + others.caused * preventive;
                    after = after.times(own);
                }
            }
            let mut cost = fleet.failure_rate * fleet.failure_cost * time.sum();
            for ((sums, own), &group) in out.replaced.iter_mut().zip(&replaced).zip(&self.groups) {
                let (unit, [jit, preventive]) = (&fleet.groups[group].unit, own.map(Wide::sum));
                cost += unit.jit_cost * jit + unit.preventive_cost * preventive;
                *sums = [sums[0] + weight * jit, sums[1] + weight * preventive];
            }
            out.time.push(time.sum());
            out.cost.push(cost);
            out.renewal += weight * renewal.sum();
        }
        out
    }
}

/// u and d of one basis measure, then its p.
type Chances = (Paths<TIMES>, Wide<TIMES>);

fn chances(axis: &Factors, nodes: [usize; TIMES]) -> Vec<Chances> {
    let of_measure = |k: usize| {
        let [quiet, caused, preventive] = [&axis.survival, &axis.passage, &axis.preventive]
            .map(|factor| Wide(nodes.map(|node| factor[(node, k)])));
        (Paths { quiet, caused }, preventive)
    };
    (0..axis.rank()).map(of_measure).collect()
}
