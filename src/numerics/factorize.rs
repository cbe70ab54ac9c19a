//! SVD and least squares: through faer, or the SVD through ndarray-linalg with the `lapack` feature.
//!
//! faer is told its parallelism in every call, as its default is a global that any crate can set.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch;
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect;
use faer::linalg::householder::apply_block_householder_sequence_transpose_on_the_left_in_place_with_conj as reflect_back;
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::qr::no_pivoting::factor::{
    qr_in_place, qr_in_place_scratch, recommended_block_size,
};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place,
    solve_unit_upper_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Conj, Mat, Par};
use ndarray::{Array2, ArrayView2};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::dense::as_faer;

/// The left singular vectors, a column each, and the falling singular values of a matrix that
/// is no taller than wide.
#[cfg(not(feature = "lapack"))]
pub(crate) fn left_singular(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Vec<f64>)> {
    use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
    let (rows, columns) = matrix.dim();
    let (mut vectors, mut values) = (Mat::zeros(rows, rows), faer::diag::Diag::zeros(rows));
    let (left, right) = (ComputeSvdVectors::Thin, ComputeSvdVectors::No);
    let room = svd_scratch::<f64>(rows, columns, left, right, Par::Seq, Default::default());
    svd(
        as_faer(matrix),
        values.as_mut(),
        Some(vectors.as_mut()),
        None,
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(room)),
        Default::default(),
    )
    .ok()?;
    let vectors = Array2::from_shape_fn((rows, rows), |place| vectors[place]);
    Some((vectors, values.column_vector().iter().copied().collect()))
}

/// The same through LAPACK.
#[cfg(feature = "lapack")]
pub(crate) fn left_singular(matrix: ArrayView2<f64>) -> Option<(Array2<f64>, Vec<f64>)> {
    let (vectors, values, _) = ndarray_linalg::SVD::svd(&*matrix, true, false).ok()?;
    Some((vectors?.as_standard_layout().into_owned(), values.to_vec()))
}

/// Turns a tall matrix into its factors L and U. Returns the rows that partial pivoting picks.
fn factor_lu(matrix: &mut Mat<f64>) -> Vec<usize> {
    let (rows, columns) = matrix.shape();
    let (mut order, mut inverse) = (vec![0_usize; rows], vec![0; rows]);
    let room = lu_in_place_scratch::<usize, f64>(rows, columns, Par::Seq, Default::default());
    let mut room = MemBuffer::new(room);
    let room = MemStack::new(&mut room);
    lu_in_place(
        matrix.as_mut(),
        &mut order,
        &mut inverse,
        Par::Seq,
        room,
        Default::default(),
    );
    order.truncate(columns);
    order
}

/// The least squares of A x − b, with a penalty (`ridge`ₖ xₖ)² on each unknown, by QR factors.
///
/// R has a row for each dimension of the rank that faer finds. An LU of its transpose picks as many
/// columns, and solves in those; the others depend on them, to rounding, and are left out.
pub(crate) struct LeastSquares {
    /// The Householder vectors below the diagonal, and their block factors.
    factors: Mat<f64>,
    blocks: Mat<f64>,
    /// The columns of A that are used, and the factors L U of their part of Rᵀ.
    kept: Vec<usize>,
    triangles: Mat<f64>,
    pub solution: Vec<f64>,
}

impl LeastSquares {
    /// The last column of `matrix` is b, and the others are A.
    pub fn new(matrix: ArrayView2<f64>, ridge: &[f64]) -> Self {
        let (given, columns, matrix) = (matrix.nrows(), ridge.len(), as_faer(matrix));
        let rows = given + columns;
        let mut r = Mat::zeros(rows, columns);
        r.subrows_mut(0, given)
            .copy_from(matrix.subcols(0, columns));
        (ridge.iter().enumerate()).for_each(|(k, &ridge)| r[(given + k, k)] = ridge);
        let block = recommended_block_size::<f64>(rows, columns).max(1);
        let mut blocks = Mat::zeros(block, columns);
        let room = qr_in_place_scratch::<f64>(rows, columns, block, Par::Seq, Default::default());
        let mut room = MemBuffer::new(room);
        let room = MemStack::new(&mut room);
        let rank = qr_in_place(
            r.as_mut(),
            blocks.as_mut(),
            Par::Seq,
            room,
            Default::default(),
        )
        .rank;
        let upper = |column: usize, row: usize| if row <= column { r[(row, column)] } else { 0.0 };
        let mut triangles = Mat::from_fn(columns, rank, upper);
        let kept = factor_lu(&mut triangles);
        triangles.truncate(rank, rank);

        let mut b = Mat::from_fn(
            rows,
            1,
            |k, _| if k < given { matrix[(k, columns)] } else { 0.0 },
        );
        times_q_transposed(&r, &blocks, &mut b);
        solve_lower_triangular_in_place(triangles.transpose(), b.subrows_mut(0, rank), Par::Seq);
        solve_unit_upper_triangular_in_place(
            triangles.transpose(),
            b.subrows_mut(0, rank),
            Par::Seq,
        );
        let mut solution = vec![0.0; columns];
        (kept.iter().zip(b.col(0).iter())).for_each(|(&column, &value)| solution[column] = value);
        Self {
            factors: r,
            blocks,
            kept,
            triangles,
            solution,
        }
    }

