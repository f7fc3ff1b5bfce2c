//! Picking horizons in an image, as an interpreter follows a reflector: along the path that has the
//! most reflection for its length.

use crate::inversion::methods::newton::tuning::pick::*;
use crate::model::{Grid, blurred};
use crate::optimize::cheapest_path;

/// Each pick gives a row for each column, or the number of rows where there is no horizon.
pub struct Picker {
    grid: Grid,
    wavelength: f64,
    /// The rows in a band.
    window: usize,
}

impl Picker {
    pub fn new(grid: Grid, wavelength: f64) -> Self {
        Self {
            grid,
            wavelength,
            window: ((BAND * wavelength / grid.dz).round() as usize).max(2),
        }
    }

    /// The first row of salt, no higher than the rows `highest`, from an image's `share` of salt. It follows the first
    /// rise of that share, down steep flanks too, and may skip from one body to the next.
    pub fn top(&self, highest: &[usize], share: &[f64]) -> Vec<usize> {
        let Grid { nx, nz, dx, dz } = self.grid;
        let rises = self.rises(share);
        let above = (ABOVE_TOP * self.wavelength / dz).ceil() as usize;
        let costs = |ix: usize| {
            let excess = |iz: usize| rises[iz * nx + ix].1 - TOP_RISE;
            let cost = |top: usize| {
                let passed = (highest[ix]..top.saturating_sub(above)).map(excess);
                let own = if top < nz { excess(top) } else { 0.0 };
                (PASSED_TOP * passed.fold(0.0, f64::max) - own) * dx
            };
            self.column(highest[ix], cost)
        };
        // The rise along x, summed down each column.
        let mut sums = vec![0.0; nx];
        (0..nx * nz).for_each(|node| sums.push(sums[node] + rises[node].0 * dz));
        let skip = SKIP * self.wavelength;
        let step = |ix: usize, from: usize, to: usize| {
            let price = TOP_RISE * (self.length(from, to) - dx);
            let followed = price + sums[to * nx + ix] - sums[from * nx + ix];
            followed.min(match from.max(to) == nz {
                true => 0.5 * skip,
                false => skip + SKIPPED_FLANK * price,
            })
        };
        cheapest_path(&Vec::from_iter((0..nx).map(costs)), step)
    }

    /// The rise of a `share` into each node, from the left and from above. It levels off, so that a bright stretch cannot
    /// pay for a long dark one.
    fn rises(&self, share: &[f64]) -> Vec<(f64, f64)> {
        let Grid { nx, nz, dx, dz } = self.grid;
        let share = blurred(&self.grid, share.to_vec(), EDGE_BLUR * self.wavelength);
        let rise = |at: &dyn Fn(usize) -> f64, (index, count): (usize, usize), step: f64| {
            let window = ((EDGE * self.wavelength / step).round() as usize).max(1);
            let across =
                |it: usize| at((index + it).min(count - 1)) - at(index.saturating_sub(it + 1));
            (0..window).map(across).sum::<f64>() / window as f64
        };
        let at = |node: usize| {
            let (ix, iz) = (node % nx, node / nx);
            let along_x = rise(&|ix| share[iz * nx + ix], (ix, nx), dx);
            let along_z = rise(&|iz| share[iz * nx + ix], (iz, nz), dz);
            let size = (along_x.hypot(along_z) / GREATEST_RISE).hypot(1.0);
            (along_x / size, along_z / size)
        };
        Vec::from_iter((0..nx * nz).map(at))
    }

    /// The first row under the salt that was flooded from the rows `tops`. `deficit` is the share
    /// of salt that the image lacks, and the base is where a band of that over a `threshold` begins. `price` is on its length.
    pub fn base(&self, tops: &[usize], deficit: &[f64], threshold: f64, price: f64) -> Vec<usize> {
        let Grid { nx, nz, dx, dz } = self.grid;
        let price = price * self.wavelength;
        let costs = |ix: usize| {
            let excess = (0..nz).map(|iz| deficit[iz * nx + ix].min(1.0) - threshold);
            let (excess, top) = (Vec::from_iter(excess), tops[ix]);
            let sides = (ix.saturating_sub(1)..nx.min(ix + 2)).filter(|&it| tops[it] == nz);
            let flanks = sides.count();
            let cost = |base: usize| {
                let passed: f64 = excess[top..base].iter().map(|it| it.max(0.0)).sum();
                let band: f64 = excess[base..nz.min(base + self.window)].iter().sum();
                // Where the body ends, its flank is part of the horizon.
                (PASSED * passed - band) * dx * dz + price * (flanks * (base - top)) as f64 * dz
            };
            self.column(top, cost)
        };
        let step = |ix: usize, from, to| match tops[ix - 1].max(tops[ix]) == nz {
            true => 0.0,
            false => price * self.length(from, to),
        };
        cheapest_path(&Vec::from_iter((0..nx).map(costs)), step)
    }

