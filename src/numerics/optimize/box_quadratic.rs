//! A convex quadratic over the unit box, by a primal-dual interior-point method.
//!
//! J. Nocedal and S. J. Wright (2006), Numerical Optimization, 2nd ed., Springer, section 16.6.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

const MOST_ITERATIONS: usize = 40;
/// The share of the way to a bound that one step may go.
const TO_BOUNDARY: f64 = 0.995;

/// The x in [0, 1]ⁿ that minimises ½ xᵀ H x + b · x, to within about `tolerance` in value for each
/// unknown. H must be positive semi-definite.
pub(crate) fn box_quadratic(hessian: &Mat<f64>, linear: &[f64], tolerance: f64) -> Vec<f64> {
    let n = linear.len();
    let mut x = Col::from_fn(n, |_| 0.5);
    let slope = |x: &Col<f64>| hessian * x + Col::from_fn(n, |i| linear[i]);
    // The multipliers of x ≥ 0 and x ≤ 1 start out balancing the slope.
    let (first, margin) = (slope(&x), slope(&x).norm_l1() / n as f64 + tolerance);
    let [mut lower, mut upper] =
        [1.0, -1.0].map(|sign: f64| Col::from_fn(n, |i| (sign * first[i]).max(0.0) + margin));
    let mut shrink = 0.1;
    for _ in 0..MOST_ITERATIONS {
        let gap = (0..n)
            .map(|i| lower[i] * x[i] + upper[i] * (1.0 - x[i]))
            .sum::<f64>()
            / (2 * n) as f64;
        let mut system = hessian.clone();
        (0..n).for_each(|i| system[(i, i)] += lower[i] / x[i] + upper[i] / (1.0 - x[i]));
        let (true, Ok(factors)) = (gap > tolerance, system.llt(Side::Lower)) else {
            break;
        };

        let target = shrink * gap;
        let step =
            factors.solve(Col::from_fn(n, |i| target / x[i] - target / (1.0 - x[i])) - slope(&x));
        let by_lower = Col::from_fn(n, |i| (target - lower[i] * step[i]) / x[i] - lower[i]);
        let by_upper = Col::from_fn(n, |i| {
            (target + upper[i] * step[i]) / (1.0 - x[i]) - upper[i]
        });
        let limits = |i: usize| {
            [
                (x[i], step[i]),
                (1.0 - x[i], -step[i]),
                (lower[i], by_lower[i]),
                (upper[i], by_upper[i]),
            ]
        };
        let falling = (0..n).flat_map(limits).filter(|(_, change)| *change < 0.0);
        let length = falling
            .map(|(value, change)| -TO_BOUNDARY * value / change)
            .fold(1.0, f64::min);
        x += length * step;
        lower += length * by_lower;
        upper += length * by_upper;
        shrink = (1.0 - length).powi(2).clamp(0.03, 0.5);
    }
    x.iter().copied().collect()
}
