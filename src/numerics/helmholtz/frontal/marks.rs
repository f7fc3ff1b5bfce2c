//! Sets of grid nodes that can say at once whether a rectangle holds any of them.

use super::dissection::Rectangle;
use crate::model::Grid;

/// A summed-area table of marked nodes.
#[derive(Debug)]
pub(crate) struct Marks {
    stride: usize,
    /// At (ix, iz), the number of marks in the columns before ix and the rows before iz.
    counts: Vec<u32>,
}

impl Marks {
    pub fn new(grid: &Grid) -> Self {
        Self {
            stride: grid.nx + 1,
            counts: vec![0; (grid.nx + 1) * (grid.nz + 1)],
        }
    }

    /// Replaces the marks by one flag for each node.
    pub fn set(&mut self, mut flags: impl Iterator<Item = bool>) {
        let mut rows = self.counts.chunks_exact_mut(self.stride);
        let Some(mut above) = rows.next() else { return };
        for row in rows {
            let mut in_row = 0;
            for ((count, above), flag) in row[1..].iter_mut().zip(&above[1..]).zip(&mut flags) {
                in_row += u32::from(flag);
                *count = above + in_row;
            }
            above = row;
        }
    }

    #[inline]
    pub fn any_in(&self, Rectangle { x, z }: &Rectangle) -> bool {
        let at = |ix, iz| self.counts[iz * self.stride + ix];
        at(x.end, z.end) + at(x.start, z.start) != at(x.start, z.end) + at(x.end, z.start)
    }
}
