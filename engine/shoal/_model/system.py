"""A model's equations as expression graphs."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from shoal._errors import ShoalError
from shoal._model.parser import parse
from shoal._model.structure import Structure, find_structure
from shoal._model.tokens import tokenize
from shoal._symbolic.graph import COMPARISONS, TIME, Node, in_order, symbol, varying
from shoal._symbolic.limits import with_limits
from shoal._symbolic.lowering import fuse

MAX_OPERATIONS = 5000
PULSE_STEPS = 128  # the fewest steps in a forcing period, if the forcing has pulses

_JUMPING = COMPARISONS | {"sign", "mod"}
_KINKED = _JUMPING | {"abs", "min", "max"}
_SHARP = _KINKED | {"exp", "expm1", "exprel", "tanh", "atan", "pow"}


@dataclass(frozen=True, eq=False)
class System:
    is_map: bool
    states: list[Node]
    parameters: list[Node]
    names: dict[str, Node]  # all that an expression may use: states, parameters, definitions, and t when forced
    equations: list[Node]
    forcing_period: Node | None
    cautions: dict[Node, str]
    bounds: list[tuple[float, float]]  # each state's domain

    @cached_property
    def structure(self) -> Structure:
        """The angles, counters and conserved quantities."""
        return find_structure(self)

    @cached_property
    def jumps(self) -> bool:
        """Whether the equations may be discontinuous in the state."""
        return bool(self._applied_to(self.states, _JUMPING))

    @cached_property
    def kinks(self) -> bool:
        """Whether their derivative may be."""
        return bool(self._applied_to(self.states, _KINKED))

    @cached_property
    def pulses(self) -> list[Node]:
        """The functions of time that could be flat for a while, and so let a long step pass over a season."""
        return self._applied_to([TIME], _SHARP)

    def has_kinks(self, quantities: Sequence[Node]) -> bool:
        """Whether the derivative of one of these, by the state or by the time, may be discontinuous."""
        return bool(self._applied_to([*self.states, TIME], _KINKED, quantities))

    def _applied_to(
        self, inputs: Sequence[Node], operations: Set[str], roots: Sequence[Node] | None = None
    ) -> list[Node]:
        """The nodes of the equations, or of `roots`, that apply one of `operations` to what depends on `inputs`."""
        reached, found = set(inputs), []
        for current in in_order(self.equations if roots is None else roots):
            if any(arg in reached for arg in current.args):
                reached.add(current)
                found += [current] * (current.op in operations)
        return found


def build_system(fields: Mapping[str, Any]) -> System:
    states = {name: symbol("state", index) for index, name in enumerate(fields["state"])}
    parameters = {name: symbol("parameter", index) for index, name in enumerate(fields["parameters"])}
    forced = fields["forcing_period"] is not None
    names = states | parameters | ({"t": TIME} if forced else {})
    for name, text in fields["define"].items():
        _check_order(name, fields["define"], names)
        names[name] = parse(text, names, f"[define] {name}")
    equations = [parse(text, names, f"[equations] {name}") for name, text in fields["equations"].items()]
    if len(in_order(equations)) > MAX_OPERATIONS:
        raise ShoalError(f"the equations take over {MAX_OPERATIONS:,} operations, which is the limit. Simplify them.")
    mended = with_limits([*equations, *names.values()])
    equations, names = mended[: len(equations)], dict(zip(names, mended[len(equations) :], strict=True))

    def of_parameters(text: str, place: str, *, condition: bool = False) -> Node:
        result = parse(text, names, place, condition=condition)
        if varying([result]):
            raise ShoalError(f"{place} may depend on parameters alone. Remove the state or the time from it.")
        return result

    return System(
        is_map=fields["kind"] == "map",
        states=list(states.values()),
        parameters=list(parameters.values()),
        names=names,
        equations=fuse(equations),
        forcing_period=of_parameters(fields["forcing_period"], "forcing_period") if forced else None,
        cautions={of_parameters(text, "[cautions]", condition=True): note for text, note in fields["cautions"].items()},
        bounds=[fields["domain"].get(name, (-math.inf, math.inf)) for name in states],
    )


def _check_order(name: str, define: Mapping[str, str], known: Mapping[str, Node]) -> None:
    """Refuse a definition that uses itself or a later one."""

    def later_names(user: str) -> list[str]:
        return [token.text for token in tokenize(define[user]) if token.text in define and token.text not in known]

    paths = {used: [name, used] for used in later_names(name)}
    waiting = list(paths)
    while waiting:
        current = waiting.pop()
        if current == name:
            circle = " → ".join(paths[name])
            raise ShoalError(f"[define] {name} is circular: {circle}. Write one of them without the others.")
        for used in later_names(current):
            if used not in paths:
                paths[used] = [*paths[current], used]
                waiting.append(used)
    if paths:
        first = next(iter(paths))
        raise ShoalError(f"[define] {name} uses {first}, which comes later. Move {first} above {name}.")
