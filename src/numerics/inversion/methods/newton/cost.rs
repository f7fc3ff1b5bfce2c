//! What a run usually takes. Its stages end when they gain little, so the counts are measured ones.

use super::settings::NewtonPls;
use super::tuning::annealing::RECIPE;
use super::tuning::cells::MOST_CELLS;
use super::tuning::cost::*;
use crate::inversion::{Estimate, Workload};
use crate::levelset::Lattice;

pub(super) fn estimate(settings: &NewtonPls, workload: &Workload<'_>) -> Estimate {
    let (grid, survey) = (workload.grid, workload.survey);
    let steps = settings.iterations.min(STEPS_PER_STAGE) as f64;
    let gradients = match settings.finds_base() {
        true if settings.picks_top() => GRADIENTS_OF_FITS_AND_IMAGES + STAGES_AFTER_TOP * steps,
        true => GRADIENTS_OF_IMAGES + STAGES_WITH_CONTESTS * steps,
        false => STAGES * steps,
    } + f64::from(settings.find_floor) * GRADIENTS_OF_FLOOR
        + f64::from(settings.anneals())
            * FITS_OF_ANNEALING
            * RECIPE.at_most(settings.iterations).iterations as f64;
    // Most stages take a few frequencies, and the last ones hold all.
    let frequencies = workload.frequencies() as f64;
    let solves = gradients * 0.5 * (frequencies + frequencies.min(FEW_FREQUENCIES));
    let together = [workload.bands.concat()];
    let waves = Workload::new(grid, survey, &together).estimate(solves / frequencies, VECTORS);
    let traces = survey.traces() as f64;

    let rbfs =
        (settings.background_spacing).map_or(0.0, |it| Lattice::new(grid, it).count() as f64);
    let of_step = rbfs.powi(2) * (ROWS + rbfs);
    let cells = (CELLS_PER_SIDE * (grid.nx + grid.nz))
        .min(MOST_CELLS)
        .min(grid.nodes()) as f64;
    let matrices = 8.0 * f64::max(STEP_MATRICES * rbfs.powi(2), CELL_MATRICES * cells.powi(2));
    let of_floor = f64::from(settings.find_floor) * BYTES_OF_FLOOR_PER_TRACE * traces;
    waves.plus(
        solves * traces * OPERATIONS_PER_TRACE + gradients * of_step,
        matrices.max(of_floor) + frequencies * traces * BYTES_PER_VALUE,
    )
}
