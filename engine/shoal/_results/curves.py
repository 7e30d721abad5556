"""Curves of bifurcations in two parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shoal._arrays import Array
from shoal._results.analysis import Listing
from shoal._results.export import Columns
from shoal._results.stored import values_text


@dataclass(frozen=True, eq=False)
class Curve:
    """The points of one `kind` of bifurcation of a solution with the least period `period`.

    `parameters` has an array for each of the two names, and `states` is node × state. `attracting` is true where the
    other eigenvalues are stable, so that a sweep can show the curve.
    """

    kind: str
    period: int
    parameters: dict[str, Array]
    states: Array
    attracting: Array


class Curves(Listing[Curve]):
    """A list of `Curve`."""

    _content = "curves"
    _settings = ("vary", "box", "period")
    _datasets = ("kind", "period", "node_curve", "node_value", "node_state", "node_attracting")

    @cached_property
    def _items(self) -> list[Curve]:
        periods, numbers, values, states, attracting = (self._source.read(name) for name in self._datasets[1:])
        curves = []
        for k, kind in enumerate(self._words("kind")):
            rows = numbers == k
            parameters = dict(zip(self.settings["vary"], values[rows].T, strict=True))
            curves.append(Curve(kind, int(periods[k]), parameters, states[rows], attracting[rows].astype(bool)))
        return curves

    def _headline(self) -> str:
        return f"{self.model.name} over {self._ranges_text()}, {len(self)} curve{'s' * (len(self) != 1)} found"

    def _summary_lines(self) -> list[str]:
        lines = [self._headline()]
        for curve in self:
            first, last = (values_text({name: values[k] for name, values in curve.parameters.items()}) for k in (0, -1))
            lines.append(f"  {curve.kind:<15}period {curve.period}, from {first} to {last}")
        return [*lines, *self._search_lines()]

    def _tables(self) -> Iterator[Columns]:
        periods, numbers, values, states, attracting = (self._source.read(name) for name in self._datasets[1:])
        yield [
            *zip(self.settings["vary"], values.T, strict=True),
            *zip(self.model.state, states.T, strict=True),
            ("curve", numbers),
            ("kind", np.array(self._words("kind"), dtype=str)[numbers]),
            ("period", periods[numbers]),
            ("attracting", attracting),
        ]
