"""`shoal.equilibria`."""

from collections.abc import Mapping, Sequence

import numpy as np

from shoal._analysis.roots import Root, find_roots
from shoal._analysis.steady import Steady
from shoal._arrays import Array
from shoal._errors import warn
from shoal._model.box import search_box
from shoal._model.cautions import check_model
from shoal._model.loading import ModelSource, load_model
from shoal._model.values import input_values
from shoal._results.equilibria import STABILITIES, Equilibria
from shoal._store.layout import root_attributes, worded


def equilibria(
    model: ModelSource,
    *,
    at: Mapping[str, float] | None = None,
    period: int = 1,
    box: Mapping[str, Sequence[float]] | None = None,
) -> Equilibria:
    """Every equilibrium of a flow, or every fixed point or cycle of least `period` of a map, within a box.

    `box` gives bounds on states, as in `{"x": (0, 10)}`. The model's own box serves for the others, or else one is
    chosen; the result says which. The method is Newton's, from more and more starts until they find nothing new.

    Examples
    --------
    >>> [(round(e.state["x"], 9), e.stability) for e in equilibria("logistic", at={"r": 2.5})]
    [(0.0, 'unstable node'), (0.6, 'stable node')]
    """
    model = load_model(model)
    values = input_values(model, at)
    steady, bounds = Steady(model, values, period=period), search_box(model, values, box)
    cautions = check_model(model, values, {})
    roots, notes = find_roots(steady, bounds, np.empty(0), starts=1000 * steady.n)
    for note in notes:
        warn(note)
    eigenvalues = np.array([steady.eigenvalues(root.point) for root in roots]).reshape(-1, steady.n)
    stabilities = [stability_of(steady, root, found) for root, found in zip(roots, eigenvalues, strict=True)]
    points = np.array([steady.orbit(root.point) for root in roots]).reshape(-1, steady.period, steady.n)
    arrays = {
        "points": (("solution", "phase", "state"), points),
        "eigenvalue_real": (("solution", "eigenvalue"), eigenvalues.real),
        "eigenvalue_imag": (("solution", "eigenvalue"), eigenvalues.imag),
        "stability": (("solution",), *worded(stabilities, STABILITIES)),
    }
    attributes = root_attributes(
        "equilibria", model, values, {"period": steady.period, "box": bounds}, cautions + notes
    )
    return Equilibria._of_arrays(attributes, arrays, {"state": list(model.state)})


def stability_of(steady: Steady, root: Root, eigenvalues: Array) -> str:
    rates = steady.rates(eigenvalues)
    if np.isnan(rates).any():
        return "not_differentiable"
    # A rate that changes sign within the root's own uncertainty is zero.
    with np.errstate(invalid="ignore"):
        beside = [steady.rates(steady.eigenvalues(root.point + side * root.blur)) - rates for side in (-1, 1)]
    scale = 1.0 if steady.is_map else np.nan_to_num(np.abs(eigenvalues).max(), posinf=0)
    if (np.abs(rates) <= 1e-12 * scale + np.nan_to_num(np.abs(beside), posinf=0).min(axis=0)).any():
        return "non-hyperbolic"
    if rates[0] > 0 > rates[-1]:
        return "saddle"
    turns = (np.abs(eigenvalues.imag) > 1e-7 * np.abs(eigenvalues)).any()
    return f"{'unstable' if rates[0] > 0 else 'stable'}_{'focus' if turns else 'node'}"
