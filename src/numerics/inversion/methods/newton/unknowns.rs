//! What NewtonPls solves for, and the model that it stands for.

use super::NewtonPls;
use crate::invalid::Invalid;
use crate::inversion::Problem;
use crate::inversion::methods::joint_pls;
use crate::inversion::salt::{Blend, Salt};
use crate::levelset::{Heaviside, Kernel, Lattice, Rbf};
use crate::model::Background;

/// The radius of the background's RBFs, in units of their spacing.
const BACKGROUND_SUPPORT: f64 = 2.5;

/// The unknowns.
#[derive(Debug, Clone)]
pub(super) struct Unknowns {
    /// About the signed distance to the salt's boundary, in metres.
    pub phi: Vec<f64>,
    /// Those of the slope, the salt's velocity and the background's RBF weights that are sought,
    /// in this order.
    pub media: Vec<f64>,
}

/// A change of m at some nodes, for a unit change of one unknown.
pub(super) type ModelChange = Vec<(usize, f64)>;

/// The way from the unknowns in [`Unknowns::media`] to the sediment and the salt.
pub(super) struct Media<'a> {
    problem: &'a Problem,
    /// The surface velocity, if the slope is sought.
    surface: Option<f64>,
    seeks_velocity: bool,
    /// The RBFs whose sum, in m/s, is added to the background.
    bumps: Option<Kernel>,
    bounds: (f64, f64),
}

impl<'a> Media<'a> {
    pub fn new(problem: &'a Problem, settings: &NewtonPls) -> Result<Self, Invalid> {
        let bumps = settings.background_spacing.map(|spacing| {
            let nodes = Lattice::new(&problem.grid, spacing).nodes().into_iter();
            Kernel::new(
                &problem.grid,
                Rbf::Wendland2,
                nodes.map(|node| (node, BACKGROUND_SUPPORT * spacing)),
            )
        });
        Ok(Self {
            problem,
            surface: settings
                .find_slope
                .then(|| joint_pls::surface_velocity(&problem.background))
                .transpose()?,
            seeks_velocity: settings.find_salt_velocity,
            bumps,
            bounds: settings.bounds,
        })
    }

    /// The unknowns at the start, but for the slope, which is still to be guessed.
    pub fn start(&self) -> Vec<f64> {
        let scalars = self
            .surface
            .map(|_| 0.0)
            .into_iter()
            .chain(self.seeks_velocity.then_some(self.problem.salt_velocity));
        scalars
            .chain(std::iter::repeat_n(
                0.0,
                self.bumps.as_ref().map_or(0, Kernel::count),
            ))
            .collect()
    }

    /// The number of unknowns before the background's RBF weights.
    pub fn scalars(&self) -> usize {
        usize::from(self.surface.is_some()) + usize::from(self.seeks_velocity)
    }

    /// The leading nodes that the background's RBFs leave alone: the water, or at least the top
    /// row. That row stands for the whole half-space above, which the Gauss-Newton matrix omits.
    fn fixed_nodes(&self) -> usize {
        self.problem.water_nodes().max(self.problem.grid.nx)
    }

    pub fn slope(&self, unknowns: &Unknowns) -> Option<f64> {
        self.surface.map(|_| unknowns.media[0])
    }

    pub fn salt_velocity(&self, unknowns: &Unknowns) -> Option<f64> {
        self.seeks_velocity
            .then(|| unknowns.media[self.scalars() - 1])
    }

    pub fn salt(&self, unknowns: &Unknowns) -> Salt {
        let grid = &self.problem.grid;
        let mut background = match self.surface {
            Some(surface) => Background::Linear {
                surface,
                slope: unknowns.media[0],
            }
            .velocity(grid),
            None => self.problem.background.velocity(grid),
        };
        if let Some(bumps) = &self.bumps {
            let changes = bumps.level_set(&unknowns.media[self.scalars()..]);
            for (v, change) in background.iter_mut().zip(changes).skip(self.fixed_nodes()) {
                *v = (*v + change).clamp(self.bounds.0, self.bounds.1);
            }
        }
        let velocity = self
            .salt_velocity(unknowns)
            .unwrap_or(self.problem.salt_velocity);
        Salt::new(background, velocity, self.problem.water_nodes())
    }

    /// The model at a Heaviside width, or `None` if a step has made a velocity absurd.
    pub fn blend(&self, unknowns: &Unknowns, width: f64) -> Option<Blend> {
        let salt = self.salt(unknowns);
        let mut blend = salt.blank();
        salt.blend(&unknowns.phi, Heaviside::Compact, width, &mut blend);
        salt.background
            .iter()
            .chain([&salt.velocity])
            .all(|v| (20.0..=30_000.0).contains(v))
            .then_some(blend)
    }

    /// dm by each unknown, from dm/dv = −2 / v³.
    pub fn columns(&self, unknowns: &Unknowns, width: f64) -> Vec<ModelChange> {
        if unknowns.media.is_empty() {
            return Vec::new();
        }
        let (salt, grid) = (self.salt(unknowns), &self.problem.grid);
        let share = |node: usize| {
            if node < salt.water {
                0.0
            } else {
                Heaviside::Compact.step(unknowns.phi[node], width).0
            }
        };
        let by_sediment: Vec<f64> = (0..grid.nodes())
            .map(|node| -2.0 * (1.0 - share(node)) / salt.background[node].powi(3))
            .collect();
        let is_free = |node: usize| {
            node >= self.fixed_nodes()
                && self.bounds.0 < salt.background[node]
                && salt.background[node] < self.bounds.1
        };
        let is_clamped =
            |node: usize| self.bumps.is_some() && node >= self.fixed_nodes() && !is_free(node);
        let nodes = || 0..grid.nodes();

        let mut columns: Vec<ModelChange> = Vec::new();
        if self.surface.is_some() {
            columns.push(
                nodes()
                    .filter(|&node| !is_clamped(node))
                    .map(|node| (node, by_sediment[node] * grid.point(node).1))
                    .collect(),
            );
        }
        if self.seeks_velocity {
            columns.push(
                nodes()
                    .map(|node| (node, -2.0 * share(node) / salt.velocity.powi(3)))
                    .collect(),
            );
        }
        if let Some(bumps) = &self.bumps {
            let column = |index| {
                bumps
                    .column(index)
                    .filter(|&(node, _)| is_free(node))
                    .map(|(node, value)| (node, value * by_sediment[node]))
            };
            columns.extend((0..bumps.count()).map(|index| column(index).collect()));
        }
        columns
            .iter_mut()
            .for_each(|column| column.retain(|&(_, value)| value != 0.0));
        columns
    }
}
