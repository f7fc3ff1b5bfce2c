//! What a well or a pick has settled of a model.

use std::path::PathBuf;

use serde::Serialize;

use crate::experiment::Error;
use crate::inputs::{BackgroundSource, Input, ShapeSource};
use crate::inversion::Known;
use crate::model::Grid;

/// What stands for a bound that is not stated: the least and the greatest velocity that any model may have.
const UNBOUNDED: [f64; 2] = [20.0, 30_000.0];

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub(crate) struct KnownSource {
    pub salt: Option<ShapeSource>,
    pub sediment: Option<ShapeSource>,
    /// The bounds on the velocity.
    pub lowest: Option<BackgroundSource>,
    pub highest: Option<BackgroundSource>,
}

impl KnownSource {
    pub fn is_nothing(&self) -> bool {
        *self == Self::default()
    }

    pub fn load(&self, grid: &Grid) -> Result<Known, Error> {
        let mask = |shape: &Option<ShapeSource>| shape.as_ref().map(|it| it.mask(grid)).transpose();
        let bound = |source: &Option<BackgroundSource>, otherwise: f64| match source {
            Some(source) => source.load(grid, None).map(|it| it.velocity(grid)),
            None => Ok(vec![otherwise; grid.nodes()]),
        };
        let mut known = Known::default();
        (known.salt, known.sediment) = (mask(&self.salt)?, mask(&self.sediment)?);
        if self.lowest.is_some() || self.highest.is_some() {
            let lowest = bound(&self.lowest, UNBOUNDED[0])?.into_iter();
            known.bounds = Some(lowest.zip(bound(&self.highest, UNBOUNDED[1])?).collect());
        }
        Ok(known)
    }

    /// What is allowed in its files, but probably a mistake.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let of_shapes = self
            .salt
            .iter()
            .chain(&self.sediment)
            .flat_map(ShapeSource::warnings);
        of_shapes.chain(
            self.lowest
                .iter()
                .chain(&self.highest)
                .flat_map(BackgroundSource::warnings),
        )
    }
}

impl Input for KnownSource {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let of_shapes = self
            .salt
            .iter_mut()
            .chain(&mut self.sediment)
            .flat_map(Input::paths_mut);
        of_shapes
            .chain(
                self.lowest
                    .iter_mut()
                    .chain(&mut self.highest)
                    .flat_map(Input::paths_mut),
            )
            .collect()
    }
}
