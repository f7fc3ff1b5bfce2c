//! The symbolic factorisation: the tree of fronts of the bordered matrix [A W; Wᵀ 0].
//!
//! A front's variables are, in this order, its pivots, its boundary, and the sources and the
//! receivers that touch its subtree. Each group keeps the order of elimination.
//!
//! The unknowns that are in play at one time are the pivots of a front and of its ancestors: a
//! few hundred. Each has a *slot*, as on a stack that grows downwards from the root's pivots, and
//! the survey points have the slots above. So one small matrix, indexed by slots, holds every
//! front in play, and nothing is copied between a front and its parent.
//!
//! Fronts are stored children first, so every subtree owns one contiguous range of fronts, of
//! entries and of factor values.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::buffer::Spares;
use super::dissection::Rectangle;
use super::patch::Patch;
use crate::helmholtz::blocks::Blocks;
use crate::helmholtz::discretise::stations::{Mixture, Wiring};
use crate::helmholtz::discretise::stencil::Weights;
use crate::helmholtz::discretise::stretch::Stretch;
use crate::helmholtz::kernels::lanes::{CACHE_LINE, Lanes};
use crate::helmholtz::kernels::view::{Ascending, Picks};
use crate::helmholtz::{LinearSystem, Physics};
use crate::invalid::Invalid;
use crate::model::Grid;
use crate::survey::Survey;

/// Subtrees of at least this many unknowns are worth a thread and a workspace of their own.
const PIECE: usize = 2500;
/// The most such pieces in a tree.
const PIECES: usize = 16;

/// An entry of A in a front's pivot columns, on or below the diagonal.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Nonzero {
    pub row: u32,
    pub column: u16,
    /// Its index in [`Plan::stencils`].
    pub stencil: u16,
    /// The grid nodes of its row and its column.
    pub nodes: [u32; 2],
}

#[derive(Debug)]
pub(crate) struct Front {
    /// Its place in [`Plan::fronts`].
    pub index: usize,
    pub pivots: usize,
    pub boundary: usize,
    /// The slot of each variable.
    slots: Ascending,
    /// The number of sources among the variables.
    pub sources: usize,
    /// Those pairs of its sources and receivers that matter.
    pub patches: Vec<Patch>,
    pub children: Option<[usize; 2]>,
    /// Whether the children may run side by side. It is no function of the number of threads,
    /// as it fixes the order of sums.
    pub forks: bool,
    /// Whether the subtree touches no absorbing layer. Its X is then real, unless the tone is not.
    pub is_real: bool,
    pub entries: Range<usize>,
    /// The entries of W in the pivot columns, as (row, column, weight).
    pub survey_entries: Vec<(u32, u32, f64)>,
    /// Where the pivots lie.
    pub area: Rectangle,
    /// The grid nodes on which the subtree's entries depend.
    pub nodes: Rectangle,
    pub subtree: Totals,
}

impl Front {
    /// The number of variables that remain after the elimination.
    #[inline]
    pub fn rest(&self) -> usize {
        self.slots().len() - self.pivots
    }

    #[inline]
    pub fn slots(&self) -> Picks<'_> {
        self.slots.all()
    }

    /// The slots of the pivots, of the boundary and of the survey points.
    #[inline]
    pub fn groups(&self) -> [Picks<'_>; 3] {
        let (pivots, rest) = self.slots().split_at(self.pivots);
        let (boundary, survey) = rest.split_at(self.boundary);
        [pivots, boundary, survey]
    }

    /// The slots of the boundary and the survey points.
    pub fn rest_slots(&self) -> Picks<'_> {
        self.slots().split_at(self.pivots).1
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    pub fronts: usize,
    pub entries: usize,
    pub factor: usize,
}

