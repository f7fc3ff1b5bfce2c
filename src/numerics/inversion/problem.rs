//! Everything that an inversion may know.

use std::borrow::Cow;
use std::sync::Arc;

use super::comparison::Comparison;
use super::loss::AnyLoss;
use super::subcell::Detail;
use super::{Fit, Known, Outcome};
use crate::helmholtz::{Earth, Memo, Physics, Reference};
use crate::invalid::{self, Invalid};
use crate::model::{Background, Density, Grid, SeaFloor, rows_above, squared_slowness};
use crate::survey::{Data, Survey};

/// Observed data and prior knowledge. It holds no true model.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Problem {
    /// The grid to invert on.
    pub grid: Grid,
    /// The sources, receivers and wavelet.
    pub survey: Survey,
    /// The recordings.
    pub observed: Data,
    /// The frequencies to invert together, band after band. By default, all in one band.
    pub bands: Vec<Vec<f64>>,
    /// The salt-free starting model.
    pub background: Background,
    /// The velocity of salt. By default 4500 m/s.
    pub salt_velocity: f64,
    /// How the density follows from a model. By default it is constant.
    pub density: Density,
    /// The free surface and the attenuation.
    pub physics: Physics,
    /// How predicted data are compared with the observed.
    pub fit: Fit,
    /// A factor on each residual, in the shape of `observed`; zero masks a value.
    pub weights: Option<Vec<f64>>,
    /// Nodes above this depth keep the background's velocity. By default 0: none do.
    pub water_depth: f64,
    /// Where the water goes deeper than that. By default, as a gridded background shows it.
    pub sea_floor: SeaFloor,
    /// For each node, whether a level set starts with salt there, as an interpreter has picked it.
    pub starting_salt: Option<Vec<bool>>,
    /// What no method may change. By default nothing.
    pub known: Known,
    /// Whether fast rock may be salt, and then has its density. By default true.
    pub may_hold_salt: bool,
    /// See [`with_loss`](Self::with_loss).
    #[doc(hidden)]
    pub own_loss: Option<Arc<dyn AnyLoss>>,
    pub(super) detail: Option<Detail>,
    /// Whether a floor that is only stated makes waves subcell by default. [`simulate`](crate::helmholtz::simulate) is
    /// told of no such floor, so for Rust programs the background must show one, or their data would not fit.
    #[doc(hidden)]
    pub heeds_stated_floor: bool,
}

impl Problem {
    /// A least-squares problem with the paper's physics, unchecked. [`builder`](Self::builder) makes
    /// any other.
    pub fn new(grid: Grid, survey: Survey, observed: Data, background: Background) -> Self {
        Self {
            grid,
            survey,
            bands: vec![observed.frequencies().to_vec()],
            observed,
            background,
            salt_velocity: 4500.0,
            density: Density::Constant,
            physics: Physics::default(),
            fit: Fit::default(),
            weights: None,
            water_depth: 0.0,
            sea_floor: SeaFloor::default(),
            starting_salt: None,
            known: Known::default(),
            may_hold_salt: true,
            own_loss: None,
            detail: None,
            heeds_stated_floor: false,
        }
    }

    /// Checks each part, and that the parts agree.
    pub fn validate(&self) -> Result<(), Invalid> {
        self.grid.validate()?;
        self.survey.validate(&self.grid)?;
        self.physics.validate(&self.grid, &self.survey)?;
        self.background.validate(&self.grid)?;
        self.density.validate(&self.grid)?;
        self.fit.validate()?;
        invalid::velocity("velocity", self.salt_velocity)?;
        invalid::within("water_depth", self.water_depth, 0.0, self.grid.depth())?;
        self.sea_floor.validate(&self.grid)?;
        if let Some(salt) = &self.starting_salt {
            self.grid.check_covers("start", salt)?;
        }
        (self.known).validate(&self.grid, self.salt_velocity, || self.water())?;

        self.observed.check_suits(&self.survey, "observed")?;
        let all_filled = !self.bands.is_empty() && self.bands.iter().all(|band| !band.is_empty());
        invalid::require(all_filled, "bands", || {
            "must not be empty, nor hold an empty band".into()
        })?;
        for &frequency in self.bands.iter().flatten() {
            self.frequency_index(frequency)?;
        }
        if let Some(weights) = &self.weights {
            let usable = weights.len() == self.observed.values().len()
                && weights
                    .iter()
                    .all(|weight| weight.is_finite() && *weight >= 0.0)
                && weights.iter().any(|weight| *weight > 0.0);
            invalid::require(usable, "weights", || {
                "must be finite, not negative, not all zero, and one for each observed value".into()
            })?;
        }
        Ok(())
    }

