//! A method's settings, from and to the values that an experiment file gives them.
//!
//! Each value is parsed where it stands and handed to its field, so an error points at the one at fault.

use std::fmt::Display;
use std::path::Path;

use ron::ser::PrettyConfig;
use serde::Serialize;
use serde::de::value::{MapAccessDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess};

use super::fragment::{Field, Fragment, dialect};
use crate::experiment::Error;

/// A setting's name, and one value for it.
pub(super) type Assignment = (String, Fragment);

/// Why values make no settings.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    /// A value that does not parse; the error knows its place.
    #[error(transparent)]
    Placed(Error),
    /// What the settings' type has against the values.
    #[error("{0}")]
    Unplaced(String),
}

impl Refusal {
    pub fn at(self, place: &Fragment) -> Error {
        match self {
            Self::Placed(error) => error,
            Self::Unplaced(message) => place.error(message),
        }
    }
}

impl de::Error for Refusal {
    fn custom<T: Display>(message: T) -> Self {
        Self::Unplaced(message.to_string())
    }
}

/// The struct that has these fields.
pub(super) fn to_struct<T: DeserializeOwned>(fields: &[Assignment]) -> Result<T, Refusal> {
    T::deserialize(MapAccessDeserializer::new(Fields(fields)))
}

/// The enum's `variant` that holds the struct with these fields.
pub(super) fn to_variant<T: DeserializeOwned>(
    variant: &str,
    fields: &[Assignment],
) -> Result<T, Refusal> {
    T::deserialize(MapAccessDeserializer::new(Variant(Some(variant), fields)))
}

/// Every field of a struct, or of a variant that holds one, as a file would spell it.
pub(super) fn from_struct(settings: &impl Serialize) -> Result<Vec<Assignment>, String> {
    fields_in(spelt(settings)?)
        .map_err(|_| "its settings must be a struct with named fields".to_owned())
}

/// A value on one line, as a file would spell it.
pub(crate) fn spelt(value: &impl Serialize) -> Result<String, String> {
    let one_line = PrettyConfig::new()
        .compact_arrays(true)
        .compact_maps(true)
        .compact_structs(true);
    let text = dialect().to_string_pretty(value, one_line);
    text.map_err(|error| error.to_string())
}

fn fields_in(text: String) -> Result<Vec<Assignment>, Error> {
    let (_, body) = Fragment::whole(Path::new("the defaults"), text).split_name();
    // A struct that flattens another into itself is written as a map.
    if body.text().starts_with('{') {
        return body.entries();
    }
    let assignment = |Field { key, value }| (key.text().to_owned(), value);
    Ok(body.fields("")?.into_iter().map(assignment).collect())
}

/// The fields that are still to be handed out.
struct Fields<'a>(&'a [Assignment]);

impl<'a> MapAccess<'a> for Fields<'a> {
    type Error = Refusal;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Next<S::Value> {
        next_key(self.0.first().map(|(name, _)| name.as_str()), seed)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Refusal> {
        let (_, value) = self
            .0
            .split_off_first()
            .expect("serde asks for a key first");
        value.read(seed).map_err(Refusal::Placed)
    }
}

/// serde takes a map of one entry for a variant and its content.
struct Variant<'a>(Option<&'a str>, &'a [Assignment]);

impl<'a> MapAccess<'a> for Variant<'a> {
    type Error = Refusal;

    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Next<S::Value> {
        next_key(self.0.take(), seed)
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Result<S::Value, Refusal> {
        seed.deserialize(MapAccessDeserializer::new(Fields(self.1)))
    }
}

type Next<T> = Result<Option<T>, Refusal>;

fn next_key<'a, S: DeserializeSeed<'a>>(name: Option<&str>, seed: S) -> Next<S::Value> {
    name.map(|name| seed.deserialize(StrDeserializer::new(name)))
        .transpose()
}
