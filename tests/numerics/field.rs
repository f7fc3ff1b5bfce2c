//! Point sources, damping, the shots' strengths, noise that is not white, and the image.

use std::f64::consts::{PI, TAU};

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate, wavefields};
use diapir::inversion::{Outcome, Problem, Warning};
use diapir::model::{Grid, Shape, with_salt};
use diapir::survey::{Colour, Data, Survey, Wavelet};

use crate::small::{Case, GRID, method};
use crate::{distance, paper, relative_error};

#[test]
fn a_point_source_gives_the_spherical_wave() {
    let grid = Grid {
        nx: 161,
        nz: 41,
        ..GRID
    };
    let line = (0..36).map(|index| (730.0 + 200.0 * f64::from(index), 640.0));
    let survey = Survey::new(
        vec![(300.0, 500.0)],
        line.chain([(2000.0, 1000.0)]).collect(),
        Wavelet::Impulse,
    );
    let mut physics = Physics::default();
    physics.point_sources = true;
    for (velocity, frequency, damping) in
        [(1500.0, 3.0, 0.0), (4500.0, 2.0, 0.0), (2000.0, 3.0, 0.7)]
    {
        physics.damping = damping;
        let model = vec![velocity; grid.nodes()];
        let data = simulate(&grid, &model, &survey, &physics, &[frequency]).unwrap();
        for (&found, &receiver) in data.values().iter().zip(&survey.receivers) {
            let r = distance(survey.sources[0], receiver);
            let expected =
                -(-Complex64::new(damping, TAU * frequency) * r / velocity).exp() / (4.0 * PI * r);
            let error = relative_error(&[found], &[expected]);
            assert!(error < 0.015, "{error} at {r} m and {velocity} m/s");
        }
        let fields = wavefields(&grid, &model, &survey, &physics, &[frequency]).unwrap();
        assert!(
            relative_error(
                &[fields[grid.nearest((2000.0, 1000.0))]],
                &data.values()[36..]
            ) < 1e-9
        );
    }
}

#[test]
fn data_of_point_sources_that_are_taken_for_those_of_lines_say_so() {
    let mut case = Case::wedge().towed();
    (
        case.problem.physics.point_sources,
        case.problem.fit.estimate_source,
    ) = (true, true);
    let mut problem = case.shot_again().problem;
    assert_eq!(problem.disagreements().unwrap(), []);
    problem.physics.point_sources = false;
    let warnings = problem.disagreements().unwrap();
    assert!(
        matches!(warnings[..], [Warning::Spreading { .. }]),
        "{warnings:?}"
    );
}

#[test]
fn a_free_surface_does_not_hold_a_method_of_pixels_still() {
    let left_with = |free_surface| {
        let mut case = Case::wedge();
        case.problem.physics.free_surface = free_surface;
        let outcome = method("TvFwi(iterations: 8)").invert(&case.shot_again().problem);
        let misfits = &outcome.unwrap().bands[0].misfits;
        misfits[misfits.len() - 1] / misfits[0]
    };
    let (with, without) = (left_with(true), left_with(false));
    assert!(with < 3.0 * without && with < 0.3, "{with} and {without}");
}

#[test]
fn a_strength_for_each_shot_undoes_shots_that_differ() {
    let Case {
        mut problem,
        velocity,
        ..
    } = Case::wedge();
    let strength =
        |index: usize| Complex64::from_polar(1.0 + (index / 30 % 4) as f64, (index / 30) as f64);
    let values = problem
        .observed
        .values()
        .iter()
        .enumerate()
        .map(|(index, it)| it * strength(index));
    problem.observed = Data::new(
        problem.observed.frequencies().to_vec(),
        15,
        30,
        values.collect(),
    )
    .unwrap();
    let mut error = |source_per_shot: bool| {
        (problem.fit.estimate_source, problem.fit.source_per_shot) =
            (!source_per_shot, source_per_shot);
        relative_error(
            problem.predict(&velocity).unwrap().values(),
            problem.observed.values(),
        )
    };
    assert!(error(true) < 1e-10 && error(false) > 0.5);
}

fn colour([slope, correlation, outliers, dead]: [f64; 4]) -> Colour {
    let mut colour = Colour::default();
    (
        colour.slope,
        colour.correlation,
        colour.outliers,
        colour.dead,
    ) = (slope, correlation, outliers, dead);
    colour
}

