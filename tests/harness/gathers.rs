//! Shots in time, and receivers on the sea floor.

use std::f64::consts::PI;

use crate::project::{METHODS, Project, assert_mentions, tiny_with};

const RECEIVERS: &str = "Line(first: (50.0, 50.0), step: 200.0, count: 10)";

/// Water alone, with two shots.
const UNIFORM: &str = r#"Experiment(
    grid: (nx: 81, nz: 41, dx: 25, dz: 25),
    survey: (sources: Points([(210, 490), (1790, 310)]), receivers: Line(first: (610, 455), step: 300, count: 3), wavelet: Impulse),
    bands: [[3]],
    models: [Salt(name: "water", background: Linear(surface: 1500, slope: 0), shape: Polygons([]))],
    gathers: (peak: 3, duration: 1.6, interval: 0.008),
)"#;

/// A line source's field: the integral of w(t − (r / v) cosh s) / 2π over s > 0.
fn exact(distance: f64, time: f64) -> f64 {
    let ricker = |time: f64| {
        let square = (PI * (3.0 * time - 1.0)).powi(2);
        (1.0 - 2.0 * square) * (-square).exp()
    };
    let terms = (0..4000)
        .map(|step| ricker(time - distance / 1500.0 * ((f64::from(step) + 0.5) * 1e-3).cosh()));
    terms.sum::<f64>() * 1e-3 / (2.0 * PI)
}

#[test]
fn gathers_match_the_closed_form_and_state_their_geometry() {
    let project = Project::new(UNIFORM);
    project.diapir("simulate x.ron --out o");
    let file = project.bytes("o/water/gathers.sgy");
    assert_eq!(file.len(), 3600 + 6 * (240 + 4 * 201));
    for trace in file[3600..].chunks(240 + 4 * 201) {
        let word = |bytes: &[u8]| <[u8; 4]>::try_from(&bytes[..4]).unwrap();
        // SEG-Y counts bytes from 1, and a negative scalar divides.
        let divisor = -f64::from(i16::from_be_bytes([trace[70], trace[71]]));
        let metres =
            |byte: usize| f64::from(i32::from_be_bytes(word(&trace[byte - 1..]))) / divisor;
        let distance = (metres(81) - metres(73)).hypot(-metres(41) - metres(49));
        let (mut error, mut energy) = (0.0, 0.0);
        for (sample, bytes) in (0..).zip(trace[240..].chunks(4)) {
            let expected = exact(distance, 0.008 * f64::from(sample));
            error += (f64::from(f32::from_be_bytes(word(bytes))) - expected).powi(2);
            energy += expected * expected;
        }
        assert!(
            (error / energy).sqrt() < 0.01,
            "{} at {distance} m",
            (error / energy).sqrt()
        );
    }
}

#[test]
fn gathers_read_back_as_the_models_data() {
    let project = Project::new(tiny_with(&[
        (METHODS, "Fwi(iterations: 1)"),
        ("Ricker(peak: 15.0)", "Impulse"),
        (
            "noise: [Clean, White(snr_db: 10.0, seeds: [1])]",
            "gathers: (peak: 2.5, duration: 5), weights: (offsets: (200, 9000))",
        ),
    ]));
    project.diapir("simulate x.ron --out o");
    project.diapir("run x.ron --out o");
    assert_mentions(&project.text("o/figures/shot-gathers.svg"), &["Time (s)"]);

    let recorded = r#"observed: Segy(path: "o/dome/gathers.sgy"), survey: (wavelet: Impulse), fit: (estimate_source: true)"#;
    project.write(
        "y.ron",
        format!(r#"Experiment(include: ["x.ron"], {recorded})"#),
    );
    project.diapir("run y.ron --out read");
    let misfit_of_truth: f64 = project.summary("read")[0]["erf_squared_achievable"]
        .parse()
        .unwrap();
    assert!(misfit_of_truth < 1e-3, "{misfit_of_truth}");
}

#[test]
fn a_wavelet_that_is_not_causal_or_is_aliased_is_refused() {
    for (fields, cause) in [
        ("peak: 3, duration: 2, delay: 0.1", "before the shot"),
        ("peak: 40, duration: 2", "aliases"),
        ("peak: 3, duration: 0.2", "longer than the wavelet's delay"),
    ] {
        let project = Project::new(tiny_with(&[(
            "name: \"tiny\"",
            &format!("gathers: ({fields})"),
        )]));
        assert_mentions(
            &project.load().map(drop).unwrap_err().to_string(),
            &[cause, "x.ron:2:"],
        );
    }
}

#[test]
fn nodes_follow_the_sea_floor() {
    let project = Project::new(tiny_with(&[
        (
            RECEIVERS,
            "SeaFloor(first: 100, step: 900, count: 3, height: 5)",
        ),
        (
            "name: \"tiny\"",
            "sea_floor: Points([(0, 100), (2000, 180)])",
        ),
    ]));
    let receivers = project.load().unwrap().problem().unwrap().survey.receivers;
    for (found, expected) in receivers
        .iter()
        .zip([(100.0, 99.0), (1000.0, 135.0), (1900.0, 171.0)])
    {
        assert!(
            found.0 == expected.0 && (found.1 - expected.1).abs() < 1e-6,
            "{receivers:?}"
        );
    }
}
