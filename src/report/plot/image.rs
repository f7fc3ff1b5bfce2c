//! Arrays shown as colours.

use colorous::Gradient;

use super::Axis;
use crate::experiment::ColourMap;

/// The most cells that an image keeps along a side; a panel has fewer pixels than this.
const MAX_SIDE: usize = 1500;
/// The colours in a scale: more than the eye tells apart, few enough to compress well, and odd so
/// that zero has a colour of its own on a symmetric scale.
const LEVELS: usize = 127;

/// Values in row-major order, the first row on top.
pub(in crate::report) struct Image {
    pub(super) columns: usize,
    pub(super) rows: usize,
    values: Vec<f64>,
}

impl Image {
    /// An image of `value(column, row)`, thinned out if it is larger than a panel can show.
    pub fn new((columns, rows): (usize, usize), value: impl Fn(usize, usize) -> f64) -> Self {
        let kept = |count: usize| {
            let kept = count.min(MAX_SIDE);
            (0..kept).map(move |index| (2 * index + 1) * count / (2 * kept))
        };
        let value = &value;
        let row = |row| kept(columns).map(move |column| value(column, row));
        Self {
            columns: kept(columns).len(),
            rows: kept(rows).len(),
            values: kept(rows).flat_map(row).collect(),
        }
    }
}

/// The colour of each value.
pub(in crate::report) struct ColourScale {
    pub(super) axis: Axis,
    gradient: Gradient,
    /// The places on the gradient of the lowest and the highest value.
    ends: (f64, f64),
}

impl ColourScale {
    /// Viridis, which is perceptually uniform.
    pub fn sequential(label: &str, range: (f64, f64)) -> Self {
        Self::new(label, range, colorous::VIRIDIS, (0.0, 1.0))
    }

    /// The same scale in the colours of a `map`.
    pub fn coloured(self, map: ColourMap) -> Self {
        let (gradient, ends) = match map {
            ColourMap::Viridis => (colorous::VIRIDIS, (0.0, 1.0)),
            ColourMap::Cividis => (colorous::CIVIDIS, (0.0, 1.0)),
            ColourMap::Inferno => (colorous::INFERNO, (0.0, 1.0)),
            ColourMap::Magma => (colorous::MAGMA, (0.0, 1.0)),
            ColourMap::Plasma => (colorous::PLASMA, (0.0, 1.0)),
            ColourMap::Turbo => (colorous::TURBO, (0.0, 1.0)),
            ColourMap::Grey => (colorous::GREYS, (1.0, 0.0)),
        };
        Self {
            gradient,
            ends,
            ..self
        }
    }

    /// Whether black text is legible on a value's colour. The weights are those of ITU-R BT.601's luma.
    pub(super) fn is_light_at(&self, value: f64) -> bool {
        let (low, high) = self.ends;
        let colour = self
            .gradient
            .eval_continuous(low + (high - low) * self.axis.share(value));
        0.299 * f64::from(colour.r) + 0.587 * f64::from(colour.g) + 0.114 * f64::from(colour.b)
            > 135.0
    }

    /// Blue at `-limit`, white at zero and red at `limit`.
    pub fn diverging(label: &str, limit: f64) -> Self {
        let limit = if limit > 0.0 { limit } else { 1.0 };
        Self::new(label, (-limit, limit), colorous::RED_BLUE, (1.0, 0.0))
    }

    /// White at 0 and grey at 1, without a colour bar.
    pub fn shading() -> Self {
        Self::new("", (0.0, 1.0), colorous::GREYS, (0.0, 0.35))
    }

    fn new(label: &str, range: (f64, f64), gradient: Gradient, ends: (f64, f64)) -> Self {
        Self {
            axis: Axis::linear(label, range, 6),
            gradient,
            ends,
        }
    }

    /// The colours, lowest first, then white for values that are not numbers.
    pub(super) fn palette(&self) -> Vec<[u8; 3]> {
        let (low, high) = self.ends;
        let place = |level: usize| low + (high - low) * level as f64 / (LEVELS - 1) as f64;
        let colour = |level| self.gradient.eval_continuous(place(level)).as_array();
        (0..LEVELS).map(colour).chain([[255; 3]]).collect()
    }

    /// The image as indices into the palette.
    pub(super) fn levels(&self, image: &Image) -> Levels {
        let level = |&value: &f64| match value.is_nan() {
            true => LEVELS as u8,
            false => (self.axis.share(value) * (LEVELS - 1) as f64).round() as u8,
        };
        Levels {
            size: (image.columns, image.rows),
            indices: image.values.iter().map(level).collect(),
        }
    }
}

/// An image of indices into a palette.
pub(super) struct Levels {
    pub size: (usize, usize),
    pub indices: Vec<u8>,
}

impl Levels {
    /// Every colour, the highest on top or on the right.
    pub fn bar(is_upright: bool) -> Self {
        let indices = 0..LEVELS as u8;
        match is_upright {
            true => Self {
                size: (1, LEVELS),
                indices: indices.rev().collect(),
            },
            false => Self {
                size: (LEVELS, 1),
                indices: indices.collect(),
            },
        }
    }
}
