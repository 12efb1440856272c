"""A schedule against time, in Matplotlib."""

from __future__ import annotations

from datetime import UTC
from typing import TYPE_CHECKING, Any

import numpy as np

from nx_burkov.arrays import Array, marked
from nx_burkov.checked_numbers import figure
from nx_burkov.model.dates import SECONDS, TimeScale
from nx_burkov.schedule.display import headline, printable
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.tables import Pieces, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["draw_gantt", "draw_resources"]

_BLUE, _ORANGE, _RED, _GREY = "#3b7cb8", "#e08a2e", "#c0392b", "#777777"
_MOST_LABELS, _MOST_PAUSES = 250, 500


def gantt_size(schedule: Schedule) -> tuple[float, float]:
    """In inches: roomy rows for a few activities, and rows that still hold a label for many."""
    rows = min(len(record_of(schedule).start), _MOST_LABELS)
    return 10.0, 1.5 + 0.3 * min(rows, 15) + 0.125 * max(rows - 15, 0)


def draw_gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """A row per activity, in order of start. Returns the axes.

    Interrupted activities are orange. A dotted line runs across each interruption or pause. Where levels differ, a
    bar's height shows the level against the highest in the schedule. A diamond ends an activity that
    needs no run of its own.
    """
    record = record_of(schedule)
    ax = _axes(ax, gantt_size(schedule))
    from matplotlib.collections import PolyCollection

    pieces, size = _drawn_pieces(record), len(record.start)
    runs = record.pieces.merged(across_levels=True)
    interrupted = runs.row[1:][runs.row[1:] == runs.row[:-1]]
    start, end, level = (column.astype(float) for column in (pieces.start, pieces.end, pieces.level))
    order = np.lexsort((record.finish.astype(float), record.start.astype(float)))
    place = np.argsort(order)
    row, varied = place[pieces.row], bool((level != 1).any())
    half = 0.4 * np.maximum(level / level.max(initial=0), 0.15) if varied else np.full(len(level), 0.33)
    pauses = np.flatnonzero((pieces.row[1:] == pieces.row[:-1]) & (start[1:] > end[:-1]))
    colours = np.where(np.isin(pieces.row, interrupted), _ORANGE, _BLUE).tolist()
    corners = np.stack([np.c_[start, end, end, start], np.c_[row - half, row - half, row + half, row + half]], axis=2)
    ax.add_collection(PolyCollection(list(corners), facecolors=colours, edgecolors=colours, linewidths=0.3, zorder=3))
    ax.hlines(
        row[pauses],
        end[pauses],
        start[pauses + 1],
        colors=[colours[k] for k in pauses],
        linestyles="dotted",
        linewidth=1,
    )
    unrun = np.flatnonzero(record.finish > pieces.spans(record.start, record.finish * 0 - 1)[1])
    ax.scatter(record.finish[unrun].astype(float), place[unrun], 22, _GREY, marker="D", zorder=4, clip_on=False)

    points_per_row = 72 * ax.get_position().height * ax.figure.bbox.height / ax.figure.dpi / max(size, 1)
    every = int(np.ceil(5.5 / points_per_row))
    labels = [_short(record.setting.label_with_mode(own)) for own in order[::every].tolist()]
    ax.set_yticks(range(0, size, every), labels, fontsize=min(10, 0.95 * points_per_row * every), parse_math=False)
    if varied and size <= 40:
        for piece in marked(end - start > 0.06 * float(schedule.makespan)):
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
            middle = (start[piece] + end[piece]) / 2
            ax.text(middle, row[piece], f"{level[piece]:.3g}", fontsize=8, ha="center", va="center", bbox=box, zorder=5)
    ax.set_ylim(max(size, 1) - 0.4, -0.6)
    ax.grid(axis="y", color="#f0f0f0", linewidth=0.5)
    ax.tick_params(axis="x", top=size > 50, labeltop=size > 50)
    ax.set_title(headline(record) + "; bar height is level" * varied, fontsize=11)
    return _with_time_axis(ax, schedule)


def draw_resources(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """The use of each resource against its capacity. Several resources get a band each. Returns the axes."""
    record = record_of(schedule)
    resources, makespan = record.setting.resources, float(schedule.makespan)
    ax = _axes(ax, (10, 2 + 1.1 * max(len(resources), 1)))
    ticks, labels = [], []
    for column in range(max(len(resources), 1)):
        times, use, capacity = _usage(record, column if resources else None)
        limits = capacity[np.isfinite(capacity)]
        peak, lowest = max(use.max(initial=0), limits.max(initial=0)) or 1.0, use.min(initial=0)
        scale, base = (1 / (peak - lowest), -1.45 * column) if len(resources) > 1 else (1.0, 0.0)
        base -= lowest * scale * (len(resources) > 1)
        ax.stairs(
            base + use * scale, times, baseline=base, fill=True, color=_BLUE, alpha=0.75, label="use" * (not column)
        )
        if len(limits):
            line = np.where(np.isfinite(capacity), base + capacity * scale, np.nan)
            ax.stairs(line, times, baseline=None, color=_RED, linewidth=1.5, label="capacity" * (not column))
        ticks += [base, base + peak * scale]
        labels += ["0", figure(peak)]
        name = (
            "total level"
            if not resources
            else "resource"
            if resources[column] is None
            else _short(str(resources[column]))
        )
        if len(resources) > 1:
            ax.text(0.005 * makespan, ticks[-1] + 0.05, name, va="bottom", parse_math=False)
        else:
            ax.set_ylabel(name, parse_math=False)
    if len(resources) > 1:
        ax.set_yticks(ticks, labels)
        ax.set_ylim(top=1.35)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    ax.set_title(headline(record), fontsize=11, loc="left")
    return _with_time_axis(ax, schedule)


def _drawn_pieces(record: Record) -> Pieces:
    """Where pauses are too many to show, the bars run across them."""
    working = record.setting.working
    spans = 0 if working is None else sum(len(own.opens) for own in working.calendars)
    return record.worked if spans <= _MOST_PAUSES else record.pieces


def _usage(record: Record, column: int | None) -> tuple[Array, Array, Array]:
    """Times, and the use and the capacity between them. Without a resource, the use is the sum of levels."""
    pieces, makespan = record.worked, float(record.makespan) or 1.0
    start, end, held = (own.astype(float) for own in (pieces.start, pieces.end, pieces.level))
    begins, rooms = np.array([(0.0, np.inf)] if column is None else record.setting.capacity[column]).T
    if column is not None:
        held = held * record.setting.demand[pieces.row, column]
    times = np.unique(np.concatenate([start, end, begins[begins < makespan], [makespan]]))
    taken, freed = (np.bincount(np.searchsorted(times, own), held, len(times)) for own in (start, end))
    return times, np.cumsum(taken - freed)[:-1], rooms[np.searchsorted(begins, times[:-1], side="right") - 1]


def _short(label: str) -> str:
    label = printable(label)
    return label if len(label) <= 40 else f"{label[:19]}\u2026{label[-20:]}"


def _axes(ax: Axes | None, size: tuple[float, float]) -> Any:
    if ax is not None:
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError("charts need Matplotlib; install nx-burkov with its extra [draw]") from error
    return plt.subplots(figsize=size, layout="constrained")[1]


def _with_time_axis(ax: Axes, schedule: Schedule) -> Axes:
    ax.set_xlim(0, float(schedule.makespan) or 1)
    scale = record_of(schedule).setting.scale
    if scale.start is None:
        ax.set_xlabel("time")
    else:
        _show_dates(ax, scale, float(schedule.makespan) or 1)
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
