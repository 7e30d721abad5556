"""What the cycle finder asks of a flow: laps, integrated by themselves with their derivative."""

import math

from shoal_kernels.jit import kernel
from shoal_kernels.lanes.crossings import CUBIC, is_deep, note_crossing, note_strobe, refine
from shoal_kernels.lanes.flow_steps import attempt_step, commit_step, observe_state, observe_step, really_leaves
from shoal_kernels.lanes.points import evaluate, read_state, write_column
from shoal_kernels.lanes.records import FlowWork
from shoal_kernels.lanes.reports import forget_observed
from shoal_kernels.numerics.arrays import add_bound, copy, copy_matrix, multiply
from shoal_kernels.numerics.scratch import Scratch
from shoal_kernels.records import CROSSED, MOVED, STALLED, Local, Rows, System, Task
from shoal_kernels.verdicts.laps import add_start_error, chain_pieces, close_lap
from shoal_kernels.verdicts.records import Lap, Returns
from shoal_kernels.verdicts.tolerances import (
    EPSILON,
    LONGEST_DELAY,
    MOST_TIMINGS,
    PIVOT_ERRORS,
    SLIDING_DELAY,
    STEP_ERROR,
)

_COMMON_STEP = 0.9  # of the last that was allowed
_SURE_STEP = 16.0  # on rtol: a step that was allowed once must not be cut again
_SAME_STROBE = 1e-6  # of a forcing period: this near the end of a lap, it ends with the lap


@kernel
def go_round(system: System, lap: Lap, work: FlowWork) -> bool:
    if lap.length == 0:
        _linearise(evaluate(system, lap.start, work.local), lap, work.scratch)
        return True
    for _ in range(MOST_TIMINGS):
        if not integrate(system, lap, False, work):
            return False
        close_lap(system, lap)
        if system.task.forced:
            chain_pieces(system, lap, work.scratch)
            return True
        start, end = evaluate(system, lap.start, work.local), evaluate(system, lap.end, work.other_local)
        _time_return(system, lap, start, end)
        if not abs(lap.delay) < LONGEST_DELAY * lap.duration:
            return False
        _end_on_plane(system, lap, end, work.scratch)
        if abs(lap.delay) < SLIDING_DELAY * lap.step + lap.delay_error:
            return True
        lap.duration += lap.delay
    return False


@kernel
def _linearise(local: Local, lap: Lap, scratch: Scratch) -> None:
    """The lap of no length, for a flow at rest."""
    copy(lap.start, lap.end)
    copy_matrix(local.jacobian, lap.matrix)
    for i in range(len(lap.error)):
        lap.residual[i], lap.error[i] = local.value[i], local.rounding[i] if local.rounding[i] < math.inf else 0.0
        lap.lowest[i] = lap.highest[i] = lap.start[i]
        lap.delay_gradient[i] = 0.0
    lap.accuracy, lap.is_steep = EPSILON, False
    add_start_error(lap, scratch)


@kernel
def _time_return(system: System, lap: Lap, start: Local, end: Local) -> None:
    """Find the `delay` after which the pivot is back at its start.

    The pivot is the state that moves fastest for its extent, unless it is flat but for rounding.
    """
    if lap.pivot < 0:
        lap.pivot, best = 0, 0.0
        for i in range(len(lap.error)):
            speed = abs(start.value[i])
            if speed > best * system.extent[i] and speed * lap.step > PIVOT_ERRORS * EPSILON * abs(lap.start[i]):
                lap.pivot, best = i, speed / system.extent[i]
    lap.speed, end_speed = start.value[lap.pivot], end.value[lap.pivot]
    change = math.log(end_speed / lap.speed)
    # The logarithmic mean of the two speeds is exact for a stock that grows exponentially.
    mean_speed = (end_speed - lap.speed) / change if abs(change) > math.sqrt(EPSILON) else end_speed
    lap.delay = -lap.residual[lap.pivot] / mean_speed if not math.isnan(change) else math.nan


