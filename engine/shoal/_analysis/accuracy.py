"""How well a solution is known: the error of each of its states, and whether it is a solution at all."""

from typing import NamedTuple

import numpy as np

from shoal._analysis.linear import invert, largest, solve
from shoal._analysis.steady import Steady
from shoal._analysis.tolerances import EPSILON, SAFETY
from shoal._arrays import Array

_MULTIPLICITY = 8  # near a root of multiplicity m, Newton's step is 1/m of the way to it
_LARGEST_ERROR = 1e-4  # of a state's size. A root that is known no better is one of a continuum.
_PROBES = 4.0 ** -np.arange(24)  # the shares of a singular root's linear error at which that error is tried again
_PUSH = 1e3  # errors away from a root, Newton's method must find the way back, or the root is only rounding


class Accuracy(NamedTuple):
    """Of a stack of solutions."""

    errors: Array  # of each state
    singular: Array  # the Jacobian is singular within that error
    steep: Array  # it flattens within that error, as it does beside a pole


def linear_error(inverse: Array, residual: Array, rounding: Array) -> Array:
    """How far the true solution can be in each coordinate, if the equations are linear that far (Skeel's bound)."""
    remaining = np.abs(inverse @ residual[..., None])
    return np.asarray(np.abs(inverse) @ rounding[..., None] + _MULTIPLICITY * remaining)[..., 0]


def accuracy(steady: Steady, points: Array, extent: Array) -> Accuracy:
    """`extent` has the states' sizes.

    At a multiple root the linear error means nothing. The true one is the distance at which it matches the linear
    error of the points that far away, in the direction that the equations hold least.
    """
    n = steady.n
    residual, derivative = steady.residual(points)
    sizes, noise = extent + np.abs(points[:, :n]), steady.noise(points, derivative)
    inverse, singular = invert(derivative[..., :n], sizes)
    errors = np.nan_to_num(linear_error(inverse, residual, steady.rounding(points)))
    singular |= largest(errors / sizes) > _LARGEST_ERROR

    # With the rounding of the point itself, which moves the Jacobian too.
    widest = np.nan_to_num(linear_error(inverse, residual, noise))
    causes = np.nan_to_num(inverse * (noise + _MULTIPLICITY * np.abs(residual))[:, None, :])
    weakest = causes[np.arange(len(points)), :, largest(causes / sizes[..., None], -2).argmax(axis=1)]
    share = 1 / np.maximum(1, largest(widest / (_LARGEST_ERROR * sizes)))[:, None]

    def probed(rows: Array, shares: Array) -> Array:
        sides = []
        for side in (-1, 1):
            beside = points[rows]
            beside[:, :n] += side * shares * weakest[rows]
            inverse = invert(steady.residual(beside)[1][..., :n], sizes[rows])[0]
            sides.append(linear_error(inverse, residual[rows], noise[rows]))
        return np.asarray(np.fmin(*sides))

    here, there = largest(widest / sizes), largest(probed(np.arange(len(points)), share) / sizes)
    singular |= there < here / 2
    (rows,) = np.nonzero(singular & widest.any(axis=1))
    if len(rows):
        rungs = share[rows] * _PROBES[:, None, None]
        ladder = [np.maximum(shares * widest[rows], probed(rows, shares)) for shares in rungs]
        errors[rows] = SAFETY * np.fmin.reduce([widest[rows], *ladder])
    errors = np.minimum(errors, _LARGEST_ERROR * sizes) + SAFETY * EPSILON * np.abs(points[:, :n])
    return Accuracy(errors, singular, there > 2 * here)


def are_isolated(steady: Steady, points: Array, errors: Array, extent: Array) -> Array:
    """Whether Newton's method comes back to each solution from beside it.

    It does not beside a pole, on a continuum, or far out where the equations underflow or round to zero.
    """
    n = steady.n
    is_zero = np.abs(points[:, :n]) <= errors
    push = np.where(is_zero, 0, _PUSH * errors)
    returns = np.zeros(len(points), bool)
    for side in (-1, 1):
        beside = points.copy()
        beside[:, :n] += side * push
        for _ in range(_MULTIPLICITY):
            residual, derivative = steady.residual(beside)
            beside[:, :n] -= solve(derivative[..., :n], residual, np.where(is_zero, 1, push))
        returns |= (is_zero | (np.abs(beside - points)[:, :n] <= push / 2)).all(axis=1)
    return np.asarray(returns & (errors < _LARGEST_ERROR * (extent + np.abs(points[:, :n]))).all(axis=1))
