//! A PDF backend for plotters. Lines stay lines, and text stays text in the embedded font, as journals ask.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::io::Write;

use ab_glyph::{Font, GlyphId};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{
    CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap,
};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};
use subsetter::GlyphRemapper;

use super::UNITS_PER_PIXEL;
use super::font::{self, FONT};
use super::image::Levels;
use super::layout::Rectangle;
use crate::report::Error;

/// A subset's name starts with any six capitals and a plus.
const FONT_NAME: Name<'_> = Name(b"DIAPIR+DejaVuSans");
const FONT_KEY: Name<'_> = Name(b"F");
/// The codes in the text are the glyphs' own numbers.
const IDENTITY: SystemInfo<'_> = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};
/// The handles of the cubic curve that is nearest to a quarter of the unit circle.
const HANDLE: f32 = 0.552_284_8;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub(super) struct Page {
    /// In CSS pixels.
    size: (f64, f64),
    /// The points in one of those.
    pixel: f64,
    content: Content,
    glyphs: GlyphRemapper,
    /// What each glyph of the subset stands for.
    characters: BTreeMap<u16, char>,
}

impl Page {
    /// A page with these `frames` filled by the images that [`Self::finish`] is given.
    pub fn new(size: (f64, f64), pixel: f64, frames: impl Iterator<Item = Rectangle>) -> Self {
        let mut content = Content::new();
        for (index, frame) in frames.enumerate() {
            let bottom = size.1 - frame.top - frame.height;
            let matrix = [frame.width, 0.0, 0.0, frame.height, frame.left, bottom]
                .map(|it| (it * pixel) as f32);
            content
                .save_state()
                .transform(matrix)
                .x_object(Name(image_key(index).as_bytes()))
                .restore_state();
        }
        content
            .set_line_cap(LineCapStyle::RoundCap)
            .set_line_join(LineJoinStyle::RoundJoin);
        Self {
            size,
            pixel,
            content,
            glyphs: GlyphRemapper::new(),
            characters: BTreeMap::new(),
        }
    }

    pub fn finish<'a>(
        self,
        images: impl Iterator<Item = &'a Levels>,
        palette: &[[u8; 3]],
    ) -> Result<Vec<u8>, Error> {
        let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
        let [catalog, pages, page, content] = std::array::from_fn(|_| next.bump());
        let font = self.embed_font(&mut pdf, &mut next)?;
        let images = Vec::from_iter(images.map(|levels| {
            let (id, indices) = (next.bump(), deflated(&levels.indices));
            let mut image = pdf.image_xobject(id, &indices);
            image.filter(Filter::FlateDecode);
            image
                .width(levels.size.0 as i32)
                .height(levels.size.1 as i32)
                .bits_per_component(8);
            image.color_space().indexed(
                Name(b"DeviceRGB"),
                palette.len() as i32 - 1,
                palette.as_flattened(),
            );
            id
        }));
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        let mut leaf = pdf.page(page);
        let [width, height] = [self.size.0, self.size.1].map(|it| (it * self.pixel) as f32);
        leaf.parent(pages)
            .media_box(Rect::new(0.0, 0.0, width, height))
            .contents(content);
        let mut resources = leaf.resources();
        resources.fonts().pair(FONT_KEY, font);
        let keys = Vec::from_iter((0..images.len()).map(image_key));
        resources
            .x_objects()
            .pairs(keys.iter().map(|it| Name(it.as_bytes())).zip(images));
        resources.finish();
        leaf.finish();
        pdf.stream(content, &deflated(&self.content.finish()))
            .filter(Filter::FlateDecode);
        Ok(pdf.finish())
    }

    /// Writes the glyphs that were used as a composite font, with the table that makes its text searchable.
    fn embed_font(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Ref, Error> {
        let [font, glyphs, descriptor, file, unicode] = std::array::from_fn(|_| next.bump());
        pdf.type0_font(font)
            .base_font(FONT_NAME)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(glyphs)
            .to_unicode(unicode);
        let widths = self
            .glyphs
            .remapped_gids()
            .map(|it| in_thousandths(FONT.h_advance_unscaled(GlyphId(it))));
        pdf.cid_font(glyphs)
            .subtype(CidFontType::Type2)
            .base_font(FONT_NAME)
            .system_info(IDENTITY)
            .font_descriptor(descriptor)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, widths);
        let [ascent, descent] =
            [FONT.ascent_unscaled(), FONT.descent_unscaled()].map(in_thousandths);
        // Viewers need the box, the capitals' height and the stems' width only to replace a font that is missing.
        pdf.font_descriptor(descriptor)
            .name(FONT_NAME)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(-1021.0, -463.0, 1793.0, 1232.0))
            .italic_angle(0.0)
            .ascent(ascent)
            .descent(descent)
            .cap_height(729.0)
            .stem_v(80.0)
            .font_file2(file);
        let subset =
            subsetter::subset(dejavu::sans::regular(), 0, &self.glyphs).map_err(Error::drawing)?;
        pdf.stream(file, &deflated(&subset))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        let mut table = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        self.characters
            .iter()
            .for_each(|(&glyph, &character)| table.pair(glyph, character));
        pdf.cmap(unicode, &table.finish());
        Ok(font)
    }

    fn length(&self, units: f64) -> f32 {
        (units / UNITS_PER_PIXEL * self.pixel) as f32
    }

    /// PDF's y points up.
    fn point(&self, (x, y): BackendCoord) -> (f32, f32) {
        (
            self.length(x.into()),
            self.length(self.size.1 * UNITS_PER_PIXEL - f64::from(y)),
        )
    }

    fn fill_with(&mut self, colour: BackendColor) {
        let [red, green, blue] = channels(colour);
        self.content.set_fill_rgb(red, green, blue);
    }
}

