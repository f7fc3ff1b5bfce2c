//! The media that waves are sent through, and the meshes that each gets.

use std::sync::Arc;

use num_complex::Complex64;

use super::discretise::mesh::Mesh;
use super::discretise::strata::Strata;
use super::discretise::transfer::{Reading, Transfer};
use super::{Medium, Physics, Plan, Solver, buoyancy};
use crate::invalid::Invalid;
use crate::model::{self, Continuum, FoundFloor, Grid, SeaFloor, Section};
use crate::survey::Survey;

/// The points in the shortest wavelength for simulated data. Waves that the water guides for 30 wavelengths then
/// err by under 0.5%.
const POINTS_OF_DATA: f64 = 7.0;
/// The fewest on which an inversion keeps to the model's grid, where they err by some 2%.
const FEWEST_POINTS: f64 = 4.5;

/// A model that is known between the nodes too. Others are taken as changes of it, node by node.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub struct Reference {
    pub(crate) continuum: Continuum,
    /// The same model on a grid.
    pub(crate) grid: Grid,
    pub(crate) m: Vec<f64>,
    pub(crate) buoyancy: Vec<f64>,
    pub(crate) water: Vec<bool>,
    /// The highest that it is to carry.
    pub(crate) frequency: f64,
}

impl Reference {
    pub(crate) fn with_floor(&self, found: FoundFloor) -> Arc<Self> {
        let mut moved = self.clone();
        moved.continuum = moved.continuum.with_floor(found);
        Arc::new(moved)
    }
}

/// A medium that has been checked.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub enum Earth {
    /// m and b on the nodes of a grid, with what is known between them.
    Nodes {
        /// The squared slowness.
        m: Vec<f64>,
        /// Empty for a constant density.
        buoyancy: Vec<f64>,
        /// What they are a change of.
        reference: Option<Arc<Reference>>,
    },
    /// Known everywhere.
    Continuum(Box<Continuum>),
}

impl Earth {
    /// The medium that has this `velocity` and `density` on the nodes, as the `physics` reads it.
    pub fn of(
        grid: &Grid,
        (velocity, density): (&[f64], Option<&[f64]>),
        physics: &Physics,
    ) -> Result<Self, Invalid> {
        let on_nodes = Self::checked(grid, (velocity, density))?;
        if !physics.may_be_subcell() {
            return Ok(on_nodes);
        }
        let section = |values: &[f64]| Section::new(*grid, (0.0, 0.0), values.to_vec());
        let mut continuum = Continuum::new(&section(velocity)?, &SeaFloor::FromBackground, 0.0);
        if let Some(density) = density {
            continuum = continuum.with_density(&section(density)?);
        }
        Ok(Self::between_nodes(continuum, physics).unwrap_or(on_nodes))
    }

    /// The `continuum`, if the `physics` reads it between the nodes.
    pub fn between_nodes(continuum: Continuum, physics: &Physics) -> Option<Self> {
        (physics.is_subcell_in(&continuum)).then(|| Self::Continuum(Box::new(continuum)))
    }

    /// The medium that has this `velocity` and `density` on the nodes alone.
    pub fn checked(
        grid: &Grid,
        (velocity, density): (&[f64], Option<&[f64]>),
    ) -> Result<Self, Invalid> {
        grid.validate()?;
        grid.check_velocity("velocity", velocity)?;
        density.map_or(Ok(()), |it| grid.check_density("density", it))?;
        Ok(Self::on_nodes(velocity, density, None))
    }

    pub(crate) fn on_nodes(
        velocity: &[f64],
        density: Option<&[f64]>,
        reference: Option<Arc<Reference>>,
    ) -> Self {
        Self::Nodes {
            m: model::squared_slowness(velocity),
            buoyancy: Vec::from_iter(density.into_iter().flatten().map(|&it| buoyancy(it))),
            reference,
        }
    }

    /// A grid as large as the mesh on which a continuum's waves of this `length` are simulated.
    pub fn mesh_of_data(grid: &Grid, length: f64) -> Grid {
        Mesh::resolving(grid, length, POINTS_OF_DATA).grid()
    }

