"""The distribution of the end, and the activities that drive it: for Matplotlib, and for the report."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_burkov.analysis.risk.result import CHANCES, Risk, drivers, end_text, headline, percent, setting_of
from nx_burkov.drawing.axes import axes_or_new, show_dates
from nx_burkov.drawing.bars import BLACK, BLUE, LIGHT_BLUE, RED, short
from nx_burkov.schedule.display import printable
from nx_burkov.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["draw_risk"]

RISK_SIZE = (8.0, 6.5)  # inches
_BINS, _POINTS = 40, 400
_SHOWN = 0.998  # of the runs: a long tail would squeeze the others into one bar
_BARS_HEIGHT = 0.6  # of the tallest, against the curve


def _distribution(risk: Risk) -> tuple[Array, Array, Array, Array]:
    """The edges and the heights of a histogram; and times, with the chance of each."""
    first, last = min(risk.makespans.min(), risk.planned), max(risk.quantile(_SHOWN), risk.planned)
    margin = 0.03 * (last - first) or 0.01 * last or 1.0
    counts, edges = np.histogram(risk.makespans, _BINS, (max(first - margin, 0), last + margin))
    times = np.linspace(edges[0], edges[-1], _POINTS)
    chances = np.searchsorted(np.sort(risk.makespans), times, side="right") / len(risk.makespans)
    return edges, _BARS_HEIGHT * counts / counts.max(), times, chances


def _has_room_to_its_left(time: float, edges: Array) -> bool:
    return bool(time > edges[_BINS // 3])


def draw_risk(risk: Risk, ax: Axes | None = None) -> Axes:
    """How likely each end is, and below that the activities on which it depends most. Returns the upper axes.

    `ax` gives up its lower part for those.
    """
    setting = setting_of(risk)
    ax = axes_or_new(ax, RISK_SIZE)
    from matplotlib.ticker import PercentFormatter

    edges, heights, times, chances = _distribution(risk)
    ax.stairs(heights, edges, fill=True, color=LIGHT_BLUE, label="runs that end then")
    ax.plot(times, chances, color=BLUE, linewidth=2, label="chance of ending by then")
    ax.axvline(risk.planned, color=BLACK, linewidth=1, linestyle="dashed", label="planned")
    for chance in CHANCES:
        time, text = risk.quantile(chance), f"{percent(chance)}: {printable(end_text(risk, risk.quantile(chance)))}"
        ax.plot([time, time], [0, chance], color=RED, linewidth=0.8, marker="o", markevery=[1], markersize=5)
        offset, side = ((-7, 3), "right") if _has_room_to_its_left(time, edges) else ((7, -10), "left")
        ax.annotate(text, (time, chance), offset, textcoords="offset points", ha=side, parse_math=False)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if setting.scale.start is None:
        ax.set_xlabel("makespan" + f" ({short(setting.unit_name or '')})" * bool(setting.unit_name), parse_math=False)
    else:
        show_dates(ax, setting.scale, edges[0], edges[-1], 9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=8)
    ax.set_title(printable(headline(risk)), fontsize=11, pad=24, parse_math=False)
    _draw_drivers(risk, _lower_part(ax))
    return ax


def _lower_part(ax: Axes) -> Axes:
    if (place := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom + 0.5 * height, width, 0.5 * height))
        return ax.figure.add_axes((left, bottom, width, 0.35 * height))
    parts = place.subgridspec(2, 1, height_ratios=(3, 2), hspace=None if ax.figure.get_constrained_layout() else 0.4)
    ax.set_subplotspec(parts[0])
    return ax.figure.add_subplot(parts[1])


def _draw_drivers(risk: Risk, ax: Axes) -> None:
    listed = drivers(risk)
    rows, (critical, sensitivity) = np.arange(len(listed)), np.reshape([own[1:] for own in listed], (-1, 2)).T
    ax.barh(rows - 0.2, sensitivity, 0.4, color=BLUE, label="sensitivity: rank correlation with the end")
    ax.barh(rows + 0.2, critical, 0.4, color=RED, alpha=0.6, label="criticality: share of the runs")
    ax.set_yticks(rows, [short(own[0]) for own in listed], fontsize=9, parse_math=False)
    ax.set(xlim=(min(0, sensitivity.min(initial=0)), 1), ylim=(max(len(rows), 3) - 0.4, -0.6))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, fontsize=8)


def risk_figure(risk: Risk) -> dict[str, Any]:
    """The distribution as Plotly's data."""
    (edges, heights, times, chances), setting = _distribution(risk), setting_of(risk)

    def shown(own: Any) -> list[Any]:
        """On the plan's own wall clock, wherever the page is read."""
        if setting.scale.start is None:
            return list(np.asarray(own).tolist())
        return [moment.replace(tzinfo=None).isoformat(" ", "seconds") for moment in setting.scale.dates(own)]

    quantiles = [risk.quantile(own) for own in CHANCES]
    texts = [
        html.escape(printable(f"{percent(p)}: {end_text(risk, own)}"))
        for p, own in zip(CHANCES, quantiles, strict=True)
    ]
    sides = ["top left" if _has_room_to_its_left(own, edges) else "bottom right" for own in quantiles]
    bars = {
        "x": shown(edges),
        "y": [*heights.tolist(), 0],
        "fill": "tozeroy",
        "fillcolor": LIGHT_BLUE,
        "hoverinfo": "skip",
    }
    curve = {"x": shown(times), "y": chances.tolist(), "hovertemplate": "%{y:.0%} by %{x}<extra></extra>"}
    marks = {"x": shown(quantiles), "y": CHANCES, "text": texts, "textposition": sides, "hoverinfo": "text"}
    planned = {"x": shown([risk.planned] * 2), "y": [0, 1], "hoverinfo": "skip"}
    traces = [
        bars | {"name": "runs that end then", "mode": "lines", "line": {"shape": "hv", "width": 0}},
        curve | {"name": "chance of ending by then", "mode": "lines", "line": {"color": BLUE}},
        planned | {"name": "planned", "mode": "lines", "line": {"color": BLACK, "dash": "dash", "width": 1}},
        marks | {"showlegend": False, "mode": "markers+text", "marker": {"color": RED, "size": 8}},
    ]
    layout = {
        "height": 340,
        "margin": {"l": 50, "r": 20, "t": 30, "b": 40},
        "yaxis": {"tickformat": ".0%", "range": [0, 1.08]},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom"},
    }
    return {"data": traces, "layout": layout}
