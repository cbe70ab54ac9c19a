//! Qₓ, as time integrals of scalar factors.
//!
//! Let U(t) be the chance of no visit up to t, hᵢ(t) the hazard of unit i reaching L, and
//! h = λ + Σ hᵢ. A visit at t that i did not cause has the density U (h − hᵢ), and then i has worn
//! by a gamma amount, given that it is still short of L. An unmonitored unit has no hazard. A
//! scheduled visit, at the time τ, has the chance U(τ).

use std::ops::Mul;

use rayon::prelude::*;

use super::figures::{Figures, LevelLaw};
use super::rows::{Row, Rows};
use super::time_panels::{self, Panels};
use crate::error::{Error, Result};
use crate::kernel::Paths;
use crate::life::steepness;
use crate::numerics::Ring;
use crate::numerics::dense::{add_scaled, dot};
use crate::numerics::gamma::{self, below, crossing, vanishing_shape};
use crate::progress::Progress;
use crate::run::checked_work_limit;

/// The integrals end where U has fallen to exp(−`DECAY`).
const DECAY: f64 = 32.0;
/// Nodes in a panel, for one resolution after another.
const NODES: [usize; 5] = [10, 15, 22, 33, 50];
/// What the cut at [`DECAY`] and rounding leave, which two resolutions may share.
const LEAST_ERROR: f64 = 1e-12;
/// The rate, in shape × time, at which the chance of wearing less than 1e-13 M falls.
const SMALL_WEAR_RATE: f64 = 30.0;
/// The operations for one row at one time: a hundred values of P, each worth a few thousand.
const ROW_WORK: f64 = 3e5;

/// Integrates at finer and finer resolutions, until two agree within `tolerance`.
pub(super) fn refine(
    rows: &Rows,
    tolerance: f64,
    work_limit: Option<u64>,
    progress: &Progress,
) -> Result<Figures<Step>> {
    let starts: Vec<Start> = rows.all.iter().map(|row| Start::new(rows, row)).collect();
    let interval = rows
        .system
        .schedule()
        .map_or(f64::INFINITY, |s| s.interval());
    let edges = edges(&starts, rows.system.failures().rate(), interval);
    let work = |round: usize| ROW_WORK * (starts.len() * edges.len() * NODES[round]) as f64;
    let limit = checked_work_limit(work_limit)?.unwrap_or(f64::INFINITY);
    let integrate = |round: usize| {
        progress.report(round as f64 / NODES.len() as f64);
        let panels = Panels::new(&edges, NODES[round]);
        let stop = (edges.last() == Some(&interval)).then_some(interval);
        Figures::new(Step::new(rows, &starts, panels, stop), rows, progress)
    };
    let mut best = integrate(0)?;
    for round in 1..NODES.len() {
        // An error estimate takes two rounds.
        if round > 1 && (0..=round).map(work).sum::<f64>() > limit {
            break;
        }
        let mut finer = integrate(round)?;
        let floor = LEAST_ERROR + finer.law.missing_mass();
        finer.error = finer.distance(&best).map(|distance| distance + floor);
        // An error that no longer falls is rounding.
        if finer.error.is_none_or(|error| best.meets(error)) {
            break;
        }
        best = finer;
        if best.meets(tolerance) {
            break;
        }
    }
    match best.error {
        Some(_) => Ok(best),
        None => Err(Error::Unsolved {
            problem: "the time integrals broke down at these levels".into(),
            remedy: "move them further from their thresholds".into(),
        }),
    }
}

fn edges(starts: &[Start], failure_rate: f64, interval: f64) -> Vec<f64> {
    let most = |each: fn(&Start) -> f64| starts.iter().map(each).fold(0.0, f64::max);
    // One cause alone bounds the end; that also covers chances too small for `below`.
    let monitored = starts.iter().filter(|unit| unit.is_monitored);
    let alone = monitored.fold(DECAY / failure_rate, |end, unit| end.min(unit.longest_life));
    let hazard = |time: f64| {
        if time >= alone {
            return f64::INFINITY;
        }
        let units = starts.iter().map(|unit| unit.count * unit.exposure(time));
        failure_rate * time + units.sum::<f64>()
    };
    let end = if hazard(interval) <= DECAY {
        interval
    } else {
        let latest = alone.min(interval);
        crossing(hazard, DECAY, latest).min(latest)
    };
    let shape = |time: f64| {
        let changing = starts.iter().filter(|unit| time < unit.longest_life);
        changing.fold(0.0, |most, unit| unit.shape.max(most))
    };
    let rate = most(|unit| unit.shape * (SMALL_WEAR_RATE + steepness(unit.to_threshold)));
    time_panels::edges(end, rate, shape, hazard)
}

