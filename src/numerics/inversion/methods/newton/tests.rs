//! The quadratic model of a step, against differences of the objective.

use std::ops::ControlFlow;

use super::NewtonPls;
use super::appraisal::appraise;
use super::cells::average_cells;
use super::footing::footing;
use super::log::Log;
use super::model::Model;
use super::moves::Margins;
use super::objective::Objective;
use super::quadratic::Quadratic;
use super::run::{Finished, conclude};
use super::scales::Scales;
use super::scored::Scored;
use super::space::ModelSpace;
use super::stages::{Stage, stages};
use super::state::State;
use super::weighting::weigh;
use crate::helmholtz::simulate;
use crate::inversion::Outcome;
use crate::inversion::curvature::{Changes, ModelChange};
use crate::inversion::methods::tests::{
    GRID, assert_second_order, problem, problem_with_density, true_salt,
};
use crate::inversion::sample::Subsurvey;
use crate::inversion::{BandLog, Checkpoint, Misfit, Problem, Stop, Warning, misfit};
use crate::levelset::{Contour, distance};
use crate::model::{Density, Grid, squared_slowness, with_salt};
use crate::survey::{Data, Streamer, Survey, Wavelet};

const WHOLE_SURVEY: Subsurvey = Subsurvey {
    sources: 99,
    receivers: 99,
};

#[test]
fn the_gradient_in_every_unknown_is_exact() {
    let settings = NewtonPls {
        find_slope: true,
        find_salt_velocity: true,
        background_spacing: Some(600.0),
        ..NewtonPls::default()
    };
    assert_exact_gradient(problem(), &settings, 541.0);
    assert_exact_gradient(problem_with_density(), &settings, 541.0);
}

#[test]
fn the_gradient_is_exact_for_salt_that_stands_on_the_bottom() {
    let settings = NewtonPls {
        find_slope: true,
        find_salt_velocity: true,
        find_base: Some(true),
        ..NewtonPls::default()
    };
    assert!(settings.favours_footing());
    assert_exact_gradient(problem(), &settings, GRID.depth() - 109.0);
}

#[test]
fn the_footing_is_the_length_of_the_bottom_that_lies_in_salt() {
    let slab = |from: f64, to: f64| GRID.points().map(move |(x, _)| (x - from).min(to - x));
    let of = |from, to| footing(&GRID, &Vec::from_iter(slab(from, to)));
    assert!((of(313.0, 877.0) - 564.0).abs() < 1e-9);
    assert!((of(-500.0, 877.0) - 877.0).abs() < 1e-9);
    let hanging = GRID.points().map(|(_, z)| GRID.depth() - 10.0 - z);
    assert_eq!(footing(&GRID, &Vec::from_iter(hanging)), 0.0);
}

/// For a disc of salt whose centre lies at this `depth`.
fn assert_exact_gradient(mut problem: Problem, settings: &NewtonPls, depth: f64) {
    problem.water_depth = 100.0;
    let space = ModelSpace::new(&problem, settings).unwrap();
    let phi = GRID
        .points()
        .map(|point| 237.0 - distance(point, (1013.0, depth)));
    let mut model = space.start(settings).with_phi(phi.collect());
    (model.slope, model.salt_velocity) = (Some(0.7), Some(4400.0));
    model.background_weights.fill(3.0);
    let scales = Scales {
        grid: GRID,
        wavelength: 700.0,
        width: 90.0,
        spacing: 150.0,
        slack: 0.0,
        is_final: true,
    };
    let misfit = Misfit::new(&problem, &[2.5, 3.0]).unwrap();
    let objective = Objective::new(misfit, &space, scales, 3.0, &model);

    let quadratic = Quadratic::of(&objective, &model, &Contour::of(&GRID, &model.phi));
    let (count, all) = (quadratic.kernel.count(), quadratic.gradient.nrows());
    let groups = [
        (0..count, 300.0),
        (count..count + 1, 1.0),
        (count + 1..count + 2, 3000.0),
        (count + 2..all, 300.0),
    ];
    for (range, size) in groups.into_iter().filter(|(range, _)| !range.is_empty()) {
        let mut objective = |x: &[f64], gradient: &mut [f64]| {
            let mut step = faer::Col::zeros(all);
            for (i, (x, slope)) in range.clone().zip(x.iter().zip(gradient)) {
                (step[i], *slope) = (*x, quadratic.gradient[i]);
            }
            objective.value(&quadratic.moved(&model, &step, &scales))
        };
        assert_second_order(&mut objective, &vec![0.0; range.len()], size);
    }
}

