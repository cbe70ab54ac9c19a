//! SVD and least squares: through faer, or the SVD through ndarray-linalg with the `lapack` feature.
//!
//! faer is told its parallelism in every call, as its default is a global that any crate can set.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_scratch as reflect_scratch;
use faer::linalg::householder::apply_block_householder_sequence_on_the_left_in_place_with_conj as reflect;
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::qr::no_pivoting::factor::{
    qr_in_place, qr_in_place_scratch, recommended_block_size,
};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Conj, Mat, Par};
use ndarray::{Array2, ArrayView2};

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

/// The rows of a tall matrix that partial pivoting picks, in order: each is the least like those
/// before it.
pub(crate) fn pivot_rows(matrix: ArrayView2<f64>) -> Vec<usize> {
    let (rows, columns) = matrix.dim();
    let (mut order, mut inverse) = (vec![0_usize; rows], vec![0; rows]);
    let room = lu_in_place_scratch::<usize, f64>(rows, columns, Par::Seq, Default::default());
    let (mut factors, mut room) = (as_faer(matrix).to_owned(), MemBuffer::new(room));
    lu_in_place(
        factors.as_mut(),
        &mut order,
        &mut inverse,
        Par::Seq,
        MemStack::new(&mut room),
        Default::default(),
    );
    order.truncate(columns);
    order
}

/// The least squares of A x − b, with a penalty (`ridge`ₖ xₖ)² on each unknown, by QR factors.
/// A column that depends on earlier ones, to rounding, is left out.
pub(crate) struct LeastSquares {
    /// The Householder vectors below the diagonal, and their block factors.
    factors: Mat<f64>,
    blocks: Mat<f64>,
    /// The columns of A that are used, and their part of R.
    kept: Vec<usize>,
    triangle: Mat<f64>,
    pub solution: Vec<f64>,
}

impl LeastSquares {
    /// The last column of `matrix` is b, and the others are A.
    pub fn new(matrix: ArrayView2<f64>, ridge: &[f64]) -> Self {
        let (given, last) = (matrix.nrows(), ridge.len());
        let (rows, columns) = (given + last, last + 1);
        let mut r = Mat::zeros(rows, columns);
        r.subrows_mut(0, given).copy_from(as_faer(matrix));
        (ridge.iter().enumerate()).for_each(|(k, &ridge)| r[(given + k, k)] = ridge);
        let block = recommended_block_size::<f64>(rows, columns);
        let mut blocks = Mat::zeros(block, columns);
        let room = qr_in_place_scratch::<f64>(rows, columns, block, Par::Seq, Default::default());
        let mut room = MemBuffer::new(room);
        qr_in_place(
            r.as_mut(),
            blocks.as_mut(),
            Par::Seq,
            MemStack::new(&mut room),
            Default::default(),
        );
        // faer spends no row on a dependent column, so R is a staircase. The column that a row
        // was spent on is the last one before the next row starts.
        let pivot = |row: usize| {
            let below = (row + 1..last).find(|&k| r[(row + 1, k)] != 0.0);
            (row..below.unwrap_or(last)).rfind(|&k| r[(row, k)] != 0.0)
        };
        let mut kept: Vec<usize> = (0..last).map_while(pivot).collect();
        // Only the right-hand side shows whether the last of them got its row.
        if r[(kept.len(), last)] == 0.0 && kept.len() > 1 {
            kept.pop();
        }
        let entry = |row: usize, k: usize| if row <= k { r[(row, kept[k])] } else { 0.0 };
        let triangle = Mat::from_fn(kept.len(), kept.len(), entry);
        let mut used = Mat::from_fn(kept.len(), 1, |k, _| r[(k, last)]);
        solve_upper_triangular_in_place(triangle.as_ref(), used.as_mut(), Par::Seq);
        let mut solution = vec![0.0; last];
        (kept.iter().zip(used.col(0).iter()))
            .for_each(|(&column, &value)| solution[column] = value);
        Self {
            factors: r,
            blocks,
            kept,
            triangle,
            solution,
        }
    }

    /// The weights w of the rows for which wᵀb is `target` · x, whatever b is.
    pub fn weights(&self, target: &[f64]) -> Vec<f64> {
        let rows = self.factors.nrows();
        let mut w = Mat::from_fn(rows, 1, |k, _| {
            self.kept.get(k).map_or(0.0, |&column| target[column])
        });
        let head = w.as_mut().subrows_mut(0, self.kept.len());
        solve_lower_triangular_in_place(self.triangle.transpose(), head, Par::Seq);
        let mut room = MemBuffer::new(reflect_scratch::<f64>(rows, self.blocks.nrows(), 1));
        let (basis, blocks) = (self.factors.as_ref(), self.blocks.as_ref());
        reflect(
            basis,
            blocks,
            Conj::No,
            w.as_mut(),
            Par::Seq,
            MemStack::new(&mut room),
        );
        w.col(0).iter().copied().take(rows - target.len()).collect()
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
        let fit = LeastSquares::new(matrix.view(), &[0.0; 120]);
        let (a, b) = (matrix.slice(s![.., ..120]), matrix.column(120));
        let x = Array1::from(fit.solution.clone());
        let normal = a.t().dot(&(a.dot(&x) - b));
        assert!(normal.iter().all(|value| value.abs() < 1e-10), "{normal}");
        let weights = Array1::from(fit.weights(&a.row(5).to_vec()));
        assert_abs_diff_eq!(weights.dot(&b), a.row(5).dot(&x), epsilon = 1e-12);
    }
}
