//! Maps of what the runs found.

use super::Exhibit;
use super::maps::{Maps, velocity_scale};
use super::selection::{Case, Selection, Shown};
use crate::experiment::{Figures, Model};
use crate::report::plot::{ColourScale, Figure, Mark, Panel};

/// The truth, or where that is unknown the starting model.
fn reference(model: &Model) -> &[f64] {
    model
        .truth
        .as_ref()
        .map_or(&model.background, |truth| &truth.velocity)
}

pub(super) fn outline(maps: &Maps, model: &Model) -> Vec<Mark> {
    model
        .truth
        .as_ref()
        .map(|truth| maps.true_outline(&truth.salt))
        .unwrap_or_default()
}

/// A row for each case, or two columns where each has a single panel.
fn arranged(selection: &Selection, rows: Vec<Vec<Panel>>) -> Figure {
    let maps = Maps::new(&selection.cases[0].grid);
    match rows.iter().map(Vec::len).max() {
        Some(1) => maps.figure(vec![rows.into_iter().flatten().collect()], 2),
        Some(4) => maps.figure(rows, 2),
        _ => maps.figure(rows, 3),
    }
}

/// A map of each run's velocity with the true outline. Each case's row starts with the panels that
/// `first` makes for it. In print, cases of the same model share a row, and those panels.
pub(in crate::report) fn velocities(
    selection: &Selection,
    first: impl Fn(&Maps, &Case) -> Vec<Panel>,
) -> Figure {
    let row = |cases: &[Case]| {
        let maps = Maps::new(&cases[0].grid);
        let outline = outline(&maps, &cases[0].model);
        let mut panels = first(&maps, &cases[0]);
        for case in cases {
            panels.extend(case.shown.iter().map(|shown| {
                let velocity = &shown.details.outcome.velocity;
                maps.panel(case.title(shown), |node| velocity[node])
                    .marks(outline.clone())
            }));
        }
        panels
    };
    let rows = selection.cases.chunk_by(|a, b| {
        selection.figures.width_mm.is_some()
            && (&a.model_name, a.grid, &a.model) == (&b.model_name, b.grid, &b.model)
    });
    let references = selection.cases.iter().map(|case| reference(&case.model));
    let found = selection
        .runs()
        .map(|(_, shown)| &*shown.details.outcome.velocity);
    let scale = match selection.figures.limits {
        Some((lowest, highest)) => velocity_scale([&[lowest, highest][..]]),
        None => velocity_scale(references.chain(found)),
    };
    arranged(selection, rows.map(row).collect()).scale(scale.coloured(selection.figures.colour_map))
}

/// The map of a case's true or starting model.
pub(in crate::report) fn reference_panel(maps: &Maps, case: &Case) -> Panel {
    let kind = if case.model.truth.is_some() {
        "true model"
    } else {
        "starting model"
    };
    let velocity = reference(&case.model);
    maps.panel(format!("{}: {kind}", case.model_name), |node| {
        velocity[node]
    })
}

pub(super) fn reconstructions(selection: &Selection) -> Option<Exhibit> {
    selection.cases.first()?;
    // A start that varies along x is not obvious, and may give the salt away.
    let varies = |case: &Case| {
        let mut rows = case.model.background.chunks(case.grid.nx);
        rows.any(|row| row.iter().any(|v| *v != row[0]))
    };
    let shows_start = selection.cases.iter().any(varies);
    let figure = velocities(selection, |maps, case| {
        let start = (shows_start && case.model.truth.is_some()).then(|| {
            let title = format!("{}: starting model", case.model_name);
            maps.panel(title, |node| case.model.background[node])
        });
        [reference_panel(maps, case)]
            .into_iter()
            .chain(start)
            .collect()
    });
    let caption = "The velocity that each method found.";
    Some(selection.exhibit("Reconstructions", caption, figure))
}

pub(super) fn differences(selection: &Selection) -> Option<Exhibit> {
    let difference = |case: &Case, shown: &Shown| {
        let pairs = shown
            .details
            .outcome
            .velocity
            .iter()
            .zip(reference(&case.model));
        Some(pairs.map(|(found, reference)| found - reference).collect())
    };
    let (figure, largest) = fields(selection, difference, |_, _| Vec::new())?;
    let figure = figure.scale(ColourScale::diverging("Difference (m/s)", largest));
    let caption =
        "The velocity found minus the true one, or without a truth, minus the starting one.";
    Some(selection.exhibit("Differences", caption, figure))
}

pub(super) fn uncertainty(selection: &Selection) -> Option<Exhibit> {
    let on_boundary = |_: &Case, shown: &Shown| {
        let deviations = shown.details.outcome.uncertainty.as_ref()?.iter();
        Some(
            deviations
                .map(|&metres| if metres > 0.0 { metres } else { f64::NAN })
                .collect(),
        )
    };
    let (figure, largest) = fields(selection, on_boundary, |_, _| Vec::new())?;
    let figure = figure.scale(
        ColourScale::sequential("Deviation (m)", (0.0, largest))
            .coloured(selection.figures.colour_map),
    );
    let caption = "The standard deviation of the boundary's position, as the method estimates it.";
    Some(selection.exhibit("Uncertainty", caption, figure))
}

pub(super) fn salt_probability(selection: &Selection) -> Option<Exhibit> {
    let probability = |_: &Case, shown: &Shown| shown.details.outcome.salt_probability.clone();
    let (figure, _) = fields(selection, probability, outline)?;
    let figure = figure.scale(probability_scale(&selection.figures));
    let caption = "How likely each node is to be salt, as the method estimates it.";
    Some(selection.exhibit("Salt probability", caption, figure))
}

pub(super) fn probability_scale(figures: &Figures) -> ColourScale {
    ColourScale::sequential("Probability", (0.0, 1.0)).coloured(figures.colour_map)
}

pub(super) fn image(selection: &Selection) -> Option<Exhibit> {
    /// The clip level, in units of the image's RMS. The few brighter reflectors would hide the
    /// rest.
    const CLIP: f64 = 3.0;

    let clipped = |_: &Case, shown: &Shown| {
        let image = shown.details.image.as_ref()?.iter();
        Some(image.map(|value| value.clamp(-CLIP, CLIP)).collect())
    };
    let (figure, _) = fields(selection, clipped, outline)?;
    let figure = figure.scale(ColourScale::diverging("Image", CLIP));
    let caption =
        "The data, migrated in each result. A right model focuses the reflectors under its salt.";
    Some(selection.exhibit("Image", caption, figure))
}

/// Maps of the runs that have `field`, and the largest magnitude in them.
fn fields(
    selection: &Selection,
    field: impl Fn(&Case, &Shown) -> Option<Vec<f64>>,
    marks: fn(&Maps, &Model) -> Vec<Mark>,
) -> Option<(Figure, f64)> {
    let (mut rows, mut largest) = (Vec::new(), 0.0);
    for case in &selection.cases {
        let maps = Maps::new(&case.grid);
        let panel = |shown| {
            let values = field(case, shown)?;
            largest = values
                .iter()
                .map(|value| value.abs())
                .fold(largest, f64::max);
            let panel = maps.panel(case.title(shown), |node| values[node]);
            Some(panel.marks(marks(&maps, &case.model)))
        };
        rows.push(case.shown.iter().filter_map(panel).collect::<Vec<_>>());
    }
    rows.iter().flatten().next()?;
    Some((arranged(selection, rows), largest))
}
