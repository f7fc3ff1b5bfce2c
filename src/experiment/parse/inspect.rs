//! Loading a model once, so that a bad one is refused before any solve.

use super::fragment::Fragment;
use super::setup::check_wavelet;
use crate::experiment::compute::{ModelSource, Setup, StartingModel, TruthSource};
use crate::experiment::{Error, TrueModel};
use crate::inputs::ShapeSource;
use crate::invalid;
use crate::model::Background;

/// A threshold above this is no salt's velocity, and so says that a model has none.
const FASTEST_SALT: f64 = 4800.0;

/// Where a model's parts stand. Its `density` and `assumed` may be the experiment's.
pub(super) struct Places {
    pub entry: Fragment,
    pub density: Fragment,
    pub assumed: Fragment,
    pub known: Fragment,
}

/// What inversions start from, and the model's warnings.
pub(super) fn inspect(
    name: &str,
    source: &ModelSource,
    places: &Places,
    setup: &Setup,
) -> Result<(StartingModel, Vec<String>), Error> {
    let (grid, place) = (&setup.grid, &places.entry);
    let at = |key, error| place.narrow(key).error(error);
    let stated = source
        .stated_background(grid)
        .map_err(|it| at("background", it))?;
    let truth = source.truth(grid).map_err(|it| at("shape", it))?;
    let start = source.starting_salt(grid).map_err(|it| at("start", it))?;
    if start.is_some_and(|salt| !salt.contains(&true)) {
        return Err(place
            .narrow("start")
            .error("`start` has no salt on the grid"));
    }
    if truth.is_none() && setup.recorded.is_none() {
        return Err(place.error("an `Unknown` model needs the field `observed` for its data"));
    }
    if truth.is_some() {
        (source.true_density(grid, &setup.sea_floor, setup.water_depth))
            .map_err(|it| places.density.error(it))?;
    }
    let background = inspect_assumed(source, places, setup)?;

    let lacks_salt = truth
        .as_ref()
        .is_some_and(|it| lacks_salt(source, it, place));
    let mut warnings =
        Vec::from_iter(lacks_salt.then(|| format!("model `{name}` has no salt on the grid")));
    let velocities = stated
        .velocity(grid)
        .into_iter()
        .chain(truth.into_iter().flat_map(|it| it.velocity));
    let slowest = velocities.fold(source.salt_velocity, f64::min);
    let between_nodes = (source.start_between_nodes(setup)).map_err(|it| place.error(it))?;
    let is_subcell = between_nodes.is_some();
    warnings.extend(sampling_warning(name, slowest, is_subcell, setup));
    warnings.extend(source.warnings());
    let start = StartingModel {
        background,
        is_subcell,
    };
    Ok((start, warnings))
}

/// Whether the `entry` expects salt that its `truth` does not have.
fn lacks_salt(source: &ModelSource, truth: &TrueModel, entry: &Fragment) -> bool {
    let expects_salt = match &source.truth {
        TruthSource::Body(ShapeSource::Polygons(polygons)) => !polygons.is_empty(),
        TruthSource::Gridded(model) => {
            let speaks_of_salt = entry
                .find("salt_above")
                .or(entry.find("velocity"))
                .is_some();
            speaks_of_salt && model.salt_above < FASTEST_SALT
        }
        _ => true,
    };
    expects_salt && !truth.salt.contains(&true)
}

/// Checks what inversions are told, and returns their background.
fn inspect_assumed(
    source: &ModelSource,
    places: &Places,
    setup: &Setup,
) -> Result<Background, Error> {
    let (assumed, place) = (&source.assumed, &places.assumed);
    let background = source.background(&setup.grid);
    let background = background.map_err(|it| place.narrow("background").error(it))?;
    (source.assumed_density(&setup.grid)).map_err(|it| match assumed.density {
        Some(_) => place.narrow("density").error(it),
        None => places.density.error(it),
    })?;
    for setup in [setup].into_iter().chain(setup.imaging.as_deref()) {
        invalid::velocity("velocity", source.assumed_velocity())
            .and(
                assumed
                    .wavelet
                    .map_or(Ok(()), |it| check_wavelet(it, setup)),
            )
            .and(
                assumed
                    .physics(setup.physics)
                    .validate(&setup.grid, &setup.survey),
            )
            .map_err(|it| place.blame(it))?;
    }
    Ok(background)
}

fn sampling_warning(name: &str, slowest: f64, is_subcell: bool, setup: &Setup) -> Option<String> {
    let of_image = setup.imaging.iter().flat_map(|it| it.frequencies());
    let of_gathers = setup.gathers.map(|it| it.highest_audible());
    let frequencies = Vec::from_iter(of_image.chain(setup.frequencies()).chain(of_gathers));
    let mut checks = setup.checked_at(&frequencies);
    checks.is_subcell = is_subcell;
    let warning = checks.sampling(slowest)?;
    Some(format!("for model `{name}`, {warning}"))
}
