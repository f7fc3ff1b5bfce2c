"""Compares NewtonPls's uncertainty map with the spread of its boundary over noise seeds.

Give it the output folder of an experiment with several seeds, such as results/studies/newton-noisy.
For each model it sorts the boundary's nodes by the first seed's stated deviation, and prints the
mean stated and measured deviation in each third, in metres.
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

import numpy as np


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder: Path = parser.parse_args().folder
    runs: dict[str, list[Path]] = defaultdict(list)
    with (folder / "summary.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            runs[row["model"]].append(folder / "runs" / row["run"])

    for model, folders in runs.items():
        stated = np.load(folders[0] / "uncertainty.npy")
        # The level set is the distance to the boundary, so it spreads as the boundary does.
        distances = [np.load(run / "level_set.npy") for run in folders]
        measured = np.std(distances, axis=0, ddof=1)[stated > 0]
        stated = stated[stated > 0]
        thirds = np.array_split(np.argsort(stated), 3)
        pairs = [f"{stated[i].mean():.1f} / {measured[i].mean():.1f}" for i in thirds]
        correlation = np.corrcoef(stated, measured)[0, 1]
        print(f"{model}: {', '.join(pairs)}; correlation {correlation:.2f}")


if __name__ == "__main__":
    main()
