//! A model's `known` field.

use super::fragment::{Field, Fragment, check_keys};
use crate::experiment::Error;
use crate::experiment::compute::{KnownSource, ModelSource, Setup};
use crate::inputs::BackgroundSource;
use crate::invalid;

pub(super) fn read(place: &Fragment) -> Result<KnownSource, Error> {
    let fields = place.fields("")?;
    check_keys(&fields, &["salt", "sediment", "lowest", "highest"])?;
    let shape = |key| Field::value_of(&fields, key).map_or(Ok(None), Fragment::parse);
    let bound = |key| Field::value_of(&fields, key).map_or(Ok(None), |it| read_bound(key, it));
    Ok(KnownSource {
        salt: shape("salt")?,
        sediment: shape("sediment")?,
        lowest: bound("lowest")?,
        highest: bound("highest")?,
    })
}

/// A number, or whatever a background may be.
fn read_bound(key: &'static str, place: &Fragment) -> Result<Option<BackgroundSource>, Error> {
    if place.text().starts_with(char::is_alphabetic) {
        return place.parse();
    }
    let surface = place.parse()?;
    invalid::velocity(key, surface).map_err(|it| place.error(it))?;
    Ok(Some(BackgroundSource::Linear {
        surface,
        slope: 0.0,
    }))
}

/// Loads what is known of a model, so that a contradiction is refused at its `place`.
pub(super) fn inspect(source: &ModelSource, setup: &Setup, place: &Fragment) -> Result<(), Error> {
    let grid = &setup.grid;
    let known = source.known.load(grid).map_err(|it| place.error(it))?;
    for (key, mask) in [("salt", &known.salt), ("sediment", &known.sediment)] {
        if mask.as_ref().is_some_and(|it| !it.contains(&true)) {
            let (dx, dz) = (grid.dx, grid.dz);
            return Err(place.narrow(key).error(format!(
                "the known `{key}` covers no node of the grid, whose cells are {dx} m by {dz} m; draw a well a cell wide"
            )));
        }
    }
    let background = source.background(grid)?;
    let water = || setup.sea_floor.water(grid, &background, setup.water_depth);
    (known.validate(grid, source.assumed_velocity(), water))
        .map_err(|it| place.error(format!("`known` {}", it.reason)))
}
