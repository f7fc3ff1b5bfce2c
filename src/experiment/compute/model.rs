//! A model of an experiment: the truth, if known, and what inversions start from.

use std::path::PathBuf;

use serde::Serialize;

use crate::experiment::{Error, Model, TrueModel};
use crate::inputs::{BackgroundSource, Input, ShapeSource, VelocityModel};
use crate::model::{Background, Grid, with_salt};

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ModelSource {
    pub background: BackgroundSource,
    pub salt_velocity: f64,
    pub truth: TruthSource,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) enum TruthSource {
    /// Salt of this shape in the background.
    Body(ShapeSource),
    Gridded(VelocityModel),
    Unknown,
}

impl ModelSource {
    pub fn background(&self, grid: &Grid) -> Result<Background, Error> {
        let own = match &self.truth {
            TruthSource::Gridded(model) => Some(model),
            _ => None,
        };
        Ok(self.background.load(grid, own)?)
    }

    pub fn truth(&self, grid: &Grid) -> Result<Option<TrueModel>, Error> {
        let (velocity, salt) = match &self.truth {
            TruthSource::Unknown => return Ok(None),
            TruthSource::Body(shape) => {
                let (background, salt) = (self.background(grid)?, shape.mask(grid)?);
                let velocity = with_salt(&background.velocity(grid), &salt, self.salt_velocity);
                (velocity, salt)
            }
            TruthSource::Gridded(model) => {
                let loaded = model.load(grid, self.salt_velocity)?;
                (loaded.velocity, loaded.salt)
            }
        };
        Ok(Some(TrueModel { velocity, salt }))
    }

    /// The truth, for work that cannot do without it.
    pub fn known_truth(&self, grid: &Grid) -> Result<TrueModel, Error> {
        let missing = || Error::Input("an `Unknown` model has no true velocity".into());
        self.truth(grid)?.ok_or_else(missing)
    }

    pub fn model(&self, grid: &Grid) -> Result<Model, Error> {
        Ok(Model {
            background: self.background(grid)?.velocity(grid),
            salt_velocity: self.salt_velocity,
            truth: self.truth(grid)?,
        })
    }

    pub fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let mut paths = self.background.paths_mut();
        match &mut self.truth {
            TruthSource::Body(shape) => paths.extend(shape.paths_mut()),
            TruthSource::Gridded(model) => paths.extend(model.paths_mut()),
            TruthSource::Unknown => {}
        }
        paths
    }
}
