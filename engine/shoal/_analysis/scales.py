"""The sizes in which continuation measures each state. They come from the solutions, so units and offsets cancel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shoal._analysis.roots import Root
from shoal._analysis.steady import Steady
from shoal._arrays import Array

_COARSEST_PRECISION = 1e-8  # a state's size is at least its error over this, so that the shortest steps still move it
_SPREAD_PER_GAP = 4  # of evenly spread values, over their median distance from the middle one
_ENDLESS = 1e4  # sizes away, and ten times as far as any seed, a curve is taken to run off to infinity
_FINEST_RESOLUTION = 1e-6  # a point where several branches cross is interpolated little better than this


class Scales(NamedTuple):
    centre: Array
    sizes: Array  # near the centre
    limits: Array  # the distances from the centre at which a curve is left
    precision: float  # the error of a regular solution, as a share of the sizes

    def at(self, points: Array) -> Array:
        """The sizes, doubled until they reach `points`. So a branch can cross many orders of magnitude."""
        distances = np.abs(points[..., : len(self.centre)] - self.centre) / self.sizes
        return np.asarray(self.sizes * 2 ** np.ceil(np.log2(np.maximum(distances, 1))))

    @property
    def resolution(self) -> float:
        """Special points closer than this are one. Where branches cross, an error grows to its square root."""
        return max(_FINEST_RESOLUTION, math.sqrt(self.precision))

    @property
    def coincidence(self) -> float:
        """Regular points closer than this are one. It is at least their error, and far below the resolution."""
        return self.resolution / 100

    def round_point(self, point: Array, sizes: Array) -> "Scales":
        """For a curve that changes on these `sizes`."""
        precision = float((self.precision * self.sizes / sizes).max())
        return Scales(point[: len(sizes)], sizes, _ENDLESS * sizes, min(precision, _COARSEST_PRECISION))


def scales_of(seeds: Sequence[tuple[Steady, Root]], extent: Array) -> Scales:
    """`extent` serves for the states that are the same in all the seeds."""
    n = len(extent)
    states = np.vstack([steady.orbit(root.point)[:, :n] for steady, root in seeds])
    errors = np.vstack([np.tile(root.error, (steady.period, 1)) for steady, root in seeds])
    centre, sizes, error = np.sort(states, axis=0)[len(states) // 2], extent.copy(), np.median(errors, axis=0)
    gaps = np.abs(states - centre)
    for index in range(n):
        # A seed can lie far out on a branch that runs off to infinity, so the whole spread is no guide alone.
        distinct = gaps[:, index] > 2 * (errors[:, index] + errors[gaps[:, index].argmin(), index])
        if distinct.any():
            sizes[index] = min(np.ptp(states[:, index]), _SPREAD_PER_GAP * np.median(gaps[distinct, index]))
    sizes = np.maximum(sizes, error / _COARSEST_PRECISION)
    return Scales(centre, sizes, np.maximum(_ENDLESS * sizes, 10 * gaps.max(axis=0)), float((error / sizes).max()))
