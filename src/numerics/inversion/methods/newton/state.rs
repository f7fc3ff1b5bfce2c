//! What one stage hands to the next, and so what a checkpoint holds for each search.

use super::floor::Floor;
use super::model::Model;
use super::moves::Margins;
use crate::invalid::Invalid;
use crate::inversion::Checkpoint;
use crate::inversion::checkpoint::foreign;

#[derive(Debug, Clone)]
pub(super) struct State {
    pub model: Model,
    pub margins: Margins,
    /// The misfit above the noise that shares of salt left, as a multiple of the most that draws no warning. `None` in a
    /// run that does not anneal.
    pub unexplained: Option<f64>,
    /// `None` unless it is sought.
    pub floor: Option<Floor>,
}

/// Release 0.1.0 stored only this many of the [parts](State::parts), and code that did not anneal this many.
const PARTS_OF_FIRST_RELEASE: usize = 4;
const PARTS_WITHOUT_ANNEALING: usize = 8;

impl State {
    /// Each part under the name that checkpoints know it by. Those of earlier releases have no names,
    /// and rely on this order.
    fn parts(&mut self) -> [(&'static str, &mut [f64]); 9] {
        let Model {
            phi,
            slope,
            salt_velocity,
            background_weights,
            layering,
        } = &mut self.model;
        let (depths, contrast): (&mut [f64], &mut [f64]) = match &mut self.floor {
            Some(floor) => (&mut floor.depths, std::slice::from_mut(&mut floor.contrast)),
            None => (&mut [], &mut []),
        };
        [
            ("phi", phi),
            ("slope", slope.as_mut_slice()),
            ("salt_velocity", salt_velocity.as_mut_slice()),
            ("background_weights", background_weights),
            ("layering", layering),
            ("margins", &mut self.margins.0),
            ("floor_depths", depths),
            ("floor_contrast", contrast),
            ("unexplained", self.unexplained.as_mut_slice()),
        ]
    }

    pub fn write(states: &mut [Self], checkpoint: &mut Checkpoint) {
        checkpoint.write_parts(&Vec::from_iter(states.iter_mut().flat_map(Self::parts)));
    }

    /// Takes their values from a checkpoint, which must have the same parts.
    pub fn read(states: &mut [Self], checkpoint: &Checkpoint) -> Result<(), Invalid> {
        if checkpoint.read_parts(&mut Vec::from_iter(states.iter_mut().flat_map(Self::parts))) {
            return Ok(());
        }
        // Earlier releases made the first search alone. Any other starts from its slope.
        let mut parts = states[0].parts();
        let has_read = checkpoint.read_parts(&mut parts[..PARTS_WITHOUT_ANNEALING])
            || (!checkpoint.names_its_parts()
                && checkpoint.read_parts(&mut parts[..PARTS_OF_FIRST_RELEASE]));
        let slope = states[0].model.slope;
        states.iter_mut().for_each(|it| it.model.slope = slope);
        has_read.then_some(()).ok_or_else(foreign)
    }
}
