//! The methods that an experiment file can name: the built-in ones, and a program's own.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use super::settings::{self, Assignment, Refusal};
use crate::experiment::compute::Task;
use crate::experiment::error::unknown;
use crate::inversion::{InversionMethod, Method, ShapeFit};

/// How a file spells an entry for one of a program's own methods.
pub(super) const CUSTOM: &str = "Custom";
const SHAPE_FIT: &str = "ShapeFit";

/// The methods of a program's own, which its experiment files name as `Custom(name: ..)`.
#[derive(Debug, Clone, Default)]
pub struct Methods(Vec<Kind>);

/// A method before its settings are chosen.
#[derive(Clone)]
pub(super) struct Kind {
    /// Its name in tables.
    pub name: &'static str,
    /// Only a program's own methods have one.
    pub version: Option<&'static str>,
    spelling: &'static str,
    /// Takes the spelling, and a value for every setting or for none.
    configure: fn(&str, &[Assignment]) -> Result<Configured, Refusal>,
}

/// A method with its settings.
pub(super) struct Configured {
    pub task: Task,
    /// Every setting, defaults included.
    pub settings: Vec<Assignment>,
    /// The same, for the run's key.
    pub identity: Value,
}

impl Methods {
    /// None but the built-in ones.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a method under its [`NAME`](InversionMethod::NAME).
    #[must_use]
    pub fn with<M: InversionMethod>(mut self) -> Self {
        self.0.push(Kind {
            name: M::NAME,
            version: Some(M::VERSION),
            spelling: CUSTOM,
            configure: configure_custom::<M>,
        });
        self
    }

    /// The program's own method of this name.
    pub(super) fn custom(&self, name: &str) -> Result<Kind, String> {
        if let Some(kind) = Kind::built_ins().find(|kind| kind.name == name) {
            return Err(format!(
                "`{name}` is the name of a built-in method; write `{}(..)` for that one, and give \
                 your own another name",
                kind.spelling
            ));
        }
        let mut named = self.0.iter().filter(|kind| kind.name == name);
        match (named.next(), named.next()) {
            (Some(kind), None) => Ok(kind.clone()),
            (Some(_), Some(_)) => Err(format!("this program has two methods named `{name}`")),
            (None, _) => Err(self.how_to_supply(name)),
        }
    }

    fn how_to_supply(&self, name: &str) -> String {
        let known: Vec<_> = self.0.iter().map(|kind| kind.name).collect();
        let lack = match known.is_empty() {
            true => format!("this program has no method `{name}`"),
            false => unknown("custom method", name, &known),
        };
        format!(
            "{lack}. An experiment file runs no code: implement `InversionMethod` with this `NAME` \
             in a Rust program whose `main` calls `diapir::main(Methods::new().with::<Yours>())`, \
             and run the file with that program; docs/own-method.md shows how"
        )
    }
}

impl Kind {
    /// The built-in method that a file spells so.
    pub fn built_in(spelling: &str) -> Result<Self, String> {
        let found = Self::built_ins().find(|kind| kind.spelling == spelling);
        found.ok_or_else(|| {
            let known = Self::built_ins().map(|kind| kind.spelling).chain([CUSTOM]);
            unknown("method", spelling, &Vec::from_iter(known))
        })
    }

    fn built_ins() -> impl Iterator<Item = Self> {
        let inversion = |(spelling, method): (_, Method)| Self {
            name: method.name(),
            version: None,
            spelling,
            configure: configure_built_in,
        };
        Method::all().into_iter().map(inversion).chain([Self {
            name: "shape-fit",
            version: None,
            spelling: SHAPE_FIT,
            configure: configure_shape_fit,
        }])
    }

    /// The method with a value for every setting, or without any, with its defaults.
    pub fn configure(&self, values: &[Assignment]) -> Result<Configured, Refusal> {
        (self.configure)(self.spelling, values)
    }
}

impl fmt::Debug for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)
    }
}

fn configure_built_in(spelling: &str, values: &[Assignment]) -> Result<Configured, Refusal> {
    let method: Method = settings::to_variant(spelling, values)?;
    let (settings, identity) = describe(&method)?;
    let task = Task::Invert(Arc::new(method));
    Ok(Configured {
        task,
        settings,
        identity,
    })
}

fn configure_shape_fit(_: &str, values: &[Assignment]) -> Result<Configured, Refusal> {
    let fit: ShapeFit = settings::to_struct(values)?;
    let (settings, identity) = describe(&fit)?;
    let task = Task::ShapeFit(Arc::new(fit));
    Ok(Configured {
        task,
        settings,
        identity,
    })
}

fn configure_custom<M: InversionMethod>(
    _: &str,
    values: &[Assignment],
) -> Result<Configured, Refusal> {
    let method: M = match values {
        [] => M::default(),
        _ => settings::to_struct(values)?,
    };
    let (settings, mut identity) = describe(&method)?;
    // The order of a hash map's entries differs from one process to the next.
    identity.sort_all_objects();
    Ok(Configured {
        task: Task::custom(method),
        settings,
        identity: json!({ M::NAME: identity }),
    })
}

fn describe(method: &impl Serialize) -> Result<(Vec<Assignment>, Value), Refusal> {
    let settings = settings::from_struct(method).map_err(Refusal::Unplaced)?;
    let identity = identity(serde_json::to_value(method).ok(), &settings);
    Ok((settings, identity))
}

/// JSON takes infinities and NaN for nothing, and refuses some maps. The text then stands in.
fn identity(json: Option<Value>, settings: &[Assignment]) -> Value {
    let words = (settings.iter()).flat_map(|(_, it)| it.text().split(|c| !char::is_alphabetic(c)));
    let is_finite = words.into_iter().all(|word| word != "inf" && word != "NaN");
    let text = |(name, value): &Assignment| (name.clone(), Value::from(value.text()));
    json.filter(|_| is_finite)
        .unwrap_or_else(|| settings.iter().map(text).collect())
}
