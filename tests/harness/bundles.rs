//! `diapir bundle`, as a co-author meets it.

use std::fs::{self, File};

use crate::project::{Project, SHAPE, assert_mentions, files_in, tiny_with};

/// An experiment in a subfolder, with an include above it and inputs by a relative and an absolute path.
fn scattered() -> Project {
    let project = Project::new("");
    let mask = r#"Mask(path: "../models/salt's.npy", spacing: (50, 50))"#;
    let start = format!(
        "File(path: {:?}, spacing: (50, 50))",
        project.path("elsewhere/start.npy")
    );
    let setup = tiny_with(&[
        (SHAPE, mask),
        ("Linear(surface: 1500.0, slope: 0.8)", &start),
        ("Clean, ", ""),
    ]);
    project.write("common/setup.ron", setup);
    project.write_grid("models/salt's.npy", |x, z| {
        f64::from((x - 900.0).hypot(z - 450.0) < 260.0)
    });
    project.write_grid("elsewhere/start.npy", |_, z| 1500.0 + 0.8 * z);
    project.write("elsewhere/private.txt", "not an input");
    project.write(
        "paper/study.ron",
        r#"Experiment(include: ["../common/setup.ron"], baseline: "fwi")"#,
    );
    project
}

fn unpacked(project: Project) -> Project {
    let elsewhere = Project::new("");
    let mut zip = zip::ZipArchive::new(File::open(project.path("b.zip")).unwrap()).unwrap();
    zip.extract(elsewhere.path("")).unwrap();
    elsewhere
}

#[test]
fn a_bundle_gives_the_same_table_with_the_originals_gone() {
    let project = scattered();
    project.diapir("run paper/study.ron");
    project.write("paper/notes.md", "mine");
    project.diapir("bundle paper/study.ron --to b.zip --with paper/notes.md");
    let tables = ["summary.csv", "comparisons.csv"];
    let original = tables.map(|it| project.text(&format!("out/study/{it}")));

    let copy = unpacked(project);
    let names = Vec::from_iter(files_in(&copy.path("")).into_iter().map(|it| it.0));
    assert!(names.contains(&"notes.md".into()) && !names.iter().any(|it| it.contains("private")));
    let page = copy.text("BUNDLE.md");
    assert_mentions(&page, &[env!("CARGO_PKG_VERSION")]);
    let command = page
        .lines()
        .find_map(|it| it.strip_prefix("    diapir "))
        .unwrap();
    assert_eq!(copy.diapir(command).computed().len(), 2);
    assert_eq!(
        tables.map(|it| copy.text(&format!("results/{it}"))),
        original
    );
    assert_eq!(
        tables.map(|it| copy.text(&format!("out/study/{it}"))),
        original
    );

    copy.write(
        "study.ron",
        copy.text("study.ron")
            .replace("baseline", "physics: (quality: 50), baseline"),
    );
    copy.exits(1, command);
}

#[test]
fn a_bundle_without_results_says_so_and_a_failed_one_leaves_nothing() {
    let project = scattered();
    let before = fs::read_dir(project.path("")).unwrap().count();
    assert_mentions(
        &project
            .exits(2, "bundle paper/study.ron --to b.zip --with lost.txt")
            .stderr,
        &["lost.txt"],
    );
    assert_eq!(fs::read_dir(project.path("")).unwrap().count(), before);

    project.diapir("bundle paper/study.ron --to b.zip");
    let copy = unpacked(project);
    assert_mentions(&copy.text("BUNDLE.md"), &["no results yet"]);
    copy.diapir("check study.ron");
}
