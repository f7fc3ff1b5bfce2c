//! Files that other programs wrote. They are not part of the project: docs/data.md says where to
//! get them. Run with `DIAPIR_PUBLIC_DATA=<folder> cargo test --test formats -- --ignored`.

use std::fs::File;
use std::path::{Path, PathBuf};

use diapir::experiment::inputs::{self, BackgroundSource, GridFile, Recording, VelocityModel};
use diapir::formats::segy;
use diapir::model::Grid;

use crate::fixtures::{assert_close, assert_refused, settings};

fn public(name: &str) -> PathBuf {
    let folder = std::env::var_os("DIAPIR_PUBLIC_DATA").expect("DIAPIR_PUBLIC_DATA names a folder");
    Path::new(&folder).join(name)
}

#[test]
#[ignore = "needs the public files: set DIAPIR_PUBLIC_DATA"]
fn f3_reads_as_in_segyio_in_every_format() {
    let read = |path: &Path| segy::read_array(File::open(path).unwrap()).unwrap();
    for name in ["f3", "Format1msb", "Format1lsb", "Format5msb", "Format5lsb"] {
        let path = public(&format!("segy/{name}.sgy"));
        assert_eq!(read(&path), read(&public("segy/f3.sgy")));
        let text = inputs::describe(&path).unwrap().text;
        for line in [
            "traces: 414",
            "samples: 75",
            "interval (ms): 4",
            "value: -10239 to 10827",
            "sum: 780251",
        ] {
            assert!(text.lines().any(|found| found == line), "{text}");
        }
    }
}

#[test]
#[ignore = "needs the public files: set DIAPIR_PUBLIC_DATA"]
fn judi_shots_have_their_geometry() {
    let path = public("segy/judi-shots.segy");
    let array = segy::read_array(File::open(&path).unwrap()).unwrap();
    assert_eq!(array.shape, [240, 501]);
    assert_close(&[array.values.iter().sum()], &[529.3998], 1e-3);

    let grid = Grid {
        nx: 121,
        nz: 101,
        dx: 10.0,
        dz: 10.0,
    };
    let load = |stated| {
        settings::<Recording>(&format!("Segy(path: {path:?}, {stated})")).load(&grid, None, &[5.0])
    };
    assert_refused(load(""), "`elevations: Down`");
    let survey = load("elevations: Down").unwrap().survey;
    assert_eq!(survey.sources, [(100.0, 20.0), (1100.0, 20.0)]);
    assert_eq!(
        (survey.receivers.len(), survey.receivers[0]),
        (120, (50.0, 50.0))
    );
}

#[test]
#[ignore = "needs the public files: set DIAPIR_PUBLIC_DATA"]
fn the_seg_eage_section_parts_into_salt_and_sediment() {
    let grid = Grid {
        nx: 256,
        nz: 128,
        dx: 52.94,
        dz: 33.07,
    };
    let mut model = VelocityModel::new(GridFile::new(
        public("seg-eage-salt.tsv"),
        (grid.dx, grid.dz),
    ));
    model.salt_above = 4400.0;
    let salt = model.load(&grid, 4480.0).unwrap().salt;
    assert_eq!(salt.iter().filter(|&&is| is).count(), 2384);

    let source: BackgroundSource = settings("Smoothed(length: 300)");
    let background = source.load(&grid, Some(&model)).unwrap().velocity(&grid);
    assert!(background.iter().all(|v| (1499.9..2900.0).contains(v)));
}
