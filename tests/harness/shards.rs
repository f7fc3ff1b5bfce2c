//! Shards, merging, and the scripts for Slurm. `cargo xtask slurm` tries those on a real Slurm.

use crate::project::{Project, TINY, assert_mentions, tiny_with};

#[test]
fn merged_shards_equal_the_unsharded_run() {
    let project = Project::new(tiny_with(&[("seeds: [1]", "seeds: [1, 2, 3]")]));
    let shard = |number| project.diapir(&format!("run x.ron --out {number} --shard {number}/3"));
    assert_eq!(
        [1, 2, 3].map(|number| shard(number).computed().len()),
        [3, 3, 2]
    );

    let partial = project.diapir("merge x.ron 1 2 --out merged");
    assert_mentions(
        &partial.stderr,
        &["6 finished", "2 missing", "dome_fwi_10dB_seed2  missing"],
    );
    let rows = project.summary("merged");
    assert_eq!(
        rows.iter().filter(|row| row["status"] == "missing").count(),
        2
    );

    assert_mentions(
        &project.diapir("merge x.ron 2 3/store --out merged").stderr,
        &["0 results from 2"],
    );
    project.diapir("run x.ron --out whole");
    project.assert_same_results("whole", "merged");
    assert_mentions(
        &project.exits(2, "merge x.ron 4 --out merged").stderr,
        &["no store"],
    );
    project.exits(2, "run x.ron --shard 0/3");
}

#[test]
fn collecting_finds_damaged_arrays_and_never_writes_empty_tables() {
    let project = Project::new(TINY);
    project.write("o/summary.csv", "committed");
    project.exits(1, "collect x.ron --out o");
    assert_eq!(project.text("o/summary.csv"), "committed");

    project.diapir("run x.ron --out o --no-report");
    std::fs::write(&project.stored("o", "details")[0], "").unwrap();
    assert_mentions(
        &project.diapir("collect x.ron --out o").stderr,
        &["3 finished", "1 missing"],
    );
    assert_mentions(
        &project.diapir("status x.ron --out o").stdout,
        &["3 finished", "1 missing"],
    );
}

#[cfg(unix)]
#[test]
fn the_scripts_of_a_dry_run_finish_the_study_whatever_its_paths() {
    let project = Project::new(tiny_with(&[
        ("tiny", "it's $(a) \\\"study\\\""),
        ("dome", "d'ôme `x`"),
    ]));
    let out = "it's \"$HOME\" `x`;\n*";
    let diapir = |arguments: &str| {
        // With no PATH, no Slurm that this machine may have is asked anything.
        let output = project
            .command(arguments)
            .args(["--out", out])
            .env("PATH", "")
            .output();
        crate::project::Printed::with_status(output.unwrap(), 0)
    };
    diapir("run x.ron --no-report --shard 1/4");
    let printed = diapir(
        "run x.ron --slurm --dry-run --partition short --account geo --concurrency 5 --tasks 2",
    );
    assert_mentions(
        &printed.stderr,
        &["3 runs to submit in 2 tasks", "1 in the store"],
    );
    let directives = [
        "--array=0-1%5",
        "--partition=short",
        "--account=geo",
        "--time=",
        "--mem=",
    ];
    assert_mentions(&printed.stdout, &directives);

    let scripts: Vec<&str> = printed.stdout.split("#!/bin/sh").skip(1).collect();
    let computed = [(0, "0"), (0, "1"), (1, "")].map(|(script, task)| {
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", scripts[script]])
            .env("SLURM_ARRAY_TASK_ID", task);
        crate::project::Printed::with_status(shell.output().unwrap(), 0)
            .computed()
            .len()
    });
    assert_eq!(computed.iter().sum::<usize>(), 3);
    project.diapir("run x.ron --out local");
    project.assert_same_results("local", out);
}
