"""One cell's orbit, which can be run on a piece at a time. A flow is seen through its section, as a map."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from referee.family import Array, Cell, Family
from referee.stepping import SMALLEST_STOCK, integrate, iterate

_MOST_LAPS = 1_000_000


class Piece(NamedTuple):
    """A column for each step of a map, or section point of a flow."""

    states: Array
    durations: Array
    stretches: Array  # the logarithm of the tangent's growth

    def second_half(self) -> "Piece":
        return Piece(*(values[..., len(self.durations) // 2 :] for values in self))


def padded(values: Iterable[float], size: int = 3) -> Any:
    """A tuple of the size that the compiled code takes."""
    numbers = [float(value) for value in values]
    return (*numbers, *[0.0] * (size - len(numbers)))


class Orbit:
    def __init__(self, family: Family, cell: Cell, start: Array | None = None) -> None:
        self.family = family
        self._parameters = padded((cell[name] for name in family.parameter_names), 4)
        self._stocks = [name in family.stocks for name in family.start]
        self._turns = padded(family.angles.get(name, 0) for name in family.start)
        self._forcing_period = 2 * math.pi / cell[family.frequency] if family.frequency else 0.0
        state = family.start_of(cell) if start is None else start
        # Unequal parts, so that the tangent lies in no line of symmetry.
        direction = np.sqrt(np.arange(1.0, len(state) + 1))
        self._point = padded(state) + padded(self._units(state) * direction / np.linalg.norm(direction))

    def _units(self, state: Array) -> Array:
        return np.where(self._stocks, np.maximum(state, SMALLEST_STOCK), 1.0)

    @property
    def state(self) -> Array:
        return np.array(self._point[: len(self._stocks)])

    @property
    def escaped(self) -> bool:
        return not np.isfinite(self.state).all()

    def rates(self) -> Array:
        """A flow's velocity, which for a stock is per head."""
        rates = self.family.equations(0.0, self._point, self._parameters)
        return np.array(rates[: len(self._stocks)]) / self._units(self.state)

    def run(self, length: int, most_laps: int = _MOST_LAPS) -> Piece:
        """`length` steps of a map. A flow ends the lap in which that time passes, or after `most_laps`."""
        arguments = self.family.equations, self._point, self._parameters, padded(self._stocks), self._turns
        if self.family.kind == "map":
            self._point, record = iterate(*arguments, length)
        else:
            self._point, record = integrate(*arguments, self._forcing_period, float(length), most_laps)
        return Piece(record[: len(self._stocks)], record[-2], record[-1])
