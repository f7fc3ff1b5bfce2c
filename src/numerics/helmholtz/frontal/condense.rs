//! Up the tree: eliminate every unknown, until only the data −Wᵀ A⁻¹ W remain.
//!
//! ```text
//! X = −F₂₁ F₁₁⁻¹  (kept for the way down)      F₂₂ += X F₂₁ᵀ  (in the workspace)
//! ```
//!
//! Only the lower triangle counts, and the source-source and receiver-receiver blocks are never
//! formed. Whoever reads an entry out of a workspace leaves a zero, so that idle ones are blank.

use bytemuck::Pod;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};

use super::growth::{Growth, gain};
use super::marks::Marks;
use super::plan::{Front, Plan};
use super::workspace::{Parts, Workspace};
use crate::helmholtz::discretise::medium::Medium;
use crate::helmholtz::discretise::stencil::Weights;
use crate::helmholtz::kernels::dense;
use crate::helmholtz::kernels::lanes::{Lanes, Part, Real};
use crate::helmholtz::kernels::product::{ADD, ADD_LOWER, SET, product};
use crate::helmholtz::kernels::view::ViewMut;

/// In single precision, pivots of a smallness under this are done again with pivoting. Most such
/// pivots come from their order, and not from a box that resonates.
const UNSTABLE: f64 = 0.03;

/// What a front remembers between evaluations.
#[derive(Clone)]
pub(super) struct Memory<V> {
    /// All that the subtree adds to its ancestors, if it was eliminated apart from them: because
    /// it ran on another thread, or because it has stopped changing while its parent goes on.
    update: Vec<V>,
    is_current: bool,
    pub growth: Growth,
    /// The factors of F₁₁, if they are asked for. Only sources within the grid need them.
    pub pivots: Vec<V>,
}

impl<V> Memory<V> {
    pub const BLANK: Self = Self {
        update: Vec::new(),
        is_current: false,
        growth: Growth::NONE,
        pivots: Vec::new(),
    };

    /// The root's update has a value for each pair of source and receiver.
    pub fn update(&self) -> &[V] {
        &self.update
    }
}

/// A subtree with its share of the factor and of the memories; its root's come last.
pub(super) struct Subtree<'a, V> {
    pub front: &'a Front,
    pub factor: &'a mut [V],
    pub memories: &'a mut [Memory<V>],
}

impl<V> Subtree<'_, V> {
    fn children<'a>(&'a mut self, plan: &'a Plan) -> Option<[Subtree<'a, V>; 2]> {
        let (mut factor, mut memories) = (&mut self.factor[..], &mut self.memories[..]);
        Some(plan.children(self.front)?.map(|front| {
            let within = "a subtree holds its children's";
            Subtree {
                front,
                factor: factor.split_off_mut(..front.subtree.factor).expect(within),
                memories: memories
                    .split_off_mut(..front.subtree.fronts)
                    .expect(within),
            }
        }))
    }

    fn memory(&mut self) -> &mut Memory<V> {
        &mut self.memories[self.memories.len() - 1]
    }
}

pub(super) struct Condenser<'a, L: Lanes> {
    pub lanes: L,
    pub plan: &'a Plan,
    pub stencils: &'a [Weights<L::Value>],
    /// What is added to each of the plan's entries; it may be empty.
    pub corrections: &'a [L::Value],
    pub medium: Medium<'a>,
    /// The nodes at which the medium differs from that of the last evaluation.
    pub changed: &'a Marks,
    pub keeps_pivots: bool,
    /// Whether no lane has attenuation or damping, so that κ is real.
    pub is_lossless: bool,
}

