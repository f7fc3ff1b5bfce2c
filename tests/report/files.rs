//! What `report::write` leaves in a folder.

use std::fs;
use std::process::Command;

use diapir::experiment::{State, inputs};
use diapir::report;

use crate::{BACKGROUND, Study, disc, names, rows};

fn two_methods() -> Study {
    let model = disc("disc");
    Study::new(&format!(
        "models: [{model}], methods: [Fwi(iterations: 3), Pls(iterations: 3)]"
    ))
}

fn figures(study: &Study) -> Vec<String> {
    let files = names(&study.out().join("figures"));
    let stems = |extension| -> Vec<String> {
        files
            .iter()
            .filter_map(|file| file.strip_suffix(extension))
            .map(str::to_owned)
            .collect()
    };
    assert_eq!(stems(".png"), stems(".svg"));
    stems(".png")
}

#[test]
fn the_summary_has_exact_numbers_and_is_empty_where_a_column_does_not_apply() {
    let study = two_methods();
    let results = study.run_and_report();
    let rows = rows(&study.out().join("summary.csv"));
    assert_eq!(rows.len(), 2);
    for (row, finished) in rows.iter().zip(&results.finished) {
        assert!(
            study
                .out()
                .join("runs")
                .join(&row["run"])
                .join("velocity.npy")
                .exists()
        );
        assert_eq!(
            (&*row["model"], &*row["method"]),
            ("disc", finished.run.kind)
        );
        assert_eq!(row["rre"].parse().ok(), finished.summary.metrics.rre);
        assert_eq!(row["erf"].parse().ok(), finished.summary.metrics.erf);
        assert_eq!(
            row["wrong_cells"].parse().ok(),
            finished.summary.metrics.wrong_cells
        );
        assert_eq!(row["evaluations"].parse(), Ok(finished.summary.evaluations));
        assert_eq!([&row["snr_db"], &row["seed"], &row["slope"]], [""; 3]);
        assert_eq!(row["status"], "finished");
    }
    assert_eq!(
        figures(&study),
        [
            "convergence",
            "cost",
            "data-fit",
            "data-panels",
            "differences",
            "image",
            "reconstructions"
        ]
    );
}

#[test]
fn all_but_the_page_repeats_byte_for_byte() {
    let (first, second) = (two_methods(), two_methods());
    first.run_and_report();
    second.run_and_report();
    let figures = names(&first.out().join("figures"))
        .into_iter()
        .map(|name| format!("figures/{name}"));
    for file in
        figures.chain(["summary.csv", "scores.csv", "tables.md", "tables.tex"].map(String::from))
    {
        let bytes = |study: &Study| fs::read(study.out().join(&file)).unwrap();
        assert!(bytes(&first) == bytes(&second), "{file} differs");
    }
}

#[test]
fn the_page_needs_no_other_file_and_states_its_provenance() {
    let study = two_methods();
    let results = study.run_and_report();
    let page = study.read("report.html");
    let links = page.matches("href=").count();
    assert!(links > 0 && !page.contains("src="));
    assert_eq!(page.matches("href=\"data:image/png;base64,").count(), links);
    let provenance = &results.finished[0].provenance;
    for fact in [
        &provenance.key[..12],
        &provenance.finished_at,
        "iterations = 3",
    ] {
        assert!(page.contains(fact), "{fact}");
    }
}

#[test]
fn seeds_give_a_median_and_a_range_and_sweeps_get_their_plots() {
    let study = Study::new(&format!(
        "models: [{}],
        noise: [White(snr_db: 5.0, seeds: [1, 2, 3]), White(snr_db: 20.0, seeds: [1])],
        methods: [Pls(iterations: 2, kappa: Sweep([0.1, 0.2]))]",
        disc("disc")
    ));
    study.run_and_report();
    let summary = rows(&study.out().join("summary.csv"));
    let seeds = summary
        .iter()
        .filter(|row| row["snr_db"] == "5" && row["swept_kappa"] == "0.2");
    let mut errors: Vec<f64> = seeds
        .map(|row| row["erf_squared"].parse().unwrap())
        .collect();
    errors.sort_by(f64::total_cmp);

    let scores = rows(&study.out().join("scores.csv"));
    assert_eq!(scores.len(), 4);
    let row = scores
        .iter()
        .find(|row| row["snr_db"] == "5" && row["swept"] == "kappa = 0.2")
        .unwrap();
    let spread = ["min", "median", "max"]
        .map(|part| row[&format!("erf_squared_{part}")].parse::<f64>().unwrap());
    assert_eq!(errors, spread);
    let cell = format!("{:.4} ({:.4} to {:.4})", errors[1], errors[0], errors[2]);
    assert!(study.read("tables.md").contains(&cell));
    assert!(
        figures(&study).ends_with(&["noise", "reconstructions", "sweep-kappa"].map(String::from))
    );
}

