"""Finds the linear totals that a model conserves at given parameters, with their coefficients as expressions.

The change in each state is expanded into terms. A total is a combination of the states in which every term cancels.
Arithmetic modulo a prime says exactly which terms are alike and which coefficients are zero.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shoal._model.conserved import linear_invariants
from shoal._model.system import System
from shoal._symbolic.graph import ONE, ZERO, Node, const, in_order, varying
from shoal._symbolic.modular import PRIME, evaluate, random_residues, residue, simple_fraction

Total = dict[int, Node]  # the coefficient of each state in it

_MOST_TERMS = 200  # a product with more is taken as one term, which can only hide a total


@dataclass(frozen=True)
class _Coefficient:
    """An expression in the parameters, with its residue."""

    expression: Node
    residue: int

    def __add__(self, other: _Coefficient) -> _Coefficient:
        return _Coefficient(self.expression + other.expression, (self.residue + other.residue) % PRIME)

    def __neg__(self) -> _Coefficient:
        return _Coefficient(-self.expression, -self.residue % PRIME)

    def __mul__(self, other: _Coefficient) -> _Coefficient:
        return _Coefficient(self.expression * other.expression, self.residue * other.residue % PRIME)

    def inverse(self) -> _Coefficient:
        if self.residue in (1, PRIME - 1):
            return _UNIT if self.residue == 1 else -_UNIT
        return _Coefficient(ONE / self.expression, pow(self.residue, -1, PRIME))


_UNIT = _Coefficient(ONE, 1)
_Sum = dict[int, _Coefficient]  # without zeros. A term is known by its residue, up to its sign; 1 is the constant one.


def find_totals(system: System, fixed: Mapping[Node, float]) -> dict[int, Total]:
    """Each total under the state that it determines, which has the coefficient one and is in no other total.

    Parameters that are not `fixed` are generic. The states chosen are counters if possible, and then those with the
    longest equations, since the equations that remain should be the most accurate ones.
    """
    changes = _expanded_changes(system, fixed)
    order = sorted(range(len(changes)), key=lambda index: (index in system.structure.counters, len(changes[index])))
    totals: dict[int, Total] = {}
    independent: list[tuple[int, _Sum, _Sum]] = []
    for index in order:
        change, weights = changes[index], {index: _UNIT}
        for term, other_change, other_weights in independent:
            if term in change:
                factor = -change[term] * other_change[term].inverse()
                change, weights = _added(change, other_change, factor), _added(weights, other_weights, factor)
        if change:
            independent.append((_plainest(change), change, weights))
        else:
            totals[index] = {state: weights[state].expression for state in sorted(weights)}
    simple = _simple_totals(system, fixed, order)
    return simple if len(simple) > len(totals) else totals


def _simple_totals(system: System, fixed: Mapping[Node, float], order: list[int]) -> dict[int, Total]:
    """Those with simple fractions as coefficients. This needs no terms, so it sees that x/(x + y) + y/(x + y) = 1."""
    totals = {}
    for weights, column in zip(*linear_invariants(system, fixed, order), strict=True):
        fractions = {order[k]: simple_fraction(weight) for k, weight in enumerate(weights.tolist()) if weight}
        total = {state: const(float(value)) for state, value in sorted(fractions.items()) if value is not None}
        if len(total) == len(fractions):
            totals[order[column]] = total
    return totals


def _plainest(change: _Sum) -> int:
    """The term whose coefficient took the fewest operations, and so has the least rounding in it."""
    return min(change, key=lambda term: (term == 1, len(in_order([change[term].expression]))))


def _expanded_changes(system: System, fixed: Mapping[Node, float]) -> list[_Sum]:
    roots = [*system.equations, *system.states]
    order, moving = in_order(roots), varying(roots)
    inputs = {each: random_residues(str(each.value), 1) for each in order if each.op == "symbol"}
    inputs |= {parameter: np.array([residue(value)]) for parameter, value in fixed.items()}
    residues = dict(zip(order, evaluate(order, inputs, 1)[0].tolist(), strict=True))
    sums: dict[Node, _Sum] = {}
    for current in order:
        if current not in moving:
            sums[current] = _term(1, _Coefficient(current, residues[current]))
        elif (expanded := _expanded(current, [sums[arg] for arg in current.args], residues)) is not None:
            sums[current] = expanded
        else:
            sums[current] = _term(residues[current], _UNIT)
    if system.is_map:
        return [_added(sums[new], sums[old], -_UNIT) for new, old in zip(system.equations, system.states, strict=True)]
    return [sums[equation] for equation in system.equations]


def _expanded(current: Node, args: Sequence[_Sum], residues: Mapping[Node, int]) -> _Sum | None:
    match current.op:
        case "add" | "sub":
            return _added(args[0], args[1], _UNIT if current.op == "add" else -_UNIT)
        case "neg":
            return _added({}, args[0], -_UNIT)
        case "mul":
            return _multiplied(args[0], args[1])
        case "fma":
            product = _multiplied(args[0], args[1])
            return None if product is None else _added(product, args[2], _UNIT)
        case "div" if len(args[1]) == 1:
            ((term, coefficient),) = args[1].items()
            return _multiplied(args[0], _term(pow(term, -1, PRIME), coefficient.inverse()))
        case "div" if residues[current.args[1]]:
            return _multiplied(args[0], _term(pow(residues[current.args[1]], -1, PRIME), _UNIT))
        case "expm1":
            return _added(_term((residues[current] + 1) % PRIME, _UNIT), {1: _UNIT}, -_UNIT)
        case "where":
            chosen = _multiplied(_term(residues[current.args[0]], _UNIT), _added(args[1], args[2], -_UNIT))
            return None if chosen is None else _added(args[2], chosen, _UNIT)
    return None


def _term(term: int, coefficient: _Coefficient) -> _Sum:
    if not term or not coefficient.residue or coefficient.expression is ZERO:
        return {}
    return {term: coefficient} if term < PRIME - term else {PRIME - term: -coefficient}


def _added(a: _Sum, b: _Sum, factor: _Coefficient) -> _Sum:
    """a + factor·b."""
    total = dict(a)
    for key, coefficient in b.items():
        total[key] = total[key] + factor * coefficient if key in total else factor * coefficient
        if not total[key].residue:
            del total[key]
    return total


def _multiplied(a: _Sum, b: _Sum) -> _Sum | None:
    if len(a) * len(b) > _MOST_TERMS:
        return None
    product: _Sum = {}
    for term, coefficient in a.items():
        for other, factor in b.items():
            product = _added(product, _term(term * other % PRIME, coefficient), factor)
    return product
