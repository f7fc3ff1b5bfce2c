//! The matrix product C = A Bᵀ or C += A Bᵀ, where the solver spends most of its time.
//!
//! Large products are halved by rules that depend on their sizes alone, so that no sum changes
//! its order with the number of threads.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::reborrow::ReborrowMut;
use faer::{Accum, MatMut, MatRef, Par};
use num_complex::Complex64;

use super::lanes::Lanes;

/// Multiplications above which half a product is offered to another thread.
const SHARED_WORK: usize = 1 << 19;
/// Multiplications below which a call to faer costs more than it saves.
const FAER_WORK: usize = 256;
/// The longest sum for which a tile's rows of A stay in the first-level cache.
const DEPTH: usize = 96;
/// The most bytes of B that stay in the second-level cache.
const PANEL_BYTES: usize = 1 << 19;

/// What a product does to C.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Mode {
    add: bool,
    /// C is square, and what stands above its diagonal afterwards is of no interest.
    lower: bool,
}

pub(super) const SET: Mode = Mode {
    add: false,
    lower: false,
};
pub(super) const ADD: Mode = Mode {
    add: true,
    lower: false,
};
pub(super) const SET_LOWER: Mode = Mode {
    add: false,
    lower: true,
};
pub(super) const ADD_LOWER: Mode = Mode {
    add: true,
    lower: true,
};

type Ref<'a, L> = MatRef<'a, <L as Lanes>::Value>;
type Mut<'a, L> = MatMut<'a, <L as Lanes>::Value>;

/// C = A Bᵀ or C += A Bᵀ, lane by lane.
#[inline]
pub(super) fn product<L: Lanes>(lanes: L, mode: Mode, c: Mut<'_, L>, a: Ref<'_, L>, b: Ref<'_, L>) {
    let (rows, columns, depth) = (c.nrows(), c.ncols(), a.ncols());
    assert!(a.nrows() == rows && b.nrows() == columns && b.ncols() == depth);
    if rows == 0 || columns == 0 || (depth == 0 && mode.add) {
        return;
    }
    let work = rows * columns * depth * L::COUNT;
    if work <= FAER_WORK || (L::COUNT > 1 && work <= SHARED_WORK && depth <= DEPTH) {
        tiles(lanes, mode, c, a, b);
    } else {
        large(lanes, mode, c, a, b);
    }
}

fn large<L: Lanes>(lanes: L, mode: Mode, mut c: Mut<'_, L>, a: Ref<'_, L>, b: Ref<'_, L>) {
    let (rows, columns, depth) = (c.nrows(), c.ncols(), a.ncols());
    let work = rows * columns * depth * L::COUNT;
    if let (Some(a), Some(b)) = (L::for_faer(a), L::for_faer(b)) {
        // faer packs its operands, which pays only on large pieces.
        if work > 16 * SHARED_WORK && rows.max(columns) > 128 {
            // Fall through to the halving below.
        } else if let Some(c) = L::for_faer_mut(c.rb_mut()) {
            return by_faer(mode, c, a, b);
        }
    } else if depth > DEPTH && depth >= columns.min(rows) {
        let ((a0, a1), (b0, b1)) = (a.split_at_col(depth / 2), b.split_at_col(depth / 2));
        product(lanes, mode, c.rb_mut(), a0, b0);
        return product(lanes, Mode { add: true, ..mode }, c, a1, b1);
    } else if rows.max(columns) < 24
        || (mode.lower
            && columns * depth * size_of::<L::Value>() <= PANEL_BYTES
            && work <= 4 * SHARED_WORK)
    {
        return tiles(lanes, mode, c, a, b);
    }
    halve(lanes, mode, c, a, b);
}

fn halve<L: Lanes>(lanes: L, mode: Mode, c: Mut<'_, L>, a: Ref<'_, L>, b: Ref<'_, L>) {
    // A multiple of 12 suits every tile shape.
    let half = c.nrows().max(c.ncols()).div_ceil(24) * 12;
    if mode.lower {
        let (c00, _, c10, c11) = c.split_at_mut(half, half);
        let ((a0, a1), (b0, b1)) = (a.split_at_row(half), b.split_at_row(half));
        let diagonal = || {
            product(lanes, mode, c00, a0, b0);
            product(lanes, mode, c11, a1, b1);
        };
        rayon::join(diagonal, || {
            product(
                lanes,
                Mode {
                    lower: false,
                    ..mode
                },
                c10,
                a1,
                b0,
            )
        });
    } else if c.nrows() >= c.ncols() {
        let ((c0, c1), (a0, a1)) = (c.split_at_row_mut(half), a.split_at_row(half));
        rayon::join(
            || product(lanes, mode, c0, a0, b),
            || product(lanes, mode, c1, a1, b),
        );
    } else {
        let ((c0, c1), (b0, b1)) = (c.split_at_col_mut(half), b.split_at_row(half));
        rayon::join(
            || product(lanes, mode, c0, a, b0),
            || product(lanes, mode, c1, a, b1),
        );
    }
}

