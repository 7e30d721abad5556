"""Walks a curve in both directions from a seed, to the ends of the parameter ranges or of the domain."""

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shoal._analysis.continuation import Lost, Node, Path
from shoal._analysis.events import Event
from shoal._analysis.steady import Steady
from shoal._arrays import Array
from shoal._results.stored import values_text

_FAR = 1e4  # scales away, a curve is taken to run off to infinity


class Walk(NamedTuple):
    points: Array
    events: list[Event]
    notes: list[str]


class Walker:
    def __init__(self, steady: Steady, path: Path, ranges: Sequence[tuple[float, float]]) -> None:
        self.steady, self.path = steady, path
        self.low, self.high = np.array(ranges).T

    # What a kind of curve adds to the walk.

    def is_gentle(self, here: Node, there: Node) -> bool:
        return True

    def events(self, here: Node, there: Node) -> list[Event]:
        return []

    def ends_at(self, event: Event) -> bool:
        return False

    def is_valid(self, point: Array) -> bool:
        n, scale = self.steady.n, self.path.scale
        slack = 1e-12 * scale[n:]
        return bool(
            ((point[n:] >= self.low - slack) & (point[n:] <= self.high + slack)).all()
            and (np.abs(point[:n]) < _FAR * scale[:n]).all()
            and self.steady.is_inside(self.steady.orbit(point), 1e-10 * scale[:n]).all()
            and self._holds_when_wrapped(point)
        )

    def _holds_when_wrapped(self, point: Array) -> bool:
        """Past the seam of a `mod`, a curve goes on only if the map is the same on both sides."""
        n, wrapped = self.steady.n, self.steady.wrapped(point)
        if np.array_equal(wrapped, point):
            return True
        return bool((np.abs(self.steady.residual(wrapped)[0]) < 1e-7 * self.path.scale[:n]).all())

    def covers(self, walk: Walk, point: Array) -> bool:
        """Whether `walk` has been through `point`, in any phase of its cycle."""
        return len(walk.points) > 1 and any(self.path.passes(walk.points, phase) for phase in self.steady.orbit(point))

    def both_ways(self, seed: Array) -> Walk:
        tangent = self.path.null_directions(seed)[-1]
        tangent = tangent if tangent[self.steady.n] >= 0 else -tangent
        forward, closed = self.one_way(seed, tangent)
        if closed:
            return forward
        back = self.one_way(seed, -tangent)[0]
        return Walk(
            np.vstack([back.points[:0:-1], forward.points]), back.events + forward.events, back.notes + forward.notes
        )

    def one_way(self, seed: Array, direction: Array) -> tuple[Walk, bool]:
        """The walk, and whether it came back to its seed."""
        points, events, notes, closed = [seed], [], [], False
        phases = self.steady.orbit(seed)
        try:
            start = self.path.node(seed, direction)
            if start is None:
                raise Lost("its direction is not defined")
            for count, (here, there) in enumerate(self.path.steps(start, self.is_gentle)):
                found = [event for event in self.events(here, there) if self.is_valid(event.point)]
                last = next((k for k, event in enumerate(found) if self.ends_at(event)), None)
                found = found if last is None else found[: last + 1]
                events += found
                points += [event.point for event in found]
                if last is not None:
                    break
                if not self.is_valid(there.point):
                    edge = self._last_valid(points[-1], there.point)
                    points += [edge] * bool(np.abs((edge - points[-1]) / self.path.scale).max() > 1e-8)
                    break
                points.append(there.point)
                chord = np.array([here.point, there.point])
                if count > 3 and any(self.path.passes(chord, phase) for phase in phases):
                    closed = True
                    break
        except Lost as problem:
            # Equations often end at the edge of the domain, and then so must a curve that has run into it.
            edges = np.array([self.steady.low, self.steady.high])
            at_edge = [
                np.abs(end[: self.steady.n] - edges) <= 1e-6 * self.path.scale[: self.steady.n]
                for end in (seed, points[-1])
            ]
            if not (at_edge[1] & ~at_edge[0]).any():
                notes.append(f"One curve stops at {self.place(points[-1])}: {problem}. It is kept up to there.")
        return Walk(np.array(points), events, notes), closed

    def place(self, point: Array) -> str:
        names = [*self.steady.model.state, *self.steady.varied]
        return values_text(dict(zip(names, point, strict=True)), 9)

    def _last_valid(self, inside: Array, outside: Array) -> Array:
        last, low, high = inside, 0.0, 1.0
        with contextlib.suppress(Lost):
            while high - low > 1e-7:
                middle = 0.5 * (low + high)
                point = self.path.between(inside, outside, middle)
                last, low, high = (point, middle, high) if self.is_valid(point) else (last, low, middle)
        return last


def state_scale(seeds: Sequence[Array], widths: Array) -> Array:
    """The size of each state among the seeds, since the box can be much wider than they are."""
    sizes = np.abs(np.array(seeds).reshape(-1, len(seeds[0]))[:, : len(widths)]).max(axis=0)
    return np.where(sizes > 1e-14 * widths, sizes, 0.1 * widths)
