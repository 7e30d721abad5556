"""A cell's way in and out of a lane, for maps and flows alike."""

import math

from shoal_kernels.calls import (
    Array,
    Job,
    Lane,
    address_of,
    call,
    doubles,
    get,
    ints,
    kernel,
    lane_at,
    longs,
    octets,
    put,
)
from shoal_kernels.records import (
    CONSTANT,
    DIVERGED,
    FAILED,
    GROWTH,
    HIGHEST,
    LANE,
    LEFT_DOMAIN,
    LOWEST,
    NO_REASON,
    NOT_A_NUMBER,
    QUANTITY,
    STATE,
    SUM,
    TANGENT,
    TIME,
)

_LANE_BYTES = LANE.itemsize
TRANSIENT, MEASURING, SEARCHING, RETURNING = range(4)
EMPTY = -1


@kernel
def lane_number(job: Job, number: int) -> Lane:
    return lane_at(job.lanes + number * _LANE_BYTES)


@kernel
def evaluate(job: Job, lane: Lane, point: Array) -> None:
    """Fill `job.values` at `point`, whose place after the states holds a flow's time."""
    call(job.evaluate, address_of(point), address_of(job.values), lane.constants, 1, 1, 0, 0)


@kernel
def read_state(job: Job, lane: Lane, row: int, point: Array) -> None:
    for i in range(job.states):
        point[i] = get(lane, row + i)
    point[job.states] = get(lane, TIME)


@kernel
def admit(job: Job, lane: Lane) -> bool:
    """Load the tile's next cell. False, with the lane marked empty, if there is none."""
    while job.next_cell < job.cells and not job.closed:
        lane.cell = job.next_cell
        job.next_cell += 1
        inputs = doubles(job.base)
        for k in range(job.varied_count):
            inputs[longs(job.slots)[k]] = doubles(job.varied)[k * job.cells + lane.cell]
        for i in range(job.states):
            job.point[i] = inputs[i]
        if is_inside(job, job.point):
            call(job.prepare, job.base + 8 * job.states, 0, lane.constants, 1, 1, 0, 0)
            _start(job, lane)
            return True
        report_escape(job, lane, job.point, job.point)
    lane.cell = EMPTY
    return False


@kernel
def _start(job: Job, lane: Lane) -> None:
    n = job.states
    load_constants(job, lane, lane.constants)
    for k in range(n * n):
        put(lane, TANGENT + k, doubles(job.seed)[k])
    largest, has_zero = 0.0, False
    for i in range(n):
        put(lane, STATE + i, job.point[i])
        put(lane, GROWTH + i, 0.0)
        lane.read[i] = 0.0
        largest, has_zero = max(largest, abs(job.point[i])), has_zero or job.point[i] == 0
    for i in range(n):  # a start of zero tells nothing about a component's scale
        lane.size[i] = abs(job.point[i]) if job.point[i] != 0 else 1e-3 * (largest if largest > 0 else 1.0)
    put(lane, TIME, 0.0)
    lane.phase, lane.plane = TRANSIENT, n
    if has_zero:
        _seed_in_plane(job, lane)


@kernel
def _seed_in_plane(job: Job, lane: Lane) -> None:
    """States that start and stay at zero leave the orbit in a plane. Let the first tangents lie in it, and stay there.

    Their growth then shows whether the orbit itself is chaotic, whatever the absent states would do.
    """
    n, square = job.states, 0.0
    job.point[n] = 0.0
    evaluate(job, lane, job.point)
    for i in range(n):  # the normal of a reflection within the plane
        job.found[i] = 0.0 if job.point[i] == 0 and job.values[i] == 0 else math.sqrt(2 + 3 * i)
        square += job.found[i] * job.found[i]
        lane.plane -= job.found[i] == 0
    inside, outside = 0, lane.plane
    for k in range(n if 0 < lane.plane < n else 0):
        slot = outside if job.found[k] == 0 else inside
        inside, outside = inside + (job.found[k] != 0), outside + (job.found[k] == 0)
        for i in range(0 if job.by_area and slot == 1 else n):
            put(lane, TANGENT + slot * n + i, (i == k) - 2 * job.found[i] * job.found[k] / square)


