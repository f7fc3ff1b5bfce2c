//! The kernel for values that fill only half a register: two rows of C share each.
//!
//! Every sum has the order that it has in plain tiles, so the rounding is the same.

use bytemuck::{Zeroable, cast, cast_ref};

use super::Product;
use crate::helmholtz::kernels::lanes::{Lanes, Pairs, Shortcut};

/// The addresses of a tile's rows in C and in A. An odd last row is paired with itself.
type Rows<V, const PAIRS: usize> = [[(*mut V, *mut V); 2]; PAIRS];

impl<L: Lanes> Product<'_, L> {
    /// Covers C with tiles whose sums fit the registers.
    ///
    /// # Panics
    /// If the values of the `pairs` differ from the lanes' in size.
    #[inline(never)]
    pub(super) fn tiles_of_pairs<P: Pairs>(&mut self, pairs: P, work: usize) {
        self.spread_fetch(work, 2 * P::TILE.0 * P::TILE.1);
        pairs.run(
            #[inline(always)]
            || {
                let (rows, tall) = (self.c.shape().0, P::TILE.0);
                let mut row = 0;
                while row < rows {
                    match (rows - row).div_ceil(2).min(tall) {
                        1 => self.strip_of_pairs::<P, 1>(pairs, row),
                        2 => self.strip_of_pairs::<P, 2>(pairs, row),
                        _ => self.strip_of_pairs::<P, 3>(pairs, row),
                    }
                    row += 2 * tall;
                }
            },
        );
    }

    #[inline(always)]
    #[allow(unsafe_code, reason = "the tiles follow raw addresses")]
    fn strip_of_pairs<P: Pairs, const PAIRS: usize>(&mut self, pairs: P, row: usize) {
        assert!(self.a.shape().1 == self.b.ncols());
        let end = self.c.shape().0.min(row + 2 * PAIRS);
        let mut rows = [[(std::ptr::null_mut(), std::ptr::null_mut()); 2]; PAIRS];
        for (i, addresses) in rows.as_flattened_mut().iter_mut().enumerate() {
            let row = (row + i).min(end - 1);
            *addresses = (self.c.row_address(row), self.a.row_address(row));
        }
        let columns = if self.mode.lower {
            end
        } else {
            self.c.shape().1
        };
        let widest = match L::SHORTCUT {
            Shortcut::None => P::TILE.1,
            // Each entry has one sum in place of two.
            _ => 2 * P::TILE.1,
        };
        let mut column = 0;
        while column < columns {
            // SAFETY: the addresses are this product's, and its shapes are checked above.
            column = unsafe {
                match (columns - column).min(widest) {
                    1 => self.tile_of_pairs::<P, PAIRS, 1>(pairs, &rows, column),
                    2 => self.tile_of_pairs::<P, PAIRS, 2>(pairs, &rows, column),
                    3 => self.tile_of_pairs::<P, PAIRS, 3>(pairs, &rows, column),
                    4 | 5 => self.tile_of_pairs::<P, PAIRS, 4>(pairs, &rows, column),
                    6 | 7 => self.tile_of_pairs::<P, PAIRS, 6>(pairs, &rows, column),
                    _ => self.tile_of_pairs::<P, PAIRS, 8>(pairs, &rows, column),
                }
            };
        }
    }

    /// Sums a Re(b) and a Im(b) apart. Returns the next column.
    ///
    /// # Safety
    /// `rows` must be rows of this product, whose A has as many columns as its B.
    #[inline(always)]
    #[allow(
        unsafe_code,
        reason = "bounds checks would take the registers that the sums need"
    )]
    #[allow(
        clippy::needless_range_loop,
        reason = "the indices address three matrices"
    )]
    unsafe fn tile_of_pairs<P: Pairs, const PAIRS: usize, const COLUMNS: usize>(
        &mut self,
        pairs: P,
        rows: &Rows<L::Value, PAIRS>,
        column: usize,
    ) -> usize {
        let (lanes, b) = (self.lanes, self.b);
        assert!(column + COLUMNS <= b.nrows());
        let mut by_real = [[P::Pair::zeroed(); PAIRS]; COLUMNS];
        let mut by_imaginary = by_real;
        let mut b_k = b.as_ptr().wrapping_offset(column as isize * b.row_stride());
        let (mut ahead, stride) = self.mode.fetch;
        for offset in self.a.column_offsets(0) {
            lanes.prefetch(ahead);
            ahead = ahead.wrapping_add(stride);
            let mut left = [P::Pair::zeroed(); PAIRS];
            for i in 0..PAIRS {
                let [(_, first), (_, second)] = rows[i];
                // SAFETY: a row's address plus a column's offset is an entry of the view.
                left[i] = unsafe {
                    pairs.join(
                        cast(*first.wrapping_byte_offset(offset)),
                        cast(*second.wrapping_byte_offset(offset)),
                    )
                };
            }
            for j in 0..COLUMNS {
                // SAFETY: B has this row by the assertion above, and as many columns as A.
                let right = cast_ref(unsafe { &*b_k.wrapping_offset(j as isize * b.row_stride()) });
                let real = match L::SHORTCUT {
                    Shortcut::RealPart => pairs.join(*right, *right),
                    _ => pairs.real(right),
                };
                for i in 0..PAIRS {
                    by_real[j][i] = pairs.scale_add(left[i], real, by_real[j][i]);
                }
                if L::SHORTCUT != Shortcut::None {
                    continue;
                }
                let imaginary = pairs.imaginary(right);
                for i in 0..PAIRS {
                    by_imaginary[j][i] = pairs.scale_add(left[i], imaginary, by_imaginary[j][i]);
                }
            }
            b_k = b_k.wrapping_offset(b.col_stride());
        }
        self.mode.fetch.0 = ahead;
        let add = self.mode.add;
        let mut offsets = self.c.column_offsets(column);
        for j in 0..COLUMNS {
            let Some(offset) = offsets.next() else { break };
            for i in 0..PAIRS {
                let mut sums: [L::Value; 2] = cast(match L::SHORTCUT {
                    Shortcut::None => pairs.add_rotated(by_real[j][i], by_imaginary[j][i]),
                    _ => by_real[j][i],
                });
                let [(first, _), (second, _)] = rows[i];
                let targets = [
                    first.wrapping_byte_offset(offset),
                    second.wrapping_byte_offset(offset),
                ];
                // Both are read before either is written, since they may be one entry.
                for half in 0..2 {
                    if L::SHORTCUT == Shortcut::RealPart {
                        sums[half] = lanes.signed(sums[half]);
                    }
                    if add {
                        // SAFETY: this is an entry of C, to which `self` has the only access.
                        sums[half] = lanes.add(unsafe { *targets[half] }, sums[half]);
                    }
                }
                // SAFETY: as above.
                unsafe { (*targets[0], *targets[1]) = (sums[0], sums[1]) };
            }
        }
        column + COLUMNS
    }
}
