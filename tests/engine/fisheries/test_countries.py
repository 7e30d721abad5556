import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

import shoal
from shoal import ShoalError, ShoalWarning, fisheries

DUOPOLY = ([1, 1], [0.5, 0.5], [0.3, 0.4])


@given(st.integers(1, 7), st.integers(0, 10**6))
def test_no_country_gains_by_changing_its_sales(n, seed):
    random = np.random.default_rng(seed)
    (a, b, gamma), stock = np.exp(random.normal(size=(3, n))), np.exp(2 * random.normal())
    market = fisheries.cournot(a, b, gamma, stock, fixed_costs=0.1)
    assert (market.sales >= 0).all()
    marginal = market.prices - b * market.sales - (2 * gamma * market.harvests / stock)[:, None]
    assert marginal.max() < 1e-10 and np.abs(marginal * market.sales).max() < 1e-10
    others = market.sales[1:].sum(axis=0)

    def loss(own):
        return 0.1 + gamma[0] * own.sum() ** 2 / stock - (a - b * (others + own)) @ own

    best = minimize(loss, np.ones(n), bounds=[(0, None)] * n, method="SLSQP", options={"ftol": 1e-14, "maxiter": 500})
    assert market.profits[0] == approx(-best.fun, abs=1e-7)


def test_the_corner_example():
    market = fisheries.cournot([1, 4], [1, 1], [1, 1], [0, 1e-12, 1, 5])
    assert market.sales[2] == approx(np.array([[0, 0.8], [0, 0.8]]))
    assert market.harvests[1].sum() / 1e-12 == approx(4) and not market.sales[0].any()
    assert market.interior.tolist() == [False, False, False, True]
    assert market.sales[3, :, 0] == approx(3 / 19)
    assert fisheries.cournot([4, 1], [1, 1], [1, 10], 1).harvests.sum() == approx(32 / 29)


@pytest.mark.parametrize(
    ("alpha", "case", "stocks"),
    [
        (2, 1, []),
        (2.3478192, 1, []),
        (2.3478192318828475, 2, [0.718332609325]),
        (4.5, 3, [3.953424271011]),
        (2.41, 4, [0.429938083330, 1.068964116748]),
    ],
)
def test_the_four_cases(alpha, case, stocks):
    for corners in (False, True):
        found = fisheries.steady_states(*DUOPOLY, alpha=alpha, corners=corners)
        assert (found.case, found.stocks) == (case, approx(stocks, abs=1e-7 if case == 2 else 1e-11))


def test_entry():
    expected = [[3.382056616515], [0.105465407520, 2.844534592480], [1.048081641155, 1.831918358845], []]
    for n in (2, 3, 4):
        before, after = fisheries.entry([1] * n, [0.5] * n, [0.35] * n, (1, 0.5, 0.35), alpha=4)
        assert (before.stocks, after.stocks) == (approx(expected[n - 2]), approx(expected[n - 1]))
        positive = [each.state["X"] for each in shoal.equilibria("oligopoly", at={"n": n})][1:]
        assert positive == approx(expected[n - 2])


def test_the_user_is_told_where_the_formula_fails():
    with pytest.warns(ShoalWarning, match="negative sale"):
        assert not fisheries.steady_states([1, 4], [1, 1], [1, 1], alpha=2.8).valid.any()
    true = fisheries.steady_states([1, 4], [1, 1], [1, 1], alpha=2.8, corners=True)
    assert true.harvests == approx(fisheries.cournot([1, 4], [1, 1], [1, 1], true.stocks).harvests.sum(axis=1))
    model = fisheries.oligopoly_model([1, 4], [1, 1], [1, 1])
    assert np.sign(shoal.evaluate(model, "margin", at={"X": [1.99, 2.01]})).tolist() == [-1, 1]
    with pytest.warns(ShoalWarning, match="negative sales"):
        shoal.sweep(model, {"alpha": [3]})


def test_a_model_from_vectors_can_be_swept():
    grid = {"gamma2": [0.2, 0.4], "b1": [0.5, 0.7], "alpha": [4.5, 5.57]}
    built, built_in = (
        shoal.sweep(fisheries.oligopoly_model(*DUOPOLY, kind="map"), grid),
        shoal.sweep("erjaee-okuguchi", grid),
    )
    assert (built.period == built_in.period).all() and built.lyapunov == approx(built_in.lyapunov)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], [1, -1], [1, 1], 1), "slopes b"),
        (([1, 1], [1], [1, 1], 1), "lengths 2, 1 and 2"),
        (([1], [1], [0], 1), "gamma must be positive"),
        (([1], [1], [1], -1), "stock must be zero or more"),
        (([], [], [], 1), "one or more"),
        ((["a"], [1], [1], 1), "must be numbers"),
    ],
)
def test_meaningless_input(arguments, message):
    with pytest.raises(ShoalError, match=message):
        fisheries.cournot(*arguments)


def test_a_threshold_that_the_formula_misses_is_named():
    with pytest.warns(ShoalWarning, match=r"steady stocks are: 0\.2445, 8\.9159"):
        assert fisheries.steady_states([1, 4], [1, 1], [1, 1], alpha=3, beta=0.3).case == 3


def test_a_threshold_far_below_the_capacity():
    found = fisheries.steady_states(*DUOPOLY, alpha=2.916, beta=1e-9)
    assert found.case == 4 and found.stocks[0] == approx((35 / 12 - 2.916) / 3.2118055, rel=1e-3)
