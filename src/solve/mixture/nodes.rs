//! The time rule of one state.
//!
//! Where ages are known exactly, a factor jumps when a unit passes its threshold, and the wait ends
//! with a certain visit when the first one reaches its limit. So the rule has Gauss pieces between
//! those times, each with the nodes that its own stiffness calls for, and that visit as its last node.

use super::aged::{Age, HAZARD_WORK};
use super::lanes::Form;
use super::space::Space;
use super::tables::{BLOCK, Block};
use crate::kernel::{AgedUnit, Paths, SLACK};
use crate::numerics::chebyshev::Span;
use crate::numerics::{Accuracy, Ring, Rule};

/// The share of a threshold, on either side of it, whose visits stand for those at it in a slope.
/// Both sides count, since units of one age and one threshold are kept on one and go on the other.
pub(super) const BESIDE: f64 = 1e-5;
/// The fewest nodes of a piece that starts near a singularity. It is graded so that they suffice.
const NEAR_SINGULAR: usize = 6;
const MOST_GRADING: f64 = 40.0;
/// The share of a series' stiffness that counts: its last terms matter only in rare laws. These are
/// tuned against the difference from finer rules, which a fit measures and adds to its bound.
const WEAR_SHARE: f64 = 0.45;
/// A rule that is finer by the exponent x has exp(this × x) times the nodes. The exponent alone would
/// add only one or two, which do little for the polynomials of a graded piece.
const DENSER: f64 = 0.08;

/// A block of nodes.
#[derive(Clone, Copy)]
pub(super) struct Times {
    pub times: Block,
    /// The weights times the chance of no random failure, for the time and for a visit that no
    /// unit's life causes.
    pub start: Paths<Block>,
    /// 1 at a planned stop, and else 0.
    pub planned: Block,
    /// The time since the last one, after a visit.
    pub since: Block,
}

impl Times {
    /// Whether time passes at a node, so that a life can end there.
    #[inline(always)]
    pub fn is_open(&self, node: usize) -> bool {
        self.start.quiet.0[node] > 0.0
    }
}

/// The visit that comes if no other does first.
#[derive(Clone, Copy)]
pub(super) struct Certain {
    pub time: f64,
    /// The cohort that pays for it: a planned stop's, and else the one that pays the least extra.
    pub cause: usize,
    pub is_planned: bool,
}

/// A lane whose age limit is taken this many times as great, for a slope.
pub(super) type Stretch = Option<(usize, f64)>;

pub(super) fn limit(unit: &AgedUnit, lane: usize, stretch: Stretch) -> f64 {
    unit.limit * stretch.filter(|it| it.0 == lane).map_or(1.0, |it| it.1)
}

impl Certain {
    pub fn find(space: &Space, state: &[f64], stretch: Stretch) -> Option<Self> {
        let limits = space.aged(state).filter(|it| it.1.unit.limit.is_finite());
        let limits = limits.map(|(k, lane, own)| {
            let limit = limit(&lane.unit, space.cohorts[k].lane, stretch);
            (k, &lane.unit, limit - own.age, SLACK * limit)
        });
        let time = (limits.clone().map(|it| it.2)).fold(f64::INFINITY, f64::min);
        let extra = |unit: &AgedUnit| match unit.plans_stops {
            true => f64::NEG_INFINITY,
            false => unit.prices.forced - unit.prices.preventive,
        };
        let reached = limits.filter(|&(_, _, left, slack)| left - slack <= time);
        let (cause, unit, left, _) = reached.min_by(|a, b| extra(a.1).total_cmp(&extra(b.1)))?;
        Some(Self {
            time: left.max(0.0),
            cause,
            is_planned: unit.plans_stops,
        })
    }
}

/// What the lanes make of one piece.
#[derive(Default)]
struct Piece {
    /// The cumulative hazard of a visit from now to its end, and the hazard there, wear aside.
    gathered: f64,
    hazard: f64,
    /// What else adds to its stiffness.
    stiffness: f64,
    /// The grading that singularities near its start call for, or 0.
    grading: f64,
}

#[derive(Default)]
pub(super) struct Nodes {
    pub blocks: Vec<Times>,
    pub count: usize,
    /// The last node, if the wait can last until then.
    pub certain: Option<Certain>,
    pub stretch: Stretch,
    /// How much finer than the axes the rule is, as an exponent.
    pub finer: f64,
    pub work: f64,
    edges: Vec<f64>,
    /// For each cohort, the time after which its factors no longer change.
    settled: Vec<f64>,
}

