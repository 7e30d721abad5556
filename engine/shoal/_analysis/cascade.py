"""`shoal.cascade`."""

from collections.abc import Mapping, Sequence

import numpy as np

from shoal._analysis.branches import BranchWalker, trace_branches
from shoal._analysis.events import Event, unstable_count
from shoal._analysis.request import checked_request
from shoal._analysis.steady import MAX_PERIOD, Steady
from shoal._arrays import Array
from shoal._checks import whole_number
from shoal._errors import ShoalError
from shoal._model.loading import ModelSource
from shoal._results.cascade import Cascade


class _StableWalker(BranchWalker):
    def ends_at(self, event: Event) -> bool:
        return True


def cascade(
    model: ModelSource,
    vary: Mapping[str, Sequence[float]],
    *,
    at: Mapping[str, float] | None = None,
    period: int = 1,
    doublings: int = 10,
    box: Mapping[str, Sequence[float]] | None = None,
) -> Cascade:
    """Follow a map's period doublings from a fixed point, or from a cycle of `period`, for `doublings` flips.

    `vary` is `{name: (low, high)}` and must include the fixed point's flip. Each doubled cycle is found by iterating
    just beyond the last flip, and is then continued to its own. If several fixed points flip, the longest cascade is
    returned.

    Examples
    --------
    >>> round(cascade("logistic", {"r": (2.5, 4)}).accumulation, 9)
    3.569945672
    """
    request = checked_request(model, vary, 1, at, box)
    steady, ((name, span),) = request.steady, request.ranges.items()
    if not steady.is_map:
        raise ShoalError(
            f"a cascade is followed in maps, and {steady.model.name} is a flow. Use a sweep to see its own."
        )
    steady = steady.of_period(period)
    doublings = whole_number("doublings", doublings, 1, 13)
    doublings = min(doublings, (MAX_PERIOD // steady.period).bit_length())
    diagram = trace_branches(steady, [steady.period], span, request.box, cuts=7)
    flips: list[Array] = []
    first = "fixed point" if steady.period == 1 else f"cycle of period {steady.period}"
    notes = [
        f"No stable {first} flips for {name} from {span[0]:g} to {span[1]:g}. Try another range, box or period.",
        *diagram.notes,
    ]
    with np.errstate(all="ignore"):
        for event in diagram.events:
            others = steady.rates(steady.eigenvalues(event.point))[1:]
            if (event.kind, event.period) == ("flip", steady.period) and (others < 0).all() and len(flips) < doublings:
                found, problems = _follow(steady, event.point, diagram.scale, span, doublings)
                flips, notes = (found, problems) if len(found) > len(flips) else (flips, notes)
    points = np.array(flips).reshape(-1, steady.n + 1)
    arrays = {"value": (("flip",), points[:, -1]), "location": (("flip", "state"), points[:, :-1])}
    coordinates = {"flip": np.arange(1, len(points) + 1), "state": list(steady.model.state)}
    return Cascade._of_arrays(
        request.attributes("cascade", {"period": steady.period, "doublings": doublings}, notes), arrays, coordinates
    )


def _follow(
    steady: Steady, flip: Array, scale: Array, span: tuple[float, float], doublings: int
) -> tuple[list[Array], list[str]]:
    flips = [flip]
    while len(flips) < doublings:
        doubled = steady.of_period(2 * steady.period)
        ending = f"The cascade is followed to period {doubled.period} only: "
        start = _doubled_cycle(steady, doubled, flips[-1], scale)
        if start is None:
            return flips, [ending + "no stable cycle of that period grows from the last flip."]
        seed, scale = start
        walker = _StableWalker(doubled, scale, span)
        onward = np.eye(len(seed))[-1] * np.sign(seed[-1] - flips[-1][-1])
        walk = walker.one_way(seed, onward)[0]
        if not walk.events:
            return flips, [f"{ending}that cycle is stable as far as {walker.place(walk.points[-1])}.", *walk.notes]
        event = walk.events[0]
        if (event.kind, event.period) != ("flip", doubled.period):
            what = "closes up again" if event.kind == "flip" else f"loses its stability at a {event.kind} point"
            return flips, [f"{ending}that cycle {what}, at {walker.place(event.point)}."]
        flips.append(event.point)
        steady = doubled
    return flips, []


def _doubled_cycle(steady: Steady, doubled: Steady, flip: Array, scale: Array) -> tuple[Array, Array] | None:
    """A point of the stable cycle just beyond `flip`, and the scales on which that cycle changes."""
    n, along = steady.n, np.eye(len(flip))[-1]
    path = BranchWalker(steady, scale, (-np.inf, np.inf)).path
    beside = [path.corrected(flip + side * along * scale, along) for side in (1e-5, -1e-5)]
    if beside[0] is None or beside[1] is None:
        return None
    slope = (steady.rates(steady.eigenvalues(beside[0])) - steady.rates(steady.eigenvalues(beside[1])))[0] / 2e-5
    for instability in (0.05, 0.01, 0.002, 0.0004):
        shift = np.clip(instability / slope, -instability, instability) * scale[-1]
        old = path.corrected(flip + shift * along, along)
        if old is None:
            continue
        nudged = old + 1e-3 * np.r_[scale[:n] * 0.618 ** np.arange(n), 0]
        laps = int(min(40 / abs(slope * shift / scale[-1]), 2e7 / doubled.period))
        orbit = doubled.orbit(doubled.image(nudged, laps * doubled.period))
        splits = np.abs(orbit - np.roll(orbit, steady.period, axis=0))[:, :n]
        widest = (splits / scale[:n]).max(axis=1).argmax()  # rounding matters least in this phase
        spread = (splits[widest] / scale[:n]).max()
        if not 1e-4 < spread < np.inf:
            continue
        new_scale = np.r_[3 * spread * scale[:n], 0.5 * abs(shift) / instability]
        seed = BranchWalker(doubled, new_scale, (-np.inf, np.inf)).path.corrected(orbit[widest], along)
        if seed is None or unstable_count(doubled, seed):
            continue
        if doubled.least_period(seed, 1e-3 * new_scale[:n]) == doubled.period:
            return seed, new_scale
    return None
