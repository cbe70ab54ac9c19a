//! SVD, LU and QR: through faer, or through ndarray-linalg with the `lapack` feature.

#[cfg(not(feature = "lapack"))]
pub(crate) use with_faer::{left_singular, pivot_rows};
#[cfg(feature = "lapack")]
pub(crate) use with_lapack::{left_singular, pivot_rows};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch;
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect;
use faer::linalg::solvers::Qr;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Conj, Mat, MatRef, Par};
use ndarray::ArrayView2;

use super::dense::as_faer;

#[cfg(not(feature = "lapack"))]
mod with_faer {
    use ndarray::{Array2, ArrayView2};

    use super::as_faer;

    /// The left singular vectors, a column each, and the falling singular values of a matrix that
    /// is no taller than wide.
    pub(crate) fn left_singular(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Vec<f64>)> {
        let svd = as_faer(matrix).thin_svd().ok()?;
        let vectors = Array2::from_shape_fn(svd.U().shape(), |(i, j)| svd.U()[(i, j)]);
        Some((vectors, svd.S().column_vector().iter().copied().collect()))
    }

    /// The rows of a tall matrix that partial pivoting picks, in order, with the size of each pivot.
    pub(crate) fn pivot_rows(matrix: ArrayView2<f64>) -> Vec<(usize, f64)> {
        let lu = as_faer(matrix).partial_piv_lu();
        let rows = lu.P().arrays().0.iter().take(matrix.ncols());
        rows.enumerate()
            .map(|(k, &row)| (row, lu.U()[(k, k)].abs()))
            .collect()
    }
}

#[cfg(feature = "lapack")]
mod with_lapack {
    use ndarray::{Array2, ArrayView2};
    use ndarray_linalg::{Lapack, MatrixLayout, SVD};

    pub(crate) fn left_singular(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Vec<f64>)> {
        let (vectors, values, _) = matrix.svd(true, false).ok()?;
        Some((vectors?.as_standard_layout().into_owned(), values.to_vec()))
    }

    pub(crate) fn pivot_rows(matrix: ArrayView2<f64>) -> Vec<(usize, f64)> {
        let (rows, columns) = matrix.dim();
        let layout = MatrixLayout::F {
            col: columns as i32,
            lda: rows as i32,
        };
        let mut entries: Vec<f64> = matrix.t().iter().copied().collect();
        // LAPACK keeps its pivots to itself when one is exactly zero; a jitter far below rounding
        // of the leading ones rules that out.
        for (k, entry) in entries.iter_mut().enumerate() {
            *entry += 1e-16 * (k as f64).sin();
        }
        let mut order: Vec<usize> = (0..rows).collect();
        let swaps = f64::lu(layout, &mut entries).unwrap_or_default();
        let pick = |(k, &swap): (usize, &i32)| {
            order.swap(k, swap as usize - 1);
            (order[k], entries[k * rows + k].abs())
        };
        swaps.iter().enumerate().map(pick).collect()
    }
}

/// The QR factors of a tall matrix [A b], which solve least squares with any leading columns of A.
/// A column that depends on earlier ones, to rounding, is left out.
pub(crate) struct Reflected {
    factors: Qr<f64>,
    /// The columns of A that are used, and their part of R.
    kept: Vec<usize>,
    triangle: Mat<f64>,
}

impl Reflected {
    /// The last column of `matrix` is the right-hand side.
    pub fn new(matrix: ArrayView2<f64>) -> Self {
        let factors = as_faer(matrix).qr();
        let r = factors.thin_R();
        // faer spends no row on a dependent column, so R is a staircase. The column that a row
        // was spent on is the last one before the next row starts.
        let last = r.ncols() - 1;
        let pivot = |row: usize| {
            let below = (row + 1..last).find(|&k| row + 1 < r.nrows() && r[(row + 1, k)] != 0.0);
            (row..below.unwrap_or(last)).rfind(|&k| r[(row, k)] != 0.0)
        };
        let mut kept: Vec<usize> = (0..r.nrows()).map_while(pivot).collect();
        // Only the right-hand side shows whether the last of them got its row.
        if kept.len() < r.nrows() && r[(kept.len(), last)] == 0.0 && kept.len() > 1 {
            kept.pop();
        }
        Self {
            triangle: Mat::from_fn(kept.len(), kept.len(), |row, k| r[(row, kept[k])]),
            kept,
            factors,
        }
    }

    /// The part of R for those of the first `columns` columns that are used.
    fn triangle(&self, columns: usize) -> MatRef<'_, f64> {
        let count = self.kept.partition_point(|&column| column < columns);
        self.triangle.submatrix(0, 0, count, count)
    }

    /// The x that makes |A x − b| least, over the first `columns` columns of A.
    pub fn solve(&self, columns: usize) -> Vec<f64> {
        let (r, triangle) = (self.factors.thin_R(), self.triangle(columns));
        let mut used = Mat::from_fn(triangle.nrows(), 1, |k, _| r[(k, r.ncols() - 1)]);
        solve_upper_triangular_in_place(triangle, used.as_mut(), Par::Seq);
        let mut x = vec![0.0; columns];
        for (&column, &value) in self.kept.iter().zip(used.col(0).iter()) {
            x[column] = value;
        }
        x
    }

    /// The shortest w with wᵀA = (1, 0, …, 0) over the first `columns` columns: wᵀb is `solve`'s x₀.
    pub fn first_weights(&self, columns: usize) -> Vec<f64> {
        let (basis, blocks) = (self.factors.Q_basis(), self.factors.Q_coeff());
        let triangle = self.triangle(columns);
        let mut w = Mat::zeros(basis.nrows(), 1);
        w[(0, 0)] = 1.0;
        solve_lower_triangular_in_place(
            triangle.transpose(),
            w.as_mut().subrows_mut(0, triangle.nrows()),
            Par::Seq,
        );
        let mut scratch = MemBuffer::new(reflect_scratch::<f64>(basis.nrows(), blocks.nrows(), 1));
        reflect(
            basis,
            blocks,
            Conj::No,
            w.as_mut(),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        w.col(0).iter().copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::{Array1, Array2, s};

    use super::*;

    #[test]
    fn dependent_columns_spoil_no_later_ones() {
        let entry =
            |row: usize, column: usize| ((row * row + 1) as f64 * (column + 2) as f64).sin();
        let matrix = Array2::from_shape_fn((300, 121), |(row, column)| match column {
            7 => 0.0,
            3 | 60 | 61 | 119 => entry(row, 1) - 0.3 * entry(row, 2),
            _ => entry(row, column),
        });
        let (factors, b) = (Reflected::new(matrix.view()), matrix.column(120));
        for columns in [4, 61, 120] {
            let (a, x) = (
                matrix.slice(s![.., ..columns]),
                Array1::from(factors.solve(columns)),
            );
            let normal = a.t().dot(&(a.dot(&x) - b));
            assert!(normal.iter().all(|value| value.abs() < 1e-10), "{normal}");
            assert_abs_diff_eq!(
                Array1::from(factors.first_weights(columns)).dot(&b),
                x[0],
                epsilon = 1e-12
            );
        }
    }
}
