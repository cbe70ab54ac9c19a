//! Independent runs from today's state to a horizon: the cross-check of a forecast.

use rayon::prelude::*;
use serde::Serialize;

use super::dynamics::Dynamics;
use super::life::SLACK;
use super::machine::{Machine, Unit, streams};
use super::meter::Meter;
use super::passage::Random;
use super::report::split;
use super::tally::{limit_cost, share_of};
use crate::error::{Error, Result};
use crate::model::{Horizon, Start, System};
use crate::outcome::CostSplit;
use crate::run::{Run, run_options};

/// The streams of random numbers that share the runs.
const STREAMS: usize = 64;
const DEFAULT_RUNS: u64 = 1_000_000;
/// The visits plus units drawn that the default number of runs may take, and that one run may.
const DEFAULT_WORK: u64 = 50_000_000;
const MOST_RUNS: u64 = 1_000_000_000_000;

/// How to simulate a horizon.
#[derive(Debug, Clone, Default)]
pub struct HorizonOptions {
    horizon: Option<f64>,
    discount_rate: f64,
    service_level: Option<f64>,
    runs: Option<u64>,
    seed: u64,
    run: Run,
}

impl HorizonOptions {
    /// As for a [forecast](crate::forecast::Options::horizon).
    #[must_use]
    pub fn horizon(self, horizon: impl Into<Option<f64>>) -> Self {
        Self {
            horizon: horizon.into(),
            ..self
        }
    }

    /// As for a [forecast](crate::forecast::Options::discount_rate).
    #[must_use]
    pub fn discount_rate(self, discount_rate: f64) -> Self {
        Self {
            discount_rate,
            ..self
        }
    }

    /// As for a [forecast](crate::forecast::Options::service_level).
    #[must_use]
    pub fn service_level(self, level: impl Into<Option<f64>>) -> Self {
        Self {
            service_level: level.into(),
            ..self
        }
    }

    /// The runs, 2 or more. The default is a million, or fewer where they are long.
    #[must_use]
    pub fn runs(self, runs: impl Into<Option<u64>>) -> Self {
        Self {
            runs: runs.into(),
            ..self
        }
    }

    /// The seed, 0 by default. It fixes every digit, at any number of threads.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    run_options! {
        /// Reports the share of the runs that is done, and lets them be cancelled.
        progress,
    }
}

/// What happened from today to the horizon, as means over the runs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HorizonSimulation {
    /// The cost; its present value, with a discount rate.
    pub cost: f64,
    /// The standard error of `cost`.
    pub standard_error: f64,
    /// The parts of `cost`.
    pub cost_split: CostSplit,
    /// The visits that were no planned stop.
    pub unplanned_visits: f64,
    /// The standard error of `unplanned_visits`.
    pub unplanned_visits_standard_error: f64,
    /// The time to the first visit; in a fleet, on any machine.
    pub mean_time_to_next_visit: f64,
    /// The standard error of `mean_time_to_next_visit`.
    pub mean_time_to_next_visit_standard_error: f64,
    /// Each entry, in the system's order.
    pub components: Vec<SimulatedDemand>,
    /// The time that was covered.
    pub horizon: f64,
    /// The continuous rate for each unit of time.
    pub discount_rate: f64,
    /// The share of the runs in which the spares are to last.
    pub service_level: f64,
    /// The number of runs.
    pub runs: u64,
    /// The seed that was used.
    pub seed: u64,
    /// What may be wrong with the system, and what was assumed about its state.
    pub warnings: Vec<String>,
}

/// The replacements of all units of one entry.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatedDemand {
    /// The entry's name, or "component 1" and so on.
    pub name: String,
    /// Their mean.
    pub replacements: f64,
    /// The standard error of `replacements`.
    pub replacements_standard_error: f64,
    /// The least stock that lasted in the share `service_level` of the runs.
    pub spares: u64,
    /// The share of the runs in which a stock of 0, 1, 2 and so on lasted, until that is 1.
    pub coverage_by_stock: Vec<f64>,
}

/// A mean and the squares about it, by Welford's and Chan's updates.
#[derive(Clone, Copy, Default)]
struct Mean {
    count: f64,
    value: f64,
    squares: f64,
}

impl Mean {
    fn join(&mut self, other: Self) {
        let (step, count) = (other.value - self.value, self.count + other.count);
        self.value += step * other.count / count;
        self.squares += other.squares + step * step * self.count * other.count / count;
        self.count = count;
    }

    fn add(&mut self, value: f64, count: f64) {
        self.join(Self {
            count,
            value,
            squares: 0.0,
        });
    }

    fn standard_error(self) -> f64 {
        (self.squares / (self.count * (self.count - 1.0))).sqrt()
    }
}

/// One run.
#[derive(Default)]
struct Outcome {
    /// In the order of [`split`].
    costs: [f64; 7],
    unplanned: u64,
    first_visit: f64,
    replacements: Vec<usize>,
    work: u64,
}

