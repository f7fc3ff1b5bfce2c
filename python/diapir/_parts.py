"""From the arguments of `Problem` to what the native half takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _arrays, _density, _native, _ron, _waves
from ._arrays import Reals, Shape
from ._losses import HostedLoss

PHYSICS = ("free_surface", "quality", "point_sources", "subcell")
FIT = ("estimate_source", "source_per_shot", "double_precision")
DENSITIES = ("salt_density", "water_density", "water_depth")
MASKS = ("starting_salt", "known_salt", "known_sediment")


def build(
    given: Mapping[str, Any], original: _native.Problem | None = None, kept: Iterable[str] = ()
) -> _native.Problem:
    """A copy takes the parts that are `kept` from its `original`."""
    spacing, loss, bands = given["spacing"], given["loss"], given["bands"]
    model = _arrays.model("start", given["start"], spacing)
    listed = _arrays.ascending(given["frequencies"])
    survey = given["sources"], given["receivers"], given["wavelet"]
    setup = _waves.setup(model, spacing, *survey, **{it: given[it] for it in PHYSICS})
    data = _arrays.complexes("observed", given["observed"])
    shape = len(listed), len(setup.sources), setup.channels
    _arrays.check_shape("observed", data.shape, shape, _arrays.DATA_AXES)
    if bands is not None and not isinstance(bands, Iterable):
        raise ValueError(f"`bands` must be lists of frequencies, but is {bands!r}")
    own_loss = HostedLoss(getattr(loss, "__name__", "loss"), loss) if callable(loss) else None
    fit = {"loss": "LeastSquares" if own_loss else loss} | {it: given[it] for it in FIT}
    densities = {it: given[it] for it in DENSITIES}
    parts = {
        "start": model.ravel(),
        "frequencies": listed,
        "observed": data.ravel(),
        "bands": [
            _arrays.among("bands", it, listed) for it in ([listed] if bands is None else bands)
        ],
        "weights": None if given["weights"] is None else _arrays.weights(given["weights"], shape),
        "salt_velocity": _arrays.number("salt_velocity", given["salt_velocity"]),
        "bounds": None if given["bounds"] is None else _bounds(given["bounds"], model.shape),
        "fit": _ron.fields(fit),
        "own_loss": own_loss,
        "density": _density.arguments(
            model.shape, given["density"], given["sea_floor"], **densities
        ),
        "kept": list(kept),
    }
    for name in MASKS:
        parts[name] = None if given[name] is None else _arrays.mask(name, given[name], model.shape)
    return _native.Problem(setup, parts, original)


def _bounds(given: Any, shape: Shape) -> tuple[Reals, Reals]:
    is_sequence = isinstance(given, tuple | list) or np.ndim(given) > 0
    if not is_sequence or len(given) != 2:
        raise ValueError("`bounds` must be (lowest, highest), each a number or an array")

    def at_each_node(bound: Any) -> Reals:
        is_number = np.ndim(bound) == 0
        every = np.full(shape, _arrays.number("bounds", bound)) if is_number else bound
        return _arrays.on_grid("bounds", every, shape)

    return at_each_node(given[0]), at_each_node(given[1])
