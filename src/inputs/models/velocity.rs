//! A gridded model from a file, and its split into salt and sediment.

use std::path::PathBuf;

use serde::{Deserialize, Deserializer, Serialize};

use super::GridFile;
use crate::inputs::{Error, Input, in_file};
use crate::model::{self, Grid, Section};
use crate::{formats, invalid};

/// A gridded model that may hold salt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct VelocityModel {
    /// The velocities.
    pub file: GridFile,
    /// Whatever is faster than this is salt. By default 4000 m/s. For a model without salt it is infinite,
    /// which a file spells `None`.
    #[serde(
        default = "VelocityModel::usual_threshold",
        deserialize_with = "threshold"
    )]
    pub salt_above: f64,
    /// Whether to give the salt one velocity and a one-step edge after resampling. By default the
    /// nodes that an edge crosses take velocities in between.
    #[serde(default)]
    pub sharp: bool,
}

/// A number, or `None` for infinity.
fn threshold<'a, D: Deserializer<'a>>(from: D) -> Result<f64, D::Error> {
    #[derive(Deserialize)]
    #[serde(
        untagged,
        expecting = "expected a velocity, or `None` for a model without salt"
    )]
    enum Threshold {
        Stated(f64),
        Optional(Option<f64>),
    }

    Ok(match Threshold::deserialize(from)? {
        Threshold::Stated(velocity) => velocity,
        Threshold::Optional(velocity) => velocity.unwrap_or(f64::INFINITY),
    })
}

/// A [`VelocityModel`] on the experiment's grid.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LoadedModel {
    /// The velocity at each node.
    pub velocity: Vec<f64>,
    /// Whether each node's cell is more salt than not.
    pub salt: Vec<bool>,
}

impl VelocityModel {
    /// The model in a file, with the default threshold and its edges as resampling leaves them.
    pub fn new(file: GridFile) -> Self {
        Self {
            file,
            salt_above: Self::usual_threshold(),
            sharp: false,
        }
    }

    fn usual_threshold() -> f64 {
        4000.0
    }

    /// Resamples the model. `salt_velocity` fills the salt if it is to be `sharp`.
    pub fn load(&self, grid: &Grid, salt_velocity: f64) -> Result<LoadedModel, Error> {
        let section = self.section(grid)?;
        let salt = self.salt_in(&section).resample_mask(grid)?;
        let velocity = if self.sharp {
            invalid::velocity("velocity", salt_velocity)?;
            model::with_salt(&self.sediment(&section, grid)?, &salt, salt_velocity)
        } else {
            section.resample_velocity(grid)?
        };
        Ok(LoadedModel { velocity, salt })
    }

    /// The velocity without the salt, and the share of each node's cell that is salt.
    pub(crate) fn sediment_and_salt(&self, grid: &Grid) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let section = self.section(grid)?;
        let mut shares = self.salt_in(&section).resample(grid)?;
        if self.sharp {
            shares.iter_mut().for_each(|it| *it = f64::from(*it > 0.5));
        }
        Ok((self.sediment(&section, grid)?, shares))
    }

    pub(crate) fn section(&self, grid: &Grid) -> Result<Section, Error> {
        grid.validate()?;
        if self.salt_above != f64::INFINITY {
            invalid::velocity("salt_above", self.salt_above)?;
        }
        self.file.velocity(grid)
    }

    /// The salt is taken out before resampling, which would smear it into the sediment.
    pub(super) fn sediment(&self, section: &Section, grid: &Grid) -> Result<Vec<f64>, Error> {
        Ok(self.own_sediment(section)?.resample_velocity(grid)?)
    }

    /// 1 where the file's `section` is salt, and else 0.
    pub(crate) fn salt_in(&self, section: &Section) -> Section {
        section.map(|value| f64::from(value > self.salt_above))
    }

    /// The file's `section` without its salt.
    pub(crate) fn own_sediment(&self, section: &Section) -> Result<Section, Error> {
        let salt = model::salt_above(section.values(), self.salt_above);
        let filled = in_file(&self.file.path, || {
            model::without_salt(section.grid(), section.values(), &salt).ok_or_else(|| {
                let threshold = self.salt_above;
                formats::Error::Content(format!(
                    "has no sediment apart from what exceeds `salt_above`, {threshold} m/s"
                ))
            })
        })?;
        Ok(section.with_values(filled))
    }
}

impl Input for VelocityModel {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        self.file.paths_mut()
    }
}
