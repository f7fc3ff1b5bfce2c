//! The numerical layers of diapir, which re-exports them. They do no I/O and print nothing.
//!
//! They are a crate of their own so that they alone need the optimiser's full effort. Only what
//! `diapir` re-exports and documents is promised to last; hidden items serve `diapir` itself.

#[doc(hidden)]
pub mod invalid;

pub mod model;
pub mod survey;

pub mod helmholtz;

pub mod levelset;
pub mod optimize;

pub mod inversion;

pub use invalid::Invalid;
