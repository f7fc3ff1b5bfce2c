//! Experiment files as people type them.

use crate::project::{METHODS, Project, SHAPE, TINY, assert_mentions, tiny_with};

#[track_caller]
fn refusal(project: &Project) -> String {
    let error = project.load().map(|it| it.runs().len()).unwrap_err();
    assert!(error.is_bad_input());
    error.to_string()
}

#[track_caller]
fn assert_refused(old: &str, new: &str, words: &[&str]) {
    assert_mentions(&refusal(&Project::new(tiny_with(&[(old, new)]))), words);
}

#[test]
fn any_encoding_and_spelling_gives_the_same_runs() {
    let text = format!(
        "// Côte – “draft”\n{}",
        tiny_with(&[("dome", "dôme à sel")])
    );
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(order)
            .collect::<Vec<u8>>()
    };
    let project = Project::new(&text);
    project.diapir("run x.ron --out o --no-report");
    for variant in [
        format!("\u{feff}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        text.replace(".0", "").into_bytes(),
        format!("#![enable(implicit_some)]\n{text}// no last newline").into_bytes(),
        text.replace("Pls(", "Pls(kappa: 1e-1, spacing: None, ")
            .into_bytes(),
    ] {
        project.write("x.ron", variant);
        assert_mentions(
            &project.diapir("status x.ron --out o").stdout,
            &["4 finished"],
        );
        assert_eq!(project.load().unwrap().runs()[0].model, "dôme à sel");
    }
}

#[test]
fn a_misspelling_gets_its_file_line_text_and_a_suggestion() {
    for (old, new, line, meant) in [
        ("noise:", "noize:", 18, "noise"),
        ("wavelet:", "wavlet:", 7, "wavelet"),
        ("radius:", "raduis:", 15, "radius"),
        ("Ricker(", "ricker(", 7, "Ricker"),
        ("Pls(", "PLS(", 19, "Pls"),
        ("Pls(", "ShapFit(", 19, "ShapeFit"),
        ("Pls(", "Pls(kapa: 1, ", 19, "kappa"),
        ("Pls(", "Pls(lable: \"é\", ", 19, "label"),
        (
            "Pls(",
            "Pls(rbf: Sweep([Gaussian, Wendlend4]), ",
            19,
            "Wendland4",
        ),
    ] {
        let (place, guess) = (format!("x.ron:{line}:"), format!("did you mean `{meant}`?"));
        assert_refused(old, new, &[&place, new, &guess]);
    }
}

