//! Where the panels, the legend and the colour bar of a figure go, in CSS pixels.
//!
//! Text has one size in those pixels. So a figure for print is laid out in as many of them as give that text
//! its size on paper.

use super::{Axis, Figure, Mark, Panel, font};

/// The length of a sample of a mark in the legend.
pub(super) const SAMPLE: f64 = 22.0;
/// The room under a frame for the ticks and the label of its axis.
pub(super) const BELOW: f64 = 40.0;

const MARGIN: f64 = 8.0;
const GAP: f64 = 22.0;
const TITLE: f64 = 20.0;
const LEGEND_LINE: f64 = 18.0;
const BAR: f64 = 12.0;
/// The least room between the texts of two ticks, side by side.
const TICK_GAP: f64 = 7.0;
/// In print, a row has fewer panels if they would be narrower than this: for a map, and for any other.
const NARROWEST: (f64, f64) = (180.0, 130.0);
/// To keep a figure on a page, or a group in a row, panels may get this narrow and this low.
const SMALLEST: f64 = 70.0;
const PAGE_MM: f64 = 235.0;
/// About the height of a row's titles, and that of the legend, the last axis and the colour bar.
const AROUND: (f64, f64) = (TITLE + 2.0 * font::LEADING + 8.0, 130.0);
/// In print, no map is taller than this, and no name beside an axis takes over this share of the width.
const TALLEST: f64 = 420.0;
const NAMES: f64 = 0.3;

const POINTS_PER_MM: f64 = 72.0 / 25.4;

/// The size of a figure on paper.
#[derive(Debug, Clone, Copy)]
pub(in crate::report) struct Print {
    pub width_mm: f64,
    pub text_pt: f64,
}

impl Print {
    /// The width in CSS pixels. Rounding it down can only enlarge the text.
    fn width(self) -> f64 {
        (self.width_mm * POINTS_PER_MM / self.text_pt * font::EM).floor()
    }

    /// The length on paper of a CSS pixel.
    pub(super) fn pixel_mm(self) -> f64 {
        self.width_mm / self.width()
    }

    pub(super) fn pixel_pt(self) -> f64 {
        self.pixel_mm() * POINTS_PER_MM
    }
}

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
    pub title: Vec<String>,
    /// Its axes, with the ticks that the frame has room for.
    pub x: Axis,
    pub y: Axis,
    /// Whether each axis has its ticks and label, or relies on a neighbour's.
    pub labels_x: bool,
    pub labels_y: bool,
}

/// An entry of the legend: its sample starts at `at`, and the first line of its text follows.
pub(super) struct LegendItem<'a> {
    pub mark: &'a Mark,
    pub lines: Vec<String>,
    pub at: (f64, f64),
}

impl LegendItem<'_> {
    /// The height on the page of its last line.
    fn bottom(&self) -> f64 {
        self.at.1 + font::LEADING * (self.lines.len() - 1) as f64
    }
}

/// The colour bar: beside the panels on a screen, and under them in print.
pub(super) struct Bar {
    pub frame: Rectangle,
    pub axis: Axis,
    pub is_upright: bool,
}

pub(super) struct Layout<'a> {
    pub size: (f64, f64),
    pub panels: Vec<Placed<'a>>,
    pub legend: Vec<LegendItem<'a>>,
    pub bar: Option<Bar>,
}

/// The columns of panels, and the room around them along x.
struct Columns {
    count: usize,
    frame: (f64, f64),
    left: f64,
    gap: f64,
}

