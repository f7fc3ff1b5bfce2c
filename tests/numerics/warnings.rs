//! NewtonPls warns when it has reason to, says where, and is silent otherwise.

use diapir::helmholtz::simulate;
use diapir::inversion::{Problem, Warning};
use diapir::model::{Grid, Shape, with_salt};
use diapir::survey::{Survey, Wavelet};

use crate::paper::BACKGROUND;
use crate::small::{Case, GRID, method};

fn disc(centre: (f64, f64), radius: f64) -> Shape {
    Shape::Disc { centre, radius }
}

#[test]
fn at_most_one_exact_answer_in_a_hundred_is_called_a_local_minimum() {
    let grid = Grid {
        nx: 21,
        nz: 4,
        dx: 100.0,
        dz: 100.0,
    };
    // With four frequencies, these give 800 data.
    let line =
        |count: u32, z| Vec::from_iter((0..count).map(|it| (f64::from(50 + it * 2000 / count), z)));
    let survey = Survey::new(line(10, 0.0), line(20, 100.0), Wavelet::Impulse);
    let frequencies = [2.0, 2.1, 2.2, 2.3];
    let clean = simulate(
        &grid,
        &BACKGROUND.velocity(&grid),
        &survey,
        &Default::default(),
        &frequencies,
    )
    .unwrap();
    let method = method("NewtonPls(iterations: 1, without: [Nucleate, Swell])");
    let is_alarmed = |&seed: &u64| {
        let problem = Problem::new(
            grid,
            survey.clone(),
            clean.with_white_noise(20.0, seed),
            BACKGROUND,
        );
        let warnings = method.invert(&problem).unwrap().warnings;
        warnings
            .iter()
            .any(|it| matches!(it, Warning::AboveNoiseFloor { .. }))
    };
    let alarms = (0..300).filter(is_alarmed).count();
    assert!(alarms <= 3, "{alarms}");
}

#[test]
fn a_right_answer_to_clean_data_from_a_finer_grid_draws_no_warning() {
    let (shape, fine) = (disc((1420.0, 610.0), 310.0), GRID.refined(3));
    let mut case = Case::new(&shape, Default::default());
    let velocity = with_salt(&BACKGROUND.velocity(&fine), &shape.mask(&fine), 4500.0);
    let problem = &mut case.problem;
    let frequencies = problem.observed.frequencies().to_vec();
    problem.observed = simulate(
        &fine,
        &velocity,
        &problem.survey,
        &problem.physics,
        &frequencies,
    )
    .unwrap();
    let outcome = method("NewtonPls()").invert(problem).unwrap();
    assert!(case.score(&outcome).iou.unwrap() > 0.9);
    assert_eq!(outcome.warnings, []);
}

#[test]
fn the_residual_points_to_a_slow_body_that_salt_cannot_explain() {
    for (salt, slow) in [(800.0, 2200.0), (2200.0, 700.0)] {
        let mut case = Case::new(&disc((salt, 600.0), 250.0), Default::default());
        let gas = disc((slow, 600.0), 150.0).mask(&GRID);
        let velocity = with_salt(&case.velocity, &gas, 1500.0);
        case.problem.observed = case
            .problem
            .predict(&velocity)
            .unwrap()
            .with_white_noise(30.0, 1);
        let warnings = method("NewtonPls()")
            .invert(&case.problem)
            .unwrap()
            .warnings;
        let [
            Warning::AboveNoiseFloor { .. },
            Warning::CoherentResidual { x, z },
            ..,
        ] = warnings[..]
        else {
            panic!("{warnings:?}");
        };
        assert!((x - slow).hypot(z - 600.0) < 350.0, "{warnings:?}");
    }
}

#[test]
fn a_run_that_leaves_its_data_unexplained_rules_out_no_salt_beside_its_own() {
    let least_beside = |slow: f64| {
        let mut case = Case::new(&disc((800.0, 600.0), 250.0), Default::default());
        let gas = disc((2200.0, 600.0), slow).mask(&GRID);
        let data = case
            .problem
            .predict(&with_salt(&case.velocity, &gas, 1500.0));
        case.problem.observed = data.unwrap().with_white_noise(20.0, 1);
        let outcome = method("NewtonPls()").invert(&case.problem).unwrap();
        let beside = &outcome.salt_probability.unwrap()[GRID.nearest((0.0, 400.0))..];
        beside.iter().copied().fold(1.0, f64::min)
    };
    let (explained, unexplained) = (least_beside(1.0), least_beside(150.0));
    assert!(
        explained < 0.01 && unexplained > 0.1,
        "{explained}, {unexplained}"
    );
}

#[test]
fn salt_that_the_noise_leaves_open_is_reported_with_its_place() {
    let mut case = Case::wedge();
    case.problem.observed = case.problem.observed.with_white_noise(0.0, 1);
    let outcome = method("NewtonPls(background_spacing: 900)")
        .invert(&case.problem)
        .unwrap();
    let [Warning::DoubtfulSalt { z, .. }] = outcome.warnings[..] else {
        panic!("{:?}", outcome.warnings);
    };
    assert!(z > 700.0, "{z}");
}

#[test]
fn a_wrong_velocity_of_the_salt_is_named_with_its_direction() {
    for (held, sign) in [(4200.0, 1.0), (4800.0, -1.0)] {
        let mut problem = Case::wedge().problem;
        (problem.observed, problem.salt_velocity) =
            (problem.observed.with_white_noise(30.0, 1), held);
        let warnings = method("NewtonPls()").invert(&problem).unwrap().warnings;
        let is_named =
            |it: &Warning| matches!(it, Warning::SaltVelocity { change } if sign * change > 100.0);
        assert!(warnings.iter().any(is_named), "{warnings:?}");
    }
}
