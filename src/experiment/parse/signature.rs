//! The settings of a method or a loss that has no Rust type to declare them, as a Python function has none.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde::Serialize;

/// Makes the method or the loss that has these settings.
pub type Constructor<T> = Arc<dyn Fn(Vec<(String, Value)>) -> T + Send + Sync + RefUnwindSafe>;

/// What the parser must know of such a function.
#[derive(Debug, Clone, Default)]
pub struct Signature {
    /// Its name in `Custom(name: ..)`.
    pub name: String,
    /// Any text that changes whenever its results may.
    pub version: String,
    /// Its settings.
    pub parameters: Vec<Parameter>,
    /// Whether it takes settings of any other name too.
    pub is_open: bool,
}

/// One setting in a [`Signature`].
#[derive(Debug, Clone)]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// Its default, if it has one that an experiment file can spell.
    pub default: Option<String>,
    /// Whether a file must give it.
    pub is_required: bool,
    /// What it takes; any value if `None`.
    pub takes: Option<Takes>,
}

/// A kind of value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    /// `true` or `false`.
    Flag,
    /// A whole number.
    Whole,
    /// A number, which stays whole if it is written so.
    Number,
    /// A number, which becomes a real one however it is written.
    Real,
    /// Text.
    Text,
}

/// A setting's value.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    /// `None`.
    Nothing,
    /// `true` or `false`.
    Flag(bool),
    /// `20`.
    Whole(i128),
    /// `0.02`.
    Real(f64),
    /// `"adam"`.
    Text(String),
    /// `[1, 2]`.
    List(Vec<Value>),
    /// `(1, 2)`.
    Tuple(Vec<Value>),
    /// `(a: 1)` or `{"a": 1}`.
    Map(Vec<(String, Value)>),
}
