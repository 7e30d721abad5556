"""Szidarovszky and Okuguchi (1998)."""

from collections.abc import Iterator

import numpy as np

import shoal
from shoal import fisheries
from shoal_papers._claims import MISPRINT, Claim, digits, formula, stated
from shoal_papers._report import Report
from shoal_papers._root_cases import Countries, draw_cases

TITLE = "Szidarovszky and Okuguchi (1998): An oligopoly model of commercial fishing"
COUNTRIES = ([1, 1, 1], [0.5, 0.6, 0.8], [0.3, 0.4, 0.5])


def _identical(n: int) -> Countries:
    return [1] * n, [0.5] * n, [0.35] * n


def reproduce(report: Report) -> None:
    model = fisheries.oligopoly_model(*COUNTRIES)
    fold, branch = (point.parameters["alpha"] for point in shoal.bifurcations(model, {"alpha": (1, 6)}))
    alphas = (0.9 * fold, fold, 1.15 * branch, 0.5 * (fold + branch))
    ours = "Ours: three countries with a = 1, b = (0.5, 0.6, 0.8), γ = (0.3, 0.4, 0.5), β = 1"
    for case, (alpha, what) in enumerate(
        zip(alphas, ("no root", "a tangency", "one root", "two roots"), strict=True), 1
    ):
        caption = f"**Figure {case}.** Case {case}, {what}. The paper gives no numbers. {ours} and α = {alpha:.13g}."
        draw_cases(report, f"figure-{case}", caption, alpha, {"harvest g(X)": COUNTRIES})
    caption = "**Entry.** Each further country raises g. Ours: a = 1, b = 0.5, γ = 0.35, α = 4, β = 1."
    draw_cases(report, "entry", caption, 4, {f"{n} countries": _identical(n) for n in range(2, 6)})

    grid = {"n": np.arange(1, 13), "alpha": np.linspace(2, 9, 700)}
    result = report.keep("period-map", shoal.sweep("oligopoly-map", grid, at={"X": 3}, observe="X"))
    caption = (
        "**Beyond the paper.** The Euler map (h = 0.5, from X = 3) over the number of identical countries and the "
        "growth rate: its periods, and below it the mean stock, which shows where the fixed point is extinction."
    )
    report.plot("period-map", caption, result, "period")
    report.plot("stock-map", "The mean stock in the same sweep.", result, "mean")
    report.claims += [*_cournot(), *_steady_states(model, alphas), *_entry()]


def _cournot() -> Iterator[Claim]:
    (a, b, gamma), stock = map(np.array, COUNTRIES), 2.0
    market = fisheries.cournot(a, b, gamma, stock)
    # Sales that meet each country's first-order condition are an independent check of the reduced formulas.
    margins = market.prices - b * market.sales - (2 * gamma * market.harvests / stock)[:, None]
    yield stated(
        "The first-order conditions (5), at X = 2",
        "zero",
        f"at most {abs(margins).max():.0e}",
        abs(margins).max() < 1e-12,
    )
    note = "The indices are transposed: a market's supply sums over the sellers."
    yield formula(
        "Y₁, the supply in market 1",
        "x₁₁ + x₁₂ + x₁₃",
        market.sales[0].sum(),
        (a[0] - market.prices[0]) / b[0],
        MISPRINT,
        note,
    )
    f, big_a, big_b = (1 / (1 + 2 * (1 / b).sum() * gamma / stock)).sum(), (a / b).sum(), (1 / b).sum()
    yield formula("The total harvest (10), at X = 2", "Af/(1 + f)", big_a * f / (1 + f), market.harvests.sum())
    at_zero = fisheries.cournot(a, b, gamma, 1e-12).harvests.sum() / 1e-12
    yield formula("g(0)", "(A/2B)·Σ1/γ", big_a / (2 * big_b) * (1 / gamma).sum(), at_zero)
    corner = fisheries.cournot([1, 4], [1, 1], [1, 1], 1.0)
    printed = float(shoal.evaluate(fisheries.oligopoly_model([1, 4], [1, 1], [1, 1]), "harvest", at={"X": 1}))
    note = "The paper assumes corners away. With unequal a, some sale is always negative at small stocks."
    yield formula(
        "The harvest for a = (1, 4), b = γ = 1, X = 1", "(10)", printed, corner.harvests.sum(), "does not hold", note
    )


def _steady_states(model: shoal.Model, alphas: tuple[float, ...]) -> Iterator[Claim]:
    g = shoal.evaluate(model, "g", at={"X": np.linspace(0, 10, 101)})
    slope, bend = np.diff(g).max() / 0.1, np.diff(g, 2).min() / 0.01
    yield stated(
        "The shape of g, (16) and (20)",
        "falling and convex",
        f"g′ ≤ {slope:.3g}, g″ ≥ {bend:.3g} on [0, 10]",
        slope < 0 < bend,
    )
    found = [fisheries.steady_states(*COUNTRIES, alpha=alpha) for alpha in alphas]
    counts = digits(*(len(each.stocks) for each in found))
    yield stated(
        "Positive steady states in cases 1 to 4",
        "0, 1, 1, 2",
        counts,
        counts == "0, 1, 1, 2",
        note="“Real root” means positive root.",
    )
    lower, upper = found[3].stocks
    ends = shoal.sweep(model, {"X": [0.99 * lower, 1.01 * lower, 2 * upper]}, at={"alpha": alphas[3]}).final[:, 0]
    yield stated(
        "Case 4, from below, between and above the roots",
        f"0, then twice {upper:.6g}",
        digits(*ends),
        np.allclose(ends, [0, upper, upper]),
    )


def _entry() -> Iterator[Claim]:
    stocks = np.linspace(0.01, 10, 200)
    harvests = np.array([fisheries.cournot(*_identical(n), stocks).harvests.sum(axis=1) for n in range(1, 9)])
    least = np.diff(harvests / stocks, axis=0).min()
    yield stated(
        "Entry of an identical country (24)", "raises g", f"by at least {least:.3g}, for 1 to 8 countries", least > 0
    )
    before, after = fisheries.entry(*_identical(2), (1, 0.5, 0.35), alpha=4)
    computed = f"case {before.case} becomes case {after.case}, with the roots {digits(*after.stocks)}"
    note = "The list is incomplete: two roots can appear. Ours: α = 4, from two countries to three."
    yield stated("Entry in case 3", "leaves one root, a tangency or none", computed, after.case != 4, note=note)
    before, after = fisheries.entry(*_identical(3), (1, 0.5, 0.35), alpha=4)
    closer = after.stocks[0] > before.stocks[0] and after.stocks[1] < before.stocks[1]
    yield stated(
        "Entry in case 4",
        "moves the roots together",
        f"from {digits(*before.stocks)} to {digits(*after.stocks)}",
        closer,
    )
    fleets = (([4], [1], [1]), ([4, 1], [1, 1], [1, 10]))
    by_formula = [float(shoal.evaluate(fisheries.oligopoly_model(*fleet), "harvest", at={"X": 1})) for fleet in fleets]
    truly = fisheries.cournot(*fleets[1], 1.0).harvests.sum()
    note = f"For the formula, which has negative sales here. The true harvest rises, to {truly:.6g}."
    computed = f"(1, 1, 10) joins (4, 1, 1) at X = 1: from {by_formula[0]:.6g} to {by_formula[1]:.6g}"
    yield stated(
        "Entry of an unequal country", "can lower the harvest", computed, by_formula[1] < by_formula[0], note=note
    )
