//! Finished work is reused when it may be, and only then.

use std::fs;
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use diapir::embed::{Screen, console};
use diapir::experiment::{Experiment, Options, State};

use crate::project::{METHODS, Printed, Project, SHAPE, TINY, assert_mentions, tiny_with};

const RUN: &str = "run x.ron --out o --no-report";
const MASK: &str = r#"Mask(path: "mask.npy", spacing: (50, 50))"#;

#[derive(Default)]
struct Transcript(Mutex<String>);

impl Screen for Transcript {
    fn print(&self, line: &str) {
        *self.0.lock().unwrap() += line;
    }

    fn advance(&self, _: f64, _: &str) {}
}

fn write_mask(project: &Project, radius: f64) {
    project.write_grid("mask.npy", |x, z| {
        f64::from((x - 900.0).hypot(z - 450.0) < radius)
    });
}

#[test]
fn a_second_call_computes_nothing_and_restores_deleted_output() {
    let project = Project::new(TINY);
    assert_eq!(project.diapir("run x.ron --out first").computed().len(), 4);
    assert!(
        project
            .diapir("run x.ron --out o --store first/store")
            .computed()
            .is_empty()
    );
    project.assert_same_results("first", "o");

    fs::remove_dir_all(project.path("first/figures")).unwrap();
    project.write("first/runs/dome_pls/velocity.npy", "spoilt");
    assert!(
        project
            .diapir("run x.ron --out first")
            .computed()
            .is_empty()
    );
    assert!(project.path("first/figures").is_dir());
    project.assert_same_results("first", "o");
    assert_eq!(
        project
            .diapir("run x.ron --out first --afresh --no-report")
            .computed()
            .len(),
        4
    );
}

#[test]
fn experiments_that_run_together_get_their_own_results_and_share_runs() {
    let other = tiny_with(&[(METHODS, "Pls(iterations: 3), Fwi(iterations: 2)")]);
    let projects = [Project::new(TINY), Project::new(other)];
    let experiments = projects.each_ref().map(|it| it.load().unwrap());
    let options = projects.each_ref().map(|project| {
        let mut options = Options::new(project.path("together"));
        options.store = projects[0].path("shared/store");
        options
    });
    let both = Vec::from_iter(experiments.iter().zip(&options));
    let transcript = Arc::new(Transcript::default());
    let results = Experiment::run_together(&both, &console(transcript.clone())).unwrap();
    for experiment in &experiments {
        let title = format!("{} ({})", experiment.runs()[0].name, experiment.name());
        assert!(transcript.0.lock().unwrap().contains(&title), "{title}");
    }
    assert_eq!(projects[0].stored("shared", "record").len(), 6);
    for (project, results) in projects.iter().zip(&results) {
        diapir::report::write(results, &project.path("together")).unwrap();
        project.diapir("run x.ron --out alone");
        project.assert_same_results("together", "alone");
    }
}

#[test]
fn results_without_their_store_are_no_cache() {
    let project = Project::new(TINY);
    project.diapir(RUN);
    assert_eq!(project.text("o/store/entries/.gitignore"), "*\n");
    fs::remove_dir_all(project.path("o/store")).unwrap();
    assert_eq!(project.diapir(RUN).computed().len(), 4);
}

#[test]
fn an_edit_recomputes_what_it_touches_and_says_why() {
    let project = Project::new(TINY);
    project.diapir(RUN);
    project.write("x.ron", tiny_with(&[("Pls(", "Pls(kappa: 0.2, ")]));
    let reason = "method.Pls.kappa changed from 0.1 to 0.2";
    let expected = ["dome_pls", "dome_pls_10dB_seed1"].map(|run| format!("{run}: {reason}"));
    assert_eq!(project.diapir(RUN).computed(), expected);

    project.write(
        "x.ron",
        tiny_with(&[("dome", "renamed"), ("Fwi(", "Fwi(label: \"b\", ")]),
    );
    assert!(project.diapir(RUN).computed().is_empty());
    project.write("x.ron", tiny_with(&[("seeds: [1]", "seeds: [1, 2]")]));
    assert_eq!(project.diapir(RUN).computed().len(), 2);
}

#[test]
fn every_field_that_changes_a_result_changes_the_key() {
    let project = Project::new(TINY);
    project.diapir(RUN);
    let name = "name: \"tiny\"";
    for edit in [
        ("dz: 50.0", "dz: 50.000000000001"),
        ("step: 600.0", "step: 599"),
        ("peak: 15.0", "peak: 14"),
        ("[[2.5], [3.0, 3.5]]", "[[2.5, 3.0], [3.5]]"),
        ("slope: 0.8", "slope: 0.7"),
        ("velocity: 4500.0", "velocity: 4400"),
        ("radius: 260.0", "radius: 270"),
        ("Clean, White(snr_db: 10.0", "White(snr_db: 11"),
        (name, "refinement: [2]"),
        (name, "physics: (quality: 80)"),
        (name, "fit: (estimate_source: true)"),
        (name, "water_depth: 100"),
        (name, "weights: (offset_power: 0.5)"),
    ] {
        project.write("x.ron", tiny_with(&[edit]));
        let status = project
            .load()
            .unwrap()
            .status(&Options::new(project.path("o")));
        assert!(status.unwrap().finished.is_empty(), "{edit:?}");
    }
}