#[test]
fn unusable_values_are_refused_by_name_and_line() {
    for (old, new, words) in [
        ("dx: 50.0", "dx: NaN", ["`dx`", "finite", ":3:"]),
        ("dz: 50.0", "dz: -50", ["`dz`", "positive", ":3:"]),
        ("nx: 41", "nx: 41.5", ["whole", "41.5", ":3:"]),
        ("peak: 15.0", "peak: inf", ["`peak`", "finite", ":7:"]),
        (
            "peak: 15.0",
            "peak: 0.015",
            ["`wavelet`", "no energy", ":7:"],
        ),
        (
            "surface: 1500.0",
            "surface: 1.5",
            ["`surface`", "km/s", ":13:"],
        ),
        (
            "velocity: 4500.0",
            "velocity: 4.5",
            ["`velocity`", "km/s", ":14:"],
        ),
        ("slope: 0.8", "slope: 0,8", ["decimals", "0,8", ":13:"]),
        (
            "count: 10",
            "count: 11",
            ["`receivers`", "outside the grid", ":6:"],
        ),
        ("step: 200.0", "step: 0", ["`step`", "positive", ":6:"]),
        ("[2.5]", "[]", ["`bands`", "empty", ":9:"]),
        ("[2.5]", "[0]", ["`bands`", "positive", ":9:"]),
        ("snr_db: 10.0", "snr_db: NaN", ["`snr_db`", "NaN", ":18:"]),
        ("seeds: [1]", "seeds: []", ["`seeds`", "empty", ":18:"]),
        ("seeds: [1]", "seeds: [1, 1]", ["seed 1", "twice", ":18:"]),
        ("Fwi(", "Pls(", ["two methods", "`pls`", ":19:"]),
        (
            "Fwi(",
            "Fwi(bounds: (1.5, 4.5), ",
            ["`bounds`", "km/s", ":19:"],
        ),
        (
            "Pls(",
            "Pls(start: Polygons([]), ",
            ["`start`", "covers nothing", ":19:"],
        ),
        ("Pls(", "Pls(kappa: [1, 2], ", ["`kappa`", "Sweep", ":19:"]),
        (
            "Pls(",
            "Pls(kappa: Sweep([1, 1.0]), ",
            ["`Sweep`", "twice", ":19:"],
        ),
        (
            "Pls(",
            "Pls(kappa: Sweep([1, -1]), ",
            ["`kappa`", "-1", ":19:"],
        ),
        (
            "Pls(",
            "Pls(iterations: 2, ",
            ["`iterations`", "twice", ":19:"],
        ),
        ("\"dome\"", "\" \"", ["name", "one line", ":12:"]),
        (
            "name: \"tiny\"",
            "version: 2, novelty: 1",
            ["version 2", "newer", ":2:"],
        ),
        (
            "name: \"tiny\"",
            "pick: [\"dom\"]",
            ["unknown model", "`dome`", ":2:"],
        ),
        (
            "name: \"tiny\"",
            "physics: (free_surface: true)",
            ["`sources`", "free surface", ":2:"],
        ),
        (
            "name: \"tiny\"",
            "weights: (offsets: (5e3, 6e3))",
            ["`weights`", "no trace", ":2:"],
        ),
        (
            SHAPE,
            "Mask(path: \"lost.npy\", spacing: (50, 50))",
            ["cannot read", "lost.npy", ":11:"],
        ),
    ] {
        assert_refused(old, new, &words);
    }
}

#[test]
fn includes_are_refused_when_circular_missing_or_in_conflict() {
    let project = Project::new(r#"Experiment(include: ["sub/a.ron"])"#);
    assert_mentions(&refusal(&project), &["cannot read", "a.ron", "x.ron:1:"]);
    project.write("sub/a.ron", r#"Experiment(include: ["../x.ron"])"#);
    assert_mentions(
        &refusal(&project),
        &["circular", "x.ron includes a.ron includes x.ron"],
    );
    project.write(
        "sub/a.ron",
        tiny_with(&[("name: \"tiny\"", "include: [\"b.ron\"]")]),
    );
    project.write("sub/b.ron", TINY);
    assert_mentions(
        &refusal(&project),
        &["two models have the name `dome`", "a.ron:12:"],
    );
}

#[test]
fn what_passes_a_limit_is_refused_with_its_size() {
    assert_refused(
        "nx: 41, nz: 21",
        "nx: 20000, nz: 20000",
        &["400000000 nodes", "limit", "iB"],
    );
    let seeds = |count: u64| format!("seeds: Range(first: 0, count: {count})");
    assert_refused(
        "seeds: [1]",
        &seeds(60_000),
        &["120002 runs", "on one core", "limit"],
    );
    assert_refused(
        "seeds: [1]",
        &seeds(1 << 40),
        &["1099511627776 seeds", "limit"],
    );
    let values = format!("Sweep({:?})", (1..=100).collect::<Vec<_>>());
    let sweeps = format!("Pls(iterations: {values}, memory: {values}, kappa: {values})");
    assert_refused(METHODS, &sweeps, &["1000000 variants", "limit"]);
    assert_refused("[2.5]", &"[".repeat(100_000), &["nested", "limit"]);
    assert_refused(
        "name:",
        &(" ".repeat(17 << 20) + "name:"),
        &["17 MiB", "limit"],
    );

    let project = Project::new(r#"(include: ["0.ron"])"#);
    for depth in 0..40 {
        project.write(
            &format!("{depth}.ron"),
            format!(r#"(include: ["{}.ron"])"#, depth + 1),
        );
    }
    assert_mentions(&refusal(&project), &["nested", "limit"]);
}
