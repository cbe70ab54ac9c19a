//! Questions about the stationary law π, for one unit or a pair.

use super::evaluation::{Evaluation, Options};
use super::solution::{Cycle, Marginals, Want};
use crate::error::Result;
use crate::kernel::{Fleet, Unit};
use crate::model::System;
use crate::numerics::dense::{dot, row};

/// π's marginals. Entries are those of the system, and levels are in its units of wear.
pub(crate) struct Law {
    /// The evaluation that came with it: its `converged` stands for the law too.
    pub evaluation: Evaluation,
    fleet: Fleet,
    cycle: Cycle,
    marginals: Marginals,
    pair: Option<(usize, usize)>,
}

impl Law {
    /// `pair` names the entries of two different units whose joint law is wanted; one entry twice
    /// needs a count above 1.
    pub fn new(system: &System, pair: Option<(usize, usize)>, options: &Options) -> Result<Self> {
        let fleet = Fleet::new(system)?;
        let want = Want::Marginals(pair.map(|(a, b)| (fleet.group_of[a], fleet.group_of[b])));
        let (evaluation, solution) = super::solve_for(system, &fleet, want, options)?;
        Ok(Self {
            evaluation,
            marginals: solution.marginals.ok_or_else(super::unsolved)?,
            cycle: solution.cycle,
            fleet,
            pair,
        })
    }

    fn unit(&self, entry: usize) -> (usize, &Unit) {
        let group = self.fleet.group_of[entry];
        (group, &self.fleet.groups[group].unit)
    }

    /// The chance that a visit leaves every unit new.
    pub fn renewal(&self) -> f64 {
        self.cycle.renewal.clamp(0.0, 1.0)
    }

    /// The chance that a unit of `entry` is at level 0.
    pub fn atom(&self, entry: usize) -> f64 {
        let (group, unit) = self.unit(entry);
        if unit.threshold() == 0.0 {
            1.0
        } else {
            let events = self.cycle.events[group];
            (events.caused + events.preventive + events.overdue).clamp(0.0, 1.0)
        }
    }

    /// The indicator of the levels up to `level` > 0, on the axis of `entry`.
    fn indicator(&self, entry: usize, level: f64) -> Vec<f64> {
        let (group, unit) = self.unit(entry);
        let axis = &self.marginals.axes[group];
        if level >= unit.level {
            axis.mass.clone()
        } else {
            axis.indicator(level / unit.level)
        }
    }

    /// The chance that a unit of `entry` is at or below `level`. Between 0 and M / 1000 it is
    /// only roughly right.
    pub fn at_most(&self, entry: usize, level: f64) -> f64 {
        if level <= 0.0 {
            return self.atom(entry);
        }
        dot(
            &self.marginals.laws[self.unit(entry).0],
            &self.indicator(entry, level),
        )
        .clamp(self.atom(entry), 1.0)
    }

    /// The mean level of a unit of `entry`.
    pub fn mean(&self, entry: usize) -> f64 {
        let (group, unit) = self.unit(entry);
        if unit.threshold() == 0.0 {
            return 0.0;
        }
        unit.level
            * dot(
                &self.marginals.laws[group],
                &self.marginals.axes[group].level_share(),
            )
            .clamp(0.0, 1.0)
    }

    /// For the pair: the chance that both are at or below their levels, for each of `first` (outer)
    /// with each of `second`, all above 0.
    pub fn both_at_most(&self, first: &[f64], second: &[f64]) -> Option<Vec<Vec<f64>>> {
        let ((a, b), joint) = (self.pair?, self.marginals.joint.as_ref()?);
        let given = |&level: &f64| {
            let indicator = self.indicator(b, level);
            (0..joint.nrows())
                .map(|k| dot(row(joint, k), &indicator))
                .collect()
        };
        let laws: Vec<Vec<f64>> = second.iter().map(given).collect();
        let chances = |&level: &f64| {
            let indicator = self.indicator(a, level);
            laws.iter()
                .map(|law| dot(law, &indicator).clamp(0.0, 1.0))
                .collect()
        };
        Some(first.iter().map(chances).collect())
    }
}
