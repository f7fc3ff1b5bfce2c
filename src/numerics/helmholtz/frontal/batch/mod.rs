//! The factorisation of one batch of frequencies, one in each lane, and what it yields.

mod born;
mod extended;
pub(crate) mod fan;
mod seed;
mod wavefields;

use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use self::fan::CrosslineWavenumber;
use self::seed::Seed;
use super::buffer::{Buffer, Pages};
use super::condense::{Condenser, Memory, Subtree};
use super::descend::{Descender, Factors};
use super::marks::Marks;
use super::pivoted::Pivoted;
use super::plan::Plan;
use super::route::Route;
use super::sweep::Sweeper;
use super::workspace::Workspace;
use crate::helmholtz::discretise::medium::{Medium, Slopes};
use crate::helmholtz::discretise::parameters::Parameters;
use crate::helmholtz::discretise::stations::Mixture;
use crate::helmholtz::discretise::stencil::{ComplexFrequency, Weights};
use crate::helmholtz::kernels::lanes::{Lanes, Part};

/// Above this growth, the factorisation is done again with pivoting.
const SAFE_GROWTH: f64 = 1e6;
/// That limit on a mesh that is fitted to the waves. It leaves errors of 10⁻⁶, far under those of the mesh.
const SAFE_GROWTH_IF_FITTED: f64 = 1e10;
/// Above this growth, single precision may leave errors of 0.1% in the data.
const SAFE_GROWTH_IN_SINGLE: f64 = 2e4;

/// A factorisation, whatever its instruction set. A response is Wᵀ A⁻¹ W, with a value for each
/// pair in the plan's blocks.
pub(crate) trait Batch: Send {
    /// Factorises at up to one frequency a lane, redoing only what differs from the last time.
    fn factorise(&mut self, frequencies: &[f64], medium: Medium<'_>);
    /// Whether small pivots have cost more digits than single precision can spare.
    fn has_lost_digits(&self) -> bool;
    fn response(&self, lane: usize, out: &mut [Complex64]);
    /// Sets C in df = Re Σ C dG, for the response G of a lane. Lanes are set from the first on,
    /// and the rest count as zero.
    fn seed(&mut self, lane: usize, derivative: &[Complex64]);
    /// Adds to the `gradient`, which is complete on the `wanted` nodes only.
    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut Parameters);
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
    fn scatter(&mut self, change: &Parameters) -> Vec<Vec<Complex64>>;
}

pub(crate) struct Factorisation<L: Lanes> {
    lanes: L,
    plan: Arc<Plan>,
    /// Its wavenumber along y, if the sources are points.
    wavenumber: Option<CrosslineWavenumber>,
    route: Route,
    keeps_pivots: bool,
    frequencies: Vec<f64>,
    stencils: Vec<Weights<L::Value>>,
    corrections: Vec<L::Value>,
    /// Whether no lane has attenuation or damping, so that κ is real.
    is_lossless: bool,
    m: Vec<f64>,
    buoyancy: Vec<f64>,
    changed: Marks,
    /// Empty until the first factorisation, so that a solver that ends can pass its own on.
    factor: Buffer<L::Value>,
    /// What each front remembers. The last is the root's, whose update is −G.
    memories: Vec<Memory<L::Value>>,
    seed: Seed<L>,
    slopes: Vec<Slopes>,
    /// A factorisation for each lane, if the fronts are not to be trusted.
    pivoted: Vec<Pivoted>,
}

impl<L: Lanes> Factorisation<L> {
    pub fn new(lanes: L, plan: &Arc<Plan>, wavenumber: Option<CrosslineWavenumber>) -> Self {
        Self {
            lanes,
            wavenumber,
            route: Route::new(plan, L::Part::IS_SINGLE),
            keeps_pivots: false,
            frequencies: Vec::new(),
            stencils: Vec::new(),
            corrections: Vec::new(),
            is_lossless: false,
            m: vec![f64::NAN; plan.system.grid.nodes()],
            buoyancy: Vec::new(),
            changed: Marks::new(&plan.system.grid),
            factor: Buffer::default(),
            memories: vec![Memory::BLANK; plan.fronts.len()],
            seed: Seed::zeros(plan.blocks.pairs()),
            slopes: Vec::new(),
            pivoted: Vec::new(),
            plan: Arc::clone(plan),
        }
    }

