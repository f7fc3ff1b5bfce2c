"""What an experiment leaves, as Python's values and as a notebook shows it."""

from __future__ import annotations

import base64
import csv
import html
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import Reals

TEXT_COLUMNS = {"run", "model", "method", "case", "stop", "warnings", "status", "code"}
WHOLE_COLUMNS = {"seed", "refinement", "wrong_cells", "evaluations", "iterations"}
# The figures that a notebook leaves to report.html.
DETAILED_FIGURES = {"differences", "data-fit", "data-panels"}
# A failure's traceback may be longer than the csv module's default allows a cell to be.
LONGEST_CELL = 2**31 - 1


class Results:
    """What `diapir.run` gives. A notebook shows it as tables and pictures.

    Attributes:
        name: The experiment's.
        out: The folder with the tables, the arrays, the figures and report.html.
        summary: summary.csv, a dict for each run. Numbers are numbers, and an empty cell is `None`.
        failures: The cause, with its traceback, for the name of each run that failed.
        figures: Each figure's PNG file, by its name.
    """

    def __init__(self, out: Path, report: dict[str, Any]) -> None:
        self.name: str = report["name"]
        self.out: Path = out
        self.summary: list[dict[str, Any]] = _read_summary(out / "summary.csv")
        self.failures: dict[str, str] = dict(report["failures"])
        self._titles: dict[str, str] = dict(report["figures"])
        self.figures: dict[str, Path] = {it: out / "figures" / f"{it}.png" for it in self._titles}
        self._text, self._tables = report["text"], report["html"]

    def array(self, run: str, name: str = "velocity") -> Reals:
        """A finished run's "velocity", "level_set", "uncertainty" or "salt-probability"."""
        finished = [row["run"] for row in self.summary if row["status"] == "finished"]
        if run not in finished:
            raise ValueError(f"no finished run has the name {run!r}; there are {finished}")
        files = {file.stem: file for file in sorted((self.out / "runs" / run).glob("*.npy"))}
        if name not in files:
            raise ValueError(f"{run} has no array {name!r}; it has {list(files)}")
        return np.load(files[name])

    def __repr__(self) -> str:
        failed = (f"{run} failed: {cause.splitlines()[0]}" for run, cause in self.failures.items())
        return "\n".join([self._text.rstrip(), *failed])

    def _repr_html_(self) -> str:
        parts = [self._tables.replace("h2>", "h4>")]
        for name, file in self.figures.items():
            if name not in DETAILED_FIGURES and file.is_file():
                title, png = html.escape(self._titles[name]), base64.b64encode(file.read_bytes())
                parts.append(
                    f'<h4>{title}</h4><img alt="{title}" style="max-width: min(100%, 60rem)" '
                    f'src="data:image/png;base64,{png.decode()}">'
                )
        return "\n".join(parts)


def _read_summary(file: Path) -> list[dict[str, Any]]:
    limit = csv.field_size_limit(LONGEST_CELL)
    try:
        with file.open(newline="", encoding="utf-8") as lines:
            rows = csv.DictReader(lines)
            return [{column: _cell(column, it) for column, it in row.items()} for row in rows]
    finally:
        csv.field_size_limit(limit)


def _cell(column: str, text: str) -> Any:
    if not text:
        return None
    if column not in TEXT_COLUMNS:
        for kind in (int, float) if column in WHOLE_COLUMNS or "swept_" in column else (float,):
            try:
                return kind(text)
            except ValueError:
                continue
    # The file has an apostrophe before whatever a spreadsheet would run as a formula.
    is_guarded = text[0] == "'" and text[1:].lstrip().startswith(("=", "+", "-", "@"))
    return text[1:] if is_guarded else text
