//! The error that the time rule and its nodes leave in a fit's cost rate. No number of states shows it.

use super::bellman::Rows;
use super::fit::Fit;
use crate::numerics::dense::dot;
use crate::solve::budget::Budget;

/// The states whose own time rule is held against one that is finer by this exponent, and the factor
/// on the mean size of the difference.
const RULES_TRIED: usize = 48;
const FINER_RULE: f64 = 5.0;
const RULE_MARGIN: f64 = 2.0;
/// The states in which the nodes without a chance are left out, and the change in ρ that the axes'
/// own error allows for, over that error.
const NODES_TRIED: usize = 8;
const USUAL_CHANGE: f64 = 10.0;

impl Fit<'_> {
    /// From the `rows` of its states, in which the rule has `missed` this much of the chance.
    pub(super) fn measure_rule(&self, rows: &[f64], missed: f64, budget: &mut Budget) -> f64 {
        let lanes = self.space.lanes;
        let of_rule = match lanes.kernel {
            // A shared rule shows its error in the chance that it misses, beyond what is allowed for.
            Some(_) => (missed - lanes.accuracy().error()).max(0.0) * self.cost_rate().abs(),
            None => self.finer_rules(rows, budget),
        };
        RULE_MARGIN * (of_rule + self.false_nodes(rows, budget))
    }

    /// The mean of what `change` gives in about `count` plain states, each with its row among
    /// `rows`, over the mean time.
    fn mean_change(
        &self,
        rows: &[f64],
        count: usize,
        mut change: impl FnMut(&[f64], &[f64]) -> f64,
    ) -> f64 {
        let all = self.states.iter().zip(rows.chunks(self.sums.len()));
        let plain = all.filter(|(state, _)| state.weight > 0.0);
        let (mut changes, mut visits) = (0.0, 0.0);
        for (state, row) in plain.step_by(self.states.len().div_ceil(count)) {
            changes += state.weight * change(&state.laws, row).abs();
            visits += state.weight;
        }
        changes / visits * self.visit_rate()
    }

    /// The change in ρ under finer time rules.
    fn finer_rules(&self, rows: &[f64], budget: &mut Budget) -> f64 {
        let mut finer = Rows::new(self.space, &self.basis);
        finer.visit.nodes.finer += FINER_RULE;
        self.mean_change(rows, RULES_TRIED, |state, row| {
            budget.spend(finer.fill(&self.basis, state));
            self.residual(&finer.row) - self.residual(row)
        })
    }

    /// What V draws from nodes whose chance is within the axes' error of 0. No walk and no
    /// excursion goes there, so a V that is huge there can give ρ = 0 for a wrong C.
    fn false_nodes(&self, rows: &[f64], budget: &mut Budget) -> f64 {
        let mut own = Rows::new(self.space, &self.basis);
        let least = self.space.lanes.accuracy().error();
        let value = |row: &[f64]| dot(&row[1..row.len() - 1], &self.unknowns()[1..]);
        let change = self.mean_change(rows, NODES_TRIED, |state, row| {
            own.visit.skipped.clear();
            own.visit.start_from(state, false);
            let chances = own.visit.chances.iter().enumerate();
            own.visit.skipped = (chances.filter(|it| *it.1 <= least).map(|it| it.0)).collect();
            budget.spend(own.fill(&self.basis, state));
            value(row) - value(&own.row)
        });
        (change - USUAL_CHANGE * least * self.cost_rate().abs()).max(0.0)
    }
}
