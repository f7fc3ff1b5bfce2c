//! A moving spread as a fixed one.
//!
//! A streamer seldom lies twice in one place, so it has far more receivers than the grid has
//! columns. But each is interpolated from the nodes around it. So the solver works on *stations* in
//! those columns, for those pairs of source and station that some trace needs, and the traces are
//! interpolated from these.

use std::ops::Range;

use num_complex::Complex64;

use super::points::{Reach, interpolation};
use crate::helmholtz::blocks::Blocks;
use crate::model::{Grid, Point};
use crate::survey::{Survey, along_the_line};

/// The error that interpolating in depth may have: half of the absorbing layer's.
const DEPTH_ERROR: f64 = 1e-3;
/// The rows of nodes that a point between them touches.
const MOST_LEVELS: usize = 6;

/// Some of the solver's survey points or stations, each with a weight.
pub(crate) type Mixture = Vec<(usize, f64)>;

/// How each trace is made from the stations.
#[derive(Debug)]
pub(crate) struct Wiring {
    survey: Survey,
    /// The (station, weight) pairs of all receivers, and where each one's begin.
    taps: Vec<(u32, f64)>,
    starts: Vec<usize>,
}

/// The nodes that receivers are interpolated from.
#[derive(Clone, Copy)]
pub(crate) struct Nodes<'a> {
    pub grid: &'a Grid,
    pub reach: Reach,
    pub free_surface: bool,
}

/// Where stations stand.
enum Layout {
    /// On the receivers.
    Receivers,
    /// On the grid's columns, at these depths.
    Levels(Vec<f64>),
    /// On nodes.
    Nodes,
}

/// The fewest depths from which those of all receivers can be interpolated, or those of the nodes
/// around a point if that takes as many. They are Chebyshev's points, whose error is known.
pub(crate) fn levels(grid: &Grid, survey: &Survey) -> Vec<f64> {
    let depths = || survey.receivers.iter().map(|it| it.1);
    let (top, bottom) = (
        depths().fold(f64::INFINITY, f64::min),
        depths().fold(0.0, f64::max),
    );
    // For a wave of six points a wavelength, k dz is about 1.
    let error = |count: usize| {
        (1..=count)
            .map(|n| (bottom - top) / (4.0 * grid.dz * n as f64))
            .product::<f64>()
            * 2.0
    };
    let count = (1..MOST_LEVELS)
        .find(|&it| error(it) < DEPTH_ERROR)
        .unwrap_or(MOST_LEVELS);
    let angle = |index: usize| std::f64::consts::PI * (index as f64 + 0.5) / count as f64;
    Vec::from_iter((0..count).map(|index| top + (bottom - top) * 0.5 * (1.0 - angle(index).cos())))
}

impl Layout {
    /// The stations that make up a receiver, with their weights. Some may lie beyond the grid.
    fn parts(&self, (x, z): Point, nodes: Nodes<'_>) -> Vec<(Point, f64)> {
        let (grid, reach) = (nodes.grid, nodes.reach);
        let around = |at: f64, step: f64| {
            let nodes = interpolation(at / step, reach).into_iter();
            Vec::from_iter(nodes.map(|(node, weight)| (node as f64 * step, weight)))
        };
        let (across, mut down) = match self {
            Self::Receivers => (vec![(x, 1.0)], vec![(z, 1.0)]),
            Self::Levels(levels) => {
                let others = |level: f64| levels.iter().filter(move |&&it| it != level);
                let lagrange =
                    |level: f64| others(level).map(|it| (z - it) / (level - it)).product();
                (
                    around(x, grid.dx),
                    levels.iter().map(|&it| (it, lagrange(it))).collect(),
                )
            }
            Self::Nodes => (around(x, grid.dx), around(z, grid.dz)),
        };
        if nodes.free_surface {
            // The pressure is odd in z.
            down.retain(|&(z, _)| z != 0.0);
            down.iter_mut()
                .for_each(|it| *it = (it.0.abs(), it.1 * it.0.signum()));
        }
        let column = |(x, wx): (f64, f64)| down.iter().map(move |&(z, wz)| ((x, z), wx * wz));
        across.into_iter().flat_map(column).collect()
    }

