//! The matrix of a layered medium, from the exact solution within each cell.
//!
//! For a wave exp(i kₓ x), a cell's layers give the flow at its top and its bottom from the pressure there, by a
//! symmetric 2 × 2 matrix T(kₓ). Nine points can hold a matrix that is linear in σ = (2 − 2 cos kₓ dx) / dx²:
//!
//! ```text
//! A = Mx Z − Kx Y,  or for that wave  (1 − σ dx² / 12) Z − σ Y
//! ```
//!
//! Z and Y are chosen so that this is D T D at two angles of incidence. The factor D at each node is the one by which the
//! [stencil](super::stencil) scales a uniform medium's equation, so there the two nearly agree. The angles are
//! π/8 and 3π/8, whose symmetry cancels the leading phase error at all others.
//!
//! - W. T. Thomson (1950), "Transmission of elastic waves through a stratified solid medium", J. Appl. Phys. 21(2).
//! - I. Babuška, F. Ihlenburg, E. T. Paik and S. A. Sauter (1995), "A generalized finite element method for solving the
//!   Helmholtz equation in two dimensions with minimal pollution", Comput. Methods Appl. Mech. Eng. 128, fit such angles.

use std::ops::{Add, Mul};

use num_complex::{Complex64, ComplexFloat};
use rayon::prelude::*;

use super::axis::Element;
use super::stencil::{ComplexFrequency, Place};
use super::strata::{Layer, Strata};
use super::system::LinearSystem;

/// cos(π/4) / 2: at the two angles, kₓ² / κ lies this far on either side of ½.
const HALF_RANGE: f64 = 0.5 * std::f64::consts::FRAC_1_SQRT_2;
/// The least |κ| dx² that the range is measured by, or else its two ends would cancel.
const LEAST_PHASE: f64 = 1e-3;
/// Above this |κ| h², or under 2.6 points a wavelength, a cell is near resonance, and gets the stencil's own entries.
const GREATEST_PHASE: f64 = 6.0;

/// f64 where κ is real, which takes a quarter of the arithmetic.
trait Number:
    ComplexFloat<Real = f64>
    + From<f64>
    + Into<Complex64>
    + Mul<f64, Output = Self>
    + Add<f64, Output = Self>
    + Sync
{
}

impl Number for f64 {}
impl Number for Complex64 {}

/// An entry of Z, and that of Y.
type Pair<T = Complex64> = [T; 2];

/// The matrix A of a system's strata at one frequency.
pub(crate) struct Exact<'a> {
    system: &'a LinearSystem,
    /// For each column and each unknown down it, the pairs with itself and with the next.
    columns: Vec<Vec<[Pair; 2]>>,
    /// For each unknown along x, the entries of M and K with itself and with the next.
    along_x: Vec<[Pair; 2]>,
}

impl<'a> Exact<'a> {
    pub fn new(system: &'a LinearSystem, strata: &Strata, frequency: ComplexFrequency) -> Self {
        let (omega_squared, shift) = (frequency.omega_squared, frequency.shift);
        let column = |index: usize| match omega_squared.im == 0.0 && shift.im == 0.0 {
            true => Column::new(system, strata, index, [omega_squared.re, shift.re]).pairs(),
            false => Column::new(system, strata, index, [omega_squared, shift]).pairs(),
        };
        let last = system.x.unknowns() - 1;
        let couplings = |ix: usize| {
            let couplings = [ix, last.min(ix + 1)].map(|other| system.x.coupling(ix, other));
            couplings.map(|it| [it.mass, it.stiffness])
        };
        Self {
            system,
            columns: (0..system.grid.nx).into_par_iter().map(column).collect(),
            along_x: (0..=last).map(couplings).collect(),
        }
    }

