"""Experiment files: running them, and taking a problem or a true model out of one."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from . import _arrays, _native, _progress
from ._arrays import PathLike
from ._losses import Loss
from ._methods import Method
from ._outcome import TrueModel
from ._problem import Problem
from ._results import Results
from ._supplied import supplying
from ._warnings import warn


def _load(
    path: PathLike, run: str | None, losses: Mapping[str, Loss] | None = None
) -> _native.Experiment:
    if run is not None and not isinstance(run, str):
        raise ValueError(f"`run` must be a name that `diapir check` lists, but is {run!r}")
    with supplying(None, losses) as supplied:
        return _native.Experiment(_arrays.path("path", path), run, supplied.losses)


def problem(
    path: PathLike, run: str | None = None, *, losses: Mapping[str, Loss] | None = None
) -> Problem:
    """The problem of an experiment file's first run, or of the `run` of this name.

    The file may name methods that nothing supplies, or none at all. `losses` is as in `run`.
    """
    experiment = _load(path, run, losses)
    warn(experiment.warnings)
    return Problem._of(experiment.problem())


def truth(path: PathLike, run: str | None = None) -> TrueModel:
    """The velocity and the salt behind `problem(path, run)`, for `Problem.score` and pictures."""
    experiment = _load(path, run)
    velocity, salt = experiment.truth()
    return TrueModel(velocity.reshape(experiment.shape), salt.reshape(experiment.shape))


def run(
    path: PathLike,
    out: PathLike | None = None,
    *,
    methods: Mapping[str, Method] | None = None,
    losses: Mapping[str, Loss] | None = None,
    store: PathLike | None = None,
    afresh: bool = False,
    progress: bool = True,
) -> Results:
    """Computes the runs that the store lacks, and writes the tables, arrays, figures and report.

    A run that fails does not stop the others: it gives a `RunWarning`, and is in
    `Results.failures`. Ctrl-C stops all, and the store keeps what was finished. For selections,
    shards, Slurm and the drift check, see `main`.

    Args:
        path: The experiment file.
        out: The output folder. By default out/ and the file's name.
        methods: A function for each name in `Custom(name: ..)`. It gets a `Problem`, and the
            settings as keywords. It returns a velocity or an `Outcome`.
        losses: A function for each name in `loss: Custom(name: ..)`, as `Problem` takes one. It
            gets the settings as keywords.
        store: The store of finished work, which experiments can share. By default in `out`.
        afresh: Whether to compute every run from its start, whatever the store holds.
        progress: Whether to show what is being computed.
    """
    file = _arrays.path("path", path)
    folder = Path("out", file.stem) if out is None else _arrays.path("out", out)
    # A method may change the working folder while other runs are being written.
    folder = folder.absolute()
    with supplying(methods, losses) as supplied, _progress.screen(progress, logs=True) as screen:
        request = {
            "path": file.absolute(),
            "out": folder,
            "store": None if store is None else _arrays.path("store", store).absolute(),
            "afresh": bool(afresh),
            "supplied": supplied,
            "screen": screen,
        }
        report = _native.Experiment.run(request)
    results = Results(folder, report)
    warn(report["warnings"])
    if results.failures:
        name, cause = next(iter(results.failures.items()))
        count, total = len(results.failures), len(results.summary)
        warn([f"{count} of {total} runs failed. The first, {name}: {cause}"])
    return results
