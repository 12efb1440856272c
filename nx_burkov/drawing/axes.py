"""Matplotlib axes with time along them."""

from __future__ import annotations

from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_burkov.drawing.bars import BLACK, PALE, closed_times, last_shown, short
from nx_burkov.model.dates import SECONDS, TimeScale
from nx_burkov.schedule.tables import Record
from nx_burkov.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        _show_dates(ax, scale, last_shown(record))
    if len(closed := closed_times(record)):
        style = {"transform": ax.get_xaxis_transform(), "facecolors": PALE, "linewidths": 0, "zorder": 0}
        add_boxes(ax, closed[:, 0], closed[:, 1], np.full(len(closed), 0.5), 0.5, **style, label="closed")
    if record.setting.now is not None:
        ax.axvline(record.setting.now, color=BLACK, linewidth=1.2, linestyle="dashed", zorder=6, label="now")
    ax.set_axisbelow(True)
    ax.grid(axis="x", color="#dddddd", linewidth=0.6)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _show_dates(ax: Axes, scale: TimeScale, makespan: float) -> None:
    """The axis still counts in the schedule's numbers, so that users can draw on it with those."""
    from matplotlib import dates

    first, last = (own.replace(tzinfo=UTC) for own in scale.dates([0, makespan]))
    locator = dates.AutoDateLocator(UTC, minticks=4, maxticks=12)
    days = np.array(locator.tick_values(first, last))
    days = days[(dates.date2num(first) <= days) & (days <= dates.date2num(last))]
    labels = dates.ConciseDateFormatter(locator, UTC).format_ticks(days)
    ax.set_xticks((days - dates.date2num(first)) * SECONDS["days"] / SECONDS[scale.unit], labels)
    ax.set_xlabel(f"{first:%Y-%m-%d} to {last:%Y-%m-%d}")
