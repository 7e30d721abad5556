"""Finds every solution of a `Steady` equation in a box, by Newton's method from many starts."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from shoal._analysis.steady import Array, Steady
from shoal._model.box import Box, spread_points

MAX_ROOTS = 2000
_MOST_STARTS = 130_000
_MOST_SINGULAR = 12
_ROUNDING = np.finfo(float).eps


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
            _add_new(steady, roots, _newton(steady, points, low, high, typical), low, high, typical)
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
    near = centre + (even - centre) * 10 ** (-6 * np.linspace(0, 1, count)[:, None] ** 2)
    patterns = np.array(list(itertools.product((True, False), repeat=steady.n))[: 2**steady.n - 1])
    faces = np.where(np.resize(patterns, (count, steady.n)), centre, near[::-1] if skip else even)[: max(count // 2, 1)]
    usual = np.array([[steady.values[name] for name in steady.model.state]])
    points = np.vstack([usual, low, high, even, near, faces])
    points = np.hstack([points, np.broadcast_to(parameters, (len(points), len(parameters)))])
    if steady.period > 1:
        points = np.vstack([points, steady.image(points, 20)])
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def _beside(roots: list[Root], width: Array, count: int, parameters: int) -> Array:
    """Points at every small distance from the known roots, since others may be very close to them."""
    if not roots:
        return np.empty((0, len(width) + parameters))
    unit = spread_points(count, len(width) + 1)
    points = np.array([root.point for root in roots])[np.arange(count) * len(roots) // count]
    points[:, : len(width)] += (2 * unit[:, 1:] - 1) * width * 1e-10 ** unit[:, :1]
    return points


def _typical_residual(steady: Steady, points: Array) -> Array:
    """The size of each equation's terms, against which a residual is small or not."""
    residual = np.abs(steady.of_period(1).residual(points)[0]) + np.abs(points[:, : steady.n]) * steady.is_map
    usable = residual[np.isfinite(residual).all(axis=1)]
    if not len(usable):
        return np.full(steady.n, np.nan)
    return np.array([np.median(column[column > 0]) if column.any() else 1.0 for column in usable.T])


def _newton_steps(matrix: Array, residual: Array, width: Array) -> Array:
    steps = np.full_like(residual, np.nan)
    finite: Any = np.isfinite(matrix).all(axis=(1, 2)) & np.isfinite(residual).all(axis=1)
    matrix = np.where(finite[:, None, None], matrix * width, 1.0)
    rows = np.abs(matrix).max(axis=2) + 1e-300
    matrix, residual = matrix / rows[..., None], (residual / rows)[..., None]
    regular = finite & (np.abs(np.linalg.det(matrix)) > 1e-14)
    steps[regular] = -np.linalg.solve(matrix[regular], residual[regular])[..., 0]
    singular = finite & ~regular
    steps[singular] = -(np.linalg.pinv(matrix[singular], rcond=1e-14) @ residual[singular])[..., 0]
    return np.where((residual == 0).all(axis=1), 0.0, steps * width)


def _newton(steady: Steady, points: Array, low: Array, high: Array, typical: Array) -> Array:
    """The points that converge, the best first."""
    n, width = steady.n, high - low
    found, before = [], np.full(len(points), np.inf)
    for iteration in range(150):
        residual, derivative = steady.residual(points)
        step = _newton_steps(derivative[..., :n], residual, width)
        state = points[:, :n]
        size = (np.abs(step) / (np.abs(state) + 1e-9 * width)).max(axis=1)
        rounding = 1e-13 * (np.abs(derivative[..., :n]) @ np.abs(state)[..., None])[..., 0]
        small = (np.abs(residual) <= 1e-11 * typical + np.minimum(rounding, 1e-6 * typical)).all(axis=1)
        noisy = (np.abs(step) <= 1e-7 * np.abs(state) + 1e-14 * width).all(axis=1) & (size >= before)
        done = small & ((size <= 1e-15) | noisy)
        found.append(points[done])
        # A multiple root is approached slowly but surely. Anything else has had its chance after 40 steps.
        alive = ~done & np.isfinite(size) & (size > 0) & (small | (iteration < 40))
        step = step / np.maximum(1, 2 * (np.abs(step) / width).max(axis=1, keepdims=True))
        points = points.copy()
        points[:, :n] = np.clip(
            state + step, np.maximum(steady.low, low - width), np.minimum(steady.high, high + width)
        )
        points, before = points[alive], size[alive]
        if not len(points):
            break
    converged = np.vstack(found)
    return np.asarray(
        converged[np.argsort((np.abs(steady.residual(converged)[0]) / typical).max(axis=1), kind="stable")]
    )


def _add_new(steady: Steady, roots: list[Root], points: Array, low: Array, high: Array, typical: Array) -> None:
    n, width = steady.n, high - low
    points = points[((points[:, :n] >= low - 1e-12 * width) & (points[:, :n] <= high + 1e-12 * width)).all(axis=1)]

    def radius(root: Root) -> Array:
        return np.asarray(np.abs(root.blur) + 1e-9 * np.abs(root.point[:n]) + 1e-13 * width)

    def apart_from(root: Root) -> Array:
        apart = points
        for point in steady.orbit(root.point):
            apart = apart[(np.abs(apart[:, :n] - point[:n]) > radius(root) + 1e-9 * np.abs(point[:n])).any(axis=1)]
        return apart

    for root in roots:
        points = apart_from(root)
    while len(points) and len(roots) < MAX_ROOTS:
        root = _described(steady, points[0], width, typical)
        points = points[1:]
        points = apart_from(root)
        orbit = steady.orbit(root.point)
        crowded = root.singular and sum(known.singular for known in roots) >= _MOST_SINGULAR
        shorter = steady.least_period(root.point, 10 * radius(root)) < steady.period
        if not crowded and not shorter and steady.is_inside(orbit, 1e-12 * width).all():
            roots.append(root._replace(point=steady.tidied(orbit[np.lexsort(orbit[:, :n].T[::-1])[0]], width)))


def _described(steady: Steady, point: Array, width: Array, typical: Array) -> Root:
    """Measure the rounding error of the equations here, to see how far from `point` the true root may be."""
    n = steady.n
    shifts = np.zeros((9, len(point)))
    shifts[1:, :n] = 1e-11 * point[:n] * (spread_points(8, n) - 0.47)
    probes = point + shifts
    residuals, derivatives = steady.residual(probes)
    matrix = derivatives[0, :, :n]
    if not np.isfinite(matrix).all():
        return Root(point, 0 * width, False)
    noise = np.nan_to_num(np.abs(residuals - residuals[0] - (probes - point)[:, :n] @ matrix.T)).max(axis=0)
    noise += _ROUNDING * (np.abs(matrix) + np.eye(n) * steady.is_map) @ np.abs(point[:n]) + np.abs(residuals[0])
    _, sizes, directions = np.linalg.svd(matrix * width / typical[:, None])
    singular = sizes[-1] <= 1e-14 * sizes[0]
    reach = 10 * (noise / typical).max() / sizes[-1] if sizes[-1] else 1.0
    return Root(point, directions[-1] * width * min(reach, 1e-5), singular or reach > 1e-4)
