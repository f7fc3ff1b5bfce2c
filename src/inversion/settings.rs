//! The methods' settings.

use serde::{Deserialize, Serialize};

use crate::levelset::{Heaviside, Rbf, Width};
use crate::model::Shape;

/// Conventional FWI: every node's squared slowness is an unknown, within bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Fwi {
    /// Iterations on each band. Default 150.
    pub iterations: usize,
    /// Pairs kept by the L-BFGS model. Default 10.
    pub memory: usize,
    /// The lowest and the highest velocity allowed. Default (1500, 4500).
    pub bounds: (f64, f64),
}

impl Default for Fwi {
    fn default() -> Self {
        Self {
            iterations: 150,
            memory: 10,
            bounds: (1500.0, 4500.0),
        }
    }
}

/// PLS-FWI, the paper's Algorithms 1 and 2: the RBF weights are the unknowns.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Pls {
    /// Iterations on each band. Default 150.
    pub iterations: usize,
    /// Pairs kept by L-BFGS. Default 20.
    pub memory: usize,
    /// The kind of RBF. Default `Wendland4`.
    pub rbf: Rbf,
    /// The distance between RBF nodes. Default 5 grid cells.
    pub spacing: Option<f64>,
    /// The paper's γ: the RBFs' radius in units of `spacing`. Default 4.
    pub support: f64,
    /// The smooth step. Default `Compact`.
    pub heaviside: Heaviside,
    /// The rule for the step's width. Default `Adaptive`.
    pub width: Width,
    /// κ on the first band. Default 0.1.
    pub kappa: f64,
    /// The factor on κ after each band. Default 0.8.
    pub kappa_decay: f64,
    /// The starting body. By default the paper's, scaled to the grid.
    pub start: Option<Shape>,
}

impl Default for Pls {
    fn default() -> Self {
        Self {
            iterations: 150,
            memory: 20,
            rbf: Rbf::Wendland4,
            spacing: None,
            support: 4.0,
            heaviside: Heaviside::Compact,
            width: Width::Adaptive,
            kappa: 0.1,
            kappa_decay: 0.8,
            start: None,
        }
    }
}

/// [`Pls`] with the slope b of a linear background unknown too. Each band first finds b by
/// bisection, then the salt. Of the problem's background, only the surface velocity is read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct JointPls {
    /// See [`Pls::iterations`].
    pub iterations: usize,
    /// See [`Pls::memory`].
    pub memory: usize,
    /// See [`Pls::rbf`].
    pub rbf: Rbf,
    /// See [`Pls::spacing`].
    pub spacing: Option<f64>,
    /// See [`Pls::support`].
    pub support: f64,
    /// See [`Pls::heaviside`].
    pub heaviside: Heaviside,
    /// See [`Pls::width`].
    pub width: Width,
    /// See [`Pls::kappa`].
    pub kappa: f64,
    /// See [`Pls::kappa_decay`].
    pub kappa_decay: f64,
    /// See [`Pls::start`].
    pub start: Option<Shape>,
    /// The interval in which b is sought. Default (0, 1).
    pub slope_range: (f64, f64),
    /// The length of the interval at which the bisection ends. Default 1e-4.
    pub slope_tolerance: f64,
}

impl Default for JointPls {
    fn default() -> Self {
        let Pls {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            kappa_decay,
            start,
        } = Pls::default();
        Self {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            kappa_decay,
            start,
            slope_range: (0.0, 1.0),
            slope_tolerance: 1e-4,
        }
    }
}

/// The paper's test of shape representation: min ½ ‖h(K α) − χ‖² for a known salt mask χ.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ShapeFit {
    /// L-BFGS iterations. Default 150.
    pub iterations: usize,
    /// See [`Pls::memory`].
    pub memory: usize,
    /// See [`Pls::rbf`].
    pub rbf: Rbf,
    /// See [`Pls::spacing`].
    pub spacing: Option<f64>,
    /// See [`Pls::support`].
    pub support: f64,
    /// See [`Pls::heaviside`].
    pub heaviside: Heaviside,
    /// See [`Pls::width`].
    pub width: Width,
    /// κ. Default 0.1.
    pub kappa: f64,
    /// See [`Pls::start`].
    pub start: Option<Shape>,
}

impl Default for ShapeFit {
    fn default() -> Self {
        let Pls {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            start,
            ..
        } = Pls::default();
        Self {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            start,
        }
    }
}