    /// The distinct stations of all receivers, in order, unless they are over `most`.
    fn stations(&self, survey: &Survey, nodes: Nodes<'_>, most: usize) -> Option<Vec<Point>> {
        let mut stations = Vec::new();
        for receivers in survey.receivers.chunks(4096) {
            let parts = receivers.iter().flat_map(|&it| self.parts(it, nodes));
            stations.extend(parts.map(|(station, _)| station));
            stations.sort_by(along_the_line);
            stations.dedup();
            if stations.len() > most {
                return None;
            }
        }
        Some(stations)
    }
}

impl Wiring {
    /// The fewest stations that serve a valid survey, in the order of x, and the wiring to them.
    pub fn new(nodes: Nodes<'_>, survey: &Survey) -> (Vec<Point>, Self) {
        let (mut layout, mut stations) = (Layout::Receivers, Vec::new());
        let levels = Some(levels(nodes.grid, survey)).filter(|it| it.len() < MOST_LEVELS);
        for other in [
            levels.map_or(Layout::Nodes, Layout::Levels),
            Layout::Receivers,
        ] {
            let most = Some(stations.len()).filter(|&count| count > 0);
            if let Some(fewer) = other.stations(survey, nodes, most.unwrap_or(!0)) {
                (layout, stations) = (other, fewer);
            }
        }
        let (mut taps, mut starts) = (Vec::new(), vec![0]);
        for &receiver in &survey.receivers {
            for (place, weight) in layout.parts(receiver, nodes) {
                let station = stations.partition_point(|&other| other < place);
                taps.push((station as u32, weight));
            }
            starts.push(taps.len());
        }
        let survey = survey.clone();
        (
            stations,
            Self {
                survey,
                taps,
                starts,
            },
        )
    }

    pub fn traces(&self) -> usize {
        self.survey.traces()
    }

    /// The (station, weight) pairs of a receiver.
    pub fn of_receiver(&self, receiver: usize) -> impl Iterator<Item = (usize, f64)> {
        let taps = &self.taps[self.starts[receiver]..self.starts[receiver + 1]];
        taps.iter().map(|&(it, weight)| (it as usize, weight))
    }

    fn of_trace(&self, trace: usize) -> impl Iterator<Item = (usize, f64)> {
        let receiver = self.survey.receiver_of(trace);
        receiver.into_iter().flat_map(|it| self.of_receiver(it))
    }

    fn traces_of(&self, source: usize) -> Range<usize> {
        source * self.survey.channels()..(source + 1) * self.survey.channels()
    }

    /// Blocks that hold every pair of source and station that a trace needs.
    pub fn blocks(&self) -> Blocks {
        Blocks::covering((0..self.survey.sources.len()).map(|source| {
            let taps = self.traces_of(source).flat_map(|it| self.of_trace(it));
            taps.map(|(station, _)| station)
        }))
    }

    /// Interpolates the `traces` from the values of the `pairs`.
    pub fn record(&self, blocks: &Blocks, pairs: &[Complex64], traces: &mut [Complex64]) {
        for row in blocks.rows() {
            let value = |station: usize| pairs[row.place_of(station)];
            for trace in self.traces_of(row.source) {
                let terms = self.of_trace(trace);
                traces[trace] = terms.map(|(station, w)| w * value(station)).sum();
            }
        }
    }

    /// The transpose of [`record`](Self::record).
    pub fn emit(&self, blocks: &Blocks, traces: &[Complex64], pairs: &mut [Complex64]) {
        pairs.fill(Complex64::ZERO);
        for row in blocks.rows() {
            for trace in self.traces_of(row.source) {
                for (station, weight) in self.of_trace(trace) {
                    pairs[row.place_of(station)] += weight * traces[trace];
                }
            }
        }
    }
}
