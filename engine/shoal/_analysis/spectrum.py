"""Eigenvalues and multipliers, each with its own error.

The error is measured: the point is moved by its error and all that is rounded by a few roundings, in several ways, and
the eigenvalues are computed again. Unlike a condition number, this holds at double eigenvalues too.
"""

import functools
from typing import NamedTuple

import numpy as np

from shoal._analysis import linear
from shoal._analysis.steady import Steady
from shoal._analysis.tolerances import EPSILON, SAFETY
from shoal._arrays import Array

_TRIALS = 3  # one pattern of errors can happen to leave an eigenvalue where it is; three hardly can


class Spectrum(NamedTuple):
    """Without the directions of totals and counters. Those that are most surely unstable come first."""

    values: Array
    errors: Array
    rates: Array  # the distance beyond the stability boundary

    @property
    def margins(self) -> Array:
        """Positive for each eigenvalue that is unstable by more than its error."""
        return np.asarray(self.rates - self.errors)

    @property
    def unstable(self) -> int:
        return int((self.margins > 0).sum())

    @property
    def is_neutral(self) -> Array:
        return np.asarray(np.abs(self.rates) <= self.errors)

    @property
    def is_complex(self) -> Array:
        return np.asarray(np.abs(self.values.imag) > self.errors)


def eigenvalues(steady: Steady, point: Array) -> Array:
    """Without the directions of totals and counters, the least stable first. NaN where there is no derivative."""
    return _least_stable_first(steady, _of_matrix(steady.jacobian(point)))


def all_eigenvalues(steady: Steady, point: Array) -> Array:
    """One for each state, as results list them."""
    return _least_stable_first(steady, np.r_[eigenvalues(steady, point), np.full(len(steady.held), steady.neutral)])


def spectrum(steady: Steady, point: Array, error: Array) -> Spectrum:
    """At a solution whose states are known to within `error`."""
    n = steady.n
    weights = _weights(n * (1 + len(point) + n) + len(steady.model.parameters))
    points = np.repeat(point[None], len(weights), axis=0)
    points[:, :n] += weights[:, :n] * error
    with np.errstate(all="ignore"):
        matrices = steady.jacobian(points, 1 + SAFETY * EPSILON * weights)
    finite = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    if not finite[0]:
        values = _of_matrix(matrices[0])
        return Spectrum(values, np.zeros(len(values)), steady.rates(values))
    # Beyond the end of the equations there is no trial, and beyond a kink a false one. So of each pair of opposite
    # trials, the one that changes less counts.
    found = linear.eigenvalues(np.where(finite[:, None, None], matrices, matrices[0]))
    values = found[0]
    changes = np.where(finite[1:, None], np.abs(found[1:, None, :] - values[:, None]).min(axis=-1), np.inf)
    changes = np.minimum(changes[:_TRIALS], changes[_TRIALS:])
    errors = SAFETY * (np.where(changes < np.inf, changes, 0).max(axis=0) + EPSILON * np.abs(values))
    rates = steady.rates(values)
    order = np.argsort(errors - rates, kind="stable")
    return Spectrum(values[order], errors[order], rates[order])


@functools.cache
def _weights(count: int) -> Array:
    """A row of zeros, rows of arbitrary numbers of about size one, and their opposites."""
    random = np.random.default_rng(0)
    trials = random.uniform(0.5, 1, (_TRIALS, count)) * random.choice([-1, 1], (_TRIALS, count))
    return np.vstack([np.zeros(count), trials, -trials])


def _of_matrix(matrix: Array) -> Array:
    if len(matrix) == 1:
        return np.asarray(matrix[0], complex)
    return linear.eigenvalues(matrix) if np.isfinite(matrix).all() else np.full(len(matrix), np.nan, complex)


def _least_stable_first(steady: Steady, values: Array) -> Array:
    return np.asarray(values[np.lexsort((-values.imag, -steady.rates(values)))])
