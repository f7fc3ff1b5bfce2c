//! The problem of an ensemble's member: further noise in the data, and another start.
//!
//! In a linear problem, the fits to such data scatter as the posterior does. Other starts add what that lacks: other minima.
//!
//! J. M. Bardsley, A. Solonen, H. Haario and M. Laine (2014), "Randomize-then-optimize: a method for sampling from
//! posterior distributions in nonlinear inverse problems", SIAM J. Sci. Comput. 36(4).

use serde::Serialize;

use super::Problem;
use super::noise::deviation_of_noise;
use crate::helmholtz::Memo;
use crate::invalid::Invalid;

/// How a member's problem differs from the experiment's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Disturbance {
    /// The seed of both changes.
    pub seed: u64,
    /// The size of the further noise, over that of the noise which the data show.
    pub noise: f64,
    /// The root mean square of the start's change in ln v.
    pub start: f64,
}

impl Disturbance {
    /// Changes a valid `problem`. The `memo` may have the data of its start.
    pub fn apply(&self, problem: &mut Problem, memo: &Memo) -> Result<(), Invalid> {
        if self.noise > 0.0 {
            let deviations = noise_in(problem, memo)?.into_iter();
            let deviations = Vec::from_iter(deviations.map(|it| self.noise * it));
            problem.observed = (problem.observed).with_further_noise(&deviations, self.seed);
        }
        if self.start > 0.0 {
            let (grid, water) = (&problem.grid, &problem.water());
            problem.background = problem
                .background
                .disturbed(grid, water, self.start, self.seed);
        }
        problem.validate()
    }
}

/// The root mean square of the white noise at each frequency. It is zero where the receivers are too few to show it.
fn noise_in(problem: &Problem, memo: &Memo) -> Result<Vec<f64>, Invalid> {
    let (observed, start) = (
        &problem.observed,
        problem.background.velocity(&problem.grid),
    );
    let predicted = problem.predict_with(&start, None, memo)?;
    let at = |index: usize| {
        let pairs = predicted.at(index).iter().zip(observed.at(index));
        let residual = Vec::from_iter(pairs.map(|(predicted, observed)| predicted - observed));
        let weights = problem.weights_at(index);
        let is_live = |trace: usize| weights.as_ref().is_none_or(|it| it[trace] > 0.0);
        let live = Vec::from_iter((0..residual.len()).map(is_live));
        deviation_of_noise(&problem.survey, &residual, &live).unwrap_or(0.0)
    };
    Ok((0..observed.frequencies().len()).map(at).collect())
}
