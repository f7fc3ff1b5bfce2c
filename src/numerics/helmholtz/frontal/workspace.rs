//! The matrix, indexed by slots, that holds every front in play.

use bytemuck::Pod;
use faer::MatMut;

use super::buffer::{Buffer, Pages, Stock};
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

impl Plan {
    /// The values in a workspace.
    pub(super) fn measure_workspace(&self) -> usize {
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
    pub fn take(stock: &Stock, plan: &Plan) -> Self {
        let pages = match plan.workspace_size * size_of::<V>() <= MOST_ON_HUGE_PAGES {
            true => Pages::Huge,
            false => Pages::Small,
        };
        Self {
            values: stock.take(plan.workspace_size, pages),
            slots: plan.slots(),
            depth: plan.depth,
            pairs: plan.blocks.pairs(),
        }
    }

    pub fn give_back(self, stock: &Stock) {
        stock.give_back(self.values);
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
