"""Families that were held back while the kernels were written, to show how the verdicts carry over to new models."""

from math import exp

from referee.family import Family, Parameters, Point, compiled


@compiled
def flour_beetle(t: float, u: Point, p: Parameters) -> Point:
    x, y, z, dx, dy, dz = u
    b, c, mu = p[:3]
    eggs, pupae = b * exp(-0.012 * x - 0.011 * z), exp(-c * z)
    return (
        z * eggs,
        0.8 * x,
        y * pupae + (1 - mu) * z,
        eggs * (dz - z * (0.012 * dx + 0.011 * dz)),
        0.8 * dx,
        pupae * (dy - c * y * dz) + (1 - mu) * dz,
    )


@compiled
def chialvo(t: float, u: Point, p: Parameters) -> Point:
    x, y, _, dx, dy, _ = u
    b, k = p[:2]
    gain = exp(y - x)
    return x * x * gain + k, 0.89 * y - b * x + 0.28, 0.0, x * gain * ((2 - x) * dx + x * dy), 0.89 * dy - b * dx, 0.0


@compiled
def langford(t: float, u: Point, p: Parameters) -> Point:
    z, x, y, dz, dx, dy = u
    a, e = p[:2]
    square, d_square = x * x + y * y, 2 * (x * dx + y * dy)
    return (
        0.6 + a * z - z**3 / 3 - square * (1 + 0.25 * z) + e * z * x**3,
        (z - 0.7) * x - 3.5 * y,
        3.5 * x + (z - 0.7) * y,
        (a - z * z - 0.25 * square + e * x**3) * dz - d_square * (1 + 0.25 * z) + 3 * e * z * x * x * dx,
        x * dz + (z - 0.7) * dx - 3.5 * dy,
        y * dz + 3.5 * dx + (z - 0.7) * dy,
    )


NEW_FAMILIES = (
    Family(
        "flour-beetle",
        "map",
        {"x": "b*z*exp(-0.012*x - 0.011*z)", "y": "0.8*x", "z": "y*exp(-c*z) + (1 - mu)*z"},
        flour_beetle,
        start={"x": 250, "y": 5, "z": 100},
        ranges={"b": (4, 30), "c": (0, 0.6), "mu": (0.5, 0.98)},
        share=2200,
        stocks=("x", "y", "z"),
    ),
    Family(
        "chialvo",
        "map",
        {"x": "x^2*exp(y - x) + k", "y": "0.89*y - b*x + 0.28"},
        chialvo,
        start={"x": 1, "y": 1},
        ranges={"b": (0.1, 0.6), "k": (0.02, 0.12)},
        share=2300,
    ),
    Family(
        "langford",
        "flow",
        {
            "z": "0.6 + a*z - z^3/3 - (x^2 + y^2)*(1 + 0.25*z) + e*z*x^3",
            "x": "(z - 0.7)*x - 3.5*y",
            "y": "3.5*x + (z - 0.7)*y",
        },
        langford,
        start={"z": 0.3, "x": 0.5, "y": 0.1},
        ranges={"a": (0.6, 0.95), "e": (0.01, 0.12)},
        share=500,
    ),
)