impl<L: Lanes> Condenser<'_, L> {
    /// Makes the update in a subtree's memory current.
    pub fn refresh(&self, subtree: &mut Subtree<'_, L::Value>) {
        let front = subtree.front;
        if subtree.memory().is_current && !self.changed.any_in(&front.nodes) {
            return;
        }
        // The children come first, so that a thread seldom holds more than one workspace.
        if front.forks
            && let Some([mut a, mut b]) = subtree.children(self.plan)
        {
            rayon::join(|| self.refresh(&mut a), || self.refresh(&mut b));
        }
        let mut workspace = Workspace::take(&self.plan.spares.up, self.plan);
        self.eliminate(subtree, &mut workspace);
        let Memory {
            update, is_current, ..
        } = subtree.memory();
        update.clear();
        self.lanes.run(
            #[inline(always)]
            || {
                each_update_entry(
                    front,
                    &mut workspace,
                    #[inline(always)]
                    |entry| update.push(take::<L>(entry)),
                )
            },
        );
        *is_current = true;
        workspace.give_back(&self.plan.spares.up);
    }

    /// Eliminates a subtree, adding its update to the workspace.
    fn eliminate(&self, subtree: &mut Subtree<'_, L::Value>, workspace: &mut Workspace<L::Value>) {
        let front = subtree.front;
        let mut below = [Growth::NONE; 2];
        if let Some(mut children) = subtree.children(self.plan) {
            let has_changed = self.changed.any_in(&front.nodes);
            for (child, growth) in children.iter_mut().zip(&mut below) {
                match front.forks {
                    true => self.add_update(child, workspace),
                    false => self.child(child, has_changed, workspace),
                }
                *growth = child.memory().growth;
            }
        }
        let x = &mut subtree.factor[front.subtree.factor - front.rest() * front.pivots..];
        let own = &mut subtree.memories[front.subtree.fronts - 1];
        self.plan.prefetch_beyond(self.lanes, front, 1);
        self.lanes.prefetch_beyond(std::slice::from_ref(own), 1);
        let kept = self.keeps_pivots.then_some(&mut own.pivots);
        let smallness = match self.is_lossless && front.is_real {
            true => self.front(Real::factor(self.lanes), front, x, kept, workspace.parts()),
            false => self.front(self.lanes, front, x, kept, workspace.parts()),
        };
        own.growth = Growth::of(smallness, gain(self.lanes, x, front.pivots), below);
    }

    /// Adds a child's update to the workspace, from its memory where that pays.
    fn child(
        &self,
        child: &mut Subtree<'_, L::Value>,
        parent_has_changed: bool,
        workspace: &mut Workspace<L::Value>,
    ) {
        if !self.changed.any_in(&child.front.nodes)
            && (parent_has_changed || child.memory().is_current)
        {
            self.refresh(child);
            self.add_update(child, workspace);
        } else {
            child.memory().is_current = false;
            self.eliminate(child, workspace);
        }
    }

    fn add_update(&self, child: &mut Subtree<'_, L::Value>, workspace: &mut Workspace<L::Value>) {
        let (lanes, front) = (self.lanes, child.front);
        let mut values = child.memory().update().iter();
        lanes.run(
            #[inline(always)]
            move || {
                each_update_entry(
                    front,
                    workspace,
                    #[inline(always)]
                    |entry| {
                        *entry = lanes.add(*entry, values.next().copied().unwrap_or_else(L::zero))
                    },
                );
            },
        );
    }

    /// Eliminates one front's pivots. Returns their smallness, as [`dense::factorise`] does.
    fn front(
        &self,
        lanes: impl Lanes<Value = L::Value>,
        front: &Front,
        x: &mut [L::Value],
        kept: Option<&mut Vec<L::Value>>,
        parts: Parts<'_, L::Value>,
    ) -> f64 {
        let Parts {
            mut fronts,
            data,
            scratch,
        } = parts;
        let (p, rest) = (front.pivots, front.rest());
        let (panel, scratch) = scratch.split_at_mut((p + rest) * p);
        lanes.run(
            #[inline(always)]
            || self.assemble(front, fronts.rb_mut(), panel),
        );

        // Until X is known, its room keeps F₁₁. A leaf is smaller than a wave, and needs none of this.
        let may_invert =
            L::Part::IS_SINGLE && kept.is_none() && front.children.is_some() && rest >= p;
        if may_invert {
            x[..p * p].copy_from_slice(&panel[..p * p]);
        }
        let (y11, mut y21) =
            MatMut::from_row_major_slice_mut(panel, p + rest, p).split_at_row_mut(p);
        let mut n11 = MatMut::from_row_major_slice_mut(&mut scratch[..p * p], p, p);
        let mut smallness = dense::factorise(lanes, y11, n11.rb_mut());
        let inverts = may_invert && smallness < UNSTABLE;
        if inverts {
            let f11 = MatRef::from_row_major_slice(&x[..p * p], p, p);
            smallness = dense::invert::<L>(f11, n11.rb_mut());
        }
        let mut n21 = MatMut::from_row_major_slice_mut(x, rest, p);
        match inverts {
            true => product(lanes, SET, n21.rb_mut(), y21.rb(), n11.rb()),
            false => dense::eliminate(lanes, y21.rb_mut(), n21.rb_mut(), n11.rb()),
        }

        let [_, boundary, survey] = front.groups();
        let [n_boundary, n_survey, n_sources, _] = row_groups(n21.rb(), front);
        let [y_boundary, _, _, y_receivers] = row_groups(y21.rb(), front);
        product(
            lanes,
            ADD_LOWER.fetching(n21.rb(), 1),
            ViewMut::pick(fronts.rb_mut(), boundary, boundary),
            n_boundary,
            y_boundary,
        );
        if !survey.is_empty() {
            product(
                lanes,
                ADD,
                ViewMut::pick(fronts, survey, boundary),
                n_survey,
                y_boundary,
            );
        }
        for patch in &front.patches {
            let [n_sources, y_receivers] = patch.rows(n_sources, y_receivers);
            product(lanes, ADD, patch.of_mut(data), n_sources, y_receivers);
        }
        if !inverts {
            dense::back_solve(lanes, n21, n11.rb());
        }
        if let Some(kept) = kept {
            scratch[..p * p].clone_into(kept);
        }
        smallness
    }

    /// Fills the pivot columns from the workspace, A and W.
    #[inline(always)]
    fn assemble(&self, front: &Front, mut fronts: MatMut<'_, L::Value>, panel: &mut [L::Value]) {
        let (lanes, p) = (self.lanes, front.pivots);
        if front.children.is_some() {
            let mut columns = ViewMut::pick(fronts.rb_mut(), front.slots(), front.groups()[0]);
            for (row, values) in panel.chunks_exact_mut(p).enumerate() {
                for (value, from) in values.iter_mut().zip(columns.row_mut(row)) {
                    *value = take::<L>(from);
                }
            }
        } else {
            panel.fill(L::zero());
        }
        match self.medium.has_density() {
            false => self.add_entries(front, panel),
            true => self.add_entries_with_density(front, fronts, panel),
        }
        let corrections = self.corrections.get(front.entries.clone());
        for (entry, &value) in (self.plan.entries_of(front).iter()).zip(corrections.unwrap_or(&[]))
        {
            let target = &mut panel[entry.row as usize * p + entry.column as usize];
            *target = lanes.add(*target, value);
        }
        for &(row, column, weight) in &front.survey_entries {
            let target = &mut panel[row as usize * p + column as usize];
            *target = lanes.add(*target, L::pack(|_| weight.into()));
        }
    }

    #[inline(always)]
    fn add_entries(&self, front: &Front, panel: &mut [L::Value]) {
        let (lanes, m) = (self.lanes, self.medium.m);
        for entry in self.plan.entries_of(front) {
            let weights = &self.stencils[entry.stencil as usize];
            let (m1, m2) = (m[entry.nodes[0] as usize], m[entry.nodes[1] as usize]);
            let value = weights.of(lanes, m1, m2);
            let target = &mut panel[entry.row as usize * front.pivots + entry.column as usize];
            *target = lanes.add(*target, value);
        }
    }

    /// An entry then adds to two diagonals too, of which its row's may belong to the update.
    #[inline(always)]
    fn add_entries_with_density(
        &self,
        front: &Front,
        mut fronts: MatMut<'_, L::Value>,
        panel: &mut [L::Value],
    ) {
        let (lanes, p) = (self.lanes, front.pivots);
        for entry in self.plan.entries_of(front) {
            let (row, column) = (entry.row as usize, usize::from(entry.column));
            let weights = &self.stencils[entry.stencil as usize];
            let factors = self.medium.factors(entry.nodes);
            let target = &mut panel[row * p + column];
            *target = lanes.add(*target, weights.times(lanes, &factors));
            for (end, variable) in [(0, row), (1, column)] {
                let slot = front.slots()[variable] as usize;
                let target = match variable < p {
                    true => &mut panel[variable * p + variable],
                    false => &mut fronts[(slot, slot)],
                };
                *target = lanes.add(*target, weights.on_diagonal(lanes, &factors, end));
            }
        }
    }
}

