//! The matrix, indexed by slots, that holds every front in play.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use faer::MatMut;

use super::buffer::Buffer;
use super::plan::Plan;

/// Over half of a workspace is never written. Beyond so many bytes, that outweighs huge pages.
const MOST_ON_HUGE_PAGES: usize = 64 << 20;

pub(super) struct Workspace<V> {
    values: Buffer<V>,
    slots: usize,
    depth: usize,
    pairs: usize,
}

/// A workspace in its parts.
pub(super) struct Parts<'a, V> {
    /// A row for every slot, and a column for every unknown's slot.
    pub fronts: MatMut<'a, V>,
    /// A value for each pair of source and receiver.
    pub data: &'a mut [V],
    /// Room for one front's pivot columns, and for the triangle of its pivots.
    pub scratch: &'a mut [V],
}

/// Things that are not in use. It grows to the number of subtrees that run at one time.
pub(super) struct Pool<T>(Mutex<Vec<T>>);

impl Plan {
    /// The values in a workspace.
    pub(crate) fn workspace_size(&self) -> usize {
        let scratch = self
            .fronts
            .iter()
            .map(|front| (2 * front.pivots + front.rest()) * front.pivots);
        self.slots() * stride(self.depth) + self.blocks.pairs() + scratch.max().unwrap_or(0)
    }
}

/// An odd stride spreads a column over all sets of the cache.
pub(super) fn stride(columns: usize) -> usize {
    columns | 1
}

impl<V: Pod> Workspace<V> {
    pub fn zeros(plan: &Plan) -> Self {
        let count = plan.workspace_size();
        Self {
            values: match count * size_of::<V>() <= MOST_ON_HUGE_PAGES {
                true => Buffer::zeros(count),
                false => Buffer::on_small_pages(count),
            },
            slots: plan.slots(),
            depth: plan.depth,
            pairs: plan.blocks.pairs(),
        }
    }

    #[inline]
    pub fn parts(&mut self) -> Parts<'_, V> {
        let (fronts, rest) = self.values.split_at_mut(self.slots * stride(self.depth));
        let (data, scratch) = rest.split_at_mut(self.pairs);
        Parts {
            fronts: MatMut::from_row_major_slice_mut(fronts, self.slots, stride(self.depth)),
            data,
            scratch,
        }
    }
}

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// One as it was given back, or else a `new` one.
    pub fn take(&self, new: impl FnOnce() -> T) -> T {
        let spare = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        spare.unwrap_or_else(new)
    }

    pub fn give_back(&self, spare: T) {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(spare);
    }
}
