//! Products of vectors and matrices, on one thread so that the digits never depend on their number.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array, Array2, ArrayView2, Dimension};

use super::vectorized;

/// The entries of an array that was allocated row by row, as all of ours are.
pub(crate) fn flat<D: Dimension>(array: &Array<f64, D>) -> &[f64] {
    array.as_slice().expect("arrays are in row order")
}

/// See [`flat`].
pub(crate) fn flat_mut<D: Dimension>(array: &mut Array<f64, D>) -> &mut [f64] {
    array.as_slice_mut().expect("arrays are in row order")
}

/// Row `index` of a matrix.
#[inline]
pub(crate) fn row(matrix: &Array2<f64>, index: usize) -> &[f64] {
    &flat(matrix)[index * matrix.ncols()..][..matrix.ncols()]
}

/// A whole matrix, or the transpose of one, as faer sees it.
pub(super) fn as_faer(matrix: ArrayView2<'_, f64>) -> MatRef<'_, f64> {
    let (rows, columns) = matrix.dim();
    match matrix.to_slice() {
        Some(entries) => MatRef::from_row_major_slice(entries, rows, columns),
        None => {
            let entries = matrix
                .reversed_axes()
                .to_slice()
                .expect("matrices are contiguous");
            MatRef::from_column_major_slice(entries, rows, columns)
        }
    }
}

pub(crate) fn product_into(out: &mut Array2<f64>, left: ArrayView2<f64>, right: ArrayView2<f64>) {
    let (rows, columns) = out.dim();
    let out = MatMut::from_row_major_slice_mut(flat_mut(out), rows, columns);
    matmul(
        out,
        Accum::Replace,
        as_faer(left),
        as_faer(right),
        1.0,
        Par::Seq,
    );
}

pub(crate) fn product(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    let mut out = Array2::zeros((left.nrows(), right.ncols()));
    product_into(&mut out, left, right);
    out
}

/// The inner product of two short vectors, or of long ones inside [`vectorized`].
#[inline(always)]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = 8;
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7])) + rest
}

/// out += factor × vector.
#[inline(always)]
pub(crate) fn add_scaled(out: &mut [f64], factor: f64, vector: &[f64]) {
    out.iter_mut()
        .zip(vector)
        .for_each(|(out, value)| *out += factor * value);
}

#[inline(always)]
pub(crate) fn scale(vector: &mut [f64], factor: f64) {
    vector.iter_mut().for_each(|value| *value *= factor);
}

/// out = Σᵢ weightsᵢ × (row i of `rows`), whose rows are as long as `out`.
#[inline(always)]
pub(crate) fn combine_rows(out: &mut [f64], weights: &[f64], rows: &[f64]) {
    let stride = out.len();
    match out.len() {
        0..4 => combine_blocks::<1>(out, weights, rows, stride),
        4..8 => combine_blocks::<4>(out, weights, rows, stride),
        8..16 => combine_blocks::<8>(out, weights, rows, stride),
        _ => combine_blocks::<16>(out, weights, rows, stride),
    }
}

/// Sums `BLOCK` entries at a time in registers. The last block overlaps the one before it.
#[inline(always)]
fn combine_blocks<const BLOCK: usize>(
    out: &mut [f64],
    weights: &[f64],
    rows: &[f64],
    stride: usize,
) {
    for block in 0..out.len().div_ceil(BLOCK) {
        let start = (block * BLOCK).min(out.len() - BLOCK);
        let mut sums = [0.0; BLOCK];
        for (index, weight) in weights.iter().enumerate() {
            let part = &rows[index * stride + start..][..BLOCK];
            for k in 0..BLOCK {
                sums[k] += weight * part[k];
            }
        }
        out[start..][..BLOCK].copy_from_slice(&sums);
    }
}

/// Takes out of `vector` its parts along the orthonormal `basis`, adds their sizes to `parts`,
/// and returns the length of what is left.
pub(super) fn orthogonalize(vector: &mut [f64], basis: &[Vec<f64>], parts: &mut [f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            for (direction, part) in basis.iter().zip(parts) {
                let along = dot(direction, vector);
                add_scaled(vector, -along, direction);
                *part += along;
            }
            dot(vector, vector).sqrt()
        },
    )
}
