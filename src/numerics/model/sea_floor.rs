//! Where the water ends.

use serde::{Deserialize, Serialize};

use super::resample::mix;
use super::{Background, Grid, Point, Section};
use crate::invalid::{self, Invalid};

/// The velocities that water can have.
const WATER: std::ops::RangeInclusive<f64> = 1400.0..=1570.0;
/// In 1/s. Pressure speeds sea water up by 0.017 m/s a metre, and compaction sediment by some 0.5.
const STEEPEST: f64 = 0.05;
/// In m/s. Resampling mixes some rock into the water's last node, which may be this much faster and still lie above the floor.
const NEARLY_WATER: f64 = 15.0;

/// How many times finer than a grid the floor is sought on.
const FINER: usize = 8;

/// The sea floor, above which nothing is unknown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum SeaFloor {
    /// Where a gridded background stops being water.
    #[default]
    FromBackground,
    /// At the depth `water_depth` everywhere, whatever the background holds.
    Flat,
    /// Straight between these points, in the order of x, and level beyond the outer ones.
    Points(Vec<Point>),
}

impl SeaFloor {
    /// Checks that the points go from left to right, and leave something under them.
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        let Self::Points(points) = self else {
            return Ok(());
        };
        invalid::require(!points.is_empty(), "sea_floor", || "needs a point".into())?;
        for (index, &(x, z)) in points.iter().enumerate() {
            let refuse = |reason| format!("has point {} at ({x}, {z}), {reason}", index + 1);
            let is_in_order = x.is_finite() && (index == 0 || x > points[index - 1].0);
            invalid::require(is_in_order, "sea_floor", || {
                refuse("but each x must be a number above the one before".into())
            })?;
            invalid::require((0.0..=grid.depth()).contains(&z), "sea_floor", || {
                refuse(format!("but z points down, from 0 to {}", grid.depth()))
            })?;
        }
        Ok(())
    }

    /// The share of each node's cell that is water, which is at least `water_depth` deep.
    /// `background` gives the model on any grid, as the floor is sought between the nodes.
    #[doc(hidden)]
    pub fn wet<E>(
        &self,
        grid: &Grid,
        water_depth: f64,
        background: impl FnOnce(&Grid) -> Result<Background, E>,
    ) -> Result<Vec<f64>, E> {
        let room = (Grid::MAX_NODES / grid.nodes()).min(Grid::MAX_SIDE / grid.nz);
        let fine = Grid {
            nx: grid.nx,
            dx: grid.dx,
            ..grid.refined(room.clamp(1, FINER))
        };
        let floors: Vec<f64> = match self {
            Self::Points(points) => (0..grid.nx)
                .map(|ix| depth_at(points, ix as f64 * grid.dx))
                .collect(),
            Self::Flat => vec![0.0; grid.nx],
            Self::FromBackground => {
                let rows = self.rows(&fine, &background(&fine)?).into_iter();
                rows.map(|rows| (rows as f64 - 0.5) * fine.dz).collect()
            }
        };
        let share = |node: usize| {
            let (floor, z) = (floors[node % grid.nx].max(water_depth), grid.point(node).1);
            f64::from(floor > 0.0) * ((floor - z) / grid.dz + 0.5).clamp(0.0, 1.0)
        };
        Ok((0..grid.nodes()).map(share).collect())
    }

    /// For each node, whether it lies above the floor or above `water_depth`.
    #[doc(hidden)]
    pub fn water(&self, grid: &Grid, background: &Background, water_depth: f64) -> Vec<bool> {
        let (least, rows) = (rows_above(water_depth, grid), self.rows(grid, background));
        let is_water = |node| node / grid.nx < least.max(rows[node % grid.nx]);
        (0..grid.nodes()).map(is_water).collect()
    }

    /// For each column, the number of nodes above the floor.
    fn rows(&self, grid: &Grid, background: &Background) -> Vec<usize> {
        let rows = |ix: usize| match (self, background) {
            (Self::Points(points), _) => rows_above(depth_at(points, ix as f64 * grid.dx), grid),
            (Self::FromBackground, Background::Gridded(velocity)) => {
                let column = velocity.iter().skip(ix).step_by(grid.nx);
                rows_of_water(&Vec::from_iter(column.copied()), grid.dz)
            }
            _ => 0,
        };
        (0..grid.nx).map(rows).collect()
    }
}

