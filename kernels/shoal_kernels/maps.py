"""Runs a tile of a map's cells in lockstep, and refills each lane as its cell ends."""

import math

from shoal_kernels.approach import stays_in_domain
from shoal_kernels.calls import Job, Lane, call, doubles, get, job_at, kernel, longs, put
from shoal_kernels.cells import (
    EMPTY,
    MEASURING,
    RETURNING,
    SEARCHING,
    TRANSIENT,
    admit,
    lane_number,
    read_state,
    report_escape,
    report_regime,
)
from shoal_kernels.evidence import (
    add_batch,
    begin_measuring,
    fills_curve,
    is_calming,
    is_doubtful,
    is_stretching,
    neutral_directions,
    read_growth,
    report_measured,
    returns_unstretched,
)
from shoal_kernels.linear import copy, distance
from shoal_kernels.map_cycles import ROUNDING, find_cycle, lingers, report_map_cycle, report_rest_of_run, step
from shoal_kernels.records import (
    BATCHES,
    CHAOTIC,
    CHUNK,
    CONSTANT,
    FLAG,
    GATE,
    LEFT,
    MAP_LANES,
    NO_REASON,
    QUASIPERIODIC,
    SLACK,
    STATE,
    STEP,
    STOP,
    TIME,
    WAKE,
    WARY,
)

_SHORTEST_TORUS_RETURN = 256  # longer than the cycles of a period-doubling cascade that a run can resolve


def run(address: int) -> None:
    """Work on the tile for at most `job.rounds` chunks. It is finished when no lane is `used`."""
    job = job_at(address)
    flags, constants = longs(job.work + 8 * FLAG * MAP_LANES), job.work + 8 * CONSTANT * MAP_LANES
    job.batch_length = math.ceil(job.measure / BATCHES)
    if job.batch_length > CHUNK:
        job.batch_length = CHUNK * math.ceil(job.batch_length / CHUNK)
    used, wary, recording = job.used, 1, True
    for number in range(MAP_LANES if job.next_cell == 0 else 0):
        if _refill(job, lane_number(job, number)):
            used = number + 1
    while used > 0 and job.rounds > 0:
        job.rounds -= 1
        if wary or recording or not job.sprint:
            steps = 1.0
            for number in range(used):
                steps = max(steps, doubles(job.work)[LEFT * MAP_LANES + number])
            call(job.advance, job.work, job.history, constants, used, int(steps), 0, recording * job.states * MAP_LANES)
            call(job.tally, job.work, 0, constants, used, 1, 0, 0)
        else:
            call(job.sprint, job.work, 0, constants, used, CHUNK, 0, 0)
            call(job.review, job.work, 0, constants, used, 1, 0, 0)
        wary, recording = max(0, wary - 1), False
        for group in range(0, used, 4):
            if flags[group] | flags[group + 1] | flags[group + 2] | flags[group + 3]:
                for number in range(group, min(group + 4, used)):
                    lane = lane_number(job, number)
                    if flags[number]:
                        if get(lane, FLAG) != WARY and _attend(job, lane, number):
                            _refill(job, lane)
                        wary = max(wary, _guarded_chunks(lane))
                        recording |= get(lane, WAKE) <= get(lane, TIME)
        while used > 0 and lane_number(job, used - 1).cell == EMPTY:
            used -= 1
    job.used = used


@kernel
def _guarded_chunks(lane: Lane) -> int:
    """For how long not to sprint: a lane's first chunk or a short one, or a while after a sprint went wrong."""
    if lane.cell == EMPTY:
        return 0
    if get(lane, TIME) == 0 or get(lane, STEP) < CHUNK:
        return 1
    return 8 if get(lane, FLAG) == WARY else 0


@kernel
def _refill(job: Job, lane: Lane) -> bool:
    admitted = admit(job, lane)
    put(lane, SLACK, 0.0)
    put(lane, GATE, job.gate if admitted and job.settle else math.inf)
    if not admitted:
        lane.phase = TRANSIENT
        _run_until(job, lane, get(lane, TIME))
        put(lane, WAKE, math.inf)
        return False
    if job.transient > 0:
        _run_until(job, lane, job.transient)
    else:
        begin_measuring(job, lane)
        _next_batch(job, lane)
    return True


@kernel
def _run_until(job: Job, lane: Lane, stop: float) -> None:
    now = get(lane, TIME)
    lane.chunks_from = now
    put(lane, STOP, stop)
    put(lane, STEP, min(float(CHUNK), stop - now))
    put(lane, LEFT, get(lane, STEP))
    # While a lane is awake, its states go into the history.
    sampling = lane.phase == MEASURING and job.keep > 0
    samples_start = job.transient + job.measure - job.keep - CHUNK + 1
    put(lane, WAKE, now if lane.phase == SEARCHING else min(stop, samples_start) if sampling else stop)


@kernel
def _next_batch(job: Job, lane: Lane) -> None:
    _run_until(job, lane, min(get(lane, TIME) + job.batch_length, job.transient + job.measure))


