"""Times a general sparse solver on the system that `cargo xtask bench` exported.

A peer's gradient counts as one factorisation and the solves for its fields. Its analysis, the
assembly of the matrix and the product of the fields are free. It tries each of its settings and
keeps the fastest.

Prints one line: seconds, the greater relative error of the data and of the gradient against
diapir's, peak MiB, and the setting.
"""

import argparse
import ctypes
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar, Protocol

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
# OpenBLAS falls back to narrower vectors on a processor newer than itself, which would slow a peer.
if os.path.exists("/proc/cpuinfo") and "avx512vl" in Path("/proc/cpuinfo").read_text():
    os.environ.setdefault("OPENBLAS_CORETYPE", "SkylakeX")

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

Dense = NDArray[Any]
# Sources in one solve. More would not fit the cache or, on large grids, the memory.
BLOCK = 50


class System:
    """The matrix, the survey's weights, and diapir's answer."""

    def __init__(self, folder: Path) -> None:
        def load(name: str) -> Dense:
            return np.load(folder / f"{name}.npy")

        self.folder = folder
        rows, columns = load("pattern").astype(np.int32).T
        self.matrix = sparse.csc_array((load("matrix"), (rows, columns)))
        self.order = self.matrix.shape[0]
        self.expected = load("data")
        unknowns, points, values = load("weights").T
        shape = (self.order, sum(self.expected.shape))
        places = (unknowns.astype(np.int32), points.astype(np.int32))
        weights = sparse.csc_array((values * load("amplitudes")[places[1]], places), shape)
        self.weights = weights
        self.sources = weights[:, : len(self.expected)]
        self.receivers = weights[:, len(self.expected) :]

    def gradient_error(self, blocks: Iterator[tuple[Dense, Dense]]) -> float:
        """That of -Re Σ zᵀ (dA/dm) u, from `blocks` of the fields (z, u), of shape (unknown, source)."""
        slopes, nodes, expected = (
            np.load(self.folder / f"{name}.npy") for name in ("slopes", "nodes", "gradient")
        )
        rows, columns = np.load(self.folder / "pattern.npy").astype(np.int32).T
        # The derivative of each entry in the m of its row; that in its column's is the transpose.
        by_row = sparse.csr_array((slopes, (rows, columns)))
        terms = sum(-(z * (by_row @ u) + u * (by_row @ z)).real.sum(axis=1) for z, u in blocks)
        found = np.bincount(nodes.astype(np.int64), terms)
        # At the survey's own nodes, diapir's gradient holds that of the amplitudes too.
        away = np.ones(len(found), bool)
        away[nodes[self.weights.indices].astype(np.int64)] = False
        return relative_error(found[away], expected[away])

    def dissection(self) -> Dense:
        """The unknowns in the order of a geometric nested dissection."""

        def order(box: Dense) -> list[Dense]:
            if box.size <= 9:
                return [box.ravel()]
            box = box if len(box) >= box.shape[1] else box.T
            middle = len(box) // 2
            return [*order(box[:middle]), *order(box[middle + 1 :]), box[middle]]

        # The first unknown's third neighbour starts the second row.
        width = int(self.matrix.indices[2])
        return np.concatenate(order(np.arange(self.order).reshape(-1, width)))


def relative_error(found: Dense, expected: Dense) -> float:
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


class Solver(Protocol):
    def factorise(self) -> None: ...

    def prepare(self, strengths: Any) -> Callable[[], Dense]:
        """Puts sources at the survey's points in the solver's form; the result solves for them."""


def address(array: Dense) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class SuperLu:
    """SciPy cannot reuse an analysis, so it gets the matrix already in order."""

    SETTINGS = ("nested dissection", "minimum degree")

    def __init__(self, system: System, setting: str) -> None:
        self.weights, self.order = system.weights, system.dissection()
        if setting == "minimum degree":
            self.order = np.argsort(self.decompose(system.matrix, "MMD_AT_PLUS_A").perm_c)
        self.matrix = sparse.csc_array(system.matrix[self.order][:, self.order])

    @staticmethod
    def decompose(matrix: Any, ordering: str) -> Any:
        return splu(matrix, ordering, diag_pivot_thresh=0.0, options={"SymmetricMode": True})

    def factorise(self) -> None:
        self.lu = None
        self.lu = self.decompose(self.matrix, "NATURAL")

    def prepare(self, strengths: Any) -> Callable[[], Dense]:
        dense, lu = (self.weights @ strengths)[self.order].toarray(order="F"), self.lu
        assert lu is not None
        return lambda: lu.solve(dense)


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


