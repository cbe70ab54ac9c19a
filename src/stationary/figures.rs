//! The figures of a law at one resolution, their distance from another, and the quantiles.

use rayon::prelude::*;

use super::distribution::{Distribution, Joint, Marginal, Point, Quantile};
use super::rows::{Row, Rows};
use crate::error::Result;
use crate::progress::Progress;

/// Equal steps of a distribution function.
const STEPS: u32 = 100;
/// Cells along each axis of the joint law.
const CELLS: u32 = 30;
/// Further levels, as shares of the way from the start to M: the function is steep at the start.
const NEAR_START: [f64; 3] = [0.0, 1e-3, 3e-3];
const QUANTILES: [f64; 5] = [0.05, 0.25, 0.5, 0.75, 0.95];
/// An error above this is no result to settle for.
const LOOSEST_SETTLED: f64 = 0.01;

/// A law of the levels just after a visit. `row` is an index into [`Rows::all`].
pub(super) trait LevelLaw: Sync {
    /// The share of M below which `at_most` is only roughly right, but for level 0.
    const LEAST_SHARE: f64;

    /// The expected time to the visit.
    fn time(&self) -> f64;
    fn renewal(&self) -> f64;
    /// The chance that the visit is a scheduled one.
    fn scheduled(&self) -> f64;
    /// The chance that any unit of the row causes the visit.
    fn cause(&self, row: usize) -> f64;
    fn mean(&self, row: usize) -> f64;
    /// The distribution function of one unit, at levels from 0 to M.
    fn at_most(&self, row: usize, levels: &[f64]) -> Vec<f64>;
    /// That of the pair, for each level in `first` (outer) with each in `second`, all above 0.
    fn both_at_most(&self, first: &[f64], second: &[f64]) -> Option<Vec<Vec<f64>>>;
}

/// A law with its figures, and their error once another resolution has shown it.
pub(super) struct Figures<L> {
    pub law: L,
    pub error: Option<f64>,
    components: Vec<Marginal>,
    joint: Option<Joint>,
}

impl<L: LevelLaw> Figures<L> {
    pub fn new(law: L, rows: &Rows, progress: &Progress) -> Result<Self> {
        let indices = (0..rows.all.len()).into_par_iter();
        let marginals = indices.map(|index| progress.check().map(|()| marginal(&law, rows, index)));
        Ok(Self {
            components: marginals.collect::<Result<_>>()?,
            joint: joint(&law, rows),
            error: None,
            law,
        })
    }

    /// Every figure, on a scale from 0 to 1 or, for the time, a relative one.
    fn scaled(&self) -> impl Iterator<Item = f64> {
        let marginals = self.components.iter().flat_map(|unit| {
            let share = unit.mean / unit.preventive_threshold.max(f64::MIN_POSITIVE);
            let chances = unit.distribution.iter().map(|point| point.chance);
            chances.chain([share, unit.cause_chance])
        });
        let cells = self.joint.iter().flat_map(|joint| joint.chances.concat());
        let whole = [
            self.law.time().ln(),
            self.law.renewal(),
            self.law.scheduled(),
        ];
        marginals.chain(cells).chain(whole)
    }

    /// The greatest difference in any figure, or `None` if one is not a number.
    pub fn distance(&self, other: &Self) -> Option<f64> {
        let mut pairs = self.scaled().zip(other.scaled());
        pairs.try_fold(0.0, |most: f64, (ours, theirs)| {
            let apart = (ours - theirs).abs();
            apart.is_finite().then(|| most.max(apart))
        })
    }

    pub fn meets(&self, tolerance: f64) -> bool {
        self.error.is_some_and(|error| error <= tolerance)
    }

    /// The result, for a `tolerance` that was `asked` for or is the default.
    pub fn describe(
        mut self,
        rows: &Rows,
        tolerance: f64,
        asked: bool,
        progress: &Progress,
    ) -> Result<Distribution> {
        let reached = self.meets(tolerance);
        let converged = reached || (!asked && self.meets(LOOSEST_SETTLED));
        let units = self.components.par_iter_mut().enumerate();
        units.try_for_each(|(row, unit)| {
            unit.quantiles = quantiles(&self.law, row, unit, self.error);
            progress.check()
        })?;
        let remedy = match self.error {
            _ if reached => None,
            Some(error) if error < 0.25 => Some(format!(
                "rounding or the work budget left an error of {error:.1e} in the chances, short of {tolerance:e}; `tolerance = {:.0e}` or more is in reach",
                2.0 * error
            )),
            _ => Some(
                "no error estimate can be trusted within the work budget; take the figures as rough"
                    .into(),
            ),
        };
        Ok(Distribution {
            error_estimate: self.error,
            converged,
            remedy,
            mean_cycle_time: self.law.time(),
            failure_chance: (rows.system.failures().rate() * self.law.time()).min(1.0),
            scheduled_chance: self.law.scheduled().clamp(0.0, 1.0),
            renewal_chance: self.law.renewal(),
            components: self.components,
            joint: self.joint,
            warnings: rows.system.warnings(),
        })
    }
}

