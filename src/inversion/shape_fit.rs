//! How well a set of RBFs can represent a known shape. No waves are involved.

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::salt::Salt;
use super::schedule;
use super::{BandLog, Checkpoint, Error, Outcome, Pls};
use crate::invalid::{self, Invalid};
use crate::levelset::{Heaviside, Kernel, Rbf, Width};
use crate::model::{Grid, Shape};
use crate::optimize::lbfgs;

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
    pub support: Option<f64>,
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

impl ShapeFit {
    fn pls(&self) -> Pls {
        let Self {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            start,
        } = self.clone();
        Pls {
            iterations,
            memory,
            rbf,
            spacing,
            support,
            heaviside,
            width,
            kappa,
            start,
            ..Pls::default()
        }
    }

    /// Checks the settings against a grid.
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        grid.validate()?;
        self.pls().validate(grid)
    }

    /// Fits the mask `salt`. The velocities serve only to express the result as a model.
    pub fn fit(
        &self,
        grid: &Grid,
        salt: &[bool],
        background: &[f64],
        salt_velocity: f64,
    ) -> Result<Outcome, Error> {
        self.validate(grid)?;
        grid.check_covers("salt", salt)?;
        grid.check_velocity("background", background)?;
        invalid::velocity("velocity", salt_velocity)?;
        let (kernel, mut alpha) = (self.pls().kernel(grid), self.pls().starting_weights(grid));
        let budget = schedule::budget(self.iterations, self.memory)?;
        let descent = lbfgs(
            &mut self.objective(&kernel, salt),
            &mut alpha,
            budget,
            &mut |_| ControlFlow::Continue(()),
        );
        let (misfits, stop) = schedule::record(descent)?;
        let state = Checkpoint {
            bands: vec![BandLog {
                frequencies: Vec::new(),
                misfits,
                stop,
            }],
            ..Checkpoint::default()
        };
        Ok(Salt::new(background.to_vec(), salt_velocity, 0)
            .outcome(kernel.level_set(&alpha), state))
    }

    /// ‖h(K α) − χ‖² / ‖χ‖².
    pub(super) fn objective(
        &self,
        kernel: &Kernel,
        salt: &[bool],
    ) -> impl FnMut(&[f64], &mut [f64]) -> f64 {
        let unit = salt.iter().filter(|is_salt| **is_salt).count().max(1) as f64;
        let mut phi = vec![0.0; salt.len()];
        move |alpha, gradient| {
            kernel.multiply(alpha, &mut phi);
            let epsilon = self.width.epsilon(self.kappa, &phi);
            let mut value = 0.0;
            for (phi, &is_salt) in phi.iter_mut().zip(salt) {
                let (step, slope) = self.heaviside.step(*phi, epsilon);
                let residual = step - f64::from(is_salt);
                value += residual * residual;
                *phi = 2.0 * residual * slope / unit;
            }
            kernel.multiply_transposed(&phi, gradient);
            value / unit
        }
    }
}
