//! What optimisers within bounds share.

use super::Iterate;

/// Whether an unknown stands at a bound that its `slope` pushes it against.
pub(super) fn is_blocked(x: f64, slope: f64, (lower, upper): (f64, f64)) -> bool {
    x == if slope > 0.0 { lower } else { upper }
}

/// The largest component of the gradient along which a bound does not block descent.
pub(super) fn steepness_within(at: &Iterate, bounds: &[(f64, f64)]) -> f64 {
    let unknowns = at.x.iter().zip(&at.gradient).zip(bounds);
    let free = unknowns.filter(|((x, slope), bounds)| !is_blocked(**x, **slope, **bounds));
    free.fold(0.0, |most, ((_, slope), _)| slope.abs().max(most))
}

pub(super) fn clamp_to(x: &mut [f64], bounds: &[(f64, f64)]) {
    for (x, &(lower, upper)) in x.iter_mut().zip(bounds) {
        *x = x.clamp(lower, upper);
    }
}