    /// The entry between two unknowns that are equal or neighbours. Z is averaged over the two, as the stencil's κ is,
    /// and Y over each cell along x, so that a uniform pressure moves nothing.
    pub fn entry(&self, a: Place, b: Place) -> Complex64 {
        let pair = |ix| self.columns[self.system.x.node(ix)][a.1.min(b.1)][a.1.abs_diff(b.1)];
        let along_x = |a: usize, b: usize| self.along_x[a.min(b)][a.abs_diff(b)];
        let ([z1, y1], [z2, y2], [mass, stiffness]) = (pair(a.0), pair(b.0), along_x(a.0, b.0));
        let mut entry = 0.5 * (mass * (z1 + z2) - stiffness * (y1 + y2));
        if a.0 == b.0 {
            let beside = [a.0.wrapping_sub(1), a.0 + 1].into_iter();
            for other in beside.filter(|&it| it < self.along_x.len()) {
                entry += 0.5 * along_x(a.0, other)[1] * (pair(other)[1] - y1);
            }
        }
        entry
    }
}

/// What a survey point's amplitude lacks of D in a medium of this κ, on cells of dx × dz.
pub(crate) fn calibration(kappa: Complex64, dx: f64, dz: f64) -> Complex64 {
    if kappa.norm() * dx.max(dz).powi(2) > GREATEST_PHASE {
        return Complex64::ONE;
    }
    let (finer, coarser, oblique) = (dx.min(dz), dx.max(dz), 0.5 * kappa);
    let filter = 1.0 - sigma(oblique, coarser) * (coarser * coarser - finer * finer) / 24.0;
    scale(kappa, oblique, dx, dz) / (filter * (1.0 - kappa * finer * finer / 24.0))
}

struct Column<'a, T> {
    system: &'a LinearSystem,
    strata: &'a Strata,
    index: usize,
    omega_squared: T,
    shift: T,
}

impl<'a, T: Number> Column<'a, T> {
    fn new(system: &'a LinearSystem, strata: &'a Strata, index: usize, kappa: [T; 2]) -> Self {
        Self {
            system,
            strata,
            index,
            omega_squared: kappa[0],
            shift: kappa[1],
        }
    }

    fn pairs(&self) -> Vec<[Pair; 2]> {
        let elements = Vec::from_iter(self.system.z.elements());
        let of_element = |(index, element): (usize, &Element)| {
            let [upper, lower] = element.nodes;
            let beside = [index.saturating_sub(1), (index + 1).min(elements.len() - 1)];
            let heights = beside.map(|it| typical_height(element.cell, elements[it].cell));
            let exact = (upper < lower).then(|| self.exact(upper, element.cell, heights));
            exact.flatten().unwrap_or_else(|| self.nodal(element))
        };
        let parts = Vec::from_iter(elements.iter().enumerate().map(of_element));
        let joint = |parts: &[[Pair; 3]]| {
            let ([_, above, _], [under, _, next]) = (parts[0], parts[1]);
            [[above[0] + under[0], above[1] + under[1]], next]
        };
        parts.windows(2).map(joint).collect()
    }

    fn kappa(&self, row: usize) -> T {
        self.omega_squared * self.strata.medium().m[self.node(row)] - self.shift
    }

    fn node(&self, row: usize) -> usize {
        row * self.system.grid.nx + self.index
    }

    /// The stencil's pairs for an element: at its upper end, at its lower end, and between the two.
    fn nodal(&self, element: &Element) -> [Pair; 3] {
        let (row, dx) = (element.nodes[0], self.system.grid.dx);
        let buoyancy = self.strata.medium().buoyancy_at(self.node(row));
        [1.0, 1.0, -1.0].map(|sign| {
            let (stiffness, mass) = element.stiffness_and_mass(sign);
            let pair = stencil(self.kappa(row).into(), [stiffness, mass], dx, element.cell);
            pair.map(|it| it * buoyancy)
        })
    }

