//! The solver for many units: π is a mixture of product states, and V a sum of product tests.

mod basis;
mod check;
mod entries;
mod fit;
mod gradient;
mod space;
mod tiles;
mod walk;
mod walker;

use super::budget::Budget;
use super::solution::{Bounded, Marginals, Representation, Solution, Want, unseen_error};
use crate::grid::{Decay, Extras};
use crate::kernel::{Fleet, Kernel};
use basis::Pool;
use check::{Checker, blindness};
use fit::Fit;
use space::Space;
use walk::{Plan, Purpose, Walk};

/// What the check is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scrutiny {
    /// An error bound to report.
    Bound,
    /// Only to size the basis: identical units share a lane, and a short walk will do.
    Guide,
}

/// How much finer the check's axes and time rule are than the solve's.
const FINER: f64 = 2.5;
/// The most tests in a basis; the matrices then take about 700 MB.
const MOST_TESTS: usize = 2600;

/// The resolution of the axes. Many different groups never reach the digits that fine axes allow.
fn decay(fleet: &Fleet, tolerance: f64) -> Decay {
    let most = 12.0 + 40.0 / (fleet.groups.len() as f64).sqrt();
    Decay((4.0 - tolerance.ln()).clamp(13.0, most.clamp(13.0, 30.0)))
}

/// Whether the axes alone leave enough of `work`, and of the memory, to solve with.
pub(super) fn fits(fleet: &Fleet, work: f64) -> bool {
    let decay = decay(fleet, f64::MIN_POSITIVE).plus(FINER);
    Kernel::work(fleet, decay) < 0.2 * work && Kernel::numbers(fleet, decay) < Budget::NUMBERS / 5.0
}

/// Solves on ever larger bases until the Bellman residual is inside `tolerance`, stops falling, or
/// the budget ends.
pub(super) fn refine(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    scrutiny: Scrutiny,
    budget: &mut Budget,
) -> Option<Bounded> {
    refine_on(
        fleet,
        decay(fleet, tolerance),
        tolerance,
        want,
        scrutiny,
        budget,
    )
}

/// As [`refine`], and once more on the finest axes if that falls short with most of the budget left.
/// The error of coarse axes adds up over a life of very many visits.
pub(super) fn persist(
    fleet: &Fleet,
    tolerance: f64,
    want: Want,
    budget: &mut Budget,
) -> Option<Bounded> {
    let (before, finest) = (budget.left(), decay(fleet, f64::MIN_POSITIVE));
    let first = refine(fleet, tolerance, want, Scrutiny::Bound, budget);
    let met = first
        .as_ref()
        .is_some_and(|first| first.meets(tolerance, fleet));
    if met || budget.left() < 0.5 * before || finest < decay(fleet, tolerance).plus(FINER) {
        return first;
    }
    let second = refine_on(fleet, finest, tolerance, want, Scrutiny::Bound, budget);
    Bounded::better(first, second)
}

fn refine_on(
    fleet: &Fleet,
    decay: Decay,
    tolerance: f64,
    want: Want,
    scrutiny: Scrutiny,
    budget: &mut Budget,
) -> Option<Bounded> {
    let (kernel, fine) = rayon::join(
        || Kernel::new(fleet, decay, want.extras()),
        || Kernel::new(fleet, decay.plus(FINER), Extras::None),
    );
    let (kernel, fine) = (kernel?, fine?);
    budget.spend(Kernel::work(fleet, decay.plus(FINER)));
    let separate = if scrutiny == Scrutiny::Bound {
        separate_units(fleet)
    } else {
        1
    };
    let (space, fine_space) = (Space::new(&kernel, 0), Space::new(&fine, separate));
    let (pool, checker) = walk(&space, &fine_space, budget);

    let trusted = checker.is_trusted() || scrutiny == Scrutiny::Guide;
    let unseen = |fit: &Fit| unseen_error(fleet, fit.cost_rate, fine.decay.error());
    let (mut best, mut size, mut stalls): (Option<Fit>, usize, u32) =
        (None, 40.min(pool.capacity()), 0);
    let (mut last, mut claims, mut doubt) = ((0, f64::INFINITY), Vec::new(), 1.0);
    loop {
        let basis = pool.choose(&space, size);

        let Some(mut fit) = Fit::new(&space, basis, &checker) else {
            break;
        };
        budget.spend(fit.work);
        claims.append(&mut fit.claims);
        doubt = blindness(&claims, unseen(&fit));
        let target = (tolerance * fit.cost_rate - unseen(&fit)).max(unseen(&fit)) / doubt;
        // The gradient takes about as long as the solve that it follows.
        let affordable = budget.left() / fit.work / if want == Want::Gradient { 2.0 } else { 1.0 };
        let next = next_size(last, (size, fit.bound), target, affordable)
            .min(pool.capacity())
            .min(MOST_TESTS);
        last = (size, fit.bound);
        let known = best.as_ref().map_or(f64::INFINITY, |best| best.bound);
        stalls = if fit.bound < 0.8 * known {
            0
        } else {
            stalls + 1
        };
        if fit.bound < known {
            best = Some(fit);
        }
        if last.1 <= target || stalls == 2 || 5 * next < 6 * size || !trusted {
            break;
        }
        size = next;
    }

    let fit = best?;
    let cycle = fit.cycle(&space);
    let bound = doubt * fit.bound + (cycle.cost_rate(fleet) - fit.cost_rate).abs() + unseen(&fit);
    let mut solution = Solution {
        slopes: Vec::new(),
        marginals: None,
        representation: Representation::Mixture,
        unknowns: fit.values.len() + 1,
        time_nodes: space.nodes(),
        cycle,
    };
    let bound = trusted.then_some(bound);
    match want {
        Want::Rates => {}
        Want::Gradient => {
            solution.slopes = gradient::slopes(&space, &fit, solution.cycle.time);
            budget.spend(
                3.0 * space.entry_work()
                    * (fit.weights.len() * solution.unknowns * space.nodes()) as f64,
            );
        }
        Want::Marginals(pair) => {
            solution.marginals = Some(Marginals {
                laws: (0..fleet.groups.len())
                    .map(|group| fit.marginal(&space, group))
                    .collect(),
                joint: pair.map(|pair| fit.joint(&space, pair)),
                axes: kernel
                    .factors
                    .iter()
                    .map(|factors| factors.axis.clone())
                    .collect(),
            });
        }
    }
    solution
        .cycle
        .is_finite()
        .then_some(Bounded { solution, bound })
}

