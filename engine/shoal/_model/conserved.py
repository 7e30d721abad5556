"""Finds what each equation depends on, and the linear and quadratic quantities that the equations conserve."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from shoal._symbolic.graph import TIME, Node
from shoal._symbolic.modular import PRIME, Residues, evaluate, null_space, random_residues, rank, residue

if TYPE_CHECKING:
    from shoal._model.system import System

_MOST_QUADRATIC_STATES = 16  # the search costs the sixth power of their number
_SPARE_POINTS = 2  # each point beyond the number of unknowns makes a chance identity a billion times less likely


def dependence(system: System) -> NDArray[np.bool_]:
    """Whether the change in the state of each row depends on the state of each column."""
    n = len(system.states)
    points = np.tile(random_residues("state", n), (n + 1, 1))
    points[range(n), range(n)] = random_residues("moved state", n)
    changes = _changes(system, points, np.repeat(random_residues("time", 1), n + 1))
    return np.asarray(changes[:n] != changes[n]).T


def count_conserved(system: System, states: list[int]) -> int:
    """How many functionally independent polynomials in `states`, of degree one or two, are conserved."""
    n = len(states)
    first, second = np.triu_indices(n if n <= _MOST_QUADRATIC_STATES else 0)
    count = n + len(first) + _SPARE_POINTS
    points = random_residues("state", count, len(system.states))
    x, dx = points[:, states], _changes(system, points, random_residues("time", count))[:, states]
    of_products = (x[:, first] * dx[:, second] + dx[:, first] * x[:, second]) % PRIME
    if system.is_map:
        of_products = (of_products + dx[:, first] * dx[:, second]) % PRIME
    polynomials, _ = null_space(np.hstack([dx, of_products]))

    # A total and its square are one quantity: count the independent gradients at one more point.
    gradients, at = polynomials[:, :n].copy(), random_residues("gradient", n)
    for coefficients, i, j in zip(polynomials[:, n:].T, first, second, strict=True):
        gradients[:, i] += coefficients * at[j] % PRIME
        gradients[:, j] += coefficients * at[i] % PRIME
    return rank(gradients % PRIME)


def linear_invariants(system: System, fixed: Mapping[Node, float], order: list[int]) -> tuple[Residues, list[int]]:
    """The coefficients of the conserved totals at the `fixed` parameters, as `null_space` gives them, in `order`."""
    count = len(order) + _SPARE_POINTS
    points = random_residues("state", count, len(order))
    return null_space(_changes(system, points, random_residues("time", count), fixed)[:, order])


def _changes(system: System, points: Residues, times: Residues, fixed: Mapping[Node, float] | None = None) -> Residues:
    """A flow's rates or a map's displacements, all at the same parameters, which are arbitrary unless `fixed`."""
    parameters = np.repeat(random_residues("parameter", len(system.parameters), 1), len(points), axis=1)
    inputs = dict(zip([*system.states, *system.parameters, TIME], [*points.T, *parameters, times], strict=True))
    inputs |= {parameter: np.full(len(points), residue(value)) for parameter, value in (fixed or {}).items()}
    values = evaluate(system.equations, inputs, len(points))
    return (values - points) % PRIME if system.is_map else values
