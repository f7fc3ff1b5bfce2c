//! Checks that a gridded file means what its settings say. Each refusal names the likely fix.

use super::raw_guess::variation;
use crate::formats::{Array, ByteOrder, Error, Sample, ensure};
use crate::inputs::arrays::{Axes, Reading};
use crate::inputs::file::Kind;
use crate::inputs::span::{Span, brief};
use crate::invalid;
use crate::model::{FASTEST_ROCK, Grid, HARD_ROCK, Section, Trends, trends};

/// No model in m/s is slower than this everywhere, and also slower at depth. Slowness in µs/m is.
const SLOWEST_MODEL: f64 = 1000.0;
const SLOWNESS: &str = "they look like slowness: state `units: SecondsPerKilometre` or `SecondsPerMetre`, \
                        or `SecondsPerKilometreSquared` or `SecondsPerMetreSquared` for its square";

/// Checks that an HDF5 file, which can mark values as missing, lacks none.
pub(crate) fn complete(section: &Section) -> Result<(), Error> {
    let Some(place) = first_where(section, f64::is_nan) else {
        return Ok(());
    };
    let count = section.values().iter().filter(|it| it.is_nan()).count();
    Err(Error::Content(format!(
        "lacks {count} of its values, which are NaN or equal its `_FillValue` or `missing_value`, first {place}; fill them"
    )))
}

/// Checks velocities that have been converted to m/s.
pub(crate) fn velocities(reading: &Reading, kind: Kind) -> Result<(), Error> {
    let (section, is_binary) = (&reading.section, matches!(kind, Kind::Raw | Kind::Segy));
    let span = Span::of(section.values());
    let implausible = first_where(section, |value| {
        invalid::velocity("velocity", value).is_err()
    });
    let advice = match (reading.has_unit, span.least, span.most) {
        (false, 1e-9.., ..1.0) if !trends_of(section).rises_with_depth() => SLOWNESS,
        (false, 0.02.., ..20.0) => {
            "they look like km/s: state `units: KilometresPerSecond`, or `MetresPerSecond` if a point parts their thousands"
        }
        (false, _, ..1000.0) if is_binary && are_ibm(section.values()) => {
            "they look like IBM floats read as IEEE ones: state `sample: Ibm32`, or `units: MetresPerSecond` if they are not"
        }
        (_, 2_000.0.., 30_000.0..) if kind == Kind::Segy => {
            "they may be IEEE floats that the header calls IBM: state `sample: Float32`"
        }
        (false, 20.0.., FASTEST_ROCK..30_000.0) => {
            "they look like ft/s: state `units: FeetPerSecond`, or `MetresPerSecond` if they are not"
        }
        _ if implausible.is_none() => return Ok(()),
        (true, 0.02.., ..20.0) | (true, 30_000.0.., ..3e7) => "check `units`",
        (_, 1e-9.., ..0.02) => SLOWNESS,
        _ if kind == Kind::Raw => "check `sample` and `byte_order`",
        _ => "a velocity lies between 20 and 30000 m/s",
    };
    let place = implausible
        .map(|place| format!(", with {place}"))
        .unwrap_or_default();
    Err(Error::Content(format!(
        "read as m/s, its values are {span}{place}; {advice}"
    )))
}

/// Checks densities that have been converted to kg/m³.
pub(crate) fn densities(reading: &Reading) -> Result<(), Error> {
    let is_wrong = |value| invalid::density("density", value).is_err();
    let Some(place) = first_where(&reading.section, is_wrong) else {
        return Ok(());
    };
    let span = Span::of(reading.section.values());
    let advice = match (reading.has_unit, span.least, span.most) {
        (false, 0.03.., ..30.0) => "they look like g/cm³: state `units: GramsPerCubicCentimetre`",
        (true, 0.03.., ..30.0) | (true, 10_000.0.., _) => "check `units`",
        _ => "a density lies between 300 and 10000 kg/m³",
    };
    Err(Error::Content(format!(
        "read as kg/m³, its values are {span}, with {place}; {advice}"
    )))
}

/// Whether the bits of these IEEE floats would be the velocities of rock as IBM floats.
fn are_ibm(values: &[f64]) -> bool {
    values.iter().all(|&value| {
        let bytes = (value as f32).to_be_bytes();
        let mut as_ibm = Sample::Ibm32.decode(ByteOrder::Big, &bytes);
        as_ibm.all(|it| (1000.0..FASTEST_ROCK).contains(&it))
    })
}

/// Feet per second pass for metres in a model without fast salt, and slowness may pass for velocity.
pub(crate) fn doubt_of_units(reading: &Reading) -> Option<String> {
    let span = Span::of(reading.section.values());
    if is_slowness(&reading.section, &trends_of(&reading.section)) {
        return Some(format!(
            "its values are {span} m/s and fall with depth; {SLOWNESS}"
        ));
    }
    (!reading.has_unit && span.least > HARD_ROCK).then(|| {
        format!(
            "its values are {span}, all faster than salt in m/s, and look like ft/s: state `units: FeetPerSecond`, or `MetresPerSecond` if they are not"
        )
    })
}

fn is_slowness(section: &Section, trends: &Trends) -> bool {
    Span::of(section.values()).most < SLOWEST_MODEL && trends.falls_with_depth()
}

