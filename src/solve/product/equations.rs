//! The linear equations for π and for the relative value, on the product of the axes.

use ndarray::Array2;

use super::gradient::slopes;
use crate::kernel::{Events, Fleet, Kernel, Outcomes, Side, Sweeper, Tensor, axes};
use crate::numerics::Accuracy;
use crate::numerics::dense::dot;
use crate::numerics::gmres::{Limits, Solved, gmres};
use crate::solve::budget::Budget;
use crate::solve::solution::{Cycle, Marginals, Representation, Slopes, Solution, Want};

/// The work of taking one entry of one vector out of another, which is bound by memory.
pub(super) const ORTHOGONALIZING: f64 = 40.0;

/// One solve at one resolution.
pub(in crate::solve) struct Attempt {
    pub solution: Solution,
    /// Whether GMRES reached its residual within the budget.
    pub converged: bool,
    /// About what the coordinates that were left out add to the cost rate.
    pub remainder: f64,
    pub work: f64,
}

/// How deep the product's coordinates go. Two steadily wearing units keep step with each other,
/// which makes their deep coordinates larger. Tuned on random systems.
pub(super) fn depth(fleet: &Fleet, accuracy: Accuracy) -> f64 {
    accuracy.0
        + (fleet.second_most(|unit| unit.threshold()) / 6.0)
            .ln()
            .clamp(0.0, 3.5)
}

/// `None` if it breaks down or does not fit in memory.
pub(in crate::solve) fn solve(
    fleet: &Fleet,
    accuracy: Accuracy,
    want: Want,
    budget: &mut Budget,
) -> Option<Attempt> {
    let start = budget.spent();
    let axes = axes(fleet, accuracy, want.extras(), &budget.progress)?;
    let kernel = Kernel::new(fleet, accuracy, axes);
    budget.spend(Kernel::size(fleet, accuracy).0);
    let most = Budget::NUMBERS / (Sweeper::numbers(fleet.units() as f64) + 20.0);
    let tensor = Tensor::new(&kernel, depth(fleet, accuracy), most as usize)?;
    let new = tensor.outer(|lane| &lane.new);
    let Solved {
        solution: law,
        mut converged,
        ..
    } = invert(&kernel, &tensor, Side::Law, &new, budget);
    let outcomes = tensor.outcomes(&law);
    let cycle = cycle(fleet, &tensor, &law, &outcomes);
    if !cycle.is_finite() {
        return None;
    }
    let excess = outcomes.excess(cycle.cost_rate(fleet));
    let remainder = tensor.remainder(&law, &excess) / cycle.time;
    let mut solution = Solution {
        slopes: Slopes::default(),
        marginals: None,
        representation: Representation::Product,
        unknowns: tensor.size(),
        time_nodes: kernel.rule.times.len(),
        cycle,
    };
    match want {
        Want::Rates => {}
        Want::Thresholds | Want::Gradient => {
            let value = invert(&kernel, &tensor, Side::Function, &excess, budget);
            converged &= value.converged;
            solution.slopes = slopes(&kernel, &tensor, &law, &value.solution, &solution.cycle);
        }
        Want::Marginals(pair) => {
            let first = |group: usize| tensor.first_axis(group);
            let laws = (0..fleet.groups.len())
                .map(|g| tensor.marginal(&law, &[first(g)]))
                .collect();
            let joint = pair.and_then(|(g, h)| {
                let (a, b) = (first(g), first(h) + usize::from(g == h));
                let shape = (tensor.lanes[a].rank(), tensor.lanes[b].rank());
                Array2::from_shape_vec(shape, tensor.marginal(&law, &[a, b])).ok()
            });
            let axes = kernel.axes.clone();
            solution.marginals = Some(Marginals { axes, laws, joint });
        }
    }
    Some(Attempt {
        solution,
        converged,
        remainder,
        work: budget.spent() - start,
    })
}

/// Solves x (I − Q + 1 e) = b for a law, or (I − Q + 1 e) x = b for a function.
fn invert(kernel: &Kernel, tensor: &Tensor, side: Side, b: &[f64], budget: &mut Budget) -> Solved {
    const MOST_STEPS: f64 = 6000.0;
    let (new, mass) = (
        tensor.outer(|lane| &lane.new),
        tensor.outer(|lane| &lane.mass),
    );
    let (read, written) = if side == Side::Law {
        (&mass, &new)
    } else {
        (&new, &mass)
    };
    let size = tensor.size() as f64;
    let memory = (Budget::NUMBERS / size - Sweeper::numbers(tensor.lanes.len() as f64) - 6.0)
        .clamp(10.0, 1500.0);
    // The steps n at which n × sweep + n² × per_pair / 2 uses up the budget.
    let mut sweeper = Sweeper::new(tensor, side);
    let (sweep, per_pair) = (sweeper.work, ORTHOGONALIZING * size);
    let steps =
        2.0 * budget.left() / (sweep + (sweep * sweep + 2.0 * per_pair * budget.left()).sqrt());
    let limits = Limits {
        residual: (kernel.accuracy.error() / kernel.fleet.memory()).max(2e-15),
        steps: steps.min(MOST_STEPS) as usize,
        memory: memory as usize,
    };
    let mut step = 0.0;
    let apply = |x: &[f64], out: &mut [f64]| {
        sweeper.apply(x, out);
        let total = dot(x, read);
        for ((out, x), written) in out.iter_mut().zip(x).zip(written) {
            *out = x - *out + total * written;
        }
        step += 1.0;
        budget.spend(sweep + per_pair * (step % memory));
        !budget.progress.is_cancelled()
    };
    gmres(apply, b, limits)
}

fn cycle(fleet: &Fleet, tensor: &Tensor, law: &[f64], outcomes: &Outcomes) -> Cycle {
    let mut cycle = Cycle {
        time: dot(law, &outcomes.time),
        events: fleet.lanes().map(|_| Events::NONE).collect(),
        renewal: outcomes.renewal,
    };
    let counts: Vec<u64> = fleet.lanes().map(|(count, _)| count).collect();
    for (&events, &place) in outcomes.events.iter().zip(&tensor.places) {
        cycle.events[place].add_scaled((counts[place] as f64).recip(), events);
    }
    cycle
}
