//! Each warning in words, with its cure as the user would write it.

use std::fmt;

use super::Warning;
use crate::inversion::screening::LEAST_POINTS_PER_WAVELENGTH;

/// How the user states a problem.
#[derive(Clone, Copy, PartialEq)]
enum Entrance {
    /// An experiment file, or Rust, whose fields have the same names.
    File,
    Python,
}

struct Worded {
    warning: Warning,
    entrance: Entrance,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (warning, entrance) = (*self, Entrance::File);
        Worded { warning, entrance }.fmt(formatter)
    }
}

impl Warning {
    /// The text, with its cure in Python's keywords.
    #[doc(hidden)]
    pub fn for_python(self) -> String {
        let (warning, entrance) = (self, Entrance::Python);
        Worded { warning, entrance }.to_string()
    }
}

impl fmt::Display for Worded {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cure = |in_file, in_python| match self.entrance {
            Entrance::File => in_file,
            Entrance::Python => in_python,
        };
        let estimate = cure(
            "state `fit: (estimate_source: true)`",
            "state `estimate_source=True`",
        );
        match self.warning {
            Warning::SaltVanished => {
                write!(formatter, "the salt vanished: the result is the background")
            }
            Warning::AboveNoiseFloor { ratio } => write!(
                formatter,
                "the misfit ended at {ratio:.2} times the noise floor: \
                 this is a local minimum, or the background or the physics do not fit the data"
            ),
            Warning::CoherentResidual { x, z } => write!(
                formatter,
                "the residual's coherent part points to x = {x:.0} m, z = {z:.0} m"
            ),
            Warning::DoubtfulSalt { share, x, z } => write!(
                formatter,
                "an area {:.0}% the size of the salt is in doubt, most of all around \
                 x = {x:.0} m, z = {z:.0} m: see the probability of salt",
                100.0 * share
            ),
            Warning::NoiseFloorUnknown { share } => write!(
                formatter,
                "the residual is {:.1}% of the data, and may be noise or a wrong model: \
                 telling them apart takes 7 live sources or receivers",
                100.0 * share
            ),
            Warning::TooManyCells { cells, limit } => write!(
                formatter,
                "the boundary stays smooth and may be off by a cell: its {cells} cells are over \
                 the limit of {limit} for deciding them one by one"
            ),
            Warning::SaltVelocity { change } => write!(
                formatter,
                "the data ask for the salt's velocity to change by {change:+.0} m/s or more, which would \
                 move its base: {}",
                cure(
                    "check `velocity`, or state `find_salt_velocity: true`",
                    "check `salt_velocity`, or state `find_salt_velocity=True`"
                )
            ),
            Warning::Outliers { traces } => write!(
                formatter,
                "{traces} traces were left out, as their residual dwarfs their neighbours'"
            ),
            Warning::StartClipped { slowest, fastest } => write!(
                formatter,
                "the start has {slowest:.0} to {fastest:.0} m/s, which the method's bounds clip: \
                 widen `bounds`, or hold the water fixed with `water_depth`"
            ),
            Warning::Amplitudes { ratio } => write!(
                formatter,
                "the observed data are {ratio:.1e} times as large as the start's, which no model \
                 can make up for: {estimate}"
            ),
            Warning::ReversedPolarity => write!(
                formatter,
                "the observed data have the opposite polarity of the start's: {estimate}"
            ),
            Warning::SourcePhase { degrees } => write!(
                formatter,
                "the direct wave is up to {degrees:.0}° out of phase with the start's, so the \
                 source is not the `wavelet`: {estimate}"
            ),
            Warning::DirectWaveMissing { ratio } => write!(
                formatter,
                "short offsets are {ratio:.1} times as weak beside long ones as in the start's data. \
                 If the direct wave was removed or muted, or a gain applied, use the data from \
                 before that, as the predicted data keep it, or leave it out with `{}`. \
                 Otherwise check `free_surface` and the depths",
                cure("min_offset", "weights")
            ),
            Warning::Spreading { ratio } => write!(
                formatter,
                "long offsets are {ratio:.1} times as weak beside short ones as in the start's data. \
                 If the sources were points, as in the field, state `{}`. \
                 Otherwise check `free_surface` and `quality`",
                cure("physics: (point_sources: true)", "point_sources=True")
            ),
            Warning::ConjugatedData => write!(
                formatter,
                "the observed data look like the conjugate of the start's, as with a time \
                 dependence exp(−iωt): {}",
                cure(
                    "state `conjugate: true`, or conjugate them",
                    "pass `observed.conj()`"
                )
            ),
            Warning::UnlikeData { likeness } => write!(
                formatter,
                "the observed data are unlike the start's, with a correlation of {likeness:.2}: \
                 check the order and positions of sources and receivers, and the frequencies"
            ),
            Warning::RealData => write!(
                formatter,
                "the observed data are real, but spectra are complex: their imaginary part was lost, \
                 or they are amplitudes or samples in time"
            ),
            Warning::DeadTraces { traces } => {
                write!(formatter, "traces masked as they hold only zeros: {traces}")
            }
            Warning::ReceiversOnSources { traces } => write!(
                formatter,
                "{traces} traces have their receiver on a source, where data from another grid differ \
                 wholly and can outweigh all others: {}",
                cure(
                    "mask short offsets, as with `weights: (offsets: (50, 100000))`",
                    "give them `weights` of zero"
                )
            ),
            Warning::CoarseGrid {
                points,
                frequency,
                velocity,
            } => write!(
                formatter,
                "the grid has {points:.1} points per wavelength at {frequency} Hz and {velocity:.0} m/s; under \
                 {LEAST_POINTS_PER_WAVELENGTH} the waves are inaccurate, so use a finer grid or lower frequencies"
            ),
            Warning::TinyGrid { length, wavelength } => write!(
                formatter,
                "the grid is {length:.1} m long, and the shortest wavelength {wavelength:.0} m: {} must be in metres \
                 and not kilometres, and {} in Hz and not kHz",
                cure("`dx` and `dz`", "`spacing`"),
                cure("`bands`", "`frequencies`")
            ),
            Warning::StationsInCorner { x, z } => write!(
                formatter,
                "all sources and receivers lie within x = {x:.1} m and z = {z:.1} m, in the grid's corner: \
                 their positions must be in metres, and not indices or kilometres"
            ),
            Warning::Transposed => write!(
                formatter,
                "the model looks transposed, as its velocity changes with x and hardly with depth: {}",
                cure(
                    "x must vary fastest",
                    "its shape must be (nz, nx), as `.T` may make it"
                )
            ),
            Warning::UpsideDown => write!(
                formatter,
                "the model looks upside down, as its velocity falls with depth: the surface must come first{}",
                cure("", ", as `[::-1]` may make it")
            ),
            Warning::FeetPerSecond { fastest } => write!(
                formatter,
                "the velocity reaches {fastest:.0}, and looks like ft/s: it must be in m/s"
            ),
            Warning::AgainstKnown { nodes } => write!(
                formatter,
                "the result goes against what is known at {nodes} nodes: the method must keep within the problem's `bounds_within`"
            ),
            Warning::WorseThanStart { ratio } => write!(
                formatter,
                "the result is worse than the start: its misfit is {ratio:.2} times the background's"
            ),
        }
    }
}
