"""Reads the status date, and the actual dates that count once there is one."""

from __future__ import annotations

from datetime import date, datetime
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.dates import TimeScale, as_date
from nx_burkov.model.progress import Actuals
from nx_burkov.reading.columns import AttributeColumns
from nx_burkov.reading.layout import Layout, graph_attribute
from nx_burkov.reading.placing import is_true
from nx_burkov.support.arrays import Array, marked
from nx_burkov.support.checked_numbers import checked_number, is_blank


def read_now(G: nx.Graph, layout: Layout, now: Any, scale: TimeScale) -> float | None:
    """Graphs may have a `now` for other reasons, so only a `data_date` stands in for the argument."""
    if isinstance(now, str) and now == "status":
        if (now := graph_attribute(G, layout.names["status_date"]) or _data_date(G, layout, scale)) is None:
            raise nx.NetworkXError("now is 'status', but the plan has no status date; give a date")
    elif now is None and (now := _data_date(G, layout, scale)) is None:
        return None
    return float(checked_number(scale.moment(now, "now"), "now"))


def _data_date(G: nx.Graph, layout: Layout, scale: TimeScale) -> date | None:
    stated = graph_attribute(G, layout.names["data_date"])
    return as_date(stated, "data_date") if scale.start is not None and isinstance(stated, str | date) else None


def read_actuals(G: nx.Graph, columns: AttributeColumns, now: float) -> Actuals:
    """With a row for each activity and event."""
    scale, size = columns.scale, columns.size - len(columns.layout.mode_owners)

    def given(attribute: str, convert: Any) -> Array:
        values, found = columns.raw(attribute, None)[:size] if columns.has(attribute) else [], np.full(size, np.nan)
        for row in (row for row, value in enumerate(values) if not is_blank(value)):
            what = columns.what(attribute, row)
            found[row] = checked_number(convert(values[row], what), what)
        return found

    def moment(value: Any, what: str) -> Any:
        if (when := as_date(value, what)) is not None and scale.due(when, what) < 0:
            raise nx.NetworkXError(f"{what} is {when}, which is before the start_date; pass an earlier one")
        return scale.moment(value, what)

    def finish_moment(value: Any, what: str) -> Any:
        """A bare date means the end of that day, or as much of it as has passed."""
        if isinstance(when := as_date(value, what), date) and not isinstance(when, datetime):
            return max(min(scale.due(when, what), now), moment(when, what))
        return moment(value, what)

    start, finish = given("actual_start", moment), given("actual_finish", finish_moment)
    for row in marked(finish < start)[:1]:
        what = columns.what("actual_finish", row)
        raise nx.NetworkXError(f"{what} is {scale.text(finish[row])}, before its start at {scale.text(start[row])}")
    for attribute, times in (("actual_start", start), ("actual_finish", finish)):
        for row in marked(times > now * (1 + 1e-14))[:1]:
            what = columns.what(attribute, row)
            raise nx.NetworkXError(f"{what} is {scale.text(times[row])}, which is after now, {scale.text(now)}")
    remaining, mode = given("remaining", scale.length), given("actual_mode", lambda value, _: value)
    for row in marked((remaining > 0) & (finish >= 0))[:1]:
        raise nx.NetworkXError(f"{columns.what('remaining', row)} is above 0, but it has an actual finish")
    retained = is_true(graph_attribute(G, columns.layout.names["retained_logic"]))
    return Actuals(now, start, finish, remaining, np.nan_to_num(mode, nan=-1), retained)