impl Columns {
    /// `beside` is the room for a vertical axis, which all but the first column lack if they `share_y`.
    fn new(figure: &Figure, print: Option<Print>, beside: f64, share_y: bool) -> Self {
        // A tick at the frame's end has half of its text beyond it.
        let ticks = figure.panels().flat_map(|panel| &panel.x.ticks);
        let widest = ticks
            .map(|tick| font::width(&tick.1))
            .fold(0.0, f64::max)
            .min(2.0 * GAP)
            .ceil();
        let (left, gap) = (
            MARGIN + beside,
            if share_y {
                GAP.max(widest)
            } else {
                GAP + beside
            },
        );
        let (count, (width, height)) = (figure.columns, figure.frame);
        let Some(print) = print else {
            return Self {
                count,
                frame: (width.round(), height.round()),
                left,
                gap,
            };
        };
        let room = print.width() - left - (0.5 * widest).max(MARGIN);
        let of_each = |count: usize| (room + gap) / count as f64 - gap;
        // The height that each row may have.
        let share_of_page = |count: usize| {
            let rows: usize = figure
                .groups
                .iter()
                .map(|it| it.len().div_ceil(count))
                .sum();
            (PAGE_MM / print.pixel_mm() - AROUND.1) / rows as f64 - AROUND.0
        };
        let frame_of = |count: usize| match figure.is_to_scale {
            true => {
                let zoom = (of_each(count) / width).min(TALLEST / height);
                (zoom * width, zoom * height)
            }
            false => {
                let most = share_of_page(count).min(1.5 * of_each(count));
                (of_each(count), height.min(most.max(SMALLEST)))
            }
        };
        let most_at = |least: f64| {
            (1..=count)
                .rfind(|&it| of_each(it) >= least.min(width))
                .unwrap_or(1)
        };
        let roomy = most_at(if figure.is_to_scale {
            NARROWEST.0
        } else {
            NARROWEST.1
        });
        let fitting = Vec::from_iter(
            (roomy..=most_at(SMALLEST)).filter(|&it| frame_of(it).1 <= share_of_page(it)),
        );
        let leaves_no_gap = |count: &&usize| figure.groups.iter().all(|it| it.len() % **count == 0);
        let even = fitting
            .iter()
            .find(leaves_no_gap)
            .filter(|_| !figure.is_to_scale && figure.groups.len() > 1);
        let count = *even.or(fitting.first()).unwrap_or(&roomy);
        let frame = frame_of(count);
        Self {
            count,
            frame: (frame.0.floor().max(1.0), frame.1.round().max(1.0)),
            left,
            gap,
        }
    }

    fn width(&self) -> f64 {
        self.count as f64 * (self.frame.0 + self.gap) - self.gap
    }
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure, print: Option<Print>) -> Self {
        let all = || figure.panels();
        let same =
            |axis: fn(&Panel) -> &Axis| all().zip(all().skip(1)).all(|(a, b)| axis(a) == axis(b));
        let (same_x, same_y) = (same(|panel| &panel.x), same(|panel| &panel.y));
        let y_of = |panel: &Panel| {
            panel
                .y
                .clone()
                .with_text_within(print.map_or(f64::INFINITY, |it| NAMES * it.width()))
        };
        let beside = all()
            .map(|panel| room_beside(&y_of(panel)))
            .fold(0.0, f64::max);
        let columns = Columns::new(figure, print, beside, same_y);
        let Columns {
            count,
            frame: (width, height),
            left,
            gap,
        } = columns;

        let mut cells: Vec<Option<(&Panel, Vec<String>)>> = Vec::new();
        let mut letters = (0..).map(letter);
        let is_lettered = print.is_some() && all().nth(1).is_some();
        for group in &figure.groups {
            for panel in group {
                let letter = letters.next().filter(|_| is_lettered).unwrap_or_default();
                cells.push(Some((
                    panel,
                    font::wrap(format!("{letter} {}", panel.title).trim(), width),
                )));
            }
            cells.resize_with(cells.len().next_multiple_of(count), || None);
        }
        let lines = cells
            .iter()
            .flatten()
            .map(|(_, title)| title.iter().filter(|it| !it.is_empty()).count());
        let title = match lines.max().unwrap_or(0) {
            0 => 4.0,
            lines => TITLE + font::LEADING * (lines - 1) as f64,
        };
        let gap_y = title + if same_x { 8.0 } else { BELOW + 8.0 };
        let total_height = (cells.len() / count).max(1) as f64 * (height + gap_y) - gap_y;
        let legend = match print {
            Some(print) => legend(figure, MARGIN, print.width() - 2.0 * MARGIN),
            None => legend(figure, left, columns.width()),
        };
        let top = title + legend.last().map_or(MARGIN, |entry| entry.bottom() + 12.0);

        let place = |(index, cell): (usize, &Option<(&'a Panel, Vec<String>)>)| {
            let ((panel, title), column, row) = (cell.clone()?, index % count, index / count);
            let mut below = cells[index..].iter().step_by(count).skip(1);
            Some(Placed {
                panel,
                frame: Rectangle {
                    left: left + column as f64 * (width + gap),
                    top: top + row as f64 * (height + gap_y),
                    width,
                    height,
                },
                title,
                x: along(&panel.x, width),
                y: upright(&y_of(panel), height),
                labels_x: !same_x || below.all(Option::is_none),
                labels_y: !same_y || column == 0,
            })
        };
        let area = Rectangle {
            left,
            top,
            width: columns.width(),
            height: total_height,
        };
        let scale = figure
            .scale
            .as_ref()
            .map(|it| &it.axis)
            .filter(|axis| !axis.label.is_empty());
        let bar = scale.map(|axis| Bar::new(axis, area, print.is_none()));
        let (mut right, mut bottom) = (left + area.width + GAP, top + area.height + BELOW);
        if let Some(Bar {
            frame,
            axis,
            is_upright,
        }) = &bar
        {
            right += BAR + room_beside(axis) + MARGIN;
            bottom = bottom.max(frame.top + frame.height + if *is_upright { 0.0 } else { BELOW });
        }
        Self {
            size: (print.map_or(right, Print::width), bottom + MARGIN),
            panels: cells.iter().enumerate().filter_map(place).collect(),
            legend,
            bar,
        }
    }
}

