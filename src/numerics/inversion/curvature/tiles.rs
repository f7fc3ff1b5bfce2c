//! Sums of u v dm for many smooth changes dm that overlap.
//!
//! On a small tile of the grid, a few shapes span all such changes. So the products u v are summed
//! against those shapes alone, and each change then mixes the sums.

use std::collections::BTreeMap;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use num_complex::Complex32;
use rayon::prelude::*;

use super::ModelChange;
use crate::helmholtz::Row;
use crate::model::Grid;
use crate::optimize::{dot, vectorised};

/// The usual number of nodes in a tile.
const NODES: f64 = 128.0;
/// What the shapes may leave of a change on a tile: its root mean square, over the change's peak.
const TOLERANCE: f64 = 3e-4;

/// A row's factor a, each source's u, and each receiver's v.
type Fields<'a> = (Complex32, &'a [Complex32], &'a [Complex32]);

pub(super) struct Tiles {
    tiles: Vec<Tile>,
    /// Each change's greatest size. The tiles hold the changes over it.
    peaks: Vec<f64>,
}

struct Tile {
    /// Its rows of the fields, and the changes that touch them.
    rows: Vec<usize>,
    changes: Vec<usize>,
    /// Of the shapes (row, shape) and (shape, change).
    shapes: Mat<f32>,
    mixtures: Mat<f32>,
}

impl Tiles {
    /// For `changes` by rows of the fields. The rows are those of `nodes`, on a lattice with so many
    /// `cells` to each node.
    pub fn new(grid: &Grid, (nodes, cells): (&[usize], usize), changes: &[ModelChange]) -> Self {
        let side = (NODES * cells as f64 * grid.dx * grid.dz).sqrt();
        let mut is_used = vec![false; nodes.len()];
        changes.iter().flatten().for_each(|it| is_used[it.0] = true);
        let mut groups: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for row in (0..nodes.len()).filter(|&row| is_used[row]) {
            let (x, z) = grid.point(nodes[row]);
            groups
                .entry(((x / side) as usize, (z / side) as usize))
                .or_default()
                .push(row);
        }
        let groups = Vec::from_iter(groups.into_values());
        let mut places = vec![(0, 0); nodes.len()];
        for (tile, rows) in groups.iter().enumerate() {
            (rows.iter().enumerate()).for_each(|(place, &row)| places[row] = (tile, place));
        }

        let peak = |change: &ModelChange| {
            change
                .iter()
                .fold(f64::MIN_POSITIVE, |most, it| most.max(it.1.abs()))
        };
        let peaks = Vec::from_iter(changes.iter().map(peak));
        let mut parts: Vec<Vec<(usize, Vec<f64>)>> = vec![Vec::new(); groups.len()];
        for (index, change) in changes.iter().enumerate() {
            for &(row, value) in change {
                let (tile, place) = places[row];
                let parts = &mut parts[tile];
                if parts.last().is_none_or(|part| part.0 != index) {
                    parts.push((index, vec![0.0; groups[tile].len()]));
                }
                let last = parts.len() - 1;
                parts[last].1[place] += value / peaks[index];
            }
        }
        let tiles = groups.into_par_iter().zip(parts);
        Self {
            tiles: tiles.map(|(rows, parts)| Tile::new(rows, parts)).collect(),
            peaks,
        }
    }

    /// The number of changes.
    pub fn count(&self) -> usize {
        self.peaks.len()
    }

    /// `scale` Σ a u v dm, of the shape (change, trace of the `shots`).
    pub fn sums<'a>(
        &self,
        shots: &[Row],
        fields: impl Fn(usize) -> Fields<'a>,
        scale: f64,
    ) -> Vec<Complex32> {
        let traces: usize = shots.iter().map(|shot| shot.places.len()).sum();
        let (mut sums, mut products) = (vec![Complex32::ZERO; traces * self.count()], Vec::new());
        for tile in &self.tiles {
            let size = 2 * traces * tile.rows.len();
            products.resize(products.len().max(size), 0.0);
            tile.multiply(shots, &fields, &mut products);
            let parts =
                MatRef::from_column_major_slice(&products[..size], 2 * traces, tile.rows.len());
            let mixed = times(times(parts, &tile.shapes).as_ref(), &tile.mixtures);
            for (index, &change) in tile.changes.iter().enumerate() {
                let sums: &mut [f32] =
                    bytemuck::cast_slice_mut(&mut sums[change * traces..][..traces]);
                let (terms, factor) = (
                    mixed.col_as_slice(index),
                    (scale * self.peaks[change]) as f32,
                );
                (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += factor * term);
            }
        }
        sums
    }
}

fn times(left: MatRef<'_, f32>, right: &Mat<f32>) -> Mat<f32> {
    let mut product = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut product, Accum::Replace, left, right, 1.0, Par::Seq);
    product
}

