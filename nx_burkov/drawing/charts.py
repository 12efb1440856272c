"""A schedule against time, in Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.criticality import Criticality
from nx_burkov.drawing.axes import add_boxes, add_setups, axes_or_new, gantt_size, label_rows, title_of, with_time_axis
from nx_burkov.drawing.bars import BLUE, CRITICAL, GREY, KINDS, LIGHT_BLUE, PURPLE, RED, SILVER, Bars, short
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.claims import tradeoff_aims
from nx_burkov.schedule.display import printable
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import solved
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import figure
from nx_burkov.support.moved import forwarding

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["draw_gantt", "draw_tradeoff"]
__getattr__ = forwarding(__name__, "draw_resources", "draw_units")

TRADEOFF_SIZE = (7.0, 4.0)  # inches
_MOST_WITH_FIGURES = 40
_MOST_WITH_LINKS = 250  # activities; beyond that only critical links are drawn


def draw_gantt(
    schedule: Schedule,
    ax: Axes | None = None,
    *,
    G: nx.Graph | None = None,
    capacity: Any = None,
    **arguments: Unpack[Arguments],
) -> Axes:
    """A row per activity, in order of start. Returns the axes.

    With the graph `G`, and any of `min_time_schedule`'s arguments that it lacks, the chart also shows the links, the
    critical chain in red, and each activity's total float. Interrupted activities are orange, and closed time is
    shaded. Where levels differ, a bar's height shows the level against the highest in the schedule. A diamond ends
    an activity that needs no run of its own. If the schedule's aims count due dates, a line shows how late each is.
    A schedule that was planned again has its earlier bars under the new ones, and a line at `now`.
    """
    if G is None:
        if arguments or capacity is not None:
            raise TypeError(f"draw_gantt() takes {next(iter(arguments), 'capacity')!r} only together with G")
        return draw_bars(Bars(record_of(schedule)), ax)
    plan = solved(G, schedule, capacity, arguments)
    return draw_bars(Bars(plan.whole.record, Criticality.of(plan)), ax)


def draw_bars(bars: Bars, ax: Axes | None) -> Axes:
    record, pieces, kinds, order = bars.record, bars.pieces, bars.kinds, bars.order
    ax, size, place = axes_or_new(ax, gantt_size(len(order))), len(order), np.argsort(order)
    start, end, level, row = pieces.start, pieces.end, pieces.level, place[pieces.row]
    varied = bool((level != 1).any())
    half = 0.4 * np.maximum(level / level.max(initial=0), 0.15) if varied else 0.3
    colours = np.array([colour for _, colour in KINDS.values()])[bars.kinds_of(pieces)]
    add_boxes(ax, start, end, row, half, facecolors=colours, edgecolors=colours, linewidths=0.3, zorder=3)
    gaps = np.flatnonzero((pieces.row[1:] == pieces.row[:-1]) & (start[1:] > end[:-1]))
    ax.hlines(row[gaps], end[gaps], start[gaps + 1], colors=colours[gaps].tolist(), linestyles="dotted", linewidth=1)
    unrun = bars.milestones
    marks = np.where(kinds[unrun] == CRITICAL, RED, GREY).tolist() or GREY
    ax.scatter(record.finish[unrun].astype(float), place[unrun], 22, marks, marker="D", zorder=4, clip_on=False)
    if bars.criticality is not None:
        _draw_floats_and_links(ax, bars, bars.criticality, place)
    _draw_due_dates(ax, bars, place)
    if len(setups := record.setting.setups):
        add_setups(ax, setups, place[setups[:, 0].astype(np.int64)], 0.2)
    rows, was_start, was_finish = bars.earlier()
    if len(rows):
        style = {"facecolors": SILVER, "edgecolors": SILVER, "linewidths": 0.8, "zorder": 2.8, "label": "previous"}
        add_boxes(ax, was_start, was_finish, place[rows] + 0.39, 0.07, **style)
    if varied and size <= _MOST_WITH_FIGURES:
        for piece in marked(end - start > 0.06 * float(record.makespan)):
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
            middle = (start[piece] + end[piece]) / 2
            ax.text(middle, row[piece], f"{level[piece]:.3g}", fontsize=8, ha="center", va="center", bbox=box, zorder=5)
    label_rows(ax, [record.setting.label_with_mode(own) for own in order.tolist()])
    ax.tick_params(axis="x", top=size > 50, labeltop=size > 50)
    ax.set_title(title_of(record) + "; bar height is level" * varied, fontsize=11, parse_math=False)
    _add_legend(with_time_axis(ax, record), np.unique(bars.kinds_of(pieces)).tolist())
    return ax


def _draw_due_dates(ax: Axes, bars: Bars, place: Array) -> None:
    (rows, due, is_late), record = bars.due_dates(), bars.record
    if (shown := due <= float(record.makespan)).any():
        ax.scatter(
            due[shown],
            place[rows[shown]] - 0.38,
            24,
            PURPLE,
            marker="v",
            linewidths=0,
            zorder=5,
            label="due",
            clip_on=False,
        )
    if is_late.any():
        rows, due = rows[is_late], due[is_late]
        ax.hlines(place[rows] - 0.38, due, record.finish[rows], colors=PURPLE, linewidth=1.5, zorder=5, label="late")
        for row in rows.tolist() if len(place) <= _MOST_WITH_FIGURES else ():
            style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "color": PURPLE, "va": "center"}
            ax.annotate(f"+{record.lateness[row]:.4g}", (record.finish[row], place[row] - 0.3), (3, 0), **style)


def _draw_floats_and_links(ax: Axes, bars: Bars, criticality: Criticality, place: Array) -> None:
    from matplotlib.collections import LineCollection

    floats, (ends, times, stated, critical) = criticality.floats, bars.links()
    if len(loose := bars.loose):
        style = {"facecolors": LIGHT_BLUE, "linewidths": 0, "zorder": 2, "label": "float"}
        add_boxes(ax, floats.finish[loose], floats.latest_finish[loose], place[loose], 0.1, **style)
    # Along the source's row, and then down or up to the target.
    elbows = np.stack([times[:, [0, 1, 1]], place[ends][:, [0, 0, 1]]], axis=2)
    for label, shown, colour, dashes in (
        ("link", ~critical & (len(place) <= _MOST_WITH_LINKS), GREY, "solid"),
        ("critical link", critical & stated, RED, "solid"),
        ("waits for a resource", critical & ~stated, RED, "dashed"),
    ):
        if shown.any():
            lines = LineCollection(list(elbows[shown]), colors=colour, linestyles=dashes, label=label, zorder=2.5)
            lines.set_linewidth(0.5 if colour == GREY else 1)
            ax.add_collection(lines, autolim=False)
            _add_arrowheads(ax, times[shown, 1], place[ends[shown]], colour)


def _add_arrowheads(ax: Axes, times: Array, rows: Array, colour: str) -> None:
    """Each has its tip on the edge of its target's bar."""
    from matplotlib.path import Path

    for direction in (1, -1):
        own = np.sign(rows[:, 1] - rows[:, 0]) == direction
        head = Path([(0, 0), (-0.45, direction), (0.45, direction), (0, 0)])
        ax.scatter(times[own], rows[own, 1] - 0.3 * direction, 110, colour, marker=head, linewidths=0, zorder=3.5)


