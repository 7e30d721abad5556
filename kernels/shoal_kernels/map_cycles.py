"""Finds and confirms the cycle that a map's orbit is approaching."""

import math

from shoal_kernels.approach import (
    correct,
    has_converged,
    has_vanished,
    is_drawn_in,
    is_dying_out,
    newton_step,
    set_magnitudes,
    zero_vanished,
)
from shoal_kernels.calls import Array, Job, Lane, doubles, get, kernel
from shoal_kernels.cells import (
    evaluate,
    forget_observed,
    is_inside,
    observe,
    report_cycle,
    report_final,
    report_observed,
    report_regime,
    report_sample,
)
from shoal_kernels.evidence import DECISIVE_STRETCH
from shoal_kernels.linear import copy, distance, set_identity, size
from shoal_kernels.monodromy import absorb, begin_lap, log_multipliers, newton_system
from shoal_kernels.records import FIXED, JACOBIAN, NO_REASON, PERIODIC, TIME, UNSTABLE

ROUNDING = 1e-13  # a return this close is exact
_NEUTRAL = 1e-9  # a log multiplier this small is zero
_SPLIT = 1e-6  # what rounding can make of a double multiplier of 1
_MAX_TRIES = 8


@kernel
def step(job: Job, lane: Lane, point: Array) -> None:
    evaluate(job, lane, point)
    copy(job.values, point, job.states)


@kernel
def find_cycle(job: Job, lane: Lane, longest: int, tolerance: float) -> int:
    """The length of a confirmed cycle that the orbit at `job.point` has reached or must reach; else 0."""
    n, tries = job.states, 0
    for i in range(n):
        job.found[i] = job.point[i]
        lane.scale[i] = max(lane.size[i], abs(job.point[i]))
    for length in range(1, longest + 1):
        step(job, lane, job.found)
        if not is_inside(job, job.found):
            return 0
        for i in range(n):
            lane.scale[i] = max(lane.scale[i], abs(job.found[i]))
        gap = distance(job.found, job.point, lane.scale, n)
        if gap <= tolerance and (tries < _MAX_TRIES or gap <= ROUNDING):
            if _confirm(job, lane, length) or (gap <= ROUNDING and _is_resting(job, lane, length)):
                return length
            tries += 1
            tolerance = 0.5 * gap if gap > 0 else -1.0
    return 0


@kernel
def _lap(job: Job, lane: Lane, length: int) -> None:
    """Go round from `cycle` to `end`, keeping the points and the derivative."""
    n = job.states
    begin_lap(job)
    copy(job.cycle, job.end, n)
    for k in range(length):
        for i in range(n):
            doubles(job.points)[k * n + i] = job.end[i]
            job.reach[i] = max(job.reach[i], abs(job.end[i]))
        step(job, lane, job.end)
        for i in range(n):
            for j in range(n):
                total = 0.0
                for m in range(n):
                    total += job.values[JACOBIAN + i * n + m] * job.frame[m, j]
                job.moved[i, j] = total
        absorb(job)


@kernel
def _first_lap(job: Job, lane: Lane, length: int) -> None:
    set_identity(job.frame, job.states)
    copy(job.point, job.cycle, job.states)
    _lap(job, lane, length)
    copy(job.reach, job.local, job.states)
    job.distance, job.vanishing = 0.0, 1e-12
    newton_system(job)
    set_magnitudes(job, 1.0)
    for i in range(job.states):
        job.first_end[i], job.slop[i] = job.end[i] - job.point[i], ROUNDING * job.local[i]


@kernel
def _top_exponent(job: Job, lane: Lane, length: int) -> float:
    for _ in range(12):
        if log_multipliers(job):
            break
        _lap(job, lane, length)
    return job.exponents[0]


@kernel
def _is_resting(job: Job, lane: Lane, length: int) -> bool:
    """Whether an orbit that has stopped moving may stay: on a line of fixed points Newton's method cannot tell."""
    _first_lap(job, lane, length)
    return is_dying_out(job) and _top_exponent(job, lane, length) <= _NEUTRAL


