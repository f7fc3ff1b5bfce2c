//! The page that tells a co-author how to rerun a bundle, and with which versions.

use std::collections::BTreeSet;

use super::{Bundle, RESULTS};
use crate::experiment::{Provenance, Results};

pub(super) const FILE: &str = "BUNDLE.md";
pub(super) const REQUIREMENTS: &str = "requirements.txt";

pub(super) fn text(bundle: &Bundle<'_>, results: &Results, has_tolerances: bool) -> String {
    let file = bundle
        .file
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let program = match bundle.script {
        Some(script) => Vec::from_iter(
            ["python".into()]
                .into_iter()
                .chain(script.arguments.iter().map(|it| quoted(it))),
        )
        .join(" "),
        None => "diapir".to_owned(),
    };
    let file = quoted(&if file.starts_with('-') {
        format!("./{file}")
    } else {
        file.into()
    });
    let (finished, all) = (
        results.finished.len(),
        results.finished.len() + results.unfinished.len(),
    );
    let mut text = match finished {
        0 => format!(
            "# A diapir experiment\n\nIt has no results yet. In this folder, this computes them:\n\n    {program} run {file}\n"
        ),
        _ => format!(
            "# A diapir experiment\n\n`{RESULTS}/` has the results of {finished} of its {all} runs. In this folder, this computes all runs \
             again into `out/`, and fails if a number differs:\n\n    {program} run {file} --check {RESULTS}\n"
        ),
    };
    if finished > 0 && !has_tolerances {
        text += "\nNumbers must agree to one part in ten million. Another kind of processor rounds differently, which a long \
                 inversion amplifies; `diapir tolerances` before `diapir bundle` allows for that.\n";
    }

    let commit = Some(env!("DIAPIR_COMMIT")).filter(|it| !it.is_empty());
    text += &format!(
        "\n## Versions\n\n- Bundled by {}\n",
        build(env!("CARGO_PKG_VERSION"), commit)
    );
    let origin = |it: &Provenance| {
        format!(
            "- Computed by {}, with the numerical code {}, on {}\n",
            build(&it.version, it.commit.as_deref()),
            it.numerics,
            it.processor
        )
    };
    text.extend(BTreeSet::from_iter(
        results.finished.iter().map(|it| origin(&it.provenance)),
    ));
    if let Some(script) = bundle.script {
        text += &format!(
            "- Python {}, with the packages in `{REQUIREMENTS}`\n",
            script.python
        );
    }
    text
}

fn build(version: &str, commit: Option<&str>) -> String {
    format!(
        "diapir {version}{}",
        commit.map_or(String::new(), |it| format!(" (commit {it})"))
    )
}

/// A word as a POSIX shell reads it, on one line.
fn quoted(word: &str) -> String {
    match word
        .chars()
        .all(|it| it.is_alphanumeric() || "._-/".contains(it))
    {
        true => word.to_owned(),
        false => format!(
            "'{}'",
            word.replace('\'', r"'\''").replace(char::is_control, "?")
        ),
    }
}
