"""The misfit with its gradient, and the Jacobian with its adjoint."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Complexes, Reals


class Misfit:
    """½ ‖w (predicted − observed)‖², or the problem's other loss, at some frequencies.

    `Problem.misfit` makes one. It keeps its factorisations, and redoes only the parts that a new
    velocity changes. Threads may share it, and then take turns.

    Attributes:
        frequencies: Those that it sums over.
        shape: (nz, nx), of the velocities that it takes.
        of_zero_data: The misfit that all-zero data would have. Divide by it to be free of the
            data's units, as the built-in methods do.
    """

    def __init__(self, problem: _native.Problem, frequencies: list[float]) -> None:
        self._native = _native.Misfit(problem, frequencies)
        self.frequencies: list[float] = list(frequencies)
        self.shape: tuple[int, int] = problem.setup.shape
        self.of_zero_data: float = self._native.of_zero_data

    def value(self, velocity: ArrayLike) -> float:
        """The misfit of a velocity."""
        return self._native.value(_arrays.on_grid("velocity", velocity, self.shape))

    def value_and_gradient(self, velocity: ArrayLike) -> tuple[float, Reals]:
        """The misfit, and its exact derivative with respect to the velocity at each node."""
        flat = _arrays.on_grid("velocity", velocity, self.shape)
        value, gradient = self._native.value_and_gradient(flat)
        return value, gradient.reshape(self.shape)

    def __repr__(self) -> str:
        return f"<diapir.Misfit at {self.frequencies} Hz>"


class Jacobian:
    """The derivative of `Problem.predict` with respect to the velocity, around one model.

    `Problem.jacobian` makes one. The problem's weights play no part, and an estimated source keeps
    its strength. `forward` and `adjoint` take arrays in their natural shapes.

    It is also a real linear operator on flat vectors, for `scipy.sparse.linalg` and
    `pylops.LinearOperator`. There each datum is two rows, as `flatten` lays them out, so that a
    solver finds a real change of velocity.

    Attributes:
        shape: (2 × data, nodes), of the real operator.
        dtype: float64.
    """

    def __init__(
        self, problem: _native.Problem, velocity: ArrayLike, frequencies: list[float]
    ) -> None:
        setup = problem.setup
        self._model_shape = setup.shape
        self._data_shape = len(frequencies), len(setup.sources), setup.channels
        flat = _arrays.on_grid("velocity", velocity, self._model_shape)
        self._native = _native.Jacobian(problem, flat, frequencies)
        self.shape: tuple[int, int] = 2 * math.prod(self._data_shape), flat.size
        self.dtype: np.dtype[np.float64] = np.dtype(np.float64)

    def forward(self, change: ArrayLike) -> Complexes:
        """J dv: the change of the data, (frequency, source, receiver), for one of the velocity."""
        flat = _arrays.on_grid("change", change, self._model_shape)
        return self._native.forward(flat).reshape(self._data_shape)

    def adjoint(self, data: ArrayLike) -> Reals:
        """Re(Jᴴ d), of shape (nz, nx). For the residual, that is the least-squares gradient."""
        return self.rmatvec(self.flatten(data)).reshape(self._model_shape)

    def flatten(self, data: ArrayLike) -> Reals:
        """Complex data as the real operator's vector: each real part, then its imaginary part."""
        array = _arrays.complexes("data", data)
        _arrays.check_shape("data", array.shape, self._data_shape, _arrays.DATA_AXES)
        return array.flatten().view(np.float64)

    def matvec(self, vector: ArrayLike) -> Reals:
        """`forward`, from a flat vector and to one."""
        return self._native.forward(self._flat(vector, self.shape[1])).view(np.float64)

    def rmatvec(self, vector: ArrayLike) -> Reals:
        """`adjoint`, from a flat vector and to one."""
        return self._native.adjoint(self._flat(vector, self.shape[0]).view(np.complex128))

    # The names that PyLops calls.
    _matvec = matvec
    _rmatvec = rmatvec

    @staticmethod
    def _flat(vector: ArrayLike, length: int) -> Reals:
        array = _arrays.reals("vector", vector)
        if array.shape not in ((length,), (length, 1)):
            raise ValueError(f"`vector` has shape {array.shape}, but needs ({length},)")
        return array.ravel()

    def __repr__(self) -> str:
        return f"<diapir.Jacobian from {self._model_shape} to {self._data_shape}>"
