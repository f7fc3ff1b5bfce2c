//! The factorisation of one batch of frequencies, one in each lane, and what it yields.

mod born;
mod extended;
pub(crate) mod fan;
mod wavefields;

use std::sync::Arc;

use num_complex::{Complex32, Complex64};

use self::fan::Blade;
use super::buffer::Buffer;
use super::condense::{Condenser, Memory, Subtree};
use super::marks::Marks;
use super::pivoted::Pivoted;
use super::plan::Plan;
use super::sweep::Sweeper;
use super::workspace::Pool;
use crate::helmholtz::discretise::medium::{Medium, Slopes};
use crate::helmholtz::discretise::stations::Mixture;
use crate::helmholtz::discretise::stencil::{Tone, Weights};
use crate::helmholtz::kernels::lanes::Lanes;

/// The sweep loses digits as the square of the growth, substitution only in proportion.
/// Above this growth, the gradient goes by substitution.
const SWEEP_GROWTH: f64 = 5e4;
/// Above this growth, the factorisation is done again with pivoting.
const SAFE_GROWTH: f64 = 1e6;

/// A factorisation, whatever its instruction set. A response is Wᵀ A⁻¹ W, with a value for each
/// pair in the plan's blocks. Gradients and changes are in the medium's parameters.
pub(crate) trait Batch: Send {
    /// Factorises at up to one frequency a lane, redoing only what differs from the last time.
    fn factorise(&mut self, frequencies: &[f64], medium: Medium<'_>);
    fn response(&self, lane: usize, out: &mut [Complex64]);
    /// Sets C in df = Re Σ C dG, for the response G of a lane. Lanes not set count as zero.
    fn seed(&mut self, lane: usize, derivative: &[Complex64]);
    /// Adds to the `gradient`, which is complete on the `wanted` nodes only.
    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut [f64]);
    /// For each lane, the fields A⁻¹ w of some mixtures of survey `points`, with the shape (node, point).
    /// `rows` gives each grid node's row in the result, if it has one.
    fn fields(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>>;
    /// Turns each lane's `extensions` e, of the shape (node, source), into A⁻¹ (w + e).
    fn extend(&mut self, extensions: &mut [Vec<Complex32>]);
    /// Writes each lane's responses, of the shape (source, node), to a receiver on every node.
    fn whole_fields(&self, lanes: &mut [&mut [Complex64]]);
    /// Each lane's derivative of the response along a `change`.
    fn scatter(&mut self, change: &[f64]) -> Vec<Vec<Complex64>>;
}

pub(crate) struct Factorisation<L: Lanes> {
    lanes: L,
    plan: Arc<Plan>,
    /// Its wavenumber along y, if the sources are points.
    blade: Option<Blade>,
    by_substitution: bool,
    keeps_pivots: bool,
    frequencies: Vec<f64>,
    stencils: Vec<Weights<L::Value>>,
    m: Vec<f64>,
    buoyancy: Vec<f64>,
    changed: Marks,
    factor: Buffer<L::Value>,
    /// The last one is the root's, whose update is −G.
    memories: Vec<Memory<L::Value>>,
    /// Workspaces for the way up, which are blank, and for the way down, which are not.
    pools: [Pool<L::Value>; 2],
    /// The root's U′, which is −C.
    seed: Vec<L::Value>,
    slopes: Vec<Slopes>,
    /// The fields and the gradient of each task of a substitution.
    tasks: Vec<(Buffer<L::Value>, Vec<f64>)>,
    /// A factorisation for each lane, if the fronts are not to be trusted.
    pivoted: Vec<Pivoted>,
}

impl<L: Lanes> Factorisation<L> {
    pub fn new(lanes: L, plan: &Arc<Plan>, blade: Option<Blade>) -> Self {
        Self {
            lanes,
            blade,
            by_substitution: plan.prefers_substitution(),
            keeps_pivots: false,
            frequencies: Vec::new(),
            stencils: Vec::new(),
            m: vec![f64::NAN; plan.system.grid.nodes()],
            buoyancy: Vec::new(),
            changed: Marks::new(&plan.system.grid),
            factor: Buffer::zeros(plan.root().subtree.factor),
            memories: vec![Memory::BLANK; plan.fronts.len()],
            pools: [Pool::new(), Pool::new()],
            seed: vec![L::zero(); plan.blocks.pairs()],
            slopes: Vec::new(),
            tasks: Vec::new(),
            pivoted: Vec::new(),
            plan: Arc::clone(plan),
        }
    }

    #[cfg(test)]
    pub fn by_substitution(self, by_substitution: bool) -> Self {
        Self {
            by_substitution,
            ..self
        }
    }

    fn root(&self) -> &Memory<L::Value> {
        &self.memories[self.memories.len() - 1]
    }

    fn medium(&self) -> Medium<'_> {
        Medium {
            m: &self.m,
            buoyancy: &self.buoyancy,
        }
    }

    fn tone(&self, frequency: f64) -> Tone {
        Tone {
            shift: self
                .blade
                .map_or(Complex64::ZERO, |blade| blade.shift(frequency)),
            ..self.plan.system.tone(frequency)
        }
    }

