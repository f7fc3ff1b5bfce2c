//! Down the tree: the derivative of the misfit with respect to each entry of A.
//!
//! U = [X I] F [X I]ᵀ is stationary in X, so a derivative U′ with respect to U gives
//!
//! ```text
//! F₂₂′ = U′        F₂₁′ = U′ X        F₁₁′ = Xᵀ U′ X
//! ```
//!
//! and each child reads its own U′ out of F′. No wavefield is formed.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};

use super::condense::{Room, row_groups};
use super::lanes::Lanes;
use super::marks::Marks;
use super::plan::{Entry, Front, Plan, Sizes};
use super::product::{ADD, SET, SET_LOWER, product};
use super::stencil::Weights;

/// The derivatives of the misfit with respect to an entry's m₁ + m₂ and m₁² + m₂².
pub(super) type EntrySlopes = [f64; 2];

/// The slopes of an entry whose F′ is `derivative`. F′ counts an entry and its mirror image
/// together, so on the diagonal it counts double.
#[inline(always)]
pub(super) fn slopes<L: Lanes>(
    lanes: L,
    stencils: &[Weights<L::Value>],
    entry: &Entry,
    derivative: L::Value,
) -> EntrySlopes {
    let weights = &stencils[entry.stencil as usize];
    let share = if entry.row == u32::from(entry.column) {
        0.5
    } else {
        1.0
    };
    [
        share * lanes.real_dot(derivative, weights.linear),
        share * lanes.real_dot(derivative, weights.quadratic),
    ]
}

/// Adds an entry's slopes to the gradient in m.
#[inline(always)]
pub(super) fn add_to_gradient(
    entry: &Entry,
    [linear, quadratic]: EntrySlopes,
    m: &[f64],
    gradient: &mut [f64],
) {
    for node in entry.nodes {
        gradient[node as usize] += linear + 2.0 * m[node as usize] * quadratic;
    }
}

pub(super) struct Sweeper<'a, L: Lanes> {
    pub lanes: L,
    pub plan: &'a Plan,
    pub room: &'a Room,
    pub stencils: &'a [Weights<L::Value>],
    /// The nodes whose gradient is wanted; subtrees without any are skipped.
    pub wanted: &'a Marks,
}

