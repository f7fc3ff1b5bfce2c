//! Damaged files make no reader panic, nor allocate much more than the file's size.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Cursor;

use diapir::Complex64;
use diapir::experiment::inputs::{self, BackgroundSource, Recording};
use diapir::formats::{delimited, npy, segy};
use diapir::model::Grid;
use diapir::survey::{Survey, Wavelet};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::fixtures::{Folder, Segy, npy_file, settings};
use crate::{containers, shot_files};

const GRID: Grid = Grid {
    nx: 3,
    nz: 2,
    dx: 50.0,
    dz: 50.0,
};
const VELOCITY: [f64; 6] = [1500.0, 1500.0, 1500.0, 2000.0, 2000.0, 2100.0];
/// Far above what files of a few kilobytes need, and below what their headers can claim.
const MOST_BYTES: usize = 100_000;

thread_local! {
    static LARGEST_REQUEST: Cell<usize> = const { Cell::new(0) };
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

// SAFETY: every call goes unchanged to the system's allocator.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST_REQUEST.set(LARGEST_REQUEST.get().max(layout.size()));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Bytes that are likely to matter to a reader, or any others.
fn patch() -> impl Strategy<Value = Vec<u8>> {
    let telling: Vec<&[u8]> = vec![
        b"\0",
        b"\0\0",
        b"\x02",
        b"\xff\xff",
        b"\x7f\xff\xff\xff",
        b"\x80\0",
        b"\xff\xfe",
        b"0",
        b"999999",
        b"99999999999999999999",
        b"e999",
        b",",
        b";",
        b"\"",
        b"\n",
        b"\t",
        b"#",
        b"(",
        b"'",
        "é".as_bytes(),
    ];
    prop_oneof![
        select(telling).prop_map(Vec::from),
        prop::collection::vec(any::<u8>(), 1..5)
    ]
}

/// `file` with patches written over it or into it from `start` on, and sometimes cut short.
fn damage(file: Vec<u8>, start: usize) -> impl Strategy<Value = Vec<u8>> {
    let edits = prop::collection::vec((any::<Index>(), patch(), prop::bool::weighted(0.15)), 1..6);
    (edits, prop::option::weighted(0.1, any::<Index>())).prop_map(move |(edits, cut)| {
        let mut bytes = file.clone();
        for (place, patch, insert) in edits {
            let at = start + place.index(bytes.len() - start);
            let end = if insert {
                at
            } else {
                bytes.len().min(at + patch.len())
            };
            bytes.splice(at..end, patch);
        }
        bytes.truncate(cut.map_or(usize::MAX, |place| place.index(bytes.len())));
        bytes
    })
}

/// `read` says whether it accepted a file. It must accept some and refuse some, or the damage
/// would be too heavy or too light to show anything.
fn survives(file: Vec<u8>, start: usize, read: impl Fn(&[u8]) -> bool) {
    survives_within(MOST_BYTES, file, start, read);
}

fn survives_within(most_bytes: usize, file: Vec<u8>, start: usize, read: impl Fn(&[u8]) -> bool) {
    assert!(read(&file));
    let config = Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let accepted = Cell::new(0);
    let outcome = TestRunner::new(config).run(&damage(file, start), |bytes| {
        LARGEST_REQUEST.set(0);
        accepted.set(accepted.get() + u32::from(read(&bytes)));
        prop_assert!(
            LARGEST_REQUEST.get() < most_bytes,
            "{}",
            LARGEST_REQUEST.get()
        );
        Ok(())
    });
    outcome.unwrap();
    assert!((5..995).contains(&accepted.get()), "{accepted:?}");
}

/// Describes a file and derives a background from it.
fn as_model(folder: &Folder, bytes: &[u8], stated: &str) -> bool {
    let path = folder.write("model", bytes);
    let _ = inputs::describe(&path);
    let text = format!(
        "Smoothed(length: 50, from: (file: (path: {path:?}, spacing: (50, 50), {stated})))"
    );
    settings::<BackgroundSource>(&text)
        .load(&GRID, None)
        .is_ok()
}

fn as_recording(folder: &Folder, bytes: &[u8], kind: &str) -> bool {
    let path = folder.write("data", bytes);
    let _ = inputs::describe(&path);
    let survey = Survey::new(
        vec![(0.0, 0.0)],
        vec![(50.0, 0.0), (100.0, 0.0)],
        Wavelet::Impulse,
    );
    let recording: Recording = settings(&format!("{kind}(path: {path:?})"));
    recording.load(&GRID, Some(&survey), &[3.0]).is_ok()
}

#[test]
fn npy_models() {
    let (folder, body) = (Folder::new(), [1500f32, 2000.0].repeat(3));
    let file = npy_file(
        "<f4",
        true,
        "(2, 3)",
        &body
            .iter()
            .flat_map(|v| v.to_le_bytes())
            .collect::<Vec<_>>(),
    );
    survives(file, 0, |bytes| as_model(&folder, bytes, ""));
}

#[test]
fn npy_data() {
    let folder = Folder::new();
    let file = npy::to_bytes(&[1, 1, 2], &[Complex64::I; 2]).unwrap();
    survives(file, 0, |bytes| as_recording(&folder, bytes, "Npy"));
}

#[test]
fn raw_models() {
    let folder = Folder::new();
    let stated = "axes: ZX, format: Raw(nx: 3, nz: 2, sample: Float64)";
    survives(VELOCITY.map(f64::to_le_bytes).concat(), 0, |bytes| {
        as_model(&folder, bytes, stated)
    });
}

#[test]
fn text_models() {
    let folder = Folder::new();
    let file = "A title\r\n1500,0;\"1500\";1.500,0\r\n\r\n2000;2000;2,1e3 # deep\r\n";
    survives(file.into(), 0, |bytes| {
        let _ = delimited::read(bytes);
        as_model(&folder, bytes, "")
    });
}

#[test]
fn segy_models() {
    let folder = Folder::new();
    let file = segy::model_to_bytes(&GRID, &VELOCITY).unwrap();
    survives(file, 3200, |bytes| as_model(&folder, bytes, "format: Segy"));
}

#[test]
fn segy_shots_of_revision_two() {
    let folder = Folder::new();
    let mut file = Segy::new(4, &[(3501, 2, 0x0200)]);
    for receiver in [50, 100] {
        file.trace(&[(81, 4, receiver), (115, 2, 4)], &[1.0, -2.0, 3.0, 0.0]);
    }
    survives(file.bytes, 3200, |bytes| {
        let _ = segy::read_array(Cursor::new(bytes));
        as_recording(&folder, bytes, "Segy")
    });
}

#[test]
fn archives_and_matlab_files() {
    let folder = Folder::new();
    for name in ["model.npz", "struct.mat", "transposed.mat"] {
        survives(containers::sample(name), 0, |bytes| {
            as_model(&folder, bytes, "")
        });
    }
}

#[test]
fn hdf5_files() {
    let folder = Folder::new();
    // Chunks that were never written read as zeros, so only the limit on unpacking bounds an array.
    for name in ["model.h5", "version73.mat"] {
        survives_within(129 << 20, containers::sample(name), 0, |bytes| {
            as_model(&folder, bytes, "")
        });
    }
}

#[test]
fn rsf_and_tables_plain_or_in_gzip() {
    let folder = Folder::new();
    let nodes = crate::tables::nodes("x z v\n", |x, z, v| format!("{x} {z} {v}\n"));
    let packed = containers::gzip(&containers::embedded_rsf());
    for file in [
        containers::embedded_rsf(),
        packed,
        crate::tables::labelled_table().into(),
        nodes.into(),
    ] {
        survives(file, 0, |bytes| as_model(&folder, bytes, ""));
    }
}

#[test]
fn fortran_records() {
    let folder = Folder::new();
    let file = containers::record(&containers::by_columns(f32::to_be_bytes), u32::to_be_bytes);
    survives(file, 0, |bytes| {
        as_model(&folder, bytes, "axes: XZ, format: Raw(nx: 6, nz: 4)")
    });
}

#[test]
fn seismic_unix_and_extended_headers() {
    let folder = Folder::new();
    for (file, start) in [
        (shot_files::seismic_unix(true), 0),
        (shot_files::extended(), 3200),
    ] {
        survives(file, start, |bytes| {
            let path = folder.write("data", bytes);
            let _ = inputs::describe(&path);
            let recording: Recording = settings(&format!("Segy(path: {path:?})"));
            recording
                .load(&Grid { nx: 21, ..GRID }, None, &[3.0])
                .is_ok()
        });
    }
}
