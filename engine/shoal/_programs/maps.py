"""A map's programs. "advance" takes one step, and "tally" closes a chunk of them.

"sprint" takes a step without the guards, and only notes whether one would have acted. If so, "review" puts that lane
back, to take the chunk again with "advance". Both do the same arithmetic, so it never shows which of them ran.
"""

import math
import sys
from functools import reduce

from shoal._native.assembly import SECOND, Module, cells
from shoal._programs.common import Recipe, at_point, evaluation, is_inside, observed, row, rows, vectors
from shoal._programs.tangents import Vector, apply, orthogonalised, rescaled, seed_frame
from shoal._symbolic.derivative import jacobian
from shoal._symbolic.elementary import LN2, bits_as_number
from shoal._symbolic.graph import ONE, ZERO, Node, Operand, equal, fma, larger, node, smaller, where
from shoal_kernels import records as r

_SMALLEST_PRODUCT = 1e-290


def add_programs(module: Module, recipe: Recipe, width: int) -> None:
    lanes = {"lanes": r.MAP_LANES, "width": 2 * width}
    module.add("advance", _advance(recipe), **lanes)
    if not observed(recipe):
        module.add("sprint", _sprint(recipe), **lanes)
        module.add("review", _tally(len(recipe.model.state), sprinted=True), **lanes)
    module.add("tally", _tally(len(recipe.model.state), sprinted=False), **lanes)
    module.add("evaluate", evaluation(recipe, {}))


def seeds(states: int) -> list[list[float]]:
    """The tangents' start. In the plane the second is one number, the area, which needs no Gram–Schmidt."""
    return [seed_frame(2)[0], [1.0, 0.0]] if states == 2 else seed_frame(states)


def _tangents(states: int, first_row: int = r.TANGENT) -> list[Vector]:
    tangents = vectors(first_row, states)
    return [tangents[0], tangents[1][:1]] if states == 2 else tangents


def _step(recipe: Recipe, *, guarded: bool) -> tuple[Vector, dict[Node, Node]]:
    """The next state, and the rows that a step changes. Unguarded, a tangent of one number is left to grow."""
    model, n = recipe.model, len(recipe.model.state)
    system, state, tangents = model._system, rows(r.STATE, n), _tangents(n)
    following = at_point(model, system.equations, state, ZERO)
    slopes = [at_point(model, line, state, ZERO) for line in jacobian(system.equations, system.states)]
    if n == 2:
        determinant = fma(slopes[0][0], slopes[1][1], -(slopes[0][1] * slopes[1][0]))
        moved = [apply(slopes, tangents[0]), [determinant * tangents[1][0]]]
    else:
        moved = [apply(slopes, tangent) for tangent in tangents]
    new = dict(zip(state, following, strict=True))
    for k, (vector, exponent) in enumerate(orthogonalised(moved) if n > 2 else map(rescaled, moved)):
        if guarded or len(vector) > 1:
            new.update(zip(tangents[k], vector, strict=True))
            new[row(r.OCTAVES + k)] = node("iadd", row(r.OCTAVES + k), exponent)
        else:
            new[tangents[k][0]] = moved[k][0]
            new[row(r.SMALLEST)] = smaller(abs(moved[k][0]), row(r.SMALLEST))
    return following, new


def _advance(recipe: Recipe) -> dict[Node, Node]:
    following, new = _step(recipe, guarded=True)
    new[row(r.LEFT)] = row(r.LEFT) - 1
    for k, quantity in enumerate(at_point(recipe.model, observed(recipe), following, ZERO)):
        new[row(r.LOWEST + k)] = smaller(quantity, row(r.LOWEST + k))
        new[row(r.HIGHEST + k)] = larger(quantity, row(r.HIGHEST + k))
        new[row(r.SUM + k)] = row(r.SUM + k) + quantity
    # A lane stands still before a step that would leave the domain, which leaves it with steps to spare.
    moves = (row(r.LEFT) > 0) & is_inside(recipe.model, following)
    history = dict(zip(cells(SECOND, 0, len(following)), following, strict=True))
    return {target: where(moves, value, target) for target, value in new.items()} | history


def _sprint(recipe: Recipe) -> dict[Node, Node]:
    following, new = _step(recipe, guarded=False)
    margin = row(r.MARGIN)
    for name, x in zip(recipe.model.state, following, strict=True):
        low, high = recipe.model.domain.get(name, (-math.inf, math.inf))
        rooms = [x - low] * (low > -math.inf) + [high - x] * (high < math.inf)
        margin = reduce(lambda least, room: smaller(room, least), rooms, margin)
        margin = node("fma", x, 0.0, margin)  # NaN from now on, if x is not finite
    return new | {row(r.MARGIN): margin}


def _tally(n: int, *, sprinted: bool) -> dict[Node, Node]:
    tangents, saved = _tangents(n), _tangents(n, r.NEW_TANGENT)
    safe = (row(r.MARGIN) >= 0) & (row(r.STEP) > 0)
    if n <= 2:
        safe = safe & (row(r.SMALLEST) > _SMALLEST_PRODUCT) & (abs(tangents[-1][0]) < 1 / _SMALLEST_PRODUCT)

    def if_kept(value: Node, otherwise: Operand) -> Node:
        return where(safe, value, otherwise) if sprinted else value

    steps = if_kept(row(r.STEP), 0)
    now, stores, growths = row(r.TIME) + steps, {}, []
    for k, vector in enumerate(tangents):
        octaves, biases = row(r.OCTAVES + k), steps
        if sprinted and len(vector) == 1:
            (vector, octaves), biases = rescaled(vector), ONE
        for current, before, value in zip(tangents[k], saved[k], vector, strict=True):
            stores[current] = stores[before] = if_kept(value, before)
        growths.append(if_kept(fma(biases, -1023, bits_as_number(octaves)), 0))
        stores[row(r.OCTAVES + k)], stores[row(r.GROWTH + k)] = ZERO, row(r.GROWTH + k) + growths[k]
    for x, before in zip(rows(r.STATE, n), rows(r.OLD_STATE, n), strict=True):
        # An orbit can stick at a subnormal number, on which arithmetic is very slow.
        flushed = where((abs(x) < sys.float_info.min) & equal(steps, r.CHUNK) & (now < row(r.STOP)), 0, x)
        stores[x] = stores[before] = if_kept(flushed, before)

    slack = larger(fma(growths[0], -LN2, row(r.SLACK)), 0)
    allowed = smaller(row(r.STOP) - now, r.CHUNK)
    woke = (now >= row(r.WAKE)) | (slack > row(r.GATE))
    flag = where(row(r.STEP) > 0, if_kept(where(woke, r.WOKE, where(allowed < r.CHUNK, r.WARY, 0)), r.WARY), 0)
    return stores | {
        row(r.FLAG): flag if sprinted else where(row(r.LEFT) > 0, -row(r.LEFT), flag),
        row(r.TIME): now,
        row(r.SLACK): slack,
        row(r.STEP): allowed,
        row(r.LEFT): allowed,
        row(r.MARGIN): ZERO,
        row(r.SMALLEST): ONE,
    }