@kernel
def _end_on_plane(system: System, lap: Lap, end: Local, scratch: Scratch) -> None:
    """Slide the lap's end along the flow, to first order, until the pivot is back. This makes it a Poincaré map.

    Errors of phase, which are by far the largest, drop out. The pivot's own row is left to tell the delay.
    """
    n, pivot = system.task.states, lap.pivot
    speed = end.value[pivot]
    for i in range(n):
        if i != pivot:
            lap.matrix[i, pivot] = -end.value[i] / speed
            lap.residual[i] += lap.matrix[i, pivot] * lap.residual[pivot]
    chain_pieces(system, lap, scratch)
    lap.residual[pivot], lap.delay_error = 0.0, lap.error[pivot] / abs(speed)
    lap.matrix[pivot, pivot] += 1
    for j in range(n):
        lap.delay_gradient[j] = -lap.matrix[pivot, j] / speed
        lap.matrix[pivot, j] = -1.0 if j == pivot else 0.0
    lap.error[pivot] = EPSILON * abs(lap.start[pivot])


@kernel
def integrate(system: System, lap: Lap, observing: bool, work: FlowWork) -> bool:
    """Go from the lap's start, at time zero, for its duration. False if the orbit does not get there."""
    task, solo = system.task, work.solo
    crossings = lap.crossings if task.forced else lap.returns
    _begin(system, lap, crossings, work)
    budget, steps = work.solo_steps + system.step_budget, 0
    while solo.time[0] < lap.duration:
        strobe = (lap.returns.count + 1) * system.forcing if task.forced else math.inf
        solo.stop[0] = strobe if strobe < lap.duration - _SAME_STROBE * system.forcing else lap.duration
        _take_step(task, solo)
        flag, work.solo_steps = int(solo.flag[0]), work.solo_steps + 1
        if work.solo_steps > budget or (flag & STALLED and (task.dt > 0 or really_leaves(system, solo, 0, work))):
            return False
        if flag & MOVED:
            read_state(solo, 0, lap.end)
            _add_step(task, solo, evaluate(system, lap.end, work.local), steps, lap, work.scratch)
            steps += 1
            if flag & CROSSED:
                note_crossing(system, solo, 0, crossings, crossings.count == 0, work)
            if task.forced and solo.time[0] == solo.stop[0]:
                note_strobe(solo, 0, lap.returns)
            if observing:
                observe_step(system, solo, 0, work.solo_events, work)
    lap.accuracy = steps * (STEP_ERROR * solo.rtol[0] + EPSILON)
    if crossings.count > 1:  # a lap that starts within a wavering crossing can meet it again at its end
        around = max(crossings.depth[0], -solo.depth[0])
        if not is_deep(system, around, solo.rtol[0], crossings, lap.end, work):
            crossings.count -= 1
    if crossings.count > len(crossings.point):
        return False
    for number in range(crossings.count):
        refine(system, crossings, number, CUBIC, work)
    return True


@kernel
def _lanes_of_lap(task: Task) -> int:
    """A lap needs a whole frame of tangents. If a lane carries fewer, several lanes go side by side and share them."""
    return (task.states + task.carried_tangents - 1) // task.carried_tangents


