"""Plots. Each curve has a marker or a dash of its own, so that colour is never the only signal."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfgen.model.box import AXES
from cfgen.report.canvas import Axes, Panel

_COLOURS = ("#0b5cad", "#b3430b", "#1b7340", "#6b3fa0")
_MARKERS = "os^D"
_DASHES = ("-", "--", "-.", ":")
_SUPERSCRIPTS = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


@dataclass(frozen=True)
class Curve:
    """One norm's errors against the levels, and which of the levels are left out of the verdict."""

    label: str
    levels: Sequence[float]
    errors: Sequence[float]
    left_out: Sequence[bool] = ()


def _axes(panel: Panel) -> Axes:
    """Axes with fixed margins, because a layout engine draws everything twice."""
    return panel.add_axes((0.17, 0.15, 0.8, 0.76))


def _powers_of_ten(axes: Axes, label: str) -> None:
    """Labels axes whose y is log10 of the error with powers of ten. `label` names the x axis."""
    low = math.floor(axes.get_ylim()[0])
    high = math.ceil(axes.get_ylim()[1])
    # Written out, because mathtext would double the time that a plot takes.
    powers = range(low, high + 1, math.ceil((high - low) / 7))
    axes.set_yticks(powers, [f"10{str(power).translate(_SUPERSCRIPTS)}" for power in powers])
    axes.set(xlabel=label, ylabel="error", ylim=(low, high))
    axes.grid(color="0.9")


def convergence(
    panel: Panel, curves: Sequence[Curve], label: str, logarithmic: bool, slope: float | None = None
) -> None:
    """Draws errors against levels, on log-log or semi-log axes, with a reference slope below the lowest curve."""
    axes = _axes(panel)
    place = np.log10 if logarithmic else np.asarray
    first_points = []
    crosses = []
    for curve, colour, marker in zip(curves, _COLOURS, _MARKERS):
        shown = [k for k, error in enumerate(curve.errors) if 0 < error < math.inf]
        x = place([curve.levels[k] for k in shown])
        y = np.log10([curve.errors[k] for k in shown])
        axes.plot(x, y, color=colour, marker=marker, label=curve.label, linewidth=1.2)
        crosses += [(x[j], y[j]) for j, k in enumerate(shown) if curve.left_out and curve.left_out[k]]
        if shown:
            first_points.append((x[0], y[0]))
    if crosses:
        axes.plot(*np.transpose(crosses), "x", color="black", markersize=11, label="left out")
    levels = sorted({level for curve in curves for level in curve.levels})
    if slope and logarithmic and first_points:
        x0, y0 = min(first_points, key=lambda point: point[1])
        x = place([levels[0], levels[-1]])
        axes.plot(x, y0 - 0.4 - slope * (x - x0), "--", color="black", linewidth=1, label=f"order {slope:g}")
    ticks = levels[:: math.ceil(len(levels) / 6)]
    axes.set_xticks(place(ticks), [f"{level:g}" for level in ticks])
    _powers_of_ten(axes, label)
    axes.legend(loc="best" if len(curves) > 3 else "upper right", fontsize=9)


def profiles(panel: Panel, lines: Sequence[tuple[str, np.ndarray, np.ndarray]], label: str, title: str) -> None:
    """Draws each (name, x, values) of `lines` as a curve. `label` names the x axis."""
    axes = _axes(panel)
    for k, (name, x, values) in enumerate(lines):
        dash = _DASHES[(k + k // 4) % 4]
        marker = "o" if len(x) < 3 else ""
        axes.plot(x, values, label=name, color=_COLOURS[k % 4], linestyle=dash, marker=marker)
    axes.set(xlabel=label)
    axes.set_title(title, fontsize=10, loc="right")
    axes.ticklabel_format(scilimits=(-2, 4))
    if 1 < len(lines) <= 12:
        axes.legend(fontsize=9)


def histories(panel: Panel, curves: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> None:
    """Draws errors against t on semi-log axes. `curves` holds (times, errors) by label."""
    axes = _axes(panel)
    for (label, (times, errors)), colour, dash in zip(curves.items(), _COLOURS, _DASHES):
        shown = (errors > errors.max() * 1e-6) & (errors < math.inf)  # not the round-off at t = 0
        axes.plot(times[shown], np.log10(errors[shown]), color=colour, linestyle=dash, label=label)
    _powers_of_ten(axes, "t")
    axes.legend(fontsize=9)


def field(panel: Panel, points: np.ndarray, values: np.ndarray, title: str) -> None:
    """Draws values at any points in one to three dimensions. In three, it shows the plane of z with the largest."""
    if len(points) == 1:
        order = np.argsort(points[0])
        return profiles(panel, [("", points[0][order], values[order])], "x", title)
    if len(points) == 3:
        inner = (points[2] > points[2].min()) & (points[2] < points[2].max())
        z = points[2][np.argmax(np.abs(values) * inner)]
        distances = np.abs(points[2] - z)
        points_in_a_plane = int(len(values) ** (2 / 3))
        near = distances <= np.sort(distances)[points_in_a_plane - 1]
        points = points[:2, near]
        values = values[near]
        title = f"{title}, z = {z:.3g}"
    axes = _axes(panel)
    axes.set_position((0.14, 0.15, 0.64, 0.76))
    x, y = map(np.unique, points)
    if len(x) * len(y) == len(values):
        grid = values[np.lexsort(points)].reshape(len(y), len(x))
        picture: Any = axes.pcolormesh(x, y, grid, shading="gouraud", cmap="cividis", rasterized=True)
    else:
        picture = axes.scatter(
            points[0], points[1], c=values, s=max(2, 3e4 / len(values)), cmap="cividis", rasterized=True
        )
    panel.colorbar(picture, cax=panel.add_axes((0.8, 0.15, 0.03, 0.76)), format="%.3g")
    axes.set(xlabel=AXES[0], ylabel=AXES[1])
    axes.set_title(title, fontsize=10, loc="right")
