//! What leaves an inversion: progress while it runs, and the result or an error.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Checkpoint, Warning};
use crate::invalid::{self, Invalid};
use crate::model::{FoundFloor, Grid, Point, SeaFloor};

/// The result of an inversion. Every number in it is finite.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Outcome {
    /// The velocity at each node; a level-set model has its sharp edge.
    pub velocity: Vec<f64>,
    /// φ at each node, from a level-set method: salt is where φ ≥ 0.
    pub level_set: Option<Vec<f64>>,
    /// The background's slope b, where it was an unknown.
    pub slope: Option<f64>,
    /// The salt's velocity, where it was an unknown.
    pub salt_velocity: Option<f64>,
    /// The sea floor under each of the grid's columns, where it was an unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sea_floor: Option<Vec<Point>>,
    /// The jump in density at that floor, as a multiple of the one that the problem states.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_contrast: Option<f64>,
    /// The standard deviation of the boundary's position in metres at nodes on the boundary, and
    /// zero at the others, from a method that estimates it.
    pub uncertainty: Option<Vec<f64>>,
    /// How likely each node is to be salt, from a method that estimates it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub salt_probability: Option<Vec<f64>>,
    /// The history of each band, or of each stage of a method with its own schedule.
    pub bands: Vec<BandLog>,
    /// Single-frequency factorisations spent.
    pub evaluations: u64,
    /// Reasons to distrust the result.
    pub warnings: Vec<Warning>,
}

impl Outcome {
    /// A result that is a velocity at each node, and no more.
    pub fn new(velocity: Vec<f64>) -> Self {
        Checkpoint::default().into_outcome(velocity)
    }

    pub(super) fn found_floor(&self) -> Option<FoundFloor> {
        Some(FoundFloor {
            points: self.sea_floor.clone()?,
            contrast: self.floor_contrast.unwrap_or(1.0),
        })
    }

    /// Checks the floor, if it has one.
    pub(super) fn validate_floor(&self, grid: &Grid) -> Result<(), Invalid> {
        let floor = self.sea_floor.clone().map(SeaFloor::Points);
        floor.unwrap_or_default().validate(grid)?;
        invalid::within(
            "floor_contrast",
            self.floor_contrast.unwrap_or(1.0),
            0.1,
            10.0,
        )
    }

    /// Where the level set has salt.
    pub(super) fn salt(&self) -> Option<Vec<bool>> {
        Some(Vec::from_iter(
            self.level_set.as_ref()?.iter().map(|&phi| phi >= 0.0),
        ))
    }

    /// The same, or without a level set, where the velocity is nearer to the salt's than to the background's.
    #[doc(hidden)]
    pub fn found_salt(&self, background: &[f64], salt_velocity: f64) -> Vec<bool> {
        let is_salt =
            |(v, sediment): (&f64, &f64)| (v - salt_velocity).abs() < (v - sediment).abs();
        self.salt()
            .unwrap_or_else(|| self.velocity.iter().zip(background).map(is_salt).collect())
    }

    /// Checks that every map covers the grid, and that every number is finite and plausible.
    #[doc(hidden)]
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        grid.check_velocity("velocity", &self.velocity)?;
        for (field, map) in [
            ("level_set", &self.level_set),
            ("uncertainty", &self.uncertainty),
            ("salt_probability", &self.salt_probability),
        ] {
            if let Some(values) = map {
                grid.check_covers(field, values)?;
                values.iter().try_for_each(|&x| invalid::finite(field, x))?;
            }
        }
        self.validate_floor(grid)?;
        invalid::finite("slope", self.slope.unwrap_or(0.0))?;
        invalid::finite("salt_velocity", self.salt_velocity.unwrap_or(0.0))?;
        let mut misfits = self.bands.iter().flat_map(|band| &band.misfits);
        misfits.try_for_each(|&misfit| invalid::finite("misfits", misfit))
    }
}

/// The history of one frequency band.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BandLog {
    /// The band's frequencies.
    pub frequencies: Vec<f64>,
    /// The objective at the start and after each iteration, as a share of the misfit that
    /// all-zero data would have.
    pub misfits: Vec<f64>,
    /// Why the band ended.
    pub stop: Stop,
}

impl BandLog {
    /// A history for a method that keeps its own, without [`Schedule::run`](super::Schedule::run).
    pub fn new(frequencies: Vec<f64>, misfits: Vec<f64>, stop: Stop) -> Self {
        Self {
            frequencies,
            misfits,
            stop,
        }
    }
}

/// Why the iterations on a band ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// All the iterations allowed were spent.
    Iterations,
    /// The gradient, or the gain of a step, became negligible.
    Converged,
    /// No step lowered the objective, not even along steepest descent.
    LineSearch,
    /// No salt is left, so the level set has no gradient.
    SaltVanished,
    /// What is left to gain is less than the noise would give by chance.
    NoiseLevel,
    /// The method did not say.
    Unstated,
}

impl fmt::Display for Stop {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Iterations => "iterations",
            Self::Converged => "converged",
            Self::LineSearch => "line-search",
            Self::SaltVanished => "salt-vanished",
            Self::NoiseLevel => "noise-level",
            Self::Unstated => "unstated",
        })
    }
}

/// Progress, as an observer sees it. The observer returns `ControlFlow::Break` to stop the run.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// An iteration ended.
    Iteration {
        /// The share of the whole run that is done, from 0 to 1.
        done: f64,
        /// The objective, as in [`BandLog::misfits`].
        misfit: f64,
    },
    /// A band ended.
    Band(&'a Checkpoint),
    /// There is reason to distrust the run already.
    Warning(Warning),
}

/// Why an inversion gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, a setting or the checkpoint is unusable.
    #[error(transparent)]
    Invalid(#[from] Invalid),
    /// The observer asked to stop.
    #[error("the run was interrupted")]
    Interrupted,
    /// The method gave up, for this reason.
    #[error("{0}")]
    Failed(String),
}
