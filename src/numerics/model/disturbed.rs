//! A random change of a background, such as another velocity analysis might give.

use super::dice::{Dice, Noise, smoothstep};
use super::{Background, Grid};

/// The change has so many swells across the grid, and so many down it.
const SWELLS: (f64, f64) = (3.0, 2.5);
/// It grows from nothing under the water, over this share of the depth.
const ONSET: f64 = 0.15;

impl Background {
    /// The background with a smooth change of ln v whose root mean square is `size`. The `water` and the nodes just
    /// under it stay, and so does the floor that they show. A linear background changes its slope, by up to √3 times that
    /// size in ln v at the bottom.
    pub(crate) fn disturbed(&self, grid: &Grid, water: &[bool], size: f64, seed: u64) -> Self {
        let dice = &mut Dice::new(seed);
        if let &Self::Linear { surface, slope } = self {
            let factor = (3f64.sqrt() * size * dice.between(-1.0, 1.0)).exp();
            let bottom = factor * (surface + slope * grid.depth());
            let slope = (bottom - surface) / grid.depth();
            return Self::Linear { surface, slope };
        }
        // One is the same all along the section, as errors of a trend are.
        let [of_trend, local] = [(); 2].map(|()| Noise::new(dice, 1.0));
        let floors = grid.first_rows(|node| !water[node]);
        let change = |node: usize| {
            let rows = (node / grid.nx).saturating_sub(floors[node % grid.nx]);
            let burial = rows as f64 * grid.dz / grid.depth();
            let (x, z) = (
                SWELLS.0 * grid.point(node).0 / grid.width(),
                SWELLS.1 * burial,
            );
            smoothstep(burial / ONSET) * (of_trend.at((0.0, z)) + local.at((x, z)))
        };
        let changes = Vec::from_iter((0..grid.nodes()).map(change));
        let rock = water.iter().filter(|is_water| !**is_water).count();
        let own_size = (changes.iter().map(|it| it * it).sum::<f64>() / rock as f64).sqrt();
        if !own_size.is_normal() {
            return self.clone();
        }
        let pairs = self.velocity(grid).into_iter().zip(changes);
        Self::Gridded(Vec::from_iter(pairs.map(|(velocity, change)| {
            velocity * (size * change / own_size).exp()
        })))
    }
}
