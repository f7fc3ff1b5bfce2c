//! The settings of a Python function, as the parser learns of them and as the function is given them.

use diapir::embed::{self, Takes, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

/// The attributes of `diapir._hosted.Signature`.
#[derive(FromPyObject)]
pub struct Signature {
    pub name: String,
    version: String,
    parameters: Vec<Parameter>,
    is_open: bool,
}

impl From<Signature> for embed::Signature {
    fn from(signature: Signature) -> Self {
        Self {
            name: signature.name,
            version: signature.version,
            parameters: signature.parameters.into_iter().map(Into::into).collect(),
            is_open: signature.is_open,
        }
    }
}

#[derive(FromPyObject)]
struct Parameter {
    name: String,
    default: Option<String>,
    is_required: bool,
    takes: Option<String>,
}

impl From<Parameter> for embed::Parameter {
    fn from(parameter: Parameter) -> Self {
        Self {
            name: parameter.name,
            default: parameter.default,
            is_required: parameter.is_required,
            takes: match parameter.takes.as_deref() {
                Some("bool") => Some(Takes::Flag),
                Some("int") => Some(Takes::Whole),
                Some("number") => Some(Takes::Number),
                Some("float") => Some(Takes::Real),
                Some("str") => Some(Takes::Text),
                _ => None,
            },
        }
    }
}

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    let all = |items: &[Value]| -> PyResult<Vec<_>> {
        items.iter().map(|item| to_python(py, item)).collect()
    };
    match value {
        Value::Nothing => py.None().into_bound_py_any(py),
        Value::Flag(flag) => flag.into_bound_py_any(py),
        Value::Whole(whole) => whole.into_bound_py_any(py),
        Value::Real(real) => real.into_bound_py_any(py),
        Value::Text(text) => text.into_bound_py_any(py),
        Value::List(items) => all(items)?.into_bound_py_any(py),
        Value::Tuple(items) => PyTuple::new(py, all(items)?)?.into_bound_py_any(py),
        Value::Map(entries) => {
            let dict = PyDict::new(py);
            for (key, value) in entries {
                dict.set_item(key, to_python(py, value)?)?;
            }
            Ok(dict.into_any())
        }
    }
}
