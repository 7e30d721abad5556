"""A state carried along an axis."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import shoal
from shoal._store import sweep_store
from support import a_flow, a_map, assert_identical

CASES = Path(__file__).parents[2] / "cases"


def test_a_driven_oscillator_keeps_its_phase_and_so_its_hysteresis():
    eta = np.linspace(0.84, 0.92, 161)
    result = shoal.sweep(CASES / "carry-duffing.toml", {"eta": eta}, carry=True)
    assert eta[result.attractor_count == 2] == approx(np.linspace(0.863, 0.8925, 60))
    assert "found to coexist at 60 of 161" in result.summary()


@pytest.mark.parametrize("section", [None, "x"])
def test_the_next_cell_starts_after_a_whole_forcing_period(section):
    model = a_flow("-0.01*x + cos(w*t)", {"x": 1}, {"w": 1}, forcing_period="2*pi/w")
    result = shoal.sweep(model, {"w": [1, 2]}, carry=True, transient=0, measure=10, section=section)

    def solved(w, x, time):
        return solve_ivp(lambda t, x: -0.01 * x + np.cos(w * t), (0, time), [x], rtol=1e-11, atol=1e-13).y[0, -1]

    assert result.last_return[0, 0, 0] == approx(solved(1, 1, 2 * np.pi))
    assert result.final[1, 0, 0] == approx(solved(2, solved(1, 1, 2 * np.pi), 10), abs=1e-5)


def test_a_resumed_carry_keeps_the_phase(tmp_path, monkeypatch):
    request = {"model": CASES / "carry-duffing.toml", "vary": {"eta": np.linspace(0.85, 0.9, 9)}, "carry": True}
    write, calls = sweep_store._FileStore.write, iter(range(-4, 1))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(sweep_store._FileStore, "write", lambda *arguments: (1 / next(calls), write(*arguments)))
        shoal.sweep(**request, out=tmp_path / "carry.h5")
    assert shoal.open_result(tmp_path / "carry.h5").counts()["pending"] == 14
    assert_identical(shoal.sweep(**request, out=tmp_path / "carry.h5", resume=True), shoal.sweep(**request))


def test_a_counter_goes_on_and_an_angle_sheds_its_turns():
    model = a_map("x + a + 1e-30*sin(x); n + 1e6", {"x": 0, "n": 0}, {"a": 1})
    result = shoal.sweep(model, {"a": [1000.0]}, carry=True, transient=0, measure=100)
    assert result.final[0, :, 1].tolist() == [1e8, 2e8]
    assert result.final[0, 1, 0] == approx(1e5 + (1e5 + np.pi) % (2 * np.pi) - np.pi, abs=1e-5, rel=0)


def test_a_stock_in_a_deep_trough_is_not_thrown_off_its_orbit():
    orbit = [1.0 + 1e-3]
    for _ in range(400):
        orbit.append(orbit[-1] * np.exp(4.3 * (1 - orbit[-1])))
    steps = int(np.argmax(np.array(orbit) < 1e-7))
    model = a_map("x*exp(r*(1 - x))", {"x": orbit[0]}, {"r": 4.3})
    result = shoal.sweep(model, {"r": [4.3]}, carry=True, transient=0, measure=steps, keep=steps)
    assert steps > 2 and result.orbit[0, 1, 0, 0] == approx(orbit[steps + 1], rel=2e-3, abs=0)


def test_one_attractor_is_counted_once_in_both_directions():
    assert (shoal.sweep("logistic", {"r": np.linspace(2.5, 4, 151)}, carry=True).attractor_count <= 1).all()


def test_the_nudge_keeps_a_state_on_its_circle():
    equations = "-s*w; c*w; -0.5*w - s + g*cos(2*t/3)"
    pendulum = a_flow(equations, {"c": 1, "s": 0, "w": 0}, {"g": 0.1}, forcing_period="3*pi")
    result = shoal.sweep(pendulum, {"g": np.linspace(0.1, 0.4, 10)}, carry=True)
    assert np.hypot(result.final[..., 0], result.final[..., 1]) == approx(1, abs=1e-6)
    assert (result.attractor_count == 1).all()


def test_a_summary_says_what_was_found_and_not_what_exists():
    # Two attractors coexist from 0.2189 to 0.2395, and carrying never meets the second.
    request = {"model": CASES / "bazykin.toml", "vary": {"delta": np.linspace(0.1, 0.3, 30)}, "at": {"alpha": 0.4}}
    summary = shoal.sweep(**request, carry=True).summary()
    assert "No second attractor was found" in summary and "can miss others" in summary and "coexist" not in summary
    counts = shoal.sweep(**request, starts=20).attractor_count
    assert counts[np.abs(request["vary"]["delta"] - 0.2292) < 0.0103].tolist() == [2, 2, 2]
