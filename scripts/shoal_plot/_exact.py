"""Pictures of the exact analyses. Each can stand alone, or lie over a sweep or a phase portrait."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from shoal import Bifurcations, Cascade, Curves, Equilibria, ShoalError
from shoal._arrays import Array
from shoal_plot._orbits import plane_of
from shoal_plot._slices import require, state_index
from shoal_plot._style import INK, LINES, label, set_title

_KINDS = {
    "fold": ("fold", "s", "#000000"),
    "flip": ("flip", "D", "#EE7733"),
    "branch": ("branch point", "o", "#000000"),
    "neimark_sacker": ("Neimark–Sacker", "^", "#AA3377"),
    "hopf": ("Hopf", "^", "#AA3377"),
}
_HALO = [withStroke(linewidth=2.6, foreground="white")]
_BACKING = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
_BRANCH_COLOUR = "#CC3311"


def branch_diagram(result: Bifurcations, ax: Axes, *, state: str | None = None) -> None:
    """Branches, solid where stable and dashed where not, with their bifurcations labelled."""
    require(result, Bifurcations, "a branch diagram", "bifurcations")
    model, index = result.model, state_index(result.model, state)
    name, alone = list(model.state)[index], not ax.has_data()
    for branch in result.branches:
        for stable, part in _stretches(branch.stable):
            style, text = ("-", "stable") if stable else ("--", "unstable")
            ax.plot(branch.values[part], branch.states[part, :, index], style, color=_BRANCH_COLOUR, lw=1, label=text)
    named: list[tuple[float, float]] = []
    width, height = np.ptp(result.settings["vary"][result.parameter]), np.ptp(ax.get_ylim())
    for found in result:
        text, marker, _ = _KINDS[found.kind]
        x, y = found.parameters[result.parameter], found.state[name]
        ax.plot(x, y, marker, color="white", markeredgecolor=INK, markersize=5, label=text, zorder=4)
        if all(abs(x - other[0]) > 0.1 * width or abs(y - other[1]) > 0.05 * height for other in named):
            named.append((x, y))
            ax.annotate(
                f"{text} {x:.6g}",
                (x, y),
                (-4, 6),
                textcoords="offset points",
                ha="center",
                fontsize=8,
                bbox=_BACKING,
            )
    if alone:
        ax.set(
            xlim=result.settings["vary"][result.parameter],
            xlabel=label(model, result.parameter),
            ylabel=label(model, name),
        )
        set_title(ax, model, result.values)


def bifurcation_curves(result: Curves, ax: Axes, *, axes: Sequence[str] | None = None) -> None:
    """Curves in the plane of two parameters, solid where an attractor bifurcates and dashed where a saddle does."""
    require(result, Curves, "a picture of curves", "curves")
    ranges, alone = result.settings["vary"], not ax.has_data()
    names = list(axes or ranges)
    if sorted(names) != sorted(ranges):
        raise ShoalError(f"the curves are in {' and '.join(ranges)}, and the picture shows {' and '.join(names)}.")
    for curve in result:
        text, _, colour = _KINDS[curve.kind]
        x, y = (curve.parameters[name] for name in names)
        for attracting, part in _stretches(curve.attracting):
            style, suffix = ("-", "") if attracting else ("--", " of an unstable solution")
            ax.plot(
                x[part], y[part], style, color=colour, linewidth=1, label=text + suffix, path_effects=_HALO[: not alone]
            )
        if len(result.settings["period"]) > 1:
            k = int(len(x) * (0.15 + 0.7 * (curve.period * 0.382 % 1)))
            ax.annotate(str(curve.period), (x[k], y[k]), ha="center", va="center", fontsize=8, bbox=_BACKING)
    if alone:
        ax.set(xlim=ranges[names[0]], ylim=ranges[names[1]])
        ax.set(xlabel=label(result.model, names[0]), ylabel=label(result.model, names[1]))
        set_title(ax, result.model, result.values)


def equilibrium_points(result: Equilibria, ax: Axes, *, axes: Sequence[str] | None = None) -> None:
    """Equilibria or cycles on a phase portrait or a basin picture, filled where they are stable."""
    require(result, Equilibria, "a picture of equilibria", "equilibria")
    shown = plane_of(result.model, axes)
    for found in result:
        kind = found.stability
        marker = "o" if kind.endswith(("node", "saddle")) else "p" if kind.endswith("focus") else "D"
        x, y = np.c_[found.points[:, shown], np.zeros(len(found.points))][:, :2].T
        face = INK if kind.startswith(("stable", "saddle")) else "white"
        style: dict[str, Any] = {"mfc": face, "mfcalt": "white", "fillstyle": "left" if kind == "saddle" else "full"}
        ax.plot(x, y, marker, color=INK, markersize=8, label=kind, zorder=5, **style)


def cascade_diagram(result: Cascade, ax: Axes) -> None:
    """The ratios of successive gaps between flips."""
    require(result, Cascade, "a picture of a cascade", "cascade")
    periods = result.settings["period"] << np.arange(2, len(result.flips))
    ax.plot(periods, result.ratios, "o-", color=LINES[0])
    ax.set_xscale("log", base=2)
    ax.set_xticks(periods, map(str, periods))
    ax.set(xlabel="period that flips", ylabel="ratio of the last two gaps between flips")
    limit = [f"flips accumulate at {result.parameter} = {result.accumulation:.10g}"]
    set_title(ax, result.model, result.values, [] if np.isnan(result.accumulation) else limit)


def flip_lines(result: Cascade, ax: Axes) -> None:
    for flip in result.flips:
        ax.axvline(flip, color=_KINDS["flip"][2], linewidth=0.6, label="flip")


def _stretches(flags: Array) -> Iterator[tuple[bool, slice]]:
    """Runs of equal flags, each reaching to the first node of the next."""
    start = 0
    for flag, run in itertools.groupby(flags):
        stop = start + len(list(run))
        yield bool(flag), slice(start, stop + 1)
        start = stop
