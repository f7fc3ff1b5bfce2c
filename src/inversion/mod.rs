//! Inversion: the problem, its misfit, the methods and the metrics.
//!
//! A method sees a [`Problem`] and nothing else. The true model enters only [`Metrics`] and
//! [`ShapeFit`].

mod fit;
mod method;
mod metrics;
mod outcome;
mod problem;
mod settings;

pub use fit::{Fit, Loss};
pub use method::Method;
pub use metrics::{Metrics, Truth};
pub use outcome::{BandLog, Checkpoint, Error, Event, Outcome, Stop, Warning};
pub use problem::Problem;
pub use settings::{Fwi, JointPls, Pls, ShapeFit};