#[inline(always)]
fn take<L: Lanes>(value: &mut L::Value) -> L::Value {
    std::mem::replace(value, L::zero())
}

/// Shows `visit` each entry of a front's update in a workspace, always in the same order.
#[inline(always)]
fn each_update_entry<V: Pod>(
    front: &Front,
    workspace: &mut Workspace<V>,
    mut visit: impl FnMut(&mut V),
) {
    let Parts { fronts, data, .. } = workspace.parts();
    let mut columns = ViewMut::pick(fronts, front.rest_slots(), front.groups()[1]);
    for row in 0..front.rest() {
        for entry in columns.row_mut(row).take(row + 1) {
            visit(entry);
        }
    }
    for patch in &front.patches {
        let mut data = patch.of_mut(data);
        for source in 0..data.shape().0 {
            for entry in data.row_mut(source) {
                visit(entry);
            }
        }
    }
}

/// The rows of the boundary, of the whole survey, of the sources and of the receivers.
#[inline]
pub(super) fn row_groups<'a, V>(rest: MatRef<'a, V>, front: &Front) -> [MatRef<'a, V>; 4] {
    let (boundary, survey) = rest.split_at_row(front.boundary);
    let (sources, receivers) = survey.split_at_row(front.sources);
    [boundary, survey, sources, receivers]
}
