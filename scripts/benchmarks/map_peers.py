"""The rivals for maps. Each gets its derivative by hand, hoisted constants, and no tangent during the transient."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

TRANSIENT, MEASURE = 1000, 4000
A, B, C, D, E = 0.1875, 0.7, 0.48, 0.5, 1.4

compiled: Any = njit(error_model="numpy", nogil=True, fastmath={"contract"})


def fishery_step(x: Any, alpha: Any, h: Any) -> Any:
    inverse = 1 / ((A * x + B) * x + C)
    g = (D * x + E) * inverse
    growth = alpha - x - g
    return x + h * x * growth, 1 + h * (growth - x * (1 + (D - g * (2 * A * x + B)) * inverse))


def ricker_step(x: float, r: float, _unused: float) -> tuple[float, float]:
    growth = math.exp(r * (1 - x))
    return x * growth, growth * (1 - r * x)


def wave_step(x: float, a: float, _unused: float) -> tuple[float, float]:
    sine, cosine = math.sin(x), math.cos(x)
    return a * sine + 0.5 * cosine, a * cosine - 0.5 * sine


def scalar_loop(plain_step: Callable[..., Any], start: float, lowest: float) -> Any:
    """The usual Numba loop: one cell at a time, a logarithm each step, and a stop below `lowest`."""
    step = compiled(plain_step)

    def exponents(first: Any, second: Any) -> Any:
        result = np.full(len(first), np.nan)
        for cell in range(len(first)):
            x, total = start, 0.0
            for _ in range(TRANSIENT):
                x = step(x, first[cell], second[cell])[0]
                if x < lowest:
                    break
            for _ in range(MEASURE):
                if x < lowest:
                    break
                x, slope = step(x, first[cell], second[cell])
                total += math.log(abs(slope))
            if x >= lowest:
                result[cell] = total / MEASURE
        return result

    return compiled(exponents)


@compiled
def scalar_henon(values: Any, b: float) -> Any:
    """Both exponents, by Gram–Schmidt each step."""
    result = np.empty((len(values), 2))
    for cell, a in enumerate(values):
        x = y = 0.1
        for _ in range(TRANSIENT):
            x, y = 1 - a * x * x + y, b * x
        u1, u2, v1, v2, first, second = 0.6, 0.8, -0.8, 0.6, 0.0, 0.0
        for _ in range(MEASURE):
            u1, u2, v1, v2 = -2 * a * x * u1 + u2, b * u1, -2 * a * x * v1 + v2, b * v1
            x, y = 1 - a * x * x + y, b * x
            length = math.sqrt(u1 * u1 + u2 * u2)
            u1, u2 = u1 / length, u2 / length
            share = u1 * v1 + u2 * v2
            v1, v2 = v1 - share * u1, v2 - share * u2
            height = math.sqrt(v1 * v1 + v2 * v2)
            v1, v2 = v1 / height, v2 / height
            first, second = first + math.log(length), second + math.log(height)
        result[cell] = max(first, second) / MEASURE, min(first, second) / MEASURE
    return result


def pynamicalsys_exponents() -> Callable[[Any], Any]:
    from pynamicalsys import DiscreteDynamicalSystem

    step = compiled(fishery_step)

    @compiled
    def mapping(u: Any, parameters: Any) -> Any:
        return np.array([step(u[0], parameters[0], 0.5)[0]])

    @compiled
    def jacobian(u: Any, parameters: Any, *_: Any) -> Any:
        return np.array([[step(u[0], parameters[0], 0.5)[1]]])

    system = DiscreteDynamicalSystem(mapping=mapping, jacobian=jacobian, system_dimension=1, number_of_parameters=1)
    total = TRANSIENT + MEASURE
    return lambda values: np.ravel([system.lyapunov([2.4], total, [a], transient_time=TRANSIENT) for a in values])


def jax_exponents(batch: int) -> Callable[[Any], Any]:
    import jax

    jax.config.update("jax_enable_x64", True)

    def of_batch(alpha: Any) -> Any:
        def measured(_: Any, carried: Any) -> Any:
            x, slope = fishery_step(carried[0], alpha, 0.5)
            return x, carried[1] + jax.numpy.log(jax.numpy.abs(slope))

        x = jax.lax.fori_loop(0, TRANSIENT, lambda _, x: fishery_step(x, alpha, 0.5)[0], 2.4 + 0 * alpha)
        return jax.lax.fori_loop(0, MEASURE, measured, (x, 0 * alpha))[1] / MEASURE

    run = jax.jit(of_batch)
    return lambda values: np.concatenate([np.asarray(run(part)) for part in values.reshape(-1, batch)])