fn image_key(index: usize) -> String {
    format!("I{index}")
}

fn channels(colour: BackendColor) -> [f32; 3] {
    <[u8; 3]>::from(colour.rgb).map(|it| f32::from(it) / 255.0)
}

/// A length in the font's own units, in thousandths of an em.
fn in_thousandths(length: f32) -> f32 {
    1000.0 * length / FONT.units_per_em().unwrap_or(2048.0)
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .expect("memory takes any write")
}

impl DrawingBackend for &mut Page {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (
            (self.size.0 * UNITS_PER_PIXEL) as u32,
            (self.size.1 * UNITS_PER_PIXEL) as u32,
        )
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_circle(point, 1, &colour, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let points = Vec::from_iter(path.into_iter().map(|it| self.point(it)));
        if let ([first, rest @ ..], true) = (&points[..], style.color().alpha > 0.0) {
            let ([red, green, blue], width) = (
                channels(style.color()),
                self.length(style.stroke_width().into()),
            );
            self.content
                .set_stroke_rgb(red, green, blue)
                .set_line_width(width)
                .move_to(first.0, first.1);
            rest.iter()
                .for_each(|&(x, y)| _ = self.content.line_to(x, y));
            self.content.stroke();
        }
        Ok(())
    }

    /// Figures have filled circles only.
    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        _: bool,
    ) -> Drawn {
        let ((x, y), radius) = (self.point(centre), self.length(radius.into()));
        self.fill_with(style.color());
        self.content.move_to(x + radius, y);
        for (a, b) in [(radius, 0.0), (0.0, radius), (-radius, 0.0), (0.0, -radius)] {
            // From (a, b) to (−b, a), a quarter turn on.
            let (first, second) = (
                (a - HANDLE * b, b + HANDLE * a),
                (HANDLE * a - b, HANDLE * b + a),
            );
            self.content.cubic_to(
                x + first.0,
                y + first.1,
                x + second.0,
                y + second.1,
                x - b,
                y + a,
            );
        }
        self.content.fill_nonzero();
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let mut codes = Vec::new();
        for character in text.chars() {
            let glyph = self.glyphs.remap(FONT.glyph_id(character).0);
            self.characters.entry(glyph).or_insert(character);
            codes.extend(glyph.to_be_bytes());
        }
        let turn = |x: i32, y: i32| style.transform().transform(x, y);
        let (start, baseline) = font::offset(style.anchor(), font::width(text));
        let offset = turn(
            (start * UNITS_PER_PIXEL) as i32,
            (baseline * UNITS_PER_PIXEL) as i32,
        );
        let ((x, y), along, up) = (
            self.point((at.0 + offset.0, at.1 + offset.1)),
            turn(1, 0),
            turn(0, -1),
        );
        let [a, b, c, d] = [along.0, -along.1, up.0, -up.1].map(|it| it as f32);
        let size = (font::EM * self.pixel) as f32;
        self.fill_with(style.color());
        self.content
            .begin_text()
            .set_font(FONT_KEY, size)
            .set_text_matrix([a, b, c, d, x, y])
            .show(Str(&codes))
            .end_text();
        Ok(())
    }
}
