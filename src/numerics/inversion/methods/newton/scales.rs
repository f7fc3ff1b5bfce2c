//! The lengths that a stage works at, and the level set as a distance.

use super::tuning::scales::*;
use crate::levelset::Contour;
use crate::model::Grid;

/// A stage's lengths, in metres.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scales {
    pub grid: Grid,
    /// A typical wavelength in the sediment.
    pub wavelength: f64,
    /// The Heaviside's ε.
    pub width: f64,
    /// The distance between the RBFs on the boundary.
    pub spacing: f64,
    /// How far φ may be from a distance. Making it one moves the boundary a little, which at a well-lit top can cost
    /// more than a step gains at the base.
    pub slack: f64,
    /// Whether the boundary has only fractions of a cell left to move.
    pub is_final: bool,
}

impl Scales {
    /// The longer side of a cell.
    pub fn cell(&self) -> f64 {
        self.grid.dx.max(self.grid.dz)
    }

    /// The length under which the damping resists a wiggle of the boundary more than a shift.
    pub fn smoothing(&self) -> f64 {
        (SMOOTHING * self.wavelength).max(self.cell())
    }

    /// The greatest distance that φ measures.
    pub fn reach(&self) -> f64 {
        2.0 * self.width + REACH * self.wavelength
    }

    /// The salt's boundary: the zero contour of `phi`.
    pub fn contour(&self, phi: &[f64]) -> Contour {
        Contour::of(&self.grid, phi)
    }

    /// The signed distance to the zero contour of `phi`.
    pub fn distances(&self, phi: Vec<f64>) -> Vec<f64> {
        self.distances_up_to(self.reach(), phi)
    }

    /// The same with another `reach`.
    pub fn distances_up_to(&self, reach: f64, mut phi: Vec<f64>) -> Vec<f64> {
        self.contour(&phi).reinitialise(&mut phi, reach);
        phi
    }

    /// `phi`, as far as it is within the slack of those distances.
    pub fn reinitialised(&self, phi: Vec<f64>) -> Vec<f64> {
        let pairs = self.distances(phi.clone()).into_iter().zip(phi);
        Vec::from_iter(pairs.map(|(new, old)| old.max(new - self.slack).min(new + self.slack)))
    }
}
