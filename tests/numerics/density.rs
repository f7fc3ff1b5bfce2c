//! Variable density against closed forms and physical laws, and in the methods.

use std::f64::consts::{PI, TAU};

use diapir::Complex64;
use diapir::helmholtz::{Physics, simulate, simulate_with_density};
use diapir::model::{Density, Grid, Point};
use diapir::survey::{Survey, Wavelet};

use crate::small::{self, Case, method};
use crate::{distance, hankel, relative_error};

const GRID: Grid = Grid {
    nx: 121,
    nz: 61,
    dx: 25.0,
    dz: 25.0,
};
const FREQUENCY: f64 = 3.0;
/// Halfway between two rows.
const FLOOR: f64 = 712.5;
const SOURCE: Point = (600.0, 210.0);

/// (velocity, density) above and below the floor.
type Layers = [(f64, f64); 2];

/// The wave that the floor reflects or transmits: (i / 4π) ∫ C exp(−i (kx x + kz z)) / kz dkx.
fn plane_waves([(v1, rho1), (v2, rho2)]: Layers, (x, z): Point) -> Complex64 {
    let vertical = |velocity: f64, kx: Complex64| {
        let kz = ((TAU * FREQUENCY / velocity).powi(2) - kx * kx).sqrt();
        if kz.im > 0.0 { -kz } else { kz }
    };
    // The path passes above the branch points, and comes back to the axis.
    let (step, k) = (2e-6, TAU * FREQUENCY / v1);
    let path = |t: f64| Complex64::new(t, 0.1 * t * (-(t / k).powi(2) / 4.0).exp());
    let term = |index: i32| {
        let [from, to] = [index, index + 1].map(|it| path(step * f64::from(it)));
        let kx = 0.5 * (from + to);
        let (kz1, kz2) = (vertical(v1, kx), vertical(v2, kx));
        let reflection = (kz1 / rho1 - kz2 / rho2) / (kz1 / rho1 + kz2 / rho2);
        let (factor, phase) = match z < FLOOR {
            true => (reflection, kz1 * (2.0 * FLOOR - SOURCE.1 - z)),
            false => (
                1.0 + reflection,
                kz1 * (FLOOR - SOURCE.1) + kz2 * (z - FLOOR),
            ),
        };
        let along = 2.0 * (kx * (x - SOURCE.0)).cos();
        factor * along * (-Complex64::I * phase).exp() / kz1 * (to - from)
    };
    Complex64::I / (4.0 * PI) * (0..30_000).map(term).sum::<Complex64>()
}

#[test]
fn a_plane_interface_reflects_and_transmits_as_its_plane_waves_say() {
    for layers in [
        [(1500.0, 1000.0), (1500.0, 2000.0)],
        [(1500.0, 1000.0), (1800.0, 2020.0)],
        [(2500.0, 2400.0), (4500.0, 2160.0)],
    ] {
        let layer = |(_, z): Point| layers[usize::from(z > FLOOR)];
        let (velocity, density): (Vec<_>, Vec<_>) = GRID.points().map(layer).unzip();
        for depth in [90.0, 1130.0] {
            let line = (0..20).map(|index| (110.0 + 140.0 * f64::from(index), depth));
            let survey = Survey::new(vec![SOURCE], line.collect(), Wavelet::Impulse);
            let run = |medium| {
                simulate_with_density(&GRID, medium, &survey, &Physics::default(), &[FREQUENCY])
                    .unwrap()
            };
            let uniform = vec![layers[0].0; GRID.nodes()];
            let [total, direct] = [(&velocity[..], Some(&density[..])), (&uniform, None)].map(run);
            let pairs = total.values().iter().zip(direct.values());
            let found =
                Vec::from_iter(pairs.map(|(all, direct)| all - f64::from(depth < FLOOR) * direct));
            let expected =
                Vec::from_iter(survey.receivers.iter().map(|&it| plane_waves(layers, it)));
            let error = relative_error(&found, &expected);
            assert!(error < 0.02, "{error} for {layers:?} at {depth} m");
        }
    }
}

#[test]
fn the_plane_waves_of_a_step_in_density_are_an_image_source() {
    let (receiver, k) = ((2100.0, 90.0), TAU * FREQUENCY / 1500.0);
    let path = distance((SOURCE.0, 2.0 * FLOOR - SOURCE.1), receiver);
    let expected = Complex64::new(0.0, 0.25) * hankel(0, k * path) / 3.0;
    let found = plane_waves([(1500.0, 1000.0), (1500.0, 2000.0)], receiver);
    assert!(relative_error(&[found], &[expected]) < 1e-4);
}

#[test]
fn a_uniform_density_changes_nothing() {
    let Case {
        problem, velocity, ..
    } = Case::wedge();
    let (survey, physics, density) = (
        &problem.survey,
        &problem.physics,
        vec![1234.0; velocity.len()],
    );
    let found = simulate_with_density(
        &small::GRID,
        (&velocity, Some(&density)),
        survey,
        physics,
        &[3.0],
    );
    let expected = simulate(&small::GRID, &velocity, survey, physics, &[3.0]).unwrap();
    assert!(relative_error(found.unwrap().values(), expected.values()) < 1e-11);
}

#[test]
fn data_times_the_density_at_the_source_are_reciprocal() {
    let rough = |scale: f64| {
        Vec::from_iter((0..GRID.nodes()).map(|i| 2000.0 + scale * ((i * i) as f64).sin()))
    };
    let (velocity, density) = (rough(400.0), rough(-900.0));
    let points = vec![(100.0, 25.0), (1512.0, 833.0), (2900.0, 1400.0)];
    let survey = Survey::new(points.clone(), points.clone(), Wavelet::Impulse);
    let mut physics = Physics::default();
    (physics.free_surface, physics.quality) = (true, Some(40.0));
    let data = simulate_with_density(
        &GRID,
        (&velocity, Some(&density)),
        &survey,
        &physics,
        &[FREQUENCY],
    )
    .unwrap();
    let scaled = |s: usize, r: usize| data.values()[3 * s + r] * density[GRID.nearest(points[s])];
    for (a, b) in [(0, 1), (0, 2), (1, 2)] {
        assert!(relative_error(&[scaled(a, b)], &[scaled(b, a)]) < 1e-10);
        assert!(relative_error(&[data.values()[3 * a + b]], &[data.values()[3 * b + a]]) > 0.01);
    }
}

#[test]
fn a_level_set_carries_the_density_of_its_salt() {
    let mut case = Case::wedge().with_density(2160.0);
    let outcome = method("NewtonPls()").invert(&case.problem).unwrap();
    let scores = case.score(&outcome);
    assert_eq!(scores.wrong_cells, Some(0));
    assert!(scores.erf.unwrap() < 1e-8, "{scores:?}");

    if let Density::Gardner { salt, .. } = &mut case.problem.density {
        *salt = 1500.0;
    }
    assert!(case.score(&outcome).erf.unwrap() > 0.1);
}
