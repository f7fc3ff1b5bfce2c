//! The Jacobian against differences of the data, its adjoint against itself, and whole fields against
//! receivers.

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate, wavefields};
use diapir::inversion::{Jacobian, Misfit, Problem};
use diapir::model::{Grid, squared_slowness};
use diapir::survey::{Survey, Wavelet};

use crate::paper::BACKGROUND;
use crate::relative_error;
use crate::small::{Case, GRID};

fn lossy_with_free_surface() -> Physics {
    let mut physics = Physics::default();
    (physics.free_surface, physics.quality) = (true, Some(25.0));
    physics
}

/// A plain problem, one with other physics and with sources between the nodes, a streamer over a
/// variable density behind point sources, and one over a floor between the nodes.
fn problems() -> [Problem; 4] {
    let mut problems = [
        Case::wedge(),
        Case::wedge(),
        Case::wedge().towed().with_density(1800.0),
        Case::wedge().towed().subcell(),
    ]
    .map(|it| it.problem);
    problems[2].physics.point_sources = true;
    problems[2].survey.sources[5].1 = 260.0;
    problems[1].physics = lossy_with_free_surface();
    for (x, z) in &mut problems[1].survey.sources {
        (*x, *z) = (*x - 81.0, *z - 33.0);
    }
    problems
}

fn rough(scales: &[f64]) -> Vec<f64> {
    let value = |(i, scale): (usize, &f64)| scale * (0.3 + ((i * i) as f64).sin());
    scales.iter().enumerate().map(value).collect()
}

#[test]
fn the_jacobian_is_the_derivative_of_the_data() {
    let velocity = Case::wedge().velocity;
    let (m, step) = (squared_slowness(&velocity), 1e-5);
    let change = rough(&m);
    for problem in problems() {
        let [ahead, behind] = [step, -step].map(|t| {
            let moved = m.iter().zip(&change).map(|(m, dm)| (m + t * dm).powf(-0.5));
            problem.predict(&Vec::from_iter(moved)).unwrap()
        });
        let pairs = ahead.values().iter().zip(behind.values());
        let difference = Vec::from_iter(pairs.map(|(a, b)| (a - b) / (2.0 * step)));
        let mut jacobian = Jacobian::new(&problem, &velocity, ahead.frequencies()).unwrap();
        assert!(relative_error(&jacobian.apply(&change).unwrap(), &difference) < 1e-7);
    }
}

#[test]
fn the_adjoint_passes_the_dot_product_test() {
    let velocity = Case::wedge().velocity;
    let change = rough(&squared_slowness(&velocity));
    for (mut problem, frequencies) in
        problems()
            .into_iter()
            .zip([&[3.0][..], &[3.25, 2.5, 3.0], &[2.5], &[2.75]])
    {
        problem.fit.estimate_source = frequencies.len() > 1;
        let mut jacobian = Jacobian::new(&problem, &velocity, frequencies).unwrap();
        let scattered = jacobian.apply(&change).unwrap();
        let data = Vec::from_iter((0..scattered.len()).map(|i| Complex64::cis((i * i) as f64)));
        let image = jacobian.apply_adjoint(&data).unwrap();
        let left: f64 = (scattered.iter().zip(&data))
            .map(|(a, b)| (a * b.conj()).re)
            .sum();
        let right: f64 = change.iter().zip(&image).map(|(a, b)| a * b).sum();
        assert!((left / right - 1.0).abs() < 1e-9, "{left} against {right}");
    }
}

#[test]
fn the_adjoint_of_the_residual_is_the_gradient() {
    let mut problem = Case::wedge().problem;
    problem.fit.estimate_source = true;
    let (velocity, frequencies) = (BACKGROUND.velocity(&GRID), problem.observed.frequencies());
    let mut gradient = vec![0.0; GRID.nodes()];
    let mut misfit = Misfit::new(&problem, frequencies).unwrap();
    (misfit.value_and_gradient(&squared_slowness(&velocity), &mut gradient)).unwrap();
    let predicted = problem.predict(&velocity).unwrap();
    let pairs = predicted.values().iter().zip(problem.observed.values());
    let residual = Vec::from_iter(pairs.map(|(predicted, observed)| predicted - observed));
    let mut jacobian = Jacobian::new(&problem, &velocity, frequencies).unwrap();
    assert!(relative_error(&jacobian.apply_adjoint(&residual).unwrap(), &gradient) < 1e-10);
    assert_eq!(
        jacobian.apply_adjoint(&residual[1..]).unwrap_err().field,
        "data"
    );
}

#[test]
fn a_wavefield_is_what_receivers_on_its_nodes_record() {
    let frequencies = [2.0, 2.5, 3.0, 3.5, 4.0];
    for (dz, physics) in [
        (30.0, Physics::default()),
        (70.0, lossy_with_free_surface()),
    ] {
        let grid = Grid { dz, ..GRID };
        let nodes = Vec::from_iter((grid.nx + 5..grid.nodes()).step_by(37));
        let receivers = nodes.iter().map(|&node| grid.point(node)).collect();
        let sources = (0..16)
            .map(|i| (120.0 + 170.0 * f64::from(i), 80.0))
            .collect();
        let survey = Survey::new(sources, receivers, Wavelet::Ricker { peak: 8.0 });
        let velocity = BACKGROUND.velocity(&grid);
        let fields = wavefields(&grid, &velocity, &survey, &physics, &frequencies).unwrap();
        let shots = fields.chunks(grid.nodes());
        let sampled = Vec::from_iter(shots.flat_map(|field| nodes.iter().map(|&node| field[node])));
        let data = simulate(&grid, &velocity, &survey, &physics, &frequencies).unwrap();
        assert!(relative_error(&sampled, data.values()) < 1e-10);
        let is_still = fields[..grid.nx].iter().all(|it| *it == Complex64::ZERO);
        assert_eq!(is_still, physics.free_surface);
    }
}
