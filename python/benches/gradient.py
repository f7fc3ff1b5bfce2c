"""Prints the least seconds of a gradient on an experiment's first band, for `cargo xtask bench`.

The first number is for the built-in least squares, and the second for the same as a function.
"""

import sys
import time

import numpy as np
from numpy.typing import NDArray

import diapir

Data = NDArray[np.complex128]


def squares(predicted: Data, observed: Data) -> tuple[float, Data]:
    residual = predicted - observed
    return 0.5 * float(np.sum(residual.real**2 + residual.imag**2)), residual


def least_seconds(problem: diapir.Problem, repeats: int) -> float:
    misfit, velocity, times = problem.misfit(problem.bands[0]), problem.start, []
    for _ in range(repeats):
        # Every node changes, so that nothing of the last factorisation can be reused.
        velocity *= 1.0 + 1e-9
        start = time.perf_counter()
        misfit.value_and_gradient(velocity)
        times.append(time.perf_counter() - start)
    return min(times) / len(misfit.frequencies)


def main(file: str, repeats: int) -> None:
    problem = diapir.problem(file)
    print(*(least_seconds(it, repeats) for it in (problem, problem.replace(loss=squares))))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
