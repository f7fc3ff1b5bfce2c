//! Models in files, loaded as an experiment loads them.

use std::path::Path;

use diapir::experiment::inputs::{
    self, BackgroundSource, GridFile, Input, ShapeSource, VelocityModel,
};
use diapir::formats::{npy, segy};
use diapir::model::{self, Background, Grid, Shape};

use crate::fixtures::{Folder, assert_close, assert_refused, settings};

const GRID: Grid = Grid {
    nx: 21,
    nz: 11,
    dx: 50.0,
    dz: 50.0,
};
const SEDIMENT: Background = Background::Linear {
    surface: 1500.0,
    slope: 1.0,
};
const BODY: Shape = Shape::Disc {
    centre: (600.0, 250.0),
    radius: 140.0,
};

fn truth(grid: &Grid) -> Vec<f64> {
    model::with_salt(&SEDIMENT.velocity(grid), &BODY.mask(grid), 4500.0)
}

fn by_columns(values: &[f64]) -> Vec<f64> {
    (0..GRID.nx)
        .flat_map(|ix| values[ix..].iter().step_by(GRID.nx))
        .copied()
        .collect()
}

fn array(values: &[f64]) -> Vec<u8> {
    npy::to_bytes(&[GRID.nz, GRID.nx], values).unwrap()
}

fn scaled(factor: f64) -> Vec<u8> {
    array(&truth(&GRID).iter().map(|v| v * factor).collect::<Vec<_>>())
}

fn grid_file(path: &Path, stated: &str) -> GridFile {
    settings(&format!("(path: {path:?}, spacing: (50, 50), {stated})"))
}

fn load(path: &Path, stated: &str, grid: &Grid) -> Result<Vec<f64>, inputs::Error> {
    Ok(VelocityModel::new(grid_file(path, stated))
        .load(grid, 4500.0)?
        .velocity)
}

#[test]
fn every_format_gives_the_same_model() {
    let (folder, velocity) = (Folder::new(), truth(&GRID));
    let text: String = velocity
        .chunks(GRID.nx)
        .map(|row| format!("{row:?}\n").replace(['[', ']'], ""))
        .collect();
    let raw = by_columns(&velocity)
        .into_iter()
        .flat_map(|v| (v as f32).to_be_bytes());
    let segy = segy::model_to_bytes(&GRID, &velocity).unwrap();
    for (name, bytes, stated) in [
        ("v.npy", array(&velocity), ""),
        ("km.npy", scaled(1e-3), "units: KilometresPerSecond"),
        ("ft.npy", scaled(1.0 / 0.3048), "units: FeetPerSecond"),
        ("v.csv", text.into(), ""),
        ("v.SGY", segy.clone(), ""),
        ("unnamed", segy, ""),
        (
            "v.bin",
            [0; 8].into_iter().chain(raw).collect(),
            "axes: XZ, format: Raw(nx: 21, nz: 11, byte_order: Big, skip_bytes: 8)",
        ),
    ] {
        assert_eq!(
            load(&folder.write(name, bytes), stated, &GRID).unwrap(),
            velocity,
            "{name}"
        );
    }
}

#[test]
fn wrong_units_are_named() {
    let folder = Folder::new();
    let mut holed = truth(&GRID);
    holed[23] = f64::NAN;
    for (bytes, stated, cause) in [
        (scaled(1e-3), "", "look like km/s"),
        (scaled(1.0 / 0.3048), "", "look like ft/s"),
        (scaled(1.0), "units: KilometresPerSecond", "check `units`"),
        (array(&holed), "", "NaN at ix = 2, iz = 1"),
    ] {
        assert_refused(load(&folder.write("v.npy", bytes), stated, &GRID), cause);
    }
}

