//! L-BFGS with a weak Wolfe line search (Nocedal and Wright, Numerical Optimization, ch. 7).
//!
//! The gradient may be slightly inexact: a failed search restarts from steepest descent before
//! the run gives up.

use super::line_search::Ray;
use super::pairs::Pairs;
use super::{Budget, Descent, GRADIENT_TOLERANCE, Halt, Objective, Observer, Sample, dot, norm};

/// Minimises `objective` from `x`, in place. A steepest-descent step first tries the length 1.
pub(crate) fn lbfgs(
    objective: Objective<'_>,
    x: &mut [f64],
    budget: Budget,
    observer: Observer<'_>,
) -> Descent {
    let mut current = Sample::at(x, objective);
    let mut trial = current.clone();
    let mut pairs = Pairs::new(budget.memory);
    let mut direction = vec![0.0; x.len()];
    let mut values = vec![current.value];
    let negligible = GRADIENT_TOLERANCE * norm(&current.gradient);
    let halt = loop {
        let size = norm(&current.gradient);
        if size <= negligible {
            break Halt::Converged;
        } else if values.len() > budget.iterations {
            break Halt::Iterations;
        }
        let scale = if pairs.is_empty() { -1.0 / size } else { -1.0 };
        direction
            .iter_mut()
            .zip(&current.gradient)
            .for_each(|(d, g)| *d = scale * g);
        if !pairs.is_empty() {
            pairs.solve(&mut direction);
        }
        let ray = Ray {
            start: &current,
            direction: &direction,
        };
        if dot(&direction, &current.gradient) < 0.0 && ray.wolfe(objective, &mut trial) {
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
