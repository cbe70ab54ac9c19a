//! The linear equations for π and for the relative value, on the full product.

use ndarray::Array2;

use super::gradient::slopes;
use crate::grid::Decay;
use crate::kernel::{Fleet, Kernel, Outcome, Side, Sweeper, Tensor};
use crate::numerics::dense::{self, dot};
use crate::numerics::gmres::{Limits, Solved, gmres};
use crate::solve::budget::Budget;
use crate::solve::solution::{Cycle, Marginals, Representation, Solution, Want};

/// The work of taking one entry of one vector out of another, which is bound by memory.
pub(super) const ORTHOGONALIZING: f64 = 40.0;

/// One solve, and whether GMRES reached its residual within the budget.
pub(in crate::solve) fn solve(
    fleet: &Fleet,
    decay: Decay,
    want: Want,
    budget: &mut Budget,
) -> Option<(Solution, bool)> {
    let kernel = Kernel::new(fleet, decay, want.extras())?;
    budget.spend(Kernel::work(fleet, decay));
    let tensor = Tensor::new(&kernel);
    let new = tensor.outer(|factors| &factors.axis.new);
    let Solved {
        solution: law,
        mut converged,
        ..
    } = invert(&kernel, &tensor, Side::Law, &new, budget);
    let cycle = cycle(fleet, &tensor, &law);
    if !cycle.is_finite() {
        return None;
    }
    let mut solution = Solution {
        slopes: Vec::new(),
        marginals: None,
        representation: Representation::FullProduct,
        unknowns: tensor.size(),
        time_nodes: kernel.rule.times.len(),
        cycle,
    };
    match want {
        Want::Rates => {}
        Want::Gradient => {
            let excess = excess_costs(fleet, &tensor, solution.cycle.cost_rate(fleet));
            let value = invert(
                &kernel,
                &tensor,
                Side::Function,
                &tensor.outcomes(Side::Function, &excess),
                budget,
            );
            converged &= value.converged;
            solution.slopes = slopes(
                &kernel,
                &tensor,
                &law,
                &value.solution,
                &excess,
                solution.cycle.time,
            )?;
        }
        Want::Marginals(pair) => {
            let first = |group: usize| tensor.groups.partition_point(|&g| g < group);
            let laws = (0..fleet.groups.len())
                .map(|g| marginal(&tensor, &law, &[first(g)]))
                .collect();
            let joint = pair.and_then(|(g, h)| {
                let (a, b) = (first(g), first(h) + usize::from(g == h));
                let shape = (tensor.axes[a.min(b)].rank(), tensor.axes[a.max(b)].rank());
                let joint = Array2::from_shape_vec(shape, marginal(&tensor, &law, &[a, b])).ok()?;
                Some(if a < b {
                    joint
                } else {
                    dense::transposed(&joint)
                })
            });
            let axes = kernel
                .factors
                .into_iter()
                .map(|factors| factors.axis)
                .collect();
            solution.marginals = Some(Marginals { axes, laws, joint });
        }
    }
    Some((solution, converged))
}

