//! Finding the section among a file's named arrays, and its axes among the rest.

use super::axis::{Axes, Axis, Meaning, Positions, words};
use super::stored::{Request, StoredArray};
use super::units::{Conversion, Quantity, length_unit};
use crate::formats::named::{Entry, Unread, is_named, short_name};
use crate::formats::{Array, Error, text};
use crate::inputs::span::Span;

/// Names of what often comes with a P velocity, and has values like it.
const DENSITIES: &[&str] = &["rho", "den", "dens", "density"];
const OTHER_QUANTITIES: &[&str] = &["vs", "q", "qp", "qs", "x", "y", "z", "xx", "zz"];
/// The most arrays that a message lists.
const MOST_LISTED: usize = 20;

/// The array that was asked for, or else the only one that could be what is sought.
pub(crate) fn section_among(
    mut entries: Vec<Entry>,
    request: Request<'_>,
) -> Result<StoredArray, Error> {
    let chosen = entries.remove(choose(&entries, request)?);
    let unusable =
        |cause| Error::Content(format!("has the array {}, which {cause}", chosen.label()));
    let values = chosen.values.clone().map_err(unusable)?;
    let shape = chosen.shape.clone();
    let mut stored = StoredArray::new(Array { shape, values }, Axes::ZX);
    stored.unit = chosen.unit().map(str::to_owned);
    let unopened = entries
        .iter()
        .filter(|it| is_unopened(it) && request.array.is_none());
    stored.warnings.extend(unopened.take(1).map(|other| {
        let (other, chosen) = (text::excerpt_of(&other.name, 80), chosen.label());
        format!(
            "{other} cannot be opened, and {chosen} is used; name that with `array` if it is meant"
        )
    }));

    // Those that stand nearest to the section come first: its own attributes, and then its group's.
    let shared = |entry: &Entry| {
        let pairs = entry.name.split('/').zip(chosen.name.split('/'));
        pairs.take_while(|(a, b)| a == b).count()
    };
    entries.retain(|entry| entry.name.matches('/').count() <= shared(entry) + 1);
    entries.sort_by_key(|entry| std::cmp::Reverse(shared(entry)));
    if let [rows, columns] = chosen.long_axes()[..] {
        let order = request.axes.unwrap_or(Axes::ZX);
        let attached = by_dimension(&chosen, &entries);
        stored.are_axes_assumed = attached.is_none() && rows == columns;
        stored.axes = attached.unwrap_or_else(|| by_length([rows, columns], order, &entries));
        let both = || step(&entries, &["h", "dh", "d", "spacing"]);
        stored.named_spacing = ["dx", "dz"].map(|name| {
            step(&entries, &[name])
                .or_else(both)?
                .spacing(rows.max(columns))
        });
        stored.named_origin = origin(&entries);
    }
    Ok(stored)
}

fn choose(entries: &[Entry], request: Request<'_>) -> Result<usize, Error> {
    let all = Vec::from_iter(0..entries.len());
    let refuse = |cause: &str, listed: &[usize], cure: &str| {
        let mut labels = Vec::from_iter(
            listed
                .iter()
                .take(MOST_LISTED)
                .map(|&it| entries[it].label()),
        );
        labels.extend((listed.len() > MOST_LISTED).then(|| "...".into()));
        let labels = if labels.is_empty() {
            "nothing".into()
        } else {
            labels.join(", ")
        };
        Err(Error::Content(format!("{cause} {labels}{cure}")))
    };
    if let Some(wanted) = request.array {
        let found = entries
            .iter()
            .position(|entry| is_named(&entry.name, wanted));
        let cause = format!("has no array {}; it has", text::excerpt_of(wanted, 80));
        return found.map_or_else(|| refuse(&cause, &all, ""), Ok);
    }
    let among = |indices: &[usize], test: &dyn Fn(&Entry) -> bool| {
        Vec::from_iter(indices.iter().copied().filter(|&it| test(&entries[it])))
    };
    let sections = among(&all, &|entry| entry.long_axes().len() == 2);
    let plausible = among(&sections, &|entry| is_plausible(entry, request.quantity));
    match (&sections[..], &plausible[..]) {
        (&[only], _) if !names_another(&entries[only].short_name(), request.quantity) => Ok(only),
        (_, &[only]) => Ok(only),
        ([], _) if entries.iter().any(is_unopened) => Ok(among(&all, &is_unopened)[0]),
        ([], _) => refuse(
            "has no array with two axes, as a section needs; it has",
            &all,
            "",
        ),
        (_, []) => refuse(
            "has no array that looks like the one sought:",
            &sections,
            "; name it with `array: \"..\"`",
        ),
        _ => refuse(
            "has several arrays that may be meant:",
            &plausible,
            "; name one with `array: \"..\"`",
        ),
    }
}

fn is_unopened(entry: &Entry) -> bool {
    entry.values == Err(Unread::Unopened)
}

fn names_another(name: &str, sought: Quantity) -> bool {
    let rivals = match sought {
        Quantity::Density => &["v", "vp", "vel", "velocity", "c"],
        _ => DENSITIES,
    };
    OTHER_QUANTITIES.contains(&name) || rivals.contains(&name)
}

