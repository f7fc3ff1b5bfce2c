//! Sweeps of the set-up and of models, cases, and each entry's own fit.

use crate::project::{METHODS, Project, SHAPE, assert_mentions, tiny_with};

const NOISE: &str = "noise: [Clean, White(snr_db: 10.0, seeds: [1])]";
const BRIEF: (&str, &str) = (METHODS, "Fwi(iterations: 1)");

fn column(project: &Project, out: &str, name: &str) -> Vec<String> {
    project
        .summary(out)
        .iter()
        .map(|row| row[name].clone())
        .collect()
}

/// Each of these takes the place of the first text, with the values of its `Sweep` for the `?`.
const SWEEPS: [(&str, &str, [&str; 2], &str); 12] = [
    (
        "count: 10",
        "count: ?",
        ["5", "10"],
        "survey_receivers_count",
    ),
    (
        "(100.0, 0.0)",
        "(100.0, ?)",
        ["0", "60"],
        "survey_sources_first_2",
    ),
    (
        "[[2.5], [3.0, 3.5]]",
        "?",
        ["[[2.5], [3]]", "[[3]]"],
        "bands",
    ),
    ("nz: 21", "nz: ?", ["21", "25"], "grid_nz"),
    (
        "name: \"tiny\"",
        "physics: (quality: ?)",
        ["None", "30"],
        "physics_quality",
    ),
    (
        "name: \"tiny\"",
        "fit: (loss: ?)",
        ["Phase", "Huber(scale: 1)"],
        "fit_loss",
    ),
    (
        "name: \"tiny\"",
        "weights: (offset_power: ?)",
        ["0", "1"],
        "weights_offset_power",
    ),
    (
        "name: \"tiny\"",
        "water_depth: ?",
        ["0", "200"],
        "water_depth",
    ),
    ("radius: 260.0", "radius: ?", ["200", "260"], "shape_radius"),
    (
        "velocity: 4500.0",
        "velocity: ?",
        ["4000", "4500"],
        "velocity",
    ),
    ("snr_db: 10.0", "snr_db: ?", ["10", "20"], "noise_snr_db"),
    (
        "iterations: 1",
        "iterations: 1, fit: (estimate_source: ?)",
        ["false", "true"],
        "fit_estimate_source",
    ),
];

#[test]
fn a_sweep_of_any_value_gives_the_runs_of_separate_files() {
    for (old, new, values, name) in SWEEPS {
        let with =
            |value: &str| tiny_with(&[BRIEF, ("Clean, ", ""), (old, &new.replace('?', value))]);
        let project = Project::new(with(&format!("Sweep([{}])", values.join(", "))));
        project.diapir("run x.ron --out o --no-report");
        for value in values {
            project.write("y.ron", with(value));
            assert_mentions(
                &project.diapir("status y.ron --out o").stdout,
                &["1 finished"],
            );
        }
        let swept = project
            .load()
            .unwrap()
            .runs()
            .iter()
            .map(|run| format!("{} = {}", run.swept[0].name, run.swept[0].value))
            .collect::<Vec<_>>();
        assert_eq!(swept, values.map(|it| format!("{name} = {it}")));
        assert_eq!(project.stored("o", "record").len(), 2, "{name}");
    }
}

#[test]
fn two_sweeps_get_their_columns_and_a_heat_map() {
    let project = Project::new(tiny_with(&[
        BRIEF,
        (NOISE, "noise: [Clean]"),
        ("count: 10", "count: Sweep([5, 10])"),
        ("[2.5]", "[Sweep([2, 2.5])]"),
    ]));
    project.diapir("run x.ron --out o");
    assert_eq!(
        column(&project, "o", "swept_survey_receivers_count"),
        ["5", "5", "10", "10"]
    );
    assert_eq!(
        column(&project, "o", "swept_bands_1"),
        ["2", "2.5", "2", "2.5"]
    );
    assert!(
        project
            .path("o/figures/sweep-survey_receivers_count-bands_1.png")
            .is_file()
    );
}

#[test]
fn cases_change_several_fields_together() {
    let cases = r#"cases: [
        (label: "usual"),
        (label: "high", bands: [[3.5]], physics: (quality: Sweep([20, 40])), methods: [Pls(iterations: 1)]),
    ]"#;
    let project = Project::new(tiny_with(&[BRIEF, (NOISE, cases)]));
    project.diapir("run x.ron --out o");
    assert_eq!(column(&project, "o", "case"), ["usual", "high", "high"]);
    assert_eq!(column(&project, "o", "method"), ["fwi", "pls", "pls"]);
    assert_eq!(
        column(&project, "o", "swept_physics_quality"),
        ["", "20", "40"]
    );

    project.write(
        "y.ron",
        tiny_with(&[
            (METHODS, "Pls(iterations: 1)"),
            ("[[2.5], [3.0, 3.5]]", "[[3.5]]"),
            (NOISE, "physics: (quality: 40)"),
        ]),
    );
    project.diapir("run y.ron --out alone");
    assert_eq!(
        column(&project, "alone", "erf")[0],
        column(&project, "o", "erf")[2]
    );
}

