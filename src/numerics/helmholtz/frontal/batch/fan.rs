//! Point sources in a medium that does not vary along y, as a fan of 2-D problems:
//!
//! ```text
//! G₃ = (1 / π) ∫₀^∞ G₂(κ − k_y²) dk_y
//! ```
//!
//! Along the real axis G₂ oscillates, and has poles. Along k_y = s exp(iπ/4), each arrival decays as
//! exp(−σ s² / 2ω), with σ = ∫ v ds over its ray. The midpoint rule in t, with s = s₀ sinh t, sums
//! such bells of every width with a few points.
//!
//! Z.-M. Song and P. R. Williamson (1995), "Frequency-domain acoustic-wave modeling and inversion of
//! crosshole data: Part I, 2.5-D modeling method", Geophysics 60(3), has the integral.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use num_complex::{Complex32, Complex64};

use super::Batch;
use crate::helmholtz::discretise::parameters::Parameters;
use crate::helmholtz::frontal::marks::Marks;
use crate::helmholtz::{Medium, Mixture, Plan, narrowed};

/// The number of wavenumbers k_y.
pub(crate) const WAVENUMBERS: usize = 6;
/// The rule's step in t. Its error is about 2 exp(−π² / 2Δt).
const STEP: f64 = 0.75;
/// The mean velocity along the longest ray, in m/s.
const FASTEST: f64 = 4500.0;
/// The wavenumber whose fields stand for all, where a rough derivative will do.
const TYPICAL: usize = 0;
/// That wavenumber's approximate share of the sum, on the longest path.
const TYPICAL_SHARE: f64 = 0.55;

/// One of the wavenumbers k_y.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CrosslineWavenumber {
    index: usize,
    /// The longest path that a recorded wave takes, and the grid's coarser spacing.
    reach: f64,
    cell: f64,
}

impl CrosslineWavenumber {
    /// s and ds/dt.
    fn place(&self, frequency: f64) -> (f64, f64) {
        let t = |index: usize| (index as f64 + 0.5) * STEP;
        // The narrowest bell is resolved, and the last wavenumber fits the grid.
        let narrowest = 1.3 * (TAU * frequency / (FASTEST * self.reach)).sqrt();
        let unit = narrowest.min(2.0 / (self.cell * t(WAVENUMBERS - 1).sinh()));
        (unit * t(self.index).sinh(), unit * t(self.index).cosh())
    }

    /// k_y².
    pub fn shift(&self, frequency: f64) -> Complex64 {
        Complex64::new(0.0, self.place(frequency).0.powi(2))
    }

    /// Its weight in the sum. That includes what k_y changes in the points' amplitudes.
    fn weight(&self, frequency: f64) -> Complex64 {
        let amplitude = 1.0 + self.shift(frequency) * self.cell.powi(2) / 24.0;
        Complex64::from_polar(self.place(frequency).1 * STEP / PI, FRAC_PI_4) * amplitude.powi(2)
    }
}

impl Plan {
    /// The longest path that a recorded wave takes.
    fn reach(&self) -> f64 {
        self.longest_offset + 2.0 * self.grid().depth()
    }

    /// Makes its point sources sums over the same k_y as an `other` plan's.
    pub(in crate::helmholtz) fn take_wavenumbers_of(&mut self, other: &Self) {
        self.longest_offset += other.reach() - self.reach();
    }

    /// The factor that a fan's typical field lacks at this `distance` from its point. A path of
    /// length L loses √L more in 3-D than in 2-D, and each of its two legs takes half of that.
    pub(crate) fn nearness(&self, distance: f64) -> f64 {
        let grid = &self.system.grid;
        (0.5 * self.reach() / distance.max(grid.dx.max(grid.dz))).powf(0.25)
    }
}

pub(crate) struct Fan {
    parts: Vec<(CrosslineWavenumber, Box<dyn Batch>)>,
    frequencies: Vec<f64>,
}

