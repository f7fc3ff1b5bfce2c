"""All that an inversion may know, and what can be done with it."""

from __future__ import annotations

import inspect
import json
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _outcome, _parts, _progress, _ron
from ._arrays import Complexes, Flags, Reals
from ._density import Density, SeaFloor
from ._derivatives import Jacobian, Misfit
from ._losses import Loss
from ._outcome import Outcome, TrueModel
from ._warnings import warn
from ._waves import Impulse, Ricker, Streamer, Wavelet


class Problem:
    """Observed data and prior knowledge. It holds no true model, and never changes.

    `diapir.problem` builds one from an experiment file. Arrays get the checks that files get: traces
    that hold only zeros are masked, and what is probably a mistake gives a `RunWarning`.

    Args:
        start: The salt-free starting velocity, of shape (nz, nx).
        spacing, sources, receivers, frequencies, wavelet, free_surface, quality, point_sources:
            As in `simulate`.
        subcell: Likewise.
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
        loss: "LeastSquares", another of the reference's such as "Huber(scale: 1)" or "Phase", or a
            function `f(predicted, observed) -> (value, adjoint)`. That gets a band's weighted
            data, and gives d value / d Re(predicted) + i d value / d Im(predicted).
        estimate_source: Whether to fit a source strength at each frequency.
        source_per_shot: Whether to fit one for each shot too.
        density: "Gardner", or the density without salt in kg/m³. By default it is constant.
        salt_density: The density that salt then has.
        water_density: That of water, for Gardner's rule.
        double_precision: Whether methods keep to it, even where single precision would do.
            ``NewtonPls`` then keeps all of the grid's rows too.
        known_salt, known_sediment: Where a well or a pick has settled it, of shape (nz, nx).
        bounds: The lowest and the highest velocity, each a number or of shape (nz, nx). They
            come before a method's own.
    """

    # Whether a run of an experiment has it, and has given the warnings.
    _is_hosted = False
    _has_compared_data = False
    # The function that it was given as its loss.
    _loss: Loss | None = None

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
        loss: str | Loss = "LeastSquares",
        estimate_source: bool = False,
        source_per_shot: bool = False,
        density: Density | None = None,
        salt_density: float = 2160.0,
        water_density: float = 1000.0,
        point_sources: bool = False,
        subcell: bool | None = None,
        double_precision: bool = False,
        known_salt: ArrayLike | None = None,
        known_sediment: ArrayLike | None = None,
        bounds: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name != "self"}
        self._native, self._loss = _parts.build(given), loss if callable(loss) else None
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
    def _stated(self) -> dict[str, Any]:
        return self._native.stated

    def _on_grid(self, flat: NDArray[Any] | None) -> NDArray[Any] | None:
        return None if flat is None else _arrays.frozen(flat).reshape(self.shape)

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
        return self._on_grid(self._native.starting_salt)

    @property
    def salt_velocity(self) -> float:
        """The velocity that salt is taken to have."""
        return self._native.salt_velocity

    @property
    def known_salt(self) -> Flags | None:
        """Where there is salt for certain, if that is known anywhere."""
        return self._on_grid(self._stated["known_salt"])

    @property
    def known_sediment(self) -> Flags | None:
        """Where there is none for certain."""
        return self._on_grid(self._stated["known_sediment"])

    @property
    def bounds(self) -> tuple[Reals, Reals] | None:
        """The lowest and the highest velocity at each node, if they are stated."""
        flat = self._stated["bounds"]
        return flat and tuple(map(self._on_grid, flat))

    @property
    def wavelet(self) -> Wavelet:
        """The sources' spectrum."""
        return Impulse() if self._stated["peak"] is None else Ricker(self._stated["peak"])

    @property
    def free_surface(self) -> bool:
        """Whether the pressure is zero on z = 0."""
        return self._stated["free_surface"]

    @property
    def quality(self) -> float | None:
        """The quality factor Q, if the medium attenuates."""
        return self._stated["quality"]

    @property
    def point_sources(self) -> bool:
        """Whether the sources are points, and not lines."""
        return self._stated["point_sources"]

    @property
    def subcell(self) -> bool | None:
        """Whether waves meet the model between its nodes too; None leaves that to the model."""
        return self._stated["subcell"]

    @property
    def density(self) -> Density | None:
        """ "Gardner", the density without salt, or `None` if it is constant."""
        return "Gardner" if self._stated["is_gardner"] else self._on_grid(self._stated["density"])

    @property
    def salt_density(self) -> float | None:
        """That of salt, if it has one of its own."""
        return self._stated["salt_density"]

    @property
    def water_density(self) -> float | None:
        """That of water, under Gardner's rule."""
        return self._stated["water_density"]

    @property
    def water_depth(self) -> float:
        """The depth above which all is water."""
        return self._stated["water_depth"]

    @property
    def loss(self) -> str | Loss:
        """The function that it was given, or else the loss as a file spells it."""
        own = self._stated["own_loss"]
        return self._loss or (f"Custom(name: {_ron.quoted(own)})" if own else self._stated["loss"])

    @property
    def estimate_source(self) -> bool:
        """Whether a source strength is fitted at each frequency."""
        return self._stated["estimate_source"]

    @property
    def source_per_shot(self) -> bool:
        """Whether one is fitted for each shot too."""
        return self._stated["source_per_shot"]

    @property
    def double_precision(self) -> bool:
        """Whether methods keep to it."""
        return self._stated["double_precision"]

    def bounds_within(self, lowest: float, highest: float) -> tuple[Reals, Reals]:
        """The lowest and the highest velocity at each node, for a method with these bounds.

        They hold the water and known salt fixed, and keep known sediment from looking like salt.
        """
        own = _arrays.number("lowest", lowest), _arrays.number("highest", highest)
        if own[0] > own[1]:
            raise ValueError(f"`lowest` must not be above `highest`, but they are {own}")
        least, most = self._native.bounds_within(own)
        return least.reshape(self.shape), most.reshape(self.shape)

    def replace(self, **changes: Any) -> Problem:
        """A copy with any of the constructor's arguments changed, as in `replace(quality=50)`.

        Fewer `frequencies` take their part of the data, the weights and the bands.
        """
        names = list(inspect.signature(Problem).parameters)
        for name in changes.keys() - set(names):
            raise ValueError(f"a problem has no part `{name}`; it has {', '.join(names)}")
        given = {it: getattr(self, it) for it in names if it not in ("sea_floor", "loss")}
        given |= {it: self._stated[it] for it in ("sea_floor", "loss")}
        for name in ("salt_density", "water_density"):
            given[name] = given[name] or inspect.signature(Problem).parameters[name].default
        if "frequencies" in changes:
            given |= self._at(_arrays.ascending(changes["frequencies"]), changes)
        of_density = {"density", "sea_floor", "spacing", *_parts.DENSITIES} & changes.keys()
        is_same_grid = np.shape(changes.get("start", given["start"])) == self.shape
        kept = {"start", "loss"} - changes.keys()
        kept -= {"start"} if "spacing" in changes else set()
        kept |= {"density"} if is_same_grid and not of_density else set()

        native = _parts.build(given | changes, self._native, kept)
        if not self._is_hosted:
            known = self._setup.warnings(self._native.start, self.frequencies)
            warn(it for it in native.warnings if it not in known)
        copy = self._of(native, is_hosted=self._is_hosted)
        loss = changes.get("loss", self._loss)
        copy._loss = loss if callable(loss) else None
        return copy

    def _at(self, frequencies: list[float], changes: dict[str, Any]) -> dict[str, Any]:
        """The data, the weights and the bands that go with other frequencies."""
        if "observed" in changes and not set(frequencies) <= set(self.frequencies):
            if self.weights is not None and "weights" not in changes:
                raise ValueError("new `frequencies` need new `weights` too, or `weights=None`")
            return {"bands": None}
        chosen = _arrays.among("frequencies", frequencies, self.frequencies)
        rows = [self.frequencies.index(it) for it in chosen]
        bands = ([it for it in band if it in chosen] for band in self.bands)
        changes["frequencies"] = chosen
        return {
            "observed": self.observed[rows],
            "weights": None if self.weights is None else self.weights[rows],
            "bands": [band for band in bands if band] or None,
        }

    def restarted(
        self, start: ArrayLike | None = None, *, starting_salt: ArrayLike | None = None
    ) -> Problem:
        """The same data with another start, so that one method can go on from another's result."""
        changes: dict[str, Any] = {} if starting_salt is None else {"starting_salt": starting_salt}
        if start is not None:
            changes["start"] = _arrays.on_grid("start", start, self.shape).reshape(self.shape)
        return self.replace(**changes)

    def predict(self, velocity: ArrayLike, frequencies: ArrayLike | None = None) -> Complexes:
        """The data that a velocity gives, with the wavelet or with the estimated source.

        At stated `frequencies` it keeps its factorisations, so that a `jacobian` which follows at
        the same velocity and frequencies costs no more.
        """
        flat = _arrays.on_grid("velocity", velocity, self.shape)
        if frequencies is None:
            return self._native.predict(flat).reshape(self._data_shape)
        chosen = _arrays.among("frequencies", frequencies, self.frequencies)
        return self._native.predict_at(flat, chosen).reshape(-1, *self._data_shape[1:])

    def log(self, objective: float, frequencies: ArrayLike | None = None) -> None:
        """Adds a value to the history of a method's run, on the band of these frequencies.

        What a method logs takes the place of the misfits that it has asked for.
        """
        chosen = _arrays.among("frequencies", frequencies, self.frequencies)
        self._native.log(chosen, _arrays.number("objective", _outcome.detached(objective)))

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
