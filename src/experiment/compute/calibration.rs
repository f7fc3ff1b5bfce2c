//! How well a map of the salt's probability agrees with the true salt.
//!
//! G. W. Brier (1950), "Verification of forecasts expressed in terms of probability", Mon. Weather Rev. 78(1).

use serde::{Deserialize, Serialize};

use super::Base;
use crate::inversion::Mean;
use crate::model::Grid;

/// Nodes count as near a boundary within this many cells of it, along their row or column.
const NEAR: usize = 5;
/// The reliability diagram has so many equal ranges of the probability.
const BINS: usize = 10;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Calibration {
    /// The squared error of the probability, near the true or the stated boundary.
    pub brier: Mean,
    /// Whether each node over 0.9 is salt, and whether each node of true salt is under 0.1.
    pub sure_is_salt: Mean,
    pub salt_ruled_out: Mean,
    /// Whether each true base lies in an interval of its column, and the length of each interval in metres.
    pub base_coverage: Mean,
    pub base_interval: Mean,
    pub bins: [Bin; BINS],
}

/// The nodes in one range of the probability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bin {
    pub stated: Mean,
    pub is_salt: Mean,
}

impl Calibration {
    pub fn of(grid: &Grid, probability: &[f64], salt: &[bool]) -> Self {
        let pairs = || probability.iter().copied().zip(salt.iter().copied());
        let near = near_boundaries(grid, |node| (salt[node], probability[node] >= 0.5));
        let errors = pairs().zip(near).filter(|(_, is_near)| *is_near);
        let mut bins = [Bin::default(); BINS];
        for (stated, is_salt) in pairs() {
            let bin = &mut bins[((stated * BINS as f64) as usize).min(BINS - 1)];
            bin.stated.add(stated);
            bin.is_salt.add(is_salt);
        }
        let bases = Base::all(grid, probability);
        let true_bases = (grid.nx..grid.nodes()).filter(|&it| salt[it - grid.nx] && !salt[it]);
        let is_covered = |node: usize| {
            let (column, depth) = (node % grid.nx, grid.point(node).1 - 0.5 * grid.dz);
            let from_column = &bases[bases.partition_point(|it| it.column < column)..];
            let mut own = from_column.iter().take_while(|it| it.column == column);
            own.any(|it| (it.shallowest..=it.deepest).contains(&depth))
        };
        Self {
            brier: Mean::of(
                errors.map(|((stated, is_salt), _)| (stated - f64::from(is_salt)).powi(2)),
            ),
            sure_is_salt: Mean::of(pairs().filter(|it| it.0 > 0.9).map(|it| it.1)),
            salt_ruled_out: Mean::of(pairs().filter(|it| it.1).map(|it| it.0 < 0.1)),
            base_coverage: Mean::of(true_bases.map(is_covered)),
            base_interval: Mean::of(bases.iter().map(|it| it.deepest - it.shallowest)),
            bins,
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
        assert_eq!(found.brier.value(), Some(2.0 / 22.0));
        assert_eq!(found.sure_is_salt.value(), Some(1.0));
        assert_eq!(found.salt_ruled_out.value(), Some(0.1));
        assert_eq!(found.base_coverage.value(), Some(0.0));
        assert_eq!(found.bins[0].is_salt.value(), Some(2.0 / 42.0));
    }

    #[test]
    fn the_same_base_in_doubt_covers_the_truth() {
        let found = against_layer(|row| match row {
            10..28 => 1.0,
            28..36 => 0.25,
            _ => 0.0,
        });
        assert_eq!(found.salt_ruled_out.value(), Some(0.0));
        assert_eq!(found.base_coverage.value(), Some(1.0));
        assert_eq!(found.base_interval.value().map(f64::round), Some(437.0));
        let Bin { stated, is_salt } = found.bins[2];
        assert_eq!([stated.value(), is_salt.value()], [Some(0.25); 2]);
    }
}
