//! What a front holds of a block of sources and receivers.

use std::ops::Range;

use faer::MatRef;

use crate::helmholtz::blocks::{Block, Blocks};
use crate::helmholtz::kernels::view::{Ascending, View, ViewMut};

#[derive(Debug)]
pub(crate) struct Patch {
    block: Block,
    /// Their places among the front's sources, and among its receivers.
    pub sources: Range<usize>,
    pub receivers: Range<usize>,
    /// The same as rows and columns of the block.
    picks: [Ascending; 2],
}

impl Patch {
    /// The patches of a front that has these ascending `sources` and `receivers`.
    pub fn all(blocks: &Blocks, sources: &[u32], receivers: &[u32]) -> Vec<Self> {
        let within = |points: &[u32], range: &Range<usize>| {
            let [start, end] = [range.start, range.end]
                .map(|bound| points.partition_point(|&point| (point as usize) < bound));
            let picks = points[start..end].iter().map(|it| it - range.start as u32);
            (start < end).then(|| (start..end, Ascending::new(picks.collect())))
        };
        let patch = |block: &Block| {
            let (sources, rows) = within(sources, &block.sources)?;
            let (receivers, columns) = within(receivers, &block.receivers)?;
            Some(Self {
                block: block.clone(),
                sources,
                receivers,
                picks: [rows, columns],
            })
        };
        match sources.is_empty() {
            true => Vec::new(),
            false => blocks.all().iter().filter_map(patch).collect(),
        }
    }

    pub fn pairs(&self) -> usize {
        self.sources.len() * self.receivers.len()
    }

    /// Its part of the `values` of all pairs, of the shape (source, receiver).
    pub fn of<'a, V>(&'a self, values: &'a [V]) -> View<'a, V> {
        let [rows, columns] = &self.picks;
        View::pick(self.block.of(values), rows.all(), columns.all())
    }

    #[inline]
    pub fn of_mut<'a, V>(&'a self, values: &'a mut [V]) -> ViewMut<'a, V> {
        let [rows, columns] = &self.picks;
        ViewMut::pick(self.block.of_mut(values), rows.all(), columns.all())
    }

    /// Its rows of two matrices, that have one for each of the front's sources, and receivers.
    pub fn rows<'a, V>(
        &self,
        sources: MatRef<'a, V>,
        receivers: MatRef<'a, V>,
    ) -> [MatRef<'a, V>; 2] {
        [(sources, &self.sources), (receivers, &self.receivers)]
            .map(|(matrix, range)| matrix.subrows(range.start, range.len()))
    }
}
