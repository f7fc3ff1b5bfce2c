//! Reading and writing users' files, and bringing them onto a grid.

mod containers;
mod damaged;
mod docs;
mod field_shots;
mod fixtures;
mod gridded;
mod models;
mod npy;
mod public_files;
mod recordings;
mod segy;
mod shot_files;
mod tables;
mod text;
