//! Conventional FWI: min f(m) over every node, with bounds on the velocity.
//!
//! - A. Tarantola (1984), "Inversion of seismic reflection data in the acoustic approximation",
//!   Geophysics 49(8).
//! - R. G. Pratt (1999), "Seismic waveform inversion in the frequency domain, part 1", Geophysics
//!   64(3).

use serde::{Deserialize, Serialize};

use crate::helmholtz::Wanted;
use crate::invalid::{self, Invalid};
use crate::inversion::{
    Checkpoint, Error, Estimate, InversionMethod, Outcome, Problem, Schedule, Workload,
};
use crate::model::{self, Background, Grid};
use crate::optimize::{Budget, projected_quasi_newton};

/// Conventional FWI: every node's squared slowness is an unknown, within bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Fwi {
    /// Iterations on each band. Default 150.
    pub iterations: usize,
    /// Pairs kept by the L-BFGS model. Default 10.
    pub memory: usize,
    /// The lowest and the highest velocity allowed. Default (1500, 4500).
    pub bounds: (f64, f64),
}

impl Default for Fwi {
    fn default() -> Self {
        Self {
            iterations: 150,
            memory: 10,
            bounds: (1500.0, 4500.0),
        }
    }
}

impl InversionMethod for Fwi {
    const NAME: &'static str = "fwi";
    const VERSION: &'static str = super::BUILT_IN;

    fn bounds(&self) -> Option<(f64, f64)> {
        Some(self.bounds)
    }

    fn validate(&self, _: &Grid, _: &Background) -> Result<(), Invalid> {
        Budget::new(self.iterations, self.memory)?;
        check_bounds(self.bounds)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        workload.estimate(1.1 * self.iterations as f64, 2 * self.memory + 16)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let problem = schedule.problem();
        let budget = Budget::new(self.iterations, self.memory)?;
        let mut m = model::squared_slowness(&problem.background.velocity(&problem.grid));
        // Water below `water_depth` stays among the unknowns, and its bounds hold it fixed.
        let (is_water, water) = (problem.water(), problem.flat_water_nodes());
        let allowed = problem.bounds_within(self.bounds);
        let range = |node: usize| match is_water[node] {
            true => (m[node], m[node]),
            false => (allowed[node].1.powi(-2), allowed[node].0.powi(-2)),
        };
        let bounds: Vec<_> = (water..m.len()).map(range).collect();
        let is_rock: Vec<bool> = is_water.iter().map(|is_water| !is_water).collect();

        let schedule = schedule.allowing_single_precision();
        let state = schedule.run(m[water..].to_vec(), self.iterations, |band| {
            let unit = band.misfit.of_zero_data();
            let mut objective = |unknowns: &[f64], gradient: &mut [f64]| {
                m[water..].copy_from_slice(unknowns);
                let (value, by_node) = band.misfit.gradient_in(&m, Wanted::at(&is_rock));
                gradient
                    .iter_mut()
                    .zip(&by_node.m[water..])
                    .for_each(|(out, slope)| *out = slope / unit);
                value / unit
            };
            projected_quasi_newton(
                &mut objective,
                band.unknowns,
                &bounds,
                budget,
                band.observer,
            )
            .try_into()
        })?;
        Ok(outcome(problem, state))
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        Some(outcome(problem, checkpoint.clone()))
    }
}

fn outcome(problem: &Problem, state: Checkpoint) -> Outcome {
    let mut m = model::squared_slowness(&problem.background.velocity(&problem.grid));
    m[problem.flat_water_nodes()..].copy_from_slice(&state.unknowns);
    state.into_outcome(model::velocity(&m))
}

/// Checks the lowest and the highest velocity allowed.
pub(super) fn check_bounds((lowest, highest): (f64, f64)) -> Result<(), Invalid> {
    invalid::velocity("bounds", lowest)?;
    invalid::velocity("bounds", highest)?;
    invalid::require(lowest < highest, "bounds", || {
        format!("must be (lowest, highest), but is ({lowest}, {highest})")
    })
}
