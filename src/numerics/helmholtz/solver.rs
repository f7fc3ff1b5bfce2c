//! The solver for a set of frequencies: responses, the gradient of any misfit of them, and fields.

use std::sync::Arc;

use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::cost::{MEMORY_BUDGET, budget};
use super::discretise::medium::Medium;
use super::discretise::parameters::Parameters;
use super::discretise::stations::Mixture;
use super::frontal::marks::Marks;
use super::frontal::plan::Plan;
use super::frontal::route::Route;
use super::machine::Kernels;
use super::near_field::NearCorrection;
use super::slot::{Slot, amplitudes};

/// The misfit of one frequency, given its index and the response G of shape (source, channel).
/// It overwrites G with the C of df = Re Σ C dG.
pub(crate) type Compare<'a> = &'a (dyn Fn(usize, &mut [Complex64]) -> f64 + Sync);

/// Where and when a gradient is wanted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// The nodes at which it is wanted, if not all. The others get zero.
    pub nodes: Option<&'a [bool]>,
    /// The misfit above which it is not wanted, and may be anything: a line search rejects such a
    /// model. No frequency's misfit may then be negative.
    pub ceiling: f64,
}

impl<'a> Wanted<'a> {
    pub const EVERYWHERE: Self = Self {
        nodes: None,
        ceiling: f64::INFINITY,
    };

    pub fn at(nodes: &'a [bool]) -> Self {
        Self {
            nodes: Some(nodes),
            ..Self::EVERYWHERE
        }
    }

    pub fn under(self, ceiling: f64) -> Self {
        Self { ceiling, ..self }
    }
}

/// Factorisations at fixed frequencies, kept from one model to the next.
pub(crate) struct Solver {
    plan: Arc<Plan>,
    frequencies: Vec<f64>,
    lanes: usize,
    slots: Vec<Slot>,
    wanted: Marks,
    /// For each frequency, from the first evaluation on.
    near_corrections: Vec<NearCorrection>,
}

impl Solver {
    pub fn new(plan: &Arc<Plan>, frequencies: &[f64]) -> Self {
        Self::within(budget(plan.bytes(), frequencies.len()), plan, frequencies)
    }

    pub(super) fn within(budget: u64, plan: &Arc<Plan>, frequencies: &[f64]) -> Self {
        let affordable = (budget / plan.bytes()).max(1) as usize;
        let most = frequencies.len().next_power_of_two().min(affordable);
        Self::of(Kernels::in_double(most), affordable, plan, frequencies)
    }

    /// A solver in single precision, which takes half the time. There is none if the processor has
    /// no such kernels, or if they would gain nothing on so few frequencies, or on so many sources.
    pub fn in_single(plan: &Arc<Plan>, frequencies: &[f64]) -> Option<Self> {
        let kernels = Kernels::in_single().filter(|it| 2 * frequencies.len() > it.lanes)?;
        let affordable = (2 * MEMORY_BUDGET / plan.bytes()) as usize;
        let pays = Route::new(plan, true).time < 2.0 * Route::new(plan, false).time;
        (affordable >= kernels.lanes && pays)
            .then(|| Self::of(kernels, affordable, plan, frequencies))
    }

    /// A solver that holds the factorisations of at most `affordable` frequencies at a time.
    fn of(kernels: Kernels, affordable: usize, plan: &Arc<Plan>, frequencies: &[f64]) -> Self {
        let lanes = kernels.lanes;
        let count = frequencies.len().div_ceil(lanes).min(affordable / lanes);
        Self {
            plan: Arc::clone(plan),
            frequencies: frequencies.to_vec(),
            lanes,
            slots: Vec::from_iter((0..count.max(1)).map(|_| Slot::new(kernels.batch(plan), plan))),
            wanted: Marks::new(&plan.system.grid),
            near_corrections: Vec::new(),
        }
    }

