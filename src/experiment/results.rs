//! What an experiment leaves for tables and figures: a row of numbers for each run, and arrays on demand.

use std::sync::Arc;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::design::Design;
use super::store::Store;
use super::{Calibration, DataMap, Error, Figures, Provenance, Run, ShotInTime};
use crate::inversion::{Metrics, Outcome, Stop, Warning};
use crate::model::Grid;
use crate::survey::Survey;

/// The state of every run of an experiment, in the order of its file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Results {
    /// The experiment's name.
    pub name: String,
    /// The grid that the runs invert on. Where it is swept, this is the first; see [`Run::grid`].
    pub grid: Grid,
    /// The sources, receivers and wavelet, likewise.
    pub survey: Survey,
    /// The frequencies, band after band, likewise.
    pub bands: Vec<Vec<f64>>,
    /// The runs that have a result.
    pub finished: Vec<Finished>,
    /// The runs that have none.
    pub unfinished: Vec<Unfinished>,
    design: Arc<Design>,
    store: Store,
}

impl Results {
    pub(super) fn new(
        design: &Arc<Design>,
        store: Store,
        states: impl IntoIterator<Item = Result<Finished, Unfinished>>,
    ) -> Self {
        let (mut finished, mut unfinished) = (Vec::new(), Vec::new());
        for state in states {
            match state {
                Ok(run) => finished.push(run),
                Err(run) => unfinished.push(run),
            }
        }
        Self {
            name: design.name.clone(),
            grid: design.first().setup.grid,
            survey: design.first().setup.listed_survey().clone(),
            bands: design.first().setup.bands.clone(),
            finished,
            unfinished,
            design: Arc::clone(design),
            store,
        }
    }

    /// The finished runs whose result earlier code made.
    pub fn by_earlier_code(&self) -> impl Iterator<Item = &Finished> + Clone {
        self.finished.iter().filter(|it| it.is_by_earlier_code())
    }

    /// Reads a run's arrays from the store.
    pub fn details(&self, finished: &Finished) -> Result<Details, Error> {
        let (name, key) = (&finished.run.name, &finished.provenance.key);
        let hash = finished.details_hash.as_deref();
        self.store.entry(key).details(hash)?.ok_or_else(|| {
            Error::Failed(format!(
                "the stored result of {name} is gone, damaged or replaced; run it again"
            ))
        })
    }

    /// Builds the model of this name, with the first of any values that are swept.
    pub fn model(&self, name: &str) -> Result<Model, Error> {
        self.design.model(name)
    }

    /// The label that the other methods are compared with.
    pub(crate) fn baseline(&self) -> Option<&str> {
        self.design.baseline.as_deref()
    }

    pub(crate) fn figures(&self) -> &Figures {
        &self.design.figures
    }

    /// The finished runs, and then the others.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (&Run, Option<&Summary>)> + Clone {
        let finished = self.finished.iter().map(|it| (&it.run, Some(&it.summary)));
        finished.chain(self.unfinished.iter().map(|it| (&it.run, None)))
    }
}

/// A run with its result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finished {
    /// What was run.
    pub run: Run,
    /// Its numbers, which repeat exactly.
    pub summary: Summary,
    /// Where, when and from what it was computed.
    pub provenance: Provenance,
    /// For a result that earlier code made, why today's code has none of its own.
    pub recomputation: Option<State>,
    /// The hash of the arrays that the summary belongs to.
    pub(crate) details_hash: Option<String>,
}

impl Finished {
    /// Whether other numerical code than today's made the result, or another version of its method.
    pub fn is_by_earlier_code(&self) -> bool {
        self.recomputation.is_some()
    }
}

/// The numbers of a finished run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// The scores.
    pub metrics: Metrics,
    /// The background's slope, where it was an unknown.
    pub slope: Option<f64>,
    /// The salt's velocity, where it was an unknown.
    pub salt_velocity: Option<f64>,
    /// Single-frequency factorisations spent.
    pub evaluations: u64,
    /// Iterations over all bands.
    pub iterations: usize,
    /// The objective at the start and after the first three iterations, before rounding has grown.
    pub first_misfits: Vec<f64>,
    /// The norm of the misfit's gradient in squared slowness, at the background and the first
    /// frequency. An optimiser can hide a wrongly scaled gradient; this number cannot.
    pub gradient_norm: Option<f64>,
    /// Why each band ended.
    pub stops: Vec<Stop>,
    /// Reasons to distrust the result.
    pub warnings: Vec<Warning>,
    /// The scores after each band or stage, where the method shows its model there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) interim: Vec<Interim>,
    /// The probability of salt against the truth, where there are both.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) calibration: Option<Calibration>,
}

/// The scores that take no solve, if a run had ended after so many factorisations.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Interim {
    pub evaluations: u64,
    pub metrics: Metrics,
}

/// A run without a result.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Unfinished {
    /// What is to be run.
    pub run: Run,
    /// Why there is no result.
    pub state: State,
}

/// Why a run has no result.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// It never started, or was cut short.
    Missing,
    /// A process is at work on it.
    Running,
    /// Its last attempt ended with this message.
    Failed(String),
}

impl std::fmt::Display for State {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Missing => write!(formatter, "missing"),
            Self::Running => write!(formatter, "running"),
            Self::Failed(cause) => write!(formatter, "failed: {cause}"),
        }
    }
}

/// The arrays of a finished run.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Details {
    /// The model found, and the history of each band.
    pub outcome: Outcome,
    /// The middle shot at the highest frequency of each band; none for a shape fit.
    pub gathers: Vec<Gather>,
    /// The [migrated image](crate::inversion::Problem::migrate) in that model; none for a shape fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) data_map: Option<DataMap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shot: Option<ShotInTime>,
}

/// One shot at one frequency, as observed and as the result predicts it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Gather {
    /// The frequency.
    pub frequency: f64,
    /// The shot's index in the survey's sources.
    pub source: usize,
    /// The indices of the receivers that count in the misfit.
    pub receivers: Vec<usize>,
    /// The observed value at each of those receivers, noise included.
    pub observed: Vec<Complex64>,
    /// The predicted value at each of them.
    pub predicted: Vec<Complex64>,
}

/// One of the experiment's models, on its grid.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The velocity that inversions start from.
    pub background: Vec<f64>,
    /// The velocity of salt that they assume.
    pub salt_velocity: f64,
    /// The model that made the data; unknown for recorded data.
    pub truth: Option<TrueModel>,
}

/// A true model on a grid.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TrueModel {
    /// The velocity at each node.
    pub velocity: Vec<f64>,
    /// Whether each node is salt.
    pub salt: Vec<bool>,
}
