//! The vector part of a figure, on any backend of plotters. The images lie under it.

use plotters::coord::Shift;
use plotters::element::DottedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::layout::{BELOW, Bar, Layout, Placed, Rectangle as Frame, SAMPLE, room_beside};
use super::{Axis, ColourScale, Figure, INK, Mark, Style, UNITS_PER_PIXEL, font};

type Area<B> = DrawingArea<B, Shift>;
type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

const GRID_LINES: RGBColor = RGBColor(228, 228, 228);

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn at((x, y): (f64, f64)) -> (i32, i32) {
    (units(x), units(y))
}

fn pen(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width(units(width) as u32)
}

pub(super) fn draw<B: DrawingBackend>(backend: B, figure: &Figure, layout: &Layout) -> Drawn<B> {
    let root = backend.into_drawing_area();
    for placed in &layout.panels {
        panel(&root, placed, figure.scale.as_ref())?;
    }
    if let Some(bar) = &layout.bar {
        colour_bar(&root, bar)?;
    }
    for entry in &layout.legend {
        let (x, y) = entry.at;
        let sample = match entry.mark.style {
            Style::Line | Style::DottedLine => vec![at((x, y)), at((x + SAMPLE, y))],
            _ => vec![at((x + SAMPLE - 6.0, y))],
        };
        mark(&root, entry.mark, sample)?;
        for (line, below) in entry.lines.iter().zip(0..) {
            let y = y + font::LEADING * f64::from(below);
            text(&root, line, (x + SAMPLE + 6.0, y))?;
        }
    }
    root.present()
}

fn panel<B: DrawingBackend>(
    root: &Area<B>,
    placed: &Placed,
    scale: Option<&ColourScale>,
) -> Drawn<B> {
    let Placed {
        panel,
        frame,
        ref x,
        ref y,
        ..
    } = *placed;
    let beside = if placed.labels_y { room_beside(y) } else { 0.0 };
    let below = if placed.labels_x { BELOW } else { 0.0 };
    let area = root.clone().shrink(
        at((frame.left - beside, frame.top)),
        at((frame.width + beside, frame.height + below)),
    );
    let mut chart = ChartBuilder::on(&area)
        .x_label_area_size(units(below))
        .y_label_area_size(units(beside))
        .build_cartesian_2d(x.clone(), y.clone())?;
    axes(&mut chart, (x, y), panel.has_grid_lines)?;
    for each in &panel.marks {
        let finite = each.points.iter().filter(|(x, y)| (x + y).is_finite());
        let shifted = |(x, y): (i32, i32)| (x + units(each.shift), y);
        mark(
            root,
            each,
            finite
                .map(|point| shifted(chart.backend_coord(point)))
                .collect(),
        )?;
    }
    let cell = (
        frame.width * (x.share(1.0) - x.share(0.0)),
        frame.height * (y.share(1.0) - y.share(0.0)).abs(),
    );
    let has_room = panel
        .notes
        .iter()
        .all(|note| font::width(&note.text) + 4.0 <= cell.0)
        && font::EM <= cell.1;
    for note in panel.notes.iter().filter(|_| has_room) {
        let colour = if scale.is_none_or(|it| it.is_light_at(note.value)) {
            &INK
        } else {
            &WHITE
        };
        let style = font::style()
            .color(colour)
            .pos(Pos::new(HPos::Center, VPos::Center));
        root.draw(&Text::new(
            &*note.text,
            chart.backend_coord(&note.at),
            style,
        ))?;
    }
    outline(root, frame)?;
    let lines = placed.title.iter().rev();
    lines.zip(0..).try_for_each(|(line, above)| {
        let height = 10.0 + font::LEADING * f64::from(above);
        text(root, line, (frame.left, frame.top - height))
    })
}

fn colour_bar<B: DrawingBackend>(
    root: &Area<B>,
    &Bar {
        frame,
        ref axis,
        is_upright,
    }: &Bar,
) -> Drawn<B> {
    let across = &Axis::linear("", (0.0, 1.0), 1);
    let ((beside, below), (x, y)) = match is_upright {
        true => ((room_beside(axis), 0.0), (across, axis)),
        false => ((0.0, BELOW), (axis, across)),
    };
    let area = root.clone().shrink(
        at((frame.left, frame.top)),
        at((frame.width + beside, frame.height + below)),
    );
    let mut chart = ChartBuilder::on(&area)
        .right_y_label_area_size(units(beside))
        .x_label_area_size(units(below))
        .build_cartesian_2d(x.clone(), y.clone())?;
    axes(&mut chart, (x, y), false)?;
    outline(root, frame)
}

fn axes<B: DrawingBackend>(
    chart: &mut ChartContext<B, Cartesian2d<Axis, Axis>>,
    (x, y): (&Axis, &Axis),
    has_grid: bool,
) -> Drawn<B> {
    let mut mesh = chart.configure_mesh();
    if !has_grid {
        mesh.disable_mesh();
    }
    mesh.light_line_style(TRANSPARENT)
        .bold_line_style(pen(GRID_LINES, 1.0))
        .axis_style(pen(INK, 0.75))
        .set_all_tick_mark_size(units(3.5))
        .label_style(font::style())
        .axis_desc_style(font::style())
        .x_desc(&x.label)
        .y_desc(&y.label)
        .draw()
}

fn outline<B: DrawingBackend>(root: &Area<B>, frame: Frame) -> Drawn<B> {
    let (left, top) = at((frame.left, frame.top));
    // plotters draws its axes one unit outside the plotting area.
    let (left, right, bottom) = (
        left - 1,
        left + units(frame.width),
        top + units(frame.height),
    );
    let corners = [
        (left, top),
        (right, top),
        (right, bottom),
        (left, bottom),
        (left, top),
    ];
    root.draw(&PathElement::new(corners, pen(INK, 0.75)))
}

fn text<B: DrawingBackend>(root: &Area<B>, text: &str, start: (f64, f64)) -> Drawn<B> {
    let style = font::style().pos(Pos::new(HPos::Left, VPos::Center));
    root.draw(&Text::new(text, at(start), style))
}

fn mark<B: DrawingBackend>(root: &Area<B>, mark: &Mark, mut points: Vec<(i32, i32)>) -> Drawn<B> {
    points.dedup();
    let colour = mark.colour;
    let dot = move |centre, radius| Circle::new(centre, units(radius), colour.filled());
    let plus = |&(x, y): &(i32, i32)| {
        let arm = units(3.5);
        let stroke = [
            (x - arm, y),
            (x + arm, y),
            (x, y),
            (x, y - arm),
            (x, y + arm),
        ];
        root.draw(&PathElement::new(stroke, pen(colour, 1.25)))
    };
    match mark.style {
        Style::Line => root.draw(&PathElement::new(points, pen(colour, 1.5))),
        Style::DottedLine => root.draw(&DottedPathElement::new(
            points,
            0,
            units(4.0),
            move |centre| dot(centre, 1.25),
        )),
        Style::Dots => points
            .iter()
            .try_for_each(|&centre| root.draw(&dot(centre, 3.0))),
        Style::SmallDots => points
            .iter()
            .try_for_each(|&centre| root.draw(&dot(centre, 1.5))),
        Style::Pluses => points.iter().try_for_each(plus),
    }
}
