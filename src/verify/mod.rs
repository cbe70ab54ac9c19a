//! Holds a simulated cost rate, ours or someone else's, against the solver.
//!
//! ```
//! use opportune::verify::{Claim, Options, verify};
//! use opportune::{Component, Costs, Failures, System, Wear};
//!
//! let unit = Component::new(Wear::new(1.0, 1.0)?, 7.0, Costs::new(10.0, 5.0)?)?;
//! let pair = unit.with_count(2)?.with_preventive_threshold(6.0)?;
//! let system = System::new(Failures::new(0.25, 15.0)?, vec![pair])?;
//! let options = Options::default().claim(Claim::with_standard_error(6.10, 0.07)?);
//! assert!(verify(&system, &options)?.consistent);
//! # Ok::<(), opportune::Error>(())
//! ```

mod claim;
mod figure;
mod slips;
mod time_step;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::model::System;
use crate::model::limits::positive;
use crate::run::{Run, run_options};
use crate::simulate;
use crate::solve::{self, Evaluation, evaluate_with};
pub use claim::{Basis, Claim};
use figure::{Figure, score};
pub use slips::Slip;
pub use time_step::TimeStep;

/// A check that would miss an error of this share of the cost rate tells little.
const NOISY: f64 = 0.05;

/// What to check.
#[derive(Debug, Clone, Default)]
pub struct Options {
    claim: Option<Claim>,
    claim_step: Option<f64>,
    simulation: simulate::Options,
    run: Run,
}

impl Options {
    /// Judges this claim. Without one, Opportune's own simulation is judged.
    #[must_use]
    pub fn claim(mut self, claim: impl Into<Option<Claim>>) -> Self {
        self.claim = claim.into();
        self
    }

    /// The time step of the claim's simulator: see [`Verdict::time_step`].
    #[must_use]
    pub fn claim_step(mut self, step: impl Into<Option<f64>>) -> Self {
        self.claim_step = step.into();
        self
    }

    /// How to run the simulations: the one that is judged, or that finds the noise of a claim's
    /// run, and the one with a time step.
    #[must_use]
    pub fn simulation(mut self, options: simulate::Options) -> Self {
        self.simulation = options;
        self
    }

    run_options! {
        /// Plans for at most about this many [operations](crate::Work::operations) in each solve, in
        /// place of the default budget. The simulations have a limit of their own.
        work_limit,
        /// Reports about the share of the work that is done, and lets it be cancelled.
        progress,
    }

    /// For a stage that takes this `width` of the progress, from `start`.
    fn simulating(&self, start: f64, width: f64) -> simulate::Options {
        let progress = self.run.progress.part(start, width);
        self.simulation.clone().progress(progress)
    }

    fn solving(&self, tolerance: f64, start: f64, width: f64) -> solve::Options {
        solve::Options::default()
            .tolerance(tolerance)
            .work_limit(self.run.work_limit)
            .progress(self.run.progress.part(start, width))
    }
}

/// A slip that would explain an inconsistent claim. It is a hint, not a finding.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hint {
    /// The slip.
    pub slip: Slip,
    /// The slip in words.
    pub description: String,
    /// The cost rate that it would give.
    pub cost_rate: f64,
    /// The claim's z against that cost rate.
    pub z: f64,
}

impl Hint {
    fn new(slip: Slip, cost_rate: f64, z: f64) -> Self {
        Self {
            slip,
            description: slip.description().to_owned(),
            cost_rate,
            z,
        }
    }
}

/// Whether a figure agrees with the solver.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether |`z`| is within `cut_off`.
    pub consistent: bool,
    /// (`claim` − `cost_rate`) / √(`standard_error`² + `error_estimate`²).
    pub z: f64,
    /// 3, or Student's equivalent where the standard error comes from few runs.
    pub cut_off: f64,
    /// The solver's cost rate.
    pub cost_rate: f64,
    /// The solver's bound on its error.
    pub error_estimate: f64,
    /// The figure that was judged: the claim, or Opportune's own simulation.
    pub claim: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// Where those two come from.
    pub basis: Basis,
    /// The least difference from `cost_rate` that is found inconsistent.
    pub detectable_difference: f64,
    /// Whether that is over 5% of the cost rate, so that agreement tells little.
    pub too_noisy: bool,
    /// False if the verdict is open: the simulation that it rests on did not converge, or the
    /// figures agree only within a solver's error that is larger than the standard error.
    pub converged: bool,
    /// For an inconsistent claim, the slips that would explain it, the closest first.
    pub hints: Vec<Hint>,
    /// How far the claim's time step moves the cost rate, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_step: Option<TimeStep>,
    /// What may be wrong with the system or the check.
    pub warnings: Vec<String>,
}

