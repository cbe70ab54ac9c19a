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
mod slips;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::model::System;
use crate::progress::Progress;
use crate::simulate::{self, simulate, student_cut_off};
use crate::solve::{self, Evaluation, evaluate_with};
use claim::Noise;
pub use claim::{Basis, Claim};
pub use slips::Slip;

/// The cut-off for |z| where the standard error is known.
const CUT_OFF: f64 = 3.0;
/// The chance that a right figure passes it.
const FALSE_ALARM: f64 = 0.002_699_796;
/// A check that would miss an error of this share of the cost rate tells little.
const NOISY: f64 = 0.05;
/// The solver aims for this share of the standard error.
const SOLVER_SHARE: f64 = 0.2;
/// The tightest and the loosest relative tolerance that the solver is asked for.
const TOLERANCES: (f64, f64) = (1e-10, 2e-2);

/// What to check.
#[derive(Debug, Clone, Default)]
pub struct Options {
    claim: Option<Claim>,
    simulation: simulate::Options,
    progress: Progress,
}

impl Options {
    /// Judges this claim. Without one, Opportune's own simulation is judged.
    #[must_use]
    pub fn claim(mut self, claim: impl Into<Option<Claim>>) -> Self {
        self.claim = claim.into();
        self
    }

    /// How to run the simulation that is judged, or that finds the noise of a claim's run.
    #[must_use]
    pub fn simulation(mut self, options: simulate::Options) -> Self {
        self.simulation = options;
        self
    }

    /// Reports about the share of the work that is done.
    #[must_use]
    pub fn progress(mut self, progress: Progress) -> Self {
        self.progress = progress;
        self
    }

    fn stage(&self, from: f64, to: f64) -> Progress {
        let whole = self.progress.clone();
        Progress::new(move |share| whole.report(from + share * (to - from)))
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
    /// Doubts about the system or the check.
    pub warnings: Vec<String>,
}

/// The figure to be judged.
struct Figure {
    value: f64,
    standard_error: f64,
    cut_off: f64,
    basis: Basis,
    converged: bool,
    warnings: Vec<String>,
}

impl Figure {
    fn new(system: &System, options: &Options) -> Result<Self> {
        let stated = |value, standard_error, cut_off, basis| Self {
            value,
            standard_error,
            cut_off,
            basis,
            converged: true,
            warnings: system.warnings(),
        };
        let simulated = || {
            let run = simulate(
                system,
                &options.simulation.clone().progress(options.stage(0.0, 0.4)),
            )?;
            let cut_off = student_cut_off(FALSE_ALARM, run.machines - 1);
            let figure = Self {
                converged: run.converged,
                warnings: run.warnings,
                ..stated(
                    run.cost_rate,
                    run.standard_error,
                    cut_off,
                    Basis::Simulation,
                )
            };
            Ok((figure, run.visits))
        };
        let Some(Claim { cost_rate, noise }) = options.claim else {
            return Ok(simulated()?.0);
        };
        Ok(match noise {
            Noise::Stated(error) => stated(cost_rate, error, CUT_OFF, Basis::StandardError),
            Noise::Replicated {
                standard_error,
                count,
            } => {
                let cut_off = student_cut_off(FALSE_ALARM, count - 1);
                stated(cost_rate, standard_error, cut_off, Basis::Replications)
            }
            Noise::Visits(theirs) => {
                let (figure, ours) = simulated()?;
                Self {
                    value: cost_rate,
                    standard_error: figure.standard_error * (ours as f64 / theirs as f64).sqrt(),
                    basis: Basis::Visits,
                    ..figure
                }
            }
        })
    }

    /// The relative tolerance at which the solver's error hardly matters.
    fn tolerance(&self, cost_rate: f64) -> f64 {
        let share = SOLVER_SHARE * self.standard_error / cost_rate.max(f64::MIN_POSITIVE);
        share.clamp(TOLERANCES.0, TOLERANCES.1)
    }
}

/// `difference` in units of `uncertainty`; finite even where there is no uncertainty.
fn score(difference: f64, uncertainty: f64) -> f64 {
    (difference / uncertainty.max(f64::MIN_POSITIVE)).clamp(f64::MIN, f64::MAX)
}

/// Judges a claim, or Opportune's own simulation, against the solver.
pub fn verify(system: &System, options: &Options) -> Result<Verdict> {
    let figure = Figure::new(system, options)?;
    let solve = |tolerance: f64, progress| {
        evaluate_with(
            system,
            &solve::Options::default()
                .tolerance(tolerance)
                .progress(progress),
        )
    };
    let mut tolerance = figure.tolerance(figure.value);
    let mut solved = solve(tolerance, options.stage(0.4, 0.7))?;
    // A claim that is far too low overstates its relative noise.
    if solved.converged && figure.tolerance(solved.cost_rate) < tolerance / 2.0 {
        tolerance = figure.tolerance(solved.cost_rate);
        solved = solve(tolerance, options.stage(0.7, 0.8))?;
    }
    let bound = solved.error_estimate.ok_or_else(|| Error::Unsolved {
        problem: "the solver has no error bound for this system, so it cannot judge".into(),
        remedy: "compare with `simulate`".into(),
    })?;

    let uncertainty = figure.standard_error.hypot(bound);
    let z = score(figure.value - solved.cost_rate, uncertainty);
    let consistent = z.abs() <= figure.cut_off;
    let blunt = consistent && !solved.converged && bound > figure.standard_error;
    let mut warnings = figure.warnings.clone();
    if blunt {
        warnings.push(format!(
            "the solver reached only ±{bound:.1e}, more than the standard error, and the figures agree within that; for a sharper check compare with a long `simulate`"
        ));
    }
    let hints = if consistent || figure.basis == Basis::Simulation {
        Vec::new()
    } else {
        hints(system, &figure, &solved, &mut warnings)
    };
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
        converged: figure.converged && !blunt,
        hints,
        warnings,
    })
}

fn hints(
    system: &System,
    figure: &Figure,
    right: &Evaluation,
    warnings: &mut Vec<String>,
) -> Vec<Hint> {
    let mut hints = Vec::new();
    for slip in Slip::ALL {
        let description = slip.description().to_owned();
        let Ok((cost_rate, Some(bound))) =
            slip.cost_rate(system, right, figure.tolerance(figure.value))
        else {
            warnings.push(format!(
                "not tried, as it is beyond the solver: {description}"
            ));
            continue;
        };
        // The noise of a run was found for the right model; a dearer model has more.
        let growth = match figure.basis {
            Basis::Visits => score(cost_rate, right.cost_rate).max(1.0),
            _ => 1.0,
        };
        let z = score(
            figure.value - cost_rate,
            (growth * figure.standard_error).hypot(bound),
        );
        if z.abs() <= figure.cut_off {
            hints.push(Hint {
                slip,
                description,
                cost_rate,
                z,
            });
        }
    }
    hints.sort_by(|a, b| a.z.abs().total_cmp(&b.z.abs()));
    hints
}
