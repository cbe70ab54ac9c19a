//! Special functions, series, dense algebra and GMRES. Nothing here knows the model.

mod accuracy;
pub(crate) mod adaptive;
pub(crate) mod beta;
pub(crate) mod chebyshev;
pub(crate) mod dense;
mod factorize;
pub(crate) mod gamma;
pub(crate) mod gmres;
pub(crate) mod low_rank;
pub(crate) mod rule;
mod wide;

pub(crate) use accuracy::Accuracy;
pub(crate) use factorize::{LeastSquares, left_singular, solve_square};
pub(crate) use rule::Rule;
pub(crate) use wide::{Real, Ring, Wide};

/// Runs `job` compiled for the widest vector instructions of this processor. Only code that is
/// inlined into `job` gains.
#[inline(always)]
pub(crate) fn vectorized<T>(job: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(job)
}

/// Whether `f64::mul_add` is one instruction inside [`vectorized`].
pub(crate) fn has_fused_multiply_add() -> bool {
    !matches!(pulp::Arch::new(), pulp::Arch::Scalar)
}
