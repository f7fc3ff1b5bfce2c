//! One axis of the discretisation: tridiagonal stiffness K and mass M, absorbing layers included.
//!
//! An element of length L adds [1 −1; −1 1] / L to K, and L [1 1; 1 1] / 4 + h² [1 −1; −1 1] / (6 L)
//! to M. With L = h this is the fourth-order mass (1, 10, 1) h / 12. A chain of such elements has
//! the same impedance whatever the L, so nothing reflects where L turns complex: the layer is
//! perfectly matched on the grid itself, and a few elements do. An element absorbs the wave
//! exp(−λx) completely when L = 2 / λ.
//!
//! M. N. Guddati and K.-W. Lim (2006), "Continued fraction absorbing boundary conditions for convex
//! polygonal domains", Int. J. Numer. Methods Eng. 66(6), has such layers of midpoint elements.

use num_complex::Complex64;

// The layer's four numbers minimise the reflected field of a source on the grid's edge, in a
// uniform medium of 8 to 125 points a wavelength; what is left is 0.2% of the direct wave.

/// The |λ| h of the innermost element: a wave of 7 points a wavelength at normal incidence.
const STEEPEST: f64 = 0.85;
/// The |λ| of the outermost element times the grid's longer side: a wave that grazes that side.
const SHALLOWEST: f64 = 11.0;
/// The greatest ratio of neighbouring elements' lengths.
const GROWTH: f64 = 1.8;
/// The phase of λ in radians: between an evanescent wave (0) and a travelling one (π/2).
const PHASE: f64 = 0.89;

/// What lies beyond one end of the grid.
#[derive(Debug, Clone, Copy)]
pub(crate) enum End {
    /// Zero pressure on the end node.
    Free,
    /// `margin` ordinary cells, then the absorbing layer.
    Absorbing { margin: usize },
}

/// The entries of K and M between two unknowns.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Coupling {
    pub stiffness: Complex64,
    pub mass: Complex64,
    /// The entry of M, with each row summed onto its diagonal.
    pub lumped: Complex64,
    /// The entry of h⁴ K with each element's own h, less the entry with the axis's spacing.
    pub excess: Complex64,
}

/// What lies between two unknowns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Element {
    length: Complex64,
    /// Its h.
    pub cell: f64,
    /// The grid nodes at its ends, which are one and the same outside the grid.
    pub nodes: [usize; 2],
}

impl Element {
    /// What it adds to K and M: on the diagonal for a `sign` of 1, and off it for −1.
    pub fn stiffness_and_mass(&self, sign: f64) -> (Complex64, Complex64) {
        let Self { length, cell, .. } = *self;
        (
            sign / length,
            length / 4.0 + sign * cell.powi(2) / (6.0 * length),
        )
    }
}

/// A chain of elements with an unknown at each joint, and zero pressure at both ends.
#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub spacing: f64,
    lengths: Vec<Complex64>,
    /// Each element's h: its own length, or in a layer that of the cell beside it.
    cells: Vec<f64>,
    /// The unknown of grid node 0; −1 on a free surface, where that node is not an unknown.
    origin: isize,
    nodes: usize,
}

impl Axis {
    /// An axis over one or more `cells`, in a domain whose longer side is `extent` metres. The first
    /// gives the spacing.
    pub fn new(cells: &[f64], extent: f64, [before, after]: [End; 2]) -> Self {
        let beyond = |end, cell: f64| match end {
            End::Free => Vec::new(),
            End::Absorbing { margin } => {
                let ordinary = std::iter::repeat_n(cell.into(), margin);
                Vec::from_iter(
                    ordinary
                        .chain(layer(cell, extent))
                        .map(|length| (length, cell)),
                )
            }
        };
        let mut elements = beyond(before, cells[0]);
        elements.reverse();
        let origin = elements.len() as isize - 1;
        elements.extend(cells.iter().map(|&cell| (cell.into(), cell)));
        elements.extend(beyond(after, cells[cells.len() - 1]));
        Self {
            spacing: cells[0],
            lengths: elements.iter().map(|it| it.0).collect(),
            cells: elements.iter().map(|it| it.1).collect(),
            origin,
            nodes: cells.len() + 1,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.lengths.len() - 1
    }

    pub fn elements(&self) -> impl Iterator<Item = Element> {
        (0..self.lengths.len()).map(|index| self.element(index))
    }

    /// The element before the unknown with this `index`.
    fn element(&self, index: usize) -> Element {
        Element {
            length: self.lengths[index],
            cell: self.cells[index],
            nodes: [-1, 0].map(|end| self.nearest_node(index as isize + end)),
        }
    }

    /// The unknown at a grid index, which may lie in the margin.
    pub fn unknown(&self, node: isize) -> usize {
        (node + self.origin) as usize
    }

    /// The grid node whose medium an unknown has: the edge's medium continues outwards.
    pub fn node(&self, unknown: usize) -> usize {
        self.nearest_node(unknown as isize)
    }

    fn nearest_node(&self, joint: isize) -> usize {
        (joint - self.origin).clamp(0, self.nodes as isize - 1) as usize
    }

    /// A number that two pairs of unknowns share only if their couplings are equal.
    pub fn kind(&self, a: usize, b: usize) -> u16 {
        let ordinary =
            |unknown: usize| self.lengths[unknown..unknown + 2] == [self.spacing.into(); 2];
        let pair = if ordinary(a) && ordinary(b) {
            a.abs_diff(b)
        } else {
            2 + a + b
        };
        pair as u16
    }

    /// The entries between two unknowns that are equal or neighbours.
    pub fn coupling(&self, a: usize, b: usize) -> Coupling {
        let (elements, sign) = if a == b {
            (a..=a + 1, 1.0)
        } else {
            (a.max(b)..=a.max(b), -1.0)
        };
        let mut sum = Coupling::default();
        for element in elements.map(|index| self.element(index)) {
            let Element { length, cell, .. } = element;
            let (stiffness, mass) = element.stiffness_and_mass(sign);
            sum.stiffness += stiffness;
            sum.mass += mass;
            sum.excess += sign * (cell.powi(4) - self.spacing.powi(4)) / length;
            sum.lumped += f64::from(a == b) * length / 2.0;
        }
        sum
    }
}

/// The lengths of the absorbing elements, from the inside out.
fn layer(spacing: f64, extent: f64) -> impl Iterator<Item = Complex64> {
    // Small grids get the layer of a 200-cell one, so that it still absorbs long waves.
    let range = STEEPEST * (extent / spacing).max(200.0) / SHALLOWEST;
    let steps = (range.ln() / GROWTH.ln()).ceil();
    (0..=steps as usize).map(move |step| {
        let size = 2.0 * spacing / STEEPEST * range.powf(step as f64 / steps);
        Complex64::from_polar(size, -PHASE)
    })
}