    /// Whether small pivots cost the last evaluation more digits than its precision can spare.
    pub fn has_lost_digits(&self) -> bool {
        self.slots.iter().any(|slot| slot.has_lost_digits)
    }

    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// The response at each frequency, computed batch by batch in the memory of one.
    pub fn responses(
        plan: &Arc<Plan>,
        frequencies: &[f64],
        medium: Medium<'_>,
    ) -> Vec<Vec<Complex64>> {
        let (lanes, mut slot) = Self::lone_slot(plan, frequencies);
        let on_mesh = plan.transfer.as_ref().map(|it| it.medium(medium));
        let medium = (on_mesh.as_ref()).map_or(medium, |[m, buoyancy]| Medium { m, buoyancy });
        let mut responses = Vec::with_capacity(frequencies.len());
        for batch in frequencies.chunks(lanes) {
            slot.batch.factorise(batch, medium);
            for (lane, &frequency) in batch.iter().enumerate() {
                responses.push(slot.read(plan, medium, lane, frequency).to_vec());
            }
        }
        for (response, correction) in responses
            .iter_mut()
            .zip(NearCorrection::all(plan, frequencies))
        {
            correction.add_to(response);
        }
        responses
    }

    /// The sum of `compare` over the frequencies, and its gradient, which is empty unless it is
    /// `wanted`. Neither is to be used if the solver then [`has_lost_digits`](Self::has_lost_digits).
    pub fn evaluate(
        &mut self,
        medium: Medium<'_>,
        compare: Compare<'_>,
        wanted: Option<Wanted<'_>>,
    ) -> (f64, Parameters) {
        let (misfit, mut gradient) = match &Arc::clone(&self.plan).transfer {
            Some(transfer) => self.evaluate_through(transfer, medium, compare, wanted),
            None => self.evaluate_on_mesh(medium, compare, wanted),
        };
        if let Some(nodes) = wanted.and_then(|it| it.nodes) {
            for values in gradient.each_mut() {
                let unwanted = values.iter_mut().zip(nodes).filter(|it| !it.1);
                unwanted.for_each(|(value, _)| *value = 0.0);
            }
        }
        (misfit, gradient)
    }

    /// [`Self::evaluate`] for a medium on the mesh. Nodes that are not wanted get partial sums.
    pub(super) fn evaluate_on_mesh(
        &mut self,
        medium: Medium<'_>,
        compare: Compare<'_>,
        wanted: Option<Wanted<'_>>,
    ) -> (f64, Parameters) {
        match wanted.map(|it| it.nodes) {
            Some(Some(nodes)) => self.wanted.set(nodes.iter().copied()),
            Some(None) => self.wanted.set(std::iter::repeat(true)),
            None => {}
        }
        if self.near_corrections.is_empty() {
            self.near_corrections = NearCorrection::all(&self.plan, &self.frequencies);
        }
        let Self {
            ref plan,
            ref near_corrections,
            ref frequencies,
            lanes,
            wanted: ref marks,
            ref mut slots,
        } = *self;
        let count = slots.len();
        let fill = |(index, slot): (usize, &mut Slot)| {
            (slot.misfit, slot.has_lost_digits) = (0.0, false);
            if wanted.is_some() {
                slot.gradient.reset(medium);
            }
            for (number, batch) in frequencies
                .chunks(lanes)
                .enumerate()
                .skip(index)
                .step_by(count)
            {
                slot.batch.factorise(batch, medium);
                slot.has_lost_digits |= slot.batch.has_lost_digits();
                if slot.has_lost_digits {
                    return;
                }
                for (lane, &frequency) in batch.iter().enumerate() {
                    let response = slot.read(plan, medium, lane, frequency);
                    near_corrections[number * lanes + lane].add_to(response);
                    slot.misfit += compare(number * lanes + lane, response);
                    if wanted.is_some() {
                        slot.seed(plan, medium, lane, frequency);
                    }
                }
                if wanted.is_some_and(|it| slot.misfit <= it.ceiling) {
                    slot.batch.add_gradient(marks, &mut slot.gradient);
                }
            }
        };
        // A caller outside the pool would else run a lone slot itself, and wait for a thread at each join.
        rayon::scope(|_| slots.par_iter_mut().enumerate().for_each(fill));
        let gradients = Vec::from_iter(slots.iter().map(|slot| &slot.gradient));
        let gradient = wanted.map_or_else(Parameters::default, |_| Parameters::sum(&gradients));
        (slots.iter().map(|slot| slot.misfit).sum(), gradient)
    }

