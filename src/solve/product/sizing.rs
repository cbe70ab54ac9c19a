//! The work and memory of a solve on the product, before it is tried.

use rayon::prelude::*;

use super::equations::{ORTHOGONALIZING, depth};
use super::{COARSEST, STEP, first_accuracy};
use crate::grid::Axis;
use crate::kernel::{Cross, Fleet, Sweeper, TimeRule, Unit};
use crate::numerics::Accuracy;
use crate::solve::budget::Budget;
use crate::solve::solution::Want;

/// With more units than this, even three digits take too many coordinates.
const MOST_UNITS: u64 = 24;
/// Up to this many coordinates in the whole box, a rough size will do.
const SMALL_BOX: f64 = 1e5;

/// A tolerance that the product should reach, and about the work of the two solves that do.
#[derive(Clone, Copy)]
pub(in crate::solve) struct Offer {
    pub tolerance: f64,
    pub work: f64,
    /// The resolution to start from.
    pub first: Accuracy,
}

pub(in crate::solve) struct Sizing<'a> {
    fleet: &'a Fleet,
    /// The exponents of each group's axis; empty where a rough size will do.
    exponents: Vec<Vec<f64>>,
}

impl<'a> Sizing<'a> {
    /// For solves no finer than `finest`. `None` if the product is no choice for this fleet.
    pub fn new(fleet: &'a Fleet, finest: Accuracy, want: Want) -> Option<Self> {
        if fleet.units() > MOST_UNITS || !fleet.is_plain() {
            return None;
        }
        let mut exponents = Vec::new();
        if box_size(fleet, finest, want) > SMALL_BOX {
            let visit_rate = fleet.visit_rate();
            let axes = (fleet.groups.par_iter()).map(|group| {
                Some(Axis::new(&group.unit.life, visit_rate, finest, want.extras())?.exponents)
            });
            exponents = axes.collect::<Option<_>>()?;
        }
        Some(Self { fleet, exponents })
    }

    /// For the solves that reach `tolerance`, or a looser one.
    pub fn up_to(fleet: &'a Fleet, tolerance: f64, want: Want) -> Option<Self> {
        Self::new(fleet, first_accuracy(fleet, tolerance).plus(STEP), want)
    }

    fn size(&self, accuracy: Accuracy, want: Want, clock: &[f64]) -> f64 {
        let fleet = self.fleet;
        if self.exponents.is_empty() {
            return box_size(fleet, accuracy, want).powf(0.85) * (clock.len() as f64).powf(0.9);
        }
        let groups = self.exponents.iter().zip(&fleet.groups);
        let axes = groups.flat_map(|(exponents, group)| {
            let kept = exponents.partition_point(|&exponent| exponent < accuracy.0);
            std::iter::repeat_n(&exponents[..kept], group.count as usize)
        });
        Cross::count(axes.chain([clock]), depth(fleet, accuracy))
    }

    /// About the work of one solve, or `None` if it does not fit in memory.
    pub fn work(&self, accuracy: Accuracy, want: Want) -> Option<f64> {
        let fleet = self.fleet;
        let clock = (fleet.clock).map_or(vec![0.0], |clock| clock.exponents(fleet, accuracy));
        let (size, phases) = (self.size(accuracy, want, &clock), clock.len() as f64);
        let axes = fleet.units() as f64 + f64::from(fleet.clock.is_some());
        let ranks = fleet.total(|unit| Axis::expected_rank(&unit.life, accuracy, want.extras()));
        let ranks = ranks + if fleet.clock.is_some() { phases } else { 0.0 };
        let lengths = axes + 2.4 * (ranks - axes) / (axes + 1.0);
        let times = TimeRule::size(fleet, accuracy).1;
        let sweep = Sweeper::work_for(size, lengths, axes, times as f64);
        let steps = (expected_steps(fleet, accuracy) + phases - 1.0).min(size);
        let clock_numbers = 4.0 * times as f64 * phases * phases;
        let solves = if want.has_slopes() { 2.0 } else { 1.0 };
        (size * (Sweeper::numbers(axes) + 30.0) + clock_numbers <= Budget::NUMBERS).then_some(
            (sweep + ORTHOGONALIZING * size * steps / 2.0) * steps * solves
                + clock_numbers * phases,
        )
    }

    /// The tightest tolerance from `tolerance` up that the budget affords.
    pub fn offer(&self, tolerance: f64, want: Want, budget: &Budget) -> Option<Offer> {
        /// The share of the budget that is planned for, as forecasts can be low.
        const PLANNED: f64 = 0.7;
        /// A forecast can be twenty times too low. The first two solves may have only this share,
        /// so that they leave a bound even then.
        const SAFE: f64 = 0.02;
        let pair = |coarse: Accuracy| {
            Some(self.work(coarse, Want::Rates)? + self.work(coarse.plus(STEP), want)?)
        };
        let doubled = std::iter::successors(Some(tolerance), |tolerance| Some(2.0 * tolerance));
        let mut tried = doubled.take_while(|&looser| looser == tolerance || looser < 1e-2);
        tried.find_map(|tolerance| {
            let mut first = first_accuracy(self.fleet, tolerance);
            let work = pair(first).filter(|&work| work < PLANNED * budget.left())?;
            while first.0 - STEP >= COARSEST && pair(first)? > SAFE * budget.left() {
                first = first.plus(-STEP);
            }
            Some(Offer {
                tolerance,
                work,
                first,
            })
        })
    }
}

fn box_size(fleet: &Fleet, accuracy: Accuracy, want: Want) -> f64 {
    let rank = |unit: &Unit| Axis::expected_rank(&unit.life, accuracy, want.extras());
    fleet.total(|unit| rank(unit).ln()).exp()
}

/// For how many visits the second-slowest unit keeps its phase. One such unit costs GMRES only as
/// many steps as its rank; two or more make the chain's slow modes multiply.
pub(in crate::solve) fn stiffness(fleet: &Fleet) -> f64 {
    let visit_rate = fleet.visit_rate();
    fleet.second_most(|unit| (unit.stay() * visit_rate).min(10.0 * unit.threshold().sqrt() - 20.0))
}

/// About the steps of GMRES, fitted to random systems.
fn expected_steps(fleet: &Fleet, accuracy: Accuracy) -> f64 {
    let steadiness = fleet.most(|unit| unit.threshold().sqrt());
    accuracy.0
        * (0.3
            + 0.1 * fleet.memory().sqrt().min(20.0)
            + 0.08 * steadiness
            + 0.3 * (stiffness(fleet) - 4.0).max(0.0))
}
