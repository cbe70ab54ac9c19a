//! The few directions that span many vectors.

use ndarray::{Array2, s};

use super::dense::{self, add_scaled, dot, orthogonalize};
use super::{left_singular, vectorized};

/// The right singular vectors of `matrix`, a row each, whose singular values are above `cut`
/// × `size`, and those values over `size`. Rounding errors in `matrix` are relative to `size`.
///
/// Pivoted Gram-Schmidt finds their span first, so that the SVD is only as large as the rank.
pub(crate) fn leading_directions(
    mut matrix: Array2<f64>,
    size: f64,
    cut: f64,
) -> Option<(Array2<f64>, Vec<f64>)> {
    /// How far below the cut the span is followed, and the level of rounding that ends it anyway.
    const DEPTH: f64 = 0.02;
    const ROUNDING: f64 = 4e-16;
    let (count, length) = matrix.dim();
    let entries = dense::flat_mut(&mut matrix);
    let mut sizes: Vec<f64> = entries.chunks(length).map(|row| dot(row, row)).collect();
    let least = (size * (cut * DEPTH).max(ROUNDING)).powi(2);
    let (mut basis, mut parts): (Vec<Vec<f64>>, Vec<f64>) = (Vec::new(), Vec::new());
    let mut unused = vec![0.0; length];
    while basis.len() < length.min(count) && sizes.iter().sum::<f64>() > least {
        let pivot = (0..count).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))?;
        let mut direction = entries[pivot * length..][..length].to_vec();
        orthogonalize(&mut direction, &basis, &mut unused);
        let left = orthogonalize(&mut direction, &basis, &mut unused);
        if 4.0 * left * left < sizes[pivot] {
            // What is left is rounding inside the span; a direction made of it would not be orthogonal.
            break;
        }
        dense::scale(&mut direction, left.recip());
        vectorized(
            #[inline(always)]
            || {
                for (row, size) in entries.chunks_mut(length).zip(&mut sizes) {
                    let along = dot(row, &direction);
                    add_scaled(row, -along, &direction);
                    *size = dot(row, row);
                    parts.push(along);
                }
            },
        );
        basis.push(direction);
    }
    if basis.is_empty() {
        return Some((Array2::zeros((0, length)), Vec::new()));
    }
    let parts = Array2::from_shape_vec((basis.len(), count), parts).ok()?;
    let basis = Array2::from_shape_vec((basis.len(), length), basis.concat()).ok()?;
    let (rotation, mut values) = left_singular(parts.view())?;
    dense::scale(&mut values, size.recip());
    values.retain(|&value| value > cut);
    let directions = dense::product(rotation.t(), basis.view());
    Some((directions.slice(s![..values.len(), ..]).to_owned(), values))
}
