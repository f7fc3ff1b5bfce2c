//! Outlines of salt bodies.

use serde::{Deserialize, Serialize};

use super::{Grid, Point};
use crate::invalid::{self, Invalid};

/// A region of the (x, z) plane.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Shape {
    /// The union of closed polygons; an empty list covers nothing.
    Polygons(Vec<Vec<Point>>),
    /// A round body.
    Disc {
        /// Its centre.
        centre: Point,
        /// Its radius.
        radius: f64,
    },
}

impl Shape {
    /// Whether the shape covers a point.
    pub fn contains(&self, point: Point) -> bool {
        match self {
            Self::Polygons(polygons) => polygons.iter().any(|polygon| encloses(polygon, point)),
            Self::Disc { centre, radius } => {
                (point.0 - centre.0).hypot(point.1 - centre.1) <= *radius
            }
        }
    }

    /// For each node, whether the shape covers it.
    pub fn mask(&self, grid: &Grid) -> Vec<bool> {
        grid.points().map(|point| self.contains(point)).collect()
    }

    /// Checks that all coordinates are finite and that each polygon has an area to enclose.
    pub fn validate(&self) -> Result<(), Invalid> {
        let finite =
            |field, &(x, z): &Point| invalid::finite(field, x).and(invalid::finite(field, z));
        match self {
            Self::Polygons(polygons) => polygons.iter().try_for_each(|polygon| {
                invalid::require(polygon.len() >= 3, "Polygons", || {
                    format!(
                        "needs 3 corners or more in each polygon, but one has {}",
                        polygon.len()
                    )
                })?;
                polygon
                    .iter()
                    .try_for_each(|corner| finite("Polygons", corner))
            }),
            Self::Disc { centre, radius } => {
                finite("centre", centre).and(invalid::positive("radius", *radius))
            }
        }
    }
}

/// The even-odd rule: a ray from an enclosed point towards +x crosses an odd number of edges.
fn encloses(polygon: &[Point], (x, z): Point) -> bool {
    let crossings = edges(polygon).filter(|&((x0, z0), (x1, z1))| {
        (z0 > z) != (z1 > z) && x < x0 + (z - z0) * (x1 - x0) / (z1 - z0)
    });
    crossings.count() % 2 == 1
}

/// The sides of a closed polygon.
pub(super) fn edges(polygon: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    let corners = polygon.iter().copied();
    corners.clone().zip(corners.cycle().skip(1))
}
