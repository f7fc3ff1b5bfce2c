//! Between the model's grid and a [`Mesh`].
//!
//! P interpolates from the mesh to the model's nodes. Fields go that way, and the medium the other way:
//!
//! ```text
//! u = P u′        m′ = R m = Pᵀ m / Pᵀ 1
//! ```
//!
//! So Σ u v m is nearly the same on both, and a reflector keeps its strength and its place. That sum
//! runs over points between the model's nodes too, as the [`Reading`] asks. A sea floor parts a cell's water from its rock.

use std::collections::BTreeMap;

use super::medium::Medium;
use super::mesh::Mesh;
use super::parameters::Parameters;
use super::points::{Reach, interpolation};
use crate::model::{Continuum, Grid};
use crate::optimize::add_scaled;

/// The points in each of the model's cells that a linear model is summed over.
const POINTS_OF_LINEAR: f64 = 4.0;

/// What a model is between its nodes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// Linear, as a [`Continuum`] is.
    Linear,
    /// As sharp as the nodes allow, which suits the edge of a level set.
    Sharp,
}

/// An entry of R: a node of the model, one of the mesh, and the former's share in the latter's mean.
type Share = (usize, usize, f64);

#[derive(Debug)]
pub(crate) struct Transfer {
    /// The model's grid.
    pub grid: Grid,
    rows: Along,
    /// `None` if it would leave each column as it is.
    columns: Option<Along>,
    /// What the sea floor adds to the rows' R, node by node.
    cuts: Vec<Share>,
    /// What is added to R (b m) and to R ln b. They may be empty.
    offsets: [Vec<f64>; 2],
}

/// P and R along one axis. Lengths are in the model's cells.
#[derive(Debug)]
struct Along {
    reading: Reading,
    /// The mesh's cells, and where each begins.
    cells: Vec<f64>,
    starts: Vec<f64>,
    /// P: for each of the model's nodes, the mesh's around it, with their weights.
    taps: Vec<Vec<(usize, f64)>>,
    shares: Vec<Share>,
    /// Pᵀ 1.
    totals: Vec<f64>,
}

/// A column's floor, and the number of its nodes that are water.
type Cut = (f64, usize);

impl Along {
    fn new(cells: Vec<f64>, nodes: usize, reading: Reading) -> Self {
        let add = |sum: &mut f64, cell: &f64| Some(std::mem::replace(sum, *sum + cell));
        let mut along = Self {
            reading,
            starts: cells.iter().scan(0.0, add).collect(),
            totals: vec![0.0; cells.len() + 1],
            cells,
            taps: Vec::new(),
            shares: Vec::new(),
        };
        along.taps = Vec::from_iter((0..nodes).map(|it| along.around(it as f64)));
        let weights = Vec::from_iter((0..nodes).flat_map(|it| along.weights(it, None)));
        (weights.iter()).for_each(|&(_, node, weight)| along.totals[node] += weight);
        let weights = match reading {
            // Its several points in a cell have the same nodes around them.
            Reading::Linear => merged(weights),
            Reading::Sharp => weights,
        };
        along.shares = Vec::from_iter(weights.into_iter().map(|it| along.share(it)));
        along
    }

    fn cell_at(&self, place: f64) -> usize {
        (self.starts.partition_point(|&it| it <= place)).saturating_sub(1)
    }

    /// The mesh's nodes around a `place`, with their weights. Its end nodes stand in for those beyond them.
    fn around(&self, place: f64) -> Vec<(usize, f64)> {
        let cell = self.cell_at(place);
        let index = cell as f64 + (place - self.starts[cell]) / self.cells[cell];
        clamped(index, Reach::USUAL, (0, self.cells.len()))
    }

    /// The entries of Pᵀ for the cell of one of the model's nodes.
    fn weights(&self, node: usize, cut: Option<Cut>) -> Vec<Share> {
        let (centre, last) = (node as f64, self.taps.len() - 1);
        let count = (self.cells[self.cell_at(centre - 0.5)].recip() - 1e-9).ceil();
        let (count, reach) = match self.reading {
            Reading::Linear => (count.max(POINTS_OF_LINEAR), Reach(1)),
            Reading::Sharp => (count, Reach::USUAL),
        };
        let (floor, wet) = cut.unwrap_or((f64::MIN, 0));
        let mut weights = Vec::new();
        for part in 0..count as usize {
            let top = centre - 0.5 + part as f64 / count;
            let bottom = top + count.recip();
            let floor = floor.clamp(top, bottom);
            let water = (top, floor, (0, wet.saturating_sub(1)));
            for (top, bottom, own_nodes) in [water, (floor, bottom, (wet.min(last), last))] {
                if top < bottom {
                    let middle = 0.5 * (top + bottom);
                    for (own, share) in clamped(middle, reach, own_nodes) {
                        let size = share * (bottom - top);
                        let around = self.around(middle).into_iter();
                        weights.extend(around.map(|(node, it)| (own, node, size * it)));
                    }
                }
            }
        }
        weights
    }

