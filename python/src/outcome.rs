//! An inversion's result, to and from Python, where it is a dict.

use diapir::inversion;
use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::Fallible;

type Map = Py<PyArray1<f64>>;

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Outcome {
    velocity: Map,
    level_set: Option<Map>,
    salt_probability: Option<Map>,
    uncertainty: Option<Map>,
    slope: Option<f64>,
    salt_velocity: Option<f64>,
    sea_floor: Option<Vec<[f64; 2]>>,
    floor_contrast: Option<f64>,
    /// Each warning in words, and as the JSON that brings it back.
    warnings: Vec<(String, String)>,
    // These only leave Rust: a Python method's are in its journal.
    #[pyo3(default)]
    misfits: Vec<Vec<f64>>,
    #[pyo3(default)]
    evaluations: u64,
}

impl Outcome {
    pub fn of(py: Python<'_>, outcome: inversion::Outcome) -> Fallible<Self> {
        let map = |values: Vec<f64>| values.into_pyarray(py).unbind();
        let both = |it: &inversion::Warning| Ok((it.for_python(), serde_json::to_string(it)?));
        Ok(Self {
            velocity: map(outcome.velocity),
            level_set: outcome.level_set.map(map),
            salt_probability: outcome.salt_probability.map(map),
            uncertainty: outcome.uncertainty.map(map),
            slope: outcome.slope,
            salt_velocity: outcome.salt_velocity,
            sea_floor: (outcome.sea_floor).map(|it| it.into_iter().map(Into::into).collect()),
            floor_contrast: outcome.floor_contrast,
            warnings: outcome.warnings.iter().map(both).collect::<Fallible<_>>()?,
            misfits: outcome.bands.into_iter().map(|it| it.misfits).collect(),
            evaluations: outcome.evaluations,
        })
    }

    pub fn to_rust(&self, py: Python<'_>) -> Fallible<inversion::Outcome> {
        let values = |map: &Map| map.bind(py).to_vec();
        let mut outcome = inversion::Outcome::new(values(&self.velocity)?);
        outcome.level_set = self.level_set.as_ref().map(values).transpose()?;
        outcome.salt_probability = self.salt_probability.as_ref().map(values).transpose()?;
        outcome.uncertainty = self.uncertainty.as_ref().map(values).transpose()?;
        (outcome.slope, outcome.salt_velocity) = (self.slope, self.salt_velocity);
        outcome.sea_floor =
            (self.sea_floor.as_ref()).map(|it| it.iter().map(|&it| it.into()).collect());
        outcome.floor_contrast = self.floor_contrast;
        let warnings = self
            .warnings
            .iter()
            .map(|(_, json)| serde_json::from_str(json));
        outcome.warnings = warnings.collect::<Result<_, _>>()?;
        Ok(outcome)
    }
}
