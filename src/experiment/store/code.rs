//! The identity of the code that computes a run: one part of the run's key in the store.

use std::sync::LazyLock;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::survey::Data;

/// The hash of the numerical sources and of the locked versions of the numerical crates.
pub(crate) const NUMERICS: &str = env!("DIAPIR_NUMERICS");

/// For each built-in method, `Type=hash`: the same hash without the code of other methods alone.
const METHODS: &str = env!("DIAPIR_METHODS");

const LONGEST_VERSION: usize = 40;

/// Release 0.1.0 stored neither its sample of noise nor, in a checkpoint, its hash.
const FIRST_NUMERICS: &str = "cdd12eba35d186a8c873f8bcc391416e";
const FIRST_DRAW: f64 = 1.537_851_691_246_032_7;

/// A build that ignores `Cargo.lock` may draw other noise from the same sources, so a sample of
/// noise counts as code too.
static DRAW: LazyLock<Option<f32>> = LazyLock::new(|| {
    let data = Data::new(vec![1.0], 1, 4, vec![Complex64::ONE; 4]).ok()?;
    Some(data.with_white_noise(0.0, 0).values()[0].re as f32)
});

/// Plain JSON, so that every release can hash what any other has stored.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Code(Value);

impl Code {
    /// What the built-in method of this type uses of this build.
    pub fn of_built_in(type_name: &str) -> Self {
        let hash_in = |entry: &'static str| entry.strip_prefix(type_name)?.strip_prefix('=');
        let hash = METHODS.split(',').find_map(hash_in).unwrap_or(NUMERICS);
        Self(json!([hash, *DRAW]))
    }

    /// This version of a method of the program's own, with all of this build, since it may call any
    /// built-in method.
    pub fn of_own_method(version: &str) -> Self {
        Self(json!([NUMERICS, *DRAW, shortened(version)]))
    }

    /// This version of a loss of the program's own. It is a part of a run's settings, so it holds nothing of
    /// this build.
    pub fn of_own_loss(version: &str) -> Self {
        Self(json!(shortened(version)))
    }

    /// How this code differs from `earlier` code, in words.
    pub fn change_since(&self, earlier: &Value) -> String {
        match (&earlier[2], &self.0[2]) {
            (Value::String(old), Value::String(new)) if old != new => {
                format!("the method's version changed from {old} to {new}")
            }
            _ => "the numerical code changed".to_owned(),
        }
    }

    /// Release 0.1.0.
    pub fn first_release() -> Self {
        Self::like_first_release(FIRST_NUMERICS)
    }

    /// A build of release 0.1.0, perhaps with the user's own edits.
    pub fn like_first_release(numerics: &str) -> Self {
        Self(json!([numerics, FIRST_DRAW]))
    }

    /// The mixture that results when this code goes on from a checkpoint of `earlier` code.
    pub fn continuing(&self, earlier: &Self) -> Self {
        match earlier.0["finished by"] == self.0 {
            true => earlier.clone(),
            false => Self(json!({"begun by": earlier, "finished by": self})),
        }
    }
}

/// A long version is hashed.
fn shortened(version: &str) -> String {
    match version.len() {
        ..=LONGEST_VERSION => version.to_owned(),
        _ => blake3::hash(version.replace("\r\n", "\n").as_bytes()).to_hex()[..32].to_owned(),
    }
}
