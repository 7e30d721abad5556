"""Which of a cell's Lyapunov exponents say how it is attracted, and which are zero by the model's structure."""

import numpy as np

from shoal._arrays import Array
from shoal._model.model import Model


def structural_zeros(model: Model) -> int:
    """One for each counter and each conserved quantity."""
    structure = model._system.structure
    return len(structure.counters) + structure.conserved


def has_time_zero(model: Model) -> bool:
    """Whether an orbit that is not at rest has a further zero exponent, along its own direction."""
    return model.kind == "flow" and model.forcing_period is None


def leading_exponent(spectra: Array, zeros: Array | int) -> Array:
    """The largest exponent of each row, apart from the `zeros` that are nearest to zero. −∞ if none is left."""
    if not np.any(zeros):
        return spectra[:, 0]
    ranks = np.abs(spectra).argsort(axis=1, kind="stable").argsort(axis=1)
    return np.asarray(np.where(ranks < np.reshape(zeros, (-1, 1)), -np.inf, spectra).max(axis=1))
