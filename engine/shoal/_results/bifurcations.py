"""Branches in one parameter, and the bifurcations on them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shoal._arrays import Array
from shoal._results.analysis import Listing
from shoal._results.export import Columns
from shoal._results.stored import values_text

KINDS = ("fold", "flip", "branch", "neimark_sacker", "hopf")

# A bifurcation is a node of each branch through it, to within these shares of the spread of the nodes.
_SAME_VALUE, _SAME_STATE = 1e-9, 1e-6


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A "fold", "flip", "branch", "neimark_sacker" or "hopf" point of a solution with the least period `period`."""

    kind: str
    parameters: dict[str, float]
    state: dict[str, float]
    period: int
    eigenvalues: Array


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of solutions: the parameter's `values`, and `states` as node × phase × state.

    `stable[k]` is true if it is stable from node k to the next.
    """

    period: int
    values: Array
    states: Array
    stable: Array


class Bifurcations(Listing[Bifurcation]):
    """A list of `Bifurcation`, ordered by the parameter, with the `branches` that they lie on."""

    _content = "bifurcations"
    _settings = ("vary", "box")
    _datasets = (
        *("kind", "period", "value", "location", "eigenvalue_real", "eigenvalue_imag"),
        *("node_branch", "node_phase", "node_stable", "node_state", "node_value"),
    )

    @property
    def parameter(self) -> str:
        """The name that was varied."""
        return str(next(iter(self.settings["vary"])))

    @cached_property
    def branches(self) -> list[Branch]:
        number, phase, stable, states, values = (self._source.read(name) for name in self._datasets[-5:])
        branches = []
        for rows in (number == k for k in np.unique(number)):
            period, first = int(phase[rows].max()) + 1, rows & (phase == 0)
            orbits = states[rows].reshape(period, first.sum(), -1).swapaxes(0, 1)
            branches.append(Branch(period, values[first], orbits, stable[first].astype(bool)))
        return branches

    @cached_property
    def _items(self) -> list[Bifurcation]:
        values, locations, periods = (self._source.read(name) for name in ("value", "location", "period"))
        parts = zip(self._words("kind"), values, locations, periods, self._eigenvalues(), strict=True)
        return [
            Bifurcation(kind, {self.parameter: float(value)}, self._named(location), int(period), eigenvalues)
            for kind, value, location, period, eigenvalues in parts
        ]

    def _headline(self) -> str:
        count = len(self.branches)
        return (
            f"{self.model.name} over {self._ranges_text()}, {len(self)} bifurcation{'s' * (len(self) != 1)} "
            f"found on {count} branch{'es' * (count != 1)}"
        )

    def _summary_lines(self) -> list[str]:
        points = [
            f"  {found.kind:<15}{values_text(found.parameters, 12)}  at {values_text(found.state, 8)}"
            + (f"  (period {found.period})" if found.period > 1 else "")
            for found in self
        ]
        return [self._headline(), *points, *self._search_lines()]

    def _tables(self) -> Iterator[Columns]:
        number, phase, stable, states, values = (self._source.read(name) for name in self._datasets[-5:])
        kinds = np.full(len(values), "", dtype="U16")
        nodes = np.c_[states, values]
        for found in self:
            spreads = np.ptp(nodes, axis=0)
            gaps = np.abs(nodes - [*found.state.values(), *found.parameters.values()]) / np.where(spreads, spreads, 1)
            misses = np.where(gaps[:, -1] <= _SAME_VALUE, gaps.max(axis=1), np.inf)
            kinds[np.isfinite(misses) & (misses <= misses.min() + _SAME_STATE)] = found.kind
        named = [(self.parameter, values), *zip(self.model.state, states.T, strict=True)]
        yield [*named, ("branch", number), ("phase", phase), ("stable", stable), ("bifurcation", kinds)]
