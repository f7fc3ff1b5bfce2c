//! The projected quasi-Newton method of Schmidt, van den Berg, Friedlander and Murphy (2009).
//!
//! Each iteration minimises the L-BFGS model over the bounds by spectral projected gradient (SPG),
//! then backtracks along the line to that minimum, which is feasible throughout.

use super::line_search::Ray;
use super::pairs::{Compact, Pairs};
use super::{
    Budget, Descent, GRADIENT_TOLERANCE, Halt, Objective, Observer, Sample, add_scaled, dot, norm,
};

/// SPG iterations on each model.
const SPG_ITERATIONS: usize = 10;
/// A steepest-descent step moves no unknown by more than this share of the narrowest bounds.
const FIRST_STEP: f64 = 0.01;

/// Minimises `objective` from `x`, in place, with each unknown within its (lower, upper) `bounds`.
pub(crate) fn projected_quasi_newton(
    objective: Objective<'_>,
    x: &mut [f64],
    bounds: &[(f64, f64)],
    budget: Budget,
    observer: Observer<'_>,
) -> Descent {
    let clamp = |x: &mut [f64]| {
        x.iter_mut()
            .zip(bounds)
            .for_each(|(x, &(lower, upper))| *x = x.clamp(lower, upper))
    };
    let narrowest = bounds
        .iter()
        .map(|(lower, upper)| upper - lower)
        .fold(f64::INFINITY, f64::min);
    clamp(x);
    let mut current = Sample::at(x, objective);
    let mut trial = current.clone();
    let mut pairs = Pairs::new(budget.memory);
    let mut subproblem = Subproblem::new(bounds);
    let mut values = vec![current.value];
    let negligible = GRADIENT_TOLERANCE * subproblem.steepest_free_slope(&current);
    let halt = loop {
        let steepest = subproblem.steepest_free_slope(&current);
        if steepest <= negligible {
            break Halt::Converged;
        } else if values.len() > budget.iterations {
            break Halt::Iterations;
        }
        let direction = if pairs.is_empty() {
            subproblem.projected_gradient(&current, FIRST_STEP * narrowest / steepest)
        } else {
            subproblem.minimise(&current, &pairs.compact())
        };
        let ray = Ray {
            start: &current,
            direction,
        };
        if dot(direction, &current.gradient) < 0.0 && ray.backtrack(objective, &mut trial) {
            // Rounding can leave a full step one bit outside.
            clamp(&mut trial.x);
            pairs.push(&current, &trial);
            std::mem::swap(&mut current, &mut trial);
            values.push(current.value);
            if observer(current.value).is_break() {
                break Halt::Interrupted;
            }
        } else if pairs.is_empty() {
            break Halt::LineSearch;
        } else {
            pairs.clear();
        }
    };
    x.copy_from_slice(&current.x);
    Descent { values, halt }
}

/// min q(p) = g · p + ½ p · B p, with x + p within the bounds.
struct Subproblem<'a> {
    bounds: &'a [(f64, f64)],
    step: Vec<f64>,
    /// ∇q at `step`.
    slope: Vec<f64>,
    change: Vec<f64>,
    /// B `change`.
    bend: Vec<f64>,
}

impl<'a> Subproblem<'a> {
    fn new(bounds: &'a [(f64, f64)]) -> Self {
        let [step, slope, change, bend] = std::array::from_fn(|_| vec![0.0; bounds.len()]);
        Self {
            bounds,
            step,
            slope,
            change,
            bend,
        }
    }

    /// The largest component of the gradient along which a bound does not block descent.
    fn steepest_free_slope(&self, at: &Sample) -> f64 {
        let free = |((&x, &g), &(lower, upper)): ((&f64, &f64), &(f64, f64))| {
            let bound = if g > 0.0 { lower } else { upper };
            if x == bound { 0.0 } else { g.abs() }
        };
        at.x.iter()
            .zip(&at.gradient)
            .zip(self.bounds)
            .map(free)
            .fold(0.0, f64::max)
    }

    fn projected_gradient(&mut self, at: &Sample, length: f64) -> &[f64] {
        self.restart(at);
        self.project(at, length);
        &self.change
    }

    fn restart(&mut self, at: &Sample) {
        self.step.fill(0.0);
        self.slope.copy_from_slice(&at.gradient);
    }

    /// Sets `change` to the projected gradient step of this `length`.
    fn project(&mut self, at: &Sample, length: f64) {
        for (i, (change, &(lower, upper))) in self.change.iter_mut().zip(self.bounds).enumerate() {
            let here = at.x[i] + self.step[i];
            *change = (here - length * self.slope[i]).clamp(lower, upper) - here;
        }
    }

    /// SPG: Barzilai-Borwein lengths, and any step that stays under the worst value so far.
    fn minimise(&mut self, at: &Sample, model: &Compact<'_>) -> &[f64] {
        self.restart(at);
        let (mut length, mut value) = (1.0 / model.scale(), 0.0);
        for _ in 0..SPG_ITERATIONS {
            self.project(at, length);
            model.multiply(&self.change, &mut self.bend);
            let (slope, curvature) = (
                dot(&self.slope, &self.change),
                dot(&self.change, &self.bend),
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
            add_scaled(&mut self.slope, share, &self.bend);
            length = norm(&self.change).powi(2) / curvature;
        }
        &self.step
    }
}
