//! The columns and rows that waves travel on, which need not be the model's.

use crate::model::{Continuum, Grid};
use crate::survey::Survey;

/// The points in the shortest wavelength of all, on a mesh that is coarser than the model's grid.
const POINTS_AT_TOP: f64 = 5.0;
/// The rows in the shortest wavelength at or below their depth, where they are further apart than at the top.
const POINTS_AT_DEPTH: f64 = 7.0;
/// The greatest ratio of neighbouring cells' heights. A sudden change would reflect.
const GROWTH: f64 = 1.1;
/// That ratio among the thin cells of shallow water, which are small beside a wave.
const GROWTH_OF_THIN: f64 = 1.3;
/// The cells under the survey that keep their height: those that its weights may reach.
const MARGIN: usize = 4;
/// In shallow water, the top cells are thin enough for this many to lie between the survey and the floor, as
/// no field can be interpolated across that. They have at least `THINNEST` of the usual height.
const CLEAR_CELLS: f64 = 3.0;
const THINNEST: f64 = 0.25;
/// A survey that is more cells deep than this gets no thin cells, as it would need too many.
const SHALLOW_SURVEY: f64 = 2.0;
/// The share of the nodes that must remain at most, for the interpolation to pay.
const WORTHWHILE: f64 = 0.92;
/// Each row of its own height has stencils of its own, and their index has 16 bits.
const MOST_ROWS: usize = 400;
/// The sizes of a cell, in those of the model, where waves are too short for that. They are few, so that
/// frequencies share them.
const FINER: [f64; 4] = [1.0, 0.8, 2.0 / 3.0, 0.5];

/// Evenly spaced columns, and rows that are evenly spaced as deep as the survey goes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mesh {
    /// The model's grid, whose rectangle it covers.
    pub model: Grid,
    pub columns: usize,
    /// The heights of the cells, in those of the model.
    pub heights: Vec<f64>,
}

impl Mesh {
    /// The model's own nodes.
    pub fn of(model: &Grid) -> Self {
        Self {
            model: *model,
            columns: model.nx,
            heights: vec![1.0; model.nz - 1],
        }
    }

    /// The model's nodes, or up to twice as many on each axis if a wave of this `length` has under so many `points`.
    pub fn resolving(model: &Grid, length: f64, points: f64) -> Self {
        let cells = |nodes: usize, spacing: f64| {
            let suffices = |&size: &f64| points * size * spacing <= length;
            let size = FINER.into_iter().find(suffices).unwrap_or(FINER[3]);
            ((nodes - 1) as f64 / size - 1e-9).ceil() as usize
        };
        let finer = Self {
            columns: cells(model.nx, model.dx) + 1,
            heights: even(model, cells(model.nz, model.dz)),
            model: *model,
        };
        match finer.grid().validate() {
            Ok(()) => finer,
            Err(_) => Self::of(model),
        }
    }

    /// The mesh with thin cells at the top, if the survey is near a shallow floor.
    pub fn clear_of(self, continuum: &Continuum, survey: &Survey) -> Self {
        let usual = self.heights[0];
        let top = top_height(&self.model, continuum, survey, usual);
        let heights = (top < usual).then(|| graded(&self.model, survey, (top, usual), |_| usual));
        Self {
            heights: heights.flatten().unwrap_or(self.heights),
            ..self
        }
    }

    /// The fewest rows that resolve waves of this `frequency` in the model `m`. Only with a `continuum`, which
    /// keeps the floor in its place, do the columns and the top rows move apart too. There is none if that saves too little.
    pub fn coarsened(
        &self,
        survey: &Survey,
        (m, frequency): (&[f64], f64),
        continuum: Option<&Continuum>,
    ) -> Option<Self> {
        let model = self.model;
        let greatest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let slowest = Vec::from_iter(m.chunks(model.nx).map(greatest));
        let wavelength = |row: usize| 1.0 / (frequency * greatest(&slowest[row..]).sqrt());
        let spacing = continuum.map_or(0.0, |_| wavelength(0) / POINTS_AT_TOP);
        let usual = greatest(&self.heights).max(spacing / model.dz);
        let top = continuum.map_or(usual, |it| top_height(&model, it, survey, usual));
        let allowed = |depth: f64| wavelength(depth as usize) / (POINTS_AT_DEPTH * model.dz);
        let coarse = Self {
            model,
            columns: ((model.width() / spacing).ceil() as usize).min(self.columns - 1) + 1,
            heights: graded(&model, survey, (top, usual), |it| allowed(it).max(usual))?,
        };
        (coarse.grid().nodes() as f64 <= WORTHWHILE * self.grid().nodes() as f64).then_some(coarse)
    }

    /// A grid of as many nodes, whose dz holds near the survey alone.
    pub fn grid(&self) -> Grid {
        Grid {
            nx: self.columns,
            nz: self.heights.len() + 1,
            dx: self.width() * self.model.dx,
            dz: self.heights[0] * self.model.dz,
        }
    }

    /// The width of a cell, in those of the model.
    pub fn width(&self) -> f64 {
        (self.model.nx - 1) as f64 / (self.columns - 1) as f64
    }

    pub fn heights_in_metres(&self) -> Vec<f64> {
        Vec::from_iter(self.heights.iter().map(|it| it * self.model.dz))
    }
}

fn deepest(survey: &Survey) -> f64 {
    let points = survey.sources.iter().chain(&survey.receivers);
    points.map(|it| it.1).fold(0.0, f64::max)
}

/// The height of the cells around the survey, where others have the `usual` one. Both are in the model's cells.
fn top_height(model: &Grid, continuum: &Continuum, survey: &Survey, usual: f64) -> f64 {
    if deepest(survey) > SHALLOW_SURVEY * usual * model.dz {
        return usual;
    }
    let points = survey.sources.iter().chain(&survey.receivers);
    let clearances = points.map(|&(x, z)| (continuum.floor_at(x) - z) / model.dz);
    let clearance = clearances.filter(|it| *it > 0.0).fold(f64::MAX, f64::min);
    (clearance / CLEAR_CELLS).clamp(THINNEST * usual, usual)
}

/// So many `cells` of one height.
fn even(model: &Grid, cells: usize) -> Vec<f64> {
    vec![(model.nz - 1) as f64 / cells as f64; cells]
}

/// Cells of the height `top` down to under the survey, which then grow past the `usual` height towards what is
/// `allowed` at their depth. All are in the model's cells. There are none if they would be too many.
fn graded(
    model: &Grid,
    survey: &Survey,
    (top, usual): (f64, f64),
    allowed: impl Fn(f64) -> f64,
) -> Option<Vec<f64>> {
    let kept = (deepest(survey) / (top * model.dz)).ceil() as usize + MARGIN;
    let last = (model.nz - 1) as f64;
    let (mut depth, mut height, mut excesses) = (kept as f64 * top, top, Vec::new());
    while depth < last {
        let growth = if height < usual {
            GROWTH_OF_THIN
        } else {
            GROWTH
        };
        height = allowed(depth).clamp(top, growth * height);
        excesses.push(height - top);
        depth += height;
    }
    // The last row is to be the model's last.
    let fit = 1.0 - (depth - last) / excesses.iter().sum::<f64>();
    if !(0.0..=1.0).contains(&fit) {
        return Some(even(model, (last / top - 1e-9).ceil() as usize));
    }
    let grown = excesses.iter().map(|excess| top + fit * excess);
    (kept + excesses.len() < MOST_ROWS)
        .then(|| std::iter::repeat_n(top, kept).chain(grown).collect())
}
