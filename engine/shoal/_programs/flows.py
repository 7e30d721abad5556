"""A flow's programs: "advance" attempts one Runge–Kutta step, and "tally" accepts or rejects it."""

import itertools
import sys

from shoal._model.system import PULSE_STEPS
from shoal._native.assembly import NOWHERE, Module, cell
from shoal._programs.common import Arrangement, Stores
from shoal._programs.sections import fallback_section, section_function
from shoal._programs.tableaus import METHODS, Tableau
from shoal._programs.tangents import Vector, apply, orthogonalised, weighted
from shoal._programs.weighing import weigh
from shoal._symbolic.derivative import directional, jacobian, rounding_error
from shoal._symbolic.elementary import bits, bits_as_number
from shoal._symbolic.graph import ONE, TIME, ZERO, Node, dot, equal, fma, larger, node, smaller, where
from shoal_kernels import records as r

_SAFETY = 0.85


def add_programs(module: Module, arranged: Arrangement, width: int) -> None:
    recipe, rows, lanes = arranged.recipe, arranged.rows, {"lanes": r.FLOW_LANES, "width": width}
    tableau = METHODS[str(recipe.method)]
    section, fallback = (choose(recipe.model, recipe.section) for choose in (section_function, fallback_section))
    sections = [ZERO if function is None else function for function in (section, fallback)]
    events, forcing = [*sections, *_rates(arranged, arranged.observed)], arranged.system.forcing_period
    further = {
        "forcing": [ZERO if forcing is None else forcing],
        "section_error": _section_errors(arranged, sections),
        "event": events,
        "event_rate": _rates(arranged, events),
    }
    if section is not None and fallback is not None:
        section = where(rows.falls_back > 0, fallback, section)
    module.add("advance", _attempt(arranged, tableau), **lanes)
    module.add("tally", _commit(arranged, tableau, section), **lanes)
    module.add("evaluate", arranged.evaluation(further))


def weighing(arranged: Arrangement) -> Stores:
    return weigh(arranged, arranged.rows.time, arranged.rows.growth)


def _rates(arranged: Arrangement, quantities: list[Node]) -> list[Node]:
    return directional(quantities, {**dict(zip(arranged.states, arranged.equations, strict=True)), TIME: ONE})


def _section_errors(arranged: Arrangement, sections: list[Node]) -> list[Node]:
    roundings = [abs(state) * sys.float_info.epsilon for state in arranged.states]
    gradients = jacobian(sections, arranged.states)
    return [
        error + dot([slope if slope is ZERO else abs(slope) for slope in gradient], roundings)
        for error, gradient in zip(rounding_error(sections), gradients, strict=True)
    ]