#[test]
fn an_input_file_counts_by_its_content_and_not_by_its_place() {
    let project = Project::new(tiny_with(&[
        (SHAPE, MASK),
        (METHODS, "ShapeFit(iterations: 2)"),
    ]));
    write_mask(&project, 260.0);
    project.diapir(RUN);
    let hash = blake3::hash(&project.bytes("mask.npy")).to_string();
    assert_mentions(
        &project.text("o/runs/dome_shape-fit/provenance.json"),
        &["mask.npy", &hash],
    );

    for file in ["x.ron", "mask.npy"] {
        project.write(&format!("moved/{file}"), project.bytes(file));
    }
    write_mask(&project, 300.0);
    assert!(
        project
            .diapir("run moved/x.ron --out o --no-report")
            .computed()
            .is_empty()
    );
    assert_eq!(
        project.diapir(RUN).computed(),
        ["dome_shape-fit: model files changed"]
    );
}

#[test]
fn a_failed_run_stops_no_other_and_is_tried_again() {
    let other = r#"models: [RandomSalt(name: "r", background: Linear(surface: 1500, slope: 1), seeds: [1]),"#;
    let project = Project::new(tiny_with(&[
        (SHAPE, MASK),
        ("models: [", other),
        (METHODS, "Fwi(iterations: 1)"),
    ]));
    write_mask(&project, 260.0);
    let experiment = project.load().unwrap();
    write_mask(&project, 300.0);
    let results = experiment
        .run(&Options::new(project.path("o")), &())
        .unwrap();
    assert_eq!((results.finished.len(), results.unfinished.len()), (2, 2));
    assert!(
        matches!(&results.unfinished[0].state, State::Failed(cause) if cause.contains("changed after"))
    );

    write_mask(&project, 260.0);
    let status = project.diapir("status x.ron --out o").stdout;
    assert_mentions(
        &status,
        &[
            "2 finished, 0 running, 2 failed, 0 missing",
            "dome_fwi  failed: ",
        ],
    );
    assert_eq!(project.diapir(RUN).computed().len(), 2);
}

#[test]
fn damaged_entries_are_noticed_and_recomputed() {
    let project = Project::new(TINY);
    project.diapir("run x.ron --out sound");
    project.diapir(RUN);
    let (records, details) = (
        project.stored("o", "record"),
        project.stored("o", "details"),
    );
    let text = fs::read_to_string(&details[0]).unwrap();
    fs::write(
        &details[0],
        text.replacen("1500.0", "1501.0", 1).replacen("0.", "1.", 1),
    )
    .unwrap();
    fs::write(&records[1], "").unwrap();
    fs::copy(&records[3], &records[2]).unwrap();

    let printed = project.diapir("run x.ron --out o");
    let damaged = printed
        .computed()
        .into_iter()
        .filter(|it| it.ends_with("is damaged"));
    assert_eq!((damaged.count(), printed.computed().len()), (3, 3));
    project.assert_same_results("sound", "o");
}

#[test]
fn only_our_own_stale_files_are_deleted() {
    let method = |kind| format!("{kind}(label: \"m\", iterations: 1)");
    let project = Project::new(tiny_with(&[(METHODS, &method("Pls"))]));
    project.diapir(RUN);
    let theirs = [
        "o/notes.txt",
        "o/store/notes.txt",
        "o/figures/mine.png",
        "o/runs/mine/velocity.npy",
        "o/runs/dome_m/uncertainty.npy",
        "o/runs/dome_m_10dB_seed1/level_set.npy",
    ];
    theirs.iter().for_each(|file| project.write(file, "mine"));
    assert!(project.path("o/runs/dome_m/level_set.npy").exists());

    project.write("x.ron", tiny_with(&[(METHODS, &method("Fwi"))]));
    project.diapir("run x.ron --out o --afresh");
    assert!(!project.path("o/runs/dome_m/level_set.npy").exists());
    assert!(theirs.iter().all(|file| project.text(file) == "mine"));
}

#[test]
fn two_processes_share_a_folder_and_the_work() {
    let project = Project::new(tiny_with(&[("seeds: [1]", "seeds: [1, 2, 3]")]));
    let start = || {
        let mut command = project.command("run x.ron --out o");
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let printed =
        [start(), start()].map(|it| Printed::with_status(it.wait_with_output().unwrap(), 0));
    assert_eq!(printed[0].computed().len() + printed[1].computed().len(), 8);
    project.diapir("run x.ron --out alone");
    project.assert_same_results("alone", "o");
}
