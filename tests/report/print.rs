//! Figures for a journal.

use std::fs;

use crate::{Study, disc, names};

/// The numbers that follow each such attribute in an SVG file.
fn attributes(svg: &str, name: &str) -> Vec<f64> {
    let start = format!(" {name}=\"");
    let number = |rest: &str| {
        rest.split(|c: char| c != '.' && !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    };
    svg.split(&start).skip(1).filter_map(number).collect()
}

fn study(figures: &str) -> Study {
    let study = Study::new(&format!(
        "models: [{}], figures: ({figures}), methods: [Fwi(iterations: 2), Pls(iterations: Sweep([1, 2]))]",
        disc("disc")
    ));
    study.run_and_report();
    study
}

#[test]
fn at_one_columns_width_every_figure_has_text_of_seven_points_and_a_pdf() {
    let study = study("width_mm: 85, wells: [1000], colour_map: Grey, limits: (1000, 5000)");
    let folder = study.out().join("figures");
    let files = names(&folder);
    assert!(files.contains(&"profiles.pdf".into()));
    for stem in files.iter().filter_map(|it| it.strip_suffix(".svg")) {
        let svg = study.read(&format!("figures/{stem}.svg"));
        assert!(svg.contains("width=\"85mm\""), "{stem}");
        let units: f64 = svg
            .split("viewBox=\"0 0 ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        let points = 85.0 / 25.4 * 72.0 / units;
        let sizes = attributes(&svg, "font-size");
        assert!(
            !sizes.is_empty() && sizes.iter().all(|it| it * points >= 7.0),
            "{stem}"
        );

        let pdf = fs::read(folder.join(format!("{stem}.pdf"))).unwrap();
        let pdf = String::from_utf8_lossy(&pdf);
        let page: Vec<&str> = pdf
            .split("/MediaBox [")
            .nth(1)
            .unwrap()
            .split([' ', ']'])
            .collect();
        let [width, height] = [page[2], page[3]].map(|it| it.parse::<f64>().unwrap() / 72.0 * 25.4);
        assert!(
            (width - 85.0).abs() < 0.01 && height < 250.0 && pdf.contains("/FontFile"),
            "{stem}"
        );
    }
    let maps = study.read("figures/reconstructions.svg");
    assert!(["(a)", "(d)", "5000"].iter().all(|it| maps.contains(it)));
}

#[test]
fn only_the_chosen_runs_get_pictures() {
    let maps = study(r#"runs: ["*_pls_*-2"]"#).read("figures/reconstructions.svg");
    assert!(
        maps.contains("iterations = 2")
            && !maps.contains("iterations = 1")
            && !maps.contains("fwi")
    );
}

#[test]
fn the_worst_run_is_among_the_pictures_and_is_named() {
    let study = Study::new(&format!(
        "models: [{}], noise: [White(snr_db: -5, seeds: [1, 2, 3, 4, 5])], methods: [Pls(iterations: 3)]",
        disc("disc")
    ));
    let results = study.run_and_report();
    let iou = |it: &&diapir::experiment::Finished| it.summary.metrics.iou.unwrap();
    let worst = results
        .finished
        .iter()
        .min_by(|a, b| iou(a).total_cmp(&iou(b)))
        .unwrap();
    let seed = worst.run.noise.unwrap().seed;
    assert_ne!(seed, 1, "the first seed is shown anyway");
    assert!(
        study
            .read("figures/reconstructions.svg")
            .contains(&format!("seed {seed}"))
    );
    assert!(study.read("report.html").contains("worst"));
}

#[test]
fn the_cost_figure_has_the_scores_after_each_band() {
    let study = study("");
    let results = study.experiment.collect(&study.options()).unwrap();
    for finished in &results.finished {
        let summary = serde_json::to_value(&finished.summary).unwrap();
        let [_, last] = &summary["interim"].as_array().unwrap()[..] else {
            panic!("{summary}");
        };
        assert_eq!(last["evaluations"], summary["evaluations"]);
        assert_eq!(last["metrics"]["rre"], summary["metrics"]["rre"]);
    }
    assert!(study.read("figures/cost.svg").contains("actorisations"));
}
