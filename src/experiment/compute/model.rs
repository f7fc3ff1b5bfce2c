//! A model of an experiment: the truth, if known, and what inversions start from.

use std::path::PathBuf;

use serde::Serialize;

use super::{Assumed, KnownSource};
use crate::experiment::{Error, Model, TrueModel};
use crate::inputs::{
    self, BackgroundSource, DensitySource, Input, Quantity, ShapeSource, VelocityModel,
};
use crate::model::{
    Background, DensityRule, Grid, Overburden, RandomSection, SaltStructure, SeaFloor, with_salt,
};

#[derive(Debug, Clone, Serialize)]
pub(crate) struct ModelSource {
    /// The stated background. Only a random section may lack one, as it brings its own.
    pub background: Option<BackgroundSource>,
    pub salt_velocity: f64,
    pub truth: TruthSource,
    /// What a random section is drawn with.
    #[serde(skip_serializing_if = "is_default")]
    pub section: (SaltStructure, Overburden),
    /// The salt that level sets start from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<ShapeSource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<DensitySource>,
    #[serde(skip_serializing_if = "Assumed::is_nothing")]
    pub assumed: Assumed,
    #[serde(skip_serializing_if = "KnownSource::is_nothing")]
    pub known: KnownSource,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) enum TruthSource {
    /// Salt of this shape in the background.
    Body(ShapeSource),
    Gridded(VelocityModel),
    /// The [`RandomSection`] of this seed.
    Section(u64),
    Unknown,
}

fn is_default(section: &(SaltStructure, Overburden)) -> bool {
    *section == Default::default()
}

impl ModelSource {
    pub(super) fn random_section(&self, seed: u64) -> RandomSection {
        RandomSection::of_kind(seed, self.section.0, self.section.1)
    }

    /// The background that inversions start from.
    pub fn background(&self, grid: &Grid) -> Result<Background, Error> {
        self.load_background(
            self.assumed
                .background
                .as_ref()
                .or(self.background.as_ref()),
            grid,
        )
    }

    /// The velocity of salt that inversions are told.
    pub fn assumed_velocity(&self) -> f64 {
        self.assumed.velocity.unwrap_or(self.salt_velocity)
    }

    /// The model's own background, whatever is assumed.
    pub fn stated_background(&self, grid: &Grid) -> Result<Background, Error> {
        self.load_background(self.background.as_ref(), grid)
    }

    fn load_background(
        &self,
        source: Option<&BackgroundSource>,
        grid: &Grid,
    ) -> Result<Background, Error> {
        Ok(match (source, &self.truth) {
            (Some(source), TruthSource::Gridded(model)) => source.load(grid, Some(model))?,
            (Some(source), _) => source.load(grid, None)?,
            (None, &TruthSource::Section(seed)) => {
                Background::Gridded(self.random_section(seed).start(grid))
            }
            (None, _) => return Err(Error::Input("the field `background` is missing".into())),
        })
    }

    /// False if the file says that the model has no salt.
    pub fn may_hold_salt(&self) -> bool {
        !matches!(&self.truth, TruthSource::Gridded(model) if model.salt_above == f64::INFINITY)
    }

    /// Whether results are scored for their salt against this `truth`. An empty shape is a test for false
    /// salt, but the fast layers of a gridded model without salt would pass for it.
    pub fn scores_salt(&self, truth: &TrueModel) -> bool {
        !matches!(self.truth, TruthSource::Gridded(_)) || truth.salt.contains(&true)
    }

    pub fn starting_salt(&self, grid: &Grid) -> Result<Option<Vec<bool>>, Error> {
        Ok(self.start.as_ref().map(|it| it.mask(grid)).transpose()?)
    }

