//! The derivatives of the cost rate, from a mixture for π and a sum for V: those of the mean of ρ.
//!
//! A threshold's is one Bellman step with a contrast for the unit's factors. That of an age limit
//! or of the interval is a difference between two rows.

use rayon::prelude::*;

use super::adjoint::{Adjoint, Value};
use super::aged::{Age, AgedLane};
use super::bellman::Rows;
use super::factors::Factors;
use super::fit::Fit;
use super::lanes::Form;
use super::nodes::{BESIDE, Certain, Stretch};
use super::space::Space;
use super::tables::{BLOCK, Block};
use super::tally::BATCH;
use super::tiles::{Job, Tile};
use super::visit::Visit;
use crate::kernel::{Paths, SLACK, leave_one_out};
use crate::numerics::dense::{add_scaled, dot};
use crate::numerics::{Real, Ring, Wide};
use crate::progress::Progress;
use crate::solve::solution::{Slopes, Want};

/// A certain visit meets an age exactly at its threshold in no state, but in a share of them that a
/// slope must have. So the ages within this share of the threshold stand for it; and a limit is
/// stretched by the first share where there are other ages, and else by the second.
const WINDOW: f64 = 0.12;
const STRETCH: [f64; 2] = [0.015, 1e-4];

/// The slopes, where π / E[time] has these `rates` on the fit's states; and about their work in rows.
pub(super) fn slopes(
    fit: &Fit,
    rates: &[f64],
    cost_rate: f64,
    want: Want,
    progress: &Progress,
) -> (Slopes, f64) {
    let (space, lanes, value) = (fit.space, fit.space.lanes, fit.value(cost_rate));
    let room = || Contrasts {
        fit,
        value: &value,

        visit: Visit::new(space),
        contrasts: Factors::new(space),
        adjoint: Adjoint::default(),
        gains: Vec::new(),
    };
    let sums = mean(fit, rates, progress, room, Contrasts::add);
    let counts: Vec<f64> = lanes.fleet.lanes().map(|lane| lane.0 as f64).collect();
    let threshold = |lane: usize| match lanes.fleet.groups.get(lane) {
        Some(group) => (lanes.contrasts[lane].as_ref()).map(|_| sums[lane] / group.unit.level),
        None => {
            matches!(&lanes.forms[lane], Form::Aged(own) if own.has_slope()).then_some(sums[lane])
        }
    };
    let mut slopes = Slopes {
        thresholds: (0..counts.len())
            .map(|lane| Some(threshold(lane)? / counts[lane]))
            .collect(),
        ..Slopes::default()
    };
    if want == Want::Thresholds {
        return (slopes, 3.0);
    }
    let residual = |rows: &mut Rows, state: &[f64], stretch: Stretch| {
        rows.visit.nodes.stretch = stretch;
        rows.fill(&fit.basis, state);
        fit.residual(&rows.row) + (fit.unknowns()[0] - cost_rate) * rows.row[0]
    };
    let step = STRETCH[usize::from(lanes.fleet.aged.is_empty())];
    let by_limits = |rows: &mut Rows, state: &[f64], sums: &mut [f64]| {
        // Only the limit that comes first has any effect.
        let Some(certain) = Certain::find(space, state, None) else {
            return;
        };
        let lane = space.cohorts[certain.cause].lane;
        let [now, near, far] =
            [0.0, 1.0, 2.0].map(|k| residual(rows, state, Some((lane, 1.0 + k * step))));
        sums[lane] = (4.0 * near - far - 3.0 * now) / (2.0 * step);
    };
    let sums = mean(
        fit,
        rates,
        progress,
        || Rows::new(space, &fit.basis),
        by_limits,
    );
    let mut limits: Vec<Option<f64>> = (lanes.forms.iter().zip(sums))
        .map(|(form, sum)| match form {
            Form::Aged(lane) if lane.unit.limit.is_finite() => Some(sum / lane.unit.limit),
            _ => None,
        })
        .collect();
    let has_limits = lanes.fleet.clock.is_some() || limits.iter().any(Option::is_some);
    slopes.interval = lanes.fleet.clock.and_then(|clock| match lanes.kernel {
        None => limits.pop()?,
        Some(_) => Some(Slopes::in_interval(clock, |factor| {
            let lanes = lanes.stretched(factor);
            let space = Space::new(&lanes, space.separate);
            let add = |rows: &mut Rows, state: &[f64], sums: &mut [f64]| {
                sums[0] = residual(rows, state, None)
            };
            mean(fit, rates, progress, || Rows::new(&space, &fit.basis), add)[0]
        })),
    });
    slopes.limits = (limits.iter().zip(&counts))
        .map(|(slope, count)| Some((*slope)? / count))
        .collect();
    (slopes, if has_limits { 6.0 } else { 3.0 })
}

