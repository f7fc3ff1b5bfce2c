//! Writing the models' noise-free data.

use std::path::PathBuf;

use super::Options;
use crate::experiment::compute::{simulate, simulation_estimate};
use crate::experiment::design::{Design, Folders};
use crate::experiment::{Error, write_atomically};
use crate::formats::npy;

/// Writes a file for each model and refinement, and calls `written` with its path.
pub(crate) fn write_data(
    design: &Design,
    options: &Options,
    written: &mut dyn FnMut(PathBuf),
) -> Result<(), Error> {
    for &refinement in &design.refinements {
        let (_, bytes) = simulation_estimate(&design.setup, refinement);
        options.check_fits("the simulation", bytes)?;
    }
    let mut folders = Folders::default();
    for model in &design.models {
        let folder = options.out.join(folders.for_model(&model.name));
        for (index, &refinement) in design.refinements.iter().enumerate() {
            let path = folder.join(match index {
                0 => "data.npy".to_owned(),
                _ => format!("data-fine{refinement}.npy"),
            });
            let data = simulate(&design.setup, model.source(), refinement)?;
            let bytes = npy::to_bytes(&data.shape(), data.values());
            write_atomically(&path, &bytes.map_err(Error::io("encode", &path))?)?;
            written(path);
        }
    }
    Ok(())
}
