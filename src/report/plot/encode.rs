//! A figure as the bytes of a PNG and an SVG file, and for print of a PDF file too.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::SVGBackend;

use super::canvas::Canvas;
use super::draw::{draw, units};
use super::image::Levels;
use super::layout::{Layout, Print, Rectangle};
use super::pdf::Page;
use super::{ColourScale, Figure};
use crate::experiment::write_atomically;
use crate::report::Error;

/// A bitmap's pixels to a CSS pixel: 192 to the inch on a screen, and in print 460 at the usual size of text.
const ZOOM: f64 = 2.0;
const ZOOM_IN_PRINT: f64 = 4.0;

/// A figure in each format.
pub(in crate::report) struct Rendered {
    png: Vec<u8>,
    pub svg: String,
    pdf: Option<Vec<u8>>,
}

impl Rendered {
    /// Writes `path` with each format's extension.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        write_atomically(&path.with_extension("png"), &self.png)?;
        write_atomically(&path.with_extension("svg"), self.svg.as_bytes())?;
        Ok((self.pdf.iter())
            .try_for_each(|pdf| write_atomically(&path.with_extension("pdf"), pdf))?)
    }
}

impl Figure {
    /// The figure for a screen.
    pub fn render(&self) -> Result<Rendered, Error> {
        self.render_for(None)
    }

    pub fn render_for(&self, print: Option<Print>) -> Result<Rendered, Error> {
        let layout = Layout::new(self, print);
        let palette = self
            .scale
            .as_ref()
            .map(ColourScale::palette)
            .unwrap_or_default();
        let images = self
            .scale
            .as_ref()
            .map(|scale| images(&layout, scale))
            .unwrap_or_default();

        let mut canvas = Canvas::new(layout.size, print.map_or(ZOOM, |_| ZOOM_IN_PRINT));
        let mut underlay = String::new();
        for (frame, image) in &images {
            canvas.paint(*frame, image, &palette);
            underlay += &svg_image(
                *frame,
                &png(image.size, &image.indices, Some(&palette), None)?,
            );
        }
        draw(&mut canvas, self, &layout).map_err(Error::drawing)?;
        let pdf = |print: Print| {
            let mut page = Page::new(layout.size, print.pixel_pt(), images.iter().map(|it| it.0));
            draw(&mut page, self, &layout).map_err(Error::drawing)?;
            page.finish(images.iter().map(|it| &it.1), &palette)
        };
        let pixels_per_metre =
            print.map(|it| (1000.0 * ZOOM_IN_PRINT / it.pixel_mm()).round() as u32);
        Ok(Rendered {
            png: png(
                canvas.size,
                canvas.pixels.as_flattened(),
                None,
                pixels_per_metre,
            )?,
            svg: self.svg(&layout, &underlay, print)?,
            pdf: print.map(pdf).transpose()?,
        })
    }

    fn svg(&self, layout: &Layout, underlay: &str, print: Option<Print>) -> Result<String, Error> {
        let (right, bottom) = (units(layout.size.0) as u32, units(layout.size.1) as u32);
        let [width, height] = <[f64; 2]>::from(layout.size).map(|pixels| match print {
            Some(print) => format!("{}mm", (100.0 * pixels * print.pixel_mm()).round() / 100.0),
            None => pixels.to_string(),
        });
        let mut drawn = String::new();
        let backend = SVGBackend::with_string(&mut drawn, (right, bottom));
        draw(backend, self, layout).map_err(Error::drawing)?;
        // Our opening tag replaces plotters', to state the size. Attributes that only
        // restate defaults go too: they are half of the file.
        let body = drawn.split_once('\n').map_or("", |(_, body)| body);
        let body = body
            .replace(" opacity=\"1\"", "")
            .replace(" stroke=\"none\" stroke-width=\"1\"", "");
        Ok(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {right} {bottom}\" \
             stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
             <rect width=\"{right}\" height=\"{bottom}\" fill=\"white\"/>\n{underlay}{body}"
        ))
    }
}

/// The panels' images and the colour bar, each with its frame.
fn images(layout: &Layout, scale: &ColourScale) -> Vec<(Rectangle, Levels)> {
    let panels = layout.panels.iter();
    panels
        .filter_map(|placed| Some((placed.frame, scale.levels(placed.panel.image.as_ref()?))))
        .chain(
            layout
                .bar
                .iter()
                .map(|bar| (bar.frame, Levels::bar(bar.is_upright))),
        )
        .collect()
}

fn svg_image(frame: Rectangle, png: &[u8]) -> String {
    let [x, y, width, height] = [frame.left, frame.top, frame.width, frame.height].map(units);
    format!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
         preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
         style=\"image-rendering:pixelated\" xlink:href=\"data:image/png;base64,{}\"/>\n",
        BASE64_STANDARD.encode(png)
    )
}

/// Encodes indices into `palette`, or without one, red, green and blue bytes.
fn png(
    size: (usize, usize),
    bytes: &[u8],
    palette: Option<&[[u8; 3]]>,
    pixels_per_metre: Option<u32>,
) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size.0 as u32, size.1 as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_pixel_dims(pixels_per_metre.map(|it| png::PixelDimensions {
        xppu: it,
        yppu: it,
        unit: png::Unit::Meter,
    }));
    // Flat colours from a short palette compress best as they are.
    encoder.set_filter(png::Filter::NoFilter);
    if let Some(palette) = palette {
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette.as_flattened());
    }
    let mut writer = encoder.write_header().map_err(Error::drawing)?;
    writer.write_image_data(bytes).map_err(Error::drawing)?;
    writer.finish().map_err(Error::drawing)?;
    Ok(file)
}
