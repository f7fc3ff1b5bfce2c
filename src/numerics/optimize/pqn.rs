//! The projected quasi-Newton method.
//!
//! Each iteration minimises the L-BFGS model over the bounds by spectral projected gradient (SPG),
//! then backtracks along the line to that minimum, which is feasible throughout.
//!
//! M. Schmidt, E. van den Berg, M. P. Friedlander and K. Murphy (2009), "Optimizing costly functions
//! with simple constraints: a limited-memory projected quasi-Newton algorithm", AISTATS.

use super::bounds::{clamp_to, steepness_within};
use super::line_search::Ray;
use super::pairs::{Compact, Pairs};
use super::quasi_newton::{Strategy, minimise};
use super::{Budget, Descent, Iterate, Objective, Observer, Thrifty, add_scaled, dot, norm};

/// SPG iterations on each model.
const SPG_ITERATIONS: usize = 10;
/// The most that a steepest-descent step moves an unknown, as a fraction of the narrowest non-zero
/// range between bounds. If no range is finite, this is the step itself.
const FIRST_STEP: f64 = 0.01;

/// Minimises `objective` from `x`, in place, with each unknown within its (lower, upper) `bounds`.
///
/// # Panics
/// Unless there is one pair of bounds for each unknown, in that order.
pub fn projected_quasi_newton(
    objective: Objective<'_>,
    x: &mut [f64],
    bounds: &[(f64, f64)],
    budget: Budget,
    observer: Observer<'_>,
) -> Descent {
    assert_eq!(x.len(), bounds.len(), "each unknown needs its bounds");
    let objective: Thrifty<'_> = &mut |x, _, gradient| objective(x, gradient);
    minimise(Subproblem::new(bounds), objective, x, budget, observer)
}

impl Strategy for Subproblem<'_> {
    fn steepness(&self, at: &Iterate) -> f64 {
        steepness_within(at, self.bounds)
    }

    fn direction(&mut self, at: &Iterate, steepness: f64, pairs: &mut Pairs) -> &[f64] {
        if !pairs.is_empty() {
            return self.minimise(at, &pairs.compact());
        }
        let widths = self.bounds.iter().map(|(lower, upper)| upper - lower);
        let narrowest = widths.filter(|width| *width > 0.0 && width.is_finite());
        let narrowest = narrowest.reduce(f64::min).unwrap_or(1.0);
        self.projected_gradient(at, FIRST_STEP * narrowest / steepness)
    }

    fn search(ray: &Ray<'_>, objective: Thrifty<'_>, trial: &mut Iterate) -> bool {
        ray.backtrack(objective, trial)
    }

    fn make_feasible(&self, x: &mut [f64]) {
        clamp_to(x, self.bounds);
    }
}

/// min q(p) = g · p + ½ p · B p, with x + p within the bounds.
struct Subproblem<'a> {
    bounds: &'a [(f64, f64)],
    step: Vec<f64>,
    /// ∇q at `step`.
    slope: Vec<f64>,
    change: Vec<f64>,
    /// B `change`.
    curved_change: Vec<f64>,
}

impl<'a> Subproblem<'a> {
    fn new(bounds: &'a [(f64, f64)]) -> Self {
        let [step, slope, change, curved_change] = std::array::from_fn(|_| vec![0.0; bounds.len()]);
        Self {
            bounds,
            step,
            slope,
            change,
            curved_change,
        }
    }

    fn projected_gradient(&mut self, at: &Iterate, length: f64) -> &[f64] {
        self.restart(at);
        self.project(at, length);
        &self.change
    }

    fn restart(&mut self, at: &Iterate) {
        self.step.fill(0.0);
        self.slope.copy_from_slice(&at.gradient);
    }

    /// Sets `change` to the projected gradient step of this `length`.
    fn project(&mut self, at: &Iterate, length: f64) {
        for (i, (change, &(lower, upper))) in self.change.iter_mut().zip(self.bounds).enumerate() {
            let here = at.x[i] + self.step[i];
            *change = (here - length * self.slope[i]).clamp(lower, upper) - here;
        }
    }

    /// SPG with Barzilai-Borwein step lengths. The search is non-monotone: it accepts any step that
    /// stays under the worst value so far.
    fn minimise(&mut self, at: &Iterate, model: &Compact<'_>) -> &[f64] {
        self.restart(at);
        let (mut length, mut value) = (1.0 / model.scale(), 0.0);
        for _ in 0..SPG_ITERATIONS {
            self.project(at, length);
            model.multiply(&self.change, &mut self.curved_change);
            let (slope, curvature) = (
                dot(&self.slope, &self.change),
                dot(&self.change, &self.curved_change),
            );
            if !(slope < 0.0 && curvature > 0.0) {
                break;
            }
            // The worst value is q(0) = 0. Where the full step exceeds it, the exact minimum along
            // the line is known.
            let is_acceptable = value + slope + 0.5 * curvature <= 1e-4 * slope;
            let share = if is_acceptable {
                1.0
            } else {
                (-slope / curvature).min(1.0)
            };
            value += share * (slope + 0.5 * share * curvature);
            add_scaled(&mut self.step, share, &self.change);
            add_scaled(&mut self.slope, share, &self.curved_change);
            length = norm(&self.change).powi(2) / curvature;
        }
        &self.step
    }
}