/// The upper ends of `count` equal cells from 0 to the row's threshold.
fn cell_ends(row: &Row, count: u32) -> Vec<f64> {
    let end = |k| row.threshold * f64::from(k) / f64::from(count);
    (1..count).map(end).chain([row.threshold]).collect()
}

fn marginal(law: &impl LevelLaw, rows: &Rows, index: usize) -> Marginal {
    let row = &rows.all[index];
    let start = row.from.unwrap_or(0.0);
    let mut levels = cell_ends(row, STEPS);
    levels.extend(NEAR_START.map(|share| start + share * (row.threshold - start)));
    levels.push(0.0);
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let mut chances = law.at_most(index, &levels);
    // Errors must not make the function fall, or end short of 1.
    for k in 1..chances.len() {
        chances[k] = chances[k].max(chances[k - 1]);
    }
    chances[levels.len() - 1] = 1.0;
    let point = |(&level, &chance)| Point { level, chance };
    Marginal {
        name: rows.system.label(row.entry),
        count: row.count,
        wear_unit: rows.system.components()[row.entry]
            .wear_unit()
            .map(str::to_owned),
        from: row.from,
        preventive_threshold: row.threshold,
        cause_chance: law.cause(index).clamp(0.0, 1.0),
        atom: chances[0],
        mean: law.mean(index),
        quantiles: Vec::new(),
        distribution: levels.iter().zip(&chances).map(point).collect(),
    }
}

fn joint(law: &impl LevelLaw, rows: &Rows) -> Option<Joint> {
    let components: [usize; 2] = rows.pair?.into();
    let levels = components.map(|index| cell_ends(&rows.all[index], CELLS));
    let both = law.both_at_most(&levels[0], &levels[1])?;
    // The chance of the first i cells of one with the first j of the other.
    let corner = |i: usize, j: usize| if i * j == 0 { 0.0 } else { both[i - 1][j - 1] };
    let cell = |i, j| corner(i + 1, j + 1) - corner(i, j + 1) - corner(i + 1, j) + corner(i, j);
    let cells = || 0..CELLS as usize;
    let line = |i| cells().map(|j| cell(i, j).max(0.0)).collect();
    Some(Joint {
        components,
        chances: cells().map(line).collect(),
        levels,
    })
}

/// Each quantile lies between those of its chance less and plus the `error`.
fn quantiles<L: LevelLaw>(
    law: &L,
    row: usize,
    unit: &Marginal,
    error: Option<f64>,
) -> Vec<Quantile> {
    let slack = error.unwrap_or(0.0);
    let chances = QUANTILES.map(|chance| [chance - slack, chance, chance + slack]);
    let brackets = brackets(law, row, unit, chances.as_flattened());
    let rough = L::LEAST_SHARE * unit.preventive_threshold;
    let quantile = |(&chance, three): (&f64, &[(f64, f64)])| {
        let (low, level, high) = (three[0].0, three[1].1, three[2].1);
        let low = if low < rough { 0.0 } else { low };
        let high = if high > 0.0 { high.max(rough) } else { 0.0 };
        Quantile {
            chance,
            level,
            error_estimate: error.map(|_| (level - low).max(high - level)),
        }
    };
    let found = QUANTILES.iter().zip(brackets.chunks(3));
    found.map(quantile).collect()
}

/// Close levels on both sides of where the distribution function reaches each of the rising
/// `chances`. They are bisected side by side, as many levels cost little more than one.
fn brackets(law: &impl LevelLaw, row: usize, unit: &Marginal, chances: &[f64]) -> Vec<(f64, f64)> {
    /// From a hundredth of M to 4e-11 M.
    const HALVINGS: usize = 28;
    let points = &unit.distribution;
    let tabulated = |&chance: &f64| {
        let next = points.partition_point(|point| point.chance < chance);
        let level = |index: usize| points[index.min(points.len() - 1)].level;
        (level(next.saturating_sub(1)), level(next))
    };
    let mut brackets: Vec<(f64, f64)> = chances.iter().map(tabulated).collect();
    let open: Vec<usize> = (0..chances.len())
        .filter(|&k| brackets[k].0 < brackets[k].1)
        .collect();
    for _ in 0..HALVINGS {
        let middle = |&k: &usize| brackets[k].0.midpoint(brackets[k].1);
        let middles: Vec<f64> = open.iter().map(middle).collect();
        for ((&k, &middle), reached) in open.iter().zip(&middles).zip(law.at_most(row, &middles)) {
            if reached < chances[k] {
                brackets[k].0 = middle;
            } else {
                brackets[k].1 = middle;
            }
        }
    }
    brackets
}
