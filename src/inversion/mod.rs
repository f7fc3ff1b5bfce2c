//! Inversion: the problem, its misfit, the methods and the metrics.
//!
//! A method sees a [`Problem`] and nothing else. The true model enters only [`Metrics`] and
//! [`ShapeFit`].

mod comparison;
mod fit;
mod fwi;
mod joint_pls;
mod method;
mod metrics;
mod misfit;
mod newton;
mod noise;
mod outcome;
mod pls;
mod problem;
mod salt;
mod schedule;
mod shape_fit;
#[cfg(test)]
mod tests;
mod tv_fwi;

pub use fit::{Fit, Loss};
pub use fwi::Fwi;
pub use joint_pls::JointPls;
pub use method::{Estimate, Method};
pub use metrics::{Metrics, Truth};
pub use misfit::Misfit;
pub use newton::NewtonPls;
pub use outcome::{BandLog, Checkpoint, Error, Event, Outcome, Stop, Warning};
pub use pls::Pls;
pub use problem::Problem;
pub use shape_fit::ShapeFit;
pub use tv_fwi::TvFwi;
