"""What Shoal says of a grid, at its defaults. No other part of the referee uses Shoal."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

import shoal
from referee.family import Array, Family


class Claim(NamedTuple):
    regime: str
    reason: str
    period: float  # as in a `Verdict`
    exponent: float  # the largest, leaving out the zero along a flow's cycle
    final: Array


def model_of(family: Family) -> shoal.Model:
    return shoal.Model(
        name=family.name,
        kind=family.kind,
        state=family.start,
        parameters={name: family.ranges[name][1] for name in family.parameter_names},
        equations=family.text,
        forcing_period=f"2*pi/{family.frequency}" if family.frequency else None,
    )


def _claim(result: shoal.Result, index: tuple[int, ...]) -> Claim:
    is_flow, is_forced = result.model.kind == "flow", result.model.forcing_period is not None
    regime = shoal.Regime(result.regime[index]).name.lower()
    period = np.nan_to_num(result.period_time[index]) if is_flow else result.period[index]
    exponent = result.lyapunov[index][1 if is_flow and not is_forced and regime == "periodic" else 0]
    # A run need not end on a whole forcing period, but a section point does.
    final = result.orbit[index][-1] if is_forced else result.final[index]
    reason = shoal.Reason(result.reason[index]).name.lower()
    return Claim(regime, reason, float(period), float(exponent), np.array(final, dtype=float))


def claims_of(model: shoal.Model, grid: Mapping[str, Array]) -> list[Claim]:
    with warnings.catch_warnings():
        # Unresolved cells are counted, so advice about them is not wanted.
        warnings.simplefilter("ignore", shoal.ShoalWarning)
        result = shoal.sweep(model, grid, keep=1 if model.forcing_period else None, threads=1, progress=False)
    return [_claim(result, index) for index in np.ndindex(result.shape)]
