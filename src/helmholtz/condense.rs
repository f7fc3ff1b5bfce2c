//! Up the tree: eliminate every unknown, until only the data −Wᵀ A⁻¹ W remain.
//!
//! ```text
//! X = −F₂₁ F₁₁⁻¹  (kept for the way down)      U = F₂₂ + X F₂₁ᵀ  (added into the parent)
//! ```
//!
//! Of U, only the lower triangle counts, and the source-source and receiver-receiver blocks are
//! never formed.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};

use super::dense;
use super::lanes::Lanes;
use super::marks::Marks;
use super::plan::{Front, Plan, Sizes};
use super::product::{SET, SET_LOWER, product};
use super::stencil::Weights;

/// What a front remembers between evaluations.
#[derive(Clone)]
pub(super) struct Memory<V> {
    /// U, of a subtree that has stopped changing while its parent goes on. Subtrees that change
    /// at every evaluation never write here, which keeps their U in the cache.
    update: Vec<V>,
    is_current: bool,
    /// The square of the smallest pivot's size in the subtree.
    pub smallest_pivot: f64,
}

impl<V> Default for Memory<V> {
    fn default() -> Self {
        Self {
            update: Vec::new(),
            is_current: false,
            smallest_pivot: 0.0,
        }
    }
}

/// A subtree's share of the factor and of the fronts' memories, and room to work in.
pub(super) struct Share<'a, V> {
    pub factor: &'a mut [V],
    pub memories: &'a mut [Memory<V>],
    pub scratch: &'a mut [V],
}

/// The scratch space that each subtree needs on either pass, in values.
pub(super) struct Room {
    pub needs: Vec<usize>,
    /// Whether a front's children may run on two threads, and so need room side by side.
    pub forks: Vec<bool>,
}

impl Room {
    pub fn new(plan: &Plan, threads: usize) -> Self {
        // Twice as many subtrees as threads even out the load.
        let pieces = if threads > 1 {
            2 * threads.next_power_of_two()
        } else {
            1
        };
        let piece = (plan.fronts.len() * 3 / (2 * pieces)).max(64);
        let forks: Vec<bool> = plan
            .fronts
            .iter()
            .map(|front| front.subtree.fronts > piece)
            .collect();
        let mut needs: Vec<usize> = Vec::with_capacity(forks.len());
        for (front, &fork) in plan.fronts.iter().zip(&forks) {
            let own = front.sizes.panel() + front.sizes.pivots.pow(2);
            needs.push(front.children.map_or(own, |[a, b]| {
                let updates = plan.fronts[a].sizes.update() + plan.fronts[b].sizes.update();
                let below = if fork {
                    needs[a] + needs[b]
                } else {
                    needs[a].max(needs[b])
                };
                updates + own + below
            }));
        }
        Self { needs, forks }
    }
}

pub(super) struct Condenser<'a, L: Lanes> {
    pub lanes: L,
    pub plan: &'a Plan,
    pub room: &'a Room,
    pub stencils: &'a [Weights<L::Value>],
    pub m: &'a [f64],
    /// The nodes at which `m` differs from the model of the last evaluation.
    pub changed: &'a Marks,
}

