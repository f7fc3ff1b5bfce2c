//! Iteratively refined wavefield reconstruction inversion, with bounds and total variation.
//!
//! It lets the fields break the wave equation so that they fit the data, and then changes the model
//! so that they break it less. That is ADMM on the augmented Lagrangian
//!
//! ```text
//! ½ ‖P u − d‖² + ½ ρ ‖A(m) u − w − b‖² + λ TV(m)
//! ```
//!
//! whose multiplier b is the running sum of the wave equation's errors. The paper sums the data's
//! errors too, which here would only sum their noise.
//!
//! H. S. Aghamiry, A. Gholami and S. Operto (2019), "Implementing bound constraints and
//! total-variation regularization in extended full-waveform inversion with the alternating direction
//! method of multipliers", Geophys. J. Int. 218(2); arXiv:1902.02744.

mod reconstruction;

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use self::reconstruction::Reconstruction;
use super::fwi;
use super::pixels::{Penalties, Pixels, squares};
use crate::helmholtz::stations;
use crate::invalid::{self, Invalid};
use crate::inversion::noise::Levels;
use crate::inversion::schedule::check_misfit;
use crate::inversion::{
    Band, Checkpoint, Error, Estimate, History, InversionMethod, Outcome, Problem, Schedule, Stop,
    Workload,
};
use crate::model::{Background, Grid};
use crate::optimize::Budget;

/// The optimiser's budget for each change of the model, which needs no waves.
const BUDGET: Budget = Budget {
    iterations: 20,
    memory: 5,
};
/// What an iteration costs beside its fields and its products, in gradients.
const EFFORT: f64 = 2.0;
/// The time of one field at one node, as a number of operations.
const OPERATIONS_PER_FIELD: f64 = 1600.0;
/// The same for making one entry of a shot's matrix.
const OPERATIONS_PER_ENTRY: f64 = 1500.0;
/// A complex Cholesky factorisation takes this many times the cube of its order.
const CHOLESKY: f64 = 1.3;

/// Wavefield reconstruction inversion by ADMM, with bounds and total variation.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct IrWri {
    /// Passes over all bands. Default 4.
    pub passes: usize,
    /// Iterations on each band in each pass. Default 14.
    pub iterations: usize,
    /// The lowest and the highest velocity allowed. By default from 1400 m/s to the salt's.
    pub bounds: Option<(f64, f64)>,
    /// The penalty on a jump of 1000 m/s along one wavelength, in units of the noise variance.
    /// Default 10.
    pub weight: f64,
    /// The weight ρ of the wave equation, relative to the mean eigenvalue of the data's Hessian.
    /// The lower it is, the closer the fields follow the data. Default 0.05.
    pub penalty: f64,
}

impl Default for IrWri {
    fn default() -> Self {
        Self {
            passes: 4,
            iterations: 14,
            bounds: None,
            weight: 10.0,
            penalty: 0.05,
        }
    }
}

impl InversionMethod for IrWri {
    const NAME: &'static str = "ir-wri";
    const VERSION: &'static str = super::BUILT_IN;
    /// Its fields are in single precision.
    const ROUNDING: f64 = 1e-6;

    fn bounds(&self) -> Option<(f64, f64)> {
        self.bounds
    }

    fn validate(&self, _: &Grid, _: &Background) -> Result<(), Invalid> {
        invalid::within("passes", self.passes, 1, 1000)?;
        invalid::within("iterations", self.iterations, 1, 1_000_000)?;
        invalid::within("weight", self.weight, 0.0, 1e9)?;
        invalid::within("penalty", self.penalty, 1e-4, 1e4)?;
        self.bounds.map_or(Ok(()), fwi::check_bounds)
    }

    /// It holds two fields for each source at each frequency of a band, and one for each receiver in a
    /// batch. Its two matrices grow as the square of the receivers, and of one shot's channels.
    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        let (survey, nodes) = (workload.survey, workload.grid.nodes() as f64);
        let (sources, channels) = (survey.sources.len() as f64, survey.channels() as f64);
        let receivers = stations(workload.grid, survey).0;
        let widest = workload.widest_band() as f64;
        let iterations = self.passes as f64 * self.iterations as f64;

        let fields = nodes * (2.0 * sources + receivers) * OPERATIONS_PER_FIELD;
        let products = 8.0 * nodes * receivers * (receivers + 2.0 * sources);
        let factorisations = if survey.is_moving() { sources } else { 1.0 };
        let factorising =
            factorisations * channels.powi(2) * (CHOLESKY * channels + OPERATIONS_PER_ENTRY);
        let operations =
            iterations * workload.frequencies() as f64 * (fields + products + factorising);
        let held = nodes * (2.0 * sources * widest + 4.0 * receivers);
        let bytes = 8.0 * (held + receivers.powi(2)) + 32.0 * channels.powi(2);
        workload
            .estimate(EFFORT * iterations, 30)
            .plus(operations, bytes)
    }

    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let problem = schedule.problem();
        let pixels = Pixels::of(problem, self.bounds);
        let state =
            schedule.run_passes(pixels.start.clone(), self.passes, self.iterations, |band| {
                self.invert_band(band, &pixels)
            })?;
        Ok(Pixels::outcome(state))
    }

    fn interim(&self, _: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        Some(Pixels::outcome(checkpoint.clone()))
    }
}

impl IrWri {
    /// The multipliers start at zero. The history is that of FWI's misfit, which need not fall.
    fn invert_band(&self, band: Band<'_, '_>, pixels: &Pixels) -> Result<History, Error> {
        let (misfit, slowness) = (band.misfit, band.unknowns);
        let (unit, wavelength) = (misfit.of_zero_data(), pixels.wavelength(misfit));
        let mut misfits = vec![misfit.value_in(&squares(slowness)) / unit];
        check_misfit(misfits[0])?;
        let mut fields = Reconstruction::new(misfit);
        for _ in 0..self.iterations {
            let m = squares(slowness);
            let variance = Levels::at(misfit, &m).effective_variance();
            let penalties = Penalties {
                variation: variance * self.weight,
                hinge: 0.0,
            };
            let (slopes, curvatures) = fields.fit(misfit, &m, self.penalty);
            // The fields are in single precision, which overflows long before the misfit does.
            check_misfit(slopes.iter().chain(&curvatures).sum())?;
            let mut of_m = |trial: &[f64], gradient: &mut [f64]| {
                let mut sum = 0.0;
                for (node, out) in gradient.iter_mut().enumerate() {
                    let change = trial[node] - m[node];
                    *out = slopes[node] + curvatures[node] * change;
                    sum += 0.5 * change * (slopes[node] + *out);
                }
                sum
            };
            let mut objective = pixels.penalised(&mut of_m, penalties, wavelength, unit);
            let scales = pixels.scales(&curvatures, &m, wavelength);
            let unwatched = &mut |_| ControlFlow::Continue(());
            pixels.minimise(&mut objective, slowness, &scales, BUDGET, unwatched);

            let next = squares(slowness);
            fields.update_multipliers(&m, &next);
            let value = misfit.value_in(&next) / unit;
            misfits.push(value);
            if (band.observer)(value).is_break() {
                return Err(Error::Interrupted);
            }
        }
        Ok(History::new(misfits, Stop::Iterations))
    }
}
