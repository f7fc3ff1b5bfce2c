//! The command line's grammar.

use std::path::PathBuf;

use crate::experiment::{Bytes, Shard};
use clap::{Args, Parser};

/// Reproducible seismic inversion for salt bodies.
#[derive(Parser)]
#[command(
    name = "diapir",
    version,
    after_help = "Start with `diapir new study.ron`, then `diapir run study.ron`.\n\
                  The exit status is 0 for success, 2 for bad input and 1 for any other failure."
)]
pub enum Command {
    /// Write a commented starter experiment
    New {
        /// The file to create
        #[arg(default_value = "experiment.ron")]
        file: PathBuf,
    },
    /// Validate an experiment, and list its runs with estimates of time and memory
    Check {
        /// The experiment file
        file: PathBuf,
        #[command(flatten)]
        selection: Selection,
    },
    /// Compute the runs that the store lacks, and write tables, arrays, figures and a report
    Run(Box<Run>),
    /// Write each model's noise-free data to DIR/<model>/data.npy, and its `gathers` as SEG-Y
    Simulate {
        #[command(flatten)]
        study: Study,
        #[command(flatten)]
        budget: Budget,
    },
    /// Show which runs are finished, running, failed and missing
    Status {
        #[command(flatten)]
        study: Study,
        /// List every unfinished run, not only the first of each state
        #[arg(long)]
        all: bool,
    },
    /// Write tables, figures and the report from what the store holds, and say what is missing
    Collect(Study),
    /// Copy results from other output folders, such as those of shards, and collect
    Merge {
        #[command(flatten)]
        study: Study,
        /// The folders to copy from
        #[arg(required = true)]
        folders: Vec<PathBuf>,
    },
    /// Measure how far rounding moves each result, and write DIR/tolerances.csv for `run --check`
    Tolerances {
        #[command(flatten)]
        study: Study,
        #[command(flatten)]
        budget: Budget,
        /// How many perturbed copies of each run to compute
        #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u64).range(1..=100))]
        repeats: u64,
    },
    /// Pack the experiment with its inputs, results and versions, for a co-author to rerun and check
    Bundle {
        #[command(flatten)]
        study: Study,
        /// The zip file to write
        #[arg(long, value_name = "ZIP")]
        to: PathBuf,
        /// Further files to pack, such as the source of your own program
        #[arg(long = "with", value_name = "FILE", num_args = 1..)]
        others: Vec<PathBuf>,
    },
    /// Describe a model or a shot file, and draw it
    Info {
        /// A file in any format that experiments read; the layout of raw binary is guessed
        file: PathBuf,
        /// The picture to write [default: the file's name with .png added, in this folder]
        #[arg(long, value_name = "PNG")]
        out: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Study {
    /// The experiment file
    pub file: PathBuf,
    /// The output folder [default: out/<the file's name>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The store of finished work, which experiments can share [default: DIR/store]
    #[arg(long, value_name = "STORE")]
    pub store: Option<PathBuf>,
}

#[derive(Args)]
pub struct Budget {
    /// Memory for all runs under way, such as 8G [default: 80% of the machine's or the job's]
    #[arg(long, value_name = "SIZE")]
    pub memory: Option<Bytes>,
}

#[derive(Args)]
#[command(next_help_heading = "Selection")]
pub struct Selection {
    /// Only this model, or family of random models; may be repeated
    #[arg(long = "model", value_name = "NAME")]
    pub models: Vec<String>,
    /// Only this method, by label or kind; may be repeated
    #[arg(long = "method", value_name = "NAME")]
    pub methods: Vec<String>,
    /// Only these runs, as `diapir check` lists them
    #[arg(long = "run", value_name = "NAME", num_args = 1..)]
    pub runs: Vec<String>,
    /// Only part I of N equal parts; `diapir merge` joins them and writes the report
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub study: Study,
    #[command(flatten)]
    pub budget: Budget,
    /// Compute every run from its start, whatever the store holds
    #[arg(long)]
    pub afresh: bool,
    /// Keep what earlier code has stored, in place of computing those runs again
    #[arg(long, conflicts_with_all = ["afresh", "check"])]
    pub keep_earlier: bool,
    /// Compute afresh, compare with the summary.csv in this folder, and fail on drift
    #[arg(long, value_name = "BASELINE")]
    pub check: Option<PathBuf>,
    /// Write the runs' arrays only, and leave the tables and figures to `diapir collect`
    #[arg(long)]
    pub no_report: bool,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub cluster: Cluster,
}

#[derive(Args)]
#[command(next_help_heading = "Slurm")]
pub struct Cluster {
    /// Submit the missing runs as a job array, with a job that then collects them
    #[arg(long, conflicts_with_all = ["afresh", "check", "memory", "no_report"])]
    pub slurm: bool,
    /// Print the scripts and submit nothing
    #[arg(long, requires = "slurm")]
    pub dry_run: bool,
    /// The partition
    #[arg(long, requires = "slurm", value_name = "NAME")]
    pub partition: Option<String>,
    /// The account to charge
    #[arg(long, requires = "slurm", value_name = "NAME")]
    pub account: Option<String>,
    /// The most tasks that may run at once
    #[arg(long, requires = "slurm", value_name = "N")]
    pub concurrency: Option<usize>,
    /// The CPUs of each task [default: 1]
    #[arg(long, requires = "slurm", value_name = "N")]
    pub cpus: Option<usize>,
    /// The most tasks in the array [default: 1000, or what the cluster allows]
    #[arg(long, requires = "slurm", value_name = "N")]
    pub tasks: Option<usize>,
    /// The time to request, as a multiple of the estimate [default: 4]
    #[arg(long, requires = "slurm", value_name = "X")]
    pub time_factor: Option<f64>,
}
