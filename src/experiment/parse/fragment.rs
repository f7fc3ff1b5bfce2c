//! Pieces of RON text that remember where they stand, so that any error can show its line.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, MapAccess, Visitor};

use super::explain::explain;
use crate::Invalid;
use crate::experiment::Error;
use crate::experiment::error::unknown;

/// RON counts each bracket twice or so; the deepest valid file has seven.
const RECURSION_LIMIT: usize = 64;

/// Our dialect: `spacing: 250` needs no `Some`, and `Pls(..)` no second pair of brackets.
pub(super) fn dialect() -> ron::Options {
    ron::Options::default()
        .with_default_extension(Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES)
        .with_recursion_limit(RECURSION_LIMIT)
}

#[derive(Debug)]
struct Source {
    path: PathBuf,
    text: String,
}

/// A stretch of a file that holds one value, or a field's name.
#[derive(Debug, Clone)]
pub(super) struct Fragment {
    source: Arc<Source>,
    range: Range<usize>,
}

/// `key: value`.
#[derive(Debug, Clone)]
pub(super) struct Field {
    pub key: Fragment,
    pub value: Fragment,
}

impl Field {
    /// The value of the field of this name.
    pub fn value_of<'a>(fields: &'a [Field], key: &str) -> Option<&'a Fragment> {
        let field = fields.iter().find(|field| field.key.text() == key);
        field.map(|field| &field.value)
    }
}

impl Fragment {
    pub fn whole(path: &Path, text: String) -> Self {
        let (path, range) = (path.to_owned(), 0..text.len());
        let source = Arc::new(Source { path, text });
        Self { source, range }
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    /// The folder that paths in this fragment are relative to.
    pub fn folder(&self) -> &Path {
        self.source.path.parent().unwrap_or(Path::new(""))
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        self.read(std::marker::PhantomData)
    }

    /// The items of a list.
    pub fn items(&self) -> Result<Vec<Fragment>, Error> {
        let items: Vec<&RawValue> = self.read(std::marker::PhantomData)?;
        Ok(items.into_iter().map(|it| self.locate_value(it)).collect())
    }

    /// Splits `Name(..)` into the name and the rest; either may be empty.
    pub fn split_name(&self) -> (Fragment, Fragment) {
        let is_past_name = |letter: char| !letter.is_alphanumeric() && letter != '_';
        let end = self.text().find(is_past_name).unwrap_or(self.range.len());
        (self.slice(0..end), self.slice(end..self.range.len()))
    }

    /// The fields of `(key: value, ..)`, which may have `name` before it.
    pub fn fields(&self, name: &'static str) -> Result<Vec<Field>, Error> {
        let field = |(key, value): (&str, &RawValue)| Field {
            key: self.locate(key),
            value: self.locate_value(value),
        };
        Ok(self.read(AnyStruct(name))?.into_iter().map(field).collect())
    }

    /// The value of the first field of this name, however deep, or else the fragment itself.
    pub fn narrow(&self, key: &str) -> Fragment {
        self.find(key).unwrap_or_else(|| self.clone())
    }

    fn find(&self, key: &str) -> Option<Fragment> {
        let (_, body) = self.split_name();
        let fields = body.text().contains(key).then(|| body.fields(""))?.ok()?;
        let own = fields.iter().find(|field| field.key.text() == key);
        own.map(|field| field.value.clone())
            .or_else(|| fields.iter().find_map(|field| field.value.find(key)))
    }

    /// Points at the field that the numerics refused.
    pub fn blame(&self, invalid: Invalid) -> Error {
        self.narrow(invalid.field).error(invalid)
    }

    /// The message, followed by the file, the line and the line's text.
    pub fn error(&self, message: impl fmt::Display) -> Error {
        let first_line = self.text().lines().next().unwrap_or("");
        let span = self.range.start..self.range.start + first_line.len();
        let path = self.source.path.display().to_string();
        let snippet = Snippet::source(&self.source.text)
            .path(&path)
            .annotation(AnnotationKind::Primary.span(span));
        let title = Level::ERROR.no_name().primary_title(message.to_string());
        Error::Input(Renderer::plain().render(&[title.element(snippet)]))
    }

    /// Parses the text into a value that borrows from it.
    pub fn read<'a, S: DeserializeSeed<'a>>(&'a self, seed: S) -> Result<S::Value, Error> {
        dialect().from_str_seed(self.text(), seed).map_err(|error| {
            let (span, message) = explain(&error, self.text());
            self.slice(span).error(message)
        })
    }

    fn slice(&self, range: Range<usize>) -> Fragment {
        Fragment {
            source: Arc::clone(&self.source),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    /// The fragment for a value from [`Self::read`], without the comments around it.
    pub fn locate_value(&self, value: &RawValue) -> Fragment {
        self.locate(value.trim().get_ron())
    }

    /// The fragment for `part`, which the parser borrowed from our text.
    fn locate(&self, part: &str) -> Fragment {
        let start = part.as_ptr().addr() - self.text().as_ptr().addr();
        self.slice(start..start + part.len())
    }
}

/// Refuses a field that is not `known`, or that stands twice.
pub(super) fn check_keys(fields: &[Field], known: &[&str]) -> Result<(), Error> {
    for (index, Field { key, .. }) in fields.iter().enumerate() {
        let name = key.text();
        if !known.contains(&name) {
            return Err(key.error(unknown("field", name, known)));
        }
        if fields[..index].iter().any(|it| it.key.text() == name) {
            return Err(key.error(format!("the field `{name}` is given twice")));
        }
    }
    Ok(())
}

/// Reads a struct with any fields, and leaves their values as text.
struct AnyStruct(&'static str);

impl<'a> DeserializeSeed<'a> for AnyStruct {
    type Value = Vec<(&'a str, &'a RawValue)>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_struct(self.0, &[], self)
    }
}

impl<'a> Visitor<'a> for AnyStruct {
    type Value = Vec<(&'a str, &'a RawValue)>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("fields in round brackets")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
