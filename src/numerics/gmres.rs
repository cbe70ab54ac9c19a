//! GMRES for A x = b, where only products with A are at hand.

use super::dense::{self, add_scaled, dot, orthogonalize};

/// When GMRES stops.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The residual that is enough, relative to b.
    pub residual: f64,
    /// Products with A in all.
    pub steps: usize,
    /// Vectors kept before a restart.
    pub memory: usize,
}

pub(crate) struct Solved {
    pub solution: Vec<f64>,
    pub steps: usize,
    pub converged: bool,
}

/// Solves A x = b, where `apply(x, out)` sets out = A x and says whether to go on.
pub(crate) fn gmres(
    mut apply: impl FnMut(&[f64], &mut [f64]) -> bool,
    b: &[f64],
    limits: Limits,
) -> Solved {
    let target = limits.residual * dot(b, b).sqrt();
    let mut solved = Solved {
        solution: vec![0.0; b.len()],
        steps: 0,
        converged: false,
    };
    let mut residual = b.to_vec();
    loop {
        let room = limits
            .memory
            .min(limits.steps.saturating_sub(solved.steps))
            .max(1);
        let (steps, left) = cycle(&mut apply, residual, &mut solved.solution, target, room);
        solved.steps += steps;
        solved.converged = left <= target;
        if solved.converged || solved.steps >= limits.steps || !left.is_finite() {
            return solved;
        }
        residual = vec![0.0; b.len()];
        apply(&solved.solution, &mut residual);
        solved.steps += 1;
        residual
            .iter_mut()
            .zip(b)
            .for_each(|(value, b)| *value = b - *value);
    }
}

/// One Arnoldi cycle, which adds its correction to `solution`. Returns its steps and the
/// residual's length.
fn cycle(
    apply: &mut impl FnMut(&[f64], &mut [f64]) -> bool,
    mut next: Vec<f64>,
    solution: &mut [f64],
    target: f64,
    room: usize,
) -> (usize, f64) {
    let mut size = dot(&next, &next).sqrt();
    let (mut basis, mut triangle): (Vec<Vec<f64>>, Vec<Vec<f64>>) = (Vec::new(), Vec::new());
    let (mut rotations, mut right, mut left): (Vec<(f64, f64)>, Vec<f64>, f64) =
        (Vec::new(), Vec::new(), size);
    while left.abs() > target && basis.len() < room {
        dense::scale(&mut next, size.recip());
        let mut image = vec![0.0; next.len()];
        if !apply(&next, &mut image) {
            return (basis.len(), f64::INFINITY);
        }
        basis.push(std::mem::replace(&mut next, image));
        // The second pass keeps the basis orthogonal down to rounding.
        let mut column = vec![0.0; basis.len()];
        orthogonalize(&mut next, &basis, &mut column);
        size = orthogonalize(&mut next, &basis, &mut column);
        for (k, &(cos, sin)) in rotations.iter().enumerate() {
            (column[k], column[k + 1]) = (
                cos * column[k] + sin * column[k + 1],
                cos * column[k + 1] - sin * column[k],
            );
        }
        let last = rotations.len();
        let diagonal = column[last].hypot(size);
        let (cos, sin) = (column[last] / diagonal, size / diagonal);
        column[last] = diagonal;
        rotations.push((cos, sin));
        right.push(cos * left);
        left *= -sin;
        triangle.push(column);
    }
    for (k, column) in triangle.iter().enumerate().rev() {
        let weight = right[k] / column[k];
        add_scaled(&mut right[..k], -weight, column);
        add_scaled(solution, weight, &basis[k]);
    }
    (basis.len(), left.abs())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_across_restarts_and_admits_a_miss() {
        let apply = |x: &[f64], out: &mut [f64]| {
            (0..x.len()).for_each(|k| out[k] = 2.0 * x[k] - x[(k + 1) % x.len()]);
            true
        };
        let b: Vec<f64> = (0..80).map(|k| f64::from(k).sin()).collect();
        let limits = Limits {
            residual: 1e-12,
            steps: 500,
            memory: 2,
        };
        let solved = gmres(apply, &b, limits);
        let mut image = vec![0.0; 80];
        apply(&solved.solution, &mut image);
        assert!(solved.converged && image.iter().zip(&b).all(|(x, b)| (x - b).abs() < 1e-10));
        assert!(!gmres(apply, &b, Limits { steps: 3, ..limits }).converged);
    }
}
