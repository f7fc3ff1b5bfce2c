//! An array as a file has it, with whatever the file says of its axes and its unit.

use std::path::Path;

use super::file::{self, Kind, Source};
use super::{Axes, Raw, Units, container, table};
use crate::formats::named::Entry;
use crate::formats::segy::{self, Reader};
use crate::formats::{
    Array, Error, FOOT, Sample, ensure, fortran, hdf5, matlab, npy, npz, raw, rsf,
};

/// An axis that is shorter than this, in no stated unit, may be in kilometres.
const LEAST_METRES: f64 = 100.0;
/// A wider cell than this is more likely a stale unit, such as Madagascar's default of kilometres.
const WIDEST_CELL: f64 = 1000.0;

pub(super) struct Stored {
    pub array: Array<f64>,
    /// The order that the axes have, unless the user says otherwise.
    pub usual: Axes,
    /// For each of the array's two long axes.
    pub rulers: [Option<Ruler>; 2],
    /// dx and dz, where the file has them by those names, and so whatever the order of the axes.
    pub named: [Option<f64>; 2],
    pub units: Option<Units>,
    pub warnings: Vec<String>,
}

/// Positions along an axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ruler {
    pub first: f64,
    pub step: f64,
    /// The metres in their unit, if that is stated.
    pub unit: Option<f64>,
}

impl Ruler {
    pub fn new(first: f64, step: f64, unit: Option<f64>) -> Self {
        Self { first, step, unit }
    }

    /// The spacing in metres of so many values. A step of 1 in no unit only counts them.
    pub fn spacing(self, count: usize) -> Option<f64> {
        let step = Some(self.step.abs()).filter(|it| it.is_normal())?;
        let is_metres = step != 1.0 && step * count as f64 >= LEAST_METRES;
        let metres = step * self.unit.or(is_metres.then_some(1.0))?;
        (metres <= WIDEST_CELL).then(|| (metres * 1e6).round() / 1e6)
    }

    /// Whether so many values run right to left, or from the bottom up. Depths that are all
    /// negative are elevations.
    pub fn runs_backwards(self, count: usize, is_depth: bool) -> bool {
        let last = self.first + self.step * (count - 1) as f64;
        (self.step < 0.0) != (is_depth && self.first.max(last) <= 0.0)
    }
}

/// The metres in a unit of length of this name.
pub(super) fn length_unit(name: &str) -> Option<f64> {
    match name.trim().to_lowercase().trim_end_matches('s') {
        "m" | "meter" | "metre" => Some(1.0),
        "km" | "kilometer" | "kilometre" => Some(1000.0),
        "ft" | "feet" | "foot" => Some(FOOT),
        "kft" => Some(304.8),
        _ => None,
    }
}

pub(super) fn unit_of_values(name: &str) -> Option<Units> {
    match name
        .to_lowercase()
        .replace([' ', '^', '.'], "")
        .replace("s-1", "/s")
        .as_str()
    {
        "m/s" | "m/sec" => Some(Units::MetresPerSecond),
        "km/s" | "km/sec" => Some(Units::KilometresPerSecond),
        "kg/m3" | "kg/m³" | "kgm-3" => Some(Units::KilogramsPerCubicMetre),
        "g/cm3" | "g/cm³" | "g/cc" | "gcm-3" => Some(Units::GramsPerCubicCentimetre),
        "ft/s" | "ft/sec" => Some(Units::FeetPerSecond),
        _ => None,
    }
}

/// What a grid file holds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Quantity {
    #[default]
    Velocity,
    Density,
    Mask,
}

/// What is sought in a file, and what the user has said of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Request<'a> {
    pub quantity: Quantity,
    /// Whether a table's numbers that could be velocities are never taken for labels.
    pub is_literal: bool,
    pub array: Option<&'a str>,
    pub units: Option<Units>,
    pub sample: Option<Sample>,
}

impl Stored {
    pub fn new(array: Array<f64>, usual: Axes) -> Self {
        Self {
            array,
            usual,
            rulers: [None; 2],
            named: [None; 2],
            units: None,
            warnings: Vec::new(),
        }
    }

    /// Reads a file that describes itself.
    pub fn read(
        path: &Path,
        source: Box<dyn Source>,
        kind: Kind,
        request: Request<'_>,
    ) -> Result<Self, Error> {
        match kind {
            Kind::Npy => Ok(Self::new(npy::read_real(&file::all_of(source)?)?, Axes::ZX)),
            Kind::Npz | Kind::Matlab | Kind::Hdf5 => {
                container::section_among(entries(source, kind, request.array)?, request)
            }
            Kind::Rsf => Self::of_rsf(path, &file::all_of(source)?),
            Kind::Segy => Self::of_traces(Reader::new(source)?, request.sample),
            Kind::SeismicUnix => Self::of_traces(Reader::seismic_unix(source)?, request.sample),
            Kind::Text => table::read(&file::all_of(source)?, request),
            Kind::Raw => Err(Error::Content(
                "is in no format that describes itself; raw binary needs `format: Raw(nx: ..., nz: ...)`, \
                 and `diapir info` guesses the rest"
                    .into(),
            )),
        }
    }

