//! What each command writes, prints and returns.

use diapir::Complex64;
use diapir::formats::npy;
use serde_json::Value;

use crate::project::{METHODS, Printed, Project, SHAPE, TINY, assert_mentions, tiny_with};

#[test]
fn run_writes_a_row_and_a_velocity_for_each_run() {
    let project = Project::new(TINY);
    let printed = project.diapir("run x.ron --out o");
    assert_mentions(&printed.stdout, &["dome", "fwi", "pls"]);

    let rows = project.summary("o");
    let cells =
        |row: usize| ["model", "method", "snr_db", "seed", "slope"].map(|it| &*rows[row][it]);
    assert_eq!(rows.len(), 4);
    assert_eq!(cells(0), ["dome", "fwi", "", "", ""]);
    assert_eq!(cells(3), ["dome", "pls", "10", "1", ""]);
    let same_data = "erf_squared_achievable";
    assert_eq!(rows[2][same_data], rows[3][same_data]);
    assert_ne!(rows[1][same_data], rows[3][same_data]);

    let velocity = npy::read_real(&project.bytes("o/runs/dome_pls/velocity.npy")).unwrap();
    assert_eq!(velocity.shape, [21, 41]);
    assert!((velocity.values[20 * 41] - 2300.0).abs() < 1e-6);
    assert!((velocity.values[9 * 41 + 18] - 4500.0).abs() < 1e-6);
    assert!(project.path("o/report.html").is_file());
}

#[test]
fn a_run_records_its_settings_and_origin() {
    let project = Project::new(TINY);
    project.diapir("run x.ron --out o --no-report --run dome_pls_10dB_seed1");
    let text = |file| project.text(&format!("o/runs/dome_pls_10dB_seed1/{file}"));
    let json = |file| serde_json::from_str::<Value>(&text(file)).unwrap();

    let (manifest, provenance) = (json("settings.json"), json("provenance.json"));
    assert_eq!(manifest["settings"]["method"]["Pls"]["kappa"], 0.1);
    assert_eq!(manifest["settings"]["noise"]["seed"], 1);
    assert_eq!(provenance["key"], manifest["key"]);
    assert_eq!(provenance["version"], env!("CARGO_PKG_VERSION"));
    assert!(provenance["seconds"].as_f64().unwrap() > 0.0);
    assert_ne!(provenance["processor"], "");
    assert_mentions(
        &text("history.csv"),
        &["band,iteration,misfit\n1,0,", "\n2,1,"],
    );
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let project = Project::new(TINY);
    for threads in ["1", "2"] {
        let mut command = project.command(&format!("run x.ron --out {threads}"));
        Printed::with_status(
            command.env("RAYON_NUM_THREADS", threads).output().unwrap(),
            0,
        );
    }
    project.assert_same_results("1", "2");
}

#[test]
fn simulate_gives_the_hankel_function_off_the_nodes_of_an_unequal_grid() {
    let project = Project::new(tiny_with(&[
        ("nz: 21, dx: 50.0, dz: 50.0", "nz: 31, dx: 50.0, dz: 35.0"),
        (
            "(100.0, 0.0), step: 600.0, count: 4",
            "(113, 207), step: 61, count: 2",
        ),
        ("Line(first: (50.0, 50.0)", "Well(first: (1777, 52)"),
        ("step: 200.0, count: 10", "step: 97, count: 10"),
        ("Ricker(peak: 15.0)", "Impulse"),
        ("[[2.5], [3.0, 3.5]]", "[[3.5], [2.5, 3.5]]"),
        ("slope: 0.8", "slope: 0"),
        ("\"dome\"", "\"open sea\""),
        (SHAPE, "Polygons([])"),
        (METHODS, ""),
    ]));
    assert_eq!(project.diapir("simulate x.ron --out o").stderr, "");
    let data = npy::read_complex(&project.bytes("o/open sea/data.npy")).unwrap();
    assert_eq!(data.shape, [2, 2, 10]);
    for (index, value) in (0u32..).zip(&data.values) {
        let (frequency, source, receiver) = (index / 20, index / 10 % 2, index % 10);
        let distance =
            (1664.0 - 61.0 * f64::from(source)).hypot(155.0 - 97.0 * f64::from(receiver));
        let kr = std::f64::consts::TAU * (2.5 + f64::from(frequency)) / 1500.0 * distance;
        let exact = Complex64::new(0.0, 0.25) * Complex64::new(libm::j0(kr), -libm::y0(kr));
        assert!(
            (value - exact).norm() < 0.02 * exact.norm(),
            "{index}: {value} for {exact}"
        );
    }
}

#[test]
fn check_lists_the_runs_and_writes_nothing() {
    let project = Project::new(TINY);
    let printed = project.diapir("check x.ron");
    assert_mentions(
        &printed.stdout,
        &["dome_pls_10dB_seed1", "tiny: 4 runs", " s ", "iB"],
    );
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 1);
}

#[test]
fn the_exit_status_tells_bad_input_from_other_failures() {
    let project = Project::new(TINY);
    assert_mentions(&project.exits(2, "run absent.ron").stderr, &["absent.ron"]);
    assert_mentions(
        &project.exits(2, "run x.ron --model dom").stderr,
        &["did you mean `dome`"],
    );
    assert_mentions(
        &project.exits(2, "run x.ron --memory 1K").stderr,
        &["needs about", "1.0 KiB"],
    );
    assert_mentions(&project.exits(2, "new x.ron").stderr, &["exists already"]);
    assert_eq!(project.text("x.ron"), TINY);
    assert!(!project.path("out").exists());
    assert_mentions(
        &project.exits(1, "run x.ron --out x.ron").stderr,
        &["cannot", "x.ron"],
    );
}

#[test]
fn a_selection_computes_only_its_runs_and_adds_to_the_tables() {
    let project = Project::new(TINY);
    let first = project.diapir("run x.ron --out o --model dome --method pls");
    assert_eq!(
        first.computed(),
        [
            "dome_pls: not in the store",
            "dome_pls_10dB_seed1: not in the store"
        ]
    );
    project.diapir("run x.ron --out o --method fwi");
    assert!(
        project
            .summary("o")
            .iter()
            .all(|row| row["status"] == "finished")
    );
}

#[test]
fn users_get_the_regression_check_for_their_own_experiments() {
    let project = Project::new(tiny_with(&[(METHODS, "Pls(iterations: 3)")]));
    project.diapir("tolerances x.ron --out base --repeats 2");
    let same = project.diapir("run x.ron --out o --store base/store --check base --no-report");
    assert_eq!(same.computed().len(), 2, "a check must not trust the store");
    assert_mentions(
        &project.exits(2, "run x.ron --out base --check base").stderr,
        &["overwrite"],
    );

    project.write(
        "x.ron",
        tiny_with(&[(METHODS, "Pls(iterations: 3, kappa: 0.11)")]),
    );
    let drifted = project.exits(1, "run x.ron --out o --check base --no-report");
    assert_mentions(&drifted.stdout, &["dome_pls: misfit_0 was ", "tolerance"]);
}
