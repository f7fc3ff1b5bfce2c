//! `Sweep([..])` in the place of any value.
//!
//! A value with sweeps in it becomes one text for each combination, in which all but the chosen values are
//! blank. So no reader knows of sweeps, and its errors still point at the value at fault.

use serde::Deserialize;

use super::fragment::Fragment;
use super::lists::{MAX_RUNS, Seen};
use crate::experiment::design::Swept;
use crate::experiment::{Error, Setting};

/// The most combinations, and what they are called.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub most: usize,
    of: &'static str,
}

pub(super) const RUNS: Limit = Limit {
    most: MAX_RUNS,
    of: "runs",
};
/// Each set-up is read and checked as an experiment of its own.
pub(super) const SETUPS: Limit = Limit {
    most: 10_000,
    of: "set-ups",
};

/// One combination of swept values.
pub(super) struct Choice {
    /// The values that were expanded, without their sweeps.
    pub values: Vec<Fragment>,
    pub swept: Vec<Swept>,
    /// Where each of those stands.
    pub places: Vec<Fragment>,
}

impl Choice {
    /// Gives each swept value that is one of these whole `settings` the spelling that its type has.
    pub fn respell(&mut self, settings: &[Setting]) {
        for Swept { setting, .. } in &mut self.swept {
            if let Some(typed) = settings.iter().find(|it| it.name == setting.name) {
                setting.value.clone_from(&typed.value);
            }
        }
    }
}

struct Sweep {
    /// The keys that lead to it. Items without a key have their number, from 1.
    path: Vec<String>,
    place: Fragment,
}

/// Every combination of the sweeps in these `values`; the last changes fastest. Each value comes with the
/// start of its sweeps' names, which may be empty.
pub(super) fn expand(values: &[(&str, &Fragment)], limit: Limit) -> Result<Vec<Choice>, Error> {
    let mut sweeps = Vec::new();
    for (owner, &(name, value)) in values.iter().enumerate() {
        for sweep in sweeps_in(
            value,
            Vec::from_iter((!name.is_empty()).then(|| name.to_owned())),
        ) {
            sweeps.push((owner, options(&sweep.place)?, sweep));
        }
    }
    let count: f64 = sweeps.iter().map(|it| it.1.len() as f64).product();
    if let Some((_, _, last)) = sweeps.last().filter(|_| count > limit.most as f64) {
        return Err(last.place.error(format!(
            "with this `Sweep` there are {count} variants, over the limit of {} {}",
            limit.most, limit.of
        )));
    }
    let choice = |mut number: usize| {
        let mut chosen = Vec::new();
        for (owner, options, sweep) in sweeps.iter().rev() {
            chosen.insert(0, (*owner, sweep, &options[number % options.len()]));
            number /= options.len();
        }
        let resolved = |(index, (_, value)): (usize, &(&str, &Fragment))| {
            let own = chosen.iter().filter(|it| it.0 == index);
            match own.clone().next() {
                Some(_) => value.keeping(own.map(|it| (&it.1.place, it.2))),
                None => Fragment::clone(value),
            }
        };
        let swept = |&(_, sweep, option): &(usize, &Sweep, &Fragment)| Swept {
            field: sweep.path.first().cloned().unwrap_or_default(),
            setting: Setting {
                name: sweep.path.join("_"),
                value: spelling(option),
            },
        };
        Choice {
            values: values.iter().enumerate().map(resolved).collect(),
            swept: chosen.iter().map(swept).collect(),
            places: chosen.iter().map(|it| it.2.clone()).collect(),
        }
    };
    Ok((0..count as usize).map(choice).collect())
}

/// Refuses a sweep that has a value twice, and two sweeps that would share a column.
pub(super) fn check_distinct<'a>(
    choices: impl IntoIterator<Item = &'a Choice>,
) -> Result<(), Error> {
    let mut seen = Seen::default();
    for Choice { swept, places, .. } in choices {
        let mut names = Seen::default();
        for (Swept { setting, .. }, place) in swept.iter().zip(places) {
            names.add(&*setting.name, place, || shared_column(&setting.name))?;
        }
        let values = Vec::from_iter(swept.iter().map(|it| &*it.setting.value));
        if let Some(place) = places.last() {
            seen.add(values.clone(), place, || {
                format!("`Sweep` gives {} twice", values.join(", "))
            })?;
        }
    }
    Ok(())
}

