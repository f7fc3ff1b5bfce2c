//! A [`Continuum`] as thin layers within the cells of a mesh's columns.
//!
//! A column has the mean of what lies beside it, by the weights that interpolate fields between columns. The layers
//! are nearly flat, so flow along them meets the mean b, and flow across them the mean 1 / b.

use std::ops::Range;

use rayon::prelude::*;

use super::medium::{Medium, buoyancy};
use super::mesh::Mesh;
use super::points::{Kink, Reach, interpolation};
use crate::model::{Continuum, Point, Profile, depth_at};

/// The layers in a cell, and in one at a depth that the floor has somewhere.
const LAYERS: usize = 4;
const LAYERS_AT_FLOOR: usize = 16;
/// The samples in the continuum's finest detail, and the most in a layer or between two columns.
const SAMPLES: f64 = 2.0;
const MOST_SAMPLES: usize = 8;
/// The thickness of a layer that samples the grid's top or bottom, as a share of a cell.
const EDGE: f64 = 1e-6;
/// The columns that one thread samples at a time.
const BLOCK: usize = 32;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Layer {
    /// The means of b, of 1 / b and of b m.
    pub buoyancy: f64,
    pub inertia: f64,
    pub mass: f64,
}

#[derive(Debug)]
pub(crate) struct Strata {
    /// Each cell's layers, among those of a column. A column also has one at its very top, and at its very bottom.
    cells: Vec<Range<usize>>,
    /// Column after column.
    layers: Vec<Layer>,
    /// The medium that stands for them at the mesh's nodes.
    m: Vec<f64>,
    buoyancy: Vec<f64>,
    /// For each column's x, the floor's depth, and the density under it over that above.
    floor: Vec<Point>,
    contrast: Vec<Point>,
}

impl Layer {
    fn add(&mut self, weight: f64, other: &Self) {
        self.buoyancy += weight * other.buoyancy;
        self.inertia += weight * other.inertia;
        self.mass += weight * other.mass;
    }

    /// The mean between two depths, from so many `samples` on each side of the floor.
    fn between(profile: &Profile<'_>, (top, bottom): (f64, f64), samples: usize) -> Self {
        let (mut mean, floor) = (Self::default(), profile.floor.clamp(top, bottom));
        for (start, end) in [(top, floor), (floor, bottom)] {
            let step = (end - start) / samples as f64;
            for sample in (0..samples).filter(|_| step > 0.0) {
                let (m, density) = profile.at(start + (sample as f64 + 0.5) * step);
                let buoyancy = density.map_or(1.0, buoyancy);
                let point = Self {
                    buoyancy,
                    inertia: buoyancy.recip(),
                    mass: buoyancy * m,
                };
                mean.add(step / (bottom - top), &point);
            }
        }
        mean
    }
}

impl Strata {
    pub fn new(continuum: &Continuum, mesh: &Mesh) -> Self {
        let (shallowest, deepest) = continuum.depths();
        let (heights, edge) = (mesh.heights_in_metres(), EDGE * mesh.model.dz);
        let (mut top, mut cells, mut depths) = (0.0, Vec::new(), vec![(0.0, edge)]);
        for height in &heights {
            let count = match top < deepest && shallowest < top + height {
                true => LAYERS_AT_FLOOR,
                false => LAYERS,
            };
            cells.push(depths.len()..depths.len() + count);
            let depth = |layer: usize| top + height * layer as f64 / count as f64;
            depths.extend((0..count).map(|it| (depth(it), depth(it + 1))));
            top += height;
        }
        depths.push((top - edge, top));
        let mut layers = vec![Layer::default(); mesh.columns * depths.len()];
        (layers.par_chunks_mut(BLOCK * depths.len()).enumerate())
            .for_each(|(block, it)| sample(continuum, mesh, &depths, block * BLOCK, it));

        let at_floor = |column: usize| {
            let x = column as f64 * mesh.grid().dx;
            let profile = continuum.profile(x);
            let density = |z: f64| profile.at(z).1.unwrap_or(1.0);
            let contrast = density(profile.floor) / density(profile.floor.next_down());
            ((x, profile.floor), (x, contrast))
        };
        let (floor, contrast) = (0..mesh.columns).map(at_floor).unzip();
        let mut strata = Self {
            floor,
            contrast,
            cells,
            layers,
            m: Vec::new(),
            buoyancy: Vec::new(),
        };
        let at = |node: usize| strata.at_node(node % mesh.columns, node / mesh.columns, &heights);
        let (m, buoyancy) = (0..mesh.grid().nodes()).into_par_iter().map(at).unzip();
        strata.m = m;
        if continuum.has_density() {
            strata.buoyancy = buoyancy;
        }
        strata
    }

