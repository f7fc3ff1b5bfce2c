//! Reverse-time migration: where the data were reflected, given a model that carries the waves.
//!
//! The model is smoothed a little, so that it reflects nothing itself. What it does predict, such as
//! the direct wave, is taken off the data, and the rest is sent back and correlated with the sources'
//! fields. Dividing by the illumination evens out the amplitudes, and a high-pass filter removes the
//! smear of waves that travel together.
//!
//! - E. Baysal, D. D. Kosloff and J. W. C. Sherwood (1983), "Reverse time migration", Geophysics
//!   48(11).
//! - C. Shin, S. Jang and D.-J. Min (2001), "Improved amplitude preservation for prestack depth
//!   migration by inverse scattering theory", Geophys. Prospect. 49(5).

use super::noise::mask_outliers;
use super::{Loss, Misfit, Outcome, Problem, misfit};
use crate::helmholtz::{Medium, Reading, Wanted};
use crate::invalid::Invalid;
use crate::model::{Grid, blurred, mix, squared_slowness};

/// The length over which the model is smoothed, in wavelengths at the mean frequency.
const SMOOTHING: f64 = 0.2;
/// What is smoother than this many wavelengths is filtered out of the image.
const HIGH_PASS: f64 = 0.2;
/// The share of its median under which the illumination no longer raises the image.
const LEAST_ILLUMINATION: f64 = 0.05;
/// The power of the illumination that is divided out. All of it would let noise dominate where it is weak.
const EVENNESS: f64 = 0.75;
/// The illumination is smooth, so it is computed at this many points a wavelength, if the grid has more.
const ILLUMINATED_POINTS: f64 = 12.0;
/// The frequencies that are migrated together.
const BATCH: usize = 4;

impl Problem {
    /// The image of the observed data, at all their frequencies, in the model of an `outcome`.
    ///
    /// It is positive where the velocity is higher than around, zero in the water and on the edges, and
    /// scaled so that its root mean square is 1. Each frequency counts alike, whatever the wavelet.
    pub fn migrate(&self, outcome: &Outcome) -> Result<Vec<f64>, Invalid> {
        // An image is made of the residual, which other losses do not send back.
        if self.own_loss.is_some() || self.fit.loss.is_relative() {
            let mut plain = self.clone();
            (plain.own_loss, plain.fit.loss) = (None, Loss::LeastSquares);
            return plain.migrate(outcome);
        }
        self.validate()?;
        let (grid, water) = (&self.grid, self.water());
        outcome.validate(grid)?;
        let plan = misfit::plan_around(self, self.reference_for(outcome), Reading::Linear)?;
        let frequencies = self.observed.frequencies();
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let wavelength = mean(&self.background.velocity(grid)) / mean(frequencies);
        let (m, buoyancy) = &self.smoothed(outcome, SMOOTHING * wavelength);
        let model = Medium { m, buoyancy };

        let subgrid = Subgrid::new(grid, wavelength / ILLUMINATED_POINTS);
        let nodes = subgrid.nodes(grid);
        let [mut image, mut illumination] = std::array::from_fn(|_| vec![0.0; grid.nodes()]);
        for batch in frequencies.chunks(BATCH) {
            // A band whose data are all zero or masked has nothing to show.
            let Ok(mut misfit) = Misfit::with_plan(self, &plan, batch) else {
                continue;
            };
            mask_outliers(&mut misfit, model);
            misfit.level_frequencies();
            let (_, slopes) = misfit.gradient_in(model, Wanted::EVERYWHERE);
            let sampled = misfit.illumination_at(model, &nodes);
            for (node, lit) in subgrid.interpolated(grid, &sampled).enumerate() {
                image[node] += slopes.m[node] * m[node];
                illumination[node] += lit * m[node] * m[node];
            }
        }
        let mut sorted = illumination.clone();
        let (_, median, _) = sorted.select_nth_unstable_by(illumination.len() / 2, f64::total_cmp);
        let least = (LEAST_ILLUMINATION * *median).max(f64::MIN_POSITIVE);
        // A node on the edge stands for all that lies beyond it.
        let is_rock = |node: usize| f64::from(!water[node] && grid.neighbours(node).count() == 4);
        let even =
            |node: usize| is_rock(node) * image[node] / (illumination[node] + least).powf(EVENNESS);
        let image = Vec::from_iter((0..grid.nodes()).map(even));
        let smear = blurred(grid, image.clone(), HIGH_PASS * wavelength);
        let image =
            Vec::from_iter((0..grid.nodes()).map(|it| is_rock(it) * (image[it] - smear[it])));
        let size = mean(&Vec::from_iter(image.iter().map(|it| it * it))).sqrt();
        Ok(Vec::from_iter(
            image
                .iter()
                .map(|it| if size.is_normal() { it / size } else { 0.0 }),
        ))
    }

    /// m and b of the outcome, smoothed under the water. The sea floor stays sharp.
    fn smoothed(&self, outcome: &Outcome, length: f64) -> (Vec<f64>, Vec<f64>) {
        let (grid, water) = (&self.grid, self.water());
        // The rock goes on upwards, so that no water leaks into it.
        let mut slowness = Vec::from_iter(outcome.velocity.iter().map(|v| v.recip()));
        for node in (0..grid.nodes() - grid.nx)
            .rev()
            .filter(|&node| water[node])
        {
            slowness[node] = slowness[node + grid.nx];
        }
        let slowness = blurred(grid, slowness, length);
        let velocity = |node: usize| {
            if water[node] {
                outcome.velocity[node]
            } else {
                slowness[node].recip()
            }
        };
        let velocity = Vec::from_iter((0..grid.nodes()).map(velocity));
        let no_salt = vec![false; grid.nodes()];
        (
            squared_slowness(&velocity),
            self.buoyancy_with(&self.background.velocity(grid), &no_salt),
        )
    }
}

/// Every so many of a grid's columns and rows, and the last.
struct Subgrid {
    across: Vec<usize>,
    down: Vec<usize>,
}

impl Subgrid {
    fn new(grid: &Grid, spacing: f64) -> Self {
        let every = |count: usize, step: f64| {
            let stride = ((spacing / step) as usize).max(1);
            (0..count - 1).step_by(stride).chain([count - 1]).collect()
        };
        Self {
            across: every(grid.nx, grid.dx),
            down: every(grid.nz, grid.dz),
        }
    }

    fn nodes(&self, grid: &Grid) -> Vec<usize> {
        let row = |&iz: &usize| self.across.iter().map(move |ix| iz * grid.nx + ix);
        self.down.iter().flat_map(row).collect()
    }

    /// A value for each of the grid's nodes, from `values` at the subgrid's.
    fn interpolated(&self, grid: &Grid, values: &[f64]) -> impl Iterator<Item = f64> {
        // The line before an index, and the share of the way to the next.
        let between = |lines: &[usize], index: usize| {
            let before = (index / lines[1]).min(lines.len() - 2);
            (
                before,
                (index - lines[before]) as f64 / (lines[before + 1] - lines[before]) as f64,
            )
        };
        (0..grid.nodes()).map(move |node| {
            let (column, across) = between(&self.across, node % grid.nx);
            let (row, down) = between(&self.down, node / grid.nx);
            let along = |row: usize| {
                let pair = &values[row * self.across.len() + column..];
                mix(pair[0], pair[1], across)
            };
            mix(along(row), along(row + 1), down)
        })
    }
}
