//! How well a map of the salt's probability agrees with the true salt.
//!
//! G. W. Brier (1950), "Verification of forecasts expressed in terms of probability", Mon. Weather Rev. 78(1).

use serde::{Deserialize, Serialize};

use super::Base;
use crate::model::Grid;

/// Nodes count as near a boundary within this many cells of it, along their row or column.
const NEAR: usize = 5;
/// The reliability diagram has so many equal ranges of the probability.
const BINS: usize = 10;

/// A mean that can be pooled with others.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    sum: f64,
    pub count: usize,
}

impl Tally {
    fn of(values: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        let one = |value: f64| Self {
            sum: value,
            count: 1,
        };
        Self::pooled(values.into_iter().map(|it| one(it.into())))
    }

    pub fn pooled(tallies: impl IntoIterator<Item = Self>) -> Self {
        tallies.into_iter().fold(Self::default(), |all, it| Self {
            sum: all.sum + it.sum,
            count: all.count + it.count,
        })
    }

    pub fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Calibration {
    /// The squared error of the probability, near the true or the stated boundary.
    pub brier: Tally,
    /// Whether each node over 0.9 is salt, and whether each node of true salt is under 0.1.
    pub sure_is_salt: Tally,
    pub salt_ruled_out: Tally,
    /// Whether each true base lies in an interval of its column, and the length of each interval in metres.
    pub base_coverage: Tally,
    pub base_interval: Tally,
    pub bins: [Bin; BINS],
}

/// The nodes in one range of the probability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bin {
    pub stated: Tally,
    pub is_salt: Tally,
}

impl Calibration {
    pub fn of(grid: &Grid, probability: &[f64], salt: &[bool]) -> Self {
        let pairs = || probability.iter().copied().zip(salt.iter().copied());
        let near = near_boundaries(grid, |node| (salt[node], probability[node] >= 0.5));
        let errors = pairs().zip(near).filter(|(_, is_near)| *is_near);
        let bin = |index: usize| {
            let own =
                || pairs().filter(|it| ((it.0 * BINS as f64) as usize).min(BINS - 1) == index);
            Bin {
                stated: Tally::of(own().map(|it| it.0)),
                is_salt: Tally::of(own().map(|it| it.1)),
            }
        };
        let bases = Base::all(grid, probability);
        let true_bases = (grid.nx..grid.nodes()).filter(|&it| salt[it - grid.nx] && !salt[it]);
        let is_covered = |node: usize| {
            let (column, depth) = (node % grid.nx, grid.point(node).1 - 0.5 * grid.dz);
            let from_column = &bases[bases.partition_point(|it| it.column < column)..];
            let mut own = from_column.iter().take_while(|it| it.column == column);
            own.any(|it| (it.shallowest..=it.deepest).contains(&depth))
        };
        Self {
            brier: Tally::of(
                errors.map(|((stated, is_salt), _)| (stated - f64::from(is_salt)).powi(2)),
            ),
            sure_is_salt: Tally::of(pairs().filter(|it| it.0 > 0.9).map(|it| it.1)),
            salt_ruled_out: Tally::of(pairs().filter(|it| it.1).map(|it| it.0 < 0.1)),
            base_coverage: Tally::of(true_bases.map(is_covered)),
            base_interval: Tally::of(bases.iter().map(|it| it.deepest - it.shallowest)),
            bins: std::array::from_fn(bin),
        }
    }
}

/// Whether each node is near a place where the `class` changes.
fn near_boundaries<T: PartialEq>(grid: &Grid, class: impl Fn(usize) -> T) -> Vec<bool> {
    let Grid { nx, nz, .. } = *grid;
    let around =
        |index: usize, count: usize| index.saturating_sub(NEAR)..count.min(index + NEAR + 1);
    let is_near = |node: usize| {
        let (ix, iz) = (node % nx, node / nx);
        let row = around(ix, nx).map(|ix| iz * nx + ix);
        let column = around(iz, nz).map(|iz| iz * nx + ix);
        row.chain(column).any(|other| class(other) != class(node))
    };
    (0..grid.nodes()).map(is_near).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: Grid = Grid {
        nx: 4,
        nz: 60,
        dx: 50.0,
        dz: 50.0,
    };

    /// The truth is a layer in the rows 10 to 29.
    fn against_layer(probability: impl Fn(usize) -> f64) -> Calibration {
        let rows = || (0..GRID.nodes()).map(|node| node / GRID.nx);
        let salt = Vec::from_iter(rows().map(|row| (10..30).contains(&row)));
        Calibration::of(&GRID, &Vec::from_iter(rows().map(probability)), &salt)
    }

    #[test]
    fn a_sure_base_that_is_too_high_rules_salt_out_and_misses_the_truth() {
        let found = against_layer(|row| f64::from((10..28).contains(&row)));
        // Ten rows lie near the top, and twelve near the two bases.
        assert_eq!(found.brier.mean(), Some(2.0 / 22.0));
        assert_eq!(found.sure_is_salt.mean(), Some(1.0));
        assert_eq!(found.salt_ruled_out.mean(), Some(0.1));
        assert_eq!(found.base_coverage.mean(), Some(0.0));
        assert_eq!(found.bins[0].is_salt.mean(), Some(2.0 / 42.0));
    }

    #[test]
    fn the_same_base_in_doubt_covers_the_truth() {
        let found = against_layer(|row| match row {
            10..28 => 1.0,
            28..36 => 0.25,
            _ => 0.0,
        });
        assert_eq!(found.salt_ruled_out.mean(), Some(0.0));
        assert_eq!(found.base_coverage.mean(), Some(1.0));
        assert_eq!(found.base_interval.mean().map(f64::round), Some(437.0));
        let Bin { stated, is_salt } = found.bins[2];
        assert_eq!([stated.mean(), is_salt.mean()], [Some(0.25); 2]);
    }
}
