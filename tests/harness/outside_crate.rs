//! The tutorial's crate, built outside the workspace, is the whole program with one more method.

use std::process::Command;

use crate::docs::{OWN_METHOD, TUTORIAL};
use crate::project::{METHODS, Printed, Project, assert_mentions, tiny_with};

/// The content of the one block of this language in the tutorial's part on a method of one's own.
fn block(language: &str) -> &'static str {
    let part = TUTORIAL.split_once(OWN_METHOD).unwrap().1;
    let start = part.split_once(&format!("```{language}\n")).unwrap().1;
    start.split_once("```").unwrap().0
}

#[test]
fn the_tutorial_shows_the_example() {
    assert_eq!(block("rust"), include_str!("../../examples/own_method.rs"));
}

#[test]
fn one_file_adds_a_method_and_gets_the_whole_program() {
    let project = Project::new("");
    let clone = format!("'{}'", env!("CARGO_MANIFEST_DIR"));
    // The tutorial's profile would take minutes longer to build, and these runs are tiny.
    let manifest = block("toml").replace("\"../diapir\"", &clone);
    project.write("Cargo.toml", manifest + "[profile.dev]\ndebug = false\n");
    project.write("Cargo.lock", include_str!("../../Cargo.lock"));
    project.write("src/main.rs", block("rust"));
    project.write("first.ron", tiny_with(&[(METHODS, "")]));
    let study = block("ron").replace("iterations: 30", "iterations: 2");
    project.write("damped.ron", study);

    let own = |status, arguments: &str| {
        let output = Command::new(env!("CARGO"))
            .args(["run", "--quiet", "--offline", "--target-dir"])
            .arg(concat!(env!("CARGO_TARGET_TMPDIR"), "/outside"))
            .arg("--")
            .args(arguments.split(' '))
            .current_dir(project.path(""))
            .output();
        Printed::with_status(output.unwrap(), status)
    };
    assert_eq!(own(0, "run damped.ron --out o").computed().len(), 8);
    assert_mentions(
        &project.text("o/report.html"),
        &["damped-pls, damping = 0.0001", "kappa = 0.1"],
    );
    assert!(project.path("o/figures/sweep-damping.png").is_file());
    let rows = project.summary("o");
    let misfit = |run: &str| &rows.iter().find(|row| row["run"] == run).unwrap()["misfit_1"];
    assert_eq!(misfit("dome_damped-pls_damping-0"), misfit("dome_pls"));
    assert_ne!(misfit("dome_damped-pls_damping-0.0001"), misfit("dome_pls"));

    assert!(
        own(0, "run damped.ron --out o --no-report")
            .computed()
            .is_empty()
    );
    let check = "run damped.ron --out again --check o --no-report --run dome_damped-pls_damping-0";
    assert_mentions(&own(0, check).stdout, &["no drift"]);
    let scripts = own(0, "run damped.ron --out cluster --slurm --dry-run").stdout;
    assert_mentions(&scripts, &["my-methods", "dome_damped-pls_damping-0"]);

    let refusal = project.exits(2, "run damped.ron").stderr;
    assert_mentions(&refusal, &["damped.ron:", "`damped-pls`", "diapir::main"]);
}