    #[cfg(test)]
    pub fn along(mut self, route: Route) -> Self {
        self.route = route;
        self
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

    fn complex_frequency(&self, frequency: f64) -> ComplexFrequency {
        ComplexFrequency {
            shift: self
                .wavenumber
                .map_or(Complex64::ZERO, |wavenumber| wavenumber.shift(frequency)),
            ..self.plan.system.complex_frequency(frequency)
        }
    }

    fn tune(&mut self, frequencies: &[f64]) {
        if self.factor.is_empty() {
            let count = self.plan.root().subtree.factor;
            self.factor = self.plan.spares.factors.take(count, Pages::Huge);
        }
        frequencies.clone_into(&mut self.frequencies);
        // Spare lanes repeat the last frequency.
        let complex_frequency =
            |lane: usize| self.complex_frequency(frequencies[lane.min(frequencies.len() - 1)]);
        let complex_frequencies = Vec::from_iter((0..L::COUNT).map(complex_frequency));
        self.stencils = Vec::from_iter(
            self.plan
                .stencils
                .iter()
                .map(|it| it.packed::<L>(&complex_frequencies)),
        );
        let distinct = complex_frequencies.par_iter().take(frequencies.len());
        let of_lanes: Vec<_> = distinct.map(|&it| self.plan.corrections(it)).collect();
        let packed = |entry: usize| L::pack(|lane| of_lanes[lane.min(of_lanes.len() - 1)][entry]);
        self.corrections = (0..of_lanes[0].len()).map(packed).collect();
        self.is_lossless =
            (complex_frequencies.iter()).all(|it| it.omega_squared.im == 0.0 && it.shift.im == 0.0);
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

    fn descend(&mut self, wanted: &Marks, gradient: &mut Parameters) {
        let (plan, route, out) = (&*self.plan, &self.route, &mut self.slopes);
        out.resize(plan.entries.len(), Slopes::default());
        let seed = &self.seed.values;
        let mut sweeper = Sweeper {
            lanes: self.lanes,
            plan,
            stencils: &self.stencils,
            medium: Medium {
                m: &self.m,
                buoyancy: &self.buoyancy,
            },
            seed: Some(seed),
            wanted,
            is_lossless: self.is_lossless,
        };
        let tree = Factors {
            front: plan.root(),
            factor: &self.factor,
            memories: &self.memories,
        };
        if tree.is_swept(route) {
            let mut workspace = Workspace::take(&plan.spares.down, plan);
            sweeper.subtree(tree.front, tree.factor, &mut workspace, out);
            workspace.give_back(&plan.spares.down);
            return sweeper.add_slopes(out, self.seed.unit, gradient);
        }
        for first in (0..plan.system.sources).step_by(route.block) {
            let sources = first..plan.system.sources.min(first + route.block);
            let descender = Descender {
                sweeper,
                seed,
                route,
                sources,
            };
            descender.run(tree, out);
            sweeper.add_slopes(out, self.seed.unit, gradient);
            sweeper.seed = None;
        }
    }
}

impl<L: Lanes> Drop for Factorisation<L> {
    fn drop(&mut self) {
        (self.plan.spares.factors).give_back(std::mem::take(&mut self.factor));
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
            ref stencils,
            ref corrections,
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
            stencils,
            corrections,
            medium,
            changed,
            keeps_pivots,
            is_lossless: self.is_lossless,
        }
        .refresh(&mut tree);
        self.pivoted.clear();
        let safe = match self.plan.transfer.is_some() || self.plan.strata.is_some() {
            true => SAFE_GROWTH_IF_FITTED,
            false => SAFE_GROWTH,
        };
        if !L::Part::IS_SINGLE && self.root().growth.greatest > safe {
            self.pivoted = frequencies
                .par_iter()
                .map(|&frequency| {
                    Pivoted::new(&self.plan, medium, self.complex_frequency(frequency))
                })
                .collect();
        }
    }

    fn has_lost_digits(&self) -> bool {
        L::Part::IS_SINGLE && self.root().growth.greatest > SAFE_GROWTH_IN_SINGLE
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
        self.seed.set(self.lanes, lane, derivative);
    }

    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut Parameters) {
        let system = &self.plan.system;
        if !self.pivoted.is_empty() {
            for (lane, lu) in self.pivoted.iter().enumerate() {
                let derivative = |source, receiver| {
                    let place = self.plan.blocks.place_of(source, receiver);
                    place.map_or(Complex64::ZERO, |place| self.seed.derivative(lane, place))
                };
                lu.add_gradient(system, self.medium(), derivative, gradient);
            }
        } else {
            self.descend(wanted, gradient);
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

    fn scatter(&mut self, change: &Parameters) -> Vec<Vec<Complex64>> {
        self.keep_pivots();
        self.scatter_in_blocks(change)
    }
}
