//! Short convolutions, which are most of the filter's work.

use pulp::{Arch, Simd, WithSimd};

/// The vectors that are summed side by side, and the most numbers that they hold.
const VECTORS: usize = 4;
const WIDEST: usize = 8 * VECTORS;

/// Room for convolutions.
#[derive(Default)]
pub(super) struct Convolution {
    padded: Vec<f64>,
    sums: Vec<f64>,
}

impl Convolution {
    /// out(i) = Σⱼ left(j) × right(first + i − j), where both are 0 beyond their ends.
    pub fn fill(&mut self, out: &mut [f64], first: usize, left: &[f64], right: &[f64]) {
        let (short, long) = if left.len() <= right.len() {
            (left, right)
        } else {
            (right, left)
        };
        self.padded.clear();
        self.padded.resize(WIDEST, 0.0);
        self.padded.extend_from_slice(long);
        self.padded.resize(long.len() + 2 * WIDEST, 0.0);
        self.sums.resize(out.len().next_multiple_of(WIDEST), 0.0);
        Arch::new().dispatch(Blocks {
            sums: &mut self.sums,
            wanted: first..first + out.len(),
            short,
            padded: &self.padded,
        });
        out.copy_from_slice(&self.sums[..out.len()]);
    }
}

struct Blocks<'a> {
    sums: &'a mut [f64],
    /// The indices of the whole convolution that `sums` is to start with.
    wanted: std::ops::Range<usize>,
    short: &'a [f64],
    /// The longer factor, with [`WIDEST`] zeros on each side.
    padded: &'a [f64],
}

impl WithSimd for Blocks<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (width, long) = (VECTORS * S::F64_LANES, self.padded.len() - 2 * WIDEST);
        for (block, start) in self
            .sums
            .chunks_exact_mut(width)
            .zip(self.wanted.step_by(width))
        {
            let mut sums = [simd.splat_f64s(0.0); VECTORS];
            // Only the terms that meet the longer factor somewhere in this block.
            let to = self.short.len().min(start + width);
            let from = (start + 1).saturating_sub(long).min(to);
            let windows = self.padded[WIDEST + start + 1 - to.max(1)..].windows(width);
            for (&weight, window) in self.short[from..to].iter().rev().zip(windows) {
                let (weight, values) = (simd.splat_f64s(weight), S::as_simd_f64s(window).0);
                // No fused product, so that every processor gives the same digits.
                for (sum, &value) in sums.iter_mut().zip(values) {
                    *sum = simd.add_f64s(*sum, simd.mul_f64s(weight, value));
                }
            }
            S::as_mut_simd_f64s(block).0.copy_from_slice(&sums);
        }
    }
}
