//! Which edits to diapir itself make the store compute again.

#[expect(dead_code, reason = "cargo calls the rest of the build script")]
#[path = "../../build.rs"]
mod build;

use crate::project::Project;

#[test]
fn numerical_sources_and_crates_count_and_styling_does_not() {
    let package = Project::new("");
    for folder in ["experiment/compute", "formats", "inputs"] {
        package.write(&format!("src/{folder}/mod.rs"), "");
    }
    let changes_key = |file: &str, text: &str| {
        let hash =
            || build::numerics_hash(&package.path(""), &package.path("src/numerics")).unwrap();
        let before = hash();
        package.write(file, text);
        hash() != before
    };
    package.write("src/numerics/helmholtz/stencil.rs", "one\ntwo\n");
    assert!(!changes_key(
        "src/numerics/helmholtz/stencil.rs",
        "one\r\ntwo\r\n"
    ));
    assert!(changes_key(
        "src/numerics/helmholtz/stencil.rs",
        "one\nthree\n"
    ));
    for (text, counts) in [
        ("fn f() -> f64 { 1.0 }", true),
        (
            "//! Head.\n/// Doc.\nfn f() -> f64 {\n /* a */ 1.0 // b\n}",
            false,
        ),
        ("#[cfg(test)] mod tests; fn f() -> f64 { 1.0 }", false),
        (
            "fn f() -> f64 { 1.0 } #[cfg(test)] pub(super) mod t { fn g() {} }",
            false,
        ),
        (
            "#[test] #[ignore] fn t() { g(); } fn f() -> f64 { 1.0 }",
            false,
        ),
        ("#[cfg(test)] mod tests {} fn f() -> f64 { 1.1 }", true),
        ("#[cfg(not(test))] fn g() {} fn f() -> f64 { 1.1 }", true),
        ("const A: &str = \"// a\";", true),
        ("const A: &str = \"// b\";", true),
        ("struct S { #[cfg(test)] a: u8, b: [u8; 1] }", true),
        ("struct S { #[cfg(test)] a: u8, b: [u8; 2] }", true),
    ] {
        assert_eq!(
            changes_key("src/numerics/helmholtz/stencil.rs", text),
            counts,
            "{text}"
        );
    }
    assert!(!changes_key("src/numerics/helmholtz/tests.rs", "new"));
    assert!(changes_key("src/numerics/novel/mod.rs", "new"));
    assert!(changes_key("src/experiment/compute/mod.rs", "new"));
    assert!(changes_key("src/inputs/shots.rs", "new"));
    assert!(!changes_key("src/report/figures/maps.rs", "new"));
    assert!(!changes_key("src/experiment/execute/console.rs", "new"));

    let lock = |faer, plotters| {
        format!(
            "name = \"faer\"\nversion = \"{faer}\"\nname = \"plotters\"\nversion = \"{plotters}\"\n"
        )
    };
    package.write("Cargo.lock", lock(1, 1));
    assert!(!changes_key("Cargo.lock", &lock(1, 2)));
    assert!(changes_key("Cargo.lock", &lock(2, 2)));
}