class Mumps:
    ORDERINGS: ClassVar = {
        "nested dissection": 1,
        "PORD": 4,
        "SCOTCH": 3,
        "AMF": 2,
        "AMD": 0,
    }
    SETTINGS = tuple(ORDERINGS)

    def __init__(self, system: System, setting: str) -> None:
        shim, source = (
            system.folder / "mumps.so",
            Path(__file__).with_name("mumps_peer.c"),
        )
        if not shim.exists():
            command = [
                "cc",
                "-O2",
                "-shared",
                "-fPIC",
                source,
                "-o",
                shim,
                "-lzmumps_seq",
            ]
            subprocess.run([str(word) for word in command], check=True)
        self.library = ctypes.CDLL(str(shim))
        self.library.analyse.restype = ctypes.c_void_p
        self.weights = system.weights
        matrix = self.bordered(system)
        lower, order = sparse.coo_array(sparse.tril(matrix)), matrix.shape[0]
        kept = np.arange(system.order, order, dtype=np.int32) + 1
        positions = np.append(np.argsort(system.dissection()) + 1, kept).astype(np.int32)
        self.schur = np.zeros((len(kept), len(kept)), complex)
        # MUMPS keeps these addresses.
        self.arrays = [lower.row + 1, lower.col + 1, lower.data, positions, kept]
        solver = self.library.analyse(
            order,
            ctypes.c_long(lower.nnz),
            *map(address, self.arrays[:3]),
            self.ORDERINGS[setting],
            address(positions),
            len(kept),
            address(kept),
            address(self.schur),
        )
        if not solver:
            raise RuntimeError(f"MUMPS could not analyse the matrix with {setting}")
        self.solver = ctypes.c_void_p(solver)

    @staticmethod
    def bordered(system: System) -> Any:
        return system.matrix

    def factorise(self) -> None:
        if self.library.factorise(self.solver) < 0:
            raise RuntimeError("MUMPS could not factorise the matrix")

    def prepare(self, strengths: Any) -> Callable[[], Dense]:
        right = sparse.csc_array(self.weights @ strengths).sorted_indices()
        indices = [(array + 1).astype(np.int32) for array in (right.indptr, right.indices)]
        out = np.ones(right.shape, complex, order="F")

        def solve() -> Dense:
            arrays = map(address, (*indices, right.data, out))
            if self.library.solve(self.solver, right.shape[1], *arrays) < 0:
                raise RuntimeError("MUMPS could not solve")
            return out

        return solve

    def __del__(self) -> None:
        if hasattr(self, "solver"):
            self.library.release(self.solver)


class MumpsSchur(Mumps):
    """diapir's own trick: the Schur complement of [A W; Wᵀ 0] on the survey holds all the data.

    The fields then take only the backward half of a solve.
    """

    @staticmethod
    def bordered(system: System) -> Any:
        return sparse.block_array([[system.matrix, system.weights], [system.weights.T, None]])

    def prepare(self, strengths: Any) -> Callable[[], Dense]:
        (unknowns, points), columns = self.weights.shape, strengths.shape[1]
        # MUMPS wants a forward half first. A zero on a kept variable leaves it next to no work.
        starts = np.arange(columns + 1, dtype=np.int32) + 1
        rows, zeros = np.full(columns, unknowns + 1, np.int32), np.zeros(columns, complex)
        out = np.ones((unknowns + points, columns), complex, order="F")
        on_survey = -strengths.toarray(order="F").astype(complex, order="F")

        def solve() -> Dense:
            for step, reduced in enumerate((np.empty_like(on_survey), on_survey), 1):
                arrays = map(address, (starts, rows, zeros, out))
                call = self.library.solve_around
                if call(self.solver, step, address(reduced), columns, *arrays) < 0:
                    raise RuntimeError("MUMPS could not solve around its Schur complement")
            return out[:unknowns]

        return solve


PEERS: dict[str, Any] = {
    "superlu": SuperLu,
    "pardiso": Pardiso,
    "mumps": Mumps,
    "mumps-schur": MumpsSchur,
}


class Trial:
    """One gradient by one solver. diapir's data stand for the residual."""

    def __init__(self, solver: Solver, system: System) -> None:
        self.solver, self.system, self.seconds = solver, system, 0.0
        self.timed(solver.factorise)

    def timed(self, work: Callable[[], Any]) -> Any:
        start = time.perf_counter()
        result = work()
        self.seconds += time.perf_counter() - start
        return result

    def strengths(self) -> Iterator[tuple[Any, Any]]:
        """For each block of shots, those of its adjoint fields and of its sources."""
        sources, receivers = self.system.expected.shape
        adjoint = sparse.csc_array(
            np.vstack([np.zeros((sources, sources)), self.system.expected.T])
        )
        own = sparse.eye_array(sources + receivers, sources, format="csc")
        for first in range(0, sources, BLOCK):
            yield adjoint[:, first : first + BLOCK], own[:, first : first + BLOCK]

    def time(self) -> float:
        """The seconds that it takes. It holds one block of fields at a time."""
        for pair in self.strengths():
            for strengths in pair:
                self.timed(self.solver.prepare(strengths))
        return self.seconds

    def error(self) -> float:
        """The greater of the data's and the gradient's."""
        shots = []
        places = np.argsort(getattr(self.solver, "order", np.arange(self.system.order)))

        def blocks() -> Iterator[tuple[Dense, Dense]]:
            for pair in self.strengths():
                adjoint, own = (self.solver.prepare(it)()[places] for it in pair)
                shots.append((self.system.receivers.T @ own).T)
                yield adjoint, own

        of_gradient = self.system.gradient_error(blocks())
        return max(of_gradient, relative_error(np.vstack(shots), self.system.expected))


def peak_mebibytes() -> int:
    """This program's own peak, or 0 off Linux. getrusage would include its parent's."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    peaks = (int(line.split()[1]) for line in lines if line.startswith("VmHWM:"))
    return next(peaks, 0) // 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--setting", action="append", help="try only these")
    arguments = parser.parse_args()
    system, peer = System(arguments.folder), PEERS[arguments.peer]
    results = []
    for setting in arguments.setting or peer.SETTINGS:
        solver = peer(system, setting)
        results += [(Trial(solver, system).time(), setting) for _ in range(arguments.repeats)]
        del solver
    (seconds, setting), peak = min(results), peak_mebibytes()
    print(seconds, Trial(peer(system, setting), system).error(), peak, setting)


if __name__ == "__main__":
    main()
