"""The states that are angles: how to subtract them, and which turn to show them in."""

from collections.abc import Collection, Mapping

import numpy as np

from shoal._arrays import Array
from shoal._model.box import Box
from shoal._model.evaluation import evaluate_nodes
from shoal._model.model import Model
from shoal._symbolic.graph import in_order

_SEAM = -0.25  # of a turn: where to cut a circle that the model does not cut, so that 0 and π are both well inside


class Circles:
    """`box` has the given bounds. The angles in `tied` are part of a total, which a whole turn would change."""

    def __init__(
        self, model: Model, values: Mapping[str, float], varied: tuple[str, ...], box: Box, tied: Collection[int]
    ) -> None:
        angles, names = model._system.structure.angles, list(model.state)
        self._model, self._values, self._varied, self._n = model, values, varied, len(names)
        self.indices = np.array(list(angles), int)
        self.is_wrapped = np.array([angle.wrapped for angle in angles.values()], bool)
        self.is_tied = np.array([index in tied for index in angles], bool)
        self._starts = np.array([values[names[index]] for index in angles])
        self._bounds = np.array([box.get(names[index], (-np.inf, np.inf)) for index in angles]).reshape(-1, 2).T
        self._outputs = [*(angle.period for angle in angles.values()), *(angle.low for angle in angles.values())]
        self._fixed = None
        if angles and {model._system.names[name] for name in varied}.isdisjoint(in_order(self._outputs)):
            self._fixed = self.turns(np.array([values[name] for name in (*names, *varied)]))

    def __len__(self) -> int:
        return len(self.indices)

    def turns(self, points: Array) -> tuple[Array, Array]:
        """Each angle's period, and the low end of the turn in which it is shown, at the parameters of `points`."""
        if self._fixed is not None:
            return self._fixed
        parameters = dict(zip(self._varied, np.moveaxis(points[..., self._n :], -1, 0), strict=True))
        periods, own = np.split(evaluate_nodes(self._model, self._outputs, {**self._values, **parameters}), 2, axis=-1)
        # An angle of infinite period, as in sin(k*x) at k = 0, is an ordinary state.
        periods = np.where(np.isfinite(periods) & (periods > 0), periods, np.nan)
        usual = (np.floor(self._starts / periods - _SEAM) + _SEAM) * periods
        boxed = np.maximum(self._bounds[0], np.minimum(usual, self._bounds[1] - periods))
        return periods, np.where(self.is_wrapped, own, boxed)

    def shortest(self, gaps: Array, points: Array) -> Array:
        """`gaps` between states near `points`, taken the shorter way round. It changes them in place."""
        if len(self):
            periods = self.turns(points)[0]
            whole = periods * np.round(gaps[..., self.indices] / periods)
            gaps[..., self.indices] -= np.where(np.isnan(whole), 0, whole)
        return gaps

    def wrapped(self, points: Array, error: Array | None = None, *, as_the_map_does: bool = False) -> Array:
        """`points` in the turn that is shown. An angle within its `error` of the high end goes to the low one."""
        if not len(self):
            return points
        (periods, lows), angles = self.turns(points), points[..., self.indices]
        slack = 0 if error is None else error[..., self.indices]
        turned = np.maximum(angles - periods * np.floor((angles - lows + slack) / periods), lows)
        chosen = self.is_wrapped if as_the_map_does else ~self.is_tied
        points = points.copy()
        points[..., self.indices] = np.where(chosen & ~np.isnan(turned), turned, angles)
        return points