#[test]
fn the_gauss_newton_matrix_is_the_curvature_at_a_perfect_fit() {
    let towed = || {
        let Problem {
            grid,
            survey,
            background,
            ..
        } = problem();
        let survey = Streamer::new(100.0, 100.0, 12, 45.0)
            .survey(&grid, survey.sources, survey.wavelet)
            .unwrap();
        let observed = Data::new(vec![2.5, 3.0], 9, 12, vec![1.0.into(); 216]).unwrap();
        Problem::new(grid, survey, observed, background)
    };
    let mut with_density = problem();
    let sediment = GRID.points().map(|(_, z)| 1000.0 + 2.0 * z).collect();
    with_density.density = Density::Gridded {
        sediment,
        salt: None,
    };
    for (mut problem, estimate_source, source_per_shot) in [
        (problem(), false, false),
        (problem(), true, false),
        (problem(), false, true),
        (with_density, false, false),
        (towed(), false, false),
    ] {
        problem.fit.source_per_shot = source_per_shot;
        let velocity = problem.background.velocity(&GRID);
        problem.observed = problem.predict(&velocity).unwrap();
        problem.fit.estimate_source = estimate_source;
        problem.weights = Some(
            (0..problem.observed.values().len())
                .map(|i| (i % 5) as f64)
                .collect(),
        );
        let (m, mut misfit) = (
            squared_slowness(&velocity),
            Misfit::new(&problem, &[2.5, 3.0]).unwrap(),
        );
        let blob = |centre| -> ModelChange {
            GRID.disc(centre, 150.0).map(|node| (node, 1e-11)).collect()
        };
        let columns = [blob((700.0, 500.0)), blob((850.0, 600.0))];
        let matrix = misfit.gauss_newton((&m).into(), Changes::narrow(&columns), WHOLE_SURVEY);
        for (a, b) in [(1.0, 0.0), (1.0, 1.0), (1.0, -1.0)] {
            let mut moved = m.clone();
            for (column, factor) in columns.iter().zip([a, b]) {
                column
                    .iter()
                    .for_each(|&(node, change)| moved[node] += factor * change);
            }
            let predicted = 0.5
                * (a * a * matrix[(0, 0)] + 2.0 * a * b * matrix[(0, 1)] + b * b * matrix[(1, 1)]);
            let ratio = misfit.value(&moved).unwrap() / predicted;
            // The matrix leaves out the stencil's mass and the amplitudes, about a tenth together.
            assert!((0.85..1.0).contains(&ratio), "{ratio}");
        }
    }
}

#[test]
fn the_matrix_of_point_sources_is_about_right_near_them_and_far_from_them() {
    let mut problem = problem();
    problem.physics.point_sources = true;
    let velocity = problem.background.velocity(&GRID);
    problem.observed = problem.predict(&velocity).unwrap();
    let mut misfit = Misfit::new(&problem, &[2.5, 3.0]).unwrap();
    let m = squared_slowness(&velocity);
    for depth in [100.0, 300.0, 800.0] {
        let column = Vec::from_iter(GRID.disc((700.0, depth), 150.0).map(|node| (node, 1e-11)));
        let mut moved = m.clone();
        column.iter().for_each(|&(node, dm)| moved[node] += dm);
        let (columns, all) = ([column], WHOLE_SURVEY);
        let matrix = misfit.gauss_newton((&m).into(), Changes::narrow(&columns), all);
        let ratio = misfit.value(&moved).unwrap() / (0.5 * matrix[(0, 0)]);
        assert!((0.5..2.0).contains(&ratio), "{ratio} at {depth} m");
    }
}

