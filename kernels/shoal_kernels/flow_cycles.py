"""Finds a flow's cycle from the returns to its section, and confirms it by shooting."""

import math

from shoal_kernels.approach import correct, has_vanished, is_drawn_in, newton_step, set_magnitudes, zero_vanished
from shoal_kernels.calls import Crossing, Job, Lane, doubles, kernel
from shoal_kernels.cells import (
    evaluate,
    lane_number,
    report_cycle,
    report_final,
    report_observed,
    report_regime,
    report_sample,
)
from shoal_kernels.crossings import interpolate, locate, ring_entry
from shoal_kernels.flow_laps import lap
from shoal_kernels.flow_steps import SOLO
from shoal_kernels.linear import copy, distance, set_identity, size, sort_descending
from shoal_kernels.monodromy import log_multipliers, newton_system
from shoal_kernels.records import CLOSED_ORBIT, FIXED, NO_REASON, NO_SECTION, PERIODIC, QUASIPERIODIC, UNSTABLE

_MAX_TRIES = 6


@kernel
def noise(job: Job) -> float:
    """The relative error that one lap of the integrator may leave."""
    return min(max(300 * job.rtol, 1e-11), 1e-3)


@kernel
def return_count(job: Job, lane: Lane) -> int:
    """Returns are a forced flow's states once a forcing period, and otherwise the crossings of the section."""
    return lane.strobe_count if job.forced else lane.crossing_count


@kernel
def return_entry(job: Job, lane: Lane, number: int) -> Crossing:
    return ring_entry(job, lane.strobes if job.forced else lane.crossings, number)


@kernel
def return_gap(job: Job, lane: Lane, one: Crossing, other: Crossing, tolerance: float) -> float:
    """The distance between two returns; infinite, at little cost, if it is clearly over `tolerance`."""
    if distance(one.point, other.point, lane.size, job.states) > tolerance + max(one.blur, other.blur):
        return math.inf
    interpolate(job, lane, one)
    interpolate(job, lane, other)
    if distance(one.point, other.point, lane.size, job.states) > tolerance + max(one.blur, other.blur):
        return math.inf
    locate(job, lane, one)
    locate(job, lane, other)
    return distance(one.point, other.point, lane.size, job.states)


@kernel
def find_cycle(job: Job, lane: Lane, tolerance: float) -> bool:
    """Whether the orbit has reached, or must reach, a cycle. If so the solo lane has just been round it."""
    count, tries = return_count(job, lane) * (job.states + job.forced > 1), 0  # a line has no room for a cycle
    for lag in range(1, min(job.max_period + 1, count)):
        last, earlier = return_entry(job, lane, count - 1), return_entry(job, lane, count - 1 - lag)
        gap = return_gap(job, lane, last, earlier, tolerance)
        if gap <= tolerance:
            # The start of the crossing's step is clear of the section, so a lap counts that crossing once.
            copy(last.origin, job.point, job.states)
            job.point[job.states] = last.start
            job.lap_time = lag * lane.forcing if job.forced else last.time - earlier.time
            job.lap_step = job.step if not job.adaptive else 1e-2 * lane.forcing if job.forced else last.step
            if _confirm(job, lane) and _shorten(job, lane):
                return True
            tries += 1
            if tries == _MAX_TRIES or gap == 0:
                return False
            tolerance = 0.5 * gap
    return False


@kernel
def _top_exponent(job: Job, lane: Lane) -> float:
    """The largest log multiplier, apart from the one along an autonomous flow, which is set to zero."""
    for _ in range(8):
        if log_multipliers(job) or not lap(job, lane, job.lap_time):
            break
    if job.forced:
        return job.exponents[0]
    n, along = job.states, 0
    for i in range(n):
        along = i if abs(job.exponents[i]) < abs(job.exponents[along]) else along
    error, top = job.exponents[along], -math.inf
    for i in range(n):
        if i != along:
            if abs(job.exponents[i] + error) < abs(error):  # a double multiplier of 1, split by integration error
                job.exponents[i] += error
            top = max(top, job.exponents[i])
    job.exponents[along] = 0.0
    sort_descending(job.exponents, n)
    return top if abs(error) < 0.05 else math.nan


