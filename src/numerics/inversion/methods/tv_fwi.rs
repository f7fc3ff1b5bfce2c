//! FWI with bounds and total variation: min f(v) + λ ∫ √(|∇c|² + δ²) dA.
//!
//! It is the pixel method to beat, so it gets every advantage that costs no knowledge of the
//! truth. c = v̄² (1/v − 1/v₀) is the change of slowness, which leaves the background's own trend
//! free and penalises the slow blobs of plain FWI. λ follows the noise level, as NewtonPls's
//! perimeter weight does. The unknowns are velocities scaled with depth, so that deep nodes move as
//! readily as shallow ones.
//!
//! A. Y. Anagaw and M. D. Sacchi (2012), "Edge-preserving seismic imaging using the total variation
//! method", J. Geophys. Eng. 9(2).

use serde::{Deserialize, Serialize};

use super::fwi;
use super::penalties::add_variation;
use crate::helmholtz::{Parameters, Wanted};
use crate::invalid::{self, Invalid};
use crate::inversion::noise::Levels;
use crate::inversion::{
    Checkpoint, Error, Estimate, History, InversionMethod, Misfit, Outcome, Problem, Schedule,
    Stop, Workload,
};
use crate::model::{self, Background, Grid};
use crate::optimize::{Budget, projected_quasi_newton};

/// Iterations after which λ is estimated anew.
const REWEIGH: usize = 50;

/// FWI with bounds and a penalty on the total variation of the model's change.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TvFwi {
    /// Iterations on each band. Default 150.
    pub iterations: usize,
    /// Pairs kept by the L-BFGS model. Default 10.
    pub memory: usize,
    /// The lowest and the highest velocity allowed. Default (1500, 4500).
    pub bounds: (f64, f64),
    /// The penalty on a jump of 1000 m/s along one wavelength, in units of the noise variance.
    /// Default 60.
    pub weight: f64,
}

impl Default for TvFwi {
    fn default() -> Self {
        Self {
            iterations: 150,
            memory: 10,
            bounds: (1500.0, 4500.0),
            weight: 60.0,
        }
    }
}

/// The map from the unknowns, which leave out the water, to the velocity.
pub(super) struct Scaling {
    grid: Grid,
    start: Vec<f64>,
    /// The number of nodes in the flat water, which are not unknowns. Deeper water is held by its bounds.
    water: usize,
    is_water: Vec<bool>,
    /// dv/dx for each unknown x.
    factors: Vec<f64>,
}

impl Scaling {
    pub fn new(problem: &Problem) -> Self {
        let (grid, water) = (problem.grid, problem.flat_water_nodes());
        let factors = grid
            .points()
            .skip(water)
            .map(|(_, z)| 0.1 + z / grid.depth())
            .collect();
        Self {
            grid,
            start: problem.background.velocity(&grid),
            water,
            is_water: problem.water(),
            factors,
        }
    }

    pub fn unknowns(&self) -> Vec<f64> {
        self.start[self.water..]
            .iter()
            .zip(&self.factors)
            .map(|(v, factor)| v / factor)
            .collect()
    }

    /// The bounds on the unknowns, from those on each node's velocity.
    fn bounds(&self, allowed: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let pairs = allowed[self.water..].iter().zip(&self.factors);
        pairs
            .map(|((lowest, highest), factor)| (lowest / factor, highest / factor))
            .collect()
    }

    fn outcome(&self, state: Checkpoint) -> Outcome {
        let velocity = self.velocity(&state.unknowns);
        state.into_outcome(velocity)
    }

    fn mean_velocity(&self) -> f64 {
        self.start.iter().sum::<f64>() / self.start.len() as f64
    }

    fn velocity(&self, unknowns: &[f64]) -> Vec<f64> {
        let below = unknowns
            .iter()
            .zip(&self.factors)
            .map(|(x, factor)| x * factor);
        self.start[..self.water]
            .iter()
            .copied()
            .chain(below)
            .collect()
    }

    /// The objective with this λ, as a share of the misfit of all-zero data.
    pub fn objective(
        &self,
        misfit: &mut Misfit<'_>,
        lambda: f64,
    ) -> impl FnMut(&[f64], &mut [f64]) -> f64 {
        let (unit, squared_mean) = (misfit.of_zero_data(), self.mean_velocity().powi(2));
        move |unknowns, gradient| {
            let velocity = self.velocity(unknowns);
            let m = model::squared_slowness(&velocity);
            let (value, Parameters { m: mut by_node, .. }) =
                misfit.gradient_in(&m, Wanted::EVERYWHERE);
            let change: Vec<f64> = velocity
                .iter()
                .zip(&self.start)
                .map(|(v, start)| squared_mean * (1.0 / v - 1.0 / start))
                .collect();
            let mut by_change = vec![0.0; change.len()];
            let penalty = add_variation(&self.grid, &change, lambda, &mut by_change);
            for ((slope, by_change), v) in by_node.iter_mut().zip(by_change).zip(&velocity) {
                *slope = -2.0 * *slope / v.powi(3) - by_change * squared_mean / (v * v);
            }
            for ((out, node), factor) in gradient.iter_mut().zip(self.water..).zip(&self.factors) {
                *out = if self.is_water[node] {
                    0.0
                } else {
                    by_node[node] * factor / unit
                };
            }
            (value + penalty) / unit
        }
    }
}

impl InversionMethod for TvFwi {
    const NAME: &'static str = "tv-fwi";
    const VERSION: &'static str = super::BUILT_IN;

    fn bounds(&self) -> Option<(f64, f64)> {
        Some(self.bounds)
    }

    fn validate(&self, _: &Grid, _: &Background) -> Result<(), Invalid> {
        Budget::new(self.iterations, self.memory)?;
        invalid::within("weight", self.weight, 0.0, 1e9)?;
        fwi::check_bounds(self.bounds)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        workload.estimate(1.1 * self.iterations as f64, 2 * self.memory + 20)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let scaling = Scaling::new(schedule.problem());
        let bounds = scaling.bounds(&schedule.problem().bounds_within(self.bounds));
        let schedule = schedule.allowing_single_precision();
        let state = schedule.run(scaling.unknowns(), self.iterations, |band| {
            let wavelength = scaling.mean_velocity() / band.misfit.frequencies()[0];
            let mut history = History::new(Vec::new(), Stop::Iterations);
            for done in (0..self.iterations).step_by(REWEIGH) {
                let levels = Levels::at(
                    band.misfit,
                    &model::squared_slowness(&scaling.velocity(band.unknowns)),
                );
                let mut objective = scaling.objective(
                    band.misfit,
                    levels.effective_variance() * self.weight / (1000.0 * wavelength),
                );
                let budget = Budget {
                    iterations: REWEIGH.min(self.iterations - done),
                    memory: self.memory,
                };
                let History { misfits, stop } = History::try_from(projected_quasi_newton(
                    &mut objective,
                    band.unknowns,
                    &bounds,
                    budget,
                    band.observer,
                ))?;
                history.misfits.extend(&misfits[usize::from(done > 0)..]);
                history.stop = stop;
            }
            Ok(history)
        })?;
        Ok(scaling.outcome(state))
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        Some(Scaling::new(problem).outcome(checkpoint.clone()))
    }
}
