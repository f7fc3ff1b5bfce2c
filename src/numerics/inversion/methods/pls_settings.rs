//! The settings that `Pls`, `JointPls` and `ShapeFit` share, with the paper's values.

/// Defines a struct with the shared settings and their defaults, and then its own.
///
/// A field that held them all would do without a macro, but programs and experiment files name each
/// setting directly. Their order is part of a run's key in the store.
macro_rules! with_pls_settings {
    (
        $(#[$doc:meta])*
        pub struct $name:ident $(: with $decay:ident)? {
            $($(#[$own_doc:meta])* pub $own:ident: $kind:ty = $default:expr,)*
        }
    ) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            /// Iterations on each band. Default 150.
            pub iterations: usize,
            /// Pairs kept by L-BFGS. Default 20.
            pub memory: usize,
            /// The kind of RBF. Default `Wendland4`.
            pub rbf: crate::levelset::Rbf,
            /// The distance between RBF nodes. Default 5 grid cells.
            pub spacing: Option<f64>,
            /// The paper's γ: the RBFs' radius in units of `spacing`. Default 4 for a Wendland RBF,
            /// and 1 for a global one, which is then about as wide.
            pub support: Option<f64>,
            /// The smooth step. Default `Compact`.
            pub heaviside: crate::levelset::Heaviside,
            /// The rule for the step's width. Default `Adaptive`.
            pub width: crate::levelset::Width,
            /// κ on the first band. Default 0.1.
            pub kappa: f64,
            $(
                /// The factor on κ after each band. Default 0.8.
                pub $decay: f64,
            )?
            /// The starting body. By default the paper's, scaled to the grid.
            pub start: Option<crate::model::Shape>,
            $($(#[$own_doc])* pub $own: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self {
                    iterations: 150,
                    memory: 20,
                    rbf: crate::levelset::Rbf::Wendland4,
                    spacing: None,
                    support: None,
                    heaviside: crate::levelset::Heaviside::Compact,
                    width: crate::levelset::Width::Adaptive,
                    kappa: 0.1,
                    $($decay: 0.8,)?
                    start: None,
                    $($own: $default,)*
                }
            }
        }

        impl From<&$name> for crate::inversion::Pls {
            /// The shared settings alone.
            #[allow(clippy::needless_update, reason = "not every struct has every setting")]
            fn from(settings: &$name) -> Self {
                Self {
                    iterations: settings.iterations,
                    memory: settings.memory,
                    rbf: settings.rbf,
                    spacing: settings.spacing,
                    support: settings.support,
                    heaviside: settings.heaviside,
                    width: settings.width,
                    kappa: settings.kappa,
                    $($decay: settings.$decay,)?
                    start: settings.start.clone(),
                    ..Self::default()
                }
            }
        }
    };
}

pub(super) use with_pls_settings;