#[test]
fn a_partial_study_says_what_is_missing_and_what_failed() {
    let study = two_methods();
    let mut nothing = study.experiment.collect(&study.options()).unwrap();
    nothing.unfinished[0].state = State::Failed("out of\nmemory".into());
    report::write(&nothing, &study.out()).unwrap();
    assert!(study.read("tables.md").contains("failed: out of memory"));

    let pls = study.experiment.select(&[], &["pls".into()]).unwrap();
    pls.run(&study.options(), &()).unwrap();
    report::write(
        &study.experiment.collect(&study.options()).unwrap(),
        &study.out(),
    )
    .unwrap();
    for file in ["tables.md", "tables.tex", "report.html"] {
        assert!(
            study.read(file).contains("1 of 2 runs have no result"),
            "{file}"
        );
    }
    let rows = rows(&study.out().join("summary.csv"));
    assert_eq!(
        [&rows[1]["method"], &rows[1]["status"], &rows[1]["rre"]],
        ["fwi", "missing", ""]
    );
}

#[test]
fn without_a_truth_its_scores_stay_empty_and_the_start_is_drawn() {
    let source = two_methods();
    let mut data = Default::default();
    source
        .experiment
        .simulate(&source.options(), |path| data = path)
        .unwrap();
    let study = Study::new(&format!(
        "observed: Npy(path: {data:?}), models: [Unknown(name: \"field\", {BACKGROUND})], methods: [Pls(iterations: 3)]"
    ));
    study.run_and_report();
    let row = &rows(&study.out().join("summary.csv"))[0];
    assert_eq!(
        [&row["rre"], &row["iou"], &row["erf_squared_achievable"]],
        [""; 3]
    );
    assert!(row["erf"].parse::<f64>().unwrap() > 0.0);
    let figure = study.read("figures/reconstructions.svg");
    assert!(figure.contains("starting model") && !figure.contains("true salt"));
    assert!(study.read("report.html").contains("data.npy"));
}

#[test]
fn thousands_of_runs_give_a_small_page_that_says_what_it_leaves_out() {
    let study = two_methods();
    let mut results = study.run_and_report();
    let copies = results
        .finished
        .iter()
        .cycle()
        .take(5000)
        .cloned()
        .enumerate();
    let relabelled = copies.map(|(index, mut copy)| {
        (copy.run.name, copy.run.label) = (format!("run-{index}"), format!("method-{index}"));
        copy
    });
    results.finished = relabelled.collect();
    report::write(&results, &study.out()).unwrap();

    assert_eq!(rows(&study.out().join("summary.csv")).len(), 5000);
    let page = study.read("report.html");
    assert!(page.contains("of the 5000 runs") && page.contains("first 300 of 5000 rows"));
    assert!(page.len() < 1_000_000, "{} bytes", page.len());
    assert!(report::table(&results).lines().count() < 50);
}

const ODD_NAMES: [&str; 4] = [
    "<script>alert(\"1\")</script>",
    "=1+1, 'a'|b",
    "[1] \\input{x} 50% $_^&#~ --",
    "*Dôme Ħ 塩 🧂",
];

fn oddly_named() -> Study {
    let models = ODD_NAMES.map(disc).join(", ");
    let [tag, _, markup, _] = ODD_NAMES;
    let study = Study::new(&format!(
        "name: {markup:?}, models: [{models}], methods: [Pls(label: {tag:?}, iterations: 1)]"
    ));
    study.run_and_report();
    study
}

#[test]
fn names_stay_text_in_every_format() {
    let study = oddly_named();
    let models: Vec<String> = rows(&study.out().join("summary.csv"))
        .iter()
        .map(|row| row["model"].clone())
        .collect();
    assert_eq!(
        models,
        [ODD_NAMES[0], "'=1+1, 'a'|b", ODD_NAMES[2], ODD_NAMES[3]]
    );
    for file in ["report.html", "tables.md", "figures/convergence.svg"] {
        let text = study.read(file);
        assert!(
            !text.contains("<script") && text.contains("&lt;script"),
            "{file}"
        );
    }
    assert!(study.read("tables.md").contains(r"'a'\|b"));
    assert!(!study.read("tables.tex").contains(r"\input"));
}

#[test]
#[ignore = "needs pdflatex"]
fn latex_tables_compile_whatever_the_names() {
    let study = oddly_named();
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-halt-on-error", "-interaction=nonstopmode", "tables.tex"]);
    let output = pdflatex.current_dir(study.out()).output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stdout)
    );
}

#[test]
fn a_gridded_file_is_drawn_with_its_own_labels() {
    let folder = tempfile::tempdir().unwrap();
    let (file, png) = (
        folder.path().join("model.txt"),
        folder.path().join("model.txt.png"),
    );
    fs::write(&file, "1500 1500 1500\n2000 4500 2000\n").unwrap();
    let picture = inputs::describe(&file).unwrap().picture.unwrap();
    report::draw_picture(&picture, &png).unwrap();
    assert!(fs::read(&png).unwrap().starts_with(b"\x89PNG"));
    let svg = fs::read_to_string(png.with_extension("svg")).unwrap();
    assert!(svg.contains(&picture.x_label) && svg.contains("4500"));
}