    /// The weights w for which wᵀb is `target` · x, whatever b is: of the rows, and then of the
    /// penalties, whose b is 0.
    pub fn weights(&self, target: &[f64]) -> Vec<f64> {
        let (rows, rank) = (self.factors.nrows(), self.kept.len());
        let mut w = Mat::from_fn(rows, 1, |k, _| {
            self.kept.get(k).map_or(0.0, |&column| target[column])
        });
        solve_unit_lower_triangular_in_place(
            self.triangles.as_ref(),
            w.subrows_mut(0, rank),
            Par::Seq,
        );
        solve_upper_triangular_in_place(self.triangles.as_ref(), w.subrows_mut(0, rank), Par::Seq);
        self.times_q(w).col(0).iter().copied().collect()
    }

    /// For each of those equations 1 − h, where h is its leverage: the share of its own error that
    /// its residual shows. That is a diagonal entry of the projection P onto the residuals, here the
    /// mean of (P z)² for a few z of fixed random signs.
    pub fn freedoms(&self) -> Vec<f64> {
        const PROBES: usize = 16;
        let mut signs = Xoshiro256PlusPlus::seed_from_u64(0);
        let sign = |_, _| 2.0 * f64::from(signs.random::<bool>()) - 1.0;
        let mut probes = Mat::from_fn(self.factors.nrows(), PROBES, sign);
        times_q_transposed(&self.factors, &self.blocks, &mut probes);
        probes.subrows_mut(0, self.kept.len()).fill(0.0);
        let probes = self.times_q(probes);
        let squares = probes.row_iter().map(|row| row.squared_norm_l2());
        (squares.map(|sum| (sum / PROBES as f64).max(f64::EPSILON))).collect()
    }

    fn times_q(&self, mut columns: Mat<f64>) -> Mat<f64> {
        let room = reflect_scratch::<f64>(columns.nrows(), self.blocks.nrows(), columns.ncols());
        reflect(
            self.factors.as_ref(),
            self.blocks.as_ref(),
            Conj::No,
            columns.as_mut(),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(room)),
        );
        columns
    }
}

fn times_q_transposed(factors: &Mat<f64>, blocks: &Mat<f64>, columns: &mut Mat<f64>) {
    let room = reflect_scratch::<f64>(columns.nrows(), blocks.nrows(), columns.ncols());
    reflect_back(
        factors.as_ref(),
        blocks.as_ref(),
        Conj::No,
        columns.as_mut(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(room)),
    );
}

/// The x with `matrix` x = `b`.
pub(crate) fn solve_square(mut matrix: Mat<f64>, b: &[f64]) -> Vec<f64> {
    let order = factor_lu(&mut matrix);
    let mut x = Mat::from_fn(b.len(), 1, |k, _| b[order[k]]);
    solve_unit_lower_triangular_in_place(matrix.as_ref(), x.as_mut(), Par::Seq);
    solve_upper_triangular_in_place(matrix.as_ref(), x.as_mut(), Par::Seq);
    x.col(0).iter().copied().collect()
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
        let fit = LeastSquares::new(matrix.view(), &[0.0; 120]);
        let (a, b) = (matrix.slice(s![.., ..120]), matrix.column(120));
        let x = Array1::from(fit.solution.clone());
        let normal = a.t().dot(&(a.dot(&x) - b));
        assert!(normal.iter().all(|value| value.abs() < 1e-10), "{normal}");
        let weights = Array1::from(fit.weights(&a.row(5).to_vec())[..b.len()].to_vec());
        assert_abs_diff_eq!(weights.dot(&b), a.row(5).dot(&x), epsilon = 1e-12);
    }

    #[test]
    fn an_equation_that_alone_has_an_unknown_is_not_free() {
        let matrix = Array2::from_shape_fn((200, 3), |(i, j)| f64::from(j != 1 || i == 7));
        let freedoms = LeastSquares::new(matrix.view(), &[0.0; 2]).freedoms();
        assert_abs_diff_eq!(freedoms[7], 0.0, epsilon = 1e-12);
        assert_abs_diff_eq!(freedoms[8], 1.0 - 1.0 / 199.0, epsilon = 0.1);
    }
}
