//! Writing the models' noise-free data.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Options;
use crate::experiment::compute::{Setup, shoot, simulate, simulation_estimate};
use crate::experiment::design::{Design, Folders, ModelVariant, conditions};
use crate::experiment::{Error, write_atomically};
use crate::formats::{npy, segy};
use crate::helmholtz::Memo;
use crate::inversion::Workload;

/// The fields whose sweeps leave the noise-free data as they are.
const OF_INVERSIONS: [&str; 8] = [
    "fit", "weights", "noise", "ensemble", "image", "start", "assumed", "known",
];

/// Writes the files of each model and refinement, and calls `written` with each path.
pub(crate) fn write_data(
    design: &Design,
    options: &Options,
    written: &mut dyn FnMut(PathBuf),
) -> Result<(), Error> {
    for block in &design.blocks {
        for &refinement in &block.refinements {
            options.check_fits("the simulation", bytes(&block.setup, refinement))?;
        }
    }
    let (mut names, mut folders, mut seen) = (Folders::default(), HashMap::new(), HashSet::new());
    for block in &design.blocks {
        for model in &block.models {
            let new = || {
                (
                    options.out.join(names.for_model(&model.name)),
                    Folders::default(),
                )
            };
            let (folder, within) = folders.entry(&model.name).or_insert_with(new);
            for variant in &model.variants {
                let swept = block.swept.iter().chain(&variant.swept);
                let swept = Vec::from_iter(
                    swept
                        .filter(|it| !OF_INVERSIONS.contains(&&*it.field))
                        .map(|it| &it.setting),
                );
                if !seen.insert((&model.name, &block.case, swept.clone())) {
                    continue;
                }
                let folder = match &*conditions(block.case.as_deref(), swept.into_iter()).join("_")
                {
                    "" => folder.clone(),
                    name => folder.join(within.for_model(name)),
                };
                for (index, &refinement) in block.refinements.iter().enumerate() {
                    let suffix = if index == 0 {
                        String::new()
                    } else {
                        format!("-fine{refinement}")
                    };
                    write_model(variant, refinement, (&folder, &suffix), written)?;
                }
            }
        }
    }
    Ok(())
}

/// The peak memory. The traces in time are held as numbers, and as the file's bytes.
fn bytes(setup: &Setup, refinement: usize) -> u64 {
    let in_time = setup.gathers.map_or(0, |gathers| {
        let (grid, frequencies) = (setup.grid.refined(refinement), [gathers.frequencies()]);
        let solver = Workload::new(&grid, &setup.survey, &frequencies)
            .simulation()
            .bytes;
        let traces = setup.survey.traces() as u64 * (240 + 8 * gathers.samples() as u64);
        solver
            .saturating_mul(setup.physics.effort() as u64)
            .saturating_add(traces)
    });
    simulation_estimate(setup, refinement).1.max(in_time)
}

fn write_model(
    ModelVariant { setup, source, .. }: &ModelVariant,
    refinement: usize,
    (folder, suffix): (&Path, &str),
    written: &mut dyn FnMut(PathBuf),
) -> Result<(), Error> {
    let (path, memo) = (folder.join(format!("data{suffix}.npy")), Memo::default());
    let data = simulate(setup, source, refinement, &memo)?;
    let bytes = npy::to_bytes(&data.shape(), data.values());
    write_atomically(&path, &bytes.map_err(Error::io("encode", &path))?)?;
    written(path);
    if let Some(gathers) = &setup.gathers {
        let path = folder.join(format!("gathers{suffix}.sgy"));
        let traces = shoot(gathers, (setup, &setup.survey), source, refinement, &memo)?;
        let bytes = segy::shots_to_bytes(&setup.survey, gathers, &traces);
        write_atomically(
            &path,
            &bytes.map_err(|it| Error::Input(format!("{}: {it}", path.display())))?,
        )?;
        written(path);
    }
    Ok(())
}
