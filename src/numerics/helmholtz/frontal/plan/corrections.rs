//! What makes the stencil exact in one medium, whose layers between the nodes are known:
//!
//! ```text
//! A(m) = A_stencil(m) + C,    C = A_exact − A_stencil(m₀)
//! ```
//!
//! C depends on no unknown, so gradients stay exact, and only m − m₀ has the stencil's errors.

use num_complex::Complex64;

use super::Plan;
use crate::helmholtz::discretise::exact::Exact;
use crate::helmholtz::discretise::stencil::ComplexFrequency;
use crate::helmholtz::kernels::lanes::Scalar;

impl Plan {
    /// C at each of the plan's entries. It is empty without strata.
    pub(in crate::helmholtz) fn corrections(&self, frequency: ComplexFrequency) -> Vec<Complex64> {
        let Some(strata) = &self.strata else {
            return Vec::new();
        };
        let (system, medium, scalar) = (&self.system, strata.medium(), Scalar::default());
        let exact = Exact::new(system, strata, frequency);
        let stencils = Vec::from_iter(self.stencils.iter().map(|it| it.at(frequency)));
        let mut diagonals = vec![Complex64::ZERO; system.unknowns()];
        let mut corrections = Vec::with_capacity(self.entries.len());
        for (entry, ends) in self.entries.iter().zip(&self.ends) {
            let (weights, ends) = (
                &stencils[entry.stencil as usize],
                ends.map(|it| it as usize),
            );
            let factors = medium.factors(entry.nodes);
            for (end, unknown) in ends.into_iter().enumerate() {
                diagonals[unknown] += weights.on_diagonal(scalar, &factors, end);
            }
            let [a, b] = ends.map(|it| system.place(it));
            corrections.push(exact.entry(a, b) - weights.times(scalar, &factors));
        }
        for (correction, &[row, column]) in corrections.iter_mut().zip(&self.ends) {
            if row == column {
                *correction -= diagonals[row as usize];
            }
        }
        corrections
    }
}
