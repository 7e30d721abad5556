"""`shoal.bifurcations`."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from shoal._analysis.branches import BranchWalker, trace_branches
from shoal._analysis.request import checked_request
from shoal._analysis.spectrum import all_eigenvalues
from shoal._arrays import Array
from shoal._model.loading import ModelSource
from shoal._results.bifurcations import KINDS, Bifurcations
from shoal._store.layout import worded

_CUTS = 15


def bifurcations(
    model: ModelSource,
    vary: Mapping[str, Sequence[float]],
    *,
    at: Mapping[str, float] | None = None,
    period: int | Sequence[int] = 1,
    box: Mapping[str, Sequence[float]] | None = None,
) -> Bifurcations:
    """Follow the equilibria, or a map's cycles, across the range of one parameter, and locate their bifurcations.

    `vary` is `{name: (low, high)}`. `period` is one least period or several, and `box` is as in `equilibria`.
    The method is pseudo-arclength continuation, of stable and unstable branches alike.

    Examples
    --------
    >>> [(b.kind, round(b.parameters["r"], 9)) for b in bifurcations("logistic", {"r": (0.5, 3.5)}, period=[1, 2])]
    [('branch', 1.0), ('flip', 3.0), ('flip', 3.449489743)]
    """
    request = checked_request(model, vary, 1, at, box)
    steady, periods, (span,) = request.steady, request.periods(period), request.ranges.values()
    branches, events, notes, remarks = trace_branches(steady, periods, span, request.scope, _CUTS)
    if not branches and not notes:
        advice = " Try a larger box." if request.scope.given else ""
        notes.append(f"No solution was found anywhere in the range.{advice}")

    n = steady.n
    points = np.array([event.point for event in events]).reshape(-1, n + 1)
    eigenvalues = np.array([all_eigenvalues(steady.of_period(e.period), e.point) for e in events]).reshape(-1, n)
    nodes = np.vstack(
        [np.empty((0, n + 4)), *(_rows(k, walker, walk.points) for k, (walker, walk) in enumerate(branches))]
    )
    arrays = {
        "kind": (("point",), *worded([event.kind for event in events], KINDS)),
        "period": (("point",), np.array([event.period for event in events], np.int32)),
        "value": (("point",), points[:, n]),
        "location": (("point", "state"), points[:, :n]),
        "eigenvalue_real": (("point", "eigenvalue"), eigenvalues.real),
        "eigenvalue_imag": (("point", "eigenvalue"), eigenvalues.imag),
        "node_branch": (("node",), nodes[:, 0].astype(np.int32)),
        "node_phase": (("node",), nodes[:, 1].astype(np.int32)),
        "node_stable": (("node",), nodes[:, 2].astype(np.uint8)),
        "node_state": (("node", "state"), nodes[:, 3:-1]),
        "node_value": (("node",), nodes[:, -1]),
    }
    attributes = request.attributes("bifurcations", {"period": periods}, notes, remarks)
    return Bifurcations._of_arrays(attributes, arrays, {"state": list(steady.model.state)})


def _rows(number: int, walker: BranchWalker, points: Array) -> Array:
    """Branch, phase, stable, state and parameter. A node is stable if the branch is from there to the next node."""
    steady = walker.steady
    pairs = itertools.pairwise(points) if len(points) > 1 else [(points[0], points[0])]
    with np.errstate(all="ignore"):
        stable = [walker.is_stable_between(start, end) for start, end in pairs]
    flags = np.resize([*stable, stable[-1]], len(points))
    orbits = steady.circles.wrapped(steady.orbit(points), as_the_map_does=True)
    orbits[..., :-1] = np.clip(orbits[..., :-1], steady.low, steady.high)
    return np.vstack([np.c_[np.full((len(points), 2), (number, k)), flags, orbit] for k, orbit in enumerate(orbits)])
