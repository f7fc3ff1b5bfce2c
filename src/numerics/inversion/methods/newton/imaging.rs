//! A short pixel inversion around a model, to see what that model lacks.

use std::ops::ControlFlow;

use super::search::Search;
use super::tuning::imaging::*;
use crate::inversion::methods::pixels::{Penalties, Pixels};

impl Search<'_, '_> {
    /// The slowness that the data ask for, from the slowness `start`, under this `buoyancy`.
    pub fn image(&mut self, start: &[f64], buoyancy: Vec<f64>) -> Vec<f64> {
        let (grid, salt) = (self.grid(), self.media.salt(&self.unknowns));
        let free = (0..grid.nodes()).filter(|&node| !self.media.is_fixed(node));
        let range = |node: usize| {
            let (least, most) = (1.0 / salt.velocity, SLOWEST / salt.background[node]);
            (node, (least.min(start[node]), most.max(start[node])))
        };
        let pixels = Pixels {
            grid,
            start: start.to_vec(),
            free: free.map(range).collect(),
            velocity: salt.background.iter().sum::<f64>() / grid.nodes() as f64,
            tempering: 0.5,
            buoyancy,
        };
        let penalties = Penalties {
            variation: 0.5 * self.levels.white_equivalent() * VARIATION,
            hinge: 0.0,
        };
        let (mut slowness, unwatched) = (start.to_vec(), &mut |_| ControlFlow::Continue(()));
        pixels.invert(
            &mut self.misfit,
            &mut slowness,
            (penalties, BUDGET),
            unwatched,
        );
        slowness
    }
}
