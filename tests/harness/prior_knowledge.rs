//! A model's `known`, and models that have no salt.

use crate::project::{METHODS, Project, SHAPE, assert_mentions, tiny_with};

const WELL: &str = "Polygons([[(1680, 280), (1720, 280), (1720, 620), (1680, 620)]])";

fn knowing(known: &str) -> Project {
    let model = format!("{SHAPE},\n known: ({known})");
    Project::new(tiny_with(&[(SHAPE, &model), ("Clean, ", "")]))
}

#[test]
fn a_well_and_bounds_from_a_file_hold_in_the_results() {
    let project = knowing(&format!(
        r#"salt: {WELL}, sediment: Disc(centre: (900, 450), radius: 60), lowest: File(path: "low.npy", spacing: (50, 50))"#
    ));
    project.write_grid("low.npy", |x, _| if x < 300.0 { 2400.0 } else { 1400.0 });
    project.diapir("run x.ron --out o");
    for row in project.summary("o") {
        let file = project.bytes(&format!("o/runs/{}/velocity.npy", row["run"]));
        let velocity: Vec<f64> = npyz::NpyFile::new(&file[..]).unwrap().into_vec().unwrap();
        let at = |x: usize, z: usize| velocity[z / 50 * 41 + x / 50];
        assert!(
            at(1700, 300) == 4500.0 && at(1700, 600) == 4500.0,
            "{}",
            row["run"]
        );
        assert!(
            at(900, 450) < 3200.0 && at(100, 200) >= 2400.0,
            "{}",
            row["run"]
        );
        assert!(!row["warnings"].contains("known"));
    }
    project.write_grid("low.npy", |_, _| 1400.0);
    assert_eq!(
        project
            .diapir("run x.ron --out o --no-report")
            .computed()
            .len(),
        2
    );
}

#[test]
fn a_contradiction_is_refused_at_its_line() {
    for (known, cause) in [
        (
            format!("salt: {WELL}, sediment: Disc(centre: (1700, 600), radius: 60)"),
            "both salt and sediment",
        ),
        (format!("salt: {WELL}, highest: 4000"), "the bounds exclude"),
        (
            "lowest: 3000, highest: Linear(surface: 2000, slope: 2)".into(),
            "above its highest",
        ),
        (
            "salt: Disc(centre: (925, 425), radius: 5)".into(),
            "covers no node",
        ),
        ("lowest: 1.5".into(), "km/s"),
        ("sediments: None".into(), "did you mean `sediment`"),
    ] {
        let error = knowing(&known).load().map(drop).unwrap_err();
        assert_mentions(&error.to_string(), &[cause, "x.ron:16:"]);
    }
}

#[test]
fn a_model_without_salt_has_no_salt_scores_and_keeps_its_fast_layers() {
    let file = r#"file: (path: "layers.npy", spacing: (50, 50)), salt_above: None"#;
    let project = Project::new(format!(
        r#"Experiment(include: ["tiny.ron"], pick: ["layers"], noise: [Clean], models: [
            Gridded(name: "layers", model: ({file}), background: Smoothed(length: 100)),
        ])"#
    ));
    project.write(
        "tiny.ron",
        tiny_with(&[(METHODS, "Fwi(iterations: 2, bounds: (1400, 5600))")]),
    );
    project.write_grid(
        "layers.npy",
        |_, z| if z < 600.0 { 1500.0 + z } else { 5000.0 },
    );
    let printed = project.diapir("run x.ron --out o");
    let row = &project.summary("o")[0];
    assert_eq!([&row["iou"], &row["wrong_cells"]], [""; 2]);
    assert!(row["rre"].parse::<f64>().is_ok());
    for text in [
        printed.stderr,
        project.text("o/tables.md"),
        project.text("o/figures/reconstructions.svg"),
    ] {
        assert!(!text.contains("salt") && !text.contains("IoU"), "{text}");
    }
    let problem = project.load().unwrap().problem().unwrap();
    assert!(problem.background.velocity(&problem.grid)[20 * 41] > 4900.0);
}
