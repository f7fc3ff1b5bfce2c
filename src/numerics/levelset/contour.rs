//! The zero contour of a level set, by marching squares: its length, and the distance to it.
//!
//! S. Osher and R. Fedkiw (2003), Level Set Methods and Dynamic Implicit Surfaces, Springer,
//! chapter 7, on keeping φ a signed distance.

use crate::model::{Grid, Point};
use crate::optimize::vectorised;

/// Where the contour crosses the edge between two neighbouring nodes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Crossing {
    pub point: Point,
    nodes: [usize; 2],
}

/// The boundary of the salt, as unordered straight segments. It is open where salt meets the
/// grid's edge.
#[derive(Debug, Clone)]
pub(crate) struct Contour {
    grid: Grid,
    pub segments: Vec<[Crossing; 2]>,
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    ((a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)).sqrt()
}

impl Contour {
    pub fn of(grid: &Grid, phi: &[f64]) -> Self {
        let crossing = |a: usize, b: usize| {
            let (from, to, share) = (grid.point(a), grid.point(b), phi[a] / (phi[a] - phi[b]));
            Crossing {
                point: (
                    from.0 + share * (to.0 - from.0),
                    from.1 + share * (to.1 - from.1),
                ),
                nodes: [a, b],
            }
        };
        let mut segments = Vec::new();
        let signs = Vec::from_iter(phi.iter().map(|phi| *phi >= 0.0));
        let cells = signs
            .windows(2)
            .zip(signs[grid.nx..].windows(2))
            .enumerate();
        for (first, (above, below)) in cells {
            let is_uniform = above[0] == above[1] && below[0] == below[1] && above[0] == below[0];
            if is_uniform || (first + 1) % grid.nx == 0 {
                continue;
            }
            let corners = [
                first,
                first + 1,
                first + 1 + grid.nx,
                first + grid.nx,
                first,
            ];
            let is_salt = corners.map(|node| signs[node]);
            let mut crossings = (0..4)
                .filter(|&i| is_salt[i] != is_salt[i + 1])
                .map(|i| crossing(corners[i], corners[i + 1]));
            let (Some(a), Some(b)) = (crossings.next(), crossings.next()) else {
                continue;
            };
            let centre_is_salt = corners[..4].iter().map(|&node| phi[node]).sum::<f64>() >= 0.0;
            match crossings.next().zip(crossings.next()) {
                None => segments.push([a, b]),
                // At a saddle, the corners that agree with the centre stay connected.
                Some((c, d)) if centre_is_salt == is_salt[0] => segments.extend([[a, b], [c, d]]),
                Some((c, d)) => segments.extend([[b, c], [d, a]]),
            }
        }
        Self {
            grid: *grid,
            segments,
        }
    }

    /// No contour at all.
    pub fn none(grid: &Grid) -> Self {
        Self {
            grid: *grid,
            segments: Vec::new(),
        }
    }

    /// The perimeter in metres.
    pub fn length(&self) -> f64 {
        self.segments
            .iter()
            .map(|[a, b]| distance(a.point, b.point))
            .sum()
    }

    /// Adds `weight` times the derivative of the length in φ to `gradient`.
    pub fn add_length_gradient(&self, phi: &[f64], weight: f64, gradient: &mut [f64]) {
        for &[first, second] in &self.segments {
            let length = distance(first.point, second.point);
            for (end, other) in [(first, second), (second, first)]
                .into_iter()
                .filter(|_| length > 0.0)
            {
                let [a, b] = end.nodes;
                let (from, to) = (self.grid.point(a), self.grid.point(b));
                let along = (to.0 - from.0) * (end.point.0 - other.point.0)
                    + (to.1 - from.1) * (end.point.1 - other.point.1);
                let scale = weight * along / (length * (phi[a] - phi[b]).powi(2));
                gradient[a] -= scale * phi[b];
                gradient[b] += scale * phi[a];
            }
        }
    }