/// The units of a row, at their level x.
#[derive(Clone, Copy)]
struct Start {
    count: f64,
    shape: f64,
    rate: f64,
    level: f64,
    threshold: f64,
    /// β(M − x).
    to_threshold: f64,
    /// β(L − x).
    to_limit: f64,
    is_monitored: bool,
    /// The time by which they are past L for certain.
    longest_life: f64,
}

impl Start {
    fn new(rows: &Rows, row: &Row) -> Self {
        let entry = &rows.system.components()[row.entry];
        let (rate, level) = (entry.wear().rate(), row.from.unwrap_or(0.0));
        let (shape, to_limit) = (entry.wear().shape(), rate * (entry.jit_threshold() - level));
        Self {
            count: row.count as f64,
            shape,
            rate,
            level,
            threshold: row.threshold,
            to_threshold: rate * (row.threshold - level),
            to_limit,
            is_monitored: entry.is_monitored(),
            longest_life: vanishing_shape(to_limit, DECAY) / shape,
        }
    }

    /// shape × time. Only an unmonitored unit gets past its longest life, where nothing changes.
    fn age(&self, time: f64) -> f64 {
        self.shape * time.min(2.0 * self.longest_life)
    }

    /// −log u(t), the integral of the hazard. It is multiplied by the count of units, so a
    /// small one comes from the upper tail, which keeps its digits.
    fn exposure(&self, time: f64) -> f64 {
        if !self.is_monitored {
            return 0.0;
        }
        let age = self.age(time);
        let survival = below(age, self.to_limit);
        if survival > 0.999 && age > 0.0 && self.to_limit > age + 1.0 {
            -(-statrs::function::gamma::gamma_ur(age, self.to_limit)).ln_1p()
        } else {
            -survival.ln()
        }
    }

    /// E[wear by `time`; it is below M − x], as a share of M − x.
    fn mean_wear_share(&self, time: f64) -> f64 {
        let age = self.age(time);
        if self.to_threshold < 1e-11 {
            // P(a + 1, z) would vanish; to first order in z it is this.
            below(age, self.to_threshold) * age / (age + 1.0)
        } else {
            age * below(age + 1.0, self.to_threshold) / self.to_threshold
        }
    }
}

/// One unit's factors at every time node.
struct Path {
    start: Start,
    /// hᵢ.
    hazard: Vec<f64>,
    /// u: the chance of not having caused a visit.
    survival: Vec<f64>,
    /// p / u: the chance of being past M, given that.
    due: Vec<f64>,
}

impl Path {
    fn new(start: Start, panels: &Panels, times: &[f64]) -> Self {
        let within = |distance: f64| {
            times
                .iter()
                .map(move |&time| below(start.age(time), distance))
        };
        let survival: Vec<f64> = if start.is_monitored {
            within(start.to_limit).collect()
        } else {
            vec![1.0; times.len()]
        };
        let mut hazard = panels.derivative(|time| start.exposure(time));
        // No unit causes the scheduled visit.
        hazard.resize(times.len(), 0.0);
        let due = within(start.to_threshold).zip(&survival);
        Self {
            start,
            hazard,
            due: due.map(|(kept, u)| (1.0 - kept / u).max(0.0)).collect(),
            survival,
        }
    }

    /// Gives `take` each node, with the chance for each of `levels` that a visit at its time, with
    /// another cause, leaves the unit at or below that level.
    fn left_at_most(&self, times: &[f64], levels: &[f64], mut take: impl FnMut(usize, &[f64])) {
        let start = &self.start;
        let distance = |level: &f64| start.rate * (level - start.level).max(0.0);
        let distances: Vec<f64> = levels.iter().map(distance).collect();
        let logs: Vec<f64> = distances.iter().map(|distance| distance.ln()).collect();
        let mut chances = vec![0.0; levels.len()];
        for (node, &time) in times.iter().enumerate() {
            gamma::Law::new(start.age(time)).below_each(&distances, &logs, &mut chances);
            for chance in &mut chances {
                *chance = self.due[node] + *chance / self.survival[node];
            }
            take(node, &chances);
        }
    }
}

/// Qₓ at one resolution. A scheduled visit is one more node, of weight U(τ) and hazard 1.
pub(super) struct Step {
    /// The nodes before that one.
    nodes: usize,
    /// The part of h that is no unit's.
    outside: Vec<f64>,
    pair: Option<(usize, usize)>,
    times: Vec<f64>,
    /// The rule's weights, times U.
    weights: Vec<f64>,
    /// h.
    hazard: Vec<f64>,
    paths: Vec<Path>,
}

