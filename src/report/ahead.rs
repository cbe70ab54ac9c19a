//! The next stop and the coming year, under the advised policy.

use super::result::{Ahead, Part, Report};
use crate::error::{Error, Result};
use crate::forecast::{self, Budget, Demand, Forecast, Machine, Unit, forecast_fleet};
use crate::input::Today;
use crate::model::System;
use crate::solve::LOOSEST_SETTLED;

/// A unit is on the list from this chance of being due, or of ending its life too soon.
const NOTABLE: f64 = 0.05;

/// A unit on the list for the next stop.
pub(super) struct Listed<'a> {
    /// Its name, after that of its machine in a fleet.
    pub name: String,
    /// Its entry's place.
    pub part: usize,
    pub unit: &'a Unit,
}

impl Listed<'_> {
    pub fn is_due(&self) -> bool {
        self.unit.due >= 0.5
    }

    pub fn is_surely_due(&self) -> bool {
        self.unit.due >= 1.0 - NOTABLE
    }

    /// What to do with it at the stop. Wear can be measured there, and an age is known now.
    pub fn action(&self, part: &Part) -> &'static str {
        match self.unit.due {
            _ if self.is_surely_due() => "Replace",
            _ if self.is_due() => "Likely due",
            due if due >= NOTABLE && !part.has_lifetime => "Measure",
            _ => "Keep",
        }
    }

    /// If it is left in place at the stop, the chance that its life ends before the stop after.
    pub fn risk(&self) -> Option<f64> {
        let forces = self.unit.forces_visit_after?;
        Some(forces.max(self.unit.fails_unseen.unwrap_or(0.0)))
    }
}

impl Ahead {
    /// The cost and the visits of the year.
    pub fn budget(&self) -> &Budget {
        match self {
            Self::Machine(own) => &own.budget,
            Self::Fleet(own) => &own.budget,
        }
    }

    /// The replacements and the spares of the entry at this place.
    pub fn demand(&self, part: usize) -> Option<&Demand> {
        match self {
            Self::Machine(own) => own.components.get(part).map(|part| &part.demand),
            Self::Fleet(own) => own.components.get(part),
        }
    }

    /// Each machine's forecast, with its name in a fleet.
    pub(super) fn machines(&self) -> Vec<(Option<&str>, &Forecast)> {
        match self {
            Self::Machine(own) => vec![(None, own)],
            Self::Fleet(own) => (own.machines.iter())
                .map(|member| (Some(&member.machine[..]), &member.forecast))
                .collect(),
        }
    }

    /// The units that are due, and then those to watch, the most urgent first.
    pub(super) fn list(&self) -> Vec<Listed<'_>> {
        let mut all = Vec::new();
        for (machine, forecast) in self.machines() {
            let before = machine.map_or(String::new(), |name| format!("{name}: "));
            for (part, own) in forecast.components.iter().enumerate() {
                all.extend(own.units.iter().map(|unit| Listed {
                    name: format!("{before}{}", unit.name),
                    part,
                    unit,
                }));
            }
        }
        let urgency = |own: &Listed| match own.unit.due {
            due if own.is_due() => 1.0 + due,
            due => due.max(own.risk().unwrap_or(0.0)),
        };
        all.retain(|own| urgency(own) >= NOTABLE);
        all.sort_by(|one, other| urgency(other).total_cmp(&urgency(one)));
        all
    }
}

fn ahead(advised: &System, today: Option<&Today>, options: &forecast::Options) -> Result<Ahead> {
    Ok(match today.map(Machine::all_of).as_deref() {
        None => Ahead::Machine(Box::new(forecast::forecast(advised, options)?)),
        Some([only]) => Ahead::Machine(Box::new(only.forecast(options)?)),
        Some(fleet) => Ahead::Fleet(Box::new(forecast_fleet(fleet, options)?)),
    })
}

/// Adds the forecast, if `today` or the `advised` system has a state. One that cannot be made is a
/// warning, since the advice holds without it.
pub(super) fn add(
    report: &mut Report,
    advised: &System,
    today: Option<&Today>,
    options: forecast::Options,
) -> Result<()> {
    let mut states = advised.components().iter().flat_map(|own| own.states());
    if today.is_none() && !states.any(|state| state.is_known()) {
        return Ok(());
    }
    if report.period != "year" {
        let why = "there is no forecast, since the length of a year is not known; give `per_year`";
        report.warnings.push(why.into());
        return Ok(());
    }
    let found = match ahead(advised, today, &options.horizon(report.period_length)) {
        Err(Error::Cancelled) => return Err(Error::Cancelled),
        Err(why) => {
            report.warnings.push(format!("there is no forecast: {why}"));
            return Ok(());
        }
        Ok(found) => found,
    };
    report.warn(match &found {
        Ahead::Machine(own) => &own.warnings,
        Ahead::Fleet(own) => &own.warnings,
    });
    let budget = found.budget();
    if budget.error_estimate > LOOSEST_SETTLED * budget.cost {
        report.converged = false;
        report.remedy.get_or_insert_with(|| {
            "the work allowed gave only a rough forecast; raise `work_limit`".into()
        });
    }
    report.forecast = Some(found);
    Ok(())
}