#[derive(Clone, Default)]
struct Sums {
    cost: Mean,
    costs: [f64; 7],
    unplanned: Mean,
    first_visit: Mean,
    /// For each entry, the runs with each number of replacements.
    runs_with: Vec<Vec<u64>>,
}

impl Sums {
    fn count(&mut self, entry: usize, replacements: usize, runs: u64) {
        self.runs_with
            .resize(self.runs_with.len().max(entry + 1), Vec::new());
        let own = &mut self.runs_with[entry];
        own.resize(own.len().max(replacements + 1), 0);
        own[replacements] += runs;
    }

    fn add(&mut self, run: &Outcome) {
        self.cost.add(run.costs.iter().sum(), 1.0);
        self.unplanned.add(run.unplanned as f64, 1.0);
        self.first_visit.add(run.first_visit, 1.0);
        (self.costs.iter_mut().zip(run.costs)).for_each(|(sum, cost)| *sum += cost);
        for (entry, &replacements) in run.replacements.iter().enumerate() {
            self.count(entry, replacements, 1);
        }
    }

    fn join(mut self, other: &Self) -> Self {
        self.cost.join(other.cost);
        self.unplanned.join(other.unplanned);
        self.first_visit.join(other.first_visit);
        (self.costs.iter_mut().zip(other.costs)).for_each(|(sum, cost)| *sum += cost);
        for (entry, runs_with) in other.runs_with.iter().enumerate() {
            for (replacements, &runs) in runs_with.iter().enumerate() {
                self.count(entry, replacements, runs);
            }
        }
        self
    }
}

/// One machine in today's state.
struct Today<'a> {
    system: &'a System,
    dynamics: Dynamics,
    /// The entry and the state of the unit in each place.
    starts: Vec<(usize, Start)>,
    /// Of the units that force a visit at once, the place of the cheapest cause.
    overdue: Option<u32>,
}

impl<'a> Today<'a> {
    fn new(system: &'a System) -> Result<Self> {
        let entries = system.components();
        let mut starts = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            for unit in 0..entry.count() as usize {
                starts.push((index, system.start(index, unit)?));
            }
        }
        let surcharge = |&(index, start): &(usize, Start)| {
            let entry = &entries[index];
            let (is_overdue, cost) = match entry.ages() {
                Some(ages) => (start.age >= ages.limit * (1.0 - SLACK), ages.limit_cost),
                None => (
                    entry.is_monitored() && start.level >= entry.jit_threshold(),
                    entry.costs().jit(),
                ),
            };
            is_overdue.then(|| cost - entry.costs().preventive())
        };
        let causes = (0..)
            .zip(&starts)
            .filter_map(|(place, own)| Some((place, surcharge(own)?)));
        Ok(Self {
            system,
            dynamics: Dynamics::new(system)?,
            overdue: causes
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .map(|cause| cause.0),
            starts,
        })
    }

    /// Adds one run of this machine to `outcome`.
    fn run(
        &self,
        horizon: &Horizon,
        random: &mut Random,
        outcome: &mut Outcome,
        meter: &Meter,
    ) -> Result<()> {
        let (system, next_stop) = (
            self.system,
            self.system.first_stop().unwrap_or(f64::INFINITY),
        );
        let mut machine = Machine::today(&self.dynamics, random.clone(), &self.starts, next_stop);
        outcome.work += self.starts.len() as u64;
        for count in 1_u64.. {
            let mut visit = machine.find_visit();
            let time = machine.now;
            outcome.first_visit = outcome.first_visit.min(time);
            let counts = time <= horizon.length * (1.0 + SLACK);
            let worth = if counts { horizon.discount(time) } else { 0.0 };
            if !counts {
                machine.take_waiting_units(time, true);
            }
            if time == 0.0 {
                visit.age_limit = self.overdue.filter(|_| !visit.scheduled);
            }
            outcome.unplanned += u64::from(counts && !visit.scheduled);
            outcome.costs[0] += worth * f64::from(visit.failed) * system.failures().cost();
            outcome.costs[3] +=
                worth * f64::from(visit.scheduled) * system.schedule().map_or(0.0, |s| s.cost());
            outcome.work += 1;
            machine.finish(visit, |unit: Unit, overdue, is_cause| {
                let entry = &system.components()[unit.entry as usize];
                let wears = entry.as_wear().is_some();
                let at_once = time == 0.0 && entry.is_monitored();
                let has_ended = if at_once {
                    is_cause && wears
                } else {
                    overdue >= 0.0
                };
                let (part, cost) = match (has_ended, is_cause) {
                    (true, _) => (if wears { 1 } else { 5 }, entry.costs().jit()),
                    (false, true) => (6, limit_cost(entry)),
                    (false, false) => (2, entry.costs().preventive()),
                };
                outcome.costs[part] += worth * cost;
                let (since, until) = ((time - overdue).max(0.0), time.min(horizon.length));
                if since < until {
                    outcome.costs[4] +=
                        entry.downtime_cost() * horizon.annuity(since, until - since);
                }
                outcome.replacements[unit.entry as usize] += usize::from(counts);
                outcome.work += 1;
            });
            if !counts {
                break;
            }
            if count % 1024 == 0 {
                meter.add(0.0)?;
            }
            if outcome.work > DEFAULT_WORK {
                return Err(Error::Unsolved {
                    problem: "one run to the horizon holds too many visits".into(),
                    remedy: "shorten `horizon`, or leave it out for the cost in the long run"
                        .into(),
                });
            }
        }
        *random = machine.random;
        Ok(())
    }
}

