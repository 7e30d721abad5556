"""The referee's own verdict: run an orbit on, in ever longer pieces, until one of them leaves no doubt."""

import functools
import math
from typing import Literal, NamedTuple

import numpy as np

from referee.family import Array, Family
from referee.orbit import Orbit, Piece
from referee.stepping import SMALLEST_STOCK

# The pieces, in steps or units of time. The first two can only show a cycle.
_LENGTHS = {
    "map": (4_000, 16_000, 64_000, 256_000, 1_000_000, 4_000_000),
    "flow": (300, 1_200, 6_000, 24_000, 96_000, 384_000),
}
_SHORT_PIECES = 2
# A flow whose laps take less time than this needs shorter pieces, in proportion.
_USUAL_LAP = 4
# Points this near are the same, and points this far apart are distinct. Anything between needs a longer run.
_SAME, _DISTINCT = 1e-9, 1e-6
# The same for a flow's speed.
_AT_REST, _MOVING = 1e-7, 1e-5
_LEAST_LAPS = 3
# Strong contraction can bring several points of one cycle together, so the first return need not be the period.
_RETURNS_TRIED = 32
# A stock that stays under this, and is still falling, is dying out.
_RARE = 1e-20
# An exponent for each point that counts as zero.
_NEUTRAL = 1e-7
# In a long piece it must be smaller still, so that it adds up to under this: a cycle of a million steps does not.
_NEUTRAL_STRETCH = 0.01
# On a torus, the weighted means of two halves agree to this. Where area is kept they must also rule out thin chaos.
_STEADY, _STEADY_WITH_AREA = 1e-5, 1e-9
_LEAST_TORUS_POINTS = 200
# A log stretch that shear cannot give to a quarter of a piece, and one that would throw any rounding error off a cycle.
_CHAOTIC_STRETCH, _OVERWHELMING_STRETCH = 10.0, 50.0

Regime = Literal["fixed", "periodic", "quasiperiodic", "chaotic", "unstable", "diverged", "undecided"]


class Verdict(NamedTuple):
    regime: Regime
    period: float  # in steps of a map or time of a flow; 0 without a cycle, and for a flow at rest
    exponent: float  # the largest, leaving out the zero along a flow; a dying stock counts as neutral
    amplification: float  # the most that an error could grow on the way there, as a logarithm
    ripple: float  # the same on the attractor itself


def amplification(stretches: Array) -> float:
    """The greatest log stretch between any two points."""
    total = np.concatenate([[0.0], np.cumsum(stretches)])
    return float((total - np.minimum.accumulate(total)).max())


@functools.lru_cache(maxsize=8)
def _weights(count: int) -> Array:
    t = (np.arange(count) + 0.5) / count
    weights = np.exp(-1 / (t * (1 - t)))
    return weights / weights.sum()


def _weighted_mean(values: Array) -> Array:
    """The weighted Birkhoff average along the last axis."""
    return values @ _weights(values.shape[-1])


def _is_dying(stock: Array) -> bool:
    if len(stock) < 2 or stock.max() > _RARE:
        return False
    earlier, later = np.array_split(stock, 2)
    return bool(later.max() < max(earlier.max() / 2, SMALLEST_STOCK))


def _living(family: Family, piece: Piece) -> list[bool]:
    columns = zip(family.start, piece.states, strict=True)
    return [not (name in family.stocks and _is_dying(values)) for name, values in columns]


def _coordinates(family: Family, piece: Piece) -> Array:
    """A row for each coordinate in which distance means something: log stocks, and angles as points on a circle."""
    rows = []
    for name, values, lives in zip(family.start, piece.states, _living(family, piece), strict=True):
        if not lives:
            rows.append(np.zeros(len(values)))
        elif name in family.stocks:
            rows.append(np.log(np.maximum(values, SMALLEST_STOCK)))
        elif name in family.angles:
            phase = values * (2 * math.pi / family.angles[name])
            rows += [np.cos(phase), np.sin(phase)]
        else:
            rows.append(values / max(1.0, np.abs(values).max()))
    return np.array(rows)


