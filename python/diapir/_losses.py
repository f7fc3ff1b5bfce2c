"""Python's functions as losses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Complexes
from ._hosted import Hosted, Signature, explained
from ._outcome import detached

Loss = Callable[..., tuple[float, ArrayLike]]


class HostedLoss(Hosted):
    def __init__(self, name: str, function: Loss) -> None:
        leading = ["the predicted", "the observed data"]
        super().__init__(function, Signature.of(name, function, leading))

    def call(
        self, predicted: Complexes, observed: Complexes, shape: list[int], settings: dict[str, Any]
    ) -> tuple[float, Complexes] | str:
        """The value and the flat adjoint, or else why there are none."""
        self.has_run = True
        try:
            answer = self.function(predicted.reshape(shape), observed.reshape(shape), **settings)
        except BaseException as error:  # noqa: BLE001 - even `sys.exit` fails this run alone
            return explained(error)
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            return f"it must return (value, adjoint), but returned a {type(answer).__name__}"
        value, adjoint = (np.asarray(detached(it)) for it in answer)
        if value.shape != () or value.dtype.kind not in "fiu":
            return f"its value must be one real number, but has shape {value.shape} and type {value.dtype}"
        if adjoint.shape != tuple(shape) or adjoint.dtype.kind not in "cfiu":
            return (
                f"its adjoint must be numbers of the data's shape {tuple(shape)}, "
                f"but has shape {adjoint.shape} and type {adjoint.dtype}"
            )
        return float(value), np.require(adjoint, np.complex128, ["C", "A"]).ravel()
