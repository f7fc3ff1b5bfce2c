//! Tests that a wrong solver, gradient or method would fail.

mod agreement;
mod analytic;
mod base;
mod cylinder;
mod density;
mod field;
mod jacobian;
mod known;
mod losses;
mod marine;
mod methods;
mod near_traces;
mod newton;
#[path = "../support/paper.rs"]
mod paper;
mod precision;
mod reference;
mod rivals;
mod sections;
mod small;
mod snapshots;
#[path = "../support/sparse_lu.rs"]
mod sparse_lu;
mod streamers;
mod taylor;
mod warnings;

use diapir::Complex64;

/// ‖found − expected‖ / ‖expected‖.
fn relative_error<T: Copy + Into<Complex64>>(found: &[T], expected: &[T]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let difference: f64 = found
        .iter()
        .zip(expected)
        .map(|(&a, &b)| (a.into() - b.into()).norm_sqr())
        .sum();
    (difference / expected.iter().map(|&b| b.into().norm_sqr()).sum::<f64>()).sqrt()
}

/// The Hankel function of the second kind.
fn hankel(order: i32, x: f64) -> Complex64 {
    Complex64::new(libm::jn(order, x), -libm::yn(order, x))
}

fn distance(a: diapir::model::Point, b: diapir::model::Point) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}
