"""Describes an equilibrium that is known in closed form."""

from collections.abc import Mapping, Sequence

import numpy as np

from shoal._analysis.equilibria import stability_of
from shoal._analysis.roots import Root
from shoal._analysis.steady import Steady
from shoal._model.loading import load_model
from shoal._results.equilibria import Equilibrium


def described(name: str, parameters: Mapping[str, float], state: Sequence[float]) -> Equilibrium:
    """The point `state` of a built-in flow, with the eigenvalues of that model's own Jacobian."""
    model, point = load_model(name), np.array(state, dtype=float)
    steady = Steady(model, {**model.parameters, **parameters})
    eigenvalues = steady.eigenvalues(point)
    stability = stability_of(steady, Root(point, 0 * point, False), eigenvalues).replace("_", " ")
    return Equilibrium(dict(zip(model.state, point.tolist(), strict=True)), eigenvalues, stability, point[None])