/// All that the solver can work out before it sees a model or a frequency.
#[derive(Debug)]
pub(crate) struct Plan {
    /// Its receivers are the stations, if the spread moves.
    pub(crate) system: LinearSystem,
    pub(crate) wiring: Option<Wiring>,
    /// The system's rows, if they are not the model's.
    pub(crate) stretch: Option<Stretch>,
    /// The pairs of the system's sources and receivers whose response is computed.
    pub(crate) blocks: Blocks,
    /// The greatest distance between a trace's source and receiver, if the sources are points.
    pub(crate) longest_offset: f64,
    pub(crate) fronts: Vec<Front>,
    pub(crate) entries: Vec<Nonzero>,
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
        Self::on(grid, survey, physics, None)
    }

    /// A plan for the same `survey` on rows that are [stretched](Stretch) for waves of this `frequency`
    /// in the model `m`, if that saves enough. Its solvers give misfits, gradients and the fields of
    /// points, and no more.
    pub fn stretched(&self, survey: &Survey, m: &[f64], frequency: f64) -> Option<Self> {
        let stretch = Stretch::new(self.grid(), survey, m, frequency)?;
        let mut plan = Self::on(self.grid(), survey, &self.system.physics, Some(stretch)).ok()?;
        plan.spares.factors = Arc::clone(&self.spares.factors);
        Some(plan)
    }

    fn on(
        grid: &Grid,
        survey: &Survey,
        physics: &Physics,
        stretch: Option<Stretch>,
    ) -> Result<Self, Invalid> {
        let wired = (survey.is_moving()).then(|| Wiring::new(grid, survey, physics.free_surface));
        let (stations, wiring) = wired.unzip();
        let receivers = stations.as_deref().unwrap_or(&survey.receivers);
        crate::invalid::require(receivers.len() <= Survey::MAX_POINTS, "receivers", || {
            format!("touch more than {} nodes", Survey::MAX_POINTS)
        })?;
        let system = LinearSystem::of_points(
            grid,
            [&survey.sources, receivers],
            physics,
            stretch.as_ref(),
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
            stretch,
            ..Self::of_system(system, wiring)
        })
    }

    fn of_system(system: LinearSystem, wiring: Option<Wiring>) -> Self {
        let whole = || Blocks::whole(system.sources, system.receivers());
        let blocks = wiring.as_ref().map_or_else(whole, Wiring::blocks);
        let domain = Rectangle {
            x: 0..system.x.unknowns(),
            z: 0..system.z.unknowns(),
        };
        let mut touching: HashMap<usize, Vec<(u32, f64)>> = HashMap::new();
        for (point, weights) in system.weights().iter().enumerate() {
            for &(unknown, weight) in weights {
                touching
                    .entry(unknown)
                    .or_default()
                    .push((point as u32, weight));
            }
        }
        let depth = stack_depth(&domain, &domain);
        let mut builder = Builder {
            slots: vec![None; system.unknowns()],
            plan: Plan {
                system,
                wiring,
                stretch: None,
                blocks,
                longest_offset: 0.0,
                fronts: Vec::new(),
                entries: Vec::new(),
                stencils: Vec::new(),
                depth,
                workspace_size: 0,
                spares: Spares::none(),
            },
            stencil_index: HashMap::new(),
            domain: domain.clone(),
            touching,
        };
        builder.add_subtree(&domain, depth);
        builder.plan.workspace_size = builder.plan.measure_workspace();
        builder.plan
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

    /// The model's.
    pub(crate) fn grid(&self) -> &Grid {
        self.stretch
            .as_ref()
            .map_or(&self.system.grid, |it| &it.grid)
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

/// The most pivots on a path from this rectangle's front to a leaf.
fn stack_depth(area: &Rectangle, domain: &Rectangle) -> usize {
    area.cut(domain).map_or(area.area(), |cut| {
        let [first, second] = cut.halves.map(|half| stack_depth(&half, domain));
        cut.separator.area() + first.max(second)
    })
}

struct Builder {
    plan: Plan,
    domain: Rectangle,
    /// The slot of each unknown that is in play.
    slots: Vec<Option<u32>>,
    /// The (survey point, weight) pairs on each unknown that has any.
    touching: HashMap<usize, Vec<(u32, f64)>>,
    stencil_index: HashMap<[u16; 2], u16>,
}

impl Builder {
    /// Adds the fronts of a rectangle, whose pivots get slots below `free`. Returns its root.
    fn add_subtree(&mut self, area: &Rectangle, free: usize) -> usize {
        let cut = area.cut(&self.domain);
        let pivot_area = cut
            .as_ref()
            .map_or(area.clone(), |cut| cut.separator.clone());
        let pivots: Vec<usize> = pivot_area.unknowns(self.domain.x.end).collect();
        let first = free - pivots.len();
        for (slot, &pivot) in (first..).zip(&pivots) {
            self.slots[pivot] = Some(slot as u32);
        }
        let children = cut.map(|cut| cut.halves.map(|half| self.add_subtree(&half, first)));

        let mut slots: Vec<u32> = (first as u32..free as u32)
            .chain(self.boundary(area))
            .collect();
        let boundary = slots.len() - pivots.len();
        let (points, depth) = (self.points(&pivots, children), self.plan.depth as u32);
        slots.extend(points.iter().map(|point| depth + point));
        let row_of = |slot: u32| slots.partition_point(|&other| other < slot) as u32;

        let entries = self.add_entries(&pivots, row_of);
        let survey_entries = (0..).zip(&pivots).flat_map(|(column, pivot)| {
            let pairs = self.touching.get(pivot).into_iter().flatten();
            pairs.map(move |&(point, weight)| (row_of(depth + point), column, weight))
        });
        let factor = (slots.len() - pivots.len()) * pivots.len();
        let mut subtree = Totals {
            fronts: 1,
            entries: entries.len(),
            factor,
        };
        for child in children
            .iter()
            .flatten()
            .map(|&child| self.plan.fronts[child].subtree)
        {
            subtree.fronts += child.fronts;
            subtree.entries += child.entries;
            subtree.factor += child.factor;
        }
        let count = self.plan.system.sources as u32;
        let (sources, receivers) = points.split_at(points.partition_point(|&point| point < count));
        let receivers = Vec::from_iter(receivers.iter().map(|point| point - count));
        let is_real = |entry: &Nonzero| self.plan.stencils[usize::from(entry.stencil)].is_real();
        let is_real = self.plan.entries[entries.clone()].iter().all(is_real)
            && (children.iter().flatten()).all(|&child| self.plan.fronts[child].is_real);
        self.plan.fronts.push(Front {
            index: self.plan.fronts.len(),
            pivots: pivots.len(),
            boundary,
            survey_entries: survey_entries.collect(),
            slots: Ascending::new(slots),
            sources: sources.len(),
            patches: Patch::all(&self.plan.blocks, sources, &receivers),
            children,
            forks: area.area() >= (2 * PIECE).max(3 * self.domain.area() / (2 * PIECES)),
            is_real,
            entries,
            area: pivot_area,
            nodes: self.nodes_under(&area.with_ring(&self.domain)),
            subtree,
        });
        pivots.iter().for_each(|&pivot| self.slots[pivot] = None);
        self.plan.fronts.len() - 1
    }

    /// The slots of the ring around a rectangle, ascending.
    fn boundary(&self, area: &Rectangle) -> Vec<u32> {
        let outer = area.with_ring(&self.domain);
        let sides = [
            Rectangle {
                x: outer.x.clone(),
                z: outer.z.start..area.z.start,
            },
            Rectangle {
                x: outer.x.clone(),
                z: area.z.end..outer.z.end,
            },
            Rectangle {
                x: outer.x.start..area.x.start,
                z: area.z.clone(),
            },
            Rectangle {
                x: area.x.end..outer.x.end,
                z: area.z.clone(),
            },
        ];
        let ring = sides
            .iter()
            .flat_map(|side| side.unknowns(self.domain.x.end));
        let mut slots: Vec<u32> = ring.filter_map(|unknown| self.slots[unknown]).collect();
        slots.sort_unstable();
        slots
    }

    /// The survey points that touch the pivots or the children's subtrees, ascending.
    fn points(&self, pivots: &[usize], children: Option<[usize; 2]>) -> Vec<u32> {
        let own = pivots
            .iter()
            .filter_map(|pivot| self.touching.get(pivot))
            .flatten();
        let mut points: Vec<u32> = own.map(|&(point, _)| point).collect();
        for &child in children.iter().flatten() {
            let [_, _, survey] = self.plan.fronts[child].groups();
            points.extend(survey.iter().map(|slot| slot - self.plan.depth as u32));
        }
        points.sort_unstable();
        points.dedup();
        points
    }

    fn add_entries(&mut self, pivots: &[usize], row_of: impl Fn(u32) -> u32) -> Range<usize> {
        let Plan {
            system,
            entries,
            stencils,
            ..
        } = &mut self.plan;
        let start = entries.len();
        for (column, &pivot) in (0..).zip(pivots) {
            for other in system.neighbours(pivot) {
                // Unknowns that are out of play, or in an earlier slot, have their own entry.
                let Some(slot) = self.slots[other].filter(|&slot| Some(slot) >= self.slots[pivot])
                else {
                    continue;
                };
                let (a, b) = (system.place(other), system.place(pivot));
                let kind = [system.x.kind(a.0, b.0), system.z.kind(a.1, b.1)];
                let stencil = *self.stencil_index.entry(kind).or_insert_with(|| {
                    stencils.push(system.stencil(other, pivot));
                    (stencils.len() - 1) as u16
                });
                let nodes = [other, pivot].map(|unknown| system.node(unknown) as u32);
                entries.push(Nonzero {
                    row: row_of(slot),
                    column,
                    stencil,
                    nodes,
                });
            }
        }
        start..entries.len()
    }

    fn nodes_under(&self, area: &Rectangle) -> Rectangle {
        let LinearSystem { x, z, .. } = &self.plan.system;
        Rectangle {
            x: x.node(area.x.start)..x.node(area.x.end - 1) + 1,
            z: z.node(area.z.start)..z.node(area.z.end - 1) + 1,
        }
    }
}
