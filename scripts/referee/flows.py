"""The families of flows. Each function gives the rates of the state, and then of the tangent."""

from math import cos, pi, sin

from referee.family import Family, Parameters, Point, compiled


@compiled
def lorenz(t: float, u: Point, p: Parameters) -> Point:
    x, y, z, dx, dy, dz = u
    r, sigma = p[:2]
    return (
        sigma * (y - x),
        x * (r - z) - y,
        x * y - 8 / 3 * z,
        sigma * (dy - dx),
        (r - z) * dx - dy - x * dz,
        y * dx + x * dy - 8 / 3 * dz,
    )


@compiled
def rossler(t: float, u: Point, p: Parameters) -> Point:
    x, y, z, dx, dy, dz = u
    a, c = p[:2]
    return -y - z, x + a * y, 0.2 + z * (x - c), -dy - dz, dx + a * dy, z * dx + (x - c) * dz


@compiled
def duffing(t: float, u: Point, p: Parameters) -> Point:
    x, v, _, dx, dv, _ = u
    g, w = p[:2]
    return v, x - x**3 - 0.2 * v + g * cos(w * t), 0.0, dv, (1 - 3 * x * x) * dx - 0.2 * dv, 0.0


@compiled
def pendulum(t: float, u: Point, p: Parameters) -> Point:
    x, v, _, dx, dv, _ = u
    g, q, w = p[:3]
    return v, g * cos(w * t) - v / q - sin(x), 0.0, dv, -dv / q - cos(x) * dx, 0.0


@compiled
def van_der_pol(t: float, u: Point, p: Parameters) -> Point:
    x, v, _, dx, dv, _ = u
    mu, g, w = p[:3]
    return (
        v,
        mu * (1 - x * x) * v - x + g * cos(w * t),
        0.0,
        dv,
        mu * (1 - x * x) * dv - (2 * mu * x * v + 1) * dx,
        0.0,
    )


@compiled
def hindmarsh_rose(t: float, u: Point, p: Parameters) -> Point:
    x, y, z, dx, dy, dz = u
    b, current = p[:2]
    return (
        y - x**3 + b * x * x - z + current,
        1 - 5 * x * x - y,
        0.01 * (4 * (x + 1.6) - z),
        dy + (2 * b - 3 * x) * x * dx - dz,
        -10 * x * dx - dy,
        0.01 * (4 * dx - dz),
    )


@compiled
def food_chain(t: float, u: Point, p: Parameters) -> Point:
    x, y, z, dx, dy, dz = u
    b, d = p[:2]
    grazing, hunting = 5 * x / (1 + b * x), 0.1 * y / (1 + 2 * y)
    d_grazing, d_hunting = 5 * dx / (1 + b * x) ** 2, 0.1 * dy / (1 + 2 * y) ** 2
    return (
        x * (1 - x) - grazing * y,
        (grazing - 0.4) * y - hunting * z,
        (hunting - d) * z,
        (1 - 2 * x) * dx - d_grazing * y - grazing * dy,
        d_grazing * y + (grazing - 0.4) * dy - d_hunting * z - hunting * dz,
        d_hunting * z + (hunting - d) * dz,
    )


@compiled
def seasonal_prey(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    h, e, w = p[:3]
    r = 1 + e * sin(w * t)
    eaten, d_eaten = 2 * x / (h + x), 2 * h * dx / (h + x) ** 2
    return (
        x * (r - x) - eaten * y,
        (eaten - 1) * y,
        0.0,
        (r - 2 * x) * dx - d_eaten * y - eaten * dy,
        d_eaten * y + (eaten - 1) * dy,
        0.0,
    )


FLOWS = (
    Family(
        "lorenz",
        "flow",
        {"x": "sigma*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"},
        lorenz,
        start={"x": 1, "y": 1, "z": 1},
        ranges={"r": (10, 250), "sigma": (5, 20)},
        share=300,
    ),
    Family(
        "rossler",
        "flow",
        {"x": "-y - z", "y": "x + a*y", "z": "0.2 + z*(x - c)"},
        rossler,
        start={"x": 1, "y": 1, "z": 0.1},
        ranges={"a": (0.05, 0.3), "c": (2, 14)},
        share=500,
    ),
    Family(
        "forced-duffing",
        "flow",
        {"x": "v", "v": "x - x^3 - 0.2*v + g*cos(w*t)"},
        duffing,
        start={"x": 0.5, "v": 0},
        ranges={"g": (0.1, 0.6), "w": (0.8, 1.5)},
        share=450,
        frequency="w",
    ),
    Family(
        "forced-pendulum",
        "flow",
        {"x": "v", "v": "g*cos(w*t) - v/q - sin(x)"},
        pendulum,
        start={"x": 0.2, "v": 0},
        ranges={"g": (0.8, 1.6), "q": (1.8, 4), "w": (0.55, 0.8)},
        share=450,
        angles={"x": 2 * pi},
        frequency="w",
    ),
    Family(
        "forced-van-der-pol",
        "flow",
        {"x": "v", "v": "mu*(1 - x^2)*v - x + g*cos(w*t)"},
        van_der_pol,
        start={"x": 1, "v": 0},
        ranges={"mu": (0.2, 2), "g": (0.1, 1.5), "w": (0.6, 2.5)},
        share=350,
        frequency="w",
    ),
    Family(
        "hindmarsh-rose",
        "flow",
        {"x": "y - x^3 + b*x^2 - z + I", "y": "1 - 5*x^2 - y", "z": "0.01*(4*(x + 1.6) - z)"},
        hindmarsh_rose,
        start={"x": -1, "y": -5, "z": 2},
        ranges={"b": (2.6, 3.3), "I": (1, 4.5)},
        share=350,
    ),
    Family(
        "food-chain",
        "flow",
        {
            "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
            "y": "5*x*y/(1 + b*x) - 0.4*y - 0.1*y*z/(1 + 2*y)",
            "z": "0.1*y*z/(1 + 2*y) - d*z",
        },
        food_chain,
        start={"x": 0.8, "y": 0.2, "z": 8},
        ranges={"b": (2, 5), "d": (0.006, 0.02)},
        share=400,
        stocks=("x", "y", "z"),
    ),
    Family(
        "seasonal-prey",
        "flow",
        {"x": "x*(1 + e*sin(w*t) - x) - 2*x*y/(h + x)", "y": "2*x*y/(h + x) - y"},
        seasonal_prey,
        start={"x": 0.4, "y": 0.2},
        ranges={"h": (0.12, 0.45), "e": (0.05, 1), "w": (0.6, 1.4)},
        share=400,
        stocks=("x", "y"),
        frequency="w",
    ),
)
