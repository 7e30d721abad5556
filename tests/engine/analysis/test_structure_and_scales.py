"""Stiff, undamped and symmetric models, angles, totals and counters, and solutions far from the start."""

import csv
from math import asin, inf, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import shoal
from support import a_flow, a_map

CASES = Path(__file__).parents[2] / "cases"


def flow(equations, names, p=0.1, **more):
    return a_flow(equations, names if isinstance(names, dict) else dict.fromkeys(names, 0.1), {"p": p}, **more)


def boxed(equations, names):
    return flow(equations, names, box=dict.fromkeys(names, (-0.5, 0.5)))


def described(found):
    return [(list(each.state.values()), each.stability) for each in found]


def points(source, name, span, **options):
    return [(point.kind, point.parameters[name]) for point in shoal.bifurcations(source, {name: span}, **options)]


def exactly(*expected):
    return [(kind, approx(value, abs=1e-10)) for kind, value in expected]


@pytest.mark.parametrize("k", [1e11, 1e20])
def test_a_hopf_point_beside_a_fast_state(k):
    assert points(CASES / "fast-state-hopf.toml", "p", (-0.3, 0.7), at={"k": k}) == exactly(("hopf", 0))


@pytest.mark.parametrize(
    ("source", "span", "expected"),
    [
        (boxed("p*x - y; z + p*y; 1e14*(x - z)", "xyz"), (-0.3, 0.7), ("hopf", 0)),  # the fast state is in the loop
        (boxed("p*x - x^2; -1e12*z; 1e12*y", "xyz"), (-0.1, 0.2), ("branch", 0)),  # or undamped
        (boxed("u; v; (2*y - 3*x + p*(x - y))/2; (5*x - 4*y - p*(x - y))/2", "xyuv"), (0, 4), ("hopf", 3.5 - sqrt(2))),
    ],
)
def test_each_eigenvalue_is_judged_by_its_own_error(source, span, expected):
    assert points(source, "p", span) == exactly(expected)


def test_a_complex_pair_that_passes_through_zero_is_no_hopf_point():
    assert points("hannesson", "E1", (0, 1.2)) == exactly(("branch", 1))


def test_the_triangular_lagrange_points():
    found = shoal.bifurcations(CASES / "lagrange-points.toml", {"mu": (0.01, 0.3)})
    routh = (1 - sqrt(23 / 27)) / 2
    assert [(each.kind, each.parameters["mu"]) for each in found] == [("hopf", approx(routh, abs=1e-11))] * 2
    assert len(found.branches) == 5
    for branch in found.branches:
        middles = (branch.values[1:] + branch.values[:-1]) / 2
        assert (branch.stable[:-1] == ((middles < routh) & (abs(branch.states[0, 0, 1]) > 0.5))).all()


def test_cycles_that_close_onto_a_fixed_point_add_no_event():
    found = shoal.bifurcations(CASES / "kopel.toml", {"mu": (0.5, 4)}, period=[1, 2], at={"rho": 1})
    at_three = [(each.kind, each.period, *each.state.values()) for each in found if 2.9 < each.parameters["mu"] < 3.1]
    third = approx(2 / 3)
    assert sorted(at_three) == [("branch", 1, third, third), ("branch", 2, 0, third), ("flip", 1, third, third)]


@pytest.mark.parametrize(
    ("equations", "stability"),
    [
        ("-1e-6*x + y; -1e-6*y - x; 1e12*(x - z)", "stable focus"),
        ("-x; x - y; y - z", "stable node"),
        ("y; -x - 2*y; 1e13*(x - z)", "stable node"),
        ("y; -x; 1e13*(x - z)", "non-hyperbolic"),
    ],
)
def test_stabilities_beside_fast_and_double_eigenvalues(equations, stability):
    assert described(shoal.equilibria(boxed(equations, "xyz"))) == [([0, 0, 0], stability)]


def test_a_multiple_root_is_one_root():
    assert described(shoal.equilibria(boxed("tan(x) - x", "x"))) == [([0], "non-hyperbolic")]
    shifted = flow("(y + 3e5) - (x - 1e6)^2; -(x - 1e6)*(y + 3e5)", {"x": 1e6 + 0.1, "y": 0.2 - 3e5})
    assert described(shoal.equilibria(shifted)) == [(approx([1e6, -3e5], abs=1e-4), "non-hyperbolic")]