fn by_faer(
    mode: Mode,
    c: MatMut<'_, Complex64>,
    a: MatRef<'_, Complex64>,
    b: MatRef<'_, Complex64>,
) {
    let accumulate = if mode.add { Accum::Add } else { Accum::Replace };
    let (one, full) = (Complex64::ONE, BlockStructure::Rectangular);
    if mode.lower {
        let lower = BlockStructure::TriangularLower;
        triangular::matmul(
            c,
            lower,
            accumulate,
            a,
            full,
            b.transpose(),
            full,
            one,
            Par::Seq,
        );
    } else {
        matmul(c, accumulate, a, b.transpose(), one, Par::Seq);
    }
}

/// Covers C with tiles whose sums fit the registers: 4 × 3 with AVX-512's 32, else 3 × 2.
#[inline(never)]
fn tiles<L: Lanes>(lanes: L, mode: Mode, c: Mut<'_, L>, a: Ref<'_, L>, b: Ref<'_, L>) {
    lanes.run(
        #[inline(always)]
        move || {
            let mut operands = Operands {
                lanes,
                mode,
                c,
                a,
                b,
            };
            let (rows, tall) = (a.nrows(), if L::COUNT == 4 { 4 } else { 3 });
            for row in (0..rows).step_by(tall) {
                match (rows - row).min(tall) {
                    1 => operands.strip::<1>(row),
                    2 => operands.strip::<2>(row),
                    3 => operands.strip::<3>(row),
                    _ => operands.strip::<4>(row),
                }
            }
        },
    );
}

struct Operands<'a, L: Lanes> {
    lanes: L,
    mode: Mode,
    c: Mut<'a, L>,
    a: Ref<'a, L>,
    b: Ref<'a, L>,
}

impl<L: Lanes> Operands<'_, L> {
    #[inline(always)]
    fn strip<const ROWS: usize>(&mut self, row: usize) {
        let columns = if self.mode.lower {
            row + ROWS
        } else {
            self.c.ncols()
        };
        let wide = if L::COUNT == 4 { 3 } else { 2 };
        for column in (0..columns).step_by(wide) {
            match (columns - column).min(wide) {
                1 => self.tile::<ROWS, 1>(row, column),
                2 => self.tile::<ROWS, 2>(row, column),
                _ => self.tile::<ROWS, 3>(row, column),
            }
        }
    }

    /// Sums a Re(b) and a Im(b) apart, so that the inner loop holds only loads and fused
    /// multiply-adds.
    #[inline(always)]
    #[allow(
        unsafe_code,
        reason = "bounds checks would take the registers that the sums need"
    )]
    #[allow(
        clippy::needless_range_loop,
        reason = "the indices address three matrices"
    )]
    fn tile<const ROWS: usize, const COLUMNS: usize>(&mut self, row: usize, column: usize) {
        let (lanes, a, b) = (self.lanes, self.a, self.b);
        let c = self.c.rb_mut();
        assert!(row + ROWS <= c.nrows() && column + COLUMNS <= c.ncols());
        let mut by_real = [[L::zero(); ROWS]; COLUMNS];
        let mut by_imaginary = by_real;
        let offset = |i: usize, j: usize, rows: isize, columns: isize| {
            i as isize * rows + j as isize * columns
        };
        let (c_rows, c_columns) = (c.row_stride(), c.col_stride());
        let c = c.as_ptr_mut();
        // SAFETY: the tile lies inside C by the assertion above, and `product` asserted that A
        // has C's rows, that B has a row for each column of C, and that both are equally deep.
        unsafe {
            let c = c.offset(offset(row, column, c_rows, c_columns));
            let mut a_k = a.as_ptr().wrapping_offset(row as isize * a.row_stride());
            let mut b_k = b.as_ptr().wrapping_offset(column as isize * b.row_stride());
            for _ in 0..a.ncols() {
                let mut left = [L::zero(); ROWS];
                for i in 0..ROWS {
                    left[i] = *a_k.wrapping_offset(i as isize * a.row_stride());
                }
                for j in 0..COLUMNS {
                    let right = &*b_k.wrapping_offset(j as isize * b.row_stride());
                    let (real, imaginary) = (lanes.real(right), lanes.imaginary(right));
                    for i in 0..ROWS {
                        by_real[j][i] = lanes.scale_add(left[i], real, by_real[j][i]);
                        by_imaginary[j][i] =
                            lanes.scale_add(left[i], imaginary, by_imaginary[j][i]);
                    }
                }
                a_k = a_k.wrapping_offset(a.col_stride());
                b_k = b_k.wrapping_offset(b.col_stride());
            }
            for i in 0..ROWS {
                for j in 0..COLUMNS {
                    let target = &mut *c.wrapping_offset(offset(i, j, c_rows, c_columns));
                    let sum = lanes.add_rotated(by_real[j][i], by_imaginary[j][i]);
                    *target = if self.mode.add {
                        lanes.add(*target, sum)
                    } else {
                        sum
                    };
                }
            }
        }
    }
}
