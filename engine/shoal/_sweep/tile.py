"""Runs one tile: lays out the kernel's memory, and calls it until the cells are done."""

import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shoal._arrays import Array
from shoal._errors import ShoalError
from shoal._model.model import Model
from shoal._programs.common import Recipe, bounds, signature_length
from shoal._programs.compiled import Compiled, compiled
from shoal._sweep.settings import Settings
from shoal._version import __version__
from shoal_kernels import records

Arrays = dict[str, Array]

_CALL_SECONDS = 0.03  # a kernel call cannot be interrupted
_OPEN_SECONDS = 1.0  # after this a tile takes no new cells, so that little is lost if the run is killed
_STATISTICS = ("minimum", "mean", "maximum")


@dataclass(frozen=True)
class Plan:
    """All that a worker needs besides the varied values."""

    model: Model
    values: dict[str, float]
    inputs: list[str]
    settings: Settings
    with_signature: bool = False  # also give each attractor a signature, by which cells are grouped
    tracing: bool = False  # keep the samples of an orbit that is lost, and give no verdict
    version: str = __version__

    @property
    def recipe(self) -> Recipe:
        method = self.settings.integration.method if self.settings.integration else None
        return Recipe(self.model, self.settings.observe, self.with_signature, self.settings.section, method)


@dataclass(frozen=True)
class Done:
    arrays: Arrays  # for the first `cells` cells of the tile
    cells: int
    seconds: float


def run_tile(
    plan: Plan, table: NDArray[np.float64], places: Arrays | None = None, cancelled: threading.Event | None = None
) -> Done:
    """Run the cells in the columns of `table`. Outputs go straight into `places`, where it has them."""
    if plan.version != __version__:
        raise ShoalError(f"a worker has Shoal {__version__}, not {plan.version}. Install the same version everywhere.")
    code = compiled(plan.recipe)
    began = time.perf_counter()
    outputs = _outputs(plan, table.shape[1], places or {})
    job, _alive = _job(plan, code, table, outputs)
    rounds = 64
    while True:
        called = time.perf_counter()
        job["rounds"] = rounds
        code.kernel(job.ctypes.data)
        now = time.perf_counter()
        if not job["used"]:
            break
        if cancelled is not None and cancelled.is_set():
            return Done({}, 0, now - began)
        job["closed"] = now - began > _OPEN_SECONDS
        rounds = max(1, int(rounds * min(16, _CALL_SECONDS / (now - called + 1e-9))))
    cells = int(job["next_cell"])
    return Done({name: array[:cells] for name, array in _named(plan, outputs).items()}, cells, now - began)


def _outputs(plan: Plan, cells: int, places: Arrays) -> Arrays:
    states = len(plan.model.state)
    observed = len(plan.settings.observe) + signature_length(states) * plan.with_signature
    outputs: Arrays = {
        "regime": np.zeros(cells, np.uint8),
        "reason": np.zeros(cells, np.uint8),
        "period": np.zeros(cells, np.int32),
        "period_time": np.empty(cells if plan.model.kind == "flow" else 0),
        "lyapunov": np.empty((cells, states)),
        "lyapunov_error": np.empty(cells),
        "final": np.empty((cells, states)),
        "orbit": np.empty((cells, plan.settings.keep, states)),
    }
    outputs = {name: places.get(name, array) for name, array in outputs.items()}
    outputs["period_time"][...] = outputs["orbit"][...] = np.nan
    return outputs | {name: np.empty((cells, observed)) for name in _STATISTICS}


def _named(plan: Plan, outputs: Arrays) -> Arrays:
    """The kernel's outputs under their names in a result."""
    asked = len(plan.settings.observe)
    signature = np.concatenate([outputs[name][:, asked:] for name in _STATISTICS], axis=1)
    return outputs | {name: outputs[name][:, :asked] for name in _STATISTICS} | {"signature": signature}


def aligned(*shape: int) -> NDArray[np.float64]:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    block = np.zeros(size + 8)
    offset = -block.ctypes.data % 64 // 8
    return block[offset : offset + size].reshape(shape)


def _job(plan: Plan, code: Compiled, table: NDArray[np.float64], outputs: Arrays) -> tuple[Array, list[Any]]:
    """The job record, and the arrays that must live for as long as it holds their addresses."""
    model, settings, integration = plan.model, plan.settings, plan.settings.integration
    states, is_map, forced = len(model.state), model.kind == "map", model.forcing_period is not None
    width = records.MAP_LANES if is_map else records.FLOW_LANES
    ring = 1 if is_map or plan.tracing else max(records.MIN_RETURNS, settings.keep, 2 * settings.max_period)

    # A flow has two spare lanes, each in a workspace of its own.
    work = aligned(1 if is_map else 3, records.CONSTANT + code.constant_count, width)
    lanes = np.zeros(width + 2, records.LANE)
    constants = np.zeros((len(lanes), code.constant_count + 1))
    rings = np.empty((1 + forced, len(lanes), ring * records.CROSSING.itemsize // 8))
    numbers = np.arange(len(lanes))
    lanes["stride"] = width
    lanes["column"] = work.ctypes.data + np.where(numbers < width, 8 * numbers, (numbers - width + 1) * work.strides[0])
    lanes["constants"] = constants.ctypes.data + numbers * constants.strides[0]
    lanes["crossings"] = rings[0].ctypes.data + numbers * rings.strides[1]
    lanes["strobes"] = rings[-1].ctypes.data + numbers * rings.strides[1]

    tolerances = [integration.rtol, max(integration.atol, 1e-300)] if integration else []
    arrays = outputs | {
        "base": np.array([*plan.values.values(), *tolerances], dtype=float),
        "slots": np.array([list(plan.values).index(name) for name in plan.inputs], dtype=np.int64),
        "varied": np.ascontiguousarray(table),
        "seed": np.array(code.seeds),
        "lanes": lanes,
        "work": work,
        "history": aligned(records.CHUNK * is_map, states, width),
        "points": np.empty((settings.max_period, states)),
    }
    # Where the equations have a kink, an orbit must be much nearer to a cycle before it is sure to stay.
    near = 1e-9 if model._system.kinks else 1e-4 if is_map else 1e-3
    fields = {
        **{name: array.ctypes.data for name, array in arrays.items()},
        **code.addresses,
        **{name: getattr(settings, name) for name in ("transient", "measure", "keep", "max_period", "settle")},
        "states": states,
        "observed": outputs["mean"].shape[1],
        "constant_count": code.constant_count,
        "cells": table.shape[1],
        "varied_count": table.shape[0],
        "forced": forced,
        "sectioned": not forced or settings.section is not None,
        "ring": ring,
        "tracing": plan.tracing,
        "by_area": is_map and states == 2,
        "near": near,
        "gate": 1 - np.log(near),
    }
    if integration:
        fields |= {"adaptive": integration.dt is None, "step": integration.dt or 0.0}
        fields |= {"rtol": integration.rtol, "max_steps": integration.max_steps}
    job = np.zeros((), records.JOB)
    for name, value in fields.items():
        job[name] = value
    job["low"][:states], job["high"][:states] = zip(*bounds(model), strict=True)
    job["wrap"][:states] = model._system.wraps
    return job, [arrays, constants, rings]
