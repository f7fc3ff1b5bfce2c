//! The velocity down a well.

use plotters::style::RGBColor;

use super::Exhibit;
use super::selection::{Case, Selection};
use crate::report::plot::{Axis, Figure, INK, Mark, Panel, Style};

const FRAME: (f64, f64) = (180.0, 260.0);
const GREY: RGBColor = RGBColor(150, 150, 150);

pub(super) fn down_wells(selection: &Selection) -> Option<Exhibit> {
    let wells = &selection.figures.wells;
    wells.first().and(selection.cases.first())?;
    let columns = |case: &Case, velocity: &[f64]| {
        Vec::from_iter(
            wells
                .iter()
                .flat_map(|&x| {
                    velocity[case.grid.nearest((x, 0.0))..]
                        .iter()
                        .step_by(case.grid.nx)
                })
                .copied(),
        )
    };
    let all = selection.cases.iter().flat_map(|case| {
        let truth = case.model.truth.iter().map(|it| &it.velocity);
        let found = case.shown.iter().map(|it| &it.details.outcome.velocity);
        truth
            .chain(found)
            .chain([&case.model.background])
            .flat_map(move |it| columns(case, it))
    });
    let velocities = Axis::around("Velocity (m/s)", all);
    let panel = |case: &Case, x: f64| {
        let (grid, top) = (&case.grid, case.grid.nearest((x, 0.0)));
        let profile = |velocity: &[f64]| {
            Vec::from_iter(
                (top..grid.nodes())
                    .step_by(grid.nx)
                    .map(|node| (velocity[node], grid.point(node).1)),
            )
        };
        let start =
            Mark::new(Style::DottedLine, GREY, profile(&case.model.background)).label("start");
        let truth = case
            .model
            .truth
            .iter()
            .map(|it| Mark::new(Style::Line, INK, profile(&it.velocity)).label("true model"));
        let found = case
            .shown
            .iter()
            .map(|it| selection.line(it, profile(&it.details.outcome.velocity)));
        let title = format!("{}: x = {} m", case.name, grid.point(top).0);
        Panel::new(
            title,
            velocities.clone(),
            Axis::linear("z (m)", (grid.depth(), 0.0), 6),
        )
        .marks([start])
        .marks(truth)
        .marks(found)
    };
    let panels = selection
        .cases
        .iter()
        .flat_map(|case| wells.iter().map(move |&x| panel(case, x)));
    let figure = Figure::new(
        panels.collect(),
        wells.len().max(4 / wells.len() * wells.len()),
        FRAME,
    );
    Some(selection.exhibit(
        "Profiles",
        "The velocity down the column of nodes that is nearest to each well.",
        figure,
    ))
}
