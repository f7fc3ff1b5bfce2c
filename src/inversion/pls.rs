//! PLS-FWI: min f(m(α)), with m = m₀ + (m₁ − m₀) h(K α).

use serde::{Deserialize, Serialize};

use super::misfit::Misfit;
use super::salt::Salt;
use super::schedule::{self, Band, Schedule};
use super::{Error, Outcome, Stop};
use crate::helmholtz::Gradient;
use crate::invalid::{self, Invalid};
use crate::levelset::{Heaviside, Kernel, Lattice, Rbf, Width};
use crate::model::{Grid, Shape};
use crate::optimize::lbfgs;

/// The most RBFs, and the most values that K may hold if its columns share none.
const MAX_RBFS: usize = 1_000_000;
const MAX_KERNEL_VALUES: f64 = 2e9;
/// Their starting weights take a dense solve.
const MAX_GLOBAL_RBFS: usize = 6000;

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
    /// The paper's γ: the RBFs' radius in units of `spacing`. Default 4 for a Wendland RBF, and 1
    /// for a global one, which is then about as wide.
    pub support: Option<f64>,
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
            support: None,
            heaviside: Heaviside::Compact,
            width: Width::Adaptive,
            kappa: 0.1,
            kappa_decay: 0.8,
            start: None,
        }
    }
}

impl Pls {
    /// The RBF nodes that these settings put on a grid.
    pub fn lattice(&self, grid: &Grid) -> Lattice {
        Lattice::new(grid, self.spacing_on(grid))
    }

    fn spacing_on(&self, grid: &Grid) -> f64 {
        self.spacing.unwrap_or(5.0 * grid.dx.max(grid.dz))
    }

    fn gamma(&self) -> f64 {
        self.support
            .unwrap_or(if self.rbf.is_compact() { 4.0 } else { 1.0 })
    }

    /// φ on the grid before the first iteration.
    pub fn starting_level_set(&self, grid: &Grid) -> Result<Vec<f64>, Invalid> {
        self.validate(grid)?;
        Ok(self.kernel(grid).level_set(&self.starting_weights(grid)))
    }

    pub(super) fn validate(&self, grid: &Grid) -> Result<(), Invalid> {
        schedule::budget(self.iterations, self.memory)?;
        invalid::within("kappa", self.kappa, 1e-9, 1e9)?;
        invalid::within("kappa_decay", self.kappa_decay, 1e-3, 10.0)?;
        invalid::within("support", self.gamma(), 0.1, 1000.0)?;
        let spacing = self.spacing_on(grid);
        invalid::positive("spacing", spacing)?;
        invalid::within(
            "spacing",
            spacing,
            0.5 * grid.dx.min(grid.dz),
            10.0 * grid.width().max(grid.depth()),
        )?;
        let count = self.lattice(grid).count();
        let covered = (2.0 * self.gamma() * spacing).powi(2) / (grid.dx * grid.dz);
        let covered = if self.rbf.is_compact() {
            covered.min(grid.nodes() as f64)
        } else {
            grid.nodes() as f64
        };
        let values = count as f64 * covered;
        invalid::require(
            count <= MAX_RBFS && values <= MAX_KERNEL_VALUES,
            "spacing",
            || {
                format!(
                    "gives {count} RBFs and {values:.1e} kernel values, over the limits of {MAX_RBFS} and \
                 {MAX_KERNEL_VALUES:.0e}; use a wider spacing, or a compact RBF with less support"
                )
            },
        )?;
        invalid::require(
            self.rbf.is_compact() || count <= MAX_GLOBAL_RBFS,
            "spacing",
            || format!("gives {count} RBFs, over the limit of {MAX_GLOBAL_RBFS} for a global kind"),
        )?;
        let Some(body) = &self.start else {
            return Ok(());
        };
        body.validate()?;
        let phi = self.kernel(grid).level_set(&self.starting_weights(grid));
        invalid::require(phi.iter().any(|phi| *phi >= 0.0), "start", || {
            format!(
                "covers nothing: it must hold a few RBF nodes on the grid, and these are {spacing} m apart"
            )
        })
    }

    pub(super) fn kernel(&self, grid: &Grid) -> Kernel {
        let radius = self.gamma() * self.spacing_on(grid);
        Kernel::new(
            grid,
            self.rbf,
            self.lattice(grid)
                .nodes()
                .into_iter()
                .map(|node| (node, radius)),
        )
    }

    pub(super) fn starting_weights(&self, grid: &Grid) -> Vec<f64> {
        let lattice = self.lattice(grid);
        let signs = lattice.starting_weights(self.start.as_ref());
        if self.rbf.is_compact() {
            signs
        } else {
            lattice.imitate_wendland(&signs, self.rbf, self.gamma())
        }
    }

    /// Algorithm 2: Algorithm 1 on each band in turn.
    pub(super) fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let problem = schedule.problem;
        let (grid, kernel) = (&problem.grid, self.kernel(&problem.grid));
        let salt = Salt::of(problem, problem.background.velocity(grid));
        let start = self.starting_weights(grid);
        let state = schedule.run(start, self.iterations, |band| {
            self.invert_band(&kernel, &salt, band)
        })?;
        let phi = kernel.level_set(&state.unknowns);
        Ok(salt.outcome(phi, state))
    }

    /// Algorithm 1. The width ε follows φ at every evaluation, but counts as a constant in the
    /// gradient, as in the authors' code.
    pub(super) fn invert_band(
        &self,
        kernel: &Kernel,
        salt: &Salt,
        band: Band<'_, '_>,
    ) -> Result<(Vec<f64>, Stop), Error> {
        let kappa = self.kappa * self.kappa_decay.powi(band.index as i32);
        let mut objective = self.objective(kernel, salt, kappa, band.misfit);
        let budget = schedule::budget(self.iterations, self.memory)?;
        let (misfits, stop) =
            schedule::record(lbfgs(&mut objective, band.unknowns, budget, band.observer))?;
        let is_left = salt.mask(&kernel.level_set(band.unknowns)).contains(&true);
        Ok((misfits, if is_left { stop } else { Stop::SaltVanished }))
    }

    /// f(m(α)), with the gradient Kᵀ (dm/dφ ⊙ df/dm).
    pub(super) fn objective(
        &self,
        kernel: &Kernel,
        salt: &Salt,
        kappa: f64,
        misfit: &mut Misfit<'_>,
    ) -> impl FnMut(&[f64], &mut [f64]) -> f64 {
        let unit = misfit.of_silence();
        let mut blend = salt.blank();
        let [mut phi, mut by_node] = std::array::from_fn(|_| vec![0.0; blend.m.len()]);
        move |alpha, gradient| {
            kernel.multiply(alpha, &mut phi);
            salt.blend(
                &phi,
                self.heaviside,
                self.width.epsilon(kappa, &phi),
                &mut blend,
            );
            let value = misfit.evaluate(
                &blend.m,
                Some(Gradient {
                    values: &mut by_node,
                    wanted: Some(&blend.in_band),
                }),
            );
            by_node
                .iter_mut()
                .zip(&blend.slope)
                .for_each(|(out, slope)| *out *= slope / unit);
            kernel.multiply_transposed(&by_node, gradient);
            value / unit
        }
    }
}
