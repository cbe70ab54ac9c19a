//! The thresholds with the lowest cost rate, and the cost along one or two of them.
//!
//! ```
//! use opportune::optimize::optimize;
//! use opportune::{Component, Costs, Failures, System, Wear};
//!
//! let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
//! let system = System::new(Failures::new(0.25, 15.0)?, vec![unit.with_count(2)?])?;
//! let best = optimize(&system, 1e-9)?;
//! assert!(best.evaluation.converged && best.evaluation.cost_rate < 6.128);
//! # Ok::<(), opportune::Error>(())
//! ```

mod conclude;
mod descent;
mod grid;
mod leeway;
mod local;
mod optimum;
mod sampler;
mod search;
mod simplex;
mod space;
mod survey;
mod sweep;
mod sweep_files;

pub use optimum::{Optimum, Saving, Savings, Stage, Step};
pub use sweep::{Span, Sweep, SweepAxis, SweepOptions, SweepPoint, sweep};

use crate::error::Result;
use crate::model::{Component, System};
use crate::progress::Progress;
use crate::solve::checked_tolerance;
use conclude::{Accuracy, conclude, fall_short};
use grid::Grid;
use sampler::Sampler;
use search::Search;
use space::Space;

/// How to look for the best thresholds.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// A global search whose descents are L-BFGS on the exact gradient.
    #[default]
    Gradient,
    /// The same global search with Nelder-Mead descents.
    NelderMead,
    /// Every point of a regular grid, and nothing between them.
    Grid {
        /// The levels of each entry, evenly spaced over its search range; 1 for a fixed one.
        points: Vec<usize>,
        /// How far below `jit_threshold` the levels end at the latest.
        margin: f64,
    },
}

/// How to optimise.
#[derive(Debug, Clone, Default)]
pub struct Options {
    tolerance: Option<f64>,
    method: Method,
    progress: Progress,
}

impl Options {
    /// Asks for this relative error in the lowest cost rate, above 0 and below 1. Without it the
    /// search aims for 1e-9 and settles for what the solver reaches on the system.
    #[must_use]
    pub fn tolerance(mut self, tolerance: impl Into<Option<f64>>) -> Self {
        self.tolerance = tolerance.into();
        self
    }

    /// Chooses the method.
    #[must_use]
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Reports about what share of the run is done.
    #[must_use]
    pub fn progress(mut self, progress: Progress) -> Self {
        self.progress = progress;
        self
    }
}

/// The thresholds with the lowest cost rate inside each entry's
/// [search range](Component::search_range), to a relative `tolerance` in that cost.
///
/// Identical entries get one threshold, as the units of a group do. The search is deterministic and
/// wide, but no proof that no lower minimum exists. Falling short of the tolerance is no error:
/// see [`Optimum::evaluation`].
pub fn optimize(system: &System, tolerance: f64) -> Result<Optimum> {
    optimize_with(system, &Options::default().tolerance(tolerance))
}

/// As [`optimize`], with a default tolerance, another method or a progress report.
pub fn optimize_with(system: &System, options: &Options) -> Result<Optimum> {
    let aim = checked_tolerance(options.tolerance)?;
    let space = Space::of(system);
    let sampler = Sampler::new(&space, options.progress.clone());
    let current = system.thresholds().ok();
    let mut notes = Vec::new();
    let (thresholds, evaluation) = if let Method::Grid { points, margin } = &options.method {
        let best = Grid::new(system, points, *margin)?.search(&sampler, aim)?;
        let mut accuracy = Accuracy::new(options.tolerance, aim, &best.point);
        let mut evaluation = accuracy.tighten(&system.with_thresholds(&best.thresholds)?)?;
        if best.missed > 0 {
            let missed = best.missed;
            let why = format!("{missed} points of the grid could not be solved; give fewer points");
            fall_short(&mut evaluation, why);
        }
        notes.push(
            "this is only the best point of the grid; leave out --grid for the optimum".into(),
        );
        (best.thresholds, evaluation)
    } else {
        let search = Search {
            sampler: &sampler,
            local: match options.method {
                Method::NelderMead => search::NELDER_MEAD,
                _ => search::GRADIENT,
            },
            tolerance: aim,
            breadth: search::BREADTH,
        };
        let found = search.run(current.as_deref())?;
        if !found.complete {
            notes.push("solves of this system are dear, so the search for other minima was thinner than usual".into());
        }
        let accuracy = Accuracy::new(options.tolerance, aim, &found.best.point);
        conclude(&sampler, found.best, accuracy)?
    };
    let (evaluations, cost) = (sampler.account().evaluations, evaluation.cost_rate);
    sampler.record_policy(Stage::Final, 0, thresholds.clone(), cost);
    let savings = savings(&sampler, current.as_deref(), cost);
    let within_one_percent = leeway::ranges(&sampler, &thresholds, cost)
        .map_err(|why| notes.push(format!("the 1% ranges are left out: {why}")))
        .ok();
    let account = std::mem::take(&mut *sampler.account());
    options.progress.report(1.0);
    Ok(Optimum {
        thresholds,
        evaluation,
        within_one_percent,
        savings,
        evaluations,
        report_evaluations: account.evaluations - evaluations,
        notes,
        trace: account.trace,
    })
}

fn savings(sampler: &Sampler<'_>, current: Option<&[f64]>, best: f64) -> Savings {
    let against = |thresholds: &[f64]| {
        let other = sampler.policy(thresholds, 6.0)?;
        let (cost_rate, gap) = (other.cost.max(0.0), other.cost - best);
        let share = if gap.abs() <= other.noise {
            0.0
        } else {
            gap / cost_rate
        };
        share.is_finite().then_some(Saving {
            cost_rate,
            noise: other.noise,
            share,
        })
    };
    let entries = sampler.space.system.components();
    let limits: Vec<f64> = entries.iter().map(Component::jit_threshold).collect();
    Savings {
        current: current.and_then(against),
        never: against(&limits),
        always: against(&vec![0.0; limits.len()]),
    }
}
