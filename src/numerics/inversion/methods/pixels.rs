//! The slowness at each node as the unknowns, within bounds and under penalties.
//!
//! They are scaled by the diagonal of the Gauss-Newton matrix, so that deep nodes converge in as few
//! iterations as shallow ones. The total variation is that of the change of slowness, which leaves
//! the starting model's own trend free.
//!
//! C. Shin, S. Jang and D.-J. Min (2001), "Improved amplitude preservation for prestack depth
//! migration by inverse scattering theory", Geophys. Prospect. 49(5), on such a scaling.

use super::penalties::{add_hinge, add_variation};
use crate::helmholtz::{Medium, Wanted};
use crate::inversion::{Checkpoint, Misfit, Outcome, Problem};
use crate::model::{Grid, blurred};
use crate::optimize::{Budget, Descent, Objective, Observer, projected_quasi_newton};

/// The lowest velocity allowed by default, in m/s.
const SLOWEST: f64 = 1400.0;
/// Where the illumination is poor, strong penalties have more curvature than the data, so a whole inversion undoes
/// under half of the illumination.
const TEMPERING: f64 = 0.2;
/// The length over which the scaling is smoothed, in wavelengths.
const SMOOTHING: f64 = 0.15;

/// What a jump of 1000 m/s along one wavelength costs, in the units of the misfit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Penalties {
    /// For any jump.
    pub variation: f64,
    /// In addition, for one to a lower velocity below.
    pub hinge: f64,
}

pub(super) struct Pixels {
    pub grid: Grid,
    /// The slowness whose change is penalised.
    pub start: Vec<f64>,
    /// Each node that may change, with its least and its greatest slowness.
    pub free: Vec<(usize, (f64, f64))>,
    /// A typical velocity v̄; v̄² turns a change of slowness into one of velocity.
    pub velocity: f64,
    /// The power of the curvature that the scales undo: a half for all of it.
    pub tempering: f64,
    /// A buoyancy to hold fixed. If this is empty, the density follows the velocity.
    pub buoyancy: Vec<f64>,
}

impl Pixels {
    /// The nodes under the water, within these bounds on the velocity. By default they are from
    /// [`SLOWEST`] to the salt's velocity, and wider where the background needs it.
    pub fn of(problem: &Problem, bounds: Option<(f64, f64)>) -> Self {
        let (grid, water) = (problem.grid, problem.water());
        let background = problem.background.velocity(&grid);
        let widen = |(lowest, highest): (f64, f64), &v: &f64| (lowest.min(v), highest.max(v));
        let all = background.iter().chain([&problem.salt_velocity]);
        let allowed = problem.bounds_within(bounds.unwrap_or(all.fold((SLOWEST, SLOWEST), widen)));
        let rock = (0..grid.nodes()).filter(|&node| !water[node]);
        Self {
            grid,
            start: reciprocals(&background),
            free: Vec::from_iter(
                rock.map(|node| (node, (1.0 / allowed[node].1, 1.0 / allowed[node].0))),
            ),
            velocity: background.iter().sum::<f64>() / grid.nodes() as f64,
            tempering: TEMPERING,
            buoyancy: Vec::new(),
        }
    }

    /// The result of a run whose unknowns are the slowness.
    pub fn outcome(state: Checkpoint) -> Outcome {
        let velocity = reciprocals(&state.unknowns);
        state.into_outcome(velocity)
    }

    /// Improves the `slowness` by FWI. The objective is a share of the misfit of all-zero data.
    pub fn invert(
        &self,
        misfit: &mut Misfit<'_>,
        slowness: &mut [f64],
        penalties: Penalties,
        budget: Budget,
        observer: Observer<'_>,
    ) -> Descent {
        let (m, wavelength) = (squares(slowness), self.wavelength(misfit));
        let buoyancy = &self.buoyancy;
        let scales = self.scales(
            &misfit.illumination(Medium { m: &m, buoyancy }),
            &m,
            wavelength,
        );
        let unit = misfit.of_zero_data();
        let mut is_free = vec![false; m.len()];
        self.free.iter().for_each(|it| is_free[it.0] = true);
        let mut of_m = |m: &[f64], by_m: &mut [f64]| {
            let (value, gradient) =
                misfit.gradient_in(Medium { m, buoyancy }, Wanted::at(&is_free));
            by_m.copy_from_slice(&gradient.m);
            value
        };
        let mut objective = self.penalised(&mut of_m, penalties, wavelength, unit);
        self.minimise(&mut objective, slowness, &scales, budget, observer)
    }

