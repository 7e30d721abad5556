import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import shoal
from support import FISHERY, a_flow, a_map


def described(found):
    return [(list(each.state.values()), each.stability) for each in found]


def test_the_fishery():
    assert described(shoal.equilibria(FISHERY, at={"alpha": 2.41})) == [
        ([0], "stable node"),
        (approx([0.429938083330], abs=1e-11), "unstable node"),
        (approx([1.068964116748], abs=1e-11), "stable node"),
    ]
    assert len(shoal.equilibria(FISHERY, at={"alpha": 2.3478192})) == 1  # 3e-8 short of the fold
    assert described(shoal.equilibria(FISHERY, at={"alpha": 2.3478192318828475}))[1:] == [
        (approx([0.7183326]), "non-hyperbolic")
    ]
    (cycle, _) = sorted(shoal.equilibria(FISHERY, at={"alpha": 6.4}, period=3), key=lambda each: each.stability)
    assert cycle.points[:, 0] == approx([1.406854845408, 4.113241809485, 7.727831215959], abs=1e-10)


def test_boundary_equilibria_are_included():
    found = shoal.equilibria("open-access")
    assert described(found) == [([0, 0], "saddle"), (approx([32, 136]), "stable focus"), ([approx(100), 0], "saddle")]
    assert found[1].eigenvalues == approx([-0.16 + 1.641462762295j, -0.16 - 1.641462762295j])


@pytest.mark.parametrize(
    ("period", "henon", "logistic"),
    [(1, 2, 2), (2, 1, 1), (3, 0, 2), (4, 1, 3), (5, 0, 6), (6, 2, 9), (7, 4, 18), (8, 7, 30)],
)
def test_cycle_counts(period, henon, logistic):
    assert len(shoal.equilibria("henon", period=period)) == henon
    assert len(shoal.equilibria("logistic", at={"r": 4}, period=period)) == logistic


@pytest.mark.parametrize("n", range(1, 7))
def test_every_subset_of_competitors(n):
    equations = ";".join(f"x{i}*(1 - x{i} - 0.1*({' + '.join(f'x{j}' for j in range(n))}))" for i in range(n))
    found = shoal.equilibria(
        a_flow(equations, {f"x{i}": 1 for i in range(n)}, domain={f"x{i}": [0, math.inf] for i in range(n)})
    )
    assert len(found) == 2**n
    assert [list(each.state.values()) for each in found if each.stability == "stable node"] == [
        approx([1 / (1 + 0.1 * n)] * n)
    ]


@given(st.lists(st.integers(-90, 90), min_size=3, max_size=3, unique=True), st.sampled_from([1e-6, 1, 1e6]))
def test_the_roots_of_a_cubic_at_any_scale(tenths, scale):
    roots = np.sort(tenths) * scale / 10
    cubic = a_flow("(x - a)*(x - b)*(x - c)", {"x": scale}, dict(zip("abc", roots, strict=True)))
    assert [each.state["x"] for each in shoal.equilibria(cubic)] == approx(roots, abs=1e-12 * scale)


@pytest.mark.parametrize("equation", ["1/x", "exp(x)", "x^2 + 1e-10", "1/(1 + x^2)", "abs(x) + 1e-6"])
def test_no_point_that_is_not_a_root(equation):
    assert len(shoal.equilibria(a_flow(equation, {"x": 1}))) == 0


def test_degenerate_cases():
    assert described(shoal.equilibria(a_flow("-x^3", {"x": 1}))) == [([0], "non-hyperbolic")]
    assert described(shoal.equilibria(a_flow("y; -x", {"x": 1, "y": 0}))) == [([0, 0], "non-hyperbolic")]
    assert described(shoal.equilibria(a_flow("-1e-9*x; -y", {"x": 1, "y": 0}))) == [([0, 0], "stable node")]
    assert len(shoal.equilibria("logistic", at={"r": 3}, period=2)) == 0
    with pytest.warns(shoal.ShoalWarning, match="not isolated"):
        shoal.equilibria(a_flow("-x*y; x*y - y", {"x": 1, "y": 1}))


def test_the_box_is_kept_to_and_reported():
    found = shoal.equilibria(a_map("x + sin(x)", {"x": 1}))
    assert found.box == {"x": (-10, 10)} and "-10 ≤ x ≤ 10" in found.summary() and len(found) == 7
    assert len(shoal.equilibria(a_map("x + sin(x)", {"x": 1}), box={"x": (1, 100)})) == 31


def test_requests_without_an_answer_are_refused():
    with pytest.raises(shoal.ShoalError, match="is forced"):
        shoal.equilibria("duffing")
    with pytest.raises(shoal.ShoalError, match="period is for maps"):
        shoal.equilibria("lorenz", period=2)


@pytest.mark.parametrize("box", [(0, 10), (0, 1e7), (0, 1e13)])
def test_a_box_that_is_far_too_large(box):
    found = shoal.equilibria(a_flow("0.3*x*(1 - x/2) - 0.1", {"x": 1}), box={"x": box})
    assert [each.state["x"] for each in found] == approx([1 - 3**-0.5, 1 + 3**-0.5])
    allee = shoal.equilibria(a_flow("x*(x - 1)*(1 - x/1e12)", {"x": 1}), box={"x": (0, 2e12)})
    assert [each.state["x"] for each in allee] == approx([0, 1, 1e12])


def test_a_map_that_overflows_in_the_box():
    (cycle,) = shoal.equilibria(a_map("x*exp(2.2*(1 - x))", {"x": 0.5}), period=2)
    assert cycle.points.sum() == approx(2)


def test_a_point_where_the_equations_are_undefined_is_no_equilibrium():
    bounds = {"x": [0, math.inf], "y": [0, math.inf]}
    ratio = a_flow("x*(1 - x) - x*y/(x + y); y*(x/(x + y) - 0.5)", {"x": 1, "y": 1}, domain=bounds)
    assert [list(each.state.values()) for each in shoal.equilibria(ratio)] == [approx([0.5, 0.5]), approx([1, 0])]


def test_maps_on_a_torus():
    cat = a_map("mod(2*x + y, 1); mod(x + y, 1)", {"x": 0.1, "y": 0.2})
    assert [len(shoal.equilibria(cat, period=period)) for period in (1, 2, 3, 4)] == [1, 2, 5, 10]
