"""Pseudo-arclength continuation: follows the curve on which n equations in n + 1 unknowns hold."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from shoal._arrays import Array

_LARGEST_STEP, _SMALLEST_STEP = 0.02, 1e-9
_LARGEST_TURN = 0.1  # radians in one step
_MOST_STEPS = 5000


class Lost(Exception):
    """The curve cannot be followed further."""


class Node(NamedTuple):
    point: Array
    tangent: Array  # of length 1, in units of the scale
    orientation: float  # passes through zero where another curve crosses this one


class Path:
    """`equations` gives the left sides and their derivative. Lengths and angles are measured in units of `scale`."""

    def __init__(self, equations: Callable[[Array], tuple[Array, Array]], scale: Array, wraps: Array) -> None:
        self.equations, self.scale = equations, scale
        self._wraps = np.r_[wraps, np.zeros(len(scale) - len(wraps))]  # the modulus of each state that has one

    def bordered(self, point: Array, direction: Array) -> tuple[Array, Array]:
        """The residual and the derivative with `direction` as a last row, each row scaled to size 1."""
        residual, derivative = self.equations(point)
        matrix = np.vstack([derivative * self.scale, direction])
        sizes = np.abs(matrix).max(axis=1) + 1e-300
        return np.append(residual, 0) / sizes, matrix / sizes[:, None]

    def corrected(self, guess: Array, direction: Array) -> Array | None:
        """Newton's method in the plane through `guess` across `direction`. None unless it converges."""
        point, before = guess, np.inf
        for _ in range(12):
            residual, matrix = self.bordered(point, direction)
            if not residual.any():
                return point
            try:
                step = np.linalg.solve(matrix, -residual)
            except np.linalg.LinAlgError:
                return None
            size = np.abs(step).max()
            if not size < before:  # rounding has the last word, or the method diverges
                return point if size < 1e-7 else None
            point, before = point + step * self.scale, size
            if size < 1e-11:
                return point
        return None

    def node(self, point: Array, direction: Array) -> Node | None:
        """`point` with the tangent that agrees with `direction`."""
        matrix = self.bordered(point, direction)[1]
        try:
            tangent = np.linalg.solve(matrix, np.eye(len(point))[-1])
        except np.linalg.LinAlgError:
            return None
        length = np.linalg.norm(tangent)
        return Node(point, tangent / length, np.linalg.det(matrix)) if np.isfinite(length) else None

    def null_directions(self, point: Array) -> Array:
        """The two directions that change the equations least, the tangent last."""
        matrix = self.equations(point)[1] * self.scale
        return np.asarray(np.linalg.svd(np.nan_to_num(matrix, posinf=0, neginf=0))[2][-2:])

    def between(self, start: Array, end: Array, fraction: float) -> Array:
        """The curve's point across the chord from `start` to `end`."""
        if fraction in (0, 1):
            return end if fraction else start
        point = self.corrected(start + fraction * (end - start), (end - start) / self.scale)
        if point is None:
            raise Lost("Newton's method did not converge")
        return point

    def steps(self, start: Node, gentle: Callable[[Node, Node], bool]) -> Iterator[tuple[Node, Node]]:
        """Pairs of neighbouring nodes, without end. `gentle` can ask for a shorter step between two points."""
        here, length = start, _LARGEST_STEP / 8
        for _ in range(_MOST_STEPS):
            guess = here.point + length * here.tangent * self.scale
            point = self.corrected(guess, here.tangent)
            there = None if point is None else self.node(point, here.tangent)
            if there is not None:
                drift = np.linalg.norm((there.point - guess) / self.scale) / length
                turn = max(drift, np.arccos(min(1.0, float(there.tangent @ here.tangent))))
                # At a kink the angle stays however short the step, so a very short one may take it.
                if (turn < _LARGEST_TURN and gentle(here, there)) or (length < 1e-7 and drift < 100):
                    yield here, there
                    far = max(1.0, np.abs((there.point - start.point) / self.scale).max())
                    here, length = there, min(length * (1.6 if turn < _LARGEST_TURN / 2 else 1), _LARGEST_STEP * far)
                    continue
            length /= 2
            if length < _SMALLEST_STEP:
                raise Lost("Newton's method did not converge")
        raise Lost(f"it was still going after {_MOST_STEPS:,} steps")

    def passes(self, points: Array, target: Array) -> bool:
        """Whether the curve through `points` goes through `target`, and not just near it."""
        targets = target - self._wraps * np.round((target - points[:-1]) / np.where(self._wraps > 0, self._wraps, 1))
        chords, offsets = np.diff(points, axis=0) / self.scale, (targets - points[:-1]) / self.scale
        squares = (chords**2).sum(axis=1) + 1e-300
        fractions = (chords * offsets).sum(axis=1) / squares
        misses = np.linalg.norm(offsets - np.clip(fractions, 0, 1)[:, None] * chords, axis=1)
        for k in np.flatnonzero(misses <= 0.05 * np.sqrt(squares) + 1e-9):
            point = self.corrected(points[k] + fractions[k] * (points[k + 1] - points[k]), chords[k])
            if misses[k] < 1e-8 or (point is not None and np.abs((point - targets[k]) / self.scale).max() < 1e-6):
                return True
        return False


def zero_between(function: Callable[[float], float], tolerance: float = 1e-14) -> float:
    """Where in [0, 1] `function` changes sign."""
    from scipy.optimize import brentq  # slow to import, and a sweep has no use for it

    try:
        return float(brentq(function, 0, 1, xtol=tolerance, maxiter=200))
    except (ValueError, RuntimeError):
        raise Lost("a change of sign could not be located") from None
