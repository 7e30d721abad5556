"""The cells of a sweep, and the values that each is run with."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shoal._checks import whole_number
from shoal._errors import ShoalError, quoted, warn
from shoal._model.box import search_box, spread_points
from shoal._model.model import Model
from shoal._model.tokens import plain_name
from shoal._model.values import input_name, input_values

MAX_AXES = 24
MAX_AXIS_LENGTH = 10_000_000
MAX_STARTS = 100_000

Table = NDArray[np.float64]


@dataclass(frozen=True)
class Grid:
    """Varied names, then perhaps one further axis: the number of the start, or the direction of a carried state."""

    varied: dict[str, Table]
    states: tuple[str, ...]
    starts: Table | None = None
    carry: bool = False

    @property
    def extra_axis(self) -> str | None:
        if self.starts is None and not self.carry:
            return None
        name = "direction" if self.carry else "start"
        while name in self.varied:
            name += "_"
        return name

    @property
    def axes(self) -> dict[str, Table]:
        if self.extra_axis is None:
            return self.varied
        values = np.array([1.0, -1.0]) if self.starts is None else np.arange(len(self.starts), dtype=float)
        return {**self.varied, self.extra_axis: values}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def start_axes(self) -> list[str]:
        """The axes along which only the start changes."""
        return [name for name in self.axes if name in self.states or name == self.extra_axis]

    @property
    def inputs(self) -> list[str]:
        """The names that differ between cells: the rows of `table`."""
        return [*self.varied, *(self.states if self.extra_axis else ())]

    def table(self, first: int, stop: int, start: Table | None = None) -> Table:
        """The inputs of a run of cells, one column a cell. A carried state is given as `start`."""
        table = np.empty((len(self.inputs), stop - first))
        repeat = self.size
        for row, values in enumerate(self.axes.values()):
            repeat //= len(values)
            blocks = np.arange(first // repeat, (stop - 1) // repeat + 1)
            column = values[blocks % len(values)]
            if repeat > 1:
                column = column.repeat(np.diff(np.r_[first, blocks[1:] * repeat, stop]))
            if row < len(self.varied):
                table[row] = column
            elif self.starts is not None:
                table[row:] = self.starts[column.astype(int)].T
            elif start is not None:
                table[row:] = start[:, None]
        return table


def checked_grid(model: Model, vary: Any, at: Any, starts: Any, carry: bool) -> Grid:
    if not isinstance(vary, Mapping):
        raise ShoalError(f'give the grid as a dict such as {{"r": np.linspace(2.5, 4, 1000)}}, not {quoted(vary)}.')
    if len(vary) > MAX_AXES:
        raise ShoalError(f"the grid has {len(vary)} axes. The limit is {MAX_AXES}.")
    fixed = {input_name(model, name) for name in at or {}}
    varied: dict[str, Table] = {}
    for given, values in vary.items():
        name = input_name(model, given)
        if name in varied or name in fixed:
            raise ShoalError(f"{name} is both varied and {'varied again' if name in varied else 'set'}. Give it once.")
        varied[name] = _axis(name, values)
    if starts is not None and carry:
        raise ShoalError("a sweep takes several starts or carries its state, not both. Leave one out.")
    if carry and (len(varied) != 1 or next(iter(varied)) in model.state):
        raise ShoalError("carrying the state needs a sweep over exactly one parameter. Fix the other names.")
    if starts is not None and any(name in model.state for name in varied):
        raise ShoalError("starts would replace the varied start values. Vary the states or give starts, not both.")
    table = None if starts is None else start_table(model, input_values(model, at), starts)
    return Grid(varied, tuple(model.state), table, carry)


def start_table(model: Model, values: Mapping[str, float], starts: Any) -> Table:
    """One start a row, from a list of dicts, or from a count: the usual start and others spread through the box."""
    usual = {name: values[name] for name in model.state}
    if isinstance(starts, Sequence) and not isinstance(starts, str):
        if not 1 <= len(starts) <= MAX_STARTS or not all(isinstance(start, Mapping) for start in starts):
            raise ShoalError(f'starts must be a count, or 1 to {MAX_STARTS:,} dicts as in [{{"x": 0.1}}, {{"x": 2}}].')
        for name in (name for start in starts for name in start if plain_name(str(name)) not in usual):
            raise ShoalError(f"starts may set states alone ({', '.join(usual)}), and {quoted(name)} is not one.")
        table = np.array([list(input_values(model, {**usual, **start}).values())[: len(usual)] for start in starts])
    else:
        low, high = np.array(list(search_box(model, values).values())).T
        unit = spread_points(whole_number("starts", starts, 1, MAX_STARTS) - 1, len(usual) + 1)
        others, zero = low + unit[:, 1:] * (high - low), np.clip(0, low, high)
        # Every other start is drawn towards zero, since the basin of extinction is often small.
        others[1::2] = zero + (others[1::2] - zero) * 1e-8 ** unit[1::2, :1]
        table = np.vstack([list(usual.values()), others])
    for start in table:
        check_start(model, dict(zip(usual, start, strict=True)))
    return table


def check_start(model: Model, start: Mapping[str, float]) -> None:
    for name, (low, high) in model.domain.items():
        if name in start and not low <= start[name] <= high:
            raise ShoalError(f"the start {name} = {start[name]:g} is outside [{low:g}, {high:g}]. Start in the domain.")


def _axis(name: str, values: Any) -> Table:
    try:
        too_long = hasattr(values, "__len__") and np.ndim(values[:0]) > 0 and len(values) > MAX_AXIS_LENGTH
    except (TypeError, KeyError, IndexError, OverflowError):
        too_long = False
    if too_long:
        raise ShoalError(f"the axis {name} has {len(values):,} values. The limit is {MAX_AXIS_LENGTH:,}.")
    try:
        axis = np.array(values, dtype=np.float64) if not np.iscomplexobj(values) else None
    except (TypeError, ValueError, OverflowError):
        axis = None
    if axis is None or axis.ndim != 1:
        raise ShoalError(f"the values of {name} must be a flat list or array of real numbers, not {quoted(values)}.")
    if axis.size == 0:
        raise ShoalError(f"the range of {name} is empty. Give at least one value.")
    if not np.isfinite(axis).all():
        raise ShoalError(f"the values of {name} include {axis[~np.isfinite(axis)][0]}. Give finite numbers.")
    if (
        isinstance(values, tuple)
        and len(axis) == 3
        and isinstance(values[2], int)
        and values[2] > 10 + abs(axis[:2]).max()
    ):
        warn(f"{name} takes just the three values {values}. For a range, give np.linspace{values}.")
    return axis
