//! A model as waves meet it: on the nodes, or [between them](crate::helmholtz::Physics::subcell) too.

use super::{ModelSource, Setup, TruthSource};
use crate::experiment::Error;
use crate::helmholtz::Earth;
use crate::inputs::{BackgroundSource, DensitySource};
use crate::model::{self, Continuum, Grid, Inlay, Point, SeaFloor, Section};

/// What has no file is sampled on a grid this many times as fine as the experiment's, if that fits.
const FINER: usize = 4;

/// What a continuum is made of.
struct Parts {
    velocity: Section,
    /// The same without salt, if it has any.
    sediment: Option<Section>,
    sea_floor: SeaFloor,
    /// The share of salt, and its velocity unless `velocity` has that.
    salt: Option<(Section, Option<f64>)>,
}

impl ModelSource {
    /// What makes the data on `grid`, which is the experiment's or a finer one.
    pub fn true_earth(&self, setup: &Setup, grid: &Grid) -> Result<Earth, Error> {
        if setup.physics.may_be_subcell() {
            let continuum = self.true_parts(setup)?.join(self.density.as_ref(), setup)?;
            if let Some(earth) = Earth::between_nodes(continuum, &setup.physics) {
                return Ok(earth);
            }
        }
        let velocity = self.known_truth(grid)?.velocity;
        let density = self.true_density(grid, &setup.sea_floor, setup.water_depth)?;
        Ok(Earth::checked(grid, (&velocity, density.as_deref()))?)
    }

    /// The start that inversions are told, if waves meet it between the nodes.
    pub fn start_between_nodes(&self, setup: &Setup) -> Result<Option<Continuum>, Error> {
        let physics = self.assumed.physics(setup.physics);
        if !physics.may_be_subcell() {
            return Ok(None);
        }
        let source = self.assumed.background.as_ref();
        let parts = self.background_parts(source.or(self.background.as_ref()), setup)?;
        let density = self.assumed.density.as_ref().or(self.density.as_ref());
        let mut continuum = parts.join(density, setup)?;
        // As on the nodes, a file that made the data must not give the salt away.
        if let (None, Some(DensitySource::File(file))) = (&self.assumed.density, density)
            && let Some(truth) = self.truth(&setup.grid)?
        {
            let density = file.own_density(&setup.grid)?;
            let Some(sediment) = bridged(&density, &setup.grid, &truth.salt) else {
                return Ok(None);
            };
            continuum = continuum.with_density(&sediment);
        }
        Ok(physics.is_subcell_in(&continuum).then_some(continuum))
    }

    /// The floor that inversions are told, but for what is assumed.
    pub fn stated_floor(&self, setup: &Setup) -> Result<Vec<Point>, Error> {
        let grid = &setup.grid;
        if setup.physics.may_be_subcell() {
            let parts = self.background_parts(self.background.as_ref(), setup)?;
            let continuum = parts.join(self.density.as_ref(), setup)?;
            if setup.physics.is_subcell_in(&continuum) {
                return Ok(continuum.floor_under(grid));
            }
        }
        let wet =
            (setup.sea_floor).wet(grid, setup.water_depth, |it| self.stated_background(it))?;
        Ok(model::floor_points(grid, &wet))
    }

    fn background_parts(
        &self,
        source: Option<&BackgroundSource>,
        setup: &Setup,
    ) -> Result<Parts, Error> {
        let (grid, finer) = (&setup.grid, &finer(&setup.grid));
        let own = match &self.truth {
            TruthSource::Gridded(model) => Some(model),
            _ => None,
        };
        let velocity = match source {
            Some(source) => source.section([grid, finer], own)?,
            None => on(finer, self.stated_background(finer)?.velocity(finer))?,
        };
        let sea_floor = match (&setup.sea_floor, source) {
            (SeaFloor::FromBackground, Some(BackgroundSource::Linear { .. })) => SeaFloor::Flat,
            (SeaFloor::FromBackground, None) => self.generated_floor(finer).unwrap_or_default(),
            (stated, _) => stated.clone(),
        };
        Ok(Parts {
            velocity,
            sediment: None,
            sea_floor,
            salt: None,
        })
    }

