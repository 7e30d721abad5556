import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from shoal import ShoalError, ShoalWarning, fisheries
from shoal.fisheries import both_fished_range, optimal_harvest

TABLE_I = np.array([[-0.01, -0.05], [0.01, -0.05]])


@pytest.mark.parametrize(
    ("prices", "cost", "discount", "regime", "stocks"),
    [
        ((0.1, 2), 1, 0, "predator_only", (73.75, 5.25)),
        ((0.1, 0.2), 1, 0, "predator_removed", (50, 0)),
        ((0.03, 0.05), 1, 0, "prey_only", (125 / 3, 25 / 3)),
        ((0.001, 0.001), 1, 0, "neither", (50, 10)),
        ((0.1, 2), 1, 0.1, "predator_only", (75.347587035384, 4.930482592923)),
        ((0.1, 0.4), 1, 0, "both", (49.367088607595, 1.265822784810)),
        ((0.1, 1.36), 1, 0, "both", (73.015552413654, 5.352454049687)),
        ((0.1, 0.3), 1, 0.1, "both", (44.587472552459, 1.533918662106)),
        ((0.24, 1), 1, 0.1, "both", (45.192056067410, 0.645454577171)),
        ((1, 15), 0, 0, "predator_only", (75, 5)),
        ((1, 10), 0, 1.5, "both_removed", (0, 0)),
    ],
)
def test_reference_optima(prices, cost, discount, regime, stocks):
    best = optimal_harvest(prices, cost, discount)
    assert (best.regime, best.stocks) == (regime, approx(stocks, abs=1e-10))


def test_reference_details():
    assert optimal_harvest((0.1, 0.4)).taxes[1] == approx(-0.39)
    limit = optimal_harvest((0.1, 0.2))
    assert (limit.efforts[1], limit.rent, limit.prey_alone_stock, limit.prey_alone_rent) == approx(
        (0.5, 1.5, 55, 2.025)
    )
    assert optimal_harvest((0.1, 0.6), [0.5, 0.6], k=(1, 0.25)).stocks[0] == approx([43.9076, 42.6050], abs=5e-5)
    assert both_fished_range(prey_price=0.1) == approx((0.3, (7 + 2 * 11**0.5) / 10), abs=1e-10)
    assert both_fished_range(predator_price=1) == approx((11 / 145, 6 / 25), abs=1e-10)
    assert both_fished_range(prey_price=1, cost=0, discount=0.1) == approx((45 / 7, 18.740666961490), abs=1e-10)
    assert both_fished_range(prey_price=0.01) is None
    assert fisheries.ecological_efficiency((75, 5)) == approx(2 / 15)
    assert fisheries.rent_is_concave((1, [0.857, 0.858, 29.14, 29.15])).tolist() == [False, True, True, False]


def random_fishery(seed):
    random = np.random.default_rng(seed)
    prices, k = np.exp(random.uniform([-5, -4], [0, 2])), np.exp(random.normal(0, 0.5, 2))
    return prices, random.choice([0, 0.3, 1]), k, np.array([1, random.choice([0, 0.5])]), random


@given(st.integers(0, 10**6))
def test_without_discounting_no_steady_state_has_more_rent(seed):
    prices, cost, k, a, _ = random_fishery(seed)
    stocks = np.stack(np.meshgrid(np.linspace(0, 100, 501), np.linspace(0, 20, 501)), axis=-1)
    efforts = (a + stocks @ TABLE_I.T) / k
    rents = ((prices * k * stocks - cost) * efforts).sum(axis=-1)[(efforts >= -1e-12).all(axis=-1)]
    best = optimal_harvest(prices, cost, 0, a=a, k=k)
    assert (best.efforts >= 0).all() and (best.stocks >= 0).all()
    assert best.efforts == approx((a + TABLE_I @ best.stocks) / k, abs=1e-11)
    assert best.rent == approx(((prices * k * best.stocks - cost) * best.efforts).sum(), abs=1e-11)
    assert best.rent >= rents.max() - 1e-10


