"""u/(exp(u) − 1) at and near u = 0, against mpmath."""

import mpmath
import numpy as np
import pytest
from pytest import approx

import shoal
from shoal._model.evaluation import evaluate_nodes
from shoal._model.parser import parse
from shoal._symbolic.derivative import directional
from shoal._symbolic.graph import ONE
from shoal._symbolic.lowering import fuse
from support import a_flow

PARAMETERS = {"a": 0.7, "k": 8.0, "c": -45.0}


@pytest.mark.parametrize(
    ("text", "zero"),
    [
        ("a*(V + 45)/(1 - exp(-(V + 45)/10))", -45),
        ("((V + 45)/10)/(1 - exp(-(V + 45)/10))", -45),
        ("-0.1*(V - c)/(exp((c - V)/k) - 1)*a", -45),
        ("(2.5 - 0.1*V)/(exp(2.5 - 0.1*V) - 1)", 25),
        ("(0.01*V + 0.55)/(-1 + exp(-0.1*V - 5.5))", -55),
        ("(a*V - a*c)/(k - k*exp(V/k - c/k))", -45),
        ("a/(1 - 1/exp(V/k))*V", 0),
        ("V*(a - k*exp(-V/25))/(1 - exp(-V/25))", 0),
        ("(1 - exp(-a*V))/(a*V)", 0),
        ("(1 - exp(-a*V))/a/V", 0),
        ("V^2*exp(V)/(exp(V) - 1)^2", 0),
        ("V*(exp(V) - 1)^-1 + V/(1 - exp(-V/k))", 0),
        ("(1 - exp(-V/(k + V^2)))/V", 0),
    ],
)
def test_values_and_derivatives(text, zero):
    model = a_flow(text, {"V": 1}, PARAMETERS)
    (state,), outputs = model._system.states, list(model._system.equations)
    for _ in range(2):
        outputs += directional(outputs[-1:], {state: ONE})
    places = zero + np.array([0, 1e-300, -1e-13, 1e-8, -1e-4, 0.03, -0.9, 1.1, 7, -12, 30])
    found = evaluate_nodes(model, outputs, {**PARAMETERS, "V": places})
    exact = text.replace("^", "**").replace("0.01", "(one/100)").replace("0.55", "(one*55/100)")
    exact = exact.replace("0.1*", "(one/10)*")
    with mpmath.workdps(150):
        names = {"exp": mpmath.exp, "one": mpmath.mpf(1), **{key: mpmath.mpf(x) for key, x in PARAMETERS.items()}}
        for place, row in zip(places, found, strict=True):
            beside = mpmath.mpf(place) + mpmath.mpf("1e-40")
            truth = [mpmath.diff(lambda v: eval(exact, names | {"V": v}), beside, order) for order in range(3)]
            assert row == approx([float(each) for each in truth], rel=1e-12, abs=1e-14 * abs(float(truth[0])))


def test_definitions_and_parameters_have_their_limits_too():
    define = {
        "above": "V - c",
        "below": "1 - exp(-above/k)",
        "rate": "above/below",
        "catch": "(1 - exp(-a - V))/(a + V)",
    }
    model = a_flow("rate + (exp(a) - 1)/a", {"V": -45}, PARAMETERS, define=define)
    assert shoal.evaluate(model, "rate") == 8
    assert shoal.evaluate(model, "catch", at={"V": -0.7}) == 1
    assert shoal.evaluate(model, at={"a": 0}) == [9]


@pytest.mark.parametrize(
    "text",
    ["V*(1 - exp(-a*V))", "k*(1 - exp(-V/k))", "(V + 44)/(1 - exp(-(V + 45)/10))", "V/(1 + exp(V))", "V/(exp(V) - 2)"],
)
def test_other_expressions_are_left_as_written(text):
    system = a_flow(text, {"V": 1}, PARAMETERS)._system
    assert system.equations == fuse([parse(text, system.names, "")])


def test_a_limit_is_no_kink():
    system = a_flow("V/(1 - exp(-V))", {"V": 1})._system
    assert not system.kinks and not system.jumps
