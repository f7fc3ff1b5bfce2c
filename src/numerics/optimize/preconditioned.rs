//! L-BFGS within bounds, from a preconditioner in the place of the identity.
//!
//! Unknowns that a bound blocks are held. The others take the quasi-Newton step, cut off at their bounds.
//!
//! D. P. Bertsekas (1982), "Projected Newton methods for optimization problems with simple
//! constraints", SIAM J. Control Optim. 20(2).

use super::bounds::{clamp_to, is_blocked, steepness_within};
use super::line_search::Ray;
use super::pairs::Pairs;
use super::quasi_newton::{Strategy, minimise};
use super::{Budget, Descent, Iterate, Observer, Thrifty};

/// Where an optimisation may go, and how it is to get there.
pub(crate) struct Preconditioned<'a> {
    /// The least and the greatest value of each unknown.
    pub bounds: &'a [(f64, f64)],
    /// Multiplies a gradient by a symmetric guess of the inverse Hessian, whose size does not matter.
    pub precondition: &'a dyn Fn(&mut [f64]),
    /// The most that the first step moves an unknown, and the most that any does.
    pub first_step: f64,
    pub longest_step: f64,
}

impl Preconditioned<'_> {
    /// Minimises `objective` from `x`, in place.
    pub fn minimise(
        self,
        objective: Thrifty<'_>,
        x: &mut [f64],
        budget: Budget,
        observer: Observer<'_>,
    ) -> Descent {
        let search = Search {
            settings: self,
            direction: Vec::new(),
        };
        minimise(search, objective, x, budget, observer)
    }
}

struct Search<'a> {
    settings: Preconditioned<'a>,
    direction: Vec<f64>,
}

impl Strategy for Search<'_> {
    fn steepness(&self, at: &Iterate) -> f64 {
        steepness_within(at, self.settings.bounds)
    }

    fn direction(&mut self, at: &Iterate, _: f64, pairs: &mut Pairs) -> &[f64] {
        let (settings, direction) = (&self.settings, &mut self.direction);
        let hold = |values: &mut [f64]| {
            let unknowns = at.x.iter().zip(&at.gradient).zip(settings.bounds);
            for (value, ((&x, &slope), &bounds)) in values.iter_mut().zip(unknowns) {
                *value *= f64::from(!is_blocked(x, slope, bounds));
            }
        };
        direction.clone_from(&at.gradient);
        hold(direction);
        pairs.solve_from(direction, |values| {
            hold(values);
            (settings.precondition)(values);
            hold(values);
        });
        hold(direction);
        let longest = direction.iter().fold(0.0, |most, it| it.abs().max(most));
        let length = match pairs.is_empty() {
            true => settings.first_step / longest,
            false => f64::min(1.0, settings.longest_step / longest),
        };
        for ((step, x), &(lower, upper)) in direction.iter_mut().zip(&at.x).zip(settings.bounds) {
            *step = (x - length * *step).clamp(lower, upper) - x;
        }
        direction
    }

    fn search(ray: &Ray<'_>, objective: Thrifty<'_>, trial: &mut Iterate) -> bool {
        ray.backtrack(objective, trial)
    }

    fn make_feasible(&self, x: &mut [f64]) {
        clamp_to(x, self.settings.bounds);
    }
}
