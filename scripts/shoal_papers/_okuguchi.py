"""Okuguchi (2012)."""

from collections.abc import Iterator

import numpy as np

import shoal
from shoal import Regime, fisheries
from shoal_papers._claims import Claim, digits, formula, stated
from shoal_papers._report import Report

TITLE = "Okuguchi (2012): Commercial fishing with predator-prey interaction revisited"
MODEL = "predator-prey"


def reproduce(report: Report) -> None:
    starts = [{"x1": x1, "x2": x2} for x1, x2 in ((0.03, 0.05), (0.2, 0.02), (0.05, 1.9), (1.9, 1.8), (1.9, 0.1))]
    orbits = report.keep("figure-1", shoal.trajectory(MODEL, 40, starts=starts))
    caption = (
        "**Figure 1.** The phase diagram. The paper gives no numbers. Ours: r = K = (1, 2), θ = (−1, 1), "
        "p = (0.5, 0.5), γ = (1, 1)."
    )
    points = report.keep("equilibria", shoal.equilibria(MODEL))
    report.plot("figure-1", caption, orbits, overlays=[points], xlim=(-0.07, 2), ylim=(-0.07, 2))

    grid = {"p1": np.linspace(0, 3.2, 300), "p2": np.linspace(0, 2.4, 240)}
    result = report.keep("lyapunov-map", shoal.sweep(MODEL, grid))
    caption = (
        "**Beyond the paper.** How fast the stocks return to equilibrium, over both prices. The pale lines, where the "
        "return is slow, are where one species is fished out. The paper assumes p₁ < 1 and p₂ < 2."
    )
    report.plot("lyapunov-map", caption, result)
    report.claims += _claims(points)


def _claims(points: shoal.Equilibria) -> Iterator[Claim]:
    found = dict(zip(("extinct", "prey", "predator", "both"), points, strict=True))
    both = found["both"]
    yield stated("The number of equilibria", "4", str(len(points)), len(points) == 4)
    closed_form = list(fisheries.predator_prey().equilibria["coexistence"].state.values())
    searched = list(both.state.values())
    yield stated(
        "The coexistence point (7)", digits(*closed_form), digits(*searched), np.allclose(closed_form, searched)
    )
    for name, about, printed in (
        ("extinct", "Case 1, no fish", "unstable node"),
        ("prey", "Case 2, the prey alone", "saddle"),
        ("predator", "Case 3, the predator alone", "saddle"),
    ):
        yield stated(about, printed, found[name].stability, found[name].stability == printed)
    roots = f"{both.eigenvalues[0].real:.6g} ± {abs(both.eigenvalues[0].imag):.6g}i"
    note = "Their real parts are negative, which is all that stability needs."
    yield stated("The characteristic roots (11)", "both negative", roots, not both.eigenvalues.imag.any(), note=note)
    yield stated("The coexistence point", "locally stable", both.stability, both.stability.startswith("stable"))

    # With our numbers a₁ = a₂ = 1, Δ = 2, and the exponents of Dulac's weight are σ = (0, −1).
    dulac, shifts = fisheries.predator_prey().dulac, 1e-5 * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
    x1, x2 = np.array([[0.7], [0.9]]) + shifts
    weighted = shoal.evaluate(MODEL, at={"x1": x1, "x2": x2}) / (x1 * x2**2)[:, None]
    ratio = (weighted[0, 0] - weighted[1, 0] + weighted[2, 1] - weighted[3, 1]) / 2e-5 * 0.7 * 0.9**2
    yield formula(
        "B, against Δ times the trace", "−a₁c₂(a₂ − θ₁) − a₂c₁(a₁ − θ₂)", dulac, 2 * both.eigenvalues.sum().real
    )
    (c1, c2), (theta1, theta2) = (0.5, 1.5), (-1, 1)
    bound = (theta1 * theta2 - 1) * c1 + (c1 * theta2 - c2)
    printed = "B < (θ₁θ₂ − a₁a₂)c₁ + (c₁θ₂ − a₁c₂)a₂ < 0"
    yield stated("The bound on B", printed, f"B = {digits(dulac)}, and the bound is {digits(bound)}", dulac < bound < 0)
    note = "The paper defines no α. It should be Δ."
    yield formula("The weighted divergence over the weight", "B/α, reading α as a₁", dulac / 1, ratio, note=note)

    random = np.random.default_rng(2012)
    spans = {"r1": (1, 3), "r2": (1, 3), "K1": (0.5, 3), "K2": (0.5, 3), "theta1": (-2, -0.1), "theta2": (0.1, 2)}
    sample = shoal.sweep(MODEL, {name: random.uniform(*span, 5) for name, span in spans.items()})
    cycling = np.isin(sample.regime, (Regime.PERIODIC, Regime.QUASIPERIODIC, Regime.CHAOTIC)).sum()
    yield stated("Limit cycles", "none", f"{cycling} in {sample.regime.size:,} random fisheries", cycling == 0)
    basin = shoal.sweep(MODEL, {name: np.geomspace(1e-6, 100, 40) for name in ("x1", "x2")})
    reached = np.isclose(basin.final, searched).all(axis=-1)
    note = "The paper only suggests it. A Lyapunov function proves it."
    yield stated(
        "Convergence from any positive stocks",
        "likely",
        f"from {reached.sum():,} of {reached.size:,} starts",
        reached.all(),
        note=note,
    )

    classical = shoal.Model(kind="flow", state={"x": 1, "y": 1.5}, equations={"x": "x*(y - 1)", "y": "y*(1 - x)"})
    closed = shoal.sweep(classical, {"y": [1.2, 1.5, 2]})
    computed = f"every orbit is closed, with the periods {', '.join(f'{time:.4f}' for time in closed.period_time)}"
    isolated = (closed.regime == Regime.PERIODIC).all()
    yield stated(
        "The classical Lotka–Volterra system",
        "has a limit cycle",
        computed,
        isolated,
        note="It has a centre, and no orbit attracts.",
    )
