"""A verdict belongs to the dynamics, and not to the way in which the model is written or run.

Chaotic transients are the one exception: rounding decides when they end, and where. The referee picks cells that have
none, without asking Shoal. So no disagreement is ever excused after it is seen.
"""

import functools
import itertools
import math
import zlib
from typing import NamedTuple

import numpy as np
import pytest

import rewritings
import shoal
from referee.claims import model_of
from referee.classifier import classify
from referee.flows import FLOWS
from referee.maps import MAPS
from referee.orbit import Orbit
from support import regimes

pytestmark = pytest.mark.filterwarnings("ignore::shoal.ShoalWarning")

FIXED, PERIODIC, TORUS, CHAOTIC = "fixed", "periodic", "quasiperiodic", "chaotic"
NOT_CONFIDENT = ("unresolved", "failed")

# For each family: the parameter to vary, the others, and a range in which to look for cells of each regime.
SUBJECTS = {
    "logistic": ("r", {}, {FIXED: (2.8, 3), PERIODIC: (3, 3.57), CHAOTIC: (3.57, 4)}),
    "ricker": ("r", {}, {FIXED: (1.5, 2), PERIODIC: (2, 3.6), CHAOTIC: (3, 7)}),
    "host-parasitoid": ("r", {"a": 4}, {PERIODIC: (2.1, 3.1), TORUS: (0.5, 2), CHAOTIC: (3.2, 3.4)}),
    "henon": ("a", {"b": 0.3}, {FIXED: (0.1, 0.36), PERIODIC: (0.4, 1.05), CHAOTIC: (1.06, 1.4)}),
    "delayed-logistic-deviations": ("r", {}, {FIXED: (1.5, 2), PERIODIC: (2.17, 2.2), TORUS: (2, 2.15)}),
    "lozi": ("a", {"b": 0.3}, {FIXED: (0.4, 0.7), PERIODIC: (0.7, 1.3), CHAOTIC: (1.35, 1.7)}),
    "sine-circle": ("omega", {"k": 0.8}, {FIXED: (0, 0.12), PERIODIC: (0.3, 0.7), TORUS: (0.15, 0.85)}),
    "standard": ("k", {}, {TORUS: (0.1, 0.8), CHAOTIC: (5, 6)}),
    "lorenz": ("r", {"sigma": 10}, {FIXED: (2, 13), PERIODIC: (148, 165), CHAOTIC: (26, 45)}),
    "rossler": ("c", {"a": 0.2}, {PERIODIC: (2, 4.1), CHAOTIC: (4.3, 6.5)}),
    "forced-duffing": ("g", {"w": 1}, {PERIODIC: (0.05, 0.18), CHAOTIC: (0.28, 0.4)}),
    "forced-van-der-pol": ("w", {"mu": 0.5, "g": 0.5}, {PERIODIC: (0.92, 1.06), TORUS: (1.3, 2)}),
    "seasonal-prey": ("h", {"e": 0.6, "w": 0.8}, {PERIODIC: (0.3, 0.5), CHAOTIC: (0.15, 0.28)}),
}
FAMILIES = {family.name: family for family in MAPS + FLOWS if family.name in SUBJECTS}
ALL_FLOWS = [name for name, family in FAMILIES.items() if family.kind == "flow"]
POSITIVE = ["logistic", *(name for name, family in FAMILIES.items() if family.stocks)]
# Adding anything to a stock of 1e-20 destroys it, and so makes another model.
WITHOUT_STOCKS = [name for name, family in FAMILIES.items() if not family.stocks]
SEVERAL_STATES = [name for name, family in FAMILIES.items() if len(family.start) > 1]

CELLS_OF_EACH_REGIME = {"map": 8, "flow": 3}
MOST_DRAWS = 100
# An approach that magnifies errors by e to this power, beyond what the attractor does, is a chaotic transient.
TRANSIENT_STRETCH = 6
# A cell's regime must survive this relative change of its parameter, which is more than any rewriting's error.
MARGIN = 1e-4
# The share of decided cells that a rewriting may leave undecided, rounded up.
MOST_UNDECIDED = 0.05

# How far a cycle's exponents and its time may move, absolutely and relatively.
TIGHT = 1e-5
# The same where the integrator is allowed errors of 1e-5 of the orbit's extent, or more.
LOOSE = 3e-3


def random_for(*names):
    return np.random.default_rng(zlib.crc32(" ".join(names).encode()))


