//! What the runs of one set-up share: the grid, the survey, the physics and the misfit.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::ModelSource;
use crate::experiment::Error;
use crate::helmholtz::{Gathers, Physics};
use crate::invalid::{self, Invalid};
use crate::inversion::any_method::AnyLoss;
use crate::inversion::{Fit, Screening};
use crate::model::{Grid, Point, SeaFloor, depth_at};
use crate::survey::{Data, Streamer, Survey};

#[derive(Debug, Clone)]
pub(crate) struct Setup {
    pub grid: Grid,
    pub survey: Survey,
    pub bands: Vec<Vec<f64>>,
    pub physics: Physics,
    pub fit: StatedFit,
    pub water_depth: f64,
    pub sea_floor: SeaFloor,
    pub weighting: Weighting,
    /// Data from a file, in place of simulated data.
    pub recorded: Option<Arc<Recorded>>,
    /// This set-up at the image's frequencies, if the image has its own.
    pub imaging: Option<Box<Setup>>,
    pub gathers: Option<Gathers>,
    /// The receivers' height, if they follow the sea floor. Their depths hold only [for a model](Self::over).
    pub above_floor: Option<f64>,
    /// The survey as the library shows it, if that is not the one that runs invert. That of recorded shots
    /// lists their places as a fixed spread, as programs expect.
    pub listed: Option<Survey>,
}

/// A fit as a file states it.
#[derive(Debug, Clone, Default)]
pub(crate) struct StatedFit {
    pub fit: Fit,
    pub own_loss: Option<OwnLoss>,
}

#[derive(Debug, Clone)]
pub(crate) struct OwnLoss {
    pub loss: Arc<dyn AnyLoss>,
    /// Its name, its settings and its version.
    pub identity: Value,
}

impl StatedFit {
    /// What stands for it in a run's key.
    pub fn identity(&self) -> Value {
        let mut identity = json!(self.fit);
        if let Some(own) = &self.own_loss {
            identity["loss"] = own.identity.clone();
        }
        identity
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Recorded {
    pub data: Data,
    /// A weight for each value, which is zero for the traces that the file lacks.
    pub weights: Option<Vec<f64>>,
}

impl Setup {
    /// The set-up after a `change`, which applies to its image too.
    pub fn changed(&self, change: impl Fn(&mut Self)) -> Self {
        let mut setup = self.clone();
        change(&mut setup);
        setup.imaging.iter_mut().for_each(|it| change(it));
        setup
    }

    /// The set-up with its receivers on the sea floor of this `model`, if they follow it.
    pub fn over(self: &Arc<Self>, model: &ModelSource) -> Result<Arc<Self>, Error> {
        let Some(height) = self.above_floor else {
            return Ok(Arc::clone(self));
        };
        let floor = model.stated_floor(self)?;
        let receivers = Vec::from_iter(
            self.survey
                .receivers
                .iter()
                .map(|&(x, _)| (x, depth_at(&floor, x) - height)),
        );
        if let Some((x, z)) = receivers.iter().find(|it| it.1 <= 0.0) {
            let cause = format!(
                "follow the sea floor, but at x = {x} m the water is {} m deep, and their `height` is {height} m; \
                 state `sea_floor` or `water_depth` if the background shows no water",
                z + height
            );
            return Err(Invalid::new("receivers", cause).into());
        }
        Ok(Arc::new(
            self.changed(|it| it.survey.receivers.clone_from(&receivers)),
        ))
    }

    pub fn listed_survey(&self) -> &Survey {
        self.listed.as_ref().unwrap_or(&self.survey)
    }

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
            is_subcell: false,
        }
    }

    /// The number of values in the data.
    pub fn values(&self) -> usize {
        self.frequencies().len() * self.survey.traces()
    }

    /// The weights by offset times those that came with recorded data. Dead channels have none.
    pub fn weights(&self) -> Option<Vec<f64>> {
        self.weights_by(self.weighting)
    }

    /// The same under another `weighting`.
    pub fn weights_by(&self, weighting: Weighting) -> Option<Vec<f64>> {
        let recorded = self.recorded.as_ref().and_then(|it| it.weights.as_ref());
        if weighting == Weighting::default() && !self.survey.is_moving() {
            return recorded.cloned();
        }
        let by_offset: Vec<f64> = weighting.of_traces(&self.survey).collect();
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
    /// Evenly spaced along x from `first`, and `height` above the sea floor.
    SeaFloor {
        first: f64,
        step: f64,
        count: usize,
        #[serde(default)]
        height: f64,
    },
}

impl Positions {
    pub fn above_floor(&self) -> Option<f64> {
        match *self {
            Self::SeaFloor { height, .. } => Some(height),
            _ => None,
        }
    }

    /// Those on the sea floor get the bottom of the `grid`, until a model says where the floor is.
    pub fn points(&self, grid: &Grid) -> Result<Vec<Point>, Invalid> {
        let ((x, z), step, count, direction) = match *self {
            Self::Line { first, step, count } => (first, step, count, (1.0, 0.0)),
            Self::Well { first, step, count } => (first, step, count, (0.0, 1.0)),
            Self::SeaFloor {
                first,
                step,
                count,
                height,
            } => {
                invalid::within("height", height, 0.0, grid.depth())?;
                ((first, grid.depth()), step, count, (1.0, 0.0))
            }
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