def test_cycles_on_a_centred_torus():
    found = shoal.equilibria(CASES / "centred-standard-map.toml", period=2, box=dict.fromkeys("xy", (-0.5, 0.5)))
    assert [each.stability for each in found] == ["non-hyperbolic", "saddle"]
    assert found[0].points == approx(np.array([[-0.5, -0.5], [0, -0.5]]))
    x, y = found[1].points[0]
    assert y == approx(1 + 2 * x) and 0.3 / (2 * pi) * np.sin(2 * pi * x) == approx(2 * y - 1)
    cat = a_map("mod(2*x + y + 180, 360) - 180; mod(x + y + 180, 360) - 180", {"x": 1, "y": 2})
    assert len(shoal.equilibria(cat, period=3)) == 5


def test_a_flow_is_the_same_after_a_turn():
    pendulum = flow("y; p - sin(x) - 0.2*y", "xy")
    expected = [(approx([asin(0.1), 0]), "stable focus"), (approx([pi - asin(0.1), 0]), "saddle")]
    assert described(shoal.equilibria(pendulum)) == expected
    assert described(shoal.equilibria(pendulum, box={"x": (-10, 10)})) == expected
    assert described(shoal.equilibria(pendulum, box={"x": (6, 7)})) == [
        (approx([2 * pi + asin(0.1), 0]), "stable focus")
    ]
    assert points(flow("p - sin(p*x)", "x"), "p", (0.2, 2)) == exactly(("fold", 1))


def test_a_cycle_that_goes_round_an_unwrapped_angle():
    found = shoal.equilibria(a_map("x + 0.5 + 0.8/(2*pi)*sin(2*pi*x)", {"x": 0.1}), period=2)
    assert len(found) == 2 and found[1].points[:, 0] == approx([0, 0.5]) and found[1].eigenvalues == approx([0.36])


def test_equilibria_keep_the_totals_of_the_start():
    found = shoal.equilibria(CASES / "binding-totals.toml")
    (stable,) = (each for each in found if each.stability == "stable node")
    assert [stable.state[name] for name in ("I", "XI", "YI")] == approx([140.0022208, 29.9988866, 29.9988926], abs=1e-7)
    assert len(found) == 3 and list(stable.eigenvalues[:3]) == [0, 0, 0] and "conserved" in found.summary()


def test_branches_keep_them():
    found = shoal.bifurcations(CASES / "epidemic-total.toml", {"b": (0.05, 1)})
    assert [(each.kind, each.parameters["b"]) for each in found] == exactly(("branch", 0.2))
    assert len(found[0].eigenvalues) == 3
    assert all(branch.states.sum(axis=-1) == approx(1, abs=1e-14) for branch in found.branches)


def test_a_total_whose_coefficient_is_varied():
    # p·x + y = p + 1, so x = 1 or 0.8·x·(3 − x) = p + 1.
    tanks = flow("(y - x + 0.8*x*(x - 1)*(3 - x))/p; x - y - 0.8*x*(x - 1)*(3 - x)", {"x": 1, "y": 1})
    assert points(tanks, "p", (0.1, 5)) == exactly(("branch", 0.6), ("fold", 0.8))


def test_a_total_that_holds_at_these_parameters_alone():
    epidemic = flow("p*(1 - s) - s*i + r; s*i - 2*i - p*i; 2*i - r - p*r", {"s": 7, "i": 1, "r": 0}, p=0)
    assert [list(each.state.values()) for each in shoal.equilibria(epidemic)] == [approx([2, 2, 4]), approx([8, 0, 0])]


def test_totals_that_the_terms_hide():
    escape = a_map("s*exp(-i) + 0.2*i; s*(1 - exp(-i)) + 0.8*i", {"s": 0.1, "i": 0}, box=dict.fromkeys("si", (0, 1)))
    assert described(shoal.equilibria(escape)) == [(approx([0.1, 0]), "stable node")]
    shared = flow("1 - x/(x + y) - 0.25; -y/(x + y) + 0.25", {"x": 3, "y": 5})
    assert described(shoal.equilibria(shared)) == [(approx([6, 2]), "stable node")]