def is_clear_case(family, cell, axis, regime):
    """Has this regime, with no chaotic transient and no bifurcation beside it."""
    periods = []
    for factor in (1, 1 - MARGIN, 1 + MARGIN):
        verdict = classify(Orbit(family, cell | {axis: cell[axis] * factor}))
        if verdict.regime != regime:
            return False
        # Where area is kept nothing is transient, and shear alone stretches this much.
        can_be_transient = regime != CHAOTIC and not family.keeps_area
        if can_be_transient and verdict.amplification > verdict.ripple + TRANSIENT_STRETCH:
            return False
        periods.append(verdict.period)
    # A bifurcation changes a period by a factor, where the parameter alone changes it by about the margin.
    return max(periods) <= min(periods) * (1 + 100 * MARGIN)


class Subject(NamedTuple):
    model: shoal.Model
    vary: dict
    at: dict
    regimes: list
    extents: dict

    def sweep(self, model=None, at=None, **options):
        return shoal.sweep(model or self.model, self.vary, at=self.at | (at or {}), threads=1, **options)


@functools.cache
def subject_of(name):
    family, (axis, at, ranges) = FAMILIES[name], SUBJECTS[name]
    random, wanted, found = random_for(name), CELLS_OF_EACH_REGIME[family.kind], {}
    for regime, (low, high) in ranges.items():
        draws = random.uniform(low, high, MOST_DRAWS).tolist()
        clear = (value for value in draws if is_clear_case(family, at | {axis: value}, axis, regime))
        chosen = list(itertools.islice(clear, wanted))
        assert len(chosen) == wanted, f"the range holds too few clear cases of {regime}"
        found |= dict.fromkeys(chosen, regime)
    values = sorted(found)
    states = np.hstack([Orbit(family, at | {axis: value}).run(200).states for value in values])
    extents = dict(zip(family.start, np.ptp(states, axis=1), strict=True))
    return Subject(model_of(family), {axis: values}, at, [found[value] for value in values], extents)


@functools.cache
def usual_result(name):
    return subject_of(name).sweep()


class Variant(NamedTuple):
    """A rewritten model's result, and what is needed to compare it."""

    label: str
    result: shoal.Result
    tolerance: float = TIGHT
    pace: float = 1
    added_exponents: tuple = ()


def cycle_changes(usual, variant, cell):
    result = variant.result
    close = functools.partial(np.allclose, rtol=variant.tolerance, atol=variant.tolerance, equal_nan=True)
    if result.period[cell] != usual.period[cell]:
        yield f"period {usual.period[cell]} became {result.period[cell]}"
    if usual.model.kind == "flow" and not close(result.period_time[cell] * variant.pace, usual.period_time[cell]):
        yield f"period_time {usual.period_time[cell]} became {result.period_time[cell] * variant.pace}"
    expected = np.sort([*usual.lyapunov[cell], *variant.added_exponents])[::-1]
    if not close(result.lyapunov[cell] / variant.pace, expected):
        yield f"exponents {expected} became {result.lyapunov[cell] / variant.pace}"


def assert_invariant(name, variants, usual=None):
    subject = subject_of(name)
    usual = usual_result(name) if usual is None else usual
    ((axis, values),) = subject.vary.items()
    decided = sum(regime not in NOT_CONFIDENT for regime in regimes(usual))
    assert decided >= len(values) / 2, "too little to compare with"
    faults, undecided = [], []
    for variant in variants:
        for cell, (true, before, after) in enumerate(
            zip(subject.regimes, regimes(usual), regimes(variant.result), strict=True)
        ):
            where = f"{variant.label}, {axis}={values[cell]!r}"
            if after in NOT_CONFIDENT:
                if before not in NOT_CONFIDENT:
                    undecided.append(f"{where}: {before} became {after}")
            elif after != true:
                faults.append(f"{where}: {true} is called {after}; as usually written, {before}")
            elif true in (FIXED, PERIODIC) and before == true:
                faults += [f"{where}: {change}" for change in cycle_changes(usual, variant, cell)]
    assert not faults, "\n".join(faults)
    assert len(undecided) <= math.ceil(MOST_UNDECIDED * decided * len(variants)), "\n".join(undecided)


@pytest.mark.parametrize("name", SUBJECTS)
def test_the_usual_form_has_the_true_regimes(name):
    pairs = zip(subject_of(name).regimes, regimes(usual_result(name)), strict=True)
    # One cell may be unresolved, as a torus very near a resonance is.
    assert [said for true, said in pairs if said != true] in ([], ["unresolved"])


