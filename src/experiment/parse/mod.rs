//! From an experiment file to a checked [`Design`]. All refusals of input happen here.

mod assumed;
mod document;
mod ensemble;
mod explain;
mod files;
mod fit;
mod fragment;
mod inspect;
mod kind;
mod known;
mod lists;
mod methods;
mod models;
mod noise;
mod presentation;
mod registry;
mod settings;
mod setup;
pub(crate) mod signature;
mod sweep;
mod untyped;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;
use serde::de::DeserializeOwned;

use self::document::{Conditions, Document};
pub(crate) use self::files::{NamedPath, named_paths};
use self::fragment::Fragment;
use self::lists::MAX_RUNS;
pub(crate) use self::registry::StandIns;
pub use self::registry::{Methods, UntypedLoss, UntypedMethod};
pub(crate) use self::settings::spelt;
use super::compute::{Setup, Task, TruthSource};
use super::design::{self, Block, Design, NoiseVariant, SetupWarnings, Variant};
use super::{Error, Run, Seconds};

pub(super) fn read(path: &Path, own: &Methods) -> Result<(Design, Vec<Run>), Error> {
    let document = Document::read(path)?;
    let conditions = document.conditions()?;
    // The error is that of the first set-up that has one, whichever thread finds its own first.
    let blocks: Vec<_> = conditions
        .into_par_iter()
        .map(|it| read_block(it, own))
        .collect();
    let blocks: Vec<Block> = blocks.into_iter().collect::<Result<_, _>>()?;
    check_size(&blocks, &document)?;
    let mut runs = design::runs(&blocks);

    let file_stem = || {
        path.file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    };
    let design = Design {
        name: document
            .get("name")
            .map_or_else(|| Ok(file_stem()), lists::read_name)?,
        files: document.files().to_vec(),
        segy: document.parse_or_default("export_segy")?,
        baseline: presentation::baseline(&document, &blocks)?,
        figures: presentation::figures(&document, &blocks, &runs)?,
        warnings: design::all_warnings(&blocks),
        blocks,
    };
    design.figures.word(&mut runs);
    Ok((design, runs))
}

fn read_block(
    Conditions {
        document,
        case,
        swept,
    }: Conditions,
    own: &Methods,
) -> Result<Block, Error> {
    let shared = setup::read(&document, own)?;
    let setup = Arc::new(shared.setup);
    let models = models::read(&document, &setup)?;
    let of_models = || models.all.iter().flat_map(|it| &it.variants);
    let truths_known = of_models().all(|it| !matches!(it.source.truth, TruthSource::Unknown));

    let entries = document
        .get("methods")
        .map_or(Ok(Vec::new()), |list| methods::read(list, own))?;
    for (
        Variant {
            task, weighting, ..
        },
        place,
    ) in &entries
    {
        if !task.uses_data() && !truths_known {
            return Err(
                place.error("`ShapeFit` needs the true salt, which an `Unknown` model lacks")
            );
        }
        let of_weights = weighting.map_or(Ok(()), |it| it.validate(&setup.survey));
        let of_settings = models
            .starts
            .iter()
            .try_for_each(|it| task.validate(&setup.grid, it));
        of_weights
            .and(of_settings)
            .map_err(|invalid| place.blame(invalid))?;
    }

    let refinements = read_refinements(&document, &setup)?;
    let mut noise = document
        .get("noise")
        .map_or(Ok(vec![NoiseVariant::default()]), noise::read)?;
    if let Some(place) = document.get("ensemble") {
        noise = ensemble::with_members(place, &noise)?;
    }
    // A method's `fit` or `weights` takes the place of the experiment's, so those may share their columns.
    let of_setup = swept
        .iter()
        .filter(|it| it.field != "fit" && it.field != "weights");
    let others = of_setup
        .chain(of_models().flat_map(|it| &it.swept))
        .map(|it| &it.setting);
    let taken = HashSet::<&str>::from_iter(others.map(|it| &*it.name));
    for (variant, place) in &entries {
        if let Some(shared) = variant.swept.iter().find(|it| taken.contains(&*it.name)) {
            return Err(place
                .narrow(&shared.name)
                .error(sweep::shared_column(&shared.name)));
        }
    }
    let inversions = entries
        .iter()
        .filter(|it| it.0.task.uses_data())
        .map(|it| it.0.weighting);
    let weightings = inversions
        .chain(entries.is_empty().then_some(None))
        .filter(|_| refinements != [1]);
    Ok(Block {
        case,
        swept,
        warnings: SetupWarnings::new(
            &models.all[0].variants[0].setup,
            shared.warnings,
            weightings,
        ),
        models: models.all,
        noise,
        refinements,
        variants: entries.into_iter().map(|(variant, _)| variant).collect(),
        setup,
        recipe: shared.recipe,
        inputs: shared.inputs,
    })
}

/// A value as a file would spell it; errors call it `what`.
pub(crate) fn read_value<T: DeserializeOwned>(what: &str, text: &str) -> Result<T, Error> {
    Fragment::whole(Path::new(what), text.into()).parse()
}

/// One built-in method, as an item of `methods` would spell it.
pub(crate) fn read_method(text: &str) -> Result<Task, Error> {
    let list = Fragment::whole(Path::new("method"), format!("[{text}]"));
    match &methods::read(&list, &Methods::new())?[..] {
        [
            (
                Variant {
                    task,
                    fit: None,
                    weighting: None,
                    ..
                },
                _,
            ),
        ] => Ok(task.clone()),
        [_] => Err(list.error(
            "`fit` and `weights` belong to the problem here; `replace` gives one with others",
        )),
        _ => Err(list.error("expected one method, without `Sweep`")),
    }
}

fn read_refinements(document: &Document, setup: &Setup) -> Result<Vec<usize>, Error> {
    let Some(list) = document.get("refinement") else {
        return Ok(vec![1]);
    };
    let factors = lists::read_refinement(list, &setup.grid)?;
    if setup.recorded.is_some() && factors != [1] {
        return Err(list.error("`refinement` is for simulated data, but these are `observed`"));
    }
    Ok(factors)
}

fn check_size(blocks: &[Block], document: &Document) -> Result<(), Error> {
    let variants = || {
        blocks
            .iter()
            .flat_map(|block| block.variants.iter().map(move |it| (block, it)))
    };
    let runs: usize = variants().map(|(block, it)| block.count_runs(it)).sum();
    if runs <= MAX_RUNS {
        return Ok(());
    }
    let seconds = |(block, it): (&Block, &Variant)| {
        block.count_runs(it) as f64 * it.task.estimate(&block.setup, 1).0
    };
    let time = Seconds(variants().map(seconds).sum());
    Err(document.error(format!(
        "the experiment has {runs} runs (about {time} on one core), over the limit of {MAX_RUNS}; \
         split it over several files"
    )))
}