#[test]
fn a_boundary_too_long_to_decide_cell_by_cell_says_so() {
    let grid = Grid { nx: 201, ..GRID };
    let small = problem();
    let problem = Problem::new(grid, small.survey, small.observed, small.background);
    let settings = NewtonPls::default();
    let space = ModelSpace::new(&problem, &settings).unwrap();
    let stripes = grid.points().map(|(_, z)| 20.0 * (z / 30.0 + 0.1).sin());
    let model = space.start(&settings).with_phi(stripes.collect());
    let scales = Scales {
        grid,
        wavelength: 700.0,
        width: 50.0,
        spacing: 50.0,
        slack: 0.0,
        is_final: true,
    };
    let misfit = Misfit::new(&problem, &[2.5]).unwrap();
    let striped = Scored::new(Objective::new(misfit, &space, scales, 0.0, &model), model);
    let (mut observer, mut skipped) = (|_| ControlFlow::Continue(()), None);
    let sampled = average_cells(&striped, &mut Log::new(&mut observer), &mut skipped);
    assert!(sampled.unwrap().is_none());
    let (cells, limit) = (grid.nodes(), 4000);
    let warning = Warning::TooManyCells { cells, limit };
    let state = &ending_in(striped.model());
    let outcome = appraise(
        striped.objective(),
        state,
        None,
        Checkpoint::default(),
        skipped,
    );
    assert!(
        outcome.warnings.contains(&warning),
        "{:?}",
        outcome.warnings
    );
}

fn ending_in(model: &Model) -> State {
    State {
        model: model.clone(),
        margins: Margins::uncontested(model.phi.len()),
        unexplained: None,
        floor: None,
    }
}

/// The outcome for the right disc after a `change` to the state that its run ended in.
fn appraised_disc(change: impl FnOnce(&mut State)) -> Outcome {
    at_the_right_disc(|objective, mut state| {
        change(&mut state);
        appraise(objective, &state, None, Checkpoint::default(), None)
    })
}

