//! The kernel for a lone frequency with AVX2: two columns of C share each register.
//!
//! Values must be plain complex numbers here. The casts check that.

use std::arch::x86_64::{__m128d, __m256d};

use bytemuck::cast;
use pulp::x86::V3;

use super::Product;
use super::tiles::Rows;
use crate::helmholtz::kernels::lanes::Lanes;

impl<L: Lanes> Product<'_, L> {
    /// Covers C with tiles of 3 × 4, whose sums fit the 16 registers.
    #[inline(never)]
    pub(super) fn tiles_of_pairs(&mut self, avx2: V3) {
        avx2.run(
            #[inline(always)]
            || {
                let rows = self.c.shape().0;
                for row in (0..rows).step_by(3) {
                    match rows - row {
                        1 => self.strip_of_pairs::<1>(avx2, row),
                        2 => self.strip_of_pairs::<2>(avx2, row),
                        _ => self.strip_of_pairs::<3>(avx2, row),
                    }
                }
            },
        );
    }

    #[inline(always)]
    #[allow(unsafe_code, reason = "the tiles follow raw addresses")]
    fn strip_of_pairs<const ROWS: usize>(&mut self, avx2: V3, row: usize) {
        let (addresses, columns) = self.strip_at::<ROWS>(row);
        let mut column = 0;
        while column < columns {
            // SAFETY: the addresses are this product's, and `strip_at` has checked its shapes.
            unsafe {
                match columns - column {
                    1 => self.tile_of_pairs::<ROWS, 1>(avx2, &addresses, column),
                    2 => self.tile_of_pairs::<ROWS, 2>(avx2, &addresses, column),
                    3 => self.tile_of_pairs::<ROWS, 3>(avx2, &addresses, column),
                    _ => self.tile_of_pairs::<ROWS, 4>(avx2, &addresses, column),
                }
            }
            column += 4;
        }
    }

    /// Sums Re(a) b and Im(a) b apart. An odd last column is paired with itself.
    ///
    /// # Safety
    /// `rows` must come from [`Self::strip_at`] of this product, whose A has as many columns as
    /// its B.
    #[inline(always)]
    #[allow(
        unsafe_code,
        reason = "bounds checks would take the registers that the sums need"
    )]
    #[allow(
        clippy::needless_range_loop,
        reason = "the indices address three matrices"
    )]
    unsafe fn tile_of_pairs<const ROWS: usize, const COLUMNS: usize>(
        &mut self,
        avx2: V3,
        rows: &Rows<L::Value, ROWS>,
        column: usize,
    ) {
        let (b, pairs) = (self.b, COLUMNS.div_ceil(2));
        assert!(column + COLUMNS <= b.nrows());
        let zero: __m256d = V3::zero();
        let mut by_real = [[zero; 2]; ROWS];
        let mut by_imaginary = by_real;
        let mut b_k = b.as_ptr().wrapping_offset(column as isize * b.row_stride());
        for offset in self.a.column_offsets(0) {
            let mut right = [zero; 2];
            for j in 0..pairs {
                let [low, high] = [2 * j, (2 * j + 1).min(COLUMNS - 1)].map(|j| {
                    // SAFETY: B has this row by the assertion above, and as many columns as A.
                    cast(unsafe { *b_k.wrapping_offset(j as isize * b.row_stride()) })
                });
                right[j] = avx2.avx._mm256_set_m128d(high, low);
            }
            for i in 0..ROWS {
                // SAFETY: a row's address plus a column's offset is an entry of the view.
                let [re, im]: [f64; 2] = cast(unsafe { *rows[i].1.wrapping_byte_offset(offset) });
                for (part, sums) in [(re, &mut by_real[i]), (im, &mut by_imaginary[i])] {
                    for j in 0..pairs {
                        sums[j] = avx2.scale_add(avx2.splat(part), right[j], sums[j]);
                    }
                }
            }
            b_k = b_k.wrapping_offset(b.col_stride());
        }
        let add = self.mode.add;
        let mut offsets = self.c.column_offsets(column);
        for j in 0..COLUMNS {
            let Some(offset) = offsets.next() else { break };
            for i in 0..ROWS {
                let swapped = avx2.avx._mm256_permute_pd::<0b0101>(by_imaginary[i][j / 2]);
                let sums: [__m128d; 2] =
                    cast(avx2.avx._mm256_addsub_pd(by_real[i][j / 2], swapped));
                // SAFETY: this is an entry of C, to which `self` has the only access.
                let target = unsafe { &mut *rows[i].0.wrapping_byte_offset(offset) };
                let sum = if add {
                    avx2.sse2._mm_add_pd(cast(*target), sums[j % 2])
                } else {
                    sums[j % 2]
                };
                *target = cast(sum);
            }
        }
    }
}
