use diapir::formats::{delimited, text};

use crate::fixtures::assert_refused;

#[test]
fn every_encoding_gives_the_same_text() {
    let clean = "// Dôme, 3 €\n(nx: 5)\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let files: [Vec<u8>; 7] = [
        marked.clone().into(),
        clean.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        utf16(clean, u16::to_be_bytes),
        b"// D\xf4me, 3 \x80\r\n(nx: 5)\r\n\x1a".into(),
    ];
    for file in files {
        assert_eq!(text::decode(&file), clean);
    }
}

#[test]
fn tables_read_the_same_however_they_were_saved() {
    for file in [
        "1500.5\t1600\t1700\n2500\t2600.25\t2700\n",
        "1500.5, 1600, 1700,\n2500, 2600.25, 2700,",
        "\u{feff}sep=;\r\nModel 7, 2024;;\r\n\r\n1500,5;1600;1700\r\n;;\r\n2500;2600,25;2700\r\n",
        "# by savetxt\n  1.5005e+03   1.6e3  1.7D3\n 2500 2600.25 2700 # deep\n",
        "1500,5 1600 1700\n2500 2600,25 2700\n",
        "1500,5 1600,0 1700,0\n2500 2600,25 2700\n",
        "x0,x1,x2\n\"1,500.5\",\"1600\",1700\n2500,\"2600,25\",2700\n",
        ";1.500,5;1'600;1 700\n;2500;2.600,25;2700\n",
    ] {
        let table = delimited::read(file.as_bytes()).expect(file);
        assert_eq!(table.shape, [2, 3], "{file}");
        assert_eq!(
            table.values,
            [1500.5, 1600.0, 1700.0, 2500.0, 2600.25, 2700.0],
            "{file}"
        );
    }
}

#[test]
fn a_mistake_is_located_and_never_skipped() {
    for (file, cause) in [
        ("15OO,1600,1700\n1,2,3\n", "line 1, column 1 holds \"15OO\""),
        ("1,2,3\n\n4,5\n", "line 3 has 2 numbers"),
        ("1,2,3\n4,,6\n", "line 2, column 2 is empty"),
        ("1,2,3\n,5,6\n", "line 2, column 1 is empty"),
        ("1 2 3\n4 NaN 6\n", "line 2, column 2"),
        ("1;2;#N/A\n4;5;#N/A\n", "line 1, column 3"),
        ("1,2,3\n#N/A,5,6\n7,8,9\n", "line 2, column 1"),
        ("1 2 3\n4\t5\t6\n", "line 1, column 1"),
        ("1,2\n3,4\nend\n", "line 3"),
        ("a title alone\n", "no rows"),
    ] {
        assert_refused(delimited::read(file.as_bytes()), cause);
    }
}
