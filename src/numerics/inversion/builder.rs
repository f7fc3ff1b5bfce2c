//! From what a user states to a checked [`Problem`]. Experiment files, Rust and Python all come
//! this way, so that the same statements give the same problem.

use super::{Fit, Known, Problem, Screening, Warning};
use crate::helmholtz::Physics;
use crate::invalid::Invalid;
use crate::model::{Background, DensityRule, Grid, SeaFloor};
use crate::survey::{Data, Survey};

/// A [`Problem`] in the making. Each setter has the name of the field that it sets, and a part that
/// is left out has that field's default.
#[derive(Debug, Clone)]
#[must_use]
pub struct ProblemBuilder {
    problem: Problem,
    density: DensityRule,
}

impl Problem {
    /// Starts a problem whose parts are to be worked out and checked as an experiment file's are.
    pub fn builder(
        grid: Grid,
        survey: Survey,
        observed: Data,
        background: Background,
    ) -> ProblemBuilder {
        let problem = Self::new(grid, survey, observed, background);
        let density = problem.density.clone().into();
        ProblemBuilder { problem, density }
    }
}

impl ProblemBuilder {
    /// The frequencies to invert together, band after band.
    pub fn bands(mut self, bands: Vec<Vec<f64>>) -> Self {
        self.problem.bands = bands;
        self
    }

    /// The velocity of salt.
    pub fn salt_velocity(mut self, velocity: f64) -> Self {
        self.problem.salt_velocity = velocity;
        self
    }

    /// The free surface and the attenuation.
    pub fn physics(mut self, physics: Physics) -> Self {
        self.problem.physics = physics;
        self
    }

    /// How predicted data are compared with the observed.
    pub fn fit(mut self, fit: Fit) -> Self {
        self.problem.fit = fit;
        self
    }

    /// A factor on each residual, in the shape of the data.
    pub fn weights(mut self, weights: impl Into<Option<Vec<f64>>>) -> Self {
        self.problem.weights = weights.into();
        self
    }

    /// The depth above which all is water.
    pub fn water_depth(mut self, depth: f64) -> Self {
        self.problem.water_depth = depth;
        self
    }

    /// Where the water goes deeper than that.
    pub fn sea_floor(mut self, floor: SeaFloor) -> Self {
        self.problem.sea_floor = floor;
        self
    }

    /// For each node, whether a level set starts with salt there.
    pub fn starting_salt(mut self, salt: impl Into<Option<Vec<bool>>>) -> Self {
        self.problem.starting_salt = salt.into();
        self
    }

    /// What no method may change.
    pub fn known(mut self, known: Known) -> Self {
        self.problem.known = known;
        self
    }

    /// Whether fast rock may be salt.
    pub fn may_hold_salt(mut self, may: bool) -> Self {
        self.problem.may_hold_salt = may;
        self
    }

    /// How the density follows from a model.
    pub fn density(mut self, rule: impl Into<DensityRule>) -> Self {
        self.density = rule.into();
        self
    }

    /// What is allowed in the parts, but is probably a mistake. It takes no solve;
    /// [`Problem::disagreements`] goes on to compare the data with the start's.
    pub fn warnings(&self) -> Result<Vec<Warning>, Invalid> {
        let Problem {
            grid,
            survey,
            observed,
            background,
            ..
        } = &self.problem;
        self.problem.validate()?;
        let frequencies = observed.frequencies();
        let mut warnings = Screening {
            grid,
            survey,
            frequencies,
            is_subcell: self.problem.reference().is_some(),
        }
        .warnings(&background.velocity(grid));
        let traces = dead_traces(&self.problem).len();
        warnings.extend((traces > 0).then_some(Warning::DeadTraces { traces }));
        Ok(warnings)
    }

    /// Checks the parts, masks the traces that hold only zeros, and places the sea floor between the
    /// nodes if the density needs it.
    pub fn build(self) -> Result<Problem, Invalid> {
        let (grid, background) = (self.problem.grid, self.problem.background.clone());
        self.build_from(|finer| background.resampled(&grid, finer))
    }

    /// As [`build`](Self::build), for a background whose source may have more detail than the grid.
    /// `background_on` gives it on a finer one.
    #[doc(hidden)]
    pub fn build_from<E: From<Invalid>>(
        self,
        background_on: impl FnOnce(&Grid) -> Result<Background, E>,
    ) -> Result<Problem, E> {
        let mut problem = self.problem;
        problem.validate()?;
        let (values, traces) = (problem.observed.values().len(), problem.survey.traces());
        for trace in dead_traces(&problem) {
            let weights = problem.weights.get_or_insert_with(|| vec![1.0; values]);
            weights[trace..]
                .iter_mut()
                .step_by(traces)
                .for_each(|it| *it = 0.0);
        }
        let (grid, floor) = (&problem.grid, &problem.sea_floor);
        let wet = || floor.wet(grid, problem.water_depth, background_on);
        problem.density = self.density.with_water(grid, wet)?;
        Ok(problem)
    }
}

/// The traces that count in the misfit and hold only zeros. If all do, the data are a placeholder.
fn dead_traces(problem: &Problem) -> Vec<usize> {
    let (survey, is_live) = (&problem.survey, problem.observed.live_traces());
    let (live, dead): (Vec<_>, Vec<_>) = (0..survey.traces())
        .filter(|&it| survey.counts(it, problem.weights.as_deref()))
        .partition(|&it| is_live[it]);
    if live.is_empty() { Vec::new() } else { dead }
}
