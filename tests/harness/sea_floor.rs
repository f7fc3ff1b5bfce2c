//! Waves under a free surface, over a floor and salt that lie between the nodes.

use std::f64::consts::{PI, TAU};

use diapir::Complex64;
use diapir::formats::npy;
use diapir::helmholtz::simulate_with_density;
use diapir::inversion::Problem;

use crate::project::{METHODS, Project, SHAPE, tiny_with};

const FREQUENCIES: [f64; 3] = [3.0, 4.2, 6.0];
const OFFSETS: usize = 20;

fn offset(index: usize) -> f64 {
    170.0 + 410.0 * index as f64
}

/// The field 20 m deep of a source 10 m deep, in water over a half-space of `rock` with Gardner's density.
///
/// Each plane wave is the product of the solution that vanishes on the surface and the one that leaves through the
/// floor, over their Wronskian. The path of kₓ is lifted over the poles of the guided waves.
fn exact(frequency: f64, floor: f64, rock: f64) -> [Complex64; OFFSETS] {
    let (omega, step, lift) = (TAU * frequency, 2e-5, 2e-4);
    let mut field = [Complex64::ZERO; OFFSETS];
    for index in 0..40_000 {
        let t = (f64::from(index) + 0.5) * step;
        let rise = (t / 2e-3).tanh();
        let kx = Complex64::new(t, lift * rise);
        let dkx = Complex64::new(1.0, lift / 2e-3 * (1.0 - rise * rise)) * step;
        let decay = |velocity: f64| (kx * kx - (omega / velocity).powi(2)).sqrt();
        let (upper, lower) = (decay(1500.0), decay(rock) / (0.31 * rock.powf(0.25)));
        let echo = |z: f64| (upper - lower) / (upper + lower) * (2.0 * upper * (z - floor)).exp();
        let leaving = (-20.0 * upper).exp() * (1.0 + echo(20.0));
        let wave = -(10.0 * upper).sinh() * leaving / (upper * (1.0 + echo(0.0))) * dkx / PI;
        for (index, sum) in field.iter_mut().enumerate() {
            *sum += wave * (kx * offset(index)).cos();
        }
    }
    field
}

/// The greatest relative error of any frequency's traces, of so many `count`.
fn worst_error(found: &[Complex64], expected: &[Complex64], count: usize) -> f64 {
    assert_eq!(found.len(), expected.len());
    let error = |(found, expected): (&[Complex64], &[Complex64])| {
        let difference: f64 = (found.iter().zip(expected).map(|(a, b)| (a - b).norm_sqr())).sum();
        (difference / expected.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
    };
    let errors = found.chunks(count).zip(expected.chunks(count)).map(error);
    errors.max_by(f64::total_cmp).unwrap()
}

fn error_over(data: &[Complex64], floor: f64, rock: f64) -> f64 {
    let expected = FREQUENCIES.map(|it| exact(it, floor, rock));
    worst_error(data, expected.as_flattened(), OFFSETS)
}

/// Water over rock of 2000 m/s, in a file with the experiment's own rows.
fn water_layer(floor: f64, physics: &str) -> Project {
    let project = Project::new(format!(
        r#"Experiment(
            grid: (nx: 171, nz: 21, dx: 50, dz: 50),
            survey: (sources: Points([(215, 10)]), receivers: Line(first: (385, 20), step: 410, count: {OFFSETS}), wavelet: Impulse),
            bands: [{FREQUENCIES:?}],
            physics: (free_surface: true, {physics}),
            sea_floor: Points([(0, {floor})]),
            models: [Salt(name: "m", background: File(path: "v.npy", spacing: (250, 50)), shape: Polygons([]), density: Gardner())],
            methods: [Fwi(iterations: 1)],
        )"#
    ));
    project.write_grid("v.npy", |_, z| if z < floor { 1500.0 } else { 2000.0 });
    project
}

fn simulated(project: &Project) -> Vec<Complex64> {
    project.diapir("simulate x.ron --out d");
    (npy::read_complex(&project.bytes("d/m/data.npy")).unwrap()).values
}

fn problem(project: &Project) -> Problem {
    project.load().unwrap().problem().unwrap()
}

#[test]
fn guided_waves_match_the_closed_form_wherever_the_floor_lies() {
    for floor in [160.0, 601.0, 613.0, 637.0] {
        let project = water_layer(floor, "");
        let of_data = error_over(&simulated(&project), floor, 2000.0);
        let problem = problem(&project);
        let predicted = problem.predict(&problem.background.velocity(&problem.grid));
        let of_inversion = error_over(predicted.unwrap().values(), floor, 2000.0);
        assert!(
            of_data < 0.012 && of_inversion < 0.02,
            "{of_data} and {of_inversion} at {floor} m"
        );
    }
}

