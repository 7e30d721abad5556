import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import shoal
from shoal import ShoalError, fisheries


def test_okuguchis_example():
    found = fisheries.predator_prey()
    assert (found.coexist, found.dulac) == (True, -3)
    assert [each.stability for each in found.equilibria.values()] == [
        "unstable node",
        "saddle",
        "saddle",
        "stable focus",
    ]
    assert found.equilibria["coexistence"].eigenvalues[0] == approx(-0.75 + 0.661437827766j)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_predator_prey_agrees_with_the_engine(seed):
    r, capacity, theta, p = np.random.default_rng(seed).uniform(
        [[1], [0.5], [0.1], [0]], [[3], [3], [2], [0.9]], (4, 2)
    )
    found = fisheries.predator_prey(r, capacity, theta * [-1, 1], p)
    cell = shoal.sweep("predator-prey", {}, at=found.parameters, measure=1e4)
    attracting = found.equilibria["coexistence" if found.coexist else "predator_only"]
    assert cell.final == approx(attracting.points[0], abs=1e-8) and attracting.stability.startswith("stable")
    determinant = (r / capacity).prod() + theta.prod()
    assert found.dulac == approx(determinant * found.equilibria["coexistence"].eigenvalues.sum().real)


def test_open_access():
    found = fisheries.open_access()
    assert (found.stock, found.effort, found.harvest) == approx((32, 136, 21.76))
    assert [fisheries.open_access(r=r).approach for r in (106.2, 106.3)] == ["spiral", "node"]
    poor = fisheries.open_access(K=20)
    assert (poor.stock, poor.effort, list(poor.equilibria)) == (20, 0, ["extinct", "unfished"])
    for name, value in (("price", 25), ("cost", 4), ("landing_tax", 0), ("effort_tax", 0)):
        low, high = (fisheries.open_access(**{name: value + shift}) for shift in (-1e-5, 1e-5))
        assert found.responses[name] == approx(((high.stock - low.stock) / 2e-5, (high.effort - low.effort) / 2e-5))


def test_meaningless_input():
    with pytest.raises(ShoalError, match="negative for the predator"):
        fisheries.predator_prey(theta=(1, -1))
    with pytest.raises(ShoalError, match="outgrows its fishing"):
        fisheries.predator_prey(p=(5, 0))
    with pytest.raises(ShoalError, match="catchability"):
        fisheries.open_access(q=-1)
