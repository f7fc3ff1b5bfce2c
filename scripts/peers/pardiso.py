"""Intel's PARDISO, from the package `mkl`."""

import ctypes
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from system import Dense, System, address


class Pardiso:
    SETTINGS = (
        "METIS",
        "METIS, sparse right-hand sides",
        "nested dissection",
        "minimum degree",
    )
    COMPLEX_SYMMETRIC = 6

    def __init__(self, system: System, setting: str) -> None:
        found = sorted(Path(sys.prefix).glob("lib/libmkl_rt.so*"))
        self.library = ctypes.CDLL(str(found[0]) if found else "libmkl_rt.so")
        self.weights = system.weights
        self.upper = sparse.csr_array(sparse.triu(system.matrix))
        self.handle, self.options = np.zeros(64, np.int64), np.zeros(64, np.int32)
        self.marks = np.zeros(system.order, np.int32)
        # Own options; METIS or minimum degree; perturb tiny pivots; index from 0.
        self.options[[0, 1, 9, 34]] = 1, 0 if setting == "minimum degree" else 2, 13, 1
        self.options[27] = system.is_single
        if setting == "nested dissection":
            self.options[4], self.marks[:] = 1, system.dissection()
        if "sparse" in setting:
            self.options[30] = 2
            self.marks[system.sources.indices] = self.marks[system.receivers.indices] = 1
        self.call(11)

    def call(self, phase: int, right: Dense | None = None, out: Dense | None = None) -> None:
        def integer(value: int) -> Any:
            return ctypes.byref(ctypes.c_int(value))

        error, matrix = ctypes.c_int(), self.upper
        self.library.pardiso(
            address(self.handle),
            *map(integer, (1, 1, self.COMPLEX_SYMMETRIC, phase, matrix.shape[0])),
            *map(address, (matrix.data, matrix.indptr, matrix.indices, self.marks)),
            integer(1 if right is None else right.shape[1]),
            address(self.options),
            integer(0),
            *(None if array is None else address(array) for array in (right, out)),
            ctypes.byref(error),
        )
        if error.value:
            raise RuntimeError(f"PARDISO's phase {phase} gave the error {error.value}")

    def factorise(self) -> None:
        self.call(22)

    def prepare(self, strengths: Any) -> Callable[[], Dense]:
        dense = (self.weights @ strengths).toarray(order="F")
        out = np.ones_like(dense)

        def solve() -> Dense:
            self.call(33, dense, out)
            return out

        return solve

    def __del__(self) -> None:
        if hasattr(self, "handle"):
            self.call(-1)