#[test]
fn a_transposed_array_is_named_even_where_it_would_fit() {
    let folder = Folder::new();
    let path = folder.write(
        "v.npy",
        npy::to_bytes(&[GRID.nx, GRID.nz], &by_columns(&truth(&GRID))).unwrap(),
    );
    let corner = Grid {
        nx: 5,
        nz: 5,
        ..GRID
    };
    assert_refused(load(&path, "", &GRID), "looks transposed");
    assert_refused(load(&path, "", &corner), "looks transposed");
    assert_eq!(load(&path, "axes: XZ", &GRID).unwrap(), truth(&GRID));

    let uniform = folder.write("uniform.npy", array(&vec![2000.0; GRID.nodes()]));
    assert_refused(load(&uniform, "", &corner), "state `axes: ZX`");
    assert_eq!(load(&uniform, "axes: ZX", &corner).unwrap(), [2000.0; 25]);
}

#[test]
fn raw_files_must_be_described_in_full() {
    let folder = Folder::new();
    let path = folder.write(
        "v.bin",
        truth(&GRID)
            .into_iter()
            .flat_map(f64::to_be_bytes)
            .collect::<Vec<_>>(),
    );
    for (stated, cause) in [
        ("", "needs `format: Raw"),
        ("format: Raw(nx: 21, nz: 11)", "order must be stated"),
        (
            "axes: ZX, format: Raw(nx: 21, nz: 11)",
            "numbers of 8 bytes would fit",
        ),
        (
            "axes: ZX, format: Raw(nx: 21, nz: 11, sample: Float64)",
            "`byte_order`",
        ),
    ] {
        assert_refused(load(&path, stated, &GRID), cause);
    }
    assert_refused(
        load(&path.with_file_name("absent.npy"), "", &GRID),
        "absent.npy",
    );
}

#[test]
fn a_mask_is_zeros_and_ones() {
    let (folder, salt) = (Folder::new(), BODY.mask(&GRID));
    let mask =
        |bytes| ShapeSource::Mask(grid_file(&folder.write("salt.npy", bytes), "")).mask(&GRID);
    assert_eq!(
        mask(array(&salt.iter().map(|&is| is.into()).collect::<Vec<_>>())).unwrap(),
        salt
    );
    assert_refused(mask(scaled(1.0)), "only 0 and 1");
}

#[test]
fn a_finer_model_gives_sharp_salt_and_a_salt_free_background() {
    let (folder, fine) = (Folder::new(), GRID.refined(3));
    let path = folder.write(
        "v.npy",
        npy::to_bytes(&[fine.nz, fine.nx], &truth(&fine)).unwrap(),
    );
    let mut model = VelocityModel::new(GridFile::new(&path, (fine.dx, fine.dz)));
    let blended = model.load(&GRID, 4500.0).unwrap();
    assert!(
        blended
            .velocity
            .iter()
            .any(|v| (2100.0..4000.0).contains(v))
    );
    model.sharp = true;
    let sharp = model.load(&GRID, 4500.0).unwrap();
    let sediment = SEDIMENT.velocity(&GRID);
    assert_close(
        &sharp.velocity,
        &model::with_salt(&sediment, &sharp.salt, 4500.0),
        0.2,
    );
    let wrong = std::iter::zip(&sharp.salt, BODY.mask(&GRID)).filter(|&(&a, b)| a != b);
    assert!(wrong.count() <= 4);

    for text in ["Smoothed(length: 100)", "Lateral(length: 100)"] {
        let source: BackgroundSource = settings(text);
        assert_close(
            &source.load(&GRID, Some(&model)).unwrap().velocity(&GRID),
            &sediment,
            10.0,
        );
        assert_refused(source.load(&GRID, None), "`from`");
    }
    let source: BackgroundSource = settings(&format!(
        "Smoothed(length: 0, from: (file: (path: {path:?}, spacing: (1, 1))))"
    ));
    assert_eq!(source.paths(), [path]);
}

#[test]
fn a_description_shows_a_model_as_it_is_stored() {
    let (folder, velocity) = (Folder::new(), truth(&GRID));
    for bytes in [
        array(&velocity),
        segy::model_to_bytes(&GRID, &velocity).unwrap(),
    ] {
        let description = inputs::describe(&folder.write("model", bytes)).unwrap();
        assert!(
            description.text.contains("value: 1500 to 4500\n"),
            "{}",
            description.text
        );
        let picture = description.picture.unwrap();
        assert_eq!((picture.columns, picture.signed), (GRID.nx, false));
        assert_eq!(picture.values, velocity);
    }
}
