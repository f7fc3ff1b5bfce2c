//! `cargo xtask package`: both ways to install give a program that works outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Fallible;
use crate::process::{cargo, output};

/// Installs the last commit from its package and from a git URL, and runs the starter with each.
pub fn run() -> Fallible {
    let (checkout, scratch) = (std::env::current_dir()?, tempfile::tempdir()?);
    // The dependencies are built once for both, and kept for the next time.
    let target = checkout.join("target/package-check");
    let commit = output(Command::new("git").args(["rev-parse", "HEAD"]))?;

    let arguments = [
        "package",
        "--package",
        "diapir",
        "--package",
        "diapir-numerics",
        "--locked",
        "--no-verify",
        "--target-dir",
    ];
    output(cargo().args(arguments).arg(scratch.path()))?;
    let package = output(cargo().args(["pkgid", "--package", "diapir"]))?;
    let version = package.trim().rsplit(['@', '#']).next().unwrap_or_default();
    let [name, numerics] = ["diapir", "diapir-numerics"].map(|it| format!("{it}-{version}"));
    for package in [&name, &numerics] {
        let archive = format!("package/{package}.crate");
        output(
            Command::new("tar")
                .args(["-xzf", &archive])
                .current_dir(&scratch),
        )?;
    }
    // The registry has yet to get the numerics, so their package stands in for it.
    let manifest = scratch.path().join(&name).join("Cargo.toml");
    let patch = format!("\n[patch.crates-io]\ndiapir-numerics.path = \"../{numerics}\"\n");
    fs::write(&manifest, fs::read_to_string(&manifest)? + &patch)?;
    output(
        cargo()
            .args([
                "update",
                "--offline",
                "--package",
                "diapir-numerics",
                "--manifest-path",
            ])
            .arg(&manifest),
    )?;

    let url = format!("file://{}", checkout.display());
    let sources = [
        ("from-package", vec!["--path", &name]),
        (
            "from-git",
            vec!["--git", &url, "--rev", commit.trim(), "diapir"],
        ),
    ];
    let mut results = Vec::new();
    for (root, source) in sources {
        let mut install = cargo();
        install
            .args(["install", "--locked", "--root", root])
            .args(source);
        output(
            install
                .arg("--target-dir")
                .arg(&target)
                .current_dir(&scratch),
        )?;
        results.push(run_starter(&scratch.path().join(root), commit.trim())?);
        println!("{root}: `diapir new` and `diapir run` work");
    }
    if results[0] != results[1] {
        return Err("the two installs differ in their results or in their keys".into());
    }
    println!("both give the same summary.csv and the same keys");
    Ok(())
}

/// The starter's summary, and one run's settings with its key.
fn run_starter(root: &Path, commit: &str) -> Fallible<[String; 2]> {
    for arguments in [&["new", "x.ron"][..], &["run", "x.ron", "--out", "out"]] {
        output(
            Command::new(root.join("bin/diapir"))
                .args(arguments)
                .current_dir(root),
        )?;
    }
    let read = |file: &str| fs::read_to_string(root.join("out").join(file));
    if !read("runs/pillow_pls/provenance.json")?.contains(&format!("\"{commit}\"")) {
        return Err(format!("the program in {} does not know its commit", root.display()).into());
    }
    Ok([read("summary.csv")?, read("runs/pillow_pls/settings.json")?])
}
