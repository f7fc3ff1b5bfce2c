//! The discrete problem: the matrix A and the survey's weights W.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::axis::{Axis, End};
use super::mesh::Mesh;
use super::points::{self, Reach, Taps};
use super::stencil::{ComplexFrequency, Place, Weights};
use super::strata::Strata;
use crate::helmholtz::Physics;
use crate::invalid::Invalid;
use crate::model::{Grid, Point};
use crate::survey::Survey;

/// The discretised Helmholtz equation for line sources and constant density, on the nodes alone, laid open so that another solver can be
/// given the very same system. Survey points are numbered sources first, then receivers. For a wavelet of 1, the
/// datum of source s at receiver r is aₛ aᵣ wᵣᵀ A⁻¹ wₛ, with the [`weights`](Self::weights) w
/// and the [`amplitudes`](Self::amplitudes) a.
#[derive(Debug, Clone)]
pub struct LinearSystem {
    pub(crate) grid: Grid,
    pub(crate) x: Axis,
    pub(crate) z: Axis,
    pub(crate) sources: usize,
    /// The grid node nearest to each survey point.
    pub(crate) nearest: Vec<usize>,
    weights: Vec<Vec<(usize, f64)>>,
    pub(crate) physics: Physics,
}

impl LinearSystem {
    /// Discretises the grid, with absorbing layers outside it.
    pub fn new(grid: &Grid, survey: &Survey, physics: &Physics) -> Result<Self, Invalid> {
        physics.validate_with(grid, survey)?;
        Ok(Self::of_points(
            &Mesh::of(grid),
            [&survey.sources, &survey.receivers],
            physics,
            None,
        ))
    }

    /// The system for points that are checked already, which may lie a few cells outside the grid.
    pub(crate) fn of_points(
        mesh: &Mesh,
        [sources, receivers]: [&[Point]; 2],
        physics: &Physics,
        strata: Option<&Strata>,
    ) -> Self {
        let (grid, reach) = (mesh.grid(), Strata::reach(strata));
        let positions = || sources.iter().chain(receivers);
        let finer = grid.dx.min(grid.dz);
        let taps_of = |&(x, z): &Point| {
            let down = points::taps(z, grid.dz, finer, reach, strata.and_then(|it| it.kink(x)));
            let down = if physics.free_surface {
                points::mirrored(&down)
            } else {
                down
            };
            (points::taps(x, grid.dx, finer, reach, None), down)
        };
        let (across, down): (Vec<Taps>, Vec<Taps>) = positions().map(taps_of).unzip();

        let extent = mesh.model.width().max(mesh.model.depth());
        let x = Axis::new(&vec![grid.dx; grid.nx - 1], extent, ends(&across, grid.nx));
        let [top, bottom] = ends(&down, grid.nz);
        let top = if physics.free_surface { End::Free } else { top };
        let z = Axis::new(&mesh.heights_in_metres(), extent, [top, bottom]);

        let weights = |(across, down)| outer_product([&x, &z], across, down);
        Self {
            grid,
            sources: sources.len(),
            nearest: positions().map(|&point| grid.nearest(point)).collect(),
            weights: across.iter().zip(&down).map(weights).collect(),
            physics: *physics,
            x,
            z,
        }
    }

    /// The order of A.
    pub fn unknowns(&self) -> usize {
        self.x.unknowns() * self.z.unknowns()
    }

    /// The grid node whose squared slowness an unknown has.
    pub fn node(&self, unknown: usize) -> usize {
        let (ix, iz) = self.place(unknown);
        self.z.node(iz) * self.grid.nx + self.x.node(ix)
    }

