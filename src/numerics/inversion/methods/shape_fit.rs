//! How well a set of RBFs can represent a known shape. No waves are involved.
//!
//! A. Kadu, T. van Leeuwen and W. A. Mulder (2017), "Salt reconstruction in full-waveform inversion
//! with a parametric level-set method", IEEE Trans. Comput. Imaging 3(2).

use std::ops::ControlFlow;

use super::Pls;
use super::pls_settings::with_pls_settings;
use crate::invalid::{self, Invalid};
use crate::inversion::materials::Materials;
use crate::inversion::{BandLog, Checkpoint, Error, Estimate, History, Outcome};
use crate::levelset::Kernel;
use crate::model::Grid;
use crate::optimize::{Budget, thrifty_lbfgs};

/// An iteration's time at each node as a number of operations, and the memory there. Both are measured.
const OPERATIONS_PER_NODE: f64 = 9000.0;
const BYTES_PER_NODE: f64 = 150.0;

with_pls_settings! {
    /// The paper's test of shape representation: min ½ ‖h(K α) − χ‖² for a known salt mask χ, as
    /// on a single band. It sees the truth, so it is no
    /// [`InversionMethod`](crate::inversion::InversionMethod).
    pub struct ShapeFit {}
}

impl ShapeFit {
    /// Checks the settings against a grid.
    pub fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        grid.validate()?;
        Pls::from(self).check(grid)
    }

    /// The time and the memory of a fit.
    #[doc(hidden)]
    pub fn estimate(&self, grid: &Grid) -> Estimate {
        let (iterations, nodes) = (self.iterations as f64, grid.nodes() as f64);
        let of_nodes = Estimate::idle().plus(
            iterations * nodes * OPERATIONS_PER_NODE,
            nodes * BYTES_PER_NODE,
        );
        Pls::from(self).plus_kernel(of_nodes, grid, iterations)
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
        let pls = Pls::from(self);
        let (kernel, mut alpha) = (pls.kernel(grid), pls.starting_weights(grid));
        let budget = Budget::new(self.iterations, self.memory)?;
        let descent = thrifty_lbfgs(
            &mut self.objective(&kernel, salt),
            &mut alpha,
            budget,
            &mut |_| ControlFlow::Continue(()),
        );
        let History { misfits, stop } = descent.try_into()?;
        let state = Checkpoint {
            bands: vec![BandLog {
                frequencies: Vec::new(),
                misfits,
                stop,
            }],
            ..Checkpoint::default()
        };
        Ok(
            Materials::new(background.to_vec(), salt_velocity, vec![None; salt.len()])
                .outcome(kernel.level_set(&alpha), state),
        )
    }

    /// ‖h(K α) − χ‖² / ‖χ‖². Its second argument is a ceiling, above which the gradient is not computed.
    pub(super) fn objective(
        &self,
        kernel: &Kernel,
        salt: &[bool],
    ) -> impl FnMut(&[f64], f64, &mut [f64]) -> f64 {
        let unit = salt.iter().filter(|is_salt| **is_salt).count().max(1) as f64;
        let mut phi = vec![0.0; salt.len()];
        move |alpha, ceiling, gradient| {
            kernel.multiply(alpha, &mut phi);
            let epsilon = self.width.epsilon(self.kappa, &phi);
            let mut value = 0.0;
            for (phi, &is_salt) in phi.iter_mut().zip(salt) {
                let (step, slope) = self.heaviside.step(*phi, epsilon);
                let residual = step - f64::from(is_salt);
                value += residual * residual;
                *phi = 2.0 * residual * slope / unit;
            }
            if value / unit <= ceiling {
                kernel.multiply_transposed(&phi, gradient);
            }
            value / unit
        }
    }
}