    /// Shows `visit` the index of each of the first `count` frequencies, with the fields of some
    /// mixtures of the plan's `points` on some `nodes`, shaped (node, point).
    ///
    /// They are √b A⁻¹ w, and a source's has its own b as a factor too. So a change of m scatters
    /// −ω² dx dz u v dm, whatever the density.
    pub fn fields(
        &mut self,
        medium: Medium<'_>,
        count: usize,
        nodes: &[usize],
        points: &[Mixture],
        visit: &mut dyn FnMut(usize, &[Complex32]),
    ) {
        match &Arc::clone(&self.plan).transfer {
            Some(transfer) => self.fields_through(transfer, medium, count, nodes, points, visit),
            None => self.fields_on_mesh(medium, count, nodes, points, visit),
        }
    }

    /// [`Self::fields`] for a medium and nodes on the mesh.
    pub(super) fn fields_on_mesh(
        &mut self,
        medium: Medium<'_>,
        count: usize,
        nodes: &[usize],
        points: &[Mixture],
        visit: &mut dyn FnMut(usize, &[Complex32]),
    ) {
        let strengths = Vec::from_iter(points.iter().map(|it| self.strength(medium, it[0].0)));
        let mut rows = vec![None; medium.m.len()];
        for (row, &node) in nodes.iter().enumerate() {
            rows[node] = Some(row as u32);
        }
        self.wanted.set(rows.iter().map(Option::is_some));
        let (lanes, slots) = (self.lanes, self.slots.len());
        for (number, frequencies) in self
            .frequencies
            .chunks(lanes)
            .enumerate()
            .take(count.div_ceil(lanes))
        {
            let batch = &mut self.slots[number % slots].batch;
            batch.factorise(frequencies, medium);
            for (index, mut fields) in
                (number * lanes..count).zip(batch.fields(points, &rows, &self.wanted))
            {
                scale(&mut fields, medium, nodes.iter().copied(), &strengths);
                visit(index, &fields);
            }
        }
    }

    /// Turns each frequency's `extensions` e, of the shape (node, source), into the fields
    /// of the sources w + e, scaled as those of [`Self::fields`] are.
    pub fn extend(&mut self, medium: Medium<'_>, extensions: &mut [Vec<Complex32>]) {
        match &Arc::clone(&self.plan).transfer {
            Some(transfer) => self.extend_through(transfer, medium, extensions),
            None => self.extend_on_mesh(medium, extensions),
        }
    }

    /// [`Self::extend`] for a medium and extensions on the mesh.
    pub(super) fn extend_on_mesh(&mut self, medium: Medium<'_>, extensions: &mut [Vec<Complex32>]) {
        let sources = 0..self.plan.system.sources;
        let strengths = Vec::from_iter(sources.map(|it| self.strength(medium, it)));
        let inverses = Vec::from_iter(strengths.iter().map(|it| it.recip()));
        let (lanes, slots) = (self.lanes, self.slots.len());
        let batches = self
            .frequencies
            .chunks(lanes)
            .zip(extensions.chunks_mut(lanes));
        for (number, (frequencies, extensions)) in batches.enumerate() {
            let batch = &mut self.slots[number % slots].batch;
            batch.factorise(frequencies, medium);
            extensions
                .iter_mut()
                .for_each(|it| scale(it, medium, 0.., &inverses));
            batch.extend(extensions);
            extensions
                .iter_mut()
                .for_each(|it| scale(it, medium, 0.., &strengths));
        }
    }

