//! The symbolic factorisation: the tree of fronts of the bordered matrix [A W; Wᵀ 0].
//!
//! A front's variables are, in this order, its pivots, its boundary, and the sources and the
//! receivers that touch its subtree. Each group keeps the global order, so a child's lower
//! triangle lands in its parent's. Fronts are stored children first, so every subtree owns one
//! contiguous range of fronts, of entries and of factor values.

use std::collections::HashMap;
use std::ops::Range;

use super::LinearSystem;
use super::dissection::Rectangle;
use super::stencil::Weights;

/// The sizes of a front's groups of variables.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sizes {
    pub pivots: usize,
    pub boundary: usize,
    pub sources: usize,
    pub receivers: usize,
}

impl Sizes {
    /// The variables that remain after the elimination.
    pub fn rest(&self) -> usize {
        self.boundary + self.sources + self.receivers
    }

    /// Values in the pivot columns.
    pub fn panel(&self) -> usize {
        (self.pivots + self.rest()) * self.pivots
    }

    /// Values in the update: the boundary's columns, then the (source, receiver) block.
    pub fn update(&self) -> usize {
        self.rest() * self.boundary + self.sources * self.receivers
    }
}

/// An entry of A in a front's pivot columns, on or below the diagonal.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub row: u32,
    pub column: u16,
    /// Its index in [`Plan::stencils`].
    pub stencil: u16,
    /// The grid nodes of its row and its column.
    pub nodes: [u32; 2],
}

#[derive(Debug)]
pub(super) struct Front {
    pub sizes: Sizes,
    pub children: Option<[usize; 2]>,
    /// For each remaining variable, its place among the parent's variables.
    pub in_parent: Vec<u32>,
    /// How many boundary variables are pivots of the parent; they come first.
    pub parent_pivots: usize,
    pub entries: Range<usize>,
    /// The entries of W in the pivot columns, as (row, column, weight).
    pub survey_entries: Vec<(u32, u32, f64)>,
    /// The survey points among the variables.
    pub points: Vec<u32>,
    pub pivots: Rectangle,
    /// The grid nodes on which the subtree's entries depend.
    pub nodes: Rectangle,
    /// Totals over the subtree.
    pub subtree: Totals,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Totals {
    pub fronts: usize,
    pub entries: usize,
    pub factor: usize,
}

/// All that the solver can work out before it sees a model or a frequency.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(super) system: LinearSystem,
    pub(super) fronts: Vec<Front>,
    pub(super) entries: Vec<Entry>,
    /// The distinct stencil weights, a few hundred.
    pub(super) stencils: Vec<Weights>,
}

impl Plan {
    pub fn new(system: LinearSystem) -> Self {
        let domain = Rectangle {
            x: 0..system.x.unknowns(),
            z: 0..system.z.unknowns(),
        };
        let mut rank = vec![0; system.unknowns()];
        rank_unknowns(&domain, &domain, &mut rank, &mut 0);
        let mut touching: HashMap<usize, Vec<(u32, f64)>> = HashMap::new();
        for (point, weights) in system.weights().iter().enumerate() {
            for &(unknown, weight) in weights {
                touching
                    .entry(unknown)
                    .or_default()
                    .push((point as u32, weight));
            }
        }
        let mut builder = Builder {
            local: vec![0; system.unknowns()],
            plan: Plan {
                system,
                fronts: Vec::new(),
                entries: Vec::new(),
                stencils: Vec::new(),
            },
            stencil_index: HashMap::new(),
            domain: domain.clone(),
            rank,
            touching,
        };
        builder.add_subtree(&domain);
        builder.plan
    }

    pub(super) fn root(&self) -> usize {
        self.fronts.len() - 1
    }

    pub(super) fn entries_of(&self, front: &Front) -> &[Entry] {
        &self.entries[front.entries.clone()]
    }
}

/// Numbers the unknowns in the order of their elimination.
fn rank_unknowns(area: &Rectangle, domain: &Rectangle, rank: &mut [u32], next: &mut u32) {
    let pivots = area.cut(domain).map_or(area.clone(), |cut| {
        cut.halves
            .iter()
            .for_each(|half| rank_unknowns(half, domain, rank, next));
        cut.separator
    });
    for unknown in pivots.unknowns(domain.x.end) {
        rank[unknown] = *next;
        *next += 1;
    }
}

struct Builder {
    plan: Plan,
    domain: Rectangle,
    rank: Vec<u32>,
    /// Each unknown's place in the front being built.
    local: Vec<u32>,
    /// The (survey point, weight) pairs on each unknown that has any.
    touching: HashMap<usize, Vec<(u32, f64)>>,
    stencil_index: HashMap<[u16; 2], u16>,
}

