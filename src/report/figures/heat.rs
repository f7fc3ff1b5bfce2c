//! A score against two swept values.

use super::Exhibit;
use super::selection::thinned;
use super::sweeps::Swept;
use crate::experiment::{Finished, Results};
use crate::report::groups::{self, distinct, grouped, listed};
use crate::report::numbers::extent;
use crate::report::plot::{Axis, ColourScale, Figure, Image, Note, Panel};

const MAX_PANELS: usize = 12;
const MAX_MAPS: usize = 6;

/// A map for each pair of variables that runs have together.
pub(super) fn maps(results: &Results) -> Vec<Exhibit> {
    let all = Swept::all(results);
    let pairs = (0..all.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
    let maps = pairs.filter_map(|pair| map(results, pair.map(|it| &all[it])));
    maps.take(MAX_MAPS).collect()
}

fn map(results: &Results, [up, across]: [&Swept<'_>; 2]) -> Option<Exhibit> {
    let score = across.score(results);
    let cell = |it: &Finished| {
        Some((across.value(&it.run)?, up.value(&it.run)?))
            .filter(|_| (score.value)(&it.summary).is_some())
    };
    let runs = Vec::from_iter(results.finished.iter().filter(|it| cell(it).is_some()));
    let [columns, rows] = [across, up]
        .map(|swept| ordered(distinct(runs.iter().filter_map(|it| swept.value(&it.run)))));
    columns.get(1).and(rows.get(1))?;

    let title = |it: &&Finished| {
        let rest = groups::treatment_apart_from(&it.run, &[across.variable, up.variable]);
        listed([groups::subject(&it.run), &rest])
    };
    let panels = grouped(runs, title);
    let mut caption = "Each cell has the median over noise seeds and random shapes. One without a result is white.".to_owned();
    if panels.len() > MAX_PANELS {
        caption += " This is an even sample of what there is; summary.csv has it all.";
    }
    let medians = |(title, runs): (String, Vec<&Finished>)| {
        let mut medians = vec![f64::NAN; rows.len() * columns.len()];
        for (place, runs) in grouped(runs, |it| cell(it)) {
            let (x, y) = place?;
            let (column, row) = (
                columns.iter().position(|it| *it == x)?,
                rows.iter().position(|it| *it == y)?,
            );
            medians[row * columns.len() + column] = score.spread(&runs)?.median;
        }
        Some((title, medians))
    };
    let panels = Vec::from_iter(thinned(panels, MAX_PANELS).into_iter().filter_map(medians));
    let range = extent(panels.iter().flat_map(|it| it.1.iter().copied()))?;

    let panel = |(title, medians): (String, Vec<f64>)| {
        let note = |(index, &value): (usize, &f64)| Note {
            at: (
                (index % columns.len()) as f64,
                (index / columns.len()) as f64,
            ),
            value,
            text: brief(value),
        };
        let image = Image::new((columns.len(), rows.len()), |column, row| {
            medians[(rows.len() - 1 - row) * columns.len() + column]
        });
        Panel::new(
            title,
            Axis::cells(&across.label, &columns),
            Axis::cells(&up.label, &rows),
        )
        .image(image)
        .notes(
            medians
                .iter()
                .enumerate()
                .filter(|it| !it.1.is_nan())
                .map(note),
        )
    };
    let scale =
        ColourScale::sequential(score.heading, range).coloured(results.figures().colour_map);
    let frame = (
        (60.0 * columns.len() as f64).clamp(240.0, 420.0),
        (36.0 * rows.len() as f64).clamp(160.0, 360.0),
    );
    Some(Exhibit {
        file: format!("sweep-{}-{}", up.file_name(), across.file_name()),
        title: format!(
            "{} against {} and {}",
            score.heading,
            up.variable.name(),
            across.variable.name()
        ),
        caption,
        figure: Figure::new(panels.into_iter().map(panel).collect(), 2, frame).scale(scale),
    })
}

/// Numbers ascend, and other values keep the file's order.
fn ordered(mut values: Vec<String>) -> Vec<String> {
    let number = |value: &String| value.parse().unwrap_or(f64::NAN);
    if !values.iter().map(number).any(f64::is_nan) {
        values.sort_by(|a, b| number(a).total_cmp(&number(b)));
    }
    values
}

fn brief(value: f64) -> String {
    match value.abs() {
        10.0.. => format!("{value:.0}"),
        0.0 | 0.01.. => format!("{value:.2}"),
        _ => format!("{value:.0e}"),
    }
}