    /// Reads bare numbers, which may stand in Fortran's records.
    pub fn of_raw(bytes: &[u8], layout: Raw, axes: Axes) -> Result<Self, Error> {
        let mut shape = [layout.nz, layout.nx];
        if axes == Axes::XZ {
            shape.reverse();
        }
        let body = bytes.get(layout.skip_bytes..).unwrap_or_default();
        let array = raw::read(body, &shape, layout.sample, layout.byte_order).or_else(|refusal| {
            let Some((records, order)) = fortran::records(body) else {
                return Err(refusal);
            };
            let length = shape[0]
                .saturating_mul(shape[1])
                .saturating_mul(layout.sample.size());
            let body = fortran::last_bytes(&records, length).unwrap_or_else(|| records.concat());
            raw::read(&body, &shape, layout.sample, order)
        });
        Ok(Self::new(array?, axes))
    }

    /// Gives the array the shape (nz, nx), the surface first, for a file with these `axes`. The
    /// rulers' spacing goes into `named`. Returns nx and nz.
    pub fn arrange(&mut self, axes: Axes) -> Result<[usize; 2], Error> {
        let stored = self.array.shape.clone();
        self.array.shape.retain(|&axis| axis != 1);
        ensure!(
            self.array.shape.len() == 2 && !self.array.values.is_empty(),
            "has shape {stored:?}, but a section needs two axes of 2 values or more"
        );
        if axes == Axes::XZ {
            self.array = self.array.transposed();
            self.rulers.reverse();
        }
        let (nz, nx, [z, x]) = (self.array.shape[0], self.array.shape[1], self.rulers);
        let upside_down = z.is_some_and(|it| it.runs_backwards(nz, true));
        if upside_down {
            self.array.values.reverse();
        }
        if upside_down != x.is_some_and(|it| it.runs_backwards(nx, false)) {
            self.array.values.chunks_mut(nx).for_each(<[f64]>::reverse);
        }
        for (named, (ruler, count)) in self.named.iter_mut().zip([(x, nx), (z, nz)]) {
            *named = ruler.and_then(|it| it.spacing(count)).or(*named);
        }
        Ok([nx, nz])
    }

    fn of_traces(
        mut reader: Reader<Box<dyn Source>>,
        sample: Option<Sample>,
    ) -> Result<Self, Error> {
        sample.map_or(Ok(()), |sample| reader.take_samples_as(sample))?;
        let (array, steps) = segy::read_section(reader)?;
        Ok(Self {
            rulers: steps.map(|step| Some(Ruler::new(0.0, step?.abs(), None))),
            ..Self::new(array, Axes::XZ)
        })
    }

    fn of_rsf(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let (header, body) = rsf::Header::split(bytes);
        let array = match body {
            Some(body) => header.array(body)?,
            None => {
                let data = file::rsf_data(path, &header)?;
                let array = file::read_whole(&data).and_then(|body| header.array(&body));
                let within =
                    |cause| format!("has its numbers in {}, which {cause}", data.display());
                array.map_err(|cause| Error::Content(within(cause)))?
            }
        };
        let mut stored = Self::new(array, Axes::XZ);
        stored.units = header.get("unit").and_then(unit_of_values);
        if let [(fast, _), (slow, _)] = header.long_axes()?[..] {
            let of = |key: &str, axis: usize| header.get(&format!("{key}{axis}"));
            let number = |key, axis| {
                of(key, axis)?
                    .parse()
                    .ok()
                    .filter(|it: &f64| it.is_finite())
            };
            stored.rulers = [slow, fast].map(|axis| {
                let unit = of("unit", axis).and_then(length_unit);
                Some(Ruler::new(
                    number("o", axis).unwrap_or(0.0),
                    number("d", axis)?,
                    unit,
                ))
            });
            if of("label", slow).is_some_and(container::names_depth) {
                stored.usual = Axes::ZX;
            }
        }
        Ok(stored)
    }
}

/// All that a container of this `kind` holds.
pub(super) fn entries(
    source: Box<dyn Source>,
    kind: Kind,
    wanted: Option<&str>,
) -> Result<Vec<Entry>, Error> {
    let bytes = file::all_of(source)?;
    match kind {
        Kind::Npz => npz::read(&bytes, wanted),
        Kind::Matlab => matlab::read(&bytes, wanted),
        _ => hdf5::read(bytes, wanted),
    }
}
