//! The tables that people read: scores over seeds and models, and what went wrong.

use super::comparisons;
use super::groups::{self, grouped, listed};
use super::numbers::Spread;
use super::statistics::Mean;
use super::summary::{ERF_SQUARED, IOU, Quantity, RRE, SCORES, WRONG_CELLS, warnings_of};
use super::table::{Cell, Table};
use crate::experiment::{Finished, Results};

/// Runs that share a row; never empty.
type Group<'a> = Vec<&'a Finished>;

/// The tables that have any rows, each cut to `most` of them.
pub(super) fn tables(results: &Results, [ensembles, doubt]: [Table; 2], most: usize) -> Vec<Table> {
    let tables = [
        unfinished(results),
        by_earlier_code(results),
        by_model(results),
        over_models(results),
        comparisons::for_reading(results),
        ensembles,
        doubt,
        warnings(results),
    ];
    let tables = tables.into_iter().filter(|table| table.row_count() > 0);
    tables.map(|table| table.capped(most)).collect()
}

/// The runs that differ only in their noise seed, or in their member of a random family.
fn repeats(results: &Results) -> Vec<Group<'_>> {
    let groups = grouped(&results.finished, |each| {
        (groups::subject(&each.run), groups::treatment(&each.run))
    });
    groups.into_iter().map(|(_, runs)| runs).collect()
}

pub(super) fn by_model(results: &Results) -> Table {
    let rows = &repeats(results);
    let has_repeats = rows.iter().any(|runs| runs.len() > 1);
    let mut caption =
        "ERF² is the result's misfit over the starting model's, and RRE its error in velocity \
                       over the starting model's."
            .to_owned();
    if rows.iter().any(|runs| IOU.spread(runs).is_some()) {
        caption += " IoU is the overlap of the found and the true salt.";
    }
    if has_repeats {
        caption += " Each cell has the median over noise seeds and random shapes, with the lowest and the highest.";
    }
    let mut table = Table::new("Scores", caption);
    table.column("Model", rows, |runs| groups::subject(&runs[0].run));
    add_treatment(&mut table, rows);
    if has_repeats {
        table.column("Runs", rows, |runs| Some(runs.len() as f64));
    }
    for quantity in SCORES {
        // A range on every column would make the table wider than a page.
        let has_range = !matches!(quantity.name, "erf_squared_achievable" | "evaluations");
        table.column(quantity.heading, rows, |runs| match quantity.spread(runs) {
            spread if has_range => Cell::from(spread),
            spread => spread.map(|spread| spread.median).into(),
        });
    }
    table.without_empty_columns()
}

/// `scores.csv`: the rows of [`by_model`], with separate columns for each statistic.
pub(super) fn with_ranges_apart(results: &Results) -> Table {
    let rows = &repeats(results);
    let mut table = Table::default();
    table.column("model", rows, |runs| groups::subject(&runs[0].run));
    table.column("method", rows, |runs| &*runs[0].run.label);
    table.column("swept", rows, |runs| {
        groups::assignments(&runs[0].run.swept)
    });
    table.column("snr_db", rows, |runs| {
        runs[0].run.noise.and_then(|noise| noise.decibels())
    });
    if rows
        .iter()
        .any(|runs| runs[0].run.noise.is_some_and(|it| it.level.is_some()))
    {
        table.column("noise_level", rows, |runs| {
            runs[0].run.noise.and_then(|it| it.level)
        });
    }
    if rows.iter().any(|runs| runs[0].run.case.is_some()) {
        table.column("case", rows, |runs| {
            runs[0].run.case.as_deref().unwrap_or_default()
        });
    }
    table.column("refinement", rows, |runs| {
        runs[0].run.refinement.to_string()
    });
    table.column("runs", rows, |runs| runs.len().to_string());
    for quantity in SCORES {
        let mut add = |suffix: &str, part: fn(Spread) -> f64| {
            let heading = format!("{}_{suffix}", quantity.name);
            table.column(&heading, rows, |runs| quantity.spread(runs).map(part));
        };
        add("median", |spread| spread.median);
        add("min", |spread| spread.low);
        add("max", |spread| spread.high);
    }
    for quantity in SCORES {
        let mean = |runs: &Group| Mean::of(&quantity.values(runs));
        table.column(&format!("{}_mean", quantity.name), rows, |runs| {
            mean(runs).map(|it| it.value)
        });
        table.column(&format!("{}_sd", quantity.name), rows, |runs| {
            mean(runs).and_then(|it| it.deviation)
        });
    }
    table
}

