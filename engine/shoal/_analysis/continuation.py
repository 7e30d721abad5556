"""Pseudo-arclength continuation: follows the curve on which n equations in n + 1 unknowns hold.

Lengths are shares of the scale: of each state's size, and of each parameter's range.
"""

import copy
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from shoal._analysis.scales import Scales
from shoal._analysis.steady import Steady
from shoal._analysis.tolerances import TINY
from shoal._arrays import Array

_LARGEST_STEP, _SMALLEST_STEP = 0.02, 1e-9
_FAR, _LARGEST_FAR_STEP = 10, 0.1  # this many sizes from the seeds' centre, a curve need not be drawn as finely
_LARGEST_TURN = 0.1  # radians in one step
_KINK_STEP = 1e-7  # at a kink the angle stays however short the step, so one as short as this may take any
_KINK_DRIFT = 100  # the lengths of such a step that it may end up from its aim
_MOST_STEPS = 5000
_CORRECTIONS = 12
_CONVERGED = 1e-11  # after a correction this small, the next would be lost in rounding
_STALLED = 0.1  # of the resolution; corrections that stop shrinking below it are rounding, and above it divergence
_NEAR_CHORD = 0.05  # of its length; a curve that turns by _LARGEST_TURN stays four times closer


class Lost(Exception):
    """The curve cannot be followed further."""


class Node(NamedTuple):
    point: Array
    tangent: Array  # of length 1, in units of the scale
    orientation: float  # passes through zero where another curve crosses this one


class Path:
    """`equations` gives the left sides and their derivative. `widths` are those of the parameters' ranges."""

    def __init__(
        self, steady: Steady, equations: Callable[[Array], tuple[Array, Array]], scales: Scales, widths: Array
    ) -> None:
        self._steady, self.equations, self.scales, self._widths = steady, equations, scales, widths
        self.scale = np.r_[scales.sizes, widths]

    @property
    def is_far(self) -> bool:
        return bool((self.scale[: self._steady.n] > _FAR * self.scales.sizes).any())

    def around(self, point: Array) -> "Path":
        """The same curve, measured in the scale at `point`."""
        sizes = self.scales.at(point)
        if np.array_equal(sizes, self.scale[: len(sizes)]):
            return self
        other = copy.copy(self)
        other.scale = np.r_[sizes, self._widths]
        return other

    def offsets(self, points: Array, origins: Array) -> Array:
        """From `origins` to `points`, with angles taken the shorter way round."""
        n = self._steady.n
        return np.concatenate([self._steady.difference(points, origins), points[..., n:] - origins[..., n:]], axis=-1)

    def distance(self, points: Array, origin: Array) -> Array:
        return np.asarray(np.abs(self.offsets(points, origin) / self.scale).max(axis=-1))

    def bordered(self, point: Array, direction: Array) -> tuple[Array, Array, Array]:
        """The residual and the derivative with `direction` as a last row, each row over its size; and the sizes."""
        residual, derivative = self.equations(point)
        matrix, side = np.empty((len(point), len(point))), np.zeros(len(point))
        matrix[:-1], matrix[-1], side[:-1] = derivative * self.scale, direction, residual
        sizes = np.abs(matrix).max(axis=1) + TINY
        return side / sizes, matrix / sizes[:, None], sizes

    def corrected(self, guess: Array, direction: Array) -> Array | None:
        """Newton's method in the plane through `guess` across `direction`. None unless it converges."""
        point, before = guess, np.inf
        for _ in range(_CORRECTIONS):
            residual, matrix, _ = self.bordered(point, direction)
            if not residual.any():
                return point
            try:
                step = np.linalg.solve(matrix, -residual)
            except np.linalg.LinAlgError:
                return None
            size = np.abs(step).max()
            if not size < before:
                return point if size < _STALLED * self.scales.resolution else None
            point, before = point + step * self.scale, size
            if size < max(_CONVERGED, self.scales.precision):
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
        # Each row's size is taken beside the point too, since a row may vanish where branches cross.
        beside = point + _LARGEST_STEP * self.scale * np.cos(np.arange(len(point)))
        matrix, other = (
            np.nan_to_num(self.equations(each)[1] * self.scale, posinf=0, neginf=0) for each in (point, beside)
        )
        sizes = np.abs(np.hstack([matrix, other])).max(axis=1, keepdims=True) + TINY
        return np.asarray(np.linalg.svd(matrix / sizes)[2][-2:])

    def passes(self, points: Array, targets: Array) -> bool:
        """Whether the curve through `points` goes through one of `targets`, and not just near it."""
        starts, resolution = points[:-1], self.scales.resolution
        scale = np.hstack([self.scales.at(starts), np.broadcast_to(self._widths, (len(starts), len(self._widths)))])
        chords, offsets = np.diff(points, axis=0) / scale, self.offsets(targets[:, None], starts) / scale
        squares = (chords**2).sum(axis=-1) + TINY
        fractions = (chords * offsets).sum(axis=-1) / squares
        misses = np.linalg.norm(offsets - np.clip(fractions, 0, 1)[..., None] * chords, axis=-1)
        for target, k in np.argwhere(misses <= _NEAR_CHORD * np.sqrt(squares) + _SMALLEST_STEP):
            if misses[target, k] < self.scales.coincidence:
                return True
            path = self.around(starts[k])
            point = path.corrected(starts[k] + fractions[target, k] * (points[k + 1] - starts[k]), chords[k])
            if point is not None and path.distance(point, targets[target]) < resolution:
                return True
        return False


