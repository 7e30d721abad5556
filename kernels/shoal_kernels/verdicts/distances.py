"""Differences between states: round the circle for an angle, and in shares of each state's extent."""

import math

from shoal_kernels.jit import kernel
from shoal_kernels.memory import Array
from shoal_kernels.records import System
from shoal_kernels.verdicts.records import Returns
from shoal_kernels.verdicts.tolerances import ERROR_MARGIN, LEAST_EXTENT, SMALLEST


@kernel
def difference(system: System, one: Array, other: Array, i: int) -> float:
    gap, turn = one[i] - other[i], system.turn[i]
    return gap - turn * math.floor(gap / turn + 0.5) if turn > 0 else gap


@kernel
def wrapped(system: System, value: float, i: int, error: float) -> float:
    """As the map would give it, if the state is a wrapped angle. Within its error of a full turn, it is the seam."""
    seam, turn = system.seam[i], system.turn[i]
    if turn == 0 or math.isnan(seam):
        return value
    return max(value - turn * math.floor((value - seam + ERROR_MARGIN * error) / turn), seam)


@kernel
def worse(worst: float, size: float, unit: float) -> float:
    """The larger of `worst` and size/unit, where nothing is nothing in any unit and NaN is the worst of all."""
    if size <= 0:
        return worst
    ratio = size / unit
    return max(worst, ratio) if ratio >= 0 else math.inf


@kernel
def distance(system: System, one: Array, other: Array) -> float:
    largest = 0.0
    for i in range(system.task.states):
        largest = worse(largest, abs(difference(system, one, other, i)), system.extent[i])
    return largest


@kernel
def widen_extent(system: System, point: Array) -> None:
    for i in range(system.task.states):
        reach = abs(point[i] - system.origin[i]) + LEAST_EXTENT * abs(point[i]) + SMALLEST
        system.extent[i] = system.turn[i] if system.turn[i] > 0 else max(system.extent[i], reach)


@kernel
def place(returns: Returns, number: int) -> int:
    """Of one return in its ring, whose length is a power of two."""
    return number & (len(returns.point) - 1)


@kernel
def return_distance(system: System, returns: Returns, one: int, other: int) -> float:
    return distance(system, returns.point[place(returns, one)], returns.point[place(returns, other)])
