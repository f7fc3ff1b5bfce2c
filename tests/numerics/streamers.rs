//! Moving spreads against fixed ones, and in the methods.

use diapir::Complex64;
use diapir::helmholtz::{Cost, Physics, simulate};
use diapir::inversion::Misfit;
use diapir::model::{Grid, squared_slowness};
use diapir::survey::{Data, Streamer, Survey, Wavelet};

use crate::relative_error;
use crate::small::{Case, GRID, method};

#[test]
fn a_moving_spread_records_what_each_shot_would_alone() {
    let level = Case::wedge().towed().problem.survey;
    let [wavy, uneven] = [8.0, 100.0].map(|swell: f64| {
        let place = |trace: usize| {
            Some((
                level.ends_of(trace)?.1.0,
                10.0 + swell * (1.0 + (trace as f64).sin()),
            ))
        };
        let places = Vec::from_iter((0..level.traces()).map(place));
        Survey::moving(level.sources.clone(), &places, Wavelet::Impulse).unwrap()
    });
    let sparse = Streamer::new(-100.0, -500.0, 3, 80.0).survey(
        &GRID,
        vec![(2500.0, 50.0), (500.0, 50.0)],
        Wavelet::Impulse,
    );

    // Where the stations stand the medium is uniform, so that their amplitudes are the receivers'.
    let mut velocity = Case::wedge().velocity;
    velocity[..8 * GRID.nx].fill(1500.0);
    let mut physics = Physics::default();
    for (survey, free_surface) in [
        (&level, true),
        (&wavy, true),
        (&uneven, true),
        (&uneven, false),
        (&sparse.unwrap(), false),
    ] {
        physics.free_surface = free_surface;
        let data = simulate(&GRID, &velocity, survey, &physics, &[3.0]).unwrap();
        for shot in [0, survey.sources.len() - 1] {
            let traces = shot * survey.channels()..(shot + 1) * survey.channels();
            let (live, dead): (Vec<_>, Vec<_>) =
                traces.partition(|&it| survey.ends_of(it).is_some());
            let receivers = live.iter().map(|&it| survey.ends_of(it).unwrap().1);
            let alone = Survey::new(
                vec![survey.sources[shot]],
                receivers.collect(),
                Wavelet::Impulse,
            );
            let expected = simulate(&GRID, &velocity, &alone, &physics, &[3.0]).unwrap();
            let found = Vec::from_iter(live.iter().map(|&it| data.values()[it]));
            // The two differ in the margin before the absorbing layer.
            assert!(relative_error(&found, expected.values()) < 3e-3);
            assert!(dead.iter().all(|&it| data.values()[it] == Complex64::ZERO));
            assert!(shot > 0 || !dead.is_empty());
        }
    }
}

#[test]
fn what_a_dead_channel_holds_does_not_count() {
    let Case {
        mut problem,
        velocity,
        ..
    } = Case::wedge().towed();
    let filled = problem.observed.values().iter().map(|&it| {
        if it == Complex64::ZERO {
            Complex64::ONE
        } else {
            it
        }
    });
    problem.observed = Data::new(
        problem.observed.frequencies().to_vec(),
        27,
        30,
        filled.collect(),
    )
    .unwrap();
    let mut misfit = Misfit::new(&problem, &[2.5]).unwrap();
    assert!(misfit.value(&squared_slowness(&velocity)).unwrap() < 1e-20);
}

#[test]
fn the_cost_of_a_line_grows_as_its_length() {
    let [short, long] = [1, 8].map(|times: u32| {
        let grid = Grid {
            nx: 400 * times as usize,
            ..GRID
        };
        let sources = (0..390 * times).map(|i| (50.3 * f64::from(i), 50.0));
        let survey = Streamer::new(100.0, 25.0, 120, 50.0).survey(
            &grid,
            sources.collect(),
            Wavelet::Impulse,
        );
        Cost::estimate(&grid, &survey.unwrap()).flops
    });
    assert!(long < 16.0 * short, "{}", long / short);
}

#[test]
fn the_methods_find_the_salt_from_a_streamer() {
    let case = Case::wedge().towed().with_density(2160.0);
    for (text, least) in [("NewtonPls()", 0.97), ("Pls(iterations: 40)", 0.85)] {
        let scores = case.score(&method(text).invert(&case.problem).unwrap());
        assert!(scores.iou.unwrap() > least, "{text}: {scores:?}");
    }
}

#[test]
fn a_streamer_inverts_as_a_fixed_spread_that_is_masked_to_its_traces() {
    let mut towed = Case::wedge().with_density(2160.0);
    let sources = towed.problem.survey.sources.clone();
    let survey = Streamer::new(65.0, 40.0, 40, 100.0).survey(&GRID, sources, Wavelet::Impulse);
    towed.problem.survey = survey.unwrap();
    let towed = towed.shot_again().problem;

    let (survey, mut fixed) = (&towed.survey, Case::wedge().with_density(2160.0));
    fixed.problem.survey = Survey::new(
        survey.sources.clone(),
        survey.receivers.clone(),
        Wavelet::Impulse,
    );
    let mut fixed = fixed.shot_again().problem;
    let mut weights = vec![0.0; fixed.survey.traces()];
    for trace in 0..survey.traces() {
        if let Some(receiver) = survey.receiver_of(trace) {
            weights[trace / 40 * survey.receivers.len() + receiver] = 1.0;
        }
    }
    fixed.weights = Some(weights.repeat(4));
    let start = towed.background.velocity(&GRID);
    for text in [
        "Fwi(iterations: 3)",
        "IrWri(passes: 1, iterations: 2, weight: 0)",
    ] {
        let [found, expected] = [&towed, &fixed].map(|problem| {
            let velocity = method(text).invert(problem).unwrap().velocity;
            Vec::from_iter(velocity.iter().zip(&start).map(|(v, start)| v - start))
        });
        let error = relative_error(&found, &expected);
        assert!(error < 0.02, "{text}: {error}");
    }
}