@kernel
def _take_step(task: Task, solo: Rows) -> None:
    """One step of the first lane, with the unit vectors as tangents."""
    lanes = _lanes_of_lap(task)
    for lane in range(lanes):
        solo.time[lane], solo.stop[lane], solo.step[lane] = solo.time[0], solo.stop[0], solo.step[0]
        for i in range(task.carried):
            solo.state[i, lane] = solo.state[i, 0]
        for slot in range(task.carried_tangents):
            for i in range(task.states):
                is_own = i == lane * task.carried_tangents + slot
                solo.tangent[task.first_tangent + slot, i, lane] = solo.unit[i, 0] if is_own else 0.0
    attempt_step(task, solo, lanes)
    allowed, taken, apart = solo.allowed[0], solo.taken[0], False
    for lane in range(1, lanes):
        allowed, taken = min(allowed, solo.allowed[lane]), min(taken, solo.taken[lane])
        apart |= solo.taken[lane] != solo.taken[0]
    if apart:  # each tangent has chosen a step of its own
        for lane in range(lanes):
            solo.step[lane], solo.rtol[lane] = taken, solo.rtol[lane] * _SURE_STEP
        attempt_step(task, solo, lanes)
        for lane in range(lanes):
            solo.rtol[lane] /= _SURE_STEP
    for lane in range(1, lanes):
        solo.error[0] += solo.error[lane]
    commit_step(task, solo, 1)
    if lanes > 1:  # a step that all will probably accept spares the second attempt
        solo.step[0] = min(solo.step[0], _COMMON_STEP * allowed)


@kernel
def _begin(system: System, lap: Lap, crossings: Returns, work: FlowWork) -> None:
    task, solo = system.task, work.solo
    for lane in range(_lanes_of_lap(task)):
        write_column(system.constants, solo.constants, lane)
        write_column(system.weight, solo.weight, lane)
        solo.rtol[lane] = system.lap_rtol
        solo.atol[lane] = task.atol * (solo.rtol[lane] / task.rtol)
    write_column(lap.start, solo.state, 0)
    for i in range(task.states):
        solo.unit[i, 0] = 1 / system.weight[i]
        lap.lowest[i] = lap.highest[i] = lap.start[i]
        lap.delay_gradient[i] = 0.0
    solo.time[0], solo.depth[0], solo.step[0] = 0.0, 0.0, task.dt if task.dt > 0 else lap.step
    solo.falls_back[0] = system.section
    forget_observed(solo, 0)
    solo.section[0] = observe_state(system, solo, 0, work.solo_events, work).event[system.section]
    lap.returns.count, lap.crossings.count, crossings.last_depth = 0, 0, system.section_depth
    lap.pieces, lap.stride, lap.is_steep = 0, 1, False


@kernel
def _add_step(task: Task, solo: Rows, local: Local, steps: int, lap: Lap, scratch: Scratch) -> None:
    """Add the step that the solo lane has just taken, after so many `steps`. A long lap has several in each piece."""
    if lap.pieces == len(lap.factors):
        for k in range(lap.pieces // 2):
            _join(lap, 2 * k, k, scratch)
        lap.pieces, lap.stride = lap.pieces // 2, 2 * lap.stride
    n, last = len(lap.error), lap.pieces
    for i in range(n):
        value = lap.end[i]
        lap.lowest[i], lap.highest[i] = min(lap.lowest[i], value), max(lap.highest[i], value)
        rounding = EPSILON * abs(value) + (solo.taken[0] * local.rounding[i] if local.rounding[i] < math.inf else 0.0)
        lap.errors[last, i] = STEP_ERROR * solo.rtol[0] * abs(value - solo.old_state[i, 0]) + rounding
        for k in range(n):
            lane = k // task.carried_tangents
            slot = task.first_tangent + k - lane * task.carried_tangents
            lap.factors[last, i, k] = solo.other_tangent[slot, i, lane] * solo.weight[k, 0]
    if steps % lap.stride == 0:
        lap.pieces += 1
    else:
        _join(lap, last - 1, last - 1, scratch)


@kernel
def _join(lap: Lap, first: int, target: int, scratch: Scratch) -> None:
    """Make one piece of the `first` and the one after it."""
    second = lap.factors[first + 1]
    add_bound(second, lap.errors[first], lap.errors[first + 1])
    copy(lap.errors[first + 1], lap.errors[target])
    multiply(second, lap.factors[first], scratch.first)
    copy_matrix(scratch.first, lap.factors[target])