/// The largest group whose units the check follows one by one.
fn separate_units(fleet: &Fleet) -> u64 {
    const EXTRA_LANES: u64 = 120;
    let fits = |most: &u64| {
        fleet
            .groups
            .iter()
            .filter(|group| group.count <= *most)
            .map(|group| group.count - 1)
            .sum::<u64>()
            <= EXTRA_LANES
    };

    (1..=EXTRA_LANES).take_while(fits).last().unwrap_or(1)
}

/// The two walks: one to choose from, and one to check on.
fn walk<'a>(space: &Space, fine: &'a Space, budget: &mut Budget) -> (Pool, Checker<'a>) {
    /// The numbers that the pool's states may take, and its tests too.
    const POOL_NUMBERS: usize = 12_000_000;
    /// Its states; twice as many under steady wear.
    const POOL_STATES: usize = 4 * MOST_TESTS;
    let groups = space.lanes.len() as f64;
    let choosing = Plan {
        seed: 1,
        // Tuned on the reference fleets: the more groups, the smoother the states should be.
        purity: groups.powi(-2),
        states: (POOL_STATES * (1 + usize::from(space.is_steady())))
            .min(POOL_NUMBERS / space.width),
        work: (0.03 * budget.left()).min(1.5e10),
        most_work: 0.15 * budget.left(),
        purpose: Purpose::Choosing,
    };
    let checking = Plan {
        seed: 2,
        purity: 1.0,
        states: (400_000 / fine.width).clamp(640, if fine.is_steady() { 4000 } else { 1280 }),
        most_work: 0.3 * budget.left(),
        purpose: Purpose::Checking,
        ..choosing
    };
    let pool = || {
        let walk = Walk::new(space, choosing);
        (1.5 * walk.work, Pool::new(space, walk))
    };
    let ((work, pool), fresh) = rayon::join(pool, || Walk::new(fine, checking));
    budget.spend(work.max(fresh.work));
    (pool, Checker::new(space, fine, fresh))
}

/// The size that should reach `target` if the bound goes on falling as a power of the size, within
/// `affordable` times the work of the last one.
fn next_size(before: (usize, f64), now: (usize, f64), target: f64, affordable: f64) -> usize {
    let order = (before.1 / now.1).ln() / (now.0 as f64 / before.0 as f64).ln();
    // The order rises with the size, unless it is low; and to fall just short doubles the work.
    let needed = if order > 3.0 {
        (now.1 / target).powf((1.1 * order).recip()) * 1.08
    } else if order > 0.5 {
        (now.1 / target).powf(order.recip()) * 1.2
    } else {
        4.0
    };
    // Work grows between the square and the cube of the size.
    let most = affordable.powf(1.0 / 2.6);
    let stride = if now.0 < 200 { 4.0 } else { 2.5 };
    // If only one more size is affordable, it is the largest.
    let growth = if most < 1.4 * stride {
        needed.max(1.25)
    } else {
        needed.clamp(1.25, stride)
    };
    (now.0 as f64 * growth.min(most)) as usize
}
