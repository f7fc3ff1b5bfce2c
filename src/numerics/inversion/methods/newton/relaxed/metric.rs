//! The preconditioner of a fit: each unknown's step is scaled by its curvature, and spread along the beds.
//!
//! The curvatures are the mean squares of a few gradients for random data.
//!
//! M. F. Hutchinson (1989), "A stochastic estimator of the trace of the influence matrix for Laplacian
//! smoothing splines", Commun. Stat. Simul. Comput. 18(3).

use super::Relaxation;
use super::unknowns::{Slopes, Unknowns};
use crate::inversion::Misfit;
use crate::inversion::methods::newton::tuning::metric::*;
use crate::model::{Grid, Point};
use crate::optimize::add_scaled;

pub struct Metric {
    grid: Grid,
    wavelength: f64,
    /// The roots of the factors on the sediment and on the share of salt, at each node.
    sediment: Vec<f64>,
    salt: Vec<f64>,
    /// The factors on the weights of the stretch.
    weights: Vec<f64>,
}

impl Metric {
    pub(super) fn new(
        Relaxation {
            basin,
            recipe,
            open,
            ..
        }: &Relaxation<'_>,
        unknowns: &Unknowns<'_>,
        misfit: &mut Misfit<'_>,
    ) -> Self {
        let (grid, point) = (basin.grid(), unknowns.at(&unknowns.start));
        let (nodes, m) = (grid.nodes(), point.medium().m);
        let value = misfit.value_in(point.medium());
        // The curvatures of the misfit in ln v, and in the weights.
        let (mut of_nodes, mut of_weights) = (
            vec![0.0; nodes],
            vec![0.0; unknowns.start.len() - 2 * nodes],
        );
        let mut gradient = vec![0.0; unknowns.start.len()];
        for probe in misfit.probes(point.medium(), &basin.free, PROBES) {
            let mut slopes = Slopes::zero(nodes);
            point.add_slopes(&probe, 1.0, &mut slopes);
            unknowns.pull_back(&point, slopes, &mut gradient);
            for (sum, slope) in of_weights.iter_mut().zip(&gradient[2 * nodes..]) {
                *sum += slope * slope / PROBES as f64;
            }
            for node in (0..nodes).filter(|&node| basin.free[node]) {
                of_nodes[node] += (2.0 * m[node] * probe.m[node]).powi(2) / PROBES as f64;
            }
        }

        let curvatures = basin.mean_nearby(|node| of_nodes[node], &vec![1.0; nodes], AVERAGING);
        let free = (0..nodes).filter(|&node| basin.free[node]);
        let mut sorted = Vec::from_iter(free.map(|node| curvatures[node]));
        sorted.sort_unstable_by(f64::total_cmp);
        let bright = sorted
            .get((BRIGHT * sorted.len() as f64) as usize)
            .copied()
            .unwrap_or(0.0);
        let root = |node: usize| match basin.free[node] && bright.is_normal() {
            true => ((curvatures[node] / bright + DARKEST).powf(-TEMPERING) / bright).sqrt(),
            false => 0.0,
        };
        let of_salt = |node: usize| {
            let contrast = (-2.0 * point.model.sediment[node]).exp() - basin.salt_velocity.powi(-2);
            let by_share = contrast.abs().max(LEAST_CONTRAST * m[node]) / (2.0 * m[node]);
            f64::from(open[node]) * (SALT_PACE * recipe.salt_pace).sqrt() * root(node) / by_share
        };
        Self {
            grid,
            wavelength: basin.wavelength,
            sediment: Vec::from_iter(
                (0..nodes).map(|it| (SEDIMENT_PACE * recipe.sediment_pace).sqrt() * root(it)),
            ),
            salt: Vec::from_iter((0..nodes).map(of_salt)),
            weights: Vec::from_iter(of_weights.iter().map(|it| (it + STIFFNESS * value).recip())),
        }
    }

    pub(super) fn apply(&self, gradient: &mut [f64]) {
        let (sediment, rest) = gradient.split_at_mut(self.grid.nodes());
        let (salt, weights) = rest.split_at_mut(self.grid.nodes());
        rayon::join(
            || self.spread(sediment, &self.sediment, &SEDIMENT_SPREADS),
            || self.spread(salt, &self.salt, &SALT_SPREADS),
        );
        (weights.iter_mut().zip(&self.weights)).for_each(|(it, factor)| *it *= factor);
    }

    /// D (1 + Σ c S) D, where D has these `roots` and each S is a blur.
    fn spread(&self, values: &mut [f64], roots: &[f64], spreads: &[(f64, Point)]) {
        let Grid { nx, dx, dz, .. } = self.grid;
        let scale = |values: &mut [f64]| values.iter_mut().zip(roots).for_each(|(a, b)| *a *= b);
        scale(values);
        let scaled = values.to_vec();
        for &(weight, (along_x, along_z)) in spreads {
            let mut blur = scaled.clone();
            (blur.chunks_mut(nx)).for_each(|row| smear(row, 1, along_x * self.wavelength / dx));
            smear(&mut blur, nx, along_z * self.wavelength / dz);
            add_scaled(values, weight, &blur);
        }
        scale(values);
    }
}

/// Blurs values that are `stride` apart by a two-sided exponential, with a standard `deviation` of so many strides.
/// The second pass is the first one's transpose, so the blur is symmetric and definite.
fn smear(values: &mut [f64], stride: usize, deviation: f64) {
    if deviation == 0.0 {
        return;
    }
    // The variance is 2 a / (1 − a)².
    let variance = deviation * deviation;
    let decay = variance / (variance + 1.0 + (2.0 * variance + 1.0).sqrt());
    for index in stride..values.len() {
        values[index] += decay * values[index - stride];
    }
    for index in (stride..values.len()).rev() {
        values[index - stride] += decay * values[index];
    }
    values
        .iter_mut()
        .for_each(|it| *it *= (1.0 - decay).powi(2));
}