/// What `finish` makes of a run that ended in the right disc, in data at 50 dB.
fn at_the_right_disc<T>(finish: impl FnOnce(&Objective<'_>, State) -> T) -> T {
    let mut problem = problem();
    let settings = NewtonPls {
        background_spacing: Some(600.0),
        ..NewtonPls::default()
    };
    let receivers = Vec::from_iter((0..41).map(|i| (50.0 * f64::from(i), 45.0)));
    problem.survey = Survey::new(problem.survey.sources.clone(), receivers, Wavelet::Impulse);
    let phi = Vec::from_iter(
        GRID.points()
            .map(|it| 260.0 - distance(it, (1000.0, 450.0))),
    );
    let space = ModelSpace::new(&problem, &settings).unwrap();
    let model = &space.start(&settings).with_phi(phi);
    let salty = crate::model::velocity(&space.blend(model, 50.0).unwrap().m);
    let clean = simulate(
        &GRID,
        &salty,
        &problem.survey,
        &problem.physics,
        &[2.5, 3.0],
    );
    problem.observed = clean.unwrap().with_white_noise(50.0, 1);
    let space = ModelSpace::new(&problem, &settings).unwrap();
    let scales = Scales {
        grid: GRID,
        wavelength: 700.0,
        width: 50.0,
        spacing: 50.0,
        slack: 0.0,
        is_final: true,
    };
    let misfit = Misfit::new(&problem, &[2.5, 3.0]).unwrap();
    let objective = &Objective::new(misfit, &space, scales, 15.0, model);
    finish(objective, ending_in(model))
}

#[test]
fn the_search_that_fits_best_gives_the_outcome_and_ends_the_history() {
    at_the_right_disc(|objective, right| {
        for swellings in [[0.0, 100.0], [100.0, 0.0]] {
            let end = |swelling: f64| {
                let mut state = right.clone();
                state.model.phi.iter_mut().for_each(|phi| *phi += swelling);
                (state, Finished::default())
            };
            let log = |swelling| BandLog::new(vec![2.5], vec![swelling], Stop::Converged);
            let checkpoint = Checkpoint {
                bands: swellings.map(log).into(),
                ..Checkpoint::default()
            };
            let outcome = conclude(objective, swellings.map(end).into(), checkpoint).unwrap();
            assert!(outcome.level_set.unwrap()[GRID.nearest((1300.0, 450.0))] < 0.0);
            assert_eq!(outcome.bands, [log(100.0), log(0.0)]);
        }
    });
}

#[test]
fn data_that_not_even_shares_of_salt_explain_get_no_allowance_for_the_grid() {
    let [excused, warned] = [0.5, 1.5].map(|unexplained| {
        let outcome = appraised_disc(|state| {
            state.unexplained = Some(unexplained);
            state.model.phi.iter_mut().for_each(|phi| *phi += 4.0);
        });
        let is_of_misfit = |it: &Warning| matches!(it, Warning::AboveNoiseFloor { .. });
        outcome.warnings.iter().any(is_of_misfit)
    });
    assert_eq!((excused, warned), (false, true));
}

#[test]
fn close_rivals_draw_a_warning_and_leave_no_deep_salt_ruled_out() {
    let [sure, contested] = [0.0, 130.0].map(|radius| {
        let near = Vec::from_iter(GRID.disc((1500.0, 700.0), radius));
        let outcome = appraised_disc(|state| state.margins.narrow(&near, 0.0));
        let is_doubt = |it: &Warning| matches!(it, Warning::DoubtfulSalt { .. });
        let far_away = outcome.salt_probability.unwrap()[GRID.nearest((350.0, 400.0))];
        (outcome.warnings.iter().any(is_doubt), far_away)
    });
    assert!(!sure.0 && sure.1 < 0.05, "{sure:?}");
    assert!(contested.0 && contested.1 > 0.1, "{contested:?}");
}

#[test]
fn only_the_middle_stages_of_a_deepening_under_noise_stretch_their_rows() {
    let stretched = |problem: &Problem, deepens| {
        let plan = misfit::plan(problem).unwrap();
        let m = squared_slowness(&problem.background.velocity(&GRID));
        let is_stretched = |stage: &Stage| {
            let misfit = weigh(stage, problem, &plan, (&m).into()).unwrap().misfit;
            misfit.plan().transfer.is_some()
        };
        let settings = NewtonPls {
            find_base: Some(deepens),
            ..NewtonPls::default()
        };
        Vec::from_iter(stages(&problem.bands, &[settings]).iter().map(is_stretched))
    };
    let mut problem = problem();
    // Dense receivers, so that waves do not pass for noise.
    let receivers = Vec::from_iter((0..41).map(|i| (50.0 * f64::from(i), 45.0)));
    problem.survey = Survey::new(problem.survey.sources.clone(), receivers, Wavelet::Impulse);
    let salty = with_salt(&problem.background.velocity(&GRID), &true_salt(), 4500.0);
    problem.observed = simulate(
        &GRID,
        &salty,
        &problem.survey,
        &problem.physics,
        &[2.5, 3.0],
    )
    .unwrap();
    assert_eq!(stretched(&problem, true), [false; 4]);

    problem.observed = problem.observed.with_white_noise(10.0, 1);
    assert_eq!(stretched(&problem, true), [false, true, true, false]);
    assert_eq!(stretched(&problem, false), [false; 3]);
    problem.fit.double_precision = true;
    assert_eq!(stretched(&problem, true), [false; 4]);
}

#[test]
fn the_base_is_sought_on_four_low_frequencies_and_hardened_on_all() {
    let bands = [
        vec![3.0, 3.15, 3.3, 3.5],
        vec![3.7, 3.9, 4.2, 4.5],
        vec![4.8, 5.2, 5.6, 6.0],
    ];
    let settings = NewtonPls {
        background_spacing: Some(900.0),
        ..NewtonPls::default()
    };
    let [_, top, base, anneal, harden, _] = &stages(&bands, &[settings])[..] else {
        panic!("a line has six stages");
    };
    assert_eq!(top.frequencies, [3.0, 3.3, 3.7, 4.2]);
    assert_eq!(top.others, [3.15, 3.5, 3.9, 4.5]);
    for stage in [base, anneal] {
        assert_eq!(stage.frequencies, [3.0, 3.3, 3.7, 4.5]);
    }
    assert_eq!(harden.frequencies.len(), 12);
}
