//! FWI with bounds, total variation and a hinge: min f + λ TV + μ ∫ max(0, ∂s/∂z) dA.
//!
//! The hinge penalises a slowness s that rises with depth, so salt floods down from its top.
//! It is relaxed from one pass over the bands to the next, which lets the base appear. The paper
//! uses wavefield reconstruction, and bounds both terms by shares of the true model's. Here the misfit
//! is FWI's, and they are penalties that follow the noise.
//!
//! E. Esser, L. Guasch, T. van Leeuwen, A. Y. Aravkin and F. J. Herrmann (2018), "Total variation
//! regularization strategies in full-waveform inversion", SIAM J. Imaging Sci. 11(1).

use serde::{Deserialize, Serialize};

use super::fwi;
use super::pixels::{Penalties, Pixels, squares};
use crate::invalid::{self, Invalid};
use crate::inversion::noise::Levels;
use crate::inversion::{
    Checkpoint, Error, Estimate, InversionMethod, Outcome, Problem, Schedule, Workload,
};
use crate::model::{Background, Grid};
use crate::optimize::Budget;

/// FWI with total variation, and with a penalty on velocity that falls with depth.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OneSidedTvFwi {
    /// Passes over all bands. Default 8.
    pub passes: usize,
    /// Iterations on each band in each pass. Default 40.
    pub iterations: usize,
    /// Pairs kept by the L-BFGS model. Default 10.
    pub memory: usize,
    /// The lowest and the highest velocity allowed. By default from 1400 m/s to the salt's.
    pub bounds: Option<(f64, f64)>,
    /// The penalty on a jump of 1000 m/s along one wavelength, in units of the noise variance.
    /// Default 20.
    pub weight: f64,
    /// The further penalty on such a jump to a lower velocity below, in the first pass. Default 600.
    pub hinge: f64,
    /// The factor on `hinge` from one pass to the next. Default 0.6.
    pub relaxation: f64,
}

impl Default for OneSidedTvFwi {
    fn default() -> Self {
        Self {
            passes: 8,
            iterations: 40,
            memory: 10,
            bounds: None,
            weight: 20.0,
            hinge: 600.0,
            relaxation: 0.6,
        }
    }
}

impl InversionMethod for OneSidedTvFwi {
    const NAME: &'static str = "one-sided-tv-fwi";
    const VERSION: &'static str = super::BUILT_IN;

    fn bounds(&self) -> Option<(f64, f64)> {
        self.bounds
    }

    fn validate(&self, _: &Grid, _: &Background) -> Result<(), Invalid> {
        Budget::new(self.iterations, self.memory)?;
        invalid::within("passes", self.passes, 1, 1000)?;
        invalid::within("weight", self.weight, 0.0, 1e9)?;
        invalid::within("hinge", self.hinge, 0.0, 1e9)?;
        invalid::within("relaxation", self.relaxation, 0.0, 1.0)?;
        self.bounds.map_or(Ok(()), fwi::check_bounds)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        let iterations = self.passes as f64 * self.iterations as f64;
        workload.estimate(1.1 * iterations, 2 * self.memory + 20)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let problem = schedule.problem();
        let pixels = Pixels::of(problem, self.bounds);
        let budget = Budget::new(self.iterations, self.memory)?;
        let schedule = schedule.allowing_single_precision();
        let state =
            schedule.run_passes(pixels.start.clone(), self.passes, self.iterations, |band| {
                let pass = band.index / problem.bands.len();
                let variance =
                    Levels::at(band.misfit, &squares(band.unknowns)).effective_variance();
                let penalties = Penalties {
                    variation: variance * self.weight,
                    hinge: variance * self.hinge * self.relaxation.powi(pass as i32),
                };
                let descent =
                    pixels.invert(band.misfit, band.unknowns, penalties, budget, band.observer);
                descent.try_into()
            })?;
        Ok(Pixels::outcome(state))
    }

    fn interim(&self, _: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        Some(Pixels::outcome(checkpoint.clone()))
    }
}
