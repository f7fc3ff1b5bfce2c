//! Random marine sections with the salt of real basins.
//!
//! Each is drawn in 16 km × 4.5 km, which is then stretched over the grid. The kinds of structure
//! are those of M. P. A. Jackson and M. R. Hudec (2017), Salt Tectonics, Cambridge University Press.

mod horizon;
mod salt;
mod sediment;

use self::horizon::Horizon;
pub use self::salt::SaltStructure;
use self::salt::{Body, Extent};
pub use self::sediment::Overburden;
use self::sediment::Sediment;
use super::dice::Dice;
use super::resample::mix;
use super::{Grid, Point};

const SECTION: Point = (16_000.0, 4500.0);
const WATER: f64 = 1500.0;
/// Each node has the mean slowness of this many points along each axis of its cell.
const POINTS: usize = 3;
/// The thinnest cover of sediment on the salt.
const LEAST_COVER: f64 = 150.0;
/// The thickness of the slices of burial depth that the start averages over.
const SLICE: f64 = 250.0;

/// Thick canopies and diapirs, on stems or welds and perhaps a mother layer, in layered and dipping
/// sediment under a sloping sea floor. Salt may run through the sides and the bottom, and the
/// sediment under it is slow.
#[derive(Debug, Clone)]
pub struct RandomSection {
    floor: Horizon,
    sediment: Sediment,
    bodies: Vec<Body>,
    /// The top of the mother layer. Where it lies below the section, the layer is welded out.
    mother_layer: Option<Horizon>,
}

/// The section at one x, with the depth of each horizon there.
struct Column<'a> {
    x: f64,
    sediment: &'a Sediment,
    floor: f64,
    /// That of the deep layers.
    shift: f64,
    mother_layer: Option<f64>,
    bodies: Vec<(&'a Body, Extent)>,
}

impl RandomSection {
    /// The section of this seed, the same on every machine and on every grid of one extent.
    pub fn new(seed: u64) -> Self {
        Self::of_kind(seed, SaltStructure::default(), Overburden::default())
    }

    /// The same with this `salt` and this `overburden`. The overburden changes neither the salt nor the floor.
    pub fn of_kind(seed: u64, salt: SaltStructure, overburden: Overburden) -> Self {
        let dice = &mut Dice::new(seed);
        let (depth, dip) = match salt {
            SaltStructure::Layer => (dice.between(1300.0, 1800.0), dice.between(-0.02, 0.02)),
            _ => (dice.between(400.0, 900.0), dice.between(-0.03, 0.03)),
        };
        let floor = Horizon::new(dice, depth, dip, &[(4000.0, 100.0)]);
        let mut sediment = Sediment::new(dice);
        let bodies = Body::all(salt, dice, &floor);
        let (depth, dip) = (dice.between(4000.0, 4400.0), dice.between(-0.02, 0.02));
        let mother_layer = (dice.between(0.0, 1.0) < 0.5)
            .then(|| Horizon::new(dice, depth, dip, &[(3000.0, 500.0)]));
        sediment.make(overburden, dice);
        Self {
            floor,
            sediment,
            bodies,
            mother_layer,
        }
    }

