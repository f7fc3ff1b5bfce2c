//! A file of values on a grid.

use std::path::PathBuf;

use serde::{Deserialize, Serialize, Serializer};

use crate::formats::{self, Sample, ensure};
use crate::inputs::arrays::{
    self, Axes, Quantity, Raw, Reading, Request, Stated, StoredArray, Units,
};
use crate::inputs::checks::plausible;
use crate::inputs::file::{self, Kind};
use crate::inputs::span::brief;
use crate::inputs::{Error, Input, content, in_file};
use crate::model::{Grid, Point, Section};

/// Velocities, densities or a mask on the file's own grid, which must cover the experiment's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct GridFile {
    /// The file.
    pub path: PathBuf,
    /// The file's (dx, dz) in metres. By default (0, 0), which stands for what the file states.
    #[serde(default)]
    pub spacing: (f64, f64),
    /// The (x, z) on the experiment's grid of the file's first value. By default (0, 0), with a
    /// warning if the file puts it elsewhere.
    #[serde(default = "unstated_origin", serialize_with = "without_negative_zeros")]
    pub origin: Point,
    /// The unit of the values. If neither this nor the file states it, they must look like SI's.
    #[serde(default)]
    pub units: Option<Units>,
    /// The order of the axes. If neither this nor the file states it, the values must bear out the
    /// format's usual one.
    #[serde(default)]
    pub axes: Option<Axes>,
    /// How the file is read.
    #[serde(default)]
    pub format: Format,
    /// The name of the array in a file that has several. By default the only plausible one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub array: Option<String>,
    /// The type of a SEG-Y file's samples, in place of the header's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample: Option<Sample>,
}

/// Equal to (0, 0). Only the sign of its zeros tells it from an origin that the user has stated.
fn unstated_origin() -> Point {
    (-0.0, -0.0)
}

fn without_negative_zeros<S: Serializer>(&(x, z): &Point, to: S) -> Result<S::Ok, S::Error> {
    (x + 0.0, z + 0.0).serialize(to)
}

/// The format of a [`GridFile`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// Any that describes itself, as the file's first bytes and its extension tell.
    #[default]
    Auto,
    /// A NumPy array.
    Npy,
    /// SEG-Y.
    Segy,
    /// Delimited text.
    Text,
    /// Bare binary numbers.
    Raw(Raw),
}

impl GridFile {
    /// A file with its first value at (0, 0), and nothing else stated.
    pub fn new(path: impl Into<PathBuf>, spacing: (f64, f64)) -> Self {
        Self {
            path: path.into(),
            spacing,
            origin: unstated_origin(),
            units: None,
            axes: None,
            format: Format::Auto,
            array: None,
            sample: None,
        }
    }

    /// The file's velocities in m/s on its own grid, checked to be plausible and to cover `grid`.
    pub fn velocity(&self, grid: &Grid) -> Result<Section, Error> {
        Ok(self.checked_velocity(Some(grid))?.0.section)
    }

    /// As [`velocity`](Self::velocity) for no grid in particular, with the file's warnings.
    pub(crate) fn whole_velocity(&self) -> Result<(Section, Vec<String>), Error> {
        let (reading, kind) = self.checked_velocity(None)?;
        let warnings = self.warnings_of(&reading, kind, Quantity::Velocity);
        Ok((reading.section, warnings))
    }

    fn checked_velocity(&self, grid: Option<&Grid>) -> Result<(Reading, Kind), Error> {
        in_file(&self.path, || {
            let (reading, kind) = self.read(Quantity::Velocity)?;
            plausible::velocities(&reading, kind)?;
            grid.map_or(Ok(()), |grid| plausible::placement(&reading, grid))?;
            if self.axes.is_none() {
                plausible::orientation(&reading, grid)?;
            }
            Ok((reading, kind))
        })
    }

    /// The file's densities in kg/m³ at the nodes of `grid`. They are resampled in their logarithm.
    pub fn density(&self, grid: &Grid) -> Result<Vec<f64>, Error> {
        let logarithms = self.own_density(grid)?.map(f64::ln);
        let logarithms = in_file(&self.path, || logarithms.resample(grid).map_err(content))?;
        Ok(logarithms.into_iter().map(f64::exp).collect())
    }