impl<L: Lanes> Condenser<'_, L> {
    /// Factorises a subtree, and writes its root's U to `update`.
    pub fn subtree(&self, index: usize, share: Share<'_, L::Value>, update: &mut [L::Value]) {
        let front = &self.plan.fronts[index];
        let Share {
            factor,
            memories,
            scratch,
        } = share;
        let (factor, x) =
            factor.split_at_mut(factor.len() - front.sizes.rest() * front.sizes.pivots);
        let (memories, own) = memories.split_at_mut(memories.len() - 1);
        let Some([a, b]) = front.children else {
            own[0].smallest_pivot = self.front(front, &[], x, scratch, update);
            return;
        };

        let (first, second) = (&self.plan.fronts[a], &self.plan.fronts[b]);
        let (factor_a, factor_b) = factor.split_at_mut(first.subtree.factor);
        let (memories_a, memories_b) = memories.split_at_mut(first.subtree.fronts);
        let (update_a, scratch) = scratch.split_at_mut(first.sizes.update());
        let (update_b, scratch) = scratch.split_at_mut(second.sizes.update());
        let keep = self.changed.any_in(&front.nodes);
        let mut run_a = |scratch: &mut _| {
            self.child(
                a,
                keep,
                Share {
                    factor: factor_a,
                    memories: memories_a,
                    scratch,
                },
                update_a,
            );
        };
        let mut run_b = |scratch: &mut _| {
            self.child(
                b,
                keep,
                Share {
                    factor: factor_b,
                    memories: memories_b,
                    scratch,
                },
                update_b,
            );
        };
        if self.room.forks[index] {
            let (scratch_a, scratch_b) = scratch.split_at_mut(self.room.needs[a]);
            rayon::join(|| run_a(scratch_a), || run_b(scratch_b));
        } else {
            run_a(scratch);
            run_b(scratch);
        }

        let (memory_a, memory_b) = (
            &memories_a[memories_a.len() - 1],
            &memories_b[memories_b.len() - 1],
        );
        let children = [
            (
                first,
                if memory_a.is_current {
                    &memory_a.update[..]
                } else {
                    update_a
                },
            ),
            (
                second,
                if memory_b.is_current {
                    &memory_b.update[..]
                } else {
                    update_b
                },
            ),
        ];
        let smallest = self.front(front, &children, x, scratch, update);
        own[0].smallest_pivot = smallest
            .min(memory_a.smallest_pivot)
            .min(memory_b.smallest_pivot);
    }

    /// Brings a child's U up to date: in its memory if that is then current, else in `update`.
    fn child(
        &self,
        index: usize,
        may_keep: bool,
        share: Share<'_, L::Value>,
        update: &mut [L::Value],
    ) {
        let Share {
            factor,
            memories,
            scratch,
        } = share;
        let own = memories.len() - 1;
        let changed = self.changed.any_in(&self.plan.fronts[index].nodes);
        if !changed && memories[own].is_current {
            return;
        }
        self.subtree(
            index,
            Share {
                factor,
                memories,
                scratch,
            },
            update,
        );
        let memory = &mut memories[own];
        memory.is_current = !changed && may_keep;
        if memory.is_current {
            memory.update.clear();
            memory.update.extend_from_slice(update);
        }
    }

    /// Assembles and eliminates one front. Returns the square of its smallest pivot's size.
    fn front(
        &self,
        front: &Front,
        children: &[(&Front, &[L::Value])],
        x: &mut [L::Value],
        scratch: &mut [L::Value],
        update: &mut [L::Value],
    ) -> f64 {
        let (lanes, sizes) = (self.lanes, front.sizes);
        let (p, b) = (sizes.pivots, sizes.boundary);
        let (panel, scratch) = scratch.split_at_mut(sizes.panel());
        lanes.run(
            #[inline(always)]
            || self.assemble(front, children, panel),
        );

        let (y11, mut y21) =
            MatMut::from_row_major_slice_mut(panel, p + sizes.rest(), p).split_at_row_mut(p);
        let mut n11 = MatMut::from_row_major_slice_mut(&mut scratch[..p * p], p, p);
        let mut n21 = MatMut::from_row_major_slice_mut(x, sizes.rest(), p);
        let smallest = dense::factorise(lanes, y11, n11.rb_mut());
        dense::eliminate(lanes, y21.rb_mut(), n21.rb_mut(), n11.rb());

        let (columns, data) = update.split_at_mut(sizes.rest() * b);
        let (u_boundary, u_survey) =
            MatMut::from_row_major_slice_mut(columns, sizes.rest(), b).split_at_row_mut(b);
        let ([n_boundary, n_survey, n_sources, _], [y_boundary, _, _, y_receivers]) =
            (row_groups(n21.rb(), sizes), row_groups(y21.rb(), sizes));
        product(lanes, SET_LOWER, u_boundary, n_boundary, y_boundary);
        product(lanes, SET, u_survey, n_survey, y_boundary);
        let data = MatMut::from_row_major_slice_mut(data, sizes.sources, sizes.receivers);
        product(lanes, SET, data, n_sources, y_receivers);
        dense::back_solve(lanes, n21, n11.rb());

        lanes.run(
            #[inline(always)]
            || {
                for &(child, child_update) in children {
                    pass_through(lanes, child, child_update, sizes, update);
                }
            },
        );
        smallest
    }

    /// Fills the pivot columns from A, W and the children's updates.
    #[inline(always)]
    fn assemble(&self, front: &Front, children: &[(&Front, &[L::Value])], panel: &mut [L::Value]) {
        let (lanes, p) = (self.lanes, front.sizes.pivots);
        panel.fill(L::zero());
        for entry in self.plan.entries_of(front) {
            let Weights {
                constant,
                linear,
                quadratic,
            } = self.stencils[entry.stencil as usize];
            let (m1, m2) = (
                self.m[entry.nodes[0] as usize],
                self.m[entry.nodes[1] as usize],
            );
            let value = lanes.scale_add(linear, lanes.splat(m1 + m2), constant);
            panel[entry.row as usize * p + entry.column as usize] =
                lanes.scale_add(quadratic, lanes.splat(m1 * m1 + m2 * m2), value);
        }
        for &(row, column, weight) in &front.survey_entries {
            panel[row as usize * p + column as usize] = L::pack(|_| weight.into());
        }
        for &(child, update) in children {
            let columns = &child.in_parent[..child.parent_pivots];
            let rows = child
                .in_parent
                .iter()
                .zip(update.chunks_exact(child.sizes.boundary));
            for (i, (&row, values)) in rows.enumerate() {
                let target = &mut panel[row as usize * p..][..p];
                for (&column, &value) in columns.iter().take(i + 1).zip(values) {
                    target[column as usize] = lanes.add(target[column as usize], value);
                }
            }
        }
    }
}

