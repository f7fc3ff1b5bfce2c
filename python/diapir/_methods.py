"""Python's functions as methods of an experiment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from . import _arrays, _native, _outcome, _progress
from ._hosted import Hosted, Signature, explained
from ._outcome import Outcome
from ._problem import Problem

Method = Callable[..., ArrayLike | Outcome]
Decorated = TypeVar("Decorated", bound=Method)


@dataclass(frozen=True)
class Traits:
    gradients: float = 165.0
    rounding: float = 1e-14
    version: str = ""
    bounds: tuple[float, float] | str | None = None


def method(
    *,
    gradients: float = Traits.gradients,
    rounding: float = Traits.rounding,
    version: str = Traits.version,
    bounds: tuple[float, float] | str | None = None,
) -> Callable[[Decorated], Decorated]:
    """A decorator that tells the harness more about a method. A plain function needs none.

    Args:
        gradients: How many it takes on each band, from which `check` and Slurm plan its time.
        rounding: By how much `tolerances` disturbs the data; 1e-6 suits single precision.
        version: Text to change when results change for a cause outside the code, such as a file.
        bounds: The lowest and the highest velocity that it allows, or the name of the setting that
            holds them. A run then warns of a start that lies outside them.
    """
    traits = Traits(
        _arrays.number("gradients", gradients),
        _arrays.number("rounding", rounding),
        str(version),
        bounds if bounds is None or isinstance(bounds, str) else _checked_bounds(bounds),
    )
    if traits.gradients <= 0 or not 0 < traits.rounding < 1:
        raise ValueError("`gradients` must be positive, and `rounding` between 0 and 1")

    def decorate(function: Decorated) -> Decorated:
        vars(function)["_diapir_traits"] = traits
        return function

    return decorate


def _checked_bounds(given: object) -> tuple[float, float]:
    pair = _arrays.reals("bounds", given)
    if pair.shape != (2,) or pair[0] >= pair[1]:
        raise ValueError(f"`bounds` must be (lowest, highest) in m/s, but is {given!r}")
    return float(pair[0]), float(pair[1])


class HostedMethod(Hosted):
    def __init__(self, name: str, function: Method) -> None:
        super().__init__(function, Signature.of(name, function, ["the problem"]))
        traits = getattr(getattr(function, "func", function), "_diapir_traits", Traits())
        self.gradients, self.rounding, self.bounds = (
            traits.gradients,
            traits.rounding,
            traits.bounds,
        )
        self._stated_version = traits.version
        names = [it.name for it in self.signature.parameters]
        if isinstance(self.bounds, str) and self.bounds not in names and not self.signature.is_open:
            raise ValueError(f"`{name}` has no setting `{self.bounds}` to hold its bounds")

    def version_with(self, fingerprint: str) -> str:
        version = f"{self._stated_version} {fingerprint}".strip()
        # The bounds decide a warning, which is stored with the result.
        return version if self.bounds is None else f"{version} {self.bounds}"

    def call(self, native: _native.Problem, settings: dict[str, Any]) -> dict[str, Any] | str:
        """The outcome, or else why there is none. Only Ctrl-C ends the whole experiment."""
        problem, self.has_run = Problem._of(native, is_hosted=True), True
        try:
            with _progress.hidden():
                result: Any = self.function(problem, **settings)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # noqa: BLE001 - even `sys.exit` fails this run alone
            return explained(error)
        if result is None:
            return f"`{self.signature.name}` returned nothing; it must return the velocity"
        try:
            return _outcome.to_native(result, problem.shape)
        except ValueError as cause:
            return f"`{self.signature.name}` gave an unusable result: {cause}"
