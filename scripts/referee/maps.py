"""The families of maps. Each function gives the next state, and then the next tangent."""

from math import cos, exp, expm1, pi, sin, tanh

from referee.family import Family, Parameters, Point, compiled


@compiled
def logistic(t: float, u: Point, p: Parameters) -> Point:
    x, _, _, dx, _, _ = u
    r = p[0]
    return r * x * (1 - x), 0.0, 0.0, r * (1 - 2 * x) * dx, 0.0, 0.0


@compiled
def ricker(t: float, u: Point, p: Parameters) -> Point:
    x, _, _, dx, _, _ = u
    r = p[0]
    growth = exp(r * (1 - x))
    return x * growth, 0.0, 0.0, growth * (1 - r * x) * dx, 0.0, 0.0


@compiled
def host_parasitoid(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    r, a = p[:2]
    growth = exp(r * (1 - x) - a * y)
    attacked = -expm1(-a * y)
    return (
        x * growth,
        x * attacked,
        0.0,
        growth * ((1 - r * x) * dx - a * x * dy),
        attacked * dx + a * x * exp(-a * y) * dy,
        0.0,
    )


@compiled
def henon(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    a, b = p[:2]
    return 1 - a * x * x + y, b * x, 0.0, -2 * a * x * dx + dy, b * dx, 0.0


@compiled
def duopoly(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    a, b, rho = p[:3]
    return (
        (1 - rho) * x + rho * a * y * (1 - y),
        (1 - rho) * y + rho * b * x * (1 - x),
        0.0,
        (1 - rho) * dx + rho * a * (1 - 2 * y) * dy,
        (1 - rho) * dy + rho * b * (1 - 2 * x) * dx,
        0.0,
    )


@compiled
def delayed_logistic(t: float, u: Point, p: Parameters) -> Point:
    """With the steady state cancelled by hand, as Shoal's text does not."""
    x, y, _, dx, dy, _ = u
    r = p[0]
    return x - (r - 1) * y - r * x * y, x, 0.0, (1 - r * y) * dx - (r - 1 + r * x) * dy, dx, 0.0


@compiled
def asset_prices(t: float, u: Point, p: Parameters) -> Point:
    """Optimists and pessimists, whose biases are cancelled by hand."""
    x, y, _, dx, dy, _ = u
    beta, g, b = p[:3]
    majority = tanh(beta * b * (x - 1.1 * y))
    return (
        (g * x + b * majority) / 1.1,
        x,
        0.0,
        (g * dx + b * (1 - majority**2) * beta * b * (dx - 1.1 * dy)) / 1.1,
        dx,
        0.0,
    )


@compiled
def border_collision(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    trace, determinant = (p[0], p[1]) if x < 0 else (p[2], p[3])
    return trace * x + y + 1, -determinant * x, 0.0, trace * dx + dy, -determinant * dx, 0.0


@compiled
def lozi(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    a, b = p[:2]
    slope = a if x < 0 else -a
    return 1 + slope * x + y, b * x, 0.0, slope * dx + dy, b * dx, 0.0


@compiled
def sine_circle(t: float, u: Point, p: Parameters) -> Point:
    x, _, _, dx, _, _ = u
    omega, k = p[:2]
    return x + omega - k / (2 * pi) * sin(2 * pi * x), 0.0, 0.0, (1 - k * cos(2 * pi * x)) * dx, 0.0, 0.0


@compiled
def standard(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    k = p[0]
    kicked, d_kicked = y + k * sin(x), dy + k * cos(x) * dx
    return x + kicked, kicked, 0.0, dx + d_kicked, d_kicked, 0.0


_OPTIMISTS = "1/(1 + exp(-2*beta*b*(x - 1.1*y)))"

MAPS = (
    Family("logistic", "map", {"x": "r*x*(1 - x)"}, logistic, {"x": 0.3}, {"r": (2.8, 4)}, share=1500),
    Family("ricker", "map", {"x": "x*exp(r*(1 - x))"}, ricker, {"x": 0.3}, {"r": (1.5, 7)}, share=2000, stocks=("x",)),
    Family(
        "host-parasitoid",
        "map",
        {"x": "x*exp(r*(1 - x) - a*y)", "y": "x*(1 - exp(-a*y))"},
        host_parasitoid,
        start={"x": 0.5, "y": 0.2},
        ranges={"r": (0.3, 3.5), "a": (0.5, 5.5)},
        share=2000,
        stocks=("x", "y"),
    ),
    Family(
        "henon",
        "map",
        {"x": "1 - a*x^2 + y", "y": "b*x"},
        henon,
        start={"x": 0.1, "y": 0.1},
        ranges={"a": (0.2, 1.8), "b": (-0.4, 0.4)},
        share=1500,
    ),
    Family(
        "duopoly",
        "map",
        {"x": "(1 - rho)*x + rho*a*y*(1 - y)", "y": "(1 - rho)*y + rho*b*x*(1 - x)"},
        duopoly,
        start={"x": 0.3, "y": 0.6},
        ranges={"a": (3.2, 4), "b": (3.2, 4), "rho": (0.5, 1)},
        share=1800,
    ),
    Family(
        "delayed-logistic-deviations",
        "map",
        {"x": "r*(x + (1 - 1/r))*(1 - (y + (1 - 1/r))) - (1 - 1/r)", "y": "x"},
        delayed_logistic,
        start={"x": 0.05, "y": 0.02},
        ranges={"r": (1.5, 2.27)},
        share=1200,
    ),
    Family(
        "asset-price-deviations",
        "map",
        {"x": f"({_OPTIMISTS}*(g*x + b) + (1 - {_OPTIMISTS})*(g*x - b))/1.1", "y": "x"},
        asset_prices,
        start={"x": 0.1, "y": 0.05},
        ranges={"beta": (5, 50), "g": (0, 1), "b": (0.1, 0.3)},
        share=1200,
    ),
    Family(
        "border-collision",
        "map",
        {"x": "where(x < 0, tl, tr)*x + y + 1", "y": "-where(x < 0, dl, dr)*x"},
        border_collision,
        start={"x": 0.1, "y": 0.1},
        ranges={"tl": (-1, 1.2), "dl": (0.1, 0.7), "tr": (-2, 1), "dr": (0.6, 1.7)},
        share=1000,
    ),
    Family(
        "lozi",
        "map",
        {"x": "1 - a*abs(x) + y", "y": "b*x"},
        lozi,
        start={"x": 0.1, "y": 0.1},
        ranges={"a": (0.4, 1.8), "b": (-0.4, 0.6)},
        share=1200,
    ),
    Family(
        "sine-circle",
        "map",
        {"x": "mod(x + omega - k/(2*pi)*sin(2*pi*x), 1)"},
        sine_circle,
        start={"x": 0.2},
        ranges={"omega": (0, 1), "k": (0.05, 2)},
        share=2000,
        angles={"x": 1},
    ),
    Family(
        "standard",
        "map",
        {"x": "mod(x + y + k*sin(x), 2*pi)", "y": "mod(y + k*sin(x), 2*pi)"},
        standard,
        start={"x": 1, "y": 1},
        ranges={"k": (0.1, 2.5), "x": (0, 2 * pi), "y": (0, 2 * pi)},
        share=1400,
        angles={"x": 2 * pi, "y": 2 * pi},
        keeps_area=True,
    ),
)