def _add_legend(ax: Axes, kinds: list[int]) -> None:
    from matplotlib.patches import Patch
    from matplotlib.transforms import offset_copy

    handles = [Patch(color=KINDS[kind][1], label=KINDS[kind][0]) for kind in kinds] + ax.get_legend_handles_labels()[0]
    if len(handles) > 1:
        below = offset_copy(ax.transAxes, ax.figure, y=-34, units="points")  # type: ignore[arg-type]
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        ax.legend(handles=handles, ncols=len(handles), frameon=False, fontsize=8, columnspacing=1.2, **place)


def draw_tradeoff(schedules: Sequence[Schedule], ax: Axes | None = None) -> Axes:
    """For the list of `tradeoff` or `interruption_tradeoff`: the second aim and its bound against the first.

    Returns the axes.
    """
    records, ax = [record_of(schedule) for schedule in schedules], axes_or_new(ax, TRADEOFF_SIZE)
    points = list(map(tradeoff_aims, records))
    across, up = [float(first.value) for first, _ in points], [float(second.value) for _, second in points]
    names = [own.name for own in points[0]] if points else ["interruptions", "makespan"]
    ax.step(across, up, "o-", where="post", color=BLUE, label=printable(names[1]))
    if not all(own.optimal for own in records):
        bounds = [float(second.lower_bound) for _, second in points]
        ax.plot(across, bounds, "_", markersize=12, color=GREY, label="lower bound")
        ax.legend(frameon=False)
    for place in zip(across, up, strict=True) if len(points) <= _MOST_WITH_FIGURES else ():
        ax.annotate(figure(place[1]), place, (4, 4), textcoords="offset points")
    unit = records[0].setting.unit_name if records else None
    for name, label in zip(names, (ax.set_xlabel, ax.set_ylabel), strict=True):
        label(f"{name} ({short(unit)})" if unit and name in ("makespan", "lateness") else short(name), parse_math=False)
    ax.locator_params(axis="x", integer=all(own % 1 == 0 for own in across))
    ax.margins(0.1)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
