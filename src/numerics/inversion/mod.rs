//! Inversion: the problem, its misfit, the methods and the metrics.
//!
//! A method implements [`InversionMethod`], and sees a [`Problem`] and nothing else. The true model
//! enters only [`Metrics`] and [`ShapeFit`].

// What is known, and how well a model fits it.
mod agreement;
mod builder;
mod comparison;
mod curvature;
mod density;
mod disturbance;
mod fit;
mod jacobian;
mod known;
mod loss;
mod migration;
mod misfit;
mod noise;
mod precision;
mod problem;
mod sample;

// What methods have in common.
// Not re-exported: beside `InversionMethod`, its functions would be ambiguous after `use inversion::*`.
#[doc(hidden)]
pub mod any_method;
mod checkpoint;
mod estimate;
mod materials;
mod mean;
mod method;
mod outcome;
mod schedule;
mod screening;
mod subcell;
mod warning;

mod methods;

mod metrics;

pub use builder::ProblemBuilder;
pub use checkpoint::Checkpoint;
#[doc(hidden)]
pub use disturbance::Disturbance;
pub use estimate::{Estimate, Workload};
pub use fit::{Fit, Loss};
pub use jacobian::Jacobian;
pub use known::Known;
pub use loss::LossFunction;
#[doc(hidden)]
pub use mean::Mean;
pub use method::InversionMethod;
pub use methods::{
    Fwi, IrWri, JointPls, Method, Move, NewtonPls, OneSidedTvFwi, ParametricLevelSet, Pls,
    ShapeFit, TvFwi,
};
#[doc(hidden)]
pub use metrics::overlap;
pub use metrics::{Metrics, Truth};
pub use misfit::Misfit;
pub use outcome::{BandLog, Error, Event, Outcome, Stop};
pub use problem::Problem;
pub use schedule::{Band, History, Schedule};
#[doc(hidden)]
pub use screening::Screening;
pub use warning::Warning;