impl Fan {
    /// `batch` makes the factorisation of one wavenumber.
    pub fn new(plan: &Plan, batch: impl Fn(CrosslineWavenumber) -> Box<dyn Batch>) -> Self {
        let grid = &plan.system.grid;
        let (reach, cell) = (plan.reach(), grid.dx.max(grid.dz));
        let blades = (0..WAVENUMBERS).map(|index| CrosslineWavenumber { index, reach, cell });
        Self {
            parts: blades
                .map(|wavenumber| (wavenumber, batch(wavenumber)))
                .collect(),
            frequencies: Vec::new(),
        }
    }

    /// Scales each lane's fields of the typical wavenumber, so that two multiply to about the sum.
    fn scale_typical(&self, lanes: &mut [Vec<Complex32>]) {
        for (fields, &frequency) in lanes.iter_mut().zip(&self.frequencies) {
            let factor = narrowed((self.parts[TYPICAL].0.weight(frequency) / TYPICAL_SHARE).sqrt());
            fields.iter_mut().for_each(|value| *value *= factor);
        }
    }
}

fn add(sums: &mut [Complex64], weight: Complex64, terms: &[Complex64]) {
    (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += weight * term);
}

impl Batch for Fan {
    fn factorise(&mut self, frequencies: &[f64], medium: Medium<'_>) {
        frequencies.clone_into(&mut self.frequencies);
        (self.parts.iter_mut()).for_each(|(_, part)| part.factorise(frequencies, medium));
    }

    fn has_lost_digits(&self) -> bool {
        self.parts.iter().any(|(_, part)| part.has_lost_digits())
    }

    fn response(&self, lane: usize, out: &mut [Complex64]) {
        let mut terms = vec![Complex64::ZERO; out.len()];
        out.fill(Complex64::ZERO);
        for (wavenumber, part) in &self.parts {
            part.response(lane, &mut terms);
            add(out, wavenumber.weight(self.frequencies[lane]), &terms);
        }
    }

    fn seed(&mut self, lane: usize, derivative: &[Complex64]) {
        for (wavenumber, part) in &mut self.parts {
            let weight = wavenumber.weight(self.frequencies[lane]);
            part.seed(
                lane,
                &Vec::from_iter(derivative.iter().map(|it| weight * it)),
            );
        }
    }

    fn add_gradient(&mut self, wanted: &Marks, gradient: &mut Parameters) {
        (self.parts.iter_mut()).for_each(|(_, part)| part.add_gradient(wanted, gradient));
    }

    fn fields(
        &self,
        points: &[Mixture],
        rows: &[Option<u32>],
        wanted: &Marks,
    ) -> Vec<Vec<Complex32>> {
        let mut fields = self.parts[TYPICAL].1.fields(points, rows, wanted);
        self.scale_typical(&mut fields);
        fields
    }

    fn extend(&mut self, extensions: &mut [Vec<Complex32>]) {
        // A field that is scaled by c has its extension scaled by c too.
        for (values, &frequency) in extensions.iter_mut().zip(&self.frequencies) {
            let factor = narrowed((TYPICAL_SHARE / self.parts[TYPICAL].0.weight(frequency)).sqrt());
            values.iter_mut().for_each(|value| *value *= factor);
        }
        self.parts[TYPICAL].1.extend(extensions);
        self.scale_typical(extensions);
    }

    fn whole_fields(&self, lanes: &mut [&mut [Complex64]]) {
        let mut terms = Vec::from_iter(lanes.iter().map(|lane| lane.to_vec()));
        lanes.iter_mut().for_each(|lane| lane.fill(Complex64::ZERO));
        for (wavenumber, part) in &self.parts {
            part.whole_fields(&mut Vec::from_iter(terms.iter_mut().map(Vec::as_mut_slice)));
            for ((sums, terms), &frequency) in lanes.iter_mut().zip(&terms).zip(&self.frequencies) {
                add(sums, wavenumber.weight(frequency), terms);
            }
        }
    }

    fn scatter(&mut self, change: &Parameters) -> Vec<Vec<Complex64>> {
        let mut lanes = vec![Vec::new(); self.frequencies.len()];
        for (wavenumber, part) in &mut self.parts {
            for ((sums, terms), &frequency) in lanes
                .iter_mut()
                .zip(part.scatter(change))
                .zip(&self.frequencies)
            {
                sums.resize(terms.len(), Complex64::ZERO);
                add(sums, wavenumber.weight(frequency), &terms);
            }
        }
        lanes
    }
}