/// For each lane, the sum of what `set` gives in the fit's states times their `rates`, in an order
/// that no thread changes.
fn mean<R>(
    fit: &Fit,
    rates: &[f64],
    progress: &Progress,
    room: impl Fn() -> R + Sync,
    set: impl Fn(&mut R, &[f64], &mut [f64]) + Sync,
) -> Vec<f64> {
    let zeros = || vec![0.0; fit.space.lanes.layouts.len()];
    let batches: Vec<Vec<f64>> = (fit.states.par_chunks(BATCH).zip(rates.par_chunks(BATCH)))
        .map(|(states, rates)| {
            let (mut room, mut sums, mut own) = (room(), zeros(), zeros());
            for (state, &rate) in states
                .iter()
                .zip(rates)
                .take_while(|_| !progress.is_cancelled())
            {
                own.fill(0.0);
                set(&mut room, &state.laws, &mut own);
                add_scaled(&mut sums, rate, &own);
            }
            sums
        })
        .collect();
    let mut total = zeros();
    batches
        .iter()
        .for_each(|sums| add_scaled(&mut total, 1.0, sums));
    total
}

/// Room to find each cohort's contrast in cost − C × time + Q V.
struct Contrasts<'a> {
    fit: &'a Fit<'a>,
    value: &'a Value,

    visit: Visit<'a>,
    contrasts: Factors<'a>,
    adjoint: Adjoint,
    gains: Vec<f64>,
}