    /// `sea_floor` tells inversions of the water, and a gridded or generated truth has its own.
    fn true_parts(&self, setup: &Setup) -> Result<Parts, Error> {
        let finer = &finer(&setup.grid);
        let shares = |salt: Vec<bool>| on(finer, salt.into_iter().map(f64::from).collect());
        Ok(match &self.truth {
            TruthSource::Gridded(model) => {
                let section = model.section(&setup.grid)?;
                let share = model.salt_in(&section);
                let needs_sediment = model.sharp || self.density.is_some();
                let sediment = needs_sediment.then(|| model.own_sediment(&section));
                let mut sediment = sediment.transpose()?;
                Parts {
                    velocity: sediment.take_if(|_| model.sharp).unwrap_or(section),
                    sediment,
                    sea_floor: SeaFloor::FromBackground,
                    salt: Some((share, model.sharp.then_some(self.salt_velocity))),
                }
            }
            TruthSource::Body(shape) => Parts {
                salt: Some((shares(shape.mask(finer)?)?, Some(self.salt_velocity))),
                ..self.background_parts(self.background.as_ref(), setup)?
            },
            TruthSource::Section(_) | TruthSource::Unknown => {
                let truth = self.known_truth(finer)?;
                Parts {
                    velocity: on(finer, truth.velocity)?,
                    sediment: None,
                    sea_floor: self.generated_floor(finer).unwrap_or_default(),
                    salt: Some((shares(truth.salt)?, None)),
                }
            }
        })
    }

    fn generated_floor(&self, grid: &Grid) -> Option<SeaFloor> {
        let TruthSource::Section(seed) = self.truth else {
            return None;
        };
        Some(SeaFloor::Points(self.random_section(seed).sea_floor(grid)))
    }
}

impl Parts {
    fn join(self, density: Option<&DensitySource>, setup: &Setup) -> Result<Continuum, Error> {
        let plain = Continuum::new(&self.velocity, &self.sea_floor, setup.water_depth);
        let (continuum, density) = match density.unwrap_or(&DensitySource::Constant) {
            DensitySource::Constant => (plain, None),
            &DensitySource::Gardner { salt, water } => {
                let sediment = self.sediment.as_ref().unwrap_or(&self.velocity);
                (plain.with_gardner(sediment, water), Some(salt))
            }
            DensitySource::File(file) => {
                (plain.with_density(&file.own_density(&setup.grid)?), None)
            }
            DensitySource::Sediment { file, salt } => {
                let sediment = file.own_density(&setup.grid)?;
                (plain.with_density(&sediment), Some(*salt))
            }
        };
        Ok(match self.salt {
            Some((share, velocity)) => continuum.with_salt(Inlay {
                share,
                velocity,
                density,
            }),
            None => continuum,
        })
    }
}

fn finer(grid: &Grid) -> Grid {
    let mut finer = (2..=FINER).rev().map(|factor| grid.refined(factor));
    finer.find(|it| it.validate().is_ok()).unwrap_or(*grid)
}

fn on(grid: &Grid, values: Vec<f64>) -> Result<Section, Error> {
    Ok(Section::new(*grid, (0.0, 0.0), values)?)
}

/// A `density` with the sediment's in every cell that touches the `salt` on the `grid`; `None` if that is all.
fn bridged(density: &Section, grid: &Grid, salt: &[bool]) -> Option<Section> {
    let touches_salt = |(x, z): Point| {
        let corners = [(-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)];
        let corner = |(right, down)| grid.nearest((x + right * grid.dx, z + down * grid.dz));
        corners.into_iter().any(|it| salt[corner(it)])
    };
    let salt = Vec::from_iter(density.points().map(touches_salt));
    let sediment = model::without_salt(density.grid(), density.values(), &salt)?;
    Some(density.with_values(sediment))
}
