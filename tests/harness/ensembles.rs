//! Ensembles: their members, what is pooled of them, and how a stated doubt is tested.

use std::collections::HashMap;

use diapir::formats::npy;
use diapir::inversion::Problem;
use diapir::model::Background;

use crate::project::{METHODS, Project, assert_mentions, tiny_with};

const NOISE: &str = "noise: [Clean, White(snr_db: 10.0, seeds: [1])]";

/// The tiny experiment with 39 receivers, which can show noise, and with this `ensemble` of one `method`.
fn with(ensemble: &str, method: &str) -> String {
    let fields = format!("noise: [White(snr_db: 20.0, seeds: [1])], {ensemble}");
    let fields = fields.trim_end_matches([',', ' ']);
    tiny_with(&[
        ("step: 200.0, count: 10", "step: 50.0, count: 39"),
        (NOISE, fields),
        (METHODS, method),
    ])
}

fn array(project: &Project, name: &str) -> Vec<f64> {
    npy::read_real(&project.bytes(name)).unwrap().values
}

fn rows(project: &Project, name: &str) -> Vec<HashMap<String, String>> {
    let reader = csv::Reader::from_path(project.path(name));
    reader.unwrap().deserialize().map(Result::unwrap).collect()
}

fn problem_of(project: &Project, member: usize) -> Problem {
    let experiment = project.load().unwrap();
    let name = experiment.runs()[member].name.clone();
    experiment.select_runs(&[name]).unwrap().problem().unwrap()
}

#[test]
fn the_first_member_is_the_run_itself_and_the_others_spread_over_shards() {
    let project = Project::new(with("", "Fwi(iterations: 2)"));
    project.diapir("run x.ron --out whole");
    let ensemble = "ensemble: (members: 3, start: 0.05)";
    project.write("x.ron", with(ensemble, "Fwi(iterations: 2)"));
    assert_eq!(project.diapir("run x.ron --out whole").computed().len(), 2);

    project.diapir("run x.ron --out one --shard 1/2");
    project.diapir("run x.ron --out two --shard 2/2");
    project.diapir("merge x.ron one two --out merged");
    project.assert_same_results("whole", "merged");
    assert_eq!(
        project.text("whole/ensembles.csv"),
        project.text("merged/ensembles.csv")
    );
}

#[test]
fn the_pooled_maps_are_the_means_over_the_members() {
    let ensemble = "ensemble: (members: 3, start: 0.03)";
    let project = Project::new(with(ensemble, "NewtonPls(iterations: 4)"));
    project.diapir("run x.ron --out out");
    let summary = project.summary("out");
    let members = summary.iter().map(|row| &*row["swept_ensemble_member"]);
    assert_eq!(Vec::from_iter(members), ["0", "1", "2"]);

    let folder = "out/ensembles/dome_newton-pls_20dB_seed1";
    let of_members = |file: &str| {
        let arrays = summary.iter();
        Vec::from_iter(
            arrays.map(|row| array(&project, &format!("out/runs/{}/{file}", row["run"]))),
        )
    };
    let mean = |all: &[Vec<f64>], node: usize| all.iter().map(|it| it[node]).sum::<f64>() / 3.0;
    for file in ["salt-probability.npy", "velocity.npy"] {
        let all = of_members(file);
        assert!(all[0] != all[1] && all[1] != all[2]);
        for (node, pooled) in array(&project, &format!("{folder}/{file}"))
            .iter()
            .enumerate()
        {
            assert!((pooled - mean(&all, node)).abs() < 1e-9, "{file} at {node}");
        }
    }
    let all = of_members("velocity.npy");
    let deviations = array(&project, &format!("{folder}/velocity-deviation.npy"));
    for (node, deviation) in deviations.iter().enumerate() {
        let squares = all.iter().map(|it| (it[node] - mean(&all, node)).powi(2));
        assert!((deviation - (squares.sum::<f64>() / 2.0).sqrt()).abs() < 1e-8);
    }

    // The disc's base is 710 m deep under its centre.
    let bases = rows(&project, &format!("{folder}/base.csv"));
    let base = bases.iter().find(|row| row["x"] == "900").unwrap();
    let [shallowest, deepest] =
        ["shallowest", "deepest"].map(|it| base[it].parse::<f64>().unwrap());
    assert!((shallowest..deepest).contains(&710.0), "{base:?}");

    let ensembles = rows(&project, "out/ensembles.csv");
    assert_eq!((ensembles.len(), &*ensembles[0]["members"]), (1, "3"));
    for row in [&summary[0], &ensembles[0]] {
        let brier: f64 = row["brier"].parse().unwrap();
        assert!((0.001..0.15).contains(&brier), "{brier}");
    }
    // Each series has one map: that of the undisturbed run, and the pooled one.
    let reliability = rows(&project, "out/reliability.csv");
    let nodes = reliability
        .iter()
        .map(|row| row["nodes"].parse::<usize>().unwrap());
    assert_eq!(nodes.sum::<usize>(), 2 * 41 * 21);
    assert_mentions(
        &project.text("out/tables.md"),
        &["Ensembles", "Brier score"],
    );
    for figure in ["ensembles", "reliability"] {
        assert!(project.path(format!("out/figures/{figure}.png")).is_file());
    }
}

