"""The result of one inversion, and the truth that it is scored against."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Flags, Reals, Shape

MAPS = ("velocity", "level_set", "salt_probability", "uncertainty")
NUMBERS = ("slope", "salt_velocity", "floor_contrast")


class TrueModel(NamedTuple):
    """The model that made the data, on the inversion's grid."""

    velocity: Reals
    salt: Flags


@dataclass(eq=False)
class Outcome:
    """What `Problem.invert` gives. A method of your own may return one in place of a velocity.

    Attributes:
        velocity: Of shape (nz, nx), as are the other arrays.
        level_set: Salt is where this is zero or more. It then decides `iou` and `wrong_cells`.
        salt_probability: How likely each node is to be salt.
        uncertainty: The standard deviation of the boundary's position, in metres.
        slope: The background's slope, where it was an unknown.
        salt_velocity: The salt's velocity, where it was an unknown.
        misfits: The objective in each band or stage, as a share of that of all-zero data.
        evaluations: Single-frequency factorisations spent.
        sea_floor: The point (x, z) of the floor in each column, where it was an unknown.
        floor_contrast: The jump in density there, as a multiple of the stated one.
    """

    velocity: Reals
    level_set: Reals | None = field(default=None, repr=False)
    salt_probability: Reals | None = field(default=None, repr=False)
    uncertainty: Reals | None = field(default=None, repr=False)
    slope: float | None = None
    salt_velocity: float | None = None
    misfits: list[list[float]] = field(default_factory=list, repr=False)
    evaluations: int = 0
    sea_floor: Reals | None = field(default=None, repr=False)
    floor_contrast: float | None = None
    # Each warning in words, and as the native half knows it.
    _warnings: list[tuple[str, str]] = field(default_factory=list, repr=False)

    @property
    def warnings(self) -> list[str]:
        """A built-in method's reasons to distrust the result."""
        return [words for words, _ in self._warnings]


def from_native(parts: dict[str, Any], shape: Shape) -> Outcome:
    maps = {name: parts.pop(name) for name in MAPS}
    shaped = {name: it.reshape(shape) for name, it in maps.items() if it is not None}
    if parts["sea_floor"] is not None:
        parts["sea_floor"] = _arrays.places("sea_floor", parts["sea_floor"])
    return Outcome(_warnings=parts.pop("warnings"), **shaped, **parts)


def to_native(result: Outcome | ArrayLike, shape: Shape) -> dict[str, Any]:
    given = vars(result) if isinstance(result, Outcome) else {"velocity": result}
    parts: dict[str, Any] = dict.fromkeys(MAPS + NUMBERS)
    for name in MAPS:
        if name == "velocity" or given.get(name) is not None:
            parts[name] = _arrays.on_grid(name, detached(given[name]), shape)
    for name in NUMBERS:
        if given.get(name) is not None:
            parts[name] = _arrays.number(name, detached(given[name]))
    floor = given.get("sea_floor")
    parts["sea_floor"] = None if floor is None else _arrays.points("sea_floor", detached(floor))
    return parts | {"warnings": given.get("_warnings", [])}


def detached(value: Any) -> Any:
    """A tensor that torch is still tracking is a fine result, but refuses to be an array."""
    return value.detach().cpu() if hasattr(value, "detach") else value