impl Builder {
    /// Adds the fronts of a rectangle; returns its root's index and boundary.
    fn add_subtree(&mut self, area: &Rectangle) -> (usize, Vec<usize>) {
        let cut = area.cut(&self.domain);
        let children = cut
            .as_ref()
            .map(|cut| cut.halves.each_ref().map(|half| self.add_subtree(half)));
        let pivot_area = cut.map_or(area.clone(), |cut| cut.separator);
        let pivots: Vec<usize> = pivot_area.unknowns(self.domain.x.end).collect();
        let boundary = self.boundary(area);
        for (place, &unknown) in pivots.iter().chain(&boundary).enumerate() {
            self.local[unknown] = place as u32;
        }

        let children_indices = children.as_ref().map(|pair| [pair[0].0, pair[1].0]);
        let points = self.points(&pivots, children_indices);
        let first_point = pivots.len() + boundary.len();
        let place_of =
            |point: &u32| (first_point + points.partition_point(|other| other < point)) as u32;
        let sources = points.partition_point(|&point| (point as usize) < self.plan.system.sources);
        let sizes = Sizes {
            pivots: pivots.len(),
            boundary: boundary.len(),
            sources,
            receivers: points.len() - sources,
        };

        let entries = self.add_entries(&pivots);
        let mut subtree = Totals {
            fronts: 1,
            entries: entries.len(),
            factor: sizes.rest() * sizes.pivots,
        };
        for (child, child_boundary) in children.iter().flatten() {
            let child = &mut self.plan.fronts[*child];
            let places = child_boundary.iter().map(|&unknown| self.local[unknown]);
            child.in_parent = places.chain(child.points.iter().map(place_of)).collect();
            child.parent_pivots = child
                .in_parent
                .partition_point(|&place| (place as usize) < pivots.len());
            subtree.fronts += child.subtree.fronts;
            subtree.entries += child.subtree.entries;
            subtree.factor += child.subtree.factor;
        }
        let survey_entries = pivots.iter().flat_map(|pivot| {
            let pairs = self.touching.get(pivot).into_iter().flatten();
            pairs.map(|(point, weight)| (place_of(point), self.local[*pivot], *weight))
        });
        let front = Front {
            sizes,
            children: children_indices,
            in_parent: Vec::new(),
            parent_pivots: 0,
            entries,
            survey_entries: survey_entries.collect(),
            points,
            pivots: pivot_area,
            nodes: self.nodes_under(&area.with_ring(&self.domain)),
            subtree,
        };
        self.plan.fronts.push(front);
        (self.plan.root(), boundary)
    }

    /// The ring around a rectangle, in the order of elimination.
    fn boundary(&self, area: &Rectangle) -> Vec<usize> {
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
        let mut ring: Vec<usize> = sides
            .iter()
            .flat_map(|side| side.unknowns(self.domain.x.end))
            .collect();
        ring.sort_unstable_by_key(|&unknown| self.rank[unknown]);
        ring
    }

    /// The survey points that touch the pivots or the children's subtrees, ascending.
    fn points(&self, pivots: &[usize], children: Option<[usize; 2]>) -> Vec<u32> {
        let own = pivots
            .iter()
            .filter_map(|pivot| self.touching.get(pivot))
            .flatten();
        let inherited = children
            .iter()
            .flatten()
            .flat_map(|&child| &self.plan.fronts[child].points);
        let mut points: Vec<u32> = own
            .map(|(point, _)| point)
            .chain(inherited)
            .copied()
            .collect();
        points.sort_unstable();
        points.dedup();
        points
    }

    fn add_entries(&mut self, pivots: &[usize]) -> Range<usize> {
        let Plan {
            system,
            entries,
            stencils,
            ..
        } = &mut self.plan;
        let start = entries.len();
        for &pivot in pivots {
            for other in system
                .neighbours(pivot)
                .filter(|&other| self.rank[other] >= self.rank[pivot])
            {
                let (a, b) = (system.place(other), system.place(pivot));
                let kind = [system.x.kind(a.0, b.0), system.z.kind(a.1, b.1)];
                let stencil = *self.stencil_index.entry(kind).or_insert_with(|| {
                    stencils.push(system.stencil(other, pivot));
                    (stencils.len() - 1) as u16
                });
                entries.push(Entry {
                    row: self.local[other],
                    column: self.local[pivot] as u16,
                    stencil,
                    nodes: [other, pivot].map(|unknown| system.node(unknown) as u32),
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
