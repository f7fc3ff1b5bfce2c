//! The examples of docs/data.md load, given files like those that it describes.

use diapir::experiment::Experiment;

use crate::fixtures::{Folder, Segy};

fn example(start: &str) -> &'static str {
    let page = include_str!("../../docs/data.md");
    let blocks = page.split("```").filter_map(|it| it.strip_prefix("ron"));
    let mut blocks = blocks.map(str::trim);
    blocks.find(|it| it.starts_with(start)).unwrap()
}

fn runs(folder: &Folder, text: &str) -> usize {
    let experiment = Experiment::load(folder.write("x.ron", text)).unwrap();
    experiment.runs().len()
}

#[test]
fn the_gridded_model_loads() {
    let row = |z: usize| {
        let is_salt = |x| (40..60).contains(&z) && (80..120).contains(&x);
        let cells = (0..256).map(|x| if is_salt(x) { 4480 } else { 1500 + 15 * z });
        cells.map(|v| v.to_string()).collect::<Vec<_>>().join("\t") + "\n"
    };
    let folder = Folder::new();
    folder.write("SEGmodel2Dsalt.dat", (0..128).map(row).collect::<String>());
    let (model, shots) = (example("Gridded("), example("Experiment("));
    let grid_and_bands = shots.split_once("observed:").unwrap().0;
    let survey = "survey: (
        sources: Line(first: (100, 50), step: 500, count: 10),
        receivers: Line(first: (100, 50), step: 100, count: 50),
        wavelet: Ricker(peak: 15),
    )";
    let text = format!("{grid_and_bands} {survey}, models: [{model}], methods: [Pls()])");
    assert_eq!(runs(&folder, &text), 1);
}

#[test]
fn the_shot_gathers_load() {
    // Map coordinates of the point this far along a line that runs 60° east of north.
    let station = |byte: usize, along: f64| {
        let (east, north) = 60_f64.to_radians().sin_cos();
        [
            (byte, 4, (431_000.0 + along * east) as i64),
            (byte + 4, 4, (3_052_000.0 + along * north) as i64),
        ]
    };
    let mut file = Segy::new(3, &[]);
    for receiver in [2000.0, 5900.0] {
        let fields = [station(73, 500.0), station(81, receiver)].concat();
        file.trace(&fields, &[0.0, 1.0, 0.0]);
    }
    let folder = Folder::new();
    folder.write("shots.sgy", &file.bytes);
    assert_eq!(runs(&folder, example("Experiment(")), 1);
}
