"""Erjaee and Okuguchi (2006)."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq, minimize_scalar

import shoal
from shoal import Regime, fisheries
from shoal_papers._claims import MISPRINT, Claim, digits, figures, formula, stated
from shoal_papers._report import Report
from shoal_papers._root_cases import draw_cases

TITLE = (
    "Erjaee and Okuguchi (2006): Bifurcation and stability in imperfectly competitive international commercial fishing"
)
MODEL = "erjaee-okuguchi"
COUNTRIES = ([1, 1], [0.5, 0.5], [0.3, 0.4])


def reproduce(report: Report) -> None:
    points = report.keep("branches", shoal.bifurcations(MODEL, {"alpha": (2, 7.5)}, period=[1, 2]))
    fold = points[0].parameters["alpha"]
    cases = ((2, "no positive equilibrium"), (fold, "a tangency"), (4.5, "one equilibrium"), (2.41, "two equilibria"))
    for number, (alpha, what) in enumerate(cases, 1):
        caption = f"**Figure {number}.** The case of {what}. The paper gives no numbers; ours is α = {alpha:.13g}."
        draw_cases(report, f"figure-{number}", caption, alpha, {"harvest g(X)": COUNTRIES})

    for number, alpha, starts, steps, what in (
        (5, 2, [2.4], 40, "The stock dies out"),
        (6, fold, [1.4, 0.65], 400, "At the fold the equilibrium attracts from above only"),
        (7, 4.5, [0.5], 60, "One stable equilibrium"),
        (8, 2.41, [1.6, 0.5, 0.38], 150, "The lower equilibrium divides survival from extinction"),
        (9, 5.57, [2.4], 100, "Period 2"),
        (10, 6.1, [2.4], 200, "Chaos"),
        (12, 6.4, [4.1], 200, "Period 3"),
    ):
        orbit = shoal.trajectory(MODEL, steps, at={"alpha": alpha}, starts=[{"X": start} for start in starts])
        ours = "the length is ours" if number == 10 else "the starts and the length are ours"
        caption = (
            f"**Figure {number}.** {what}: α = {alpha:.13g}, from X = {digits(*starts)} for {steps} steps; {ours}."
        )
        if number == 12:
            diagram = report.keep("figure-11", shoal.sweep(MODEL, {"alpha": np.linspace(2, 7.5, 3600)}, keep=600))
            text = "**Figure 11.** The bifurcation diagram. Ours: the start 2.4, and ending at a negative stock."
            report.plot("figure-11", text, diagram, size=(8, 6))
        report.plot(f"figure-{number}", caption, report.keep(f"figure-{number}", orbit))

    grid = {"alpha": np.linspace(2, 7.5, 1000), "h": np.linspace(0.1, 0.7, 1000)}
    curves = report.keep("curves", shoal.curves(MODEL, {"alpha": (2, 7.5), "h": (0.1, 0.7)}, period=[1, 2]))
    caption = (
        "**Beyond the paper.** The Lyapunov exponent over growth rate and step, with the exact fold and flip curves of "
        "periods 1 and 2. The paper's chaos needs a long step: the flow that it approximates has none."
    )
    report.plot(
        "lyapunov-map", caption, report.keep("lyapunov-map", shoal.sweep(MODEL, grid)), overlays=[curves], size=(8, 6)
    )
    report.claims += [*_formulas(), *_equilibria(points), *_dynamics()]


def _formulas() -> Iterator[Claim]:
    a, b, c, d, e = (float(shoal.evaluate(MODEL, name)) for name in "ABCDE")
    yield figures("The constants A to E", "0.1875, 0.7, 0.48, 0.5, 1.4", a, b, c, d, e)
    # Solving g = (DX + E)/(AX² + BX + C) for A, with the harvest from the Cournot conditions, at X = 1.
    unequal = [float(shoal.evaluate(MODEL, name, at={"b2": 0.8})) for name in "BCDE"]
    harvest = fisheries.cournot([1, 1], [0.5, 0.8], [0.3, 0.4], 1.0).harvests.sum()
    implied = (unequal[2] + unequal[3]) / harvest - unequal[0] - unequal[1]
    yield formula(
        "A, at b = (0.5, 0.8)", "3b₁²b₁²", 3 * 0.5**4, implied, note="It is 3b₁²b₂². The paper's b₁ = b₂ hides it."
    )
    slope = np.diff(shoal.evaluate(MODEL, "g", at={"X": [1 - 1e-5, 1 + 1e-5]}))[0] / 2e-5
    printed = (-a * d - 2 * a * e + c * d - b * e) / (a + b + c) ** 2
    yield formula("g′, at X = 1", "(−ADX² − 2AEX + CD − BE)/(AX² + BX + C)²", printed, slope)
    yield figures("CD − BE", "-0.74", c * d - b * e)
    note = "The printed value is that of B(CD − DE) + ACE. The sign is the same."
    yield figures(
        "B(CD − BE) + ACE, which governs g″", "-0.196", b * (c * d - b * e) + a * c * e, failing=MISPRINT, note=note
    )
    bends = np.diff(shoal.evaluate(MODEL, "g", at={"X": np.linspace(0, 8, 81)}), 2) / 0.01
    yield stated(
        "The shape of g", "concave", f"g″ ≥ {bends.min():.3g} on [0, 8]", bends.max() < 0, MISPRINT, "It is convex."
    )
    capacity = shoal.equilibria("duopoly", at={"alpha": 4.5, "beta": 2, "a1": 0, "a2": 0})[-1].state["X"]
    yield formula("The carrying capacity, at α = 4.5 and β = 2", "β/α", 2 / 4.5, capacity, note="It is α/β.")
    yield formula("Where that line of growth meets the X axis", "α", 4.5, capacity, note="The intercepts are swapped.")


def _equilibria(points: shoal.Bifurcations) -> Iterator[Claim]:
    fold, branch = points[0], points[1]
    note = "The rounded α falls just short of the fold, and has no positive equilibrium."
    yield figures("The tangency: X*, α*", "0.71833, 2.3478192", fold.state["X"], fold.parameters["alpha"], note=note)
    yield figures("Positive solutions of g′ = −1", "1", sum(point.kind == "fold" for point in points))
    yield figures("E/C, where extinction stops being stable", "2.917", branch.parameters["alpha"])
    none, tangent, one, two = (
        fisheries.steady_states(*COUNTRIES, alpha=alpha) for alpha in (2, fold.parameters["alpha"], 4.5, 2.41)
    )
    yield figures(
        "Positive equilibria in Figure 1, by its caption",
        "1",
        len(none.stocks),
        failing=MISPRINT,
        note="The text has it right.",
    )
    yield figures("The equilibrium at α = 4.5", "3.9534", *one.stocks)
    yield figures("The equilibria at α = 2.41", "0.42994, 1.069", *two.stocks)
    for lemma, found, printed, note in (
        (1, tangent, [False], "It attracts from above."),
        (2, one, [True], "For the flow. In the map it is stable only up to the first flip."),
        (3, two, [False, True], ""),
    ):
        words = [", ".join("stable" if each else "unstable" for each in stable) for stable in (printed, found.stable)]
        yield stated(f"Lemma {lemma}", words[0], words[1], words[0] == words[1], note=note)


def _crisis() -> float:
    """The α beyond which the map's highest point overshoots below zero, so that the chaotic attractor is gone."""

    def after_peak(alpha: float) -> float:
        def following(stock: float) -> float:
            return float(shoal.evaluate(MODEL, at={"alpha": alpha, "X": stock})[0])

        return following(-minimize_scalar(lambda stock: -following(stock), (3, 5)).fun)

    return float(brentq(after_peak, 6.5, 6.8))


