//! Writing the models' noise-free data.

use std::path::PathBuf;

use super::compute::{simulate, simulation_estimate};
use super::names::Folders;
use super::{Error, Experiment, Options, write_atomically};
use crate::formats::npy;

impl Experiment {
    /// Writes each model's noise-free data to `<model>/data.npy` in the output folder, and calls
    /// `written` with each path. Refinements after the first give `data-fine<k>.npy`.
    pub fn simulate(
        &self,
        options: &Options,
        mut written: impl FnMut(PathBuf),
    ) -> Result<(), Error> {
        let design = &self.design;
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
                let data = simulate(&design.setup, &model.earth, refinement)?;
                let bytes = npy::to_bytes(&data.shape(), data.values());
                write_atomically(&path, &bytes.map_err(Error::io("encode", &path))?)?;
                written(path);
            }
        }
        Ok(())
    }
}