/// For an order that was not stated. A file's names are believed, but may date from before a transposition.
pub(crate) fn doubt_of_order(reading: &Reading) -> Option<String> {
    let (taken, other) = (reading.axes, reading.axes.exchanged());
    trends_of(&reading.section).may_be_transposed().then(|| {
        format!(
            "it looks transposed, as its velocity changes with x and hardly with depth: state `axes: {other:?}`, or `axes: {taken:?}` if that is meant"
        )
    })
}

/// A raw file has as many values in either order of the axes. In the wrong one, the velocity has no
/// trend with depth, or its rows are unlike each other.
pub(crate) fn doubt_of_raw_order(Reading { section, axes, .. }: &Reading) -> Option<String> {
    let Grid { nx, nz, .. } = *section.grid();
    let arranged = |shape: [usize; 2], values: &[f64]| Array {
        shape: shape.into(),
        values: values.into(),
    };
    // The file's own sequence, the length of its rows, and the section that the other order gives.
    let (flat, [length, other_length], other) = match axes {
        Axes::ZX => (
            section.values().to_vec(),
            [nx, nz],
            arranged([nx, nz], section.values()).transposed().values,
        ),
        Axes::XZ => {
            let flat = arranged([nz, nx], section.values()).transposed().values;
            (flat.clone(), [nz, nx], flat)
        }
    };
    let [own, other] = [section, &section.with_values(other)].map(|it| trends_of(it).downwards);
    let has_no_trend = own.is_nan() || own.abs() < 0.02;
    let is_rougher = variation(&flat, length) > 3.0 * variation(&flat, other_length);
    ((other > 0.1 && other > 3.0 * own.abs()) || (has_no_trend && is_rougher)).then(|| {
        format!(
            "its values look scrambled with `axes: {axes:?}`, and like a section in the other order: check whether `axes: {:?}` is meant",
            axes.exchanged()
        )
    })
}

pub(crate) fn mask(section: &Section) -> Result<(), Error> {
    match first_where(section, |value| value != 0.0 && value != 1.0) {
        Some(place) => Err(Error::Content(format!(
            "has {place}, but a mask holds only 0 and 1"
        ))),
        None => Ok(()),
    }
}

/// The first value that is `wrong`, and its place.
fn first_where(section: &Section, wrong: impl Fn(f64) -> bool) -> Option<String> {
    let node = section.values().iter().position(|&value| wrong(value))?;
    let (value, nx) = (brief(section.values()[node]), section.grid().nx);
    Some(format!(
        "{value} at ix = {}, iz = {} (from 0)",
        node % nx,
        node / nx
    ))
}

/// Checks that the section covers the grid.
pub(crate) fn placement(Reading { section, axes, .. }: &Reading, grid: &Grid) -> Result<(), Error> {
    section.check_reaches(grid).map_err(|invalid| {
        let advice = if section.reaches_transposed(grid) {
            format!(
                "it looks transposed: `axes: {:?}` would fit",
                axes.exchanged()
            )
        } else {
            "check `spacing`, which is (dx, dz) in metres, and `origin`".into()
        };
        Error::Content(format!("{invalid}; {advice}"))
    })
}

/// Checks an order of axes that was not stated. Sediment gets faster with depth, which shows
/// which axis is z; where it does not, the shape of the array must.
pub(crate) fn orientation(reading: &Reading, grid: Option<&Grid>) -> Result<(), Error> {
    let (trends, axes) = (trends_of(&reading.section), reading.axes);
    ensure!(
        reading.is_order_named || !trends.looks_transposed(),
        "looks transposed, as its velocity rises with x and hardly with depth: state `axes: {:?}`, or `axes: {axes:?}` if that is meant",
        axes.exchanged()
    );
    ensure!(
        !is_slowness(&reading.section, &trends) || !trends.looks_upside_down(),
        "has values under {SLOWEST_MODEL} m/s that fall with depth; {SLOWNESS}"
    );
    ensure!(
        !trends.looks_upside_down(),
        "looks upside down, as its velocity falls with depth: put the surface first, or state `axes: {axes:?}` if that is meant"
    );
    let in_doubt = grid.filter(|_| !trends.rises_with_depth());
    in_doubt.map_or(Ok(()), |grid| only_one_way_fits(reading, grid))
}

/// The same for densities, which mostly rise with depth but need not.
pub(crate) fn orientation_of_density(reading: &Reading, grid: &Grid) -> Result<(), Error> {
    match trends_of(&reading.section).rises_with_depth() {
        true => Ok(()),
        false => only_one_way_fits(reading, grid),
    }
}

pub(crate) fn only_one_way_fits(reading: &Reading, grid: &Grid) -> Result<(), Error> {
    let Reading { section, axes, .. } = reading;
    ensure!(
        reading.is_order_named || !section.reaches_transposed(grid),
        "would cover the grid transposed too, and its values do not show which axis is depth: state `axes: {axes:?}` for {} values along x and {} along z, or `axes: {:?}` for the reverse",
        section.grid().nx,
        section.grid().nz,
        axes.exchanged()
    );
    Ok(())
}

fn trends_of(section: &Section) -> Trends {
    trends(section.grid(), section.values())
}
