"""A schedule by resource, in Matplotlib: who does what, and how much is in use or in stock."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.units import resource_column, units_held
from nx_burkov.drawing.axes import add_boxes, add_setups, axes_or_new, gantt_size, label_rows, title_of, with_time_axis
from nx_burkov.drawing.bars import BLUE, GREEN, GREY, RED, short, stock_steps, usage
from nx_burkov.model.pieces import Pieces
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.claims import outcome
from nx_burkov.schedule.result import Schedule, record_of
from nx_burkov.schedule.solved import Solved, solved
from nx_burkov.schedule.tables import Record
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["draw_resources", "draw_units"]

_LETTERS_ACROSS = 150  # a chart, in the small font on its bars
_MOST_WITH_NAMES = 40  # rows
_BAND_PITCH = 1.45  # in heights of a band


def draw_units(
    G: nx.Graph,
    schedule: Schedule,
    resource: Hashable = None,
    ax: Axes | None = None,
    *,
    capacity: Any = None,
    **arguments: Unpack[Arguments],
) -> Axes:
    """A row per unit of a resource, with the activities that `assign_units` gives it, and its setups. Returns the axes.

    With no `resource`, a schedule that has crews or setups gets the rows of all its people and machines.
    """
    plan = solved(G, schedule, capacity, arguments).whole
    columns = people_and_machines(plan) if resource is None else []
    return draw_unit_rows(UnitRows.of(plan, columns or [resource_column(plan.model, resource)]), ax)


def people_and_machines(plan: Solved) -> list[int]:
    model, setting = plan.model, plan.record.setting
    chosen = {name for crew in setting.crews.values() for names in crew.values() for name in names}
    machines = {*setting.setups[:, 1].tolist(), *(own.column for own in model.machines)}
    known = machines.union(model.skills.staff)
    return [column for column, name in enumerate(model.resources) if name in chosen or column in known]


@dataclass(frozen=True, eq=False)
class UnitRows:
    record: Record
    labels: list[str]
    pieces: Pieces
    """Once for each unit that they hold."""
    place: Array
    first_place: Array
    """The row of each of those pieces; and of each resource's first unit, or -1."""

    @staticmethod
    def of(plan: Solved, columns: list[int]) -> UnitRows:
        labels, parts, places, first_place = list[str](), [], [], np.full(len(plan.model.resources), -1)
        for column in columns:
            (pieces, units), name = units_held(plan, column), plan.model.resources[column]
            unit = np.array([own for held in units for own in held], np.int64)
            parts.append(pieces[np.repeat(np.arange(len(pieces)), list(map(len, units)))])
            places.append(unit + len(labels))
            first_place[column], count = len(labels), int(unit.max(initial=0)) + 1
            numbered = [f"{'unit' if name is None else name} {own}" for own in range(count)]
            labels += [str(name)] if count == 1 < len(columns) else numbered
        return UnitRows(plan.record, labels, Pieces.joined(parts), np.concatenate(places), first_place)


def draw_unit_rows(rows: UnitRows, ax: Axes | None) -> Axes:
    ax, record, pieces = axes_or_new(ax, gantt_size(len(rows.labels))), rows.record, rows.pieces
    from matplotlib import colormaps

    style = {"facecolors": colormaps["Set3"](pieces.row % 12), "edgecolors": GREY, "linewidths": 0.3, "zorder": 3}
    add_boxes(ax, pieces.start, pieces.end, rows.place, 0.4, **style)
    place = rows.first_place[record.setting.setups[:, 1].astype(np.int64)]
    if (place >= 0).any():
        add_setups(ax, record.setting.setups[place >= 0], place[place >= 0])
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    if len(rows.labels) <= _MOST_WITH_NAMES:
        _add_names(ax, rows)
    label_rows(ax, rows.labels)
    ax.set_title(title_of(record), fontsize=11, parse_math=False)
    return with_time_axis(ax, record)


def _add_names(ax: Axes, rows: UnitRows) -> None:
    """A name stands once on each unit, across the pauses of a run."""
    record, runs = rows.record, rows.record.pieces
    run = np.searchsorted(runs.row + 1j * runs.start, rows.pieces.row + 1j * rows.pieces.start, "right") - 1
    for own, place in np.unique(np.c_[run, rows.place], axis=0).tolist():
        start, end, name = runs.start[own], runs.end[own], record.setting.label(runs.row[own])
        if (letters := int(_LETTERS_ACROSS * (end - start) / float(record.makespan))) >= min(len(name), 4):
            style: dict[str, Any] = {"fontsize": 7, "ha": "center", "va": "center", "zorder": 4, "parse_math": False}
            ax.text((start + end) / 2, place, short(name)[:letters], **style)


def resources_size(record: Record) -> tuple[float, float]:
    return 10, 2 + 1.1 * (max(len(record.setting.resources), 1) + len(record.setting.stocks))


def draw_resources(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """The use of each resource against its capacity, with its setups; and the level of each stock. Returns the axes."""
    record = record_of(schedule)
    ax, setting = axes_or_new(ax, resources_size(record)), record.setting
    names = ["resource" if own is None else str(own) for own in setting.resources]
    bands = [(name, "use", *usage(record, column)) for column, name in enumerate(names)]
    bands += [(str(name), "stock", *stock_steps(record, name), np.full(1, np.inf)) for name in setting.stocks]
    bands = bands or [("total level", "use", *usage(record, None))]
    ticks, labels, is_stacked = [], [], len(bands) > 1
    for band, (name, kind, times, use, capacity) in enumerate(bands):
        limits = capacity[np.isfinite(capacity)]
        peak, lowest = max(use.max(initial=0), limits.max(initial=0)) or 1.0, use.min(initial=0)
        scale, base = (
            (1 / (peak - lowest), -_BAND_PITCH * band - lowest / (peak - lowest)) if is_stacked else (1.0, 0.0)
        )
        colour = BLUE if kind == "use" else GREEN
        ax.stairs(base + use * scale, times, baseline=base, fill=True, color=colour, alpha=0.75, label=kind)
        if len(limits):
            line = np.where(np.isfinite(capacity), base + capacity * scale, np.nan)
            ax.stairs(line, times, baseline=None, color=RED, linewidth=1.5, label="capacity")
        if len(setups := setting.setups[setting.setups[:, 1] == band]):
            add_setups(ax, setups, np.full(len(setups), base + scale / 2), scale / 2)
        ticks += [base, base + peak * scale]
        labels += ["0", figure(peak)]
        if is_stacked:
            ax.text(0.005 * float(record.makespan), ticks[-1] + 0.05, short(name), va="bottom", parse_math=False)
        else:
            ax.set_ylabel(short(name), parse_math=False)
    if is_stacked:
        ax.set_yticks(ticks, labels)
        ax.set_ylim(top=1.35)
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    ax.legend(handles.values(), handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles), frameon=False)
    ax.set_title(outcome(record), fontsize=11, loc="left", parse_math=False)
    return with_time_axis(ax, record)
