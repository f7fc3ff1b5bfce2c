//! Earth models: grids, backgrounds, densities and salt shapes.

mod background;
mod continuum;
mod density;
mod dice;
mod disturbed;
mod grid;
mod random;
mod random_section;
mod resample;
mod sea_floor;
mod sediment;
mod shape;
mod trends;

pub use background::Background;
#[doc(hidden)]
pub use continuum::{Continuum, Inlay};
pub(crate) use continuum::{FoundFloor, Profile};
pub use density::{Density, DensityRule};
pub use grid::{Grid, Point};
pub use random_section::{Overburden, RandomSection, SaltStructure};
pub use resample::Section;
pub(crate) use resample::mix;
pub use sea_floor::SeaFloor;
pub(crate) use sea_floor::rows_above;
#[doc(hidden)]
pub use sea_floor::{depth_at, floor_points};
pub(crate) use sediment::blurred;
pub use sediment::{lateral_average, salt_above, smooth, without_salt};
pub use shape::Shape;
#[doc(hidden)]
pub use trends::{FASTEST_ROCK, HARD_ROCK, Trends, trends};

/// Squared slowness m = 1 / v² in s²/m², the parameter of the Helmholtz equation.
pub fn squared_slowness(velocity: &[f64]) -> Vec<f64> {
    velocity.iter().map(|v| 1.0 / (v * v)).collect()
}

/// Velocity v = 1 / √m in m/s.
pub fn velocity(squared_slowness: &[f64]) -> Vec<f64> {
    squared_slowness.iter().map(|m| 1.0 / m.sqrt()).collect()
}

/// The `background` velocity with `salt_velocity` wherever `salt` is set.
pub fn with_salt(background: &[f64], salt: &[bool], salt_velocity: f64) -> Vec<f64> {
    std::iter::zip(background, salt)
        .map(|(&sediment, &is_salt)| if is_salt { salt_velocity } else { sediment })
        .collect()
}