/// Solves x (I − Q + 1 e) = b for a law, or (I − Q + 1 e) x = b for a function.
fn invert(kernel: &Kernel, tensor: &Tensor, side: Side, b: &[f64], budget: &mut Budget) -> Solved {
    const MOST_STEPS: f64 = 6000.0;
    let (new, mass) = (
        tensor.outer(|factors| &factors.axis.new),
        tensor.outer(|factors| &factors.axis.mass),
    );
    let (read, written) = if side == Side::Law {
        (&mass, &new)
    } else {
        (&new, &mass)
    };
    let size = tensor.size() as f64;
    let memory = (Budget::NUMBERS / size - Sweeper::VECTORS as f64 - 6.0).clamp(10.0, 1500.0);
    // The steps n at which n × sweep + n² × per_pair / 2 uses up the budget.
    let (sweep, per_pair) = (tensor.flops(), ORTHOGONALIZING * size);
    let steps =
        2.0 * budget.left() / (sweep + (sweep * sweep + 2.0 * per_pair * budget.left()).sqrt());
    let limits = Limits {
        residual: (kernel.decay.error() / kernel.fleet.memory()).max(2e-15),
        steps: steps.min(MOST_STEPS) as usize,
        memory: memory as usize,
    };
    let (mut sweeper, mut step) = (Sweeper::new(tensor, side), 0.0);
    let apply = |x: &[f64], out: &mut [f64]| {
        sweeper.apply(x, out);
        let total = dot(x, read);
        for ((out, x), written) in out.iter_mut().zip(x).zip(written) {
            *out = x - *out + total * written;
        }
        step += 1.0;
        budget.spend(sweep + per_pair * (step % memory));
    };
    gmres(apply, b, limits)
}

/// The entries of the table of outcomes in which every axis of `replaced` is replaced preventively,
/// with their weights: a failure causes the visit, or one of the other axes does.
fn visits(fleet: &Fleet, tensor: &Tensor, replaced: &[usize]) -> Vec<(usize, f64)> {
    let base = tensor.entry(replaced.iter().map(|&axis| (axis, Outcome::Preventive)));
    let others = (0..tensor.axes.len()).filter(|axis| !replaced.contains(axis));
    let caused = others.map(|axis| (base + tensor.entry([(axis, Outcome::Causes)]), 1.0));
    caused.chain([(base, fleet.failure_rate)]).collect()
}

fn cycle(fleet: &Fleet, tensor: &Tensor, law: &[f64]) -> Cycle {
    let table = tensor.outcomes(Side::Law, law);
    let chance = |entries: Vec<(usize, f64)>| {
        entries
            .iter()
            .map(|&(entry, weight)| weight * table[entry])
            .sum::<f64>()
    };
    let all = 0..tensor.axes.len();
    let mut cycle = Cycle {
        time: table[0],
        jit: vec![0.0; fleet.groups.len()],
        preventive: vec![0.0; fleet.groups.len()],
        renewal: fleet.failure_rate * table[table.len() - 1],
    };
    for (axis, &group) in tensor.groups.iter().enumerate() {
        let count = fleet.groups[group].count as f64;
        cycle.jit[group] += table[tensor.entry([(axis, Outcome::Causes)])] / count;
        cycle.preventive[group] += chance(visits(fleet, tensor, &[axis])) / count;
        let renewing = all.clone().map(|other| {
            (
                other,
                if other == axis {
                    Outcome::Causes
                } else {
                    Outcome::Preventive
                },
            )
        });
        cycle.renewal += table[tensor.entry(renewing)];
    }
    cycle
}

/// The weights on the table of outcomes that give a visit's cost less `cost_rate` × its time.
fn excess_costs(fleet: &Fleet, tensor: &Tensor, cost_rate: f64) -> Vec<f64> {
    let mut table = vec![0.0; 3_usize.pow(tensor.axes.len() as u32)];
    table[0] = fleet.failure_rate * fleet.failure_cost - cost_rate;
    for (axis, &group) in tensor.groups.iter().enumerate() {
        let unit = &fleet.groups[group].unit;
        table[tensor.entry([(axis, Outcome::Causes)])] += unit.jit_cost;
        for (entry, weight) in visits(fleet, tensor, &[axis]) {
            table[entry] += weight * unit.preventive_cost;
        }
    }
    table
}

/// The law of the axes in `kept`, the lower one slowest.
fn marginal(tensor: &Tensor, law: &[f64], kept: &[usize]) -> Vec<f64> {
    let summed = (0..tensor.axes.len()).filter(|axis| !kept.contains(axis));
    summed.fold(law.to_vec(), |law, axis| {
        tensor.contract(&law, axis, &tensor.axes[axis].axis.mass)
    })
}
