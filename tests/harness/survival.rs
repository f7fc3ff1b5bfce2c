//! After Ctrl-C, kill -9 or a full disk, the same command ends with the same bytes.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::project::{METHODS, Printed, Project, TINY, assert_mentions, tiny_with};

fn send(signal: &str, child: &Child) {
    let script = format!("kill -{signal} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

/// Starts a run, and returns it frozen with some of its bands finished and some to come.
fn frozen_midway(project: &Project, out: &str) -> Child {
    let mut command = project.command(&format!("run x.ron --out {out} --no-report"));
    let mut child = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // It runs only in short slices, so that a slow test cannot miss the moment.
    while child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
        send("STOP", &child);
        if !project.stored(out, "checkpoint").is_empty() {
            return child;
        }
        send("CONT", &child);
    }
    panic!("the run ended without a checkpoint");
}

fn survives(signal: &str, method: &str) {
    let bands: Vec<_> = (0..24)
        .map(|band| [2.5 + f64::from(band) / 24.0].to_vec())
        .collect();
    let project = Project::new(tiny_with(&[
        (METHODS, method),
        ("Clean, ", ""),
        ("[[2.5], [3.0, 3.5]]", &format!("{bands:?}")),
    ]));
    // Without salt there would be no state to lose.
    let unbroken = project.diapir("run x.ron --out unbroken");
    assert!(!unbroken.stderr.contains("vanished"));

    let status = || project.diapir("status x.ron --out o").stdout;
    let mut child = frozen_midway(&project, "o");
    let while_alive = status();
    send(signal, &child);
    send("CONT", &child);
    assert_eq!(child.wait().unwrap().code(), None);
    assert_mentions(&while_alive, &["0 finished, 1 running"]);
    assert_mentions(&status(), &["0 finished, 0 running, 0 failed, 1 missing"]);

    assert_mentions(
        &project.diapir("run x.ron --out o").stderr,
        &["resuming after band"],
    );
    project.assert_same_results("unbroken", "o");
}

#[test]
fn pls_survives_kill_9() {
    survives("KILL", "Pls(iterations: 8)");
}

#[test]
fn newton_pls_survives_kill_9() {
    survives("KILL", "NewtonPls(iterations: 4)");
}

#[test]
fn fwi_survives_kill_9() {
    survives("KILL", "Fwi(iterations: 8)");
}

/// Like Ctrl-C, this is a signal that we do not catch; unlike it, no shell makes a job ignore it.
#[test]
fn joint_pls_survives_termination() {
    survives("TERM", "JointPls(iterations: 4)");
}

/// A limit on file size makes writes fail part-way, as a full disk does, and needs no privileges.
#[test]
fn a_full_disk_loses_no_finished_band() {
    let project = Project::new(TINY);
    let output = Command::new("sh")
        .args([
            "-c",
            "trap '' XFSZ; ulimit -f 12; exec \"$0\" run x.ron --out o --no-report",
        ])
        .arg(env!("CARGO_BIN_EXE_diapir"))
        .current_dir(project.path(""))
        .output();
    let printed = Printed::with_status(output.unwrap(), 1);
    assert_mentions(&printed.stderr, &["4 runs did not finish", "cannot write"]);
    assert!(project.stored("o", "details").is_empty());

    // The level set's few weights fitted on the disk; FWI's checkpoint did not.
    let printed = project.diapir("run x.ron --out o");
    assert_mentions(
        &printed.stderr,
        &[
            "dome_pls: resuming after band 2",
            "dome_fwi: not in the store",
        ],
    );
    project.diapir("run x.ron --out unbroken");
    project.assert_same_results("unbroken", "o");
}