/// Judges a claim, or Opportune's own simulation, against the solver.
pub fn verify(system: &System, options: &Options) -> Result<Verdict> {
    let step = options
        .claim_step
        .map(|step| positive("claim_step", step))
        .transpose()?;
    let figure = Figure::new(system, options.claim, &options.simulating(0.0, 0.3))?;
    let mut tolerance = figure.tolerance(figure.value);
    let mut solved = evaluate_with(system, &options.solving(tolerance, 0.3, 0.3))?;
    // A claim that is far too low overstates its relative noise.
    if solved.converged && figure.tolerance(solved.cost_rate) < tolerance / 2.0 {
        tolerance = figure.tolerance(solved.cost_rate);
        solved = evaluate_with(system, &options.solving(tolerance, 0.6, 0.1))?;
    }
    let bound = solved.error_estimate.ok_or_else(|| Error::Unsolved {
        problem: "the solver has no error bound for this system, so it cannot judge".into(),
        remedy: "compare with `simulate`".into(),
    })?;

    let uncertainty = figure.standard_error.hypot(bound);
    let z = score(figure.value - solved.cost_rate, uncertainty);
    let consistent = z.abs() <= figure.cut_off;
    let solver_too_coarse = consistent && !solved.converged && bound > figure.standard_error;
    let mut warnings = figure.warnings.clone();
    if solver_too_coarse {
        warnings.push(format!(
            "the solver reached only ±{bound:.1e}, more than the standard error, and the figures agree within that; for a sharper check compare with a long `simulate`"
        ));
    }
    let stepping = options.simulating(0.7, 0.2);
    let stepped = step.map(|step| TimeStep::new(system, step, &figure, &solved, &stepping));
    let (time_step, step_warnings) = stepped.transpose()?.unzip();
    warnings.extend(step_warnings.into_iter().flatten());
    let mut hints = Vec::new();
    if !consistent && figure.basis != Basis::Simulation {
        let solving = options.solving(figure.tolerance(figure.value), 0.9, 0.1);
        hints = try_slips(system, &figure, &solved, &solving, &mut warnings)?;
        hints.extend(time_step.iter().filter_map(|effect| {
            Some(Hint::new(
                Slip::TimeStep,
                effect.nearest(figure.value),
                effect.z?,
            ))
        }));
        hints.retain(|hint| hint.z.abs() <= figure.cut_off);
        hints.sort_by(|a, b| a.z.abs().total_cmp(&b.z.abs()));
    }
    Ok(Verdict {
        consistent,
        z,
        cut_off: figure.cut_off,
        cost_rate: solved.cost_rate,
        error_estimate: bound,
        claim: figure.value,
        standard_error: figure.standard_error,
        basis: figure.basis,
        detectable_difference: figure.cut_off * uncertainty,
        too_noisy: figure.cut_off * uncertainty > NOISY * solved.cost_rate,
        converged: figure.converged && !solver_too_coarse,
        hints,
        time_step,
        warnings,
    })
}

/// The figure against each slip that would change the system's cost rate.
fn try_slips(
    system: &System,
    figure: &Figure,
    right: &Evaluation,
    options: &solve::Options,
    warnings: &mut Vec<String>,
) -> Result<Vec<Hint>> {
    let mut hints = Vec::new();
    for slip in Slip::ALL {
        match slip.cost_rate(system, right, options) {
            Ok(None) => {}
            Ok(Some((cost_rate, Some(bound)))) => {
                let z = figure.against(cost_rate, bound, right.cost_rate);
                hints.push(Hint::new(slip, cost_rate, z));
            }
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            _ => warnings.push(format!(
                "not tried, as it is beyond the solver: {}",
                slip.description()
            )),
        }
    }
    Ok(hints)
}

/// Refuses `visits` that no simulation would use, where the claim's standard error is `stated`.
#[doc(hidden)]
pub fn check_simulates(stated: bool, visits: Option<u64>, claim_step: Option<f64>) -> Result<()> {
    if stated && visits.is_some() && claim_step.is_none() {
        return Err(Error::Invalid {
            key: "visits".into(),
            problem:
                "cannot be used with a claim that has its standard error, as nothing is simulated"
                    .into(),
            remedy: "leave it out, or give `claim_visits` for the length of the claim's run".into(),
        });
    }
    Ok(())
}
