//! Reasons to distrust a result. `wording` says each with its cure, where there is one.

mod wording;

use serde::{Deserialize, Serialize};

/// A reason to distrust a result.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Warning {
    /// The level set ended without any salt.
    SaltVanished,
    /// The residual holds much more than noise.
    AboveNoiseFloor {
        /// The residual's variance over the noise variance estimated from the data.
        ratio: f64,
    },
    /// Where the model lacks most, if the residual holds more than noise.
    CoherentResidual {
        /// In metres.
        x: f64,
        /// In metres.
        z: f64,
    },
    /// The data leave much of the salt undecided.
    DoubtfulSalt {
        /// The area that is expected to be called wrongly, apart from the cells along the boundary,
        /// over the salt's.
        share: f64,
        /// Where the doubt is greatest, in metres.
        x: f64,
        /// In metres.
        z: f64,
    },
    /// The survey is too sparse to tell noise from a wrong model.
    NoiseFloorUnknown {
        /// The residual's norm over the data's.
        share: f64,
    },
    /// The boundary is too long for its cells to be decided one by one.
    TooManyCells {
        /// The cells along it.
        cells: usize,
        /// The most that can be decided.
        limit: usize,
    },
    /// The data ask for another velocity of the salt than the one that was held.
    SaltVelocity {
        /// The first step towards it, in m/s.
        change: f64,
    },
    /// Some traces were masked, as they are far unlike their neighbours.
    Outliers {
        /// Their number.
        traces: usize,
    },
    /// The method's bounds exclude a part of the start.
    StartClipped {
        /// The start's lowest velocity outside the water.
        slowest: f64,
        /// Its highest.
        fastest: f64,
    },
    /// The observed data have another scale than the start's.
    Amplitudes {
        /// The observed amplitude over the predicted.
        ratio: f64,
    },
    /// The observed data have the opposite sign of the start's.
    ReversedPolarity,
    /// The observed data have another source than the wavelet.
    SourcePhase {
        /// The greatest difference in phase.
        degrees: f64,
    },
    /// The observed data are far too weak at short offsets.
    DirectWaveMissing {
        /// By how much, relative to long offsets.
        ratio: f64,
    },
    /// The observed data fall off far faster with the offset than the start's.
    Spreading {
        /// How much too weak long offsets are, relative to short ones.
        ratio: f64,
    },
    /// The observed data have the time dependence exp(−iωt).
    ConjugatedData,
    /// The observed data bear no likeness to the start's.
    UnlikeData {
        /// Their normalised correlation.
        likeness: f64,
    },
    /// The observed data have no imaginary part.
    RealData,
    /// Some traces were masked, as they hold only zeros.
    DeadTraces {
        /// Their number.
        traces: usize,
    },
    /// Receivers stand on sources, where data from another grid differ wholly.
    ReceiversOnSources {
        /// The number of such traces that count in the misfit.
        traces: usize,
    },
    /// The cells are too large for the shortest wave.
    CoarseGrid {
        /// The nodes in one wavelength.
        points: f64,
        /// The highest frequency.
        frequency: f64,
        /// The lowest velocity.
        velocity: f64,
    },
    /// The whole grid is far shorter than any wave.
    TinyGrid {
        /// Its longer side, in metres.
        length: f64,
        /// The shortest wavelength.
        wavelength: f64,
    },
    /// All sources and receivers crowd in the grid's corner.
    StationsInCorner {
        /// Their greatest x.
        x: f64,
        /// Their greatest z.
        z: f64,
    },
    /// The velocity changes with x and hardly with depth.
    Transposed,
    /// The velocity falls with depth.
    UpsideDown,
    /// The velocity is too high to be in m/s.
    FeetPerSecond {
        /// Its highest value.
        fastest: f64,
    },
    /// The result goes against what is known.
    AgainstKnown {
        /// The number of nodes at which it does.
        nodes: usize,
    },
    /// The result fits the data worse than the background does.
    WorseThanStart {
        /// Its misfit over the background's.
        ratio: f64,
    },
}
