"""What a model's equations show before any run: its angles, its counters and its conserved quantities."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoal._model.angles import Angle, find_angles
from shoal._model.conserved import count_conserved, dependence

if TYPE_CHECKING:
    from shoal._model.system import System

__all__ = ["Angle", "Structure", "find_structure"]


class Structure(NamedTuple):
    angles: dict[int, Angle]  # by the index of the state
    counters: list[int]  # the states that only count: nothing depends on them but other counters
    conserved: int  # independent linear or quadratic invariants of the other states, for generic parameters


def find_structure(system: System) -> Structure:
    depends = dependence(system)
    angles = {index: angle for index, angle in find_angles(system).items() if angle.wrapped or depends[:, index].any()}
    counters = _counters(system, depends, angles)
    others = [index for index in range(len(system.states)) if index not in counters]
    return Structure(angles, counters, count_conserved(system, others))


def _counters(system: System, depends: NDArray[np.bool_], angles: dict[int, Angle]) -> list[int]:
    """Peel off the states that nothing left depends on. States that drive one another in a loop always stay."""
    candidates = [
        index
        for index, (low, high) in enumerate(system.bounds)
        if index not in angles and not (math.isfinite(low) and math.isfinite(high))
    ]
    left = np.ones(len(system.states), bool)
    while idle := [index for index in candidates if left[index] and not depends[left, index].any()]:
        left[idle] = False
    return np.flatnonzero(~left).tolist() if left.any() else []
