"""Grids, tiles, threads and arguments."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shoal
from shoal import ShoalError
from shoal._sweep import tile
from shoal._sweep.tiling import Tiles
from support import FISHERY, a_map, assert_identical, regimes

CASES = [
    (FISHERY, {"alpha": np.linspace(2, 7.5, 61), "h": np.linspace(0.1, 0.7, 13)}, {"keep": 70}),
    ("henon", {"a": np.linspace(0, 1.5, 90), "b": [-1, 0, 0.3]}, {"settle": False, "keep": 3}),
    (
        a_map("r*x*(1 - y); x; sin(z + x)", {"x": 0.3, "y": 0.3, "z": 0}, {"r": 2}),
        {"r": np.linspace(1.5, 2.3, 150)},
        {},
    ),
    ("rossler", {"c": np.linspace(2, 6, 45)}, {"transient": 100, "measure": 200, "observe": "z"}),
    ("henon", {"a": np.linspace(1, 1.1, 30)}, {"starts": 5, "observe": "y"}),
    ("duffing", {"gamma": np.linspace(0, 0.6, 45)}, {"transient": 100, "measure": 200, "section": "x"}),
]


@pytest.mark.parametrize(("source", "grid", "options"), CASES)
def test_threads_and_tiles_change_no_bit(source, grid, options):
    reference = shoal.sweep(source, grid, threads=1, **options)
    for threads, cells in ((2, None), (1, 1), (3, 7), (2, 65), (1, 10_000)):
        assert_identical(shoal.sweep(source, grid, threads=threads, tile=cells, **options), reference)


@pytest.mark.parametrize(("source", "grid", "options"), CASES)
def test_a_tile_that_runs_out_of_time_changes_no_bit(source, grid, options, monkeypatch):
    reference = shoal.sweep(source, grid, **options | {"settle": False})
    monkeypatch.setattr(tile, "_OPEN_SECONDS", 0)
    monkeypatch.setattr(tile, "_CALL_SECONDS", 1e-9)
    finished, tiles = Tiles.finished, []
    monkeypatch.setattr(Tiles, "finished", lambda *arguments: (tiles.append(1), finished(*arguments)))
    assert_identical(shoal.sweep(source, grid, tile=10_000, **options | {"settle": False}), reference)
    assert len(tiles) > 1


def test_sweeps_can_run_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda case: shoal.sweep(case[0], case[1], **case[2]), 2 * CASES))
    for one, other in zip(results, results[len(CASES) :], strict=False):
        assert_identical(one, other)


@given(st.permutations("abcx"), st.lists(st.integers(1, 6), max_size=4), st.integers(1, 50))
def test_every_cell_gets_its_own_values(names, lengths, cells):
    model = a_map("a + 10*b + 100*c + 1000*x", {"x": 0}, {"a": 0, "b": 0, "c": 0})
    grid = {name: np.arange(1.0, length + 1) for name, length in zip(names, lengths, strict=False)}
    result = shoal.sweep(model, grid, transient=0, measure=1, tile=cells)
    mesh = dict(zip(grid, np.meshgrid(*grid.values(), indexing="ij"), strict=True))
    assert list(result.grid) == list(grid)
    assert (result.final[..., 0] == sum(10**k * mesh.get(name, 0) for k, name in enumerate("abcx"))).all()


def test_a_range_typed_as_a_tuple_is_warned_of():
    with pytest.warns(shoal.ShoalWarning, match="np.linspace"):
        shoal.sweep("logistic", {"r": (2.5, 4, 100)})


def test_a_start_outside_the_domain_spoils_only_its_cell():
    assert regimes(shoal.sweep(FISHERY, {"X": [-1, 1]})) == ["left_domain", "fixed"]


def test_a_caution_is_given_where_it_applies():
    assert not shoal.sweep(FISHERY, {"a1": [1]}).notes
    with pytest.warns(shoal.ShoalWarning, match="negative sales"):
        assert "negative sales" in shoal.sweep(FISHERY, {"a1": [1, 1.2]}).summary()


@pytest.mark.parametrize(
    ("source", "grid", "options", "message"),
    [
        ("logistc", {}, {}, "Did you mean 'logistic'?"),
        (FISHERY, {"alhpa": [1]}, {}, "Did you mean 'alpha'?"),
        (FISHERY, {"A": [1]}, {}, "computed under [define]"),
        ("logistic", {"r": []}, {}, "is empty"),
        ("logistic", {"r": [1, np.nan]}, {}, "finite"),
        ("logistic", {"r": 3}, {}, "flat list"),
        ("logistic", {"r": [1j]}, {}, "real numbers"),
        ("logistic", {"r": range(10**12)}, {}, "The limit is"),
        ("logistic", [3], {}, "as a dict"),
        ("logistic", {"r": [3]}, {"at": {"r": 2}}, "both varied and set"),
        ("logistic", {}, {"measure": 0}, "measure (in steps) must be a whole number"),
        ("logistic", {}, {"transient": 2.5}, "whole number"),
        ("logistic", {}, {"measure": 10, "keep": 11}, "Raise measure"),
        ("logistic", {}, {"threads": 0}, "threads must be"),
        ("logistic", {}, {"settle": "no"}, "True or False"),
        ("logistic", {}, {"rtol": 1e-6}, "rtol is for flows"),
        ("logistic", {}, {"observe": "y"}, "unknown state or [define] quantity 'y'"),
        ("logistic", {}, {"resume": True}, "Give that file"),
        ("henon", {"a": [1], "b": [1]}, {"carry": True}, "exactly one parameter"),
        ("henon", {"a": [1]}, {"starts": [{"b": 1}]}, "states alone"),
        ("ricker", {}, {"at": {"x": -1}}, "Start in the domain"),
        ("lorenz", {}, {"method": "rk4"}, "Give their size as dt"),
        ("lorenz", {}, {"section": "w - 1"}, "section, column 1"),
        ("henon", {"a": np.zeros(10**6), "b": np.zeros(10**6)}, {}, "out="),
    ],
)
def test_bad_input_is_refused(source, grid, options, message):
    with pytest.raises(ShoalError, match=re.escape(message)):
        shoal.sweep(source, grid, **options)


def test_a_trajectory_keeps_its_steps_up_to_a_collapse():
    orbit = shoal.trajectory(FISHERY, 200, at={"alpha": 7}, starts=[{"X": 2.4}, {"X": 0}])
    assert orbit.endings == ["left_domain", "completed"]
    x = orbit["X"][0]
    assert np.isfinite(x).sum() == 14 and orbit.final[0, 0] == pytest.approx(-0.873243791359)
    assert x[1:14] == pytest.approx(shoal.evaluate(FISHERY, at={"alpha": 7, "X": x[:13]})[:, 0], abs=0)
    assert orbit["harvest"][0, 0] == pytest.approx(2.4 * 2.6 / 3.24)


@given(st.integers(1, 300), st.integers(1, 300))
def test_a_trajectory_stops_at_the_right_step(length, bound):
    counted = shoal.trajectory(a_map("x + 1", {"x": 0}, domain={"x": [0, bound]}), length)["x"]
    np.testing.assert_array_equal(counted, np.where(np.arange(length + 1) <= bound, np.arange(length + 1), np.nan))
