//! Down the tree by substitution: wavefields u = A⁻¹ W c for a block of source combinations c.
//!
//! On each front, u₁ = Xᵀ [u₂; −c]. A field lives only as long as its front is being visited.

use faer::reborrow::Reborrow;
use faer::{MatMut, MatRef};

use super::lanes::Lanes;
use super::marks::Marks;
use super::plan::{Front, Plan};
use super::product::{SET, product};

pub(super) struct Substituter<'a, L: Lanes> {
    pub lanes: L,
    pub plan: &'a Plan,
    /// The nodes whose fields are wanted; subtrees without any are skipped.
    pub wanted: &'a Marks,
    /// The number of fields.
    pub width: usize,
}

/// The rows of scratch space that a substitution needs, each as wide as its block of fields.
pub(super) fn scratch_rows(plan: &Plan) -> usize {
    let mut needs: Vec<usize> = Vec::with_capacity(plan.fronts.len());
    for front in &plan.fronts {
        let below = front.children.map_or(0, |[a, b]| needs[a].max(needs[b]));
        needs.push(front.sizes.pivots + front.sizes.rest() + below);
    }
    needs[plan.root()]
}

impl<L: Lanes> Substituter<'_, L> {
    /// Shows `visit` each front with the fields on its variables, a row for each. `strength`
    /// gives −c for a survey point and a field.
    pub fn run(
        &self,
        factor: &[L::Value],
        scratch: &mut [L::Value],
        strength: impl Fn(usize, usize) -> L::Value,
        visit: &mut dyn FnMut(&Front, &[L::Value]),
    ) {
        let root = &self.plan.fronts[self.plan.root()];
        let rows = scratch[root.sizes.pivots * self.width..].chunks_exact_mut(self.width);
        for (row, &point) in rows.zip(&root.points) {
            for (field, value) in row.iter_mut().enumerate() {
                *value = strength(point as usize, field);
            }
        }
        self.subtree(root, factor, scratch, visit);
    }

    /// `scratch` starts with the front's rows, of which all but the pivots' are filled.
    fn subtree(
        &self,
        front: &Front,
        factor: &[L::Value],
        scratch: &mut [L::Value],
        visit: &mut dyn FnMut(&Front, &[L::Value]),
    ) {
        let (p, rest, width) = (front.sizes.pivots, front.sizes.rest(), self.width);
        let (factor, x) = factor.split_at(factor.len() - rest * p);
        let (fields, scratch) = scratch.split_at_mut((p + rest) * width);
        let (unknown, known) =
            MatMut::from_row_major_slice_mut(fields, p + rest, width).split_at_row_mut(p);
        let x = MatRef::from_row_major_slice(x, rest, p);
        product(
            self.lanes,
            SET,
            unknown.transpose_mut(),
            known.rb().transpose(),
            x.transpose(),
        );
        visit(front, fields);

        let Some(children) = front.children else {
            return;
        };
        let (factor_a, factor_b) = factor.split_at(self.plan.fronts[children[0]].subtree.factor);
        for (child, factor) in children.into_iter().zip([factor_a, factor_b]) {
            let child = &self.plan.fronts[child];
            if self.wanted.any_in(&child.nodes) {
                let rows = scratch[child.sizes.pivots * width..].chunks_exact_mut(width);
                for (row, &place) in rows.zip(&child.in_parent) {
                    row.copy_from_slice(&fields[place as usize * width..][..width]);
                }
                self.subtree(child, factor, scratch, visit);
            }
        }
    }
}
