"""Unfinished files that Shoal 0.1.0 wrote. They must never be written again."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import shoal
from shoal import Reason, Regime, ShoalError, ShoalWarning
from shoal._store import sweep_store
from support import run

FIXTURES = Path(__file__).parents[2] / "fixtures"


def copied(name, folder):
    """The request that began the file, now aimed at a copy."""
    path = Path(shutil.copy(FIXTURES / "unfinished-0.1.0" / f"{name}.h5", folder))
    old = shoal.open_result(path)
    options = {key: value for key, value in old.settings.items() if key in ("keep", "starts", "carry")}
    return {"model": old.model, "vary": dict([next(iter(old.grid.items()))]), "out": path, "resume": True, **options}


def resumed(name, folder, **changes):
    with pytest.warns(ShoalWarning, match=r"0\.1\.0 began.*can differ.*--extend 1"):
        return shoal.sweep(**copied(name, folder) | changes)


@pytest.mark.parametrize("name", ["map", "angle", "starts", "carry"])
def test_a_file_keeps_its_cells_layout_and_settings(name, tmp_path):
    old, new = shoal.open_result(FIXTURES / "unfinished-0.1.0" / f"{name}.h5"), resumed(name, tmp_path)
    done = old.regime != Regime.PENDING
    assert "pending" not in new.counts() and "Unfinished" not in new.summary() and new.settings == old.settings
    assert new._layout.datasets.keys() == old._layout.datasets.keys()
    for dataset in ("regime", "period", "lyapunov", "final", "orbit"):
        np.testing.assert_array_equal(new.read(dataset)[done], old.read(dataset)[done])
    as_then = {"out": None, "resume": False, "extend": 1, "method": old.settings.get("method")}
    fresh = shoal.sweep(**copied(name, tmp_path.parent) | as_then)
    for dataset in ("regime", "period", "lyapunov", "final"):
        np.testing.assert_array_equal(new.read(dataset)[~done], fresh.read(dataset)[~done])


def test_what_the_finished_files_say(tmp_path):
    assert resumed("map", tmp_path).period[[0, 1, 2, 3, 6]].tolist() == [1, 2, 4, 3, 8]
    assert resumed("starts", tmp_path).attractor.tolist() == [[0, 1, 0, 1], [0, 0, 0, 0]]
    carry = resumed("carry", tmp_path)
    assert (carry.attractor_count == 1 + ((carry.grid["eta"] > 0.863) & (carry.grid["eta"] < 0.8925)))[8:].all()
    circle = resumed("angle", tmp_path)
    with xarray.open_dataset(tmp_path / "angle.h5", engine="h5netcdf") as dataset:
        assert dataset.period.dims == ("angle",)
    with pytest.raises(ShoalError, match=r"no rotation.*0\.2\.0"):
        _ = circle.rotation


def test_only_the_files_own_extend_is_accepted(tmp_path):
    with pytest.raises(ShoalError, match=r"extend was 1\.0 and is now 32\.0"):
        shoal.sweep(**copied("map", tmp_path), extend=32)
    with pytest.raises(ShoalError, match="angle had other values"):
        shoal.sweep(**copied("angle", tmp_path) | {"vary": {"angle": np.arange(6)}})
    assert "pending" not in resumed("map", tmp_path, extend=1).counts()


def test_a_finished_file_is_left_alone(tmp_path):
    request = copied("starts", tmp_path)
    resumed("starts", tmp_path)
    before = request["out"].read_bytes()
    shoal.sweep(**request)
    assert request["out"].read_bytes() == before


def test_no_code_is_written_that_the_file_cannot_name(tmp_path, monkeypatch):
    write, later = sweep_store._FileStore.write, Reason.INVARIANT_PLANE + 1

    def with_a_later_reason(store, first, arrays):
        write(store, first, arrays | {"reason": np.full_like(arrays["reason"], later)})

    monkeypatch.setattr(sweep_store._FileStore, "write", with_a_later_reason)
    resumed("map", tmp_path)
    with h5py.File(tmp_path / "map.h5") as file:
        assert not file["reason"][4:].any()


def test_info_says_which_verdicts_deserve_a_rerun(tmp_path):
    shown = run("info", FIXTURES / "unfinished-0.1.0" / "carry.h5").out
    assert "deserve a rerun" in shown and "forcing's phase" in shown and "quasiperiodic" not in shown
    assert "--box" in run("info", FIXTURES / "format-1" / "equilibria.h5").out
    shoal.sweep("logistic", {"r": [3.2]}, out=tmp_path / "new.h5")
    assert "rerun" not in run("info", tmp_path / "new.h5").out