    /// The velocity at each node, with salt of this velocity.
    pub fn velocity(&self, grid: &Grid, salt_velocity: f64) -> Vec<f64> {
        let velocity = |column: &Column<'_>, z| match column.is_salt(z) {
            true => salt_velocity,
            false => column.without_salt(z),
        };
        self.sampled(grid, velocity).map(mean_velocity).collect()
    }

    /// Whether each node's cell is more salt than not.
    pub fn salt(&self, grid: &Grid) -> Vec<bool> {
        let cells = self.sampled(grid, |column, z| column.is_salt(z));
        cells
            .map(|cell| 2 * cell.iter().filter(|&&it| it).count() > cell.len())
            .collect()
    }

    /// The starting model: the true water, and under it the true sediment's mean slowness as a
    /// function of depth below the sea floor.
    pub fn start(&self, grid: &Grid) -> Vec<f64> {
        let curve = self.mean_slowness_by_burial();
        let velocity = |column: &Column<'_>, z: f64| match (z - column.floor) / SLICE {
            ..0.0 => WATER,
            slices => {
                let at = (slices - 0.5).clamp(-0.5, curve.len() as f64 - 1.0);
                let upper = (at as usize).min(curve.len() - 2);
                mix(curve[upper], curve[upper + 1], at - upper as f64).recip()
            }
        };
        self.sampled(grid, velocity).map(mean_velocity).collect()
    }

    /// The sea floor under each of the grid's columns.
    #[doc(hidden)]
    pub fn sea_floor(&self, grid: &Grid) -> Vec<Point> {
        let depth = |x: f64| self.floor.at(x / grid.width() * SECTION.0) / SECTION.1 * grid.depth();
        let columns = (0..grid.nx).map(|ix| ix as f64 * grid.dx);
        columns.map(|x| (x, depth(x))).collect()
    }

    fn mean_slowness_by_burial(&self) -> Vec<f64> {
        let columns =
            Vec::from_iter((0..=160).map(|it| self.column(f64::from(it) * SECTION.0 / 160.0)));
        let mean = |slice: usize| {
            let points = columns.iter().flat_map(|column| {
                let top = column.floor + slice as f64 * SLICE;
                (0..10).map(move |row| (column, top + (f64::from(row) + 0.5) * SLICE / 10.0))
            });
            let sediment = points.filter(|&(column, z)| z <= SECTION.1 && !column.is_salt(z));
            let slowness =
                Vec::from_iter(sediment.map(|(column, z)| column.without_salt(z).recip()));
            (!slowness.is_empty()).then(|| slowness.iter().sum::<f64>() / slowness.len() as f64)
        };
        (0..).map_while(mean).collect()
    }

    fn column(&self, x: f64) -> Column<'_> {
        let with_extent = |body| Some((body, Body::extent(body, x)?));
        Column {
            x,
            sediment: &self.sediment,
            floor: self.floor.at(x),
            shift: self.sediment.shift(x),
            mother_layer: self.mother_layer.as_ref().map(|top| top.at(x)),
            bodies: self.bodies.iter().filter_map(with_extent).collect(),
        }
    }

    /// For each node, the `value` at points spread over its cell. It gets them in the section's own lengths.
    fn sampled<T>(
        &self,
        grid: &Grid,
        value: impl Fn(&Column<'_>, f64) -> T,
    ) -> impl Iterator<Item = [T; POINTS * POINTS]> {
        let places = |nodes: usize, step: f64, extent: f64, length: f64| {
            (0..nodes * POINTS).map(move |index| {
                let offset = ((index % POINTS) as f64 + 0.5) / POINTS as f64 - 0.5;
                (((index / POINTS) as f64 * step + offset * step) / extent).clamp(0.0, 1.0) * length
            })
        };
        let columns = Vec::from_iter(
            places(grid.nx, grid.dx, grid.width(), SECTION.0).map(|x| self.column(x)),
        );
        let (depths, nx) = (
            Vec::from_iter(places(grid.nz, grid.dz, grid.depth(), SECTION.1)),
            grid.nx,
        );
        (0..grid.nodes()).map(move |node| {
            let (left, top) = (node % nx * POINTS, node / nx * POINTS);
            std::array::from_fn(|it| value(&columns[left + it % POINTS], depths[top + it / POINTS]))
        })
    }
}

impl Column<'_> {
    fn is_salt(&self, z: f64) -> bool {
        let is_in_body = |&(body, extent): &(&Body, Extent)| body.contains((self.x, z), extent);
        z > self.floor + LEAST_COVER
            && (self.mother_layer.is_some_and(|top| z > top) || self.bodies.iter().any(is_in_body))
    }

    fn without_salt(&self, z: f64) -> f64 {
        let burial = z - self.floor;
        if burial < 0.0 {
            return WATER;
        }
        let slowing = self
            .bodies
            .iter()
            .map(|(body, (_, base))| body.slowing(self.x, z - base));
        self.sediment.velocity(self.x, burial, self.shift) * (1.0 - slowing.fold(0.0, f64::max))
    }
}

/// A cell's velocity from its mean slowness. A uniform cell, such as water, keeps its exact value.
fn mean_velocity(values: [f64; POINTS * POINTS]) -> f64 {
    match values.iter().all(|&it| it == values[0]) {
        true => values[0],
        false => values.len() as f64 / values.iter().map(|it| it.recip()).sum::<f64>(),
    }
}
