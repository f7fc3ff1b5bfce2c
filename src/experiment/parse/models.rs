//! The `models` and `pick` fields.

use std::sync::Arc;

use super::document::Document;
use super::fragment::{Field, Fragment, check_keys};
use super::inspect::{Places, inspect};
use super::lists::{Seen, check_count, filled, read_name, read_seeds};
use super::sweep::{self, Choice, RUNS};
use super::{assumed, files, known};
use crate::experiment::Error;
use crate::experiment::compute::{ModelSource, Setup, StartingModel, TruthSource};
use crate::experiment::design::{ModelVariant, NamedModel, Swept};
use crate::experiment::error::unknown;
use crate::experiment::store::Recipe;
use crate::inputs::{Input as _, ShapeSource};
use crate::invalid;

/// The fields that every kind of model has.
const COMMON: [&str; 7] = [
    "name",
    "background",
    "velocity",
    "start",
    "density",
    "assumed",
    "known",
];
/// Those of them that the experiment may state for all models.
const SHARED: [&str; 2] = ["density", "assumed"];
/// Each kind, with the field that gives its truth.
const KINDS: [(&str, Option<&str>); 5] = [
    ("Salt", Some("shape")),
    ("RandomSalt", Some("seeds")),
    ("RandomSection", Some("seeds")),
    ("Gridded", Some("model")),
    ("Unknown", None),
];
/// The fields that a `RandomSection` alone may have.
const OF_SECTION: [&str; 2] = ["salt", "overburden"];
const SALT_VELOCITY: f64 = 4500.0;

/// The models of one entry, which differ in their seed alone.
struct Group {
    family: Option<String>,
    /// Each one's name, and its seed if it is one of a family.
    members: Vec<(String, Option<u64>)>,
    /// One for each combination of swept values.
    statements: Vec<Statement>,
}

/// An entry without its sweeps.
struct Statement {
    places: Places,
    source: ModelSource,
    swept: Vec<Swept>,
}

#[derive(Default)]
pub(super) struct Models {
    pub all: Vec<NamedModel>,
    /// The distinct starts, which each method must suit.
    pub starts: Vec<StartingModel>,
}

pub(super) fn read(document: &Document, setup: &Arc<Setup>) -> Result<Models, Error> {
    let (mut groups, mut names, mut count) = (Vec::new(), Seen::default(), 0);
    for place in &document.models {
        let group = read_group(place, document)?;
        let members = group.members.iter().map(|(name, _)| name);
        for name in members.chain(&group.family) {
            names.add(name.clone(), &place.narrow("name"), || {
                format!("two models have the name `{name}`")
            })?;
        }
        count += group.members.len() * group.statements.len();
        check_count(count, place)?;
        groups.push(group);
    }
    if groups.is_empty() {
        return Err(document.error_at("models", "`models` is missing or empty"));
    }
    if let Some(list) = document.get("pick") {
        pick(&mut groups, list)?;
    }
    let mut models = Models::default();
    for group in groups.iter().filter(|group| !group.members.is_empty()) {
        models.add(group, setup, document)?;
    }
    Ok(models)
}

fn read_group(place: &Fragment, document: &Document) -> Result<Group, Error> {
    sweep::refuse_of_entry(place)?;
    let (kind, body) = place.split_name();
    let Some(&(_, own)) = KINDS.iter().find(|it| it.0 == kind.text()) else {
        return Err(match kind.text() {
            "" => place.error("expected a model, such as `Salt(..)`"),
            name => kind.error(unknown("model", name, &KINDS.map(|it| it.0))),
        });
    };
    let fields = body.fields("")?;
    let of_section = OF_SECTION
        .into_iter()
        .filter(|_| kind.text() == "RandomSection");
    let keys = COMMON.into_iter().chain(own).chain(of_section);
    check_keys(&fields, &Vec::from_iter(keys))?;
    let name = read_name(required(&fields, "name", place)?)?;
    let (family, members) = match own {
        Some("seeds") => {
            let seeds = read_seeds(required(&fields, "seeds", place)?)?.into_iter();
            (
                Some(name.clone()),
                seeds
                    .map(|seed| (format!("{name}-{seed}"), Some(seed)))
                    .collect(),
            )
        }
        _ => (None, vec![(name, None)]),
    };

    let unstated = SHARED
        .into_iter()
        .filter(|key| Field::value_of(&fields, key).is_none());
    let shared = unstated.filter_map(|key| Some((key, document.get(key)?)));
    let values = Vec::from_iter([("", place)].into_iter().chain(shared));
    let keys = Vec::from_iter(values.iter().map(|it| it.0));
    let mut choices = sweep::expand(&values, RUNS)?;
    let statements = choices
        .iter_mut()
        .map(|it| read_statement(it, &keys))
        .collect::<Result<_, _>>()?;
    sweep::check_distinct(&choices)?;
    Ok(Group {
        family,
        members,
        statements,
    })
}

fn required<'a>(fields: &'a [Field], key: &str, entry: &Fragment) -> Result<&'a Fragment, Error> {
    Field::value_of(fields, key).ok_or_else(|| entry.error(format!("the field `{key}` is missing")))
}