#[test]
fn an_entrys_fit_and_weights_take_the_place_of_the_experiments() {
    let own = "fit: (loss: Phase), weights: (offset_power: 1)";
    let project = Project::new(tiny_with(&[
        (
            METHODS,
            &format!(r#"Fwi(iterations: 2), Fwi(label: "own", iterations: 2, {own})"#),
        ),
        (
            NOISE,
            "fit: (loss: Huber(scale: Sweep([0.1, 1])), estimate_source: true)",
        ),
    ]));
    project.diapir("run x.ron --out o");
    assert_eq!(column(&project, "o", "method"), ["fwi", "own", "fwi"]);
    project.write(
        "y.ron",
        tiny_with(&[(METHODS, "Fwi(iterations: 2)"), (NOISE, own)]),
    );
    project.diapir("run y.ron --out alone");
    assert_eq!(
        column(&project, "alone", "rre")[0],
        column(&project, "o", "rre")[1]
    );
}

#[test]
fn what_cannot_vary_is_refused_at_its_line() {
    for (old, new, words) in [
        (
            "\"tiny\"",
            r#"Sweep(["a", "b"])"#,
            ["`name` cannot vary", ":2:"],
        ),
        (
            "name: \"tiny\"",
            "version: Sweep([1])",
            ["`version` cannot vary", ":2:"],
        ),
        (
            "name: \"tiny\"",
            r#"include: [Sweep(["a.ron"])]"#,
            ["`include` cannot vary", ":2:"],
        ),
        (
            "name: \"tiny\"",
            "figures: (width_mm: Sweep([85, 170]))",
            ["`figures` cannot vary", ":2:"],
        ),
        (
            "\"dome\"",
            r#"Sweep(["a", "b"])"#,
            ["`name` cannot vary", ":12:"],
        ),
        (
            "seeds: [1]",
            "seeds: Sweep([[1], [2]])",
            ["`seeds` is a list already", ":18:"],
        ),
        (METHODS, "Sweep([Fwi(), Pls()])", ["side by side", ":19:"]),
        (
            "count: 10",
            "count: Sweep([10, 11])",
            ["outside the grid", ":6:"],
        ),
        ("nx: 41", "nx: Sweep([])", ["at least one value", ":3:"]),
        ("nx: 41", "nx: Sweep([41, 41])", ["41 twice", ":3:"]),
        (
            SHAPE,
            "Disc(centre: (900, 450), radius: Sweep([100, -1]))",
            ["`radius`", ":15:"],
        ),
        (
            NOISE,
            r#"cases: [(label: "a"), (label: "a")]"#,
            ["two cases", ":18:"],
        ),
        (
            NOISE,
            r#"cases: [(label: "a", baseline: "fwi")]"#,
            ["a case cannot change it", ":18:"],
        ),
        (NOISE, r#"baseline: "fwy""#, ["did you mean `fwi`", ":18:"]),
        (
            "snr_db: 10.0",
            "snr_db: 10, level: 1",
            ["one of the two", ":18:"],
        ),
    ] {
        let error = Project::new(tiny_with(&[(old, new)]))
            .load()
            .map(drop)
            .unwrap_err();
        assert!(error.is_bad_input());
        assert_mentions(&error.to_string(), &words);
    }
}

#[test]
fn noise_of_a_level_is_as_strong_on_any_survey() {
    for count in ["count: 3", "count: 10"] {
        let observed = |noise: &str| {
            let project = Project::new(tiny_with(&[("count: 10", count), (NOISE, noise)]));
            project.load().unwrap().problem().unwrap().observed
        };
        let (clean, noisy) = (
            observed("noise: [Clean]"),
            observed("noise: [White(level: 2e-4, seeds: [1])]"),
        );
        let squares = clean
            .values()
            .iter()
            .zip(noisy.values())
            .map(|(a, b)| (a - b).norm_sqr());
        let level = (squares.sum::<f64>() / clean.values().len() as f64).sqrt();
        assert!((level / 2e-4 - 1.0).abs() < 1e-9, "{level}");
    }
}
