//! Labels, sweeps, includes and the other ways to multiply runs.

use diapir::experiment::{Experiment, Options};

use crate::project::{METHODS, Project, TINY, assert_mentions, tiny_with};

const NOISE: &str = "noise: [Clean, White(snr_db: 10.0, seeds: [1])]";

fn names(experiment: &Experiment) -> Vec<&str> {
    experiment.runs().iter().map(|run| &*run.name).collect()
}

#[test]
fn sweeps_multiply_over_settings_of_any_type() {
    let methods = r#"Pls, Pls(label: "wide", spacing: Sweep([150, 250.5]), /* both */
        width: Sweep([Fixed, // the baseline
                      Adaptive]), kappa: 0.2), Fwi(bounds: Sweep([(1400, 4600)]))"#;
    let project = Project::new(tiny_with(&[(METHODS, methods), (NOISE, "noise: [Clean]")]));
    let experiment = project.load().unwrap();
    assert_eq!(
        names(&experiment),
        [
            "dome_pls",
            "dome_wide_spacing-150_width-Fixed",
            "dome_wide_spacing-150_width-Adaptive",
            "dome_wide_spacing-250.5_width-Fixed",
            "dome_wide_spacing-250.5_width-Adaptive",
            "dome_fwi_bounds-1400.0-4600.0",
        ]
    );
    let run = &experiment.runs()[3];
    let value = |name| {
        &*run
            .settings
            .iter()
            .find(|it| it.name == name)
            .unwrap()
            .value
    };
    assert_eq!(
        ["spacing", "width", "kappa", "memory"].map(value),
        ["250.5", "Fixed", "0.2", "20"]
    );
    assert_eq!((&*run.label, run.kind, run.swept.len()), ("wide", "pls", 2));
}

#[test]
fn included_models_add_up_and_other_fields_are_replaced() {
    let project = Project::new(
        r#"Experiment(include: ["parts/more.ron", "parts/tiny.ron"], pick: ["shape", "dome"],
            noise: [White(snr_db: 5, seeds: Range(first: 3, count: 1))], methods: [Fwi()])"#,
    );
    project.write("parts/tiny.ron", TINY);
    let random = |name| {
        format!(
            "RandomSalt(name: {name:?}, background: Linear(surface: 1500, slope: 1), seeds: [7, 9])"
        )
    };
    let (picked, other) = (random("shape"), random("other"));
    project.write(
        "parts/more.ron",
        format!(r#"(include: ["tiny.ron"], models: [{picked}, {other}])"#),
    );

    let experiment = project.load().unwrap();
    let expected = ["dome", "shape-7", "shape-9"].map(|model| format!("{model}_fwi_5dB_seed3"));
    assert_eq!(names(&experiment), expected);
    assert_eq!(
        experiment
            .select(&["shape".into()], &[])
            .unwrap()
            .runs()
            .len(),
        2
    );
    assert_ne!(
        experiment.model("shape-7").unwrap(),
        experiment.model("shape-9").unwrap()
    );
}

#[test]
fn finer_data_stand_beside_the_same_grid_and_a_shape_fit_runs_once() {
    let project = Project::new(tiny_with(&[
        (METHODS, "Pls(iterations: 1), ShapeFit(iterations: 20)"),
        (NOISE, "refinement: [1, 2]"),
    ]));
    let experiment = project.load().unwrap();
    assert_eq!(
        names(&experiment),
        ["dome_shape-fit", "dome_pls", "dome_pls_fine2"]
    );
    let results = experiment
        .run(&Options::new(project.path("o")), &())
        .unwrap();
    let [fit, same, finer] = [0, 1, 2].map(|index| results.finished[index].summary.metrics);
    assert!(fit.iou.unwrap() > 0.9 && fit.erf.is_none());
    assert!(same.erf_squared_achievable.unwrap() < 1e-20);
    assert!((1e-6..0.2).contains(&finer.erf_squared_achievable.unwrap()));
}

#[test]
fn names_stay_text_and_runs_stay_apart_in_the_output_folder() {
    let labels = ["../up", "Up", "é <b>\"&,", "$(x) 100%"];
    let methods = labels.map(|label| format!("ShapeFit(label: {label:?}, iterations: 1)"));
    let project = Project::new(tiny_with(&[
        (METHODS, &methods.join(", ")),
        ("dome", "../Côte d'Or"),
    ]));
    project.diapir("run x.ron --out o/deep");
    project.diapir("simulate x.ron --out o/deep");

    let rows = project.summary("o/deep");
    assert_eq!(
        rows.iter().map(|row| &*row["method"]).collect::<Vec<_>>(),
        labels
    );
    assert_eq!(rows[0]["model"], "../Côte d'Or");
    let folders = |name| std::fs::read_dir(project.path(name)).unwrap().count();
    assert_eq!((folders("o"), folders("o/deep/runs")), (1, 4));
    assert!(project.path("o/deep/.._Côte d'Or/data.npy").is_file());
}

#[test]
fn labels_that_differ_only_in_case_get_folders_that_differ_in_more() {
    let methods = r#"Pls(label: "a b"), Pls(label: "A/B"), Pls(label: "a  b")"#;
    let experiment = Project::new(tiny_with(&[(METHODS, methods)]))
        .load()
        .unwrap();
    let folders: std::collections::HashSet<_> = names(&experiment)
        .into_iter()
        .map(str::to_lowercase)
        .collect();
    assert_eq!(folders.len(), 6);
}

#[test]
fn a_coarse_grid_gets_a_warning() {
    let project = Project::new(tiny_with(&[("3.0, 3.5", "6")]));
    assert_mentions(
        &project.diapir("check x.ron").stderr,
        &["warning", "5.0 points per wavelength"],
    );
    assert!(Project::new(TINY).load().unwrap().warnings().is_empty());
}
