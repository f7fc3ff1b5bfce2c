//! How the misfit fell, and how well the results fit the data.

use super::Exhibit;
use super::selection::{Case, Selection, Shown};
use crate::experiment::Gather;
use crate::inversion::BandLog;
use crate::model::Point;
use crate::report::plot::{Axis, Figure, INK, Mark, Panel, Style};
use crate::survey::Survey;

const FRAME: (f64, f64) = (380.0, 170.0);
/// The most points of a curve; a frame has fewer pixels.
const MAX_POINTS: usize = 600;

pub(in crate::report) fn convergence(selection: &Selection) -> Option<Exhibit> {
    let points = |shown: &Shown| histories(&shown.details.outcome.bands).concat();
    let all = selection.runs().flat_map(|(_, shown)| points(shown));
    let last = all.map(|point| point.0).reduce(f64::max)?;
    let x = Axis::linear("Iteration", (0.0, last.max(5.0)), 6);
    let panel = |case: &Case| {
        // On an axis shared with clean data, the curves of noisy data would look flat.
        let misfits = case.shown.iter().flat_map(points).map(|point| point.1);
        let y = Axis::fitting("Relative misfit", misfits.filter(|&misfit| misfit > 0.0));
        let lines = case.shown.iter().flat_map(|shown| {
            let curves = histories(&shown.details.outcome.bands).into_iter();
            curves.map(|curve| selection.line(shown, curve))
        });
        Panel::new(&case.name, x.clone(), y).marks(lines)
    };
    let figure = Figure::new(selection.cases.iter().map(panel).collect(), 2, FRAME);
    let caption = "The objective after each iteration, over the misfit of all-zero data. Each band has its own curve.";
    Some(selection.exhibit("Convergence", caption, figure))
}

/// For each band, its misfits against the iterations since the run began.
fn histories(bands: &[BandLog]) -> Vec<Vec<Point>> {
    let mut start = 0;
    let history = |band: &BandLog| {
        let curve = sparse(
            (start..)
                .zip(&band.misfits)
                .map(|(at, &misfit)| (at as f64, misfit))
                .collect(),
        );
        start += band.misfits.len().saturating_sub(1);
        curve
    };
    bands.iter().map(history).collect()
}

fn sparse(points: Vec<Point>) -> Vec<Point> {
    super::selection::thinned(points, MAX_POINTS)
}

pub(super) fn data_fit(selection: &Selection) -> Option<Exhibit> {
    let panels = selection
        .cases
        .iter()
        .filter_map(|case| fit_panel(selection, case));
    let panels: Vec<Panel> = panels.collect();
    panels.first()?;
    let caption = "The real part of one shot, as observed and as each result predicts it, over the largest observed value.";
    Some(selection.exhibit("Data fit", caption, Figure::new(panels, 2, FRAME)))
}

fn fit_panel(selection: &Selection, case: &Case) -> Option<Panel> {
    let gathers = || {
        case.shown
            .iter()
            .filter_map(|shown| Some((shown, shown.details.gathers.last()?)))
    };
    let (_, shot) = gathers().next()?;
    let (label, positions) = receiver_positions(shot, &case.survey);
    let largest = shot
        .observed
        .iter()
        .map(|value| value.re.abs())
        .fold(f64::MIN_POSITIVE, f64::max);
    let curve = |values: &[crate::Complex64]| {
        sparse(
            positions
                .iter()
                .zip(values)
                .map(|(&at, value)| (at, value.re / largest))
                .collect(),
        )
    };
    // A method with weights of its own may keep other traces.
    let predicted = gathers()
        .filter(|(_, it)| it.receivers == shot.receivers)
        .map(|(shown, gather)| selection.line(shown, curve(&gather.predicted)));
    let observed = Mark::new(Style::SmallDots, INK, curve(&shot.observed)).label("observed");
    let title = format!(
        "{}: source {} at {} Hz",
        case.name,
        shot.source + 1,
        shot.frequency
    );
    let (x, y) = (
        Axis::around(label, positions.iter().copied()),
        Axis::linear("Relative pressure", (-1.1, 1.1), 5),
    );
    Some(Panel::new(title, x, y).marks(predicted).marks([observed]))
}

/// The receivers' x if it orders them, as on a surface line; otherwise their numbers.
fn receiver_positions(gather: &Gather, survey: &Survey) -> (&'static str, Vec<f64>) {
    let indices = gather.receivers.iter();
    let along: Vec<f64> = indices
        .clone()
        .map(|&index| survey.receivers[index].0)
        .collect();
    match along.is_sorted_by(|a, b| a < b) || along.is_sorted_by(|a, b| a > b) {
        true => ("Receiver x (m)", along),
        false => (
            "Receiver",
            indices.map(|&index| (index + 1) as f64).collect(),
        ),
    }
}
