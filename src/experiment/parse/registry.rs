//! The methods and losses that an experiment file can name: the built-in methods, and a program's own.

use std::sync::Arc;

use serde_json::{Value, json};

use super::kind::{CUSTOM, Configured, Kind, Maker};
use super::settings::{self, Assignment, Refusal};
use super::signature::{Constructor, Signature};
use crate::experiment::compute::Task;
use crate::experiment::error::unknown;
use crate::experiment::store::Code;
use crate::inversion::any_method::{AnyLoss, AnyMethod};
use crate::inversion::{InversionMethod, LossFunction, Method, ShapeFit};

const SHAPE_FIT: &str = "ShapeFit";

/// A method that has no Rust type, as a Python function has none.
pub type UntypedMethod = (Signature, Constructor<Arc<dyn AnyMethod>>);
/// The same for a loss.
pub type UntypedLoss = (Signature, Constructor<Arc<dyn AnyLoss>>);

/// The methods and the losses of a program's own, which its experiment files name as `Custom(name: ..)`.
#[derive(Debug, Clone, Default)]
pub struct Methods {
    methods: Vec<Kind<Task>>,
    losses: Vec<Kind<Arc<dyn AnyLoss>>>,
    stand_ins: Option<StandIns>,
}

/// Make a method or a loss for a name that no other has.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StandIns {
    pub method: fn(&str) -> UntypedMethod,
    pub loss: fn(&str) -> UntypedLoss,
}

impl Methods {
    /// None but the built-in ones.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a method under its [`NAME`](InversionMethod::NAME).
    #[must_use]
    pub fn with<M: InversionMethod>(mut self) -> Self {
        self.methods.push(Kind {
            name: M::NAME,
            code: Code::of_own_method(M::VERSION),
            spelling: CUSTOM,
            maker: Maker::Typed(|_, values| {
                Configured::of_own(M::NAME, values, |it: M| Task::Invert(Arc::new(it)))
            }),
        });
        self
    }

    /// Adds a loss under its [`NAME`](LossFunction::NAME).
    #[must_use]
    pub fn with_loss<L: LossFunction>(mut self) -> Self {
        self.losses.push(Kind {
            name: L::NAME,
            code: Code::of_own_loss(L::VERSION),
            spelling: CUSTOM,
            maker: Maker::Typed(|_, values| {
                Configured::of_own(L::NAME, values, |it: L| Arc::new(it) as _)
            }),
        });
        self
    }

    pub(crate) fn untyped(
        methods: Vec<UntypedMethod>,
        losses: Vec<UntypedLoss>,
        stand_ins: Option<StandIns>,
    ) -> Self {
        Self {
            methods: methods.into_iter().map(untyped_method).collect(),
            losses: losses.into_iter().map(untyped_loss).collect(),
            stand_ins,
        }
    }

    /// The program's own method of this name.
    pub(super) fn method(&self, name: &str) -> Result<Kind<Task>, String> {
        if let Some(kind) = built_ins().find(|kind| kind.name == name) {
            return Err(format!(
                "`{name}` is the name of a built-in method; write `{}(..)` for that one, and give \
                 your own another name",
                kind.spelling
            ));
        }
        let stand_in = || self.stand_ins.map(|it| untyped_method((it.method)(name)));
        find(
            &self.methods,
            name,
            stand_in,
            ["method", "methods", "InversionMethod", "with"],
        )
    }

    /// The program's own loss of this name.
    pub(super) fn loss(&self, name: &str) -> Result<Kind<Arc<dyn AnyLoss>>, String> {
        let stand_in = || self.stand_ins.map(|it| untyped_loss((it.loss)(name)));
        find(
            &self.losses,
            name,
            stand_in,
            ["loss", "losses", "LossFunction", "with_loss"],
        )
    }
}

/// The one of these `kinds` that has the `name`, or else how to supply it. The words are what it is called,
/// Python's keyword, its trait, and the function that adds it.
fn find<T: Clone>(
    kinds: &[Kind<T>],
    name: &str,
    stand_in: impl FnOnce() -> Option<Kind<T>>,
    [what, plural, its_trait, adder]: [&str; 4],
) -> Result<Kind<T>, String> {
    let mut named = kinds.iter().filter(|kind| kind.name == name);
    match (named.next(), named.next()) {
        (Some(kind), None) => return Ok(kind.clone()),
        (Some(_), Some(_)) => return Err(format!("this program has two {plural} named `{name}`")),
        (None, _) => {}
    }
    stand_in().ok_or_else(|| {
        let lack = match kinds {
            [] => format!("this program has no {what} `{name}`"),
            _ => unknown(&format!("custom {what}"), name, &Vec::from_iter(kinds.iter().map(|it| it.name))),
        };
        format!(
            "{lack}. An experiment file runs no code: implement `{its_trait}` with this `NAME` \
             in a Rust program whose `main` calls `diapir::main(Methods::new().{adder}::<Yours>())`, \
             and run the file with that program; docs/own-method.md shows how. In Python, give \
             `{plural}={{{name:?}: function}}` to `diapir.run` or `diapir.main`; see docs/python.md"
        )
    })
}

fn untyped_method((signature, constructor): UntypedMethod) -> Kind<Task> {
    let code = Code::of_own_method(&signature.version);
    Kind::untyped(
        signature,
        code,
        Arc::new(move |values| Task::Invert(constructor(values))),
    )
}

fn untyped_loss((signature, constructor): UntypedLoss) -> Kind<Arc<dyn AnyLoss>> {
    let code = Code::of_own_loss(&signature.version);
    Kind::untyped(signature, code, constructor)
}

/// The built-in method that a file spells so.
pub(super) fn built_in(spelling: &str) -> Result<Kind<Task>, String> {
    let found = built_ins().find(|kind| kind.spelling == spelling);
    found.ok_or_else(|| {
        let known = built_ins().map(|kind| kind.spelling).chain([CUSTOM]);
        unknown("method", spelling, &Vec::from_iter(known))
    })
}

fn built_ins() -> impl Iterator<Item = Kind<Task>> {
    let inversion = |(spelling, method): (_, Method)| Kind {
        name: method.name(),
        code: Code::of_built_in(spelling),
        spelling,
        maker: Maker::Typed(configure_built_in),
    };
    Method::all().into_iter().map(inversion).chain([Kind {
        name: "shape-fit",
        code: Code::of_built_in(SHAPE_FIT),
        spelling: SHAPE_FIT,
        maker: Maker::Typed(|_, values| {
            Configured::of(settings::to_struct(values)?, |it: ShapeFit| {
                Task::ShapeFit(Arc::new(it))
            })
        }),
    }])
}

fn configure_built_in(spelling: &str, values: &[Assignment]) -> Result<Configured<Task>, Refusal> {
    let method: Method = settings::to_variant(spelling, values)?;
    let mut configured = Configured::of(method, |it| Task::Invert(it.into_any()))?;
    drop_added_defaults(spelling, &mut configured.identity);
    Ok(configured)
}

/// A setting that came after a release stays out of a run's key while it has its default, so that stored
/// runs keep their keys.
fn drop_added_defaults(spelling: &str, identity: &mut Value) {
    let added = [
        ("NewtonPls", "find_base", Value::Null),
        ("NewtonPls", "without", json!([])),
        ("NewtonPls", "find_floor", json!(false)),
    ];
    if let Some(Value::Object(settings)) = identity.get_mut(spelling) {
        for (method, name, default) in added {
            if method == spelling && settings.get(name) == Some(&default) {
                settings.shift_remove(name);
            }
        }
    }
}