/// The choice's values are the entry, and then the experiment's fields with these `keys`.
fn read_statement(choice: &mut Choice, keys: &[&str]) -> Result<Statement, Error> {
    let values = choice.values.clone();
    let (place, (kind, body)) = (&values[0], values[0].split_name());
    let fields = body.fields("")?;
    let given = |key| Field::value_of(&fields, key);
    let required = |key| required(&fields, key, place);
    let shared = |key| Some(&values[keys.iter().position(|it| *it == key)?]);
    let [density, assumed] = SHARED.map(|key| given(key).or(shared(key)));

    let truth = match kind.text() {
        "Salt" => TruthSource::Body(required("shape")?.parse()?),
        "Gridded" => TruthSource::Gridded(required("model")?.parse()?),
        "RandomSalt" => TruthSource::Body(ShapeSource::Random(0)),
        "RandomSection" => TruthSource::Section(0),
        _ => TruthSource::Unknown,
    };
    let (assumptions, spellings) = assumed::read(assumed)?;
    choice.respell(&spellings);
    let mut source = ModelSource {
        background: match kind.text() {
            "RandomSection" => given("background").map_or(Ok(None), Fragment::parse)?,
            _ => Some(required("background")?.parse()?),
        },
        salt_velocity: given("velocity").map_or(Ok(SALT_VELOCITY), Fragment::parse)?,
        truth,
        section: (
            given("salt").map_or(Ok(Default::default()), Fragment::parse)?,
            given("overburden").map_or(Ok(Default::default()), Fragment::parse)?,
        ),
        start: given("start").map_or(Ok(None), Fragment::parse)?,
        density: density.map_or(Ok(None), Fragment::parse)?,
        assumed: assumptions,
        known: given("known")
            .map(known::read)
            .transpose()?
            .unwrap_or_default(),
    };
    invalid::velocity("velocity", source.salt_velocity).map_err(|it| place.blame(it))?;
    if let (Some(place), Some(density)) = (shared("density"), &mut source.density) {
        files::anchor(density.paths_mut(), place);
    }
    if let Some(place) = shared("assumed") {
        files::anchor(source.assumed.paths_mut(), place);
    }
    let [density, assumed, known] =
        [density, assumed, given("known")].map(|it| it.unwrap_or(place).clone());
    Ok(Statement {
        places: Places {
            entry: place.clone(),
            density,
            assumed,
            known,
        },
        source,
        swept: choice.swept.clone(),
    })
}

/// Drops the models that `list` names neither themselves nor by their family.
fn pick(groups: &mut [Group], list: &Fragment) -> Result<(), Error> {
    let names_of = |group: &Group| {
        let members = group.members.iter().map(|(name, _)| name);
        group
            .family
            .iter()
            .chain(members)
            .cloned()
            .collect::<Vec<_>>()
    };
    let known: Vec<String> = groups.iter().flat_map(names_of).collect();
    let read = |item: &Fragment| match read_name(item)? {
        name if known.contains(&name) => Ok(name),
        name => Err(item.error(unknown("model", &name, &known))),
    };
    let items = filled(list, "pick")?;
    let picked: Vec<String> = items.iter().map(read).collect::<Result<_, _>>()?;
    for group in groups {
        if !group.family.as_ref().is_some_and(|it| picked.contains(it)) {
            group.members.retain(|(name, _)| picked.contains(name));
        }
    }
    Ok(())
}

impl Models {
    fn add(&mut self, group: &Group, setup: &Arc<Setup>, document: &Document) -> Result<(), Error> {
        let mut warnings = vec![Vec::new(); group.statements.len()];
        for (index, (name, seed)) in group.members.iter().enumerate() {
            let mut variants = Vec::new();
            for (statement, warnings) in group.statements.iter().zip(&mut warnings) {
                let mut variant = statement.variant(*seed, setup)?;
                // Any seed gives a usable shape, so the first member speaks for a family.
                if index == 0 {
                    let name = group.family.as_ref().unwrap_or(name);
                    let start;
                    (start, *warnings) = inspect(name, &variant.source, &statement.places, setup)?;
                    if !self.starts.contains(&start) {
                        self.starts.push(start);
                    }
                }
                // But each has water of its own.
                if !variant.source.known.is_nothing() {
                    known::inspect(&variant.source, setup, &statement.places.known)?;
                }
                let refuse =
                    |cause| document.error_at("survey", format!("for model `{name}`, {cause}"));
                variant.setup = setup.over(&variant.source).map_err(refuse)?;
                variant.warnings.clone_from(warnings);
                variants.push(variant);
            }
            let (name, family) = (name.clone(), group.family.clone());
            self.all.push(NamedModel {
                name,
                family,
                variants,
            });
        }
        Ok(())
    }
}

impl Statement {
    /// The model of this `seed`, with its files found and hashed.
    fn variant(&self, seed: Option<u64>, setup: &Arc<Setup>) -> Result<ModelVariant, Error> {
        let mut source = self.source.clone();
        if let (
            Some(seed),
            TruthSource::Section(own) | TruthSource::Body(ShapeSource::Random(own)),
        ) = (seed, &mut source.truth)
        {
            *own = seed;
        }
        let inputs = files::resolve(source.paths_mut(), &self.places.entry)?;
        let mut portable = source.clone();
        files::keep_names_only(portable.paths_mut());
        let recipe = Recipe::default().with("model", &portable);
        Ok(ModelVariant {
            source: Arc::new(source),
            setup: Arc::clone(setup),
            recipe: recipe.with_inputs("model files", &inputs),
            inputs,
            swept: self.swept.clone(),
            warnings: Vec::new(),
        })
    }
}
