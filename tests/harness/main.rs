//! The `diapir` program and experiment files, as users meet them.

mod code_key;
mod commands;
mod docs;
mod input;
mod mutated;
mod own_data;
mod project;
mod shards;
mod store;
#[cfg(unix)]
mod survival;
mod variants;
