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
use faer::{Conj, Mat, MatMut, MatRef, Par};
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
pub(crate) struct Reflected(Qr<f64>);

impl Reflected {
    /// The last column of `matrix` is the right-hand side.
    pub fn new(matrix: ArrayView2<f64>) -> Self {
        Self(as_faer(matrix).qr())
    }

    fn triangle(&self, columns: usize) -> MatRef<'_, f64> {
        self.0.thin_R().submatrix(0, 0, columns, columns)
    }

    /// The x that makes |A x − b| least, over the first `columns` columns of A.
    pub fn solve(&self, columns: usize) -> Vec<f64> {
        let r = self.0.thin_R();
        let mut x: Vec<f64> = (0..columns).map(|k| r[(k, r.ncols() - 1)]).collect();
        solve_upper_triangular_in_place(
            self.triangle(columns),
            MatMut::from_column_major_slice_mut(&mut x, columns, 1),
            Par::Seq,
        );
        x
    }

    /// The shortest w with wᵀA = (1, 0, …, 0) over the first `columns` columns: wᵀb is `solve`'s x₀.
    pub fn first_weights(&self, columns: usize) -> Vec<f64> {
        let (basis, blocks) = (self.0.Q_basis(), self.0.Q_coeff());
        let mut w = Mat::zeros(basis.nrows(), 1);
        w[(0, 0)] = 1.0;
        solve_lower_triangular_in_place(
            self.triangle(columns).transpose(),
            w.as_mut().subrows_mut(0, columns),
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
