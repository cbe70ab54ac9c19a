//! The figure that is judged, with its noise.

use super::claim::{Basis, Claim, Noise};
use crate::error::Result;
use crate::model::System;
use crate::simulate::{self, simulate, student_cut_off};

/// The cut-off for |z| where the standard error is known.
const CUT_OFF: f64 = 3.0;
/// The chance that a right figure passes it.
const FALSE_ALARM: f64 = 0.002_699_796;
/// What a figure is held against aims for this share of its standard error.
pub(super) const NEGLIGIBLE_SHARE: f64 = 0.2;
/// The tightest and the loosest relative tolerance that the solver is asked for.
const TOLERANCES: (f64, f64) = (1e-10, 2e-2);

/// The figure to be judged.
pub(super) struct Figure {
    pub value: f64,
    pub standard_error: f64,
    pub cut_off: f64,
    pub basis: Basis,
    pub converged: bool,
    pub warnings: Vec<String>,
}

impl Figure {
    /// The claim or, without one, a simulation.
    pub fn new(system: &System, claim: Option<Claim>, options: &simulate::Options) -> Result<Self> {
        let stated = |value, standard_error, cut_off, basis| Self {
            value,
            standard_error,
            cut_off,
            basis,
            converged: true,
            warnings: system.warnings(),
        };
        let simulated = || {
            let run = simulate(system, options)?;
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
        let Some(Claim { cost_rate, noise }) = claim else {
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
    pub fn tolerance(&self, cost_rate: f64) -> f64 {
        let share = NEGLIGIBLE_SHARE * self.standard_error / cost_rate.max(f64::MIN_POSITIVE);
        share.clamp(TOLERANCES.0, TOLERANCES.1)
    }

    /// Its z against the cost rate of a wrong model, with that rate's error, given the `right` one.
    pub fn against(&self, cost_rate: f64, error: f64, right: f64) -> f64 {
        // The noise of a run was found for the right model; a dearer model has more.
        let growth = match self.basis {
            Basis::Visits => score(cost_rate, right).max(1.0),
            _ => 1.0,
        };
        score(
            self.value - cost_rate,
            (growth * self.standard_error).hypot(error),
        )
    }
}

/// `difference` in units of `uncertainty`; finite even where there is no uncertainty.
pub(super) fn score(difference: f64, uncertainty: f64) -> f64 {
    (difference / uncertainty.max(f64::MIN_POSITIVE)).clamp(f64::MIN, f64::MAX)
}
