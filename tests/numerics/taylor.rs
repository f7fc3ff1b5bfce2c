//! Taylor tests of the gradient in m, under every option of the physics and the misfit.

use diapir::Complex64;
use diapir::inversion::{Loss, Misfit, Problem};
use diapir::model::squared_slowness;
use diapir::survey::Data;

use crate::relative_error;
use crate::small::{Case, GRID};

/// f(m + t p) − f(m) − t g · p must fall as t², which it does only if g is right.
pub fn assert_second_order(problem: &Problem) {
    let mut misfit = Misfit::new(problem, &problem.bands[0]).unwrap();
    let mut m = squared_slowness(&problem.background.velocity(&GRID));
    // Halfway to salt, a density that follows the velocity changes fastest.
    m.iter_mut().step_by(7).for_each(|m| *m *= 0.6);
    let direction: Vec<f64> = m
        .iter()
        .enumerate()
        .map(|(i, m)| m * (0.3 + ((i * i) as f64).sin()))
        .collect();
    let mut gradient = vec![0.0; m.len()];
    let value = misfit.value_and_gradient(&m, &mut gradient).unwrap();
    let slope: f64 = gradient.iter().zip(&direction).map(|(g, p)| g * p).sum();
    let remainders = [1e-4, 1e-5].map(|t| {
        let moved: Vec<f64> = m.iter().zip(&direction).map(|(m, p)| m + t * p).collect();
        (misfit.value(&moved).unwrap() - value - t * slope).abs()
    });
    let order = (remainders[0] / remainders[1]).log10();
    assert!(
        (order - 2.0).abs() < 0.05,
        "order {order} with {:?} and {:?}",
        problem.physics,
        problem.fit
    );
}

#[test]
fn the_gradient_is_exact_for_every_physics() {
    for (free_surface, quality) in [
        (false, None),
        (true, None),
        (false, Some(25.0)),
        (true, Some(25.0)),
    ] {
        let mut problem = Case::wedge().problem;
        (problem.physics.free_surface, problem.physics.quality) = (free_surface, quality);
        assert_second_order(&problem);
        problem
            .survey
            .sources
            .iter_mut()
            .for_each(|(x, z)| (*x, *z) = (*x - 81.0, *z - 33.0));
        assert_second_order(&problem);
    }
}

#[test]
fn the_gradient_is_exact_under_field_conditions() {
    let mut problem = Case::wedge().with_density(1800.0).problem;
    assert_second_order(&problem);
    // A source in the sediment has a density that changes too.
    problem.survey.sources[3].1 = 420.0;
    assert_second_order(&problem);

    let mut problem = Case::wedge().towed().with_density(1800.0).problem;
    (problem.physics.free_surface, problem.physics.damping) = (true, 0.5);
    problem.fit.source_per_shot = true;
    assert_second_order(&problem);
    problem.physics.point_sources = true;
    assert_second_order(&problem);
}

#[test]
fn the_gradient_is_exact_over_a_floor_between_the_nodes() {
    let mut problem = Case::wedge().towed().subcell().problem;
    assert_second_order(&problem);
    (problem.physics.quality, problem.physics.point_sources) = (Some(40.0), true);
    assert_second_order(&problem);
}

#[test]
fn the_gradient_is_exact_for_every_misfit() {
    let mut problem = Case::wedge().problem;
    problem.weights = Some(
        (0..problem.observed.values().len())
            .map(|i| (i % 7) as f64 / 3.0)
            .collect(),
    );
    for loss in [
        Loss::LeastSquares,
        Loss::Huber { scale: 0.3 },
        Loss::StudentT { scale: 0.5 },
    ] {
        for estimate_source in [false, true] {
            (problem.fit.loss, problem.fit.estimate_source) = (loss, estimate_source);
            assert_second_order(&problem);
        }
    }
}

/// The data with `change` applied to each value, given its index.
pub fn changed(data: &Data, change: impl Fn(usize, Complex64) -> Complex64) -> Data {
    let [_, sources, receivers] = data.shape();
    let values = data
        .values()
        .iter()
        .enumerate()
        .map(|(index, &value)| change(index, value))
        .collect();
    Data::new(data.frequencies().to_vec(), sources, receivers, values).unwrap()
}

#[test]
fn the_source_is_recovered_and_robust_losses_ignore_outliers() {
    let Case {
        mut problem,
        velocity,
        ..
    } = Case::wedge();
    let traces = problem.survey.traces();
    let clean = changed(&problem.observed, |index, value| {
        value * Complex64::from_polar(40.0, (index / traces) as f64)
    });
    problem.fit.estimate_source = true;
    let mut error = |observed: &Data, loss| {
        (problem.observed, problem.fit.loss) = (observed.clone(), loss);
        relative_error(problem.predict(&velocity).unwrap().values(), clean.values())
    };
    assert!(error(&clean, Loss::LeastSquares) < 1e-12);
    let spiked = changed(
        &clean,
        |index, value| if index % 23 == 0 { 30.0 * value } else { value },
    );
    assert!(error(&spiked, Loss::LeastSquares) > 0.5);
    assert!(error(&spiked, Loss::Huber { scale: 0.1 }) < 0.01);
    assert!(error(&spiked, Loss::StudentT { scale: 0.1 }) < 0.001);
}

#[test]
fn each_loss_has_its_closed_form() {
    // One trace of weight 2 with d = 4 G: the residual is 3/4 of the weighted datum, the unit.
    let Case {
        mut problem,
        velocity,
        ..
    } = Case::wedge();
    problem.observed = changed(&problem.observed, |_, value| 4.0 * value);
    problem.weights = Some(
        (0..problem.observed.values().len())
            .map(|i| if i == 77 { 2.0 } else { 0.0 })
            .collect(),
    );
    let unit = 2.0 * problem.observed.values()[77].norm();
    for (loss, expected) in [
        (Loss::LeastSquares, 0.5 * 0.75 * 0.75),
        (Loss::Huber { scale: 0.25 }, 0.25 * (0.75 - 0.125)),
        (
            Loss::StudentT { scale: 0.25 },
            0.5 * 0.25 * 0.25 * 10f64.ln(),
        ),
    ] {
        problem.fit.loss = loss;
        let found = Misfit::new(&problem, &[2.5])
            .unwrap()
            .value(&squared_slowness(&velocity))
            .unwrap();
        assert!(
            relative_error(&[found], &[expected * unit * unit]) < 1e-10,
            "{loss:?}"
        );
    }
}
