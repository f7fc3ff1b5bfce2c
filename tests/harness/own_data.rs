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

#[test]
fn a_models_start_may_be_a_mask_file_whose_content_enters_the_key() {
    let start = r#"start: Mask(path: "pick.npy", spacing: (50, 50)), shape:"#;
    let project = Project::new(tiny_with(&[
        ("shape:", start),
        (METHODS, "Pls(iterations: 1)"),
    ]));
    let pick = |x0: f64| move |x: f64, z: f64| f64::from((x - x0).hypot(z - 450.0) < 300.0);
    let iou = |x0| {
        project.write_grid("pick.npy", pick(x0));
        assert_eq!(project.diapir("run x.ron --out o").computed().len(), 2);
        project.summary("o")[0]["iou"].parse::<f64>().unwrap()
    };
    assert!(iou(900.0) > 0.7 && iou(1600.0) < 0.1);

    project.write_grid("pick.npy", |_, _| 0.0);
    assert_mentions(
        &project.exits(2, "check x.ron").stderr,
        &["`start` has no salt"],
    );
    project.write(
        "x.ron",
        tiny_with(&[("Pls(", "Pls(start: Mask(path: \"pick.npy\"), ")]),
    );
    assert_mentions(
        &project.exits(2, "check x.ron").stderr,
        &["give that model this `start`"],
    );
}

#[test]
fn a_sea_floor_is_checked_and_reaches_the_inversion() {
    let with_floor = |points| {
        let floor = format!("sea_floor: Points({points}), bands");
        Project::new(tiny_with(&[
            ("bands", &floor),
            (METHODS, "Fwi(iterations: 2)"),
        ]))
    };
    for (points, cause) in [
        ("[]", "needs a point"),
        ("[(0, 100), (0, 200)]", "point 2 at (0, 200)"),
        ("[(0, -100)]", "z points down"),
    ] {
        assert_mentions(&with_floor(points).exits(2, "check x.ron").stderr, &[cause]);
    }
    let project = with_floor("[(0, 0), (2000, 400)]");
    project.diapir("run x.ron --out o --no-report");
    let velocity = diapir::formats::npy::read_real(&project.bytes("o/runs/dome_fwi/velocity.npy"));
    let row = &velocity.unwrap().values[4 * 41..5 * 41];
    let is_kept = Vec::from_iter(row.iter().map(|v| (v - 1660.0).abs() < 1e-9));
    assert_eq!(is_kept, Vec::from_iter((0..41).map(|ix| ix > 20)));
}

#[test]
fn random_sections_are_a_family_that_brings_its_own_start() {
    let models = r#"pick: ["s"], models: [RandomSection(name: "s", seeds: [1, 2]),"#;
    let project = Project::new(tiny_with(&[
        ("models: [", models),
        (METHODS, "Fwi(iterations: 1)"),
    ]));
    project.diapir("run x.ron --out o");
    let models = Vec::from_iter(project.summary("o").iter().map(|row| row["model"].clone()));
    assert_eq!(models, ["s-1", "s-1", "s-2", "s-2"]);
    let experiment = project.load().unwrap();
    let start = diapir::model::RandomSection::new(2).start(experiment.grid());
    assert_eq!(experiment.model("s-2").unwrap().background, start);
}

#[test]
fn a_random_section_takes_a_structure_and_an_overburden_and_no_other_model_does() {
    use diapir::model::{Overburden, RandomSection, SaltStructure};

    let load = |model: &str| {
        let models = format!(r#"pick: ["s"], models: [{model},"#);
        Project::new(tiny_with(&[("models: [", &models)])).load()
    };
    let experiment =
        load(r#"RandomSection(name: "s", seeds: [2], salt: Layer, overburden: Faulted)"#).unwrap();
    let section = RandomSection::of_kind(2, SaltStructure::Layer, Overburden::Faulted);
    assert_eq!(
        experiment.model("s-2").unwrap().background,
        section.start(experiment.grid())
    );

    let refusal = |model| load(model).err().unwrap().to_string();
    assert!(refusal(r#"RandomSection(name: "s", seeds: [2], salt: Stock)"#).contains("Stocks"));
    assert!(refusal(r#"RandomSalt(name: "s", seeds: [2], salt: Layer)"#).contains("`salt`"));
}
