//! The numbers and the gathers that are stored of a finished run.

use super::frequencies;
use crate::experiment::{Error, Gather, Summary};
use crate::inversion::{Metrics, Misfit, Outcome, Problem};
use crate::model::squared_slowness;
use crate::survey::Data;

pub(super) fn summarise(outcome: &Outcome, metrics: Metrics) -> Summary {
    let bands = || outcome.bands.iter();
    let first_band = bands().take(1).flat_map(|band| &band.misfits);
    Summary {
        metrics,
        slope: outcome.slope,
        salt_velocity: outcome.salt_velocity,
        evaluations: outcome.evaluations,
        iterations: bands().map(|it| it.misfits.len().saturating_sub(1)).sum(),
        first_misfits: first_band.take(4).copied().collect(),
        stops: bands().map(|band| band.stop).collect(),
        warnings: outcome.warnings.clone(),
        ..Summary::default()
    }
}

/// See [`Summary::gradient_norm`].
pub(super) fn gradient_norm(problem: &Problem) -> Result<f64, Error> {
    let m = squared_slowness(&problem.background.velocity(&problem.grid));
    let mut gradient = vec![0.0; m.len()];
    Misfit::new(problem, &problem.bands[0][..1])?.value_and_gradient(&m, &mut gradient)?;
    Ok(gradient.iter().map(|it| it * it).sum::<f64>().sqrt())
}

/// The middle shot at the highest frequency of each band.
pub(super) fn gathers(problem: &Problem, predicted: &Data) -> Vec<Gather> {
    let [_, sources, receivers] = problem.observed.shape();
    let source = sources / 2;
    let highest = |band: &Vec<f64>| vec![band.iter().copied().fold(0.0, f64::max)];
    let tops: Vec<_> = problem.bands.iter().map(highest).collect();
    let gather = |frequency| {
        let index = problem
            .observed
            .frequencies()
            .partition_point(|&it| it < frequency);
        let start = (index * sources + source) * receivers;
        let weight = |at: usize| problem.weights.as_ref().map_or(1.0, |it| it[start + at]);
        let receiver = |at: usize| problem.survey.receiver_of(source * receivers + at);
        let mut live: Vec<usize> = (0..receivers).filter(|&at| weight(at) > 0.0).collect();
        live.sort_by_key(|&at| receiver(at));
        let pick = |data: &Data| live.iter().map(|at| data.values()[start + at]).collect();
        Gather {
            frequency,
            source,
            observed: pick(&problem.observed),
            predicted: pick(predicted),
            receivers: live.iter().filter_map(|&at| receiver(at)).collect(),
        }
    };
    frequencies(&tops).into_iter().map(gather).collect()
}