def _least_period(points: Array) -> int | None:
    """The period with which all the points repeat, if no divisor of it comes near to doing so."""
    count = points.shape[1]
    backwards = points[:, ::-1]
    distances = np.abs(backwards[:, 1 : count // _LEAST_LAPS + 1] - backwards[:, :1]).max(axis=0)
    for period in np.flatnonzero(distances < _SAME)[:_RETURNS_TRIED] + 1:
        laps = backwards[:, : count - count % period].reshape(len(points), -1, period)
        if np.abs(laps - laps[:, :1]).max() < _SAME:
            cycle = laps[:, 0]
            divisors = [shift for shift in range(1, period // 2 + 1) if period % shift == 0]
            is_least = all(np.abs(np.roll(cycle, shift, axis=1) - cycle).max() > _DISTINCT for shift in divisors)
            return int(period) if is_least else None
    return None


def _cycle(orbit: Orbit, piece: Piece, points: int) -> tuple[Regime, float]:
    """What a piece is that repeats after so many points, and its period."""
    period = float(piece.durations[-points:].sum())
    whole_laps = piece.stretches[len(piece.stretches) % points :].reshape(-1, points).mean(axis=1)
    if _weighted_mean(whole_laps) > _NEUTRAL:
        return ("unstable", period) if piece.stretches.sum() > _OVERWHELMING_STRETCH else ("undecided", 0.0)
    if orbit.family.kind == "map":
        return "fixed" if points == 1 else "periodic", period
    if orbit.family.frequency:
        return "periodic", period
    speed = np.abs(orbit.rates() * _living(orbit.family, piece)).max()
    if speed < _AT_REST:
        return "fixed", 0.0
    return ("periodic", period) if speed > _MOVING else ("undecided", 0.0)


def _is_chaotic(family: Family, piece: Piece) -> bool:
    if family.keeps_area:
        # Nothing attracts, so an orbit that has once been chaotic stays so, however long it sticks to an island.
        return bool(piece.stretches.sum() > _OVERWHELMING_STRETCH)
    return all(quarter.sum() > _CHAOTIC_STRETCH for quarter in np.array_split(piece.stretches, 4))


def _is_torus(family: Family, piece: Piece) -> bool:
    if len(piece.durations) < _LEAST_TORUS_POINTS:
        return False
    if family.keeps_area:
        # Shear stretches the tangent in proportion to time, so the exponent nears zero too slowly to test.
        is_neutral, steady = piece.stretches.sum() < _CHAOTIC_STRETCH, _STEADY_WITH_AREA
    else:
        limit = min(_NEUTRAL, _NEUTRAL_STRETCH / len(piece.stretches))
        is_neutral = all(abs(_weighted_mean(half)) < limit for half in np.array_split(piece.stretches, 2))
        steady = _STEADY
    if not is_neutral:
        return False
    points = _coordinates(family, piece)
    earlier, later = map(_weighted_mean, np.array_split(points, 2, axis=1))
    return bool(np.abs(later - earlier).max() < steady and np.ptp(points, axis=1).max() > _DISTINCT)


def _judge(orbit: Orbit, piece: Piece, is_long: bool) -> tuple[Regime, float]:
    family, late = orbit.family, piece.second_half()
    if points := _least_period(_coordinates(family, late)):
        return _cycle(orbit, late, points)
    if is_long and _is_chaotic(family, piece):
        return "chaotic", 0.0
    if is_long and _is_torus(family, piece):
        return "quasiperiodic", 0.0
    return "undecided", 0.0


def classify(orbit: Orbit) -> Verdict:
    greatest = 0.0
    for number, length in enumerate(_LENGTHS[orbit.family.kind]):
        piece = orbit.run(length, length // _USUAL_LAP)
        greatest = max(greatest, amplification(piece.stretches))
        if orbit.escaped:
            return Verdict("diverged", 0.0, math.nan, greatest, 0.0)
        regime, period = _judge(orbit, piece, is_long=number >= _SHORT_PIECES)
        if regime != "undecided":
            break
    late = piece.second_half()
    exponent = float(_weighted_mean(late.stretches) / _weighted_mean(late.durations))
    return Verdict(regime, period, exponent, greatest, amplification(late.stretches))
