"""Angles, counters and conserved quantities, as read from the equations."""

from math import inf, pi

import pytest

from shoal._model.evaluation import evaluate_nodes
from support import a_flow, a_map

PARAMETERS = {"a": 0.7, "b": 0.3, "L": -5.0}


def build(make, equations, **more):
    names = "xyzuv"[: equations.count(";") + 1]
    return make(equations, dict.fromkeys(names, 0.25), PARAMETERS, **more)


def value(model, expression):
    return evaluate_nodes(model, [expression], {**model.state, **model.parameters})[0]


@pytest.mark.parametrize(
    ("make", "equations", "periods"),
    [
        (a_flow, "y; -a*y - sin(x)", {0: 2 * pi}),
        (a_flow, "a + sin(2*pi*x/L)", {0: 5}),
        (a_flow, "1e12*(a + sin((x - 1e6)/1e12))", {0: 2e12 * pi}),
        (a_flow, "a + sin(y - x); b + sin(x - y)", {0: 2 * pi, 1: 2 * pi}),
        (a_flow, "sin(2*x) + sin(3*x)", {0: 2 * pi}),
        (a_flow, "sin(x/2) + cos(x/3)", {0: 12 * pi}),
        (a_flow, "tan(x) + mod(x, pi/2)", {0: pi}),
        (a_flow, "sin(x) + sin(pi*x)", {}),
        (a_flow, "sin(x) + sin(a*x)", {}),
        (a_flow, "sin(x) - 1e-30*x", {}),
        (a_flow, "sin(x*x)", {}),
        (a_flow, "sin(x*y); -y", {}),
        (a_flow, "1; -y + sin(y)", {}),
        (a_map, "x + a + b*sin(x)", {0: 2 * pi}),
        (a_map, "3e-9*((x - 7)/3e-9 + a + b*sin((x - 7)/3e-9)) + 7", {0: 6e-9 * pi}),
        (a_map, "a*sin(x) + cos(x)", {}),
        (a_map, "2*x + sin(x)", {}),
        (a_map, "mod(2*x, 1)", {0: 1}),
        (a_map, "mod(3.1*x, 1)", {}),
        (a_map, "mod(a*x, 1)", {}),
        (a_map, "mod(x + sin(x), 1)", {}),
        (a_map, "mod(2*x + y, 1); mod(x + y, 1)", {0: 1, 1: 1}),
        (a_map, "mod(x + y + a*sin(x), 2*pi); mod(y + a*sin(x), 2*pi)", {0: 2 * pi, 1: 2 * pi}),
        (a_map, "mod(x + y, 1); b*y + a*sin(6*pi*x)", {0: 1}),
        (a_map, "mod(x + a, 1); b*y + x", {}),
    ],
)
def test_angles(make, equations, periods):
    model = build(make, equations)
    found = {index: value(model, angle.period) for index, angle in model._system.structure.angles.items()}
    assert found == pytest.approx(periods, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("equation", "wrapped", "low", "period", "advance"),
    [
        ("mod(x + a + 0.5, 1) - 0.5", True, -0.5, 1, 0.7),
        ("b*mod((x - L)/b + 2, 1) + L", True, -5, 0.3, 0.6),
        ("mod(x + a, L)", True, -5, 5, 0.7),
        ("1 - mod(1 - x - a, 4)/1", True, -3, 4, 0.7),
        ("x + a*sin(2*pi*x)", False, 0, 1, 0.7),
    ],
)
def test_where_an_angle_lies_and_how_it_advances(equation, wrapped, low, period, advance):
    model = build(a_map, equation)
    angle = model._system.structure.angles[0]
    assert angle.wrapped == wrapped
    found = [value(model, part) for part in (angle.low, angle.period, angle.advance)]
    assert found == pytest.approx([low, period, advance])


def test_the_time_of_a_forced_euler_map_is_an_angle_and_a_bounded_state_is_not():
    assert list(build(a_flow, "-x + cos(a*t)", forcing_period="2*pi/a").euler_map()._system.structure.angles) == [1]
    assert not build(a_flow, "sin(x)", domain={"x": (0, inf)})._system.structure.angles


@pytest.mark.parametrize(
    ("make", "equations", "domain", "counters"),
    [
        (a_flow, "-x; x", {"y": (0, inf)}, [1]),
        (a_flow, "-x; x", {"y": (0, 1)}, []),
        (a_flow, "-x; x; y", {}, [1, 2]),
        (a_flow, "-x; x - y", {}, []),
        (a_flow, "-x; z; -y", {}, []),
        (a_flow, "y; 1", {}, []),
        (a_flow, "1; sin(x)", {}, [1]),
        (a_map, "a*x; 1e9*((y - 5)/1e9 + x) + 5", {}, [1]),
        (a_map, "a*x; x", {}, []),
        (a_map, "a*x; mod(y + x, 1)", {}, []),
    ],
)
def test_counters(make, equations, domain, counters):
    assert build(make, equations, domain=domain)._system.structure.counters == counters


@pytest.mark.parametrize(
    ("make", "equations", "count"),
    [
        (a_flow, "-a*x*y + b*z; a*x*y - L*y; L*y - b*z", 1),
        (a_flow, "-a*x*y + b*z; a*x*y - L*y; L*y - b*z - 1e-30*z", 0),
        (a_flow, "-a*x*y; a*x*y - b*y; b*y", 0),  # the total needs the counter
        (a_flow, "(y - x)/exp(a); (x - y)/b", 1),
        (a_flow, "-0.3*x + y + z; 0.1*x - y; 0.2*x - z", 1),
        (a_flow, "-x + y + z; 1/3*x - y; 2/3*x - z", 1),
        (a_flow, "sin(y - x); sin(x - y)", 1),
        (a_flow, "y - min(x, a); min(a, x) - y", 1),
        (a_flow, "y - x; where(x > 1e9, 0, x - y)", 0),
        (a_flow, "-y*z; x*z; -a*z - y", 1),
        (a_flow, "-1e12*(y - 1e6)*z; (x + 3)/1e12*z; -a*z - y", 1),
        (a_flow, "a*y*z; b*x*z; L*x*y", 2),
        (a_flow, "10*(y - x); x*(28 - z) - y; x*y - 8/3*z", 0),
        (a_map, "x - a*x + b*y; y + a*x - b*y", 1),
        (a_map, "x*exp(-y) + 0.2*y; x*(1 - exp(-y)) + 0.8*y", 1),
        (a_map, "0.6*x - 0.8*y; 0.8*x + 0.6*y", 1),
        (a_map, "x - a*y; y + a*x", 0),
        (a_map, "1 - a*x^2 + y; b*x", 0),
    ],
)
def test_conserved_quantities(make, equations, count):
    assert build(make, equations)._system.structure.conserved == count


def test_a_forced_flow_conserves_only_what_it_does_at_all_times():
    assert build(a_flow, "-y*z; x*z; cos(t) - y", forcing_period="2*pi")._system.structure.conserved == 1
    assert build(a_flow, "y - x; x - y + sin(t)", forcing_period="2*pi")._system.structure.conserved == 0
