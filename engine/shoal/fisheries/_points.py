"""Describes an equilibrium that is known in closed form."""

from collections.abc import Mapping, Sequence

import numpy as np

from shoal._analysis.accuracy import accuracy
from shoal._analysis.equilibria import stability_of
from shoal._analysis.spectrum import all_eigenvalues
from shoal._analysis.steady import Steady
from shoal._model.loading import load_model
from shoal._results.equilibria import Equilibrium


def described(name: str, parameters: Mapping[str, float], state: Sequence[float]) -> Equilibrium:
    """The point `state` of a built-in flow, with the eigenvalues of that model's own Jacobian."""
    model, point = load_model(name), np.array(state, dtype=float)
    named = dict(zip(model.state, point.tolist(), strict=True))
    steady = Steady(model, {**named, **model.parameters, **parameters})
    with np.errstate(all="ignore"):
        (error,) = accuracy(steady, point[None], np.ones(len(point))).errors
    stability = stability_of(steady, point, error).replace("_", " ")
    return Equilibrium(named, all_eigenvalues(steady, point), stability, point[None])
