//! Folder names from users' names, safe on every common file system.

use std::collections::HashSet;

use super::{Run, Setting};
use crate::experiment::store::{Code, Recipe};

/// Leaves room in the usual 255 bytes for the number that tells equal names apart.
const MAX_BYTES: usize = 200;

/// Hands out names that differ even where a file system ignores case.
#[derive(Default)]
pub(crate) struct Folders(HashSet<String>);

impl Folders {
    /// `A_pls_kappa-0.2_10dB_seed1_fine2`, without the parts that do not apply.
    pub fn for_run(&mut self, run: &Run) -> String {
        let mut parts = vec![slug(&run.model), slug(&run.label)];
        // The strength of the noise has a place of its own.
        let swept = run.swept.iter().enumerate().filter(|(index, it)| {
            *index < run.own_sweeps || !["noise_snr_db", "noise_level"].contains(&&*it.name)
        });
        parts.extend(conditions(run.case.as_deref(), swept.map(|it| it.1)));
        parts.extend(run.noise.map(|it| match it.level {
            Some(level) => format!("level{level:?}_seed{}", it.seed),
            None => format!("{}dB_seed{}", it.snr_db, it.seed),
        }));
        if run.refinement > 1 {
            parts.push(format!("fine{}", run.refinement));
        }
        // The key under one fixed code, so that no upgrade renames a run.
        let hash = || {
            let code = Recipe::of_code(&Code::first_release());
            run.recipe.with_code_of(&code).key()
        };
        self.distinct(parts.join("_").trim_start_matches(['-', '.']), hash)
    }

    /// The model's name itself, as far as a folder can have it.
    pub fn for_model(&mut self, name: &str) -> String {
        let mut folder = name.replace(['/', '\\', ':', '*', '?', '"', '<', '>', '|'], "_");
        if folder.ends_with('.') {
            folder.push('_');
        }
        self.distinct(&folder, || blake3::hash(name.as_bytes()).to_string())
    }

    fn distinct(&mut self, wish: &str, hash: impl Fn() -> String) -> String {
        let wish = shortened(wish, MAX_BYTES);
        let mut name = wish.to_owned();
        let mut attempt = 0;
        while !self.0.insert(name.to_lowercase()) {
            attempt += 1;
            name = match attempt {
                1 => format!("{wish}-{}", &hash()[..6]),
                _ => format!("{wish}-{}-{attempt}", &hash()[..6]),
            };
        }
        name
    }
}

/// The parts of a name for a `case` and for `swept` values. The keys of a map in a file may be any text.
pub(crate) fn conditions<'a>(
    case: Option<&str>,
    swept: impl Iterator<Item = &'a Setting>,
) -> Vec<String> {
    let part = |Setting { name, value }: &Setting| {
        let name = name.replace(|it: char| !it.is_alphanumeric() && it != '_', "-");
        format!("{name}-{}", slug(value.strip_suffix(".0").unwrap_or(value)))
    };
    case.map(slug).into_iter().chain(swept.map(part)).collect()
}

/// Letters and digits of any script, with a dash for each stretch of anything else.
pub(crate) fn slug(text: &str) -> String {
    let is_gap = |letter: char| !letter.is_alphanumeric() && !"-.".contains(letter);
    let words: Vec<_> = text.split(is_gap).filter(|word| !word.is_empty()).collect();
    match shortened(&words.join("-"), 60).trim_end_matches('.') {
        "" => "x".to_owned(),
        slug => slug.to_owned(),
    }
}

fn shortened(text: &str, bytes: usize) -> &str {
    (0..=bytes.min(text.len()))
        .rev()
        .find_map(|end| text.get(..end))
        .unwrap_or("")
}
