//! The derivatives of the cost rate, from a mixture for π and a sum for V.
//!
//! The formula is that of the product solver: one Bellman step, with a unit's contrast for its
//! lane. Products from both ends give every unit for the price of two.

use rayon::prelude::*;

use super::bellman::Rows;
use super::fit::Fit;
use super::space::{Block, Tables};
use super::tally::{BATCH, State};
use super::tiles::{Job, Tile};
use super::visit::{Factors, Visit};
use crate::kernel::{Kernel, Paths, leave_one_out};
use crate::numerics::dense::{add_scaled, combine_rows, dot};
use crate::numerics::{Real, Ring, Wide, vectorized};
use crate::progress::Progress;
use crate::solve::solution::Slopes;

/// The slopes, where π / E[time] has these `rates` on the fit's states.
pub(super) fn slopes(fit: &Fit, rates: &[f64], cost_rate: f64, progress: &Progress) -> Slopes {
    let (space, kernel) = (fit.space, fit.space.kernel);
    let contrast = |place: usize| {
        let found = (place < kernel.axes.len())
            .then(|| kernel.contrast(place))
            .flatten();
        let lane = found
            .as_ref()
            .map_or(&kernel.lanes[place], |found| &found.0);
        let cohort = &space.cohorts[space.cohorts.partition_point(|cohort| cohort.lane < place)];
        (
            Tables::new(
                lane,
                space.nodes(),
                cohort.factor.len(),
                cohort.columns.len(),
            ),
            found.map(|found| found.1),
        )
    };
    let (tables, densities): (Vec<Tables>, Vec<_>) = (0..kernel.lanes.len())
        .into_par_iter()
        .map(contrast)
        .unzip();
    let sums = sum_over(fit, rates, kernel.lanes.len(), progress, |states, sums| {
        let mut room = Contrasts::new(fit, &tables, cost_rate);
        for (state, rate) in states {
            room.find(&state.laws);
            for (cohort, gain) in space.cohorts.iter().zip(&room.gains) {
                if let Some(density) = &densities[cohort.lane] {
                    let spared = space.lane(cohort).prices.preventive
                        * dot(&state.laws[cohort.law.clone()], density);
                    sums[cohort.lane] += rate * f64::from(cohort.count) * (gain - spared);
                }
            }
        }
    });
    let groups = kernel.fleet.groups.iter().zip(sums).zip(&densities);
    let residual = |kernel: &Kernel| {
        let space = space.with(kernel, space.separate());
        sum_over(fit, rates, 1, progress, |states, sums| {
            let mut rows = Rows::new(&space, &fit.basis);
            for (state, rate) in states {
                rows.fill(&fit.basis, &state.laws);
                sums[0] += rate
                    * (fit.residual(&rows.row) + (fit.unknowns()[0] - cost_rate) * rows.row[0]);
            }
        })[0]
    };
    Slopes {
        thresholds: groups
            .map(|((group, sum), density)| {
                density
                    .as_ref()
                    .map(|_| sum / (group.count as f64 * group.unit.level))
            })
            .collect(),
        interval: Slopes::in_interval(kernel, residual),
    }
}

/// `length` sums over the fit's states with their `rates`, in an order that no thread changes.
fn sum_over(
    fit: &Fit,
    rates: &[f64],
    length: usize,
    progress: &Progress,
    add: impl Fn(&mut dyn Iterator<Item = (&State, &f64)>, &mut [f64]) + Sync,
) -> Vec<f64> {
    let batch = |(states, rates): (&[State], &[f64])| {
        let mut sums = vec![0.0; length];
        add(
            &mut states
                .iter()
                .zip(rates)
                .take_while(|_| !progress.is_cancelled()),
            &mut sums,
        );
        sums
    };
    let batches: Vec<Vec<f64>> = fit
        .states
        .par_chunks(BATCH)
        .zip(rates.par_chunks(BATCH))
        .map(batch)
        .collect();
    let mut total = vec![0.0; length];
    batches
        .iter()
        .for_each(|sums| add_scaled(&mut total, 1.0, sums));
    total
}

