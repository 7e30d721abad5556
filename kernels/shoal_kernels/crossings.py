"""A flow's last crossings of its section, kept in a ring and located only as accurately as they are needed."""

from shoal_kernels.calls import Crossing, Job, Lane, crossing_at, get, kernel, put
from shoal_kernels.cells import evaluate, read_state
from shoal_kernels.flow_steps import find_event
from shoal_kernels.linear import copy
from shoal_kernels.records import (
    CROSSING,
    DEPTH,
    EVENT,
    EVENT_RATE,
    OLD_SECTION,
    OLD_STATE,
    OLD_STRETCH,
    OLD_TIME,
    SECTION,
    STATE,
    STRETCH,
    TAKEN,
    TIME,
)

_CROSSING_BYTES = CROSSING.itemsize
_LINEAR, _CUBIC, _EXACT = range(3)


@kernel
def ring_entry(job: Job, ring: int, number: int) -> Crossing:
    return crossing_at(ring + number % job.ring * _CROSSING_BYTES)


@kernel
def is_real(job: Job, lane: Lane, depth: float) -> bool:
    """Whether the orbit went this far from the section by more than its error, judging by the last crossing."""
    return depth > min(100 * job.rtol, 1e-3) * lane.depth


@kernel
def note_crossing(job: Job, lane: Lane) -> None:
    """Remember the step that just crossed the section, unless it only wavered there within the integrator's error."""
    depth = -get(lane, DEPTH)
    put(lane, DEPTH, 0.0)
    if is_real(job, lane, depth):
        lane.depth = depth
    elif lane.crossing_count > 0:
        return
    entry = ring_entry(job, lane.crossings, lane.crossing_count)
    entry.depth = depth
    lane.crossing_count += 1
    entry.accuracy, entry.start, entry.step, entry.blur = _LINEAR, get(lane, OLD_TIME), get(lane, TAKEN), 0.0
    entry.fraction = get(lane, OLD_SECTION) / (get(lane, OLD_SECTION) - get(lane, SECTION))
    entry.time = entry.start + entry.fraction * entry.step
    entry.stretch = get(lane, OLD_STRETCH) + entry.fraction * (get(lane, STRETCH) - get(lane, OLD_STRETCH))
    for i in range(job.states):
        entry.origin[i], entry.end[i] = get(lane, OLD_STATE + i), get(lane, STATE + i)
        chord = entry.end[i] - entry.origin[i]
        entry.point[i] = entry.origin[i] + entry.fraction * chord
        entry.blur = max(entry.blur, 0.25 * abs(chord) / lane.size[i])


@kernel
def note_strobe(job: Job, lane: Lane) -> None:
    """Remember the state at the end of a forcing period."""
    entry = ring_entry(job, lane.strobes, lane.strobe_count)
    lane.strobe_count += 1
    entry.accuracy, entry.time, entry.stretch, entry.blur = _EXACT, get(lane, TIME), get(lane, STRETCH), 0.0
    entry.start = entry.time
    read_state(job, lane, STATE, entry.point)
    copy(entry.point, entry.origin, job.states)


@kernel
def _cubic(start: float, end: float, start_slope: float, end_slope: float, x: float) -> float:
    chord = end - start
    return start + x * (chord + (1 - x) * ((1 - x) * (start_slope - chord) - x * (end_slope - chord)))


@kernel
def interpolate(job: Job, lane: Lane, entry: Crossing) -> None:
    """Improve a crossing from the slopes at both ends of its step, which costs far less than a step."""
    if entry.accuracy != _LINEAR:
        return
    n, step, x = job.states, entry.step, entry.fraction
    entry.origin[n], entry.end[n] = entry.start, entry.start + step
    evaluate(job, lane, entry.origin)
    copy(job.values, job.velocity, n)
    before, before_slope = job.values[EVENT], step * job.values[EVENT_RATE]
    evaluate(job, lane, entry.end)
    after, after_slope = job.values[EVENT], step * job.values[EVENT_RATE]
    for _ in range(3):
        x = min(max(x - _cubic(before, after, before_slope, after_slope, x) / (after - before), 0.0), 1.0)
    for i in range(n):
        entry.point[i] = _cubic(entry.origin[i], entry.end[i], step * job.velocity[i], step * job.values[i], x)
    entry.accuracy, entry.fraction, entry.blur = _CUBIC, x, 0.1 * entry.blur


@kernel
def locate(job: Job, lane: Lane, entry: Crossing) -> None:
    if entry.accuracy != _EXACT:
        interpolate(job, lane, entry)
        find_event(job, lane, entry.origin, entry.start, entry.step, entry.fraction, 0, -1.0)
        copy(job.argument, entry.point, job.states)
        entry.accuracy, entry.time, entry.blur = _EXACT, job.argument[job.states], 0.0
