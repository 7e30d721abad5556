"""A flow's programs: "advance" attempts one Runge–Kutta step, and "tally" accepts or rejects it."""

import itertools
from functools import reduce

from shoal._model.model import Model
from shoal._model.parser import parse
from shoal._model.system import PULSE_STEPS
from shoal._model.tokens import plain_name
from shoal._native.assembly import NOWHERE, Module, cell
from shoal._programs.common import Recipe, at_point, evaluation, is_inside, observed, row, rows, vectors
from shoal._programs.tableaus import METHODS, Tableau
from shoal._programs.tangents import apply, orthogonalised
from shoal._symbolic.derivative import directional, jacobian
from shoal._symbolic.elementary import LN2, bits, bits_as_number
from shoal._symbolic.graph import ONE, TIME, ZERO, Node, dot, equal, fma, larger, node, smaller, symbol, where
from shoal_kernels import records as r

_SAFETY = 0.85


def tolerances(model: Model) -> list[Node]:
    """rtol and atol, which follow the model's own parameters."""
    return [symbol("parameter", len(model.parameters) + k) for k in range(2)]


def add_programs(module: Module, recipe: Recipe, width: int) -> None:
    model, tableau = recipe.model, METHODS[str(recipe.method)]
    section = section_function(model, recipe.section)
    events = [ZERO if section is None else section, *_rates(model, observed(recipe))]
    further = {r.EVENT: events, r.EVENT_RATE: _rates(model, events), r.FORCING: [ZERO]}
    if model._system.forcing_period is not None:
        further[r.FORCING] = [model._system.forcing_period]
    module.add("advance", _attempt(recipe, tableau), lanes=r.FLOW_LANES, width=width)
    module.add("tally", _commit(recipe, tableau, section), lanes=r.FLOW_LANES, width=width)
    module.add("evaluate", evaluation(recipe, dict(further)))


def section_function(model: Model, section: str | None) -> Node | None:
    """The function whose upward zeros are recorded; None for once a forcing period."""
    if section is None and model.forcing_period is not None:
        return None
    name = next(iter(model.state)) if section is None else plain_name(section)
    if name in model.state:
        return -model._system.equations[list(model.state).index(name)]
    left, sign, right = str(section).replace("==", "=").partition("=")
    if not sign or "(" in left.rpartition(")")[2] or left.endswith(("<", ">", "!")):
        return parse(str(section), model._system.names, "section")
    return parse(left, model._system.names, "section") - parse(right, model._system.names, "section")


def _rates(model: Model, quantities: list[Node]) -> list[Node]:
    system = model._system
    return directional(quantities, {**dict(zip(system.states, system.equations, strict=True)), TIME: ONE})


def _attempt(recipe: Recipe, tableau: Tableau) -> dict[Node, Node]:
    model, n, m = recipe.model, len(recipe.model.state), len(observed(recipe))
    system = model._system
    slopes = [entry for line in jacobian(system.equations, system.states) for entry in line]
    expressions = [*system.equations, *slopes, *observed(recipe)]

    def rates(values: list[Node], time: Node) -> list[Node]:
        """Of the state, the tangents and the integrals of the observed quantities."""
        found = at_point(model, expressions, values[:n], time)
        matrix = [found[n * (i + 1) : n * (i + 2)] for i in range(n)]
        carried = [rate for k in range(1, n + 1) for rate in apply(matrix, values[n * k : n * (k + 1)])]
        return [*found[:n], *carried, *found[n + n * n :]]

    start = [*rows(r.STATE, n), *rows(r.TANGENT, n * n), *rows(r.SUM, m)]
    step = smaller(row(r.STEP), row(r.STOP) - row(r.TIME))
    if tableau.errors and system.forcing_period is not None and system.pulses:
        step = smaller(step, abs(system.forcing_period) / PULSE_STEPS)
    stages: list[list[Node]] = []

    def combined(weights: tuple[float, ...]) -> list[Node]:
        return [dot(weights, [stage[i] for stage in stages]) for i in range(len(start))]

    def reached(weights: tuple[float, ...]) -> list[Node]:
        return [fma(step, slope, value) for slope, value in zip(combined(weights), start, strict=True)]

    for fraction, weights in zip(tableau.nodes, tableau.stages, strict=True):
        stages.append(rates(reached(weights), fma(step, fraction, row(r.TIME))))
    end = reached(tableau.weights)
    targets = [*rows(r.NEW_STATE, n), *rows(r.NEW_TANGENT, n * n), *rows(r.NEW_SUM, m)]
    # Stage by stage, the state and the tangents give the processor independent work.
    stores = {cell(NOWHERE, k): rate for k, rate in enumerate(itertools.chain(*stages))}
    stores |= {**dict(zip(targets, end, strict=True)), row(r.TAKEN): step}
    if tableau.errors:
        # The tangents, of length near 1, count too. They keep the step short when the state is tiny or at rest.
        rtol, atol = tolerances(model)
        weights_of = [
            node("fdiv", 1.0, fma(larger(abs(a), abs(b)), rtol, atol)) for a, b in zip(start[:n], end, strict=False)
        ]
        fine, coarse = (
            fma(
                dot(error[n : n + n * n], error[n : n + n * n]),
                1 / (2 * n * rtol * rtol),
                _square(error[:n], weights_of),
            )
            for error in map(combined, tableau.errors)
        )
        scale = fma(coarse, 0.01, fine) * (2 * n)
        stores[row(r.ERROR)] = where(equal(scale, 0), 0, step * step * fine * node("fdiv", fine, scale))
    return stores


