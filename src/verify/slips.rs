//! The usual mistakes of a simulator, and the cost rate that each would give.

use serde::Serialize;

use crate::error::Result;
use crate::model::{Component, Failures, Lifetime, LifetimeLaw, System, Wear};
use crate::solve::{Evaluation, Options, evaluate_with};

/// A mistake that a simulator of this model often has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Slip {
    /// The gamma law's scale is read as its rate, or the other way round.
    ScaleAsRate,
    /// Failures cost nothing.
    FailureCostLeftOut,
    /// Just-in-time replacements cost nothing.
    JitCostLeftOut,
    /// Preventive replacements cost nothing.
    PreventiveCostLeftOut,
    /// The unit that causes a visit is also charged as preventive.
    JitAlsoPreventive,
    /// A failure's visit replaces no wearing unit.
    NoOpportunityAtFailures,
    /// Units are replaced only just in time.
    NoPreventiveWork,
    /// Scheduled visits cost nothing.
    ScheduleCostLeftOut,
    /// Time past the limit costs nothing.
    DowntimeCostLeftOut,
    /// A fixed calendar is restarted at every visit, or the other way round.
    RestartMixedUp,
    /// Every unit has the mean rate.
    RateSpreadLeftOut,
    /// Time advances in steps: see [`TimeStep`](super::TimeStep).
    TimeStep,
    /// The failures of parts with a lifetime cost nothing.
    BreakdownCostLeftOut,
    /// The visits that age limits force cost nothing.
    AgeLimitCostLeftOut,
    /// No age forces a visit.
    NoAgeLimits,
    /// Weibull's scale is taken for the mean life.
    ScaleAsMeanLife,
    /// Any visit replaces the parts that should wait for a planned stop.
    OnlyAtStopsIgnored,
}

impl Slip {
    /// Those that the solver can follow.
    pub(super) const ALL: [Self; 16] = [
        Self::ScaleAsRate,
        Self::FailureCostLeftOut,
        Self::JitCostLeftOut,
        Self::PreventiveCostLeftOut,
        Self::JitAlsoPreventive,
        Self::NoOpportunityAtFailures,
        Self::NoPreventiveWork,
        Self::ScheduleCostLeftOut,
        Self::DowntimeCostLeftOut,
        Self::RestartMixedUp,
        Self::RateSpreadLeftOut,
        Self::BreakdownCostLeftOut,
        Self::AgeLimitCostLeftOut,
        Self::NoAgeLimits,
        Self::ScaleAsMeanLife,
        Self::OnlyAtStopsIgnored,
    ];

    pub(super) fn description(self) -> &'static str {
        match self {
            Self::ScaleAsRate => "the gamma law's scale and rate are mixed up",
            Self::FailureCostLeftOut => "the cost of failures is left out",
            Self::JitCostLeftOut => "the just-in-time cost is left out",
            Self::PreventiveCostLeftOut => "the preventive cost is left out",
            Self::JitAlsoPreventive => "the just-in-time unit is also charged as preventive",
            Self::NoOpportunityAtFailures => "no opportunity is taken at failures",
            Self::NoPreventiveWork => "no preventive work is done at all",
            Self::ScheduleCostLeftOut => "the cost of scheduled visits is left out",
            Self::DowntimeCostLeftOut => "the cost of downtime is left out",
            Self::RestartMixedUp => "a fixed calendar and a restarting schedule are mixed up",
            Self::RateSpreadLeftOut => "every unit wears at the mean rate",
            Self::TimeStep => "events are noticed only at the end of a time step",
            Self::BreakdownCostLeftOut => "the failure cost of parts with a lifetime is left out",
            Self::AgeLimitCostLeftOut => "the cost of the visits at age limits is left out",
            Self::NoAgeLimits => "no age limit forces a visit",
            Self::ScaleAsMeanLife => "Weibull's scale is taken for the mean life",
            Self::OnlyAtStopsIgnored => "any visit replaces the parts that wait for a planned stop",
        }
    }

    /// The cost rate with this slip and about its error, given the evaluation without it; `None`
    /// if the system leaves no room for the slip.
    pub(super) fn cost_rate(
        self,
        system: &System,
        right: &Evaluation,
        options: &Options,
    ) -> Result<Option<(f64, Option<f64>)>> {
        let entries = system.components();
        let split = right.cost_split;
        let recharged = |change: f64| {
            let cost_rate = (right.cost_rate + change).max(0.0);
            Ok((change != 0.0).then_some((cost_rate, right.error_estimate)))
        };
        let solved = |wrong: System, extra: f64| {
            if wrong == *system || wrong.check_visits().is_err() {
                return Ok(None);
            }
            let wrong = evaluate_with(&wrong, options)?;
            Ok(Some((wrong.cost_rate + extra, wrong.error_estimate)))
        };
        let with_each = |change: &dyn Fn(Component) -> Result<Component>| {
            system.with_components(entries.iter().cloned().map(change).collect::<Result<_>>()?)
        };
        let with_wear = |change: fn(Wear) -> Result<Wear>| {
            with_each(&|entry| match entry.as_wear() {
                Some(wear) => entry.with_wear(change(wear)?),
                None => Ok(entry),
            })
        };
        match self {
            Self::FailureCostLeftOut => recharged(-split.failures),
            Self::JitCostLeftOut => recharged(-split.jit),
            Self::PreventiveCostLeftOut => recharged(-split.preventive),
            Self::ScheduleCostLeftOut => recharged(-split.scheduled),
            Self::DowntimeCostLeftOut => recharged(-split.downtime),
            Self::BreakdownCostLeftOut => recharged(-split.breakdowns),
            Self::AgeLimitCostLeftOut => recharged(-split.age_limits),
            Self::NoAgeLimits => solved(system.with_age_limits(&vec![None; entries.len()])?, 0.0),
            Self::OnlyAtStopsIgnored => solved(
                with_each(&|entry| Ok(entry.with_only_at_stops(false)))?,
                0.0,
            ),
            Self::ScaleAsMeanLife => {
                let mixed_up = |entry: Component| match entry.lifetime().map(|life| life.law()) {
                    Some(LifetimeLaw::Weibull { shape, scale }) => {
                        entry.with_lifetime(Lifetime::weibull_with_mean(shape, scale)?)
                    }
                    _ => Ok(entry),
                };
                solved(with_each(&mixed_up)?, 0.0)
            }
            Self::JitAlsoPreventive => {
                let twice = entries.iter().zip(&right.components).map(|(entry, rates)| {
                    entry.count() as f64 * rates.jit_rate * entry.costs().preventive()
                });
                recharged(twice.sum())
            }
            Self::ScaleAsRate => {
                let mixed_up = |wear: Wear| {
                    Wear::with_scale(wear.shape(), wear.rate())?
                        .with_power(wear.power())?
                        .with_rate_spread(wear.rate_spread())
                };
                solved(with_wear(mixed_up)?, 0.0)
            }
            Self::RateSpreadLeftOut => solved(with_wear(|wear| wear.with_rate_spread(0.0))?, 0.0),
            Self::NoOpportunityAtFailures => solved(
                system.clone().with_failures(Failures::default()),
                split.failures,
            ),
            Self::NoPreventiveWork => {
                let limits: Vec<f64> = entries.iter().map(Component::jit_threshold).collect();
                solved(system.with_thresholds(&limits)?, 0.0)
            }
            Self::RestartMixedUp => {
                let other = system
                    .schedule()
                    .map(|own| own.with_restart(!own.restarts()));
                solved(system.clone().with_schedule(other), 0.0)
            }
            Self::TimeStep => Ok(None),
        }
    }
}
