"""Runs cells on from where they ended, to find where their chaotic attractors and tori lie."""

import numpy as np

from shoal._arrays import Array
from shoal._regimes import Regime
from shoal._sweep.attractors.cells import Cells
from shoal._sweep.attractors.cloud import Cloud, Outline, thinned
from shoal._sweep.attractors.rows import Rows

# Most rows have one attractor, and a small cloud shows that. A thorough one must also see rare visits to other parts.
_QUICK_POINTS = {"map": 1024, "flow": 256}
_THOROUGH_POINTS = {"map": 4096, "flow": 512}
_LEAST_POINTS, _MOST_POINTS = 32, 16_384
_NEIGHBOURS = 4
_TORUS_NEIGHBOURS = 16  # enough to reach across the gaps between short arcs
_MOST_DOUBLINGS = 6  # of a run, until a flow has met its section often enough
_TORUS_DOUBLINGS = 4  # until a torus is covered
_NOISE_MEMORY = 0.02  # the share of the measured run over which rounding errors are taken to add up
_GOING_ON = (Regime.CHAOTIC, Regime.QUASIPERIODIC, Regime.UNRESOLVED)


def survey(rows: Rows, cells: Cells, thorough: Array) -> list[Cloud | Outline]:
    """A cloud for each cell; or only an outline, if its orbit is lost, ends on a cycle or shows too little."""
    kind, orbits = rows.model.kind, _Orbits(rows, cells)
    many = _THOROUGH_POINTS[kind]
    if kind == "map":
        many = int(np.clip(rows.plan.settings.measure, many, _MOST_POINTS))
    orbits.add_points(np.flatnonzero(~thorough), _QUICK_POINTS[kind])
    orbits.add_points(np.flatnonzero(thorough), many)

    # Near a resonance, a torus is drawn as a few arcs that lengthen slowly.
    tori = np.flatnonzero(thorough & (cells.regime == Regime.QUASIPERIODIC))
    tori = orbits.still_open(tori)
    for doubling in range(_TORUS_DOUBLINGS):
        for _ in range(2**doubling):
            orbits.add_points(tori, many, kept=many // 2**doubling)
        tori = orbits.still_open(tori)
    return [orbits.outline(index) if index in tori else orbits.found(index) for index in range(len(thorough))]


class _Orbits:
    def __init__(self, rows: Rows, cells: Cells) -> None:
        self._rows, self._cells = rows, cells
        self._points, self._starts = list(cells.position[:, None]), cells.restart.copy()
        self._alive = np.asarray(~np.isnan(cells.position).any(axis=1))
        decay = np.full(len(cells.row), 1 / (_NOISE_MEMORY * rows.plan.settings.measure))
        self._rounding = rows.rounding(cells.row, np.nan_to_num(cells.restart), decay)

    def add_points(self, chosen: Array, count: int, kept: int = _MOST_POINTS) -> None:
        """Run on for about `count` iterates or section points, and keep at most `kept` of each run."""
        rows, seen = self._rows, np.zeros(len(self._alive), int)
        length, keep = (count, count) if rows.model.kind == "map" else (rows.plan.settings.measure, 2 * count)
        for doubling in range(_MOST_DOUBLINGS):
            chosen = chosen[self._alive[chosen] & (seen[chosen] < count)]
            if not chosen.size:
                return
            ran = rows.run_on(self._cells.row[chosen], self._starts[chosen], 0, length * 2**doubling, keep)
            self._starts[chosen] = ran["final" if rows.model.forcing_period is None else "last_return"]
            self._alive[chosen] = np.isin(ran["regime"], _GOING_ON) & ~np.isnan(self._starts[chosen]).any(axis=1)
            for index, orbit in zip(chosen, ran["orbit"], strict=True):
                points = orbit[~np.isnan(orbit[:, 0])]
                self._points[index] = np.concatenate([self._points[index], thinned(points, kept)])
                seen[index] += len(points)

    def still_open(self, chosen: Array) -> Array:
        """The orbits that have yet to come back to where they were at first."""
        return np.array([index for index in chosen if self._is_open(index)], int)

    def _is_open(self, index: int) -> bool:
        points = self._points[index]
        if not self._alive[index] or len(points) < 8 * _LEAST_POINTS:
            return False
        early, late = (
            self._cloud(index, part, _NEIGHBOURS) for part in (points[: len(points) // 2], points[-len(points) // 8 :])
        )
        return not early.holds(late)

    def found(self, index: int) -> Cloud | Outline:
        if self._alive[index] and len(self._points[index]) >= _LEAST_POINTS:
            on_torus = self._cells.regime[index] == Regime.QUASIPERIODIC
            return self._cloud(index, self._points[index], _TORUS_NEIGHBOURS if on_torus else _NEIGHBOURS)
        return self.outline(index)

    def outline(self, index: int) -> Outline:
        cell, rows = self._cells.only(slice(index, index + 1)), self._rows
        return Outline(cell, rows.periods[cell.row[0]], ~rows.is_counter, rows.negligible)

    def _cloud(self, index: int, points: Array, neighbours: int) -> Cloud:
        cell, rows = self._cells.only(slice(index, index + 1)), self._rows
        return Cloud(cell, points, rows.periods[cell.row[0]], rows.is_counter, self._rounding[index], neighbours)
