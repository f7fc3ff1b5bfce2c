//! The paper's figures of what the methods found.

use crate::experiment::{Finished, Results};
use crate::inversion::ShapeFit;
use crate::model::Grid;
use crate::report::Error;
use crate::report::figures::gallery;
use crate::report::figures::maps::Maps;
use crate::report::figures::selection::{Case, Selection};
use crate::report::groups::{grouped, swept_value};
use crate::report::plot::{ColourScale, Figure, Panel};

/// The runs of an inversion experiment, with the methods named as in the paper.
pub(super) fn selection(results: &Results) -> Result<Selection, Error> {
    let mut selection = Selection::of(results)?;
    for shown in selection.cases.iter_mut().flat_map(|case| &mut case.shown) {
        let name = match &*shown.variant {
            "fwi" => "FWI",
            "pls" => "PLS-FWI",
            "joint-pls" => "joint PLS-FWI",
            _ => continue,
        };
        shown.variant = name.into();
    }
    Ok(selection)
}

/// Figure 3: the default RBF at each rule for the Heaviside's width.
pub(super) fn shape_fits(results: &Results) -> Result<Figure, Error> {
    let rbf = format!("{:?}", ShapeFit::default().rbf);
    let is_shown = |each: &&Finished| swept_value(&each.run, "rbf").is_none_or(|kind| kind == rbf);
    let models = grouped(results.finished.iter().filter(is_shown), |each| {
        &each.run.model
    });
    let selection = Selection::load(results, models.into_iter().map(|(_, runs)| runs).collect())?;
    let maps = Maps::new(&results.grid);
    let row = |case: &Case| -> Vec<Panel> {
        let panels = case.shown.iter().filter_map(|shown| {
            let salt = &case.model.truth.as_ref()?.salt;
            let fitted = maps.dotted(shown.details.outcome.level_set.as_ref()?, "fitted contour");
            Some(
                maps.panel(case.title(shown), |node| f64::from(salt[node]))
                    .marks(fitted),
            )
        });
        panels.collect()
    };
    Ok(maps
        .figure(selection.cases.iter().map(row).collect(), 2)
        .scale(ColourScale::shading()))
}

/// Figures 7, 8 and 10.
pub(super) fn reconstructions(selection: &Selection) -> Figure {
    gallery::velocities(selection, |_, _| Vec::new())
}

/// Figure 9: |∇φ| of the first level-set run.
pub(super) fn level_set_gradient(selection: &Selection) -> Option<Figure> {
    let (title, phi) = selection.runs().find_map(|(case, shown)| {
        Some((case.title(shown), shown.details.outcome.level_set.as_ref()?))
    })?;
    let grid = &selection.cases[0].grid;
    let per_km: Vec<f64> = (0..grid.nodes())
        .map(|node| 1000.0 * steepness(grid, phi, node))
        .collect();
    let scale = ColourScale::sequential(
        "|∇φ| (1/km)",
        (0.0, per_km.iter().copied().fold(0.0, f64::max)),
    );
    let maps = Maps::new(grid);
    let panel = maps
        .panel(title, |node| per_km[node])
        .marks(maps.dotted(phi, "φ = 0"));
    Some(maps.large_figure(panel).scale(scale))
}

/// The gradient's size by central differences, which turn one-sided at the edges.
fn steepness(grid: &Grid, phi: &[f64], node: usize) -> f64 {
    let derivative = |index: usize, count: usize, stride: usize, spacing: f64| {
        let (back, forth) = (usize::from(index > 0), usize::from(index + 1 < count));
        (phi[node + forth * stride] - phi[node - back * stride]) / ((back + forth) as f64 * spacing)
    };
    let along_x = derivative(node % grid.nx, grid.nx, 1, grid.dx);
    along_x.hypot(derivative(node / grid.nx, grid.nz, grid.nx, grid.dz))
}
