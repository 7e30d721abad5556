"""The compiled loops: a map's iterates, and a flow's section points, each with the stretching of one tangent."""

from math import inf, log, prod, sqrt

import numpy as np

from referee.family import Array, Equations, Parameters, Point, compiled

# A stock below this is not followed to its own precision, so that its tangent cannot underflow.
SMALLEST_STOCK = 1e-250
# No family has an attractor this far out.
_ESCAPED = 1e12
# The integrator's error in a step: a hundredth of Shoal's default.
_TOLERANCE = 1e-11
# The tangent's. It sets the step only near rest, where the state's error sets no limit.
_TANGENT_TOLERANCE = 1e-6
_FIRST_STEP = 0.05
# So that a step does not pass two extremes at once.
_LONGEST_STEP = 1.0
# A flow at rest meets no section, so a lap ends after this time at the latest.
_LONGEST_LAP = 200.0
_SECTION_TIME_ERROR = 1e-12
_SECTION_TRIES = 30
# The midpoint rule is run with each of these numbers of parts, and extrapolated to parts of no length: order 10.
_PARTS = (2, 4, 6, 8, 10)
_WEIGHTS = tuple(prod(n * n / (n * n - m * m) for m in _PARTS if m != n) for n in _PARTS)
# The same without the coarsest, of order 8.
_ROUGH_WEIGHTS = (0.0, *(prod(n * n / (n * n - m * m) for m in _PARTS[1:] if m != n) for n in _PARTS[1:]))
_ERROR_ORDER = 9

Triple = tuple[float, float, float]
_ZERO = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
_LOST = (inf, inf, inf, inf, inf, inf)


@compiled
def _moved(u: Point, h: float, v: Point) -> Point:
    return u[0] + h * v[0], u[1] + h * v[1], u[2] + h * v[2], u[3] + h * v[3], u[4] + h * v[4], u[5] + h * v[5]


@compiled
def _is_bounded(u: Point) -> bool:
    return abs(u[0]) + abs(u[1]) + abs(u[2]) < _ESCAPED


@compiled
def _unit(value: float, is_stock: float) -> float:
    """What a change in this state is measured against."""
    return max(abs(value), SMALLEST_STOCK) if is_stock else 1.0


@compiled
def _relative(change: Triple, u: Point, stocks: Triple) -> Triple:
    return change[0] / _unit(u[0], stocks[0]), change[1] / _unit(u[1], stocks[1]), change[2] / _unit(u[2], stocks[2])


@compiled
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _wrapped(value: float, turn: float) -> float:
    return value % turn if turn else value


@compiled
def _normalised(u: Point, stocks: Triple, turns: Triple) -> tuple[Point, float]:
    """With its angles wrapped and its tangent of unit length; and the logarithm of the length that it had."""
    x, y, z = _wrapped(u[0], turns[0]), _wrapped(u[1], turns[1]), _wrapped(u[2], turns[2])
    tangent = _relative(u[3:], u, stocks)
    length = sqrt(_dot(tangent, tangent))
    if length == 0:
        # A superstable point leaves no tangent, so a new one begins.
        return (x, y, z, _unit(x, stocks[0]), _unit(y, stocks[1]), _unit(z, stocks[2])), log(SMALLEST_STOCK)
    return (x, y, z, u[3] / length, u[4] / length, u[5] / length), log(length)


@compiled
def iterate(
    equations: Equations, u: Point, p: Parameters, stocks: Triple, turns: Triple, steps: int
) -> tuple[Point, Array]:
    """The last point, infinite after an escape; and a column for each step: the state, its time and its log stretch."""
    record = np.empty((5, steps))
    for k in range(steps):
        u = equations(0.0, u, p)
        if not _is_bounded(u):
            return _LOST, record[:, :k]
        u, stretch = _normalised(u, stocks, turns)
        record[0, k], record[1, k], record[2, k], record[3, k], record[4, k] = u[0], u[1], u[2], 1.0, stretch
    return u, record[:, :steps]


@compiled
def _step(equations: Equations, t: float, u: Point, rate: Point, p: Parameters, h: float) -> tuple[Point, Point]:
    """One Gragg–Bulirsch–Stoer step, and an estimate of its error."""
    result, error = u, _ZERO
    for column, parts in enumerate(_PARTS):
        part = h / parts
        before, now = u, _moved(u, part, rate)
        for k in range(1, parts):
            before, now = now, _moved(before, 2 * part, equations(t + k * part, now, p))
        change = _moved(now, -1.0, u)
        result = _moved(result, _WEIGHTS[column], change)
        error = _moved(error, _WEIGHTS[column] - _ROUGH_WEIGHTS[column], change)
    return result, error


