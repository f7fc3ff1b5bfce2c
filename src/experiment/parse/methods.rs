//! The `methods` field. Labels, fits and weights are dealt with here, so they need no code in any method.

use super::fit::{self, name_and_settings};
use super::fragment::{Field, Fragment, check_keys};
use super::kind::CUSTOM;
use super::lists::{Seen, check_count, read_name};
use super::registry::{Methods, built_in};
use super::sweep::{self, Choice, RUNS};
use crate::experiment::design::Variant;
use crate::experiment::{Error, Setting};

/// The fields that any entry may have beside its method's settings.
const COMMON: [&str; 3] = ["label", "fit", "weights"];

/// The variants of all items, in the file's order, each with its item.
pub(super) fn read(list: &Fragment, own: &Methods) -> Result<Vec<(Variant, Fragment)>, Error> {
    let (mut variants, mut labels) = (Vec::new(), Seen::default());
    for item in list.items()? {
        sweep::refuse_of_entry(&item)?;
        let mut choices = sweep::expand(&[("", &item)], RUNS)?;
        check_count(variants.len() + choices.len(), &item)?;
        for choice in &mut choices {
            variants.push((read_entry(choice, own)?, choice.values[0].clone()));
        }
        sweep::check_distinct(&choices)?;
        let label = &variants[variants.len() - 1].0.label;
        labels.add(label.clone(), &item.narrow("label"), || {
            format!("two methods have the name `{label}`; give each its own `label`")
        })?;
    }
    Ok(variants)
}

fn read_entry(choice: &mut Choice, own: &Methods) -> Result<Variant, Error> {
    let item = &choice.values[0].clone();
    let (spelling, body) = item.split_name();
    let built_in = match spelling.text() {
        CUSTOM => None,
        text if !text.starts_with(char::is_alphabetic) => {
            return Err(spelling.error("expected a method, such as `Pls()`"));
        }
        text => Some(built_in(text).map_err(|it| spelling.error(it))?),
    };
    let fields = match body.text() {
        "" => Vec::new(),
        _ => body.fields("")?,
    };
    let (configured, kind) = match built_in {
        Some(kind) => (kind.read(&fields, &COMMON, item)?, kind),
        None => {
            check_keys(&fields, &[&["name", "settings"][..], &COMMON].concat())?;
            let (name, given) = name_and_settings(&fields, item)?;
            let kind = own.method(&read_name(name)?).map_err(|it| name.error(it))?;
            // They are named as those of a built-in method are.
            for setting in choice.swept.iter_mut().map(|it| &mut it.setting) {
                setting.name = setting
                    .name
                    .strip_prefix("settings_")
                    .unwrap_or(&setting.name)
                    .to_owned();
            }
            (kind.read(&given, &[], item)?, kind)
        }
    };
    let mut settings = configured.settings();
    choice.respell(&settings);

    let stated = |key| Field::value_of(&fields, key);
    for (key, value) in ["fit", "weights"]
        .into_iter()
        .filter_map(|it| Some((it, stated(it)?)))
    {
        if !configured.made.uses_data() {
            return Err(value.error(format!("`ShapeFit` uses no data, so it takes no `{key}`")));
        }
        settings.push(Setting {
            name: key.to_owned(),
            value: sweep::spelling(value),
        });
    }
    Ok(Variant {
        label: stated("label").map_or(Ok(kind.name.to_owned()), read_name)?,
        kind: kind.name,
        code: kind.code,
        task: configured.made,
        identity: configured.identity,
        fit: stated("fit").map(|it| fit::read(it, own)).transpose()?,
        weighting: stated("weights").map(Fragment::parse).transpose()?,
        swept: choice.swept.iter().map(|it| it.setting.clone()).collect(),
        settings,
    })
}
