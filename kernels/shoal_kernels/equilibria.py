"""Confirms the equilibrium that an autonomous flow's orbit is approaching."""

import math

from shoal_kernels.approach import (
    correct,
    has_converged,
    is_drawn_in,
    is_dying_out,
    newton_step,
    set_magnitudes,
    zero_vanished,
)
from shoal_kernels.calls import Job, Lane, kernel
from shoal_kernels.cells import (
    evaluate,
    forget_observed,
    observe,
    report_cycle,
    report_observed,
    report_regime,
    report_sample,
)
from shoal_kernels.linear import copy, eigenvalues, size, sort_descending
from shoal_kernels.records import FIXED, JACOBIAN, NO_REASON, UNSTABLE

_NEUTRAL = 1e-6  # less growth than this over the whole run is none


@kernel
def _linearise(job: Job, lane: Lane) -> None:
    n = job.states
    evaluate(job, lane, job.cycle)
    for i in range(n):
        job.correction[i] = -job.values[i]
        for j in range(n):
            job.matrix[i, j] = job.values[JACOBIAN + i * n + j]


@kernel
def _top_exponent(job: Job) -> float:
    n, total = job.states, 0.0
    for i in range(n):
        for j in range(n):
            job.eigen[i, j] = job.matrix[i, j]
            total += abs(job.matrix[i, j])
    eigenvalues(job.eigen, job.shifted, n)
    for i in range(n):
        job.exponents[i] = job.eigen[i, i].real if total < math.inf else math.nan
    sort_descending(job.exponents, n)
    return job.exponents[0]


@kernel
def find_equilibrium(job: Job, lane: Lane) -> bool:
    """Whether the orbit at `job.point` has reached, or must reach, an equilibrium. If so it is `job.cycle`."""
    n, duration = job.states, job.transient + job.measure
    copy(job.point, job.cycle, n + 1)
    _linearise(job, lane)
    landed, resting, pace, job.vanishing = True, True, 1 / duration, 1e-12
    for i in range(n):
        job.first_end[i], job.local[i], rounding = job.values[i], abs(job.point[i]), 0.0
        for j in range(n):
            rounding += 1e-13 * abs(job.matrix[i, j] * job.point[j])
        landed &= abs(job.values[i]) <= rounding
        resting &= abs(job.values[i]) <= rounding + 1e-10 * lane.size[i] / duration
        job.slop[i] = rounding + 1e-10 * job.local[i] / duration
        for j in range(n):
            pace = max(pace, math.sqrt(abs(job.matrix[i, j] * job.matrix[j, i])))
    set_magnitudes(job, pace)
    if not landed and _newton_confirms(job, lane):
        return True
    if not resting:
        return False
    # On a line of equilibria Newton's method cannot tell, but an orbit that has stopped may stay.
    copy(job.point, job.cycle, n)
    _linearise(job, lane)
    job.distance = 0.0
    return is_dying_out(job) and _top_exponent(job) * duration <= (math.inf if landed else _NEUTRAL)


@kernel
def _newton_confirms(job: Job, lane: Lane) -> bool:
    n, before = job.states, math.inf
    for iteration in range(12):
        newton_step(job, lane.size, n, iteration)
        moved, relative = size(job.correction, lane.size, n), size(job.correction, job.local, n)
        if has_converged(job, relative, before):
            for i in range(n):
                job.reach[i] = abs(job.cycle[i])
            zero_vanished(job)
            _linearise(job, lane)
            top = _top_exponent(job)
            return top * (job.transient + job.measure) < -_NEUTRAL and is_drawn_in(job, lane.size, -top, 1e-11)
        if moved > 0.05:
            return False
        before = relative
        correct(job)
        _linearise(job, lane)
    return False


@kernel
def report_equilibrium(job: Job, lane: Lane) -> None:
    repelling = job.exponents[0] * (job.transient + job.measure) > _NEUTRAL
    report_regime(job, lane, UNSTABLE if repelling else FIXED, NO_REASON)
    report_cycle(job, lane, 1, 1.0)
    for sample in range(job.keep):
        report_sample(job, lane, sample, job.cycle)
    forget_observed(job, lane)
    observe(job, lane, 1.0)
    report_observed(job, lane, lane, 1.0)
