import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import shoal
from support import FISHERY, a_flow, a_map

DELAYED = a_map("r*x*(1 - s*y); x", {"x": 0.3, "y": 0.3}, {"r": 2, "s": 1})
BRUSSELATOR = a_flow("A - (B + 1)*x + x^2*y; B*x - x^2*y", {"x": 1, "y": 1}, {"A": 1, "B": 3})
FISHERY_FLIPS = [
    *(4.912708620990916, 5.699478684095033, 5.869134006864911, 5.905719925923026),
    *(5.913563449733052, 5.915243754280216, 5.915603642736820, 5.915680720747101),
]


def flow(equations, names="x"):
    return a_flow(equations, dict.fromkeys(names, 1), {"p": 0, "q": 0})


def points(source, name, span, **options):
    return [(point.kind, point.parameters[name]) for point in shoal.bifurcations(source, {name: span}, **options)]


def exactly(*expected):
    return [(kind, approx(value, abs=1e-10)) for kind, value in expected]


@pytest.mark.parametrize(
    ("source", "name", "span", "period", "expected"),
    [
        (
            FISHERY,
            "alpha",
            (2, 7.5),
            1,
            [("fold", 2.3478192318828475), ("branch", 35 / 12), ("flip", FISHERY_FLIPS[0])],
        ),
        (FISHERY, "alpha", (6, 6.7), 3, [("fold", 6.388074445692545), ("flip", 6.413395031129530)]),
        ("logistic", "r", (2, 3.55), [1, 2, 4], [("flip", 3), ("flip", 1 + 6**0.5), ("flip", 3.544090359552)]),
        ("logistic", "r", (2, 3.55), 2, [("flip", 3), ("flip", 1 + 6**0.5)]),
        (DELAYED, "r", (0.5, 2.3), 1, [("branch", 1), ("neimark_sacker", 2)]),
        ("lorenz", "rho", (0, 30), 1, [("branch", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)]),
        ("open-access", "p", (1, 30), 1, [("branch", 8)]),
        ("rosenzweig-macarthur", "K", (0.5, 8), 1, [("branch", 1), ("hopf", 3)]),
        (flow("y; x + p*y", "xy"), "p", (-1, 1), 1, []),  # a neutral saddle
        (flow("1 - x^2 - p^2"), "p", (-2, 2), 1, [("fold", -1), ("fold", 1)]),  # a closed loop
        (flow("p*x + x^3 - x^5"), "p", (-1, 1), 1, [("fold", -0.25), ("fold", -0.25), ("branch", 0)]),
        (flow("p*x - x^3 + 1e-6"), "p", (-1, 1), 1, [("fold", 3 * (1e-12 / 4) ** (1 / 3))]),  # nearly a pitchfork
        (flow("p*x - x^3; p*y - y^3", "xy"), "p", (-1, 1), 1, [("branch", 0)]),  # two eigenvalues at once
        (flow("(1e-6 - p^2)*x - y; x + (1e-6 - p^2)*y", "xy"), "p", (-1, 2), 1, [("hopf", -1e-3), ("hopf", 1e-3)]),
    ],
)
def test_known_bifurcations(source, name, span, period, expected):
    assert points(source, name, span, period=period) == exactly(*expected)


@settings(max_examples=10)
@given(st.floats(0.1, 0.99), st.floats(3.46, 3.54))
def test_the_range_does_not_matter(low, high):
    assert points("logistic", "r", (low, high), period=[1, 2]) == exactly(
        ("branch", 1), ("flip", 3), ("flip", 1 + 6**0.5)
    )


def test_branches_are_solutions_with_the_right_stability():
    branches = shoal.bifurcations(FISHERY, {"alpha": (2, 7.5)}).branches
    assert len(branches) == 2
    for branch in branches:
        x, alpha = branch.states[:, 0, 0], branch.values
        assert shoal.evaluate(FISHERY, at={"X": x, "alpha": alpha})[:, 0] == approx(x, abs=1e-10)
        x, alpha = (x[1:] + x[:-1]) / 2, (alpha[1:] + alpha[:-1]) / 2
        assert (branch.stable[:-1] == (((x == 0) & (alpha < 35 / 12)) | ((x > 0.71833261) & (x < 4.41325776)))).all()


def test_a_branch_that_cannot_go_on_is_kept_and_reported():
    with pytest.warns(shoal.ShoalWarning, match="stops at"):
        result = shoal.bifurcations(flow("sqrt(p) - x"), {"p": (-1, 1)})
    assert len(result) == 0 and result.branches[0].values.max() == approx(1)
    with pytest.warns(shoal.ShoalWarning, match="kink"):
        assert points(flow("p - abs(x)"), "p", (-1, 1)) == []


def test_the_fishery_cascade():
    found = shoal.cascade(FISHERY, {"alpha": (2, 7.5)})
    assert found.flips[:8] == approx(FISHERY_FLIPS, abs=1e-11)
    assert found.ratios[:6] == approx([4.637461709, 4.637175371, 4.664474788, 4.667917981, 4.668959274, 4.669145652])
    assert found.accumulation == approx(5.915701727554, abs=1e-10)