def _dynamics() -> Iterator[Claim]:
    cascade = shoal.cascade(MODEL, {"alpha": (2, 7.5)})
    first, second, third = cascade.flips[:3]
    cells = shoal.sweep(MODEL, {"alpha": [5.57, 5.7, 5.881, 6.4, 6.1, 5.95]}, measure=200_000)
    yield figures("The lower point of the cycle at α = 5.57", "3.44", cells.orbit[0].min())
    note = "The last 0.0005 has period 4, and period 2 begins before 5."
    yield stated(
        "Period 2",
        "for all α in (5, 5.7)",
        f"from {digits(first)} to {digits(second)}",
        first <= 5 and second >= 5.7,
        note=note,
    )
    yield figures("The periods at α = 5.57, 5.7, 5.881 and 6.4", "2, 4, 8, 3", *cells.period[:4])
    yield figures(
        "Where period 4 loses its stability", "5.881", third, note="The attractor at 5.881 does have period 8."
    )
    chaos = f"exponent {cells.lyapunov[4, 0]:.4f} ± {cells.lyapunov_error[4]:.4f}"
    yield stated("α = 6.1", "chaotic", chaos, cells.regime[4] == Regime.CHAOTIC)
    computed = f"chaos from {digits(cascade.accumulation)}; exponent {cells.lyapunov[5, 0]:.3f} at 5.95"
    yield stated("Below α = 6", "periodic", computed, cascade.accumulation >= 6)
    last = _crisis()
    yield stated(
        "Chaos", "for 6 < α < 7", f"up to {digits(last)}", last >= 7, note="Beyond it the stock overshoots below zero."
    )

    starts = np.linspace(0, 7.5, 7501)[1:-1]
    for about, printed, model, alpha, note in (
        ("α = 5.57", "every start in (0, 7.5) gives period 2", MODEL, 5.57, "Larger starts overshoot below zero."),
        ("α = 2, in the flow", "every start dies out", "duopoly", 2, ""),
        (
            "α = 2, in the map",
            "every start dies out",
            MODEL,
            2,
            "Larger starts do so at once, by overshooting below zero.",
        ),
    ):
        ends = shoal.sweep(model, {"X": starts}, at={"alpha": alpha}, keep=0)
        reached = ends.period == 2 if alpha > 2 else ends.final[:, 0] == 0
        holds = reached | ((ends.regime == Regime.LEFT_DOMAIN) & (alpha == 2))
        yield stated(
            about,
            printed,
            f"{reached.sum():,} of {len(starts):,} starts converge, up to {starts[reached].max():.3f}",
            holds.all(),
            note=note,
        )
