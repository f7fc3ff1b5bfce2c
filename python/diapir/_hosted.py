"""What methods and losses share as functions that an experiment calls: settings and a version."""

from __future__ import annotations

import inspect
import traceback
from collections.abc import Callable
from dataclasses import dataclass

from . import _ron
from ._fingerprint import fingerprint

# The fingerprint that a function had before it ran, by the one that it had after. What it writes
# itself, such as a list of its misfits, is no change of the function.
_BEFORE_RUNNING: dict[str, str] = {}


@dataclass(frozen=True)
class Parameter:
    name: str
    default: str | None
    is_required: bool
    takes: str | None

    @classmethod
    def of(cls, given: inspect.Parameter) -> Parameter:
        """Its annotation says what it takes, or else its default does."""
        if given.annotation is given.empty:
            kinds = {bool: "bool", int: "number", float: "float", str: "str"}
            takes = kinds.get(type(given.default))
        else:
            is_class = isinstance(given.annotation, type)
            takes = given.annotation.__name__ if is_class else str(given.annotation)
        default = _ron.data(given.default)
        # A default that belies its annotation is the author's to choose.
        kinds_that_fit = {"float": ("float", "int"), "number": ("int",)}.get(str(takes), (takes,))
        if default not in (None, "None") and type(given.default).__name__ not in kinds_that_fit:
            takes = None
        return cls(given.name, default, given.default is given.empty, takes)


@dataclass
class Signature:
    """What the parser must know of a function."""

    name: str
    version: str
    parameters: list[Parameter]
    is_open: bool

    @classmethod
    def of(cls, name: str, function: Callable[..., object], leading: list[str]) -> Signature:
        """Its settings follow the arguments that are `leading`. It has no version yet."""
        try:
            signature = inspect.signature(function)
            signature.bind_partial(*leading)
        except (TypeError, ValueError):
            arguments = "argument" if len(leading) == 1 else "arguments"
            wanted = f"{' and '.join(leading)} as its first {arguments}"
            raise ValueError(f"`{name}` must take {wanted}") from None
        settings = list(signature.parameters.values())[len(leading) :]
        by_keyword = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        parameters = [Parameter.of(it) for it in settings if it.kind in by_keyword]
        is_open = any(it.kind is it.VAR_KEYWORD for it in signature.parameters.values())
        return cls(name, "", parameters, is_open)


class Hosted:
    """A function as the native half calls it."""

    def __init__(self, function: Callable[..., object], signature: Signature) -> None:
        self.function, self.signature = function, signature
        self.has_run = False
        self._fingerprint = ""

    def take_version(self) -> None:
        """Adds the function's fingerprint to its version, for the store."""
        found = fingerprint(self.function)
        self._fingerprint = _BEFORE_RUNNING.get(found, found)
        self.signature.version = self.version_with(self._fingerprint)

    def version_with(self, fingerprint: str) -> str:
        return fingerprint

    def keep_version(self) -> None:
        """Gives the function as it is after a run the version that it had before."""
        _BEFORE_RUNNING[fingerprint(self.function)] = self._fingerprint


def explained(error: BaseException) -> str:
    """The exception on the first line, and under it the traceback from the function down."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    first = traceback.format_exception_only(error)[-1].strip().partition("\n")[0]
    text = "\n".join([first, "".join(traceback.format_exception(type(error), error, frames))])
    # A message may hold lone surrogates, as those of undecodable paths do.
    return text.rstrip().encode(errors="backslashreplace").decode()