@kernel
def load_constants(job: Job, lane: Lane, constants: int) -> None:
    for k in range(job.constant_count):
        put(lane, CONSTANT + k, doubles(constants)[k])


@kernel
def is_inside(job: Job, point: Array) -> bool:
    inside = True
    for i in range(job.states):
        inside &= job.low[i] <= point[i] <= job.high[i]
    return inside


@kernel
def forget_observed(job: Job, lane: Lane) -> None:
    for k in range(job.observed):
        put(lane, LOWEST + k, math.inf)
        put(lane, HIGHEST + k, -math.inf)
        put(lane, SUM + k, 0.0)


@kernel
def observe(job: Job, lane: Lane, weight: float) -> None:
    """Count the quantities of the last `evaluate`."""
    for k in range(job.observed):
        value = job.values[QUANTITY + k]
        put(lane, LOWEST + k, min(get(lane, LOWEST + k), value))
        put(lane, HIGHEST + k, max(get(lane, HIGHEST + k), value))
        put(lane, SUM + k, get(lane, SUM + k) + weight * value)


@kernel
def report_observed(job: Job, lane: Lane, source: Lane, span: float) -> None:
    for k in range(job.observed):
        mean, place = get(source, SUM + k) / span, lane.cell * job.observed + k
        doubles(job.mean)[place] = mean
        doubles(job.minimum)[place] = mean if math.isnan(mean) else get(source, LOWEST + k)
        doubles(job.maximum)[place] = mean if math.isnan(mean) else get(source, HIGHEST + k)


@kernel
def report_regime(job: Job, lane: Lane, regime: int, reason: int) -> None:
    octets(job.regime)[lane.cell] = regime
    octets(job.reason)[lane.cell] = reason


@kernel
def report_final(job: Job, lane: Lane, point: Array) -> None:
    for i in range(job.states):
        doubles(job.final)[lane.cell * job.states + i] = point[i]


@kernel
def report_sample(job: Job, lane: Lane, sample: int, point: Array) -> None:
    for i in range(job.states):
        doubles(job.orbit)[(lane.cell * job.keep + sample) * job.states + i] = point[i]


@kernel
def report_cycle(job: Job, lane: Lane, period: int, span: float) -> None:
    """Report a point or cycle whose tangents grow by `job.exponents` over `span`."""
    ints(job.period)[lane.cell] = period
    doubles(job.lyapunov_error)[lane.cell] = 0.0
    for i in range(job.states):
        doubles(job.lyapunov)[lane.cell * job.states + i] = job.exponents[i] / span


@kernel
def report_loss(job: Job, lane: Lane, regime: int, reason: int, last: Array) -> None:
    """Report an orbit that has no attractor, and take back what was reported on the way."""
    report_regime(job, lane, regime, reason)
    report_final(job, lane, last)
    doubles(job.lyapunov_error)[lane.cell] = math.nan
    for i in range(job.states):
        doubles(job.lyapunov)[lane.cell * job.states + i] = math.nan
    for k in range(0 if job.tracing else job.keep * job.states):
        doubles(job.orbit)[lane.cell * job.keep * job.states + k] = math.nan
    for k in range(lane.cell * job.observed, (lane.cell + 1) * job.observed):
        doubles(job.minimum)[k] = doubles(job.mean)[k] = doubles(job.maximum)[k] = math.nan


@kernel
def report_escape(job: Job, lane: Lane, before: Array, after: Array) -> None:
    """Report the step from `before` to `after`, which is outside the domain or not finite."""
    crossed = infinite = huge = False
    for i in range(job.states):
        crossed |= (after[i] < job.low[i] and job.low[i] > -1e308) or (after[i] > job.high[i] and job.high[i] < 1e308)
        infinite |= math.isinf(after[i])
        huge |= abs(before[i]) > 1e30  # an overflow can show as inf − inf
    if crossed or infinite or huge:
        report_loss(job, lane, LEFT_DOMAIN if crossed else DIVERGED, NO_REASON, after)
    else:
        report_loss(job, lane, FAILED, NOT_A_NUMBER, after)