    /// The (row, column) of each entry of the symmetric A, both triangles, column by column.
    pub fn pattern(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.unknowns())
            .flat_map(|column| self.neighbours(column).map(move |row| (row, column)))
    }

    /// The coefficients [c₀, c₁, c₂] of an entry in the pattern. With m₁ and m₂ the squared
    /// slownesses of its row and column, the entry is c₀ + c₁ (m₁ + m₂) + c₂ (m₁² + m₂²).
    pub fn coefficients(&self, row: usize, column: usize, frequency: f64) -> [Complex64; 3] {
        let weights = self
            .stencil(row, column)
            .at(self.complex_frequency(frequency));
        [weights.constant, weights.linear, weights.quadratic]
    }

    /// For each survey point, its (unknown, weight) pairs.
    pub fn weights(&self) -> &[Vec<(usize, f64)>] {
        &self.weights
    }

    /// For each survey point, the amplitude a = 1 − κ h² / 24 in the squared slowness `m`.
    pub fn amplitudes(&self, m: &[f64], frequency: f64) -> impl Iterator<Item = Complex64> {
        let slope = self.amplitude_slope(frequency);
        self.nearest.iter().map(move |&node| 1.0 + slope * m[node])
    }

    /// da/dm, where m is that of the grid node nearest to the survey point.
    pub fn amplitude_slope(&self, frequency: f64) -> Complex64 {
        -self.complex_frequency(frequency).omega_squared * self.grid.dx.min(self.grid.dz).powi(2)
            / 24.0
    }

    /// The grid node at an unknown, unless it lies outside the grid.
    pub(crate) fn grid_node(&self, unknown: usize) -> Option<usize> {
        let (ix, iz) = self.place(unknown);
        let inside = |axis: &Axis, index| axis.unknown(axis.node(index) as isize) == index;
        (inside(&self.x, ix) && inside(&self.z, iz)).then(|| self.node(unknown))
    }

    /// The weights that a receiver on this grid node would have.
    pub(crate) fn weights_at(&self, node: usize) -> Vec<(usize, f64)> {
        let (grid, (x, z)) = (&self.grid, self.grid.point(node));
        let finer = grid.dx.min(grid.dz);
        let taps = |at, spacing| points::taps(at, spacing, finer, Reach::USUAL, None);
        let mut down = taps(z, grid.dz);
        if self.physics.free_surface {
            // The pressure is zero on the surface itself.
            down = points::mirrored(&down);
            down.retain(|_, _| z > 0.0);
        }
        outer_product([&self.x, &self.z], &taps(x, grid.dx), &down)
    }

    pub(crate) fn receivers(&self) -> usize {
        self.nearest.len() - self.sources
    }

    /// κ = (ω − iγ)² (1 − i / Q) m.
    pub(crate) fn complex_frequency(&self, frequency: f64) -> ComplexFrequency {
        let loss = self.physics.quality.map_or(0.0, f64::recip);
        let omega = Complex64::new(TAU * frequency, -self.physics.damping);
        ComplexFrequency {
            omega_squared: omega * omega * Complex64::new(1.0, -loss),
            shift: Complex64::ZERO,
        }
    }

    pub(crate) fn place(&self, unknown: usize) -> Place {
        (unknown % self.x.unknowns(), unknown / self.x.unknowns())
    }

    pub(crate) fn stencil(&self, a: usize, b: usize) -> Weights {
        Weights::between(&self.x, &self.z, self.place(a), self.place(b))
    }

    /// The unknown itself and those around it, ascending.
    pub(crate) fn neighbours(&self, unknown: usize) -> impl Iterator<Item = usize> + use<> {
        let (columns, rows) = (self.x.unknowns(), self.z.unknowns());
        let around = |index: usize, count: usize| index.saturating_sub(1)..(index + 2).min(count);
        let (ix, iz) = self.place(unknown);
        around(iz, rows).flat_map(move |iz| around(ix, columns).map(move |ix| iz * columns + ix))
    }
}

/// A point's (unknown, weight) pairs, from its taps along each axis.
fn outer_product([x, z]: [&Axis; 2], across: &Taps, down: &Taps) -> Vec<(usize, f64)> {
    let pairs = down
        .iter()
        .flat_map(|row| across.iter().map(move |column| (row, column)));
    let unknown = |ix, iz| z.unknown(iz) * x.unknowns() + x.unknown(ix);
    pairs
        .map(|((&iz, wz), (&ix, wx))| (unknown(ix, iz), wx * wz))
        .collect()
}

/// Absorbing ends whose margins hold every weight that lies outside the grid.
fn ends(taps: &[Taps], nodes: usize) -> [End; 2] {
    let indices = || taps.iter().flat_map(Taps::keys).copied();
    let before = -indices().fold(0, isize::min);
    let after = indices()
        .map(|index| index + 1 - nodes as isize)
        .fold(0, isize::max);
    [before, after].map(|margin| End::Absorbing {
        margin: margin as usize,
    })
}