impl Nodes {
    pub fn new(space: &Space) -> Self {
        let mut nodes = Self {
            finer: space.lanes.resolution.finer_rules,
            ..Self::default()
        };
        if let Some(kernel) = &space.lanes.kernel {
            for (&time, &weight) in kernel.rule.times.iter().zip(&kernel.rule.weights) {
                nodes.push(time, Paths::start(weight, kernel.fleet.failure_rate));
            }
        }
        nodes
    }

    fn push(&mut self, time: f64, start: Paths<f64>) {
        let place = self.count % BLOCK;
        if place == 0 {
            self.blocks.push(Times {
                times: Block::ZERO,
                start: Paths::ZERO,
                planned: Block::ZERO,
                since: Block::ZERO,
            });
        }
        let block = &mut self.blocks[self.count / BLOCK];
        block.times.0[place..].fill(time);
        (block.start.quiet.0[place], block.start.caused.0[place]) = (start.quiet, start.caused);
        self.count += 1;
    }

    /// Makes the rule of `state`, unless all states share one. `for_slopes` adds short pieces
    /// beside each threshold.
    pub fn place(&mut self, space: &Space, state: &[f64], for_slopes: bool) {
        let lanes = space.lanes;
        if lanes.kernel.is_some() {
            return;
        }
        let (accuracy, rate) = (lanes.accuracy().0 + self.finer, lanes.fleet.failure_rate);
        let certain = Certain::find(space, state, self.stretch);
        let end = self.find_edges(space, state, accuracy, for_slopes);
        let end = certain.map_or(end, |certain| end.min(certain.time));
        self.edges.retain(|&edge| edge > 0.0 && edge < end);
        self.edges.sort_unstable_by(|a, b| b.total_cmp(a));
        self.blocks.clear();
        (self.count, self.work) = (0, 0.0);
        // A long wait matters by its length as well as by its chance.
        let enough = |time: f64| accuracy + (time * lanes.visit_rate / accuracy).ln_1p();
        let (mut from, mut gathered) = (0.0, 0.0);
        while from < end && gathered < enough(from) {
            while self.edges.pop_if(|edge| *edge <= from).is_some() {}
            let edge = self.edges.last().copied().unwrap_or(end);
            let mut to = edge.min(4.0 * from + 2.0 * accuracy / lanes.visit_rate);
            let mut piece = self.piece(space, state, [from, to], accuracy);
            while piece.gathered > enough(to) + 3.0 {
                let rise = piece.gathered - gathered;
                let power = (piece.hazard * (to - from) / rise).max(1.0);
                let share = ((enough(to) + 1.0 - gathered) / rise).powf(power.recip());
                to = from + (to - from) * share.max(0.05);
                piece = self.piece(space, state, [from, to], accuracy);
            }
            let span = Span {
                end: to,
                grading: piece.grading.clamp(1.0, MOST_GRADING) as i32,
            };
            let decay = (piece.hazard * (to - from)).max(piece.gathered - gathered);
            let left = Accuracy((enough(from) - gathered).max(2.0));
            let count = left
                .degree((decay + piece.stiffness) * span.stretch(1.0))
                .div_ceil(2)
                - 1;
            let fewest = [2, NEAR_SINGULAR][usize::from(piece.grading > 0.0)];
            let count = (count.max(fewest) as f64 * (DENSER * self.finer).exp()).round() as usize;
            let (parts, first) = (
                count.div_ceil(Rule::MOST_SHARED / 2).pow(2),
                span.place(from),
            );
            let edge = |part: usize| first + (1.0 - first) * part as f64 / parts as f64;
            for part in 0..parts {
                for (w, weight) in
                    Rule::shared(count.div_ceil(parts.isqrt())).on(edge(part), edge(part + 1))
                {
                    let time = span.point(w);
                    let weight = weight * span.slope(w) * (-rate * time).exp();
                    self.push(time, Paths::start(weight, rate));
                }
            }
            (from, gathered) = (to, piece.gathered);
        }
        self.certain = certain.filter(|certain| certain.time <= from);
        if let Some(Certain {
            time, is_planned, ..
        }) = self.certain
        {
            let (node, caused) = (self.count, (-rate * time).exp());
            self.push(time, Paths { quiet: 0.0, caused });
            self.blocks[node / BLOCK].planned.0[node % BLOCK] = f64::from(is_planned);
        }
        let since = space.since_stop(state);
        for at in &mut self.blocks {
            at.since = Block::from_fn(|n| (1.0 - at.planned.0[n]) * (since + at.times.0[n]));
        }
        self.work += 2.0 * HAZARD_WORK * self.count as f64;
    }

