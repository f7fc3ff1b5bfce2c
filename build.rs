//! Records which numerical code and which commit this build holds, for the store and provenance.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Beside the crate of numerics, the folders of `src` that turn files and settings into numbers.
const NUMERICAL: &[&str] = &["experiment/compute", "formats", "inputs"];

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
    let numerics = std::env::var("DEP_DIAPIR_NUMERICS_SOURCES").map_err(io::Error::other)?;
    let hash = numerics_hash(Path::new("."), Path::new(&numerics))?;
    println!("cargo::rustc-env=DIAPIR_NUMERICS={hash}");
    let commit = packaged_commit().or_else(checkout_commit);
    let commit = commit.unwrap_or_default();
    println!("cargo::rustc-env=DIAPIR_COMMIT={commit}");
    watch("src");
    watch(&numerics);
    watch("Cargo.lock");
    Ok(())
}

/// Cargo would rerun this script on every build for a path that does not exist.
fn watch(path: &str) {
    if Path::new(path).exists() {
        println!("cargo::rerun-if-changed={path}");
    }
}

/// The hash of the numerical code of the package in the folder `root`, and of the crate in the
/// folder `numerics`.
pub fn numerics_hash(root: &Path, numerics: &Path) -> io::Result<String> {
    let mut files = Vec::new();
    let own = NUMERICAL.iter().map(|folder| root.join("src").join(folder));
    for folder in own.chain([numerics.to_owned()]) {
        list_sources(&folder, &mut files)?;
    }
    files.retain(|file| !file.ends_with("tests.rs"));

    let mut hasher = blake3::Hasher::new();
    for file in files {
        // Git may check the same commit out with either line ending.
        let text = fs::read_to_string(file)?.replace("\r\n", "\n");
        // The compiler will say what is wrong with a file that has no tokens.
        let code = text.parse().map_or(text, significant);
        hasher.update(blake3::hash(code.as_bytes()).as_bytes());
    }
    hasher.update(locked_versions(root).as_bytes());
    Ok(hasher.finalize().to_hex()[..32].to_owned())
}

/// The tokens that reach the program: without comments, documentation and test items.
fn significant(stream: TokenStream) -> String {
    let tokens: Vec<TokenTree> = stream.into_iter().collect();
    let (mut rest, mut code) = (&tokens[..], String::new());
    while let Some(token) = rest.first() {
        if let Some(after) = skip_documentation(rest).or_else(|| skip_test_item(rest)) {
            rest = after;
            continue;
        }
        code += &match token {
            TokenTree::Group(group) => {
                format!("{:?}({}) ", group.delimiter(), significant(group.stream()))
            }
            other => format!("{other} "),
        };
        rest = &rest[1..];
    }
    code
}

/// The text of the attribute that `tokens` start with, and what follows it.
fn attribute(tokens: &[TokenTree]) -> Option<(String, &[TokenTree])> {
    let rest = skip_mark(tokens, '#')?;
    match skip_mark(rest, '!').unwrap_or(rest) {
        [TokenTree::Group(group), rest @ ..] if group.delimiter() == Delimiter::Bracket => {
            Some((group.stream().to_string().replace(' ', ""), rest))
        }
        _ => None,
    }
}

fn skip_mark(tokens: &[TokenTree], mark: char) -> Option<&[TokenTree]> {
    match tokens {
        [TokenTree::Punct(first), rest @ ..] if first.as_char() == mark => Some(rest),
        _ => None,
    }
}

fn skip_documentation(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (text, rest) = attribute(tokens)?;
    text.starts_with("doc=").then_some(rest)
}

/// Skips a module or function that only tests have. Other items are kept, since where they end
/// takes a parser to tell.
fn skip_test_item(tokens: &[TokenTree]) -> Option<&[TokenTree]> {
    let (text, mut item) = attribute(tokens)?;
    if text != "cfg(test)" && text != "test" {
        return None;
    }
    while let Some((_, rest)) = attribute(item) {
        item = rest;
    }
    let is_last = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        other => other.to_string() == ";",
    };
    let mut words = item.iter().filter(|it| !matches!(it, TokenTree::Group(_)));
    let keyword = words.find(|it| it.to_string() != "pub")?.to_string();
    let end = item.iter().position(is_last)?;
    ["mod", "fn"].contains(&&*keyword).then(|| &item[end + 1..])
}

fn list_sources(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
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
