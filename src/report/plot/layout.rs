//! Where the panels, the legend and the colour bar of a figure go, in CSS pixels.

use super::{Axis, Figure, Mark, Panel, font};

/// The length of a sample of a mark in the legend.
pub(super) const SAMPLE: f64 = 22.0;
/// The room under a frame for the ticks and the label of its axis.
pub(super) const BELOW: f64 = 40.0;

const MARGIN: f64 = 8.0;
const GAP: f64 = 22.0;
const TITLE: f64 = 20.0;
const LEGEND_LINE: f64 = 18.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// A panel in its place.
pub(super) struct Placed<'a> {
    pub panel: &'a Panel,
    pub frame: Rectangle,
    /// Whether each axis has its ticks and label, or relies on a neighbour's.
    pub labels_x: bool,
    pub labels_y: bool,
}

/// An entry of the legend: its sample starts at `at`, and its text follows.
pub(super) struct LegendItem<'a> {
    pub mark: &'a Mark,
    pub text: String,
    pub at: (f64, f64),
}

pub(super) struct Layout<'a> {
    pub size: (f64, f64),
    pub panels: Vec<Placed<'a>>,
    pub legend: Vec<LegendItem<'a>>,
    pub bar: Option<Rectangle>,
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let all = || figure.panels.iter().flatten();
        let same =
            |axis: fn(&Panel) -> &Axis| all().zip(all().skip(1)).all(|(a, b)| axis(a) == axis(b));
        let (same_x, same_y) = (same(|panel| &panel.x), same(|panel| &panel.y));
        let beside = all().map(|panel| room_beside(&panel.y)).fold(0.0, f64::max);
        let title = if all().all(|panel| panel.title.is_empty()) {
            4.0
        } else {
            let lines = all().map(|panel| font::wrap(&panel.title, figure.frame.0.round()).len());
            TITLE + font::LEADING * (lines.max().unwrap_or(1) - 1) as f64
        };
        let (width, height) = (figure.frame.0.round(), figure.frame.1.round());
        let gap_x = if same_y { GAP } else { GAP + beside };
        let gap_y = title + if same_x { 8.0 } else { BELOW + 8.0 };
        let (columns, rows) = (figure.columns, figure.panels.len() / figure.columns);

        let left = MARGIN + beside;
        let total_width = columns as f64 * (width + gap_x) - gap_x;
        let total_height = rows.max(1) as f64 * (height + gap_y) - gap_y;
        let legend = legend(figure, left, total_width);
        let top = title + legend.last().map_or(MARGIN, |entry| entry.at.1 + 12.0);

        let place = |(index, panel): (usize, &'a Option<Panel>)| {
            let (column, row) = (index % columns, index / columns);
            let mut below = figure.panels[index..].iter().step_by(columns).skip(1);
            Some(Placed {
                panel: panel.as_ref()?,
                frame: Rectangle {
                    left: left + column as f64 * (width + gap_x),
                    top: top + row as f64 * (height + gap_y),
                    width,
                    height,
                },
                labels_x: !same_x || below.all(Option::is_none),
                labels_y: !same_y || column == 0,
            })
        };

        let scale = figure
            .scale
            .as_ref()
            .filter(|scale| !scale.axis.label.is_empty());
        let bar_height = total_height.clamp(110.0, 280.0);
        let bar = scale.map(|_| Rectangle {
            left: left + total_width + GAP,
            top: top
                + ((total_height - bar_height) / 2.0)
                    .clamp(0.0, 200.0)
                    .round(),
            width: 12.0,
            height: bar_height,
        });
        let right = GAP + scale.map_or(0.0, |scale| 12.0 + room_beside(&scale.axis) + MARGIN);
        let bottom = (total_height + BELOW).max(bar.map_or(0.0, |bar| bar.height)) + MARGIN;
        Self {
            size: (left + total_width + right, top + bottom),
            panels: figure.panels.iter().enumerate().filter_map(place).collect(),
            legend,
            bar,
        }
    }
}

/// The room beside a frame for the ticks and the label of a vertical axis.
pub(super) fn room_beside(axis: &Axis) -> f64 {
    let ticks = axis.ticks.iter().map(|tick| font::width(&tick.1));
    let label = if axis.label.is_empty() { 0.0 } else { 20.0 };
    (ticks.fold(0.0, f64::max) + 10.0 + label).ceil()
}

/// One entry for each distinct label, in lines of the given width.
fn legend(figure: &Figure, left: f64, width: f64) -> Vec<LegendItem<'_>> {
    let mut entries: Vec<LegendItem> = Vec::new();
    let (mut x, mut y) = (0.0, MARGIN + 6.0);
    for mark in figure
        .panels
        .iter()
        .flatten()
        .flat_map(|panel| &panel.marks)
    {
        let is_new = entries.iter().all(|entry| entry.mark.label != mark.label);
        let Some(label) = mark.label.as_ref().filter(|_| is_new) else {
            continue;
        };
        let text = font::fit(label, width - SAMPLE);
        let length = SAMPLE + 6.0 + font::width(&text);
        if x > 0.0 && x + length > width {
            (x, y) = (0.0, y + LEGEND_LINE);
        }
        let at = (left + x, y);
        entries.push(LegendItem { mark, text, at });
        x += length + GAP;
    }
    entries
}
