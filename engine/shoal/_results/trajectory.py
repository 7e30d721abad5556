"""Orbits, point by point."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from shoal._arrays import Array
from shoal._errors import ShoalError, unknown
from shoal._model.evaluation import evaluate
from shoal._model.tokens import plain_name
from shoal._regimes import ADVICE, Reason
from shoal._results.export import Columns
from shoal._results.stored import Stored, values_text

_CSV_ROWS = 50_000


class Trajectory(Stored):
    """One orbit, or one from each of several starts. `trajectory["x"]` is a state or `[define]` quantity along it."""

    _content = "trajectory"
    _datasets = ("states", "final", "ending", "reason")

    @property
    def time(self) -> Array:
        """The steps or times of the samples, from 0."""
        return self._layout.coordinates["time"]

    @cached_property
    def states(self) -> Array:
        """time × state, or start × time × state if `starts` was given. NaN after an orbit has stopped."""
        return self._per_start("states")

    @cached_property
    def final(self) -> Array:
        """The last state. For an orbit that stopped, the first one that was out of bounds."""
        return self._per_start("final")

    @property
    def endings(self) -> list[str]:
        """For each start: "completed", "left_domain", "diverged" or "failed"."""
        return self._words("ending")

    def __getitem__(self, name: str) -> Array:
        states = list(self.model.state)
        if plain_name(str(name)) in states:
            return self.states[..., states.index(plain_name(name))]
        if plain_name(str(name)) not in self.model.define:
            raise ShoalError(unknown("state or [define] quantity", name, [*states, *self.model.define]))
        at = self.values | {state: self[state] for state in states}
        return evaluate(self.model, name, at=at, time=self.time)

    def _per_start(self, name: str) -> Array:
        return self._source.read(name, () if "starts" in self.settings else (0,))

    def _headline(self) -> str:
        count = len(self.endings)
        length = f"{self.time[-1]:,.0f} steps" if self.model.kind == "map" else f"t = 0 to {self.time[-1]:g}"
        return f"{self.model.name}, {count} orbit{'s' * (count > 1)}, {length}"

    def _summary_lines(self) -> list[str]:
        lines = [self._headline()]
        for k, ending in enumerate(self.endings[:20]):
            orbit, final = self._source.read("states", (k,)), self._source.read("final", (k,))
            start, end = (values_text(dict(zip(self.model.state, point, strict=True))) for point in (orbit[0], final))
            when = "" if ending == "completed" else f" after {self.time[np.isfinite(orbit[:, 0])][-1]:g}"
            advice = ADVICE.get(Reason(int(self._source.read("reason", (k,)))))
            lines.append(f"  from {start}: {ending}{when} at {end}" + (f": {advice}" if advice else ""))
        return lines

    def _tables(self) -> Iterator[Columns]:
        for k in range(len(self.endings)):
            for first in range(0, len(self.time), _CSV_ROWS):
                part = slice(first, first + _CSV_ROWS)
                states = self._source.read("states", (k, part))
                yield [("start", k), ("time", self.time[part]), *zip(self.model.state, states.T, strict=True)]
