//! Tables, figures and the HTML page of an experiment, and the check of its numbers.
//!
//! Everything here is drawn from [`Results`]: nothing solves a wave equation.

mod check;
mod comparisons;
mod doubt;
mod ensembles;
mod error;
mod figures;
mod groups;
mod numbers;
mod overview;
mod page;
pub mod paper;
mod plot;
mod scores;
mod statistics;
mod summary;
mod table;

use std::path::Path;

use rayon::prelude::*;

pub use check::{Drift, check, dropped_runs, unguarded, write_tolerances};
pub use error::Error;
pub use figures::draw_picture;
pub use overview::write_overview;

use crate::experiment::{Experiment, Results, write_atomically};

/// The most rows of a table in a document, and on a terminal. The CSV files hold them all.
const MAX_DOCUMENT_ROWS: usize = 300;
const MAX_TERMINAL_ROWS: usize = 40;

/// The tables as HTML, and each figure's file name and title.
pub(crate) type Listing = (String, Vec<(String, String)>);

/// Writes `summary.csv`, `scores.csv`, `tables.md`, `tables.tex`, `figures/` and `report.html`
/// into `folder`. A `baseline` adds `comparisons.csv`, an `ensemble` adds `ensembles.csv` and `ensembles/`, and probabilities
/// that a truth can test add `reliability.csv`. All but `report.html`, which holds timings, repeat byte for byte.
pub fn write(results: &Results, folder: &Path) -> Result<(), Error> {
    write_listing(results, folder).map(drop)
}

/// As [`write`], and returns what it wrote.
pub(crate) fn write_listing(results: &Results, folder: &Path) -> Result<Listing, Error> {
    summary::table(results).save_csv(&folder.join(summary::FILE))?;
    scores::with_ranges_apart(results).save_csv(&folder.join("scores.csv"))?;
    if results.baseline().is_some() {
        comparisons::exact(results).save_csv(&folder.join(comparisons::FILE))?;
    }
    let ensembles = ensembles::write(results, folder)?;
    if !ensembles.is_empty() {
        ensembles::exact(&ensembles).save_csv(&folder.join(ensembles::FILE))?;
    }
    let series = doubt::Series::all(results, &ensembles);
    if !series.is_empty() {
        doubt::reliability(&series).save_csv(&folder.join(doubt::FILE))?;
    }
    let of_doubt = [
        ensembles::for_reading(&ensembles),
        doubt::for_reading(&series),
    ];
    let tables = scores::tables(results, of_doubt, MAX_DOCUMENT_ROWS);
    table::save_documents(&results.name, &tables, folder)?;

    let render = |exhibit: &figures::Exhibit| {
        let rendered = exhibit
            .figure
            .render_for(figures::print(results.figures()))?;
        rendered.save(&folder.join("figures").join(&exhibit.file))?;
        Ok(page::figure(exhibit, &rendered))
    };
    let exhibits = figures::all(results, &ensembles, &series)?;
    let figures: Vec<String> = exhibits
        .par_iter()
        .map(render)
        .collect::<Result<_, Error>>()?;
    let page = page::html(results, &tables, &figures);
    write_atomically(&folder.join("report.html"), page.as_bytes())?;
    let named = exhibits.into_iter().map(|it| (it.file, it.title));
    Ok((
        tables.iter().map(table::Table::html).collect(),
        named.collect(),
    ))
}

/// The experiment's warnings, and one for the first name that its pictures cannot show.
pub(crate) fn warnings(experiment: &Experiment) -> Vec<String> {
    let of_runs = experiment.runs().iter().flat_map(|run| {
        let values = run.swept.iter().map(|it| &it.value);
        [&run.model, &run.label]
            .into_iter()
            .chain(&run.case)
            .chain(values)
    });
    let mut names = of_runs.map(String::as_str).chain([experiment.name()]);
    let undrawable = names.find(|name| !name.chars().all(plot::can_draw)).map(|name| {
        format!(
            "the figures' font cannot draw `{}`, so the PNG files garble it; the tables keep it, and the SVG files leave it to the viewer",
            table::printable(name)
        )
    });
    (experiment.warnings().iter().cloned())
        .chain(undrawable)
        .collect()
}

/// The scores in aligned columns, for a terminal. A long table is cut short, and says so.
pub fn table(results: &Results) -> String {
    let table = scores::by_model(results);
    let more = match table.row_count().saturating_sub(MAX_TERMINAL_ROWS) {
        0 => String::new(),
        hidden => format!("... and {hidden} more rows in scores.csv\n"),
    };
    table.capped(MAX_TERMINAL_ROWS).text() + &more
}
