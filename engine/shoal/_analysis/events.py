"""Locates and names the bifurcations within one step along a branch.

It watches each eigenvalue's own distance from the stability boundary. So a neutral saddle raises no alarm, and two
eigenvalues that cross together are not missed, as they would be by a determinant.
"""

import contextlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shoal._analysis.continuation import Lost, Node, Path, zero_between
from shoal._analysis.steady import Steady
from shoal._arrays import Array

KINK = "kink"  # stability changes by a jump of the derivative
_SPACINGS = (3e-4, 3e-5, 3e-6, 3e-7)


class Event(NamedTuple):
    kind: str
    point: Array
    period: int
    fraction: float = 0.0  # of the step in which it was found


def _scale(steady: Steady, *eigenvalues: Array) -> float:
    return 1.0 if steady.is_map else float(np.abs(eigenvalues).max())


def unstable_count(steady: Steady, point: Array) -> int:
    eigenvalues = steady.eigenvalues(point)
    return int((steady.rates(eigenvalues) > 1e-12 * _scale(steady, eigenvalues)).sum())


def is_gentle(steady: Steady, start: Array, end: Array) -> bool:
    """Whether no eigenvalue could cross the boundary and come back within this step."""
    ends = np.array([steady.rates(steady.eigenvalues(point)) for point in (start, 0.5 * (start + end), end)])
    bend = np.abs(ends[1] - 0.5 * (ends[0] + ends[2]))
    crosses = ends[0] * ends[2] <= 0
    room = np.where(crosses, np.abs(ends[0] - ends[2]), np.abs(ends).min(axis=0))
    return not (bend > 0.5 * room + 1e-6 * max(np.abs(ends).max(), steady.is_map)).any()


def find_events(steady: Steady, path: Path, here: Node, there: Node) -> list[Event]:
    turned = here.tangent[-1] * there.tangent[-1] < 0
    crossed = here.orientation * there.orientation < 0

    def on_step(fraction: float) -> Array:
        return path.between(here.point, there.point, fraction)

    def rates(point: Array) -> Array:
        return steady.rates(steady.eigenvalues(point))

    before, after = rates(here.point), rates(there.point)
    scale = _scale(steady, steady.eigenvalues(here.point), steady.eigenvalues(there.point))
    zero, events = 1e-12 * scale, []
    if crossed:
        across = (there.point - here.point) / path.scale**2
        events.append(_crossing(path, here, there, lambda u: np.linalg.det(np.vstack([path.equations(u)[1], across]))))
    for k in map(int, np.flatnonzero((before > zero) != (after > zero))):
        level = 0.0 if before[k] * after[k] < 0 and min(abs(before[k]), abs(after[k])) > zero else zero

        def excess(point: Array, k: int = k, level: float = level) -> float:
            return float(rates(point)[k] - level)

        # A pair that is complex at both ends of the step is complex at its crossing, however fast the rest may be.
        turning = all(steady.eigenvalues(node.point)[k].imag != 0 for node in (here, there))
        unstable = steady.eigenvalues((here if before[k] > zero else there).point)[k]
        splits = not turning and not (steady.is_map and unstable.real < 0)
        if crossed and splits and abs(excess(events[0].point)) < 1e-6 * scale:
            continue
        try:
            fraction = zero_between(lambda fraction: excess(on_step(fraction)))
            event = Event("", on_step(fraction), steady.period, fraction)
        except Lost:  # Newton's method is singular where branches cross
            event = _crossing(path, here, there, excess)
        # Where several eigenvalues cross together their order is lost, so take it from the step's unstable end.
        found = steady.eigenvalues(event.point)
        tied = np.flatnonzero(np.abs(steady.rates(found) - steady.rates(found)[k]) <= 1e-9 * scale)
        critical = found[min(tied, key=lambda j: abs(found[j] - unstable), default=k)]
        kind = _kind(steady, critical, scale, turned, turning)
        if steady.model._system.kinks and _jumps(steady, event.point, 1e-9 * here.tangent * path.scale, scale):
            kind = KINK
        if kind == "branch":
            event = _crossing(path, here, there, excess)
        if not any(other.kind == kind and abs(other.fraction - event.fraction) < 1e-6 for other in events):
            events.append(event._replace(kind=kind))
    return sorted((_checked(steady, path, event, scale) for event in events), key=lambda event: event.fraction)


