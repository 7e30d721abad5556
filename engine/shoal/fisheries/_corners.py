"""Every steady state of two species that meets the conditions for an optimum.

Each species is fished, left alone or removed. One that is left alone has a shadow price above its net price, by a
premium that must not be negative. docs/papers/hannesson.md gives the conditions.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shoal._arrays import Array
from shoal.fisheries._webs import Economy

_SLACK = 1e-12


class Candidate(NamedTuple):
    regime: str
    stocks: Array
    premiums: Array  # times the stocks
    valid: Array


def candidates(economy: Economy) -> Iterator[Candidate]:
    """Those that fish both species come first."""
    unfished = np.linalg.solve(economy.interactions, -economy.growth)
    shape = economy.intercept.shape
    sizes = np.abs(economy.intercept) + (np.abs(economy.curvature) * unfished).sum(axis=-1) + economy.barrier / unfished
    slack = _SLACK * sizes.max(axis=-1, keepdims=True)
    for start in ((1e-3, 1e-3), (2, 1e-3), (1e-3, 2)):
        stocks = economy.stationary(unfished * start)
        hessian = economy.hessian(stocks)
        is_peak = (np.linalg.det(hessian) > 0) & (hessian[..., 0, 0] < 0)
        yield Candidate(
            "both",
            stocks,
            0 * stocks,
            is_peak & ((stocks > 0) & (economy.efforts(stocks) > economy.least_effort)).all(axis=-1),
        )

    for alone, fished, regime in ((0, 1, "predator_only"), (1, 0, "prey_only")):
        for stocks in _along_edge(economy, alone, fished, unfished[fished]):
            premiums = _premiums(economy, stocks, alone)
            yield Candidate(regime, stocks, premiums, (premiums >= -slack * unfished).all(axis=-1))

    stocks = np.broadcast_to(unfished, shape)
    matrix = (economy.discount / stocks)[..., None] * np.eye(2) - economy.interactions.T
    premiums = np.linalg.solve(matrix, economy.condition(stocks)[..., None])[..., 0]
    yield Candidate("neither", stocks, premiums, (premiums >= -slack * unfished).all(axis=-1))

    removable = (economy.barrier == 0).all(axis=-1)
    for removed, left, regime in ((1, 0, "predator_removed"), (0, 1, "prey_removed")):
        capacity = economy.growth[left] / -economy.interactions[left, left]
        stocks = np.zeros(shape)
        stocks[..., left] = np.minimum(economy.intercept[..., left] / -economy.curvature[..., left, left], capacity)
        premiums = np.where(stocks == capacity, _premiums(economy, stocks, left), 0)
        gain = economy.condition(stocks)[..., removed] + premiums[..., left] * economy.interactions[left, removed]
        yield Candidate(regime, stocks, premiums, removable & (stocks[..., left] > 0) & (gain <= slack[..., 0]))
    too_slow = (economy.intercept <= slack) & (economy.growth <= economy.discount)
    yield Candidate("both_removed", np.zeros(shape), np.zeros(shape), removable & too_slow.all(axis=-1))


def _premiums(economy: Economy, stocks: Array, alone: int) -> Array:
    premiums = np.zeros(stocks.shape)
    pressure = economy.discount[..., 0] / stocks[..., alone] - economy.interactions[alone, alone]
    premiums[..., alone] = economy.condition(stocks)[..., alone] / pressure
    return premiums


def _along_edge(economy: Economy, alone: int, fished: int, most: float) -> Iterator[Array]:
    """The lowest and the highest stock of the fished species at which a little more or less of it would not pay."""

    def stocks_at(stock: Array) -> Array:
        stocks = np.empty(economy.intercept.shape)
        stocks[..., fished] = stock
        growth = economy.growth[alone] + economy.interactions[alone, fished] * stock
        stocks[..., alone] = growth / -economy.interactions[alone, alone]
        return stocks

    def pays(stock: Array) -> Array:
        stocks = stocks_at(stock)
        premium = _premiums(economy, stocks, alone)[..., alone]
        return np.asarray(economy.condition(stocks)[..., fished] + premium * economy.interactions[alone, fished] > 0)

    grid = most * np.r_[np.geomspace(1e-15, 1e-2, 14, endpoint=False), np.linspace(1e-2, 1, 40)]
    signs = np.array([pays(stock) for stock in grid])
    falls = signs[:-1] & ~signs[1:]
    firsts, lasts = falls.argmax(axis=0), len(falls) - 1 - falls[::-1].argmax(axis=0)
    for place in [firsts] + [lasts] * bool((falls.sum(axis=0) > 1).any()):
        low, high = grid[place], grid[place + 1]
        for _ in range(56):
            middle = 0.5 * (low + high)
            rises = pays(middle)
            low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        yield stocks_at(np.where(falls.any(axis=0), high, np.nan))