@kernel
def _confirm(job: Job, lane: Lane, length: int) -> bool:
    n = job.states
    _first_lap(job, lane, length)
    if distance(job.end, job.point, job.local, n) <= ROUNDING:
        return not math.isnan(_top_exponent(job, lane, length))
    before = math.inf
    for iteration in range(12):
        newton_step(job, lane.scale, n, iteration)
        moved, relative = size(job.correction, lane.scale, n), size(job.correction, job.local, n)
        if has_converged(job, relative, before):
            top = _top_exponent(job, lane, length)
            newton_system(job)
            zero_vanished(job)
            return top < -_NEUTRAL and is_drawn_in(job, lane.scale, 1 - math.exp(top), 1e-11)
        if moved > 0.05:
            return False
        before = relative
        correct(job)
        _lap(job, lane, length)
        newton_system(job)
    return False


@kernel
def report_map_cycle(job: Job, lane: Lane, length: int) -> int:
    """Report the confirmed cycle, and return its least period."""
    n, top = job.states, job.exponents[0]
    period = _least_period(job, length) if length > 1 else 1
    report_regime(
        job, lane, UNSTABLE if top > (_NEUTRAL if n == 1 else _SPLIT) else FIXED if period == 1 else PERIODIC, NO_REASON
    )
    report_cycle(job, lane, period, float(length))
    if job.observed:
        forget_observed(job, lane)
        for k in range(period):
            _cycle_point(job, k)
            evaluate(job, lane, job.end)
            observe(job, lane, 1.0)
        report_observed(job, lane, lane, float(period))
    return period


@kernel
def _least_period(job: Job, length: int) -> int:
    n = job.states
    _cycle_point(job, 0)
    copy(job.end, job.found, n)
    for i in range(n):
        job.slop[i] = 0.0
    for k in range(1, length):
        _cycle_point(job, k)
        for i in range(n):
            job.slop[i] = max(job.slop[i], 1e-9 * abs(job.end[i] - job.found[i]))
    for i in range(n):  # near a flip, rounding errors are magnified by the slowness of the approach
        job.slop[i] += 10 * ROUNDING * job.magnitude[i] / min(max(abs(job.exponents[0]), 1e-6), 1.0)
    for divisor in range(1, length // 2 + 1):
        same = length % divisor == 0
        for k in range(divisor, length if same else 0):
            _cycle_point(job, k - divisor)
            copy(job.end, job.found, n)
            _cycle_point(job, k)
            same &= distance(job.end, job.found, job.slop, n) <= 1
        if same:
            return divisor
    return length


@kernel
def _cycle_point(job: Job, k: int) -> None:
    """Put a point of the cycle in `job.end`. Where a state is taken modulo `wrap`, just below that is zero."""
    for i in range(job.states):
        value = doubles(job.points)[k * job.states + i]
        job.end[i] = 0.0 if has_vanished(job, i) or abs(value - job.wrap[i]) <= 1e-11 * job.wrap[i] else value


@kernel
def report_rest_of_run(job: Job, lane: Lane, period: int) -> None:
    """Give the samples and the last state that the run would have ended with, each in its phase of the cycle."""
    remaining = int(job.transient + job.measure - get(lane, TIME))
    for sample in range(job.keep):
        _cycle_point(job, (remaining - job.keep + 1 + sample) % period)
        report_sample(job, lane, sample, job.end)
    _cycle_point(job, remaining % period)
    report_final(job, lane, job.end)


@kernel
def lingers(job: Job, lane: Lane) -> bool:
    """Whether the orbit stretched only because it was creeping away from a cycle, or along one."""
    n = job.states
    copy(lane.anchor, job.cycle, n)
    copy(job.point, job.found, n)
    for _ in range(job.max_period):
        step(job, lane, job.cycle)
        step(job, lane, job.found)
        early = distance(job.cycle, lane.anchor, lane.scale, n)
        if max(early, distance(job.found, job.point, lane.scale, n)) < 1e-3:
            return True
        if early < 1e-5 and lane.stretch < DECISIVE_STRETCH:
            return True
    return False
