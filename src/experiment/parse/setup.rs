//! The fields that all runs of one set-up share.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::Document;
use super::fragment::Fragment;
use super::lists::{Seen, filled};
use super::registry::Methods;
use super::{files, fit};
use crate::experiment::compute::{Positions, Recorded, Setup, StatedFit, Weighting, frequencies};
use crate::experiment::store::{HashedFile, Recipe};
use crate::experiment::{Bytes, Error};
use crate::helmholtz::{Cost, Physics};
use crate::inputs::{self, Input as _, Recording};
use crate::invalid;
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

pub(super) fn read(document: &Document, own: &Methods) -> Result<Shared, Error> {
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
        fit: document
            .get("fit")
            .map_or(Ok(StatedFit::default()), |it| fit::read(it, own))?,
        water_depth: document.parse_or_default("water_depth")?,
        sea_floor: document.parse_or_default("sea_floor")?,
        weighting: document.parse_or_default::<Weighting>("weights")?,
        recorded: None,
        imaging: None,
        gathers: document.parse_or_default("gathers")?,
        above_floor: entry
            .as_ref()
            .filter(|_| needs_positions)
            .and_then(|it| it.receivers.as_ref()?.above_floor()),
        listed: None,
    };
    let recipe = Recipe::default()
        .with("survey", &entry)
        .with("bands", &setup.bands)
        .with("physics", &setup.physics)
        .with("fit", &setup.fit.identity())
        .with("water_depth", &setup.water_depth)
        .with("weights", &setup.weighting)
        .with_unless_default("sea_floor", &setup.sea_floor)
        .with_unless_default("gathers", &setup.gathers);
    let mut shared = Shared {
        setup,
        recipe,
        inputs: Vec::new(),
        warnings: Vec::new(),
    };
    let image = document.get("image").map(read_image).transpose()?;
    let mut imaging = image.map(|frequencies| Setup {
        bands: vec![frequencies],
        gathers: None,
        ..shared.setup.clone()
    });
    if let Some(recording) = recording {
        shared = with_recording(shared, imaging.as_mut(), recording, document)?;
    }
    validate(&shared.setup, document)?;
    if let Some(imaging) = imaging {
        validate(&imaging, document)?;
        shared.recipe = shared.recipe.with("image", &imaging.frequencies());
        shared.setup.imaging = Some(Box::new(imaging));
    }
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

/// The frequencies of the `image`.
fn read_image(place: &Fragment) -> Result<Vec<f64>, Error> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Image {
        frequencies: Vec<f64>,
    }

    let Image { frequencies } = place.parse()?;
    let count = invalid::require(
        (1..=MAX_FREQUENCIES).contains(&frequencies.len()),
        "frequencies",
        || format!("must hold 1 to {MAX_FREQUENCIES} values"),
    );
    let each = frequencies
        .iter()
        .try_for_each(|&it| invalid::positive("frequencies", it));
    count.and(each).map_err(|it| place.blame(it))?;
    Ok(frequencies)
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
        Some(Positions::SeaFloor { .. }) if key == "sources" => {
            Err(place.narrow(key).error("`SeaFloor` is for `receivers`"))
        }
        Some(positions) => positions
            .points(grid)
            .map_err(|it| place.narrow(key).blame(it)),
        None if needs_positions => Err(place.error(format!("the field `{key}` is missing"))),
        None => Ok(Vec::new()),
    };
    let sources = points("sources", &entry.sources)?;
    let survey = match &entry.receivers {
        Some(Positions::Streamer(streamer)) if needs_positions => {
            let survey = streamer.survey(grid, sources, entry.wavelet);
            survey.map_err(|it| match it.field {
                "sources" => place.blame(it),
                _ => place.narrow("receivers").blame(it),
            })?
        }
        Some(Positions::Streamer(_)) => Survey::new(sources, Vec::new(), entry.wavelet),
        others => Survey::new(sources, points("receivers", others)?, entry.wavelet),
    };
    if needs_positions {
        survey.validate(grid).map_err(|it| place.blame(it))?;
    }
    Ok((survey, Some(entry)))
}

fn with_recording(
    mut shared: Shared,
    imaging: Option<&mut Setup>,
    mut recording: Recording,
    document: &Document,
) -> Result<Shared, Error> {
    let place = document.required("observed")?;
    let is_corrected =
        matches!(&recording, Recording::Segy(shots) if shots.to_line_source.is_some());
    if is_corrected && shared.setup.physics.point_sources {
        let cause = "`to_line_source` makes these the data of line sources, but `physics` has `point_sources`; keep one of the two";
        return Err(place.narrow("to_line_source").error(cause));
    }
    shared.inputs = files::resolve(recording.paths_mut(), place)?;
    shared.warnings = record(&mut shared.setup, &recording).map_err(|it| place.error(it))?;
    if !recording.needs_survey() {
        let Survey {
            sources,
            receivers,
            wavelet,
            ..
        } = shared.setup.survey.clone();
        shared.setup.listed = Some(Survey::new(sources, receivers, wavelet));
    }
    if let Some(imaging) = imaging {
        let mut recording = recording.clone();
        if let Recording::Npy(spectra) = &mut recording {
            spectra
                .frequencies
                .get_or_insert(shared.setup.frequencies());
        }
        record(imaging, &recording).map_err(|it| document.error_at("image", it))?;
    }

    files::keep_names_only(recording.paths_mut());
    let recipe = shared.recipe.with("observed", &recording);
    shared.recipe = recipe.with_inputs("observed files", &shared.inputs);
    Ok(shared)
}

/// Gives the set-up its data, and the survey that comes with them. Returns the warnings.
fn record(setup: &mut Setup, recording: &Recording) -> Result<Vec<String>, inputs::Error> {
    let observed = recording.load_smallest(&setup.grid, &setup.survey, &setup.frequencies())?;
    let (data, weights) = (observed.data, observed.weights);
    setup.survey = observed.survey;
    setup.physics.damping = observed.damping;
    setup.recorded = Some(Arc::new(Recorded { data, weights }));
    Ok(observed.warnings)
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
    at("survey", check_wavelet(survey.wavelet, setup))?;
    at("physics", setup.physics.validate(grid, survey))?;
    at("gathers", setup.gathers.map_or(Ok(()), |it| it.validate()))?;
    at("weights", setup.weighting.validate(survey))?;
    at("sea_floor", setup.sea_floor.validate(grid))?;
    let water = invalid::within("water_depth", setup.water_depth, 0.0, grid.depth());
    at("water_depth", water)
}

/// Far from its peak a Ricker wavelet underflows, and there are no data to fit.
pub(super) fn check_wavelet(wavelet: Wavelet, setup: &Setup) -> Result<(), invalid::Invalid> {
    if let Wavelet::Ricker { peak } = wavelet {
        invalid::positive("peak", peak)?;
    }
    frequencies(&setup.bands).into_iter().try_for_each(|hertz| {
        let audible = wavelet.weight(hertz) > 1e-100;
        invalid::require(audible, "wavelet", || {
            format!("has no energy at {hertz} Hz")
        })
    })
}
