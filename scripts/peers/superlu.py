"""SciPy's SuperLU."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from system import Dense, System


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
