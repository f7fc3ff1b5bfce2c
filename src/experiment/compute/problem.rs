//! The data of a run, and the problem that its method is given.

use super::{ModelSource, Setup};
use crate::experiment::{Error, Noise};
use crate::helmholtz::Memo;
use crate::inversion::{Disturbance, Problem};
use crate::survey::Data;

/// What an inversion may know of a model, with each of the `noises` added to its data, and then the `disturbance` of an
/// ensemble's member.
pub(crate) fn problem(
    setup: &Setup,
    source: &ModelSource,
    refinement: usize,
    (noises, disturbance): (impl IntoIterator<Item = Noise>, Option<Disturbance>),
    memo: &Memo,
) -> Result<Problem, Error> {
    let (grid, background) = (&setup.grid, source.background(&setup.grid)?);
    let mut observed = match &setup.recorded {
        Some(recorded) => recorded.data.clone(),
        None => simulate(setup, source, refinement, memo)?,
    };
    for noise in noises {
        let Noise {
            snr_db,
            level,
            seed,
            colour,
        } = noise;
        observed = match level {
            Some(level) => observed.with_noise_at_level(&setup.survey, (level, colour), seed)?,
            None => observed.with_noise(&setup.survey, (snr_db, colour), seed)?,
        };
    }
    let mut survey = setup.survey.clone();
    survey.wavelet = source.assumed.wavelet.unwrap_or(survey.wavelet);
    let mut problem = Problem::builder(*grid, survey, observed, background)
        .bands(setup.bands.clone())
        .salt_velocity(source.assumed_velocity())
        .density(source.assumed_density(grid)?)
        .physics(source.assumed.physics(setup.physics))
        .fit(setup.fit.fit)
        .weights(setup.weights())
        .water_depth(setup.water_depth)
        .sea_floor(setup.sea_floor.clone())
        .starting_salt(source.starting_salt(grid)?)
        .known(source.known.load(grid)?)
        .may_hold_salt(source.may_hold_salt())
        .build_from(|finer| source.background(finer))?;
    if let Some(start) = source.start_between_nodes(setup)? {
        problem.set_subcell_start(start);
    }
    problem.own_loss = setup.fit.own_loss.as_ref().map(|it| it.loss.clone());
    disturbance.map_or(Ok(()), |it| it.apply(&mut problem, memo))?;
    Ok(problem)
}

/// The true model's noise-free data, from a grid `refinement` times finer than the experiment's.
pub(crate) fn simulate(
    setup: &Setup,
    source: &ModelSource,
    refinement: usize,
    memo: &Memo,
) -> Result<Data, Error> {
    let grid = setup.grid.refined(refinement);
    let (survey, frequencies) = (&setup.survey, setup.frequencies());
    Ok(memo.simulate(
        &grid,
        &source.true_earth(setup, &grid)?,
        survey,
        &setup.physics,
        &frequencies,
    )?)
}
