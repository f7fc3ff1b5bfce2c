//! Proof that the regression check can fail: it must catch each of three planted faults.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use crate::Fallible;

/// One full-size run, with noise so that a fault there can show.
const CHECK: &str = "reproduce --check --experiment noisy --model D --method pls";

struct Fault {
    name: &'static str,
    file: &'static str,
    right: &'static str,
    wrong: &'static str,
    /// A number of the tight tier that must drift. Final numbers would drift by luck, if at all.
    witness: &'static str,
}

const FAULTS: [Fault; 3] = [
    Fault {
        name: "a wrong stencil weight",
        file: "src/helmholtz/stencil.rs",
        right: "/ 160.0",
        wrong: "/ 150.0",
        witness: "misfit_0",
    },
    Fault {
        name: "a gradient off by 1%",
        file: "src/inversion/misfit.rs",
        right: "comparisons[index].differentiate(response)",
        wrong: "{ let value = comparisons[index].differentiate(response); \
                response.iter_mut().for_each(|source| *source *= 1.01); value }",
        witness: "gradient_norm",
    },
    Fault {
        name: "noise off by 1 dB",
        file: "src/survey/noise.rs",
        right: "-snr_db / 20.0",
        wrong: "-(snr_db + 1.0) / 20.0",
        witness: "erf_squared_achievable",
    },
];

impl Fault {
    fn planted_in(&self, source: &str) -> Fallible<String> {
        match source.matches(self.right).count() {
            1 => Ok(source.replace(self.right, self.wrong)),
            count => Err(format!(
                "{} holds `{}` {count} times, not once: update {}",
                self.file,
                self.right,
                file!()
            )
            .into()),
        }
    }
}

pub fn run() -> Fallible {
    let copy = tempfile::tempdir()?;
    copy_source(copy.path())?;
    eprintln!("Checking the copy without a fault");
    let control = check(copy.path())?;
    if !control.status.success() {
        return Err(failure("the check fails even without a fault", &control));
    }
    for fault in FAULTS {
        eprintln!("Checking the copy with {}", fault.name);
        let file = copy.path().join(fault.file);
        let source = fs::read_to_string(&file)?;
        fs::write(&file, fault.planted_in(&source)?)?;
        let output = check(copy.path())?;
        fs::write(&file, source)?;

        let drifts = String::from_utf8_lossy(&output.stdout);
        let witness = drifts
            .lines()
            .find(|line| line.contains(&format!(": {} was ", fault.witness)));
        match witness.filter(|_| !output.status.success()) {
            Some(line) => println!("Caught {}: {line}", fault.name),
            None => {
                return Err(failure(
                    &format!("the check missed {}", fault.name),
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
    let version = manifest
        .lines()
        .find(|line| line.starts_with("version = "))
        .ok_or("Cargo.toml has no version")?;
    Ok(fs::write(
        copy.join("Cargo.toml"),
        manifest.replacen(version, "version = \"0.0.0-mutant\"", 1),
    )?)
}

fn check(copy: &Path) -> Fallible<Output> {
    let target = std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into());
    let profile = if cfg!(debug_assertions) {
        "dev"
    } else {
        "release"
    };
    let output = Command::new(env!("CARGO"))
        .args([
            "run",
            "--quiet",
            "--package",
            "xtask",
            "--profile",
            profile,
            "--",
        ])
        .args(CHECK.split(' '))
        .env("CARGO_TARGET_DIR", std::path::absolute(target)?)
        .current_dir(copy)
        .output()?;
    Ok(output)
}

fn failure(what: &str, output: &Output) -> Box<dyn std::error::Error> {
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    format!("{what}:\n{stdout}{stderr}").into()
}

#[test]
fn every_fault_has_its_place_in_the_source() {
    for fault in FAULTS {
        let file = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(fault.file);
        fault
            .planted_in(&fs::read_to_string(file).unwrap())
            .unwrap();
    }
}