#[test]
fn a_change_of_the_sediment_starts_at_the_floor_and_not_at_a_node() {
    for floor in [605.0, 645.0] {
        let problem = problem(&water_layer(floor, ""));
        let mut velocity = problem.background.velocity(&problem.grid);
        (velocity.iter_mut().filter(|it| **it > 1900.0)).for_each(|it| *it = 1900.0);
        let predicted = problem.predict(&velocity).unwrap();
        let error = error_over(predicted.values(), floor, 1900.0);
        assert!(error < 0.06, "{error} at {floor} m");
    }
}

#[test]
fn waves_keep_to_the_nodes_on_request() {
    let project = water_layer(601.0, "subcell: false");
    let (data, problem) = (simulated(&project), problem(&project));
    let velocity = problem.background.velocity(&problem.grid);
    let density = problem.density.of(&velocity, &vec![0.0; velocity.len()]);
    let on_nodes = simulate_with_density(
        &problem.grid,
        (&velocity, density.as_deref()),
        &problem.survey,
        &problem.physics,
        &FREQUENCIES,
    );
    assert_eq!(data, on_nodes.unwrap().values());
    assert!(error_over(&data, 601.0, 2000.0) > 0.2);
}

#[test]
fn a_sloping_floor_and_the_salts_edge_converge_fast() {
    let data = |refinement: usize| {
        let project = Project::new(format!(
            r#"Experiment(
                grid: (nx: 41, nz: 21, dx: 50, dz: 50),
                survey: (sources: Line(first: (130, 10), step: 570, count: 4), receivers: Streamer(near: 440, step: 95, count: 15, depth: 20), wavelet: Impulse),
                bands: [[4.2]],
                physics: (free_surface: true),
                sea_floor: Points([(0, 233), (2000, 371)]),
                models: [Salt(name: "m", background: Linear(surface: 1500, slope: 0.6), shape: Disc(centre: (930, 640), radius: 230), density: Gardner())],
                refinement: [{refinement}],
            )"#
        ));
        simulated(&project)
    };
    let finest = data(8);
    let [coarse, fine] = [1, 4].map(|it| worst_error(&data(it), &finest, finest.len()));
    assert!(coarse < 0.015 && fine < coarse / 8.0, "{coarse} and {fine}");
}

#[test]
fn a_density_file_does_not_give_the_salt_away_between_the_nodes() {
    let of_start = |salt: f64| {
        let project = Project::new(tiny_with(&[
            ("(100.0, 0.0)", "(100.0, 10.0)"),
            (
                SHAPE,
                &format!(r#"{SHAPE}, density: File(path: "rho.npy", spacing: (50, 50))"#),
            ),
            (
                "bands:",
                "physics: (free_surface: true), water_depth: 125, bands:",
            ),
        ]));
        project.write_grid("rho.npy", |x, z| match (x - 900.0).hypot(z - 450.0) {
            ..260.0 => salt,
            _ if z < 125.0 => 1000.0,
            _ => 2000.0,
        });
        let problem = problem(&project);
        let predicted = problem.predict(&problem.background.velocity(&problem.grid));
        (predicted.unwrap(), problem.observed)
    };
    let [(one, its_data), (other, other_data)] = [2160.0, 2600.0].map(of_start);
    assert!(worst_error(one.values(), other.values(), 40) < 1e-9);
    assert!(worst_error(its_data.values(), other_data.values(), 40) > 0.01);
}

#[test]
fn every_method_improves_the_fit_in_shallow_water() {
    let methods = "Fwi(iterations: 5), TvFwi(iterations: 5), OneSidedTvFwi(iterations: 5), IrWri(iterations: 5), \
                   Pls(iterations: 5), NewtonPls(iterations: 3, background_spacing: 900)";
    let project = Project::new(tiny_with(&[
        (
            "(100.0, 0.0), step: 600.0, count: 4",
            "(100.0, 10.0), step: 200.0, count: 10",
        ),
        (
            "Line(first: (50.0, 50.0), step: 200.0, count: 10)",
            "Streamer(near: 150, step: 50, count: 30, depth: 20)",
        ),
        (SHAPE, &format!("{SHAPE}, density: Gardner()")),
        (
            "bands:",
            "physics: (free_surface: true), water_depth: 113, bands:",
        ),
        ("Clean, White(snr_db: 10.0", "White(snr_db: 25.0"),
        (METHODS, methods),
    ]));
    project.diapir("run x.ron --out o");
    let summary = project.summary("o");
    assert_eq!(summary.len(), 6);
    for row in summary {
        let erf: f64 = row["erf"].parse().unwrap();
        assert!(erf < 0.7, "{erf} for {}", row["run"]);
    }
}
