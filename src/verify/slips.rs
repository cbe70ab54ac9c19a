//! The usual mistakes of a simulator, and the cost rate that each would give.

use serde::Serialize;

use crate::error::Result;
use crate::model::{Component, Failures, System, Wear};
use crate::solve::{Evaluation, evaluate};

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
    /// A failure's visit replaces no monitored unit.
    NoOpportunityAtFailures,
    /// Units are replaced only just in time.
    NoPreventiveWork,
}

impl Slip {
    pub(super) const ALL: [Self; 7] = [
        Self::ScaleAsRate,
        Self::FailureCostLeftOut,
        Self::JitCostLeftOut,
        Self::PreventiveCostLeftOut,
        Self::JitAlsoPreventive,
        Self::NoOpportunityAtFailures,
        Self::NoPreventiveWork,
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
        }
    }

    /// The cost rate with this slip and about its error, given the evaluation without it.
    pub(super) fn cost_rate(
        self,
        system: &System,
        right: &Evaluation,
        tolerance: f64,
    ) -> Result<(f64, Option<f64>)> {
        let entries = system.components();
        let split = right.cost_split;
        let recharged = |cost_rate: f64| Ok((cost_rate, right.error_estimate));
        let solved = |system: System, extra: f64| {
            let wrong = evaluate(&system, tolerance)?;
            Ok((wrong.cost_rate + extra, wrong.error_estimate))
        };
        match self {
            Self::FailureCostLeftOut => recharged(split.jit + split.preventive),
            Self::JitCostLeftOut => recharged(split.failures + split.preventive),
            Self::PreventiveCostLeftOut => recharged(split.failures + split.jit),
            Self::JitAlsoPreventive => {
                let twice = entries.iter().zip(&right.components).map(|(entry, rates)| {
                    entry.count() as f64 * rates.jit_rate * entry.costs().preventive()
                });
                recharged(right.cost_rate + twice.sum::<f64>())
            }
            Self::ScaleAsRate if entries.iter().all(|entry| entry.wear().rate() == 1.0) => {
                recharged(right.cost_rate)
            }
            Self::ScaleAsRate => {
                let mixed_up = entries.iter().map(|entry| {
                    let wear = Wear::with_scale(entry.wear().shape(), entry.wear().rate())?;
                    Component::new(wear, entry.jit_threshold(), entry.costs())?
                        .with_count(entry.count())
                });
                let wrong = System::new(system.failures(), mixed_up.collect::<Result<_>>()?)?;
                solved(wrong.with_thresholds(&system.thresholds()?)?, 0.0)
            }
            Self::NoOpportunityAtFailures => solved(
                System::new(Failures::default(), entries.to_vec())?,
                split.failures,
            ),
            Self::NoPreventiveWork => {
                let limits: Vec<f64> = entries.iter().map(Component::jit_threshold).collect();
                solved(system.with_thresholds(&limits)?, 0.0)
            }
        }
    }
}
