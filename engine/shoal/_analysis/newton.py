"""Newton's method from many starts at once."""

from typing import Any

import numpy as np

from shoal._analysis.steady import Steady
from shoal._arrays import Array


def converged(steady: Steady, points: Array, low: Array, high: Array, typical: Array) -> Array:
    """The solutions that `points` lead to, the best first. `typical` is the size of each residual across the box."""
    n, width = steady.n, high - low
    found, before = [], np.full(len(points), np.inf)
    for iteration in range(400):
        residual, derivative = steady.residual(points)
        state = points[:, :n]
        step = _steps(derivative[..., :n], residual, width)
        size = (np.abs(step) / (np.abs(state) + 1e-30 * width)).max(axis=1)
        # Only the rounding error at the point itself says that a residual is zero. The box may be far too large.
        # Along a cycle that error can be magnified, so there a step that has stopped shrinking will do.
        done = (size >= before) | (size <= 1e-15)
        done &= (size < 1e-3) | (np.abs(residual) <= 1e-11 * typical).all(axis=1)
        if done.any():
            noise = steady.noise(points[done], derivative[done]) * np.where(
                size[done, None] < 1e-9, steady.period**4, 1
            )
            done[done] = (np.abs(residual[done]) <= noise).all(axis=1)
        found.append(points[done])
        # A multiple root is approached slowly but surely. Anything else has had its chance after 60 steps.
        promising = (iteration < 60) | (np.abs(residual) <= 1e-11 * typical).all(axis=1)
        alive = ~done & np.isfinite(size) & (size > 0) & promising
        state = state + step / np.maximum(1, 2 * (np.abs(step) / width).max(axis=1, keepdims=True))
        state = np.clip(state, np.maximum(steady.low, low - width), np.minimum(steady.high, high + width))
        points = steady.wrapped(np.c_[np.where(np.abs(state) < 1e-25 * width, 0.0, state), points[:, n:]])
        points, before = points[alive], size[alive]
        if not len(points):
            break
    solutions = np.vstack(found)
    errors = (np.abs(steady.residual(solutions)[0]) / typical).max(axis=1)
    return np.asarray(solutions[np.argsort(errors, kind="stable")])


def _steps(matrix: Array, residual: Array, width: Array) -> Array:
    steps, matrix = np.full_like(residual, np.nan), matrix * width
    rows = np.abs(matrix).max(axis=2) + 1e-300
    matrix, scaled = matrix / rows[..., None], (residual / rows)[..., None]
    columns = np.abs(matrix).max(axis=1) + 1e-300
    matrix = matrix / columns[:, None]
    finite: Any = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(scaled).all(axis=(1, 2))
    regular = finite & (np.abs(np.linalg.det(np.where(finite[:, None, None], matrix, 1.0))) > 1e-14)
    steps[regular] = -np.linalg.solve(matrix[regular], scaled[regular])[..., 0]
    singular = finite & ~regular
    steps[singular] = -(np.linalg.pinv(matrix[singular], rcond=1e-14) @ scaled[singular])[..., 0]
    return np.where((residual == 0).all(axis=1, keepdims=True), 0.0, steps / columns * width)
