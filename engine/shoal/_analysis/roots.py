"""Finds every solution of a `Steady` equation in a box, by Newton's method from many starts."""

import itertools
from typing import NamedTuple

import numpy as np

from shoal._analysis.newton import converged
from shoal._analysis.steady import Steady
from shoal._arrays import Array
from shoal._model.box import Box, spread_points

MAX_ROOTS = 2000
_MOST_STARTS = 130_000
_MOST_SINGULAR = 12


class Root(NamedTuple):
    point: Array
    blur: Array  # the offset within which rounding hides it
    singular: bool


class Search(NamedTuple):
    roots: list[Root]
    notes: list[str]


def find_roots(steady: Steady, box: Box, parameters: Array, starts: int) -> Search:
    """Use more and more starts, until a round of them finds nothing new."""
    low, high = np.array(list(box.values())).T
    roots: list[Root] = []
    used = 0
    with np.errstate(all="ignore"):
        while True:
            known, count = len(roots), max(starts, 2 * used)
            points = _starts(steady, low, high, parameters, used, count)
            typical = _typical_residual(steady, points)
            points = np.vstack([points, _beside(roots, high - low, count // 2, len(parameters))])
            _add_new(steady, roots, converged(steady, points, low, high, typical), low, high, typical)
            crowded = sum(root.singular for root in roots) >= _MOST_SINGULAR
            if crowded or (used and len(roots) == known) or used > _MOST_STARTS or len(roots) >= MAX_ROOTS:
                break
            used += count
    notes = []
    if crowded:
        notes.append(
            "The solutions are not isolated: they fill a line or a surface, and only a few of those are listed."
        )
    elif len(roots) > known:
        notes.append("The search was still finding solutions when it stopped, so there may be more. Use a smaller box.")
    if not np.isfinite(typical).all() and not len(parameters):
        notes.append("The equations are not finite anywhere in the box. Check the parameters and the box.")
    return Search(sorted(roots, key=lambda root: [float(f"{value:.9g}") for value in root.point]), notes)


def _starts(steady: Steady, low: Array, high: Array, parameters: Array, skip: int, count: int) -> Array:
    """Points through the box, crowded towards zero, on the planes where states are zero, and on a map's orbits."""
    unit = spread_points(skip + count, steady.n)[skip:]
    even, centre = low + unit * (high - low), np.clip(0, low, high)
    near = centre + (even - centre) * 10 ** (-15 * np.linspace(0, 1, count)[:, None] ** 3)
    patterns = np.array(list(itertools.product((True, False), repeat=steady.n))[: 2**steady.n - 1])
    faces = np.where(np.resize(patterns, (count, steady.n)), centre, near[::-1] if skip else even)[: max(count // 2, 1)]
    usual = np.array([[steady.values[name] for name in steady.model.state]])
    points = np.vstack([usual, low, high, even, near, faces])
    points = np.hstack([points, np.broadcast_to(parameters, (len(points), len(parameters)))])
    if steady.period > 1:
        points = np.vstack([points, steady.image(points, 20)])
    return steady.wrapped(points[np.isfinite(points).all(axis=1)])


def _beside(roots: list[Root], width: Array, count: int, parameters: int) -> Array:
    """Points at every small distance from the known roots, since others may be very close to them."""
    if not roots:
        return np.empty((0, len(width) + parameters))
    unit = spread_points(count, len(width) + 1)
    points = np.array([root.point for root in roots])[np.arange(count) * len(roots) // count]
    points[:, : len(width)] += (2 * unit[:, 1:] - 1) * width * 1e-14 ** unit[:, :1]
    return points


def _typical_residual(steady: Steady, points: Array) -> Array:
    """The size of each equation's terms, against which a residual is small or not."""
    residual = np.abs(steady.of_period(1).residual(points)[0]) + np.abs(points[:, : steady.n]) * steady.is_map
    usable = residual[np.isfinite(residual).all(axis=1)]
    if not len(usable):
        return np.full(steady.n, np.nan)
    return np.array([np.median(column[column > 0]) if column.any() else 1.0 for column in usable.T])


def _add_new(steady: Steady, roots: list[Root], points: Array, low: Array, high: Array, typical: Array) -> None:
    n, width = steady.n, high - low
    slack = 1e-12 * (np.abs(low) + np.abs(high))
    points = points[((points[:, :n] >= low - slack) & (points[:, :n] <= high + slack)).all(axis=1)]
    for root in roots:
        points = _apart_from(steady, points, root.point, width)
    while len(points) and len(roots) < MAX_ROOTS:
        root = _described(steady, points[0], width, typical)
        points, orbit = _apart_from(steady, points[1:], root.point, width), steady.wrapped(steady.orbit(root.point))
        crowded = root.singular and sum(known.singular for known in roots) >= _MOST_SINGULAR
        same = 10 * np.abs(root.blur) + 1e-9 * np.ptp(orbit[:, :n], axis=0) + 1e-12 * np.abs(orbit[:, :n]).max(axis=0)
        shorter = steady.least_period(root.point, same + 1e-12 * steady.wraps) < steady.period
        if not crowded and not shorter and steady.is_inside(orbit, slack).all():
            roots.append(root._replace(point=steady.tidied(orbit[np.lexsort(orbit[:, :n].T[::-1])[0]], width)))


def _apart_from(steady: Steady, points: Array, root: Array, width: Array) -> Array:
    """The `points` that are other roots. Two are one if the equations hold, to rounding, between them as well."""
    for phase in steady.orbit(root):
        gaps = np.zeros_like(points)
        gaps[:, : steady.n] = steady.difference(points, phase)
        sizes = np.abs(gaps[:, : steady.n])
        same = (sizes <= 1e-10 * (np.abs(phase[: steady.n]) + steady.wraps)).all(axis=1)
        (near,) = np.nonzero(~same & (sizes <= 1e-3 * width).all(axis=1))
        between = phase + np.array([0.0, 0.29, 0.63, 1.0])[:, None, None] * gaps[near]
        residuals, derivatives = steady.residual(between)
        allowed = 10 * steady.noise(between, derivatives).max(axis=0) + 10 * np.abs(residuals[[0, -1]]).max(axis=0)
        same[near] = (np.abs(residuals) <= allowed).all(axis=(0, 2))
        points = points[~same]
    return points


def _described(steady: Steady, point: Array, width: Array, typical: Array) -> Root:
    """Say how far from `point` rounding may have left the true root."""
    residual, derivative = steady.residual(point)
    matrix = derivative[:, : steady.n] * width / typical[:, None]
    if not np.isfinite(matrix).all():
        return Root(point, 0 * width, False)
    _, sizes, directions = np.linalg.svd(matrix)
    noise = ((steady.noise(point, derivative) + np.abs(residual)) / typical).max()
    blur, most = directions[-1] * width * 3 * noise / (sizes[-1] + 1e-300), 1e-4 * np.abs(point[: steady.n])
    return Root(
        point, np.clip(blur, -most, most), sizes[-1] <= 1e-14 * sizes[0] and _is_flat(derivative[:, : steady.n])
    )


def _is_flat(matrix: Array) -> bool:
    """Whether `matrix` is singular, and not merely in very unequal units."""
    for axis in (1, 0):
        matrix = matrix / (np.abs(matrix).max(axis=axis, keepdims=True) + 1e-300)
    return bool(np.linalg.svd(matrix, compute_uv=False)[-1] <= 1e-12)