@kernel
def _attend(job: Job, lane: Lane, number: int) -> bool:
    """Deal with a flagged lane. True if its cell is finished."""
    now = get(lane, TIME)
    if get(lane, FLAG) < 0:  # it stopped this many steps short
        if job.tracing:
            put(lane, TIME, now + get(lane, FLAG))
            if (get(lane, TIME) - lane.chunks_from) % CHUNK:  # otherwise it took no step of this chunk
                _read_history(job, lane, number)
        if lane.phase <= MEASURING:
            read_state(job, lane, STATE, job.point)
            copy(job.point, job.found, job.states)
            step(job, lane, job.found)
            report_escape(job, lane, job.point, job.found)
        return True
    if lane.phase == SEARCHING or (lane.phase == MEASURING and job.keep > 0):
        _read_history(job, lane, number)
    if get(lane, SLACK) > get(lane, GATE) and _settles(job, lane):
        return True
    if now < get(lane, STOP):
        return False
    read_growth(job, lane)
    for i in range(job.states):
        if not math.isfinite(job.logs[i]):  # a fresh tangent, which a sprint could not be put back to
            put(lane, FLAG, WARY)
    if job.by_area:
        job.logs[1] = -math.inf if math.isinf(job.logs[0]) else job.logs[1] - job.logs[0]
    if lane.phase == TRANSIENT:
        begin_measuring(job, lane)
    elif lane.phase == MEASURING:
        add_batch(job, lane)
        if now == job.transient + job.measure:
            return job.tracing or _conclude(job, lane)
    else:
        return _probe_ends(job, lane)
    _next_batch(job, lane)
    return False


@kernel
def _read_history(job: Job, lane: Lane, number: int) -> None:
    """Take the samples, or the closest return, from the states of the last chunk."""
    n, now, end = job.states, int(get(lane, TIME)), int(job.transient + job.measure)
    begun = now - 1 - (now - 1 - int(lane.chunks_from)) % CHUNK
    history = doubles(job.history + 8 * number)
    for time in range(max(begun, end - job.keep) + 1, now + 1):
        row = (time - begun - 1) * n
        if lane.phase == MEASURING:
            for i in range(n):
                place = (lane.cell * job.keep + time - 1 - end + job.keep) * n + i
                doubles(job.orbit)[place] = history[(row + i) * MAP_LANES]
        else:
            gap = 0.0
            for i in range(n):
                gap = max(gap, abs(history[(row + i) * MAP_LANES] - lane.anchor[i]) * lane.weights[i])
            lane.farthest = max(lane.farthest, gap)
            if gap < lane.nearest:
                lane.nearest, lane.lag = gap, time - end


@kernel
def _settles(job: Job, lane: Lane) -> bool:
    """End the cell now, if it has a cycle that it would be on to 1e-12 before its first sample."""
    ahead = job.transient + job.measure - job.keep - get(lane, TIME)
    if ahead <= 0:
        put(lane, GATE, math.inf)
        return False
    read_state(job, lane, STATE, job.point)
    length = find_cycle(job, lane, job.max_period, job.near)
    if length > 0 and job.exponents[0] < 0 and job.distance <= job.near and stays_in_domain(job, -1.0):
        if job.distance * math.exp(job.exponents[0] * ahead / length) > 1e-12:
            put(lane, GATE, math.inf)
            return False
        report_rest_of_run(job, lane, report_map_cycle(job, lane, length))
        return True
    gate = get(lane, GATE)
    put(lane, GATE, 1.5 * gate if gate < 100 * job.gate else math.inf)
    put(lane, SLACK, 0.0)
    return False


@kernel
def _conclude(job: Job, lane: Lane) -> bool:
    """Judge a finished run. False if it goes on, to show whether it fills a curve."""
    read_state(job, lane, STATE, job.point)
    if not report_measured(job, lane):
        return True
    stretching, doubtful = is_stretching(job, lane, job.measure), is_doubtful(job, lane)
    calming = is_calming(job, lane)
    if stretching and not (doubtful or calming or lane.repeats):
        length = find_cycle(job, lane, min(job.max_period, 4), ROUNDING)
    else:
        length = find_cycle(job, lane, job.max_period, 1e-3)
    if length > 0:
        report_map_cycle(job, lane, length)
    elif stretching:
        if not (doubtful and lingers(job, lane)):
            report_regime(job, lane, CHAOTIC, NO_REASON)
    elif job.measure > _SHORTEST_TORUS_RETURN and neutral_directions(job, lane, job.measure, 1e-6, 1) > 0:
        lane.phase, lane.nearest, lane.farthest, lane.lag = SEARCHING, math.inf, 0.0, 0
        for i in range(job.states):
            lane.anchor[i], lane.weights[i] = job.point[i], 1 / lane.scale[i]
        put(lane, GATE, math.inf)
        _run_until(job, lane, get(lane, TIME) + job.measure)
        return False
    return True


@kernel
def _probe_ends(job: Job, lane: Lane) -> bool:
    """After the search for the closest return, go that far once more and see what it does to the tangent."""
    if lane.phase == SEARCHING:
        if lane.lag <= _SHORTEST_TORUS_RETURN or not fills_curve(lane, job.measure):
            return True
        lane.phase = RETURNING
        read_state(job, lane, STATE, lane.anchor)
        _run_until(job, lane, get(lane, TIME) + lane.lag)
        return False
    read_state(job, lane, STATE, job.point)
    sheared = neutral_directions(job, lane, job.measure, 1e-6, 1) > 1
    returned = distance(job.point, lane.anchor, lane.scale, job.states) < 0.25 * lane.farthest
    if returned and (sheared or returns_unstretched(lane, job.measure, job.logs[0])):
        report_regime(job, lane, QUASIPERIODIC, NO_REASON)
    return True