    fn tune(&mut self, frequencies: &[f64]) {
        frequencies.clone_into(&mut self.frequencies);
        // Spare lanes repeat the last frequency.
        let tone = |lane: usize| self.tone(frequencies[lane.min(frequencies.len() - 1)]);
        let tones = Vec::from_iter((0..L::COUNT).map(tone));
        let packed = |weights: &Weights| Weights {
            constant: L::pack(|lane| weights.at(tones[lane]).constant),
            linear: L::pack(|lane| weights.at(tones[lane]).linear),
            quadratic: L::pack(|lane| weights.at(tones[lane]).quadratic),
            link: L::pack(|_| weights.link),
        };
        self.stencils = self.plan.stencils.iter().map(packed).collect();
        self.seed.fill(L::zero());
        self.m.fill(f64::NAN);
    }

    /// From now on keeps the pivots' factors too, which sources off the survey's points need.
    fn keep_pivots(&mut self) {
        if !std::mem::replace(&mut self.keeps_pivots, true) {
            let [frequencies, m, buoyancy] =
                &[&self.frequencies, &self.m, &self.buoyancy].map(Vec::clone);
            self.m.fill(f64::NAN);
            self.factorise(frequencies, Medium { m, buoyancy });
        }
    }

    fn sweep(&mut self, wanted: &Marks, gradient: &mut [f64]) {
        let Self {
            lanes,
            ref plan,
            pools: [_, ref pool],
            ref stencils,
            ref seed,
            ref m,
            ref buoyancy,
            ..
        } = *self;
        self.slopes.resize(plan.entries.len(), Slopes::default());
        let medium = Medium { m, buoyancy };
        let mut workspace = pool.take(plan);
        Sweeper {
            lanes,
            plan,
            pool,
            stencils,
            medium,
            seed,
            wanted,
        }
        .subtree(plan.root(), &self.factor, &mut workspace, &mut self.slopes);
        pool.give_back(workspace);
        for front in plan
            .fronts
            .iter()
            .filter(|front| wanted.any_in(&front.nodes))
        {
            for (entry, &slopes) in plan
                .entries_of(front)
                .iter()
                .zip(&self.slopes[front.entries.clone()])
            {
                medium.add_slopes(entry.nodes, slopes, gradient);
            }
        }
    }
}

impl<L: Lanes> Batch for Factorisation<L> {
    fn factorise(&mut self, frequencies: &[f64], medium: Medium<'_>) {
        if self.frequencies != frequencies {
            self.tune(frequencies);
        }
        let Medium { m, buoyancy } = medium;
        if self.m == m && self.buoyancy == buoyancy {
            return;
        }
        let differs =
            |node: usize| self.m[node] != m[node] || self.buoyancy.get(node) != buoyancy.get(node);
        self.changed.set((0..m.len()).map(differs));
        self.m.copy_from_slice(m);
        buoyancy.clone_into(&mut self.buoyancy);
        let Self {
            lanes,
            ref plan,
            pools: [ref pool, _],
            ref stencils,
            ref changed,
            keeps_pivots,
            ..
        } = *self;
        let mut tree = Subtree {
            front: plan.root(),
            factor: &mut self.factor,
            memories: &mut self.memories,
        };
        Condenser {
            lanes,
            plan,
            pool,
            stencils,
            medium,
            changed,
            keeps_pivots,
        }
        .refresh(&mut tree);
        self.pivoted.clear();
        if self.root().growth.greatest > SAFE_GROWTH {
            self.pivoted = frequencies
                .iter()
                .map(|&frequency| Pivoted::new(&self.plan.system, medium, self.tone(frequency)))
                .collect();
        }
    }

    fn response(&self, lane: usize, out: &mut [Complex64]) {
        match self.pivoted.get(lane) {
            Some(lu) => lu.response(&self.plan, out),
            None => out
                .iter_mut()
                .zip(self.root().update())
                .for_each(|(out, value)| *out = -L::lane(value, lane)),
        }
    }

    fn seed(&mut self, lane: usize, derivative: &[Complex64]) {
        let parts: &mut [f64] = bytemuck::cast_slice_mut(&mut self.seed);
        for (value, derivative) in parts.chunks_exact_mut(2 * L::COUNT).zip(derivative) {
            (value[lane], value[L::COUNT + lane]) = (-derivative.re, -derivative.im);
        }
    }

    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut [f64]) {
        let system = &self.plan.system;
        if !self.pivoted.is_empty() {
            for (lane, lu) in self.pivoted.iter().enumerate() {
                let derivative = |source, receiver| {
                    let place = self.plan.blocks.place_of(source, receiver);
                    place.map_or(Complex64::ZERO, |place| -L::lane(&self.seed[place], lane))
                };
                lu.add_gradient(system, self.medium(), derivative, gradient);
            }
        } else if self.by_substitution || self.root().growth.greatest > SWEEP_GROWTH {
            self.substitute(wanted, gradient);
        } else {
            self.sweep(wanted, gradient);
        }
    }

    fn fields(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>> {
        self.fields_in_blocks(points, rows, wanted)
    }

    fn extend(&mut self, extensions: &mut [Vec<Complex32>]) {
        self.keep_pivots();
        self.extend_in_blocks(extensions);
    }

    fn whole_fields(&self, lanes: &mut [&mut [Complex64]]) {
        self.whole_fields_in_blocks(lanes);
    }

    fn scatter(&mut self, change: &[f64]) -> Vec<Vec<Complex64>> {
        self.keep_pivots();
        self.scatter_in_blocks(change)
    }
}
