//! Smooth changes of velocity that keep each reflector's vertical time.
//!
//! Short offsets fix a reflector's time, and not its depth. So a faster overburden fits only if all under it moves
//! down too, which steps on single nodes do very slowly. With s added to ln v, the node at the depth z here takes
//! what lay at
//!
//! ```text
//! ζ(z) = ∫ exp(−s) dz
//! ```
//!
//! R.-É. Plessix (2013), "A pseudo-time formulation for acoustic full waveform inversion", Geophys. J.
//! Int. 192(2).

use rayon::prelude::*;

use super::Basin;
use crate::inversion::methods::newton::tuning::stretch::*;

/// Three neighbouring quadratic B-splines: the first one's index, and their values.
type Splines = (usize, [f64; 3]);

fn splines_at(place: f64) -> Splines {
    let t = place.fract();
    let values = [0.5 * (1.0 - t).powi(2), 0.5 + t * (1.0 - t), 0.5 * t * t];
    (place as usize, values)
}

/// The functions that s is made of: splines in the depth of burial, times a constant or splines in x.
pub(super) struct SplineBasis {
    /// For each node, its splines in burial. They fade in the salt, whose velocity stays.
    in_burial: Vec<Splines>,
    /// Their number.
    layers: usize,
    /// For each column, each function of x that is not zero there, with its value.
    along_x: Vec<Vec<(usize, f64)>>,
    pub count: usize,
}

impl SplineBasis {
    pub fn new(basin: &Basin<'_>, salt: &[f64]) -> Self {
        let grid = basin.grid();
        let in_burial = |(node, salt): (usize, &f64)| {
            let (first, values) =
                splines_at((GROWTH * basin.burial(node) / LAYER).ln_1p() / GROWTH);
            let share = f64::from(basin.free[node]) * (1.0 - salt);
            (first, values.map(|it| share * it))
        };
        let in_burial = Vec::from_iter(salt.iter().enumerate().map(in_burial));
        let layers = in_burial.iter().map(|it| it.0 + 3).max().unwrap_or(0);
        let (mut along_x, mut functions) = (vec![vec![(0, 1.0)]; grid.nx], 1);
        for spacing in SPACINGS.map(|it| (it * basin.wavelength / grid.dx).max(1.0)) {
            for (ix, own) in along_x.iter_mut().enumerate() {
                let (first, values) = splines_at(ix as f64 / spacing);
                own.extend((functions + first..).zip(values));
            }
            functions += splines_at((grid.nx - 1) as f64 / spacing).0 + 3;
        }
        Self {
            in_burial,
            layers,
            along_x,
            count: functions * layers,
        }
    }

    /// s at each node.
    pub fn sum(&self, weights: &[f64]) -> Vec<f64> {
        let of_column = |functions: &Vec<(usize, f64)>| {
            let term = |layer: usize, &(index, value): &(usize, f64)| {
                value * weights[index * self.layers + layer]
            };
            Vec::from_iter((0..self.layers).map(|it| functions.iter().map(|f| term(it, f)).sum()))
        };
        let columns: Vec<Vec<f64>> = self.along_x.iter().map(of_column).collect();
        let nodes = self.in_burial.iter().zip(columns.iter().cycle());
        let at = |((first, values), column): (&Splines, &Vec<f64>)| {
            values
                .iter()
                .zip(&column[*first..])
                .map(|(a, b)| a * b)
                .sum()
        };
        nodes.map(at).collect()
    }

