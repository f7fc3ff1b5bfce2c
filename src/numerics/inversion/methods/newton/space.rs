//! The model space: from a model's unknowns to the velocities and densities that they stand for.

use std::cell::RefCell;

use super::model::Model;
use super::settings::NewtonPls;
use super::tuning::space::*;
use crate::invalid::Invalid;
use crate::inversion::Problem;
use crate::inversion::curvature::Smooth;
use crate::inversion::materials::{Blend, Materials};
use crate::inversion::methods::joint_pls;
use crate::levelset::{Heaviside, Kernel, Lattice, Rbf};
use crate::model::{Background, Grid, Point};

pub(super) struct ModelSpace<'a> {
    pub problem: &'a Problem,
    pub water: Vec<bool>,
    /// Whether each node must be salt or must not.
    pub settled: Vec<Option<bool>>,
    /// The share of the salt's footing that is taken off its perimeter.
    pub footing_share: f64,
    /// The velocity at the surface, if the slope is sought.
    surface: Option<f64>,
    /// `None` in a known background.
    background: Option<BackgroundRbfs>,
}

/// The RBFs whose sum, in m/s, is added to the background.
struct BackgroundRbfs {
    centres: Vec<Point>,
    kernel: Kernel,
    /// The lowest and the highest velocity of the changed background.
    bounds: (f64, f64),
    /// The last weights and their sum, as a step asks for the same sediment many times.
    last: RefCell<(Vec<f64>, Vec<f64>)>,
}

impl BackgroundRbfs {
    fn new(grid: &Grid, spacing: f64, bounds: (f64, f64)) -> Self {
        let centres = Lattice::new(grid, spacing).nodes();
        let discs = centres.iter().map(|&centre| (centre, SUPPORT * spacing));
        Self {
            kernel: Kernel::new(grid, Rbf::Wendland2, discs),
            centres,
            bounds,
            last: RefCell::default(),
        }
    }

    /// Adds the model's RBFs and its layering to the `velocity` at these `nodes`, within the bounds.
    fn add_to(&self, velocity: &mut [f64], model: &Model, nodes: impl Iterator<Item = usize>) {
        let (weights, sum) = &mut *self.last.borrow_mut();
        if *weights != model.background_weights {
            weights.clone_from(&model.background_weights);
            *sum = self.kernel.level_set(weights);
        }
        let (lowest, highest) = self.bounds;
        for node in nodes {
            let changed = velocity[node] + sum[node] + model.layering[node];
            velocity[node] = changed.clamp(lowest, highest);
        }
    }

    fn is_at_bound(&self, velocity: f64) -> bool {
        velocity <= self.bounds.0 || self.bounds.1 <= velocity
    }
}

impl<'a> ModelSpace<'a> {
    pub fn new(problem: &'a Problem, settings: &NewtonPls) -> Result<Self, Invalid> {
        let surface = || joint_pls::surface_velocity(&problem.background);
        let rbfs = |spacing| BackgroundRbfs::new(&problem.grid, spacing, settings.bounds);
        Ok(Self {
            problem,
            water: problem.water(),
            settled: problem.settled(),
            footing_share: match settings.favours_footing() {
                true => FOOTING_SHARE,
                false => 0.0,
            },
            surface: settings.find_slope.then(surface).transpose()?,
            background: settings.background_spacing.map(rbfs),
        })
    }

    /// The problem's own start. A slope that is sought is still to be guessed.
    pub fn start(&self, settings: &NewtonPls) -> Model {
        let (problem, nodes) = (self.problem, self.problem.grid.nodes());
        let is_picked = |node: usize| problem.starting_salt.as_ref().is_some_and(|it| it[node]);
        let is_salt = |node| {
            problem
                .known
                .settles(node, problem.salt_velocity)
                .unwrap_or(is_picked(node))
        };
        Model {
            phi: match problem.starting_salt.is_some() || problem.known.salt.is_some() {
                true => (0..nodes)
                    .map(|node| f64::from(is_salt(node)) - 0.5)
                    .collect(),
                false => vec![f64::MIN; nodes],
            },
            slope: settings.find_slope.then_some(0.0),
            salt_velocity: (settings.find_salt_velocity).then_some(self.problem.salt_velocity),
            background_weights: vec![0.0; self.background_centres().len()],
            layering: vec![0.0; if self.seeks_background() { nodes } else { 0 }],
        }
    }

    /// Whether the sediment may change from place to place.
    pub fn seeks_background(&self) -> bool {
        self.background.is_some()
    }

    /// Where the background's RBFs stand.
    pub fn background_centres(&self) -> &[Point] {
        self.background.as_ref().map_or(&[], |it| &it.centres)
    }