@kernel
def _extent(job: Job, lane: Lane) -> float:
    return distance(job.highest, job.lowest, lane.size, job.states)


@kernel
def _confirm(job: Job, lane: Lane) -> bool:
    n = job.states
    set_identity(job.frame, n)
    copy(job.point, job.cycle, n + 1)
    if not lap(job, lane, job.lap_time):
        return False
    copy(job.reach, job.local, n)
    closed, first_extent, first_time = True, _extent(job, lane), job.lap_time
    for i in range(n):
        job.first_end[i] = job.end[i] - job.point[i]
        closed &= abs(job.first_end[i]) <= noise(job) * (job.highest[i] - job.lowest[i]) + 1e-13 * job.local[i]
        job.slop[i] = 0.0
    newton_system(job)
    set_magnitudes(job, 1.0)
    job.vanishing = min(1e3 * job.rtol, 1e-3)
    job.distance, job.top = 0.0, _top_exponent(job, lane) if closed else math.nan
    if job.top > -noise(job):
        return True
    evaluate(job, lane, job.end)
    copy(job.values, job.first_velocity, n)
    if not _shoot(job, lane) or (not job.forced and _extent(job, lane) < 0.5 * first_extent):
        return False  # the second way: a spiral, whose "cycle" has shrunk towards its centre
    if not _zeros_stay(job, lane):
        return False
    job.top = _top_exponent(job, lane)
    newton_system(job)
    for i in range(n):
        job.first_end[i] += (job.lap_time - first_time) * job.first_velocity[i]
    return job.top < -noise(job) and is_drawn_in(job, lane.size, 1 - math.exp(job.top), noise(job))


@kernel
def _zeros_stay(job: Job, lane: Lane) -> bool:
    """Whether the components that seem to vanish really do. They may only be tiny beside what is left of the start."""
    n, stay = job.states, True
    for i in range(n):
        job.argument[i] = 0.0 if has_vanished(job, i) else job.cycle[i]
    job.argument[n] = job.cycle[n] + 0.37 * job.lap_time
    evaluate(job, lane, job.argument)
    for i in range(n):
        stay &= job.values[i] == 0 or not has_vanished(job, i)
    return stay


@kernel
def _shoot(job: Job, lane: Lane) -> bool:
    """Newton's method on the start of the lap and, for an autonomous flow, its duration."""
    n, before = job.states, math.inf
    for iteration in range(10):
        newton_system(job)
        if not job.forced:
            evaluate(job, lane, job.end)
            for i in range(n):
                job.matrix[i, n] = job.values[i]
                job.matrix[n, i] = job.first_velocity[i] / (lane.size[i] * lane.size[i])
            job.matrix[n, n] = job.correction[n] = 0.0
        newton_step(job, lane.size, n if job.forced else n + 1, iteration)
        moved = size(job.correction, lane.size, n)
        delay = 0.0 if job.forced else job.correction[n]
        relative = max(size(job.correction, job.local, n), abs(delay) / job.lap_time)
        blur = max(size(job.correction, job.magnitude, n), 0.1 * abs(delay) / job.lap_time)
        if relative <= max(job.rtol, 1e-14) or (blur <= noise(job) and relative > 0.5 * before):
            copy(job.correction, job.slop, n)
            job.lap_time += delay
            return True
        if not (moved <= 0.05 and abs(delay) < 0.1 * job.lap_time):
            return False
        before = relative
        correct(job)
        job.lap_time += delay
        if not lap(job, lane, job.lap_time):
            return False
    return False


