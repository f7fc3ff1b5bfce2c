//! The elimination of one front's pivots: F₁₁ = L D Lᵀ, for complex symmetric matrices.
//!
//! Throughout, N = −L and Y = L D, so that every step adds a product and none subtracts one.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};
use num_complex::Complex64;

use super::lanes::Lanes;
use super::product::{ADD, ADD_LOWER, product};

/// A box of the grid can resonate, which makes a pivot vanish. Smaller pivots than this are
/// moved to it, as by a trace of attenuation. A's entries are of order 1, so the change and the
/// rounding that it lets through are both about 1e-8.
const PIVOT_FLOOR: f64 = 1e-8;
/// The widest triangle that is solved in registers.
const NARROW: usize = 4;
/// Multiplications above which half the rows of a solve are offered to another thread.
const SHARED_WORK: usize = 1 << 19;

/// Factorises the lower triangle of `y` in place, and fills `n` below its diagonal with N and on
/// it with −1 / D. Returns the square of the smallest pivot's size.
pub(super) fn factorise<L: Lanes>(
    lanes: L,
    y: MatMut<'_, L::Value>,
    n: MatMut<'_, L::Value>,
) -> f64 {
    if y.ncols() <= NARROW {
        return lanes.run(
            #[inline(always)]
            || factorise_narrow(lanes, y, n),
        );
    }
    let half = split(y.ncols());
    let (y00, _, mut y10, mut y11) = y.split_at_mut(half, half);
    let (mut n00, _, mut n10, n11) = n.split_at_mut(half, half);
    let smallest = factorise(lanes, y00, n00.rb_mut());
    eliminate(lanes, y10.rb_mut(), n10.rb_mut(), n00.rb());
    product(lanes, ADD_LOWER, y11.rb_mut(), n10.rb(), y10.rb());
    smallest.min(factorise(lanes, y11, n11))
}

/// Turns the rows F₂₁ in `y` into Y₂₁, and writes N₂₁ to `n`. Then F₂₂ + N₂₁ Y₂₁ᵀ is the Schur
/// complement.
pub(super) fn eliminate<L: Lanes>(
    lanes: L,
    mut y: MatMut<'_, L::Value>,
    mut n: MatMut<'_, L::Value>,
    pivots: MatRef<'_, L::Value>,
) {
    solve(lanes, y.rb_mut(), pivots);
    lanes.run(
        #[inline(always)]
        || {
            for row in 0..y.nrows() {
                for column in 0..y.ncols() {
                    let value =
                        lanes.multiply_add(y[(row, column)], &pivots[(column, column)], L::zero());
                    n[(row, column)] = value;
                }
            }
        },
    );
}

/// Turns N₂₁ into X = −F₂₁ F₁₁⁻¹ = N₂₁ L⁻¹.
pub(super) fn back_solve<L: Lanes>(
    lanes: L,
    n: MatMut<'_, L::Value>,
    pivots: MatRef<'_, L::Value>,
) {
    solve(
        lanes,
        n.reverse_cols_mut(),
        pivots.transpose().reverse_rows_and_cols(),
    );
}

/// Y ← Y L⁻ᵀ.
fn solve<L: Lanes>(lanes: L, y: MatMut<'_, L::Value>, n: MatRef<'_, L::Value>) {
    let (rows, width) = y.shape();
    if rows * width * width * L::COUNT > 2 * SHARED_WORK && rows >= 64 / L::COUNT {
        let (top, bottom) = y.split_at_row_mut(rows.div_ceil(8) * 4);
        rayon::join(|| solve(lanes, top, n), || solve(lanes, bottom, n));
    } else if width > NARROW {
        let half = split(width);
        let (mut y0, mut y1) = y.split_at_col_mut(half);
        let (n00, _, n10, n11) = n.split_at(half, half);
        solve(lanes, y0.rb_mut(), n00);
        product(lanes, ADD, y1.rb_mut(), y0.rb(), n10);
        solve(lanes, y1, n11);
    } else {
        lanes.run(
            #[inline(always)]
            || match width {
                2 => solve_narrow::<L, 2>(lanes, y, n),
                3 => solve_narrow::<L, 3>(lanes, y, n),
                4 => solve_narrow::<L, 4>(lanes, y, n),
                _ => {}
            },
        );
    }
}

/// Splits a triangle so that the second part is a whole number of tiles wide.
fn split(width: usize) -> usize {
    width - (width + 2) / 6 * 3
}

#[inline(always)]
fn solve_narrow<L: Lanes, const WIDTH: usize>(
    lanes: L,
    mut y: MatMut<'_, L::Value>,
    n: MatRef<'_, L::Value>,
) {
    assert!(y.ncols() == WIDTH && n.shape() == (WIDTH, WIDTH));
    for row in 0..y.nrows() {
        let mut values = [L::zero(); WIDTH];
        for j in 0..WIDTH {
            values[j] = y[(row, j)];
            for k in 0..j {
                values[j] = lanes.multiply_add(values[k], &n[(j, k)], values[j]);
            }
            y[(row, j)] = values[j];
        }
    }
}

#[inline(always)]
fn factorise_narrow<L: Lanes>(
    lanes: L,
    mut y: MatMut<'_, L::Value>,
    mut n: MatMut<'_, L::Value>,
) -> f64 {
    let mut smallest = f64::INFINITY;
    for k in 0..y.ncols() {
        let (inverse, size) = negated_inverse(lanes, y[(k, k)]);
        smallest = smallest.min(size);
        n[(k, k)] = inverse;
        for i in k + 1..y.ncols() {
            let multiplier = lanes.multiply_add(y[(i, k)], &inverse, L::zero());
            n[(i, k)] = multiplier;
            for j in k + 1..=i {
                y[(i, j)] = lanes.multiply_add(multiplier, &y[(j, k)], y[(i, j)]);
            }
        }
    }
    smallest
}

/// −1 / d = −conj(d) / |d|², and the least |d|² of any lane.
#[inline(always)]
fn negated_inverse<L: Lanes>(lanes: L, pivot: L::Value) -> (L::Value, f64) {
    let squares = lanes.scale(pivot, pivot);
    let size = lanes.add(squares, lanes.swap(squares));
    let least = (0..L::COUNT)
        .map(|lane| L::lane(&size, lane).re)
        .fold(f64::INFINITY, f64::min);
    if least < PIVOT_FLOOR * PIVOT_FLOOR {
        return (floored_inverse::<L>(&pivot), least);
    }
    let mirrored = lanes.scale(pivot, L::pack(|_| Complex64::new(-1.0, 1.0)));
    (lanes.divide(mirrored, size), least)
}

#[cold]
fn floored_inverse<L: Lanes>(pivot: &L::Value) -> L::Value {
    L::pack(|lane| match L::lane(pivot, lane) {
        tiny if tiny.norm() < PIVOT_FLOOR => -Complex64::new(0.0, -PIVOT_FLOOR).inv(),
        pivot => -pivot.inv(),
    })
}
