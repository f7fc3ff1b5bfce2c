//! Shots in time: all of a true model's, and one for the report.

use serde::{Deserialize, Serialize};

use super::{DataMap, ModelSource, Setup};
use crate::experiment::Error;
use crate::helmholtz::{Gathers, Memo};
use crate::inversion::{Outcome, Problem};
use crate::survey::Survey;

/// The most samples, and the most channels, that are kept: about a panel's pixels.
const MOST_KEPT: [usize; 2] = [400, 150];

/// The true model's traces for this `survey`, from a grid `refinement` times finer than the experiment's.
pub(crate) fn shoot(
    gathers: &Gathers,
    (setup, survey): (&Setup, &Survey),
    source: &ModelSource,
    refinement: usize,
    memo: &Memo,
) -> Result<Vec<f32>, Error> {
    let grid = setup.grid.refined(refinement);
    Ok(gathers.shoot(
        &grid,
        &source.true_earth(setup, &grid)?,
        survey,
        &setup.physics,
        memo,
    )?)
}

/// The middle shot in the true model and in a result, with a row for each time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShotInTime {
    /// Its index in the survey's sources.
    pub source: usize,
    pub duration: f64,
    /// Without a true model, the map has the result's traces in its place.
    pub has_truth: bool,
    pub map: DataMap,
}

impl ShotInTime {
    /// `truth` shoots a survey in the true model, if there is one. There is no shot if the middle source has no receiver.
    pub fn of(
        gathers: &Gathers,
        (problem, outcome): (&Problem, &Outcome),
        truth: Option<impl FnOnce(&Survey) -> Result<Vec<f32>, Error>>,
    ) -> Result<Option<Self>, Error> {
        let (whole, source) = (&problem.survey, problem.survey.sources.len() / 2);
        let traces = source * whole.channels()..(source + 1) * whole.channels();
        let receivers = Vec::from_iter(traces.filter_map(|it| Some(whole.ends_of(it)?.1)));
        if receivers.is_empty() {
            return Ok(None);
        }
        let survey = Survey::new(vec![whole.sources[source]], receivers, whole.wavelet);
        let predicted = gathers.shoot(
            &problem.grid,
            &problem.earth_of(outcome),
            &survey,
            &problem.physics,
            &Memo::default(),
        )?;
        let observed = truth.map(|shoot| shoot(&survey)).transpose()?;
        let pair = |sample: usize, channel: usize| {
            let at = channel * gathers.samples() + sample;
            Some((
                observed.as_ref().unwrap_or(&predicted)[at].into(),
                predicted[at].into(),
            ))
        };
        Ok(Some(Self {
            source,
            duration: gathers.duration,
            has_truth: observed.is_some(),
            map: DataMap::sampled(
                gathers.peak,
                [gathers.samples(), survey.channels()],
                MOST_KEPT,
                pair,
            ),
        }))
    }
}
