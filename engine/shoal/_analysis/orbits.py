"""Rough orbits, which show the sizes of the states and lead to the attractors wherever they lie."""

import numpy as np

from shoal._analysis.linear import largest, solve
from shoal._analysis.steady import Steady
from shoal._analysis.tolerances import TINY
from shoal._arrays import Array

_STEPS = 64
_LARGEST_CORRECTION = 0.5  # of the way come so far; a step that is more nonlinear is tried again shorter
_LARGEST_GROWTH = 0.5  # the step times the fastest unstable rate; an implicit step that is longer runs backwards


def rough_orbits(steady: Steady, starts: Array) -> Array:
    """Points along the orbit of each start, as time × start × coordinate. A lost orbit stays at its last good point."""
    steady = steady.of_period(1)
    return _of_map(steady, starts) if steady.is_map else _of_flow(steady, starts)


def _of_map(steady: Steady, points: Array) -> Array:
    orbits = [points]
    for count in range(_STEPS):
        later = steady.image(orbits[-1], 1 + count**2 // _STEPS)  # ever sparser, to follow a slow drift
        good = np.isfinite(later).all(axis=1) & steady.is_inside(later, np.zeros(steady.n))
        orbits.append(np.where(good[:, None], later, orbits[-1]))
    return np.array(orbits)


def _of_flow(steady: Steady, points: Array) -> Array:
    """By linearly implicit Euler steps, as long as the nonlinearity allows (pseudo-transient continuation).

    They cross any range of time scales in a few dozen steps.
    """
    n, orbits = steady.n, [points]
    rates, derivative = steady.motion(points)
    fastest = largest(_eigenvalues(derivative[..., :n]))
    length, travelled = 1 / np.where(fastest > 0, fastest, 1), np.zeros((len(points), n))
    for _ in range(_STEPS):
        growth = _eigenvalues(derivative[..., :n]).real.max(axis=1)
        length = np.minimum(length, _LARGEST_GROWTH / np.maximum(growth, TINY))
        matrices, units = np.eye(n) / length[:, None, None] - derivative[..., :n], np.where(travelled > 0, travelled, 1)
        step = solve(matrices, rates, units)
        later = np.hstack([np.clip(points[:, :n] + step, steady.low, steady.high), points[:, n:]])
        later_rates, later_derivative = steady.motion(later)
        correction = np.abs(solve(matrices, later_rates - step / length[:, None], units))
        is_small = (correction <= _LARGEST_CORRECTION * (travelled + np.abs(step))) | (travelled + np.abs(step) == 0)
        good = is_small.all(axis=1) & np.isfinite(correction).all(axis=1)
        points, rates = np.where(good[:, None], later, points), np.where(good[:, None], later_rates, rates)
        derivative = np.where(good[:, None, None], later_derivative, derivative)
        travelled = np.maximum(travelled, np.abs(points - orbits[0])[:, :n])
        length *= np.where(good, 4, 1 / 4)
        orbits.append(points)
    return np.array(orbits)


def _eigenvalues(matrices: Array) -> Array:
    return np.linalg.eigvals(np.where(np.isfinite(matrices), matrices, 0))