    /// The wavelength at the misfit's mean frequency.
    pub fn wavelength(&self, misfit: &Misfit<'_>) -> f64 {
        let frequencies = misfit.frequencies();
        self.velocity * frequencies.len() as f64 / frequencies.iter().sum::<f64>()
    }

    /// For each node, a change of slowness that matters about as much as any other node's, under
    /// these `curvatures` in m.
    pub fn scales(&self, curvatures: &[f64], m: &[f64], wavelength: f64) -> Vec<f64> {
        let mut illumination = Vec::from_iter(curvatures.iter().zip(m).map(|(it, m)| it * m));
        // A free surface has no illumination, and its logarithm would swamp the blur.
        let (top, below) = illumination.split_at_mut(self.grid.nx);
        for (top, below) in top.iter_mut().zip(below).filter(|(top, _)| **top == 0.0) {
            *top = *below;
        }
        // Data of an absurd size make it overflow.
        let logarithm = |it: &f64| it.max(f64::MIN_POSITIVE).ln().min(f64::MAX.ln());
        let logarithms = illumination.iter().map(logarithm);
        let logarithms = blurred(&self.grid, logarithms.collect(), SMOOTHING * wavelength);
        let mean = logarithms.iter().sum::<f64>() / self.grid.nodes() as f64;
        let scale = |logarithm: &f64| (self.tempering * (mean - logarithm)).exp();
        logarithms.iter().map(scale).collect()
    }

    /// A function `of_m` with the penalties added, over `unit`, as a function of the slowness.
    pub fn penalised(
        &self,
        of_m: Objective<'_>,
        Penalties { variation, hinge }: Penalties,
        wavelength: f64,
        unit: f64,
    ) -> impl FnMut(&[f64], &mut [f64]) -> f64 {
        let (grid, factor, jump) = (self.grid, self.velocity.powi(2), 1000.0 * wavelength);
        move |slowness, gradient| {
            let mut value = of_m(&squares(slowness), gradient);
            let changes = slowness.iter().zip(&self.start);
            let changes = Vec::from_iter(changes.map(|(s, start)| factor * (s - start)));
            let mut slopes = vec![0.0; slowness.len()];
            value += add_variation(&grid, &changes, variation / jump, &mut slopes);
            if hinge > 0.0 {
                let whole = Vec::from_iter(slowness.iter().map(|s| factor * s));
                value += add_hinge(&grid, &whole, hinge / jump, &mut slopes);
            }
            for ((out, s), slope) in gradient.iter_mut().zip(slowness).zip(slopes) {
                *out = (2.0 * s * *out + factor * slope) / unit;
            }
            value / unit
        }
    }

    /// Minimises a function of the `slowness` over the free nodes, with these `scales`.
    pub fn minimise(
        &self,
        objective: Objective<'_>,
        slowness: &mut [f64],
        scales: &[f64],
        budget: Budget,
        observer: Observer<'_>,
    ) -> Descent {
        let scaled = |&(node, (least, most)): &(usize, (f64, f64))| {
            let scale = scales[node];
            (slowness[node] / scale, (least / scale, most / scale))
        };
        let (mut x, bounds): (Vec<f64>, Vec<_>) = self.free.iter().map(scaled).unzip();
        let place = |x: &[f64], slowness: &mut [f64]| {
            let pairs = self.free.iter().zip(x);
            pairs.for_each(|(&(node, _), x)| slowness[node] = scales[node] * x);
        };
        let mut by_node = vec![0.0; slowness.len()];
        let mut of_x = |x: &[f64], gradient: &mut [f64]| {
            place(x, slowness);
            let value = objective(slowness, &mut by_node);
            let pairs = self.free.iter().zip(gradient);
            pairs.for_each(|(&(node, _), out)| *out = scales[node] * by_node[node]);
            value
        };
        let descent = projected_quasi_newton(&mut of_x, &mut x, &bounds, budget, observer);
        place(&x, slowness);
        descent
    }
}

/// Slownesses from velocities, and the reverse.
fn reciprocals(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| 1.0 / value).collect()
}

/// m from the slowness.
pub(super) fn squares(slowness: &[f64]) -> Vec<f64> {
    slowness.iter().map(|s| s * s).collect()
}
