//! What a problem knows of its start between the nodes, for [subcell](crate::helmholtz::Physics::subcell) waves.

use std::sync::Arc;

use super::{Outcome, Problem};
use crate::helmholtz::{Earth, Reference};
use crate::model::{Background, Continuum, Density, Point, SeaFloor, Section, squared_slowness};

/// A start with more detail than the problem's nodes have, and the water that it was made for.
#[derive(Debug, Clone)]
pub(super) struct Detail {
    reference: Arc<Reference>,
    sea_floor: SeaFloor,
    water_depth: f64,
}

impl Problem {
    /// Takes the start between the nodes from this `continuum`.
    #[doc(hidden)]
    pub fn set_subcell_start(&mut self, continuum: Continuum) {
        self.heeds_stated_floor = true;
        self.detail = Some(Detail {
            reference: self.reference_of(continuum),
            sea_floor: self.sea_floor.clone(),
            water_depth: self.water_depth,
        });
    }

    /// Takes it from the `original` that this problem is a copy of. Another start is then a change of that one.
    #[doc(hidden)]
    pub fn keep_subcell_start_of(&mut self, original: &Self) {
        self.detail.clone_from(&original.detail);
    }

    /// The floor in each column, if waves meet it between the nodes.
    #[doc(hidden)]
    pub fn floor_between_nodes(&self) -> Option<Vec<Point>> {
        Some(self.reference()?.continuum.floor_under(&self.grid))
    }

    /// The medium of a result.
    #[doc(hidden)]
    pub fn earth_of(&self, outcome: &Outcome) -> Earth {
        let density = self.density_of(outcome);
        Earth::on_nodes(
            &outcome.velocity,
            density.as_deref(),
            self.reference_for(outcome),
        )
    }

    /// What the models of a valid problem are taken as changes of, if its waves are subcell.
    pub(super) fn reference(&self) -> Option<Arc<Reference>> {
        if !self.physics.may_be_subcell() {
            return None;
        }
        let reference = match self.detail.as_ref().filter(|it| self.still_fits(it)) {
            Some(detail) => Arc::clone(&detail.reference),
            None => self.reference_of(self.continuum_of_nodes()?),
        };
        let (physics, continuum) = (&self.physics, &reference.continuum);
        let is_heeded =
            self.heeds_stated_floor || physics.subcell.is_some() || continuum.shows_water();
        (is_heeded && physics.is_subcell_in(continuum)).then_some(reference)
    }

    /// The same with the floor that an `outcome` has found, if it has.
    pub(super) fn reference_for(&self, outcome: &Outcome) -> Option<Arc<Reference>> {
        let stated = self.reference()?;
        Some(match outcome.found_floor() {
            Some(found) => stated.with_floor(found),
            None => stated,
        })
    }

    /// Fields are public, so they may have changed since the `detail` was made.
    fn still_fits(&self, detail: &Detail) -> bool {
        let reference = &detail.reference;
        (&detail.sea_floor, detail.water_depth) == (&self.sea_floor, self.water_depth)
            && reference.grid == self.grid
            && reference.water == self.water()
            && reference.buoyancy.is_empty() == self.density.is_constant()
    }

    fn continuum_of_nodes(&self) -> Option<Continuum> {
        let section = |values| Section::new(self.grid, (0.0, 0.0), values).ok();
        let start = section(self.background.velocity(&self.grid))?;
        let floor = match (&self.sea_floor, &self.background) {
            (SeaFloor::FromBackground, Background::Linear { .. }) => &SeaFloor::Flat,
            (stated, _) => stated,
        };
        let continuum = Continuum::new(&start, floor, self.water_depth);
        Some(match &self.density {
            Density::Constant => continuum,
            &Density::Gardner { water, .. } => continuum.with_gardner(&start, water),
            Density::Gridded { sediment, .. } => {
                continuum.with_density(&section(sediment.clone())?)
            }
        })
    }

    fn reference_of(&self, continuum: Continuum) -> Arc<Reference> {
        let m = squared_slowness(&self.background.velocity(&self.grid));
        Arc::new(Reference {
            continuum,
            grid: self.grid,
            buoyancy: self.following(&m).buoyancy,
            m,
            water: self.water(),
            frequency: (self.observed.frequencies().iter().copied()).fold(0.0, f64::max),
        })
    }
}
