//! The embedded font, so that figures need none from the system.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};
use plotters::style::{FontStyle, TextStyle, register_font};
use plotters_backend::text_anchor::{HPos, Pos, VPos};

use super::{INK, UNITS_PER_PIXEL};
use crate::report::table::printable;

/// An SVG viewer without DejaVu falls back on Verdana, which has nearly the same widths.
const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// The size of all text, in CSS pixels.
pub(super) const EM: f64 = 12.0;
/// plotters states a font's size as this many ems.
const SIZE_PER_EM: f64 = 1.24;

pub(super) static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    let bytes = dejavu::sans::regular();
    let registered = register_font(FAMILY, FontStyle::Normal, bytes).ok();
    let font = registered.and(FontRef::try_from_slice(bytes).ok());
    font.expect("the embedded font is valid")
});

pub(super) fn style() -> TextStyle<'static> {
    LazyLock::force(&FONT);
    TextStyle::from((FAMILY, EM * UNITS_PER_PIXEL * SIZE_PER_EM)).color(&INK)
}

/// The glyphs of `text` along a baseline from the origin, and their width, at `zoom` times the
/// size in CSS pixels.
pub(super) fn typeset(text: &str, zoom: f64) -> (Vec<Glyph>, f64) {
    let ems_high = FONT.height_unscaled() / FONT.units_per_em().unwrap_or(2048.0);
    let font = FONT.as_scaled((EM * zoom) as f32 * ems_high);
    let (mut glyphs, mut pen) = (Vec::<Glyph>::new(), 0.0);
    for character in text.chars() {
        let id = font.glyph_id(character);
        pen += glyphs.last().map_or(0.0, |last| font.kern(last.id, id));
        glyphs.push(id.with_scale_and_position(font.scale(), point(pen, 0.0)));
        pen += font.h_advance(id);
    }
    (glyphs, f64::from(pen))
}

/// The width of `text` in CSS pixels.
pub(super) fn width(text: &str) -> f64 {
    typeset(text, 1.0).1
}

/// From its `anchor` to where a text of this `width` starts on its baseline, as plotters' SVG backend has it.
pub(super) fn offset(anchor: Pos, width: f64) -> (f64, f64) {
    let start = match anchor.h_pos {
        HPos::Left => 0.0,
        HPos::Center => -width / 2.0,
        HPos::Right => -width,
    };
    let baseline = match anchor.v_pos {
        VPos::Top => 9.0,
        VPos::Center => 3.5,
        VPos::Bottom => -3.5,
    };
    (start, baseline)
}

/// The distance between lines, in CSS pixels.
pub(super) const LEADING: f64 = 1.25 * EM;

/// `text` on up to three lines of at most `room` CSS pixels, broken between words.
pub(super) fn wrap(text: &str, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split(' ') {
        let is_full = lines.len() == 3;
        match lines.last_mut() {
            Some(line) if is_full || width(&format!("{line} {word}")) <= room => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines.iter().map(|line| fit(line, room)).collect()
}

/// `text` on one line of at most `room` CSS pixels. It loses its middle if it must, because
/// related names tend to differ at their ends.
pub(super) fn fit(text: &str, room: f64) -> String {
    let text = printable(text);
    if width(&text) <= room {
        return text;
    }
    let characters: Vec<char> = text.chars().collect();
    let shortened = |kept: usize| -> String {
        let (head, tail) = (&characters[..kept], &characters[characters.len() - kept..]);
        head.iter().chain(&['…']).chain(tail).collect()
    };
    let candidates = (0..(characters.len() / 2).min(100)).map(shortened);
    candidates
        .take_while(|text| width(text) <= room)
        .last()
        .unwrap_or_default()
}

/// Whether the font has this character, in a script that runs from left to right.
pub(in crate::report) fn can_draw(character: char) -> bool {
    let runs_leftwards = ('\u{590}'..='\u{8ff}').contains(&character);
    character.is_control() || (FONT.glyph_id(character).0 != 0 && !runs_leftwards)
}