    pub fn truth(&self, grid: &Grid) -> Result<Option<TrueModel>, Error> {
        let (velocity, salt) = match &self.truth {
            TruthSource::Unknown => return Ok(None),
            TruthSource::Body(shape) => {
                let (background, salt) = (self.stated_background(grid)?, shape.mask(grid)?);
                let velocity = with_salt(&background.velocity(grid), &salt, self.salt_velocity);
                (velocity, salt)
            }
            &TruthSource::Section(seed) => {
                let section = self.random_section(seed);
                (
                    section.velocity(grid, self.salt_velocity),
                    section.salt(grid),
                )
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

    /// The density that makes the data on the nodes of `grid`, unless it is constant.
    pub fn true_density(
        &self,
        grid: &Grid,
        sea_floor: &SeaFloor,
        water_depth: f64,
    ) -> Result<Option<Vec<f64>>, Error> {
        let Some(source) = &self.density else {
            return Ok(None);
        };
        let parts = |grid: &Grid| match &self.truth {
            TruthSource::Gridded(model) => Ok(model.sediment_and_salt(grid)?),
            _ => self.known_truth(grid).map(|TrueModel { velocity, salt }| {
                (velocity, Vec::from_iter(salt.into_iter().map(f64::from)))
            }),
        };
        // `sea_floor` tells inversions of the water, and a gridded truth has its own.
        let wet = || match &self.truth {
            TruthSource::Body(_) => {
                sea_floor.wet(grid, water_depth, |it| self.stated_background(it))
            }
            _ => SeaFloor::FromBackground.wet(grid, water_depth, |it| {
                Ok(Background::Gridded(parts(it)?.0))
            }),
        };
        let (sediment, salt) = parts(grid)?;
        let density = source.load(grid)?.with_water(grid, wet)?;
        Ok(density.of(&sediment, &salt))
    }

    /// The density that inversions are told. A file that made the data would give the salt away.
    pub fn assumed_density(&self, grid: &Grid) -> Result<DensityRule, Error> {
        if let (None, Some(DensitySource::File(file))) = (&self.assumed.density, &self.density)
            && let Some(truth) = self.truth(grid)?
        {
            return Ok(inputs::split_density(grid, &file.density(grid)?, &truth.salt).into());
        }
        let source = self.assumed.density.as_ref().or(self.density.as_ref());
        Ok(source.unwrap_or(&DensitySource::Constant).load(grid)?)
    }

    pub fn model(&self, grid: &Grid) -> Result<Model, Error> {
        Ok(Model {
            background: self.background(grid)?.velocity(grid),
            salt_velocity: self.assumed_velocity(),
            truth: self.truth(grid)?,
        })
    }

    /// What is allowed in its files, but probably a mistake.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = match &self.truth {
            TruthSource::Body(shape) => shape.warnings(),
            TruthSource::Gridded(model) => model.file.warnings(Quantity::Velocity),
            TruthSource::Section(_) | TruthSource::Unknown => Vec::new(),
        };
        let backgrounds = self.background.iter().chain(&self.assumed.background);
        warnings.extend(backgrounds.flat_map(BackgroundSource::warnings));
        let densities = self.density.iter().chain(&self.assumed.density);
        warnings.extend(densities.flat_map(DensitySource::warnings));
        warnings.extend(self.start.iter().flat_map(ShapeSource::warnings));
        warnings.extend(self.known.warnings());
        warnings
    }

    pub fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let mut paths = Vec::from_iter(self.background.iter_mut().flat_map(Input::paths_mut));
        match &mut self.truth {
            TruthSource::Body(shape) => paths.extend(shape.paths_mut()),
            TruthSource::Gridded(model) => paths.extend(model.paths_mut()),
            TruthSource::Section(_) | TruthSource::Unknown => {}
        }
        paths.extend(self.start.iter_mut().flat_map(Input::paths_mut));
        paths.extend(self.density.iter_mut().flat_map(Input::paths_mut));
        paths.extend(self.assumed.paths_mut());
        paths.extend(self.known.paths_mut());
        paths
    }
}
