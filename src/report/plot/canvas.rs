//! A bitmap backend for plotters, whose own backend draws thick lines jagged and spaces letters
//! unevenly.

use std::convert::Infallible;

use ab_glyph::Font;
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::UNITS_PER_PIXEL;
use super::font::{self, FONT};
use super::image::Levels;
use super::layout::Rectangle;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub(super) struct Canvas {
    pub size: (usize, usize),
    pub pixels: Vec<[u8; 3]>,
    /// Its pixels to a CSS pixel.
    zoom: f64,
}

impl Canvas {
    /// A white canvas for a figure of this size in CSS pixels.
    pub fn new((width, height): (f64, f64), zoom: f64) -> Self {
        let size = ((width * zoom) as usize, (height * zoom) as usize);
        let pixels = vec![[255; 3]; size.0 * size.1];
        Self { size, pixels, zoom }
    }

    fn pixels_per_unit(&self) -> f64 {
        self.zoom / UNITS_PER_PIXEL
    }

    /// Stretches an image over a frame, without smoothing.
    pub fn paint(&mut self, frame: Rectangle, image: &Levels, palette: &[[u8; 3]]) {
        let [left, top, width, height] = [frame.left, frame.top, frame.width, frame.height]
            .map(|length| (length * self.zoom) as usize);
        let (columns, rows) = image.size;
        for y in 0..height {
            let row = &image.indices[(2 * y + 1) * rows / (2 * height) * columns..];
            let line = &mut self.pixels[(top + y) * self.size.0 + left..][..width];
            for (x, pixel) in line.iter_mut().enumerate() {
                *pixel = palette[usize::from(row[(2 * x + 1) * columns / (2 * width)])];
            }
        }
    }

    fn blend(&mut self, (x, y): (i32, i32), colour: BackendColor, coverage: f64) {
        let (x, y) = (x as usize, y as usize);
        // A few shades look as smooth as many, and compress far better.
        let share = (coverage.clamp(0.0, 1.0) * 7.0).round() / 7.0 * colour.alpha;
        if share > 0.0 && x < self.size.0 && y < self.size.1 {
            let pixel = &mut self.pixels[y * self.size.0 + x];
            for (old, new) in pixel.iter_mut().zip(<[u8; 3]>::from(colour.rgb)) {
                *old = (f64::from(*old) * (1.0 - share) + f64::from(new) * share).round() as u8;
            }
        }
    }

    /// Colours everything within `radius` of a segment.
    fn stroke(&mut self, from: BackendCoord, to: BackendCoord, radius: f64, colour: BackendColor) {
        let [x0, y0, x1, y1] =
            [from.0, from.1, to.0, to.1].map(|at| f64::from(at) * self.pixels_per_unit());
        let (dx, dy, radius) = (x1 - x0, y1 - y0, radius * self.pixels_per_unit());
        let span = |a: f64, b: f64| (a.min(b) - radius) as i32 - 1..=(a.max(b) + radius) as i32 + 1;
        for y in span(y0, y1) {
            for x in span(x0, x1) {
                let (px, py) = (f64::from(x) + 0.5 - x0, f64::from(y) + 0.5 - y0);
                let along = ((px * dx + py * dy) / (dx * dx + dy * dy).max(1e-9)).clamp(0.0, 1.0);
                let distance = ((px - along * dx).powi(2) + (py - along * dy).powi(2)).sqrt();
                self.blend((x, y), colour, radius + 0.5 - distance);
            }
        }
    }
}

impl DrawingBackend for &mut Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        let units = |pixels: usize| (pixels as f64 / self.pixels_per_unit()) as u32;
        (units(self.size.0), units(self.size.1))
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, point: BackendCoord, colour: BackendColor) -> Drawn {
        self.stroke(point, point, 0.5, colour);
        Ok(())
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
        let points: Vec<_> = path.into_iter().collect();
        let radius = f64::from(style.stroke_width()) / 2.0;
        for ends in points.windows(2) {
            self.stroke(ends[0], ends[1], radius, style.color());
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
        self.stroke(centre, centre, f64::from(radius), style.color());
        Ok(())
    }

    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let (glyphs, width) = font::typeset(text, self.zoom);
        let (start, baseline) = font::offset(style.anchor(), width / self.zoom);
        let (start, baseline) = ((start * self.zoom) as i32, (baseline * self.zoom) as i32);
        let [x0, y0] = [at.0, at.1].map(|units| (f64::from(units) * self.pixels_per_unit()) as i32);
        for outline in glyphs
            .into_iter()
            .filter_map(|glyph| FONT.outline_glyph(glyph))
        {
            let corner = outline.px_bounds().min;
            let (left, top) = (start + corner.x as i32, baseline + corner.y as i32);
            outline.draw(|x, y, coverage| {
                let (x, y) = style.transform().transform(left + x as i32, top + y as i32);
                self.blend((x0 + x, y0 + y), style.color(), f64::from(coverage));
            });
        }
        Ok(())
    }
}
