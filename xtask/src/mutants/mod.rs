//! Proof that the guards can fail: they must catch a fault planted in each method, in what the
//! methods share, and in each move that finds the base.

mod faults;

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use self::faults::{FAULTS, Guard};
use crate::Fallible;

const DRIFT_CHECK: &str = "run --package xtask -- reproduce --check --experiment";
const SNAPSHOTS: &str = "test --package diapir-numerics --lib newton::moves";

pub fn run() -> Fallible {
    let copy = tempfile::tempdir()?;
    copy_source(copy.path())?;
    eprintln!("Checking the copy without a fault");
    for command in [&format!("{DRIFT_CHECK} first-steps"), SNAPSHOTS] {
        let control = cargo(copy.path(), command)?;
        if !control.status.success() {
            return Err(failure("a guard fails even without a fault", &control));
        }
    }
    for fault in FAULTS {
        eprintln!("Checking the copy with {}", fault.name);
        let (command, sign) = match fault.guard {
            Guard::Drift {
                study,
                method,
                witness,
            } => (
                format!("{DRIFT_CHECK} {study} --method {method}"),
                format!(": {witness} was "),
            ),
            Guard::Snapshot(name) => (SNAPSHOTS.to_owned(), format!("Snapshot: {name}")),
        };
        let file = copy.path().join(fault.file);
        let source = fs::read_to_string(&file)?;
        fs::write(&file, fault.planted_in(&source)?)?;
        let output = cargo(copy.path(), &command)?;
        fs::write(&file, source)?;

        let printed = String::from_utf8_lossy(&output.stdout);
        let witness = printed.lines().find(|line| line.contains(&sign));
        match witness.filter(|_| !output.status.success()) {
            Some(line) => println!("Caught {}: {line}", fault.name),
            None => {
                return Err(failure(
                    &format!("its guard missed {}", fault.name),
                    &output,
                ));
            }
        }
    }
    Ok(())
}

/// Copies what git tracks or would track.
fn copy_source(copy: &Path) -> Fallible {
    let listing = Command::new("git")
        .args([
            "ls-files",
            "-z",
            "--cached",
            "--others",
            "--exclude-standard",
        ])
        .output()?;
    if !listing.status.success() {
        return Err(failure("git cannot list the source", &listing));
    }
    let names = String::from_utf8(listing.stdout)?;
    for file in names
        .split('\0')
        .map(Path::new)
        .filter(|file| file.is_file())
    {
        let destination = copy.join(file);
        fs::create_dir_all(destination.parent().unwrap_or(copy))?;
        fs::write(destination, fs::read(file)?)?;
    }
    // The copy builds in our target folder, to reuse the dependencies. A version of its own keeps
    // cargo from ever taking its faulty library for ours.
    let manifest = fs::read_to_string("Cargo.toml")?;
    let version = (manifest.lines())
        .find_map(|line| line.strip_prefix("version = \"")?.strip_suffix('"'))
        .ok_or("Cargo.toml has no version")?;
    let own = manifest
        .replace(
            &format!("\nversion = \"{version}\""),
            "\nversion = \"0.0.0-mutant\"",
        )
        .replace(&format!("\"={version}\""), "\"=0.0.0-mutant\"");
    Ok(fs::write(copy.join("Cargo.toml"), own)?)
}

/// Runs a cargo `command` in the copy, with the profile of this program.
fn cargo(copy: &Path, command: &str) -> Fallible<Output> {
    let target = std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into());
    let profile = if cfg!(debug_assertions) {
        "dev"
    } else {
        "release"
    };
    let mut words = command.split(' ');
    let output = Command::new(env!("CARGO"))
        .args(words.next())
        .args(["--quiet", "--profile", profile])
        .args(words)
        .env("CARGO_TARGET_DIR", std::path::absolute(target)?)
        .env("INSTA_UPDATE", "no")
        .current_dir(copy)
        .output()?;
    Ok(output)
}

fn failure(what: &str, output: &Output) -> Box<dyn std::error::Error> {
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    format!("{what}:\n{stdout}{stderr}").into()
}