/// Room to find each cohort's contrast in cost − C × time + Q V.
struct Contrasts<'a> {
    fit: &'a Fit<'a>,
    tables: &'a [Tables],
    cost_rate: f64,
    visit: Visit<'a>,
    contrasts: Factors<'a>,
    /// The weights in V of the tests in one unit: a row for each function of the phase.
    single: Vec<f64>,
    gains: Vec<f64>,
}

impl<'a> Contrasts<'a> {
    fn new(fit: &'a Fit<'a>, tables: &'a [Tables], cost_rate: f64) -> Self {
        let (space, width) = (fit.space, fit.space.test_width());
        let mut single = vec![0.0; fit.basis.harmonics * width];
        for (test, weight) in fit.basis.single.iter().zip(&fit.unknowns()[1..]) {
            single[test.harmonic * width + test.coordinate] = *weight;
        }
        Self {
            fit,
            tables,
            cost_rate,
            visit: Visit::new(space),
            contrasts: Factors::new(space),
            single,
            gains: vec![0.0; space.cohorts.len()],
        }
    }

    fn find(&mut self, state: &[f64]) {
        let (space, count) = (self.visit.space, self.fit.basis.harmonics);
        self.visit.start_from(state, true);
        for block in 0..self.visit.blocks() {
            self.contrasts.find(self.tables, state, block);
        }
        self.gains.fill(0.0);
        let mut value = self.fit.basis.tiles.run(Products(self, state));
        let (phase, restarted, fee): (&[f64], &[f64], f64) = match space.calendar() {
            Some(clock) => (
                &state[clock.law.clone()],
                &space.lane(clock).new,
                space.lane(clock).prices.caused,
            ),
            None => (&[1.0], &[1.0], 0.0),
        };
        let mut now = vec![0.0; space.test_width()];
        combine_rows(&mut now, &phase[..count], &self.single);
        for cohort in &space.cohorts {
            let weights = &now[cohort.factor.clone()];
            value +=
                f64::from(cohort.count) * dot(weights, &state[cohort.law.clone()][..weights.len()]);
        }
        for block in 0..self.visit.blocks() {
            let clock = self.visit.window_at(block);
            let later = self.visit.harmonics(block, count).to_vec();
            let mut add = |clock: Paths<Block>, harmonics: &[Block]| {
                vectorized(
                    #[inline(always)]
                    || self.add_costs(block, clock, fee, harmonics, value),
                );
            };
            add(
                Paths {
                    caused: Block::ZERO,
                    ..clock
                },
                &later,
            );
            if space.window.is_some() {
                let restarted: Vec<Block> = restarted[..count]
                    .iter()
                    .map(|&value| clock.caused * value)
                    .collect();
                add(
                    Paths {
                        quiet: Block::ZERO,
                        ..clock
                    },
                    &restarted,
                );
            }
        }
    }