pub(super) fn shared_column(name: &str) -> String {
    format!(
        "two sweeps would share the column `swept_{name}`; keep one, or use `cases` for the other"
    )
}

/// Refuses any sweep in a `value` that cannot vary, which messages call `what`.
pub(super) fn refuse(value: &Fragment, what: &str) -> Result<(), Error> {
    match sweeps_in(value, Vec::new()).first() {
        Some(sweep) => Err(sweep
            .place
            .error(format!("{what} cannot vary, so it takes no `Sweep`"))),
        None => Ok(()),
    }
}

/// Refuses a sweep of a whole list or `entry`, and one in a field that tells entries apart.
pub(super) fn refuse_of_entry(entry: &Fragment) -> Result<(), Error> {
    if is_sweep(entry) {
        return Err(entry.error("a list or a whole entry takes no `Sweep`, as all entries are run: list them side by side"));
    }
    for (key, value) in entry.parts() {
        match key.as_deref() {
            Some(key @ ("name" | "label")) => refuse(&value, &format!("`{key}`"))?,
            Some("seeds") => refuse(&value, "`seeds` is a list already, and")?,
            _ => {}
        }
    }
    Ok(())
}

pub(super) fn is_sweep(value: &Fragment) -> bool {
    let (name, body) = value.split_name();
    name.text() == "Sweep" && !body.text().is_empty()
}

fn sweeps_in(value: &Fragment, path: Vec<String>) -> Vec<Sweep> {
    if is_sweep(value) {
        return vec![Sweep {
            path,
            place: value.clone(),
        }];
    }
    let parts = if value.text().contains("Sweep") {
        value.parts()
    } else {
        Vec::new()
    };
    let has_several = parts.len() > 1;
    let within = |(number, (key, part)): (usize, (Option<String>, Fragment))| {
        let step = key.or(has_several.then(|| number.to_string()));
        sweeps_in(&part, path.iter().cloned().chain(step).collect())
    };
    (1..).zip(parts).flat_map(within).collect()
}

/// A sweep's values. One that has sweeps of its own stands for all their combinations.
fn options(sweep: &Fragment) -> Result<Vec<Fragment>, Error> {
    #[derive(Deserialize)]
    struct Sweep<'a>(#[serde(borrow)] Vec<&'a ron::value::RawValue>);

    let Sweep(values) = sweep.read(std::marker::PhantomData)?;
    if values.is_empty() {
        return Err(sweep.error("`Sweep` needs at least one value"));
    }
    let mut options = Vec::new();
    for value in values {
        let choices = expand(&[("", &sweep.locate_value(value))], RUNS)?;
        options.extend(choices.into_iter().flat_map(|it| it.values));
        super::lists::check_count(options.len(), sweep)?;
    }
    Ok(options)
}

/// A value on one line, without comments, and with each number in its shortest form.
pub(super) fn spelling(value: &Fragment) -> String {
    let (text, parts) = (value.text(), value.parts());
    let brackets = match text.chars().next_back() {
        Some(')') => ['(', ')'],
        Some(']') => ['[', ']'],
        Some('}') => ['{', '}'],
        _ => {
            let is_whole = text.parse::<i128>().is_ok();
            let number = text
                .replace('_', "")
                .parse::<f64>()
                .ok()
                .filter(|_| !is_whole);
            let shortest = number.map(|it| format!("{it:?}"));
            return shortest
                .as_deref()
                .map_or(text, |it| it.strip_suffix(".0").unwrap_or(it))
                .to_owned();
        }
    };
    let part = |(key, part): (Option<String>, Fragment)| match key {
        Some(key) if brackets[0] == '{' => format!("{key:?}: {}", spelling(&part)),
        Some(key) => format!("{key}: {}", spelling(&part)),
        None => spelling(&part),
    };
    let listed = Vec::from_iter(parts.into_iter().map(part)).join(", ");
    format!(
        "{}{}{listed}{}",
        value.split_name().0.text(),
        brackets[0],
        brackets[1]
    )
}
