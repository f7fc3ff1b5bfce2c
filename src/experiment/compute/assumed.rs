//! What an inversion is told of a model, where that is not what made the data.

use std::path::PathBuf;

use serde::Serialize;

use crate::helmholtz::Physics;
use crate::inputs::{BackgroundSource, DensitySource, Input};
use crate::survey::Wavelet;

/// Each field that is set replaces the truth's.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub(crate) struct Assumed {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<BackgroundSource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<DensitySource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wavelet: Option<Wavelet>,
    /// `Some(None)` assumes no attenuation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quality: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub free_surface: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub point_sources: Option<bool>,
}

impl Assumed {
    pub fn is_nothing(&self) -> bool {
        *self == Self::default()
    }

    /// The physics that is assumed in place of the true one.
    pub fn physics(&self, mut physics: Physics) -> Physics {
        physics.quality = self.quality.unwrap_or(physics.quality);
        physics.free_surface = self.free_surface.unwrap_or(physics.free_surface);
        physics.point_sources = self.point_sources.unwrap_or(physics.point_sources);
        physics
    }
}

impl Input for Assumed {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        let of_background = self.background.iter_mut().flat_map(Input::paths_mut);
        let of_density = self.density.iter_mut().flat_map(Input::paths_mut);
        of_background.chain(of_density).collect()
    }
}
