//! A model's `assumed` field.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fragment::{Field, Fragment, check_keys};
use super::settings::spelt;
use crate::experiment::compute::Assumed;
use crate::experiment::{Error, Setting};

const FIELDS: &[&str] = &[
    "background",
    "velocity",
    "density",
    "wavelet",
    "quality",
    "free_surface",
    "point_sources",
];

/// What is assumed, and each value of it as a sweep would be named and spelt.
pub(super) fn read(place: Option<&Fragment>) -> Result<(Assumed, Vec<Setting>), Error> {
    let fields = place.map_or(Ok(Vec::new()), |it| it.fields(""))?;
    check_keys(&fields, FIELDS)?;
    let mut assumed = Assumed::default();
    let setting = |Field { key, value }: &Field| {
        Ok(Setting {
            name: format!("assumed_{}", key.text()),
            value: set(&mut assumed, key.text(), value)?,
        })
    };
    let settings = fields.iter().map(setting).collect::<Result<_, Error>>()?;
    Ok((assumed, settings))
}

/// Sets a field, and returns its value in one spelling.
fn set(assumed: &mut Assumed, key: &str, value: &Fragment) -> Result<String, Error> {
    fn put<T: Serialize + DeserializeOwned>(
        field: &mut Option<T>,
        value: &Fragment,
    ) -> Result<String, Error> {
        let spelling = spelt(field.insert(value.parse()?)).map_err(|it| value.error(it))?;
        // A file stays as the user wrote it, since its many default settings would hide its name.
        Ok(match spelling.contains("path:") {
            true => Vec::from_iter(value.text().split_whitespace()).join(" "),
            false => spelling,
        })
    }
    match key {
        "background" => put(&mut assumed.background, value),
        "velocity" => put(&mut assumed.velocity, value),
        "density" => put(&mut assumed.density, value),
        "wavelet" => put(&mut assumed.wavelet, value),
        "quality" => put(&mut assumed.quality, value),
        "free_surface" => put(&mut assumed.free_surface, value),
        _ => put(&mut assumed.point_sources, value),
    }
}
