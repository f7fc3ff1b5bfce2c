//! A stage's data misfit: its weights, its precision, and the mesh that its waves travel on.

use std::sync::Arc;

use super::stages::{Purpose, Stage};
use super::tuning::weighting::*;
use crate::helmholtz::{Medium, Plan};
use crate::invalid::Invalid;
use crate::inversion::curvature::FREQUENCIES;
use crate::inversion::noise::{Levels, mask_outliers, weigh_by_noise};
use crate::inversion::{Misfit, Problem};

pub(super) struct Weighted<'a> {
    pub misfit: Misfit<'a>,
    /// The number of traces that it masks.
    pub outliers: usize,
    noise: Levels,
}

/// The stage's misfit, weighted by the noise that shows in this `medium`. Further frequencies only
/// average the noise, so confirming, reviewing and hardening do without them if there is next to none.
pub(super) fn weigh<'a>(
    stage: &Stage,
    problem: &'a Problem,
    plan: &Arc<Plan>,
    medium: Medium<'_>,
) -> Result<Weighted<'a>, Invalid> {
    let at = |frequencies| weigh_at(frequencies, stage, problem, plan, medium);
    let adds_evidence = matches!(
        stage.row.purpose,
        Purpose::Confirm | Purpose::Review | Purpose::Harden
    );
    if adds_evidence && stage.frequencies.len() > FREQUENCIES {
        let few = at(&stage.frequencies[..FREQUENCIES])?;
        if few.noise.is_nearly_noiseless() {
            return Ok(few);
        }
    }
    at(&stage.frequencies)
}

/// Most data are noisy, so this looks at them in single precision and on a coarser mesh, and starts
/// over without either if they prove clean. The first stage begins in double precision, so that its
/// first misfit repeats tightly.
pub(super) fn weigh_at<'a>(
    frequencies: &[f64],
    stage: &Stage,
    problem: &'a Problem,
    plan: &Arc<Plan>,
    medium: Medium<'_>,
) -> Result<Weighted<'a>, Invalid> {
    let weighted = |mut misfit: Misfit<'a>| {
        let outliers = mask_outliers(&mut misfit, medium);
        weigh_by_noise(&mut misfit, medium);
        Weighted {
            noise: Levels::at(&mut misfit, medium),
            misfit,
            outliers,
        }
    };
    if (stage.may_coarsen || !stage.is_first) && !problem.fit.double_precision {
        let highest = frequencies.iter().copied().fold(0.0, f64::max);
        let coarsen = || plan.coarsened(&problem.survey, medium.m, highest);
        let coarse = stage.may_coarsen.then(coarsen).flatten().map(Arc::new);
        let plan = coarse.as_ref().unwrap_or(plan);
        let mut misfit = Misfit::with_plan(problem, plan, frequencies)?;
        if !stage.is_first {
            misfit.allow_single_precision();
        }
        let fast = weighted(misfit);
        if tolerates_rounding(stage, &fast.noise, &fast.misfit) {
            return Ok(fast);
        }
    }
    Misfit::with_plan(problem, plan, frequencies).map(weighted)
}

/// Whether the stage may use single precision. Most may not if the data are [clean](CLEAN).
pub(super) fn tolerates_rounding(stage: &Stage, noise: &Levels, misfit: &Misfit<'_>) -> bool {
    stage.is_rough() || noise.noise_misfit() >= CLEAN * misfit.of_zero_data()
}
