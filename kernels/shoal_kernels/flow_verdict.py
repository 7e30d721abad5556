"""Judges a flow's orbit at the end of its run."""

import math

from shoal_kernels.calls import Job, Lane, kernel, octets
from shoal_kernels.cells import read_state, report_regime, report_sample
from shoal_kernels.crossings import locate, ring_entry
from shoal_kernels.equilibria import find_equilibrium, report_equilibrium
from shoal_kernels.evidence import (
    DECISIVE_STRETCH,
    fills_curve,
    is_calming,
    is_doubtful,
    is_stretching,
    neutral_directions,
    report_measured,
    returns_unstretched,
)
from shoal_kernels.flow_cycles import find_cycle, noise, report_flow_cycle, return_count, return_entry, return_gap
from shoal_kernels.linear import distance
from shoal_kernels.records import (
    CHAOTIC,
    GROWING,
    INVARIANT_PLANE,
    LONG_PERIOD,
    NO_REASON,
    NO_SECTION,
    QUASIPERIODIC,
    SLOW,
    STATE,
    UNRESOLVED,
)


@kernel
def conclude(job: Job, lane: Lane) -> None:
    read_state(job, lane, STATE, job.point)
    if not report_measured(job, lane):
        return
    if not job.forced and find_equilibrium(job, lane):
        report_equilibrium(job, lane)
        return
    _report_samples(job, lane)
    steps = float(lane.attempts)
    # In the plane an orbit has no room for chaos or for a torus.
    roomy = lane.plane + job.forced > 2
    stretching, doubtful = roomy and is_stretching(job, lane, steps), is_doubtful(job, lane)
    calming = is_calming(job, lane)
    if find_cycle(job, lane, noise(job) if stretching and not (doubtful or calming) else 1e-3):
        report_flow_cycle(job, lane)
        return
    count = return_count(job, lane)
    first = _first_measured(job, lane.strobes if job.forced else lane.crossings, count)
    if stretching and not (doubtful and _lingers(job, lane, first, count)):
        report_regime(job, lane, CHAOTIC, NO_REASON)
    elif roomy and _fills_torus(job, lane, first, count):
        report_regime(job, lane, QUASIPERIODIC, NO_REASON)
    elif octets(job.reason)[lane.cell] not in (GROWING, INVARIANT_PLANE):
        across = 0 if job.forced else min(1, job.states - 1)
        contracted = lane.total[across] < -DECISIVE_STRETCH and count > job.max_period
        uncrossed = count == first and job.states > 1 and not job.forced
        report_regime(job, lane, UNRESOLVED, NO_SECTION if uncrossed else LONG_PERIOD if contracted and roomy else SLOW)


@kernel
def _first_measured(job: Job, ring: int, count: int) -> int:
    """The number of the oldest remembered entry that came after the transient."""
    first = count
    while first > max(0, count - job.ring) and ring_entry(job, ring, first - 1).time > job.transient:
        first -= 1
    return first


@kernel
def _report_samples(job: Job, lane: Lane) -> None:
    ring, count = (lane.crossings, lane.crossing_count) if job.sectioned else (lane.strobes, lane.strobe_count)
    first = max(_first_measured(job, ring, count), count - job.keep)
    for number in range(first, count):
        entry = ring_entry(job, ring, number)
        locate(job, lane, entry)
        report_sample(job, lane, number - first, entry.point)


@kernel
def _lingers(job: Job, lane: Lane, first: int, count: int) -> bool:
    """Whether the orbit stretched only because it was creeping away from a point or cycle, or along one."""
    weak = lane.stretch < DECISIVE_STRETCH
    if (weak and count - first < 8) or distance(lane.anchor, lane.previous, lane.size, job.states) < 1e-4:
        return True
    for lag in range(1, min(job.max_period + 1, (count - first) // 2)):
        early = return_gap(job, lane, return_entry(job, lane, first), return_entry(job, lane, first + lag), 1e-3)
        if early < 1e-3:
            last, earlier = return_entry(job, lane, count - 1), return_entry(job, lane, count - 1 - lag)
            if (weak and early < 1e-5) or return_gap(job, lane, last, earlier, 1e-3) < 1e-3:
                return True
    return False


@kernel
def _fills_torus(job: Job, lane: Lane, first: int, count: int) -> bool:
    expected, returns = 1 if job.forced else 2, float(count - first)
    neutral = neutral_directions(job, lane, float(lane.attempts), job.rtol * lane.attempts + 1e-6, expected)
    if neutral == 0 or returns < 48:
        return False
    last = return_entry(job, lane, count - 1)
    lane.nearest, lane.farthest, lane.lag = math.inf, 0.0, 1
    for lag in range(1, count - first):
        gap = return_gap(job, lane, last, return_entry(job, lane, count - 1 - lag), math.inf)
        lane.farthest = max(lane.farthest, gap)
        if gap < lane.nearest:
            lane.nearest, lane.lag = gap, lag
    stretch = last.stretch - return_entry(job, lane, count - 1 - lane.lag).stretch
    return fills_curve(lane, returns) and (neutral > expected or returns_unstretched(lane, returns, stretch))
