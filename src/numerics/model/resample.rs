//! Resampling from one grid to another.

use super::{Grid, Point};
use crate::invalid::{self, Invalid};

/// Values on a grid of their own, which may lie anywhere.
#[derive(Debug, Clone, PartialEq)]
pub struct Section {
    grid: Grid,
    origin: Point,
    values: Vec<f64>,
}

impl Section {
    /// Row-major `values` on a `grid` whose first node lies at `origin`.
    pub fn new(grid: Grid, origin: Point, values: Vec<f64>) -> Result<Self, Invalid> {
        for (count, spacing, start) in [(grid.nx, grid.dx, origin.0), (grid.nz, grid.dz, origin.1)]
        {
            invalid::positive("spacing", spacing)?;
            invalid::within("spacing", spacing, 1e-6, 1e6)?;
            invalid::finite("origin", start)?;
            invalid::require((2..=values.len()).contains(&count), "grid", || {
                format!(
                    "needs 2 nodes or more on each axis, and a value for each; one axis has {count}"
                )
            })?;
        }
        grid.check_covers("values", &values)?;
        Ok(Self {
            grid,
            origin,
            values,
        })
    }

    /// The section's own grid.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The position of its first node.
    pub(crate) fn origin(&self) -> Point {
        self.origin
    }

    /// The positions of all its nodes, in index order.
    #[doc(hidden)]
    pub fn points(&self) -> impl Iterator<Item = Point> + use<> {
        let (left, top) = self.origin;
        self.grid.points().map(move |(x, z)| (left + x, top + z))
    }

    /// The values on the section's own grid.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The section with `change` applied to each value.
    #[must_use]
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        self.with_values(self.values.iter().map(|&value| change(value)).collect())
    }

    #[doc(hidden)]
    pub fn with_values(&self, values: Vec<f64>) -> Self {
        assert_eq!(values.len(), self.values.len());
        Self { values, ..*self }
    }

    /// The values at the nodes of `target`, which crops the section.
    ///
    /// Values are interpolated linearly. Along an axis on which the target is coarser, each node
    /// takes the mean over its cell, so that thin layers are neither lost nor aliased. The target
    /// may overhang by one of the section's cells, where the edge's values go on.
    pub fn resample(&self, target: &Grid) -> Result<Vec<f64>, Invalid> {
        target.validate()?;
        self.check_reaches(target)?;
        let (own, (x0, z0)) = (&self.grid, self.origin);
        let across = |ix: usize| {
            taps(
                (ix as f64 * target.dx - x0) / own.dx,
                target.dx / own.dx,
                own.nx,
            )
        };
        let down = |iz: usize| {
            taps(
                (iz as f64 * target.dz - z0) / own.dz,
                target.dz / own.dz,
                own.nz,
            )
        };
        let columns: Vec<_> = (0..target.nx).map(across).collect();
        let mut values = Vec::with_capacity(target.nodes());
        for rows in (0..target.nz).map(down) {
            values.extend(columns.iter().map(|columns| {
                weighted(&rows, |iz| {
                    weighted(columns, |ix| self.values[iz * own.nx + ix])
                })
            }));
        }
        Ok(values)
    }

    /// [`resample`](Self::resample) for a velocity. It works in slowness, which keeps travel times.
    pub fn resample_velocity(&self, target: &Grid) -> Result<Vec<f64>, Invalid> {
        let slowness = self.map(f64::recip).resample(target)?;
        // The two reciprocals leave rounding that could carry 4500 m/s across a bound.
        let to_nanometres = |velocity: f64| (velocity * 1e9).round() / 1e9;
        Ok(slowness.iter().map(|s| to_nanometres(s.recip())).collect())
    }

    /// The nodes of `target` at which more than half is covered, in a section of zeros and ones.
    pub fn resample_mask(&self, target: &Grid) -> Result<Vec<bool>, Invalid> {
        Ok(self
            .resample(target)?
            .iter()
            .map(|&share| share > 0.5)
            .collect())
    }

    #[doc(hidden)]
    pub fn check_reaches(&self, target: &Grid) -> Result<(), Invalid> {
        invalid::require(reaches(&self.grid, self.origin, target), "grid", || {
            let (own, (x0, z0)) = (self.grid, self.origin);
            let (x1, z1) = (x0 + own.width(), z0 + own.depth());
            format!(
                "spans {:.1} m in x and {:.1} m in z, but the {} x {} (nx x nz) values cover only \
                 x = {x0:.1} to {x1:.1} m and z = {z0:.1} to {z1:.1} m",
                target.width(),
                target.depth(),
                own.nx,
                own.nz
            )
        })
    }

    /// Whether the section would cover `target` with its axes exchanged.
    #[doc(hidden)]
    pub fn reaches_transposed(&self, target: &Grid) -> bool {
        let turned = Grid {
            nx: self.grid.nz,
            nz: self.grid.nx,
            ..self.grid
        };
        reaches(&turned, self.origin, target)
    }
}

fn reaches(own: &Grid, (x0, z0): Point, target: &Grid) -> bool {
    let spans = |start: f64, length: f64, step: f64, end: f64| {
        let slack = step * (1.0 + 1e-6);
        start <= slack && end <= start + length + slack
    };
    spans(x0, own.width(), own.dx, target.width()) && spans(z0, own.depth(), own.dz, target.depth())
}

/// The (index, weight) pairs that average a window over a row of `count` unit cells. A window of
/// one cell, the narrowest, interpolates linearly; near an end a window narrows to stay centred.
fn taps(centre: f64, width: f64, count: usize) -> Vec<(usize, f64)> {
    let last = (count - 1) as f64;
    let centre = centre.clamp(0.0, last);
    let half = (width / 2.0)
        .min(centre + 0.5)
        .min(last + 0.5 - centre)
        .max(0.5);
    let (start, end) = (centre - half + 0.5, centre + half + 0.5);
    let cells = start as usize..(end.ceil() as usize).min(count);
    let overlap = |cell: usize| end.min(cell as f64 + 1.0) - start.max(cell as f64);
    cells
        .map(|cell| (cell, overlap(cell) / (2.0 * half)))
        .collect()
}

fn weighted(taps: &[(usize, f64)], value: impl Fn(usize) -> f64) -> f64 {
    taps.iter()
        .map(|&(index, weight)| weight * value(index))
        .sum()
}

/// The value at `share` of the way from one to another.
pub(crate) fn mix(from: f64, to: f64, share: f64) -> f64 {
    from + share * (to - from)
}