    /// The data that `velocity` predicts at every observed frequency, with the wavelet or with the
    /// estimated source. Where the density varies, salt is told from sediment by its velocity.
    pub fn predict(&self, velocity: &[f64]) -> Result<Data, Invalid> {
        self.predict_with(velocity, None, &Memo::default())
    }

    /// The same for a result, whose level set, if it has one, says where the salt is. A floor that it has found counts too.
    pub fn predict_outcome(&self, outcome: &Outcome) -> Result<Data, Invalid> {
        self.validate()?;
        outcome.validate_floor(&self.grid)?;
        let (salt, reference) = (outcome.salt(), self.reference_for(outcome));
        self.predict_around(
            reference,
            (&outcome.velocity, salt.as_deref()),
            &Memo::default(),
        )
    }

    pub(super) fn predict_with(
        &self,
        velocity: &[f64],
        salt: Option<&[bool]>,
        memo: &Memo,
    ) -> Result<Data, Invalid> {
        self.validate()?;
        self.predict_around(self.reference(), (velocity, salt), memo)
    }

    fn predict_around(
        &self,
        reference: Option<Arc<Reference>>,
        (velocity, salt): (&[f64], Option<&[bool]>),
        memo: &Memo,
    ) -> Result<Data, Invalid> {
        let (grid, survey, frequencies) = (&self.grid, &self.survey, self.observed.frequencies());
        grid.check_velocity("velocity", velocity)?;
        let m = squared_slowness(velocity);
        salt.map_or(Ok(()), |salt| grid.check_covers("level_set", salt))?;
        let buoyancy = match salt {
            Some(salt) => self.buoyancy_with(velocity, salt),
            None => self.following(&m).buoyancy,
        };
        let earth = Earth::Nodes {
            m,
            buoyancy,
            reference,
        };
        let mut responses = memo.responses(grid, survey, &self.physics, frequencies, &earth)?;
        for (index, response) in responses.iter_mut().enumerate() {
            let sources = Comparison::new(self, index).sources(response);
            for (shot, source) in response.chunks_mut(survey.channels()).zip(sources) {
                shot.iter_mut().for_each(|value| *value *= source);
            }
        }
        let (sources, channels) = (survey.sources.len(), survey.channels());
        Data::new(frequencies.to_vec(), sources, channels, responses.concat())
    }

    /// The weights at the frequency with this index, with none for dead traces, unless all are 1.
    pub(super) fn weights_at(&self, index: usize) -> Option<Cow<'_, [f64]>> {
        let (survey, traces) = (&self.survey, self.survey.traces());
        let given = (self.weights.as_ref()).map(|all| &all[index * traces..][..traces]);
        if !survey.is_moving() {
            return given.map(Cow::from);
        }
        let weight = |trace: usize| {
            f64::from(survey.receiver_of(trace).is_some()) * given.map_or(1.0, |it| it[trace])
        };
        Some((0..traces).map(weight).collect())
    }

    /// For each node, whether it is water, whose velocity a method must leave as it is.
    pub fn water(&self) -> Vec<bool> {
        self.sea_floor
            .water(&self.grid, &self.background, self.water_depth)
    }

    /// Where a frequency stands in the observed data.
    pub(crate) fn frequency_index(&self, frequency: f64) -> Result<usize, Invalid> {
        let index = self
            .observed
            .frequencies()
            .iter()
            .position(|&f| f == frequency);
        index.ok_or_else(|| Invalid {
            field: "bands",
            reason: format!("holds {frequency} Hz, which the observed data lack"),
        })
    }

    /// The number of nodes above `water_depth`; they come first in index order.
    pub(crate) fn flat_water_nodes(&self) -> usize {
        rows_above(self.water_depth, &self.grid) * self.grid.nx
    }
}
