//! The reader meets damaged experiment files.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::project::{METHODS, Project, tiny_with};

const PIECES: &[&str] = &[
    "",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    ":",
    "\"",
    "'",
    "//",
    "/*",
    "*/",
    "\n",
    "\\",
    "é",
    "“",
    "\u{feff}",
    "r#",
    "b",
    "..",
    "#![",
    "-",
    "0",
    "1",
    "-1",
    "0.5",
    "1e308",
    "1e-308",
    "NaN",
    "inf",
    "18446744073709551615",
    "None",
    "Some(",
    "Sweep(",
    "Sweep([])",
    "Range",
    "[]",
    "()",
    "label",
    "Clean",
    "Random(1)",
    "ShapeFit",
    "JointPls",
    "Unknown",
    "Points([])",
    "include: [\"x.ron\"],",
];

fn tokens() -> Vec<String> {
    let methods = r#"Fwi(bounds: (1500, 4500)), ShapeFit(spacing: 200, support: 3),
        Pls(label: "b", kappa: Sweep([0.1, 0.2]), start: Disc(centre: (900, 400), radius: 300))"#;
    let more = "version: 1, refinement: [1, 2], water_depth: 50, pick: [\"dome\"],
        weights: (offsets: (0, 900), offset_power: 1), physics: (quality: 50), bands";
    let text = tiny_with(&[(METHODS, methods), ("bands", more)]);
    assert!(Project::new(&text).load().is_ok());
    let is_word = |letter: &char| letter.is_alphanumeric() || "._".contains(*letter);
    let letters: Vec<char> = text.chars().collect();
    let runs = letters.chunk_by(|a, b| is_word(a) && is_word(b) || (*a, *b) == (' ', ' '));
    runs.map(String::from_iter).collect()
}

#[test]
fn a_mutated_file_is_accepted_or_refused_but_never_a_panic() {
    let (tokens, project) = (tokens(), Project::new(""));
    let config = Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(2017),
        failure_persistence: None,
        ..Config::default()
    };
    let edit = (any::<Index>(), select(PIECES), any::<bool>());
    proptest!(config, |(edits in prop::collection::vec(edit, 1..3), cut in any::<Index>())| {
        let mut tokens = tokens.clone();
        for (place, piece, keeps_token) in edits {
            let token = place.get_mut(&mut tokens);
            *token = if keeps_token { format!("{piece}{token}") } else { piece.to_owned() };
        }
        let bytes = tokens.concat().into_bytes();
        project.write("x.ron", &bytes[..cut.index(10 * bytes.len()).min(bytes.len())]);
        match project.load() {
            Ok(experiment) => prop_assert!(experiment.runs().iter().all(|it| it.seconds.is_finite())),
            Err(error) => prop_assert!(error.is_bad_input() && error.to_string().contains("x.ron"), "{error}"),
        }
    });
}
