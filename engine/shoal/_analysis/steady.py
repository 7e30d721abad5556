"""The equation that an equilibrium, a fixed point or a cycle solves, with its exact derivatives."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from shoal._arrays import Array
from shoal._checks import whole_number
from shoal._errors import ShoalError
from shoal._model.model import Model
from shoal._native.function import Function
from shoal._symbolic.derivative import directional, rounding_error
from shoal._symbolic.graph import ONE, Node, symbol

MAX_PERIOD = 4096


@functools.lru_cache(maxsize=64)
def _step(model: Model, varied: tuple[str, ...]) -> Function:
    """One step on rows of (state, derivatives by the start and by the varied parameters, parameters)."""
    system, n = model._system, len(model.state)
    columns = [[symbol("derivative", k * n + i) for i in range(n)] for k in range(n + len(varied))]
    pushes: list[dict[Node, Node]] = [{}] * n + [{system.names[name]: ONE} for name in varied]
    carried = [
        directional(system.equations, dict(zip(system.states, column, strict=True)) | push)
        for column, push in zip(columns, pushes, strict=True)
    ]
    inputs = [*system.states, *(entry for column in columns for entry in column), *system.parameters]
    return Function(inputs, [*system.equations, *(entry for column in carried for entry in column), *system.parameters])


@functools.lru_cache(maxsize=64)
def _rounding(model: Model) -> Function:
    system = model._system
    return Function([*system.states, *system.parameters], rounding_error(system.equations))


class Steady:
    """f(x) = 0 for a flow, or Fᵖ(x) − x = 0 for a map. A point is the state followed by the varied parameters."""

    def __init__(self, model: Model, values: Mapping[str, float], varied: Sequence[str] = (), period: int = 1) -> None:
        if model.forcing_period is not None:
            raise ShoalError(f"{model.name} is forced, so it has no equilibria. Use a sweep to find its cycles.")
        self.period = whole_number("period", period, 1, MAX_PERIOD)
        self.is_map = model.kind == "map"
        if self.period > 1 and not self.is_map:
            raise ShoalError(f"period is for maps, and {model.name} is a flow. Use a sweep to find its cycles.")
        self.model, self.values, self.varied, self.n = model, values, tuple(varied), len(model.state)
        self.low, self.high = np.array([model.domain.get(name, (-np.inf, np.inf)) for name in model.state]).T
        self.wraps = np.array(model._system.wraps)
        self._step = _step(model, self.varied)
        self._derivatives = slice(self.n, self.n * (1 + self.n + len(varied)))
        start = np.eye(self.n + len(varied), self.n).ravel()
        self._row = np.r_[np.zeros(self.n), start, [values[name] for name in model.parameters]]
        self._slots = [*range(self.n), *(self._derivatives.stop + list(model.parameters).index(p) for p in varied)]

    def of_period(self, period: int) -> "Steady":
        return Steady(self.model, self.values, self.varied, period)

    def _after(self, points: Array, steps: int) -> Array:
        rows = np.empty((*points.shape[:-1], len(self._row)))
        rows[...] = self._row
        rows[..., self._slots] = points
        self._step.iterate(rows, steps)
        return rows

    def image(self, points: Array, steps: int = 1) -> Array:
        """A map's points, `steps` later."""
        return self._after(points, steps)[..., self._slots]

    def orbit(self, points: Array) -> Array:
        """Every point of the cycles through `points`, along a new first axis."""
        orbit = [points]
        for _ in range(self.period - 1):
            orbit.append(self.image(orbit[-1]))
        return np.array(orbit)

    def residual(self, points: Array) -> tuple[Array, Array]:
        """The equation's left side, and its derivative by every coordinate of the point."""
        rows, n = self._after(points, self.period), self.n
        derivative = rows[..., self._derivatives].reshape(*points.shape, n).swapaxes(-1, -2)
        if self.is_map:
            return self.difference(rows, points), derivative - np.eye(n, points.shape[-1])
        return rows[..., :n], derivative

    def noise(self, points: Array, derivative: Array) -> Array:
        """How large rounding can leave the residual at a solution."""
        rows, n = self._after(points, 0), self.n
        slopes = np.abs(derivative[..., :n]) + 2 * np.eye(n) * self.is_map
        in_step = np.nan_to_num(_rounding(self.model)(np.delete(rows, self._derivatives, axis=-1)), posinf=0)
        in_point = np.finfo(float).eps * np.nan_to_num((slopes * np.abs(points[..., None, :n])).sum(axis=-1), posinf=0)
        return np.asarray(4 * self.period * (in_step + in_point + np.finfo(float).eps * self.wraps))

    def difference(self, one: Array, other: Array) -> Array:
        """Between two states. Where the map takes one modulo a number, the shorter way round."""
        gap = one[..., : self.n] - other[..., : self.n]
        return gap - self.wraps * np.round(gap / np.where(self.wraps > 0, self.wraps, 1)) if self.wraps.any() else gap

    def wrapped(self, points: Array) -> Array:
        """`points` as the map would give them: from zero to just short of each modulus."""
        states = points[..., : self.n]
        turns = np.floor(states / np.where(self.wraps > 0, self.wraps, 1) + 1e-12)
        states = np.where(self.wraps > 0, np.maximum(states - turns * self.wraps, 0), states)
        return np.concatenate([states, points[..., self.n :]], axis=-1)

    def eigenvalues(self, point: Array) -> Array:
        """Of a flow's Jacobian, or a cycle's multipliers, the least stable first. NaN where there is no derivative."""
        matrix = self._after(point, self.period)[self.n : self.n * (1 + self.n)].reshape(self.n, self.n)
        if not np.isfinite(matrix).all():
            return np.full(self.n, matrix[0, 0] if self.n == 1 else np.nan, complex)
        found = (np.linalg.eigvals(matrix) if self.n > 1 else matrix[0]).astype(complex)
        return np.asarray(found[np.lexsort((-found.imag, -self.rates(found)))])

    def rates(self, eigenvalues: Array) -> Array:
        """Positive for each direction that is unstable."""
        return np.asarray(np.abs(eigenvalues) - 1 if self.is_map else eigenvalues.real)

    def is_inside(self, points: Array, slack: Array) -> Array:
        states = points[..., : self.n]
        return np.asarray(((states >= self.low - slack) & (states <= self.high + slack)).all(axis=-1))

    def least_period(self, point: Array, tolerance: Array) -> int:
        for period in range(1, self.period):
            if (
                self.period % period == 0
                and (np.abs(self.difference(self.image(point, period), point)) <= tolerance).all()
            ):
                return period
        return self.period

    def tidied(self, point: Array, scale: Array) -> Array:
        """`point` in the domain, with the components that are zero but for rounding set to zero."""
        point = self.wrapped(np.r_[np.clip(point[: self.n], self.low, self.high), point[self.n :]])
        tiny = np.r_[np.abs(point[: self.n]) <= 1e-12 * scale, np.zeros(len(self.varied), bool)]
        tries = np.array([point, np.where(tiny, 0.4 * point, point), np.where(tiny, 0.0, point)])
        residuals, derivatives = self.residual(tries)
        # Halfway too, or a tiny root could be mistaken for another one at zero.
        harmless = np.abs(residuals) <= 2 * np.abs(residuals[0]) + 10 * self.noise(tries, derivatives).max(axis=0)
        return np.asarray(tries[2] if harmless.all() else point)
