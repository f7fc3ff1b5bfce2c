//! The fields that all runs share.

use serde::{Deserialize, Serialize};

use super::document::Document;
use super::files;
use super::fragment::Fragment;
use super::lists::{Seen, filled};
use crate::experiment::compute::{Positions, Recorded, Setup, Weighting, frequencies};
use crate::experiment::store::{HashedFile, Recipe};
use crate::experiment::{Bytes, Error};
use crate::helmholtz::{Cost, Physics};
use crate::inputs::{Input as _, Recording};
use crate::invalid;
use crate::inversion::Fit;
use crate::model::Grid;
use crate::survey::{Survey, Wavelet};

const MAX_FREQUENCIES: usize = 1000;
const MAX_DATA_VALUES: usize = 1_000_000_000;

pub(super) struct Shared {
    pub setup: Setup,
    /// What counts only for runs that use data.
    pub recipe: Recipe,
    pub inputs: Vec<HashedFile>,
    pub warnings: Vec<String>,
}

/// Shot files hold the positions themselves, so these may be left out.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SurveySpec {
    sources: Option<Positions>,
    receivers: Option<Positions>,
    wavelet: Wavelet,
}

pub(super) fn read(document: &Document) -> Result<Shared, Error> {
    let grid = read_grid(document.required("grid")?)?;
    let bands = read_bands(document.required("bands")?)?;
    let recording: Option<Recording> = document.parse_or_default("observed")?;
    let needs_positions = recording.as_ref().is_none_or(Recording::needs_survey);
    let (survey, entry) = read_survey(document, &grid, needs_positions)?;

    let setup = Setup {
        grid,
        survey,
        bands,
        physics: document.parse_or_default::<Physics>("physics")?,
        fit: document.parse_or_default::<Fit>("fit")?,
        water_depth: document.parse_or_default("water_depth")?,
        sea_floor: document.parse_or_default("sea_floor")?,
        weighting: document.parse_or_default::<Weighting>("weights")?,
        recorded: None,
    };
    let recipe = Recipe::default()
        .with("survey", &entry)
        .with("bands", &setup.bands)
        .with("physics", &setup.physics)
        .with("fit", &setup.fit)
        .with("water_depth", &setup.water_depth)
        .with("weights", &setup.weighting)
        .with_unless_default("sea_floor", &setup.sea_floor);
    let mut shared = Shared {
        setup,
        recipe,
        inputs: Vec::new(),
        warnings: Vec::new(),
    };
    if let Some(recording) = recording {
        shared = with_recording(shared, recording, document.required("observed")?)?;
    }
    validate(&shared.setup, document)?;
    Ok(shared)
}

fn read_grid(place: &Fragment) -> Result<Grid, Error> {
    let grid: Grid = place.parse()?;
    grid.validate().map_err(|mut invalid| {
        if invalid.field == "grid" {
            let one_trace = Survey::new(vec![(0.0, 0.0)], vec![(0.0, 0.0)], Wavelet::Impulse);
            let bytes = Bytes(Cost::estimate(&grid, &one_trace).bytes);
            invalid.reason += &format!("; one frequency would need about {bytes}");
        }
        place.blame(invalid)
    })?;
    Ok(grid)
}

fn read_bands(list: &Fragment) -> Result<Vec<Vec<f64>>, Error> {
    let read_band = |band: &Fragment| {
        let (frequencies, mut seen) = (band.parse::<Vec<f64>>()?, Seen::default());
        if frequencies.is_empty() {
            return Err(band.error("`bands` holds an empty band"));
        }
        for &frequency in &frequencies {
            invalid::positive("bands", frequency).map_err(|it| band.error(it))?;
            seen.add(frequency.to_bits(), band, || {
                format!("`bands` has {frequency} Hz twice in one band")
            })?;
        }
        Ok(frequencies)
    };
    let bands = filled(list, "bands")?;
    let bands: Vec<_> = bands.iter().map(read_band).collect::<Result<_, _>>()?;
    match bands.iter().map(Vec::len).sum() {
        ..=MAX_FREQUENCIES => Ok(bands),
        count => Err(list.error(format!(
            "`bands` holds {count} frequencies, over the limit of {MAX_FREQUENCIES}"
        ))),
    }
}

fn read_survey(
    document: &Document,
    grid: &Grid,
    needs_positions: bool,
) -> Result<(Survey, Option<SurveySpec>), Error> {
    if !needs_positions && document.get("survey").is_none() {
        return Ok((Survey::new(Vec::new(), Vec::new(), Wavelet::Impulse), None));
    }
    let place = document.required("survey")?;
    let entry: SurveySpec = place.parse()?;
    let points = |key, positions: &Option<Positions>| match positions {
        Some(positions) => positions.points().map_err(|it| place.narrow(key).blame(it)),
        None if needs_positions => Err(place.error(format!("the field `{key}` is missing"))),
        None => Ok(Vec::new()),
    };
    let sources = points("sources", &entry.sources)?;
    let receivers = points("receivers", &entry.receivers)?;
    let survey = Survey::new(sources, receivers, entry.wavelet);
    if needs_positions {
        survey.validate(grid).map_err(|it| place.blame(it))?;
    }
    Ok((survey, Some(entry)))
}

fn with_recording(
    mut shared: Shared,
    mut recording: Recording,
    place: &Fragment,
) -> Result<Shared, Error> {
    let setup = &mut shared.setup;
    shared.inputs = files::resolve(recording.paths_mut(), place)?;
    let loaded = recording.load(&setup.grid, Some(&setup.survey), &setup.frequencies());
    let observed = loaded.map_err(|error| place.error(error))?;
    let (data, weights) = (observed.data, observed.weights);
    setup.survey = observed.survey;
    setup.recorded = Some(Recorded { data, weights });
    shared.warnings = observed.warnings;

    files::keep_names_only(recording.paths_mut());
    let recipe = shared.recipe.with("observed", &recording);
    shared.recipe = recipe.with_inputs("observed files", &shared.inputs);
    Ok(shared)
}

fn validate(setup: &Setup, document: &Document) -> Result<(), Error> {
    let Setup { grid, survey, .. } = setup;
    let at = |key: &str, result: Result<(), invalid::Invalid>| {
        result.map_err(|invalid| match document.get(key) {
            Some(place) => place.blame(invalid),
            None => document.error(invalid),
        })
    };
    let values = setup.values();
    if values > MAX_DATA_VALUES {
        let bytes = Bytes(16 * values as u64);
        return Err(document.error_at(
            "survey",
            format!("the data have {values} values ({bytes}), over the limit of {MAX_DATA_VALUES}"),
        ));
    }
    at("survey", survey.validate(grid))?;
    at("survey", check_wavelet(setup))?;
    at("physics", setup.physics.validate(grid, survey))?;
    at("fit", setup.fit.validate())?;
    at("weights", setup.weighting.validate(survey))?;
    at("sea_floor", setup.sea_floor.validate(grid))?;
    let water = invalid::within("water_depth", setup.water_depth, 0.0, grid.depth());
    at("water_depth", water)
}

/// Far from its peak a Ricker wavelet underflows, and there are no data to fit.
fn check_wavelet(setup: &Setup) -> Result<(), invalid::Invalid> {
    frequencies(&setup.bands).into_iter().try_for_each(|hertz| {
        let audible = setup.survey.wavelet.weight(hertz) > 1e-100;
        invalid::require(audible, "wavelet", || {
            format!("has no energy at {hertz} Hz")
        })
    })
}