    /// The same from the layers of the cell under a `row`, unless it is too large for them. D takes the `heights`
    /// at its two ends.
    fn exact(&self, row: usize, height: f64, heights: [f64; 2]) -> Option<[Pair; 3]> {
        let (layers, dx) = (self.strata.layers(self.index, row), self.system.grid.dx);
        let sum = |of: fn(&Layer) -> f64| layers.iter().map(of).sum::<f64>();
        let kappa = self.omega_squared * (sum(|it| it.mass) / sum(|it| it.buoyancy)) - self.shift;
        let ends = [0, 1].map(|end| (self.kappa(row + end), heights[end]));
        let resonates = |(kappa, h): (T, f64)| kappa.abs() * dx.max(h).powi(2) > GREATEST_PHASE;
        if resonates((kappa, height)) || ends.into_iter().any(resonates) {
            return None;
        }
        let range = match kappa.abs() * dx * dx < LEAST_PHASE {
            true => (LEAST_PHASE / (dx * dx)).into(),
            false => kappa,
        };
        let [(first, at_first), (second, at_second)] = [-HALF_RANGE, HALF_RANGE].map(|side| {
            let kx_squared = kappa * 0.5 + range * side;
            let [upper, lower] = ends.map(|(kappa, h)| scale(kappa, kx_squared, dx, h));
            let [top, bottom, between] = self.flows(layers, height, kx_squared);
            let scaled = [
                top * upper * upper,
                bottom * lower * lower,
                between * upper * lower,
            ];
            (sigma(kx_squared, dx), scaled)
        });
        Some(std::array::from_fn(|entry| {
            let slope = (at_second[entry] - at_first[entry]) / (second - first);
            let z = at_first[entry] - slope * first;
            [z.into(), (-slope - z * (dx * dx / 12.0)).into()]
        }))
    }

    /// T's three entries, from the matrix that carries the pressure and the flow down through the `layers`.
    fn flows(&self, layers: &[Layer], height: f64, kx_squared: T) -> [T; 3] {
        let thickness = height / layers.len() as f64;
        let (one, zero): (T, T) = (1.0.into(), 0.0.into());
        let mut solutions = [(one, zero), (zero, one)];
        for layer in layers {
            let mass = self.omega_squared * layer.mass - (self.shift + kx_squared) * layer.buoyancy;
            let phase = mass * (layer.inertia * thickness * thickness);
            let (sine, cosine) = (sinc(phase) * thickness, one - sigma(phase, 1.0) * 0.5);
            let (to_pressure, to_flow) = (sine * layer.inertia, -sine * mass);
            solutions = solutions.map(|(pressure, flow)| {
                (
                    cosine * pressure + to_pressure * flow,
                    to_flow * pressure + cosine * flow,
                )
            });
        }
        let [(pressure, _), (compliance, flow)] = solutions;
        let between = compliance.recip();
        [-pressure * between, -flow * between, between]
    }
}

/// The height of equal cells that scale the equation at their joint as these two do.
fn typical_height(one: f64, other: f64) -> f64 {
    ((one.powi(3) + other.powi(3)) / (one + other)).sqrt()
}

/// The stencil's pair in a uniform medium, from an entry of Kz and of Mz.
fn stencil<T: Number>(kappa: T, [stiffness, mass]: [T; 2], dx: f64, dz: f64) -> Pair<T> {
    let (dx4, dz4, square) = (dx.powi(4), dz.powi(4), kappa * kappa);
    [
        kappa * mass - stiffness - square * stiffness * (dz4 / 240.0),
        mass - kappa * stiffness * ((dx4 + dz4) / 160.0) + square * mass * (dx4 / 240.0),
    ]
}

/// D: the root of the stencil's entry between two rows over the exact one, in a uniform medium.
fn scale<T: Number>(kappa: T, kx_squared: T, dx: f64, dz: f64) -> T {
    let [z, y] = stencil(kappa, [-1.0 / dz, dz / 12.0].map(Into::into), dx, dz);
    let between = z - sigma(kx_squared, dx) * (z * (dx * dx / 12.0) + y);
    (between * sinc((kappa - kx_squared) * (dz * dz)) * dz).sqrt()
}

/// (2 − 2 cos kh) / h², from k².
fn sigma<T: Number>(k_squared: T, h: f64) -> T {
    let half = sinc(k_squared * (0.25 * h * h));
    k_squared * half * half
}

/// sin x / x from x², to 10⁻⁷ or better within the greatest phase.
fn sinc<T: Number>(square: T) -> T {
    const RATIOS: [f64; 7] = [210.0, 156.0, 110.0, 72.0, 42.0, 20.0, 6.0];
    (RATIOS.iter()).fold(1.0.into(), |sum: T, it| sum * square * (-1.0 / it) + 1.0)
}
