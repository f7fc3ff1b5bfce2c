//! A figure as the bytes of a PNG and an SVG file.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::SVGBackend;

use super::canvas::Canvas;
use super::draw::{draw, units};
use super::image::Levels;
use super::layout::{Layout, Rectangle};
use super::{ColourScale, Figure};
use crate::experiment::write_atomically;
use crate::report::Error;

/// A figure in both formats.
pub(in crate::report) struct Rendered {
    png: Vec<u8>,
    pub svg: String,
}

impl Rendered {
    /// Writes `path` with each of the two extensions.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        write_atomically(&path.with_extension("png"), &self.png)?;
        Ok(write_atomically(
            &path.with_extension("svg"),
            self.svg.as_bytes(),
        )?)
    }
}

impl Figure {
    pub fn render(&self) -> Result<Rendered, Error> {
        let layout = Layout::new(self);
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

        let mut canvas = Canvas::new(layout.size);
        let mut underlay = String::new();
        for (frame, image) in &images {
            canvas.paint(*frame, image, &palette);
            underlay += &svg_image(*frame, &png(image.size, &image.indices, Some(&palette))?);
        }
        draw(&mut canvas, self, &layout).map_err(Error::drawing)?;
        Ok(Rendered {
            png: png(canvas.size, canvas.pixels.as_flattened(), None)?,
            svg: self.svg(&layout, &underlay)?,
        })
    }

    fn svg(&self, layout: &Layout, underlay: &str) -> Result<String, Error> {
        let (width, height) = layout.size;
        let (right, bottom) = (units(width) as u32, units(height) as u32);
        let mut drawn = String::new();
        let backend = SVGBackend::with_string(&mut drawn, (right, bottom));
        draw(backend, self, layout).map_err(Error::drawing)?;
        // Our opening tag replaces plotters', to state the size in pixels. Attributes that only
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
        .chain(layout.bar.map(|frame| (frame, Levels::bar())))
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
fn png(size: (usize, usize), bytes: &[u8], palette: Option<&[[u8; 3]]>) -> Result<Vec<u8>, Error> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, size.0 as u32, size.1 as u32);
    encoder.set_color(png::ColorType::Rgb);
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
