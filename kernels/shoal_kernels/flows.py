"""Integrates a tile of a flow's cells in lockstep, each lane with its own step size."""

import math

from shoal_kernels.approach import stays_in_domain
from shoal_kernels.calls import Job, Lane, call, doubles, get, job_at, kernel, put
from shoal_kernels.cells import (
    EMPTY,
    MEASURING,
    TRANSIENT,
    admit,
    evaluate,
    lane_number,
    read_state,
    report_escape,
    report_final,
    report_loss,
    report_sample,
)
from shoal_kernels.crossings import note_crossing, note_strobe
from shoal_kernels.equilibria import find_equilibrium, report_equilibrium
from shoal_kernels.evidence import add_batch, begin_measuring, read_growth
from shoal_kernels.flow_cycles import find_cycle, noise, report_flow_cycle, report_rest_of_run, return_count
from shoal_kernels.flow_steps import (
    CONSTANTS_OFFSET,
    observe_state,
    observe_step,
    really_leaves,
)
from shoal_kernels.flow_verdict import conclude
from shoal_kernels.linear import distance
from shoal_kernels.records import (
    BAD_FORCING_PERIOD,
    BATCHES,
    CROSSED,
    DEPTH,
    DIVERGED,
    ERROR,
    EVENT,
    FAILED,
    FLAG,
    FLOW_LANES,
    FORCING,
    JACOBIAN,
    LEFT,
    MOVED,
    NEW_STATE,
    NO_DERIVATIVE,
    NO_REASON,
    NOT_A_NUMBER,
    SECTION,
    STALLED,
    STATE,
    STEP,
    STEP_TOO_LARGE,
    STEP_TOO_SMALL,
    STOP,
    STRETCH,
    TIME,
    TOO_MANY_STEPS,
    WAKE,
)

_LOOK_EVERY = 32  # attempted steps


def run(address: int) -> None:
    """Work on the tile for at most `job.rounds` steps. It is finished when no lane is `used`."""
    job = job_at(address)
    work, used = doubles(job.work), job.used
    for number in range(FLOW_LANES if job.next_cell == 0 else 0):
        if _refill(job, lane_number(job, number)):
            used = number + 1
    while used > 0 and job.rounds > 0:
        job.rounds -= 1
        call(job.advance, job.work, 0, job.work + CONSTANTS_OFFSET, used, 1, 0, 0)
        call(job.tally, job.work, 0, job.work + CONSTANTS_OFFSET, used, 1, 0, 0)
        for number in range(used):
            flag = work[FLAG * FLOW_LANES + number]
            if flag != MOVED and flag != 0:
                lane = lane_number(job, number)
                if _attend(job, lane, int(flag)):
                    _refill(job, lane)
        while used > 0 and lane_number(job, used - 1).cell == EMPTY:
            used -= 1
    job.used = used


@kernel
def _refill(job: Job, lane: Lane) -> bool:
    while admit(job, lane):
        if _launch(job, lane):
            return True
    put(lane, STOP, get(lane, TIME))  # a lane with nowhere to go is never flagged
    return False


@kernel
def _launch(job: Job, lane: Lane) -> bool:
    n = job.states
    read_state(job, lane, STATE, job.point)
    evaluate(job, lane, job.point)
    lane.forcing = job.measure / job.keep if job.tracing else abs(job.values[FORCING])
    if job.forced and not 0 < lane.forcing < math.inf:
        report_loss(job, lane, FAILED, BAD_FORCING_PERIOD, job.point)
        return False
    pace = 1 / (job.transient + job.measure)
    for k in range(n * n):
        pace = max(pace, abs(job.values[JACOBIAN + k]))
    put(lane, STEP, max(0.1 / pace, 1e-12 * job.measure) if job.adaptive else job.step)
    put(lane, SECTION, job.values[EVENT])
    put(lane, STRETCH, 0.0)
    put(lane, DEPTH, 0.0)
    lane.depth = 0.0
    put(lane, LEFT, _LOOK_EVERY)
    lane.crossing_count = lane.strobe_count = lane.attempts = lane.next_try = 0
    lane.next_crossing = 3
    read_state(job, lane, STATE, lane.visited)
    if job.transient == 0:
        _begin_measuring(job, lane)
    _schedule(job, lane)
    return True


@kernel
def _next_strobe(job: Job, lane: Lane) -> float:
    """When the forcing period next ends. Within rounding of the end of a phase, it ends with that phase."""
    if not (job.forced or job.tracing):
        return math.inf
    time = (lane.strobe_count + 1) * lane.forcing
    for end in (job.transient, job.transient + job.measure):
        if abs(time - end) < 1e-9 * lane.forcing + 1e-15 * end:
            return end
    return time


@kernel
def _schedule(job: Job, lane: Lane) -> None:
    measuring = lane.phase == MEASURING
    stop = min(job.transient + job.measure if measuring else job.transient, _next_strobe(job, lane))
    put(lane, STOP, stop)
    put(lane, WAKE, stop if not measuring else -math.inf if job.observed else min(stop, lane.batch_end))


@kernel
def _begin_measuring(job: Job, lane: Lane) -> None:
    read_growth(job, lane)
    begin_measuring(job, lane)
    lane.batch_end = job.transient + job.measure / BATCHES
    if job.observed:
        observe_state(job, lane)


