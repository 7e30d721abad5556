"""A family of models, and the random cells drawn from it."""

import itertools
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Cell = dict[str, float]

# Three states and then their tangent. What a family does not use is zero. Tuples of one size stay in registers, and
# let one compiled loop serve all families.
Point = tuple[float, float, float, float, float, float]
Parameters = tuple[float, float, float, float]

# From the time, a point and the parameters to a map's next point, or a flow's rates.
Equations = Callable[[float, Point, Parameters], Point]
compiled = numba.njit(error_model="numpy")

# Small grids, so that few cells share a value.
_GRID_CELLS = 64


@dataclass(frozen=True)
class Family:
    """One model, written twice: as `text` for Shoal, and as `equations` for the referee."""

    name: str
    kind: Literal["map", "flow"]
    text: Mapping[str, str]
    equations: Equations
    start: Mapping[str, float]
    ranges: Mapping[str, tuple[float, float]]  # of every parameter, in the order of `equations`, and of any starts
    share: int  # its bounded cells in a full run
    stocks: tuple[str, ...] = ()  # positive states, compared by their logarithms
    angles: Mapping[str, float] = field(default_factory=dict)  # the length of a turn of each
    frequency: str | None = None  # the parameter that is the forcing's angular frequency
    keeps_area: bool = False

    @property
    def parameter_names(self) -> list[str]:
        return [name for name in self.ranges if name not in self.start]

    def start_of(self, cell: Cell) -> Array:
        return np.array([cell.get(name, value) for name, value in self.start.items()], dtype=float)

    def grids(self, seed: int) -> Iterator[dict[str, Array]]:
        """An endless series, so that a short run has the first cells of a long one."""
        random = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        side = round(_GRID_CELLS ** (1 / len(self.ranges)))
        while True:
            yield {name: np.sort(random.uniform(low, high, side)) for name, (low, high) in self.ranges.items()}


def cells_of(grid: Mapping[str, Array]) -> list[Cell]:
    """In the order of a flattened sweep."""
    return [dict(zip(grid, map(float, values), strict=True)) for values in itertools.product(*grid.values())]
