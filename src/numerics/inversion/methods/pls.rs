//! PLS-FWI: min f(m(α)), with m = m₀ + (m₁ − m₀) h(K α).
//!
//! A. Kadu, T. van Leeuwen and W. A. Mulder (2017), "Salt reconstruction in full-waveform inversion
//! with a parametric level-set method", IEEE Trans. Comput. Imaging 3(2), Algorithms 1 and 2.

use super::ParametricLevelSet;
use super::pls_settings::with_pls_settings;
use crate::invalid::{self, Invalid};
use crate::inversion::{
    Checkpoint, Error, Estimate, InversionMethod, Outcome, Problem, Schedule, Workload,
};
use crate::levelset::{Kernel, Lattice};
use crate::model::{Background, Grid};
use crate::optimize::Budget;

/// The most RBFs, and the most values that K may hold if its columns share none.
const MAX_RBFS: usize = 1_000_000;
const MAX_KERNEL_VALUES: f64 = 2e9;
/// The most global RBFs, whose starting weights take a dense solve.
const MAX_GLOBAL_RBFS: usize = 6000;

// Fitted to measured runs, for the estimates.
/// The cost of an iteration in full gradients, as it needs the gradient along the boundary alone.
const GRADIENTS_PER_ITERATION: f64 = 0.65;
/// An iteration's time for each value of K, as a number of operations.
const OPERATIONS_PER_VALUE: f64 = 20.0;
/// The optimiser's memory for each weight.
const BYTES_PER_RBF: f64 = 300.0;

with_pls_settings! {
    /// PLS-FWI, the paper's Algorithms 1 and 2: the RBF weights are the unknowns.
    pub struct Pls: with kappa_decay {}
}

impl InversionMethod for Pls {
    const NAME: &'static str = "pls";
    const VERSION: &'static str = super::BUILT_IN;

    fn validate(&self, grid: &Grid, _: &Background) -> Result<(), Invalid> {
        self.check(grid)
    }

    fn estimate(&self, workload: &Workload<'_>) -> Estimate {
        self.estimate_with(workload, 0.0)
    }

    /// Algorithm 2: Algorithm 1 on each band in turn.
    fn invert(&self, schedule: Schedule<'_>) -> Result<Outcome, Error> {
        let level_set = ParametricLevelSet::new(self, schedule.problem())?;
        let schedule = schedule.allowing_single_precision();
        let state = schedule.run(level_set.start(), self.iterations, |band| {
            level_set.invert_band(band)
        })?;
        Ok(level_set.outcome(state))
    }

    fn interim(&self, problem: &Problem, checkpoint: &Checkpoint) -> Option<Outcome> {
        let level_set = ParametricLevelSet::new(self, problem).ok()?;
        Some(level_set.outcome(checkpoint.clone()))
    }
}

impl Pls {
    /// The RBF nodes that these settings put on a grid.
    pub fn lattice(&self, grid: &Grid) -> Lattice {
        Lattice::new(grid, self.spacing_on(grid))
    }

    /// With so many `more` gradients on each band.
    pub(super) fn estimate_with(&self, workload: &Workload<'_>, more: f64) -> Estimate {
        let waves = workload.estimate(GRADIENTS_PER_ITERATION * self.iterations as f64 + more, 16);
        self.plus_kernel(
            waves,
            workload.grid,
            self.iterations as f64 * workload.bands.len() as f64,
        )
    }

    /// Adds the kernel's tables, and its products in so many `iterations`.
    pub(super) fn plus_kernel(&self, estimate: Estimate, grid: &Grid, iterations: f64) -> Estimate {
        let (lattice, nodes) = (self.lattice(grid), grid.nodes() as f64);
        let (count, spacing) = (lattice.count() as f64, self.spacing_on(grid));
        let cells = |step: f64| 2.0 * self.gamma() * spacing / step;
        let (patch, table, start) = match self.rbf.is_compact() {
            true => (nodes.min(cells(grid.dx) * cells(grid.dz)), 1.0, 0.0),
            // A global RBF's table serves every centre, and its first weights solve a dense system.
            false => (nodes, 4.0, count),
        };
        // RBFs share a table if they have the same offset from the grid's nodes.
        let offsets = |step: f64| {
            let is_whole = |n: &u32| (f64::from(*n) * spacing / step + 1e-9).fract() < 2e-9;
            (1..100).find(is_whole).map_or(count, f64::from)
        };
        let tables = count.min(table * offsets(grid.dx) * offsets(grid.dz));
        let operations = iterations * OPERATIONS_PER_VALUE * count * patch + start.powi(3);
        estimate.plus(
            operations,
            8.0 * (tables * patch + 3.0 * start * start) + BYTES_PER_RBF * count,
        )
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
        self.check(grid)?;
        Ok(self.kernel(grid).level_set(&self.starting_weights(grid)))
    }

    pub(super) fn check(&self, grid: &Grid) -> Result<(), Invalid> {
        Budget::new(self.iterations, self.memory)?;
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
        self.check_covers_something(grid, &self.starting_weights(grid))
    }

    fn check_covers_something(&self, grid: &Grid, weights: &[f64]) -> Result<(), Invalid> {
        let (phi, spacing) = (self.kernel(grid).level_set(weights), self.spacing_on(grid));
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
        self.weights_like(
            grid,
            self.lattice(grid).starting_weights(self.start.as_ref()),
        )
    }

    /// The weights that a problem starts from. RBFs beside known salt join the body, and those in known
    /// sediment leave it, so that the boundary is where it can move.
    pub(super) fn weights_for(&self, problem: &Problem) -> Result<Vec<f64>, Invalid> {
        let (grid, known, nodes) = (
            &problem.grid,
            &problem.known,
            self.lattice(&problem.grid).nodes(),
        );
        let picked = problem
            .starting_salt
            .as_ref()
            .filter(|_| self.start.is_none());
        let mut signs = match picked {
            Some(salt) => Vec::from_iter(
                nodes
                    .iter()
                    .map(|&it| if salt[grid.nearest(it)] { 1.0 } else { -1.0 }),
            ),
            None => self.lattice(grid).starting_weights(self.start.as_ref()),
        };
        if picked.is_some() {
            self.check_covers_something(grid, &self.weights_like(grid, signs.clone()))?;
        }
        let drawn = signs.clone();
        let reach = self.spacing_on(grid);
        for (sign, &centre) in signs.iter_mut().zip(&nodes) {
            if known.salt.is_some() && grid.disc(centre, reach).any(|node| known.is_salt(node)) {
                *sign = 1.0;
            } else if known.settles(grid.nearest(centre), problem.salt_velocity) == Some(false) {
                *sign = -1.0;
            }
        }
        Ok(self.weights_like(grid, if signs.contains(&1.0) { signs } else { drawn }))
    }

    fn weights_like(&self, grid: &Grid, signs: Vec<f64>) -> Vec<f64> {
        match self.rbf.is_compact() {
            true => signs,
            false => (self.lattice(grid)).imitate_wendland(&signs, self.rbf, self.gamma()),
        }
    }
}
