//! The quadrature over the time to the next visit.

use super::{Fleet, Timing, Unit};
use crate::life::steepness;
use crate::numerics::chebyshev::Span;
use crate::numerics::gamma::crossing;
use crate::numerics::{Accuracy, Rule, Wide};

/// The time nodes in one vector register.
pub(super) const TIMES: usize = 4;
/// The nodes for each degree, where a calendar cuts the integral short at every phase. A whole
/// integral takes a half. Tuned against the errors on seeded random schedules.
const CALENDAR_NODES: f64 = 0.6;
/// Among more groups than this, only a share is near a threshold at any time. Such fleets go to the
/// mixture, which measures the rule's error.
const FEW_GROUPS: f64 = 24.0;

/// Gauss nodes up to the time by which even a new system has had its visit. Under a schedule the
/// last node is that time itself.
#[derive(Clone)]
pub(crate) struct TimeRule {
    pub span: Span,
    /// The rule in the span's variable w.
    pub rule: Rule,
    pub times: Vec<f64>,
    /// The weights, times exp(−λt).
    pub weights: Vec<f64>,
    /// The interval of the schedule that it was made for, or infinity.
    pub interval: f64,
    failure_rate: f64,
}

impl TimeRule {
    /// The accuracy needed of the rule, whose error recurs at every visit of a unit's stay.
    pub fn accuracy(fleet: &Fleet, accuracy: Accuracy) -> Accuracy {
        let accuracy = accuracy.plus(1.0 + fleet.memory().ln());
        // The longest tail matters only if nothing else ends the wait.
        let tails = fleet
            .groups
            .iter()
            .map(|group| group.unit.life.for_its_tail(accuracy).0);
        Accuracy(tails.fold(accuracy.0, f64::max))
    }

    /// The time by which a new system has had a visit.
    pub fn end(fleet: &Fleet, accuracy: Accuracy) -> f64 {
        let watched = || fleet.groups.iter().filter(|group| group.unit.is_monitored);
        let steady_rate = fleet.failure_rate + fleet.clock.map_or(0.0, |clock| clock.hazard());
        // One cause alone bounds the end; that also covers chances too small for `below`.
        let alone = watched()
            .map(|group| group.unit.life.longest_life(accuracy))
            .chain(
                fleet
                    .aged
                    .iter()
                    .map(|group| match group.unit.is_monitored {
                        // Where the hazard falls, an old unit lasts longer than a new one.
                        true => group.unit.age_at(2.0 * accuracy.0).min(group.unit.limit),
                        false => group.unit.limit,
                    }),
            )
            .fold(accuracy.0 / steady_rate, f64::min);
        let hazard = |t: f64| {
            if t >= alone {
                return f64::INFINITY;
            }
            let own = |unit: &Unit| unit.life.below(t, unit.life.limits.limit()).min(1.0).ln();
            let units = watched().map(|group| group.count as f64 * own(&group.unit));
            steady_rate * t - units.sum::<f64>()
        };
        match fleet
            .clock
            .filter(|clock| clock.timing != Timing::Memoryless)
        {
            Some(clock) if hazard(clock.interval) <= accuracy.0 => clock.interval,
            _ => crossing(hazard, accuracy.0, alone)
                .min(alone)
                .min(fleet.clock.map_or(f64::INFINITY, |clock| clock.latest())),
        }
    }

    /// The times up to `end`, and the degree of a polynomial that follows the product of all the
    /// units' factors over them.
    pub(super) fn resolution(fleet: &Fleet, end: f64, accuracy: Accuracy) -> (Span, usize) {
        let lives = || fleet.groups.iter().map(|group| &group.unit.life);
        let gradings = lives().map(|life| life.span(end, life.least_level(), accuracy).grading);
        let span = Span {
            end,
            grading: gradings.max().unwrap_or(1),
        };
        let (mut squares, mut stiffest, mut edge) = (0.0, 0.0_f64, 0.0_f64);
        for group in &fleet.groups {
            let (own, at) = (
                group.unit.life.stiffness(span, accuracy),
                group.unit.life.limits,
            );
            // The spreads of independent units average out rather than add.
            squares += group.count as f64 * own * own;
            stiffest = stiffest.max(group.count as f64 * own * own);
            edge = edge.max(own * steepness(at.threshold).max(steepness(at.gap)));
        }
        let visits = fleet.visit_rate() * end * span.stretch(1.0);
        let share = (FEW_GROUPS / fleet.groups.len() as f64).sqrt().min(1.0);
        let together = (share * (visits + 2.0 * squares.sqrt())).max(2.0 * stiffest.sqrt());
        let degree = accuracy.degree(together + edge);
        let from_new =
            lives().map(|life| life.degree_from_new(span, life.least_level(), degree, accuracy));
        let from_new = from_new.max().unwrap_or(0);
        // The product of two series takes more terms than either, but far fewer than both.
        (span, degree.max(from_new) + degree.min(from_new) / 3)
    }

    /// The span of the rule and its number of nodes.
    pub fn size(fleet: &Fleet, accuracy: Accuracy) -> (Span, usize) {
        let accuracy = Self::accuracy(fleet, accuracy);
        let (span, degree) = Self::resolution(fleet, Self::end(fleet, accuracy), accuracy);
        let share = if fleet.has_calendar() {
            CALENDAR_NODES
        } else {
            0.5
        };
        let nodes = (share * degree as f64).ceil() as usize + 1;
        (span, nodes.next_multiple_of(TIMES))
    }

    pub fn new(fleet: &Fleet, accuracy: Accuracy) -> Self {
        let (span, count) = Self::size(fleet, accuracy);
        let (rule, interval) = match fleet.clock {
            Some(clock) => (Rule::radau(count), clock.interval),
            None => (Rule::gauss(count), f64::INFINITY),
        };
        Self::over(span, rule, interval, fleet.failure_rate)
    }

    fn over(span: Span, rule: Rule, interval: f64, failure_rate: f64) -> Self {
        let node = |(w, weight): (f64, f64)| {
            let time = span.point(w);
            (time, weight * span.slope(w) * (-failure_rate * time).exp())
        };
        let (times, weights) = rule.on(0.0, 1.0).map(node).unzip();
        Self {
            span,
            rule,
            times,
            weights,
            interval,
            failure_rate,
        }
    }

    /// The same rule with every time, and the interval, `factor` times as long.
    pub(super) fn stretched(&self, factor: f64) -> Self {
        let span = Span {
            end: factor * self.span.end,
            ..self.span
        };
        Self::over(
            span,
            self.rule.clone(),
            factor * self.interval,
            self.failure_rate,
        )
    }

    /// A node's weight without exp(−λt).
    pub fn width(&self, node: usize) -> f64 {
        self.rule.weights[node] * self.span.slope(self.rule.nodes[node])
    }

    /// The nodes, a register's worth at a time.
    pub(super) fn batches(&self) -> impl Iterator<Item = [usize; TIMES]> {
        (0..self.times.len())
            .step_by(TIMES)
            .map(|first| std::array::from_fn(|k| first + k))
    }

    pub(super) fn weights_of(&self, nodes: [usize; TIMES]) -> Wide<TIMES> {
        Wide(nodes.map(|node| self.weights[node]))
    }
}
