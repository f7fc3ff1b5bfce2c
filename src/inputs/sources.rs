//! Where an experiment's salt, true model and background come from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Error, GridFile, Input, in_file};
use crate::formats;
use crate::invalid::{self, Invalid};
use crate::model::{self, Background, Grid, Point, Section, Shape};

/// The extent of a model's salt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum ShapeSource {
    /// The union of closed polygons; an empty list covers nothing.
    Polygons(Vec<Vec<Point>>),
    /// A round body.
    Disc {
        /// Its centre.
        centre: Point,
        /// Its radius.
        radius: f64,
    },
    /// The bodies that [`Shape::random`] draws from this seed.
    Random(u64),
    /// A file with 1 for salt and 0 for sediment.
    Mask(GridFile),
}

impl ShapeSource {
    /// For each node, whether it is salt.
    pub fn mask(&self, grid: &Grid) -> Result<Vec<bool>, Error> {
        grid.validate()?;
        let shape = match *self {
            Self::Polygons(ref polygons) => Shape::Polygons(polygons.clone()),
            Self::Disc { centre, radius } => Shape::Disc { centre, radius },
            Self::Random(seed) => Shape::random(seed, grid),
            Self::Mask(ref file) => return file.mask(grid),
        };
        shape.validate()?;
        Ok(shape.mask(grid))
    }
}

/// A gridded model that may hold salt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct VelocityModel {
    /// The velocities.
    pub file: GridFile,
    /// Whatever is faster than this is salt. By default 4000 m/s.
    #[serde(default = "VelocityModel::usual_threshold")]
    pub salt_above: f64,
    /// Whether to give the salt one velocity and a one-step edge after resampling. By default the
    /// nodes that an edge crosses take velocities in between.
    #[serde(default)]
    pub sharp: bool,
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
        let salt = section
            .map(|value| f64::from(value > self.salt_above))
            .resample_mask(grid)?;
        let velocity = if self.sharp {
            invalid::velocity("velocity", salt_velocity)?;
            model::with_salt(&self.sediment(&section, grid)?, &salt, salt_velocity)
        } else {
            section.resample_velocity(grid)?
        };
        Ok(LoadedModel { velocity, salt })
    }

    /// The velocity without the salt, and the share of each node's cell that is salt.
    pub(crate) fn parts(&self, grid: &Grid) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let section = self.section(grid)?;
        let mut shares = section
            .map(|value| f64::from(value > self.salt_above))
            .resample(grid)?;
        if self.sharp {
            shares.iter_mut().for_each(|it| *it = f64::from(*it > 0.5));
        }
        Ok((self.sediment(&section, grid)?, shares))
    }

    fn section(&self, grid: &Grid) -> Result<Section, Error> {
        grid.validate()?;
        invalid::velocity("salt_above", self.salt_above)?;
        self.file.velocity(grid)
    }

    /// The salt is taken out before resampling, which would smear it into the sediment.
    fn sediment(&self, section: &Section, grid: &Grid) -> Result<Vec<f64>, Error> {
        let salt = model::salt_above(section.values(), self.salt_above);
        let filled = in_file(&self.file.path, || {
            model::without_salt(section.grid(), section.values(), &salt).ok_or_else(|| {
                let threshold = self.salt_above;
                formats::Error::Content(format!(
                    "has no sediment apart from what exceeds `salt_above`, {threshold} m/s"
                ))
            })
        })?;
        Ok(section.with_values(filled).resample_velocity(grid)?)
    }
}

/// The salt-free model that an inversion starts from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum BackgroundSource {
    /// v = `surface` + `slope` z.
    Linear {
        /// The velocity at z = 0.
        surface: f64,
        /// The paper's b, in 1/s.
        slope: f64,
    },
    /// The velocities in a file, as they are.
    File(GridFile),
    /// A model with its salt replaced by the sediment beside it, and then smoothed.
    Smoothed(Smoothing),
    /// The same, averaged along x: a background that varies with depth alone.
    Lateral(Smoothing),
}

/// How a background is derived from a model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Smoothing {
    /// The standard deviation of the Gaussian, in metres; 0 leaves the sediment as it is.
    pub length: f64,
    /// Nodes above this depth are not smoothed, which keeps the sea floor sharp. By default 0.
    #[serde(default)]
    pub water_depth: f64,
    /// The model to derive it from. By default, the gridded model that this is the background of.
    #[serde(default)]
    pub from: Option<VelocityModel>,
}

impl BackgroundSource {
    /// The background on `grid`. `own` is the gridded model that it belongs to, if any.
    pub fn load(&self, grid: &Grid, own: Option<&VelocityModel>) -> Result<Background, Error> {
        grid.validate()?;
        let background = match self {
            &Self::Linear { surface, slope } => Background::Linear { surface, slope },
            Self::File(file) => Background::Gridded(file.velocity(grid)?.resample_velocity(grid)?),
            Self::Smoothed(smoothing) => Background::Gridded(smoothing.apply(grid, own)?),
            Self::Lateral(smoothing) => {
                Background::Gridded(model::lateral_average(grid, &smoothing.apply(grid, own)?))
            }
        };
        background.validate(grid)?;
        Ok(background)
    }
}

impl Smoothing {
    fn apply(&self, grid: &Grid, own: Option<&VelocityModel>) -> Result<Vec<f64>, Error> {
        invalid::within("length", self.length, 0.0, 1e9)?;
        invalid::within("water_depth", self.water_depth, 0.0, grid.depth())?;
        let model = self.from.as_ref().or(own).ok_or_else(|| {
            Invalid::new(
                "from",
                "must name the model to smooth, as this model has no gridded velocity of its own",
            )
        })?;
        let sediment = model.sediment(&model.section(grid)?, grid)?;
        Ok(model::smooth(
            grid,
            &sediment,
            self.length,
            self.water_depth,
        ))
    }
}

impl ShapeSource {
    /// What is allowed in its file, but probably a mistake.
    pub(crate) fn warnings(&self) -> Vec<String> {
        match self {
            Self::Mask(file) => file.warnings(true),
            _ => Vec::new(),
        }
    }
}

impl BackgroundSource {
    /// What is allowed in its file, but probably a mistake.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let file = match self {
            Self::Linear { .. } => None,
            Self::File(file) => Some(file),
            Self::Smoothed(it) | Self::Lateral(it) => it.from.as_ref().map(|model| &model.file),
        };
        file.map_or(Vec::new(), |file| file.warnings(false))
    }
}

impl Input for ShapeSource {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        match self {
            Self::Mask(file) => file.paths_mut(),
            Self::Polygons(_) | Self::Disc { .. } | Self::Random(_) => Vec::new(),
        }
    }
}

impl Input for VelocityModel {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        self.file.paths_mut()
    }
}

impl Input for BackgroundSource {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        match self {
            Self::Linear { .. } => Vec::new(),
            Self::File(file) => file.paths_mut(),
            Self::Smoothed(smoothing) | Self::Lateral(smoothing) => smoothing
                .from
                .iter_mut()
                .flat_map(Input::paths_mut)
                .collect(),
        }
    }
}