/// The rows of the boundary, of the whole survey, of the sources and of the receivers.
pub(super) fn row_groups<V>(rest: MatRef<'_, V>, sizes: Sizes) -> [MatRef<'_, V>; 4] {
    let (boundary, survey) = rest.split_at_row(sizes.boundary);
    let (sources, receivers) = survey.split_at_row(sizes.sources);
    [boundary, survey, sources, receivers]
}

/// Adds the part of a child's U that lies outside the parent's pivot columns to the parent's U.
#[inline(always)]
fn pass_through<L: Lanes>(
    lanes: L,
    child: &Front,
    from: &[L::Value],
    parent: Sizes,
    to: &mut [L::Value],
) {
    let (skipped, b) = (child.parent_pivots, child.sizes.boundary);
    let add_row = |target: &mut [L::Value], places: &[u32], first: usize, values: &[L::Value]| {
        for (&place, &value) in places.iter().zip(values) {
            let target = &mut target[place as usize - first];
            *target = lanes.add(*target, value);
        }
    };
    for i in skipped..child.sizes.rest() {
        let row = child.in_parent[i] as usize - parent.pivots;
        let places = &child.in_parent[skipped..b.min(i + 1)];
        add_row(
            &mut to[row * parent.boundary..],
            places,
            parent.pivots,
            &from[i * b + skipped..],
        );
    }
    let (from, to) = (
        &from[child.sizes.rest() * b..],
        &mut to[parent.rest() * parent.boundary..],
    );
    let (sources, receivers) = child.in_parent[b..].split_at(child.sizes.sources);
    let first_source = parent.pivots + parent.boundary;
    for (i, &source) in sources.iter().enumerate() {
        let target = &mut to[(source as usize - first_source) * parent.receivers..];
        add_row(
            target,
            receivers,
            first_source + parent.sources,
            &from[i * receivers.len()..],
        );
    }
}
