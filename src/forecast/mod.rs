//! From a machine's state today to its next stop, and to the cost and the spares of a horizon.
//!
//! Remaining lives and the next visit are integrals over time. The horizon is an integral over the
//! times and causes of its visits, by a lattice rule with fixed scrambles and a bound.
//!
//! ```
//! use opportune::forecast::{Options, forecast};
//! use opportune::{Component, Costs, Failures, Lifetime, System, UnitState};
//!
//! let coupling = Component::from_lifetime(Lifetime::weibull(2.5, 1000.0)?, Costs::new(5.0, 1.0)?)
//!     .with_preventive_threshold(400.0)?
//!     .with_today(vec![UnitState::new(None, None, Some(300.0))?])?;
//! let system = System::new(Failures::new(0.002, 3.0)?, vec![coupling])?;
//! let year = forecast(&system, &Options::default().horizon(365.0))?;
//! assert_eq!(year.components[0].remaining_life[0].mean.round(), 621.0);
//! assert_eq!(year.components[0].demand.spares, 1);
//! # Ok::<(), opportune::Error>(())
//! ```

mod assemble;
mod controls;
mod counts;
mod files;
mod lattice;
mod law;
mod ledger;
mod machine;
mod next_visit;
mod options;
mod place;
mod plant;
mod point;
mod refine;
mod remaining;
mod result;
mod state;
mod table;
mod walk;

pub use machine::Machine;
pub use options::Options;
pub use remaining::RemainingLife;
pub use result::{
    Budget, CauseKind, Demand, Fleet, Forecast, Member, NextVisit, Part, Period, Unit, VisitCause,
    WhatIf,
};

use crate::error::{Error, Result};
use crate::model::System;
use plant::Lives;
use refine::{Task, refine};

/// Follows the system's policy from today's state, on all cores.
pub fn forecast(system: &System, options: &Options) -> Result<Forecast> {
    Machine::unnamed(system.clone()).forecast(options)
}

impl Machine {
    /// As [`forecast`], with the names of its units.
    pub fn forecast(&self, options: &Options) -> Result<Forecast> {
        let mut fleet = forecast_fleet(std::slice::from_ref(self), options)?;
        Ok(fleet.machines.swap_remove(0).forecast)
    }

    /// The warnings about its state, if it can be forecast.
    fn check(&self) -> Result<Vec<String>> {
        self.system.check_visits()?;
        self.system.thresholds()?;
        let checked =
            Lives::new(&self.system).and_then(|lives| assemble::check_state(self, &lives));
        checked.map_err(|error| match (error, self.name()) {
            (
                Error::Invalid {
                    key,
                    problem,
                    remedy,
                },
                Some(name),
            ) => Error::invalid(key, format!("{problem}, on {name}"), remedy),
            (other, _) => other,
        })
    }
}

/// Forecasts each machine, and the budget and the stock of all together. They must have the same
/// entries, by name and in order.
pub fn forecast_fleet(machines: &[Machine], options: &Options) -> Result<Fleet> {
    let first = System::first_of_alike(machines.iter().map(Machine::system))?;
    let horizon = options.horizon_of(first)?;
    let own_warnings = machines
        .iter()
        .map(Machine::check)
        .collect::<Result<Vec<_>>>()?;
    let tasks = machines.iter().zip(machine::overrules(machines, options)?);
    let tasks: Vec<Task> = tasks
        .map(|(machine, overrules)| Task {
            system: &machine.system,
            overrules,
        })
        .collect();
    let refined = refine(&tasks, horizon, options)?;

    let remedy = refined.remedy.as_deref();
    let (mut members, mut warnings) = (Vec::new(), first.warnings());
    for (index, (machine, mut own)) in machines.iter().zip(own_warnings).enumerate() {
        let (found, overruled) = (&refined.machines[index], !tasks[index].overrules.is_empty());
        if overruled && machine.system.first_stop() > Some(horizon.length) {
            own.push("the next stop is past `horizon`, so overruling it changes nothing".into());
        }
        warnings.extend(own.iter().map(|text| machine.about(text)));
        let budget = assemble::budget(&found.0, &horizon, overruled, remedy);
        members.push(Member {
            machine: machine
                .name()
                .map_or_else(|| format!("machine {}", index + 1), Into::into),
            forecast: assemble::forecast(machine, found, &horizon, budget, own)?,
        });
    }
    let demand = |index: usize| {
        let count = machines
            .iter()
            .map(|machine| machine.system.components()[index].count());
        assemble::demand(&refined.total, &horizon, first, index, count.sum())
    };
    let overruled = tasks.iter().any(|task| !task.overrules.is_empty());
    Ok(Fleet {
        budget: assemble::budget(&refined.total, &horizon, overruled, remedy),
        components: (0..first.components().len()).map(demand).collect(),
        machines: members,
        warnings,
    })
}
