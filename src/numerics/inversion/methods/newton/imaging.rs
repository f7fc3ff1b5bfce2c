//! A short pixel inversion around a model, to see what that model lacks.
//!
//! It minimises f + λ TV(change of slowness) within bounds. The unknowns are scaled by the diagonal
//! of the Gauss-Newton matrix, so that deep nodes converge in as few iterations as shallow ones.
//!
//! C. Shin, S. Jang and D.-J. Min (2001), "Improved amplitude preservation for prestack depth
//! migration by inverse scattering theory", Geophys. Prospect. 49(5), on such a scaling.

use std::ops::ControlFlow;

use super::search::Search;
use crate::helmholtz::Gradient;
use crate::inversion::methods::tv_fwi::add_variation;
use crate::model::blurred;
use crate::optimize::{Budget, projected_quasi_newton};

/// Reflectors show after ten iterations, and more than twenty add only noise.
const BUDGET: Budget = Budget {
    iterations: 20,
    memory: 10,
};
/// The penalty on a jump of 1000 m/s along one wavelength, in variances: half of `TvFwi`'s, as more
/// erases the weak reflection of a deep flank.
const VARIATION: f64 = 30.0;
/// How much slower than the sediment a node may become: room for a slow zone under the salt.
const SLOWEST: f64 = 1.35;
/// The scale of a node on the grid's edge, which also stands for the half-space behind it.
const EDGE: f64 = 0.4;
/// The length over which the scaling is smoothed, in wavelengths.
const SMOOTHING: f64 = 0.15;

impl Search<'_, '_> {
    /// The slowness that the data ask for, from the slowness `start`.
    pub fn image(&mut self, start: &[f64]) -> Vec<f64> {
        let (grid, salt) = (self.grid(), self.media.salt(&self.unknowns));
        let mut m = Vec::from_iter(start.iter().map(|s| s * s));
        let scales = self.pixel_scales(&m);
        let free = || (0..grid.nodes()).filter(|&node| !self.media.is_fixed(node));
        let range = |node: usize| {
            let ends = [1.0 / salt.velocity, SLOWEST / salt.background[node]];
            let [least, most] = ends.map(|end| (end - start[node]) / scales[node]);
            (least.min(0.0), most.max(0.0))
        };
        let (nodes, bounds): (Vec<usize>, Vec<_>) = free().map(|node| (node, range(node))).unzip();

        // v̄² turns a change of slowness into one of velocity.
        let squared_mean = (salt.background.iter().sum::<f64>() / grid.nodes() as f64).powi(2);
        let lambda = 0.5 * self.levels.noise * VARIATION / (1000.0 * self.scales.wavelength);
        let [mut change, mut by_m, mut by_change] = std::array::from_fn(|_| vec![0.0; m.len()]);
        let (unit, misfit) = (self.misfit.of_zero_data(), &mut self.misfit);
        let mut objective = |x: &[f64], gradient: &mut [f64]| {
            for (&node, x) in nodes.iter().zip(x) {
                m[node] = (start[node] + scales[node] * x).powi(2);
                change[node] = squared_mean * scales[node] * x;
            }
            let everywhere = Gradient {
                values: &mut by_m,
                wanted: None,
            };
            by_change.fill(0.0);
            let value = misfit.evaluate(&m, Some(everywhere))
                + add_variation(&grid, &change, lambda, &mut by_change);
            for (&node, out) in nodes.iter().zip(gradient) {
                let slope = 2.0 * m[node].sqrt() * by_m[node] + squared_mean * by_change[node];
                *out = scales[node] * slope / unit;
            }
            value / unit
        };
        let mut x = vec![0.0; nodes.len()];
        let unwatched = &mut |_| ControlFlow::Continue(());
        projected_quasi_newton(&mut objective, &mut x, &bounds, BUDGET, unwatched);

        let mut slowness = start.to_vec();
        for (&node, x) in nodes.iter().zip(x) {
            slowness[node] += scales[node] * x;
        }
        slowness
    }

    /// For each node, a change of slowness that alters the data about as much as any other node's.
    fn pixel_scales(&mut self, m: &[f64]) -> Vec<f64> {
        let grid = self.grid();
        let curvatures = std::iter::zip(self.illumination(m), m).map(|(light, m)| light * m);
        let logarithms = curvatures
            .map(|it| it.max(f64::MIN_POSITIVE).ln())
            .collect();
        let logarithms = blurred(&grid, logarithms, SMOOTHING * self.scales.wavelength);
        let mean = logarithms.iter().sum::<f64>() / grid.nodes() as f64;
        let scale = |(node, logarithm): (usize, f64)| {
            let is_edge = grid.neighbours(node).count() < 4;
            (0.5 * (mean - logarithm)).exp() * if is_edge { EDGE } else { 1.0 }
        };
        logarithms.into_iter().enumerate().map(scale).collect()
    }
}