def _square(values: list[Node], weights: list[Node]) -> Node:
    weighted = [value * weight for value, weight in zip(values, weights, strict=True)]
    return dot(weighted, weighted)


def _growth_factor(squared_error: Node) -> Node:
    """error^(−1/8), within 6%: dividing a double's bits by 16 takes its 16th root."""
    one = 0x3FF << 52
    root = node("isub", bits(one + one // 16), node("shr", abs(squared_error), bits(4)))
    return smaller(larger(root * _SAFETY, 0.2), 5)


def _commit(recipe: Recipe, tableau: Tableau, section: Node | None) -> dict[Node, Node]:
    model, n, m = recipe.model, len(recipe.model.state), len(observed(recipe))
    state, following = rows(r.STATE, n), rows(r.NEW_STATE, n)
    now, stop, taken = row(r.TIME), row(r.STOP), row(r.TAKEN)
    live, inside, clipped = stop > now, is_inside(model, following), taken >= stop - now
    accurate = live & (row(r.ERROR) <= 1) if tableau.errors else live
    later = where(clipped, stop, smaller(now + taken, stop))

    new = {row(r.TIME): later, row(r.OLD_TIME): now}
    new.update(zip([*state, *rows(r.OLD_STATE, n)], [*following, *state], strict=True))
    new.update(zip(rows(r.SUM, m), rows(r.NEW_SUM, m), strict=True))
    carried = orthogonalised(vectors(r.NEW_TANGENT, n))
    for tangent, octaves, (vector, exponent) in zip(vectors(r.TANGENT, n), rows(r.GROWTH, n), carried, strict=True):
        new.update(zip(tangent, vector, strict=True))
        new[octaves] = octaves + (bits_as_number(exponent) - 1023)
    forced = model.forcing_period is not None
    if n + forced > 2:
        neutral = range(1 if forced else 2)
        area = reduce(Node.__mul__, (dot(carried[k][0], carried[k][0]) for k in neutral))
        octaves = reduce(Node.__add__, (new[row(r.GROWTH + k)] for k in neutral))
        new |= {row(r.STRETCH): fma(octaves, LN2, 0.5 * node("log", area)), row(r.OLD_STRETCH): row(r.STRETCH)}

    moves, left = accurate & inside, row(r.LEFT) - 1
    woke = (moves & (later >= row(r.WAKE))) | (live & (left <= 0))
    flag = where(moves, r.MOVED, where(accurate, r.STALLED, 0)) + where(woke, r.WOKE, 0)
    if section is not None:
        (value,) = at_point(model, [section], following, later)
        new |= {row(r.SECTION): value, row(r.OLD_SECTION): row(r.SECTION)}
        new[row(r.DEPTH)] = smaller(row(r.SECTION), row(r.DEPTH))
        flag = flag + where(moves & (row(r.SECTION) < 0) & (value >= 0), r.CROSSED, 0)
    stores = {target: where(moves, value, target) for target, value in new.items()}
    if tableau.errors:
        proposed = taken * _growth_factor(row(r.ERROR))
        stores[row(r.STEP)] = where(~live | (moves & clipped), larger(proposed, row(r.STEP)), proposed)
    return stores | {row(r.FLAG): flag, row(r.LEFT): left}
