"""Groups the cells that share their parameters into attractors, by the extremes and means of their orbits."""

import math

import numpy as np

from shoal._arrays import Array
from shoal._programs.common import signature_length
from shoal._store.blocks import blocks
from shoal._store.sources import Index, Source
from shoal._store.sweep_store import SweepStore
from shoal._sweep.grid import Grid
from shoal._sweep.tile import Plan
from shoal_kernels.codes import CHAOTIC, CLOSED_ORBIT, FIXED, PERIODIC, QUASIPERIODIC, UNRESOLVED

MAX_ATTRACTORS = 100
NO_ATTRACTOR = -1

_BLOCK_NUMBERS = 1_000_000
# Finite runs on one aperiodic attractor differ by up to these shares of its extent: minimum, mean, maximum.
_APERIODIC_SPREAD = np.array([[0.35], [0.15], [0.35]])


def group_attractors(store: SweepStore, grid: Grid, plan: Plan) -> None:
    """Fill `attractor` and `attractor_count`. Attractors are numbered in the order in which the starts meet them."""
    is_start = [name in grid.start_axes for name in grid.axes]
    order = np.argsort(is_start, kind="stable")
    outer = [n for n, start in zip(grid.shape, is_start, strict=True) if not start]
    inner = [n for n, start in zip(grid.shape, is_start, strict=True) if start]
    integration = plan.settings.integration
    tolerance = max(1e-6, 1e3 * integration.rtol) if integration else 1e-6
    cells = _BLOCK_NUMBERS // store.layout.shape("signature")[-1]
    source, units = store.source(), _units(grid, plan)
    angles = np.array([*plan.model._system.angles, False][: len(units)])  # the mixture is no angle
    for outer_block in blocks(outer, max(1, cells // math.prod(inner))):
        rows = [block.stop - block.start for block in outer_block]
        known = _Attractors(math.prod(rows), tolerance, units, angles)
        for inner_block in blocks(inner, cells):
            index = tuple((*outer_block, *inner_block)[k] for k in np.argsort(order))
            arrays = [_attracting(source, index), source.read("period", index), source.read("signature", index)]
            regime, period, signature = (np.moveaxis(array, order, range(len(order))) for array in arrays)
            flat = (math.prod(rows), regime.size // math.prod(rows))
            labels = known.label(regime.reshape(flat), period.reshape(flat), signature.reshape(*flat, 3, -1))
            store.write_block("attractor", index, np.moveaxis(labels.reshape(regime.shape), range(len(order)), order))
        store.write_block("attractor_count", outer_block, known.count.reshape(rows))
    store.commit()


def _attracting(source: Source, index: Index) -> Array:
    """The regimes, with `UNRESOLVED` for orbits that attract nothing: neutral ones, and those that keep volume."""
    regime, spectrum = source.read("regime", index), source.read("lyapunov", index)
    with np.errstate(invalid="ignore"):
        keeps_volume = (np.abs(spectrum.sum(axis=-1)) < 1e-6 * np.maximum(spectrum[..., 0], 1)) & (
            spectrum.shape[-1] > 1
        )
    neutral = (regime == FIXED) & (spectrum[..., 0] > -1e-12 * np.abs(spectrum[..., -1].clip(-1)))
    aperiodic = (regime == CHAOTIC) | (regime == QUASIPERIODIC)
    closed = source.read("reason", index) == CLOSED_ORBIT
    return np.where(neutral | closed | (aperiodic & keeps_volume), UNRESOLVED, regime)


def _units(grid: Grid, plan: Plan) -> Array:
    """A typical start of each state. Beside it, a component that has died out is zero."""
    units = []
    for k, name in enumerate(grid.states):
        starts = np.abs(grid.varied.get(name, [plan.values[name]]) if grid.starts is None else grid.starts[:, k])
        units.append(float(np.quantile(starts[starts > 0], 0.25, method="lower")) if starts.any() else 0.0)
    units = [unit or max(units) or 1.0 for unit in units]
    return np.array([*units, sum(units)][: signature_length(len(units))])


class _Attractors:
    """The attractors found so far in each row of cells, each kept as the first cell that reached it."""

    def __init__(self, rows: int, tolerance: float, units: Array, angles: Array) -> None:
        self.count = np.zeros(rows, np.int32)
        self._tolerance, self._units, self._angles = tolerance, units, angles
        self._examples: list[tuple[Array, Array]] = []

    def label(self, regime: Array, period: Array, signature: Array) -> Array:
        kind = np.select([regime == CHAOTIC, regime == QUASIPERIODIC], [-1, -2], period)
        waiting = np.isin(regime, (FIXED, PERIODIC, QUASIPERIODIC, CHAOTIC))
        labels = np.full(regime.shape, NO_ATTRACTOR, np.int32)
        for number in range(MAX_ATTRACTORS):
            rows = np.flatnonzero(waiting.any(axis=1))
            if not rows.size:
                break
            if number == len(self._examples):
                self._examples.append((np.zeros_like(kind[:, 0]), np.zeros_like(signature[:, 0])))
            kinds, signatures = self._examples[number]
            new = rows[self.count[rows] == number]
            first = waiting[new].argmax(axis=1)
            kinds[new], signatures[new] = kind[new, first], signature[new, first]
            self.count[new] += 1
            row, column = np.nonzero(waiting & (kind == kinds[:, None]))
            same = self._alike(signature[row, column], signatures[row], kinds[row] < 0)
            labels[row[same], column[same]], waiting[row[same], column[same]] = number, False
        return labels

    def _alike(self, one: Array, other: Array, aperiodic: Array) -> Array:
        extent = np.maximum(one[:, 2] - one[:, 0], other[:, 2] - other[:, 0])[:, None, :]
        size = np.maximum(np.abs(one), np.abs(other)).max(axis=1, keepdims=True)
        floor = self._tolerance * size + 1e-12 * self._units
        spread = _APERIODIC_SPREAD * extent + 1e-6 * self._units
        # An angle that goes right round drifts without end, and takes the mixture, which comes last, with it.
        turning = self._angles & (np.minimum(one[:, 2] - one[:, 0], other[:, 2] - other[:, 0]) > 2 * np.pi)
        turning[:, -1] |= turning.any(axis=1)
        spread = np.where(turning[:, None, :], np.inf, spread)
        allowed = floor + np.where(aperiodic[:, None, None], spread, 0)
        return np.asarray((np.abs(one - other) <= allowed).all(axis=(1, 2)))
