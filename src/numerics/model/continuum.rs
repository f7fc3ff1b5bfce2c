//! A model between its nodes: water and rock, which meet at a sharp sea floor.
//!
//! The squared slowness m and the logarithm of the density are linear between the nodes on one side of the floor, and
//! keep their last value from there to the floor. A node whose cell the floor cuts may hold a mixture of
//! the two sides, so it counts for neither.

use super::density::gardner;
use super::resample::mix;
use super::sea_floor::{depth_at, floor_of};
use super::{Grid, Point, SeaFloor, Section};

/// A node counts if it is this many of its cells from the floor. One halfway between nodes spares both.
const CLEARANCE: f64 = 0.49;
/// The share of its columns that must begin with water for a velocity to show a sea. A few may do so by chance.
const LEAST_WET: f64 = 0.2;

/// The velocity and the density at every point.
#[derive(Debug, Clone, PartialEq)]
pub struct Continuum {
    floor: Vec<Point>,
    water_depth: f64,
    /// Whether the velocity itself changes from water to rock.
    shows_water: bool,
    m: Section,
    log_density: Option<Section>,
    salt: Option<Inlay>,
    found: Option<FoundFloor>,
}

/// A floor that an inversion has put in the place of the stated one. The water or the rock is continued up to it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct FoundFloor {
    pub points: Vec<Point>,
    /// The factor on the rock's density over the water's.
    pub contrast: f64,
}

/// Salt that is laid over a model.
#[derive(Debug, Clone, PartialEq)]
pub struct Inlay {
    /// From 0 outside the salt to 1 inside.
    pub share: Section,
    /// Its velocity, unless the model has it already.
    pub velocity: Option<f64>,
    /// Its density, likewise.
    pub density: Option<f64>,
}

/// A [`Continuum`] at one x.
pub(crate) struct Profile<'a> {
    pub floor: f64,
    /// The logarithm of a found floor's contrast. It is taken off the water's ln ρ, so that the rock keeps its density.
    log_contrast: f64,
    m: Sides,
    log_density: Option<Sides>,
    salt: Option<(Line, &'a Inlay)>,
}

/// The values of the water, and those of the rock.
type Sides = [Line; 2];

/// Values at evenly spaced depths.
struct Line {
    top: f64,
    step: f64,
    values: Vec<f64>,
}

impl Continuum {
    /// A model of constant density, whose water is at least `water_depth` deep.
    pub fn new(velocity: &Section, sea_floor: &SeaFloor, water_depth: f64) -> Self {
        let shown = floor_of(velocity);
        let wet = shown.iter().filter(|it| it.1 > 0.0).count();
        Self {
            shows_water: wet as f64 >= LEAST_WET * shown.len() as f64,
            floor: match sea_floor {
                SeaFloor::FromBackground => shown,
                SeaFloor::Flat => Vec::new(),
                SeaFloor::Points(points) => points.clone(),
            },
            water_depth,
            m: velocity.map(|it| it.powi(-2)),
            log_density: None,
            salt: None,
            found: None,
        }
    }

    /// The model with this `density` in kg/m³.
    #[must_use]
    pub fn with_density(mut self, density: &Section) -> Self {
        self.log_density = Some(density.map(f64::ln));
        self
    }

    /// The model with Gardner's density in `sediment` of this velocity, under `water` of this density.
    #[must_use]
    pub fn with_gardner(self, sediment: &Section, water: f64) -> Self {
        let density = |((x, z), &velocity): (Point, &f64)| match z < self.floor_at(x) {
            true => water,
            false => gardner(velocity),
        };
        let values = sediment.points().zip(sediment.values()).map(density);
        let density = sediment.with_values(values.collect());
        self.with_density(&density)
    }

    /// The model with this `salt` in it.
    #[must_use]
    pub fn with_salt(mut self, salt: Inlay) -> Self {
        self.salt = Some(salt);
        self
    }

