//! Exact simulation of a policy: a cross-check that shares only the model with the solver.
//!
//! ```
//! use opportune::simulate::{Options, simulate};
//! use opportune::{Component, Costs, Failures, System, Wear};
//!
//! let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
//! let pair = unit.with_count(2)?.with_preventive_threshold(6.0)?;
//! let system = System::new(Failures::new(0.25, 15.0)?, vec![pair])?;
//! let run = simulate(&system, &Options::default().visits(100_000).seed(7))?;
//! assert!((run.cost_rate - 6.128).abs() < 4.0 * run.standard_error);
//! # Ok::<(), opportune::Error>(())
//! ```

mod age_life;
mod dynamics;
mod gamma_life;
mod horizon;
#[cfg(test)]
pub(crate) mod levels;
mod life;
mod machine;
mod meter;
mod options;
mod passage;
mod renewal;
mod report;
mod sample;
mod semi_regenerative;
mod tally;
mod warm_up;

use crate::error::Result;
use crate::model::System;
use crate::progress::Progress;
use dynamics::Dynamics;
pub use horizon::{
    HorizonOptions, HorizonSimulation, SimulatedDemand, simulate_fleet, simulate_horizon,
};
pub use options::{Estimator, Options};
pub use report::{SimulatedRates, Simulation};
pub(crate) use tally::student_cut_off;
use warm_up::Plan;

/// The seed of [`guard`]. It is not the default, so that a user's own check is independent of it.
const GUARD_SEED: u64 = u64::MAX;

/// Simulates the system's policy on all cores, with no time step.
pub fn simulate(system: &System, options: &Options) -> Result<Simulation> {
    run(system, &Dynamics::new(system)?, options)
}

/// Imitates a simulator that advances in steps of `time_step`. It notices passages, failures and
/// stops only at a step's end, and charges for every unit that is then past its limit, and for one
/// failure and one stop at most.
pub(crate) fn in_steps(system: &System, time_step: f64, options: &Options) -> Result<Simulation> {
    let mut dynamics = Dynamics::new(system)?;
    dynamics.time_step = Some(time_step);
    run(system, &dynamics, options)
}

/// A short run with a fixed seed and little burn-in, to catch a gross error of the solver.
pub(crate) fn guard(system: &System, visits: u64, progress: &Progress) -> Result<Simulation> {
    let options = Options::default().seed(GUARD_SEED);
    brief(system, visits, &options.progress(progress.clone()))
}

fn brief(system: &System, visits: u64, options: &Options) -> Result<Simulation> {
    let dynamics = Dynamics::new(system)?;
    let plan = Plan::brief(&dynamics, visits);
    semi_regenerative::run(system, &dynamics, &plan, options)?.report(system, &dynamics, options)
}

fn run(system: &System, dynamics: &Dynamics, options: &Options) -> Result<Simulation> {
    options.check()?;
    let run = match options.estimator {
        Estimator::SemiRegenerative => {
            let plan = Plan::new(dynamics, options)?;
            semi_regenerative::run(system, dynamics, &plan, options)?
        }
        Estimator::Renewal => renewal::run(dynamics, options)?,
    };
    run.report(system, dynamics, options)
}

#[test]
fn a_brief_run_is_unbiased_within_its_standard_error() {
    // Lockstep is where a short burn-in would show.
    for (name, truth) in [
        ("identical-2", 6.127_966_548_5),
        ("fifteen-lasers", 1.380_142),
    ] {
        let system = crate::examples::find(name).unwrap().system().unwrap();
        let score = |seed| {
            let run = brief(&system, 5_000, &Options::default().seed(seed)).unwrap();
            (run.cost_rate - truth) / run.standard_error
        };
        let mean = (0..36).map(score).sum::<f64>() / 36.0;
        assert!(mean.abs() < 4.0 / 6.0, "{name}: {mean}");
    }
}
