//! One small model in every kind of table.

use crate::containers::{SPACING, assert_reads, load, value, warnings};
use crate::fixtures::{Folder, assert_refused};

/// The model's rows with cells parted by `mark`, each after its `label`.
pub fn table(mark: &str, label: impl Fn(usize) -> String, cell: impl Fn(f64) -> String) -> String {
    let row =
        |iz| label(iz) + &Vec::from_iter((0..6).map(|ix| cell(value(iz, ix)))).join(mark) + "\n";
    (0..4).map(row).collect()
}

pub fn labelled_table() -> String {
    let depth = |iz| format!("{};", 25 * iz);
    format!(
        "z\\x;0;50;100;150;200;250\n{}",
        table(";", depth, |it| it.to_string())
    )
}

#[test]
fn labels_are_left_out_of_a_table() {
    let (plain, bare) = (|value: f64| value.to_string(), |_| String::new());
    for mark in [",", ";", "\t", " ", "|"] {
        let header = ["", "0", "1", "2", "3", "4", "5\n"].join(mark);
        let indexed = table(mark, |iz| format!("{iz}{mark}"), plain);
        for text in [
            header.clone() + &indexed,
            indexed,
            header[1..].to_owned() + &table(mark, bare, plain),
        ] {
            assert_reads(&format!("frame{}", mark.as_bytes()[0]), &text, SPACING);
            assert_eq!(warnings(text, SPACING), "");
        }
    }
    let named_rows = table(",", |iz| format!("\"row {iz}\","), plain);
    assert_reads(
        "from R",
        format!("\"\",V1,V2,V3,V4,V5,V6\n{named_rows}"),
        SPACING,
    );
    assert_reads("corner", labelled_table(), "");
    let depths = table(" ", |iz| format!("{} ", 25 * iz), plain);
    assert_reads(
        "count in the corner",
        format!("6 0 50 100 150 200 250\n{depths}"),
        "",
    );
    let bottom_up = Vec::from_iter(depths.lines().rev()).join("\n");
    assert_reads("bottom up", bottom_up, SPACING);

    let like_velocities = table(",", |iz| format!("{},", 3000 + 25 * iz), plain);
    assert_reads("deep", &like_velocities, SPACING);
    assert!(warnings(like_velocities, SPACING).contains("first column, from 3000 to 3075"));
    let uneven = table(",", |iz| format!("{},", 10 * iz * iz), plain);
    assert_refused(
        load(&Folder::new().write("m", uneven), SPACING),
        "not evenly spaced",
    );
}

pub fn nodes(title: &str, row: fn(usize, usize, f64) -> String) -> String {
    let rows = (0..24)
        .map(|at| at * 7 % 24)
        .map(|node| (node / 6, node % 6));
    title.to_owned() + &String::from_iter(rows.map(|(iz, ix)| row(50 * ix, 25 * iz, value(iz, ix))))
}

#[test]
fn a_row_for_each_node_reads_in_any_order() {
    let plain = nodes("", |x, z, v| format!("{x} {z} {v}\n"));
    assert_reads("plain", &plain, "");
    assert_reads(
        "elevations",
        nodes("x,y,v\n", |x, z, v| format!("{x},-{z},{v}\n")),
        "",
    );
    let in_km = |x, z, v| format!("{v};{};{}\n", z as f64 / 1e3, x as f64 / 1e3);
    assert_reads("named", nodes("# Vp;Depth (km);X (km)\n", in_km), "");
    let short = plain.split_once('\n').unwrap().1;
    assert_refused(
        load(&Folder::new().write("m", short), ""),
        "none for x = 0, z = 0",
    );
}

#[test]
fn the_top_of_a_steep_gradient_is_no_row_of_labels() {
    let tops: [fn(usize) -> usize; 3] = [|ix| 9 * ix, |ix| ix * ix, |ix| 50 * ix];
    for (top, stated) in tops.into_iter().zip(["", "", "format: Text"]) {
        let at = |iz: usize, ix| {
            if iz == 0 {
                600 + top(ix)
            } else {
                1800 + 10 * iz + 9 * ix
            }
        };
        let row = |iz| String::from_iter((0..6).map(|ix| format!("{} ", at(iz, ix)))) + "\n";
        let text = String::from_iter((0..4).map(row));
        assert_eq!(warnings(&text, &format!("{SPACING}, {stated}")), "");
        let found = load(
            &Folder::new().write("m", text),
            &format!("{SPACING}, {stated}"),
        );
        assert_eq!(found.unwrap()[0], 600.0);
    }
}

#[test]
fn thousands_separators_are_no_decimal_marks() {
    let grouped = |mark: char| {
        table(
            "\t",
            |_| String::new(),
            move |it| format!("{:.3}", it / 1e3).replace('.', &mark.to_string()),
        )
    };
    for stated in ["", "units: MetresPerSecond", "units: KilometresPerSecond"] {
        assert_reads("comma", grouped(','), &format!("{SPACING}, {stated}"));
    }
    assert_reads(
        "point",
        grouped('.'),
        "spacing: (50, 25), units: MetresPerSecond",
    );
    assert_refused(
        load(&Folder::new().write("m", grouped('.')), SPACING),
        "parts their thousands",
    );
}

#[test]
fn a_bad_corner_makes_no_labels_of_a_table_s_first_row_and_column() {
    for (corner, scale) in [("NaN", 1.0), ("", 1.0), ("n/a", 1e-3)] {
        let cell = |iz: u8, ix: u8| match (iz, ix) {
            (0, 0) => corner.to_owned(),
            _ => (scale * (1500.0 + 40.0 * f64::from(iz) + f64::from(ix))).to_string(),
        };
        let row = |iz| Vec::from_iter((0..7).map(|ix| cell(iz, ix))).join(",") + "\n";
        let folder = Folder::new();
        let path = folder.write("m.csv", String::from_iter((0..5).map(row)));
        assert_refused(load(&path, SPACING), "first cell that is not a number");
    }
}
