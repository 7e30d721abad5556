"""Refuses input that has no economic meaning."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shoal._arrays import Array
from shoal._errors import ShoalError, quoted

Pair = Sequence[ArrayLike] | Array

_SIGNS = {"positive": np.greater, "zero or more": np.greater_equal}


def numbers(what: str, value: Any, sign: str | None = None) -> Array:
    if value is None:
        raise ShoalError(f"{what} must be numbers, not None.")
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ShoalError(f"{what} must be numbers, not {quoted(value)}.") from None
    wrong = ~np.isfinite(array) | (False if sign is None else ~_SIGNS[sign](array, 0))
    if wrong.any():
        raise ShoalError(
            f"{what} must be {'' if sign is None else sign + ' and '}finite, not {array[wrong].flat[0]:g}."
        )
    return array


def number(what: str, value: Any, sign: str | None = None) -> float:
    array = numbers(what, value, sign)
    if array.ndim:
        raise ShoalError(f"{what} must be one number, not {quoted(value)}.")
    return float(array)


def vector(what: str, value: Any, sign: str | None = None, length: int | None = None) -> Array:
    array = numbers(what, value, sign)
    if array.ndim != 1 or not array.size or len(array) != (length or len(array)):
        raise ShoalError(f"{what} must be a list of {length or 'one or more'} numbers, not {quoted(value)}.")
    return array


def broadcast(arrays: dict[str, Array]) -> list[Array]:
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ShoalError(
            f"these shapes do not broadcast together: {shapes}. For a grid, use x[:, None] and y."
        ) from None


def pair(what: str, value: Any, sign: str) -> list[Array]:
    """The prey's and the predator's value, each a number or an array."""
    if not isinstance(value, list | tuple | np.ndarray) or getattr(value, "ndim", 1) == 0 or len(value) != 2:
        raise ShoalError(f"{what} must be a pair (prey, predator) of numbers or arrays, not {quoted(value)}.")
    return [numbers(what, each, sign) for each in value]
