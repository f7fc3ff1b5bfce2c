//! Builds the tree of fronts, by cutting the domain recursively.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::Plan;
use super::front::{Front, Nonzero, Totals};
use crate::helmholtz::LinearSystem;
use crate::helmholtz::blocks::Blocks;
use crate::helmholtz::discretise::mesh::Mesh;
use crate::helmholtz::discretise::stations::Wiring;
use crate::helmholtz::discretise::strata::Strata;
use crate::helmholtz::frontal::buffer::Spares;
use crate::helmholtz::frontal::dissection::Rectangle;
use crate::helmholtz::frontal::patch::Patch;
use crate::helmholtz::kernels::view::Ascending;

/// Subtrees of at least this many unknowns are worth a thread and a workspace of their own.
const PIECE: usize = 2500;
/// The most such pieces in a tree.
const PIECES: usize = 16;

impl Plan {
    pub(super) fn of_system(
        system: LinearSystem,
        wiring: Option<Wiring>,
        mesh: Mesh,
        strata: Option<Arc<Strata>>,
    ) -> Self {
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
                mesh,
                transfer: None,
                reference: None,
                strata,
                near_field: None,
                blocks,
                longest_offset: 0.0,
                fronts: Vec::new(),
                entries: Vec::new(),
                ends: Vec::new(),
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
            ends,
            stencils,
            strata,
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
                ends.extend(strata.is_some().then_some([other as u32, pivot as u32]));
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
