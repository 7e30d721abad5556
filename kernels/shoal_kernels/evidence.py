"""What the growth of the tangents says about an orbit that has shown no cycle. docs/methods.md gives the reasons."""

import math

from shoal_kernels.calls import Job, Lane, doubles, get, kernel, put
from shoal_kernels.cells import MEASURING, forget_observed, report_final, report_loss, report_observed, report_regime
from shoal_kernels.linear import sort_descending
from shoal_kernels.records import (
    BATCHES,
    DIVERGED,
    FAILED,
    GROWING,
    GROWTH,
    INVARIANT_PLANE,
    LONG_PERIOD,
    NO_DERIVATIVE,
    NO_REASON,
    SLOW,
    STATE,
    TANGENT,
    TIME,
    UNRESOLVED,
)

# More stretching than an escape from within rounding error of a repelling cycle can give: log(1e17).
DECISIVE_STRETCH = 40.0
_LN2 = math.log(2)


@kernel
def read_growth(job: Job, lane: Lane) -> None:
    """Put each tangent's log growth since the last reading in `job.logs`. One that is lost starts afresh."""
    n = job.states
    for k in range(n):
        square = 0.0
        for i in range(k * n, (k + 1) * n):
            square += get(lane, TANGENT + i) * get(lane, TANGENT + i)
        growth = get(lane, GROWTH + k) * _LN2 + 0.5 * math.log(square)
        job.logs[k], lane.read[k] = growth - lane.read[k], growth
        if not math.isfinite(growth):
            lane.read[k] = get(lane, GROWTH + k) * _LN2
            for i in range(k * n, (k + 1) * n):
                put(lane, TANGENT + i, doubles(job.seed)[i])


@kernel
def begin_measuring(job: Job, lane: Lane) -> None:
    lane.phase, lane.batches, lane.repeats = MEASURING, 0, 0
    lane.batch_start = get(lane, TIME)
    lane.late_span = 0.0
    for i in range(job.states):
        lane.anchor[i] = lane.previous[i] = get(lane, STATE + i)
        lane.early_reach[i] = abs(lane.anchor[i])
        lane.total[i] = lane.squares[i] = lane.late[i] = lane.late_reach[i] = lane.rises[i] = 0.0
    forget_observed(job, lane)


@kernel
def add_batch(job: Job, lane: Lane) -> None:
    """Count a batch in which the tangents grew by `job.logs`."""
    now = get(lane, TIME)
    span, progress = now - lane.batch_start, now - job.transient
    lane.batch_start = now
    lane.batches += 1
    lane.last_rate = job.logs[0] / span
    is_late, repeats = progress > 0.75 * job.measure, True
    if is_late:
        lane.late_span += span
    for i in range(job.states):
        lane.total[i] += job.logs[i]
        lane.squares[i] += job.logs[i] * job.logs[i] / span
        value = get(lane, STATE + i)
        reach = abs(value)
        repeats &= abs(value - lane.anchor[i]) <= 1e-9 * reach
        lane.rises[i] += reach > abs(lane.previous[i])
        lane.previous[i] = value
        if is_late:
            lane.late[i] += job.logs[i]
            lane.late_reach[i] = max(lane.late_reach[i], reach)
        elif progress <= 0.5 * job.measure:
            lane.early_reach[i] = max(lane.early_reach[i], reach)
    lane.repeats |= repeats


