"""Compiles expressions into a function of NumPy arrays."""

import ctypes
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoal._native.assembly import FIRST, SECOND, Module, cells
from shoal._native.machine import Library
from shoal._symbolic.graph import Node, substitute

PROGRAM = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 4)


class Function:
    """`outputs` as a function of `inputs`, which must hold every symbol in them."""

    def __init__(self, inputs: Sequence[Node], outputs: Sequence[Node]) -> None:
        self._inputs, self._outputs = len(inputs), len(outputs)
        values = substitute(outputs, dict(zip(inputs, cells(FIRST, 0, len(inputs)), strict=True)))
        module = Module()
        module.add("run", dict(zip(cells(SECOND, 0, len(outputs)), values, strict=True)))
        module.add_prepare([])
        self._library = Library.of_text(module.text())
        self._run = PROGRAM(self._library.address("run"))
        self._constants = np.zeros(module.constant_count + 1)
        self._constants_address = self._constants.ctypes.data
        PROGRAM(self._library.address("prepare"))(None, None, self._constants_address, 1, 1, 0, 0)

    def __call__(self, points: ArrayLike) -> NDArray[np.float64]:
        """Evaluate at `points`, of shape (..., inputs). The result has shape (..., outputs)."""
        given = np.ascontiguousarray(points, dtype=np.float64)
        if given.shape[-1] != self._inputs:
            raise ValueError(f"expected {self._inputs} inputs, got {given.shape[-1]}")
        result = np.empty((*given.shape[:-1], self._outputs))
        if result.size:
            count = result.size // self._outputs
            self._run(
                given.ctypes.data, result.ctypes.data, self._constants_address, 1, count, self._inputs, self._outputs
            )
        return result

    def iterate(self, rows: NDArray[np.float64], times: int) -> None:
        """Feed the outputs back as inputs `times` times, in place. There must be as many of one as of the other."""
        if not (
            rows.flags.c_contiguous and rows.dtype == np.float64 and rows.shape[-1] == self._inputs == self._outputs
        ):
            raise ValueError("rows must be contiguous doubles that fit the function")
        count, address = rows.size // self._inputs, rows.ctypes.data
        if count == 1 and times > 0:
            self._run(address, address, self._constants_address, 1, times, 0, 0)
        elif count > 1:
            for _ in range(times):
                self._run(address, address, self._constants_address, 1, count, self._inputs, self._inputs)
