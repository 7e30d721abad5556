"""What happens within one step of a flow: events such as extremes, and the edge of the domain."""

import math

from shoal_kernels.calls import Array, Job, Lane, call, get, kernel, put
from shoal_kernels.cells import evaluate, lane_number, load_constants, observe, read_state
from shoal_kernels.linear import copy
from shoal_kernels.records import (
    CONSTANT,
    EVENT,
    EVENT_RATE,
    FLOW_LANES,
    NEW_STATE,
    OLD_STATE,
    OLD_TIME,
    STATE,
    STEP,
    STOP,
    TAKEN,
    TIME,
)

SOLO, PROBE = FLOW_LANES, FLOW_LANES + 1  # spare lanes: one goes round cycles, the other takes parts of steps
CONSTANTS_OFFSET = 8 * CONSTANT * FLOW_LANES


@kernel
def find_event(
    job: Job, lane: Lane, origin: Array, start: float, step: float, fraction: float, event: int, sign_before: float
) -> None:
    """Put the state and time at which an event function is zero into `job.argument`, to the integrator's accuracy."""
    n, probe = job.states, lane_number(job, PROBE)
    load_constants(job, probe, lane.constants)
    for i in range(n):
        put(probe, STATE + i, origin[i])
    put(probe, TIME, start)
    put(probe, STOP, math.inf)
    low, high, part = 0.0, step, fraction * step
    for _ in range(40):
        put(probe, STEP, part)
        call(job.advance, probe.column, 0, probe.column + CONSTANTS_OFFSET, 1, 1, 0, 0)
        read_state(job, probe, NEW_STATE, job.argument)
        job.argument[n] = start + part
        evaluate(job, lane, job.argument)
        shift = -job.values[EVENT + event] / job.values[EVENT_RATE + event]
        if abs(shift) < 1e-3 * step:
            _slide(job, lane, shift)
            shift = -job.values[EVENT + event] / job.values[EVENT_RATE + event]
            if abs(shift) < 1e-3 * step:
                _slide(job, lane, shift)
            return
        if job.values[EVENT + event] * sign_before > 0:
            low = part
        else:
            high = part
        part = part + shift if low < part + shift < high else 0.5 * (low + high)


@kernel
def _slide(job: Job, lane: Lane, shift: float) -> None:
    """Move the evaluated `job.argument` by a very short time, with the midpoint rule."""
    n = job.states
    for i in range(n):
        job.velocity[i] = job.argument[i] + 0.5 * shift * job.values[i]
    job.velocity[n] = job.argument[n] + 0.5 * shift
    evaluate(job, lane, job.velocity)
    for i in range(n):
        job.argument[i] += shift * job.values[i]
    job.argument[n] += shift
    evaluate(job, lane, job.argument)


@kernel
def observe_state(job: Job, lane: Lane) -> None:
    read_state(job, lane, STATE, job.argument)
    evaluate(job, lane, job.argument)
    observe(job, lane, 0.0)
    for k in range(1, job.observed + 1):
        lane.event[k] = job.values[EVENT + k]


@kernel
def observe_step(job: Job, lane: Lane) -> None:
    """Count the end of the last step, and each extreme within it."""
    copy(lane.event, job.events_before, job.observed + 1)
    observe_state(job, lane)
    for k in range(1, job.observed + 1):
        before, after = job.events_before[k], lane.event[k]
        if (before < 0 < after) or (after < 0 < before):
            read_state(job, lane, OLD_STATE, job.origin)
            find_event(
                job, lane, job.origin, get(lane, OLD_TIME), get(lane, TAKEN), before / (before - after), k, before
            )
            observe(job, lane, 0.0)


@kernel
def really_leaves(job: Job, lane: Lane) -> bool:
    """Whether the step that ended outside the domain was carried there by the flow, and not by its own error.

    If not, the lane is made ready to try again.
    """
    n = job.states
    read_state(job, lane, NEW_STATE, job.argument)
    job.argument[n] += get(lane, TAKEN)
    for i in range(n):
        job.argument[i] = min(max(job.argument[i], job.low[i]), job.high[i])
    evaluate(job, lane, job.argument)
    for i in range(n):
        excess = get(lane, NEW_STATE + i) - job.argument[i]
        if (excess > 0 and job.values[i] > 0) or (excess < 0 and job.values[i] < 0):
            return True
        if excess != 0 and abs(get(lane, STATE + i) - job.argument[i]) <= 1e-14 * abs(job.argument[i]) + 1e-300:
            put(lane, STATE + i, job.argument[i])
    put(lane, STEP, 0.5 * get(lane, TAKEN))
    return False