@kernel
def _shorten(job: Job, lane: Lane) -> bool:
    """If the lap went round its cycle several times, make it go once. False if the lap is then lost."""
    n, solo = job.states, lane_number(job, SOLO)
    count = return_count(job, solo)
    blur = noise(job) * (1 + 0.03 / max(abs(job.top), 1e-4))
    for period in range(1, count // 2 + 1):
        likely = count % period == 0
        for k in range(period, count if likely else 0):
            likely &= (
                return_gap(job, solo, return_entry(job, solo, k), return_entry(job, solo, k - period), 1e-3) <= 1e-3
            )
        if likely:
            share = period / count
            closed = lap(job, lane, share * job.lap_time)
            for i in range(n):
                gap, extent = abs(job.end[i] - job.cycle[i]), job.highest[i] - job.lowest[i]
                returned = gap <= blur * extent + 3 * abs(job.slop[i]) + 1e-12 * job.magnitude[i]
                # A stock that is nearly extinct must come back to its own size, however small.
                returned &= job.lowest[i] <= 0 or gap < 0.01 * job.cycle[i]
                closed &= returned or has_vanished(job, i)
            if closed:
                job.lap_time *= share
                for i in range(n):
                    job.exponents[i] *= share
                return True
            if not lap(job, lane, job.lap_time):
                return False
    return True


@kernel
def report_flow_cycle(job: Job, lane: Lane) -> bool:
    """Report the confirmed cycle. True if it stands still, as a forced flow's can."""
    solo = lane_number(job, SOLO)
    still, count = job.forced != 0, solo.crossing_count if job.sectioned else solo.strobe_count
    blur = 1e-11 + 10 * size(job.slop, job.magnitude, job.states)  # the lap starts this far from the attractor
    for i in range(job.states):
        still &= job.highest[i] - job.lowest[i] <= blur * job.magnitude[i] or has_vanished(job, i)
    split = 10 * math.sqrt(noise(job))  # what integration error can make of a multiple multiplier of 1
    if job.top > split:
        report_regime(job, lane, UNSTABLE, NO_REASON)
    elif job.top > -noise(job) and not still:
        report_regime(job, lane, QUASIPERIODIC, CLOSED_ORBIT)
        for i in range(job.states):
            job.exponents[i] = job.exponents[i] if abs(job.exponents[i]) > split else 0.0
    else:
        report_regime(job, lane, FIXED if still else PERIODIC, NO_REASON if count or still else NO_SECTION)
    report_cycle(job, lane, 1 if still else count if count else solo.strobe_count, job.lap_time)
    report_observed(job, lane, solo, job.lap_time)
    if still:
        zero_vanished(job)
        for sample in range(job.keep):
            report_sample(job, lane, sample, job.cycle)
    else:
        doubles(job.period_time)[lane.cell] = job.lap_time
    return still


@kernel
def report_rest_of_run(job: Job, lane: Lane, still: bool) -> None:
    """Give the samples and the last state that the run would have ended with."""
    solo, end = lane_number(job, SOLO), job.transient + job.measure
    ring, count = (solo.crossings, solo.crossing_count) if job.sectioned else (solo.strobes, solo.strobe_count)
    laps = math.floor((end - job.cycle[job.states]) / job.lap_time)
    if job.keep > 0 and count > 0 and not still:
        slack = 0.0 if job.sectioned else 1e-9 * lane.forcing
        first, stop = 0, 0  # crossings are numbered on from the start of the lap
        for k in range(count):
            entry = ring_entry(job, ring, k)
            locate(job, solo, entry)
            first += math.floor((job.transient + slack - entry.time) / job.lap_time) + 1
            stop += math.floor((end + slack - entry.time) / job.lap_time) + 1
        first = max(first, stop - job.keep)
        for sample in range(stop - first):
            report_sample(job, lane, sample, ring_entry(job, ring, (first + sample) % count).point)
    remaining = end - job.cycle[job.states] - laps * job.lap_time
    arrived = not still and remaining > 0 and lap(job, lane, remaining)
    report_final(job, lane, job.end if arrived else job.cycle)