def _attempt(arranged: Arrangement, tableau: Tableau) -> Stores:
    rows, system, (n, carried, tangents, *_) = arranged.rows, arranged.system, arranged.shape
    expressions = [*arranged.equations, *itertools.chain(*arranged.jacobian), *arranged.observed]

    def tangents_in(values: Vector) -> list[Vector]:
        return [values[carried + n * k : carried + n * (k + 1)] for k in range(tangents)]

    def rates(values: Vector, time: Node) -> Vector:
        """Of the state, the tangents and the integrals of the observed quantities."""
        found = arranged.at(expressions, values[:carried], time)
        matrix = [found[carried + n * i : carried + n * (i + 1)] for i in range(n)]
        turned = [rate for tangent in tangents_in(values) for rate in apply(matrix, tangent)]
        return [*found[:carried], *turned, *found[carried + n * n :]]

    start = [*rows.state, *itertools.chain(*rows.tangent), *rows.integral]
    step = smaller(rows.step, rows.stop - rows.time)
    if tableau.errors and system.forcing_period is not None and system.pulses:
        step = smaller(step, abs(system.forcing_period) / PULSE_STEPS)
    stages: list[Vector] = []

    def combined(weights: tuple[float, ...]) -> Vector:
        return [dot(weights, [stage[i] for stage in stages]) for i in range(len(start))]

    def reached(weights: tuple[float, ...]) -> Vector:
        return [fma(step, slope, value) for slope, value in zip(combined(weights), start, strict=True)]

    for fraction, weights in zip(tableau.nodes, tableau.stages, strict=True):
        stages.append(rates(reached(weights), fma(step, fraction, rows.time)))
    end = reached(tableau.weights)
    targets = [*rows.new_state, *itertools.chain(*rows.other_tangent), *rows.new_integral]
    # Stage by stage, the state and the tangents give the processor independent work.
    stores = {cell(NOWHERE, k): rate for k, rate in enumerate(itertools.chain(*stages))}
    stores |= {**dict(zip(targets, end, strict=True)), rows.taken: step}
    if tableau.errors:
        state_weights = [
            node("fdiv", 1.0, fma(larger(abs(a), abs(b)), rows.rtol, rows.atol))
            for a, b in zip(rows.state, end, strict=False)
        ]
        # The tangents, of length near 1, count too. They keep the step short when the state is tiny or at rest.
        tangent_weight = node("fdiv", 1.0, 2 * n * (rows.rtol * rows.rtol))

        def squared(error: Vector) -> Node:
            of_state = weighted(error[:carried], state_weights)
            by_state = [dot(parts, parts) for parts in zip(*tangents_in(error), strict=True)]
            return fma(dot(by_state, weighted(rows.weight, rows.weight)), tangent_weight, dot(of_state, of_state))

        fine, coarse = (squared(combined(weights)) for weights in tableau.errors)
        scale = fma(coarse, 0.01, fine) * (2 * n)
        stores[rows.error] = where(equal(scale, 0), 0, step * step * fine * node("fdiv", fine, scale))
    return stores


def _growth_factor(squared_error: Node) -> Node:
    """error^(−1/8), within 6%: dividing a double's bits by 16 takes its 16th root."""
    one = 0x3FF << 52
    root = node("isub", bits(one + one // 16), node("shr", abs(squared_error), bits(4)))
    return smaller(larger(root * _SAFETY, 0.2), 5)


def _commit(arranged: Arrangement, tableau: Tableau, section: Node | None) -> Stores:
    rows = arranged.rows
    now, stop, taken = rows.time, rows.stop, rows.taken
    live, inside, clipped = stop > now, arranged.is_inside(rows.new_state), taken >= stop - now
    accurate = live & (rows.error <= 1) if tableau.errors else live
    later = where(clipped, stop, smaller(now + taken, stop))

    new = {rows.time: later, rows.old_time: now}
    new.update(zip([*rows.state, *rows.old_state], [*rows.new_state, *rows.state], strict=True))
    new.update(zip(rows.integral, rows.new_integral, strict=True))
    carried = orthogonalised(rows.other_tangent, rows.weight, rows.unit)
    for tangent, octaves, (vector, exponent) in zip(rows.tangent, rows.growth, carried, strict=True):
        new.update(zip(tangent, vector, strict=True))
        new[octaves] = octaves + (bits_as_number(exponent) - 1023)

    moves, left = accurate & inside, rows.left - 1
    woke = (moves & (later >= rows.wake)) | (live & (left <= 0))
    flag = where(moves, r.MOVED, where(accurate, r.STALLED, 0)) + where(woke, r.WOKE, 0)
    if section is not None:
        (value,) = arranged.at([section], rows.new_state, later)
        new |= {rows.section: value, rows.old_section: rows.section, rows.depth: smaller(rows.section, rows.depth)}
        flag = flag + where(moves & (rows.section < 0) & (value >= 0), r.CROSSED, 0)
    stores = {target: where(moves, value, target) for target, value in new.items()}
    if tableau.errors:
        proposed = taken * _growth_factor(rows.error)
        stores[rows.step] = where(~live | (moves & clipped), larger(proposed, rows.step), proposed)
    return stores | {rows.flag: flag, rows.left: left}