class Step(NamedTuple):
    """Two neighbouring nodes, and the path in whose scale they are measured."""

    path: Path
    here: Node
    there: Node

    @property
    def chord(self) -> Array:
        return np.asarray(self.there.point - self.here.point)

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.chord / self.path.scale))

    def at(self, fraction: float) -> Array:
        """The curve's point across that share of the chord."""
        if fraction in (0, 1):
            return self.there.point if fraction else self.here.point
        across, guess = self.chord / self.path.scale, self.here.point + fraction * self.chord
        if 0 < fraction < 1:
            # Hermite's cubic, since beside a crossing the chord itself can be nearer to the other branch.
            bulge = (1 - fraction) * self.here.tangent - fraction * self.there.tangent
            bulge -= across * (bulge @ across) / (across @ across)
            guess += fraction * (1 - fraction) * self.length * bulge * self.path.scale
        point = self.path.corrected(guess, across)
        if point is None:
            raise Lost("Newton's method did not converge")
        return point


def steps(path: Path, start: Node, gentle: Callable[[Step], bool]) -> Iterator[Step]:
    """Along the curve, without end. `gentle` can ask for a shorter step."""
    here, length = start, _LARGEST_STEP / 8
    for _ in range(_MOST_STEPS):
        guess = here.point + length * here.tangent * path.scale
        point = path.corrected(guess, here.tangent)
        there = None if point is None else path.node(point, here.tangent)
        if there is not None:
            drift = np.linalg.norm((there.point - guess) / path.scale) / length
            turn = max(drift, np.arccos(min(1.0, float(there.tangent @ here.tangent))))
            step = Step(path, here, there)
            if (turn < _LARGEST_TURN and gentle(step)) or (length < _KINK_STEP and drift < _KINK_DRIFT):
                yield step
                longest = _LARGEST_FAR_STEP if path.is_far else _LARGEST_STEP
                length = min(length * (1.6 if turn < _LARGEST_TURN / 2 else 1), longest)
                path, here = _rescaled(path, there)
                continue
        length /= 2
        if length < _SMALLEST_STEP:
            raise Lost("Newton's method did not converge")
    raise Lost(f"it was still going after {_MOST_STEPS:,} steps")


def _rescaled(path: Path, here: Node) -> tuple[Path, Node]:
    local = path.around(here.point)
    node = None if local is path else local.node(here.point, here.tangent * path.scale / local.scale)
    return (path, here) if node is None else (local, node)


def zero_between(function: Callable[[float], float], tolerance: float = 1e-14) -> float:
    """Where in [0, 1] `function` changes sign."""
    from scipy.optimize import brentq  # slow to import, and a sweep has no use for it

    try:
        return float(brentq(function, 0, 1, xtol=tolerance, maxiter=200))
    except (ValueError, RuntimeError):
        raise Lost("a change of sign could not be located") from None
