//! Each drawing on a small picture.

use super::*;
use crate::inversion::methods::newton::moves::pictures::picture_after;

#[test]
#[rustfmt::skip]
fn only_a_short_gap_under_salt_is_bridged() {
    let before = [
        "##..###########",
        "######..##....#",
    ];
    let after = [
        "##..###########",
        "##########....#",
    ];
    assert_eq!(picture_after(&before, 200.0, bridge), after);
}

#[test]
#[rustfmt::skip]
fn a_wall_leans_outward_and_a_flank_under_an_overhang_does_not() {
    let before = [
        "###.......#####....",
        "###.......##.......",
        "###.......##.......",
        "###.......##.......",
        "###.......##.......",
        "###.......##.......",
        "...................",
    ];
    let after = [
        "###.......#####....",
        "###.......##.......",
        "###.......##.......",
        "####......##.......",
        "####......##.......",
        "#####.....##.......",
        "...................",
    ];
    assert_eq!(picture_after(&before, 200.0, lean_to_the_right), after);
}

#[test]
#[rustfmt::skip]
fn a_stock_keeps_its_root_and_loses_a_thin_bed_and_the_mother_layer() {
    let before = [
        "..............",
        "..#####.......",
        "..#####..####.",
        "..#####.......",
        "..#####.......",
        "..#####.......",
        "##############",
        "##############",
    ];
    let mut after = ["..#####......."; 8];
    after[0] = "..............";
    assert_eq!(picture_after(&before, 500.0, keep_thick), after);
}

#[test]
#[rustfmt::skip]
fn a_notch_under_salt_is_closed_but_no_valley_in_its_top_and_no_gap_between_bodies() {
    let before = [
        "####.#######",
        "############",
        "#######.####",
        "#######.####",
        "############",
        "............",
        "############",
        "############",
        "############",
        "############",
    ];
    let mut after = before;
    after[2..4].fill("############");
    assert_eq!(picture_after(&before, 400.0, close), after);
}

#[test]
#[rustfmt::skip]
fn a_narrow_blob_is_trimmed_and_a_narrow_top_is_not() {
    let before = [
        "..#.........",
        "..########..",
        "..########..",
        "......##....",
        "......##....",
        "............",
    ];
    let mut after = before;
    after[3..5].fill("............");
    assert_eq!(picture_after(&before, 200.0, trim), after);
}

#[test]
#[rustfmt::skip]
fn a_keel_gets_a_root_and_a_flat_base_does_not() {
    let before = [
        "#######..########",
        "#######..########",
        "..###....########",
        "...#.....########",
        ".................",
        ".................",
    ];
    let after = [
        "#######..########",
        "#######..########",
        "..###....########",
        "..###....########",
        "..###............",
        "..###............",
    ];
    assert_eq!(picture_after(&before, 250.0, root), after);
}

#[test]
#[rustfmt::skip]
fn a_thin_sheet_stays_if_it_is_the_first_body() {
    let before = [
        "..........",
        ".######...",
        "..........",
        "..#####...",
        "..........",
        "..........",
        "##########",
        "##########",
    ];
    let mut after = [".........."; 8];
    after[1] = before[1];
    assert_eq!(picture_after(&before, 500.0, keep_first_and_thick), after);
}

#[test]
#[rustfmt::skip]
fn a_root_is_cut_off_at_the_base_beside_it_and_a_stock_stays() {
    let before = [
        "..#######.......##",
        "..#######.......##",
        "..###...........##",
        "..#####.........##",
        "..#####.........##",
    ];
    let mut after = before;
    after[2..].fill("................##");
    assert_eq!(picture_after(&before, 200.0, uproot), after);
}
