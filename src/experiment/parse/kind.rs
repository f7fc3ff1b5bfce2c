//! A method or a loss before its settings are chosen, and the way from an entry's fields to the thing itself.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::fragment::{Field, Fragment, check_keys};
use super::settings::{self, Assignment, Refusal};
use super::signature::{Constructor, Signature};
use super::untyped;
use crate::experiment::store::Code;
use crate::experiment::{Error, Setting};

/// How a file spells an entry for one of a program's own methods or losses.
pub(super) const CUSTOM: &str = "Custom";

#[derive(Clone)]
pub(super) struct Kind<T> {
    /// Its name in tables.
    pub name: &'static str,
    pub code: Code,
    pub spelling: &'static str,
    pub maker: Maker<T>,
}

/// Takes the spelling, and a value for every setting or for none.
type Configure<T> = fn(&str, &[Assignment]) -> Result<Configured<T>, Refusal>;

#[derive(Clone)]
pub(super) enum Maker<T> {
    Typed(Configure<T>),
    Untyped(Arc<Signature>, Constructor<T>),
}

/// A method or a loss with its settings.
pub(super) struct Configured<T> {
    pub made: T,
    /// Every setting, defaults included.
    settings: Vec<Assignment>,
    /// The same, for the run's key.
    pub identity: Value,
}

impl<T> Configured<T> {
    /// What `make` makes of these typed `settings`.
    pub fn of<S: Serialize>(settings: S, make: impl FnOnce(S) -> T) -> Result<Self, Refusal> {
        let assignments = settings::from_struct(&settings).map_err(Refusal::Unplaced)?;
        Ok(Self {
            identity: identity(serde_json::to_value(&settings).ok(), &assignments),
            settings: assignments,
            made: make(settings),
        })
    }

    /// The same for a program's own type of this `name`, with these `values` or else its defaults.
    pub fn of_own<S: Serialize + DeserializeOwned + Default>(
        name: &str,
        values: &[Assignment],
        make: impl FnOnce(S) -> T,
    ) -> Result<Self, Refusal> {
        let settings = if values.is_empty() {
            S::default()
        } else {
            settings::to_struct(values)?
        };
        Ok(Self::of(settings, make)?.named(name))
    }

    fn named(mut self, name: &str) -> Self {
        // The order of a hash map's entries differs from one process to the next.
        self.identity.sort_all_objects();
        Self {
            identity: json!({ name: self.identity }),
            ..self
        }
    }

    pub fn settings(&self) -> Vec<Setting> {
        let setting = |(name, value): &Assignment| Setting {
            name: name.clone(),
            value: value.text().to_owned(),
        };
        self.settings.iter().map(setting).collect()
    }
}

impl<T> Kind<T> {
    pub fn untyped(signature: Signature, code: Code, constructor: Constructor<T>) -> Self {
        Self {
            name: interned(&signature.name),
            code,
            spelling: CUSTOM,
            maker: Maker::Untyped(Arc::new(signature), constructor),
        }
    }

    /// It with the settings that are `given` in an `entry`, which may have the `others` fields among them.
    pub fn read(
        &self,
        given: &[Field],
        others: &[&str],
        entry: &Fragment,
    ) -> Result<Configured<T>, Error> {
        let mut defaults = self.configure(&[]).map_err(|it| it.at(entry))?.settings;
        if let Maker::Untyped(signature, _) = &self.maker {
            defaults.extend(without_default(signature, given, entry)?);
        }
        let known = defaults.iter().map(|(name, _)| name.as_str());
        check_keys(given, &Vec::from_iter(known.chain(others.iter().copied())))?;
        let with = |given: &[Field]| {
            let value = |(name, default): &Assignment| {
                (
                    name.clone(),
                    Field::value_of(given, name).unwrap_or(default).clone(),
                )
            };
            self.configure(&Vec::from_iter(defaults.iter().map(value)))
        };
        with(given).map_err(|refusal| {
            // Each value is tried alone, so that the error can point at it.
            let alone = |field: &Field| {
                Some(explain(
                    with(std::slice::from_ref(field)).err()?,
                    field,
                    &defaults,
                ))
            };
            given
                .iter()
                .find_map(alone)
                .unwrap_or_else(|| refusal.at(entry))
        })
    }

