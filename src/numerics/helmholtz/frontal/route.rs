//! Where the gradient changes from wavefields to the sweep, by a count of the work.

use super::plan::{Front, Plan};

/// The most sources whose fields go down together. It bounds their memory.
const MOST_SOURCES: usize = 128;
/// Times in units of a large product's multiplication: of a multiplication in the sweep, whose
/// products are small, and of reading one field at one entry.
const SWEEP_TIME: f64 = 1.1;
const ENTRY_TIME: f64 = 1.5;
/// The share of its time that a real front takes.
const REAL_TIME: f64 = 0.55;
/// Single precision can seldom sweep a subtree of more than so many entries: it is near resonance.
const QUIET_ENTRIES: usize = 5000;

#[derive(Debug, Clone)]
pub(crate) struct Route {
    /// The most sources in a block.
    pub block: usize,
    /// For each front, whether its subtree costs less to sweep.
    sweeps: Vec<bool>,
    /// The time of the whole gradient, with the way up.
    pub time: f64,
}

impl Route {
    pub fn new(plan: &Plan, in_single: bool) -> Self {
        let sources = plan.system.sources;
        let blocks = sources.div_ceil(MOST_SOURCES);
        let (block, mut sweeps) = (sources.div_ceil(blocks), Vec::new());
        // For one block in each subtree: the time of sweeping it, and the least time from fields.
        let mut times: Vec<(f64, f64)> = Vec::with_capacity(plan.fronts.len());
        let (fields, mut up) = (2.0 * block as f64, 0.0);
        for front in &plan.fronts {
            let [p, b, rest, entries] = [
                front.pivots,
                front.boundary,
                front.rest(),
                front.entries.len(),
            ]
            .map(|it| it as f64);
            let pairs: usize = front.patches.iter().map(|patch| patch.pairs()).sum();
            let border = b * (rest - 0.5 * b);
            let (update, rate) = (
                border + pairs as f64,
                if front.is_real { REAL_TIME } else { 1.0 },
            );
            up += rate * SWEEP_TIME * p * (p * p / 6.0 + p * rest + update);
            let mut sweep = rate * SWEEP_TIME * p * (0.5 * p * rest + 2.0 * update);
            let mut by_fields = rate * fields * (p * rest + ENTRY_TIME * entries);
            for &child in front.children.iter().flatten() {
                (sweep, by_fields) = (sweep + times[child].0, by_fields + times[child].1);
            }
            // A sweep from the root takes all blocks at once.
            let swept = match front.index + 1 == plan.fronts.len() {
                true => sweep / blocks as f64,
                false => sweep + rate * fields * border,
            };
            let is_swept =
                swept < by_fields && !(in_single && front.subtree.entries > QUIET_ENTRIES);
            sweeps.push(is_swept);
            times.push((sweep, if is_swept { swept } else { by_fields }));
        }
        let time = up + blocks as f64 * times[plan.root().index].1;
        Self {
            block,
            sweeps,
            time,
        }
    }

    pub fn sweeps(&self, front: &Front) -> bool {
        self.sweeps[front.index]
    }

    /// In blocks of so many sources, and sweeping each subtree of at most so many `entries`.
    #[cfg(test)]
    pub fn fixed(plan: &Plan, block: usize, entries: usize) -> Self {
        let sweeps = Vec::from_iter(plan.fronts.iter().map(|it| it.subtree.entries <= entries));
        Self {
            block,
            sweeps,
            time: 0.0,
        }
    }
}
