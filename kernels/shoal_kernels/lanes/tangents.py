"""A lane's tangents: their start, the units that they are measured in, and their growth."""

import math

from shoal_kernels.jit import kernel
from shoal_kernels.lanes.points import evaluate
from shoal_kernels.lanes.records import Lane
from shoal_kernels.memory import Array
from shoal_kernels.numerics.linear import balance
from shoal_kernels.records import Rows
from shoal_kernels.verdicts.tolerances import SMALLEST

_UNEVEN_UNITS = 1024.0  # up to this ratio, the model's own units serve
_NEAR_ZERO = 0.01  # of a state's extent
_LN2 = math.log(2)


@kernel
def _put(rows: Rows, number: int, k: int, i: int, value: float) -> None:
    """In both copies, since a map's sprint may be put back to the other."""
    rows.tangent[k, i, number] = rows.other_tangent[k, i, number] = value


@kernel
def _is_volume(lane: Lane, k: int) -> bool:
    return lane.task.by_volume and k == lane.task.states - 1


@kernel
def seed(lane: Lane, k: int) -> None:
    for i in range(lane.task.states):
        unit = 1.0 if _is_volume(lane, k) else lane.rows.unit[i, lane.number]
        _put(lane.rows, lane.number, k, i, lane.task.seeds[k, i] * unit)


@kernel
def seed_in_plane(lane: Lane, point: Array, image: Array) -> int:
    """States that start and stay at zero leave the orbit in a plane. Returns its dimension.

    The first tangents are put in it, and stay there. Their growth then shows whether the orbit itself is chaotic,
    whatever the absent states would do.
    """
    n, normal, square, plane = lane.task.states, lane.work.vector, 0.0, 0
    for i in range(n):  # of a skew reflection within the plane
        normal[i] = 0.0
        if point[i] != 0 or image[i] != 0:
            normal[i], plane = math.sqrt(2.0 + 3 * i), plane + 1
        square += normal[i] * normal[i]
    if not 0 < plane < n:
        return plane
    inside, outside = 0, plane
    for k in range(n):
        if normal[k] == 0:
            slot, outside = outside, outside + 1
        else:
            slot, inside = inside, inside + 1
        if slot < len(lane.rows.tangent) and not _is_volume(lane, slot):
            for i in range(n):
                entry = (1.0 if i == k else 0.0) - 2 * normal[i] * normal[k] / square
                _put(lane.rows, lane.number, slot, i, entry * lane.rows.unit[i, lane.number])
    return plane


@kernel
def choose_units(lane: Lane, point: Array) -> bool:
    """Measure tangents in the units that balance the Jacobian at `point`. True if those have changed.

    Otherwise a state in very small units would hide the others from the step control and from Gram–Schmidt.
    """
    system, task, scale, changed = lane.system, lane.task, lane.work.vector, False
    pace = 1.0
    if task.is_flow:
        pace = 1 / (system.forcing if task.forced else task.transient + task.measure)
    balance(evaluate(system, point, lane.work.local).jacobian, task.states, pace, scale)
    smallest, largest = math.inf, 0.0
    for i in range(task.states):
        smallest, largest = min(smallest, scale[i]), max(largest, scale[i])
    for i in range(task.states):
        unit = scale[i] if largest > _UNEVEN_UNITS * smallest else 1.0
        changed |= unit != lane.rows.unit[i, lane.number]
        lane.rows.unit[i, lane.number] = unit
        lane.rows.weight[i, lane.number] = system.weight[i] = 1 / unit
    return changed


@kernel
def _product(rows: Rows, number: int, one: int, other: int) -> float:
    total = 0.0
    for i in range(len(rows.weight)):
        weight = rows.weight[i, number]
        total += rows.tangent[one, i, number] * weight * (rows.tangent[other, i, number] * weight)
    return total


@kernel
def rebalance(lane: Lane, point: Array) -> None:
    """Choose the units afresh, and make the tangents orthonormal in them. Growth must be read anew after this."""
    if lane.task.states > 1 and choose_units(lane, point):
        _orthonormalise(lane)


@kernel
def seed_velocity(lane: Lane, velocity: Array) -> None:
    for i in range(lane.task.states):
        _put(lane.rows, lane.number, 0, i, velocity[i])
    _orthonormalise(lane)


@kernel
def _orthonormalise(lane: Lane) -> None:
    task, rows, number = lane.task, lane.rows, lane.number
    for k in range(task.first_tangent, task.first_tangent + task.carried_tangents):
        for earlier in range(k):
            share = _product(rows, number, earlier, k) / _product(rows, number, earlier, earlier)
            for i in range(task.states if math.isfinite(share) else 0):  # a flow at rest has no direction
                rows.tangent[k, i, number] -= share * rows.tangent[earlier, i, number]
        length = math.sqrt(_product(rows, number, k, k))
        for i in range(task.states):
            _put(rows, number, k, i, rows.tangent[k, i, number] / length)


@kernel
def relative_boost(lane: Lane) -> float:
    """The logarithm by which the first carried tangent is longer if states near zero are their own units."""
    rows, number, plain, boosted = lane.rows, lane.number, 0.0, 0.0
    for i in range(lane.task.states):
        component, size = (
            abs(rows.tangent[lane.task.first_tangent, i, number]) * rows.weight[i, number],
            abs(rows.state[i, number]),
        )
        plain, near_zero = max(plain, component), _NEAR_ZERO * lane.system.extent[i]
        boosted = max(boosted, component * (near_zero / size) if SMALLEST < size < near_zero else component)
    return math.log(boosted / plain) if plain < boosted < math.inf else 0.0


@kernel
def read_growth(lane: Lane, growth: Array) -> None:
    """The logarithm of each tangent's growth since the last reading. One that is lost starts afresh."""
    rows, number = lane.rows, lane.number
    for k in range(len(growth)):
        volume = rows.tangent[k, 0, number]
        square = volume * volume if _is_volume(lane, k) else _product(rows, number, k, k)
        taken_out = rows.growth[k, number] * _LN2
        total = taken_out + 0.5 * math.log(square)
        growth[k], lane.last_growth[k] = total - lane.last_growth[k], total
        if not math.isfinite(total):
            lane.last_growth[k] = taken_out
            seed(lane, k)
    if lane.task.by_volume:
        take_from_volume(growth)


@kernel
def take_from_volume(growth: Array) -> None:
    """Leave in the last place what the others do not account for. If one has collapsed, so has the last."""
    last = len(growth) - 1
    for k in range(last):
        growth[last] = -math.inf if math.isinf(growth[k]) else growth[last] - growth[k]
