//! Settings whose types no Rust struct gives: those of a [`Signature`].

use std::path::Path;

use super::fragment::{Field, Fragment};
use super::settings::Assignment;
use super::signature::{Signature, Takes, Value};
use crate::experiment::Error;

/// The defaults that a file can spell.
pub(super) fn defaults(signature: &Signature) -> Vec<Assignment> {
    let parameters = signature.parameters.iter();
    let spelt = parameters.filter_map(|it| Some((it.name.clone(), fragment(it.default.clone()?))));
    spelt.collect()
}

pub(super) fn fragment(text: String) -> Fragment {
    Fragment::whole(Path::new("the defaults"), text)
}

/// The value of the setting `name`. `None` suits every setting.
pub(super) fn setting(name: &str, place: &Fragment, takes: Option<Takes>) -> Result<Value, Error> {
    let expected = match (takes, read(place)?) {
        (Some(Takes::Real), Value::Whole(whole)) => return Ok(Value::Real(whole as f64)),
        (None, value)
        | (_, value @ Value::Nothing)
        | (Some(Takes::Flag), value @ Value::Flag(_))
        | (Some(Takes::Whole | Takes::Number), value @ Value::Whole(_))
        | (Some(Takes::Real | Takes::Number), value @ Value::Real(_))
        | (Some(Takes::Text), value @ Value::Text(_)) => return Ok(value),
        (Some(Takes::Flag), _) => "`true` or `false`",
        (Some(Takes::Whole), _) => "a whole number",
        (Some(Takes::Number | Takes::Real), _) => "a number",
        (Some(Takes::Text), _) => "text in double quotes",
    };
    Err(place.error(format!("`{name}` takes {expected}")))
}

fn read(place: &Fragment) -> Result<Value, Error> {
    let all = |items: Vec<Fragment>| items.iter().map(read).collect::<Result<Vec<_>, _>>();
    let (text, (name, body)) = (place.text(), place.split_name());
    let starts = |prefixes: &[&str]| prefixes.iter().any(|it| text.starts_with(it));
    Ok(match name.text() {
        _ if starts(&["["]) => Value::List(all(place.items()?)?),
        _ if starts(&["("]) => match place.fields("") {
            Ok(fields) if !fields.is_empty() => {
                let named = |Field { key, value }| (key.text().to_owned(), value);
                map(fields.into_iter().map(named))?
            }
            _ => Value::Tuple(all(place.tuple_items()?)?),
        },
        _ if starts(&["{"]) => map(place.entries()?.into_iter())?,
        _ if starts(&["\"", "r\"", "r#"]) => Value::Text(place.parse()?),
        _ if starts(&["'"]) => return Err(place.error("write text in double quotes")),
        "None" => Value::Nothing,
        "Some" => match &body.tuple_items()?[..] {
            [inner] => read(inner)?,
            _ => return Err(place.error("`Some` takes one value")),
        },
        "true" | "false" => Value::Flag(place.parse()?),
        "True" | "False" => return Err(place.error("write `true` or `false`, in lower case")),
        word if word.starts_with(char::is_alphabetic) && !["inf", "NaN"].contains(&word) => {
            return Err(place.error(format!("`{word}` is no value; write text in double quotes")));
        }
        _ => match (place.parse::<i64>(), place.parse::<u64>()) {
            (Ok(whole), _) => Value::Whole(whole.into()),
            (_, Ok(whole)) => Value::Whole(whole.into()),
            _ => Value::Real(place.parse()?),
        },
    })
}

fn map(entries: impl Iterator<Item = (String, Fragment)>) -> Result<Value, Error> {
    let entries = entries.map(|(key, value)| Ok((key, read(&value)?)));
    entries.collect::<Result<_, _>>().map(Value::Map)
}

/// A value in one spelling, whichever the file had.
pub(super) fn spelt(value: &Value) -> String {
    let quoted = |text: &str| ron::to_string(text).expect("any text has a spelling");
    let listed = |items: &[Value]| Vec::from_iter(items.iter().map(spelt)).join(", ");
    match value {
        Value::Nothing => "None".into(),
        Value::Flag(flag) => flag.to_string(),
        Value::Whole(whole) => whole.to_string(),
        Value::Real(real) => format!("{real:?}"),
        Value::Text(text) => quoted(text),
        Value::List(items) => format!("[{}]", listed(items)),
        Value::Tuple(items) => format!("({})", listed(items)),
        Value::Map(entries) => {
            let entry =
                |(key, value): &(String, Value)| format!("{}: {}", quoted(key), spelt(value));
            format!(
                "{{{}}}",
                Vec::from_iter(entries.iter().map(entry)).join(", ")
            )
        }
    }
}
