"""A change of units, origin, order or time scale, or a fast state beside the others, changes no answer."""

import math
import re
from typing import NamedTuple

import numpy as np
import pytest
from pytest import approx

import shoal


class Case(NamedTuple):
    kind: str
    equations: dict[str, str]
    start: tuple[float, ...]
    p: float
    equilibria: list[tuple[tuple[float, ...], str]]  # at p, by closed forms
    span: tuple[float, float]
    bifurcations: list[tuple[str, float]]
    positive: bool = False


CASES = {
    "lorenz": Case(
        "flow",
        {"x": "10*(y - x)", "y": "x*(p - z) - y", "z": "x*y - 8/3*z"},
        (1, 1, 1),
        7,
        [((-4, -4, 6), "stable focus"), ((0, 0, 0), "saddle"), ((4, 4, 6), "stable focus")],
        (0, 30),
        [("branch", 1), ("hopf", 470 / 19), ("hopf", 470 / 19)],
    ),
    "predator": Case(
        "flow",
        {"x": "x*(1 - x/p) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"},
        (0.5, 0.3),
        4,
        [((0, 0), "saddle"), ((1, 1.5), "unstable focus"), ((4, 0), "saddle")],
        (0.5, 6),
        [("branch", 1), ("hopf", 3)],
        positive=True,
    ),
    "epidemic": Case(
        "flow",
        {"x": "-p*x*y + 0.1*z", "y": "p*x*y - 0.2*y", "z": "0.2*y - 0.1*z"},
        (0.99, 0.01, 0),
        0.5,
        [((0.4, 0.2, 0.4), "stable focus"), ((1, 0, 0), "saddle")],
        (0.05, 1),
        [("branch", 0.2)],
    ),
    "switch": Case(
        "flow",
        {"x": "y^2/(1 + y^2) - p*x", "y": "x - y"},
        (1, 0.5),
        0.4,
        [((0, 0), "stable node"), ((0.5, 0.5), "saddle"), ((2, 2), "stable node")],
        (0.1, 1),
        [("fold", 0.5)],
    ),
    "centre": Case(
        "flow",
        {"x": "x*(p - y)", "y": "y*(x - 0.7)"},
        (1, 1),
        1.3,
        [((0, 0), "saddle"), ((0.7, 1.3), "non-hyperbolic")],
        (0.5, 2),
        [],
    ),
    "henon": Case(
        "map",
        {"x": "1 - p*x^2 + y", "y": "0.3*x"},
        (0.1, 0.1),
        0.3,
        [((-10 / 3, -1), "saddle"), ((1, 0.3), "stable node")],
        (-0.3, 0.8),
        [("fold", -0.1225), ("flip", 0.3675)],
    ),
    "delayed": Case(
        "map",
        {"x": "p*x*(1 - y)", "y": "x"},
        (0.3, 0.2),
        1.6,
        [((0, 0), "saddle"), ((0.375, 0.375), "stable focus")],
        (0.5, 2.3),
        [("branch", 1), ("neimark_sacker", 2)],
    ),
}


class Disguise:
    """The same model in other coordinates. Odd seeds shift them too."""

    def __init__(self, case, seed):
        random, n = np.random.default_rng(seed), len(case.start)
        self.names = list(case.equations)
        self.units = 10 ** random.uniform(-12, 12, n)
        self.shift = seed % 2 * 10 ** random.uniform(0, 6)
        self.origins = self.units * self.shift * random.choice([-1, 1], n)
        self.has_fast_state = seed % 3 == 0
        pace = 10 ** random.uniform(-9, 9) if case.kind == "flow" else 1
        state, equations, domain = {}, {}, {}
        for k in random.permutation(n):
            name, unit, origin = self.names[k], self.units[k], self.origins[k]
            text = re.sub(r"\b[xyzuvw]\b", self._original, case.equations[name])
            equations[name] = f"{unit * pace}*({text})" + (f" + {origin}" if case.kind == "map" else "")
            state[name] = case.start[k] * unit + origin
            if case.positive:
                domain[name] = (origin, math.inf)
        if self.has_fast_state:
            state["fast"] = 1
            equations["fast"] = f"-{pace * 10 ** random.uniform(6, 15)}*fast" if case.kind == "flow" else "1e-9*fast"
        self.model = shoal.Model(
            kind=case.kind, state=state, equations=equations, parameters={"p": case.p}, domain=domain
        )
        # A shift costs its own digits, and a few more where two branches cross.
        self.tolerance = 1e-10 + 1e-13 * self.shift

    def _original(self, match):
        k = self.names.index(match[0])
        return f"(({match[0]} - {self.origins[k]})/{self.units[k]})"

    def undone(self, state):
        return (np.array([state[name] for name in self.names]) - self.origins) / self.units


def check_equilibria(case, seed):
    disguise = Disguise(case, seed)
    found = [(disguise.undone(each.state), each.stability) for each in shoal.equilibria(disguise.model)]
    expected = [
        (approx(state, abs=disguise.tolerance), "saddle" if disguise.has_fast_state and "unstable" in word else word)
        for state, word in case.equilibria
    ]
    assert [(tuple(state), word) for state, word in sorted(found, key=lambda each: tuple(each[0].round(5)))] == expected


def check_bifurcations(case, seed):
    disguise = Disguise(case, seed)
    found = [(each.kind, each.parameters["p"]) for each in shoal.bifurcations(disguise.model, {"p": case.span})]
    assert found == [(kind, approx(value, abs=10 * disguise.tolerance)) for kind, value in case.bifurcations]


@pytest.mark.parametrize("name", CASES)
def test_equilibria(name):
    first = 2 * list(CASES).index(name)
    for seed in (first, first + 1):
        check_equilibria(CASES[name], seed)


@pytest.mark.parametrize(("name", "seed"), [("predator", 3), ("switch", 6), ("delayed", 5)])
def test_bifurcations(name, seed):
    check_bifurcations(CASES[name], seed)