/// Simulates the system's policy from today's state to a horizon, exactly and on all cores.
pub fn simulate_horizon(system: &System, options: &HorizonOptions) -> Result<HorizonSimulation> {
    simulate_fleet(&[system], options)
}

/// As [`simulate_horizon`], for the total of machines that have the same entries.
pub fn simulate_fleet(systems: &[&System], options: &HorizonOptions) -> Result<HorizonSimulation> {
    let first = System::first_of_alike(systems.iter().copied())?;
    let entries = first.components().len();
    let horizon = Horizon::new(
        first,
        options.horizon,
        options.discount_rate,
        options.service_level,
    )?;
    let machines = systems
        .iter()
        .map(|system| Today::new(system))
        .collect::<Result<Vec<_>>>()?;
    let one_run = |random: &mut Random, meter: &Meter| {
        let mut outcome = Outcome {
            first_visit: f64::INFINITY,
            replacements: vec![0; entries],
            ..Outcome::default()
        };
        for machine in &machines {
            machine.run(&horizon, random, &mut outcome, meter)?;
        }
        Ok(outcome)
    };

    let mut randoms: Vec<Random> = streams(options.seed).take(STREAMS + 1).collect();
    let runs = match options.runs {
        Some(runs @ 2..=MOST_RUNS) => runs,
        Some(runs) => {
            let remedy = format!("give a whole number from 2 to {MOST_RUNS:e}");
            return Err(Error::invalid("runs", format!("is {runs}"), remedy));
        }
        None => {
            let quiet = options.run.progress.silent();
            let pilot: Outcome = one_run(&mut randoms[STREAMS], &Meter::new(&quiet, 1.0))?;
            (DEFAULT_WORK / pilot.work).clamp(8, DEFAULT_RUNS)
        }
    };
    randoms.truncate(runs.min(STREAMS as u64) as usize);
    let (parts, meter) = (
        randoms.len(),
        Meter::new(&options.run.progress, runs as f64),
    );
    let share = |(index, mut random)| {
        let (mut sums, mut untold) = (Sums::default(), (0.0, 0));
        for _ in 0..share_of(runs, parts, index) {
            let outcome = one_run(&mut random, &meter)?;
            sums.add(&outcome);
            untold = (untold.0 + 1.0, untold.1 + outcome.work);
            if untold.1 > 1 << 16 {
                meter.add(std::mem::take(&mut untold).0)?;
            }
        }
        meter.add(untold.0).map(|()| sums)
    };
    let all: Vec<Sums> = randoms
        .into_par_iter()
        .enumerate()
        .map(share)
        .collect::<Result<_>>()?;
    let sums = all.iter().fold(Sums::default(), Sums::join);

    let demand = |(index, runs_with): (usize, &Vec<u64>)| {
        let (mut mean, mut lasted, mut coverage_by_stock) = (Mean::default(), 0, Vec::new());
        for (replacements, &count) in runs_with.iter().enumerate() {
            if count > 0 {
                mean.add(replacements as f64, count as f64);
            }
            lasted += count;
            coverage_by_stock.push(lasted as f64 / runs as f64);
        }
        SimulatedDemand {
            name: first.label(index),
            replacements: mean.value,
            replacements_standard_error: mean.standard_error(),
            spares: coverage_by_stock.partition_point(|&share| share < horizon.service_level)
                as u64,
            coverage_by_stock,
        }
    };
    let mut warnings: Vec<_> = systems
        .iter()
        .flat_map(|system| system.start_warnings())
        .collect();
    warnings.dedup();
    Ok(HorizonSimulation {
        cost: sums.cost.value,
        standard_error: sums.cost.standard_error(),
        cost_split: split(sums.costs.map(|sum| sum / runs as f64)),
        unplanned_visits: sums.unplanned.value,
        unplanned_visits_standard_error: sums.unplanned.standard_error(),
        mean_time_to_next_visit: sums.first_visit.value,
        mean_time_to_next_visit_standard_error: sums.first_visit.standard_error(),
        components: sums.runs_with.iter().enumerate().map(demand).collect(),
        horizon: horizon.length,
        discount_rate: horizon.discount_rate,
        service_level: horizon.service_level,
        runs,
        seed: options.seed,
        warnings: [first.warnings(), warnings].concat(),
    })
}
