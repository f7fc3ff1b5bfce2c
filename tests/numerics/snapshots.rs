//! Tight snapshots at the paper's size: data, noise, the gradient and the first iterations.
//!
//! Rounding moves these by about 1e-12, so seven digits hold on every processor.

use diapir::inversion::{Misfit, Outcome};
use diapir::model::squared_slowness;
use diapir::survey::Colour;

use crate::paper::{self, FIRST_BAND, GRID};
use crate::small::{Case, method};

fn digits(values: impl IntoIterator<Item = f64>) -> String {
    values
        .into_iter()
        .map(|value| format!("{value:.6e}"))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn data_noise_and_gradient() {
    let problem = paper::problem(GRID, 1, &FIRST_BAND);
    let (clean, noisy) = (
        &problem.observed,
        problem.observed.with_white_noise(10.0, 1),
    );
    let sample = |values: &[diapir::Complex64]| {
        digits(
            values
                .iter()
                .step_by(7001)
                .flat_map(|value| [value.re, value.im]),
        )
    };
    assert!((crate::relative_error(noisy.values(), clean.values()) - 0.1f64.sqrt()).abs() < 1e-12);

    let m = squared_slowness(&problem.background.velocity(&GRID));
    let mut gradient = vec![0.0; m.len()];
    let misfit = Misfit::new(&problem, &FIRST_BAND)
        .unwrap()
        .value_and_gradient(&m, &mut gradient)
        .unwrap();
    insta::assert_snapshot!(format!(
        "data: {}\nnoisy: {}\nnorm, misfit: {}\ngradient: {}",
        sample(clean.values()),
        sample(noisy.values()),
        digits([clean.norm(), misfit]),
        digits(gradient.into_iter().step_by(2111)),
    ));
}

/// Its Gauss-Newton matrix is in single precision, which leaves four digits.
#[test]
fn first_steps_of_newton_pls() {
    let problem = paper::problem(GRID, 1, &FIRST_BAND);
    let outcome = method("NewtonPls(iterations: 2)").invert(&problem).unwrap();
    let stage = |index: usize| {
        let misfits = outcome.bands[index].misfits.iter();
        Vec::from_iter(misfits.map(|misfit| format!("{misfit:.3e}"))).join(" ")
    };
    insta::assert_snapshot!(format!("outline: {}\nconfirm: {}", stage(0), stage(1)));
}

#[test]
fn first_iterations() {
    let problem = paper::problem(GRID, 1, &FIRST_BAND);
    let history = |text: &str| {
        let outcome = method(text).invert(&problem).unwrap();
        format!(
            "{text}: {} evaluations\n  {}\n",
            outcome.evaluations,
            digits(outcome.bands[0].misfits.clone())
        )
    };
    insta::assert_snapshot!(
        [
            "Fwi(iterations: 4)",
            "Pls(iterations: 4)",
            "JointPls(iterations: 2)",
            "TvFwi(iterations: 3)"
        ]
        .map(history)
        .concat()
    );
}

/// The image goes through single precision.
#[test]
fn data_noise_and_image_under_field_conditions() {
    let mut case = Case::wedge().towed().with_density(2160.0);
    (
        case.problem.physics.free_surface,
        case.problem.physics.point_sources,
    ) = (true, true);
    let Case {
        mut problem,
        velocity,
        ..
    } = case.shot_again();
    let mut colour = Colour::default();
    (
        colour.slope,
        colour.correlation,
        colour.outliers,
        colour.dead,
    ) = (-2.0, 200.0, 0.05, 0.1);
    problem.observed = problem
        .observed
        .with_noise(&problem.survey, (15.0, colour), 1)
        .unwrap();
    let data = problem.observed.values().iter().skip(1).step_by(450);
    let image = problem.migrate(&Outcome::new(velocity)).unwrap();
    let image = image
        .iter()
        .skip(400)
        .step_by(250)
        .map(|it| format!("{it:.2}"));
    insta::assert_snapshot!(format!(
        "norm: {}\ndata: {}\nimage: {}",
        digits([problem.observed.norm()]),
        digits(data.map(|value| value.re)),
        Vec::from_iter(image).join(" ")
    ));
}