    /// The same for an inversion.
    pub fn mesh_of_inversion(grid: &Grid, length: f64) -> Grid {
        Mesh::resolving(grid, length, FEWEST_POINTS).grid()
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Continuum(continuum) => continuum.bytes(),
            Self::Nodes {
                m,
                buoyancy,
                reference,
            } => {
                let own = 8 * (m.len() + buoyancy.len());
                own + reference
                    .as_ref()
                    .map_or(0, |it| own + it.continuum.bytes())
            }
        }
    }

    /// The response at each frequency, for parts that are valid.
    pub(super) fn responses(
        &self,
        (grid, survey, physics): (&Grid, &Survey, &Physics),
        frequencies: &[f64],
    ) -> Result<Vec<Vec<Complex64>>, Invalid> {
        let continuum = match self {
            Self::Continuum(continuum) => continuum,
            Self::Nodes {
                m,
                buoyancy,
                reference,
            } => {
                let plan = Arc::new(Plan::around(
                    reference.as_ref(),
                    Reading::Linear,
                    grid,
                    survey,
                    physics,
                )?);
                return Ok(Solver::responses(
                    &plan,
                    frequencies,
                    Medium { m, buoyancy },
                ));
            }
        };
        let slowest = continuum.lowest_velocity();
        let mesh = |frequency: f64| Mesh::resolving(grid, slowest / frequency, POINTS_OF_DATA);
        let mut responses = Vec::new();
        for alike in frequencies.chunk_by(|&a, &b| mesh(a) == mesh(b)) {
            let mesh = mesh(alike[0]).clear_of(continuum, survey);
            let strata = Arc::new(Strata::new(continuum, &mesh));
            let plan = Plan::on(mesh, survey, physics, Some(Arc::clone(&strata)))?;
            responses.extend(Solver::responses(&Arc::new(plan), alike, strata.medium()));
        }
        Ok(responses)
    }

    /// The response of a receiver on every node, of the shape (frequency, source, node). The mesh is the grid.
    pub(super) fn whole_fields(
        &self,
        (grid, survey, physics): (&Grid, &Survey, &Physics),
        frequencies: &[f64],
    ) -> Result<Vec<Complex64>, Invalid> {
        physics.validate_with(grid, survey)?;
        let mesh = Mesh::of(grid);
        let solve = |medium: Medium<'_>, strata: Option<Arc<Strata>>| {
            let plan = Plan::on(mesh.clone(), survey, physics, strata)?;
            Ok(Solver::whole_fields(&Arc::new(plan), frequencies, medium))
        };
        match self {
            Self::Nodes { m, buoyancy, .. } => solve(Medium { m, buoyancy }, None),
            Self::Continuum(continuum) => {
                let strata = Arc::new(Strata::new(continuum, &mesh));
                solve(strata.medium(), Some(Arc::clone(&strata)))
            }
        }
    }
}

impl Plan {
    /// The plan for models on the `grid` that are changes of a `reference`, if there is one.
    pub fn around(
        reference: Option<&Arc<Reference>>,
        reading: Reading,
        grid: &Grid,
        survey: &Survey,
        physics: &Physics,
    ) -> Result<Self, Invalid> {
        let Some(reference) = reference else {
            return Self::new(grid, survey, physics);
        };
        physics.validate_with(grid, survey)?;
        let length = reference.continuum.lowest_velocity() / reference.frequency;
        let mesh = Mesh::resolving(grid, length, FEWEST_POINTS);
        let mesh = mesh.clear_of(&reference.continuum, survey);
        Self::transferring(mesh, reading, Some(reference), survey, physics)
    }

    /// A plan for the same `survey` on a coarser mesh, which fits waves of this `frequency` in the model `m`, if that
    /// saves enough. Without a reference, only the deep rows move apart.
    pub fn coarsened(&self, survey: &Survey, m: &[f64], frequency: f64) -> Option<Self> {
        let (reference, physics) = (self.reference.as_ref(), &self.system.physics);
        let continuum = reference.map(|it| &it.continuum);
        let mesh = self.mesh.coarsened(survey, (m, frequency), continuum)?;
        let mut plan = Self::transferring(mesh, Reading::Sharp, reference, survey, physics).ok()?;
        plan.share_memory_with(self);
        Some(plan)
    }

    /// The plan for the same `survey` and mesh with another floor. There is none if waves meet no floor between the nodes.
    pub fn with_floor(&self, survey: &Survey, found: FoundFloor) -> Option<Self> {
        let reference = self.reference.as_ref()?.with_floor(found);
        let (mesh, reading) = (self.mesh.clone(), self.transfer.as_ref()?.reading());
        let physics = &self.system.physics;
        let mut plan = Self::transferring(mesh, reading, Some(&reference), survey, physics).ok()?;
        plan.share_memory_with(self);
        Some(plan)
    }

    /// A plan that carries media from the model's grid to this `mesh`.
    fn transferring(
        mesh: Mesh,
        reading: Reading,
        reference: Option<&Arc<Reference>>,
        survey: &Survey,
        physics: &Physics,
    ) -> Result<Self, Invalid> {
        let (mut transfer, mut strata) = (Transfer::new(&mesh, reading), None);
        if let Some(Reference {
            continuum,
            m,
            buoyancy,
            water,
            ..
        }) = reference.map(Arc::as_ref)
        {
            let strata = strata.insert(Arc::new(Strata::new(continuum, &mesh)));
            let cut = transfer.cut(continuum, water);
            transfer = cut.anchored(Medium { m, buoyancy }, strata.medium());
        }
        let mut plan = Self::on(mesh, survey, physics, strata)?;
        (plan.transfer, plan.reference) = (Some(transfer), reference.cloned());
        Ok(plan)
    }
}
