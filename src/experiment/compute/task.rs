//! What a run does with its model, and what that costs.

use std::f64::consts::PI;

use serde::{Serialize, Serializer};

use super::Setup;
use crate::Invalid;
use crate::helmholtz::Cost;
use crate::inversion::{Method, ShapeFit};
use crate::levelset::Lattice;
use crate::model::{Background, Grid};

/// Floating-point operations a second on one core, for work that no method estimates.
const FLOP_RATE: f64 = 1e10;

#[derive(Debug, Clone)]
pub(crate) enum Task {
    Invert(Method),
    ShapeFit(ShapeFit),
}

/// Written as the method or the shape fit alone, as in an experiment file.
impl Serialize for Task {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Invert(method) => method.serialize(serializer),
            Self::ShapeFit(fit) => fit.serialize(serializer),
        }
    }
}

impl Task {
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Invert(method) => method.name(),
            Self::ShapeFit(_) => "shape-fit",
        }
    }

    pub fn uses_data(&self) -> bool {
        matches!(self, Self::Invert(_))
    }

    pub fn validate(&self, grid: &Grid, background: &Background) -> Result<(), Invalid> {
        match self {
            Self::Invert(method) => method.validate(grid, background),
            Self::ShapeFit(fit) => fit.validate(grid),
        }
    }

    /// Seconds on one core and peak bytes, the making of the data included.
    pub fn estimate(&self, setup: &Setup, refinement: usize) -> (f64, u64) {
        match self {
            Self::Invert(method) => {
                let inversion = method.estimate(&setup.grid, &setup.survey, &setup.bands);
                let (seconds, bytes) = simulation_estimate(setup, refinement);
                (inversion.seconds + seconds, inversion.bytes.max(bytes))
            }
            Self::ShapeFit(fit) => shape_fit_estimate(fit, &setup.grid),
        }
    }
}

/// Seconds and bytes to simulate the data, and to hold them clean, noisy, weighted and predicted.
pub(crate) fn simulation_estimate(setup: &Setup, refinement: usize) -> (f64, u64) {
    let cost = Cost::estimate(&setup.grid.refined(refinement), &setup.survey);
    let seconds = setup.frequencies().len() as f64 * cost.flops / FLOP_RATE;
    let data_bytes = 4 * 16 * setup.values() as u64;
    (seconds, cost.bytes.saturating_add(data_bytes))
}

/// Each iteration multiplies by the kernel matrix and its transpose, bound by memory traffic.
fn shape_fit_estimate(fit: &ShapeFit, grid: &Grid) -> (f64, u64) {
    let spacing = fit.spacing.unwrap_or(5.0 * grid.dx.max(grid.dz));
    let mut per_node = Lattice::new(grid, spacing).count() as f64;
    if fit.rbf.is_compact() {
        per_node = per_node.min(PI * fit.support.unwrap_or(4.0).powi(2));
    }
    let entries = grid.nodes() as f64 * per_node;
    let seconds = fit.iterations as f64 * 20.0 * entries / FLOP_RATE;
    (seconds, (12.0 * entries) as u64)
}
