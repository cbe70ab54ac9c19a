//! The decisions that are free, as a point z of the unit cube.

use super::coordinate::Coordinate;
use crate::model::{Component, Decision, Jump, Policy, System};

/// A decision that is a fixed multiple of a variable, as far as its own range allows.
#[derive(Debug, Clone, Copy)]
struct Member {
    decision: Decision,
    factor: f64,
    range: (f64, f64),
}

/// One coordinate. It moves its own decision, that of identical entries, and those that stay on a
/// jump which it causes.
#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub decision: Decision,
    pub axis: Coordinate,
    /// Roughly its share of the cost that a policy can change.
    pub weight: f64,
    members: Vec<Member>,
}

impl Variable {
    pub fn decisions(&self) -> impl Iterator<Item = Decision> {
        self.members.iter().map(|member| member.decision)
    }

    fn moves(&self, decision: Decision) -> bool {
        self.decisions().any(|own| own == decision)
    }

    pub fn set(&self, mut policy: Policy, value: f64) -> Policy {
        for member in &self.members {
            policy[member.decision] = (member.factor * value).clamp(member.range.0, member.range.1);
        }
        policy
    }

    /// Its coordinate under `policy`.
    pub fn place(&self, policy: &Policy) -> f64 {
        self.axis.place(policy[self.decision])
    }
}

/// The box in which a search moves.
#[derive(Debug, Clone)]
pub(super) struct Space<'a> {
    pub system: &'a System,
    pub variables: Vec<Variable>,
    /// Roughly the cost rate of replacing every unit once a life, in the dearer way.
    pub turnover: f64,
    /// It has the decisions that are not free.
    base: Policy,
}

fn turnover(entry: &Component) -> f64 {
    let dearer = entry.costs().jit().max(entry.costs().preventive());
    entry.count() as f64 * dearer / entry.mean_life()
}

impl<'a> Space<'a> {
    /// The system's own search ranges.
    pub fn of(system: &'a System) -> Self {
        Self::new(system, |decision| decision.range(system), &[])
    }

    /// With this `range` for each decision. Identical entries with the same ranges move together,
    /// as the units of a group do, unless one has a decision that is listed in `apart`.
    pub fn new(
        system: &'a System,
        range: impl Fn(Decision) -> (f64, f64),
        apart: &[Decision],
    ) -> Self {
        let entries = system.components();
        let kind = |decision: Decision| {
            let (index, entry) = decision.entry().map(|index| (index, &entries[index]))?;
            let own = [Decision::Threshold(index), Decision::AgeLimit(index)];
            let alone = own.iter().any(|own| apart.contains(own)).then_some(index);
            let life = (
                entry.end_of_life(),
                entry.usage_rate(),
                entry.only_at_stops(),
            );
            let costs = (entry.costs(), entry.age_limit_cost(), entry.downtime_cost());
            Some((
                decision == own[0],
                life,
                costs,
                entry.is_monitored(),
                own.map(&range),
                alone,
            ))
        };
        let turnovers: Vec<f64> = entries.iter().map(turnover).collect();
        let mut space = Self {
            system,
            variables: Vec::new(),
            turnover: turnovers.iter().sum(),
            base: Policy::of(system),
        };
        let down = |entry: &Component| entry.count() as f64 * entry.downtime_cost();
        let cost_rate = space.turnover + entries.iter().map(down).sum::<f64>();
        for decision in Decision::all(system) {
            let range = range(decision);
            space.base[decision] = range.1;
            if range.0 == range.1 {
                continue;
            }
            // A unit that costs nothing still matters, through the visits that it causes.
            let share =
                |entry: usize| (turnovers[entry] / space.turnover).max(0.02 / entries.len() as f64);
            let weight = decision.entry().map_or(1.0, share);
            let member = Member {
                decision,
                factor: 1.0,
                range,
            };
            match (space.variables.iter_mut()).find(|other| kind(other.decision) == kind(decision))
            {
                Some(twin) => {
                    twin.members.push(member);
                    twin.weight += weight;
                }
                None => space.variables.push(Variable {
                    decision,
                    axis: Coordinate::new(system, decision, range, cost_rate),
                    weight,
                    members: vec![member],
                }),
            }
        }
        space
    }

    /// The variable that moves `decision`, if one does.
    pub fn variable(&self, decision: Decision) -> Option<&Variable> {
        self.variables.iter().find(|own| own.moves(decision))
    }

    /// The jumps of a decision under `policy`. An age that is free goes to a jump itself, and so
    /// makes none for its period.
    pub fn jumps(&self, policy: &Policy, decision: Decision) -> Vec<Jump> {
        let mut jumps = policy.jumps(self.system, decision);
        jumps.retain(|jump| jump.age == decision || self.variable(jump.age).is_none());
        jumps
    }

