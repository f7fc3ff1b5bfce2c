//! One factorisation's memory, and the way between its Wᵀ A⁻¹ W and the survey's traces.

use num_complex::Complex64;

use super::discretise::exact::calibration;
use super::discretise::medium::Medium;
use super::discretise::parameters::Parameters;
use super::frontal::batch::Batch;
use super::frontal::plan::Plan;

/// A slot serves several batches in turn if the budget has no room for all.
pub(super) struct Slot {
    pub batch: Box<dyn Batch>,
    pub misfit: f64,
    /// Whether small pivots cost any batch of the last evaluation more digits than it can spare.
    pub has_lost_digits: bool,
    pub gradient: Parameters,
    /// The factor on each survey point: a, and for a source a b.
    amplitudes: Vec<Complex64>,
    /// G = bₛ aₛ aᵣ Wᵀ A⁻¹ W, and the C of df = Re Σ C dG, for each pair in the plan's blocks.
    response: Vec<Complex64>,
    derivative: Vec<Complex64>,
    /// G and then C for each trace, if the spread moves.
    traces: Vec<Complex64>,
}

impl Slot {
    pub fn new(batch: Box<dyn Batch>, plan: &Plan) -> Self {
        let traces = plan.wiring.as_ref().map_or(0, |wiring| wiring.traces());
        Self {
            batch,
            misfit: 0.0,
            has_lost_digits: false,
            gradient: Parameters::default(),
            amplitudes: Vec::new(),
            response: vec![Complex64::ZERO; plan.blocks.pairs()],
            derivative: vec![Complex64::ZERO; plan.blocks.pairs()],
            traces: vec![Complex64::ZERO; traces],
        }
    }

    /// A lane's G, of the shape (source, channel). Overwrite it with C before [`Self::seed`].
    pub fn read(
        &mut self,
        plan: &Plan,
        medium: Medium<'_>,
        lane: usize,
        frequency: f64,
    ) -> &mut [Complex64] {
        self.amplitudes = amplitudes(plan, medium, frequency);
        self.batch.response(lane, &mut self.response);
        apply_amplitudes(plan, &self.amplitudes, &mut self.response);
        self.derivative.copy_from_slice(&self.response);
        self.recorded(plan)
    }

    fn recorded(&mut self, plan: &Plan) -> &mut [Complex64] {
        let Some(wiring) = &plan.wiring else {
            return &mut self.derivative;
        };
        wiring.record(&plan.blocks, &self.derivative, &mut self.traces);
        &mut self.traces
    }

    /// The derivative of the G just read along a `change`, from that of Wᵀ A⁻¹ W.
    pub fn change(
        &mut self,
        plan: &Plan,
        medium: Medium<'_>,
        change: &Parameters,
        frequency: f64,
        of_pairs: Vec<Complex64>,
    ) -> Vec<Complex64> {
        let (system, slope) = (&plan.system, plan.system.amplitude_slope(frequency));
        let relative = |(point, &node): (usize, &usize)| {
            let (dm, of_buoyancy) = change.change_at(node);
            slope * dm / (1.0 + slope * medium.m[node])
                + f64::from(point < system.sources) * of_buoyancy
        };
        let relative = Vec::from_iter(system.nearest.iter().enumerate().map(relative));
        self.derivative = of_pairs;
        apply_amplitudes(plan, &self.amplitudes, &mut self.derivative);
        for row in plan.blocks.rows() {
            for (place, receiver) in row.places.zip(row.receivers) {
                let factor = relative[row.source] + relative[system.sources + receiver];
                self.derivative[place] += self.response[place] * factor;
            }
        }
        self.recorded(plan).to_vec()
    }

    /// Passes C on to the factorisation, and adds the amplitudes' own part of the gradient.
    pub fn seed(&mut self, plan: &Plan, medium: Medium<'_>, lane: usize, frequency: f64) {
        if let Some(wiring) = &plan.wiring {
            wiring.emit(&plan.blocks, &self.traces, &mut self.derivative);
        }
        let (system, slope) = (&plan.system, plan.system.amplitude_slope(frequency));
        let mut sums = vec![Complex64::ZERO; system.nearest.len()];
        for row in plan.blocks.rows() {
            for (place, receiver) in row.places.zip(row.receivers) {
                let product = self.derivative[place] * self.response[place];
                sums[row.source] += product;
                sums[system.sources + receiver] += product;
            }
        }
        for (point, (&node, sum)) in system.nearest.iter().zip(sums).enumerate() {
            self.gradient.m[node] += (sum * slope / (1.0 + slope * medium.m[node])).re;
            if point < system.sources && medium.has_density() {
                self.gradient.log_buoyancy[node] += sum.re;
            }
        }
        apply_amplitudes(plan, &self.amplitudes, &mut self.derivative);
        self.batch.seed(lane, &self.derivative);
    }
}

/// The factor on each survey point: a, and for a source a b.
pub(super) fn amplitudes(plan: &Plan, medium: Medium<'_>, frequency: f64) -> Vec<Complex64> {
    let system = &plan.system;
    let mut amplitudes = Vec::from_iter(system.amplitudes(medium.m, frequency));
    for (amplitude, &node) in amplitudes.iter_mut().zip(&system.nearest[..system.sources]) {
        *amplitude *= medium.buoyancy_at(node);
    }
    if let Some(strata) = &plan.strata {
        let (omega_squared, grid) = (
            system.complex_frequency(frequency).omega_squared,
            system.grid,
        );
        for (amplitude, &node) in amplitudes.iter_mut().zip(&system.nearest) {
            *amplitude *= calibration(omega_squared * strata.medium().m[node], grid.dx, grid.dz);
        }
    }
    amplitudes
}

fn apply_amplitudes(plan: &Plan, amplitudes: &[Complex64], pairs: &mut [Complex64]) {
    let (sources, receivers) = amplitudes.split_at(plan.system.sources);
    for row in plan.blocks.rows() {
        for (value, receiver) in pairs[row.places].iter_mut().zip(&receivers[row.receivers]) {
            *value *= sources[row.source] * receiver;
        }
    }
}
