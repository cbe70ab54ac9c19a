//! Chebyshev series on [0, span] for functions that vanish beyond it.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::{dense, vectorized};

/// The map x = `end` × w^`grading` from w in [0, 1]. A grading above 1 crowds points toward 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub end: f64,
    pub grading: i32,
}

impl Span {
    pub fn point(self, w: f64) -> f64 {
        self.end * w.powi(self.grading)
    }

    /// dx/dw.
    pub fn slope(self, w: f64) -> f64 {
        self.end * f64::from(self.grading) * w.powi(self.grading - 1)
    }

    /// The w of a point.
    #[inline]
    pub fn place(self, x: f64) -> f64 {
        match self.grading {
            1 => x / self.end,
            grading => (x / self.end).powf(f64::from(grading).recip()),
        }
    }

    /// How much stiffer the grading makes a function whose features are evenly wide in
    /// x^(`power` / 2): the square of the steepest slope of sinⁿ, which is about linear in n.
    pub fn stretch(self, power: f64) -> f64 {
        (0.63 + 0.37 * f64::from(self.grading) * power).max(1.0)
    }

    /// The degree beyond which the series of `f` has no coefficient above `tolerance`. It is
    /// sought from `guess` up, and no further than `most`.
    pub fn degree_for(
        self,
        f: impl Fn(f64) -> f64,
        tolerance: f64,
        guess: usize,
        most: usize,
    ) -> usize {
        let mut degree = guess.min(most);
        loop {
            let points = Points::over(self, degree);
            let series = points.fit_one(points.nodes.iter().map(|&x| f(x)).collect());
            let sizes = dense::flat(&series.coefficients);
            let needed = sizes
                .iter()
                .rposition(|size| size.abs() > tolerance)
                .map_or(0, |last| last + 1);
            if 10 * needed <= 9 * degree || degree == most {
                return needed;
            }
            degree = (3 * degree / 2).min(most);
        }
    }
}

/// Chebyshev points of the second kind, rising from 0 to the end of a span.
#[derive(Clone)]
pub(crate) struct Points {
    span: Span,
    pub nodes: Vec<f64>,
}

impl Points {
    /// With no grading.
    pub fn new(end: f64, degree: usize) -> Self {
        Self::over(Span { end, grading: 1 }, degree)
    }

    pub fn over(span: Span, degree: usize) -> Self {
        let node = |k: usize| span.point((PI * k as f64 / (2 * degree) as f64).sin().powi(2));
        Self {
            span,
            nodes: (0..=degree).map(node).collect(),
        }
    }

    /// Positive weights that approximate the integral over a rising function `measure`.
    pub fn weights(&self, measure: impl Fn(f64) -> f64) -> Vec<f64> {
        let (last, at) = (self.nodes.len() - 1, |k: usize| measure(self.nodes[k]));
        let width = |k: usize| (at((k + 1).min(last)) - at(k.saturating_sub(1))) / 2.0;
        (0..=last).map(width).collect()
    }

    /// The series through `values`, which has a row for each node and a column for each function.
    pub fn fit(&self, values: ArrayView2<f64>) -> Series {
        let degree = self.nodes.len() - 1;
        let cosines: Vec<f64> = (0..2 * degree)
            .map(|k| (PI * k as f64 / degree as f64).cos())
            .collect();
        let half = |k: usize| if k == 0 || k == degree { 0.5 } else { 1.0 };
        let mut transform = Array2::zeros((degree + 1, degree + 1));
        for (order, mut row) in transform.outer_iter_mut().enumerate() {
            let (scale, mut angle) = (2.0 * half(order) / degree as f64, 0);
            for (k, entry) in row.iter_mut().enumerate() {
                *entry = scale * half(k) * cosines[angle];
                angle += order;
                if angle >= 2 * degree {
                    angle -= 2 * degree;
                }
            }
        }
        Series {
            span: self.span,
            is_density: false,
            coefficients: dense::product(transform.view(), values),
        }
    }

    /// The series of one function.
    pub fn fit_one(&self, values: Vec<f64>) -> Series {
        self.fit(Array1::from(values).insert_axis(Axis(1)).view())
    }
}

/// Several functions Σₖ cₖ Tₖ(1 − 2w), a column of coefficients each.
#[derive(Clone)]
pub(crate) struct Series {
    span: Span,
    /// Whether the sums are densities in w, which are given as densities in x.
    is_density: bool,
    coefficients: Array2<f64>,
}

impl Series {
    /// The values at `points` ≥ 0, a row for each point.
    pub fn at(&self, points: &[f64]) -> Array2<f64> {
        /// Points at a time, so that their polynomials stay in the cache.
        const BLOCK: usize = 64;
        let (orders, functions) = self.coefficients.dim();
        let mut values = Array2::zeros((points.len(), functions));
        let mut polynomials = Array2::zeros((orders, BLOCK));
        let mut block = Array2::zeros((BLOCK, functions));
        let inside: Vec<usize> = (0..points.len())
            .filter(|&k| points[k] <= self.span.end)
            .collect();
        for indices in inside.chunks(BLOCK) {
            let mut x = [0.0; BLOCK];
            for (x, &k) in x.iter_mut().zip(indices) {
                *x = 1.0 - 2.0 * self.span.place(points[k]);
            }
            vectorized(
                #[inline(always)]
                || {
                    let rows = dense::flat_mut(&mut polynomials).as_chunks_mut::<BLOCK>().0;
                    (rows[0], rows[1]) = ([1.0; BLOCK], x);
                    for order in 2..orders {
                        let (done, rest) = rows.split_at_mut(order);
                        for k in 0..BLOCK {
                            rest[0][k] = 2.0 * x[k] * done[order - 1][k] - done[order - 2][k];
                        }
                    }
                },
            );
            dense::product_into(&mut block, polynomials.t(), self.coefficients.view());
            let out = dense::flat_mut(&mut values);
            for (row, &k) in dense::flat(&block).chunks(functions).zip(indices) {
                let out = &mut out[k * functions..][..functions];
                out.copy_from_slice(row);
                if self.is_density {
                    dense::scale(out, self.span.slope(self.span.place(points[k])).recip());
                }
            }
        }
        values
    }

    /// One of the functions alone.
    pub fn function(&self, index: usize) -> Self {
        Self {
            coefficients: self
                .coefficients
                .column(index)
                .to_owned()
                .insert_axis(Axis(1)),
            ..*self
        }
    }

    /// Minus the derivative: the density, where the series is a survival function.
    pub fn decline(&self) -> Self {
        let (orders, functions) = self.coefficients.dim();
        let mut slopes = Array2::zeros((orders, functions));
        for order in (1..orders).rev() {
            for f in 0..functions {
                let above = slopes.get((order + 1, f)).copied().unwrap_or(0.0);
                slopes[(order - 1, f)] = above + 4.0 * order as f64 * self.coefficients[(order, f)];
            }
        }
        slopes.row_mut(0).mapv_inplace(|slope: f64| slope / 2.0);
        Self {
            span: self.span,
            is_density: true,
            coefficients: slopes,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn interpolates_differentiates_and_vanishes() {
        let points = Points::new(35.0, 50);
        let series = points.fit_one(points.nodes.iter().map(|x| (-x).exp()).collect());
        let at = [0.0, 0.3, 9.0, 36.0];
        for ((x, value), density) in at.iter().zip(series.at(&at)).zip(series.decline().at(&at)) {
            assert_abs_diff_eq!(value, (-x).exp(), epsilon = 1e-14);
            assert_abs_diff_eq!(density, (-x).exp(), epsilon = 1e-12);
        }
    }
}
