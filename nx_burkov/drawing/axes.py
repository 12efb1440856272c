"""Matplotlib axes with time along them."""

from __future__ import annotations

import textwrap
from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_burkov.drawing.bars import BLACK, GREY, PALE, closed_times, last_shown, short
from nx_burkov.model.dates import SECONDS, TimeScale
from nx_burkov.schedule.claims import all_of, outcome
from nx_burkov.schedule.display import printable
from nx_burkov.schedule.tables import Record
from nx_burkov.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS, _TITLE_LETTERS = 250, 115


def gantt_size(rows: int) -> tuple[float, float]:
    """In inches: roomy rows for a few activities, and rows that still hold a label for many."""
    rows = min(rows, _MOST_LABELS)
    return 10.0, 1.8 + 0.3 * min(rows, 15) + 0.125 * max(rows - 15, 0)


def title_of(record: Record) -> str:
    rules = record.setting.rules
    return textwrap.fill(outcome(record) + (f" with {printable(all_of(rules))}" if rules else ""), _TITLE_LETTERS)


def label_rows(ax: Axes, labels: list[str]) -> None:
    size = len(labels)
    points_per_row = 72 * ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi / max(size, 1)
    every = int(np.ceil(5.5 / points_per_row))
    size_of_font = min(10, 0.95 * points_per_row * every)
    ax.set_yticks(range(0, size, every), list(map(short, labels[::every])), fontsize=size_of_font, parse_math=False)
    ax.set_ylim(max(size, 1) - 0.4, -0.6)
    ax.grid(axis="y", color="#f0f0f0", linewidth=0.5)


def add_setups(ax: Axes, setups: Array, middle: Array, half: float = 0.4) -> None:
    style = {"facecolors": "white", "edgecolors": GREY, "hatch": "////", "linewidths": 0.3, "zorder": 2.9}
    add_boxes(ax, setups[:, 2], setups[:, 3], middle, half, **style, label="setup")


def axes_or_new(ax: Axes | None, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("charts need Matplotlib; install nx-burkov with its extra [draw]") from error
    return plt.subplots(figsize=size, layout="constrained")[1]


def add_boxes(ax: Axes, start: Array, end: Array, middle: Array, half: Any, **style: Any) -> None:
    from matplotlib.collections import PolyCollection

    low, high = middle - half, middle + half
    corners = np.stack([np.c_[start, end, end, start], np.c_[low, low, high, high]], axis=2)
    ax.add_collection(PolyCollection(list(corners), **style), autolim=False)


def with_time_axis(ax: Axes, record: Record) -> Axes:
    ax.set_xlim(0, last_shown(record))
    scale, unit = record.setting.scale, record.setting.unit_name
    if scale.start is None:
        ax.set_xlabel("time" if unit is None else f"time ({short(unit)})", parse_math=False)
    else:
        show_dates(ax, scale, 0, last_shown(record))
    if len(closed := closed_times(record)):
        style = {"transform": ax.get_xaxis_transform(), "facecolors": PALE, "linewidths": 0, "zorder": 0}
        add_boxes(ax, closed[:, 0], closed[:, 1], np.full(len(closed), 0.5), 0.5, **style, label="closed")
    if record.setting.now is not None:
        ax.axvline(record.setting.now, color=BLACK, linewidth=1.2, linestyle="dashed", zorder=6, label="now")
    ax.set_axisbelow(True)
    ax.grid(axis="x", color="#dddddd", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def show_dates(ax: Axes, scale: TimeScale, since: float, until: float, most_ticks: int = 12) -> None:
    """The axis still counts in the schedule's numbers, so that users can draw on it with those."""
    from matplotlib import dates

    origin, first, last = (own.replace(tzinfo=UTC) for own in scale.dates([0, since, until]))
    locator = dates.AutoDateLocator(UTC, minticks=4, maxticks=most_ticks)
    days = np.array(locator.tick_values(first, last))
    days = days[(dates.date2num(first) <= days) & (days <= dates.date2num(last))]
    labels = dates.ConciseDateFormatter(locator, UTC).format_ticks(days)
    ax.set_xticks((days - dates.date2num(origin)) * SECONDS["days"] / SECONDS[scale.unit], labels)
    ax.set_xlabel(f"{first:%Y-%m-%d} to {last:%Y-%m-%d}")
