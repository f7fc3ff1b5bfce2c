//! What a run is made from, part by part: the source of its key, and of the reason to recompute.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Code, InputFile};
use crate::experiment::Error;

const CODE: &str = "numerical code";

#[derive(Debug)]
struct Part {
    name: String,
    value: Value,
    digest: blake3::Hash,
}

impl Part {
    fn new(name: &str, value: &impl Serialize) -> Arc<Self> {
        let value = serde_json::to_value(value).expect("settings are plain data with text keys");
        let mut hasher = blake3::Hasher::new();
        hash_value(&mut hasher, &name.into());
        hash_value(&mut hasher, &value);
        let (name, digest) = (name.to_owned(), hasher.finalize());
        Arc::new(Self {
            name,
            value,
            digest,
        })
    }
}

/// Hashes a number's bits, since its text may change between versions of a library.
fn hash_value(hasher: &mut blake3::Hasher, value: &Value) {
    let mut open = |tag: u8, word: u64| {
        hasher.update(&[tag]).update(&word.to_le_bytes());
    };
    match value {
        Value::Null => open(0, 0),
        Value::Bool(flag) => open(1, u64::from(*flag)),
        Value::Number(number) => match number.as_u64() {
            Some(whole) => open(2, whole),
            None => open(3, number.as_f64().unwrap_or(f64::NAN).to_bits()),
        },
        Value::String(text) => {
            open(4, text.len() as u64);
            hasher.update(text.as_bytes());
        }
        Value::Array(items) => {
            open(5, items.len() as u64);
            items.iter().for_each(|item| hash_value(hasher, item));
        }
        Value::Object(fields) => {
            open(6, fields.len() as u64);
            for (key, item) in fields {
                hash_value(hasher, &key.as_str().into());
                hash_value(hasher, item);
            }
        }
    }
}

/// A file that a run reads, with the hash that it had when the experiment was loaded.
#[derive(Debug, Clone)]
pub(crate) struct HashedFile {
    pub path: PathBuf,
    pub bytes: u64,
    pub file: InputFile,
}

impl HashedFile {
    pub fn hash(path: &Path) -> io::Result<Self> {
        if !path.metadata()?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut hasher = blake3::Hasher::new();
        hasher.update_reader(File::open(path)?)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let (name, hash) = (name.into_owned(), hasher.finalize().to_string());
        Ok(Self {
            path: path.to_owned(),
            bytes: hasher.count(),
            file: InputFile { name, hash },
        })
    }

    /// Keeps a file that was edited during a study from giving results under its old key.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        let now = Self::hash(&self.path).map_err(Error::io("read", &self.path))?;
        if now.file == self.file {
            return Ok(());
        }
        let path = self.path.display();
        Err(Error::Failed(format!(
            "{path} changed after the experiment was loaded; run it again"
        )))
    }
}

/// Named values that together fix a run's result. Names and labels are not among them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Recipe(Vec<Arc<Part>>);

impl Recipe {
    /// What every run's recipe starts with.
    pub fn of_code(code: &Code) -> Self {
        Self::default().with(CODE, code)
    }

    pub fn code(&self) -> Code {
        Code::deserialize(&self.0[0].value).expect("any value is a code")
    }

    /// The same settings under the code of `other`.
    pub fn with_code_of(&self, other: &Recipe) -> Self {
        Self([&other.0[..1], &self.0[1..]].concat())
    }

    pub fn with(mut self, name: &str, value: &impl Serialize) -> Self {
        self.0.push(Part::new(name, value));
        self
    }

    /// The recipe with another `value` for the part of this name, in the same place.
    pub fn replacing(mut self, name: &str, value: &impl Serialize) -> Self {
        for part in self.0.iter_mut().filter(|part| part.name == name) {
            *part = Part::new(name, value);
        }
        self
    }

    /// For a setting that came after the first release, whose runs must keep their keys.
    pub fn with_unless_default<T: Serialize + Default + PartialEq>(
        self,
        name: &str,
        value: &T,
    ) -> Self {
        match *value == T::default() {
            true => self,
            false => self.with(name, value),
        }
    }

    pub fn with_inputs(self, name: &str, inputs: &[HashedFile]) -> Self {
        let files: Vec<_> = inputs.iter().map(|input| &input.file).collect();
        match files.is_empty() {
            true => self,
            false => self.with(name, &files),
        }
    }

    pub fn join(recipes: &[&Recipe]) -> Self {
        Self(recipes.iter().flat_map(|it| it.0.iter().cloned()).collect())
    }

    pub fn key(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for part in &self.0 {
            hasher.update(part.digest.as_bytes());
        }
        hasher.finalize().to_hex()[..32].to_owned()
    }

    pub fn values(&self) -> BTreeMap<String, Value> {
        let entry = |part: &Arc<Part>| (part.name.clone(), part.value.clone());
        self.0.iter().map(entry).collect()
    }

    /// What differs from the `values` of an earlier recipe, in words.
    pub fn changes_since(&self, earlier: &BTreeMap<String, Value>) -> Vec<String> {
        let mut changes = Vec::new();
        for part in &self.0 {
            let old = earlier.get(&part.name).unwrap_or(&Value::Null);
            match part.name.as_str() {
                CODE if *old != part.value => changes.push(self.code().change_since(old)),
                name => describe_changes(name, old, &part.value, &mut changes),
            }
        }
        changes
    }
}

/// Names the innermost fields that differ.
fn describe_changes(name: &str, old: &Value, new: &Value, changes: &mut Vec<String>) {
    match (old, new) {
        _ if old == new => {}
        (Value::Object(before), Value::Object(after)) if before.keys().eq(after.keys()) => {
            for ((key, old), new) in before.iter().zip(after.values()) {
                describe_changes(&format!("{name}.{key}"), old, new, changes);
            }
        }
        (Value::Number(_) | Value::Bool(_) | Value::String(_), _) if !new.is_object() => {
            changes.push(format!("{name} changed from {old} to {new}"));
        }
        _ => changes.push(format!("{name} changed")),
    }
}
