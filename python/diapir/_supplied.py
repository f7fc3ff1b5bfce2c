"""The methods and the losses that a script supplies to an experiment."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ._losses import HostedLoss, Loss
from ._methods import HostedMethod, Method


@dataclass(frozen=True)
class Supplied:
    methods: list[HostedMethod]
    losses: list[HostedLoss]


def _named(keyword: str, example: str, given: Any) -> list[tuple[str, Callable[..., Any]]]:
    if given is not None and not isinstance(given, Mapping):
        pair = f'{{"{example}": {example}}}'
        raise ValueError(f"`{keyword}` must map names to functions, as {pair} does")
    for name, function in (given or {}).items():
        if not isinstance(name, str) or not callable(function):
            pair = f"{name!r} to {function!r}"
            raise ValueError(f"`{keyword}` must map names to functions, not {pair}")
    return list((given or {}).items())


@contextmanager
def supplying(
    methods: Mapping[str, Method] | None, losses: Mapping[str, Loss] | None
) -> Iterator[Supplied]:
    supplied = Supplied(
        [HostedMethod(*it) for it in _named("methods", "descent", methods)],
        [HostedLoss(*it) for it in _named("losses", "phase", losses)],
    )
    functions = [*supplied.methods, *supplied.losses]
    for function in functions:
        function.take_version()
    try:
        yield supplied
    finally:
        if any(it.has_run for it in functions):
            for function in functions:
                function.keep_version()
