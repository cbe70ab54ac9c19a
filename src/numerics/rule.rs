//! Gauss rules on [0, 1], and the polynomials through their nodes.

use std::f64::consts::TAU;
use std::num::NonZeroUsize;
use std::sync::OnceLock;

use gauss_quad::GaussLegendre;

/// Rising nodes with their weights.
#[derive(Clone)]
pub(crate) struct Rule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
    /// The weights of the barycentric formula.
    barycentric: Vec<f64>,
}

/// P₀(x), P₁(x), …: the Legendre polynomials, for x in [−1, 1].
pub(crate) fn legendre(x: f64) -> impl Iterator<Item = f64> {
    let (mut before, mut now) = (0.0, 1.0);
    (0_u32..).map(move |order| {
        let k = f64::from(order);
        let share = k / (k + 1.0);
        (before, now) = (now, (1.0 + share) * x * now - share * before);
        before
    })
}

impl Rule {
    /// The most nodes of a [shared](Self::shared) rule.
    pub const MOST_SHARED: usize = 256;

    /// [`Self::gauss`], made only once.
    pub fn shared(count: usize) -> &'static Self {
        static RULES: [OnceLock<Rule>; Rule::MOST_SHARED] =
            [const { OnceLock::new() }; Rule::MOST_SHARED];
        RULES[count - 1].get_or_init(|| Self::gauss(count))
    }

    /// Gauss-Legendre, exact to the degree 2 `count` − 1.
    pub fn gauss(count: usize) -> Self {
        let rule = GaussLegendre::new(NonZeroUsize::new(count).unwrap_or(NonZeroUsize::MIN));
        let pairs = rule.as_node_weight_pairs().iter().copied();
        Self::from_pairs(pairs, |x| 1.0 - x * x)
    }

    /// Gauss-Radau, whose last node is 1, exact to the degree 2 `count` − 2. On [−1, 1] its nodes
    /// are the zeros of Pₙ₋₁ − Pₙ. `gauss_quad`'s Jacobi rule is wrong for odd counts.
    pub fn radau(count: usize) -> Self {
        let n = count as f64;
        let last_two = |x: f64| {
            let mut values = legendre(x).skip(count - 1);
            [(); 2].map(|()| values.next().unwrap_or(0.0))
        };
        let pair = |index: usize| {
            let mut x = (TAU * index as f64 / (2.0 * n - 1.0)).cos();
            for _ in 0..if index == 0 { 0 } else { 6 } {
                let [lower, upper] = last_two(x);
                x += (1.0 + x) * (lower - upper) / (n * (lower + upper));
            }
            let [lower, upper] = last_two(x);
            (x, (1.0 + x) / (n * lower.midpoint(upper)).powi(2))
        };
        Self::from_pairs((0..count).rev().map(pair), |x| 1.0 + x)
    }

    /// From nodes and weights on [−1, 1]. `free_ends` vanishes at each end that is no node.
    fn from_pairs(pairs: impl Iterator<Item = (f64, f64)>, free_ends: fn(f64) -> f64) -> Self {
        let pairs: Vec<(f64, f64)> = pairs.collect();
        let signed = pairs.iter().zip([1.0, -1.0].into_iter().cycle());
        Self {
            nodes: pairs.iter().map(|(x, _)| (1.0 + x) / 2.0).collect(),
            weights: pairs.iter().map(|(_, weight)| weight / 2.0).collect(),
            barycentric: signed
                .map(|(&(x, weight), sign)| sign * (free_ends(x) * weight).sqrt())
                .collect(),
        }
    }

    /// The nodes and weights for the interval from `start` to `end`.
    pub fn on(&self, start: f64, end: f64) -> impl Iterator<Item = (f64, f64)> {
        let (pairs, width) = (self.nodes.iter().zip(&self.weights), end - start);
        pairs.map(move |(node, weight)| (start + width * node, width * weight))
    }

    /// Each node's Lagrange polynomial at `point`.
    #[inline(always)]
    pub fn interpolation(&self, point: f64, out: &mut [f64]) {
        for ((out, node), weight) in out.iter_mut().zip(&self.nodes).zip(&self.barycentric) {
            *out = weight / (point - node);
        }
        let scale = out.iter().sum::<f64>().recip();
        for out in out {
            *out = if out.is_finite() { *out * scale } else { 1.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::numerics::dense::dot;

    #[test]
    fn rules_integrate_and_interpolate_to_their_degrees() {
        for count in [2, 7, 24, 301] {
            for (rule, lost) in [(Rule::gauss(count), 1), (Rule::radau(count), 2)] {
                let degree = 2 * count as i32 - lost;
                let sum: f64 = rule.on(0.0, 1.0).map(|(x, w)| w * x.powi(degree)).sum();
                assert_abs_diff_eq!(sum, f64::from(degree + 1).recip(), epsilon = 1e-14);
                let power = |x: f64| x.powi(count as i32 - 1);
                let values: Vec<f64> = rule.nodes.iter().copied().map(power).collect();
                let mut weights = vec![0.0; count];
                for point in [0.0, 0.993, rule.nodes[1], 1.0] {
                    rule.interpolation(point, &mut weights);
                    assert_abs_diff_eq!(dot(&weights, &values), power(point), epsilon = 1e-11);
                }
            }
        }
    }
}