    /// The first row of a layer of salt that lies on the bottom and starts no higher than the row
    /// `highest`, from the image's `share` of salt.
    pub fn layer_top(&self, highest: usize, share: &[f64]) -> Vec<usize> {
        let Grid { nx, nz, dx, dz } = self.grid;
        let costs = |ix: usize| {
            // The bottom row stands for all that lies under it.
            let at = |iz: usize| share[iz.min(nz - 1) * nx + ix].clamp(-1.0, 1.0);
            let rise = |top: usize| {
                let under: f64 = (top..top + self.window).map(at).sum();
                let over: f64 = (top.saturating_sub(self.window)..top).map(at).sum();
                if top < nz {
                    under - over
                } else {
                    LEAST_RISE * self.window as f64
                }
            };
            self.column(highest, |top| -rise(top) * dx * dz)
        };
        let step = |_, from, to| LAYER_PRICE * self.wavelength * self.length(from, to);
        cheapest_path(&Vec::from_iter((0..nx).map(costs)), step)
    }

    /// The cost of each row, with none allowed above the `first`.
    fn column(&self, first: usize, cost: impl Fn(usize) -> f64) -> Vec<f64> {
        let allowed = |row| {
            if row < first {
                f64::INFINITY
            } else {
                cost(row)
            }
        };
        (0..=self.grid.nz).map(allowed).collect()
    }

    fn length(&self, from: usize, to: usize) -> f64 {
        (from.abs_diff(to) as f64 * self.grid.dz).hypot(self.grid.dx)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: Grid = Grid {
        nx: 40,
        nz: 50,
        dx: 50.0,
        dz: 50.0,
    };

    fn field(value: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        (0..GRID.nodes())
            .map(|node| value(node % GRID.nx, node / GRID.nx))
            .collect()
    }

    #[test]
    fn the_base_is_the_first_band_and_open_over_a_wide_stem() {
        let base = |ix: usize| 20 + ix / 8;
        let deficit = field(|ix, iz| match iz.wrapping_sub(base(ix)) {
            _ if (12..28).contains(&ix) => 0.0,
            0..6 => 0.6,
            15..21 => 0.8,
            _ => 0.0,
        });
        let picked = Picker::new(GRID, 1000.0).base(&[10; 40], &deficit, 0.2, 0.01);
        let expected = (0..40).map(|ix| if (12..28).contains(&ix) { 50 } else { base(ix) });
        assert_eq!(picked, Vec::from_iter(expected));
    }

    #[test]
    fn the_top_is_the_first_band_and_skips_from_body_to_body() {
        let top = |ix: usize| match ix {
            0..12 => Some(12 + ix / 4),
            28.. => Some(25),
            _ => None,
        };
        let share = field(|ix, iz| match top(ix).map(|top| iz.wrapping_sub(top)) {
            Some(0..4) => 0.8,
            Some(9..13) => 0.6,
            _ => 0.0,
        });
        let picker = Picker::new(GRID, 420.0);
        let picked = picker.top(&[2; 40], &share);
        for ix in (0..11).chain(15..25).chain(29..40) {
            assert!(
                picked[ix].abs_diff(top(ix).unwrap_or(50)) <= 1,
                "{picked:?}"
            );
        }
        let faint = Vec::from_iter(share.iter().map(|it| 0.2 * it));
        assert_eq!(picker.top(&[2; 40], &faint), [50; 40]);
    }

    #[test]
    fn a_layer_is_followed_through_a_shadow_and_not_found_in_a_blank_image() {
        let picker = Picker::new(GRID, 1000.0);
        let lit = field(|ix, iz| f64::from((40..46).contains(&iz) && !(15..25).contains(&ix)));
        assert_eq!(picker.layer_top(30, &lit), [40; 40]);
        assert_eq!(picker.layer_top(30, &field(|_, _| 0.0)), [50; 40]);
    }
}