/// A row for each method and kind of data that several models share.
pub(super) fn over_models(results: &Results) -> Table {
    let by_treatment = grouped(&results.finished, |each| groups::treatment(&each.run));
    let rows = by_treatment.into_iter().map(|(_, runs)| runs);
    let rows: &Vec<Group> = &rows.filter(|runs| split_by_model(runs).len() > 1).collect();
    let mut table = Table::new(
        "Means over the models",
        "Each model counts once, with its median over the noise seeds. The standard deviation between models follows each mean.",
    );
    add_treatment(&mut table, rows);
    table.column("Models", rows, |runs| {
        Some(split_by_model(runs).len() as f64)
    });
    for quantity in [ERF_SQUARED, RRE, IOU, WRONG_CELLS] {
        table.column(quantity.heading, rows, |runs| {
            Mean::of(&model_medians(runs, quantity)).map_or(Cell::Empty, Cell::Mean)
        });
    }
    table.column("Lowest IoU", rows, |runs| {
        model_medians(runs, IOU).into_iter().reduce(f64::min)
    });
    table.without_empty_columns()
}

fn split_by_model<'a>(runs: &Group<'a>) -> Vec<(&'a str, Group<'a>)> {
    grouped(runs.iter().copied(), |each| &*each.run.model)
}

fn model_medians(runs: &Group, quantity: Quantity) -> Vec<f64> {
    let models = split_by_model(runs).into_iter();
    models
        .filter_map(|(_, runs)| Some(quantity.spread(&runs)?.median))
        .collect()
}

fn add_treatment(table: &mut Table, rows: &[Group]) {
    table.column("Method", rows, |runs| groups::variant(&runs[0].run));
    if rows.iter().any(|runs| runs[0].run.case.is_some()) {
        table.column("Case", rows, |runs| {
            runs[0].run.case.as_deref().unwrap_or_default()
        });
    }
    let data = |runs: &Group| {
        listed([
            groups::noise(&runs[0].run),
            groups::refinement(&runs[0].run),
        ])
    };
    if rows.iter().any(|runs| !data(runs).is_empty()) {
        table.column("Data", rows, |runs| match runs[0].run.noise {
            Some(_) => data(runs),
            None => listed(["clean".into(), data(runs)]),
        });
    }
}

fn unfinished(results: &Results) -> Table {
    let rows = &results.unfinished;
    let (count, total) = (rows.len(), rows.len() + results.finished.len());
    let caption =
        format!("{count} of {total} runs have no result. The tables and figures leave them out.");
    let mut table = Table::new("Unfinished runs", caption);
    table.column("Run", rows, |each| &*each.run.name);
    table.column("State", rows, |each| each.state.to_string());
    table
}

fn by_earlier_code(results: &Results) -> Table {
    let rows = results.by_earlier_code();
    let (count, total) = (rows.clone().count(), results.finished.len());
    let caption = format!(
        "{count} of {total} results were made by earlier code, and today's may give other numbers. \
         The tables and figures include them."
    );
    let mut table = Table::new("Results of earlier code", caption);
    table.column("Run", rows.clone(), |each| &*each.run.name);
    table.column("Version", rows.clone(), |each| &*each.provenance.version);
    table.column("Finished (UTC)", rows, |each| &*each.provenance.finished_at);
    table
}

fn warnings(results: &Results) -> Table {
    let rows = results
        .finished
        .iter()
        .filter(|each| !each.summary.warnings.is_empty() || !each.run.warnings.is_empty());
    let mut table = Table::new(
        "Warnings",
        "These runs finished, with reason to distrust them.",
    );
    table.column("Run", rows.clone(), |each| &*each.run.name);
    table.column("Warning", rows, |each| {
        warnings_of(&each.run, Some(&each.summary))
    });
    table
}
