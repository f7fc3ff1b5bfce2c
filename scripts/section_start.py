"""Makes the starting model of a marine section from its true model.

The start has the true water, and under it the true sediment's mean slowness as a function of depth
below the sea floor, smoothed. A blind start has the true water, and under it a fixed gradient.
Both files are NumPy arrays of shape (nz, nx), in m/s.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Whatever is within this many m/s of the first node is water.
WATER_TOLERANCE = 15.0
# The nodes around the salt that resampling may have mixed with it.
RIM = 3
# The standard deviation of the Gaussian that smooths the curve, in metres.
SMOOTHING = 150.0
# A blind start's velocity at the floor in m/s, its gradient with burial in 1/s, and its limit.
BLIND = (1600.0, 0.4, 4000.0)


def with_rim(salt: NDArray[np.bool_]) -> NDArray[np.bool_]:
    for _ in range(RIM):
        wide = np.pad(salt, 1)
        salt = salt | wide[2:, 1:-1] | wide[:-2, 1:-1] | wide[1:-1, 2:] | wide[1:-1, :-2]
    return salt


def smoothed(curve: Floats, deviation: float) -> Floats:
    reach = round(4 * deviation)
    gaussian = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    padded = np.pad(curve, reach, "edge")
    return np.convolve(padded, gaussian / gaussian.sum(), "valid")


def rows_of_burial(true: Floats) -> NDArray[np.intp]:
    floor = (true > true[0, 0] + WATER_TOLERANCE).argmax(axis=0)
    return np.asarray(np.arange(len(true))[:, None] - floor, dtype=np.intp)


def blind_start_of(true: Floats, dz: float) -> Floats:
    burial, (at_floor, gradient, limit) = rows_of_burial(true), BLIND
    return np.where(burial < 0, true[0, 0], np.minimum(at_floor + gradient * dz * burial, limit))


def start_of(true: Floats, dz: float, salt_above: float) -> Floats:
    water, burial = true[0, 0], rows_of_burial(true)
    is_sediment = (burial >= 0) & ~with_rim(true > salt_above)
    counts = np.bincount(burial[is_sediment])
    sums = np.bincount(burial[is_sediment], 1 / true[is_sediment])
    known = np.flatnonzero(counts)
    slowness = np.interp(np.arange(len(counts)), known, sums[known] / counts[known])
    curve = 1 / smoothed(slowness, SMOOTHING / dz)
    return np.where(burial < 0, water, curve[burial.clip(0, len(curve) - 1)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("true", type=Path)
    parser.add_argument("start", type=Path)
    parser.add_argument("--dz", type=float, required=True, help="in metres")
    parser.add_argument("--salt-above", type=float, required=True, help="in m/s")
    parser.add_argument("--blind", action="store_true", help="take only the water from the truth")
    given = parser.parse_args()
    true = np.load(given.true).astype(np.float64)
    if true.ndim != 2 or not np.all((true > 1000) & (true < 9000)):
        parser.error(f"{given.true} must be a 2-D array of velocities in m/s")
    if not given.dz > 0 or not np.median(true) < given.salt_above:
        parser.error("--dz must be positive, and --salt-above over most of the model")
    if given.blind:
        start = blind_start_of(true, given.dz)
    else:
        start = start_of(true, given.dz, given.salt_above)
    np.save(given.start, start.astype(np.float32))


if __name__ == "__main__":
    main()
