//! Figures as plain descriptions, and their rendering as PNG, SVG and PDF by plotters.
//!
//! Nothing here knows of experiments: a [`Figure`] is a grid of [`Panel`]s, and a panel is two
//! axes with an image and marks between them.

mod axis;
mod canvas;
mod draw;
mod encode;
mod font;
mod image;
mod layout;
mod pdf;

use plotters::style::RGBColor;

pub(super) use axis::Axis;
pub(super) use encode::Rendered;
pub(super) use font::can_draw;
pub(super) use image::{ColourScale, Image};
pub(super) use layout::Print;

/// plotters has integer coordinates only, so it draws on a finer grid to keep curves smooth.
const UNITS_PER_PIXEL: f64 = 4.0;

/// The colour of outlines.
pub(super) const RED: RGBColor = RGBColor(240, 20, 20);
/// The colour of text and frames.
pub(super) const INK: RGBColor = RGBColor(30, 30, 30);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, then three of Tol's.
const PALETTE: [RGBColor; 9] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(51, 34, 136),
    RGBColor(153, 153, 51),
    RGBColor(136, 34, 85),
];

/// The most series that one figure can tell apart.
pub(super) const MAX_SERIES: usize = PALETTE.len();

/// The colour of the series with this index.
pub(super) fn series_colour(index: usize) -> RGBColor {
    PALETTE[index % MAX_SERIES]
}

/// Panels of one size, row by row, under one legend.
pub(super) struct Figure {
    /// Each starts a new row.
    groups: Vec<Vec<Panel>>,
    /// The most panels in a row.
    columns: usize,
    /// The size of a panel's frame on a screen, in CSS pixels.
    frame: (f64, f64),
    /// Whether a frame keeps its proportions at any width.
    is_to_scale: bool,
    scale: Option<ColourScale>,
}

impl Figure {
    pub fn new(panels: Vec<Panel>, columns: usize, frame: (f64, f64)) -> Self {
        Self::from_groups(vec![panels], columns, frame)
    }

    /// Starts a new row for each group of panels.
    pub fn from_groups(groups: Vec<Vec<Panel>>, columns: usize, frame: (f64, f64)) -> Self {
        let longest = groups.iter().map(Vec::len).max().unwrap_or(1);
        Self {
            groups,
            columns: columns.min(longest).max(1),
            frame,
            is_to_scale: false,
            scale: None,
        }
    }

    /// Has the frames keep their proportions in print, as maps must.
    pub fn at_equal_aspect(mut self) -> Self {
        self.is_to_scale = true;
        self
    }

    /// Sets the scale of the images, which a colour bar shows unless its label is empty.
    pub fn scale(mut self, scale: ColourScale) -> Self {
        self.scale = Some(scale);
        self
    }

    fn panels(&self) -> impl Iterator<Item = &Panel> + Clone {
        self.groups.iter().flatten()
    }
}

/// One pair of axes and what they hold.
pub(super) struct Panel {
    title: String,
    x: Axis,
    y: Axis,
    /// Fills the frame, under the marks.
    image: Option<Image>,
    marks: Vec<Mark>,
    notes: Vec<Note>,
    has_grid_lines: bool,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            image: None,
            marks: Vec::new(),
            notes: Vec::new(),
            has_grid_lines: true,
        }
    }

    pub fn image(mut self, image: Image) -> Self {
        self.image = Some(image);
        self.without_grid_lines()
    }

    pub fn without_grid_lines(mut self) -> Self {
        self.has_grid_lines = false;
        self
    }

    pub fn marks(mut self, marks: impl IntoIterator<Item = Mark>) -> Self {
        self.marks.extend(marks);
        self
    }

    pub fn notes(mut self, notes: impl IntoIterator<Item = Note>) -> Self {
        self.notes.extend(notes);
        self
    }
}

/// A number that is written on its cell of an image, if the cell has room.
pub(super) struct Note {
    pub at: (f64, f64),
    pub value: f64,
    pub text: String,
}

/// Points in the axes' units, and how to draw them.
#[derive(Clone)]
pub(super) struct Mark {
    style: Style,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
    /// The entry in the legend; marks may share one.
    label: Option<String>,
    /// How far to the right it is drawn, in CSS pixels.
    shift: f64,
}

impl Mark {
    pub fn new(style: Style, colour: RGBColor, points: Vec<(f64, f64)>) -> Self {
        Self {
            style,
            colour,
            points,
            label: None,
            shift: 0.0,
        }
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Moves it aside, so that it hides no other series' mark at the same place.
    pub fn shifted(mut self, pixels: f64) -> Self {
        self.shift = pixels;
        self
    }
}

/// How a [`Mark`] is drawn.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Line,
    DottedLine,
    Dots,
    SmallDots,
    Pluses,
}