    /// The nodes next to the contour, ascending.
    pub fn nodes(&self) -> Vec<usize> {
        let mut nodes: Vec<usize> = self
            .segments
            .iter()
            .flatten()
            .flat_map(|end| end.nodes)
            .collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Nodes along the contour, no two of them closer than `spacing`.
    pub fn spread(&self, spacing: f64) -> Vec<Point> {
        let mut chosen: Vec<Point> = Vec::new();
        for [end, _] in &self.segments {
            let point = self.grid.point(self.grid.nearest(end.point));
            // Segments come row by row, so only the latest choices can be near.
            let mut recent = chosen
                .iter()
                .rev()
                .take_while(|other| point.1 - other.1 < spacing + self.grid.dz);
            if recent.all(|&other| distance(point, other) >= spacing) {
                chosen.push(point);
            }
        }
        chosen
    }

    /// Replaces φ by the distance to the contour, with φ's sign and at most `reach` in size.
    pub fn reinitialise(&self, phi: &mut [f64], reach: f64) {
        let grid = &self.grid;
        let mut squared = vec![reach * reach; phi.len()];
        for [Crossing { point: a, .. }, Crossing { point: b, .. }] in &self.segments {
            let (run, drop) = (b.0 - a.0, b.1 - a.1);
            let inverse = 1.0 / (run * run + drop * drop).max(f64::MIN_POSITIVE);
            let span = |p: f64, q: f64, step: f64, count: usize| {
                ((p.min(q) - reach) / step).ceil() as usize
                    ..count.min(((p.max(q) + reach) / step) as usize + 1)
            };
            let (columns, rows) = (
                span(a.0, b.0, grid.dx, grid.nx),
                span(a.1, b.1, grid.dz, grid.nz),
            );
            let xs = Vec::from_iter(columns.clone().map(|ix| ix as f64 * grid.dx - a.0));
            vectorised(
                #[inline(always)]
                || {
                    for iz in rows {
                        let z = iz as f64 * grid.dz - a.1;
                        let row = squared[iz * grid.nx + columns.start.min(grid.nx)..].iter_mut();
                        for (least, x) in row.zip(&xs) {
                            let share = ((x * run + z * drop) * inverse).clamp(0.0, 1.0);
                            *least =
                                least.min((x - share * run).powi(2) + (z - share * drop).powi(2));
                        }
                    }
                },
            );
        }
        for (phi, squared) in phi.iter_mut().zip(squared) {
            *phi = if *phi >= 0.0 {
                squared.sqrt()
            } else {
                -squared.sqrt().max(f64::MIN_POSITIVE)
            };
        }
    }
}

/// The connected bodies and holes of a level set, each as its nodes.
pub(crate) fn regions(grid: &Grid, phi: &[f64]) -> Vec<Vec<usize>> {
    let mut seen = vec![false; phi.len()];
    let mut regions = Vec::new();
    for first in 0..phi.len() {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut region, mut next) = (vec![first], 0);
        while let Some(&node) = region.get(next) {
            next += 1;
            for other in grid.neighbours(node) {
                if (phi[other] >= 0.0) == (phi[first] >= 0.0)
                    && !std::mem::replace(&mut seen[other], true)
                {
                    region.push(other);
                }
            }
        }
        regions.push(region);
    }
    regions
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: Grid = Grid {
        nx: 41,
        nz: 37,
        dx: 50.0,
        dz: 40.0,
    };
    const CENTRE: Point = (1010.0, 690.0);

    #[test]
    fn a_circle_has_its_length_and_its_distance() {
        let mut phi: Vec<f64> = GRID
            .points()
            .map(|point| 1.0 - (distance(point, CENTRE) / 500.0).powi(2))
            .collect();
        let contour = Contour::of(&GRID, &phi);
        assert!((contour.length() / (std::f64::consts::TAU * 500.0) - 1.0).abs() < 0.003);
        contour.reinitialise(&mut phi, 300.0);
        for (point, phi) in GRID.points().zip(phi) {
            assert!(
                (phi - (500.0 - distance(point, CENTRE)).clamp(-300.0, 300.0)).abs() < 2.0,
                "at {point:?}"
            );
        }
    }

    #[test]
    fn a_ring_has_a_body_a_hole_and_an_outside() {
        let phi: Vec<f64> = GRID
            .points()
            .map(|point| 100.0 - (distance(point, CENTRE) - 400.0).abs())
            .collect();
        let signs: Vec<bool> = regions(&GRID, &phi)
            .iter()
            .map(|region| phi[region[0]] >= 0.0)
            .collect();
        assert_eq!(signs, [false, true, false]);
    }
}
