//! Acquisition: sources, receivers, wavelets, the recorded data and their noise.

mod data;
mod noise;
mod spread;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

pub use data::Data;
pub use noise::Colour;
use spread::Spread;
pub use spread::Streamer;
pub(crate) use spread::along_the_line;

use crate::invalid::{self, Invalid};
use crate::model::{Grid, Point};

/// Where waves are made and recorded. Every receiver records every source, unless the survey is
/// [`moving`](Self::moving).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// The sources' positions, on or between nodes.
    pub sources: Vec<Point>,
    /// The receivers' positions, on or between nodes.
    pub receivers: Vec<Point>,
    /// The sources' strength at each frequency.
    pub wavelet: Wavelet,
    spread: Option<Spread>,
}

impl Survey {
    /// The most sources, and the most receivers of a shot, that a survey may have.
    pub const MAX_POINTS: usize = 50_000;

    /// A survey from its parts.
    pub fn new(sources: Vec<Point>, receivers: Vec<Point>, wavelet: Wavelet) -> Self {
        Self {
            sources,
            receivers,
            wavelet,
            spread: None,
        }
    }

    /// The number of traces, dead ones included.
    pub fn traces(&self) -> usize {
        self.sources.len() * self.channels()
    }

    /// Whether a trace has a receiver, and at some frequency one of these `weights` on the data.
    pub(crate) fn counts(&self, trace: usize, weights: Option<&[f64]>) -> bool {
        let has_weight = |all: &[f64]| {
            all[trace..]
                .iter()
                .step_by(self.traces())
                .any(|&it| it > 0.0)
        };
        self.receiver_of(trace).is_some() && weights.is_none_or(has_weight)
    }

    /// Checks that there are sources and receivers, all on the grid.
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        let channels = self.channels().min(self.receivers.len());
        for (field, count) in [("sources", self.sources.len()), ("receivers", channels)] {
            invalid::require((1..=Self::MAX_POINTS).contains(&count), field, || {
                let most = Self::MAX_POINTS;
                format!("must hold 1 to {most} points, but holds {count}")
            })?;
        }
        check_on_grid("sources", &self.sources, grid)?;
        check_on_grid("receivers", &self.receivers, grid)?;
        (self.spread.iter()).try_for_each(|spread| spread.validate(self))?;
        match self.wavelet {
            Wavelet::Ricker { peak } => invalid::positive("peak", peak),
            Wavelet::Impulse => Ok(()),
        }
    }
}

/// The field is singular at a source, so within half a cell of it each grid gives another value.
pub(crate) fn is_on_source(grid: &Grid, (source, receiver): (Point, Point)) -> bool {
    (source.0 - receiver.0).hypot(source.1 - receiver.1) < 0.5 * grid.dx.min(grid.dz)
}

fn check_on_grid(field: &'static str, points: &[Point], grid: &Grid) -> Result<(), Invalid> {
    points.iter().enumerate().try_for_each(|(index, &(x, z))| {
        invalid::require(grid.contains((x, z)), field, || {
            let (number, width, depth) = (index + 1, grid.width(), grid.depth());
            format!(
                "has point {number} at ({x}, {z}), outside the grid \
                 (x from 0 to {width} m, z from 0 to {depth} m)"
            )
        })
    })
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

    /// The weight of the wavelet times exp(−`damping` t), which is w at f − i `damping` / 2π.
    pub(crate) fn damped_weight(&self, frequency: f64, damping: f64) -> Complex64 {
        let weight = Complex64::from(self.weight(frequency));
        match *self {
            Self::Ricker { peak } if damping != 0.0 => {
                let ratio = Complex64::new(1.0, -damping / (std::f64::consts::TAU * frequency));
                let squared = ratio * ratio;
                weight * squared * ((1.0 - squared) * (frequency / peak).powi(2)).exp()
            }
            _ => weight,
        }
    }
}