impl Step {
    fn new(rows: &Rows, starts: &[Start], panels: Panels, stop: Option<f64>) -> Self {
        let (failure_rate, nodes) = (rows.system.failures().rate(), panels.times.len());
        let with_stop = |values: &[f64], last: f64| -> Vec<f64> {
            values.iter().copied().chain(stop.map(|_| last)).collect()
        };
        let times = with_stop(&panels.times, stop.unwrap_or(0.0));
        let widths = with_stop(&panels.weights, 1.0);
        let outside = with_stop(&vec![failure_rate; nodes], 1.0);
        let path = |&start: &Start| Path::new(start, &panels, &times);
        let paths: Vec<Path> = starts.par_iter().map(path).collect();
        let mut hazard = outside.clone();
        for path in &paths {
            add_scaled(&mut hazard, path.start.count, &path.hazard);
        }
        let weight = |(&time, weight): (&f64, &f64)| {
            let units = starts.iter().map(|unit| unit.count * unit.exposure(time));
            weight * (-failure_rate * time - units.sum::<f64>()).exp()
        };
        Self {
            nodes,
            outside,
            pair: rows.pair,
            weights: times.par_iter().zip(&widths).map(weight).collect(),
            times,
            hazard,
            paths,
        }
    }

    /// How far the chances of all causes are from adding up to 1.
    fn missing_mass(&self) -> f64 {
        (1.0 - dot(&self.weights, &self.hazard)).abs()
    }

    /// The chance of a visit at `node` that this unit does not cause.
    fn other_cause(&self, path: &Path, node: usize) -> f64 {
        self.weights[node] * (self.hazard[node] - path.hazard[node])
    }
}

impl LevelLaw for Step {
    const LEAST_SHARE: f64 = 0.0;

    fn time(&self) -> f64 {
        self.weights[..self.nodes].iter().sum()
    }

    fn scheduled(&self) -> f64 {
        self.weights.get(self.nodes).copied().unwrap_or(0.0)
    }

    fn renewal(&self) -> f64 {
        let at_node = |(node, weight): (usize, &f64)| {
            // A unit is left new if it is due, or if it causes the visit.
            let renewed = |path: &Path| {
                let (quiet, caused) = (path.due[node], path.hazard[node]);
                Paths { quiet, caused }.power(path.start.count as u32)
            };
            let start = Paths::start(*weight, self.outside[node]);
            self.paths.iter().map(renewed).fold(start, Mul::mul).caused
        };
        let nodes = self.weights.iter().enumerate();
        nodes.map(at_node).sum::<f64>().clamp(0.0, 1.0)
    }

    fn cause(&self, row: usize) -> f64 {
        let path = &self.paths[row];
        path.start.count * dot(&self.weights, &path.hazard)
    }

    fn mean(&self, row: usize) -> f64 {
        let path = &self.paths[row];
        let start = &path.start;
        let at_node = |(node, &time): (usize, &f64)| {
            let wear = (start.threshold - start.level) * start.mean_wear_share(time);
            let level = start.level * (1.0 - path.due[node]) + wear / path.survival[node];
            self.other_cause(path, node) * level
        };
        let nodes = self.times.iter().enumerate();
        nodes.map(at_node).sum::<f64>().clamp(0.0, start.threshold)
    }

    fn at_most(&self, row: usize, levels: &[f64]) -> Vec<f64> {
        let path = &self.paths[row];
        let mut chances = vec![dot(&self.weights, &path.hazard); levels.len()];
        path.left_at_most(&self.times, levels, |node, left| {
            add_scaled(&mut chances, self.other_cause(path, node), left);
        });
        chances.into_iter().map(|p| p.clamp(0.0, 1.0)).collect()
    }

    fn both_at_most(&self, first: &[f64], second: &[f64]) -> Option<Vec<Vec<f64>>> {
        let (a, b) = self.pair.map(|(a, b)| (&self.paths[a], &self.paths[b]))?;
        let mut seconds = Vec::new();
        b.left_at_most(&self.times, second, |_, left| seconds.push(left.to_vec()));
        let mut both = vec![vec![0.0; second.len()]; first.len()];
        a.left_at_most(&self.times, first, |node, firsts| {
            let (by_a, by_b) = (a.hazard[node], b.hazard[node]);
            let by_others = self.hazard[node] - by_a - by_b;
            for (line, left_a) in both.iter_mut().zip(firsts) {
                for (chance, left_b) in line.iter_mut().zip(&seconds[node]) {
                    let hazard = by_others * left_a * left_b + by_a * left_b + by_b * left_a;
                    *chance += self.weights[node] * hazard;
                }
            }
        });
        Some(both)
    }
}
