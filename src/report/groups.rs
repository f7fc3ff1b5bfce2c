//! The names by which runs are grouped and shown.

use std::collections::HashMap;
use std::hash::Hash;

use crate::experiment::{Run, Setting};

/// The items that share each key, with keys and items in the order they came.
pub(super) fn grouped<T, K: Hash + Eq + Clone>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let mut places = HashMap::new();
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// The distinct items, in the order they came.
pub(super) fn distinct<T: Hash + Eq + Clone>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    grouped(items, T::clone)
        .into_iter()
        .map(|(item, _)| item)
        .collect()
}

/// The parts that are not empty, with commas between them.
pub(super) fn listed<T: ToString>(parts: impl IntoIterator<Item = T>) -> String {
    let parts = parts.into_iter().map(|part| part.to_string());
    parts
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

/// The parts of a `listed` name. A comma within brackets belongs to a value.
fn parts(name: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let divides = move |character| {
        depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
        character == ',' && depth == 0
    };
    name.split(divides).map(str::trim)
}

/// The parts that several `listed` names all have, so that a figure can say them once.
pub(super) struct Shared(Vec<String>);

impl Shared {
    /// Nothing is shared if that would leave a name empty.
    pub fn among<'a>(names: impl IntoIterator<Item = &'a String>) -> Self {
        let names = Vec::from_iter(names.into_iter().map(|it| Vec::from_iter(parts(it))));
        let mut shared = names.first().cloned().unwrap_or_default();
        shared.retain(|part| names.iter().all(|name| name.contains(part)));
        if names
            .iter()
            .any(|name| name.iter().all(|it| shared.contains(it)))
        {
            shared.clear();
        }
        Self(shared.into_iter().map(str::to_owned).collect())
    }

    pub fn text(&self) -> String {
        listed(&self.0)
    }

    /// What tells `name` from the others.
    pub fn rest_of(&self, name: &str) -> String {
        match self.0.is_empty() {
            true => name.to_owned(),
            false => listed(parts(name).filter(|part| self.0.iter().all(|it| it != part))),
        }
    }

    /// A sentence for a caption, after a space, or nothing.
    pub fn note(&self) -> String {
        match self.0.is_empty() {
            true => String::new(),
            false => format!(" Common to all: {}.", self.text()),
        }
    }
}

/// Such as `kappa = 0.1, rbf = Gaussian`.
pub(super) fn assignments<'a>(settings: impl IntoIterator<Item = &'a Setting>) -> String {
    let assignment = |setting: &Setting| format!("{} = {}", setting.name, value(setting));
    listed(settings.into_iter().map(assignment))
}

fn value(setting: &Setting) -> &str {
    setting.value.strip_suffix(".0").unwrap_or(&setting.value)
}

/// The family of random models that the run's belongs to, or else the model itself.
pub(super) fn subject(run: &Run) -> &str {
    run.family.as_ref().unwrap_or(&run.model)
}

/// The method's label with its swept values.
pub(super) fn variant(run: &Run) -> String {
    listed([run.label.clone(), listed(&run.worded)])
}

/// The same with only the sweeps of the method's own entry.
pub(super) fn method(run: &Run) -> String {
    listed([run.label.clone(), listed(&run.worded[..run.own_sweeps])])
}

/// The case, and the swept values that are not the method's own.
pub(super) fn conditions(run: &Run) -> String {
    listed([
        run.case.clone().unwrap_or_default(),
        listed(&run.worded[run.own_sweeps..]),
    ])
}

/// The noise's strength and its other properties, except swept ones; empty for clean data.
pub(super) fn noise(run: &Run) -> String {
    let Some(noise) = run.noise else {
        return String::new();
    };
    let is_shown = |(name, value): &(&str, f64)| {
        *value != 0.0 && swept_value(run, &format!("noise_{name}")).is_none()
    };
    let traits = noise.traits().into_iter().filter(is_shown);
    let traits = traits.map(|(name, value)| format!("{name} {value}"));
    let is_swept = ["noise_snr_db", "noise_level"]
        .iter()
        .any(|it| swept_value(run, it).is_some());
    listed(
        (!is_swept)
            .then(|| noise.strength())
            .into_iter()
            .chain(traits),
    )
}

/// The refinement of the grid on which the data were simulated; empty for the inversion's own grid.
pub(super) fn refinement(run: &Run) -> String {
    match run.refinement {
        1 => String::new(),
        factor => format!("{factor}× grid"),
    }
}

/// A run's method, case, noise and refinement: all that distinguishes it except its model and its seed.
pub(super) fn treatment(run: &Run) -> String {
    treatment_apart_from(run, &[])
}

/// The model, its data and what is assumed of them, whatever the seed.
pub(super) fn problem(run: &Run) -> String {
    listed([
        run.model.clone(),
        conditions(run),
        noise(run),
        refinement(run),
    ])
}

/// The value of a swept setting in this run.
pub(super) fn swept_value<'a>(run: &'a Run, name: &str) -> Option<&'a str> {
    let setting = run.swept.iter().find(|setting| setting.name == name)?;
    Some(value(setting))
}

/// The names of the settings that any of the runs sweeps.
fn swept_names<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Vec<&'a str> {
    distinct(
        runs.into_iter()
            .flat_map(|run| &run.swept)
            .map(|setting| setting.name.as_str()),
    )
}

/// What differs between runs by design: their case, or a swept value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variable<'a> {
    Case,
    Swept(&'a str),
}

impl<'a> Variable<'a> {
    /// Those that any of the runs has.
    pub fn all(runs: impl Iterator<Item = &'a Run> + Clone) -> Vec<Self> {
        let case = runs
            .clone()
            .any(|run| run.case.is_some())
            .then_some(Self::Case);
        case.into_iter()
            .chain(swept_names(runs).into_iter().map(Self::Swept))
            .collect()
    }

    pub fn name(self) -> &'a str {
        match self {
            Self::Case => "case",
            Self::Swept(name) => name,
        }
    }

    /// Its heading in CSV files.
    pub fn column(self) -> String {
        match self {
            Self::Case => "case".to_owned(),
            Self::Swept(name) => format!("swept_{name}"),
        }
    }

    pub fn value(self, run: &Run) -> Option<&str> {
        match self {
            Self::Case => run.case.as_deref(),
            Self::Swept(name) => swept_value(run, name),
        }
    }
}

/// A run's treatment without these `variables`.
pub(super) fn treatment_apart_from(run: &Run, variables: &[Variable<'_>]) -> String {
    let swept = run
        .swept
        .iter()
        .zip(&run.worded)
        .filter(|it| !variables.contains(&Variable::Swept(&it.0.name)));
    let case = run
        .case
        .clone()
        .filter(|_| !variables.contains(&Variable::Case));
    listed([
        run.label.clone(),
        listed(swept.map(|it| it.1)),
        case.unwrap_or_default(),
        noise(run),
        refinement(run),
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lose_only_the_whole_parts_that_all_have() {
        let names = ["pls, at = (1, 2), 20 dB", "pls, at = (3, 2), 20 dB"].map(String::from);
        let shared = Shared::among(&names);
        assert_eq!(shared.text(), "pls, 20 dB");
        assert_eq!(shared.rest_of(&names[1]), "at = (3, 2)");

        let names = ["pls", "pls, 20 dB"].map(String::from);
        assert_eq!(Shared::among(&names).rest_of("pls"), "pls");
    }
}
