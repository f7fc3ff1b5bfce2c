//! `report.html`: one file with the tables, the figures and the provenance, and no script.

use super::MAX_DOCUMENT_ROWS;
use super::figures::Exhibit;
use super::groups::{self, distinct, grouped, listed};
use super::plot::Rendered;
use super::table::Table;
use super::table::html::{escape, section};
use crate::experiment::{Provenance, Results, Seconds};

const STYLE: &str = include_str!("page.css");

/// A figure under its heading.
pub(super) fn figure(exhibit: &Exhibit, rendered: &Rendered) -> String {
    format!(
        "{}<figure>{}</figure>\n",
        section(&exhibit.title, &exhibit.caption),
        rendered.svg
    )
}

pub(super) fn html(results: &Results, tables: &[Table], figures: &[String]) -> String {
    let (name, overview) = (escape(&results.name), escape(&overview(results)));
    let tables: String = tables.iter().map(Table::html).collect();
    let figures = figures.concat();
    let provenance: String = [
        settings(results),
        builds(results),
        inputs(results),
        runs(results),
    ]
    .into_iter()
    .filter(|table| table.row_count() > 0)
    .map(|table| table.capped(MAX_DOCUMENT_ROWS).html())
    .collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{name}</title>\n<style>\n{STYLE}</style>\n\
         <h1>{name}</h1>\n<p>{overview}</p>\n{tables}{figures}{provenance}</html>\n"
    )
}

fn overview(results: &Results) -> String {
    let Results { grid, survey, .. } = results;
    let finished = results.finished.len();
    let is_one_setup = results.runs().all(|(run, _)| {
        (run.grid(), run.survey(), run.bands()) == (grid, survey, &results.bands[..])
    });
    let bands: Vec<_> = results.bands.iter().map(listed).collect();
    format!(
        "Runs finished: {finished} of {}. {}Grid: {} × {} nodes at {} m × {} m. Sources: {}. Receivers: {}. Bands (Hz): {}.",
        finished + results.unfinished.len(),
        if is_one_setup {
            ""
        } else {
            "The set-up varies, and this is the first. "
        },
        grid.nx,
        grid.nz,
        grid.dx,
        grid.dz,
        survey.sources.len(),
        survey.receivers.len(),
        bands.join("; "),
    )
}

fn settings(results: &Results) -> Table {
    let runs = results.finished.iter().map(|each| &each.run);
    let rows = &grouped(runs, |run| groups::method(run));
    let mut table = Table::new(
        "Settings",
        "Every setting of each method, defaults included.",
    );
    table.column("Method", rows, |(name, _)| &**name);
    table.column("Kind", rows, |(_, runs)| runs[0].kind);
    table.column("Settings", rows, |(_, runs)| {
        groups::assignments(&runs[0].settings)
    });
    table
}

fn provenances(results: &Results) -> impl Iterator<Item = &Provenance> {
    results.finished.iter().map(|each| &each.provenance)
}

fn builds(results: &Results) -> Table {
    let builds = grouped(provenances(results), |run| {
        (
            &run.version,
            &run.commit,
            &run.numerics,
            &run.processor,
            run.threads,
        )
    });
    let rows = || builds.iter().map(|(_, runs)| runs);
    let mut table = Table::new(
        "Provenance",
        "The code and the machines that computed the runs.",
    );
    table.column("Runs", rows(), |runs| Some(runs.len() as f64));
    table.column("Version", rows(), |runs| &*runs[0].version);
    table.column("Commit", rows(), |runs| {
        runs[0].commit.as_deref().unwrap_or("unknown")
    });
    table.column("Numerical code", rows(), |runs| {
        abbreviated(&runs[0].numerics)
    });
    table.column("Processor", rows(), |runs| &*runs[0].processor);
    table.column("Threads", rows(), |runs| Some(runs[0].threads as f64));
    table
}

fn inputs(results: &Results) -> Table {
    let files = provenances(results).flat_map(|run| &run.inputs);
    let rows = &distinct(files.map(|file| (&*file.name, &*file.hash)));
    let mut table = Table::new("Input files", "The files that the runs read.");
    table.column("File", rows, |row| row.0);
    table.column("BLAKE3 hash", rows, |row| row.1);
    table
}

fn runs(results: &Results) -> Table {
    let rows = &results.finished;
    let mut table = Table::new(
        "Runs",
        "Each has its arrays and its whole record in its folder under runs/.",
    );
    table.column("Run", rows, |each| &*each.run.name);
    table.column("Iterations", rows, |each| {
        Some(each.summary.iterations as f64)
    });
    table.column("Bands stopped by", rows, |each| listed(&each.summary.stops));
    table.column("Time", rows, |each| {
        Seconds(each.provenance.seconds).to_string()
    });
    table.column("Finished (UTC)", rows, |each| &*each.provenance.finished_at);
    table.column("Key", rows, |each| abbreviated(&each.provenance.key));
    table
}

fn abbreviated(hash: &str) -> &str {
    hash.get(..12).unwrap_or(hash)
}
