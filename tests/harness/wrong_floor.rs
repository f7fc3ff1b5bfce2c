//! NewtonPls on a small line whose sea floor is stated wrongly.

use std::ops::ControlFlow;

use diapir::formats::npy;
use diapir::inversion::{Event, Method};

use crate::project::{Project, assert_mentions};

fn floor(x: f64) -> f64 {
    380.0 + 0.015 * x
}

/// The start has the true velocities, but the floor is stated 14 m too deep on the left and 16 m too shallow on the right, and
/// the water as 15% too dense.
fn line(physics: &str, settings: &str) -> Project {
    let project = Project::new(format!(
        r#"Experiment(
            grid: (nx: 61, nz: 21, dx: 60, dz: 60),
            survey: (
                sources: Line(first: (200, 10), step: 200, count: 17),
                receivers: Streamer(near: 120, step: 60, count: 30, depth: 20),
                wavelet: Impulse,
            ),
            bands: [[3.0, 3.5, 4.0, 4.5]],
            physics: (free_surface: true, {physics}),
            sea_floor: Points([(0, 394), (3600, 418)]),
            density: Gardner(),
            assumed: (density: Gardner(water: 1150)),
            models: [Gridded(
                name: "m",
                model: (file: (path: "true.npy", spacing: (20, 4)), salt_above: 4000),
                background: File(path: "start.npy", spacing: (20, 4)),
            )],
            noise: [White(snr_db: 25, seeds: [1])],
            methods: [NewtonPls({settings})],
        )"#
    ));
    for (name, has_salt) in [("true.npy", true), ("start.npy", false)] {
        let velocity = |node: usize| match (20.0 * (node % 181) as f64, 4.0 * (node / 181) as f64) {
            (x, z) if z < floor(x) => 1500.0,
            (x, z) if has_salt && (0.5 * (x - 1800.0)).hypot(z - 850.0) < 200.0 => 4500.0,
            (x, z) => 1750.0 + 0.6 * (z - floor(x)),
        };
        let values = Vec::from_iter((0..301 * 181).map(velocity));
        project.write(name, npy::to_bytes(&[301, 181], &values).unwrap());
    }
    project
}

#[test]
fn the_floor_and_its_contrast_are_found_and_explain_the_data() {
    let [held, sought] =
        [false, true].map(|it| line("", &format!("find_floor: {it}, iterations: 12")));
    let [before, after] = [&held, &sought].map(|project| {
        project.diapir("run x.ron --out out");
        project.summary("out").remove(0)
    });
    let [erf_before, erf, iou] =
        [&before["erf"], &after["erf"], &after["iou"]].map(|it| it.parse::<f64>().unwrap());
    // Most of what is left comes from rounding the salt to whole cells.
    assert!(
        erf < 0.9 * erf_before && iou > 0.9,
        "{erf} against {erf_before}, {iou}"
    );

    let file = format!("out/runs/{}/sea-floor.csv", after["run"]);
    assert!(!held.path(&file).exists());
    let mut reader = csv::Reader::from_path(sought.path(&file)).unwrap();
    assert_eq!(reader.headers().unwrap(), vec!["x", "depth", "contrast"]);
    let rows: Vec<(f64, f64, f64)> = reader.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 61);
    for &(x, depth, contrast) in &rows[8..53] {
        assert!((depth - floor(x)).abs() < 5.0, "{depth} at {x}");
        assert!((contrast - 1.15).abs() < 0.04, "{contrast}");
    }
}

#[test]
fn a_run_goes_on_from_a_checkpoint_with_the_floor_that_it_had_found() {
    let problem = line("", "").load().unwrap().problem().unwrap();
    let method: Method = ron::from_str("NewtonPls((find_floor: true, iterations: 1))").unwrap();
    let mut first = None;
    let mut keep = |event: Event<'_>| {
        if let Event::Band(checkpoint) = event {
            first.get_or_insert_with(|| checkpoint.clone());
        }
        ControlFlow::Continue(())
    };
    let whole = method.resume(&problem, None, &mut keep).unwrap();
    let resumed = method.resume(&problem, first, &mut |_| ControlFlow::Continue(()));
    assert!(whole.sea_floor.is_some() && resumed.unwrap() == whole);
}

#[test]
fn a_floor_that_waves_meet_on_the_nodes_cannot_be_sought() {
    let project = line("subcell: false", "find_floor: true");
    assert_mentions(
        &project.exits(2, "check x.ron").stderr,
        &["x.ron", "find_floor", "between the nodes"],
    );
}

#[test]
fn a_search_that_leaves_much_unexplained_starts_again_and_ends_better() {
    let [once, again] = ["Restart", ""].map(|without| {
        let settings = format!("background_spacing: 700, iterations: 3, without: [{without}]");
        let method: Method = ron::from_str(&format!(
            "#![enable(implicit_some)] NewtonPls(({settings}))"
        ))
        .unwrap();
        let problem = line("", "").load().unwrap().problem().unwrap();
        method.invert(&problem).unwrap().bands.remove(2).misfits
    });
    assert!(again.len() > once.len() && again.starts_with(&once));
    let [once, again] = [once, again].map(|it| it[it.len() - 1]);
    assert!(again < 0.8 * once, "{again} against {once}");
}