impl Contrasts<'_> {
    /// Adds each lane's contrast in `state` to its sum.
    fn add(&mut self, state: &[f64], sums: &mut [f64]) {
        let (space, lanes) = (self.visit.space, self.visit.space.lanes);
        self.visit.start_from(state, true);
        for block in 0..self.visit.starts.len() {
            let form = |lane: usize| lanes.contrasts[lane].as_ref().map(|own| &own.0);
            self.contrasts.find(form, state, &self.visit.nodes, block);
            for (k, lane, own) in space.aged(state).filter(|it| it.1.has_slope()) {
                let cohort = &space.cohorts[k];

                let failed = self.visit.factors.chances(k, block).failed;
                let density =
                    Block::from_fn(|n| (1.0 - failed.0[n]) * self.meets(lane, own, block, n));
                let out = &mut self.contrasts.block_mut(block)[cohort.columns.clone()];
                lane.contrast(density, &self.visit.nodes.blocks[block], out);
            }
        }
        self.gains.clear();
        self.gains.resize(space.cohorts.len(), 0.0);
        let now = self.fit.basis.tiles.run(Products(self, state)) + self.value.at(space, state);
        for block in 0..self.visit.starts.len() {
            self.adjoint.find(&self.visit, self.value, now, block);
            for (gain, cohort) in self.gains.iter_mut().zip(&space.cohorts) {
                *gain += self
                    .adjoint
                    .change(cohort.columns.clone(), self.contrasts.block(block));
            }
        }
        for (cohort, gain) in space.cohorts.iter().zip(&self.gains) {
            let state = &state[cohort.state.clone()];
            let (law, since) = match &lanes.forms[cohort.lane] {
                Form::Series(lane) => lane.law(state),
                _ => (state, 0.0),
            };
            let at_threshold =
                (lanes.contrasts[cohort.lane].as_ref()).map_or(0.0, |own| dot(law, &own.1));
            // A unit that waits for stops can have been kept at M only by one.
            if since == 0.0 {
                let spared = lanes.prices[cohort.lane].preventive * at_threshold;
                sums[cohort.lane] += f64::from(cohort.count) * (gain - spared);
            }
        }
    }

    /// The weight of a node in the density of a visit that meets a unit at its threshold.
    fn meets(&self, lane: &AgedLane, own: Age, block: usize, n: usize) -> f64 {
        let (at, due) = (
            &self.visit.nodes.blocks[block],
            lane.due(f64::INFINITY, true),
        );
        let age = own.age + at.times.0[n];
        let below = 1.0 - age / due;
        if lane.unit.waits && at.planned.0[n] == 0.0 {
            return 0.0;
        }
        let Some((_, cause)) = self.visit.certain().filter(|it| it.0 == block * BLOCK + n) else {
            return f64::from(below.abs() < BESIDE) / (2.0 * BESIDE * due);
        };
        // Multiples of the limit that forces the visit are ages of their own, and no density.
        let space = self.visit.space;
        let is_multiple = matches!(&space.lanes.forms[space.cohorts[cause].lane], Form::Aged(cause)
            if (age - (age / cause.unit.limit).round() * cause.unit.limit).abs() <= SLACK * age);
        // These weights extend a line to the window's end.
        let counts = below > 0.0 && below < WINDOW && !is_multiple;
        f64::from(counts) * (4.0 - 6.0 * below / WINDOW) / (WINDOW * due)
    }
}

/// Adds the contrasts in the products from a state, and gives their part of V there.
struct Products<'a, 'b>(&'a mut Contrasts<'b>, &'a [f64]);

impl Job for Products<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn run<T: Real, const N: usize, const FUSED: bool>(self, tiles: &[Tile<T, N>]) -> f64 {
        let Self(room, state) = self;
        let (space, mut value) = (room.visit.space, 0.0);
        let mut own = vec![[Paths::<Wide<N, T>>::ONE; 2]; space.cohorts.len()];
        let mut others = [(); 2].map(|()| vec![Paths::ONE; space.cohorts.len()]);
        let mut sums = vec![Wide::ZERO; space.cohorts.len()];
        let weights = room.fit.unknowns()[1 + room.fit.basis.terms()..].chunks(N);
        for (tile, weights) in tiles.iter().zip(weights) {
            // Single precision has no room for every unit of money.
            let size = dot(weights, weights).sqrt().max(f64::MIN_POSITIVE);
            let scales = Wide::from_fn(|k| weights.get(k).map_or(0.0, |weight| weight / size));
            value += size * (tile.pair(space, state) * scales).sum();
            sums.fill(Wide::ZERO);
            for node in (0..room.visit.reach).step_by(2) {
                for (k, own) in own.iter_mut().enumerate() {
                    *own = room.visit.factors.paired::<T, N, FUSED>(k, node, tile);
                }
                let start = &room.visit.starts[node / BLOCK];
                for (n, others) in others.iter_mut().enumerate() {
                    leave_one_out(
                        Paths {
                            quiet: scales * start.quiet.0[node % BLOCK + n],
                            caused: scales * start.caused.0[node % BLOCK + n],
                        },
                        #[inline(always)]
                        |k| (own[k][n], space.cohorts[k].count),
                        others,
                    );
                }
                for (k, sum) in sums.iter_mut().enumerate() {
                    let [even, odd] = room.contrasts.paired::<T, N, FUSED>(k, node, tile);
                    *sum = *sum + (others[0][k] * even).caused + (others[1][k] * odd).caused;
                }
            }
            (room.gains.iter_mut().zip(&sums)).for_each(|(gain, sum)| *gain += size * sum.sum());
        }
        value
    }
}