    /// Adds a block's contrasts in the cost, the time and V's terms in one unit, for the visits
    /// that a calendar does not cause, or for those that it does at a `fee`. `harmonics` are the
    /// functions of the phase after them, times the `clock`'s chance. V is taken less its `value`
    /// now, since a constant in it would magnify the time rule's error.
    #[inline(always)]
    fn add_costs(
        &mut self,
        block: usize,
        clock: Paths<Block>,
        fee: f64,
        harmonics: &[Block],
        value: f64,
    ) {
        let (space, fleet, chance) = (
            self.visit.space,
            self.visit.space.kernel.fleet,
            clock.quiet + clock.caused,
        );
        let mut single = vec![Block::ZERO; space.test_width()];
        for (weights, &harmonic) in self.single.chunks(single.len()).zip(harmonics) {
            (single.iter_mut().zip(weights))
                .for_each(|(sum, &weight)| *sum = *sum + harmonic * weight);
        }
        // The outer paths hold one cost, which carries the clock's chance: beside another's cause
        // what the visit finds, and with the unit's own cause its replacement and its downtime.
        let mut priced = Vec::with_capacity(2 * space.units());
        for factors in [&self.visit.factors, &self.contrasts] {
            for (k, cohort) in space.cohorts[..space.units()].iter().enumerate() {
                let (own, lane) = (factors.chances(k, block), space.lane(cohort));
                let mut found = (own.preventive * lane.prices.preventive
                    + own.overdue * lane.prices.overdue)
                    * chance;
                let mut renewed = chance * lane.prices.caused;
                for ((&weight, &stepped), &new) in single[cohort.factor.clone()]
                    .iter()
                    .zip(factors.stepped(k, block))
                    .zip(&lane.new)
                {
                    (found, renewed) = (found + weight * stepped, renewed + weight * new);
                }
                let caused =
                    own.paths.caused * renewed + own.overdue * chance * lane.prices.downtime;
                priced.push(Paths {
                    quiet: own.paths,
                    caused: Paths {
                        quiet: found,
                        caused,
                    },
                });
            }
        }
        let (own, contrasts) = priced.split_at(space.units());
        let weights = Paths::start(space.weights[block], fleet.failure_rate);
        let mut others = own.to_vec();
        let start = Paths {
            quiet: weights,
            caused: Paths::ZERO,
        };
        leave_one_out(
            start,
            #[inline(always)]
            |k| (own[k], space.cohorts[k].count),
            &mut others,
        );
        // What is paid for each unit of time, and for a scheduled visit.
        let running = clock.quiet * (fleet.failure_rate * fleet.failure_cost - self.cost_rate)
            + clock.caused * (fee - value);
        let is_scheduled = clock.quiet.0 == Block::ZERO.0;
        for (gain, (&others, &contrast)) in self.gains.iter_mut().zip(others.iter().zip(contrasts))
        {
            let change = others * contrast;
            let paid = if is_scheduled {
                change.caused.quiet
            } else {
                change.caused.caused
            };
            *gain +=
                (paid + change.quiet.quiet * running + change.quiet.caused * clock.quiet * -value)
                    .sum();
        }
    }
}

/// Adds the contrasts in the product tests from a state, and gives their part of V there.
struct Products<'a, 'b>(&'a mut Contrasts<'b>, &'a [f64]);

impl Job for Products<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn run<T: Real, const N: usize, const FUSED: bool>(self, tiles: &[Tile<T, N>]) -> f64 {
        let Self(room, state) = self;
        let (space, mut value) = (room.visit.space, 0.0);
        let mut own = vec![[Paths::<Wide<N, T>>::ONE; 2]; space.cohorts.len()];
        let mut others = [(); 2].map(|()| vec![Paths::ONE; space.cohorts.len()]);
        let mut sums = vec![Wide::ZERO; space.units()];
        let weights = room.fit.unknowns()[1 + room.fit.basis.single.len()..].chunks(N);
        for (tile, weights) in tiles.iter().zip(weights) {
            // Single precision has no room for every unit of money.
            let size = dot(weights, weights).sqrt().max(f64::MIN_POSITIVE);
            let scales = Wide::read(
                &weights
                    .iter()
                    .map(|weight| weight / size)
                    .collect::<Vec<_>>(),
            );
            value += size * (tile.pair(space, state) * scales).sum();
            sums.fill(Wide::ZERO);
            for node in (0..room.visit.reach).step_by(2) {
                for (k, own) in own.iter_mut().enumerate() {
                    *own = room.visit.factors.paired::<T, N, FUSED>(k, node, tile);
                }
                for (n, others) in others.iter_mut().enumerate() {
                    let start = Paths::start(
                        scales * space.kernel.rule.weights[node + n],
                        space.kernel.fleet.failure_rate,
                    );
                    leave_one_out(
                        start,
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