    fn share(&self, (own, node, weight): Share) -> Share {
        (own, node, weight / self.totals[node])
    }
}

/// The nodes around an `index` with their weights, where the `first` and the `last` stand in for those beyond.
fn clamped(index: f64, reach: Reach, (first, last): (usize, usize)) -> Vec<(usize, f64)> {
    let around = interpolation(index, reach).into_iter();
    Vec::from_iter(around.map(|(node, it)| ((node.max(0) as usize).clamp(first, last), it)))
}

/// The `entries`, with those in one place added up, and without those that cancel.
fn merged(entries: impl IntoIterator<Item = Share>) -> Vec<Share> {
    let mut sums = BTreeMap::new();
    for (own, node, weight) in entries {
        *sums.entry((own, node)).or_insert(0.0) += weight;
    }
    let sums = sums.into_iter().filter(|it| it.1.abs() > 1e-12);
    sums.map(|((own, node), weight)| (own, node, weight))
        .collect()
}

impl Transfer {
    pub fn new(mesh: &Mesh, reading: Reading) -> Self {
        let grid = mesh.model;
        let columns = || Along::new(vec![mesh.width(); mesh.columns - 1], grid.nx, reading);
        Self {
            grid,
            rows: Along::new(mesh.heights.clone(), grid.nz, reading),
            columns: (mesh.columns != grid.nx || reading == Reading::Linear).then(columns),
            cuts: Vec::new(),
            offsets: Default::default(),
        }
    }

    /// Lets the nodes that are `water` stand for all above the `continuum`'s floor, and the others for all under it.
    pub fn cut(mut self, continuum: &Continuum, water: &[bool]) -> Self {
        let (Grid { nx, nz, dx, dz }, rows) = (self.grid, &self.rows);
        for ix in 0..nx {
            let floor = continuum.floor_at(ix as f64 * dx) / dz;
            let wet = water[ix..].iter().step_by(nx).filter(|it| **it).count();
            if floor == 0.0 || wet == 0 {
                continue;
            }
            let reach = Reach::USUAL.0 as usize + 1;
            let near = wet.min(floor as usize).saturating_sub(reach)
                ..(wet.max(floor as usize) + reach).min(nz);
            let with_cut = near
                .clone()
                .flat_map(|it| rows.weights(it, Some((floor, wet))));
            let without = near.flat_map(|it| rows.weights(it, None));
            let changes = merged(with_cut.chain(without.map(|(own, row, it)| (own, row, -it))));
            let shares = changes.into_iter().map(|it| rows.share(it));
            (self.cuts).extend(shares.map(|(own, row, it)| (own * nx + ix, row * nx + ix, it)));
        }
        self
    }

    /// Makes it carry the model's medium `from` to the mesh's medium `to`. Others differ from that by R of their change.
    pub fn anchored(mut self, from: Medium<'_>, to: Medium<'_>) -> Self {
        let restricted = linear_parts(from).map(|it| self.restrict(&it));
        self.offsets = linear_parts(to);
        for (offsets, restricted) in self.offsets.iter_mut().zip(restricted) {
            add_scaled(offsets, -1.0, &restricted);
        }
        self
    }

    pub fn reading(&self) -> Reading {
        self.rows.reading
    }

    /// m and b on the mesh.
    pub fn medium(&self, medium: Medium<'_>) -> [Vec<f64>; 2] {
        let mut parts = linear_parts(medium).map(|it| self.restrict(&it));
        for (values, offsets) in parts.iter_mut().zip(&self.offsets) {
            values.iter_mut().zip(offsets).for_each(|(a, b)| *a += b);
        }
        let [mut m, mut buoyancy] = parts;
        for (m, buoyancy) in m.iter_mut().zip(&mut buoyancy) {
            *buoyancy = buoyancy.exp();
            *m /= *buoyancy;
        }
        [m, buoyancy]
    }

    /// The change of the mesh's medium `on_mesh` that a `change` of the model's brings.
    pub fn change(&self, own: Medium<'_>, on_mesh: Medium<'_>, change: &Parameters) -> Parameters {
        let of_mass = |node: usize| {
            let (dm, relative) = change.change_at(node);
            own.buoyancy_at(node) * (dm + own.m[node] * relative)
        };
        let mut m = self.restrict(&Vec::from_iter((0..own.m.len()).map(of_mass)));
        let log_buoyancy = self.restrict(&change.log_buoyancy);
        for (node, dm) in m.iter_mut().enumerate() {
            let relative = log_buoyancy.get(node).unwrap_or(&0.0);
            *dm = *dm / on_mesh.buoyancy_at(node) - on_mesh.m[node] * relative;
        }
        Parameters { m, log_buoyancy }
    }

