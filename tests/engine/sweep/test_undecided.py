"""`extend`, the advice on cells that stay unresolved, and `rotation`."""

import re

import numpy as np
import pytest
import xarray
from pytest import approx

import shoal
from shoal import ShoalError
from support import a_flow, a_map, assert_identical, one, regimes, run


@pytest.mark.parametrize(
    ("options", "extend"),
    [({}, 32), ({"transient": 1000}, 1), ({"measure": 50}, 1), ({"measure": 50, "extend": 2.5}, 2.5)],
)
def test_cells_run_on_unless_a_length_was_chosen(options, extend):
    result = shoal.sweep("logistic", {"r": [3, 3.56995, 3.9]}, **options)
    assert result.settings["extend"] == extend
    assert_identical(shoal.sweep(result.model, result.grid, at=result.values, **result.settings), result)


@pytest.mark.parametrize("extend", [0.5, 0, np.nan, np.inf, 1e13, "much"])
def test_a_bad_extend_is_refused(extend):
    with pytest.raises(ShoalError, match="extend"):
        one("logistic", extend=extend)


def test_the_command_stores_extend_and_resumes_only_with_it(tmp_path):
    command = ("sweep", "logistic", "--vary", "r=3.2,3.5", "-o", tmp_path / "sweep.h5", "--resume")
    assert run(*command, "--extend", 4).status == 0
    assert "extend was 4.0 and is now 32.0" in run(*command).err


def test_the_advised_length_decides_slow_cells():
    # The state shrinks by the share a each step, and is far from zero, near which alone the map is linear.
    sinking, grid = a_map("-x + a*x*(1 + 1e-3*tanh(log(x^2 + 1e-9)))", {"x": 1e3}, {"a": 0}), {"a": [1e-4, 1e-5]}
    short = shoal.sweep(sinking, grid, transient=100, measure=900)
    assert regimes(short) == 2 * ["unresolved"] and "1,000 steps" in short.summary()
    # Thirty e-foldings take 300 and 3,000 times the run.
    assert "--extend 512 should decide about 1, and --extend 4096 about 2" in short.summary()
    advised = int(re.search(r"Raise --transient to (\d+)", short.summary())[1])
    assert regimes(shoal.sweep(sinking, grid, transient=advised)) == 2 * ["fixed"]


def test_no_longer_run_is_promised_to_a_cell_on_a_bifurcation():
    hopf = a_flow("-y - x*(x^2 + y^2); x - y*(x^2 + y^2)", {"x": 1, "y": 1})
    for model in (a_map("x - x^2", {"x": 0.5}), a_map("-x + x^3", {"x": 0.5}), hopf):
        for options in ({}, {"transient": 100, "measure": 1000}):
            cell = one(model, **options)
            assert regimes(cell) == ["unresolved"]
            assert "sits on a bifurcation" in cell.summary() and "should decide" not in cell.summary()


def test_advice_on_periods_names_those_that_were_looked_for():
    short = one("logistic", at={"r": 3.566}, max_period=8)
    assert "period 8 or less" in short.summary() and "--max-period to 128" in short.summary()
    # The cycle of period 256 attracts from 3.569934 to 3.569943.
    longer = one("logistic", at={"r": 3.56993877}, measure=40_000)
    assert "period 128 or less" in longer.summary()
    advised = int(re.search(r"--max-period (\d+)", longer.summary())[1])
    assert one("logistic", at={"r": 3.56993877}, measure=40_000, max_period=advised).period == 256


def test_rotation_has_a_named_angle(tmp_path):
    turning = a_map("0.5*y + sin(x); x + 2*pi*a", {"y": 0, "x": 0}, {"a": 0.25})
    result = shoal.sweep(turning, {"a": [0.25, -0.4]}, out=tmp_path / "turning.h5")
    assert result.angles == ["x"] and result.rotation.shape == (2, 1)
    with xarray.open_dataset(tmp_path / "turning.h5", engine="h5netcdf") as dataset:
        assert dataset.rotation.sel(angle="x").dims == ("a",)
    result.to_csv(tmp_path / "turning.csv")
    assert (tmp_path / "turning.csv").read_text().partition("\n")[0].endswith(",rotation_x")
    assert result.rotation[:, 0] == approx([0.25, -0.4])


def test_an_axis_called_angle_is_renamed_only_if_it_clashes():
    names = {"angle": 0.1, "rotation": 0.1, "last_return": 0.1}
    grid = {name: [0.2] for name in names}
    plain = shoal.sweep(a_map("angle*x + rotation + last_return", {"x": 0}, names), grid)
    assert plain.to_xarray().period.dims == tuple(names) and plain.rotation.shape == (1, 1, 1, 0)
    circle = shoal.sweep(a_map("x + angle*sin(x) + rotation*last_return", {"x": 0}, names), grid)
    assert circle.to_xarray().rotation.dims == ("angle_axis", "rotation_axis", "last_return", "angle")
