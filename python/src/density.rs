//! Python's arguments for the density, and for the water that Gardner's rule needs.

use diapir::helmholtz::{Earth, Physics};
use diapir::model::{
    self, Background, Continuum, Density, DensityRule, Grid, Inlay, Point, SeaFloor, Section,
};
use diapir::{Invalid, embed, inversion};
use numpy::PyArrayMethods;
use pyo3::prelude::*;

use crate::errors::Fallible;

/// What `diapir._density.arguments` gives.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct DensityArguments<'py> {
    is_gardner: bool,
    array: Option<numpy::PyReadonlyArray1<'py, f64>>,
    salt_density: f64,
    water_density: f64,
    pub water_depth: f64,
    /// As a file spells it.
    sea_floor: String,
}

impl DensityArguments<'_> {
    pub fn sea_floor(&self) -> Fallible<SeaFloor> {
        Ok(embed::parse("sea_floor", &self.sea_floor)?)
    }

    /// What an inversion is told. An array is then the density of the sediment alone.
    pub fn rule(&self) -> Fallible<DensityRule> {
        let (salt, water) = (self.salt_density, self.water_density);
        embed::check_density("salt_density", salt)?;
        embed::check_density("water_density", water)?;
        Ok(match &self.array {
            Some(array) => DensityRule::from(Density::Gridded {
                sediment: array.to_vec()?,
                salt: Some(salt),
            }),
            None if self.is_gardner => DensityRule::Gardner { salt, water },
            None => Density::Constant.into(),
        })
    }

    /// A model with salt in it, as waves meet a `Gridded` one in an experiment file.
    pub fn earth(
        &self,
        (grid, physics): (&Grid, &Physics),
        velocity: &[f64],
        salt_above: f64,
    ) -> Fallible<Earth> {
        let density = self.of_model(grid, velocity, salt_above)?;
        let on_nodes = Earth::checked(grid, (velocity, density.as_deref()))?;
        if !physics.may_be_subcell() {
            return Ok(on_nodes);
        }
        let section = |values| Section::new(*grid, (0.0, 0.0), values);
        let whole = section(velocity.to_vec())?;
        let plain = Continuum::new(&whole, &self.sea_floor()?, self.water_depth);
        let continuum = match density {
            None => plain,
            Some(density) if !self.is_gardner => plain.with_density(&section(density)?),
            Some(_) => {
                let sediment = section(sediment(grid, velocity, salt_above)?)?;
                (plain.with_gardner(&sediment, self.water_density)).with_salt(Inlay {
                    share: whole.map(|it| f64::from(it > salt_above)),
                    velocity: None,
                    density: Some(self.salt_density),
                })
            }
        };
        Ok(Earth::between_nodes(continuum, physics).unwrap_or(on_nodes))
    }

    /// Its density on the nodes, unless that is constant.
    fn of_model(
        &self,
        grid: &Grid,
        velocity: &[f64],
        salt_above: f64,
    ) -> Fallible<Option<Vec<f64>>> {
        let (rule, floor) = (self.rule()?, self.sea_floor()?);
        floor.validate(grid)?;
        Invalid::unless_within("water_depth", self.water_depth, 0.0..=grid.depth())?;
        embed::check_velocity("salt_above", salt_above)?;
        if !self.is_gardner {
            return Ok(self.array.as_ref().map(|it| it.to_vec()).transpose()?);
        }
        grid.check_velocity("velocity", velocity)?;
        let sediment = sediment(grid, velocity, salt_above)?;
        let background = Background::Gridded(sediment.clone());
        let wet = || floor.wet(grid, self.water_depth, |it| background.resampled(grid, it));
        let shares = Vec::from_iter(velocity.iter().map(|&it| f64::from(it > salt_above)));
        Ok(rule.with_water(grid, wet)?.of(&sediment, &shares))
    }
}

fn sediment(grid: &Grid, velocity: &[f64], salt_above: f64) -> Result<Vec<f64>, Invalid> {
    model::without_salt(grid, velocity, &model::salt_above(velocity, salt_above))
        .ok_or_else(|| Invalid::new("salt_above", "leaves no sediment for Gardner's rule"))
}

/// The bottom of a problem's water in each column, where its waves meet it.
pub fn sea_floor_of(problem: &inversion::Problem) -> Result<Vec<Point>, Invalid> {
    if let Some(floor) = problem.floor_between_nodes() {
        return Ok(floor);
    }
    let (grid, background) = (&problem.grid, &problem.background);
    let wet = match &problem.density {
        Density::Gardner { wet, .. } => wet.clone(),
        _ => (problem.sea_floor).wet(grid, problem.water_depth, |finer| {
            background.resampled(grid, finer)
        })?,
    };
    Ok(model::floor_points(grid, &wet))
}
