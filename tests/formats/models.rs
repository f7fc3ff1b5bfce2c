//! Random shapes, resampling and backgrounds.

use diapir::model::{self, Background, Grid, Section, Shape};

use crate::fixtures::{assert_close, assert_refused};

const PAPER: Grid = Grid {
    nx: 201,
    nz: 61,
    dx: 50.0,
    dz: 50.0,
};
const SMALL: Grid = Grid {
    nx: 41,
    nz: 21,
    dx: 50.0,
    dz: 50.0,
};

fn sediment(grid: &Grid) -> Vec<f64> {
    Background::Linear {
        surface: 1500.0,
        slope: 0.8,
    }
    .velocity(grid)
}

#[test]
fn random_bodies_are_buried_and_thick() {
    let mut counts = [0; 4];
    for seed in 0..100 {
        let Shape::Polygons(bodies) = Shape::random(seed, &PAPER) else {
            panic!("not polygons")
        };
        counts[bodies.len()] += 1;
        for body in bodies {
            assert!(
                body.iter()
                    .all(|(x, z)| (999.0..9001.0).contains(x) && (349.0..2601.0).contains(z))
            );
            let salt = Shape::Polygons(vec![body]).mask(&PAPER);
            let column = |ix: usize| {
                salt[ix..]
                    .iter()
                    .step_by(PAPER.nx)
                    .filter(|&&is| is)
                    .count()
            };
            let thickest = (0..PAPER.nx).map(column).max().unwrap();
            assert!(thickest as f64 * PAPER.dz >= 400.0, "seed {seed}");
        }
    }
    assert!(
        counts[0] == 0 && counts[1..].iter().all(|&count| count >= 5),
        "{counts:?}"
    );
}

#[test]
fn a_seed_is_one_shape_in_every_release_and_on_every_grid() {
    let nodes = |seed| {
        Shape::random(seed, &PAPER)
            .mask(&PAPER)
            .iter()
            .filter(|&&is| is)
            .count()
    };
    assert_eq!([1, 2, 3].map(nodes), [1624, 2170, 2233]);
    assert_eq!(
        Shape::random(7, &PAPER),
        Shape::random(7, &PAPER.refined(2))
    );
    let shrunk = Grid {
        dx: 25.0,
        dz: 12.5,
        ..PAPER
    };
    assert_eq!(
        Shape::random(7, &shrunk).mask(&shrunk),
        Shape::random(7, &PAPER).mask(&PAPER)
    );
}

#[test]
fn resampling_keeps_a_plane_and_crops() {
    let plane = |(x, z): (f64, f64)| 3.0 * x - 2.0 * z;
    let own = Grid {
        nx: 201,
        nz: 15,
        dx: 12.5,
        dz: 90.0,
    };
    let values = own
        .points()
        .map(|(x, z)| plane((x - 110.0, z - 35.0)))
        .collect();
    let section = Section::new(own, (-110.0, -35.0), values).unwrap();
    let expected: Vec<f64> = SMALL.points().map(plane).collect();
    assert_close(&section.resample(&SMALL).unwrap(), &expected, 1e-9);
    assert_refused(section.resample(&PAPER), "cover only");
}

#[test]
fn a_coarser_grid_keeps_the_travel_time_through_a_thin_layer() {
    let own = SMALL.refined(5);
    let layered = own
        .points()
        .map(|(_, z)| if z == 520.0 { 4000.0 } else { 2000.0 });
    let section = Section::new(own, (0.0, 0.0), layered.collect()).unwrap();
    let coarse = section.resample_velocity(&SMALL).unwrap();
    let gain: f64 = coarse
        .iter()
        .step_by(SMALL.nx)
        .map(|v| 50.0 / 2000.0 - 50.0 / v)
        .sum();
    assert_close(&[gain], &[10.0 / 2000.0 - 10.0 / 4000.0], 1e-12);
}

#[test]
fn the_sediment_comes_back_from_under_salt_and_its_rim() {
    let salt = Shape::Disc {
        centre: (0.0, 500.0),
        radius: 260.0,
    }
    .mask(&SMALL);
    let mut velocity = model::with_salt(&sediment(&SMALL), &salt, 4500.0);
    velocity[SMALL.nearest((300.0, 500.0))] = 3500.0;
    assert_eq!(model::salt_above(&velocity, 4000.0), salt);
    assert_close(
        &model::without_salt(&SMALL, &velocity, &salt).unwrap(),
        &sediment(&SMALL),
        1e-9,
    );

    let layer: Vec<bool> = SMALL.points().map(|(_, z)| z == 500.0).collect();
    let velocity = model::with_salt(&sediment(&SMALL), &layer, 4500.0);
    assert_close(
        &model::without_salt(&SMALL, &velocity, &layer).unwrap(),
        &sediment(&SMALL),
        4.0,
    );
    assert_eq!(
        model::without_salt(&SMALL, &velocity, &vec![true; SMALL.nodes()]),
        None
    );
}

#[test]
fn smoothing_keeps_the_water_and_a_trend() {
    let speed = |(x, z): (f64, f64)| {
        if z < 200.0 {
            1500.0
        } else {
            1.0 / (5e-4 - 1e-7 * z + 1e-8 * x)
        }
    };
    let velocity: Vec<f64> = SMALL.points().map(speed).collect();
    assert_close(
        &model::smooth(&SMALL, &velocity, 300.0, 200.0),
        &velocity,
        1e-6,
    );
    assert!(model::smooth(&SMALL, &velocity, 300.0, 0.0)[3 * SMALL.nx] > 1600.0);
}

#[test]
fn smoothing_damps_a_ripple_as_a_gaussian_does() {
    let (wavenumber, length) = (0.005, 200.0);
    let ripple =
        |size: f64| move |(x, _): (f64, f64)| 2000.0 / (1.0 + size * (wavenumber * x).cos());
    let velocity: Vec<f64> = PAPER.points().map(ripple(0.1)).collect();
    let damping = (-0.5 * (wavenumber * length).powi(2)).exp();
    let expected: Vec<f64> = PAPER.points().map(ripple(0.1 * damping)).collect();
    assert_close(
        &model::smooth(&PAPER, &velocity, length, 0.0)[20..180],
        &expected[20..180],
        0.05,
    );
}

#[test]
fn the_lateral_average_is_in_slowness() {
    let grid = Grid {
        nx: 2,
        nz: 2,
        ..SMALL
    };
    let average = model::lateral_average(&grid, &[1500.0, 1500.0, 2000.0, 6000.0]);
    assert_close(&average, &[1500.0, 1500.0, 3000.0, 3000.0], 1e-9);
}
