//! The symbolic factorisation: the tree of fronts of the bordered matrix [A W; Wᵀ 0].
//!
//! The unknowns that are in play at one time are the pivots of a front and of its ancestors: a
//! few hundred. Each has a *slot*, as on a stack that grows downwards from the root's pivots, and
//! the survey points have the slots above. So one small matrix, indexed by slots, holds every
//! front in play, and nothing is copied between a front and its parent.
//!
//! Fronts are stored children first, so every subtree owns one contiguous range of fronts, of
//! entries and of factor values.

mod builder;
mod corrections;
mod front;

use std::sync::Arc;

pub(crate) use self::front::{Front, Nonzero};
use super::buffer::Spares;
use crate::helmholtz::blocks::Blocks;
use crate::helmholtz::discretise::mesh::Mesh;
use crate::helmholtz::discretise::stations::{Mixture, Nodes, Wiring};
use crate::helmholtz::discretise::stencil::Weights;
use crate::helmholtz::discretise::strata::Strata;
use crate::helmholtz::discretise::transfer::Transfer;
use crate::helmholtz::kernels::lanes::{CACHE_LINE, Lanes};
use crate::helmholtz::near_field::NearField;
use crate::helmholtz::{LinearSystem, Physics, Reference};
use crate::invalid::Invalid;
use crate::model::Grid;
use crate::survey::Survey;

/// All that the solver can work out before it sees a model or a frequency.
#[derive(Debug)]
pub(crate) struct Plan {
    /// Its receivers are the stations, if the spread moves.
    pub(crate) system: LinearSystem,
    pub(crate) wiring: Option<Wiring>,
    pub(in crate::helmholtz) mesh: Mesh,
    /// The way to the mesh, unless media are given on that.
    pub(crate) transfer: Option<Transfer>,
    /// The medium in which A is exact, if there is one: as it was given, and on the mesh.
    pub(in crate::helmholtz) reference: Option<Arc<Reference>>,
    pub(in crate::helmholtz) strata: Option<Arc<Strata>>,
    pub(in crate::helmholtz) near_field: Option<NearField>,
    /// The pairs of the system's sources and receivers whose response is computed.
    pub(crate) blocks: Blocks,
    /// The greatest distance between a trace's source and receiver, if the sources are points.
    pub(crate) longest_offset: f64,
    pub(crate) fronts: Vec<Front>,
    pub(crate) entries: Vec<Nonzero>,
    /// The unknowns of each entry's row and column, if there are strata.
    pub(super) ends: Vec<[u32; 2]>,
    /// The distinct stencil weights, a few hundred.
    pub(crate) stencils: Vec<Weights>,
    /// The slots for unknowns. Survey point i has the slot `depth + i`.
    pub(crate) depth: usize,
    /// The values in a workspace.
    pub(crate) workspace_size: usize,
    pub(super) spares: Spares,
}

impl Plan {
    pub fn new(grid: &Grid, survey: &Survey, physics: &Physics) -> Result<Self, Invalid> {
        physics.validate_with(grid, survey)?;
        Self::on(Mesh::of(grid), survey, physics, None)
    }

    /// The plan for media on a `mesh`, of parts that are valid.
    pub(in crate::helmholtz) fn on(
        mesh: Mesh,
        survey: &Survey,
        physics: &Physics,
        strata: Option<Arc<Strata>>,
    ) -> Result<Self, Invalid> {
        let mut plan = Self::without_near_field(mesh, survey, physics, strata)?;
        plan.near_field = NearField::new(&plan, survey);
        Ok(plan)
    }

    /// The same, with its near traces as the mesh has them.
    pub(in crate::helmholtz) fn without_near_field(
        mesh: Mesh,
        survey: &Survey,
        physics: &Physics,
        strata: Option<Arc<Strata>>,
    ) -> Result<Self, Invalid> {
        let nodes = Nodes {
            grid: &mesh.grid(),
            reach: Strata::reach(strata.as_deref()),
            free_surface: physics.free_surface,
        };
        let wired = (survey.is_moving()).then(|| Wiring::new(nodes, survey));
        let (stations, wiring) = wired.unzip();
        let receivers = stations.as_deref().unwrap_or(&survey.receivers);
        crate::invalid::require(receivers.len() <= Survey::MAX_POINTS, "receivers", || {
            format!("touch more than {} nodes", Survey::MAX_POINTS)
        })?;
        let system = LinearSystem::of_points(
            &mesh,
            [&survey.sources, receivers],
            physics,
            strata.as_deref(),
        );
        let traces = 0..if physics.point_sources {
            survey.traces()
        } else {
            0
        };
        let offsets = traces
            .filter_map(|it| survey.ends_of(it))
            .map(|(a, b)| (a.0 - b.0).hypot(a.1 - b.1));
        Ok(Self {
            longest_offset: offsets.fold(0.0, f64::max),
            ..Self::of_system(system, wiring, mesh, strata)
        })
    }

    /// Lets its factorisations take over the memory of an `other` plan's.
    pub(in crate::helmholtz) fn share_memory_with(&mut self, other: &Self) {
        self.spares.factors = Arc::clone(&other.spares.factors);
    }

    /// The system's points that make up one of the survey's. Both count sources, then receivers.
    pub(crate) fn mixture(&self, point: usize) -> Mixture {
        let sources = self.system.sources;
        match (&self.wiring, point.checked_sub(sources)) {
            (Some(wiring), Some(receiver)) => {
                let taps = wiring.of_receiver(receiver);
                Vec::from_iter(taps.map(|(station, weight)| (sources + station, weight)))
            }
            _ => vec![(point, 1.0)],
        }
    }

    /// The model's grid, which need not be the system's.
    pub(crate) fn grid(&self) -> &Grid {
        &self.mesh.model
    }

    pub(crate) fn root(&self) -> &Front {
        &self.fronts[self.fronts.len() - 1]
    }

    #[inline]
    pub(crate) fn children(&self, front: &Front) -> Option<[&Front; 2]> {
        front
            .children
            .map(|pair| pair.map(|child| &self.fronts[child]))
    }

    #[inline]
    pub(crate) fn entries_of(&self, front: &Front) -> &[Nonzero] {
        &self.entries[front.entries.clone()]
    }

    /// Fetches the plans of the fronts that come soon after this one, in a `direction` of ±1.
    #[inline]
    pub(super) fn prefetch_beyond(&self, lanes: impl Lanes, front: &Front, direction: isize) {
        lanes.prefetch_beyond(std::slice::from_ref(front), direction);
        lanes.prefetch_beyond(self.entries_of(front), direction);
        if let Some(soon) = self
            .fronts
            .get(front.index.wrapping_add_signed(3 * direction))
        {
            // A small front's slots fit two cache lines.
            let slots = soon.slots().as_ptr().addr();
            lanes.prefetch(slots);
            lanes.prefetch(slots + CACHE_LINE);
        }
    }

    /// The number of slots, for unknowns and survey points.
    pub(crate) fn slots(&self) -> usize {
        self.depth + self.system.nearest.len()
    }
}
