//! Penalties on a pixel model, each of which adds its derivative to a gradient.
//!
//! L. I. Rudin, S. Osher and E. Fatemi (1992), "Nonlinear total variation based noise removal
//! algorithms", Physica D 60.

use crate::model::Grid;

/// δ, in m/s for each cell.
const ROUNDING: f64 = 20.0;
/// The rise in m/s over which the hinge's corner is rounded. A sharper one stalls L-BFGS.
const CORNER: f64 = 150.0;

/// λ ∫ (√(|∇c|² + δ²) − δ) dA by forward differences. The `gradient` is empty if none is wanted.
pub(super) fn add_variation(grid: &Grid, c: &[f64], lambda: f64, gradient: &mut [f64]) -> f64 {
    let (weight, delta) = (lambda * grid.dx * grid.dz, ROUNDING / grid.dx.max(grid.dz));
    let mut sum = 0.0;
    for node in 0..grid.nodes() {
        let right = if (node + 1) % grid.nx == 0 {
            node
        } else {
            node + 1
        };
        let below = if node + grid.nx < grid.nodes() {
            node + grid.nx
        } else {
            node
        };
        let (along_x, along_z) = (
            (c[right] - c[node]) / grid.dx,
            (c[below] - c[node]) / grid.dz,
        );
        let size = (along_x * along_x + along_z * along_z + delta * delta).sqrt();
        sum += size - delta;
        if gradient.is_empty() {
            continue;
        }
        for (other, slope) in [(right, along_x / grid.dx), (below, along_z / grid.dz)] {
            gradient[other] += weight * slope / size;
            gradient[node] -= weight * slope / size;
        }
    }
    weight * sum
}

/// μ ∫ max(0, ∂c/∂z) dA, whose corner is a parabola. A slowness that falls with depth
/// costs nothing.
pub(super) fn add_hinge(grid: &Grid, c: &[f64], mu: f64, gradient: &mut [f64]) -> f64 {
    let (weight, mut sum) = (mu * grid.dx, 0.0);
    for (node, below) in (grid.nx..grid.nodes()).enumerate() {
        let rise = c[below] - c[node];
        let slope = (rise / CORNER).clamp(0.0, 1.0);
        sum += slope * (rise - 0.5 * slope * CORNER);
        gradient[below] += weight * slope;
        gradient[node] -= weight * slope;
    }
    weight * sum
}