    /// Finds the times at which a factor is not smooth, and returns that by which wear has ended the wait.
    fn find_edges(&mut self, space: &Space, state: &[f64], accuracy: f64, for_slopes: bool) -> f64 {
        let (mut end, since) = (space.lanes.horizon, space.since_stop(state));
        self.edges.clear();
        self.settled.clear();
        for cohort in &space.cohorts {
            let (state, mut settled) = (&state[cohort.state.clone()], f64::INFINITY);
            match &space.lanes.forms[cohort.lane] {
                Form::Series(lane) => {
                    settled = lane.span.end - lane.law(state).1;
                    end = if lane.is_monitored {
                        end.min(settled)
                    } else {
                        end
                    };
                }
                Form::Aged(lane) => {
                    let (own, due) = (Age::of(state), lane.due(f64::INFINITY, false));
                    self.edges.push(due - own.age);
                    self.edges.extend(lane.jumps(since));
                    let beside = [-BESIDE, BESIDE].map(|share| (1.0 + share) * due - own.age);
                    self.edges.extend(beside.iter().filter(|_| for_slopes));
                    if !lane.unit.is_monitored {
                        settled = lane.unit.age_at(own.gathered + accuracy) - own.age;
                    }
                }
                Form::Fixed(_) => {}
            }
            self.edges.push(settled);
            self.settled.push(settled);
        }
        end
    }

    fn piece(
        &mut self,
        space: &Space,
        state: &[f64],
        [from, to]: [f64; 2],
        accuracy: f64,
    ) -> Piece {
        let (rate, length) = (space.lanes.fleet.failure_rate, to - from);
        let mut piece = Piece {
            gathered: rate * to,
            hazard: rate,
            ..Piece::default()
        };
        // The spreads of independent units average out rather than add.
        let (mut squares, mut steepest, mut pace) = (0.0, 0.0_f64, 0.0_f64);
        for (cohort, _) in space
            .cohorts
            .iter()
            .zip(&self.settled)
            .filter(|it| *it.1 > from)
        {
            let state = &state[cohort.state.clone()];
            let (age, grading) = match &space.lanes.forms[cohort.lane] {
                Form::Series(lane) => {
                    let (since, span) = (lane.law(state).1, lane.span);
                    let degree = (lane.orders as f64 - 0.1 * accuracy).max(0.0);
                    let share = (span.place(since + to) - span.place(since + from)).min(1.0);
                    squares +=
                        f64::from(cohort.count) * (degree * degree / accuracy * share).powi(2);
                    (since, f64::from(span.grading > 1) * f64::from(span.grading))
                }
                Form::Aged(lane) => {
                    pace = pace.max(lane.pace());
                    let (Some(law), own) = (lane.unit.lifetime, Age::of(state)) else {
                        continue;
                    };
                    let (gathered, hazard) = law.hazards(own.age + to);
                    let mut own_pace = law.slope_and_centre().0.max(2.0) / (own.age + to);
                    if lane.unit.is_monitored {
                        piece.gathered += gathered - own.gathered;
                        piece.hazard += hazard;
                    } else {
                        own_pace += hazard.max((gathered - own.gathered) / to);
                    }
                    steepest = steepest.max(own_pace);
                    // n nodes leave an error of about n^(−2 × grading × onset).
                    let gain = 2.0 * (NEAR_SINGULAR as f64).ln() * law.onset();
                    (own.age, ((accuracy - 2.0) / gain).ceil())
                }
                Form::Fixed(_) => continue,
            };
            if 3.0 * (age + from) < length {
                piece.grading = piece.grading.max(grading);
            }
        }
        self.work += 1.5 * HAZARD_WORK * space.cohorts.len() as f64;
        piece.stiffness =
            WEAR_SHARE * squares.sqrt() + length * (steepest + pace + space.lanes.wear_rate);
        piece
    }
}
