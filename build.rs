//! Records which numerical code and which commit this build holds, for the store and provenance.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

/// Sources that cannot change a result. All others count, so a new module is safe by default.
const NOT_NUMERICAL: &[&str] = &[
    "src/cli",
    "src/experiment",
    "src/lib.rs",
    "src/main.rs",
    "src/report",
];

/// The parts of `src/experiment` that turn settings into numbers.
const NUMERICAL: &[&str] = &["src/experiment/compute", "src/experiment/inputs"];

/// How the names of the crates start that do our arithmetic and draw our noise.
const NUMERICAL_CRATES: &[&str] = &[
    "faer",
    "gemm",
    "libm",
    "nano-gemm",
    "num-",
    "private-gemm",
    "pulp",
    "rand",
];

fn main() -> io::Result<()> {
    println!(
        "cargo::rustc-env=DIAPIR_NUMERICS={}",
        numerics_hash(Path::new("."))?
    );
    let commit = packaged_commit().or_else(checkout_commit);
    let commit = commit.unwrap_or_default();
    println!("cargo::rustc-env=DIAPIR_COMMIT={commit}");
    watch("src");
    watch("Cargo.lock");
    Ok(())
}

/// Cargo would rerun this script on every build for a path that does not exist.
fn watch(path: &str) {
    if Path::new(path).exists() {
        println!("cargo::rerun-if-changed={path}");
    }
}

/// The hash of the numerical code of the package in the folder `root`.
pub fn numerics_hash(root: &Path) -> io::Result<String> {
    let mut files = Vec::new();
    list_sources(&root.join("src"), &mut files)?;
    let under =
        |file: &Path, folders: &[&str]| folders.iter().any(|it| file.starts_with(root.join(it)));
    files.retain(|file| under(file, NUMERICAL) || !under(file, NOT_NUMERICAL));
    files.sort();

    let mut hasher = blake3::Hasher::new();
    for file in files {
        // Git may check the same commit out with either line ending.
        let text = fs::read_to_string(file)?.replace("\r\n", "\n");
        hasher.update(blake3::hash(text.as_bytes()).as_bytes());
    }
    hasher.update(locked_versions(root).as_bytes());
    Ok(hasher.finalize().to_hex()[..32].to_owned())
}

fn list_sources(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list_sources(&path, files)?;
        } else if path.is_file() && path.extension().is_some_and(|it| it == "rs") {
            files.push(path);
        }
    }
    Ok(())
}

/// The `name` and `version` lines of the numerical crates in `Cargo.lock`.
fn locked_versions(root: &Path) -> String {
    let lock = fs::read_to_string(root.join("Cargo.lock")).unwrap_or_default();
    let is_numerical = |line: &str| {
        line.strip_prefix("name = \"")
            .is_some_and(|name| NUMERICAL_CRATES.iter().any(|it| name.starts_with(it)))
    };
    let pairs = lock.lines().zip(lock.lines().skip(1));
    pairs
        .filter(|(name, _)| is_numerical(name))
        .flat_map(|(name, version)| [name, version])
        .collect()
}

/// `cargo package` notes the commit in a file of its own.
fn packaged_commit() -> Option<String> {
    let info = fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let commit = info.split("\"sha1\"").nth(1)?.split('"').nth(1)?;
    Some(marked(commit, info.contains("\"dirty\": true")))
}

fn checkout_commit() -> Option<String> {
    // Without a repository of our own, git would answer for one that lies around us.
    if !Path::new(".git").exists() {
        return None;
    }
    watch(&git("rev-parse --git-path HEAD")?);
    watch(&git("rev-parse --git-path logs/HEAD")?);
    let changes = git("status --porcelain -- src build.rs Cargo.toml Cargo.lock")?;
    Some(marked(&git("rev-parse HEAD")?, !changes.is_empty()))
}

fn marked(commit: &str, modified: bool) -> String {
    format!("{commit}{}", if modified { "-modified" } else { "" })
}

fn git(arguments: &str) -> Option<String> {
    let mut command = Command::new("git");
    command
        .arg("--no-optional-locks")
        .args(arguments.split(' '));
    let output = command.output().ok().filter(|it| it.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
