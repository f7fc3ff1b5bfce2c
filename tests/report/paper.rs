//! The shipped experiment files, and the reduced reproduction.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use diapir::experiment::{Experiment, Finished, Options};
use diapir::report::paper::{Published, Reproduction};

use crate::{names, rows};

fn shipped(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("experiments")
        .join(path)
}

#[test]
fn the_papers_experiments_have_its_models_and_runs() {
    let experiments = Reproduction::EXPERIMENTS
        .map(|name| Experiment::load(shipped(&format!("{name}.ron"))).unwrap());
    assert_eq!(
        experiments.each_ref().map(|each| each.runs().len()),
        [8, 8, 4, 72]
    );
    assert!(experiments.iter().all(|each| each.warnings().is_empty()));
    let salt_nodes = |name| {
        let salt = experiments[0].model(name).unwrap().truth.unwrap().salt;
        salt.into_iter().filter(|&is_salt| is_salt).count()
    };
    assert_eq!(
        ["A", "B", "C", "D"].map(salt_nodes),
        [3051, 2289, 2152, 2244]
    );
}

#[test]
fn the_studies_of_the_papers_method_are_valid() {
    for (name, runs) in [("noise-level", 8), ("noise-seeds", 20), ("rbf-spacing", 8)] {
        let study = Experiment::load(shipped(&format!("studies/{name}.ron"))).unwrap();
        assert_eq!((study.name(), study.runs().len()), (name, runs));
    }
}

/// `diapir tolerances` finds that rounding moves these runs by under 1e-11, so four decimals hold.
fn snapshot_line(Finished { run, summary, .. }: &Finished) -> String {
    let mut line = format!("{:42}", run.name);
    let metrics = summary.metrics;
    for (name, value) in [
        ("erf²", metrics.erf_squared),
        ("rre", metrics.rre),
        ("slope", summary.slope),
    ] {
        if let Some(value) = value {
            write!(line, " {name} {value:.4}").unwrap();
        }
    }
    let (wrong, iterations, evaluations) = (
        metrics.wrong_cells.unwrap(),
        summary.iterations,
        summary.evaluations,
    );
    format!("{line} wrong {wrong} iterations {iterations} evaluations {evaluations}\n")
}

#[test]
fn the_reduced_reproduction_keeps_its_numbers_and_fills_every_table_and_figure() {
    let folder = tempfile::tempdir().unwrap();
    let results = Reproduction::EXPERIMENTS.map(|name| {
        let experiment = Experiment::load(shipped(&format!("quick/{name}.ron"))).unwrap();
        experiment
            .run(&Options::new(folder.path().join(name)), &())
            .unwrap()
    });
    let numbers: String = results
        .iter()
        .flat_map(|each| &each.finished)
        .map(snapshot_line)
        .collect();
    insta::assert_snapshot!("reduced_reproduction", numbers);

    let reproduction = Reproduction::new(&results).unwrap();
    let published = Published::read(&shipped("paper/published.ron")).unwrap();
    reproduction
        .write_tables(&published, folder.path())
        .unwrap();
    let tables =
        Reproduction::EXPERIMENTS.map(|name| rows(&folder.path().join(format!("{name}.csv"))));
    assert!(
        tables
            .iter()
            .flatten()
            .flat_map(|row| row.values())
            .all(|cell| !cell.is_empty())
    );
    let (row, run) = (&tables[1][1], &results[1].finished[3]);
    assert_eq!(
        [&row["Model"], &run.run.model, &run.run.label],
        ["B", "B", "pls"]
    );
    assert_eq!(row["PLS RRE"].parse().ok(), run.summary.metrics.rre);
    assert_eq!(row["PLS RRE (paper)"], "0.2085");

    let figures = folder.path().join("figures");
    reproduction.write_figures(&figures).unwrap();
    assert_eq!(names(&figures).len(), 2 * 13);
    assert!(Reproduction::new(&results[1..]).is_err());
}