/// The number of rows above a depth.
pub(crate) fn rows_above(depth: f64, grid: &Grid) -> usize {
    (depth / grid.dz - 1e-9).ceil() as usize
}

/// The floor in each column, from the share of each node's cell that is [`wet`](SeaFloor::wet).
#[doc(hidden)]
pub fn floor_points(grid: &Grid, wet: &[f64]) -> Vec<Point> {
    let point = |ix: usize| {
        // The top node's cell starts half a step above the surface.
        let cells = wet[ix..].iter().step_by(grid.nx).sum::<f64>() - 0.5;
        (
            ix as f64 * grid.dx,
            (cells * grid.dz).clamp(0.0, grid.depth()),
        )
    };
    (0..grid.nx).map(point).collect()
}

/// The floor that each column of a `velocity` shows, halfway between the last node of water and the next.
pub(super) fn floor_of(velocity: &Section) -> Vec<Point> {
    let (grid, (left, top)) = (velocity.grid(), velocity.origin());
    let point = |ix: usize| {
        let column = Vec::from_iter(velocity.values()[ix..].iter().step_by(grid.nx).copied());
        let depth = match rows_of_water(&column, grid.dz) {
            0 => 0.0,
            rows => {
                top + (rows as f64 - 0.5 + f64::from(is_nearly_water(&column[rows - 1..])))
                    * grid.dz
            }
        };
        (left + ix as f64 * grid.dx, depth)
    };
    (0..grid.nx).map(point).collect()
}

/// Whether the second of these `nodes`, under the last of pure water, has only a little of the third mixed into it.
fn is_nearly_water(nodes: &[f64]) -> bool {
    matches!(nodes, &[water, node, rock, ..] if node - water <= NEARLY_WATER.min(0.25 * (rock - water)) && node > water)
}

/// The depth at `x` of a floor through these `points`.
#[doc(hidden)]
pub fn depth_at(points: &[Point], x: f64) -> f64 {
    let (before, after) = points.split_at(points.partition_point(|point| point.0 < x));
    match (before.last(), after.first()) {
        (Some(left), Some(right)) => mix(left.1, right.1, (x - left.0) / (right.0 - left.0)),
        (left, right) => left.or(right).map_or(0.0, |point| point.1),
    }
}

/// One node alone is the top of a gradient, and a column without a floor is a uniform guess.
fn rows_of_water(column: &[f64], dz: f64) -> usize {
    let is_water =
        |pair: &&[f64]| pair.iter().all(|v| WATER.contains(v)) && pair[1] - pair[0] < STEEPEST * dz;
    match column.windows(2).take_while(is_water).count() + 1 {
        rows if rows == 1 || rows == column.len() => 0,
        rows => rows,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_little_rock_in_a_node_does_not_lift_the_floor_by_a_cell() {
        for (nodes, expected) in [
            ([1486.0, 1493.0, 1578.0], true),
            ([1486.0, 1519.0, 1792.0], false),
            ([1500.0, 1510.0, 1520.0], false),
        ] {
            assert_eq!(is_nearly_water(&nodes), expected, "{nodes:?}");
        }
    }

    #[test]
    fn water_is_told_from_sediment_by_its_velocity_and_its_gradient() {
        for (column, rows) in [
            ([1486.0, 1486.0, 1486.0, 1600.0, 1600.0], 3),
            ([1540.0, 1510.0, 1490.0, 1491.0, 1505.0], 4),
            ([1500.0, 1520.0, 1540.0, 1560.0, 1580.0], 0),
            ([1500.0; 5], 0),
            ([2000.0, 2000.0, 2000.0, 2500.0, 3000.0], 0),
        ] {
            assert_eq!(rows_of_water(&column, 50.0), rows, "{column:?}");
        }
    }

    #[test]
    fn a_stated_floor_is_straight_between_its_points_and_level_beyond() {
        let grid = Grid {
            nx: 6,
            nz: 9,
            dx: 100.0,
            dz: 50.0,
        };
        let floor = SeaFloor::Points(vec![(100.0, 100.0), (400.0, 260.0)]);
        let rows = floor.rows(&grid, &Background::Gridded(vec![1500.0; 54]));
        assert_eq!(rows, [2, 2, 4, 5, 6, 6]);
    }
}
