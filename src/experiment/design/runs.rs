//! From the blocks' lists to the runs.

use std::collections::HashSet;
use std::sync::Arc;

use super::warnings::each_once;
use super::{Block, Folders, ModelVariant, NamedModel, NoiseVariant, Run, Variant};
use crate::experiment::compute::{Job, Setup, reading_estimate};
use crate::experiment::store::Recipe;

/// Set-ups × models × refinements × noise × methods × the models' sweeps. A method runs once over a sweep
/// that does not bear on it, as none of the data does on a shape fit.
pub(crate) fn runs(blocks: &[Block]) -> Vec<Run> {
    let (mut runs, mut folders, mut seen) = (Vec::new(), Folders::default(), HashSet::new());
    for block in blocks {
        let treatments = treatments(block);
        for model in &block.models {
            for treatment in &treatments {
                for variant in &model.variants {
                    let mut run = run(block, (model, variant), treatment);
                    let data = (format!("{:?}", run.noise), run.refinement);
                    if seen.insert((
                        &block.case,
                        &model.name,
                        &treatment.variant.label,
                        run.swept.clone(),
                        data,
                    )) {
                        run.name = folders.for_run(&run);
                        runs.push(run);
                    }
                }
            }
        }
    }
    runs
}

/// Each warning once.
pub(crate) fn all_warnings(blocks: &[Block]) -> Vec<String> {
    each_once(blocks.iter().flat_map(|block| {
        let variants = block.models.iter().flat_map(|it| &it.variants);
        block
            .warnings
            .all()
            .chain(variants.flat_map(|it| &it.warnings))
    }))
}

/// All of a run but its model.
#[derive(Clone)]
struct Treatment<'a> {
    variant: &'a Variant,
    /// The block's, as the variant has it.
    setup: Arc<Setup>,
    noise: Option<&'a NoiseVariant>,
    refinement: usize,
    recipe: Recipe,
    estimate: (f64, u64),
    /// Those of its data.
    warnings: Vec<String>,
}

fn treatments(block: &Block) -> Vec<Treatment<'_>> {
    let treatment = |variant: &'_ Variant, refinement| {
        let setup = variant.within(&block.setup);
        let recipe = Recipe::of_code(&variant.code).with("grid", &setup.grid);
        (
            variant.task.estimate(&setup, refinement),
            recipe.with("method", &variant.identity),
            setup,
        )
    };
    let (inversions, fits): (Vec<_>, Vec<_>) =
        block.variants.iter().partition(|it| it.task.uses_data());

    let mut treatments = Vec::new();
    for variant in fits {
        let (estimate, recipe, setup) = treatment(variant, 1);
        treatments.push(Treatment {
            variant,
            setup,
            noise: None,
            refinement: 1,
            recipe,
            estimate,
            warnings: Vec::new(),
        });
    }
    for &refinement in &block.refinements {
        let clean = Vec::from_iter(inversions.iter().map(|&variant| {
            let (estimate, recipe, setup) = treatment(variant, refinement);
            let data = (block.recipe.clone())
                .replacing("fit", &setup.fit.identity())
                .replacing("weights", &setup.weighting);
            let recipe = Recipe::join(&[&recipe, &data]);
            let warnings = block.warnings.of_data(variant.weighting, refinement);
            Treatment {
                variant,
                setup,
                noise: None,
                refinement,
                recipe,
                estimate,
                warnings,
            }
        }));
        for noise in &block.noise {
            let data = Recipe::default()
                .with("noise", &noise.noise)
                .with("refinement", &refinement)
                .with_unless_default("disturbance", &noise.disturbance);
            treatments.extend(clean.iter().map(|it| Treatment {
                noise: Some(noise),
                recipe: Recipe::join(&[&it.recipe, &data]),
                ..it.clone()
            }));
        }
    }
    treatments
}

fn run(
    block: &Block,
    (model, of_model): (&NamedModel, &ModelVariant),
    treatment: &Treatment<'_>,
) -> Run {
    let &Treatment {
        variant,
        refinement,
        ..
    } = treatment;
    let (noise, uses_data) = (
        treatment.noise.and_then(|it| it.noise),
        variant.task.uses_data(),
    );
    let recipe = Recipe::join(&[&treatment.recipe, &of_model.recipe]);
    let conditions = block
        .swept
        .iter()
        .chain(&of_model.swept)
        .filter(|it| variant.depends_on(it));
    let swept = variant.swept.iter().chain(conditions.map(|it| &it.setting));
    let reading = reading_estimate(of_model.inputs.iter().map(|it| it.bytes).sum());
    let setup = match Arc::ptr_eq(&of_model.setup, &block.setup) {
        true => Arc::clone(&treatment.setup),
        false => variant.within(&of_model.setup),
    };
    let inputs = of_model.inputs.iter().chain(&block.inputs);
    let of_data = treatment.warnings.iter();
    Run {
        warnings: super::warnings::of_run(of_data.chain(&of_model.warnings), inputs),
        experiment: None,
        name: String::new(),
        model: model.name.clone(),
        family: model.family.clone(),
        label: variant.label.clone(),
        kind: variant.kind,
        settings: variant.settings.clone(),
        swept: swept
            .chain(treatment.noise.into_iter().flat_map(|it| &it.swept))
            .cloned()
            .collect(),
        own_sweeps: variant.swept.len(),
        worded: Vec::new(),
        case: block.case.clone(),
        noise,
        refinement,
        seconds: treatment.estimate.0 + reading.0,
        bytes: treatment.estimate.1.max(reading.1),
        job: Job {
            setup,
            source: Arc::clone(&of_model.source),
            task: variant.task.clone(),
            noise,
            disturbance: treatment.noise.and_then(|it| it.disturbance),
            refinement,
            perturbation: None,
        },
        key: recipe.key(),
        recipe,
        continues: None,
        model_inputs: of_model.inputs.clone(),
        data_inputs: block.inputs.iter().filter(|_| uses_data).cloned().collect(),
    }
}
