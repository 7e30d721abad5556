"""Regimes, periods and exponents of maps, against closed forms, published values and plain iteration."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import shoal
from shoal import Reason, Regime
from support import FISHERY, a_map, one, regime, regimes

DELAYED = a_map("r*x*(1 - y); x", {"x": 0.3, "y": 0.3}, {"r": 2.1})


@pytest.mark.parametrize("settle", [True, False])
@pytest.mark.parametrize(
    ("alpha", "period", "exponent", "points"),
    [
        (2, 1, -0.613104472886, [0]),
        (2.41, 1, -0.189645497914, [1.068964116748]),
        (4.5, 1, -0.281033113885, [3.953424271011]),
        (5, 2, -0.115582398925, [3.994206775879, 4.920370826359]),
        (5.3, 2, -1.452358119373, [3.618240042524, 5.598883443218]),
        (5.57, 2, -0.215957276493, [3.437286567150, 6.052000835796]),
        (5.7, 4, -0.001433679130, None),
        (5.881, 8, -0.119461670269, None),
        (6.4, 3, -0.350538964903, [1.406854845408, 4.113241809485, 7.727831215959]),
    ],
)
def test_fishery_cycles(alpha, period, exponent, points, settle):
    cell = one(FISHERY, at={"alpha": alpha}, settle=settle)
    assert regimes(cell) == ["fixed" if period == 1 else "periodic"]
    assert cell.period == period
    assert cell.lyapunov[0] == approx(exponent, abs=1e-10)
    if points:
        assert np.sort(cell.orbit[-period:, 0]) == approx(points, abs=1e-10)


def test_fishery_chaos_and_collapse():
    result = shoal.sweep(FISHERY, {"alpha": [6.1, 7]})
    assert regimes(result) == ["chaotic", "left_domain"]
    assert abs(result.lyapunov[0, 0] - 0.3115) < 3 * result.lyapunov_error[0] < 0.015
    assert result.final[1, 0] == approx(-0.873243791359, abs=1e-9)
    assert np.isnan(result.lyapunov[1]).all() and np.isnan(result.orbit[1]).all()
    assert one(FISHERY, at={"alpha": 6.1}, measure=5e6).lyapunov[0] == approx(0.3115, abs=4e-4)


def test_henon():
    spectrum = one("henon", measure=1e7).lyapunov
    assert spectrum == approx([0.4192, -1.6232], abs=4e-4)
    assert spectrum.sum() == approx(math.log(0.3), abs=1e-11)
    result = shoal.sweep("henon", {"a": [0.2, 1.5, 1.4]})
    assert regimes(result) == ["fixed", "diverged", "chaotic"]
    assert result.lyapunov[0] == approx([-0.21398, -0.98999], abs=1e-5)
    assert (result.lyapunov[[0, 2]] == shoal.sweep("henon", {"a": [0.2, 1.4]}).lyapunov).all()


def test_logistic_landmarks():
    result = shoal.sweep("logistic", {"r": [2.999, 3.566, 3.83, 2, 4]})
    assert result.period.tolist() == [1, 16, 3, 1, 0]
    assert result.lyapunov[3, 0] < -30
    assert result.lyapunov[4, 0] == approx(math.log(2), abs=2e-3)
    landed = one("logistic", at={"r": 4, "x": 0.5})
    assert (regimes(landed), landed.period, landed.lyapunov[0]) == (["unstable"], 1, approx(math.log(4)))


FLIPS = [3, 1 + 6**0.5, 3.544090359552, 3.564407266095, 3.568759419544, 3.569691609801, 3.569891259378]


@pytest.mark.parametrize("options", [{}, {"max_period": 4}, {"transient": 0, "measure": 600}, {"measure": 50}])
def test_nothing_below_the_accumulation_point_is_called_aperiodic(options):
    close = np.geomspace(1e-12, 1e-3, 300)
    r = np.r_[np.linspace(0.01, 3.5699, 30_000), np.linspace(3.56, 3.5699, 30_000), 1, FLIPS]
    r = np.r_[r, np.ravel([[flip - close, flip + close] for flip in [1, *FLIPS]])]
    r = r[r <= 3.5699]
    result = shoal.sweep("logistic", {"r": r}, keep=0, **options)
    assert set(result.counts()) <= {"fixed", "periodic", "unresolved"}
    # Every period that is given is the true one.
    told = (result.period > 0) & (np.abs(r[:, None] - FLIPS).min(axis=1) > 1e-11)
    assert (result.period == 2 ** np.searchsorted(FLIPS, r))[told].all()
    assert "Raise --transient" in result.summary()


def test_a_long_period_asks_for_more():
    cell = one("logistic", at={"r": 3.566}, max_period=8)
    assert (regimes(cell), cell.reason) == (["unresolved"], Reason.LONG_PERIOD)
    assert "--max-period" in cell.summary()


@pytest.mark.parametrize("offset", [1e-15, 1e-12, 1e-9, 1e-6])
def test_a_slow_escape_from_a_repelling_point_is_not_chaos(offset):
    for r in (3.0005, 3.002, 3.004, 3.008):
        assert regime("logistic", at={"r": r, "x": 1 - 1 / r + offset}, transient=0) != "chaotic"


def test_one_bad_cell_stands_alone():
    assert regimes(shoal.sweep(a_map("x/p", {"x": 1}, {"p": 2}), {"p": [2, 0, 4]})) == ["fixed", "diverged", "fixed"]
    cell = one(a_map("sqrt(x) - 1", {"x": 0.25}))
    assert (regimes(cell), cell.reason) == (["failed"], Reason.NOT_A_NUMBER)


@pytest.mark.parametrize(
    ("equation", "start", "expected"),
    [
        ("1.001*x", 1, "unresolved"),
        ("-1.01*x", 1e-200, "unresolved"),
        ("x + 1", 0, "unresolved"),
        ("1.1*x", 1, "diverged"),
        ("x^3 - x^2", 3, "diverged"),
        ("x", 0.3, "fixed"),
        ("-x", 0.3, "periodic"),
        ("1e200", 1, "fixed"),
        ("mod(2*x, 1)", 0.3, "unstable"),
        ("mod(3.1*x, 1)", 0.3, "chaotic"),
        ("mod(x + 0.6180339887498949, 1)", 0.1, "quasiperiodic"),
        ("mod(x + 0.1, 1)", 0.05, "periodic"),
        ("x - x^3", 0.5, "unresolved"),
        ("sqrt(max(x - 1, 0))", 0.5, "fixed"),
    ],
)
def test_edge_regimes(equation, start, expected):
    assert regime(a_map(equation, {"x": start})) == expected


def test_extreme_derivatives_keep_their_exponents():
    assert one(a_map("1e-200*x + 1", {"x": 2})).lyapunov[0] == approx(-200 * math.log(10))
    wild = one(a_map("sin(1e200*x)", {"x": 0.3}))
    assert wild.lyapunov[0] == approx(200 * math.log(10) - math.log(2), abs=0.1)
    assert one("henon", at={"b": 1e-200, "a": 1.9, "y": 0}).lyapunov.sum() == approx(-200 * math.log(10))


def test_exact_cancellations_stay_exact():
    quota = a_map("r*x - min(r*x, 1)", {"x": 0.3}, {"r": 1.1}, domain={"x": [0, math.inf]})
    assert shoal.sweep(quota, {"r": np.linspace(0.1, 3, 500)}).counts() == {"fixed": 500}
    capacity = np.linspace(1, 100, 500)
    at_capacity = shoal.evaluate(a_map("x*(1 - x/K)", {"x": 1}, {"K": 1}), at={"x": capacity, "K": capacity})
    assert not at_capacity.any()


def test_tori_and_slow_spirals():
    assert regimes(shoal.sweep(DELAYED, {"r": [1.9, 2.05, 2.1, 2.15]})) == ["fixed"] + 3 * ["quasiperiodic"]
    spirals = shoal.sweep(DELAYED, {"r": 2 - np.geomspace(1e-9, 0.1, 400)}, keep=0)
    assert set(spirals.counts()) == {"fixed", "unresolved"}
    turn = a_map("d*(0.6*x - 0.8*y); d*(0.8*x + 0.6*y)", {"x": 1, "y": 0}, {"d": 1})
    assert regimes(shoal.sweep(turn, {"d": [1, 1 - 1e-8, 1 + 1e-8]})) == ["quasiperiodic", "unresolved", "unresolved"]


def test_an_invertible_circle_map_is_never_chaotic():
    circle = a_map("mod(x + w - k/(2*pi)*sin(2*pi*x), 1)", {"x": 0.1}, {"w": 0.3, "k": 0.5})
    counts = shoal.sweep(circle, {"w": np.linspace(0.01, 0.99, 150), "k": np.linspace(0.05, 0.9, 20)}).counts()
    assert set(counts) == {"fixed", "periodic", "quasiperiodic", "unresolved"}
    assert counts["unresolved"] < 0.25 * counts["quasiperiodic"]


def test_an_orbit_in_a_repelling_plane_is_not_chaotic():
    plane = a_map("r*x*(1 - x); 2*y", {"x": 0.3, "y": 0}, {"r": 2.5})
    result = shoal.sweep(plane, {"r": [0.99, 2.5, 2.9999, 3.2, 3.83]})
    assert regimes(result) == ["unresolved", "unstable", "unresolved", "unstable", "unstable"]


@pytest.mark.parametrize("n", range(1, 7))
@pytest.mark.parametrize("seed", range(3))
def test_a_linear_map_has_the_logarithms_of_its_eigenvalues(n, seed):
    matrix = np.random.default_rng([n, seed]).normal(size=(n, n))
    matrix *= 0.9 / np.abs(np.linalg.eigvals(matrix)).max()
    equations = ";".join("1" + "".join(f" + m{i}{j}*x{j}" for j in range(n)) for i in range(n))
    linear = a_map(equations, {f"x{i}": 0 for i in range(n)}, {f"m{i}{j}": v for (i, j), v in np.ndenumerate(matrix)})
    cell = one(linear)
    assert regimes(cell) == ["fixed"]
    assert cell.lyapunov == approx(np.sort(np.log(np.abs(np.linalg.eigvals(matrix))))[::-1], abs=1e-9)
    assert cell.final == approx(np.linalg.solve(np.eye(n) - matrix, np.ones(n)))


@pytest.mark.parametrize("n", range(1, 7))
def test_a_chaotic_spectrum_in_any_dimension(n):
    """A triangular map has the exponents of its diagonal."""
    slopes = [2.7, 1.9, 0.8, 0.5, 0.1, 0.01][:n]
    equations = ";".join(
        f"mod({s}*x{i} + 0.1{f' + 0.3*x{i + 1}' * (i < n - 1)}, 1)" for i, s in enumerate(slopes[::-1])
    )
    cell = one(a_map(equations, {f"x{i}": 0.123 for i in range(n)}))
    assert regimes(cell) == ["chaotic"]
    assert cell.lyapunov == approx(np.log(slopes), abs=1e-9)


def test_a_long_cycle_keeps_its_tiny_multipliers():
    folded = a_map("a - y^2 - b*z; x; y", {"x": 0.1, "y": 0.1, "z": 0.1}, {"a": 1, "b": 0.01})
    result = shoal.sweep(folded, {"a": np.linspace(1.2, 1.42, 400)})
    cell = result.period.argmax()
    assert result.period[cell] >= 32
    with mpmath.workdps(400):
        product = mpmath.eye(3)
        for _, y, _ in result.orbit[cell, -result.period[cell] :]:
            product = mpmath.matrix([[0, -2 * y, -0.01], [1, 0, 0], [0, 1, 0]]) * product
        exact = sorted(float(mpmath.log(abs(value))) / result.period[cell] for value in mpmath.eig(product)[0])
    assert result.lyapunov[cell] == approx(exact[::-1], abs=1e-8)


def test_tangents_align_during_the_transient():
    growing = a_map("mod(2.5*x + y, 1); 0.5*y", {"x": 0.1, "y": 0.3})
    assert one(growing, transient=100, measure=10).lyapunov == approx(np.log([2.5, 0.5]), abs=1e-12)


def test_the_error_bar_matches_the_spread():
    result = shoal.sweep("henon", {"x": np.linspace(0, 0.2, 1000)}, keep=0)
    assert result.lyapunov[:, 0].std() == approx(result.lyapunov_error.mean(), rel=0.15)


@given(st.integers(0, 300), st.integers(1, 300), st.integers(0, 300), st.floats(2.5, 4), st.booleans())
def test_samples_are_the_last_iterates(transient, measure, keep, r, settle):
    keep, x, iterates = min(keep, measure), 0.4, []
    for _ in range(transient + measure):
        iterates.append(x := r * x * (1 - x))
    cell = one("logistic", at={"r": r}, transient=transient, measure=measure, keep=keep, settle=settle)
    assert cell.orbit[:, 0] == approx(iterates[len(iterates) - keep :], abs=1e-11)
    assert cell.final[0] == approx(x, abs=1e-11)


@pytest.mark.parametrize(
    ("source", "grid"),
    [
        (FISHERY, {"alpha": np.linspace(2, 7.5, 60), "h": np.linspace(0.1, 0.7, 40)}),
        (FISHERY, {"alpha": np.linspace(2.3, 3, 50), "X": np.linspace(0, 1, 40)}),  # a stock and its collapse
        ("henon", {"a": np.linspace(1.05, 1.08, 40), "x": np.linspace(-1.2, 1.2, 50)}),  # period 6 beside chaos
        (DELAYED, {"r": np.linspace(1.5, 2.27, 100), "x": np.linspace(0.1, 0.6, 10)}),
        (
            a_map("1 - a*abs(x) + y; b*x", {"x": 0, "y": 0}, {"a": 1, "b": 0}),
            {"a": np.linspace(0.1, 1.6, 50), "b": np.linspace(-0.9, 0.9, 30)},
        ),
    ],
)
def test_settling_changes_no_answer(source, grid):
    settled, plain = (shoal.sweep(source, grid, keep=8, settle=settle) for settle in (True, False))
    assert (settled.regime == plain.regime).all() and (settled.period == plain.period).all()
    for name in ("lyapunov", "final", "orbit"):
        np.testing.assert_allclose(getattr(settled, name), getattr(plain, name), atol=1e-9)
    long = shoal.sweep(source, grid, transient=200_000, settle=False)
    cycles = np.isin(settled.regime, (Regime.FIXED, Regime.PERIODIC))
    assert cycles.mean() > 0.1
    assert (settled.period == long.period)[cycles].all()
    np.testing.assert_allclose(settled.lyapunov[cycles], long.lyapunov[cycles], atol=1e-8)
    tori = settled.regime == Regime.QUASIPERIODIC
    assert (np.abs(long.lyapunov[tori, 0]) < 2e-3).all()


def test_a_torus_is_not_chaotic_because_an_absent_species_could_invade():
    absent = a_map("r*x*(1 - y); x; 1.5*z*(1 - z)", {"x": 0.3, "y": 0.3, "z": 0}, {"r": 2.1})
    result = shoal.sweep(absent, {"r": [2.05, 2.1, 2.27]})
    assert regimes(result) == ["unresolved", "unresolved", "chaotic"]
    assert result.reason[0] == Reason.INVARIANT_PLANE and result.lyapunov[:, 0] == approx(math.log(1.5))
    pair = one(a_map("2*y; 4*x*(1 - x)", {"y": 0, "x": 0.3}), measure=1e5)
    assert regimes(pair) == ["chaotic"] and pair.lyapunov == approx([math.log(2)] * 2, abs=1e-3)


def test_neither_a_far_start_nor_an_offset_changes_the_period():
    r, feedback = np.linspace(1.1, 2, 200), a_map("0.1*x + r*x/(1 + x^8)", {"x": 0.5}, {"r": 2})
    near, *far = shoal.sweep(feedback, {"x": [0.5, 1e9, 1e12, 1e15], "r": r}, transient=20_000).period
    assert (np.array(far) == near).mean() > 0.99 and (np.array(far)[:, near > 0] > 0).all()
    assert regime(a_map("x/(1 + x)", {"x": 1e12})) == "unresolved"
    shifted = a_map("c + r*(x - c)*(1 - (x - c))", {"x": 1e9 + 0.4}, {"r": 3, "c": 1e9})
    assert shoal.sweep(shifted, {"r": [2.5, 3.2, 3.5, 3.83]}).period.tolist() == [1, 2, 4, 3]


def test_a_fixed_point_on_the_seam_of_a_circle():
    circle = a_map("mod(x - k/(2*pi)*sin(2*pi*x), 1)", {"x": 0.2}, {"k": 1})
    result = shoal.sweep(circle, {"k": np.linspace(1.01, 1.99, 99)}, observe="x")
    assert result.counts() == {"fixed": 99} and result.mean["x"] == approx(0, abs=1e-9)


def test_settling_does_not_hide_a_late_collapse():
    stock = {"domain": {"x": [0, math.inf]}}
    assert regime(a_map("0.8*x - 1e-10", {"x": 1}, **stock)) == "left_domain"
    assert regime(a_map("0.8*(x + 0.001*y); 0.8*(y - 0.001*x)", {"x": 1, "y": 0}, **stock)) == "left_domain"
