"""All that an inversion may know, and what can be done with it."""

from __future__ import annotations

import json
from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _density, _native, _outcome, _progress, _ron, _waves
from ._arrays import Complexes, Flags, Reals
from ._density import Density, SeaFloor
from ._derivatives import Jacobian, Misfit
from ._outcome import Outcome, TrueModel
from ._warnings import warn
from ._waves import Impulse, Streamer, Wavelet


class Problem:
    """Observed data and prior knowledge. It holds no true model, and never changes.

    `diapir.problem` builds one from an experiment file. Arrays get the checks that files get: traces
    that hold only zeros are masked, and what is probably a mistake gives a `RunWarning`.

    Args:
        start: The salt-free starting velocity, of shape (nz, nx).
        spacing, sources, receivers, frequencies, wavelet, free_surface, quality, point_sources:
            As in `simulate`.
        observed: The data, of shape (frequency, source, receiver).
        bands: Lists of the frequencies to invert together, in turn. By default all at once.
        weights: A factor on each residual, broadcast to the data's shape; zero masks a value.
        salt_velocity: What level sets and the scores take salt to have.
        water_depth: Nodes above this depth keep their starting velocity, as do those above the
            sea floor.
        sea_floor: Points (x, z) from left to right, or "Flat" for `water_depth` alone. By default
            it is where `start` stops being water. State it if you know it better than the nodes
            show it: with Gardner's density, a part of a cell changes the data.
        starting_salt: Where level sets start with salt, of shape (nz, nx).
        loss: "LeastSquares", or one such as "Huber(scale: 1)" or "StudentT(scale: 1)".
        estimate_source: Whether to fit a source strength at each frequency.
        source_per_shot: Whether to fit one for each shot too.
        density: "Gardner", or the density without salt in kg/m³. By default it is constant.
        salt_density: The density that salt then has.
        water_density: That of water, for Gardner's rule.
        double_precision: Whether methods keep to it, even where single precision would do.
            ``NewtonPls`` then keeps all of the grid's rows too.
    """

    # Whether a run of an experiment has it, and has given the warnings.
    _is_hosted = False
    _has_compared_data = False

    def __init__(
        self,
        start: ArrayLike,
        *,
        spacing: ArrayLike,
        sources: ArrayLike,
        receivers: ArrayLike | Streamer,
        frequencies: ArrayLike,
        observed: ArrayLike,
        bands: Iterable[ArrayLike] | None = None,
        wavelet: Wavelet = Impulse,
        free_surface: bool = False,
        quality: float | None = None,
        weights: ArrayLike | None = None,
        salt_velocity: float = 4500.0,
        water_depth: float = 0.0,
        sea_floor: SeaFloor = "FromBackground",
        starting_salt: ArrayLike | None = None,
        loss: str = "LeastSquares",
        estimate_source: bool = False,
        source_per_shot: bool = False,
        density: Density | None = None,
        salt_density: float = 2160.0,
        water_density: float = 1000.0,
        point_sources: bool = False,
        double_precision: bool = False,
    ) -> None:
        model, listed = _arrays.model("start", start, spacing), _arrays.ascending(frequencies)
        setup = _waves.setup(
            model,
            spacing,
            sources,
            receivers,
            wavelet,
            free_surface=free_surface,
            quality=quality,
            point_sources=point_sources,
        )
        data = _arrays.complexes("observed", observed)
        shape = len(listed), len(setup.sources), setup.channels
        _arrays.check_shape("observed", data.shape, shape, _arrays.DATA_AXES)
        if bands is not None and not isinstance(bands, Iterable):
            raise ValueError(f"`bands` must be lists of frequencies, but is {bands!r}")
        each_band = [listed] if bands is None else bands
        parts = {
            "start": model.ravel(),
            "frequencies": listed,
            "observed": data.ravel(),
            "bands": [_arrays.among("bands", band, listed) for band in each_band],
            "weights": None if weights is None else _arrays.weights(weights, shape),
            "salt_velocity": _arrays.number("salt_velocity", salt_velocity),
            "starting_salt": _starting_salt(starting_salt, model.shape),
            "fit": _ron.fields(
                {
                    "loss": loss,
                    "estimate_source": estimate_source,
                    "source_per_shot": source_per_shot,
                    "double_precision": double_precision,
                }
            ),
            "density": _density.arguments(
                model.shape,
                density,
                sea_floor,
                salt_density=salt_density,
                water_density=water_density,
                water_depth=water_depth,
            ),
        }
        self._native = _native.Problem(setup, parts)
        warn(self._native.warnings)

    @classmethod
    def _of(cls, native: _native.Problem, *, is_hosted: bool = False) -> Problem:
        problem = cls.__new__(cls)
        problem._native, problem._is_hosted = native, is_hosted
        return problem

    @cached_property
    def _setup(self) -> _native.Setup:
        return self._native.setup

    @cached_property
    def _data_shape(self) -> tuple[int, int, int]:
        return len(self.frequencies), len(self.sources), self._setup.channels

    @cached_property
    def _observed(self) -> Complexes:
        return _arrays.frozen(self._native.observed).reshape(self._data_shape)

    @property
    def shape(self) -> tuple[int, int]:
        """(nz, nx)."""
        return self._setup.shape

    @property
    def spacing(self) -> tuple[float, float]:
        """(dx, dz)."""
        return self._setup.spacing

    @property
    def sources(self) -> Reals:
        """A row (x, z) for each source."""
        return _arrays.frozen(np.array(self._setup.sources))

    @property
    def receivers(self) -> Reals:
        """A row (x, z) for each receiver; if the spread moves, of shape (source, channel, 2)."""
        shape = (-1, self._setup.channels, 2) if self._setup.is_moving else (-1, 2)
        return _arrays.frozen(np.reshape(self._setup.receivers, shape))

    @property
    def frequencies(self) -> list[float]:
        """Those of the data, ascending."""
        return self._native.frequencies

    @property
    def bands(self) -> list[list[float]]:
        """The frequencies to invert together, band after band."""
        return self._native.bands

    @property
    def observed(self) -> Complexes:
        """The data, of shape (frequency, source, receiver)."""
        return self._observed

    @property
    def weights(self) -> Reals | None:
        """The factor on each residual, in the data's shape; `None` if all are 1."""
        flat = self._native.weights
        return None if flat is None else _arrays.frozen(flat).reshape(self._data_shape)

    @property
    def start(self) -> Reals:
        """The starting velocity: a new array each time, which is yours to change."""
        return self._native.start.reshape(self.shape)

    @property
    def water(self) -> Flags:
        """Whether each node is water, whose velocity a method should leave as it is."""
        return _arrays.frozen(self._native.water).reshape(self.shape)

    @property
    def sea_floor(self) -> Reals:
        """A row (x, z) for the bottom of the water in each column, which may lie between nodes."""
        return _arrays.frozen(np.array(self._native.sea_floor))

    @property
    def starting_salt(self) -> Flags | None:
        """Where an interpreter has picked salt for level sets to start from, if anywhere."""
        flat = self._native.starting_salt
        return None if flat is None else _arrays.frozen(flat).reshape(self.shape)

    @property
    def salt_velocity(self) -> float:
        """The velocity that salt is taken to have."""
        return self._native.salt_velocity

    def restarted(
        self, start: ArrayLike | None = None, *, starting_salt: ArrayLike | None = None
    ) -> Problem:
        """The same data with another start, so that one method can go on from another's result."""
        flat = None if start is None else _arrays.on_grid("start", start, self.shape)
        native = self._native.restarted(flat, _starting_salt(starting_salt, self.shape))
        if flat is not None and not self._is_hosted:
            known = self._setup.warnings(self._native.start, self.frequencies)
            warn(it for it in self._setup.warnings(flat, self.frequencies) if it not in known)
        return self._of(native, is_hosted=self._is_hosted)

    def predict(self, velocity: ArrayLike) -> Complexes:
        """The data that a velocity gives, with the wavelet or with the estimated source."""
        flat = _arrays.on_grid("velocity", velocity, self.shape)
        return self._native.predict(flat).reshape(self._data_shape)

    def misfit(self, frequencies: ArrayLike | None = None) -> Misfit:
        """The misfit at some of the data's frequencies, or at all.

        The first call gives a `RunWarning` for data that cannot agree with the start's.
        """
        misfit = Misfit(self._native, _arrays.among("frequencies", frequencies, self.frequencies))
        if not (self._is_hosted or self._has_compared_data):
            warn(self._native.disagreements())
            self._has_compared_data = True
        return misfit

    def jacobian(self, velocity: ArrayLike, frequencies: ArrayLike | None = None) -> Jacobian:
        """The derivative of `predict` at this velocity, for some of the frequencies or for all."""
        chosen = _arrays.among("frequencies", frequencies, self.frequencies)
        return Jacobian(self._native, velocity, chosen)

    def invert(self, method: str, *, progress: bool = True, **settings: object) -> Outcome:
        """Inverts with a built-in method, as in `invert("NewtonPls", background_spacing=900)`.

        Data that cannot agree with the start's give a `RunWarning` before the first iteration.

        Args:
            method: Its name in files or in tables, or a whole entry such as "Fwi(iterations: 40)".
            progress: Whether to show a bar, in a notebook or on a terminal.
            settings: Those of the reference. A choice is a string, such as `rbf="Wendland4"`.
        """
        if not isinstance(method, str):
            raise ValueError(f'`method` must be a name such as "NewtonPls", but is {method!r}')
        entry = dict(_native.built_in_methods()).get(method, method)
        if settings and "(" in entry:
            raise ValueError("give the settings within `method` or as keywords, but not both")
        entry += "" if "(" in entry else _ron.fields(settings)
        with _progress.screen(progress, logs=False) as screen:
            parts = self._native.invert(
                entry, lambda done: screen.advance(done, method), lambda it: warn([it])
            )
        return _outcome.from_native(parts, self.shape)

    def migrate(self, result: Outcome | ArrayLike) -> Reals:
        """The image of the observed data in a result or a velocity, as `image.npy` has it."""
        return self._native.migrate(_outcome.to_native(result, self.shape)).reshape(self.shape)

    def score(
        self,
        result: Outcome | ArrayLike,
        truth: TrueModel | ArrayLike,
        salt: ArrayLike | None = None,
    ) -> dict[str, float | None]:
        """The scores of summary.csv: `rre`, `iou`, `wrong_cells` and the three ERFs.

        A score is `None` where its denominator is zero.

        Args:
            result: An `Outcome`, or a velocity.
            truth: What `diapir.truth` gives, or the true velocity.
            salt: The true salt. By default, where `truth` is nearer to the salt's velocity than
                to the start's.
        """
        if isinstance(truth, TrueModel):
            return self.score(result, truth.velocity, truth.salt if salt is None else salt)
        true = _arrays.on_grid("truth", truth, self.shape)
        if salt is None:
            is_salt = np.abs(true - self.salt_velocity) < np.abs(true - self._native.start)
        else:
            is_salt = _arrays.mask("salt", salt, self.shape)
        return json.loads(self._native.score(_outcome.to_native(result, self.shape), true, is_salt))

    def __repr__(self) -> str:
        return f"<diapir.Problem with a model of {self.shape} and data of {self._data_shape}>"


def _starting_salt(given: ArrayLike | None, shape: _arrays.Shape) -> Flags | None:
    return None if given is None else _arrays.mask("starting_salt", given, shape)