@kernel
def _attend(job: Job, lane: Lane, flag: int) -> bool:
    """Deal with a flagged lane. True if its cell is finished."""
    now = get(lane, TIME)
    if flag & STALLED and _escapes(job, lane):
        return True
    if flag & CROSSED:
        note_crossing(job, lane)
    if flag & MOVED:
        if job.observed and lane.phase == MEASURING:
            observe_step(job, lane)
        if now == _next_strobe(job, lane):
            note_strobe(job, lane)
            if job.tracing:
                read_state(job, lane, STATE, job.point)
                report_sample(job, lane, lane.strobe_count - 1, job.point)
        finished = now == job.transient + job.measure
        if lane.phase == TRANSIENT and now == job.transient:
            _begin_measuring(job, lane)
        elif lane.phase == MEASURING and (now >= lane.batch_end or finished):
            read_growth(job, lane)
            add_batch(job, lane)
            lane.batch_end = now + job.measure / BATCHES
        if finished:
            lane.attempts += _LOOK_EVERY - int(get(lane, LEFT))
            if not job.tracing:
                conclude(job, lane)
            return True
        _schedule(job, lane)
    return get(lane, LEFT) <= 0 and _look(job, lane)


@kernel
def _escapes(job: Job, lane: Lane) -> bool:
    finite = True
    for i in range(job.states):
        finite &= math.isfinite(get(lane, NEW_STATE + i))
    leaves = not finite or really_leaves(job, lane)
    read_state(job, lane, STATE, job.point)
    read_state(job, lane, NEW_STATE, job.found)
    if leaves:
        report_escape(job, lane, job.point, job.found)
    elif not job.adaptive:
        report_loss(job, lane, FAILED, STEP_TOO_LARGE, job.point)
    return leaves or not job.adaptive


@kernel
def _look(job: Job, lane: Lane) -> bool:
    """The regular look at a lane: give up on it, let it settle, or go on. True if its cell is finished."""
    n, now, duration = job.states, get(lane, TIME), job.transient + job.measure
    lane.attempts += _LOOK_EVERY
    put(lane, LEFT, _LOOK_EVERY)
    for i in range(n):
        if abs(get(lane, STATE + i)) < 2.3e-308:  # arithmetic on subnormal numbers is very slow
            put(lane, STATE + i, 0.0)
    read_state(job, lane, STATE, job.point)
    stuck = job.adaptive and get(lane, STEP) < 1e-15 * max(now, 1e-15 * duration)
    # A lane that is far behind its budget is stopped early, since it will not catch up.
    if stuck or lane.attempts > job.max_steps * min(1.0, 0.05 + now / duration):
        _give_up(job, lane, stuck)
        return True
    moved = distance(job.point, lane.visited, lane.size, n)
    for i in range(n):
        lane.visited[i], lane.size[i] = job.point[i], max(lane.size[i], abs(job.point[i]))
        if lane.size[i] > 1e290:
            report_loss(job, lane, DIVERGED, NO_REASON, job.point)
            return True
    return job.settle and _settles(job, lane, moved, duration - now)


@kernel
def _give_up(job: Job, lane: Lane, stuck: bool) -> None:
    n, blowing_up, defined = job.states, False, True
    evaluate(job, lane, job.point)
    for i in range(n):
        # At a blow-up, the time in which a component doubles shrinks with the step.
        racing = job.point[i] * job.values[i] > 0 and abs(job.values[i]) * get(lane, STEP) > 1e-5 * abs(job.point[i])
        blowing_up |= abs(job.point[i]) > 1e30 or (stuck and racing and abs(job.point[i]) >= lane.size[i])
        defined &= not math.isnan(get(lane, NEW_STATE + i))
    if blowing_up:
        report_loss(job, lane, DIVERGED, NO_REASON, job.point)
    elif not stuck:
        report_loss(job, lane, FAILED, TOO_MANY_STEPS, job.point)
    elif not defined:
        report_loss(job, lane, FAILED, NOT_A_NUMBER, job.point)
    else:
        report_loss(job, lane, FAILED, NO_DERIVATIVE if math.isnan(get(lane, ERROR)) else STEP_TOO_SMALL, job.point)


@kernel
def _settles(job: Job, lane: Lane, moved: float, ahead: float) -> bool:
    """End the cell now, if it has an attractor that it would be on, to the integrator's accuracy, in good time."""
    if not job.forced and moved < 50 * job.near and lane.attempts >= lane.next_try:
        lane.next_try = lane.attempts + lane.attempts // 8
        found = find_equilibrium(job, lane) and job.exponents[0] < 0 and job.distance <= job.near
        if (
            found
            and stays_in_domain(job, -math.inf)
            and job.distance * math.exp(job.exponents[0] * ahead) <= 1e-3 * job.rtol
        ):
            report_equilibrium(job, lane)
            report_final(job, lane, job.cycle)
            return True
    count, now = return_count(job, lane), get(lane, TIME)
    if count < lane.next_crossing:
        return False
    lane.next_crossing = count + max(2, count // 4)
    passes = lane.crossing_count if job.sectioned else count
    if now > job.transient and job.keep > 0.5 * passes * ahead / now:
        return False  # some samples would come from the approach, and not from the cycle
    # A small spiral returns closely too, but not closely for its size.
    tolerance = 0.05 * noise(job) if job.forced else min(0.05 * noise(job), 1e-3 * moved)
    if find_cycle(job, lane, tolerance) and job.top < -noise(job) and job.distance <= 0.3 * noise(job):
        report_rest_of_run(job, lane, report_flow_cycle(job, lane))
        return True
    return False
