//! Random marine sections with the salt of real basins.
//!
//! Each is drawn in 16 km × 4.5 km, which is then stretched over the grid. The kinds of structure
//! are those of M. P. A. Jackson and M. R. Hudec (2017), Salt Tectonics, Cambridge University Press.

use super::dice::{Dice, Noise, smoothstep};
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

/// A dipping surface with swells and ripples.
#[derive(Debug, Clone)]
struct Horizon {
    /// The depth at the middle of the section.
    depth: f64,
    dip: f64,
    /// Each scale of relief, with its amplitude.
    relief: Vec<(Noise, f64)>,
}

#[derive(Debug, Clone)]
struct Sediment {
    /// The velocity at the sea floor, and its gradient with burial depth there.
    trend: (f64, f64),
    /// The vertical shift of the deep layers by folding and dip.
    structure: Horizon,
    /// Thick and thin layers, and lateral change.
    layers: [Noise; 2],
    facies: Noise,
}

/// A canopy, or the bulb of a diapir, with what feeds it.
#[derive(Debug, Clone)]
struct Body {
    centre: f64,
    half_width: f64,
    top: Horizon,
    base: Horizon,
    stem: Option<Stem>,
    /// The fraction by which the sediment under the base is slower, and that zone's thickness.
    slow_zone: (f64, f64),
}

#[derive(Debug, Clone)]
struct Stem {
    x: f64,
    lean: f64,
    /// The half-width at the narrowest point. If it is negative, the stem is welded there.
    waist: f64,
    /// How much wider it is at both ends.
    flare: f64,
}

/// The depths of a body's top and base.
type Extent = (f64, f64);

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
        let dice = &mut Dice::new(seed);
        let (depth, dip) = (dice.between(400.0, 900.0), dice.between(-0.03, 0.03));
        let floor = Horizon::new(dice, depth, dip, &[(4000.0, 100.0)]);
        let dip = dice.between(-0.06, 0.06);
        let sediment = Sediment {
            trend: (dice.between(1600.0, 1800.0), dice.between(0.45, 0.7)),
            structure: Horizon::new(dice, 0.0, dip, &[(3500.0, 250.0)]),
            layers: [350.0, 120.0].map(|length| Noise::new(dice, length)),
            facies: Noise::new(dice, 3000.0),
        };
        // The ranges of each body's centre and width: one wide canopy, or a narrower one and a diapir.
        let places: &[(Point, Point)] = match dice.between(0.0, 1.0) {
            ..0.55 => &[((3500.0, 12_500.0), (7000.0, 12_000.0))],
            ..0.775 => &[
                ((2000.0, 5000.0), (5000.0, 8000.0)),
                ((11_500.0, 13_500.0), (2500.0, 4500.0)),
            ],
            _ => &[
                ((11_000.0, 14_000.0), (5000.0, 8000.0)),
                ((2500.0, 4500.0), (2500.0, 4500.0)),
            ],
        };
        let bodies = places.iter().map(|&place| Body::new(dice, &floor, place));
        let bodies = bodies.collect();
        let (depth, dip) = (dice.between(4000.0, 4400.0), dice.between(-0.02, 0.02));
        let mother_layer = (dice.between(0.0, 1.0) < 0.5)
            .then(|| Horizon::new(dice, depth, dip, &[(3000.0, 500.0)]));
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
            shift: self.sediment.structure.at(x),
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

impl Horizon {
    /// `relief` has the length and the amplitude of each scale.
    fn new(dice: &mut Dice, depth: f64, dip: f64, relief: &[(f64, f64)]) -> Self {
        let scale = |&(length, amplitude): &(f64, f64)| (Noise::new(dice, length), amplitude);
        let relief = relief.iter().map(scale).collect();
        Self { depth, dip, relief }
    }

    fn at(&self, x: f64) -> f64 {
        let relief = self
            .relief
            .iter()
            .map(|(noise, size)| size * noise.at((x, 0.0)));
        self.depth + self.dip * (x - 0.5 * SECTION.0) + relief.sum::<f64>()
    }
}

