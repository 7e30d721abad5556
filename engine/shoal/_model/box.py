"""The region of state space in which to look for equilibria and to place starts."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from shoal._errors import ShoalError, quoted, unknown
from shoal._model.fields import read_interval
from shoal._model.model import Model
from shoal._model.tokens import plain_name

Box = dict[str, tuple[float, float]]

_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)


def search_box(model: Model, values: Mapping[str, float], given: Mapping[str, Sequence[float]] | None = None) -> Box:
    """Bounds for each state: the given ones, else the model's box, else its domain cut to a sensible size."""
    if given is not None and not isinstance(given, Mapping):
        raise ShoalError(f'box must be a dict such as {{"x": (0, 10)}}, not {quoted(given)}.')
    chosen = dict(model.box)
    for name, bounds in (given or {}).items():
        if plain_name(str(name)) not in model.state:
            raise ShoalError("box: " + unknown("state", name, model.state))
        chosen[plain_name(name)] = read_interval(bounds, f"the box for {name}")
    # A parameter such as a carrying capacity often sets the scale.
    reach = max(10.0, *(10 * abs(values[name]) for name in model.state), *(2 * abs(value) for value in values.values()))
    box = {}
    for name, wrap in zip(model.state, model._system.wraps, strict=True):
        low, high = model.domain.get(name, (-np.inf, np.inf))
        usual = (
            low if low > -np.inf else min(-reach, high - reach),
            high if high < np.inf else max(reach, low + reach),
        )
        wanted = chosen.get(name, (0.0, wrap) if wrap else usual)
        box[name] = (max(wanted[0], low), min(wanted[1], high))
        if not box[name][0] < box[name][1]:
            raise ShoalError(f"the box for {name} lies outside its domain [{low:g}, {high:g}]. Give one inside it.")
    return box


def spread_points(count: int, dimension: int) -> NDArray[np.float64]:
    """Halton points, spread evenly through the unit cube. Importing SciPy's would take longer than most searches."""
    points = np.zeros((count, dimension))
    for column, base in enumerate(_PRIMES[:dimension]):
        index, weight = np.arange(1, count + 1), 1.0
        while index.any():
            weight /= base
            index, digit = np.divmod(index, base)
            points[:, column] += digit * weight
    return points
