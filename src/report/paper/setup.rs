//! The paper's figures of its models, survey and parametrisation.

use crate::Invalid;
use crate::experiment::Model;
use crate::inversion::Pls;
use crate::levelset::Rbf;
use crate::model::{Grid, Point, Shape, with_salt};
use crate::report::figures::gallery::reference_panel;
use crate::report::figures::maps::{Maps, velocity_scale};
use crate::report::figures::selection::Selection;
use crate::report::plot::{
    Axis, ColourScale, Figure, INK, Image, Mark, Panel, RED, Style, series_colour,
};
use crate::survey::Survey;

fn paper_scale(model: &Model) -> ColourScale {
    velocity_scale([&model.background[..], &[model.salt_velocity]])
}

/// Figure 1: a model as the sum of smooth sediment and a sharp body.
pub(super) fn sketch(grid: &Grid, model: &Model) -> Figure {
    let centre = (grid.width() / 2.0, grid.depth() / 2.0);
    let body = Shape::Disc {
        centre,
        radius: grid.depth() / 4.0,
    }
    .mask(grid);
    let salted = |background: &[f64]| with_salt(background, &body, model.salt_velocity);
    let parts = [
        ("Smooth sediment", model.background.clone()),
        ("A salt body", salted(&vec![f64::NAN; grid.nodes()])),
        ("Both together", salted(&model.background)),
    ];
    let maps = Maps::new(grid);
    let panels = parts.map(|(title, velocity)| maps.panel(title, |node| velocity[node]));
    maps.figure(vec![panels.into()], 1)
        .scale(paper_scale(model))
}

/// Figure 2.
pub(super) fn radial_basis_functions() -> Figure {
    let panel = |title: &str, compact: bool, reach: f64, range| {
        let kinds = Rbf::ALL
            .iter()
            .enumerate()
            .filter(|(_, rbf)| rbf.is_compact() == compact);
        let curves = kinds.map(|(index, rbf)| {
            let radii = (0..=150).map(|step| reach * f64::from(step) / 150.0);
            let points = radii.map(|r| (r, rbf.value(r))).collect();
            Mark::new(Style::Line, series_colour(index), points).label(format!("{rbf:?}"))
        });
        Panel::new(
            title,
            Axis::linear("r", (0.0, reach), 6),
            Axis::linear("Ψ(r)", range, 7),
        )
        .marks(curves)
    };
    let panels = vec![
        panel("Global", false, 2.0, (-0.3, 3.1)),
        panel("Compactly supported", true, 1.2, (-0.3, 3.1)),
    ];
    Figure::new(panels, 2, (340.0, 240.0))
}

/// Figure 4.
pub(super) fn models(selection: &Selection) -> Figure {
    let maps = Maps::new(&selection.cases[0].grid);
    let panels = selection
        .cases
        .iter()
        .map(|case| reference_panel(&maps, case));
    maps.figure(vec![panels.collect()], 2)
        .scale(paper_scale(&selection.cases[0].model))
}

/// Figure 5: the rays from the two ends of the survey that graze the bottom, and the corners
/// beyond them shaded.
///
/// In v = v₀ + b z a ray is an arc of a circle whose centre lies v₀ / b above the surface.
pub(super) fn survey(grid: &Grid, survey: &Survey, model: &Model) -> Figure {
    let slope = (model.background[grid.nx] - model.background[0]) / grid.dz;
    let height = model.background[0] / slope;
    let radius = height + grid.depth();
    let half_span = (radius * radius - height * height).sqrt();
    let along = survey
        .sources
        .iter()
        .chain(&survey.receivers)
        .map(|point| point.0);
    let left = along.clone().fold(f64::INFINITY, f64::min) + half_span;
    let right = along.fold(0.0, f64::max) - half_span;

    let margin = grid.depth() / 20.0;
    let maps = Maps::with_margin(grid, (margin, margin));
    let ray = |centre: f64| {
        let offsets = (-60..=60).map(|step| half_span * f64::from(step) / 60.0);
        let arc = offsets.map(|x| (centre + x, (radius * radius - x * x).sqrt() - height));
        Mark::new(Style::Line, series_colour(2), maps.points(arc)).label("deepest diving rays")
    };
    let is_hidden = |(x, z): Point| {
        grid.contains((x, z)) && (x - x.max(left).min(right)).hypot(z + height) > radius
    };
    let (columns, rows) = (1200, 400);
    let position = |index: usize, count: usize, length: f64| {
        (index as f64 + 0.5) / count as f64 * (length + 2.0 * margin) - margin
    };
    let shade = Image::new((columns, rows), |column, row| {
        f64::from(is_hidden((
            position(column, columns, grid.width()),
            position(row, rows, grid.depth()),
        )))
    });
    let panel = maps
        .blank("Shaded: beyond the reach of the rays")
        .image(shade)
        .marks([
            border(&maps, grid),
            ray(left),
            ray(right),
            Mark::new(
                Style::SmallDots,
                series_colour(0),
                maps.points(survey.receivers.clone()),
            )
            .label("receivers"),
            Mark::new(Style::Pluses, RED, maps.points(survey.sources.clone())).label("sources"),
        ]);
    maps.large_figure(panel).scale(ColourScale::shading())
}

/// Figure 6: the RBF nodes by the sign of their starting weight.
pub(super) fn starting_level_set(grid: &Grid) -> Result<Figure, Invalid> {
    let phi = Pls::default().starting_level_set(grid)?;
    let lattice = Pls::default().lattice(grid);
    let nodes: Vec<(Point, f64)> = lattice
        .nodes()
        .into_iter()
        .zip(lattice.starting_weights(None))
        .collect();
    let margin = -1.5 * nodes[0].0.0;
    let maps = Maps::with_margin(grid, (margin, margin));
    let weighted = |weight: f64| {
        maps.points(
            nodes
                .iter()
                .filter(|node| node.1 == weight)
                .map(|node| node.0),
        )
    };
    let contour = |ring| Mark::new(Style::Line, series_colour(2), ring).label("starting contour");
    let panel = maps.blank("").marks([
        border(&maps, grid),
        Mark::new(Style::SmallDots, series_colour(0), weighted(-1.0)).label("weight −1"),
        Mark::new(Style::Pluses, RED, weighted(1.0)).label("weight +1"),
    ]);
    let panel = panel.marks(maps.contours(&phi).into_iter().map(contour));
    Ok(maps.large_figure(panel))
}

fn border(maps: &Maps, grid: &Grid) -> Mark {
    let (width, depth) = (grid.width(), grid.depth());
    let corners = [
        (0.0, 0.0),
        (width, 0.0),
        (width, depth),
        (0.0, depth),
        (0.0, 0.0),
    ];
    Mark::new(Style::Line, INK, maps.points(corners)).label("grid")
}
