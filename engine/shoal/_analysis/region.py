"""Where solutions are looked for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from shoal._analysis.orbits import rough_orbits
from shoal._analysis.steady import Steady
from shoal._arrays import Array
from shoal._model.box import Box, given_box, search_box
from shoal._model.model import Model

_NEIGHBOURS = 3  # other starts whose orbits are followed, since the usual one may be at rest or on an invariant plane
_NEIGHBOURHOOD = 0.3  # their distance from it, as a share of each state's size
_TYPICAL_SHARE = 0.1  # of the box's width: a state's extent if nothing else shows it
_NEARBY = 100  # extents from the start


class Scope(NamedTuple):
    """The box of a request."""

    box: Box  # for every state
    given: Box  # the part that the caller or the model set. For other states the search goes beyond the box.


class Region(NamedTuple):
    """The scope at one value of the varied parameters."""

    parameters: Array
    low: Array  # of the box, with one turn of each angle
    high: Array
    is_bounded: Array  # the states whose solutions must lie in the box
    is_open: Array  # those that are looked for beyond it
    landmarks: Array  # points on orbits
    distances: Array  # how far each state had come by then
    extent: Array  # how much each state varies

    def holds(self, states: Array, errors: Array, among: Array) -> Array:
        """Whether the states that `among` selects are in the box."""
        return np.asarray((((states >= self.low - errors) & (states <= self.high + errors)) | ~among).all(axis=-1))

    def is_near(self, states: Array, start: Array) -> Array:
        """Whether `states` are where the model is meant to be used, and not out where its functions saturate."""
        near = np.abs(states - start) <= _NEARBY * np.maximum(self.extent, np.abs(start))
        return np.asarray((near | ~self.is_open).all(axis=-1))


def scope_of(model: Model, values: Mapping[str, float], box: Mapping[str, Sequence[float]] | None) -> Scope:
    return Scope(search_box(model, values, box), given_box(model, box))


def regions(steady: Steady, scope: Scope, parameters: Array) -> list[Region]:
    """One for each row of `parameters`."""
    boxes = [_box_at(steady, scope, row) for row in parameters]
    n, is_open = steady.n, open_states(steady, scope)
    is_bounded = np.array([name in scope.given for name in steady.model.state])
    is_bounded[steady.circles.indices[steady.circles.is_tied]] = True
    is_bounded[steady.held.counters] = False
    starts = np.empty((len(parameters), 1 + _NEIGHBOURS, n + parameters.shape[1]))
    offsets = np.random.default_rng(0).uniform(-_NEIGHBOURHOOD, _NEIGHBOURHOOD, (_NEIGHBOURS, n))
    starts[..., :n] = np.clip(steady.start * (1 + np.vstack([np.zeros(n), offsets])), steady.low, steady.high)
    starts[..., n:] = parameters[:, None]
    orbits = starts[None]
    if is_open.any():
        with np.errstate(all="ignore"):
            orbits = rough_orbits(steady, starts.reshape(-1, starts.shape[-1])).reshape(-1, *starts.shape)
    distances = np.maximum.accumulate(np.abs(orbits - starts)[..., :n], axis=0)
    found = []
    for k, (low, high) in enumerate(boxes):
        extent = _TYPICAL_SHARE * (high - low)
        for index in np.flatnonzero(is_open):
            own, others = distances[:, k, 0, index], distances[:, k, 1:, index]
            moved = own[own > 0] if own.any() else others[others > 0]
            if len(moved):
                extent[index] = min(np.median(moved), max(extent[index], moved[0]))
        landmarks, come = orbits[:, k, :, :n].reshape(-1, n), distances[:, k].reshape(-1, n)
        found.append(Region(parameters[k], low, high, is_bounded, is_open, landmarks, come, extent))
    return found


def open_states(steady: Steady, scope: Scope) -> Array:
    """Those for which the box is only a guess."""
    low, high = np.array(list(scope.box.values())).T
    is_open = np.array([name not in scope.given for name in steady.model.state])
    is_open &= (low > steady.low) | (high < steady.high)
    is_open[steady.circles.indices] = False
    is_open[steady.held.counters] = False
    return is_open


def _box_at(steady: Steady, scope: Scope, parameters: Array) -> tuple[Array, Array]:
    low, high = np.array(list(scope.box.values())).T
    circles, names = steady.circles, list(steady.model.state)
    if len(circles):
        periods, lows = circles.turns(np.r_[steady.start, parameters])
        for index, period, first, is_tied in zip(circles.indices, periods, lows, circles.is_tied, strict=True):
            given = scope.given.get(names[index], (-np.inf, np.inf))
            turn = max(first, given[0]), min(first + period, given[1])
            if is_tied:  # a whole turn of it must be made up for by the others in its total
                turn = scope.given.get(names[index], (steady.start[index] - period, steady.start[index] + period))
            if turn[0] < turn[1]:
                low[index], high[index] = turn
    return low, high