#[test]
fn coloured_noise_has_its_level_its_slope_and_its_correlation() {
    let survey = paper::survey(2, Wavelet::Impulse);
    let (shots, channels) = (survey.sources.len(), survey.channels());
    let clean = Data::new(
        vec![2.0, 4.0],
        shots,
        channels,
        vec![Complex64::ONE; 2 * survey.traces()],
    )
    .unwrap();
    let with = |traits| {
        clean
            .with_noise(&survey, (20.0, colour(traits)), 1)
            .unwrap()
    };
    assert_eq!(with([0.0; 4]), clean.with_white_noise(20.0, 1));

    let noisy = with([-2.0, 200.0, 0.0, 0.0]);
    assert!((relative_error(noisy.values(), clean.values()) - 0.1).abs() < 1e-12);
    let product = |index: usize, lag: usize| {
        let pairs = noisy.at(index).iter().zip(&noisy.at(index)[lag..]);
        pairs
            .map(|(a, b)| ((a - 1.0) * (b - 1.0).conj()).re)
            .sum::<f64>()
    };
    assert!((product(0, 0) / product(1, 0) - 4.0).abs() < 0.3);
    // The receivers are 50 m apart.
    assert!((product(0, 4) / product(0, 0) - (-1.0_f64).exp()).abs() < 0.04);
    assert!((product(0, channels) / product(0, 0)).abs() < 0.04);

    let spoilt = with([0.0, 0.0, 0.1, 0.25]);
    let share = |test: fn(&Complex64) -> bool| {
        spoilt.at(1).iter().filter(|it| test(it)).count() as f64 / survey.traces() as f64
    };
    assert_eq!(share(|it| it.norm() == 0.0), 0.25);
    assert!((share(|it| it.norm() > 2.0) - 0.1).abs() < 0.01);
}

fn with_noise(snr_db: f64, traits: [f64; 4]) -> (f64, Vec<Warning>) {
    let mut case = Case::wedge().towed();
    let noisy =
        (case.problem.observed).with_noise(&case.problem.survey, (snr_db, colour(traits)), 5);
    case.problem.observed = noisy.unwrap();
    let outcome = method("NewtonPls()").invert(&case.problem).unwrap();
    (case.score(&outcome).iou.unwrap(), outcome.warnings)
}

#[test]
fn newton_pls_takes_correlated_noise_for_noise() {
    let (iou, warnings) = with_noise(15.0, [-2.0, 200.0, 0.0, 0.0]);
    assert!(iou > 0.85 && warnings.is_empty(), "{iou} {warnings:?}");
}

#[test]
fn newton_pls_leans_on_the_quiet_frequencies() {
    let ((white, _), (steep, _)) = (
        with_noise(0.0, [0.0; 4]),
        with_noise(0.0, [-20.0, 0.0, 0.0, 0.0]),
    );
    assert!(
        steep > 0.85 && steep > white + 0.03,
        "{steep} against {white}"
    );
}

#[test]
fn newton_pls_leaves_out_outliers_and_says_so() {
    let (iou, warnings) = with_noise(20.0, [0.0, 0.0, 0.1, 0.0]);
    assert!(
        iou > 0.9 && matches!(warnings[..], [Warning::Outliers { traces: 55..=65 }]),
        "{iou} {warnings:?}"
    );
}

#[test]
fn a_reflector_under_the_salt_is_imaged_in_place_only_in_the_right_model() {
    let slab = [
        (-1.0, 290.0),
        (3001.0, 290.0),
        (3001.0, 610.0),
        (-1.0, 610.0),
    ];
    let mut case = Case::new(&Shape::Polygons(vec![slab.into()]), Physics::default());
    let (right, frequencies) = (
        case.velocity.clone(),
        Vec::from_iter((0..12).map(|index| 2.0 + 0.4 * f64::from(index))),
    );
    case.velocity[20 * GRID.nx..21 * GRID.nx]
        .iter_mut()
        .for_each(|v| *v *= 1.3);
    let problems = [&case.velocity, &right].map(|velocity| {
        let Problem {
            survey,
            physics,
            background,
            ..
        } = case.problem.clone();
        let observed = simulate(&GRID, velocity, &survey, &physics, &frequencies).unwrap();
        Problem::new(GRID, survey, observed, background)
    });
    // The salt's own reflections, which are far stronger, are the same without the reflector.
    let brightest_row = |velocity: Vec<f64>| {
        let outcome = Outcome::new(velocity);
        let [with, without] = problems.each_ref().map(|it| it.migrate(&outcome).unwrap());
        let sum = |row: usize| {
            (20..40)
                .map(|ix| with[row * GRID.nx + ix] - without[row * GRID.nx + ix])
                .sum::<f64>()
        };
        (14..GRID.nz)
            .max_by(|&a, &b| sum(a).total_cmp(&sum(b)))
            .unwrap()
    };
    assert_eq!(brightest_row(right.clone()), 20);
    assert!(brightest_row(with_salt(&right, &case.salt, 3000.0)) < 20);
}
