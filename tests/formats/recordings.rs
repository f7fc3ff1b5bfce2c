//! Observed data in files, loaded as an experiment loads them.

use std::f64::consts::{PI, TAU};

use diapir::Complex64;
use diapir::experiment::inputs::{Error, Observed, Recording};
use diapir::formats::npy;
use diapir::model::Grid;
use diapir::survey::{Survey, Wavelet};

use crate::fixtures::{Field, Folder, Segy, assert_close, assert_refused, settings};

const GRID: Grid = Grid {
    nx: 21,
    nz: 11,
    dx: 50.0,
    dz: 50.0,
};
const SAMPLES: usize = 250;

/// A Gaussian pulse of this width, centred 0.4 s after the first sample.
const WIDTH: f64 = 0.05;

fn pulse() -> Vec<f64> {
    (0..SAMPLES)
        .map(|n| (-((0.004 * n as f64 - 0.4) / WIDTH).powi(2)).exp())
        .collect()
}

/// A trace for each (source x, receiver x), at depths of 10 m and 20 m unless `fields` differ.
fn shots(pairs: &[(i64, i64)], fields: &[Field]) -> Segy {
    let mut file = Segy::new(SAMPLES, &[]);
    for &(source, receiver) in pairs {
        let usual = [
            (73, 4, source),
            (81, 4, receiver),
            (49, 4, 10),
            (41, 4, -20),
        ];
        file.trace(&[&usual, fields].concat(), &pulse());
    }
    file
}

fn load(file: &Segy, stated: &str) -> Result<Observed, Error> {
    let folder = Folder::new();
    let path = folder.write("shots.sgy", &file.bytes);
    settings::<Recording>(&format!("Segy(path: {path:?}, {stated})")).load(&GRID, None, &[3.3])
}

#[test]
fn a_delayed_pulse_has_its_analytic_spectrum() {
    let observed = load(&shots(&[(100, 300)], &[(109, 2, 120)]), "").unwrap();
    let size = WIDTH * PI.sqrt() * (-(PI * 3.3 * WIDTH).powi(2)).exp();
    let expected = Complex64::from_polar(size, -TAU * 3.3 * (0.4 + 0.12));
    assert!((observed.data.values()[0] - expected).norm() < 1e-6 * size);
    assert_eq!(observed.survey.sources, [(100.0, 10.0)]);
    assert_eq!(observed.survey.receivers, [(300.0, 20.0)]);
    assert_eq!(observed.weights, None);
}

#[test]
fn a_taper_fades_the_end_of_a_trace() {
    let mut spike = vec![0.0; SAMPLES];
    spike[SAMPLES - 26] = 1.0;
    let mut file = Segy::new(SAMPLES, &[]);
    file.trace(&[(81, 4, 300)], &spike);
    let sizes = ["taper: 0.1", "taper: 0.2"].map(|stated| load(&file, stated).unwrap().data.norm());
    assert_close(&sizes, &[0.004, 0.002], 1e-12);
}

