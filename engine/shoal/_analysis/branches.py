"""Follows every branch of equilibria or cycles across the range of one parameter."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shoal._analysis.continuation import Lost, Node, Path
from shoal._analysis.events import KINK, Event, find_events, is_gentle
from shoal._analysis.roots import find_roots
from shoal._analysis.steady import Steady
from shoal._analysis.walk import Walk, Walker, state_scale
from shoal._arrays import Array
from shoal._model.box import Box

MAX_BRANCHES = 100


class BranchWalker(Walker):
    def __init__(self, steady: Steady, scale: Array, span: tuple[float, float]) -> None:
        super().__init__(steady, Path(steady.residual, scale, steady.wraps), [span])

    def is_gentle(self, here: Node, there: Node) -> bool:
        if abs(there.orientation) < 0.05 * abs(here.orientation):
            return False  # right beside a crossing, tangents are mostly rounding error
        if here.orientation * there.orientation < 0 and not self.steady.model._system.kinks:
            # A long step can jump between two branches that only come close, which looks just like a crossing.
            try:
                return all(event.kind != KINK for event in self.events(here, there))
            except Lost:
                return False
        return is_gentle(self.steady, here.point, there.point)

    def events(self, here: Node, there: Node) -> list[Event]:
        return find_events(self.steady, self.path, here, there)

    def ends_at(self, event: Event) -> bool:
        return event.period < self.steady.period  # beyond it lies the same cycle in its other phase

    def seeds_beside(self, point: Array, along: Array) -> list[Array]:
        """Points on the other branch through a branch point, where the known one has the direction `along`."""
        plane = self.path.null_directions(point)
        across = plane.T @ (np.array([[0, 1], [-1, 0]]) @ (plane @ (along / self.path.scale)))
        across = across / (np.linalg.norm(across) + 1e-300)
        seeds = [self.path.corrected(point + side * across * self.path.scale, across) for side in (1e-3, -1e-3)]
        return [
            seed
            for seed in seeds
            if seed is not None
            and self.is_valid(seed)
            and self.steady.least_period(seed, 1e-6 * self.path.scale[:-1]) == self.steady.period
        ]


class Diagram(NamedTuple):
    branches: list[tuple[BranchWalker, Walk]]
    events: list[Event]
    notes: list[str]

    @property
    def scale(self) -> Array:
        """The sizes of the states and of the range. There must be a branch."""
        return self.branches[0][0].path.scale


def trace_branches(fixed: Steady, periods: Sequence[int], span: tuple[float, float], box: Box, cuts: int) -> Diagram:
    """Seeds come from searches at `cuts` values across `span`, and from each point where a branch splits."""
    values = _cuts(span, cuts)
    steadies = {period: fixed.of_period(period) for period in periods}
    seeds: deque[tuple[int, Array]] = deque()
    notes: list[str] = []
    for period, steady in steadies.items():
        for value in values:
            search = find_roots(steady, box, np.array([value]), starts=100 * steady.n * min(period, 8))
            seeds += [(period, root.point) for root in search.roots if not root.singular]
            notes += search.notes
    diagram = Diagram([], [], notes)
    if not seeds:
        return diagram
    widths = np.diff(list(box.values()))[:, 0]
    orbits = [phase for period, seed in seeds for phase in steadies[period].orbit(seed)]
    scale = np.r_[state_scale(orbits, widths), span[1] - span[0]]
    walkers = {period: BranchWalker(steady, scale, span) for period, steady in steadies.items()}
    with np.errstate(all="ignore"):
        while seeds:
            period, seed = seeds.popleft()
            walker = walkers[period]
            if any(other is walker and walker.covers(walk, seed) for other, walk in diagram.branches):
                continue
            if len(diagram.branches) == MAX_BRANCHES:
                notes.append(f"Only the first {MAX_BRANCHES} branches are followed. Use a smaller box or range.")
                break
            walk = walker.both_ways(seed)
            diagram.branches.append((walker, walk))
            notes += walk.notes
            for event in walk.events:
                _add_event(diagram, walker, event)
                split = {"branch": period, "flip": 2 * event.period}.get(event.kind)
                if split in walkers and event.period == period:
                    k = np.abs((walk.points - event.point) / scale).sum(axis=1).argmin()
                    along = walk.points[min(k + 1, len(walk.points) - 1)] - walk.points[max(k - 1, 0)]
                    seeds += [(split, point) for point in walkers[split].seeds_beside(event.point, along)]
    diagram.events.sort(key=lambda event: tuple(event.point[::-1]))
    return diagram


def _cuts(span: tuple[float, float], count: int) -> Array:
    """Across `span`, and at smaller orders of magnitude within it, but off the round values of many bifurcations."""
    low, high = span
    values = low + (high - low) * np.r_[np.linspace(0.0137, 0.9881, count - 2), 1.37e-7, 1 - 1.19e-7]
    magnitudes = max(-low, high) * 0.0713 * 0.07 ** np.arange(count // 3)
    small = np.r_[magnitudes, -magnitudes]
    return np.r_[values, small[(small > low) & (small < high)]]


def _add_event(diagram: Diagram, walker: BranchWalker, event: Event) -> None:
    if event.kind == KINK:
        cause = "at a kink of the equations" if walker.steady.model._system.kinks else "in a way that is not resolved"
        diagram.notes.append(f"Stability changes {cause}, near {walker.place(event.point)}.")
        return
    steady, scale = walker.steady.of_period(event.period), walker.path.scale
    orbit = steady.orbit(event.point)
    alike = (known for known in diagram.events if (known.kind, known.period) == (event.kind, event.period))
    if any(
        (
            np.abs(np.c_[steady.difference(orbit, known.point), (orbit - known.point)[:, -1]] / scale).max(axis=1)
            < 1e-6
        ).any()
        for known in alike
    ):
        return
    diagram.events.append(event._replace(point=steady.tidied(orbit[orbit[:, 0].argmin()], scale[:-1])))
