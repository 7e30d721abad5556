"""Whether an orbit near an attracting cycle must reach it, and whether the rest of its way can be skipped."""

import math

from shoal_kernels.jit import kernel
from shoal_kernels.memory import Array
from shoal_kernels.numerics.arrays import multiply
from shoal_kernels.numerics.linear import has_radius_below
from shoal_kernels.records import System
from shoal_kernels.verdicts.laps import begin_trial
from shoal_kernels.verdicts.newton import GoRound, offset
from shoal_kernels.verdicts.records import Cycle, Work
from shoal_kernels.verdicts.stability import ATTRACTING, sorted_rates
from shoal_kernels.verdicts.tolerances import (
    APPROACH_RATIO,
    EPSILON,
    ERROR_MARGIN,
    IDLE_COUPLING,
    MONOTONE_DAMPING,
    NONLINEAR_SHARE,
    OVERSHOOT,
    SMALLEST,
)

_UNDERFLOW = math.log(SMALLEST)


@kernel
def _departure(cycle: Cycle, matrix: Array, work: Work) -> float:
    """How far the derivative `matrix` is from the cycle's; infinite if that could undo the contraction.

    This is Kantorovich's condition with a spectral radius for its norm, so that it holds in any units.
    """
    n, scratch, total = len(matrix), work.scratch, 0.0
    change, response, inverse = scratch.first, scratch.second, cycle.inverse
    for i in range(n):
        own = 0.0  # a pure rotation has no diagonal, yet it responds to a change of damping
        for j in range(n):
            change[i, j], response[i, j] = abs(matrix[i, j] - cycle.lap.matrix[i, j]), abs(inverse[i, j])
            total, own = total + change[i, j], max(own, abs(inverse[i, j] * inverse[j, i]))
        response[i, i] = math.sqrt(own)
    multiply(change, response, scratch.frame)
    if has_radius_below(scratch.frame, NONLINEAR_SHARE * cycle.damping):
        return total
    return total if cycle.damping > MONOTONE_DAMPING and _has_like_rates(cycle, matrix, work) else math.inf


@kernel
def _has_like_rates(cycle: Cycle, matrix: Array, work: Work) -> bool:
    """A slow approach along a curve turns the derivative far more than it changes the rates, and only they matter.

    This serves where the orbit neither turns nor alternates, so that one point stands for its whole way in.
    """
    sorted_rates(cycle.lap, cycle.lap.matrix, 0.0, work.rates, work.damping, work.scratch)
    sorted_rates(cycle.lap, matrix, 0.0, work.errors, work.damping, work.scratch)
    for k in range(cycle.neutral, len(matrix)):
        if not abs(work.errors[k] - work.rates[k]) < NONLINEAR_SHARE * abs(work.rates[k]):
            return False
    return True


@kernel
def is_drawn_in(go_round: GoRound, system: System, orbit: Array, matrix: Array, cycle: Cycle, work: Work) -> bool:
    """Whether the `orbit`'s point, where a lap has the derivative `matrix`, lies where the cycle acts linearly.

    A state that has orders of magnitude to fall may meet other terms on its way. So nearer points are tried too,
    until the departure is seen to shrink as a Taylor remainder does.
    """
    if offset(system, orbit, cycle, work.vector) == 0:
        return True
    departure, share = _departure(cycle, matrix, work), 1.0
    while departure < math.inf:
        share, falling = share / APPROACH_RATIO, False
        for i in range(system.task.states):
            floor = abs(cycle.lap.start[i]) + ERROR_MARGIN * cycle.uncertainty[i] + EPSILON * system.extent[i]
            falling |= share * abs(work.vector[i]) > floor
        if not falling:
            return True
        begin_trial(cycle.lap, work.vector, share, work.trial)
        if not go_round(system, work.trial, work):
            return False
        nearer = _departure(cycle, work.trial.matrix, work)
        if nearer < departure / math.sqrt(APPROACH_RATIO):
            return True
        departure = nearer
    return False


@kernel
def may_settle(system: System, orbit: Array, cycle: Cycle, ahead: float, accuracy: float, work: Work) -> bool:
    """Whether the `orbit` would be on the cycle, to `accuracy`, in the time `ahead`, without leaving the domain."""
    if cycle.stability != ATTRACTING:
        return False
    vector, shrinking = work.vector, 0.0
    if cycle.top * ahead > _UNDERFLOW:  # which is slow
        shrinking = math.exp(cycle.top * ahead)
    distance = offset(system, orbit, cycle, vector)
    for i in range(system.task.states):
        value = abs(cycle.lap.start[i])
        size = min(value, system.extent[i]) if value > 0 else system.extent[i]
        if abs(vector[i]) * shrinking > accuracy * size + ERROR_MARGIN * cycle.uncertainty[i]:
            return False
    return distance == 0 or _stays_in_domain(system, cycle, vector, distance)


@kernel
def _side(system: System, cycle: Cycle, i: int) -> int:
    """1 if a state of the cycle is on its lower bound, −1 if on its upper one, and otherwise 0."""
    task, tolerance = system.task, ERROR_MARGIN * cycle.uncertainty[i]
    if cycle.lap.highest[i] - task.low[i] <= tolerance:
        return 1
    return -1 if task.high[i] - cycle.lap.lowest[i] <= tolerance else 0


@kernel
def _stays_in_domain(system: System, cycle: Cycle, vector: Array, distance: float) -> bool:
    """Whether the rest of the approach keeps clear of the bounds, or cannot cross them."""
    task, lap = system.task, cycle.lap
    for i in range(task.states):
        side = _side(system, cycle, i)
        if side == 0:
            room = min(lap.lowest[i] - task.low[i], task.high[i] - lap.highest[i])
            if room <= OVERSHOOT * distance * system.extent[i]:
                return False
        elif lap.length > 0 and lap.matrix[i, i] < -1:  # a negative multiplier
            return False
        else:
            for j in range(task.states):
                pushes = j != i and abs(lap.matrix[i, j] * vector[j]) * lap.duration > IDLE_COUPLING * abs(vector[i])
                if pushes and side * _side(system, cycle, j) * lap.matrix[i, j] <= 0:
                    return False
    return True