    pub(crate) fn with_floor(mut self, found: FoundFloor) -> Self {
        self.found = Some(found);
        self
    }

    /// Whether it has a floor that reflects.
    pub fn has_floor(&self) -> bool {
        self.shows_water || (self.has_density() && self.depths().1 > 0.0)
    }

    pub(crate) fn shows_water(&self) -> bool {
        self.shows_water
    }

    pub(crate) fn has_density(&self) -> bool {
        self.log_density.is_some()
    }

    /// The floor under each of the grid's columns.
    pub fn floor_under(&self, grid: &Grid) -> Vec<Point> {
        let columns = (0..grid.nx).map(|ix| ix as f64 * grid.dx);
        columns
            .map(|x| (x, self.floor_at(x).min(grid.depth())))
            .collect()
    }

    pub(crate) fn floor_at(&self, x: f64) -> f64 {
        let found = self.found.as_ref();
        found.map_or_else(|| self.stated_floor_at(x), |it| depth_at(&it.points, x))
    }

    /// The floor that parts the nodes of water from those of rock.
    fn stated_floor_at(&self, x: f64) -> f64 {
        depth_at(&self.floor, x).max(self.water_depth)
    }

    /// The least and the greatest depth of the floor.
    pub(crate) fn depths(&self) -> (f64, f64) {
        let points = self.found.as_ref().map_or(&self.floor, |it| &it.points);
        let depths = || points.iter().map(|it| self.floor_at(it.0));
        let or_flat = |depth: Option<f64>| depth.unwrap_or(self.water_depth);
        (
            or_flat(depths().reduce(f64::min)),
            or_flat(depths().reduce(f64::max)),
        )
    }

    /// The spacing of its finest detail, along x and z.
    pub(crate) fn detail(&self) -> (f64, f64) {
        let grids = self.sections().map(Section::grid);
        grids.fold((f64::INFINITY, f64::INFINITY), |(dx, dz), it| {
            (dx.min(it.dx), dz.min(it.dz))
        })
    }

    pub(crate) fn lowest_velocity(&self) -> f64 {
        let greatest = self.m.values().iter().copied().fold(0.0, f64::max);
        let of_salt = self.salt.as_ref().and_then(|it| it.velocity);
        greatest.powf(-0.5).min(of_salt.unwrap_or(f64::INFINITY))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.sections().map(|it| 8 * it.values().len()).sum()
    }

    fn sections(&self) -> impl Iterator<Item = &Section> {
        let share = self.salt.as_ref().map(|it| &it.share);
        [Some(&self.m), self.log_density.as_ref(), share]
            .into_iter()
            .flatten()
    }

    pub(crate) fn profile(&self, x: f64) -> Profile<'_> {
        let whole = |section| Line::of(section, x, |_| (0.0, f64::INFINITY));
        Profile {
            floor: self.floor_at(x),
            log_contrast: self.found.as_ref().map_or(0.0, |it| it.contrast.ln()),
            m: self.sides(&self.m, x),
            log_density: self.log_density.as_ref().map(|it| self.sides(it, x)),
            salt: self.salt.as_ref().map(|it| (whole(&it.share), it)),
        }
    }

    fn sides(&self, section: &Section, x: f64) -> Sides {
        let floor_row = |x: f64| (self.stated_floor_at(x) - section.origin().1) / section.grid().dz;
        let rock = |x: f64| match self.stated_floor_at(x) > 0.0 {
            true => ((floor_row(x) + CLEARANCE).ceil(), f64::INFINITY),
            false => (0.0, f64::INFINITY),
        };
        [
            Line::of(section, x, |x| (0.0, (floor_row(x) - CLEARANCE).floor())),
            Line::of(section, x, rock),
        ]
    }
}

