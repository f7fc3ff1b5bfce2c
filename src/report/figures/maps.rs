//! Panels that show a grid at equal aspect, with depth down.

use contour::ContourBuilder;

use crate::model::{Grid, Point};
use crate::report::numbers::extent;
use crate::report::plot::{Axis, ColourScale, Figure, Image, Mark, Panel, RED, Style};

/// The largest frame of a map, and the shortest side that keeps it legible, in CSS pixels.
const MAX_FRAME: (f64, f64) = (400.0, 320.0);
const MIN_SIDE: f64 = 24.0;

/// Makes the maps of one grid.
pub(in crate::report) struct Maps {
    grid: Grid,
    /// The top left and the bottom right of the view.
    corners: (Point, Point),
    metres_per_unit: f64,
}

impl Maps {
    /// A view in which each node fills the cell around it.
    pub fn new(grid: &Grid) -> Self {
        Self::with_margin(grid, (grid.dx / 2.0, grid.dz / 2.0))
    }

    /// A view that reaches this far beyond the outer nodes.
    pub fn with_margin(grid: &Grid, (x, z): Point) -> Self {
        let is_large = grid.width().max(grid.depth()) >= 2000.0;
        Self {
            grid: *grid,
            corners: ((-x, -z), (grid.width() + x, grid.depth() + z)),
            metres_per_unit: if is_large { 1000.0 } else { 1.0 },
        }
    }

    fn frame(&self) -> (f64, f64) {
        let ((left, top), (right, bottom)) = self.corners;
        let (width, depth) = (right - left, bottom - top);
        let zoom = (MAX_FRAME.0 / width).min(MAX_FRAME.1 / depth);
        ((width * zoom).max(MIN_SIDE), (depth * zoom).max(MIN_SIDE))
    }

    /// An empty panel with the map's axes.
    pub fn blank(&self, title: impl Into<String>) -> Panel {
        let unit = if self.metres_per_unit > 1.0 {
            "km"
        } else {
            "m"
        };
        let ((left, top), (right, bottom)) =
            (self.scaled(self.corners.0), self.scaled(self.corners.1));
        let (width, height) = self.frame();
        let steps = |length: f64, room: f64| ((length / room) as usize).max(2);
        let x = Axis::linear(format!("x ({unit})"), (left, right), steps(width, 55.0));
        let z = Axis::linear(format!("z ({unit})"), (bottom, top), steps(height, 28.0));
        Panel::new(title, x, z).without_grid_lines()
    }

    /// A map of `value(node)`.
    pub fn panel(&self, title: impl Into<String>, value: impl Fn(usize) -> f64) -> Panel {
        let Grid { nx, nz, .. } = self.grid;
        self.blank(title)
            .image(Image::new((nx, nz), |ix, iz| value(iz * nx + ix)))
    }

    /// The panels at equal aspect; each group starts a new row.
    pub fn figure(&self, groups: Vec<Vec<Panel>>, columns: usize) -> Figure {
        Figure::from_groups(groups, columns, self.frame()).at_equal_aspect()
    }

    /// The panels at equal aspect and half as large again, for a figure of one column.
    pub fn large_figure(&self, panel: Panel) -> Figure {
        let (width, height) = self.frame();
        Figure::new(vec![panel], 1, (1.5 * width, 1.5 * height))
    }

    /// Positions in metres, in the axes' units.
    pub fn points(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        points.into_iter().map(|point| self.scaled(point)).collect()
    }

    fn scaled(&self, (x, z): Point) -> Point {
        (x / self.metres_per_unit, z / self.metres_per_unit)
    }

    /// The closed curves around the nodes where `level` is not negative, in the axes' units.
    pub fn contours(&self, level: &[f64]) -> Vec<Vec<Point>> {
        let Grid { nx, nz, dx, dz } = self.grid;
        let lines = ContourBuilder::new(nx, nz, true)
            .lines(level, &[0.0])
            .unwrap_or_default();
        let rings = lines.iter().flat_map(|line| &line.geometry().0);
        // The crate puts node i at i + ½.
        rings
            .map(|ring| {
                self.points(
                    ring.coords()
                        .map(|at| ((at.x - 0.5) * dx, (at.y - 0.5) * dz)),
                )
            })
            .collect()
    }

    /// The zero contour of `level`, dotted red.
    pub fn dotted(&self, level: &[f64], label: &str) -> Vec<Mark> {
        let mark = |ring| Mark::new(Style::DottedLine, RED, ring).label(label);
        self.contours(level).into_iter().map(mark).collect()
    }

    /// The edge of the true salt, dotted red.
    pub fn true_outline(&self, salt: &[bool]) -> Vec<Mark> {
        let level: Vec<f64> = salt
            .iter()
            .map(|&is_salt| f64::from(is_salt) - 0.5)
            .collect();
        self.dotted(&level, "true salt")
    }
}

/// One scale that holds all these velocities.
pub(in crate::report) fn velocity_scale<'a>(
    models: impl IntoIterator<Item = &'a [f64]>,
) -> ColourScale {
    let (low, high) = extent(models.into_iter().flatten().copied()).unwrap_or_default();
    // Rounded, so that a velocity one bit short of a round bound still gets the scale's last tick.
    ColourScale::sequential("Velocity (m/s)", (low.round(), high.round()))
}