    /// The space through `policy` in which these decisions are not free.
    pub fn holding(&self, policy: &Policy, held: &[Decision]) -> Self {
        let mut space = self.clone();
        space.base = policy.clone();
        (space.variables).retain(|variable| !held.contains(&variable.decision));
        space
    }

    /// The space through `policy` in which a decision that is within the share `slack` of a jump
    /// stays there, by following its cause.
    pub fn along_jumps(&self, policy: &Policy, slack: f64) -> Self {
        let mut space = self.holding(policy, &[]);
        for index in (0..self.variables.len()).rev() {
            let own = &space.variables[index];
            let Some(jump) = self.jumps(policy, own.decision).into_iter().find(|jump| {
                (policy[own.decision] / jump.at - 1.0).abs() <= slack && !own.moves(jump.cause)
            }) else {
                continue;
            };
            let tied = space.variables.remove(index);
            if let Some(leader) = space.variables.iter_mut().find(|own| own.moves(jump.cause)) {
                let follow = |member: Member| Member {
                    factor: policy[member.decision] / policy[leader.decision],
                    ..member
                };
                leader.members.extend(tied.members.into_iter().map(follow));
            }
        }
        space
    }

    /// The space through `policy` in which age thresholds that are nearly equal move as one age.
    /// Units that are replaced together stay equally old, so the cost has a crease there.
    pub fn along_creases(&self, policy: &Policy) -> Self {
        const NEAR: f64 = 0.04;
        let usage = |own: &Variable| match own.decision {
            Decision::Threshold(entry) => {
                let (entry, value) = (&self.system.components()[entry], policy[own.decision]);
                let jumps = self.jumps(policy, own.decision);
                let is_clear = jumps.iter().all(|it| (it.at / value - 1.0).abs() > NEAR);
                (entry.lifetime().is_some() && is_clear).then(|| entry.usage_rate())
            }
            _ => None,
        };
        let (mut space, mut usages) = (self.holding(policy, &[]), Vec::<Option<f64>>::new());
        for own in std::mem::take(&mut space.variables) {
            let own_usage = usage(&own);
            let leader = (space.variables.iter_mut().zip(&usages)).find_map(|(leader, usage)| {
                let factor = own_usage? / (*usage)?;
                let ratio = policy[own.decision] / (factor * policy[leader.decision]);
                ((ratio - 1.0).abs() <= NEAR).then_some((leader, factor))
            });
            if let Some((leader, factor)) = leader {
                let follow = |member| Member { factor, ..member };
                leader.members.extend(own.members.into_iter().map(follow));
                leader.weight += own.weight;
            } else {
                space.variables.push(own);
                usages.push(own_usage);
            }
        }
        space
    }

    /// The policy at `z`.
    pub fn policy(&self, z: &[f64]) -> Policy {
        let set = |policy, (own, &z): (&Variable, &f64)| own.set(policy, own.axis.at(z).0);
        self.variables.iter().zip(z).fold(self.base.clone(), set)
    }

    /// The point of the cube that is nearest to a policy.
    pub fn place(&self, policy: &Policy) -> Vec<f64> {
        self.variables.iter().map(|own| own.place(policy)).collect()
    }

    /// The usual start, with every coordinate that is on no bound moved by `shift`.
    pub fn diagonal(&self, shift: f64) -> Vec<f64> {
        let starts = self.variables.iter().map(|own| own.axis.start);
        starts
            .map(|z| if z < 1.0 { z + shift } else { z })
            .collect()
    }

    /// ∂cost/∂z from the derivative in each decision.
    pub fn slopes(&self, z: &[f64], of: impl Fn(Decision) -> Option<f64>) -> Vec<f64> {
        let part = |member: &Member| Some(member.factor * of(member.decision)?);
        let slope = |(own, &z): (&Variable, &f64)| match own.axis.at(z).1 {
            0.0 => 0.0,
            stretch => stretch * own.members.iter().filter_map(part).sum::<f64>(),
        };
        self.variables.iter().zip(z).map(slope).collect()
    }

    /// The part of `cost` that is not the failures', which no policy changes.
    pub fn changeable(&self, cost: f64) -> f64 {
        let failures = self.system.failures();
        (cost - failures.rate() * failures.cost()).max(0.0)
    }

    /// What these slopes leave to gain if the cost bends as gently as it does for erratic wear.
    pub fn gain_left(&self, slopes: &[f64], cost: f64) -> f64 {
        let changeable = self.changeable(cost).max(f64::MIN_POSITIVE);
        let gain = |(variable, slope): (&Variable, &f64)| slope * slope / variable.weight;
        self.variables.iter().zip(slopes).map(gain).sum::<f64>() / (2.0 * changeable)
    }
}