#[test]
fn a_member_is_imaged_from_its_own_data_though_the_image_states_its_frequencies() {
    let images = ["", "image: (frequencies: [2.5, 3.0, 3.5])"].map(|image| {
        let fields = format!("ensemble: (members: 2), {image}");
        let project = Project::new(with(&fields, "Fwi(iterations: 1)"));
        project.diapir("run x.ron --out out");
        let member = &project.summary("out")[1]["run"];
        array(&project, &format!("out/runs/{member}/image.npy"))
    });
    assert_eq!(images[0], images[1]);
}

#[test]
fn members_that_end_far_apart_draw_a_warning() {
    let ensemble = "ensemble: (members: 3, start: Sweep([0.0001, 0.3]), noise: 0)";
    let project = Project::new(with(ensemble, "Pls(iterations: 10)"));
    project.diapir("run x.ron --out out");
    let ensembles = rows(&project, "out/ensembles.csv");
    let warned = ensembles
        .iter()
        .map(|row| row["warnings"].contains("disagree"));
    assert_eq!(Vec::from_iter(warned), [false, true], "{ensembles:?}");
}

#[test]
fn a_member_gets_new_noise_as_loud_as_that_of_its_data() {
    let project = Project::new(with("ensemble: (members: 3)", "Fwi()"));
    let [own, first, second] = [0, 1, 2].map(|member| problem_of(&project, member));
    let clean =
        Project::new(with("", "Fwi()").replace("[White(snr_db: 20.0, seeds: [1])]", "[Clean]"));
    let clean = problem_of(&clean, 0);
    let change = |to: &Problem, from: &Problem| {
        let pairs = to.observed.values().iter().zip(from.observed.values());
        Vec::from_iter(pairs.map(|(to, from)| to - from))
    };
    let noises = [
        change(&own, &clean),
        change(&first, &own),
        change(&second, &own),
    ];
    let product = |one: usize, other: usize| {
        let pairs = noises[one].iter().zip(&noises[other]);
        pairs.map(|(a, b)| (a * b.conj()).re).sum::<f64>()
    };
    let loudness = (product(1, 1) / product(0, 0)).sqrt();
    assert!((0.8..1.25).contains(&loudness), "{loudness}");
    // The data's noise has the seed 1, and so has the first member's.
    for (one, other) in [(0, 1), (1, 2)] {
        assert!(product(one, other).abs() < 0.15 * product(0, 0));
    }
    assert_eq!(first.background, own.background);
}

#[test]
fn a_start_changes_by_the_stated_share_and_keeps_its_water() {
    let text = with("ensemble: (members: 2, start: 0.05)", "Fwi()").replace(
        "Linear(surface: 1500.0, slope: 0.8)",
        r#"File(path: "start.npy", spacing: (50.0, 50.0))"#,
    );
    let project = Project::new(text);
    project.write_grid("start.npy", |x, z| match z < 110.0 + 0.05 * x {
        true => 1500.0,
        false => 1700.0 + 0.5 * z,
    });
    let [own, member] = [0, 1].map(|member| problem_of(&project, member));
    assert_eq!(member.water(), own.water());
    let (Background::Gridded(before), Background::Gridded(after)) =
        (&own.background, &member.background)
    else {
        panic!("the start is no longer gridded");
    };
    let changes = before.iter().zip(after).map(|(a, b)| (b / a).ln());
    let (water, rock): (Vec<_>, Vec<_>) = changes.zip(own.water()).partition(|it| it.1);
    assert!(water.len() > 120 && water.iter().all(|it| it.0 == 0.0));
    let size = (rock.iter().map(|it| it.0 * it.0).sum::<f64>() / rock.len() as f64).sqrt();
    assert!((size - 0.05).abs() < 1e-9, "{size}");
}

#[test]
fn a_bad_ensemble_is_refused_at_its_place() {
    for (ensemble, cause) in [
        ("(members: 1)", "between 2 and 1000"),
        ("(members: 4, start: 5)", "0.05 is a change of 5%"),
        ("(members: 4, noise: NaN)", "noise"),
        ("(members: 4, noise: 0)", "all members would be the same"),
        ("(start: 0.05)", "members"),
    ] {
        let project = Project::new(with(&format!("ensemble: {ensemble}"), "Fwi()"));
        assert_mentions(
            &project.exits(2, "check x.ron").stderr,
            &["x.ron:18", cause],
        );
    }
}
