"""Which findings in a file from the first release deserve a rerun."""

from shoal._regimes import Regime
from shoal._results.stored import Stored
from shoal._results.sweep_result import Result
from shoal._store.releases import FIRST_RELEASE, release

_SCALES = "if states differ by many orders of magnitude, or lie far from zero beside their extent"
_OF_REGIMES = {
    Regime.FIXED: f"fixed, {_SCALES}: it may be a cycle or chaos",
    Regime.PERIODIC: "periodic, if the orbit comes very near zero (it may be chaos) or moves only by rounding (fixed)",
    Regime.QUASIPERIODIC: "quasiperiodic: it may be a long cycle, a cycle with a conserved quantity, or chaos by jumps",
    Regime.UNSTABLE: "unstable, if states are in very different units or --rtol was loose",
    Regime.UNRESOLVED: "unresolved: --extend, angles and counters now decide most such cells",
    Regime.FAILED: "failed, if states are in very different units or an equation has a 0/0 such as u/(exp(u) - 1)",
}
_OF_ANALYSES = {
    "equilibria": [
        "the list, without --box: it can miss points far from the start, or of another order of magnitude",
        "the points of a model that conserves a total, and the number of cycles of a map with angles",
    ],
    "bifurcations": [
        "the points of a model with very different rates, a conserved total, or eigenvalues that all stay neutral",
        "branch points of cycles right beside a bifurcation of a fixed point",
    ],
}


def doubtful_verdicts(result: Stored) -> list[str]:
    """One line for each kind of finding that `result` holds and that its release could get wrong."""
    if release(result._layout) != FIRST_RELEASE:
        return []
    if not isinstance(result, Result):
        return _OF_ANALYSES.get(result._content, [])
    counts = result.counts()
    doubts = [doubt for regime, doubt in _OF_REGIMES.items() if regime.name.lower() in counts]
    if result.settings.get("carry") and result.model.forcing_period is not None:
        doubts.append("all cells of this --carry: the forcing's phase was lost between them")
    if "attractor" in result._layout.datasets:
        doubts.append("the attractors: disjoint ones with similar extremes and means were counted as one")
    return doubts