    /// Whether a node keeps its background: the water does, and so does the top row. That row stands
    /// for the whole half-space above, which the Gauss-Newton matrix omits.
    pub fn is_fixed(&self, node: usize) -> bool {
        self.water[node] || node < self.problem.grid.nx
    }

    /// For each column, the first row that is not [fixed](Self::is_fixed).
    pub fn floor(&self) -> Vec<usize> {
        self.problem.grid.first_rows(|node| !self.is_fixed(node))
    }

    /// For each node, the lowest and the highest velocity that its sediment may be given.
    pub fn sediment_bounds(&self) -> Vec<(f64, f64)> {
        let any = (*PLAUSIBLE.start(), *PLAUSIBLE.end());
        (self.problem).bounds_within(self.background.as_ref().map_or(any, |it| it.bounds))
    }

    /// The model's sediment without its RBFs and its layering.
    pub fn unchanged_sediment(&self, model: &Model) -> Vec<f64> {
        let grid = &self.problem.grid;
        match self.surface.zip(model.slope) {
            Some((surface, slope)) => Background::Linear { surface, slope }.velocity(grid),
            None => self.problem.background.velocity(grid),
        }
    }

    /// The `model` with the layering that gives its sediment these `logarithms` of the velocity.
    pub fn with_sediment(&self, model: &Model, logarithms: &[f64]) -> Model {
        let (mut model, start) = (model.clone(), self.unchanged_sediment(model));
        if let Some(rbfs) = &self.background {
            let sum = rbfs.kernel.level_set(&model.background_weights);
            for node in (0..start.len()).filter(|&node| !self.is_fixed(node)) {
                model.layering[node] = logarithms[node].exp() - start[node] - sum[node];
            }
        }
        model
    }

    /// The sediment and the salt that the model's level set chooses between.
    pub fn materials(&self, model: &Model) -> Materials {
        let (grid, mut sediment) = (&self.problem.grid, self.unchanged_sediment(model));
        if let Some(rbfs) = &self.background {
            let free = (0..grid.nodes()).filter(|&node| !self.is_fixed(node));
            rbfs.add_to(&mut sediment, model, free);
        }
        let salt_velocity = model.salt_velocity.unwrap_or(self.problem.salt_velocity);
        Materials {
            density: self.problem.density.clone(),
            ..Materials::new(
                self.problem.bounded(sediment),
                salt_velocity,
                self.settled.clone(),
            )
        }
    }

    /// The medium at a Heaviside `width`, or `None` if a step has made a velocity absurd.
    pub fn blend(&self, model: &Model, width: f64) -> Option<Blend> {
        let materials = self.materials(model);
        let mut blend = materials.blank();
        materials.blend(&model.phi, Heaviside::Compact, width, &mut blend);
        let mut velocities = materials.sediment.iter().chain([&materials.salt_velocity]);
        velocities.all(|v| PLAUSIBLE.contains(v)).then_some(blend)
    }

    /// The change of m by each of the [velocity unknowns](Model::velocity_unknowns), from
    /// dm/dv = −2 / v³.
    pub fn changes(&self, model: &Model, width: f64) -> Smooth<'_> {
        if !model.has_velocity_unknowns() {
            return Smooth::NONE;
        }
        let (materials, grid) = (self.materials(model), &self.problem.grid);
        let (sediment, nodes) = (&materials.sediment, || 0..grid.nodes());
        let share_of_salt = |node| {
            materials
                .share(node, model.phi[node], Heaviside::Compact, width)
                .0
        };
        let by_sediment = |node| -2.0 * (1.0 - share_of_salt(node)) / sediment[node].powi(3);
        let by_sediment = Vec::from_iter(nodes().map(by_sediment));
        let is_clamped = |node: usize| {
            let rbfs = self.background.as_ref();
            let (lowest, highest) = self.problem.known.bounds_at(node);
            (!self.is_fixed(node) && rbfs.is_some_and(|it| it.is_at_bound(sediment[node])))
                || (!self.water[node] && (sediment[node] <= lowest || highest <= sediment[node]))
        };

        let by_slope = |node| f64::from(!is_clamped(node)) * by_sediment[node] * grid.point(node).1;
        let by_salt = |node| -2.0 * share_of_salt(node) / materials.salt_velocity.powi(3);
        let by_rbf =
            |node| f64::from(!self.is_fixed(node) && !is_clamped(node)) * by_sediment[node];
        let whole = [
            model.slope.map(|_| nodes().map(by_slope).collect()),
            model.salt_velocity.map(|_| nodes().map(by_salt).collect()),
        ];
        Smooth {
            whole: whole.into_iter().flatten().collect(),
            rbfs: (self.background.as_ref()).map(|it| (&it.kernel, nodes().map(by_rbf).collect())),
        }
    }
}