impl Sediment {
    /// Compaction slows with depth, and the deeper a layer, the more it is deformed.
    fn velocity(&self, x: f64, burial: f64, shift: f64) -> f64 {
        let age = (burial + shift * (burial / 2000.0).min(1.0)).max(0.0);
        let trend = self.trend.0 + self.trend.1 * age / (1.0 + age / 12_000.0);
        let [thick, thin] = self.layers.each_ref().map(|it| it.at((0.0, age)));
        let change = 0.05 * thick + 0.03 * thin + 0.04 * self.facies.at((x, 2.0 * age));
        trend * (1.0 + change * (age / 500.0).min(1.0))
    }
}

impl Body {
    fn new(dice: &mut Dice, floor: &Horizon, (centres, widths): (Point, Point)) -> Self {
        let centre = dice.between(centres.0, centres.1);
        let half_width = 0.5 * dice.between(widths.0, widths.1);
        let crest = floor.at(centre) + dice.between(500.0, 1200.0);
        let thickness = dice.between(900.0, 1900.0);
        let mut horizon = |depth: f64, relief| {
            let dip = dice.between(-0.06, 0.06);
            Horizon::new(dice, depth - dip * (centre - 0.5 * SECTION.0), dip, relief)
        };
        let top = horizon(crest, &[(2200.0, 300.0), (600.0, 70.0)]);
        let base = horizon(crest + thickness, &[(2800.0, 280.0), (900.0, 40.0)]);
        let is_rooted = half_width < 2500.0 || dice.between(0.0, 1.0) < 0.65;
        let stem = is_rooted.then(|| Stem {
            x: centre + half_width * dice.between(-0.3, 0.3),
            lean: dice.between(-0.35, 0.35),
            waist: match dice.between(0.0, 1.0) {
                ..0.25 => -100.0,
                _ => dice.between(350.0, 800.0),
            },
            flare: dice.between(350.0, 650.0),
        });
        Self {
            centre,
            half_width,
            top,
            base,
            stem,
            slow_zone: (dice.between(0.05, 0.2), dice.between(700.0, 1400.0)),
        }
    }

    /// The top and the base meet at both tips; `None` beyond them.
    fn extent(&self, x: f64) -> Option<Extent> {
        let along = (x - self.centre) / self.half_width;
        let fullness = 1.0 - (along * along) * (along * along);
        let (top, base) = (self.top.at(x), self.base.at(x));
        let (tip, share) = (mix(top, base, 0.4), fullness.max(0.0).sqrt());
        (fullness > 0.0).then(|| (mix(tip, top, share), mix(tip, base, share)))
    }

    fn contains(&self, (x, z): Point, (top, base): Extent) -> bool {
        let is_in_stem = |stem: &Stem| {
            let head = self.base.at(stem.x).min(SECTION.1 - 500.0);
            // From −1 at the base of the canopy to 1 at the bottom.
            let along = 2.0 * (z - head) / (SECTION.1 - head) - 1.0;
            let half_width = stem.waist + stem.flare * (along * along).min(1.5);
            (x - stem.x - stem.lean * (z - head)).abs() < half_width
        };
        z > top && (z < base || self.stem.as_ref().is_some_and(is_in_stem))
    }

    /// The fraction by which the sediment so far `under` the base is slower. Salt seals the sediment under it,
    /// and the overpressure keeps that from compacting.
    fn slowing(&self, x: f64, under: f64) -> f64 {
        if under <= 0.0 {
            return 0.0;
        }
        let inside = (self.half_width - (x - self.centre).abs()) / 1500.0;
        let (share, reach) = self.slow_zone;
        share * smoothstep(inside) * smoothstep(1.0 - under / reach)
    }
}

/// A cell's velocity from its mean slowness. A uniform cell, such as water, keeps its exact value.
fn mean_velocity(values: [f64; POINTS * POINTS]) -> f64 {
    match values.iter().all(|&it| it == values[0]) {
        true => values[0],
        false => values.len() as f64 / values.iter().map(|it| it.recip()).sum::<f64>(),
    }
}