@pytest.mark.parametrize(
    ("source", "name", "span", "limit"),
    [
        ("logistic", "r", (2.5, 4), 3.5699456718709),
        ("henon", "a", (0, 1.4), 1.058049049),
        (a_map("x^2 + c", {"x": 0}, {"c": 0}), "c", (-2, 0.2), -1.4011551890920),
    ],
)
def test_published_accumulation_points(source, name, span, limit):
    found = shoal.cascade(source, {name: span})
    assert found.accumulation == approx(limit, abs=1e-9) and found.ratios[-1] == approx(4.6692016, abs=1e-4)


def test_a_cascade_that_ends_early_says_so():
    with pytest.warns(shoal.ShoalWarning, match="to period 8 only"):
        found = shoal.cascade("logistic", {"r": (2, 3.55)})
    assert len(found.flips) == 3 and np.isnan(found.accumulation)
    with pytest.warns(shoal.ShoalWarning, match="No stable fixed point flips"):
        assert len(shoal.cascade(DELAYED, {"r": (1.1, 2.2)}).flips) == 0


def test_curves_with_closed_forms():
    (hopf,) = shoal.curves(BRUSSELATOR, {"A": (0.5, 2), "B": (1, 6)})
    a, b = hopf.parameters.values()
    assert hopf.kind == "hopf" and b == approx(1 + a**2, abs=1e-10) and [a.min(), a.max()] == approx([0.5, 2])
    (cusp,) = shoal.curves(flow("p + q*x - x^3"), {"p": (-1, 1), "q": (-1, 1)})
    p, q = cusp.parameters.values()
    assert cusp.kind == "fold" and 27 * p**2 == approx(4 * q**3, abs=1e-10) and p.min() < -0.38 and p.max() > 0.38
    (torus,) = shoal.curves(DELAYED, {"r": (1.5, 2.5), "s": (0.5, 2)})
    assert torus.kind == "neimark_sacker" and torus.parameters["r"] == approx(2, abs=1e-10)
    first, second = shoal.curves("henon", {"a": (0, 1.4), "b": (0, 0.4)}, period=[1, 2])
    assert first.parameters["a"] == approx(0.75 * (1 - first.parameters["b"]) ** 2, abs=1e-10)
    assert second.parameters["a"] == approx(
        (5 * second.parameters["b"] ** 2 - 6 * second.parameters["b"] + 5) / 4, abs=1e-10
    )


def test_a_hopf_curve_ends_where_it_turns_into_neutral_saddles():
    found = shoal.curves(flow("y; p + q*x + x^2 - x*y", "xy"), {"p": (-1, 1), "q": (-1, 1)})
    (hopf,) = (curve for curve in found if curve.kind == "hopf")
    assert hopf.parameters["q"].max() == approx(0, abs=1e-6)


def test_the_flip_curve_lies_on_the_swept_boundary():
    alpha, h = np.linspace(2, 7.5, 400), np.linspace(0.3, 0.7, 100)
    period = shoal.sweep(FISHERY, {"h": h, "alpha": alpha}).period
    (flip,) = (curve for curve in shoal.curves(FISHERY, {"alpha": (2, 7.5), "h": (0.1, 0.7)}) if curve.kind == "flip")
    exact = np.interp(h, flip.parameters["h"][::-1], flip.parameters["alpha"][::-1])
    first_doubled = alpha[(period == 2).argmax(axis=1)]
    last_fixed = np.array([alpha[row == 1].max() for row in period])
    assert (last_fixed < exact + 1e-3).all() and (exact < first_doubled + 1e-3).all()
    assert np.abs((first_doubled + last_fixed) / 2 - exact).max() < alpha[1] - alpha[0]


@pytest.mark.parametrize(
    ("source", "span", "expected"),
    [
        (flow("x^2/(1 + x^2) - p*x"), (0.1, 1000), [("fold", 0.5)]),
        (flow("x*(x - 0.1)*(1 - x) - p*x"), (0, 200), [("fold", 0.2025)]),
        (flow("p/(1 + y^2) - x; p/(1 + x^2) - y", "xy"), (0.1, 300), [("branch", 2)]),
        (flow("p*x - y; x + p*y; p*z - z^2", "xyz"), (-1, 1), [("branch", 0), ("hopf", 0)]),
        (
            a_map("mod(y + p*sin(x), 2*pi); mod(x + y + p*sin(x), 2*pi)", {"y": 0, "x": 0}, {"p": 1}),
            (3, 5),
            [("flip", 4)],
        ),
    ],
)
def test_wide_ranges_coincidences_and_seams(source, span, expected):
    assert sorted(points(source, "p", span)) == exactly(*expected)


def test_a_hopf_point_beside_a_very_fast_state():
    equations = "x*(1 - x/p) - z*y; y*(z - 0.5); 1e6*(x - z*(1 + x))"
    stiff = a_flow(equations, {"x": 1, "y": 1, "z": 0}, {"p": 3}, domain={name: [0, np.inf] for name in "xyz"})
    assert points(stiff, "p", (0.5, 6)) == [("branch", approx(1)), ("hopf", approx(3, abs=1e-5))]


def test_the_cascade_of_a_window():
    assert shoal.cascade("logistic", {"r": (3.82, 3.86)}, period=3, doublings=8).accumulation == approx(3.8494336812)