    /// The same on the file's own grid, checked to cover `grid`.
    pub(crate) fn own_density(&self, grid: &Grid) -> Result<Section, Error> {
        in_file(&self.path, || {
            let (reading, _) = self.read(Quantity::Density)?;
            plausible::densities(&reading)?;
            plausible::placement(&reading, grid)?;
            if self.axes.is_none() {
                plausible::orientation_of_density(&reading, grid)?;
            }
            Ok(reading.section)
        })
    }

    /// The nodes of `grid` that the file's ones cover; its other values must be zeros.
    pub fn mask(&self, grid: &Grid) -> Result<Vec<bool>, Error> {
        in_file(&self.path, || {
            let (reading, _) = self.read(Quantity::Mask)?;
            plausible::mask(&reading.section)?;
            plausible::placement(&reading, grid)?;
            if self.axes.is_none() {
                plausible::only_one_way_fits(&reading, grid)?;
            }
            reading.section.resample_mask(grid).map_err(content)
        })
    }

    /// What is allowed in a file that can be read, but probably a mistake.
    pub(crate) fn warnings(&self, quantity: Quantity) -> Vec<String> {
        let of = |(reading, kind)| self.warnings_of(&reading, kind, quantity);
        self.read(quantity).map_or(Vec::new(), of)
    }

    fn warnings_of(&self, reading: &Reading, kind: Kind, quantity: Quantity) -> Vec<String> {
        let mut warnings = reading.warnings.clone();
        warnings.extend(reading.unused_origin.map(|(x, z)| {
            let (x, z) = (brief(x), brief(z));
            format!(
                "it puts its first value at x = {x} m, z = {z} m, but (0, 0) is used: state \
                 `origin: ({x}, {z})`, or `origin: (0, 0)` if that is meant"
            )
        }));
        if kind == Kind::Raw && quantity != Quantity::Density {
            warnings.extend(plausible::doubt_of_raw_order(reading));
        }
        if quantity == Quantity::Velocity {
            warnings.extend(plausible::doubt_of_units(reading));
            warnings.extend(plausible::doubt_of_order(reading).filter(|_| self.axes.is_none()));
        }
        let in_file = |warning| format!("{}: {warning}", self.path.display());
        warnings.into_iter().map(in_file).collect()
    }

    fn read(&self, quantity: Quantity) -> Result<(Reading, Kind), formats::Error> {
        let (stored, kind) = self.stored(quantity)?;
        let bits = |(x, z): Point| [x, z].map(f64::to_bits);
        let reading = stored.arrange(Stated {
            quantity,
            axes: self.axes,
            spacing: Some(self.spacing).filter(|&it| it != (0.0, 0.0)),
            origin: Some(self.origin).filter(|&it| bits(it) != bits(unstated_origin())),
            units: self.units,
        })?;
        if kind == Kind::Hdf5 {
            plausible::complete(&reading.section)?;
        }
        Ok((reading, kind))
    }

    fn stored(&self, quantity: Quantity) -> Result<(StoredArray, Kind), formats::Error> {
        let mut source = file::open(&self.path)?;
        let kind = match self.format {
            Format::Raw(layout) => {
                let unstated = "is raw binary, so its order must be stated: `axes: XZ` if depth varies fastest, `axes: ZX` if x does";
                let axes = self
                    .axes
                    .ok_or_else(|| formats::Error::Content(unstated.into()))?;
                let sample = self.sample.unwrap_or(layout.sample);
                let stored =
                    arrays::read_raw(&file::all_of(source)?, Raw { sample, ..layout }, axes)?;
                return Ok((stored, Kind::Raw));
            }
            Format::Auto => Kind::of(&self.path, &mut source)?,
            Format::Npy => Kind::Npy,
            Format::Segy => Kind::Segy,
            Format::Text => Kind::Text,
        };
        ensure!(
            self.array.is_none() || matches!(kind, Kind::Npz | Kind::Matlab | Kind::Hdf5),
            "holds one array without a name, so `array` does not apply"
        );
        ensure!(
            self.sample.is_none() || matches!(kind, Kind::Segy | Kind::SeismicUnix | Kind::Raw),
            "states the type of its numbers beyond doubt, so `sample` does not apply"
        );
        let request = Request {
            quantity,
            is_literal: self.format == Format::Text,
            array: self.array.as_deref(),
            axes: self.axes,
            units: self.units,
            sample: self.sample,
        };
        Ok((arrays::read(&self.path, source, kind, request)?, kind))
    }
}

impl Input for GridFile {
    fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        vec![&mut self.path]
    }
}
