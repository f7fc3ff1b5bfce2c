//! The regular grid that models live on.

use serde::{Deserialize, Serialize};

use crate::invalid::{self, Invalid};

/// A position (x, z) in metres; z points down.
pub type Point = (f64, f64);

/// A regular grid with its first node at (0, 0). Node (ix, iz) has index `iz * nx + ix`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grid {
    /// Nodes along x.
    pub nx: usize,
    /// Nodes along z.
    pub nz: usize,
    /// Spacing along x.
    pub dx: f64,
    /// Spacing along z.
    pub dz: f64,
}

impl Grid {
    /// The most nodes that a grid may have.
    pub const MAX_NODES: usize = 16_000_000;
    pub(crate) const MAX_SIDE: usize = 20_000;

    /// Checks that the grid has an area, and a size that the solver can index.
    pub fn validate(&self) -> Result<(), Invalid> {
        invalid::within("nx", self.nx, 2, Self::MAX_SIDE)?;
        invalid::within("nz", self.nz, 2, Self::MAX_SIDE)?;
        invalid::require(self.nodes() <= Self::MAX_NODES, "grid", || {
            let (nodes, most) = (self.nodes(), Self::MAX_NODES);
            format!("has {nodes} nodes, over the limit of {most}")
        })?;
        for (field, spacing) in [("dx", self.dx), ("dz", self.dz)] {
            invalid::positive(field, spacing)?;
            invalid::within(field, spacing, 1e-6, 1e6)?;
        }
        Ok(())
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nx * self.nz
    }

    /// The x of the last column.
    pub fn width(&self) -> f64 {
        (self.nx - 1) as f64 * self.dx
    }

    /// The z of the last row.
    pub fn depth(&self) -> f64 {
        (self.nz - 1) as f64 * self.dz
    }

    /// The position of a node.
    pub fn point(&self, node: usize) -> Point {
        let (ix, iz) = (node % self.nx, node / self.nx);
        (ix as f64 * self.dx, iz as f64 * self.dz)
    }

    /// The positions of all nodes, in index order.
    pub fn points(&self) -> impl Iterator<Item = Point> + use<> {
        let grid = *self;
        (0..grid.nodes()).map(move |node| grid.point(node))
    }

    /// Whether a point lies on the grid's rectangle, give or take rounding.
    pub fn contains(&self, (x, z): Point) -> bool {
        let covers = |at: f64, end: f64, step: f64| -1e-9 * step <= at && at <= end + 1e-9 * step;
        covers(x, self.width(), self.dx) && covers(z, self.depth(), self.dz)
    }

    /// The node nearest to a point.
    pub fn nearest(&self, (x, z): Point) -> usize {
        let ix = ((x / self.dx).round() as usize).min(self.nx - 1);
        let iz = ((z / self.dz).round() as usize).min(self.nz - 1);
        iz * self.nx + ix
    }

    /// The same rectangle with `factor` times as many cells on each axis.
    pub fn refined(&self, factor: usize) -> Grid {
        Grid {
            nx: (self.nx - 1) * factor + 1,
            nz: (self.nz - 1) * factor + 1,
            dx: self.dx / factor as f64,
            dz: self.dz / factor as f64,
        }
    }

    /// The up to four nodes that share an edge with a node.
    pub(crate) fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> + use<> {
        let (ix, iz) = (node % self.nx, node / self.nx);
        let before = [(ix > 0).then(|| node - 1), (iz > 0).then(|| node - self.nx)];
        let after = [
            (ix + 1 < self.nx).then_some(node + 1),
            (iz + 1 < self.nz).then_some(node + self.nx),
        ];
        before.into_iter().chain(after).flatten()
    }

    /// Subsamples the grid at about this spacing along x and z. Returns a test of whether a node is
    /// kept, and the number of nodes that each kept one represents.
    pub(crate) fn lattice_test(&self, (x, z): Point) -> (impl Fn(usize) -> bool + use<>, usize) {
        let [across, down] = [x / self.dx, z / self.dz].map(|it| it.round().max(1.0) as usize);
        let nx = self.nx;
        (
            move |node| (node % nx) % across == across / 2 && (node / nx) % down == down / 2,
            across * down,
        )
    }

    /// The nodes within `radius` of a point.
    pub(crate) fn disc(&self, (x, z): Point, radius: f64) -> impl Iterator<Item = usize> + use<> {
        let Self { nx, nz, dx, dz } = *self;
        let span = |at: f64, reach: f64, step: f64, count: usize| {
            ((at - reach) / step).ceil() as usize..count.min(((at + reach) / step + 1.0) as usize)
        };
        span(z, radius, dz, nz).flat_map(move |iz| {
            let reach = (radius.powi(2) - (iz as f64 * dz - z).powi(2))
                .max(0.0)
                .sqrt();
            span(x, reach, dx, nx).map(move |ix| iz * nx + ix)
        })
    }

    /// Checks that `values` has one entry for each node.
    #[doc(hidden)]
    pub fn check_covers<T>(&self, field: &'static str, values: &[T]) -> Result<(), Invalid> {
        invalid::require(values.len() == self.nodes(), field, || {
            let (found, nodes) = (values.len(), self.nodes());
            format!("has {found} values, but the grid has {nodes} nodes")
        })
    }

    /// Checks that `velocity` has one plausible value in m/s for each node.
    #[doc(hidden)]
    pub fn check_velocity(&self, field: &'static str, velocity: &[f64]) -> Result<(), Invalid> {
        self.check_each(field, velocity, invalid::velocity)
    }

    /// Checks that `density` has one plausible value in kg/m³ for each node.
    #[doc(hidden)]
    pub fn check_density(&self, field: &'static str, density: &[f64]) -> Result<(), Invalid> {
        self.check_each(field, density, invalid::density)
    }

    fn check_each(
        &self,
        field: &'static str,
        values: &[f64],
        check: fn(&'static str, f64) -> Result<(), Invalid>,
    ) -> Result<(), Invalid> {
        self.check_covers(field, values)?;
        values.iter().enumerate().try_for_each(|(node, &value)| {
            check(field, value).map_err(|mut error| {
                let (x, z) = self.point(node);
                error.reason = format!("at x = {x} m, z = {z} m {}", error.reason);
                error
            })
        })
    }

    /// The same nodes, a `factor` closer along x. A blur on it reaches that much further along the beds, and a jump along
    /// them is that much steeper.
    pub(crate) fn squeezed(&self, factor: f64) -> Self {
        Self {
            dx: self.dx / factor,
            ..*self
        }
    }

    /// For each column, the first row whose node `is_wanted`, or else the number of rows.
    pub(crate) fn first_rows(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        let first = |ix| (0..self.nz).find(|iz| is_wanted(iz * self.nx + ix));
        Vec::from_iter((0..self.nx).map(|ix| first(ix).unwrap_or(self.nz)))
    }
}
