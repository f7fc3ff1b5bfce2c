use diapir::Complex64;
use diapir::formats::npy;

use crate::fixtures::{assert_refused, npy_file};

#[test]
fn another_reader_understands_what_we_write() {
    let values: Vec<_> = (0..6).map(|n| Complex64::new(n.into(), -0.5)).collect();
    for shape in [&[6][..], &[2, 3], &[1, 3, 2]] {
        let bytes = npy::to_bytes(shape, &values).unwrap();
        let theirs = npyz::NpyFile::new(&bytes[..]).unwrap();
        assert!(
            theirs
                .shape()
                .iter()
                .map(|&axis| axis as usize)
                .eq(shape.iter().copied())
        );
        assert_eq!(theirs.into_vec::<Complex64>().unwrap(), values);
        assert_eq!(npy::read_complex(&bytes).unwrap().values, values);
    }
    assert_refused(npy::to_bytes(&[4], &values), "6 values");
}

#[test]
fn memory_order_and_byte_order_do_not_matter() {
    let by_rows = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0_f64];
    let by_columns = [1.0, 4.0, 2.0, 5.0, 3.0, 6.0_f64];
    for (fortran, stored) in [(false, by_rows), (true, by_columns)] {
        for (descriptor, body) in [
            ("<f8", stored.map(f64::to_le_bytes).concat()),
            (">f8", stored.map(f64::to_be_bytes).concat()),
            ("<f4", stored.map(|v| (v as f32).to_le_bytes()).concat()),
            (">f4", stored.map(|v| (v as f32).to_be_bytes()).concat()),
            (">i2", stored.map(|v| (v as i16).to_be_bytes()).concat()),
            ("|u1", stored.map(|v| v as u8).to_vec()),
        ] {
            let array = npy::read_real(&npy_file(descriptor, fortran, "(2, 3)", &body)).unwrap();
            assert_eq!((array.shape, array.values), (vec![2, 3], by_rows.to_vec()));
        }
    }
}

#[test]
fn fortran_order_reverses_all_three_axes() {
    let body: Vec<u8> = (0..12u8)
        .flat_map(|n| [n.into(), 1f32])
        .flat_map(f32::to_le_bytes)
        .collect();
    let array = npy::read_complex(&npy_file("<c8", true, "(2, 3, 2)", &body)).unwrap();
    let expected = [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11].map(|n| Complex64::new(n.into(), 1.0));
    assert_eq!(array.values, expected);
}

/// The reason for a reader of our own. Should npyz learn this, it can take over.
#[test]
fn the_long_integers_of_python_2_are_read_though_npyz_refuses_them() {
    let file = npy_file("<f8", false, "(1L, 1L)", &1500f64.to_le_bytes());
    let array = npy::read_real(&file).unwrap();
    assert_eq!((array.shape, array.values), (vec![1, 1], vec![1500.0]));
    assert!(npyz::NpyFile::new(&file[..]).is_err());
}

#[test]
fn refusals_name_the_cause() {
    for (descriptor, shape, cause) in [
        ("<f8", "(3,)", "truncated"),
        (
            "<f8",
            "(4000000000, 4000000000, 4000000000)",
            "over the limit",
        ),
        ("<f8", "(-2,)", "`shape`"),
        ("<c16", "(1,)", "complex"),
        ("|O", "(2,)", "convert them"),
    ] {
        assert_refused(
            npy::read_real(&npy_file(descriptor, false, shape, &[0; 16])),
            cause,
        );
    }
    assert_refused(npy::read_real(b"PK\x03\x04"), ".npz");
}
