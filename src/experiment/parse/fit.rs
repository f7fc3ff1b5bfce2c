//! The `fit` field of an experiment or of a method's entry, whose loss may be a program's own.

use serde_json::json;

use super::fragment::{Field, Fragment, check_keys};
use super::kind::CUSTOM;
use super::lists::read_name;
use super::registry::Methods;
use super::settings;
use crate::experiment::Error;
use crate::experiment::compute::{OwnLoss, StatedFit};
use crate::inversion::Fit;

pub(super) fn read(place: &Fragment, own: &Methods) -> Result<StatedFit, Error> {
    let is_custom = |(key, value): &(Option<String>, Fragment)| {
        key.as_deref() == Some("loss") && value.split_name().0.text() == CUSTOM
    };
    let Some((_, custom)) = place.parts().into_iter().find(is_custom) else {
        let fit: Fit = place.parse()?;
        fit.validate().map_err(|it| place.blame(it))?;
        return Ok(StatedFit {
            fit,
            own_loss: None,
        });
    };
    let fields = place.fields("Fit")?;
    check_keys(
        &fields,
        &[
            "loss",
            "estimate_source",
            "source_per_shot",
            "double_precision",
        ],
    )?;
    let others = fields
        .into_iter()
        .map(|it| (it.key.text().to_owned(), it.value));
    let fit = settings::to_struct(&Vec::from_iter(others.filter(|it| it.0 != "loss")));
    Ok(StatedFit {
        fit: fit.map_err(|it| it.at(place))?,
        own_loss: Some(read_own_loss(&custom, own)?),
    })
}

fn read_own_loss(entry: &Fragment, own: &Methods) -> Result<OwnLoss, Error> {
    let fields = entry.split_name().1.fields("")?;
    check_keys(&fields, &["name", "settings"])?;
    let (name, given) = name_and_settings(&fields, entry)?;
    let kind = own.loss(&read_name(name)?).map_err(|it| name.error(it))?;
    let configured = kind.read(&given, &[], entry)?;
    Ok(OwnLoss {
        loss: configured.made,
        identity: json!({CUSTOM: configured.identity, "version": kind.code}),
    })
}

/// The two parts of a `Custom` entry with these `fields`.
pub(super) fn name_and_settings<'a>(
    fields: &'a [Field],
    entry: &Fragment,
) -> Result<(&'a Fragment, Vec<Field>), Error> {
    let name = Field::value_of(fields, "name")
        .ok_or_else(|| entry.error("the field `name` is missing"))?;
    let settings =
        Field::value_of(fields, "settings").map_or(Ok(Vec::new()), |it| it.fields(""))?;
    Ok((name, settings))
}
