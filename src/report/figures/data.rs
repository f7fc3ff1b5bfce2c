//! Observed, predicted and residual data: of one frequency for all shots, and of one shot in time.

use super::Exhibit;
use super::selection::{Case, Selection, Shown};
use crate::experiment::DataMap;
use crate::report::plot::{Axis, ColourScale, Figure, Image, Panel};

const FRAME: (f64, f64) = (260.0, 150.0);
const FRAME_IN_TIME: (f64, f64) = (220.0, 260.0);
/// Shots in time are tall, so fewer of them are shown.
const MAX_SHOTS: usize = 6;

pub(super) fn data_panels(selection: &Selection) -> Option<Exhibit> {
    let row = |(case, shown): (&Case, &Shown)| {
        let map = shown.details.data_map.as_ref()?;
        let y = Axis::linear(
            "Source",
            (map.survey[0] as f64 + 0.5, 0.5),
            map.survey[0].min(4),
        );
        let observed = format!("{}: observed at {} Hz", case.name, map.frequency);
        Some(panels(
            map,
            y,
            [
                observed,
                format!("{}: predicted", shown.variant),
                "observed − predicted".into(),
            ],
        ))
    };
    let caption = "The real part at the highest frequency, over the size that nine in ten observed values stay \
                   under. Masked traces are white. Stripes in the residual are waves that the result does not explain.";
    exhibit(
        selection,
        ["Data panels", caption],
        selection.runs().filter_map(row).collect(),
        FRAME,
    )
}

pub(super) fn shot_gathers(selection: &Selection) -> Option<Exhibit> {
    let row = |(case, shown): (&Case, &Shown)| {
        let shot = shown.details.shot.as_ref()?;
        let titles = [
            format!("{}: true model", case.model_name),
            case.title(shown),
            "true − result".into(),
        ];
        let mut panels = panels(
            &shot.map,
            Axis::linear("Time (s)", (shot.duration, 0.0), 6),
            titles,
        );
        Some(if shot.has_truth {
            panels
        } else {
            vec![panels.swap_remove(1)]
        })
    };
    let rows = super::selection::thinned(selection.runs().filter_map(row).collect(), MAX_SHOTS);
    let caption = format!(
        "The middle shot without noise, over the size that nine in ten samples stay under, for up to {MAX_SHOTS} runs."
    );
    exhibit(selection, ["Shot gathers", &caption], rows, FRAME_IN_TIME)
}

fn exhibit(
    selection: &Selection,
    [title, caption]: [&str; 2],
    rows: Vec<Vec<Panel>>,
    frame: (f64, f64),
) -> Option<Exhibit> {
    rows.first()?;
    let figure =
        Figure::from_groups(rows, 3, frame).scale(ColourScale::diverging("Relative pressure", 1.0));
    Some(selection.exhibit(title, caption, figure))
}

/// The observed data, the predicted, and their difference.
fn panels(map: &DataMap, y: Axis, titles: [String; 3]) -> Vec<Panel> {
    let receivers = map.survey[1];
    let x = Axis::linear("Receiver", (0.5, receivers as f64 + 0.5), receivers.min(5));
    let panel = |(title, [of_observed, of_predicted]): (String, [f64; 2])| {
        let value = |(observed, predicted): (f64, f64)| {
            (of_observed * observed + of_predicted * predicted).clamp(-1.0, 1.0)
        };
        let cell = |column, row| map.at(row, column).map_or(f64::NAN, value);
        Panel::new(title, x.clone(), y.clone())
            .image(Image::new((map.shape[1], map.shape[0]), cell))
    };
    titles
        .into_iter()
        .zip([[1.0, 0.0], [0.0, 1.0], [1.0, -1.0]])
        .map(panel)
        .collect()
}