/// Whether it could be the quantity, in any unit. One that cannot be read could be any.
fn is_plausible(entry: &Entry, sought: Quantity) -> bool {
    let is_other = words(&entry.short_name())
        .next()
        .is_some_and(|it| names_another(&it, sought));
    let has_its_unit = entry
        .unit()
        .and_then(Conversion::of)
        .is_some_and(|it| it.quantity == sought);
    let could_be = |values: &Vec<f64>| {
        has_its_unit
            || match sought == Quantity::Mask {
                true => values.iter().all(|&value| value == 0.0 || value == 1.0),
                false => matches!(
                    Span::of(values),
                    Span {
                        least: 0.02..,
                        most: 1.0..30_000.0
                    }
                ),
            }
    };
    !is_other
        && entry
            .values
            .as_ref()
            .map_or_else(|cause| !matches!(cause, Unread::Holds(_)), could_be)
}

/// What a vector of positions says of its axis, by its name and by the attributes of the CF conventions.
fn axis_of(vector: &Entry) -> Axis {
    let mut axis = Axis::named(&vector.short_name()).in_unit(vector.unit());
    let by_attribute = |name| Meaning::of(vector.text(name)?);
    let by_direction = match vector.text("positive").map(str::to_lowercase).as_deref() {
        Some("up") => Some(Meaning::Elevation),
        Some("down") => Some(Meaning::Depth),
        _ => None,
    };
    let hints = [
        by_attribute("standard_name"),
        by_attribute("long_name"),
        by_attribute("axis"),
        axis.meaning,
    ];
    axis.meaning = by_direction.or(hints.into_iter().flatten().min());
    axis.at(vector.values.as_deref().ok().and_then(Positions::of))
}

/// The axes, if the file attaches a name or a vector to one of them that tells what it measures.
fn by_dimension(section: &Entry, entries: &[Entry]) -> Option<[Axis; 2]> {
    let long =
        std::iter::zip(&section.dimensions, &section.shape).filter(|(_, length)| **length != 1);
    let axis = |(name, &length): (&String, &usize)| {
        let vectors = entries.iter().filter(|it| it.long_axes() == [length]);
        let named = Axis::named(&short_name(name));
        let is_attached =
            |it: &&Entry| !name.is_empty() && (it.name == *name || it.dimensions.contains(name));
        let mut attached = Vec::from_iter(vectors.clone().filter(is_attached).map(axis_of));
        // A label alone leaves the positions to a vector of the same meaning.
        attached.extend(
            vectors
                .map(axis_of)
                .filter(|it| it.meaning.is_some() && it.meaning == named.meaning),
        );
        let telling = attached.into_iter().filter(|it| it.meaning.is_some());
        let rank = |it: &Axis| (it.positions.is_none(), it.lengths().is_none(), it.meaning);
        telling.min_by_key(rank).unwrap_or(named)
    };
    let axes: [Axis; 2] = Vec::from_iter(long.map(axis)).try_into().ok()?;
    axes.iter().any(|it| it.meaning.is_some()).then_some(axes)
}

/// The vectors with an axis's name and length. Those of a square array are taken in the given `order`.
fn by_length(lengths: [usize; 2], order: Axes, entries: &[Entry]) -> [Axis; 2] {
    let best = |length: usize, suits: &dyn Fn(Meaning) -> bool| {
        let vectors = entries.iter().filter(|it| it.long_axes() == [length]);
        let axes = vectors
            .map(axis_of)
            .filter(|it| it.meaning.is_some_and(suits));
        axes.min_by_key(|it| it.meaning).unwrap_or_default()
    };
    if lengths[0] != lengths[1] {
        return lengths.map(|length| best(length, &|_| true));
    }
    let z = best(lengths[0], &|it| it != Meaning::Distance);
    let is_vertical = z.meaning.is_some_and(Meaning::is_vertical);
    let x = best(lengths[0], &|it| {
        it == Meaning::Distance || (it == Meaning::Y && is_vertical)
    });
    match order {
        Axes::ZX => [z, x],
        Axes::XZ => [x, z],
    }
}

fn find<'a>(entries: &'a [Entry], names: &[&str]) -> Option<(&'a Entry, &'a [f64])> {
    let entry = entries
        .iter()
        .find(|it| names.contains(&&*it.short_name()))?;
    Some((entry, entry.values.as_deref().ok()?))
}

/// A number with one of these names. A pair counts only if it is equal, as its order is unknown.
fn step(entries: &[Entry], names: &[&str]) -> Option<Axis> {
    let (entry, values) = find(entries, names)?;
    let is_one = matches!(values, [_]) || matches!(values, [a, b] if a == b);
    is_one.then(|| {
        Axis::default()
            .in_unit(entry.unit())
            .at(Positions::even(0.0, values[0]))
    })
}

/// Two numbers by name, or a pair (x, z) as Devito and JUDI have it.
fn origin(entries: &[Entry]) -> [Option<f64>; 2] {
    let metres = |names: &[&str], count: usize, index: usize| {
        let (entry, values) = find(entries, names).filter(|(_, it)| it.len() == count)?;
        Some(values[index] * entry.unit().and_then(length_unit).unwrap_or(1.0))
    };
    [(["ox", "x0"], 0), (["oz", "z0"], 1)]
        .map(|(names, index)| metres(&names, 1, 0).or_else(|| metres(&["o", "origin"], 2, index)))
}
