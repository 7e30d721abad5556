"""Files that Shoal 0.2.0 wrote, with all that it added to the format. They must never be written again."""

from pathlib import Path

import numpy as np
import pytest

import shoal
from support import regimes

FOLDER = Path(__file__).parents[2] / "fixtures" / "release-0.2.0"


@pytest.mark.parametrize("name", ["rotation", "jumps", "map", "totals"])
def test_each_opens_whole(name):
    result = shoal.open_result(FOLDER / f"{name}.h5")
    assert result.summary() and result.to_xarray().data_vars


def test_rotation_and_last_return():
    result = shoal.open_result(FOLDER / "rotation.h5")
    assert list(result.angles) == ["th"] and result.period.tolist() == [[2, 2], [4, 4]]
    assert np.abs(result.rotation) == pytest.approx(1 / (6 * np.pi))  # one turn in two forcing periods
    assert result.last_return.shape == (2, 2, 2) and result.attractor_count.tolist() == [1, 1]


def test_a_new_reason():
    assert shoal.open_result(FOLDER / "jumps.h5").reason.tolist() == [shoal.Reason.JUMPS]


def test_part_of_a_spectrum():
    result = shoal.open_result(FOLDER / "map.h5")
    assert regimes(result) == ["fixed", "periodic", "chaotic", "diverged"]
    assert result.lyapunov.shape == (4, 1) and result.lyapunov[2, 0] == pytest.approx(0.42, abs=0.02)


def test_conserved_totals():
    assert shoal.open_result(FOLDER / "totals.h5")[2].state["I"] == pytest.approx(140.0022208)
