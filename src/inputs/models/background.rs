//! Where the background comes from that inversions start from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{GridFile, VelocityModel};
use crate::inputs::{Error, Input, Quantity};
use crate::invalid::{self, Invalid};
use crate::model::{self, Background, Grid, Section};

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

    /// The velocity around `grid` with all the detail of its source. One that has no file is on `finer`.
    pub(crate) fn section(
        &self,
        [grid, finer]: [&Grid; 2],
        own: Option<&VelocityModel>,
    ) -> Result<Section, Error> {
        let model = match self {
            Self::File(file) => return file.velocity(grid),
            Self::Linear { .. } => None,
            Self::Smoothed(it) | Self::Lateral(it) => it.from.as_ref().or(own),
        };
        let mut detailed = *finer;
        if let Some(model) = model {
            let Grid { dx, dz, .. } = *model.section(grid)?.grid();
            let nodes = |length: f64, step: f64| (length / step + 1e-9) as usize + 1;
            let (nx, nz) = (nodes(grid.width(), dx), nodes(grid.depth(), dz));
            let of_file = Grid { nx, nz, dx, dz };
            detailed = of_file.validate().map_or(detailed, |()| of_file);
        }
        let velocity = self.load(&detailed, own)?.velocity(&detailed);
        Ok(Section::new(detailed, (0.0, 0.0), velocity)?)
    }

    /// What is allowed in its file, but probably a mistake.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let file = match self {
            Self::Linear { .. } => None,
            Self::File(file) => Some(file),
            Self::Smoothed(it) | Self::Lateral(it) => it.from.as_ref().map(|model| &model.file),
        };
        file.map_or(Vec::new(), |file| file.warnings(Quantity::Velocity))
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
