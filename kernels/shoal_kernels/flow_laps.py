"""Integrates one orbit of a flow by itself, with its derivative: a lap round a supposed cycle."""

import math

from shoal_kernels.calls import Job, Lane, call, get, kernel, put
from shoal_kernels.cells import evaluate, forget_observed, lane_number, load_constants, read_state
from shoal_kernels.crossings import is_real, note_crossing, note_strobe, ring_entry
from shoal_kernels.flow_steps import (
    CONSTANTS_OFFSET,
    SOLO,
    observe_state,
    observe_step,
    really_leaves,
)
from shoal_kernels.linear import copy
from shoal_kernels.monodromy import absorb, begin_lap
from shoal_kernels.records import (
    CROSSED,
    DEPTH,
    EVENT,
    FLAG,
    MOVED,
    NEW_TANGENT,
    SECTION,
    STALLED,
    STATE,
    STEP,
    STOP,
    TANGENT,
    TIME,
)


@kernel
def lap(job: Job, lane: Lane, duration: float) -> bool:
    """Go from `job.cycle`, at the time that follows its states, to `job.end`. False if the orbit does not get there.

    The solo lane keeps the crossings and the observed quantities.
    """
    n, solo = job.states, lane_number(job, SOLO)
    start = job.cycle[n]
    _begin(job, lane, solo)
    budget, periods = lane.attempts + 1000, 1
    while get(solo, TIME) < start + duration:
        strobe = start + periods * lane.forcing if job.forced else math.inf
        put(solo, STOP, strobe if strobe < start + duration * (1 - 1e-9) else start + duration)
        for i in range(n):
            for k in range(n):
                put(solo, TANGENT + k * n + i, job.frame[i, k])
        call(job.advance, solo.column, 0, solo.column + CONSTANTS_OFFSET, 1, 1, 0, 0)
        call(job.tally, solo.column, 0, solo.column + CONSTANTS_OFFSET, 1, 1, 0, 0)
        flag = int(get(solo, FLAG))
        budget -= 1
        job.rounds -= 1
        if budget < 0 or (flag & STALLED and (not job.adaptive or really_leaves(job, solo))):
            return False
        if flag & MOVED:
            for i in range(n):
                value = get(solo, STATE + i)
                job.reach[i] = max(job.reach[i], abs(value))
                job.lowest[i], job.highest[i] = min(job.lowest[i], value), max(job.highest[i], value)
                for k in range(n):
                    job.moved[i, k] = get(solo, NEW_TANGENT + k * n + i)
            absorb(job)
            if flag & CROSSED:
                note_crossing(job, solo)
            if job.forced and get(solo, TIME) == get(solo, STOP):
                note_strobe(job, solo)
                periods += 1
            if job.observed:
                observe_step(job, solo)
    read_state(job, solo, STATE, job.end)
    if solo.crossing_count > 1:  # a lap that starts within a wavering crossing can meet it again at its end
        around = max(ring_entry(job, solo.crossings, 0).depth, -get(solo, DEPTH))
        solo.crossing_count -= not is_real(job, solo, around)
    return solo.crossing_count <= job.ring


@kernel
def _begin(job: Job, lane: Lane, solo: Lane) -> None:
    n = job.states
    solo.constants, solo.crossing_count, solo.strobe_count = lane.constants, 0, 0
    load_constants(job, solo, lane.constants)
    copy(lane.size, solo.size, n)
    begin_lap(job)
    for i in range(n):
        put(solo, STATE + i, job.cycle[i])
        job.lowest[i] = job.highest[i] = job.cycle[i]
    solo.depth = lane.depth
    put(solo, DEPTH, 0.0)
    put(solo, TIME, job.cycle[n])
    put(solo, STEP, job.lap_step)
    evaluate(job, lane, job.cycle)
    put(solo, SECTION, job.values[EVENT])
    forget_observed(job, solo)
    observe_state(job, solo)