    /// It with a value for every setting, or without any, with its defaults.
    fn configure(&self, values: &[Assignment]) -> Result<Configured<T>, Refusal> {
        match &self.maker {
            Maker::Typed(configure) => configure(self.spelling, values),
            Maker::Untyped(signature, constructor) => match values {
                [] => configure_untyped(signature, constructor, &untyped::defaults(signature)),
                _ => configure_untyped(signature, constructor, values),
            },
        }
    }
}

impl<T> fmt::Debug for Kind<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

/// The `refusal` of one field, with the cure for the usual slips.
fn explain(refusal: Refusal, Field { key, value }: &Field, defaults: &[Assignment]) -> Error {
    let key = key.text();
    let takes_list = defaults
        .iter()
        .any(|(name, default)| name == key && default.items().is_ok());
    match value.items() {
        Ok(_) if !takes_list => value.error(format!("`{key}` takes no list; write `Sweep([..])` to try several values")),
        _ if key == "start" && value.split_name().0.text() == "Mask" => value.error(
            "a mask belongs to one model: give that model this `start`, and every level-set method starts from it",
        ),
        _ => refusal.at(value),
    }
}

/// A place for each setting of a `signature` that is `given` and has no default.
fn without_default(
    signature: &Signature,
    given: &[Field],
    item: &Fragment,
) -> Result<Vec<Assignment>, Error> {
    let Signature {
        name, parameters, ..
    } = signature;
    if !signature.is_open {
        check_keys(
            given,
            &Vec::from_iter(parameters.iter().map(|it| &*it.name)),
        )?;
    }
    let mut required = parameters.iter().filter(|it| it.is_required);
    if let Some(missing) = required.find(|it| Field::value_of(given, &it.name).is_none()) {
        let setting = &missing.name;
        return Err(item.error(format!(
            "`{name}` needs the setting `{setting}`, which has no default"
        )));
    }
    let has_default = |key: &str| {
        parameters
            .iter()
            .any(|it| it.name == key && it.default.is_some())
    };
    let keys = given.iter().map(|field| field.key.text());
    let place = |key: &str| (key.to_owned(), untyped::fragment("None".into()));
    Ok(keys.filter(|key| !has_default(key)).map(place).collect())
}

fn configure_untyped<T>(
    signature: &Signature,
    constructor: &Constructor<T>,
    values: &[Assignment],
) -> Result<Configured<T>, Refusal> {
    let Signature {
        name, parameters, ..
    } = signature;
    let read = |(key, place): &Assignment| {
        let takes = parameters
            .iter()
            .find(|it| it.name == *key)
            .and_then(|it| it.takes);
        let value = untyped::setting(key, place, takes).map_err(Refusal::Placed)?;
        Ok((key.clone(), value))
    };
    let values = values
        .iter()
        .map(read)
        .collect::<Result<Vec<_>, Refusal>>()?;
    let spelt =
        |(key, value): &(String, _)| (key.clone(), untyped::fragment(untyped::spelt(value)));
    let settings = Vec::from_iter(values.iter().map(spelt));
    let json = |(key, value): &(String, _)| Some((key.clone(), serde_json::to_value(value).ok()?));
    let identity = identity(values.iter().map(json).collect(), &settings);
    let made = constructor(values);
    Ok(Configured {
        made,
        settings,
        identity,
    }
    .named(name))
}

/// A [`Run`](crate::experiment::Run)'s kind lives as long as the program. Each name is kept once.
fn interned(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let name = names
        .get(name)
        .copied()
        .unwrap_or_else(|| name.to_owned().leak());
    names.insert(name);
    name
}

/// JSON takes infinities and NaN for nothing, and refuses some maps. The text then stands in.
fn identity(json: Option<Value>, settings: &[Assignment]) -> Value {
    let words = (settings.iter()).flat_map(|(_, it)| it.text().split(|c| !char::is_alphabetic(c)));
    let is_finite = words.into_iter().all(|word| word != "inf" && word != "NaN");
    let text = |(name, value): &Assignment| (name.clone(), Value::from(value.text()));
    json.filter(|_| is_finite)
        .unwrap_or_else(|| settings.iter().map(text).collect())
}
