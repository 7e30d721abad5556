"""Hands out the pending cells of a grid as tiles. Their size changes no result, only the pace."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shoal._store.sweep_store import SweepStore
from shoal._sweep.grid import Grid, Table
from shoal._sweep.tile import Done, Plan
from shoal_kernels.codes import DIVERGED, FAILED, LEFT_DOMAIN
from shoal_kernels.records import FLOW_LANES, MAP_LANES

_TILE_BYTES = 4_000_000
_NUDGE = 1e-6


class Tile(NamedTuple):
    grid: Grid
    first: int
    stop: int
    start: Table | None = None

    def table(self) -> Table:
        return self.grid.table(self.first, self.stop, self.start)


class Tiles:
    """Runs of cells in file order, sized so that each takes about `seconds`."""

    def __init__(self, grid: Grid, plan: Plan, store: SweepStore, workers: int, seconds: float, size: int | None):
        self._grid, self._workers, self._seconds, self._fixed_size = grid, workers, seconds, size
        self._runs = store.pending_runs()
        self._next: deque[tuple[int, int]] = deque()
        self._unissued = store.pending
        self._lanes = MAP_LANES if plan.model.kind == "map" else FLOW_LANES
        self._most = max(1, _TILE_BYTES // store.cell_bytes)
        steps = (plan.settings.transient + plan.settings.measure) * (1 if plan.model.kind == "map" else 200)
        self._size = 2e7 / (steps * len(plan.model.state) ** 2)

    def take(self) -> Tile | None:
        run = self._next.popleft() if self._next else next(self._runs, None)
        if run is None:
            return None
        # Smaller tiles towards the end let the workers finish together.
        share = self._unissued if self._workers == 1 else max(self._unissued / (2 * self._workers), self._size / 8)
        size = self._lanes * max(1, round(min(self._size, share) / self._lanes + 0.49))
        if self._unissued < self._lanes * self._workers:
            size = max(self._lanes // 4, -(-self._unissued // self._workers))
        first, stop = run[0], min(run[1], run[0] + (self._fixed_size or min(size, self._most)))
        if stop < run[1]:
            self._next.appendleft((stop, run[1]))
        self._unissued -= stop - first
        return Tile(self._grid, first, stop)

    def finished(self, tile: Tile, done: Done) -> None:
        self._size = min(8 * self._size + self._lanes, self._most, done.cells * self._seconds / (done.seconds + 1e-6))
        if tile.first + done.cells < tile.stop:
            self._next.append((tile.first + done.cells, tile.stop))
            self._unissued += tile.stop - tile.first - done.cells


class CarriedTiles:
    """One cell at a time, up the axis and down again, each started where the last one ended."""

    def __init__(self, grid: Grid, plan: Plan, store: SweepStore) -> None:
        self._grid, self._store = grid, store
        self._usual = np.array([plan.values[name] for name in grid.states])
        self._start, self._waiting = self._usual, False
        upwards = 2 * np.argsort(next(iter(grid.varied.values())), kind="stable")
        self._cells: Iterator[int] = map(int, np.r_[upwards, upwards[::-1] + 1])

    def take(self) -> Tile | None:
        for cell in () if self._waiting else self._cells:
            regime = self._store.read_cell("regime", cell)
            if not regime:
                self._waiting = True
                return Tile(self._grid, cell, cell + 1, self._start)
            self._carry(int(regime), self._store.read_cell("final", cell))
        return None

    def finished(self, tile: Tile, done: Done) -> None:
        self._waiting = False
        self._carry(int(done.arrays["regime"][0]), done.arrays["final"][0])

    def _carry(self, regime: int, final: Table) -> None:
        # The nudge lets an orbit leave a state that has lost its stability, such as an extinct stock.
        lost = regime in (LEFT_DOMAIN, DIVERGED, FAILED)
        self._start = self._usual if lost else final + _NUDGE * (self._usual - final)
