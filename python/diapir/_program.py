"""The `diapir` program."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Mapping, Sequence
from typing import NoReturn

from . import _native, _script
from ._arrays import PathLike
from ._losses import Loss
from ._methods import Method
from ._supplied import supplying


def main(
    methods: Mapping[str, Method] | None = None,
    args: Sequence[PathLike] | None = None,
    *,
    losses: Mapping[str, Loss] | None = None,
) -> NoReturn:
    """Makes this script the `diapir` program, with every command and with these functions.

    It exits with the program's status. With `--slurm`, each job starts this script again.

    Args:
        methods, losses: As in `run`.
        args: The command line after the program's name. By default the script's own.
    """
    if isinstance(args, str):
        raise ValueError('`args` must be a list, such as ["run", "study.ron"]')
    line = ["diapir", *(sys.argv[1:] if args is None else map(os.fsdecode, args))]
    launcher = _script.launcher() if methods or losses else _script.OURSELVES
    is_bundling = line[1:2] == ["bundle"]
    if launcher is None and is_bundling:
        raise ValueError("a bundle needs the functions in a script that calls `diapir.main`")
    if launcher is None and "--slurm" in line:
        raise ValueError("Slurm's jobs need the methods in a script that calls `diapir.main`")
    # The native half writes to the same streams, past Python's buffers.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    try:
        with supplying(methods, losses) as supplied:
            script = _script.Script(launcher or [])
            if is_bundling:
                script.pack()
            sys.exit(_native.main(line, supplied, script))
    except KeyboardInterrupt:
        if args is not None:
            raise
        print("interrupted; the same command goes on from here", file=sys.stderr)
        sys.exit(128 + signal.SIGINT)
