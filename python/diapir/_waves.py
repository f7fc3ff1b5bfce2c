"""Simulation: data, wavefields and noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _density, _native, _ron, _warnings
from ._arrays import Complexes, Reals
from ._density import Density, SeaFloor


@dataclass(frozen=True)
class Impulse:
    """A source of strength 1 at every frequency. In a uniform medium, u = (i/4) H0⁽²⁾(k r)."""


@dataclass(frozen=True)
class Ricker:
    """The zero-phase Ricker wavelet with this `peak` frequency."""

    peak: float


Wavelet = Impulse | type[Impulse] | Ricker


@dataclass(frozen=True)
class Streamer:
    """Receivers towed behind each source: channel i lies at its x - near - i step, at this depth."""

    near: float
    step: float
    count: int
    depth: float


def _receivers(
    given: ArrayLike | Streamer, sources: int
) -> str | list[list[float]] | list[list[list[float] | None]]:
    if isinstance(given, Streamer):
        lengths = {it: _arrays.number(it, getattr(given, it)) for it in ("near", "step", "depth")}
        return _ron.fields({**lengths, "count": _arrays.whole("count", given.count)})
    places = _arrays.places("receivers", given)
    if places.ndim != 3:
        return _arrays.points("receivers", given)
    _arrays.check_shape(
        "receivers", places.shape, (sources, places.shape[1], 2), "(source, channel, 2)"
    )
    return [[None if np.isnan(at).all() else at.tolist() for at in shot] for shot in places]


def _medium(
    velocity: Reals,
    density: Density | None,
    sea_floor: SeaFloor,
    salt_above: float,
    **others: float,
) -> dict[str, object]:
    return {
        "velocity": velocity.ravel(),
        "density": _density.arguments(velocity.shape, density, sea_floor, **others),
        "salt_above": _arrays.number("salt_above", salt_above),
    }


def setup(
    velocity: Reals,
    spacing: ArrayLike,
    sources: ArrayLike,
    receivers: ArrayLike | Streamer,
    wavelet: Wavelet,
    **physics: object,
) -> _native.Setup:
    if isinstance(wavelet, Ricker):
        spelt = "Ricker" + _ron.fields({"peak": _arrays.number("peak", wavelet.peak)})
    elif wavelet is Impulse or isinstance(wavelet, Impulse):
        spelt = "Impulse"
    else:
        raise ValueError(
            f"`wavelet` must be `diapir.Impulse()` or `diapir.Ricker(peak)`, but is {wavelet!r}"
        )
    shots = _arrays.points("sources", sources)
    return _native.Setup(
        velocity.shape,
        _arrays.spacing("spacing", spacing),
        shots,
        _receivers(receivers, len(shots)),
        spelt,
        _ron.fields(physics),
    )


def simulate(
    velocity: ArrayLike,
    *,
    spacing: ArrayLike,
    sources: ArrayLike,
    receivers: ArrayLike | Streamer,
    frequencies: ArrayLike,
    wavelet: Wavelet = Impulse,
    free_surface: bool = False,
    quality: float | None = None,
    point_sources: bool = False,
    subcell: bool | None = None,
    density: Density | None = None,
    salt_above: float = 4000.0,
    salt_density: float = 2160.0,
    water_density: float = 1000.0,
    water_depth: float = 0.0,
    sea_floor: SeaFloor = "FromBackground",
) -> Complexes:
    """The data of shape (frequency, source, receiver): u in ω² u / v² + ρ ∇·(∇u / ρ) = w δ.

    Args:
        velocity: Of shape (nz, nx), with its first value at (0, 0). An xarray is turned as its
            labels say.
        spacing: (dx, dz), or one number for both.
        sources: A row (x, z) for each, on or between nodes.
        receivers: Likewise; each then hears every source. Or a `Streamer`, or the shape (source,
            channel, 2) with NaN for a dead trace, whose data are 0.
        frequencies: In ascending order.
        wavelet: The source's strength w at each frequency.
        free_surface: Whether the pressure is zero on z = 0. Else the top absorbs, as all sides do.
        quality: The quality factor Q of an attenuating medium.
        point_sources: Whether the sources are points in a 2.5-D medium, and not lines.
        subcell: Whether waves meet the model between its nodes too, with a sharp sea floor. By
            default they do where there are both a free surface and a sea floor.
        density: In kg/m³, in the velocity's shape, or "Gardner". By default it is constant.
        salt_above: For Gardner's rule, whatever is faster than this is salt.
        salt_density, water_density, water_depth, sea_floor: As in `Problem`.
    """
    model, listed = _arrays.model("velocity", velocity, spacing), _arrays.ascending(frequencies)
    native = setup(
        model,
        spacing,
        sources,
        receivers,
        wavelet,
        free_surface=free_surface,
        quality=quality,
        point_sources=point_sources,
        subcell=subcell,
    )
    medium = _medium(
        model,
        density,
        sea_floor,
        salt_above,
        salt_density=salt_density,
        water_density=water_density,
        water_depth=water_depth,
    )
    _warnings.warn(native.warnings(model.ravel(), listed))
    return native.simulate(medium, listed).reshape(len(listed), len(native.sources), -1)


def wavefields(
    velocity: ArrayLike,
    *,
    spacing: ArrayLike,
    sources: ArrayLike,
    frequencies: ArrayLike,
    wavelet: Wavelet = Impulse,
    free_surface: bool = False,
    quality: float | None = None,
    point_sources: bool = False,
    subcell: bool | None = None,
    density: Density | None = None,
    salt_above: float = 4000.0,
    salt_density: float = 2160.0,
    water_density: float = 1000.0,
    water_depth: float = 0.0,
    sea_floor: SeaFloor = "FromBackground",
) -> Complexes:
    """The pressure of shape (frequency, source, nz, nx): `simulate` with a receiver on each node."""
    model, listed = _arrays.model("velocity", velocity, spacing), _arrays.ascending(frequencies)
    any_receiver = _arrays.points("sources", sources)[:1] or [[0.0, 0.0]]
    native = setup(
        model,
        spacing,
        sources,
        any_receiver,
        wavelet,
        free_surface=free_surface,
        quality=quality,
        point_sources=point_sources,
        subcell=subcell,
    )
    medium = _medium(
        model,
        density,
        sea_floor,
        salt_above,
        salt_density=salt_density,
        water_density=water_density,
        water_depth=water_depth,
    )
    _warnings.warn(native.warnings(model.ravel(), listed))
    return native.wavefields(medium, listed).reshape(len(listed), -1, *model.shape)


def add_noise(data: ArrayLike, *, snr_db: float, seed: int) -> Complexes:
    """The data with the noise that `White(snr_db, seeds: [seed])` gives in an experiment file."""
    clean = _arrays.complexes("data", data)
    if clean.ndim != 3:
        raise ValueError(f"`data` has shape {clean.shape}, but needs {_arrays.DATA_AXES}")
    level, seed = _arrays.number("snr_db", snr_db), _arrays.whole("seed", seed)
    return _native.add_noise(clean.ravel(), clean.shape, level, seed).reshape(clean.shape)
