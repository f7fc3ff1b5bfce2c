"""A function's version for the store: a hash of its source, and of all that it uses.

The hash follows names into the user's own functions, classes and modules, and takes in the values
that they read. Of installed libraries it takes only names, so their upgrades recompute nothing.
"""

import dis
import functools
import hashlib
import importlib
import importlib.util
import inspect
import site
import sys
import sysconfig
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

# How many objects of libraries, each within the last, are opened. Settings lie no deeper.
DEEPEST = 4
SCALARS = (type(None), bool, int, float, complex, str, bytes)


def fingerprint(function: object) -> str:
    """The same text in every process, for as long as nothing that the function uses changes."""
    inner = function
    while isinstance(inner, functools.partial):
        inner = inner.func
    return _Walk(getattr(inner, "__module__", None) or "").digest(function)


def _hashed(parts: Iterable[str]) -> str:
    return hashlib.sha256(ascii(list(parts)).encode()).hexdigest()[:32]


@functools.cache
def _library_folders() -> list[Path]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return [Path(folder).resolve() for folder in folders]


def is_in_library(file: str) -> bool:
    return any(map(Path(file).resolve().is_relative_to, _library_folders()))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _compiled(code: CodeType) -> str:
    """What a function does, in this version of Python's terms."""

    def spelt(constant: object) -> str:
        if isinstance(constant, CodeType):
            return _compiled(constant)
        return repr(sorted(map(repr, constant)) if isinstance(constant, frozenset) else constant)

    return _hashed([code.co_code.hex(), *code.co_names, *map(spelt, code.co_consts)])


@functools.lru_cache(maxsize=16)
def _compiled_in(text: str) -> frozenset[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return frozenset(map(_compiled, _nested(compile(text, "", "exec", dont_inherit=True))))


def _source(code: CodeType) -> str:
    """The source, which all versions of Python share, if it is known to be what runs."""
    with suppress(OSError, SyntaxError, ValueError, IndexError):
        # A file may have been edited since its import, and one line may hold several lambdas.
        lines, source = inspect.findsource(code)[0], inspect.getsource(code)
        is_this = f"def {code.co_name}" in source
        if is_this and _compiled(code) in _compiled_in("".join(lines)):
            return source
    return _compiled(code)


class _Walk:
    def __init__(self, module: str) -> None:
        # The method's own package counts as the user's even when it is installed.
        self.package = module.partition(".")[0]
        # By `id`. Each value is kept, so that no other gets its `id`.
        self.seen: dict[int, tuple[object, str]] = {}
        self.depth = 0

    def is_own(self, module: str, file: str | None) -> bool:
        package = module.partition(".")[0]
        if package == __package__:
            return False
        if package in (self.package, "__main__"):
            return True
        if file is None or file in ("built-in", "frozen"):
            return package not in sys.stdlib_module_names
        return not is_in_library(file)

    def is_in_own(self, names: dict[str, Any]) -> bool:
        return self.is_own(names.get("__name__", ""), names.get("__file__"))

    def digest(self, value: object) -> str:
        if type(value) in SCALARS:
            return repr(value)
        if id(value) not in self.seen:
            self.seen[id(value)] = value, "itself"
            self.seen[id(value)] = value, _hashed(self.parts(value))
        return self.seen[id(value)][1]

    def parts(self, value: Any) -> Iterable[str]:
        if type(value) in (list, tuple):
            return map(self.digest, value)
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        if type(value) is dict:
            return map(self.digest, list(value.items()))
        if isinstance(value, FunctionType):
            return self.of_function(value)
        if isinstance(value, MethodType):
            return map(self.digest, (value.__func__, value.__self__))
        if isinstance(value, property):
            return map(self.digest, (value.fget, value.fset))
        if isinstance(value, ModuleType):
            return [value.__name__]
        if isinstance(value, type):
            return self.of_class(value)
        return self.of_object(value)

    def of_function(self, function: FunctionType) -> Iterator[str]:
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                enclosed.append(cell.cell_contents)
        if not self.is_in_own(function.__globals__):
            # A library's decorator holds the user's function.
            yield f"{function.__module__}.{function.__qualname__}"
            yield self.digest([it for it in enclosed if isinstance(it, FunctionType)])
            yield self.digest(vars(function).get("__wrapped__"))
            return
        yield _source(function.__code__)
        yield self.digest([function.__defaults__, function.__kwdefaults__, enclosed])

        steps = [it for code in _nested(function.__code__) for it in dis.get_instructions(code)]
        names = {it.argval for it in steps if it.opcode in dis.hasname}
        read = {it.argval for it in steps if it.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        imports = sorted({it.argval for it in steps if it.opname == "IMPORT_NAME"})
        yield from self.of_names(function.__globals__, read, names, set())
        for module in [*enclosed, *self.imported(imports, function.__globals__)]:
            yield from self.of_module(module, names, set())

    def imported(self, modules: list[str], scope: dict[str, Any]) -> Iterator[ModuleType]:
        """Those of a function's imports that are the user's own, whether absolute or relative."""
        for name in [*modules, *(f"{scope.get('__package__')}.{it}".strip(".") for it in modules)]:
            # An import that fails will say so when the function runs.
            with suppress(Exception):
                top = importlib.util.find_spec(name.partition(".")[0])
                if top is not None and self.is_own(name, top.origin):
                    yield importlib.import_module(name)

    def of_names(
        self, scope: dict[str, Any], read: set[str], names: set[str], opened: set[str]
    ) -> Iterator[str]:
        """The values of the names `read` in a scope. In modules among them, any of `names` may be."""
        for name in sorted(read & scope.keys()):
            if not name.startswith("__"):
                yield f"{name}={self.digest(scope[name])}"
                yield from self.of_module(scope[name], names, opened)

    def of_module(self, module: object, names: set[str], opened: set[str]) -> Iterator[str]:
        if isinstance(module, ModuleType) and module.__name__ not in opened:
            opened.add(module.__name__)
            if self.is_in_own(vars(module)):
                yield from self.of_names(vars(module), names, names, opened)

    def of_class(self, kind: type) -> Iterator[str]:
        yield kind.__qualname__
        if self.is_own(
            kind.__module__, getattr(sys.modules.get(kind.__module__), "__file__", None)
        ):
            yield self.digest(kind.__bases__)
            for name, member in list(vars(kind).items()):
                if not name.startswith("__") or isinstance(member, FunctionType):
                    yield f"{name}={self.digest(member)}"

    def of_object(self, value: Any) -> list[str]:
        kind = self.digest(type(value))
        if self.depth >= DEEPEST:
            return [kind]
        self.depth += 1
        try:
            return [kind, self.digest(_contents(value))]
        finally:
            self.depth -= 1


def _contents(value: Any) -> object:
    """An object's state, as pickle would keep it. A file, a lock or the like has none."""
    with suppress(Exception):
        return vars(value)["__wrapped__"]
    with suppress(Exception):
        return (
            vars(value)["func"] if isinstance(value, functools.cached_property) else value.__func__
        )
    if hasattr(type(value), "__array__"):
        with suppress(Exception):
            array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
            if array.dtype.hasobject:
                return array.tolist()
            return array.dtype.str, array.shape, hashlib.sha256(array.tobytes()).hexdigest()
    with suppress(Exception):
        reduced = value.__reduce_ex__(2)
        if isinstance(reduced, str):
            return reduced
        # The first part only rebuilds it, and the fourth and the fifth are iterators.
        return [*reduced[1:3], *(list(items or ()) for items in reduced[3:5])]
    return None
