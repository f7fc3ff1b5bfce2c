//! The faults to plant, each with the guard that must catch it.

use crate::Fallible;

pub struct Fault {
    pub name: &'static str,
    pub file: &'static str,
    right: &'static str,
    wrong: &'static str,
    pub guard: Guard,
}

pub enum Guard {
    /// The drift check of one method in a study. The number `witness` must drift.
    Drift {
        study: &'static str,
        method: &'static str,
        witness: &'static str,
    },
    /// The snapshot of this name, of one of NewtonPls's moves.
    Snapshot(&'static str),
}

/// Short runs of every method at full size, with noise so that a fault there can show.
const fn first_steps(method: &'static str, witness: &'static str) -> Guard {
    Guard::Drift {
        study: "first-steps",
        method,
        witness,
    }
}

pub const FAULTS: &[Fault] = &[
    Fault {
        name: "a wrong stencil weight",
        file: "src/numerics/helmholtz/discretise/stencil.rs",
        right: "dz4) / 160.0",
        wrong: "dz4) / 150.0",
        guard: first_steps("pls", "misfit_0"),
    },
    Fault {
        name: "a gradient off by 1%",
        file: "src/numerics/inversion/misfit.rs",
        right: "comparisons[index].differentiate(response)",
        wrong: "{ let value = comparisons[index].differentiate(response); \
                response.iter_mut().for_each(|source| *source *= 1.01); value }",
        guard: first_steps("pls", "gradient_norm"),
    },
    Fault {
        name: "noise off by 1 dB",
        file: "src/numerics/survey/noise.rs",
        right: "-snr_db / 20.0",
        wrong: "-(snr_db + 1.0) / 20.0",
        guard: first_steps("pls", "erf_squared_achievable"),
    },
    Fault {
        name: "a step fewer on the bounded model",
        file: "src/numerics/optimize/pqn.rs",
        right: "SPG_ITERATIONS: usize = 10",
        wrong: "SPG_ITERATIONS: usize = 9",
        guard: first_steps("fwi", "misfit_3"),
    },
    Fault {
        name: "total variation weighted 1% too much",
        file: "src/numerics/inversion/methods/tv_fwi.rs",
        right: "(1000.0 * wavelength)",
        wrong: "(990.0 * wavelength)",
        guard: first_steps("tv-fwi", "misfit_3"),
    },
    Fault {
        name: "a hinge that relaxes one pass early",
        file: "src/numerics/inversion/methods/one_sided_tv_fwi.rs",
        right: "powi(pass as i32)",
        wrong: "powi(pass as i32 + 1)",
        guard: first_steps("one-sided-tv-fwi", "misfit_3"),
    },
    Fault {
        name: "multipliers of the wrong sign",
        file: "src/numerics/inversion/methods/ir_wri/reconstruction.rs",
        right: "*e = -(*e + u * change)",
        wrong: "*e = (*e + u * change)",
        guard: first_steps("ir-wri", "misfit_2"),
    },
    Fault {
        name: "a κ that decays one band late",
        file: "src/numerics/inversion/methods/parametric.rs",
        right: "powi(band as i32)",
        wrong: "powi(band.saturating_sub(1) as i32)",
        guard: first_steps("pls", "erf_squared"),
    },
    Fault {
        name: "a slope found ten times less precisely",
        file: "src/numerics/inversion/methods/joint_pls.rs",
        right: "self.slope_range, self.slope_tolerance)",
        wrong: "self.slope_range, 10.0 * self.slope_tolerance)",
        guard: first_steps("joint-pls", "slope"),
    },
    Fault {
        name: "a Gauss-Newton matrix 10% too large",
        file: "src/numerics/inversion/curvature/rows.rs",
        right: "parts, self.share)",
        wrong: "parts, 1.1 * self.share)",
        guard: first_steps("newton-pls", "misfit_1"),
    },
    Fault {
        name: "new bodies 10% too wide",
        file: "src/numerics/inversion/methods/newton/tuning/moves.rs",
        right: "SEED_RADIUS: f64 = 0.17",
        wrong: "SEED_RADIUS: f64 = 0.187",
        guard: first_steps("newton-pls", "misfit_1"),
    },
    Fault {
        name: "a wrong gradient of the shape fit",
        file: "src/numerics/inversion/methods/shape_fit.rs",
        right: "2.0 * residual * slope",
        wrong: "residual * slope * slope.sqrt()",
        guard: first_steps("shape-fit", "misfit_1"),
    },
    Fault {
        name: "an image with 10% more total variation",
        file: "src/numerics/inversion/methods/newton/tuning/moves.rs",
        right: "VARIATION: f64 = 30.0",
        wrong: "VARIATION: f64 = 33.0",
        guard: Guard::Snapshot("image"),
    },
    Fault {
        name: "layering that reaches under the salt",
        file: "src/numerics/inversion/methods/newton/moves/layering.rs",
        right: "model.phi[node] > INSIDE * scales.width || node >= first_deep_node",
        wrong: "node >= first_deep_node",
        guard: Guard::Snapshot("layering"),
    },
    Fault {
        name: "a mother layer picked in the wrong image",
        file: "src/numerics/inversion/methods/newton/moves/image.rs",
        right: "1.0 / self.smooth[node] - self.found[node]",
        wrong: "self.found[node] - self.start[node]",
        guard: Guard::Snapshot("mother_layer"),
    },
    Fault {
        name: "a flood that starts a row too low",
        file: "src/numerics/inversion/methods/newton/moves/flood.rs",
        right: "|= node / nx >= tops[node % nx]",
        wrong: "= node / nx > tops[node % nx]",
        guard: Guard::Snapshot("pick"),
    },
    Fault {
        name: "a base picked a row too low",
        file: "src/numerics/inversion/methods/newton/moves/flood.rs",
        right: "node / nx < bases[",
        wrong: "node / nx <= bases[",
        guard: Guard::Snapshot("pick"),
    },
    Fault {
        name: "a splice that leaves the sediment behind",
        file: "src/numerics/inversion/methods/newton/moves/splicing.rs",
        right: "of_donor[grid.nearest(centre)]",
        wrong: "0.0 * of_donor[grid.nearest(centre)]",
        guard: Guard::Snapshot("splice"),
    },
];

impl Fault {
    pub fn planted_in(&self, source: &str) -> Fallible<String> {
        match source.matches(self.right).count() {
            1 => Ok(source.replace(self.right, self.wrong)),
            count => Err(format!(
                "{} holds `{}` {count} times, not once: update {}",
                self.file,
                self.right,
                file!()
            )
            .into()),
        }
    }
}

#[test]
fn every_fault_has_its_place_in_the_source() {
    for fault in FAULTS {
        let file = std::path::Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("..")
            .join(fault.file);
        fault
            .planted_in(&std::fs::read_to_string(file).unwrap())
            .unwrap();
    }
}

#[test]
fn every_method_has_a_fault_and_a_short_run() {
    let study = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../experiments/studies/first-steps.ron"
    );
    let study = diapir::experiment::Experiment::load(study).unwrap();
    let methods = diapir::inversion::Method::all();
    for name in methods.iter().map(|(_, it)| it.name()).chain(["shape-fit"]) {
        assert!(
            FAULTS
                .iter()
                .any(|fault| matches!(fault.guard, Guard::Drift { method, .. } if method == name)),
            "{name}"
        );
        assert!(study.runs().iter().any(|run| run.kind == name), "{name}");
    }
}
