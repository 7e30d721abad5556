"""A flow's step by Taylor's method. Its coefficients tell how long it may be before it is taken, so few are rejected.

The series run in units of the longest step that is allowed, which keeps them in range on any time scale.
"""

import functools
import itertools
import math
from functools import reduce

from shoal._model.model import Model
from shoal._native.assembly import NOWHERE, cell
from shoal._programs.common import Arrangement, Stores
from shoal._programs.tangents import apply, weighted
from shoal._symbolic.derivative import jacobian
from shoal._symbolic.elementary import bits, bits_as_number
from shoal._symbolic.graph import TIME, ZERO, Node, fma, larger, node, smaller, symbol, where
from shoal._symbolic.series import Expansion, Series, convolutions

_LAST_TERM = 0.05  # of rtol: the size of the last term that is kept, so that the error is well within rtol
# A state's error is relative to itself, however tiny. But far from zero it is relative to so many steps' motion,
_STEPS_OF_MOTION = 100.0
_STILL = 1e-6  # though to no less than this share of the state, which keeps it above rounding.
_UNDERFLOWING = 1e-285  # the last terms of a smaller state are lost, and say nothing
_LOOSEST = 1e-4  # beyond this rtol, steps come too near the radius of convergence for its estimate
_MOST_PRODUCTS = 16_000  # multiply-adds in a step; beyond this, compiling takes longer than the method saves
_HIGH_WORD = 2.0**20  # one octave, in the upper half of a double's bits


def order_for(rtol: float) -> int:
    """Near the fastest, a little above −log(rtol)/2. There are few, since each is compiled by itself."""
    if rtol > 3e-7:
        return 10
    return 12 if rtol > 3e-12 else 16


@functools.lru_cache(maxsize=64)
def suits(model: Model, observe: tuple[str, ...], rtol: float) -> bool:
    """Whether the model is smooth, which a series takes for granted, and small enough."""
    system = model._system
    observed = [system.names[name] for name in observe]
    if rtol > _LOOSEST or system.kinks or system.pulses or system.has_kinks(observed):
        return False
    slopes = [entry for line in jacobian(system.equations, system.states) for entry in line]
    own = convolutions([*system.equations, *slopes, *observed])
    if own is None:
        return False
    entries, tangents = sum(entry is not ZERO for entry in slopes), max(1, len(system.states) - 1)
    return (own + entries * tangents) * order_for(rtol) ** 2 // 2 <= _MOST_PRODUCTS


def attempt(arranged: Arrangement, order: int) -> Stores:
    rows, n, count = arranged.rows, arranged.shape.states, arranged.shape.carried
    longest = smaller(rows.step, rows.stop - rows.time)
    carried = [rows.tangent[k] for k in arranged.carried_tangents]
    tangents = [[symbol("tangent", k * n + i) for i in range(n)] for k in range(len(carried))]
    variables = [*arranged.states, *itertools.chain(*tangents)]
    rates = [*arranged.equations, *(rate for tangent in tangents for rate in apply(arranged.jacobian, tangent))]
    starts = [*rows.state, *itertools.chain(*carried), *rows.integral]
    rates += arranged.observed
    targets = [
        *rows.new_state,
        *(x for k in arranged.carried_tangents for x in rows.other_tangent[k]),
        *rows.new_integral,
    ]
    if arranged.by_volume:
        starts, targets = [*starts, ZERO], [*targets, rows.other_tangent[-1][0]]
        rates.append(reduce(Node.__add__, (line[i] for i, line in enumerate(arranged.jacobian))))

    series: list[Series] = [[start] for start in starts]
    time = [rows.time, rows.step, *[ZERO] * order]
    expansion = Expansion(rates, {**dict(zip(variables, series, strict=False)), TIME: time})
    for k in range(order):
        factor = rows.step * (1 / (k + 1))
        for terms, rate in zip(series, expansion.coefficients(k), strict=True):
            terms.append(rate * factor)

    allowed = rows.step * _allowed_share(arranged, series[:count], series[count : len(variables)], order)
    step = smaller(longest, allowed)
    share = node("fdiv", step, rows.step)
    ends = [_value(terms, share) for terms in series]
    velocity = arranged.at(arranged.equations, ends[:count], rows.time + step)
    # Order by order, the state and the tangents give the processor independent work.
    stores = {cell(NOWHERE, k): term for k, term in enumerate(itertools.chain(*zip(*series, strict=True)))}
    stores |= dict(zip(targets, ends, strict=True)) | dict(zip(rows.velocity, velocity, strict=False))
    defect = _defect(arranged, series[:count], ends[: len(variables)], velocity, share)
    return stores | {rows.taken: step, rows.allowed: allowed, rows.error: defect}


def _value(terms: Series, share: Node) -> Node:
    return reduce(lambda total, term: fma(total, share, term), reversed(terms))


def _octaves(value: Node) -> Node:
    """log₂|value| within 0.09, biased, and times `_HIGH_WORD`."""
    return bits_as_number(node("shr", abs(value), bits(32)))


def _allowed_share(arranged: Arrangement, states: list[Series], tangents: list[Series], order: int) -> Node:
    """Of the longest step, from the series' radius of convergence. Two orders are read, since one may vanish."""
    rows, n = arranged.rows, arranged.shape.states
    sizes = []
    for terms in states:
        size, motion = abs(terms[0]), abs(terms[1]) + abs(terms[2])
        size = smaller(size + motion, fma(motion, _STEPS_OF_MOTION, size * _STILL))
        sizes.append(_octaves(where(size > _UNDERFLOWING, size, math.inf)))
    radii = []
    for k in (order - 1, order):
        rooms = [size - _octaves(terms[k]) for size, terms in zip(sizes, states, strict=True) if terms[k] is not ZERO]
        # The tangents, of length near 1, count too. They keep the step short when the state is at rest.
        parts = weighted([terms[k] for terms in tangents], rows.weight * (len(tangents) // n))
        rooms.append(1023 * _HIGH_WORD - _octaves(reduce(Node.__add__, map(abs, parts))))
        radii.append(reduce(smaller, rooms) * (1 / k))
    tolerance = (_octaves(rows.rtol * _LAST_TERM) - 1023 * _HIGH_WORD) * (1 / order)
    high_word = larger(smaller(smaller(*radii) + tolerance, 64 * _HIGH_WORD), -64 * _HIGH_WORD) + 1023 * _HIGH_WORD
    return node("shl", high_word + 2.0**52, bits(32))


def _defect(arranged: Arrangement, states: list[Series], ends: list[Node], velocity: list[Node], share: Node) -> Node:
    """Zero if the step ends at the rates that the equations give there, within the tolerance. Else infinite, or NaN.

    A series can miss what lies ahead: a steep front, or terms beyond its last.
    """
    rows, excess = arranged.rows, ZERO
    for terms, end, rate in zip(states, ends, velocity, strict=False):
        slope = _value([term * k for k, term in enumerate(terms)][1:], share)
        tolerance = fma(abs(terms[0]) + abs(end) + abs(slope), rows.rtol, rows.atol)
        miss = abs(fma(rate, rows.step, -slope)) * share
        excess = excess + where(miss <= tolerance, 0, miss * math.inf)
    for end in ends[len(states) :]:
        excess = node("fma", end, 0.0, excess)  # NaN if a tangent is not finite
    return excess