    /// That of the survey's weights. A mesh with `strata` may have as few as five points a wavelength.
    pub fn reach(strata: Option<&Self>) -> Reach {
        strata.map_or(Reach::USUAL, |_| Reach::WIDE)
    }

    pub fn medium(&self) -> Medium<'_> {
        Medium {
            m: &self.m,
            buoyancy: &self.buoyancy,
        }
    }

    /// How the floor bends the pressure under `x`, if there is one and the density varies.
    pub(super) fn kink(&self, x: f64) -> Option<Kink> {
        let (at, ratio) = (depth_at(&self.floor, x), depth_at(&self.contrast, x));
        (at > 0.0 && ratio != 1.0).then_some(Kink { at, ratio })
    }

    /// The layers of one cell, which are equally thick.
    pub(super) fn layers(&self, column: usize, cell: usize) -> &[Layer] {
        &self.column(column)[self.cells[cell].clone()]
    }

    fn column(&self, column: usize) -> &[Layer] {
        let count = self.cells[self.cells.len() - 1].end + 1;
        &self.layers[column * count..][..count]
    }

    /// The mean m of the cells above and under a node, by nearness, and b just there. The first and the last row stand
    /// for all beyond them, so they take no mean, which would depend on the mesh.
    fn at_node(&self, column: usize, row: usize, heights: &[f64]) -> (f64, f64) {
        if row == 0 || row == heights.len() {
            let layers = self.column(column);
            let edge = layers[if row == 0 { 0 } else { layers.len() - 1 }];
            return (edge.mass / edge.buoyancy, edge.buoyancy);
        }
        let (mut sum, mut buoyancy) = (Layer::default(), 0.0);
        for cell in [row - 1, row] {
            let (layers, is_above) = (self.layers(column, cell), cell < row);
            let count = layers.len() as f64;
            for (index, layer) in layers.iter().enumerate() {
                let down = (index as f64 + 0.5) / count;
                let nearness = if is_above { down } else { 1.0 - down };
                sum.add(nearness * heights[cell] / count, layer);
            }
            let beside = if is_above { layers.len() - 1 } else { 0 };
            buoyancy += 0.5 * layers[beside].buoyancy;
        }
        (sum.mass / sum.buoyancy, buoyancy)
    }
}

/// Fills the `layers` of some columns from the `first` on, which lie between these `depths`.
fn sample(
    continuum: &Continuum,
    mesh: &Mesh,
    depths: &[(f64, f64)],
    first: usize,
    layers: &mut [Layer],
) {
    let (dx, detail) = (mesh.grid().dx, continuum.detail());
    let samples = |length: f64, detail: f64| {
        ((SAMPLES * length / detail - 1e-9).ceil() as usize).clamp(1, MOST_SAMPLES)
    };
    let (per_cell, reach) = (samples(dx, detail.0).max(2), Reach::WIDE.0);
    let columns = first as isize..(first + layers.len() / depths.len()) as isize;
    let mut least = [f64::INFINITY; 2];
    for cell in columns.start - reach..columns.end + reach - 1 {
        for part in 0..per_cell {
            let index = cell as f64 + (part as f64 + 0.5) / per_cell as f64;
            let profile = continuum.profile((index * dx).clamp(0.0, mesh.model.width()));
            let mean = |&(top, bottom): &(f64, f64)| {
                Layer::between(&profile, (top, bottom), samples(bottom - top, detail.1))
            };
            let own = Vec::from_iter(depths.iter().map(mean));
            for it in &own {
                least = [least[0].min(it.buoyancy), least[1].min(it.inertia)];
            }
            let around = interpolation(index, Reach::WIDE).into_iter();
            for (column, weight) in around.filter(|it| columns.contains(&it.0)) {
                let sums = &mut layers[(column - columns.start) as usize * own.len()..];
                let weight = weight / per_cell as f64;
                (sums.iter_mut().zip(&own)).for_each(|(sum, it)| sum.add(weight, it));
            }
        }
    }
    // Some weights are negative, so beside a huge contrast a mean could be too.
    for layer in layers {
        layer.buoyancy = layer.buoyancy.max(0.5 * least[0]);
        layer.inertia = layer.inertia.max(0.5 * least[1]);
    }
}