impl Profile<'_> {
    /// m at a depth, and the density unless it is constant.
    pub fn at(&self, z: f64) -> (f64, Option<f64>) {
        let side = usize::from(z >= self.floor);
        let mut m = self.m[side].at(z);
        let lowering = [self.log_contrast, 0.0][side];
        let mut log_density = (self.log_density.as_ref()).map(|it| it[side].at(z) - lowering);
        if let Some((shares, salt)) = &self.salt
            && let share @ f64::MIN_POSITIVE.. = shares.at(z)
        {
            m = mix(m, salt.velocity.map_or(m, |it| it.powi(-2)), share);
            log_density = log_density.map(|it| mix(it, salt.density.map_or(it, f64::ln), share));
        }
        (m, log_density.map(f64::exp))
    }
}

impl Line {
    /// The `section` at `x`. `rows` gives the first and the last row that count in the column at some x.
    fn of(section: &Section, x: f64, rows: impl Fn(f64) -> (f64, f64)) -> Self {
        let (grid, (left, top)) = (section.grid(), section.origin());
        let (ix, share) = between((x - left) / grid.dx, grid.nx);
        let column = |ix: usize| {
            let (first, last) = rows(left + ix as f64 * grid.dx);
            let [first, last] = [first, last].map(|it| (it as usize).min(grid.nz - 1));
            (0..grid.nz).map(move |iz| section.values()[iz.clamp(first, last) * grid.nx + ix])
        };
        let pairs = column(ix).zip(column(ix + 1));
        Self {
            top,
            step: grid.dz,
            values: pairs.map(|(a, b)| mix(a, b, share)).collect(),
        }
    }

    fn at(&self, z: f64) -> f64 {
        let (iz, share) = between((z - self.top) / self.step, self.values.len());
        mix(self.values[iz], self.values[iz + 1], share)
    }
}

/// The node before an `index` on an axis of so many `nodes`, and the share of the way to the next.
fn between(index: f64, nodes: usize) -> (usize, f64) {
    let before = (index as usize).min(nodes - 2);
    (before, (index - before as f64).clamp(0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two columns 100 m apart, with rows 50 m apart.
    fn section(left: [f64; 5], right: [f64; 5]) -> Section {
        let grid = Grid {
            nx: 2,
            nz: 5,
            dx: 100.0,
            dz: 50.0,
        };
        let values = std::iter::zip(left, right).flat_map(<[f64; 2]>::from);
        Section::new(grid, (0.0, 0.0), values.collect()).unwrap()
    }

    fn velocity(continuum: &Continuum, (x, z): Point) -> f64 {
        continuum.profile(x).at(z).0.powf(-0.5).round()
    }

    #[test]
    fn a_floor_that_the_nodes_show_is_sharp_and_runs_halfway_between_them() {
        let section = section(
            [1500.0, 1500.0, 2000.0, 2000.0, 2000.0],
            [1500.0, 1500.0, 1500.0, 2000.0, 2000.0],
        );
        let continuum = Continuum::new(&section, &SeaFloor::FromBackground, 0.0);
        assert_eq!([0.0, 50.0].map(|x| continuum.floor_at(x)), [75.0, 100.0]);
        let beside_floor = [99.0, 101.0].map(|z| velocity(&continuum, (50.0, z)));
        assert_eq!(beside_floor, [1500.0, 2000.0]);
    }

    #[test]
    fn a_node_that_a_stated_floor_cuts_leaks_into_neither_side() {
        let column = [1500.0, 1500.0, 1600.0, 2000.0, 2000.0];
        let section = section(column, column);
        let continuum =
            Continuum::new(&section, &SeaFloor::Flat, 113.0).with_gardner(&section, 1000.0);
        let beside_floor = [112.0, 114.0].map(|z| velocity(&continuum, (0.0, z)));
        assert_eq!(beside_floor, [1500.0, 2000.0]);
        let densities = [112.0, 114.0].map(|z| continuum.profile(0.0).at(z).1.unwrap().round());
        assert_eq!(densities, [1000.0, 2073.0]);
    }
}
