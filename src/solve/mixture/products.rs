//! The basis functions that are a product ⊗φᵢ over all units.
//!
//! A law's factor is the likelihood of the rest of a walk, shrunk toward the constant,
//! φᵢ ← 1 + γ (φᵢ − 1). Such a product is 1, plus γ times terms in one unit, plus γ² times terms in
//! two, and so on, much as V is. An age's factor is a bump about the age that the walk had.

use super::lanes::{Form, Lanes};
use super::space::Space;
use super::thinning::{Moments, Thinning};
use super::walker::{Step, Walker};
use crate::numerics::dense::{self, add_scaled, dot};

// The constants are tuned against the residuals of the reference plants.

/// The γ of the products in turn: no one value suits every machine.
const SHRINKING: [f64; 4] = [0.7, 0.3, -0.1, -0.3];
/// The deviations of the bumps in turn, as angles of Chebyshev's polynomials.
const BUMPS: [f64; 3] = [0.2, 0.3, 0.6];
/// In a fleet of more units than this, γ falls with the root of their number.
const SHRUNK_FROM: f64 = 40.0;
/// The visits between two products.
const SPACING: f64 = 4.0;

/// Up to `count` products along a walk, for a fleet that forgets its state in `memory` visits; and
/// their work. Each has the weights of every lane's functions.
pub(super) fn products(lanes: &Lanes, count: usize, memory: f64) -> (Vec<Vec<f64>>, f64) {
    if count == 0 {
        return (Vec::new(), 0.0);
    }
    let (space, margin) = (
        &Space::new(lanes, 1),
        (2.0 * memory).min(500.0) as usize + 5,
    );
    let (mut walker, mut seen) = (Walker::new(space, u64::MAX), Moments::new(space));
    walker.arrival.gives_hazards = true;
    // About once in the fleet's memory.
    let rarely = (1.5 + memory).recip();
    // Each visit, with the state before it if a product is taken there.
    let mut steps: Vec<(Step, Option<Vec<f64>>)> = Vec::new();
    for _ in 0..margin + (SPACING as usize * count / 2) {
        walker.explore(rarely);
        seen.add(space, &walker.state);
    }
    let thinning = Thinning::new(space, &seen, SPACING);
    let (mut credit, mut taken, mut after) = (0.0, 0, 0);
    while after < margin {
        credit += thinning.chance(&seen.last).max(0.1 / SPACING);
        let state = (credit >= 1.0 && taken < count).then(|| walker.state.clone());
        (credit, taken) = (credit.fract(), taken + usize::from(state.is_some()));
        after += usize::from(taken == count);
        walker.explore(rarely);
        seen.add(space, &walker.state);
        steps.push((walker.last.clone(), state));
    }
    let mut likelihoods: Vec<Vec<f64>> = lanes.axes.iter().map(|axis| axis.mass.clone()).collect();
    let mut products = Vec::new();
    for (step, state) in steps.iter().rev() {
        step_back(space, step, &mut likelihoods);
        if let Some(state) = state {
            products.push(shrunk(space, &likelihoods, state, products.len()));
        }
    }
    (products, 3.0 * walker.work)
}

/// Takes each likelihood back through a visit: φ ← (1 − s) Kφ / νu + s d (eφ) / νd, up to its
/// scale, where s is a unit's share in the hazard of that visit.
fn step_back(space: &Space, step: &Step, likelihoods: &mut [Vec<f64>]) {
    let (lanes, per_hazard) = (space.lanes, step.hazards.iter().sum::<f64>().recip());
    let (mut matrix, mut passage, mut earlier) = (Vec::new(), Vec::new(), Vec::new());
    for (lane, (later, axis)) in likelihoods.iter_mut().zip(&*lanes.axes).enumerate() {
        let (matrix, passage): (&[f64], &[f64]) = match (&lanes.kernel, &lanes.forms[lane]) {
            (Some(kernel), _) => {
                let own = &kernel.lanes[lane];
                (own.step(step.node), own.passage(step.node))
            }
            (None, Form::Series(own)) => {
                let polynomials = own.polynomials(step.time);
                matrix.resize(later.len().pow(2), 0.0);
                own.step(&polynomials, &mut matrix);
                own.passage(step.time, &polynomials, &mut passage);
                (&matrix, &passage)
            }
            _ => continue,
        };
        let first = space.cohorts_of(lane).start;
        let kept = 1.0 - per_hazard * step.hazards[first] / f64::from(space.cohorts[first].count);
        earlier.clear();
        earlier.extend((matrix.chunks_exact(later.len())).map(|row| kept * dot(row, later)));
        add_scaled(&mut earlier, per_hazard * dot(&axis.new, later), passage);
        let size = dot(&earlier, &earlier).sqrt();
        dense::scale(&mut earlier, size.recip());
        later.copy_from_slice(if size.is_normal() {
            &earlier
        } else {
            &axis.mass
        });
    }
}

/// Product number `index`: each factor has the mean 1, is shrunk, and is cut to its lane's functions.
fn shrunk(space: &Space, likelihoods: &[Vec<f64>], state: &[f64], index: usize) -> Vec<f64> {
    let (lanes, mut out) = (space.lanes, vec![0.0; space.lanes.width()]);
    let crowding = (lanes.fleet.units() as f64 / SHRUNK_FROM).max(1.0);
    let gamma = SHRINKING[index % SHRINKING.len()] / crowding.sqrt();
    for (lane, layout) in lanes.layouts.iter().enumerate() {
        let out = &mut out[lanes.functions[lane].clone()];
        if let Some(factor) = likelihoods.get(lane).filter(|factor| factor[0] > 1e-3) {
            // The first coordinate is the mean, and the factor's length is 1.
            let coordinates = out.len() - if layout.is_law { 0 } else { 2 };
            add_scaled(&mut out[..coordinates], gamma / factor[0], factor);
        }
        out[0] = 1.0;
        if let Form::Aged(own) = &lanes.forms[lane] {
            let width = BUMPS[index % BUMPS.len()];
            let values = &state[space.cohorts[space.cohorts_of(lane).start].state.clone()];
            let height = if own.unit.plans_stops {
                2.0
            } else {
                gamma * width
            };
            for (k, out) in out[..layout.phased.start].iter_mut().enumerate().skip(1) {
                let exponent = layout.exponents[k] - 0.5 * (width * k as f64).powi(2);
                *out = height * values[k] * exponent.exp();
            }
            if own.unit.plans_stops {
                dense::scale(out, width);
            }
        }
    }
    out
}
