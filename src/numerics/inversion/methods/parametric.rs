//! The paper's way from RBF weights α to a model and its misfit, for `Pls` and its variants.

use super::Pls;
use crate::helmholtz::Wanted;
use crate::invalid::Invalid;
use crate::inversion::materials::Materials;
use crate::inversion::{Band, Checkpoint, Error, History, Misfit, Outcome, Problem, Stop};
use crate::levelset::Kernel;
use crate::model::Grid;
use crate::optimize::{Budget, thrifty_lbfgs};

/// Salt where φ = K α is not negative, in a problem's background. K holds the RBFs.
#[derive(Debug, Clone)]
pub struct ParametricLevelSet {
    settings: Pls,
    grid: Grid,
    kernel: Kernel,
    start: Vec<f64>,
    pub(super) materials: Materials,
}

impl ParametricLevelSet {
    /// The RBFs, the Heaviside and the starting body of these `settings`, on a problem's grid.
    pub fn new(settings: &Pls, problem: &Problem) -> Result<Self, Invalid> {
        problem.validate()?;
        let grid = problem.grid;
        settings.check(&grid)?;
        Ok(Self {
            start: settings.weights_for(problem)?,
            settings: settings.clone(),
            grid,
            kernel: settings.kernel(&grid),
            materials: Materials::of(problem, problem.background.velocity(&grid)),
        })
    }

    /// The weights of the starting body: the settings', or else the problem's, or else the paper's.
    pub fn start(&self) -> Vec<f64> {
        self.start.clone()
    }

    /// φ = K α at each node.
    pub fn phi(&self, alpha: &[f64]) -> Vec<f64> {
        self.kernel.level_set(alpha)
    }

    /// Kᵀ g: the gradient in α of a function whose gradient in φ is g.
    pub fn gradient_in_weights(&self, gradient_in_phi: &[f64]) -> Result<Vec<f64>, Invalid> {
        self.grid.check_covers("gradient_in_phi", gradient_in_phi)?;
        let mut gradient = vec![0.0; self.kernel.count()];
        self.kernel
            .multiply_transposed(gradient_in_phi, &mut gradient);
        Ok(gradient)
    }

    /// f(m(α)) on the band of this index, as a share of the misfit of all-zero data, with the
    /// gradient Kᵀ (dm/dφ ⊙ df/dm). The width ε follows φ at every evaluation, but counts as a
    /// constant in the gradient, as in the authors' code.
    pub fn objective(
        &self,
        band: usize,
        misfit: &mut Misfit<'_>,
    ) -> impl FnMut(&[f64], &mut [f64]) -> f64 {
        let mut objective = self.thrifty_objective(band, misfit);
        move |alpha, gradient| objective(alpha, f64::INFINITY, gradient)
    }

    /// The same with a ceiling on f, above which the gradient is not computed.
    fn thrifty_objective(
        &self,
        band: usize,
        misfit: &mut Misfit<'_>,
    ) -> impl FnMut(&[f64], f64, &mut [f64]) -> f64 {
        let Self {
            settings,
            kernel,
            materials,
            ..
        } = self;
        let kappa = settings.kappa * settings.kappa_decay.powi(band as i32);
        let unit = misfit.of_zero_data();
        let mut blend = materials.blank();
        let [mut phi, mut by_phi] = std::array::from_fn(|_| vec![0.0; blend.m.len()]);
        move |alpha, ceiling, gradient| {
            kernel.multiply(alpha, &mut phi);
            let epsilon = settings.width.epsilon(kappa, &phi);
            materials.blend(&phi, settings.heaviside, epsilon, &mut blend);
            let wanted = Wanted::at(&blend.in_band).under(ceiling * unit);
            let (value, by_node) = misfit.gradient_in(blend.medium(), wanted);
            for ((out, by_m), slope) in by_phi.iter_mut().zip(&by_node.m).zip(&blend.slope) {
                *out = by_m * (slope / unit);
            }
            blend.add_density_gradient(&by_node, unit.recip(), &mut by_phi);
            kernel.multiply_transposed(&by_phi, gradient);
            value / unit
        }
    }

    /// The result of a run whose unknowns start with α: the model with its sharp edge, and φ.
    pub fn outcome(&self, state: Checkpoint) -> Outcome {
        self.materials.outcome(self.phi(&state.unknowns), state)
    }

    /// Where the sharp model has salt.
    pub(super) fn mask(&self, alpha: &[f64]) -> Vec<bool> {
        self.materials.mask(&self.phi(alpha))
    }

    /// The paper's Algorithm 1.
    pub(super) fn invert_band(&self, band: Band<'_, '_>) -> Result<History, Error> {
        let mut objective = self.thrifty_objective(band.index, band.misfit);
        let budget = Budget::new(self.settings.iterations, self.settings.memory)?;
        let descent = thrifty_lbfgs(&mut objective, band.unknowns, budget, band.observer);
        let mut history = History::try_from(descent)?;
        if !self.mask(band.unknowns).contains(&true) {
            history.stop = Stop::SaltVanished;
        }
        Ok(history)
    }
}