#[test]
fn a_moving_spread_becomes_one_survey_with_weights() {
    let mut file = shots(
        &[(200, 400), (100, 300), (100, 200), (200, 300), (200, 300)],
        &[],
    );
    let last = [(73, 4, 200), (81, 4, 500)];
    file.trace(&[last[0], last[1], (29, 2, 2)], &[f64::NAN; SAMPLES]);
    file.trace(&last, &[0.0; SAMPLES]);
    let observed = load(&file, "").unwrap();
    assert_eq!(observed.survey.sources, [(100.0, 10.0), (200.0, 10.0)]);
    assert_eq!(
        observed.survey.receivers,
        [200.0, 300.0, 400.0].map(|x| (x, 20.0))
    );
    let weights = [1.0, 1.0, 0.0, 0.0, 1.0, 1.0];
    assert_eq!(observed.weights.unwrap(), weights);
    assert_eq!(
        observed.data.values(),
        weights.map(|weight| weight * observed.data.values()[0])
    );
    assert!(observed.warnings[0].ends_with("dead or all zero: 2"));
    assert!(observed.warnings[1].contains("averaged"));

    let far = load(&file, "min_offset: 150, max_offset: 200").unwrap();
    assert_eq!(far.weights.unwrap(), [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn settings_place_the_line_on_the_grid() {
    let oblique = [(77, 4, 9080), (85, 4, 9400)];
    for (file, stated, source, receiver) in [
        (
            shots(&[(5060, 5300)], &oblique),
            "origin: (5000, 9000), azimuth: 36.869897645844",
            (100.0, 10.0),
            (500.0, 20.0),
        ),
        (
            shots(&[(100, 300)], &[(45, 4, 90), (41, 4, 70)]),
            "datum: 100",
            (100.0, 20.0),
            (300.0, 30.0),
        ),
        (
            shots(&[(100, 300)], &[(45, 4, 5), (41, 4, 70)]),
            "elevations: Down",
            (100.0, 15.0),
            (300.0, 70.0),
        ),
        (
            shots(&[(100, 300)], &[]),
            "source_depth: 6, receiver_depth: 8",
            (100.0, 6.0),
            (300.0, 8.0),
        ),
        (
            shots(&[(101, 303), (101, 2000)], &[]),
            "snap: 10, crop: true",
            (101.0, 10.0),
            (300.0, 20.0),
        ),
    ] {
        let survey = load(&file, stated).unwrap().survey;
        assert_eq!(
            (survey.sources, survey.receivers),
            (vec![source], vec![receiver]),
            "{stated}"
        );
    }
}

#[test]
fn unusable_shots_are_refused_with_the_fix() {
    for (file, cause) in [
        (
            shots(&[(100, 300), (100, 2000)], &[]),
            "trace 2 has its receiver at x = 2000 m",
        ),
        (shots(&[(100, 300)], &[(41, 4, 20)]), "`elevations: Down`"),
        (shots(&[(100, 300)], &[(85, 4, 200)]), "`azimuth` of 45.00"),
        (shots(&[(100, 300)], &[(89, 2, 3)]), "longitude"),
        (
            shots(&[(100, 300)], &[(117, 2, 2000)]),
            "state the true `interval`",
        ),
        (shots(&[(100, 300)], &[(29, 2, 2)]), "no trace to use"),
        (shots(&[(0, 0), (0, 0)], &[]), "no shot gathers"),
    ] {
        assert_refused(load(&file, ""), cause);
    }
    assert_refused(
        load(&shots(&[(100, 300)], &[]), "interval: 0.2"),
        "nothing from 2.5 Hz up",
    );
}

#[test]
fn spectra_are_picked_by_frequency_and_masked() {
    let folder = Folder::new();
    let receivers = [100.0, 300.0, 500.0].map(|x| (x, 50.0)).to_vec();
    let survey = Survey::new(vec![(0.0, 0.0)], receivers, Wavelet::Impulse);
    let values = [1.0, 2.0, f64::NAN, 4.0, 5.0, f64::NAN].map(|im| Complex64::new(0.0, im));
    let path = folder.write("data.npy", npy::to_bytes(&[2, 1, 3], &values).unwrap());
    let weights = folder.write(
        "weights.npy",
        npy::to_bytes(&[1, 3], &[1.0, 0.5, 0.0]).unwrap(),
    );
    let load = |stated: &str| {
        settings::<Recording>(&format!("Npy(path: {path:?}, {stated})")).load(
            &GRID,
            Some(&survey),
            &[3.0],
        )
    };

    let stated =
        format!("frequencies: [2, 3], weights: {weights:?}, conjugate: true, min_offset: 200");
    let observed = load(&stated).unwrap();
    assert_eq!(
        observed.data.values(),
        [0.0, -5.0, 0.0].map(|im| Complex64::new(0.0, im))
    );
    assert_eq!(observed.weights.unwrap(), [0.0, 0.5, 0.0]);
    assert_refused(load(""), "list all the file's own in `frequencies`");
    assert_refused(load("frequencies: [2, 4]"), "must hold 3 Hz");
    assert_refused(load("frequencies: [2, 3]"), "at index [0, 0, 2]");
}
