//! From a run's settings to its numbers. This folder counts as numerical code in the store's keys.

// What an experiment file states.
mod assumed;
mod known;
mod model;
mod setup;
mod task;

// What is computed from it.
mod bases;
mod calibration;
mod data_map;
mod earth;
mod invert;
mod job;
mod problem;
mod shot;
mod summary;

pub(super) use assumed::Assumed;
pub(crate) use bases::Base;
pub(crate) use calibration::{Bin, Calibration};
pub(crate) use data_map::DataMap;
pub(crate) use invert::invert;
pub(super) use job::Job;
pub(super) use known::KnownSource;
pub(super) use model::{ModelSource, TruthSource};
pub(super) use problem::{problem, simulate};
pub(super) use setup::{OwnLoss, Positions, Recorded, Setup, StatedFit, Weighting, frequencies};
pub(crate) use shot::ShotInTime;
pub(super) use shot::shoot;
pub(crate) use task::{StartingModel, Task};
pub(super) use task::{reading_estimate, simulation_estimate};
