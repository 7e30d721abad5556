"""Groups the cells that reached chaotic attractors and tori.

A cell that lies on no known cloud of points is run on, to give a new one. Clouds that mingle are one attractor.
"""

import numpy as np

from shoal._arrays import Array
from shoal._sweep.attractors.cells import (
    MAX_ATTRACTORS,
    MAXIMUM,
    MINIMUM,
    NO_ATTRACTOR,
    Cells,
    extents,
    first_of_each_row,
)
from shoal._sweep.attractors.cloud import Cloud, Outline
from shoal._sweep.attractors.rows import Rows
from shoal._sweep.attractors.survey import survey

MAX_CLOUDS = 2 * MAX_ATTRACTORS  # in one row; an attractor has several if its cells reach corners that one has missed

_ROWS_AT_ONCE = 128
_SAME_END = 1e-4  # of the extent; finer than a cloud resolves
_TRUSTED_OUTLINES = 3  # until a row has this many, another chaotic cell may still give a cloud


class _Row:
    """What is known of the attractors at one set of parameter values."""

    def __init__(self) -> None:
        self.clouds: list[Cloud] = []
        self.outlines: list[Outline] = []  # of cells whose orbits did not go on as they were
        self.groups: list[int] = []  # the attractor of each cloud

    @property
    def size(self) -> int:
        return len(self.clouds) + len(self.outlines)

    def add(self, found: Cloud | Outline) -> None:
        if isinstance(found, Outline):
            self.outlines.append(found)
            return
        joined: set[int] = set()
        for cloud, group in zip(self.clouds, self.groups, strict=True):
            if group not in joined and found.mingles_with(cloud):
                joined.add(group)
        own = min(joined, default=len(self.clouds))
        self.groups = [own if group in joined else group for group in self.groups] + [own]
        self.clouds.append(found)

    def unexplained(self, cells: Cells, among: list[Cloud | Outline]) -> Cells:
        for known in among:
            if isinstance(known, Cloud):
                cells = cells.only(np.isinf(known.distance(cells)))
            elif known.is_torus or self.outlines.index(known) + 1 >= _TRUSTED_OUTLINES:
                cells = cells.only(~known.resembles(cells))
        return cells

    def label(self, cells: Cells) -> Array:
        if len(set(self.groups)) == 1 and not self.outlines and self.size < MAX_CLOUDS:
            return np.zeros(len(cells.row), int)
        labels, least = np.full(len(cells.row), NO_ATTRACTOR), np.full(len(cells.row), np.inf)
        for group in dict.fromkeys(self.groups):
            waiting = np.arange(len(labels))
            for cloud in (cloud for cloud, own in zip(self.clouds, self.groups, strict=True) if own == group):
                distance = cloud.distance(cells.only(waiting))
                nearer = distance < least[waiting]
                labels[waiting[nearer]], least[waiting[nearer]] = group, distance[nearer]
                waiting = waiting[np.isinf(distance)]
        # An outline joins the first attractor that it resembles, and never unites two.
        known = [(cloud.cell, group) for cloud, group in zip(self.clouds, self.groups, strict=True)]
        for outline in self.outlines:
            group = next((group for cell, group in known if outline.resembles(cell)[0]), len(known))
            known.append((outline.cell, group))
            labels[(labels == NO_ATTRACTOR) & outline.resembles(cells)] = group
        return labels


class Aperiodic:
    """The chaotic attractors and tori found so far in each row."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._known: dict[int, _Row] = {}

    def search(self, cells: Cells) -> None:
        """Find the attractors that `cells` lie on. A row's cells must come in order, in any number of calls."""
        waiting = {}
        for row, part in _by_row(cells.row):
            known = self._known.setdefault(row, _Row())
            waiting[row] = known.unexplained(cells.only(part), [*known.clouds, *known.outlines])
        while waiting := {r: left for r, left in waiting.items() if len(left.row) and self._known[r].size < MAX_CLOUDS}:
            firsts = (left.only(slice(1)) for left in waiting.values())
            exemplars = Cells(*map(np.concatenate, zip(*firsts, strict=True)))
            thorough = np.array([self._known[row].size > 0 for row in waiting])
            for row, found in zip(list(waiting), survey(self._rows, exemplars, thorough), strict=True):
                self._known[row].add(found)
                waiting[row] = self._known[row].unexplained(waiting[row].only(slice(1, None)), [found])

    def label(self, cells: Cells) -> Array:
        """A number under `MAX_CLOUDS` for each cell of rows that were searched to their ends."""
        labels = np.empty(len(cells.row), int)
        for row, part in _by_row(cells.row):
            labels[part] = self._known[row].label(cells.only(part))
        return labels

    def label_whole_rows(self, cells: Cells) -> Array:
        """Search and label, a few rows at a time, and forget their clouds."""
        labels = np.zeros(len(cells.row), int)
        doubtful = np.flatnonzero(np.isin(cells.row, cells.row[~self._surely_with_first(cells)]))
        for chosen in np.split(doubtful, first_of_each_row(cells.row[doubtful])[_ROWS_AT_ONCE::_ROWS_AT_ONCE]):
            some = cells.only(chosen)
            self.search(some)
            labels[chosen] = self.label(some)
            self._known.clear()
        return labels

    def _surely_with_first(self, cells: Cells) -> Array:
        """The cells that need no cloud to show that they share the attractor of their row's first cell."""
        first = np.searchsorted(cells.row, cells.row)
        if self._rows.states > 1 or self._rows.periods.any():
            return np.asarray(first == np.arange(len(first)))
        # On a line, two attractors with the same ends have points in common.
        ends = cells.statistics[:, [MINIMUM, MAXIMUM], 0]
        return np.asarray((np.abs(ends - ends[first]) <= _SAME_END * extents(cells.statistics[first])).all(axis=1))


def _by_row(rows: Array) -> list[tuple[int, slice]]:
    firsts = first_of_each_row(rows).tolist()
    return [
        (int(rows[first]), slice(first, stop)) for first, stop in zip(firsts, [*firsts[1:], len(rows)], strict=False)
    ]
