//! Pieces of RON text that remember where they stand, so that any error can show its line.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use ron::extensions::Extensions;
use ron::value::RawValue;
use serde::de::{DeserializeOwned, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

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
    /// A stretch around this one with its sweeps resolved, and where that starts. It is as long as the
    /// file's own text, so that every place in it is a place in the file.
    resolved: Option<(usize, Arc<str>)>,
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
        Self {
            source,
            range,
            resolved: None,
        }
    }

    pub fn text(&self) -> &str {
        match &self.resolved {
            Some((start, text)) => &text[self.range.start - start..self.range.end - start],
            None => &self.source.text[self.range.clone()],
        }
    }

    /// Its bytes in its file.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The fragment with each outer part of a pair blanked out, but for the inner part that lies within it.
    pub fn keeping<'a>(
        &self,
        pairs: impl IntoIterator<Item = (&'a Fragment, &'a Fragment)>,
    ) -> Fragment {
        let mut text = self.text().to_owned();
        let own = |part: &Fragment| {
            part.range.start - self.range.start..part.range.end - self.range.start
        };
        for (outer, inner) in pairs {
            if outer.range == self.range {
                return inner.clone();
            }
            text.replace_range(own(outer), &" ".repeat(outer.range.len()));
            text.replace_range(own(inner), inner.text());
        }
        Fragment {
            resolved: Some((self.range.start, text.into())),
            ..self.clone()
        }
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

    /// The items of a tuple of any length.
    pub fn tuple_items(&self) -> Result<Vec<Fragment>, Error> {
        Ok(self
            .read(AnyTuple)?
            .into_iter()
            .map(|it| self.locate_value(it))
            .collect())
    }

    /// The entries of `{"key": value, ..}`, in the file's order.
    pub fn entries(&self) -> Result<Vec<(String, Fragment)>, Error> {
        let entries: BTreeMap<String, &RawValue> = self.read(std::marker::PhantomData)?;
        let mut entries = Vec::from_iter(
            entries
                .into_iter()
                .map(|(key, it)| (key, self.locate_value(it))),
        );
        entries.sort_by_key(|(_, value)| value.range.start);
        Ok(entries)
    }

    /// What its brackets hold, whatever their kind, with the keys if there are any. A plain value has no
    /// parts, and nor has one that does not parse.
    pub fn parts(&self) -> Vec<(Option<String>, Fragment)> {
        let (_, body) = self.split_name();
        let unnamed = |items: Vec<Fragment>| Vec::from_iter(items.into_iter().map(|it| (None, it)));
        let named = |Field { key, value }| (Some(key.text().to_owned()), value);
        let parts = match body.text().chars().next_back() {
            Some(']') => body.items().map(unnamed),
            Some('}') => body
                .entries()
                .map(|all| all.into_iter().map(|(key, it)| (Some(key), it)).collect()),
            Some(')') => (body
                .fields("")
                .map(|all| all.into_iter().map(named).collect()))
            .or_else(|_| body.tuple_items().map(unnamed)),
            _ => Ok(Vec::new()),
        };
        parts.unwrap_or_default()
    }

    /// The value of the first field of this name, however deep, or else the fragment itself.
    pub fn narrow(&self, key: &str) -> Fragment {
        self.find(key).unwrap_or_else(|| self.clone())
    }

    pub fn find(&self, key: &str) -> Option<Fragment> {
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
        let first_line = self.source.text[self.range.clone()]
            .lines()
            .next()
            .unwrap_or("");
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
            // A blank may stand for a part of one of the file's characters.
            let is_whole = |at: &usize| self.source.text.is_char_boundary(self.range.start + at);
            let [start, end] =
                [span.start, span.end].map(|at| (0..=at).rfind(is_whole).unwrap_or(0));
            self.slice(start..end).error(message)
        })
    }

    fn slice(&self, range: Range<usize>) -> Fragment {
        Fragment {
            range: self.range.start + range.start..self.range.start + range.end,
            ..self.clone()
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

/// Reads a tuple of any length, and leaves its items as text.
struct AnyTuple;

impl<'a> DeserializeSeed<'a> for AnyTuple {
    type Value = Vec<&'a RawValue>;

    fn deserialize<D: Deserializer<'a>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        deserializer.deserialize_tuple(0, self)
    }
}

impl<'a> Visitor<'a> for AnyTuple {
    type Value = Vec<&'a RawValue>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("values in round brackets")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect()
    }
}
