//! Users' own models and recordings, from the experiment file to the results.

use diapir::experiment::{Details, Options, Summary};

use crate::project::{METHODS, Project, SHAPE, assert_mentions, tiny_with};

const NAME: &str = "name: \"tiny\"";
const OBSERVED: &str = r#"observed: Npy(path: "made/dome/data.npy", frequencies: [2.5, 3, 3.5])"#;

/// The result of `Fwi(iterations: 2)` on clean data, after some more edits.
fn fwi(project: &Project, edits: &[(&str, &str)]) -> (Summary, Details) {
    let only_fwi = [
        (METHODS, "Fwi(iterations: 2)"),
        (", White(snr_db: 10.0, seeds: [1])", ""),
    ];
    project.write("x.ron", tiny_with(&[&only_fwi, edits].concat()));
    let results = project
        .load()
        .unwrap()
        .run(&Options::new(project.path("o")), &())
        .unwrap();
    let finished = &results.finished[0];
    (finished.summary.clone(), results.details(finished).unwrap())
}

#[test]
fn recorded_data_give_the_same_model_and_no_scores_that_need_a_truth() {
    let project = Project::new("");
    let (simulated, expected) = fwi(&project, &[]);
    project.diapir("simulate x.ron --out made");
    let shape = format!("shape: {SHAPE},");
    let unknown = [("Salt(", "Unknown("), (&shape, ""), (NAME, OBSERVED)];

    let (summary, details) = fwi(&project, &unknown);
    assert_eq!(details, expected);
    assert_eq!(summary.metrics.erf, simulated.metrics.erf);
    assert_eq!((summary.metrics.rre, summary.metrics.iou), (None, None));
    project.diapir("run x.ron --out o");
    assert_eq!(project.summary("o")[0]["rre"], "");
    assert_eq!(fwi(&project, &[(NAME, OBSERVED)]).0, simulated);

    project.write("x.ron", tiny_with(&unknown[..2]));
    assert_mentions(
        &project.exits(2, "check x.ron").stderr,
        &["`Unknown`", "`observed`"],
    );
}

#[test]
fn a_gridded_model_gives_the_results_of_the_shape_that_it_holds() {
    let project = Project::new("");
    let sediment = |_, z: f64| 1500.0 + 0.8 * z;
    let is_salt = |x: f64, z: f64| (x - 900.0).hypot(z - 450.0) <= 260.0;
    project.write_grid("start.npy", sediment);
    project.write_grid("true.npy", |x, z| {
        if is_salt(x, z) {
            4500.0
        } else {
            sediment(x, z)
        }
    });
    let (gridded, _) = fwi(
        &project,
        &[
            (NAME, "export_segy: true"),
            ("Salt(", "Gridded("),
            (
                "Linear(surface: 1500.0, slope: 0.8)",
                r#"File(path: "start.npy", spacing: (50, 50))"#,
            ),
            (
                &format!("shape: {SHAPE}"),
                r#"model: (file: (path: "true.npy", spacing: (50, 50)))"#,
            ),
        ],
    );
    let described = project.diapir("info o/runs/dome_fwi/velocity.sgy");
    assert_mentions(&described.stdout, &["41", "21"]);
    assert!(project.bytes("velocity.sgy.png").starts_with(b"\x89PNG"));

    let (shaped, _) = fwi(&project, &[]);
    assert!((gridded.metrics.rre.unwrap() - shaped.metrics.rre.unwrap()).abs() < 1e-6);
    assert_eq!(gridded.metrics.wrong_cells, shaped.metrics.wrong_cells);
}

#[test]
fn the_water_layer_and_the_offset_range_reach_the_inversion() {
    let fields = "water_depth: 150, weights: (offsets: (300, 700))";
    let (_, details) = fwi(&Project::new(""), &[(NAME, fields)]);
    let moved = |row: u32| {
        let nodes = &details.outcome.velocity[41 * row as usize..][..41];
        nodes
            .iter()
            .any(|v| (v - 1500.0 - 40.0 * f64::from(row)).abs() > 1e-6)
    };
    assert_eq!([0, 1, 2, 3].map(moved), [false, false, false, true]);
    // The middle shot is at 1300 m, and the receivers at 50 m + 200 m × index.
    assert_eq!(details.gathers[0].receivers, [3, 4, 8, 9]);
}
