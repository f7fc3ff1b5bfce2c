//! The `diapir` program and experiment files, as users meet them.

mod bundles;
mod clusters;
mod code_key;
mod commands;
mod docs;
mod earlier_code;
mod ensembles;
mod field;
mod gathers;
mod imports;
mod input;
mod mismatches;
mod mutated;
mod outside_crate;
mod own_data;
mod own_losses;
mod own_methods;
mod prior_knowledge;
mod project;
mod sea_floor;
mod shards;
mod store;
#[cfg(unix)]
mod survival;
mod sweeps;
mod two_nodes;
mod variants;
mod warnings;
mod wrong_floor;
