"""Newton's method from many starts at once."""

import numpy as np

from shoal._analysis.linear import largest, solve
from shoal._analysis.steady import Steady
from shoal._arrays import Array

_PATIENCE = 50  # steps; after them only a start whose steps keep shrinking goes on, as they do near a multiple root
_MOST_STEPS = 400
_SHRINKING = 0.99
_NEAR = 1e-3  # a step that is this share of the state leads to a root of the state's own magnitude
# A state that tends to zero is never within its own rounding error of the root, so it is set to zero: when a step
# cancels all but this share of it, or when it has fallen to this share of the size of the region it started in.
_CANCELLED, _VANISHED = 1e-13, 1e-25


def converged(steady: Steady, points: Array, reach: Array, longest: Array, bounds: tuple[Array, Array]) -> Array:
    """The solutions that `points` lead to, within `bounds`.

    `reach` has the size of the region round each start, and no step is longer than `longest` times that.
    """
    n = steady.n
    found, before = [points[:0]], np.full(len(points), np.inf)
    for iteration in range(_MOST_STEPS):
        residual, derivative = steady.residual(points)
        state = points[:, :n]
        step = np.where(largest(residual)[:, None] == 0, 0.0, -solve(derivative[..., :n], residual, reach))
        size = largest(step / reach)
        moved = state + step / np.maximum(1, size / longest)[:, None]
        moved[np.abs(moved) < np.maximum(_CANCELLED * np.abs(state), _VANISHED * reach)] = 0
        moved = np.clip(moved, *bounds)
        stuck = largest(moved - state) == 0
        # Only the rounding error at the point itself says that a residual is zero. The box may be far too large.
        done = (size >= before) | stuck
        if done.any():
            done[done] = (np.abs(residual[done]) <= steady.noise(points[done], derivative[done])).all(axis=1)
            found.append(points[done])
        alive = ~done & ~stuck & np.isfinite(size)
        if iteration >= _PATIENCE:
            # From very far out every polynomial looks like a multiple root at zero, and others start nearer.
            is_near = np.isfinite(longest) | (np.abs(step) <= _NEAR * np.abs(state)).all(axis=1)
            alive &= is_near & (size < _SHRINKING * before)
        if not alive.any():
            break
        points = steady.circles.wrapped(np.hstack([moved, points[:, n:]])[alive])
        reach, longest, before = reach[alive], longest[alive], size[alive]
    return np.vstack(found)