def _jumps(steady: Steady, point: Array, offset: Array, scale: float) -> bool:
    before, after = (np.sort_complex(steady.eigenvalues(point + side * offset)) for side in (-1, 1))
    return bool(np.abs(after - before).max() > 1e-3 * scale)


def _kind(steady: Steady, eigenvalue: complex, scale: float, turned: bool, turning: bool) -> str:
    if not abs(steady.rates(np.array(eigenvalue))) < 1e-5 * scale:
        return KINK
    if abs(eigenvalue.imag) > (1e-12 if turning else 1e-5) * scale:
        return "neimark_sacker" if steady.is_map else "hopf"
    if steady.is_map and eigenvalue.real < 0:
        return "flip"
    return "fold" if turned else "branch"


def _crossing(path: Path, here: Node, there: Node, test: Callable[[Array], float]) -> Event:
    """The zero of `test` where two branches cross. Newton's method is inexact there, so interpolate from both sides.

    Wide spacings suffer from curvature and narrow ones from rounding. The best is where two in a row agree best.
    """
    events, changes = [_interpolated(path, here, there, test, _SPACINGS[0])], [np.inf]
    with contextlib.suppress(Lost):
        for spacing in _SPACINGS[1:]:
            events.append(_interpolated(path, here, there, test, spacing))
            changes.append(np.abs((events[-1].point - events[-2].point) / path.scale).max())
            if changes[-1] < 1e-13:
                break
    return events[max(0, int(np.argmin(changes)) - 1)]


def _interpolated(path: Path, here: Node, there: Node, test: Callable[[Array], float], distance: float) -> Event:
    def on_step(fraction: float) -> Array:
        return path.between(here.point, there.point, fraction)

    spacing = distance / np.linalg.norm((there.point - here.point) / path.scale)
    low, high, sign = 0.0, 1.0, np.sign(test(here.point))
    with contextlib.suppress(Lost):
        while high - low > 0.25 * spacing:
            middle = low + 0.4871 * (high - low)  # not a round share, which could hit the crossing itself
            low, high = (middle, high) if np.sign(test(on_step(middle))) == sign else (low, middle)
    centre, offsets = 0.5 * (low + high), np.array([-3.0, -2, -1, 1, 2, 3])
    try:
        points = np.array([on_step(centre + offset * spacing) for offset in offsets])
    except Lost:  # the equations end at the crossing, as a root does at zero
        offsets = -np.arange(1.0, 7)
        points = np.array([on_step(centre + offset * spacing) for offset in offsets])
    curve = np.polynomial.polynomial.polyfit(offsets, points - points[2], 5)
    values = np.polynomial.Polynomial(np.polynomial.polynomial.polyfit(offsets, [test(point) for point in points], 5))
    offset = 0.0
    for _ in range(8):
        offset = float(np.clip(np.nan_to_num(offset - values(offset) / values.deriv()(offset)), -1, 1))
    return Event("branch", points[2] + np.polynomial.polynomial.polyval(offset, curve), 0, centre + offset * spacing)


def _checked(steady: Steady, path: Path, event: Event, scale: float) -> Event:
    """Make sure of an interpolated branch point. A cycle that closes up onto one of half its period is at a flip."""
    event = event._replace(period=steady.period)
    if event.kind != "branch":
        return event
    residual, derivative = steady.residual(event.point)
    critical = np.abs(steady.eigenvalues(event.point) - steady.is_map).min()
    if not critical < 1e-5 * scale or (np.abs(residual) > 1e-10 * (scale + np.abs(derivative)) @ path.scale).any():
        return event._replace(kind=KINK)
    period = steady.least_period(event.point, 1e-6 * path.scale[:-1])
    return event._replace(kind="flip", period=period) if 2 * period == steady.period else event
