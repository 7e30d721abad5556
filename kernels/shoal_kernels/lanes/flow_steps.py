"""What happens within one step of a flow: events such as extremes, and the edge of the domain."""

import math

from shoal_kernels.jit import call, kernel
from shoal_kernels.lanes.points import evaluate, read_point, read_state, write_column
from shoal_kernels.lanes.records import FlowWork
from shoal_kernels.lanes.reports import observe
from shoal_kernels.memory import Array
from shoal_kernels.numerics.arrays import copy
from shoal_kernels.records import SECTIONS, Local, Rows, System, Task
from shoal_kernels.verdicts.tolerances import EPSILON, ERROR_MARGIN, SMALLEST

_MOST_TRIALS = 40  # enough for bisection alone to end the search
_ANY_ERROR = 1e100  # as rtol: a part of a step that was accurate needs no control of its own
_SLIDING_SHARE = 1e-3  # of a step, over which the midpoint rule is as accurate as the step itself


@kernel
def attempt_step(task: Task, rows: Rows, used: int) -> None:
    call(task.advance, rows.flag, rows.flag, rows.constants, used, 1, 0)


@kernel
def commit_step(task: Task, rows: Rows, used: int) -> None:
    call(task.tally, rows.flag, rows.flag, rows.constants, used, 1, 0)


@kernel
def find_event(
    system: System, before: Array, step: float, fraction: float, event: int, sign: float, point: Array, work: FlowWork
) -> Local:
    """Put into `point` the zero of an event function, which has this `sign` at the point `before` a step.

    Newton's method, guarded by bisection, integrates parts of the step. Returns what holds at the zero.
    """
    probe, local, time = work.probe, work.local, len(before) - 1
    write_column(system.constants, probe.constants, 0)
    write_column(before, probe.state, 0)
    probe.time[0], probe.stop[0], probe.rtol[0] = before[time], math.inf, _ANY_ERROR
    low, high, part = 0.0, step, fraction * step
    for _ in range(_MOST_TRIALS):
        probe.step[0] = part
        attempt_step(system.task, probe, 1)
        read_point(probe.new_state, 0, before[time] + part, point)
        shift = -evaluate(system, point, local).event[event] / local.event_rate[event]
        if abs(shift) < _SLIDING_SHARE * step:
            _slide(system, shift, point, local, work.event_point)
            shift = -local.event[event] / local.event_rate[event]
            if abs(shift) < _SLIDING_SHARE * step:
                _slide(system, shift, point, local, work.event_point)
            break
        if local.event[event] * sign > 0:
            low = part
        else:
            high = part
        part = part + shift if low < part + shift < high else 0.5 * (low + high)
    return local


@kernel
def _slide(system: System, shift: float, point: Array, local: Local, middle: Array) -> None:
    """Move a `point`, and `local` with it, by a very short time."""
    _euler(point, local, 0.5 * shift, middle)
    _euler(point, evaluate(system, middle, local), shift, point)
    evaluate(system, point, local)


@kernel
def _euler(point: Array, local: Local, step: float, target: Array) -> None:
    time = len(local.value)
    for i in range(time):
        target[i] = point[i] + step * local.value[i]
    target[time] = point[time] + step


@kernel
def observe_state(system: System, rows: Rows, number: int, events: Array, work: FlowWork) -> Local:
    """Count a lane's present state, and note in `events` the rates of the observed quantities there."""
    read_state(rows, number, work.point)
    local = evaluate(system, work.point, work.other_local)
    observe(local, 0.0, rows, number)
    copy(local.event, events)
    return local


@kernel
def observe_step(system: System, rows: Rows, number: int, events: Array, work: FlowWork) -> None:
    """Count the end of a lane's last step, and each extreme within it."""
    copy(events, work.old_events)
    observe_state(system, rows, number, events, work)
    for k in range(SECTIONS, len(events)):
        before, after = work.old_events[k], events[k]
        if (before < 0 < after) or (after < 0 < before):
            read_point(rows.old_state, number, rows.old_time[number], work.point)
            fraction = before / (before - after)
            local = find_event(system, work.point, rows.taken[number], fraction, k, before, work.other_point, work)
            observe(local, 0.0, rows, number)


@kernel
def really_leaves(system: System, rows: Rows, number: int, work: FlowWork) -> bool:
    """Whether the step that ended outside the domain was carried there by the flow, and not by its own error.

    If not, the lane is made ready to try again.
    """
    task, edge = system.task, work.point
    read_point(rows.new_state, number, rows.time[number] + rows.taken[number], edge)
    for i in range(task.carried):
        edge[i] = min(max(edge[i], task.low[i]), task.high[i])
    rates = evaluate(system, edge, work.local).value
    for i in range(task.carried):
        excess = rows.new_state[i, number] - edge[i]
        if (excess > 0 and rates[i] > 0) or (excess < 0 and rates[i] < 0):
            return True
        if excess != 0 and abs(rows.state[i, number] - edge[i]) <= ERROR_MARGIN * (EPSILON * abs(edge[i]) + SMALLEST):
            rows.state[i, number] = edge[i]
    rows.step[number] = 0.5 * rows.taken[number]
    return False
