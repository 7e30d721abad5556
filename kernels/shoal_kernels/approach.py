"""Judges whether the orbit at `job.point` is bound for the attractor at `job.cycle`.

`job.first_end` is the orbit's own change over a lap, or its rate, which `job.matrix` predicts from its offset. Sizes
come from the orbit as it is now. The start, which may be far away, only weighs components that are dying out.
"""

from shoal_kernels.calls import Array, Job, kernel
from shoal_kernels.linear import copy, size, solve


@kernel
def set_magnitudes(job: Job, pace: float) -> None:
    """The size of the terms that make up each component, which sets its rounding error."""
    for i in range(job.states):
        job.magnitude[i] = job.local[i]
        for j in range(job.states):
            job.magnitude[i] += abs(job.matrix[i, j]) / pace * job.local[j]


@kernel
def newton_step(job: Job, wide: Array, unknowns: int, iteration: int) -> None:
    """Solve for `correction`, and remember the first one for `is_drawn_in`."""
    solve(job.matrix, job.correction, unknowns)
    _aim_at_zero(job, wide)
    if iteration == 0:
        copy(job.correction, job.first_step, job.states)


@kernel
def has_converged(job: Job, relative: float, before: float) -> bool:
    """Whether `correction`, of this `relative` size, is nothing, or is rounding error that has stopped shrinking."""
    return relative <= 1e-14 or (size(job.correction, job.magnitude, job.states) <= 1e-9 and relative > 0.5 * before)


@kernel
def _aim_at_zero(job: Job, wide: Array) -> None:
    """Send a component that has all but died out to exactly zero, if only rounding makes `correction` miss that.

    Elimination leaks the rounding error of the large components into it, and that error may be far above its size.
    """
    leak = 0.0
    for i in range(job.states):
        leak = max(leak, 1e-12 * abs(job.correction[i]))
    for i in range(job.states):
        if job.local[i] <= 1e-10 * wide[i] and abs(job.cycle[i] + job.correction[i]) <= leak:
            job.correction[i] = -job.cycle[i]


@kernel
def correct(job: Job) -> None:
    """Move `cycle` by `correction`, but not out of the domain."""
    for i in range(job.states):
        job.cycle[i] = min(max(job.cycle[i] + job.correction[i], job.low[i]), job.high[i])


@kernel
def has_vanished(job: Job, i: int) -> bool:
    """Newton's method only approaches zero. True once a component has all but arrived."""
    return job.reach[i] <= job.vanishing * job.local[i]


@kernel
def zero_vanished(job: Job) -> None:
    for i in range(job.states):
        if has_vanished(job, i):
            job.cycle[i] = 0.0


@kernel
def is_drawn_in(job: Job, start_size: Array, margin: float, noise: float) -> bool:
    """Whether the orbit lies where the attractor acts linearly, and so must reach it.

    What the linear prediction leaves over must be small beside the contraction `margin`, and Newton's first step must
    have gone nearly all the way.
    """
    n = job.states
    for i in range(n):
        job.end[i] = job.point[i] - job.cycle[i]
        job.weight[i] = max(start_size[i], job.magnitude[i]) if has_vanished(job, i) else job.magnitude[i]
    job.distance = size(job.end, job.weight, n)
    drawn_in = True
    for i in range(n):
        left_over = job.first_end[i]
        for j in range(n):
            left_over -= job.matrix[i, j] * job.end[j]
        room = job.distance * job.weight[i]
        linear = abs(left_over) <= 0.25 * margin * room and abs(job.end[i] + job.first_step[i]) <= 0.1 * room
        drawn_in &= linear or abs(job.end[i]) <= noise * job.magnitude[i]
    return drawn_in


@kernel
def _side(job: Job, i: int) -> int:
    """1 if a component of the attractor is on its lower bound, −1 if on its upper one, and otherwise 0."""
    slack = 1e-13 * abs(job.cycle[i])
    return 1 if job.cycle[i] - job.low[i] <= slack else -1 if job.high[i] - job.cycle[i] <= slack else 0


@kernel
def stays_in_domain(job: Job, least_diagonal: float) -> bool:
    """After `is_drawn_in`: whether the rest of the approach keeps clear of the bounds, or cannot cross them."""
    stays = True
    for i in range(job.states if job.distance > 0 else 0):
        side = _side(job, i)
        if side == 0:
            gap = min(job.cycle[i] - job.low[i], job.high[i] - job.cycle[i])
            stays &= gap > 10 * job.distance * job.weight[i]
        else:
            stays &= job.matrix[i, i] >= least_diagonal
            for j in range(job.states):
                idle = abs(job.matrix[i, j] * job.end[j]) <= 1e-9 * abs(job.end[i])
                stays &= j == i or idle or side * _side(job, j) * job.matrix[i, j] > 0
    return stays


@kernel
def is_dying_out(job: Job) -> bool:
    """Whether the components that still change by more than `slop` do so only in proportion to their own sizes."""
    dying = True
    for i in range(job.states):
        predicted = terms = 0.0
        for j in range(job.states):
            if abs(job.first_end[j]) > job.slop[j]:
                predicted += job.matrix[i, j] * job.point[j]
                terms += abs(job.matrix[i, j] * job.point[j])
        dying &= abs(job.first_end[i]) <= job.slop[i] or abs(job.first_end[i] - predicted) <= 1e-9 * terms
    return dying