impl Bar {
    /// The bar for panels that fill this `area`.
    fn new(axis: &Axis, area: Rectangle, is_upright: bool) -> Self {
        let frame = match is_upright {
            true => {
                let height = area.height.clamp(110.0, 280.0);
                let top = area.top + ((area.height - height) / 2.0).clamp(0.0, 200.0).round();
                Rectangle {
                    left: area.left + area.width + GAP,
                    top,
                    width: BAR,
                    height,
                }
            }
            false => {
                let width = (area.width - GAP).clamp(60.0, 280.0);
                let left = area.left + ((area.width - width) / 2.0).max(0.0).round();
                Rectangle {
                    left,
                    top: area.top + area.height + BELOW + MARGIN,
                    width,
                    height: BAR - 3.0,
                }
            }
        };
        let axis = if is_upright {
            upright(axis, frame.height)
        } else {
            along(axis, frame.width)
        };
        Self {
            frame,
            axis,
            is_upright,
        }
    }
}

/// `(a)` to `(z)`, and then `(aa)`.
fn letter(index: usize) -> String {
    let of = |index: usize| char::from(b'a' + (index % 26) as u8);
    let first = (index / 26).checked_sub(1).map(of);
    format!("({}{})", String::from_iter(first), of(index))
}

fn along(axis: &Axis, width: f64) -> Axis {
    axis.clone()
        .uncrowded(width, |text| font::width(text) + TICK_GAP)
}

fn upright(axis: &Axis, height: f64) -> Axis {
    axis.clone().uncrowded(height, |_| font::EM)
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
    for mark in figure.panels().flat_map(|panel| &panel.marks) {
        let is_new = entries.iter().all(|entry| entry.mark.label != mark.label);
        let Some(label) = mark.label.as_ref().filter(|_| is_new) else {
            continue;
        };
        let lines = font::wrap(label, width - SAMPLE - 6.0);
        let length = match &lines[..] {
            [line] => SAMPLE + 6.0 + font::width(line),
            _ => width,
        };
        if let Some(last) = entries.last().filter(|_| x + length > width) {
            (x, y) = (0.0, last.bottom() + LEGEND_LINE);
        }
        let at = (left + x, y);
        entries.push(LegendItem { mark, lines, at });
        x += length + GAP;
    }
    entries
}
