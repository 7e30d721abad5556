"""The rivals for flows. Each integrates the state and all its tangents, and is spared orthogonalising them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Problem(NamedTuple):
    model: str
    parameter: str
    span: tuple[float, float]
    start: list[float]
    duration: float
    equations: Callable[..., tuple[list[Any], list[list[Any]]]]  # rates and Jacobian, from the state and parameters
    parameters: int = 1


def _open_access(state: Any, p: Any, c: Any = 4) -> tuple[list[Any], list[list[Any]]]:
    n, e = state
    growth, profit = 1 - 0.01 * n - 0.005 * e, 0.005 * p * n - c
    return [n * growth, e * profit], [[growth - 0.01 * n, -0.005 * n], [0.005 * p * e, profit]]


def _lorenz(state: Any, rho: Any) -> tuple[list[Any], list[list[Any]]]:
    x, y, z = state
    return [10 * (y - x), x * (rho - z) - y, x * y - 8 / 3 * z], [[-10, 10, 0], [rho - z, -1, -x], [y, x, -8 / 3]]


OPEN_ACCESS = Problem("open-access", "p", (15, 35), [20, 40], 20, _open_access)
LORENZ = Problem("lorenz", "rho", (26, 30), [1, 1, 1], 10, _lorenz)


def _with_tangents(problem: Problem, values: Any, *parameters: Any) -> list[Any]:
    n = len(problem.start)
    rates, jacobian = problem.equations(values[:n], *parameters)
    for k in range(1, n + 1):
        for line in jacobian:
            terms = [entry * value for entry, value in zip(line, values[n * k :], strict=False) if not _is_zero(entry)]
            rates.append(sum(terms[1:], terms[0]))
    return rates


def _is_zero(entry: Any) -> bool:
    return isinstance(entry, int) and entry == 0


def _start(problem: Problem) -> Any:
    return np.r_[problem.start, np.eye(len(problem.start)).ravel()]


def scipy_ends(problem: Problem, values: Any, tolerance: float) -> Any:
    from scipy.integrate import solve_ivp

    def rates(_time: float, state: Any, parameter: float) -> list[Any]:
        return _with_tangents(problem, state.tolist(), parameter)

    options = {"method": "DOP853", "rtol": tolerance, "atol": tolerance}
    runs = (solve_ivp(rates, (0, problem.duration), _start(problem), args=(float(v),), **options) for v in values)
    return np.array([run.y[:, -1] for run in runs])


def heyoka_ends(problem: Problem, tolerance: float, batch: int) -> Callable[[Any], Any]:
    import heyoka

    start = np.repeat(_start(problem)[:, None], batch, axis=1)
    variables = heyoka.make_vars(*(f"v{k}" for k in range(len(start))))
    rates = _with_tangents(problem, variables, *(heyoka.par[k] for k in range(problem.parameters)))
    system = list(zip(variables, rates, strict=True))
    integrator = heyoka.taylor_adaptive_batch(system, start, tol=tolerance, fast_math=True)
    state, parameters = integrator.state, integrator.pars

    def ends(values: Any) -> Any:
        result = np.empty((len(values) // batch, *start.shape))
        for k, part in enumerate(values.reshape(-1, batch, problem.parameters).swapaxes(1, 2)):
            state[:], parameters[:] = start, part
            integrator.set_time(0.0)
            integrator.propagate_until(float(problem.duration))
            result[k] = state
        return result.swapaxes(1, 2).reshape(len(values), -1)

    return ends
