//! Proof that the regression check can fail: it must catch a fault planted in each method,
//! and in what they share.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use crate::Fallible;

/// Short runs of every method at full size, with noise so that a fault there can show.
const CHECK: &str = "reproduce --check --experiment first-steps";

struct Fault {
    name: &'static str,
    file: &'static str,
    right: &'static str,
    wrong: &'static str,
    /// The method to check, and the number of its run that must drift.
    method: &'static str,
    witness: &'static str,
}

const FAULTS: [Fault; 12] = [
    Fault {
        name: "a wrong stencil weight",
        file: "src/numerics/helmholtz/discretise/stencil.rs",
        right: "dz4) / 160.0",
        wrong: "dz4) / 150.0",
        method: "pls",
        witness: "misfit_0",
    },
    Fault {
        name: "a gradient off by 1%",
        file: "src/numerics/inversion/misfit.rs",
        right: "comparisons[index].differentiate(response)",
        wrong: "{ let value = comparisons[index].differentiate(response); \
                response.iter_mut().for_each(|source| *source *= 1.01); value }",
        method: "pls",
        witness: "gradient_norm",
    },
    Fault {
        name: "noise off by 1 dB",
        file: "src/numerics/survey/noise.rs",
        right: "-snr_db / 20.0",
        wrong: "-(snr_db + 1.0) / 20.0",
        method: "pls",
        witness: "erf_squared_achievable",
    },
    Fault {
        name: "a step fewer on the bounded model",
        file: "src/numerics/optimize/pqn.rs",
        right: "SPG_ITERATIONS: usize = 10",
        wrong: "SPG_ITERATIONS: usize = 9",
        method: "fwi",
        witness: "misfit_3",
    },
    Fault {
        name: "total variation weighted 1% too much",
        file: "src/numerics/inversion/methods/tv_fwi.rs",
        right: "(1000.0 * wavelength)",
        wrong: "(990.0 * wavelength)",
        method: "tv-fwi",
        witness: "misfit_3",
    },
    Fault {
        name: "a hinge that relaxes one pass early",
        file: "src/numerics/inversion/methods/one_sided_tv_fwi.rs",
        right: "powi(pass as i32)",
        wrong: "powi(pass as i32 + 1)",
        method: "one-sided-tv-fwi",
        witness: "misfit_3",
    },
    Fault {
        name: "multipliers of the wrong sign",
        file: "src/numerics/inversion/methods/ir_wri/reconstruction.rs",
        right: "*e = -(*e + u * change)",
        wrong: "*e = (*e + u * change)",
        method: "ir-wri",
        witness: "misfit_2",
    },
    Fault {
        name: "a κ that decays one band late",
        file: "src/numerics/inversion/methods/parametric.rs",
        right: "powi(band as i32)",
        wrong: "powi(band.saturating_sub(1) as i32)",
        method: "pls",
        witness: "erf_squared",
    },
    Fault {
        name: "a slope found ten times less precisely",
        file: "src/numerics/inversion/methods/joint_pls.rs",
        right: "self.slope_range, self.slope_tolerance)",
        wrong: "self.slope_range, 10.0 * self.slope_tolerance)",
        method: "joint-pls",
        witness: "slope",
    },
    Fault {
        name: "a Gauss-Newton matrix 10% too large",
        file: "src/numerics/inversion/curvature/rows.rs",
        right: "parts, self.share)",
        wrong: "parts, 1.1 * self.share)",
        method: "newton-pls",
        witness: "misfit_1",
    },
    Fault {
        name: "new bodies 10% too wide",
        file: "src/numerics/inversion/methods/newton/tuning.rs",
        right: "SEED_RADIUS: f64 = 0.17",
        wrong: "SEED_RADIUS: f64 = 0.187",
        method: "newton-pls",
        witness: "misfit_1",
    },
    Fault {
        name: "a wrong gradient of the shape fit",
        file: "src/numerics/inversion/methods/shape_fit.rs",
        right: "2.0 * residual * slope",
        wrong: "residual * slope * slope.sqrt()",
        method: "shape-fit",
        witness: "misfit_1",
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
    let control = check(copy.path(), &[])?;
    if !control.status.success() {
        return Err(failure("the check fails even without a fault", &control));
    }
    for fault in FAULTS {
        eprintln!("Checking the copy with {}", fault.name);
        let file = copy.path().join(fault.file);
        let source = fs::read_to_string(&file)?;
        fs::write(&file, fault.planted_in(&source)?)?;
        let output = check(copy.path(), &["--method", fault.method])?;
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

fn check(copy: &Path, selection: &[&str]) -> Fallible<Output> {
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
        .args(selection)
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

#[test]
fn every_method_has_a_fault_and_a_short_run() {
    let study = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../experiments/studies/first-steps.ron"
    );
    let study = diapir::experiment::Experiment::load(study).unwrap();
    let methods = diapir::inversion::Method::all();
    for name in methods.iter().map(|(_, it)| it.name()).chain(["shape-fit"]) {
        assert!(FAULTS.iter().any(|fault| fault.method == name), "{name}");
        assert!(study.runs().iter().any(|run| run.kind == name), "{name}");
    }
}
