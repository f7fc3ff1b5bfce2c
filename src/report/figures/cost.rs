//! Each score against the factorisations spent, so that methods meet at equal cost.

use super::Exhibit;
use super::selection::thinned;
use crate::experiment::{Finished, Interim, Results, Summary};
use crate::model::Point;
use crate::report::groups::{self, Shared, grouped};
use crate::report::numbers::Spread;
use crate::report::plot::{Axis, Figure, MAX_SERIES, Mark, Panel, Style, series_colour};
use crate::report::summary::{ERF_SQUARED, IOU, Quantity, RRE, WRONG_CELLS};

pub(super) fn scores_against_cost(results: &Results) -> Option<Exhibit> {
    let counted = results
        .finished
        .iter()
        .filter(|it| it.summary.evaluations > 0);
    let series = grouped(counted, |it| groups::treatment(&it.run));
    let mut caption = "Medians over models and seeds, after each band or stage and at the end; bars span the lowest to the highest \
                       final score. ERF² is known only at the end. A factorisation is of one frequency, and methods differ in what else they do with each."
        .to_owned();
    if series.len() > MAX_SERIES {
        caption += " This is an even sample of what there is; summary.csv has all final scores.";
    }
    let shared = Shared::among(series.iter().map(|it| &it.0));
    caption += &shared.note();
    let series = thinned(series, MAX_SERIES);
    let panel = |score: Quantity| {
        let curves = Vec::from_iter(
            series
                .iter()
                .map(|(_, runs)| (curve(runs, score), score.spread(runs))),
        );
        let costs = curves.iter().flat_map(|it| &it.0).map(|point| point.0);
        let ranges = curves
            .iter()
            .flat_map(|it| it.1)
            .flat_map(|it| [it.low, it.high]);
        let scores = Vec::from_iter(
            curves
                .iter()
                .flat_map(|it| &it.0)
                .map(|point| point.1)
                .chain(ranges),
        );
        scores.first()?;
        let panel = Panel::new(
            "",
            Axis::around("Factorisations", costs.chain([0.0])),
            Axis::fitting(score.heading, scores),
        );
        let marks = curves
            .into_iter()
            .enumerate()
            .filter_map(|(index, (curve, spread))| {
                let (end, Spread { low, high, .. }) = (*curve.last()?, spread?);
                let mark = |style, points| Mark::new(style, series_colour(index), points);
                let label = shared.rest_of(&series[index].0);
                Some([
                    mark(Style::Line, vec![(end.0, low), (end.0, high)]),
                    mark(Style::Line, curve.clone()),
                    mark(Style::SmallDots, curve),
                    mark(Style::Dots, vec![end]).label(&label),
                ])
            });
        Some(panel.marks(marks.flatten()))
    };
    let panels = Vec::from_iter(
        [IOU, RRE, WRONG_CELLS, ERF_SQUARED]
            .into_iter()
            .filter_map(panel),
    );
    panels.first()?;
    Some(Exhibit {
        file: "cost".into(),
        title: "Scores against cost".into(),
        caption,
        figure: Figure::new(panels, 2, (340.0, 170.0)),
    })
}

/// The median cost and score of the `runs` at each step of their schedule. A run that has ended keeps its last.
fn curve(runs: &[&Finished], score: Quantity) -> Vec<Point> {
    let paths = Vec::from_iter(
        runs.iter()
            .map(|it| path(&it.summary, score))
            .filter(|it| !it.is_empty()),
    );
    let at = |step: usize| {
        let points = || paths.iter().map(move |path| path[step.min(path.len() - 1)]);
        Some((
            Spread::of(points().map(|it| it.0))?.median,
            Spread::of(points().map(|it| it.1))?.median,
        ))
    };
    (0..paths.iter().map(Vec::len).max().unwrap_or(0))
        .filter_map(at)
        .collect()
}

fn path(summary: &Summary, score: Quantity) -> Vec<Point> {
    let on_the_way = summary
        .interim
        .iter()
        .filter(|it| it.evaluations < summary.evaluations);
    let end = Interim {
        evaluations: summary.evaluations,
        metrics: summary.metrics,
    };
    let point = |&Interim {
                     evaluations,
                     metrics,
                 }: &Interim| {
        Some((
            evaluations as f64,
            (score.value)(&Summary {
                metrics,
                ..Summary::default()
            })?,
        ))
    };
    on_the_way.chain([&end]).filter_map(point).collect()
}