    /// The adjoint of [`Self::change`].
    pub fn gradient(&self, own: Medium<'_>, on_mesh: Medium<'_>, mut by: Parameters) -> Parameters {
        for (node, (by_m, by_buoyancy)) in by.m.iter_mut().zip(&mut by.log_buoyancy).enumerate() {
            *by_buoyancy -= *by_m * on_mesh.m[node];
            *by_m /= on_mesh.buoyancy[node];
        }
        by.each_mut().for_each(|it| *it = self.spread(it));
        for (node, (by_m, by_buoyancy)) in by.m.iter_mut().zip(&mut by.log_buoyancy).enumerate() {
            *by_m *= own.buoyancy[node];
            *by_buoyancy += *by_m * own.m[node];
        }
        by
    }

    /// For each of the mesh's nodes, whether the gradient at one that is `wanted` needs it.
    pub fn cover(&self, wanted: &[bool]) -> Vec<bool> {
        let wanted = Vec::from_iter(wanted.iter().map(|&it| f64::from(it)));
        Vec::from_iter(self.apply(&wanted, f64::abs).into_iter().map(|it| it > 0.0))
    }

    /// R times the `values`. An empty slice stays empty.
    fn restrict(&self, values: &[f64]) -> Vec<f64> {
        match values.is_empty() {
            true => Vec::new(),
            false => self.apply(values, |share| share),
        }
    }

    /// The same, with this `weight` of each of R's entries.
    fn apply(&self, values: &[f64], weight: impl Fn(f64) -> f64) -> Vec<f64> {
        let (nx, rows) = (self.grid.nx, self.rows.totals.len());
        let mut means = vec![0.0; nx * rows];
        for &(own, row, share) in &self.rows.shares {
            let terms = &values[own * nx..][..nx];
            add_scaled(&mut means[row * nx..][..nx], weight(share), terms);
        }
        (self.cuts.iter()).for_each(|&(own, node, it)| means[node] += weight(it) * values[own]);
        let Some(Along { shares, totals, .. }) = &self.columns else {
            return means;
        };
        let mut on_mesh = vec![0.0; totals.len() * rows];
        for (sums, terms) in on_mesh.chunks_mut(totals.len()).zip(means.chunks(nx)) {
            (shares.iter()).for_each(|&(own, node, it)| sums[node] += weight(it) * terms[own]);
        }
        on_mesh
    }

    /// Rᵀ times the `slopes`.
    fn spread(&self, slopes: &[f64]) -> Vec<f64> {
        let nx = self.grid.nx;
        let on_own_columns = self.columns.as_ref().map(|Along { shares, totals, .. }| {
            let mut all = vec![0.0; nx * self.rows.totals.len()];
            for (sums, terms) in all.chunks_mut(nx).zip(slopes.chunks(totals.len())) {
                (shares.iter()).for_each(|&(own, node, it)| sums[own] += it * terms[node]);
            }
            all
        });
        let slopes = on_own_columns.as_deref().unwrap_or(slopes);
        let mut sums = vec![0.0; self.grid.nodes()];
        for &(own, row, share) in &self.rows.shares {
            add_scaled(
                &mut sums[own * nx..][..nx],
                share,
                &slopes[row * nx..][..nx],
            );
        }
        (self.cuts.iter()).for_each(|&(own, node, it)| sums[own] += it * slopes[node]);
        sums
    }

    /// The first factor of P: the nodes around one of the model's, on its columns and the mesh's rows.
    pub fn rows_around(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let (nx, taps) = (self.grid.nx, &self.rows.taps[node / self.grid.nx]);
        (taps.iter()).map(move |&(row, weight)| (row * nx + node % nx, weight))
    }

    /// The second factor: the mesh's nodes around one of those.
    pub fn columns_around(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let (row, own) = (node / self.grid.nx, node % self.grid.nx);
        let around = self.columns.iter().flat_map(move |it| {
            (it.taps[own].iter()).map(move |&(ix, weight)| (row * it.totals.len() + ix, weight))
        });
        around.chain(self.columns.is_none().then_some((node, 1.0)))
    }

    /// Whether that second factor is 1.
    pub fn keeps_columns(&self) -> bool {
        (self.columns.as_ref()).is_none_or(|it| it.totals.len() == self.grid.nx)
    }
}

/// b m and ln b, which R is applied to. Some of its entries are negative, so beside a sharp contrast the mean of b
/// itself could be too.
fn linear_parts(medium: Medium<'_>) -> [Vec<f64>; 2] {
    let mass = |node: usize| medium.buoyancy_at(node) * medium.m[node];
    [
        (0..medium.m.len()).map(mass).collect(),
        medium.buoyancy.iter().map(|b| b.ln()).collect(),
    ]
}