@given(st.integers(0, 10**6))
def test_with_discounting_costates_exist(seed):
    prices, cost, k, a, random = random_fishery(seed)
    discount = random.uniform(0.01, 0.5)
    with warnings.catch_warnings(action="ignore", category=ShoalWarning):
        best = optimal_harvest(prices, cost + 0.1, discount, a=a, k=k)
    stocks, harvests = best.stocks, best.stocks * (a + TABLE_I @ best.stocks)
    net = prices - (cost + 0.1) / (k * stocks)
    jacobian = np.diag(a + TABLE_I @ stocks) + stocks[:, None] * TABLE_I
    bounds = [(low - 1e-7, low + 1e-7 if harvest > 1e-10 else None) for low, harvest in zip(net, harvests, strict=True)]
    savings = (cost + 0.1) * harvests / (k * stocks**2)
    found = linprog([0, 0], A_eq=discount * np.eye(2) - jacobian.T, b_eq=savings, bounds=bounds)
    assert harvests.min() > -1e-10 and found.success
    assert (discount * np.eye(2) - jacobian.T) @ best.taxes == approx(savings, abs=1e-7)


def test_arrays_give_the_same_as_single_calls():
    prey, rates = np.geomspace(0.01, 0.5, 6), np.array([0, 0.05, 0.2])
    grid = optimal_harvest((prey[:, None], 0.5), 1, rates)
    assert grid.stocks.shape == (2, 6, 3) and list(grid.grid) == ["prey_price", "discount_rate"]
    for i, j in np.ndindex(6, 3):
        assert grid.stocks[:, i, j] == approx(optimal_harvest((prey[i], 0.5), 1, rates[j]).stocks)


def test_rival_optima_are_flagged():
    with pytest.warns(ShoalWarning, match="several steady states"):
        best = optimal_harvest((1, 1000), 0, 0.5)
    assert best.ambiguous and best.regime == "predator_only"  # never the saddle at (50.77, 0.05)


def test_the_general_condition_against_its_definition():
    growth, matrix = np.array([1, 0.3, 0.2]), np.array([[-0.01, -0.005, 0], [0.002, -0.02, -0.01], [0, 0.004, -0.05]])
    prices, k, cost, rate = np.array([0.5, 1.5, 4]), np.array([1, 0.5, 2]), 0.5, 0.04
    web = {"growth": growth, "interactions": matrix, "catchability": k}

    def condition(stocks):
        net, step = prices - cost / (k * stocks), 1e-20j * np.eye(3)
        slopes = np.array([((stocks + s) * (growth + matrix @ (stocks + s))).imag / 1e-20 for s in step])
        return cost / (k * stocks) * (growth + matrix @ stocks) + slopes @ net - rate * net

    assert fisheries.web_condition([30, 7, 2], prices, cost, rate, **web) == approx(condition(np.array([30.0, 7, 2])))
    best = fisheries.web_optimum(prices, cost, rate, **web)
    assert best.feasible and best.concave and condition(best.stocks) == approx(0, abs=1e-12)
    with pytest.warns(ShoalWarning, match="negative stock or effort"):
        assert not fisheries.web_optimum((0.1, 2), 1, 0, growth=(1, 0), interactions=TABLE_I).feasible


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (((-1, 1),), {}, "prices must be zero or more"),
        (((1, 1, 1),), {}, "must be a pair"),
        (((1, 1), 1, -0.1), {}, "discount rate"),
        ((([1, 2], [1, 2, 3]),), {}, "do not broadcast"),
        (((1, 1),), {"k": (1, 0)}, "catchabilities"),
        (((1, 1),), {"d": (0.05, 0.01)}, "negative for the prey"),
    ],
)
def test_meaningless_input(arguments, options, message):
    with pytest.raises(ShoalError, match=message):
        optimal_harvest(*arguments, **options)


def test_a_narrow_range_of_prices_is_found():
    low, high = both_fished_range(prey_price=0.1, cost=0, discount=0.29285)
    assert low < 2.9125 < high and optimal_harvest((0.1, 2.9125), 0, 0.29285).regime == "both"


def test_a_worthless_prey_is_kept_for_its_predator():
    assert not optimal_harvest((0, 1), 0, 0.1).ambiguous


def test_a_web_at_the_edge_of_its_range():
    web = fisheries.web_optimum((0.1, 0.3), 1, 0, growth=(1, 0), interactions=[[-0.01, -0.05], [0.01, -0.05]])
    assert web.feasible and web.stocks == approx([50, 0]) and web.taxes[1] == -np.inf