@kernel
def report_measured(job: Job, lane: Lane) -> bool:
    """Report the run that ended at `job.point` as unresolved, or as lost. False if it is lost."""
    n, top, lead, zeros, vast = job.states, 0, 0, 0, False
    for i in range(n):
        if math.isnan(lane.total[i]):
            report_loss(job, lane, FAILED, NO_DERIVATIVE, job.point)
            return False
        top = i if lane.total[i] > lane.total[top] else top
        lead = top if i < lane.plane else lead
        zeros += job.point[i] == 0
        vast |= abs(job.point[i]) > 1e100
    if zeros < n - lane.plane:  # the orbit has left its plane after all
        lane.plane, lead = n, top
    lane.stretch, lane.stretch_error, lane.late_stretch = lane.total[lead], _error(job, lane, lead), lane.late[lead]
    error, invaded = _error(job, lane, top), top != lead and lane.total[top] > DECISIVE_STRETCH
    sort_descending(lane.total, n)
    growing = is_growing(job, lane)
    if growing and vast:
        report_loss(job, lane, DIVERGED, NO_REASON, job.point)
        return False
    doubles(job.lyapunov_error)[lane.cell] = error
    for i in range(n):
        doubles(job.lyapunov)[lane.cell * n + i] = lane.total[i] / job.measure
    report_final(job, lane, job.point)
    report_observed(job, lane, lane, job.measure)
    reason = INVARIANT_PLANE if invaded else LONG_PERIOD if lane.total[0] < -DECISIVE_STRETCH else SLOW
    report_regime(job, lane, UNRESOLVED, GROWING if growing else reason)
    return True


@kernel
def _error(job: Job, lane: Lane, k: int) -> float:
    """The standard error of one tangent's exponent, from the spread of its batches."""
    spread = lane.squares[k] - lane.total[k] * lane.total[k] / job.measure
    return math.sqrt(max(spread, 0.0) / (lane.batches - 1) / job.measure) if lane.batches > 1 else math.nan


@kernel
def is_growing(job: Job, lane: Lane) -> bool:
    """Whether a component's own growth explains the stretching, or goes on without a pause."""
    growing = False
    for i in range(job.states):
        ratio = lane.late_reach[i] / lane.early_reach[i]
        if ratio > 10:
            growing |= 0 < lane.total[0] < 4 * math.log(ratio)
        growing |= ratio > 30 and lane.rises[i] == lane.batches and lane.batches > BATCHES // 4
    return growing


@kernel
def shear(steps: float) -> float:
    """The most that a regular orbit stretches a tangent: in proportion to the time, and no faster."""
    return math.log(steps) + 4


@kernel
def is_stretching(job: Job, lane: Lane, steps: float) -> bool:
    """Whether the largest exponent is positive beyond its error, to the end of a bounded run."""
    exponent = lane.stretch / job.measure
    return (
        exponent > 3 * lane.stretch_error
        and lane.stretch > shear(steps)
        and lane.late_stretch > exponent * lane.late_span / 8
        and not is_growing(job, lane)
    )


@kernel
def is_calming(job: Job, lane: Lane) -> bool:
    """Whether the last batch stretched so little that the orbit may just have found a cycle."""
    return lane.last_rate < 0.25 * lane.stretch / job.measure


@kernel
def is_doubtful(job: Job, lane: Lane) -> bool:
    """Whether a cycle could be behind the stretching: it is weak, or the orbit lies in an invariant plane."""
    doubtful = lane.stretch < DECISIVE_STRETCH
    for i in range(job.states):
        doubtful |= get(lane, STATE + i) == 0
    return doubtful


@kernel
def neutral_directions(job: Job, lane: Lane, steps: float, noise: float, expected: int) -> int:
    """How many exponents cannot be told from zero; 0 unless the spectrum fits a torus.

    A torus has `expected` of them, or more if they keep volume. Otherwise the orbit may be a slow spiral.
    """
    count, volume = 0, 0.0
    for i in range(job.states):
        if abs(lane.total[i]) < shear(steps):
            count += 1
            volume += lane.total[i]
    fits = count == expected or (count > expected and abs(volume) < noise)
    return count if fits and lane.total[0] < shear(steps) else 0


@kernel
def fills_curve(lane: Lane, count: float) -> bool:
    """Whether the closest of `count` returns came late, and no closer than an orbit that fills a curve would."""
    return lane.lag > count / 16 and lane.nearest * count > 0.05 * lane.farthest


@kernel
def returns_unstretched(lane: Lane, count: float, stretch: float) -> bool:
    """On a torus the tangent comes back with the orbit. Near a cycle it has shrunk or grown by `stretch`."""
    return abs(stretch) * count / lane.lag < 0.5
