//! What a run does with its model, and what that costs.

use std::sync::Arc;

use super::Setup;
use crate::Invalid;
use crate::helmholtz::{Earth, Gathers};
use crate::inversion::any_method::AnyMethod;
use crate::inversion::{Estimate, ShapeFit, Workload};
use crate::model::{Background, Grid};
use crate::survey::Survey;

/// The time in double precision throughout, over that of a usual run.
const DOUBLE_PRECISION: f64 = 1.7;
/// The measured time for each byte of a model's files as a number of operations, and the memory for it.
const READING_OPERATIONS: f64 = 4000.0;
const READING_MEMORY: f64 = 9.0;
/// In m/s. The water has the shortest waves.
const WATER: f64 = 1480.0;
/// A century, in seconds.
const LONGEST: f64 = 3e9;

/// What a method's settings must suit.
#[derive(PartialEq)]
pub(crate) struct StartingModel {
    pub background: Background,
    pub is_subcell: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Task {
    Invert(Arc<dyn AnyMethod>),
    ShapeFit(Arc<ShapeFit>),
}

impl Task {
    pub fn takes_turns(&self) -> bool {
        matches!(self, Self::Invert(method) if method.takes_turns())
    }

    pub fn uses_data(&self) -> bool {
        matches!(self, Self::Invert(_))
    }

    pub fn validate(&self, grid: &Grid, start: &StartingModel) -> Result<(), Invalid> {
        match self {
            Self::Invert(method) => (method.validate(grid, &start.background))
                .and(method.validate_floor(start.is_subcell)),
            Self::ShapeFit(fit) => fit.validate(grid),
        }
    }

    /// Seconds on one core and peak bytes, the making of the data included.
    pub fn estimate(&self, setup: &Setup, refinement: usize) -> (f64, u64) {
        match self {
            Self::Invert(method) => {
                let mesh = subcell_wavelength(setup)
                    .map_or(setup.grid, |it| Earth::mesh_of_inversion(&setup.grid, it));
                let inversion = method.estimate(&Workload::new(&mesh, &setup.survey, &setup.bands));
                let (seconds, bytes) = simulation_estimate(setup, refinement);
                // Whatever a method says, plans need a time that is a number.
                let effort = setup.physics.effort();
                let precision = if setup.fit.fit.double_precision {
                    DOUBLE_PRECISION
                } else {
                    1.0
                };
                let inverting = inversion.seconds.max(0.0) * effort as f64 * precision;
                let held = inversion.bytes.saturating_mul(effort as u64);
                (inverting.min(LONGEST) + seconds, held.max(bytes))
            }
            Self::ShapeFit(fit) => {
                let estimate = fit.estimate(&setup.grid);
                (estimate.seconds, estimate.bytes)
            }
        }
    }
}

/// The shortest wave, if that may ask for a finer mesh than the grid.
fn subcell_wavelength(setup: &Setup) -> Option<f64> {
    let highest = *setup.frequencies().last()?;
    setup.physics.may_be_subcell().then_some(WATER / highest)
}

/// Seconds and bytes to simulate the data.
pub(crate) fn simulation_estimate(setup: &Setup, refinement: usize) -> (f64, u64) {
    let (grid, frequencies) = (setup.grid.refined(refinement), [setup.frequencies()]);
    let grid = subcell_wavelength(setup).map_or(grid, |it| Earth::mesh_of_data(&grid, it));
    let own = Workload::new(&grid, &setup.survey, &frequencies).simulation();
    let effort = setup.physics.effort();
    // An image of its own takes its data, and then a gradient.
    let of_image = (setup.imaging.as_ref()).map(|it| simulation_estimate(it, refinement));
    let (more, bytes) = of_image.unwrap_or_default();
    // One shot in time is made in the true model, and in the result.
    let of_shot = |gathers: Gathers| {
        let (whole, frequencies) = (&setup.survey, [gathers.frequencies()]);
        let receivers = whole.receivers.iter().take(whole.channels()).copied();
        let survey = Survey::new(
            whole.sources[..1].to_vec(),
            receivers.collect(),
            whole.wavelet,
        );
        [grid, setup.grid].map(|it| Workload::new(&it, &survey, &frequencies).simulation())
    };
    let shots = setup.gathers.into_iter().flat_map(of_shot);
    let (seconds, held) = shots.fold((own.seconds, own.bytes), |(seconds, held), it| {
        (seconds + it.seconds, held.max(it.bytes))
    });
    (
        seconds * effort as f64 + 2.0 * more,
        held.saturating_mul(effort as u64).max(bytes),
    )
}

/// Seconds and bytes to read and resample a model's files, which have so many `bytes` together.
pub(crate) fn reading_estimate(bytes: u64) -> (f64, u64) {
    let estimate = Estimate::idle().plus(
        READING_OPERATIONS * bytes as f64,
        READING_MEMORY * bytes as f64,
    );
    (estimate.seconds, estimate.bytes)
}
