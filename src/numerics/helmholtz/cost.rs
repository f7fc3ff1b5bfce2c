//! What a solve costs: estimates for planning, and the choice of the way down the tree.

use super::discretise::stations::levels;
use super::frontal::plan::Plan;
use crate::model::Grid;
use crate::survey::Survey;

/// The memory within which one solver keeps its factorisations, unless a single one needs more.
pub(super) const MEMORY_BUDGET: u64 = 6 << 30;

/// A band that needs more in double precision gets only what it needs in single precision.
const AMPLE_MEMORY: u64 = 5 << 29;

/// The approximate number of workspaces that two threads have in use.
const WORKSPACES: f64 = 6.0;

/// What a gradient spends outside its products, in the time of so many operations: on each node, whose
/// fronts are tiny, and on each trace.
const OPERATIONS_PER_NODE: f64 = 25_000.0;
const OPERATIONS_PER_TRACE: f64 = 6_000.0;

/// Bytes for each value of the factor or of a workspace, for each node and for each trace. They are fitted
/// to measured peaks of memory.
struct Bytes {
    value: f64,
    node: f64,
    trace: f64,
}

const OF_FREQUENCY: Bytes = Bytes {
    value: 12.0,
    node: 300.0,
    trace: 32.0,
};
const OF_THREAD: Bytes = Bytes {
    value: 36.0,
    node: 500.0,
    trace: 0.0,
};
const OF_SOLVER: Bytes = Bytes {
    value: 0.0,
    node: 1000.0,
    trace: 250.0,
};

/// The cost of one frequency's misfit and gradient.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Cost {
    /// Real floating-point operations.
    pub flops: f64,
    /// Memory for the factor and the work space.
    pub bytes: u64,
    /// The nodes, with those of the absorbing layer.
    nodes: f64,
    traces: f64,
    /// The complex values in the factor, and in one workspace.
    factor: f64,
    workspace: f64,
}

/// A front's sizes, and how many such fronts there are.
struct Fronts {
    count: f64,
    pivots: f64,
    boundary: f64,
    sources: f64,
    receivers: f64,
    /// The pairs of those sources and receivers that some trace needs.
    pairs: f64,
}

/// Complex multiplications on each pass, and values in the factor.
#[derive(Debug, Default)]
struct Work {
    condense: f64,
    sweep: f64,
    /// For one source, with its adjoint field.
    substitute: f64,
    factor: f64,
}

impl Work {
    fn add(
        &mut self,
        Fronts {
            count,
            pivots: p,
            boundary: b,
            sources,
            receivers,
            pairs,
        }: Fronts,
    ) {
        let rest = b + sources + receivers;
        let update = b * b / 2.0 + b * (sources + receivers) + pairs;
        self.condense += count * p * (p * p / 6.0 + p * rest + update);
        self.sweep += count * p * (p * rest / 2.0 + 2.0 * update);
        // Five entries a pivot are read off the fields, at half the products' rate.
        self.substitute += count * 2.0 * p * (rest + 10.0);
        self.factor += count * p * rest;
    }

    fn down(&self, sources: usize) -> f64 {
        self.sweep.min(self.substitute * sources as f64)
    }
}

impl Cost {
    /// An estimate, good to about a quarter, that takes no time even for a huge grid.
    pub fn estimate(grid: &Grid, survey: &Survey) -> Self {
        let sources = survey.sources.len() as f64;
        let (receivers, heard) = stations(grid, survey);
        let (width, depth) = (grid.nx as f64 + 10.0, grid.nz as f64 + 10.0);
        let (mut columns, mut rows) = (1.0, 1.0);
        let mut work = Work::default();
        let mut slots = 0.0;
        while (width / columns) * (depth / rows) > 4.0 {
            let (w, h) = (width / columns, depth / rows);
            let boundary = 2.0 * (h * (1.0 - 1.0 / columns) + w * (1.0 - 1.0 / rows));
            let pivots = w.min(h);
            // The survey lies in one row of boxes.
            for (count, share) in [(columns, 1.0 / columns), (columns * (rows - 1.0), 0.0)] {
                work.add(Fronts {
                    count,
                    pivots,
                    boundary,
                    sources: sources * share,
                    receivers: receivers * share,
                    pairs: sources * share * heard.min(receivers * share),
                });
            }
            slots += pivots;
            if w >= h { columns *= 2.0 } else { rows *= 2.0 }
        }
        let workspace = (slots + sources + receivers) * 1.2 * slots;
        let plan = 150.0 * width * depth;
        Self {
            flops: 8.0 * (work.condense + work.down(survey.sources.len())),
            bytes: memory(work.factor, workspace + sources * heard) + plan as u64,
            nodes: width * depth,
            traces: (sources * heard).max(survey.traces() as f64),
            factor: work.factor,
            workspace,
        }
    }

    /// The time of a gradient, as a number of operations at the rate of its products.
    pub(crate) fn operations(&self) -> f64 {
        self.flops + OPERATIONS_PER_NODE * self.nodes + OPERATIONS_PER_TRACE * self.traces
    }

    /// The most memory that a solver touches for a band of this many `frequencies`. Single precision
    /// saves none, since a band starts in double.
    pub(crate) fn band_bytes(&self, frequencies: usize, threads: usize) -> f64 {
        let held = (frequencies as u64)
            .min(budget(self.bytes, frequencies) / self.bytes)
            .max(1) as f64;
        let bytes = |per: Bytes, values: f64| {
            per.value * values + per.node * self.nodes + per.trace * self.traces
        };
        held * bytes(OF_FREQUENCY, self.factor)
            + threads as f64 * bytes(OF_THREAD, held.min(4.0) * self.workspace)
            + bytes(OF_SOLVER, 0.0)
    }
}

/// The memory for a band of `frequencies` that take so many `bytes` each in double precision.
pub(super) fn budget(bytes: u64, frequencies: usize) -> u64 {
    let all = bytes.saturating_mul(frequencies.next_multiple_of(4) as u64);
    all.min(AMPLE_MEMORY).max(all / 2).min(MEMORY_BUDGET)
}

impl Plan {
    /// The memory of one frequency's factorisation.
    pub(super) fn bytes(&self) -> u64 {
        self.system.physics.effort() as u64
            * memory(
                self.root().subtree.factor as f64,
                self.workspace_size as f64,
            )
    }
}

/// The receivers that the solver works on, and about how many of them record one source.
pub(crate) fn stations(grid: &Grid, survey: &Survey) -> (f64, f64) {
    let receivers = survey.receivers.len() as f64;
    if !survey.is_moving() {
        return (receivers, receivers);
    }
    let stations = receivers.min((grid.nx * levels(grid, survey).len()) as f64);
    let length = |source: usize| {
        let line = survey.line_of(source);
        (line.first().zip(line.last())).map_or(0.0, |(first, last)| last.1.0 - first.1.0)
    };
    let last = survey.sources.len().saturating_sub(1);
    let longest = [0, last / 2, last]
        .map(length)
        .into_iter()
        .fold(0.0, f64::max);
    (stations, stations * (1.2 * longest / grid.width()).min(1.0))
}

/// Bytes for a factor and its workspaces, from their numbers of values. Kept updates add about a
/// third to the factor.
fn memory(factor: f64, workspace: f64) -> u64 {
    (16.0 * (1.3 * factor + WORKSPACES * workspace)) as u64
}