@pytest.mark.parametrize("name", SUBJECTS)
def test_each_state_may_have_its_own_unit(name):
    subject = subject_of(name)
    model, start = rewritings.rescaled(subject.model), subject.model.state
    alternating = 12 * (-1) ** np.arange(len(start))
    variants = []
    for powers in (alternating, -alternating, *random_for(name, "units").uniform(-12, 12, (2, len(start)))):
        scales = dict(zip(start, (10.0**powers).tolist(), strict=True))
        at = {f"{x}_scale": scales[x] for x in start} | {f"{x}_new": scales[x] * start[x] for x in start}
        variants.append(Variant(f"scales {scales}", subject.sweep(model, at)))
    assert_invariant(name, variants)


@pytest.mark.parametrize("name", WITHOUT_STOCKS)
def test_the_origin_may_be_far_away(name):
    subject = subject_of(name)
    model, start, random = rewritings.shifted(subject.model), subject.model.state, random_for(name, "shifts")
    variants = []
    for distance in (1e2, 1e4, 1e6):
        shifts = {x: float(distance * subject.extents[x] * random.choice([-1, 1])) for x in start}
        at = {f"{x}_shift": shifts[x] for x in start} | {f"{x}_new": start[x] + shifts[x] for x in start}
        # A flow's rtol is relative to the shifted state.
        tolerance = LOOSE if name in ALL_FLOWS and distance > 1e2 else TIGHT
        variants.append(Variant(f"shifts {shifts}", subject.sweep(model, at), tolerance))
    assert_invariant(name, variants)


@pytest.mark.parametrize("name", ALL_FLOWS)
def test_time_may_have_any_unit(name):
    subject = subject_of(name)
    model, variants = rewritings.at_another_pace(subject.model), []
    for pace in (1e-9, 10 ** random_for(name, "pace").uniform(-6, 6), 1e9):
        result = subject.sweep(model, {"pace": pace}, transient=500 / pace, measure=1000 / pace)
        variants.append(Variant(f"pace {pace}", result, pace=pace))
    # Given lengths are not extended, so the usual form is given them too.
    assert_invariant(name, variants, subject.sweep(transient=500, measure=1000))


@pytest.mark.parametrize("name", SEVERAL_STATES)
def test_the_states_may_come_in_any_order(name):
    subject = subject_of(name)
    # An autonomous flow's period counts the maxima of its first state, unless another is named.
    is_autonomous = name in ALL_FLOWS and not subject.model.forcing_period
    section = next(iter(subject.model.state)) if is_autonomous else None
    result = subject.sweep(rewritings.reordered(subject.model), section=section)
    assert_invariant(name, [Variant("reordered", result)])


@pytest.mark.parametrize("name", POSITIVE)
def test_a_positive_model_may_be_written_in_logarithms(name):
    subject = subject_of(name)
    at = {f"{x}_new": math.log(value) for x, value in subject.model.state.items()}
    assert_invariant(name, [Variant("logarithms", subject.sweep(rewritings.in_logarithms(subject.model), at))])


@pytest.mark.parametrize("name", SUBJECTS)
def test_a_fast_unconnected_state_only_adds_its_exponent(name):
    subject = subject_of(name)
    model, decay, variants = rewritings.with_a_fast_state(subject.model), 25, []
    for level in (0, 1000):
        result = subject.sweep(model, {"decay": decay, "level": level})
        variants.append(Variant(f"a fast state at {level}", result, added_exponents=(-decay,)))
    assert_invariant(name, variants)


@pytest.mark.parametrize("name", WITHOUT_STOCKS)
def test_a_constant_may_be_added_and_subtracted(name):
    subject = subject_of(name)
    model, variants = rewritings.with_a_cancelling_constant(subject.model), []
    for size in (0.2, 1e4):
        at = {f"{x}_constant": size * extent for x, extent in subject.extents.items()}
        variants.append(Variant(f"constants of {size} extents", subject.sweep(model, at)))
    assert_invariant(name, variants)


@pytest.mark.parametrize("name", SUBJECTS)
def test_settling_changes_nothing(name):
    assert_invariant(name, [Variant("no settling", subject_of(name).sweep(settle=False))])


@pytest.mark.parametrize("name", ALL_FLOWS)
def test_the_tolerance_changes_only_the_last_digits(name):
    tolerances = {1e-5: LOOSE, 1e-7: LOOSE, 1e-12: TIGHT}
    sweep = subject_of(name).sweep
    assert_invariant(name, [Variant(f"rtol {rtol}", sweep(rtol=rtol), limit) for rtol, limit in tolerances.items()])
