//! Shots as the field gives them, loaded into the problem that an inversion gets.

use std::f64::consts::PI;

use diapir::experiment::{Error, Experiment};
use diapir::inversion::Problem;

use crate::fixtures::{Folder, Segy, assert_refused};

const VELOCITY: f64 = 1500.0;
const PEAK: f64 = 8.0;

/// Seven shots with a streamer of six channels, in uniform water. Each trace is the spherical wave of
/// a zero-phase Ricker wavelet, plus a `burst` of noise at its start.
fn experiment(shots: &str, others: &str, burst: f64) -> Result<Experiment, Error> {
    let mut file = Segy::new(600, &[]);
    for (shot, channel) in (0..7).flat_map(|shot| (0..6).map(move |channel| (shot, channel))) {
        let (source, offset) = (2300 + 113 * shot, 900 + 250 * channel);
        let sample = |index: i32| {
            let time = 0.004 * f64::from(index);
            let phase = (PI * PEAK * (time - offset as f64 / VELOCITY)).powi(2);
            let wave = -(1.0 - 2.0 * phase) * (-phase).exp() / (4.0 * PI * offset as f64);
            wave + burst * f64::from(index == 10)
        };
        let fields = [
            (73, 4, source),
            (81, 4, source - offset),
            (49, 4, 300),
            (41, 4, -300),
        ];
        file.trace(&fields, &Vec::from_iter((0..600).map(sample)));
    }
    let folder = Folder::new();
    folder.write("shots.sgy", &file.bytes);
    let text = format!(
        r#"Experiment(grid: (nx: 101, nz: 21, dx: 30, dz: 30), bands: [[4, 5]], {others}
        survey: (wavelet: Ricker(peak: {PEAK})), observed: Segy(path: "shots.sgy", {shots}),
        models: [Unknown(name: "sea", background: Linear(surface: {VELOCITY}, slope: 0))])"#
    );
    Experiment::load(folder.write("x.ron", text))
}

fn problem(shots: &str, others: &str, burst: f64) -> Problem {
    experiment(shots, others, burst).unwrap().problem().unwrap()
}

/// The worst trace's difference from what the water predicts, with no fitted scale.
fn error(problem: &Problem) -> f64 {
    let predicted = problem
        .predict(&vec![VELOCITY; problem.grid.nodes()])
        .unwrap();
    let pairs = predicted.values().iter().zip(problem.observed.values());
    pairs
        .map(|(p, d)| (p - d).norm() / p.norm())
        .fold(0.0, f64::max)
}

#[test]
fn a_streamer_keeps_only_its_live_traces() {
    assert_eq!(experiment("", "", 0.0).unwrap().survey().traces(), 7 * 42);
    let problem = problem("", "", 0.0);
    assert_eq!(
        (problem.observed.shape(), problem.survey.receivers.len()),
        ([2, 7, 6], 42)
    );
    assert_eq!(
        problem.survey.ends_of(7),
        Some(((2413.0, 300.0), (1263.0, 300.0)))
    );
}

#[test]
fn point_sources_are_corrected_or_modelled_with_any_damping() {
    assert!(error(&problem("", "", 0.0)) > 0.9);
    for window in ["", "window: (damping: 1.5)"] {
        let corrected = error(&problem(&format!("to_line_source: (), {window}"), "", 0.0));
        let modelled = error(&problem(window, "physics: (point_sources: true),", 0.0));
        assert!(
            corrected < 0.05 && modelled < 0.015,
            "{corrected} {modelled}"
        );
    }
    assert_refused(
        experiment("to_line_source: ()", "physics: (point_sources: true),", 0.0),
        "keep one of the two",
    );
}

#[test]
fn a_window_mutes_what_comes_before_it_and_weights_by_its_opening() {
    let physics = "physics: (point_sources: true),";
    assert!(error(&problem("window: (damping: 1)", physics, 1e-3)) > 1.0);
    let muted = problem(
        "window: (start: -0.2, velocity: 1500, damping: 1, length: 0.5)",
        physics,
        1e-3,
    );
    assert!(error(&muted) < 0.015);
    assert!((muted.weights.unwrap()[0] - (0.6_f64 - 0.2).exp()).abs() < 1e-12);
}

#[test]
fn a_window_that_cuts_arrivals_says_so() {
    let warnings = |window| experiment(window, "", 0.0).unwrap().warnings().join("\n");
    assert_eq!(
        warnings("window: (start: -0.2, velocity: 1500, length: 0.5)"),
        ""
    );
    assert!(warnings("window: (length: 1)").contains("cuts off"));
    assert_refused(
        experiment("window: (start: 9)", "", 0.0),
        "nothing within the `window`",
    );
    assert_refused(
        experiment("window: (damping: -1)", "", 0.0),
        "`damping` must",
    );
}