impl<L: Lanes> Sweeper<'_, L> {
    /// Fills `out` with the slopes of a subtree's entries, given the U′ of its root.
    pub fn subtree(
        &self,
        index: usize,
        factor: &[L::Value],
        derivative: &[L::Value],
        scratch: &mut [L::Value],
        out: &mut [EntrySlopes],
    ) {
        let front = &self.plan.fronts[index];
        let (factor, x) = factor.split_at(factor.len() - front.sizes.rest() * front.sizes.pivots);
        let (out, own) = out.split_at_mut(out.len() - front.entries.len());
        let (panel, scratch) = scratch.split_at_mut(front.sizes.panel());
        self.front(front, x, derivative, panel, own);
        let Some([a, b]) = front.children else { return };

        let first = &self.plan.fronts[a].subtree;
        let (factor_a, factor_b) = factor.split_at(first.factor);
        let (out_a, out_b) = out.split_at_mut(first.entries);
        let descend = |index: usize, factor, scratch: &mut [L::Value], out| {
            let child = &self.plan.fronts[index];
            if self.wanted.any_in(&child.nodes) {
                let (own, scratch) = scratch.split_at_mut(child.sizes.update());
                self.lanes.run(
                    #[inline(always)]
                    || gather(child, front.sizes, panel, derivative, own),
                );
                self.subtree(index, factor, own, scratch, out);
            }
        };
        if self.room.forks[index] {
            let (scratch_a, scratch_b) =
                scratch.split_at_mut(self.plan.fronts[a].sizes.update() + self.room.needs[a]);
            rayon::join(
                || descend(b, factor_b, scratch_b, out_b),
                || descend(a, factor_a, scratch_a, out_a),
            );
        } else {
            // The second child's factor is the fresher in the cache.
            descend(b, factor_b, scratch, out_b);
            descend(a, factor_a, scratch, out_a);
        }
    }

    /// Computes the pivot columns of F′ in `panel`, and reads the slopes off them.
    fn front(
        &self,
        front: &Front,
        x: &[L::Value],
        derivative: &[L::Value],
        panel: &mut [L::Value],
        out: &mut [EntrySlopes],
    ) {
        let (lanes, sizes) = (self.lanes, front.sizes);
        let (p, b) = (sizes.pivots, sizes.boundary);
        let x = MatRef::from_row_major_slice(x, sizes.rest(), p);
        let [x_boundary, x_survey, x_sources, x_receivers] =
            row_groups(x, sizes).map(MatRef::transpose);
        let (columns, data) = derivative.split_at(sizes.rest() * b);
        let [u_boundary, u_survey, ..] = row_groups(
            MatRef::from_row_major_slice(columns, sizes.rest(), b),
            sizes,
        );
        let data = MatRef::from_row_major_slice(data, sizes.sources, sizes.receivers);

        let (f11, mut f21) =
            MatMut::from_row_major_slice_mut(panel, p + sizes.rest(), p).split_at_row_mut(p);
        let (mut f_boundary, mut f_survey) = f21.rb_mut().split_at_row_mut(b);
        product(lanes, SET, f_boundary.rb_mut(), u_boundary, x_boundary);
        if !front.points.is_empty() {
            product(lanes, ADD, f_boundary, u_survey.transpose(), x_survey);
            product(lanes, SET, f_survey.rb_mut(), u_survey, x_boundary);
            let (f_sources, f_receivers) = f_survey.split_at_row_mut(sizes.sources);
            product(lanes, ADD, f_sources, data, x_receivers);
            product(lanes, ADD, f_receivers, data.transpose(), x_sources);
        }
        product(lanes, SET_LOWER, f11, f21.rb().transpose(), x.transpose());

        lanes.run(
            #[inline(always)]
            || {
                for (entry, out) in self.plan.entries_of(front).iter().zip(out) {
                    let derivative = panel[entry.row as usize * p + entry.column as usize];
                    *out = slopes(lanes, self.stencils, entry, derivative);
                }
            },
        );
    }
}

/// Copies a child's U′ out of its parent's F′, which is the `panel` of pivot columns and the
/// parent's own U′. The boundary block gets both triangles.
#[inline(always)]
fn gather<V: Copy>(child: &Front, parent: Sizes, panel: &[V], rest: &[V], out: &mut [V]) {
    let (p, b, shared) = (parent.pivots, child.sizes.boundary, child.parent_pivots);
    let (on_pivots, on_boundary) = child.in_parent[..b].split_at(shared);
    let copy_row = |target: &mut [V], places: &[u32], first: usize, from: &[V]| {
        for (target, &place) in target.iter_mut().zip(places) {
            *target = from[place as usize - first];
        }
    };
    let (columns, data) = out.split_at_mut(child.sizes.rest() * b);
    for (i, (target, &row)) in columns
        .chunks_exact_mut(b)
        .zip(&child.in_parent)
        .enumerate()
    {
        let row = row as usize;
        if i < shared {
            copy_row(target, &on_pivots[..i], 0, &panel[row * p..]);
            for (target, &below) in target[i..].iter_mut().zip(&child.in_parent[i..]) {
                *target = panel[below as usize * p + row];
            }
        } else {
            copy_row(target, on_pivots, 0, &panel[row * p..]);
            copy_row(
                &mut target[shared..],
                on_boundary,
                p,
                &rest[(row - p) * parent.boundary..],
            );
        }
    }
    let (sources, receivers) = child.in_parent[b..].split_at(child.sizes.sources);
    let (parent_data, first_source) = (
        &rest[parent.rest() * parent.boundary..],
        p + parent.boundary,
    );
    for (i, &source) in sources.iter().enumerate() {
        let from = &parent_data[(source as usize - first_source) * parent.receivers..];
        copy_row(
            &mut data[i * receivers.len()..],
            receivers,
            first_source + parent.sources,
            from,
        );
    }
}
