//! The sediment that may change, in terms of its depth of burial.

use super::Relaxed;
use crate::inversion::methods::newton::model::Model;
use crate::inversion::methods::newton::space::ModelSpace;
use crate::inversion::methods::newton::tuning::basin::*;
use crate::levelset::Heaviside;
use crate::model::{Grid, blurred, mix};

/// All that lies under the sea floor.
pub struct Basin<'a> {
    pub space: &'a ModelSpace<'a>,
    /// Whether each node may change.
    pub free: Vec<bool>,
    /// The first such row in each column.
    pub floor: Vec<usize>,
    /// The least and the greatest ln v of the sediment at each node.
    pub bounds: Vec<(f64, f64)>,
    /// ln v of the problem's start.
    pub start: Vec<f64>,
    pub salt_velocity: f64,
    /// The wavelength in the slowest part of the start: the unit of all lengths here.
    pub wavelength: f64,
}

/// What a mean is taken over.
#[derive(Debug, Clone, Copy)]
pub struct Window {
    /// In wavelengths. Along x it is `flatness` times as long.
    pub height: f64,
    pub flatness: f64,
    /// Under this mean weight, the mean fades to zero.
    pub least_weight: f64,
}

impl<'a> Basin<'a> {
    /// For this `model`, at the mean of these `frequencies`.
    pub fn new(space: &'a ModelSpace<'a>, model: &Model, frequencies: &[f64]) -> Self {
        let grid = space.problem.grid;
        let start = space.unchanged_sediment(model);
        let slowest = start.iter().copied().fold(f64::INFINITY, f64::min);
        let allowed = space.sediment_bounds();
        let is_held = |node: usize| space.is_fixed(node) || space.settled[node] == Some(true);
        let bounds = |(node, &start): (usize, &f64)| match is_held(node) {
            true => (start, start),
            false => allowed[node],
        };
        let bounds = start.iter().enumerate().map(bounds);
        Self {
            space,
            free: Vec::from_iter((0..grid.nodes()).map(|node| !space.is_fixed(node))),
            floor: space.floor(),
            bounds: Vec::from_iter(bounds.map(|(least, most)| (least.ln(), most.ln()))),
            start: Vec::from_iter(start.iter().map(|it| it.ln())),
            salt_velocity: model.salt_velocity.unwrap_or(space.problem.salt_velocity),
            wavelength: slowest * frequencies.len() as f64 / frequencies.iter().sum::<f64>(),
        }
    }

    pub fn grid(&self) -> Grid {
        self.space.problem.grid
    }

    /// Whether a node's share of salt may change.
    pub fn is_open(&self, node: usize) -> bool {
        self.free[node] && self.space.settled[node].is_none()
    }

    /// The same for each node.
    pub fn open(&self) -> Vec<bool> {
        Vec::from_iter((0..self.free.len()).map(|node| self.is_open(node)))
    }

    /// The rows between a node and the floor.
    pub fn buried_rows(&self, node: usize) -> usize {
        (node / self.grid().nx).saturating_sub(self.floor[node % self.grid().nx])
    }

    /// The same depth in wavelengths.
    pub fn burial(&self, node: usize) -> f64 {
        self.buried_rows(node) as f64 * self.grid().dz / self.wavelength
    }

    /// The `model`, with its salt as a Heaviside of this `width` has it.
    pub fn relaxed(&self, model: &Model, width: f64) -> Relaxed {
        let materials = self.space.materials(model);
        let share = |node| {
            materials
                .share(node, model.phi[node], Heaviside::Compact, width)
                .0
        };
        Relaxed {
            sediment: Vec::from_iter(materials.sediment.iter().map(|it| it.ln())),
            salt: Vec::from_iter((0..model.phi.len()).map(share)),
        }
    }

    /// The first row in each column that is mostly salt, or else the number of rows.
    pub fn tops(&self, model: &Relaxed) -> Vec<usize> {
        self.grid().first_rows(|node| model.salt[node] > 0.5)
    }

    /// ln v of sediment and salt together.
    pub fn blended(&self, model: &Relaxed) -> Vec<f64> {
        let of_salt = self.salt_velocity.powi(-2);
        let pairs = model.sediment.iter().zip(&model.salt);
        Vec::from_iter(
            pairs.map(|(own, &share)| -0.5 * mix((-2.0 * own).exp(), of_salt, share).ln()),
        )
    }

    /// The start, plus the mean change of a `sediment` at each depth of burial, where that is `known`.
    pub fn trend(&self, sediment: &[f64], known: &[f64]) -> Vec<f64> {
        let grid = self.grid();
        let (mut sums, mut weights) = (vec![0.0; grid.nz], vec![0.0; grid.nz]);
        for node in (0..grid.nodes()).filter(|&node| self.free[node]) {
            let row = self.buried_rows(node);
            sums[row] += known[node] * (sediment[node] - self.start[node]);
            weights[row] += known[node];
        }
        let column = Grid { nx: 1, ..grid };
        let [sums, weights] =
            [sums, weights].map(|it| blurred(&column, it, TREND_SMOOTHING * self.wavelength));
        let least = LEAST_KNOWN * grid.nx as f64;
        let change = |row: usize| sums[row] / weights[row].max(least);
        self.bounded(|node| self.start[node] + change(self.buried_rows(node)))
    }

    /// The same for all of a `model`'s sediment that its salt does not hide.
    pub fn trend_of(&self, model: &Relaxed) -> Vec<f64> {
        let known = Vec::from_iter(model.salt.iter().map(|share| 1.0 - share));
        self.trend(&model.sediment, &known)
    }

    /// A `sediment` where it is `known`. Elsewhere it goes smoothly over into the `trend`.
    pub fn continued(&self, sediment: &[f64], known: &[f64], trend: &[f64]) -> Vec<f64> {
        let departure = |node: usize| sediment[node] - trend[node];
        let smooth = self.mean_nearby(departure, known, CONTINUATION);
        self.bounded(|node| trend[node] + mix(smooth[node], departure(node), known[node]))
    }

    /// The mean of a `value` with these `weights`, in a `window` around each node.
    pub fn mean_nearby(
        &self,
        value: impl Fn(usize) -> f64,
        weights: &[f64],
        window: Window,
    ) -> Vec<f64> {
        let grid = self.grid().squeezed(window.flatness);
        let blur = |value: &dyn Fn(usize) -> f64| {
            let weighted = |node: usize| f64::from(self.free[node]) * weights[node] * value(node);
            let values = (0..grid.nodes()).map(weighted).collect();
            blurred(&grid, values, window.height * self.wavelength)
        };
        let pairs = blur(&value).into_iter().zip(blur(&|_| 1.0));
        Vec::from_iter(pairs.map(|(sum, weight)| sum / (weight + window.least_weight)))
    }

    /// This ln v at each node, as far as the bounds allow.
    pub fn bounded(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let bounded = |(node, &(least, most)): (usize, &(f64, f64))| value(node).clamp(least, most);
        Vec::from_iter(self.bounds.iter().enumerate().map(bounded))
    }
}
