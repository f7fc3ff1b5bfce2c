//! Acquisition: sources, receivers, wavelets, the recorded data and their noise.

mod data;
mod noise;

use serde::{Deserialize, Serialize};

pub use data::Data;

use crate::invalid::{self, Invalid};
use crate::model::{Grid, Point};

/// Where waves are made and recorded. Every receiver records every source.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// The sources' positions, on or between nodes.
    pub sources: Vec<Point>,
    /// The receivers' positions, on or between nodes.
    pub receivers: Vec<Point>,
    /// The sources' strength at each frequency.
    pub wavelet: Wavelet,
}

impl Survey {
    /// The most sources, and the most receivers, that a survey may have.
    pub const MAX_POINTS: usize = 50_000;

    /// A survey from its parts.
    pub fn new(sources: Vec<Point>, receivers: Vec<Point>, wavelet: Wavelet) -> Self {
        Self {
            sources,
            receivers,
            wavelet,
        }
    }

    /// The number of source-receiver pairs.
    pub fn traces(&self) -> usize {
        self.sources.len() * self.receivers.len()
    }

    /// Checks that there are sources and receivers, all on the grid.
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        for (field, points) in [("sources", &self.sources), ("receivers", &self.receivers)] {
            invalid::require(
                (1..=Self::MAX_POINTS).contains(&points.len()),
                field,
                || {
                    format!(
                        "must hold 1 to {} points, but holds {}",
                        Self::MAX_POINTS,
                        points.len()
                    )
                },
            )?;
            for (index, &(x, z)) in points.iter().enumerate() {
                invalid::require(grid.contains((x, z)), field, || {
                    let (number, width, depth) = (index + 1, grid.width(), grid.depth());
                    format!(
                        "has point {number} at ({x}, {z}), outside the grid \
                         (x from 0 to {width} m, z from 0 to {depth} m)"
                    )
                })?;
            }
        }
        match self.wavelet {
            Wavelet::Ricker { peak } => invalid::positive("peak", peak),
            Wavelet::Impulse => Ok(()),
        }
    }
}

/// The spectrum of the source.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Wavelet {
    /// The zero-phase Ricker wavelet: w = 2 f² / (√π p³) exp(−f² / p²).
    Ricker {
        /// The peak frequency p.
        peak: f64,
    },
    /// w = 1 at every frequency.
    Impulse,
}

impl Wavelet {
    /// The weight w at a frequency.
    pub fn weight(&self, frequency: f64) -> f64 {
        match *self {
            Self::Ricker { peak } => {
                let squared = (frequency / peak).powi(2);
                std::f64::consts::FRAC_2_SQRT_PI / peak * squared * (-squared).exp()
            }
            Self::Impulse => 1.0,
        }
    }
}
