"""Rules on Shoal's claim for a cell, given the referee's verdict and, where they differ, further runs."""

import math
from collections.abc import Iterator
from enum import Enum

import numpy as np

from referee.claims import Claim
from referee.classifier import Verdict, amplification, classify
from referee.family import Cell, Family
from referee.orbit import Orbit

# Shoal's default transient and measured run.
_DEFAULT_LENGTHS = {"map": (1000, 4000), "flow": (500, 1000)}
_LONGEST_EXTENSION = 32
# Well over the error of either integrator, and well under the difference between two cycles.
_PERIOD_TIME_ERROR = 1e-5
# A log stretch beyond shear's, after which two correct programs need no longer follow the same orbit.
_SENSITIVE = 12.0
# Starts that differ by about an integrator's error stand for the orbits that Shoal might have followed.
_NEIGHBOURS, _NUDGE = 32, 1e-9

# The referee's longest run could not miss a cycle with an exponent below this.
_PLAINLY_ATTRACTING = -2e-4

_CYCLES = ("fixed", "periodic", "unstable")


class Ruling(Enum):
    RIGHT = "right"
    WRONG_CYCLE = "wrong period or false cycle"
    WRONG_LABEL = "other wrong label"
    TRANSIENT = "chaotic transient"
    UNRESOLVED = "unresolved"
    UNDECIDED = "referee undecided"


def _agree(family: Family, claim: Claim, verdict: Verdict) -> bool:
    if claim.regime != verdict.regime:
        return False
    if claim.regime not in _CYCLES:
        return True
    if family.kind == "map":
        return claim.period == verdict.period
    return math.isclose(claim.period, verdict.period, rel_tol=_PERIOD_TIME_ERROR)


def _neighbours(family: Family, cell: Cell, length: int) -> Iterator[Orbit]:
    """Orbits from beside the start, after running for `length`."""
    random, start = np.random.default_rng(0), family.start_of(cell)
    for _ in range(_NEIGHBOURS):
        orbit = Orbit(family, cell, start * (1 + _NUDGE * random.standard_normal(len(start))))
        orbit.run(length)
        yield orbit


def _rule_on_chaos(family: Family, cell: Cell, claim: Claim, verdict: Verdict) -> Ruling:
    """A transient, if an orbit that Shoal may have measured stretches far more than the attractor does."""
    transient, measure = _DEFAULT_LENGTHS[family.kind]
    # Weak stretching makes Shoal run on, so it may have measured far more than the usual length.
    for length in (measure, _LONGEST_EXTENSION * measure):
        for orbit in (Orbit(family, cell, claim.final), *_neighbours(family, cell, transient)):
            if not orbit.escaped and amplification(orbit.run(length).stretches) > verdict.ripple + _SENSITIVE:
                return Ruling.TRANSIENT
    return Ruling.WRONG_LABEL


def _rule_on_escape(family: Family, cell: Cell) -> Ruling:
    longest = _LONGEST_EXTENSION * sum(_DEFAULT_LENGTHS[family.kind])
    escapes = any(orbit.escaped for orbit in _neighbours(family, cell, longest))
    return Ruling.TRANSIENT if escapes else Ruling.WRONG_LABEL


def _rule_on_attractor(family: Family, cell: Cell, claim: Claim, verdict: Verdict) -> Ruling:
    """A cycle or torus must be there when the referee starts from Shoal's last state, and the start must lead to it."""
    wrong = Ruling.WRONG_CYCLE if claim.regime in _CYCLES else Ruling.WRONG_LABEL
    second = classify(Orbit(family, cell, claim.final))
    if second.regime == "undecided":
        could_be_true = verdict.regime == "undecided" or (verdict.amplification > _SENSITIVE and not family.keeps_area)
        would_have_shown = claim.regime in _CYCLES and claim.exponent < _PLAINLY_ATTRACTING
        return Ruling.UNDECIDED if could_be_true and not would_have_shown else wrong
    if not _agree(family, claim, second):
        return wrong
    if verdict.regime == "undecided":
        return Ruling.RIGHT
    # No orbit that keeps area passes from chaos to a torus, and a random start lands on no repelling cycle.
    if family.keeps_area or claim.regime == "unstable":
        return wrong
    return Ruling.TRANSIENT if verdict.amplification > _SENSITIVE else wrong


def rule(family: Family, cell: Cell, claim: Claim, verdict: Verdict) -> Ruling:
    if _agree(family, claim, verdict):
        return Ruling.RIGHT
    if claim.regime == "unresolved":
        return Ruling.UNRESOLVED
    if claim.regime in (*_CYCLES, "quasiperiodic"):
        return _rule_on_attractor(family, cell, claim, verdict)
    if claim.regime not in ("chaotic", "diverged"):
        return Ruling.WRONG_LABEL
    if verdict.regime == "undecided":
        return Ruling.UNDECIDED
    if claim.regime == "chaotic":
        return _rule_on_chaos(family, cell, claim, verdict)
    return _rule_on_escape(family, cell)
