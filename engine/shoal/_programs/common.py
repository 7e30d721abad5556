"""What the programs of maps and flows share."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

from shoal._model.model import Model
from shoal._native.assembly import FIRST, SECOND, cell, cells
from shoal._symbolic.derivative import jacobian
from shoal._symbolic.graph import TIME, Node, dot, substitute
from shoal_kernels import records


@dataclass(frozen=True)
class Recipe:
    """Everything that changes a model's compiled code."""

    model: Model
    observe: tuple[str, ...] = ()
    with_signature: bool = False
    section: str | None = None
    method: str | None = None


def row(number: int) -> Node:
    return cell(FIRST, number)


def rows(start: int, count: int) -> list[Node]:
    return cells(FIRST, start, count)


def vectors(start: int, states: int) -> list[list[Node]]:
    return [rows(start + k * states, states) for k in range(states)]


def bounds(model: Model) -> list[tuple[float, float]]:
    """Each state's domain, with the largest doubles for open ends, so that one test also catches infinity."""
    largest = sys.float_info.max
    limits = [model.domain.get(name, (-largest, largest)) for name in model.state]
    return [(max(low, -largest), min(high, largest)) for low, high in limits]


def is_inside(model: Model, state: Sequence[Node]) -> Node:
    tests = [
        abs(x) <= high if low == -high else (x >= low) & (x <= high)
        for x, (low, high) in zip(state, bounds(model), strict=True)
    ]
    return reduce(Node.__and__, tests)


def at_point(model: Model, expressions: Sequence[Node], state: Sequence[Node], time: Node) -> list[Node]:
    return substitute(expressions, {**dict(zip(model._system.states, state, strict=True)), TIME: time})


def observed(recipe: Recipe) -> list[Node]:
    """The quantities asked for, and then those whose extremes and means are an attractor's signature.

    These are the states and a mixture of them, which tells apart cycles that differ only in their relative phase.
    """
    system = recipe.model._system
    mixture = dot([0.618**i for i in range(len(system.states))], system.states)
    signature = [*system.states, mixture][: signature_length(len(system.states)) * recipe.with_signature]
    return [*(system.names[name] for name in recipe.observe), *signature]


def signature_length(states: int) -> int:
    return states + (states > 1)


def evaluation(recipe: Recipe, further: dict[int, Sequence[Node]]) -> dict[Node, Node]:
    """The program "evaluate": the equations, their Jacobian and more at one point, into the slots of `Job.values`."""
    system = recipe.model._system
    slots = {
        0: system.equations,
        records.JACOBIAN: [entry for line in jacobian(system.equations, system.states) for entry in line],
        records.QUANTITY: observed(recipe),
        **further,
    }
    targets = [target for start, values in slots.items() for target in cells(SECOND, start, len(values))]
    n = len(system.states)
    values = at_point(recipe.model, [value for group in slots.values() for value in group], rows(0, n), row(n))
    return dict(zip(targets, values, strict=True))