    /// The transpose of [`Self::sum`].
    pub fn pull_back(&self, slopes: &[f64], by_weight: &mut [f64]) {
        let nx = self.along_x.len();
        let mut columns = vec![vec![0.0; self.layers]; nx];
        for (splines, slopes) in self.in_burial.chunks(nx).zip(slopes.chunks(nx)) {
            for (((first, values), slope), column) in splines.iter().zip(slopes).zip(&mut columns) {
                let pairs = column[*first..].iter_mut().zip(values);
                pairs.for_each(|(sum, value)| *sum += value * slope);
            }
        }
        by_weight.fill(0.0);
        for (functions, column) in self.along_x.iter().zip(&columns) {
            for &(index, value) in functions {
                let pairs = by_weight[index * self.layers..].iter_mut().zip(column);
                pairs.for_each(|(sum, slope)| *sum += value * slope);
            }
        }
    }
}

/// The map from z to ζ.
pub(super) struct Stretch<'a> {
    floor: &'a [usize],
    /// dζ/dz and ζ at each node, in rows.
    rates: Vec<f64>,
    rows: Vec<f64>,
}

/// A field after the stretch, and its derivative in ζ.
pub(super) struct Moved {
    pub values: Vec<f64>,
    pub slopes: Vec<f64>,
}

impl<'a> Stretch<'a> {
    pub fn new(basin: &'a Basin<'_>, change: &[f64]) -> Self {
        let nx = basin.floor.len();
        let rates = Vec::from_iter(change.iter().map(|it| (-it).exp()));
        let mut rows = vec![0.0; rates.len()];
        for node in nx..rows.len() {
            rows[node] = rows[node - nx] + 0.5 * (rates[node - nx] + rates[node]);
        }
        let floor = &basin.floor;
        Self { floor, rates, rows }
    }

    /// The four nodes around a node's ζ, and its place between the middle two. None is above the floor.
    fn around(&self, node: usize) -> ([usize; 4], f64) {
        let nx = self.floor.len();
        let (ix, last) = (node % nx, self.rows.len() / nx - 1);
        let (row, first) = (self.rows[node] as usize, self.floor[ix].min(last));
        let tap = |index: usize| (row + index).saturating_sub(1).clamp(first, last) * nx + ix;
        (std::array::from_fn(tap), self.rows[node] - row as f64)
    }

    /// By cubic convolution (Keys, 1981), whose derivative has no jumps.
    pub fn apply(&self, field: &[f64]) -> Moved {
        let at = |node: usize| {
            let (nodes, t) = self.around(node);
            let [a, b, c, d] = nodes.map(|it| field[it]);
            let (linear, square, cube) = (
                c - a,
                2.0 * a - 5.0 * b + 4.0 * c - d,
                3.0 * (b - c) + d - a,
            );
            let value = b + 0.5 * t * (linear + t * (square + t * cube));
            (value, 0.5 * linear + t * (square + 1.5 * t * cube))
        };
        let nodes = (0..field.len()).into_par_iter().with_min_len(4096);
        let (values, slopes) = nodes.map(at).unzip();
        Moved { values, slopes }
    }

    /// The transpose of [`Self::apply`].
    pub fn pull_back(&self, slopes: &[f64], by_field: &mut [f64]) {
        by_field.fill(0.0);
        for (node, slope) in slopes.iter().enumerate().filter(|it| *it.1 != 0.0) {
            let (nodes, t) = self.around(node);
            let weights = [
                ((2.0 - t) * t - 1.0) * t,
                (3.0 * t - 5.0) * t * t + 2.0,
                ((4.0 - 3.0 * t) * t + 1.0) * t,
                (t - 1.0) * t * t,
            ];
            (nodes.into_iter().zip(weights)).for_each(|(it, w)| by_field[it] += 0.5 * w * slope);
        }
    }

    /// Adds the slopes in s that come of slopes in ζ.
    pub fn add_slopes(&self, mut by_row: Vec<f64>, by_change: &mut [f64]) {
        let nx = self.floor.len();
        for node in (nx..by_row.len()).rev() {
            by_change[node] -= 0.5 * self.rates[node] * by_row[node];
            by_change[node - nx] -= 0.5 * self.rates[node - nx] * by_row[node];
            by_row[node - nx] += by_row[node];
        }
    }
}
