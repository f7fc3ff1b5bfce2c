//! Scores of a result.

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use super::{Outcome, Problem, Warning};
use crate::helmholtz::Memo;
use crate::invalid::Invalid;
use crate::survey::Data;

/// The model that made the data, on the inversion's grid.
#[derive(Debug, Clone, Copy)]
pub struct Truth<'a> {
    /// The velocity at each node.
    pub velocity: &'a [f64],
    /// Whether each node is salt.
    pub salt: &'a [bool],
}

/// How well a result fits the data and the truth. A score is `None` where it needs a truth that
/// is not known, or where its denominator is zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Metrics {
    /// ‖F(m) − d‖ / ‖F(m₀) − d‖ over all frequencies, where m₀ is the background.
    pub erf: Option<f64>,
    /// The square of `erf`, which is what the paper's tables hold.
    pub erf_squared: Option<f64>,
    /// `erf_squared` of the true model.
    pub erf_squared_achievable: Option<f64>,
    /// ‖v − v_true‖ / ‖v₀ − v_true‖, in velocity.
    pub rre: Option<f64>,
    /// The intersection of the found and the true salt over their union.
    pub iou: Option<f64>,
    /// The number of nodes that are salt in only one of the two.
    pub wrong_cells: Option<usize>,
}

impl Metrics {
    /// Every score. A method that was given no true model is scored against one here.
    pub fn measure(
        problem: &Problem,
        outcome: &Outcome,
        truth: Option<Truth<'_>>,
    ) -> Result<Self, Invalid> {
        Self::with_prediction(
            problem,
            (outcome, &problem.predict_outcome(outcome)?),
            truth,
            &Memo::default(),
        )
    }

    /// The same, where the outcome's data are at hand, and the `memo` may have the start's and the truth's.
    #[doc(hidden)]
    pub fn with_prediction(
        problem: &Problem,
        (outcome, predicted): (&Outcome, &Data),
        truth: Option<Truth<'_>>,
        memo: &Memo,
    ) -> Result<Self, Invalid> {
        let squared_residual = |predicted: &Data| -> f64 {
            let at = |index: usize| {
                let (data, predicted) = (Comparison::new(problem, index), predicted.at(index));
                let pairs = predicted.iter().zip(data.data());
                Vec::from_iter(pairs.map(|(value, (w, datum))| (w * (value - datum)).norm_sqr()))
            };
            (0..predicted.shape()[0]).flat_map(at).sum()
        };
        let background = problem.background.velocity(&problem.grid);
        let at_start = squared_residual(&problem.predict_with(&background, None, memo)?);
        // Data that the background explains to rounding leave nothing to reduce.
        let at_start = if at_start > 1e-20 * problem.observed.norm().powi(2) {
            at_start
        } else {
            0.0
        };
        let erf_squared = ratio(squared_residual(predicted), at_start);
        let mut metrics = Self::default();
        if let Some(truth) = truth {
            metrics = Self::of_model(outcome, truth, &background, problem.salt_velocity);
            let predicted = problem.predict_with(truth.velocity, Some(truth.salt), memo)?;
            metrics.erf_squared_achievable = ratio(squared_residual(&predicted), at_start);
        }
        Ok(Self {
            erf: erf_squared.map(f64::sqrt),
            erf_squared,
            ..metrics
        })
    }

    /// A warning if the `outcome` fits the data worse than the background. A misfit that is as low as
    /// the background's but for a hundredth draws none.
    #[doc(hidden)]
    pub fn add_warning(&self, outcome: &mut Outcome) {
        // A Python method may hand on another's outcome, with that one's warning.
        outcome
            .warnings
            .retain(|it| !matches!(it, Warning::WorseThanStart { .. }));
        let ratio = self.erf_squared.filter(|&it| it > 1.01);
        (outcome.warnings).extend(ratio.map(|ratio| Warning::WorseThanStart { ratio }));
    }

    /// The scores that need no waves: `rre`, `iou` and `wrong_cells`. Without a level set, salt is
    /// where the velocity is nearer to the salt's than to the background's.
    pub fn of_model(
        outcome: &Outcome,
        truth: Truth<'_>,
        background: &[f64],
        salt_velocity: f64,
    ) -> Self {
        let error = |velocity: &[f64]| {
            velocity
                .iter()
                .zip(truth.velocity)
                .map(|(v, t)| (v - t).powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let found = outcome.found_salt(background, salt_velocity);
        Self {
            rre: ratio(error(&outcome.velocity), error(background)),
            iou: overlap(&found, truth.salt),
            wrong_cells: Some(count(&found, truth.salt, |a, b| a != b)),
            ..Self::default()
        }
    }
}

/// The intersection of two masks over their union, unless both are empty.
pub fn overlap(one: &[bool], other: &[bool]) -> Option<f64> {
    let count = |rule| count(one, other, rule) as f64;
    ratio(count(|a, b| a && b), count(|a, b| a || b))
}

fn count(one: &[bool], other: &[bool], rule: fn(bool, bool) -> bool) -> usize {
    one.iter()
        .zip(other)
        .filter(|(a, b)| rule(**a, **b))
        .count()
}

fn ratio(numerator: f64, denominator: f64) -> Option<f64> {
    Some(numerator / denominator).filter(|ratio| ratio.is_finite())
}
