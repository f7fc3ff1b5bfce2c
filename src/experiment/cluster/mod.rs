//! One experiment on many machines: as shards that share nothing, or as Slurm jobs.

pub(super) mod merge;
pub(super) mod shard;
pub(super) mod slurm;
