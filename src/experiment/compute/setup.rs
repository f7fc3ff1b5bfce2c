//! What all runs of an experiment share: the grid, the survey, the physics and the misfit.

use serde::{Deserialize, Serialize};

use crate::helmholtz::Physics;
use crate::invalid::{self, Invalid};
use crate::inversion::{Fit, Screening};
use crate::model::{Grid, Point, SeaFloor};
use crate::survey::{Data, Streamer, Survey};

#[derive(Debug, Clone)]
pub(crate) struct Setup {
    pub grid: Grid,
    pub survey: Survey,
    pub bands: Vec<Vec<f64>>,
    pub physics: Physics,
    pub fit: Fit,
    pub water_depth: f64,
    pub sea_floor: SeaFloor,
    pub weighting: Weighting,
    /// Data from a file, in place of simulated data.
    pub recorded: Option<Recorded>,
    /// This set-up at the image's frequencies, if the image has its own.
    pub imaging: Option<Box<Setup>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Recorded {
    pub data: Data,
    /// A weight for each value, which is zero for the traces that the file lacks.
    pub weights: Option<Vec<f64>>,
}

impl Setup {
    pub fn frequencies(&self) -> Vec<f64> {
        frequencies(&self.bands)
    }

    /// The checks that every entrance shares.
    pub fn checked_at<'a>(&'a self, frequencies: &'a [f64]) -> Screening<'a> {
        let (grid, survey) = (&self.grid, &self.survey);
        Screening {
            grid,
            survey,
            frequencies,
        }
    }

    /// The number of values in the data.
    pub fn values(&self) -> usize {
        self.frequencies().len() * self.survey.traces()
    }

    /// The weights by offset times those that came with recorded data. Dead channels have none.
    pub fn weights(&self) -> Option<Vec<f64>> {
        let recorded = self.recorded.as_ref().and_then(|it| it.weights.as_ref());
        if self.weighting == Weighting::default() && !self.survey.is_moving() {
            return recorded.cloned();
        }
        let by_offset: Vec<f64> = self.weighting.of_traces(&self.survey).collect();
        let mut weights = by_offset.repeat(self.frequencies().len());
        for (weight, factor) in weights.iter_mut().zip(recorded.into_iter().flatten()) {
            *weight *= factor;
        }
        Some(weights)
    }
}

/// The frequencies of all bands, ascending, each once.
pub(crate) fn frequencies(bands: &[Vec<f64>]) -> Vec<f64> {
    let mut frequencies = bands.concat();
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup();
    frequencies
}

/// Weights on the traces by the horizontal distance between source and receiver.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Weighting {
    /// Traces outside this range get the weight zero.
    offsets: Option<(f64, f64)>,
    /// The others get (offset / 1 km) to this power.
    offset_power: f64,
}

impl Weighting {
    pub fn validate(&self, survey: &Survey) -> Result<(), Invalid> {
        invalid::within("offset_power", self.offset_power, 0.0, 4.0)?;
        if let Some((least, most)) = self.offsets {
            invalid::finite("offsets", most)?;
            invalid::within("offsets", least, 0.0, most)?;
        }
        let any_left = self.of_traces(survey).any(|weight| weight > 0.0);
        invalid::require(any_left, "weights", || "leave no trace to fit".into())
    }

    fn of_traces(self, survey: &Survey) -> impl Iterator<Item = f64> {
        let (least, most) = self.offsets.unwrap_or((0.0, f64::INFINITY));
        let weight = move |offset: f64| match (least..=most).contains(&offset) {
            true => (offset / 1000.0).powf(self.offset_power),
            false => 0.0,
        };
        let offset = |(source, receiver): (Point, Point)| (receiver.0 - source.0).abs();
        (0..survey.traces()).map(move |trace| survey.ends_of(trace).map(offset).map_or(0.0, weight))
    }
}

/// Where the sources or the receivers stand.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Positions {
    /// Evenly spaced along x.
    Line {
        first: Point,
        step: f64,
        count: usize,
    },
    /// Evenly spaced along z.
    Well {
        first: Point,
        step: f64,
        count: usize,
    },
    Points(Vec<Point>),
    /// Towed behind each source.
    Streamer(Streamer),
}

impl Positions {
    pub fn points(&self) -> Result<Vec<Point>, Invalid> {
        let ((x, z), step, count, direction) = match *self {
            Self::Line { first, step, count } => (first, step, count, (1.0, 0.0)),
            Self::Well { first, step, count } => (first, step, count, (0.0, 1.0)),
            Self::Points(ref points) => return Ok(points.clone()),
            Self::Streamer(_) => {
                return Err(Invalid::new(
                    "sources",
                    "cannot be a `Streamer`, which is for `receivers`",
                ));
            }
        };
        invalid::positive("step", step)?;
        invalid::within("count", count, 1, Survey::MAX_POINTS)?;
        let distances = (0..count).map(|index| index as f64 * step);
        let point = |distance: f64| (x + direction.0 * distance, z + direction.1 * distance);
        Ok(distances.map(point).collect())
    }
}
