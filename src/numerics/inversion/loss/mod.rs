//! Losses that are no function of the residual's size. They see the weighted data p = w s G and w d.
//!
//! | File | Job |
//! | --- | --- |
//! | `relative` | The built-in ones |
//! | `own` | The trait for one's own |
//! | `band` | Such a loss on a band's frequencies, and its curvature |

mod band;
mod own;
mod relative;

use num_complex::Complex64;

pub(super) use self::band::BandLoss;
pub use self::own::{AnyLoss, LossFunction};
pub(super) use self::relative::expand;

/// A loss to second order in one frequency's weighted predicted data p.
pub(super) struct Expansion {
    pub value: f64,
    /// ∂f/∂Re p + i ∂f/∂Im p for each trace.
    pub adjoint: Vec<Complex64>,
    /// The mean of ∂²f/∂(Re p)² and ∂²f/∂(Im p)² for each trace, if the observed data were p. That is
    /// the weight of the trace in the Gauss-Newton matrix.
    pub curvatures: Vec<f64>,
}

/// ½ Σ c |d|², from the `curvatures` c at the `observed` data d. For least squares that is the misfit of
/// all-zero data, which have no phase or logarithm for other losses to compare.
pub(super) fn unit(curvatures: &[f64], observed: &[Complex64]) -> f64 {
    let terms = curvatures.iter().zip(observed);
    terms
        .map(|(curvature, datum)| 0.5 * curvature * datum.norm_sqr())
        .sum()
}
