"""Basins, several starts, hysteresis, and statistics over the attractor."""

import math

import numpy as np
import pytest
from pytest import approx

import shoal
from shoal import Regime
from shoal._sweep import grouping
from support import FISHERY, a_flow, a_map, one

FOLD, BRANCH = 2.3478192318828475, 35 / 12


def test_four_equal_basins():
    starts = np.linspace(-2, 2, 30)
    found = shoal.sweep(a_flow("x - x^3; y - y^3", {"x": 1, "y": 1}), {"x": starts, "y": starts}).attractors
    assert [each.share for each in found] == 4 * [0.25]
    assert [list(each.mean.values()) for each in found] == [approx(p) for p in ([-1, -1], [-1, 1], [1, -1], [1, 1])]


def test_the_basins_of_a_stock_and_its_collapse_meet_at_the_unstable_point():
    starts = np.linspace(0.4299, 0.43, 1001)
    result = shoal.sweep(FISHERY, {"X": starts}, at={"alpha": 2.41})
    assert [each.mean["X"] for each in result.attractors] == approx([0, 1.068964116748])
    assert (result.attractor == (starts > 0.429938083330)).all()


@pytest.mark.parametrize(
    ("r", "regime"), [(3.5, Regime.PERIODIC), (3.83, Regime.PERIODIC), (3.6, Regime.CHAOTIC), (3.9, Regime.CHAOTIC)]
)
def test_the_phases_of_one_attractor_are_one_attractor(r, regime):
    (found,) = shoal.sweep("logistic", {"x": np.linspace(0.01, 0.99, 300)}, at={"r": r}).attractors
    assert (found.regime, found.share) == (regime, 1)


def test_attractors_that_differ_only_in_relative_phase():
    starts = np.linspace(0.2, 0.9, 9)
    twins = a_map("3.2*x*(1 - x); 3.2*y*(1 - y)", {"x": 0.1, "y": 0.1})
    assert shoal.sweep(twins, {"x": starts, "y": starts}).attractor_count == 2


def test_mirrored_chaotic_attractors_are_two_until_they_merge():
    cubic = a_map("r*x - x^3", {"x": 0.1}, {"r": 1})
    result = shoal.sweep(cubic, {"x": np.linspace(-1.1, 1.1, 40), "r": [2.5, 2.9]})
    assert result.counts() == {"chaotic": 80} and result.attractor_count.tolist() == [2, 1]
    assert shoal.sweep("lorenz", {}, starts=12).attractor_count == 1


def test_several_starts_count_the_attractors():
    alpha = np.linspace(2.05, 3.55, 16)
    result = shoal.sweep(FISHERY, {"alpha": alpha}, starts=20)
    assert result.shape == (16, 20)
    assert (result.attractor_count == 1 + ((alpha > FOLD) & (alpha < BRANCH))).all()


def test_grouping_in_blocks_gives_the_same_labels(monkeypatch, tmp_path):
    grid = {"x": np.linspace(-1, 1, 12), "a": [0.2, 1.0625, 1.07], "y": np.linspace(-0.3, 0.3, 9), "b": [0.29, 0.3]}
    whole = shoal.sweep("henon", grid)
    monkeypatch.setattr(grouping, "_BLOCK_NUMBERS", 50)
    pieces = shoal.sweep("henon", grid, out=tmp_path / "pieces.h5")
    assert whole.attractor_count.shape == (3, 2) and whole.attractor_count.max() > 1
    assert (whole.attractor == pieces.attractor).all() and (whole.attractor_count == pieces.attractor_count).all()


@pytest.mark.parametrize("source", [FISHERY, "duopoly"])
def test_a_carried_state_shows_hysteresis(source):
    alpha = np.linspace(3.23, 2.03, 25)
    up, down = (shoal.sweep(source, {"alpha": alpha}, carry=True).final[..., 0] > 0.1).T
    assert (up == (alpha > BRANCH)).all() and (down == (alpha > FOLD)).all()


def test_statistics_of_a_map():
    result = shoal.sweep(FISHERY, {"alpha": [4.5, 5.57, 7]}, observe=["X", "harvest"])
    assert result.minimum["X"][:2] == approx([3.953424271011, 3.437286567150])
    assert result.maximum["X"][:2] == approx([3.953424271011, 6.052000835796])
    assert result.mean["harvest"][0] == approx(3.953424271011 * (4.5 - 3.953424271011))
    assert np.isnan(result.mean["X"][2])
    chaos = one("logistic", at={"r": 3.9}, observe="x", keep=4000)
    assert (chaos.minimum["x"], chaos.maximum["x"]) == (chaos.orbit.min(), chaos.orbit.max())
    assert chaos.mean["x"] == approx(chaos.orbit.mean())


@pytest.mark.parametrize("settle", [True, False])
def test_statistics_of_a_flow(settle):
    circle = a_flow(
        "x*(4 - x^2 - y^2) - y; y*(4 - x^2 - y^2) + x", {"x": 1, "y": 0}, define={"square": "x^2", "sum": "x + y"}
    )
    cell = one(circle, observe=["square", "sum"], settle=settle)
    assert [cell.minimum["square"], cell.mean["square"], cell.maximum["square"]] == approx([0, 2, 4], abs=1e-8)
    assert [cell.minimum["sum"], cell.maximum["sum"]] == approx([-math.sqrt(8), math.sqrt(8)], abs=1e-8)
    assert one("open-access", observe="harvest", settle=settle).mean["harvest"] == approx(21.76)


def test_statistics_of_a_chaotic_flow():
    cell, orbit = (
        one("lorenz", transient=0, measure=15, observe="z"),
        shoal.trajectory("lorenz", 15, samples=300_000)["z"],
    )
    assert [cell.minimum["z"], cell.maximum["z"]] == approx([orbit.min(), orbit.max()], abs=1e-5)
    assert cell.mean["z"] == approx(np.trapezoid(orbit) / 300_000, abs=1e-6)


def test_states_in_very_different_units():
    mixed = a_map("r*N*(1 - N/K); p + p*(1 - p)*(p - 0.5)", {"N": 3e4, "p": 0.3}, {"K": 1e5, "r": 3})
    assert (shoal.sweep(mixed, {"K": [1e5, 1e12], "r": [2.5, 3.9], "p": [0.2, 0.8]}).attractor_count == 2).all()


def test_a_map_that_keeps_area_has_no_attractors():
    standard = a_map("mod(p + 1.2*sin(x), 2*pi); mod(x + p + 1.2*sin(x), 2*pi)", {"p": 0, "x": 0})
    result = shoal.sweep(standard, {"p": np.linspace(0.1, 6, 12), "x": np.linspace(0.1, 6, 12)})
    assert {"chaotic", "quasiperiodic"} <= set(result.counts()) and result.attractor_count == 0


def test_a_tumbling_pendulum_has_one_attractor():
    pendulum = a_flow("v; -0.5*v - sin(x) + 1.5*cos(2*t/3)", {"x": 0, "v": 0}, forcing_period="3*pi")
    result = shoal.sweep(pendulum, {"x": np.linspace(-3, 3, 4), "v": np.linspace(-1, 1, 4)})
    assert result.counts() == {"chaotic": 16} and result.attractor_count == 1
