//! One small model in every container, and the mistakes made with them.

use std::io::Write;
use std::path::Path;

use diapir::experiment::Experiment;
use diapir::experiment::inputs::{self, GridFile, ShapeSource};
use diapir::formats::segy;
use diapir::model::Grid;

use crate::fixtures::{Folder, Segy, assert_close, assert_refused, npy_file, settings};
use crate::tables::table;

pub const GRID: Grid = Grid {
    nx: 6,
    nz: 4,
    dx: 50.0,
    dz: 25.0,
};

/// As in `samples/make.py`.
pub fn value(iz: usize, ix: usize) -> f64 {
    (1500 + 300 * iz + 7 * (ix * ix % 5)) as f64
}

fn by_rows() -> Vec<f64> {
    Vec::from_iter((0..24).map(|node| value(node / 6, node % 6)))
}

pub fn by_columns(bytes: fn(f32) -> [u8; 4]) -> Vec<u8> {
    Vec::from_iter((0..24).flat_map(|at| bytes(value(at % 4, at / 4) as f32)))
}

pub fn sample(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/samples");
    std::fs::read(folder.join(name)).unwrap()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn record(body: &[u8], mark: fn(u32) -> [u8; 4]) -> Vec<u8> {
    let mark = mark(body.len() as u32);
    [&mark, body, &mark].concat()
}

pub fn embedded_rsf() -> Vec<u8> {
    let header = "n1=4 n2=6 d1=25 d2=50 data_format=\"xdr_float\" in=\"stdin\"\n\x0c\x0c\x04";
    [header.as_bytes(), &by_columns(f32::to_be_bytes)].concat()
}

pub fn load(path: &Path, stated: &str) -> Result<Vec<f64>, inputs::Error> {
    let section = settings::<GridFile>(&format!("(path: {path:?}, {stated})")).velocity(&GRID)?;
    assert_eq!(*section.grid(), GRID);
    Ok(section.values().to_vec())
}

#[track_caller]
pub fn assert_reads(name: &str, bytes: impl AsRef<[u8]>, stated: &str) {
    let folder = Folder::new();
    let found = load(&folder.write(name, bytes), stated).expect(name);
    assert_close(&found, &by_rows(), 1e-9);
}

/// What loading an experiment with this model warns of.
pub fn warnings(bytes: impl AsRef<[u8]>, stated: &str) -> String {
    let folder = Folder::new();
    folder.write("model", bytes);
    let text = format!(
        "Experiment(grid: (nx: 6, nz: 4, dx: 50, dz: 25), bands: [[2]],
        survey: (sources: Points([(0, 0)]), receivers: Points([(50, 0)]), wavelet: Impulse),
        models: [Salt(name: \"m\", shape: Polygons([]), background: File(path: \"model\", {stated}))])"
    );
    let experiment = Experiment::load(folder.write("x.ron", text)).unwrap();
    experiment.warnings().join("\n")
}

pub const SPACING: &str = "spacing: (50, 25)";

#[test]
fn every_container_gives_the_model_and_its_spacing_plain_or_in_gzip() {
    let names = [
        "model.npz",
        "struct.mat",
        "transposed.mat",
        "model.h5",
        "version73.mat",
    ];
    let ours = [
        embedded_rsf(),
        segy::model_to_bytes(&GRID, &by_rows()).unwrap(),
    ];
    for bytes in names.map(sample).into_iter().chain(ours) {
        assert_reads("unnamed", &bytes, "");
        assert_reads("model.gz", gzip(&bytes), "");
        assert_eq!(warnings(&bytes, SPACING), "");
        assert!(warnings(&bytes, "spacing: (50, 50)").contains("states dz = 25 m"));
        let description = inputs::describe(&Folder::new().write("model", bytes)).unwrap();
        assert_eq!(description.picture.unwrap().values.len(), 24);
    }
}

#[test]
fn of_several_plausible_arrays_one_must_be_named() {
    let folder = Folder::new();
    let path = folder.write("two.npz", sample("two.npz"));
    assert_refused(
        load(&path, SPACING),
        "\"true\" [4, 6], \"start\" [4, 6]; name one",
    );
    assert_refused(
        load(&path, "array: \"truth\""),
        "has no array \"truth\"; it has",
    );
    assert_refused(load(&path, "array: \"true\""), "give `spacing");
    assert_eq!(
        load(&path, "array: \"true\", spacing: (50, 25)").unwrap(),
        by_rows()
    );
    let mask: ShapeSource = settings(&format!("Mask(path: {path:?}, {SPACING})"));
    assert_eq!(
        mask.mask(&GRID).unwrap(),
        Vec::from_iter((0..24).map(|node| node / 6 == 2))
    );
    assert_reads("m", sample("struct.mat"), "array: \"model.vp\"");
    assert_reads("m", sample("model.h5"), "array: \"/earth/vp\"");
    let cube = load(&folder.write("m", sample("model.h5")), "array: \"shots\"");
    assert_refused(cube, "more than two axes");
}

#[test]
fn an_rsf_header_finds_its_moved_numbers_and_its_last_words_count() {
    let folder = Folder::new();
    let header = "sfspike: n1=9 in=\"/gone/old.rsf@\"\n\tn1=4 d1=0.025 unit1=km n2=1\n\
                  n3=6 d3=0.05 unit3=\"km\" data_format=\"native_float\" in=\"/gone/my v.rsf@\"";
    let path = folder.write("v.rsf", header);
    assert_refused(load(&path, ""), "put \"my v.rsf@\" beside it");
    folder.write("my v.rsf@", &by_columns(f32::to_le_bytes)[4..]);
    assert_refused(load(&path, ""), "truncated");
    folder.write("my v.rsf@", by_columns(f32::to_le_bytes));
    assert_eq!(load(&path, "").unwrap(), by_rows());
    let stale_unit = folder.write("v.rsf", format!("{header} d3=50"));
    assert_refused(load(&stale_unit, ""), "give `spacing");
}

#[test]
fn fortran_s_records_are_taken_off_in_either_byte_order() {
    let stated = "spacing: (50, 25), format: Raw(nx: 6, nz: 4), axes: XZ";
    assert_reads(
        "m",
        record(&by_columns(f32::to_be_bytes), u32::to_be_bytes),
        stated,
    );
    let body = by_columns(f32::to_le_bytes);
    let shape_and_columns = [&[6, 0, 0, 0, 4, 0, 0, 0][..]]
        .into_iter()
        .chain(body.chunks(16));
    let records = Vec::from_iter(shape_and_columns.flat_map(|it| record(it, u32::to_le_bytes)));
    assert_reads("m", &records, stated);
    let text = inputs::describe(&Folder::new().write("m", records))
        .unwrap()
        .text;
    assert!(
        text.contains("Raw(nx: 6, nz: 4, sample: Float32, byte_order: Little), axes: XZ"),
        "{text}"
    );
    let two_models = record(&body, u32::to_le_bytes).repeat(2);
    assert_refused(
        load(&Folder::new().write("m", two_models), stated),
        "holds 192 bytes",
    );
}

#[test]
fn the_layout_of_a_raw_file_is_guessed_for_its_picture() {
    let grid = Grid {
        nx: 60,
        nz: 24,
        ..GRID
    };
    let is_salt = |(x, z): (f64, f64)| (x - 1400.0).hypot(z - 300.0) < 200.0;
    for slope in [0.0, 0.8] {
        let velocity = |at: (f64, f64)| {
            if is_salt(at) {
                4500.0
            } else {
                1500.0 + slope * at.1
            }
        };
        let bytes = Vec::from_iter(grid.points().flat_map(|at| f64::to_be_bytes(velocity(at))));
        let description = inputs::describe(&Folder::new().write("m.bin", bytes)).unwrap();
        let expected = "Raw(nx: 60, nz: 24, sample: Float64, byte_order: Big), axes: ZX";
        assert!(description.text.contains(expected), "{}", description.text);
        assert_eq!(description.picture.unwrap().columns, 60);
    }
}

#[test]
fn numpy_s_native_order_needs_no_mark() {
    let body = Vec::from_iter(by_rows().into_iter().flat_map(f64::to_le_bytes));
    for descriptor in ["=f8", "f8"] {
        assert_reads(
            "m.npy",
            npy_file(descriptor, false, "(4, 6)", &body),
            SPACING,
        );
    }
}

#[test]
fn what_is_not_read_is_named() {
    let tar = [&[b'x'; 257][..], b"ustar\0"].concat();
    let bomb = gzip(&[0; 1 << 20]).repeat(129);
    for (name, bytes, cause) in [
        ("m.nc", b"CDF\x01\0\0\0\0".to_vec(), "classic NetCDF"),
        ("m.bz2", b"BZh91AY&SY".to_vec(), "bzip2"),
        ("m.tar.gz", gzip(&tar), "a tar archive"),
        ("m.npy", b"\n\n<!DOCTYPE html>".to_vec(), "a web page"),
        ("m.mat", vec![0; 200], "version 4"),
        (
            "m.gz",
            gzip(&sample("model.h5"))[..90].to_vec(),
            "truncated",
        ),
    ] {
        assert_refused(load(&Folder::new().write(name, bytes), SPACING), cause);
    }
    assert_refused(
        load(&Folder::new().write("m.gz", bomb), SPACING),
        "unpacks to over 128 MiB",
    );
}

#[test]
fn likely_misreadings_draw_a_warning_and_right_ones_none() {
    let rows = Vec::from_iter(
        by_rows()
            .into_iter()
            .flat_map(|it| (it as f32).to_le_bytes()),
    );
    for (bytes, right, wrong) in [
        (by_columns(f32::to_le_bytes), "XZ", "ZX"),
        (rows, "ZX", "XZ"),
    ] {
        let stated = |axes| format!("{SPACING}, format: Raw(nx: 6, nz: 4), axes: {axes}");
        assert_eq!(warnings(&bytes, &stated(right)), "");
        assert!(warnings(&bytes, &stated(wrong)).contains(&format!("`axes: {right}` is meant")));
    }
    let feet = table(" ", |_| String::new(), |it| (it / 0.3048).to_string());
    assert!(warnings(&feet, SPACING).contains("look like ft/s"));
    assert_eq!(
        warnings(&feet, "spacing: (50, 25), units: MetresPerSecond"),
        ""
    );
}

#[test]
fn a_model_with_the_wrong_kind_of_float_is_refused_with_the_cure() {
    // From 256 to 4095, an IBM float has the exponent 0x43.
    let ibm: fn(f64) -> i64 = |value| 0x4300_0000 + 4096 * value as i64;
    let ieee: fn(f64) -> i64 = |value| (value as f32).to_bits().into();
    for (code, bits, cure) in [(5, ibm, "sample: Ibm32"), (1, ieee, "sample: Float32")] {
        let mut file = Segy::new(4, &[(3225, 2, code), (3217, 2, 25)]);
        for ix in 0..6 {
            file.block(240, &[(181, 4, 50 * ix as i64)]);
            (0..4).for_each(|iz| _ = file.block(4, &[(1, 4, bits(value(iz, ix)))]));
        }
        assert_refused(load(&Folder::new().write("m.sgy", &file.bytes), ""), cure);
        assert_reads("m.sgy", &file.bytes, cure);
    }
}

#[test]
fn an_rsf_header_is_believed_before_a_namesake_beside_it() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    let data = elsewhere.write("v.rsf@", by_columns(f32::to_le_bytes));
    folder.write("v.rsf@", by_columns(|it| (it + 200.0).to_le_bytes()));
    let header = format!(
        "n1=4 n2=6 d1=25 d2=50 data_format=float in=\"{}\"",
        data.display()
    );
    assert_eq!(load(&folder.write("v.rsf", header), "").unwrap(), by_rows());
}

#[test]
fn seplib_s_text_has_an_element_size_of_zero() {
    let numbers = String::from_iter((0..24).map(|at| format!("{} ", value(at % 4, at / 4))));
    let header = "n1=4 n2=6 d1=25 d2=50 esize=0 in=stdin\n\x0c\x0c\x04";
    assert_reads("m.H", header.to_owned() + &numbers, "");
}

#[test]
fn records_that_the_stated_shape_leaves_over_draw_a_warning() {
    let body = by_columns(f32::to_le_bytes);
    let columns = body.chunks(16).take(2).chain(body.chunks(16));
    let records = Vec::from_iter(columns.flat_map(|it| record(it, u32::to_le_bytes)));
    let stated = |nx| format!("{SPACING}, format: Raw(nx: {nx}, nz: 4), axes: XZ");
    assert!(warnings(&records, &stated(6)).contains("`nx: 8, nz: 4` is meant"));
    assert_eq!(warnings(&records, &stated(8)), "");
}

#[test]
fn a_section_s_first_depth_and_first_x_are_its_origin() {
    let mut file = Segy::new(4, &[(3217, 2, 25)]);
    for ix in (0..6).rev() {
        let column = Vec::from_iter((0..4).map(|iz| value(iz, ix)));
        file.trace(&[(109, 2, -25), (181, 4, 100 + 50 * ix as i64)], &column);
    }
    assert_reads("m.sgy", &file.bytes, "");
    assert!(warnings(&file.bytes, "").contains("`origin: (100, -25)`"));
    assert_eq!(warnings(&file.bytes, "origin: (0, 0)"), "");
}
