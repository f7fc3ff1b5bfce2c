//! What NewtonPls solves for, and the model that it stands for.

use std::cell::RefCell;

use super::NewtonPls;
use super::tuning::unknowns::*;
use crate::invalid::Invalid;
use crate::inversion::Problem;
use crate::inversion::curvature::Smooth;
use crate::inversion::methods::joint_pls;
use crate::inversion::salt::{Blend, Salt};
use crate::levelset::{Heaviside, Kernel, Lattice, Rbf};
use crate::model::{Background, Point};

/// The unknowns.
#[derive(Debug, Clone)]
pub(super) struct Unknowns {
    /// About the signed distance to the salt's boundary, in metres.
    pub phi: Vec<f64>,
    /// Those of the slope, the salt's velocity and the background's RBF weights that are sought,
    /// in this order.
    pub media: Vec<f64>,
    /// The layering that imaging has added to the sediment, in m/s at each node.
    pub layering: Vec<f64>,
    /// At each node, the least by which E has preferred the salt or the sediment there to a rival, in
    /// effective variances.
    /// It is [`UNCONTESTED`] where there was none.
    pub margins: Vec<f64>,
}

/// A margin that leaves no doubt.
pub(super) const UNCONTESTED: f64 = 1e9;

impl Unknowns {
    /// The same with another salt.
    pub fn with(&self, phi: Vec<f64>) -> Self {
        Self {
            phi,
            ..self.clone()
        }
    }

    /// All in one list, for a checkpoint. Only a run that deepens has layering and margins.
    pub fn to_list(&self) -> Vec<f64> {
        [&self.phi[..], &self.media, &self.layering, &self.margins].concat()
    }

    /// Takes the values from a `list` as far as that goes; release 0.1.0 stored φ and the media.
    pub fn read(&mut self, list: &[f64]) {
        let parts = [
            &mut self.phi,
            &mut self.media,
            &mut self.layering,
            &mut self.margins,
        ];
        for (own, value) in parts.into_iter().flatten().zip(list) {
            *own = *value;
        }
    }
}

/// The way from the unknowns in [`Unknowns::media`] to the sediment and the salt.
pub(super) struct Media<'a> {
    problem: &'a Problem,
    /// The surface velocity, if the slope is sought.
    surface: Option<f64>,
    seeks_velocity: bool,
    water: Vec<bool>,
    /// The RBFs whose sum, in m/s, is added to the background.
    bumps: Option<Kernel>,
    /// The last weights of those, and their sum. A step asks for the same sediment many times.
    last_bumps: RefCell<(Vec<f64>, Vec<f64>)>,
    centres: Vec<Point>,
    bounds: (f64, f64),
}

impl<'a> Media<'a> {
    pub fn new(problem: &'a Problem, settings: &NewtonPls) -> Result<Self, Invalid> {
        let lattice = |spacing| Lattice::new(&problem.grid, spacing).nodes();
        let centres = settings.background_spacing.map_or(Vec::new(), lattice);
        let bumps = settings.background_spacing.map(|spacing| {
            let nodes = centres.iter().copied();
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
            water: problem.water(),
            bumps,
            last_bumps: RefCell::default(),
            centres,
            bounds: settings.bounds,
        })
    }

    /// The unknowns at the start, but for the slope, which is still to be guessed.
    pub fn start(&self) -> Unknowns {
        let nodes = self.problem.grid.nodes();
        let of_deepening = if self.bumps.is_some() { nodes } else { 0 };
        let scalars = self
            .surface
            .map(|_| 0.0)
            .into_iter()
            .chain(self.seeks_velocity.then_some(self.problem.salt_velocity));
        Unknowns {
            phi: match &self.problem.starting_salt {
                Some(salt) => salt.iter().map(|&it| f64::from(it) - 0.5).collect(),
                None => vec![f64::MIN; nodes],
            },
            media: scalars.chain(self.centres.iter().map(|_| 0.0)).collect(),
            layering: vec![0.0; of_deepening],
            margins: vec![UNCONTESTED; of_deepening],
        }
    }

    /// The number of unknowns before the background's RBF weights.
    pub fn scalars(&self) -> usize {
        usize::from(self.surface.is_some()) + usize::from(self.seeks_velocity)
    }

    pub fn salt_velocity_index(&self) -> Option<usize> {
        self.seeks_velocity.then(|| self.scalars() - 1)
    }

    /// Whether the background's RBFs leave a node alone: the water, and at least the top row. That
    /// row stands for the whole half-space above, which the Gauss-Newton matrix omits.
    pub fn is_fixed(&self, node: usize) -> bool {
        self.water[node] || node < self.problem.grid.nx
    }

    /// Where the background's RBFs stand.
    pub fn bump_centres(&self) -> &[Point] {
        &self.centres
    }

    pub fn slope(&self, unknowns: &Unknowns) -> Option<f64> {
        self.surface.map(|_| unknowns.media[0])
    }

    pub fn salt_velocity(&self, unknowns: &Unknowns) -> Option<f64> {
        Some(unknowns.media[self.salt_velocity_index()?])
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
            let (last, changes) = &mut *self.last_bumps.borrow_mut();
            let weights = &unknowns.media[self.scalars()..];
            if last != weights {
                (*last, *changes) = (weights.to_vec(), bumps.level_set(weights));
            }
            for node in (0..grid.nodes()).filter(|&node| !self.is_fixed(node)) {
                background[node] = (background[node]
                    + changes[node]
                    + unknowns.layering.get(node).unwrap_or(&0.0))
                .clamp(self.bounds.0, self.bounds.1);
            }
        }
        let velocity = self
            .salt_velocity(unknowns)
            .unwrap_or(self.problem.salt_velocity);
        Salt {
            density: self.problem.density.clone(),
            ..Salt::new(background, velocity, self.water.clone())
        }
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
    pub fn columns(&self, unknowns: &Unknowns, width: f64) -> Smooth<'_> {
        if unknowns.media.is_empty() {
            return Smooth::NONE;
        }
        let (salt, grid) = (self.salt(unknowns), &self.problem.grid);
        let share = |node: usize| {
            if salt.water[node] {
                0.0
            } else {
                Heaviside::Compact.step(unknowns.phi[node], width).0
            }
        };
        let by_sediment: Vec<f64> = (0..grid.nodes())
            .map(|node| -2.0 * (1.0 - share(node)) / salt.background[node].powi(3))
            .collect();
        let is_free = |node: usize| {
            !self.is_fixed(node)
                && self.bounds.0 < salt.background[node]
                && salt.background[node] < self.bounds.1
        };
        let is_clamped =
            |node: usize| self.bumps.is_some() && !self.is_fixed(node) && !is_free(node);
        let nodes = || 0..grid.nodes();

        let by_slope = |node| f64::from(!is_clamped(node)) * by_sediment[node] * grid.point(node).1;
        let by_velocity = |node| -2.0 * share(node) / salt.velocity.powi(3);
        let by_bump = |node| f64::from(is_free(node)) * by_sediment[node];
        let whole = [
            self.surface.map(|_| nodes().map(by_slope).collect()),
            (self.seeks_velocity).then(|| nodes().map(by_velocity).collect()),
        ];
        Smooth {
            whole: whole.into_iter().flatten().collect(),
            bumps: (self.bumps.as_ref()).map(|bumps| (bumps, nodes().map(by_bump).collect())),
        }
    }
}