def test_counters():
    enzyme = flow("-2*e*s + c; -2*e*s + 1.5*c; 2*e*s - 1.5*c; 0.5*c", {"s": 10, "e": 1, "c": 0, "product": 0})
    assert described(shoal.equilibria(enzyme)) == [(approx([0, 1, 0, 10]), "stable node")]
    found = shoal.equilibria(a_map("3.2*x*(1 - x); y + x", {"x": 0.1, "y": 7}), period=2)
    assert described(found) == [(approx([(4.2 - sqrt(0.84)) / 6.4, 7]), "stable node")]
    assert found[0].eigenvalues == approx([1, 0.16]) and "y only counts" in found.summary()


def test_a_cascade_within_a_total():
    found = shoal.cascade(a_map("p*x*y; x + y - p*x*y", {"x": 0.4, "y": 0.6}, {"p": 3}), {"p": (2.5, 4)}, doublings=3)
    assert found.flips == approx([3, 1 + sqrt(6), 3.544090359552], abs=1e-10)


def test_the_search_goes_beyond_its_own_box():
    found = shoal.equilibria(CASES / "bazykin.toml", at={"alpha": 0.4, "delta": 0.18})
    x = np.polynomial.Polynomial([0, 1])
    inner = np.sort((0.6 * x - 1 - 0.18 * (1 - 0.01 * x) * (1 + 0.4 * x) ** 2).roots())
    assert [each.state["x"] for each in found] == approx([0, *inner, 100])
    assert found[3].stability == "stable node" and found.box["x"] == approx((0, 100))
    assert "5 equilibria found" in found.summary()
    assert len(shoal.equilibria(CASES / "bazykin.toml", at={"alpha": 0.4, "delta": 0.18}, box={"x": (0, 20)})) == 3


def test_physical_units():
    assert described(shoal.equilibria(CASES / "laser-units.toml")) == [
        (approx([7.938794254e17, 1.409434708e15], rel=1e-9), "stable focus"),
        (approx([1.040366209e19, 0], rel=1e-9), "saddle"),
    ]
    trace = flow("1e-21 - 1e3*x - 1e26*x*y; 1e26*x*y - 10*y", {"x": 0, "y": 0})
    assert described(shoal.equilibria(trace)) == [
        (approx([1e-25, 9e-23], rel=1e-12, abs=0), "stable node"),
        (approx([1e-24, 0], rel=1e-12, abs=0), "saddle"),
    ]


@pytest.mark.parametrize(
    ("equation", "roots"),
    [("x*exp(-x)", [0]), ("1 - tanh(x)", []), ("x/(1 + x) - 1", []), ("x*(2 + sin(x))", [0]), ("(x - 1e7)^2", [1e7])],
)
def test_rounding_far_out_makes_no_root(equation, roots):
    assert [each.state["x"] for each in shoal.equilibria(flow(equation, "x"))] == approx(roots)


def test_endless_roots_beyond_the_box_are_mentioned_and_not_listed():
    found = shoal.equilibria(flow("sin(x) - 1e-6*x", "x"))
    assert len(found) == 7 and "beyond the box" in found.summary()


def test_the_resting_neuron():
    (rest,) = shoal.equilibria(CASES / "hodgkin-huxley.toml", at={"V": -60}, box=dict.fromkeys("mhn", (0, 1)))
    assert rest.state["V"] == approx(-69.8976729, abs=1e-7) and rest.stability == "stable focus"
    rates = shoal.evaluate(CASES / "hodgkin-huxley.toml", "am", at={"V": -45})
    assert rates == approx(1, rel=1e-15)


def test_the_table_marks_each_bifurcation_in_any_units(tmp_path):
    tiny = flow("p*x - 1e12*x^2", {"x": 1e-12}, domain={"x": (0, inf)})
    shoal.bifurcations(tiny, {"p": (-1, 1)}).to_csv(tmp_path / "branches.csv")
    rows = csv.DictReader((tmp_path / "branches.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["p"]) for row in rows if row["bifurcation"]] == approx([0, 0], abs=1e-10)