    /// The response of a receiver on every node, of the shape (frequency, source, node), from one
    /// factorisation's memory. The plan must be on the model's own grid.
    pub fn whole_fields(
        plan: &Arc<Plan>,
        frequencies: &[f64],
        medium: Medium<'_>,
    ) -> Vec<Complex64> {
        let (system, m) = (&plan.system, medium.m);
        let (lanes, mut slot) = Self::lone_slot(plan, frequencies);
        let mut fields = vec![Complex64::ZERO; frequencies.len() * system.sources * m.len()];
        let mut parts = Vec::from_iter(fields.chunks_mut(system.sources * m.len()));
        for (batch, parts) in frequencies.chunks(lanes).zip(parts.chunks_mut(lanes)) {
            slot.batch.factorise(batch, medium);
            slot.batch.whole_fields(parts);
            for (&frequency, part) in batch.iter().zip(parts) {
                let slope = system.amplitude_slope(frequency);
                for (field, source) in part
                    .chunks_mut(m.len())
                    .zip(amplitudes(plan, medium, frequency))
                {
                    for (value, m) in field.iter_mut().zip(m) {
                        *value *= source * (1.0 + slope * m);
                    }
                }
            }
        }
        fields
    }

    /// The derivative of each frequency's response along a `change` of the medium.
    pub fn scatter(&mut self, medium: Medium<'_>, change: &Parameters) -> Vec<Vec<Complex64>> {
        let plan = Arc::clone(&self.plan);
        let Some(transfer) = &plan.transfer else {
            return self.scatter_on_mesh(medium, change);
        };
        let [m, buoyancy] = &transfer.medium(medium);
        let on_mesh = Medium { m, buoyancy };
        self.scatter_on_mesh(on_mesh, &transfer.change(medium, on_mesh, change))
    }

    fn scatter_on_mesh(&mut self, medium: Medium<'_>, change: &Parameters) -> Vec<Vec<Complex64>> {
        let (plan, lanes, slots) = (&*self.plan, self.lanes, self.slots.len());
        let mut derivatives = Vec::with_capacity(self.frequencies.len());
        for (number, batch) in self.frequencies.chunks(lanes).enumerate() {
            let slot = &mut self.slots[number % slots];
            slot.batch.factorise(batch, medium);
            for (lane, of_pairs) in slot.batch.scatter(change).into_iter().enumerate() {
                slot.read(plan, medium, lane, batch[lane]);
                derivatives.push(slot.change(plan, medium, change, batch[lane], of_pairs));
            }
        }
        derivatives
    }

    /// b at a source, and 1 for a receiver.
    fn strength(&self, medium: Medium<'_>, point: usize) -> f32 {
        let system = &self.plan.system;
        match point < system.sources {
            true => medium.buoyancy_at(system.nearest[point]) as f32,
            false => 1.0,
        }
    }

    fn lone_slot(plan: &Arc<Plan>, frequencies: &[f64]) -> (usize, Slot) {
        let mut solver = Self::new(plan, &frequencies[..frequencies.len().min(4)]);
        (solver.lanes, solver.slots.swap_remove(0))
    }
}

/// Multiplies `fields` of the shape (node, point) by √b at those `nodes`, and by each point's factor.
fn scale(
    fields: &mut [Complex32],
    medium: Medium<'_>,
    nodes: impl Iterator<Item = usize>,
    factors: &[f32],
) {
    if medium.has_density() {
        for (row, node) in fields.chunks_exact_mut(factors.len()).zip(nodes) {
            let root = medium.buoyancy[node].sqrt() as f32;
            (row.iter_mut().zip(factors)).for_each(|(value, factor)| *value *= root * factor);
        }
    }
}
