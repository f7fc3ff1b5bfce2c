"""The running script: how a job starts it again, and what a bundle takes along."""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ._fingerprint import is_in_library

OURSELVES = ["-m", "diapir"]


@dataclass
class Script:
    """The arguments that start it are `launcher` here, and `arguments` in a bundle's folder."""

    launcher: list[str]
    interpreter: str = sys.executable
    arguments: list[str] = field(default_factory=list)
    files: list[tuple[Path, Path]] = field(default_factory=list)
    python: str = platform.python_version()
    packages: list[str] = field(default_factory=list)

    def pack(self) -> None:
        """Finds what a bundle needs. The functions' fingerprints have imported all that they use."""
        # Only a bundle needs this module, which is slow to import.
        from importlib import metadata

        is_file = len(self.launcher) == 1
        self.arguments = [Path(self.launcher[0]).name] if is_file else self.launcher
        if self.launcher != OURSELVES:
            self.files = list(_own_modules({*metadata.packages_distributions(), "diapir"}))
        if is_file:
            self.files.append((Path(self.launcher[0]), Path(self.arguments[0])))
        installed = {f"{it.name}=={it.version}" for it in metadata.distributions() if it.name}
        self.packages = sorted(installed, key=str.lower)


def launcher() -> list[str] | None:
    """The interpreter's arguments that start this script again, if it is one."""
    script = sys.modules["__main__"]
    module = getattr(getattr(script, "__spec__", None), "name", "__main__")
    if module != "__main__":
        return ["-m", module]
    file = getattr(script, "__file__", "")
    return [os.path.abspath(file)] if os.path.isfile(file) else None


def _own_modules(installed: set[str]) -> Iterator[tuple[Path, Path]]:
    """Each imported file that no package installs, with the place that its name implies."""
    for module in list(sys.modules.values()):
        spec = getattr(module, "__spec__", None)
        if spec is None or not str(spec.origin).endswith(".py") or is_in_library(spec.origin):
            continue
        parts, file = spec.name.split("."), Path(spec.origin)
        if parts[0] not in installed and parts[0] != "sitecustomize":
            is_package = spec.submodule_search_locations is not None
            yield file, Path(*(parts if is_package else parts[:-1]), file.name)