impl Tile {
    /// Writes the real and imaginary parts of a u v, in the shape (row, trace).
    fn multiply<'a>(
        &self,
        shots: &[Row],
        fields: impl Fn(usize) -> Fields<'a>,
        mut out: &mut [f32],
    ) {
        let mut rotated = Vec::new();
        vectorised(
            #[inline(always)]
            || {
                for &row in &self.rows {
                    let (factor, u, v) = fields(row);
                    // With i v at hand, the product needs no shuffles.
                    rotated.clear();
                    rotated.extend(v.iter().map(|v| Complex32::new(-v.im, v.re)));
                    for shot in shots {
                        let u = factor * u[shot.source];
                        let v: &[f32] = bytemuck::cast_slice(&v[shot.receivers.clone()]);
                        let iv: &[f32] = bytemuck::cast_slice(&rotated[shot.receivers.clone()]);
                        let own;
                        (own, out) = std::mem::take(&mut out).split_at_mut(v.len());
                        for ((out, v), iv) in own.iter_mut().zip(v).zip(iv) {
                            *out = u.re * v + u.im * iv;
                        }
                    }
                }
            },
        );
    }

    /// Gram-Schmidt on each change's part, the largest remainder first.
    fn new(rows: Vec<usize>, parts: Vec<(usize, Vec<f64>)>) -> Self {
        let (changes, mut remainders): (Vec<usize>, Vec<Vec<f64>>) = parts.into_iter().unzip();
        let (mut shapes, mut mixtures) = (Vec::<Vec<f64>>::new(), Vec::<Vec<f64>>::new());
        let least = TOLERANCE.powi(2) * rows.len() as f64;
        while let Some((energy, largest)) = (remainders.iter().map(|it| (dot(it, it), it)))
            .filter(|it| it.0 > least)
            .max_by(|a, b| a.0.total_cmp(&b.0))
        {
            let shape = Vec::from_iter(largest.iter().map(|it| it / energy.sqrt()));
            let remove = |remainder: &mut Vec<f64>| {
                let share = dot(remainder, &shape);
                (remainder.iter_mut().zip(&shape)).for_each(|(value, it)| *value -= share * it);
                share
            };
            mixtures.push(remainders.iter_mut().map(remove).collect());
            shapes.push(shape);
        }
        Self {
            shapes: Mat::from_fn(rows.len(), shapes.len(), |i, j| shapes[j][i] as f32),
            mixtures: Mat::from_fn(shapes.len(), changes.len(), |i, j| mixtures[i][j] as f32),
            rows,
            changes,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::levelset::{Kernel, Rbf};

    #[test]
    fn few_shapes_give_the_sums_of_many_overlapping_changes() {
        let grid = Grid {
            nx: 70,
            nz: 40,
            dx: 50.0,
            dz: 50.0,
        };
        let centres =
            (0..54).map(|i| ((450.0 * f64::from(i % 9), 450.0 * f64::from(i / 9)), 2250.0));
        let kernel = Kernel::new(&grid, Rbf::Wendland2, centres);
        // A factor that all changes share may be rough, and a change may be empty.
        let rough = |(node, value): (usize, f64)| (node, 1e-10 * value * (node % 3) as f64);
        let mut changes =
            Vec::from_iter((0..54).map(|i| Vec::from_iter(kernel.column(i).map(rough))));
        changes.insert(7, Vec::new());
        let tiles = Tiles::new(&grid, (&Vec::from_iter(0..grid.nodes()), 1), &changes);
        let total = |count: fn(&Tile) -> usize| tiles.tiles.iter().map(count).sum::<usize>();
        assert!(2 * total(|it| it.shapes.ncols()) < total(|it| it.changes.len()));

        let wave = |node: usize, k: f32| {
            Complex32::cis(1e-4 * k * (grid.point(node).0 - grid.point(node).1) as f32)
        };
        let fields = Vec::from_iter(
            (0..grid.nodes()).map(|node| [1.0, 2.0, 3.0, 5.0].map(|k| wave(node, k))),
        );
        let shots = [(0, 0..2, 0..2), (1, 1..2, 2..3)].map(|(source, receivers, places)| Row {
            source,
            receivers,
            places,
        });
        let sums = tiles.sums(
            &shots,
            |row| (Complex32::I, &fields[row][..2], &fields[row][2..]),
            1e10,
        );
        assert_eq!(sums.len(), 3 * changes.len());
        for (change, sums) in changes.iter().zip(sums.chunks(3)) {
            for (sum, (u, v)) in sums.iter().zip([(0, 2), (0, 3), (1, 3)]) {
                let term = |&(row, value): &(usize, f64)| {
                    Complex32::I * fields[row][u] * fields[row][v] * (1e10 * value) as f32
                };
                let expected: Complex32 = change.iter().map(term).sum();
                assert!(
                    (sum - expected).norm() <= 1e-3 * expected.norm(),
                    "{sum} {expected}"
                );
            }
        }
    }
}