@compiled
def _error_size(errors: Point, u: Point, stocks: Triple) -> float:
    """As a multiple of what is allowed."""
    state_error, tangent_error, tangent = 0.0, 0.0, SMALLEST_STOCK
    for i in range(len(stocks)):
        unit = _unit(u[i], stocks[i])
        state_error += abs(errors[i]) / max(abs(u[i]), unit)
        tangent_error += abs(errors[3 + i]) / unit
        tangent += abs(u[3 + i]) / unit
    return state_error / _TOLERANCE + tangent_error / (_TANGENT_TOLERANCE * tangent)


@compiled
def _step_to_maximum(equations: Equations, u: Point, rate: Point, p: Parameters, h: float) -> tuple[Point, float]:
    """Shortens a step that passed a maximum of the first state, by the secant method within a bracket."""
    low, high = 0.0, h
    last, last_slope = 0.0, rate[0]
    for _ in range(_SECTION_TRIES):
        result = _step(equations, 0.0, u, rate, p, h)[0]
        slope = equations(0.0, result, p)[0]
        if slope > 0:
            low = h
        else:
            high = h
        guess = h - slope * (h - last) / (slope - last_slope)
        last, last_slope = h, slope
        if abs(guess - h) < _SECTION_TIME_ERROR:
            break
        h = guess if low < guess < high else (low + high) / 2
    return result, last


@compiled
def _lap(equations: Equations, u: Point, p: Parameters, stocks: Triple, forcing_period: float) -> tuple[Point, float]:
    """The point a forcing period later, or if that is 0 at the next maximum of the first state; and the time taken."""
    end = forcing_period if forcing_period else _LONGEST_LAP
    t, h = 0.0, _FIRST_STEP
    rate = equations(t, u, p)
    while _is_bounded(u) and t + h > t:
        is_last = h >= end - t
        if is_last:
            h = end - t
        result, errors = _step(equations, t, u, rate, p, h)
        error = _error_size(errors, u, stocks)
        if error <= 1:
            new_rate = equations(t + h, result, p)
            # The first step begins on the section, where the rate's sign is only rounding.
            if not forcing_period and t > 0 and rate[0] > 0 >= new_rate[0]:
                result, h = _step_to_maximum(equations, u, rate, p, h)
                return result, t + h
            if is_last:
                return result, end
            t, u, rate = t + h, result, new_rate
        factor = min(3.0, max(0.2, 0.8 * error ** (-1 / _ERROR_ORDER))) if error < inf else 0.2
        h = min(h * factor, _LONGEST_STEP)
    return _LOST, t


@compiled
def _without_phase(u: Point, rate: Point, stocks: Triple) -> Point:
    """Takes from the tangent its part along the orbit, whose exponent is always zero."""
    velocity = _relative(rate[:3], u, stocks)
    square = _dot(velocity, velocity)
    # At rest there is no such direction.
    if square < _TOLERANCE:
        return u
    along = _dot(_relative(u[3:], u, stocks), velocity) / square
    return _moved(u, -along, (0.0, 0.0, 0.0, rate[0], rate[1], rate[2]))


@compiled
def integrate(
    equations: Equations,
    u: Point,
    p: Parameters,
    stocks: Triple,
    turns: Triple,
    forcing_period: float,
    duration: float,
    most_laps: int,
) -> tuple[Point, Array]:
    """As `iterate`, with a column for each lap, until `duration` has passed."""
    record = np.empty((5, most_laps))
    k, time = 0, 0.0
    while time < duration and k < most_laps:
        u, taken = _lap(equations, u, p, stocks, forcing_period)
        if not _is_bounded(u):
            return _LOST, record[:, :k]
        if not forcing_period:
            u = _without_phase(u, equations(0.0, u, p), stocks)
        u, stretch = _normalised(u, stocks, turns)
        record[0, k], record[1, k], record[2, k], record[3, k], record[4, k] = u[0], u[1], u[2], taken, stretch
        k, time = k + 1, time + taken
    return u, record[:, :k]
