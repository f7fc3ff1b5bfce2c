//! The `methods` field. Labels and sweeps work on the text of an entry, so they need no code in
//! any method.

use std::sync::Arc;

use ron::ser::PrettyConfig;
use serde::Deserialize;

use super::fragment::{Field, Fragment, check_keys, dialect};
use super::lists::{MAX_RUNS, Seen, read_name};
use crate::experiment::compute::Task;
use crate::experiment::error::unknown;
use crate::experiment::plan::Variant;
use crate::experiment::{Error, Setting};
use crate::inversion::{Method, ShapeFit};

const SHAPE_FIT: &str = "ShapeFit";

/// A setting as the file gives it.
struct Choice {
    key: String,
    values: Vec<Fragment>,
    is_swept: bool,
}

/// The variants of all entries, in the file's order, each with its entry.
pub(super) fn read(methods: &Fragment) -> Result<Vec<(Variant, Fragment)>, Error> {
    let mut labels = Seen::default();
    let mut variants = Vec::new();
    for entry in methods.items()? {
        let of_entry = read_entry(&entry, MAX_RUNS - variants.len())?;
        let label = &of_entry[0].label;
        labels.add(label.clone(), &entry.narrow("label"), || {
            format!("two methods have the name `{label}`; give each its own `label`")
        })?;
        variants.extend(of_entry.into_iter().map(|variant| (variant, entry.clone())));
    }
    Ok(variants)
}

/// At least one variant, and at most `room`.
fn read_entry(entry: &Fragment, room: usize) -> Result<Vec<Variant>, Error> {
    let (name, body) = entry.split_name();
    let defaults = defaults(&name)?;
    let fields = match body.text() {
        "" => Vec::new(),
        _ => body.fields("")?,
    };
    let settings = settings_of(&defaults)?;
    let known = settings.iter().map(|setting| setting.name.as_str());
    check_keys(&fields, &known.chain(["label"]).collect::<Vec<_>>())?;

    let mut label = defaults.kind().to_owned();
    let mut choices = Vec::new();
    for field in &fields {
        match field.key.text() {
            "label" => label = read_name(&field.value)?,
            _ => choices.push(read_choice(name.text(), field)?),
        }
    }
    let count: f64 = choices.iter().map(|it| it.values.len() as f64).product();
    if count > room as f64 {
        return Err(entry.error(format!(
            "this entry makes {count} variants, which takes the experiment over the limit of \
             {MAX_RUNS} runs"
        )));
    }

    let mut seen = Seen::default();
    let variant = |index| {
        let task = combination(name.text(), &choices, index)?;
        let settings = settings_of(&task)?;
        let swept = swept_among(&settings, &choices);
        let values: Vec<_> = swept.iter().map(|it| it.value.clone()).collect();
        let values = values.join(", ");
        seen.add(values.clone(), entry, || {
            format!("`Sweep` gives {values} twice")
        })?;
        Ok(Variant {
            label: label.clone(),
            task: Arc::new(task),
            settings,
            swept,
        })
    };
    (0..count as usize).map(variant).collect()
}

fn swept_among(settings: &[Setting], choices: &[Choice]) -> Vec<Setting> {
    let sweeps = choices.iter().filter(|choice| choice.is_swept);
    sweeps
        .filter_map(|choice| settings.iter().find(|it| it.name == choice.key).cloned())
        .collect()
}

/// The method of this name with its default settings.
fn defaults(name: &Fragment) -> Result<Task, Error> {
    if name.text() == SHAPE_FIT {
        return Ok(Task::ShapeFit(ShapeFit::default()));
    }
    let method = dialect().from_str(&format!("{}()", name.text()));
    method.map(Task::Invert).map_err(|error| match error.code {
        ron::Error::NoSuchEnumVariant { expected, .. } => {
            let known = [expected, &[SHAPE_FIT]].concat();
            name.error(unknown("method", name.text(), &known))
        }
        _ => name.error("expected a method, such as `Pls()`"),
    })
}

/// Parses `name(` + `before` + `place` + `)`.
fn parse_task(name: &str, before: &str, place: &Fragment) -> Result<Task, Error> {
    let before = format!("{name}({before}");
    match name {
        SHAPE_FIT => place.parse_between(&before, ")").map(Task::ShapeFit),
        _ => place
            .parse_between::<Method>(&before, ")")
            .map(Task::Invert),
    }
}

/// Tries each value alone, so that an error can point at it.
fn read_choice(name: &str, Field { key, value }: &Field) -> Result<Choice, Error> {
    let is_swept = value.split_name().0.text() == "Sweep";
    let values = match is_swept {
        true => sweep_values(value)?,
        false => vec![value.clone()],
    };
    let key = key.text().to_owned();
    for one in &values {
        parse_task(name, &format!("{key}: "), one).map_err(|error| match one.items() {
            Ok(_) => one.error(format!(
                "`{key}` takes no list; write `Sweep([..])` to try several values"
            )),
            Err(_) => error,
        })?;
    }
    Ok(Choice {
        key,
        values,
        is_swept,
    })
}

fn sweep_values(sweep: &Fragment) -> Result<Vec<Fragment>, Error> {
    #[derive(Deserialize)]
    struct Sweep<'a>(#[serde(borrow)] Vec<&'a ron::value::RawValue>);

    let Sweep(values) = sweep.read(std::marker::PhantomData)?;
    if values.is_empty() {
        return Err(sweep.error("`Sweep` needs at least one value"));
    }
    Ok(values
        .into_iter()
        .map(|it| sweep.locate_value(it))
        .collect())
}

/// The combination of values with this index; the last setting changes fastest.
fn combination(name: &str, choices: &[Choice], mut index: usize) -> Result<Task, Error> {
    let mut text = String::new();
    for Choice { key, values, .. } in choices.iter().rev() {
        text += &format!("{key}: {},", values[index % values.len()].text());
        index /= values.len();
    }
    parse_task(name, "", &Fragment::whole(name.as_ref(), text))
}

/// Every setting as a file would spell it.
fn settings_of(task: &Task) -> Result<Vec<Setting>, Error> {
    let one_line = PrettyConfig::new()
        .compact_arrays(true)
        .compact_structs(true);
    let text = dialect().to_string_pretty(task, one_line);
    let text = text.map_err(|error| Error::Failed(error.to_string()))?;
    let (_, body) = Fragment::whole(task.kind().as_ref(), text).split_name();
    let setting = |Field { key, value }| Setting {
        name: key.text().to_owned(),
        value: value.text().to_owned(),
    };
    Ok(body.fields("")?.into_iter().map(setting).collect())
}
