"""The report's chart, in Plotly: bars above, and the use of resources below on the same axis."""

from __future__ import annotations

import html
import re
from collections import Counter
from typing import Any

import numpy as np

from nx_burkov.drawing.bars import (
    BLACK,
    BLUE,
    CRITICAL,
    GREEN,
    GREY,
    KINDS,
    LIGHT_BLUE,
    PALE,
    PURPLE,
    RED,
    SILVER,
    Bars,
    closed_times,
    last_shown,
    short,
    stock_steps,
    usage,
)
from nx_burkov.schedule.tables import Record
from nx_burkov.support.arrays import Array

MOST_RESOURCES = 12
_ROW_PIXELS, _MOST_GANTT_PIXELS, _BAND_PIXELS, _MARGIN_PIXELS = 26, 640, 90, 130
_MOST_WITH_LINKS = 150  # activities; beyond that links and floats wait for a click in the legend
_MOST_STEPS = 4000  # of a resource's use
_INHERITED = re.compile(
    r"__\w+__|constructor|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|to(Locale)?String|valueOf"
)


def busiest_resources(record: Record) -> list[int]:
    def load(column: int) -> float:
        times, use, capacity = usage(record, column)
        return float(np.diff(times) @ np.divide(use, capacity, out=use * 0, where=capacity > 0))

    columns = list(range(len(record.setting.resources)))
    if len(columns) > MOST_RESOURCES:
        columns.sort(key=load, reverse=True)
    return sorted(columns[:MOST_RESOURCES])


def chart(bars: Bars, details: list[str]) -> Any:
    """`details` is what each row shows on hover, in Plotly's markup."""
    return _Chart(bars, details).figure()


class _Chart:
    def __init__(self, bars: Bars, details: list[str]) -> None:
        self.bars, self.record, self.details = bars, bars.record, np.array(details, object)
        setting, self.traces = bars.record.setting, list[dict[str, Any]]()
        self.dated = setting.scale.start is not None
        self.names = np.array(_distinct([_text(setting.label_with_mode(row)) for row in range(len(details))]), object)

    def _moments(self, times: Any) -> Array:
        """The same on the wall clock as the table's, or plain numbers."""
        times = np.asarray(times, float)
        if not self.dated:
            return times
        dates = [own.replace(tzinfo=None) for own in self.record.setting.scale.dates(times.ravel())]
        return np.array(dates, "M8[ms]").reshape(times.shape)

    def _times(self, times: Any) -> Array:
        """Dates go as text, since Plotly shows a number in the time zone of the browser."""
        return self._moments(times).astype(str).astype(object) if self.dated else self._moments(times)

    def _lengths(self, start: Array, end: Array) -> Array:
        """An axis of dates counts in milliseconds."""
        return (self._moments(end) - self._moments(start)).astype(float)

    def figure(self) -> dict[str, Any]:
        columns, size, unit = busiest_resources(self.record), len(self.names), self.record.setting.unit_name
        upper = min(_ROW_PIXELS * (size + 1), _MOST_GANTT_PIXELS)
        bands: list[tuple[Any, ...]] = [
            (self.record.setting.resources[own], *usage(self.record, own)) for own in columns
        ]
        bands += [
            (own, *stock_steps(self.record, own), None) for own in list(self.record.setting.stocks)[:MOST_RESOURCES]
        ]
        height = upper + _BAND_PIXELS * len(bands)
        rows = {"type": "category", "categoryarray": self.names[self.bars.order].tolist(), "range": [size - 0.4, -0.6]}
        time: dict[str, Any] = {
            "type": "date" if self.dated else "linear",
            "side": "top",
            "anchor": "y",
            "showspikes": True,
        }
        time |= {"spikemode": "across", "spikethickness": 1, "gridcolor": "#ddd", "zeroline": False}
        layout: dict[str, Any] = {
            "height": height + _MARGIN_PIXELS,
            "margin": {"t": 70, "b": 60, "l": 40, "r": 20},
            "barmode": "overlay",
            "hovermode": "closest",
            "legend": {"orientation": "h", "y": 0, "yanchor": "top"},
            "xaxis": time | {"range": self._times(np.array([-0.01, 1.01]) * last_shown(self.record)).tolist()},
            "yaxis": rows
            | {"domain": [1 - upper / height, 1], "automargin": True, "zeroline": False, "showgrid": False},
            "shapes": [self._closed(closed)] if len(closed := closed_times(self.record)) else [],
        }
        if not self.dated:
            layout["xaxis"]["title"] = {"text": "time" if unit is None else f"time ({_text(unit)})"}
        self._add_floats_and_links()
        self._add_boxes(
            "previous", *self.bars.earlier(), width=0.14, offset=0.32, marker={"color": SILVER}, hoverinfo="skip"
        )
        if self.record.setting.now is not None:
            layout["shapes"].append(self._now(self.record.setting.now))
        self._add_bars()
        self._add_due_dates()
        self._add_setups()
        for band, (name, *steps) in enumerate(bands):
            top = 1 - (upper + _BAND_PIXELS * band + 28) / height
            layout[f"yaxis{band + 2}"] = {
                "domain": [max(top - (_BAND_PIXELS - 28) / height, 0), top],
                "rangemode": "tozero",
                "fixedrange": True,
            }
            title = {"text": "resource" if name is None else _text(str(name)), "showarrow": False, "x": 0, "y": top}
            layout.setdefault("annotations", []).append(
                title | {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
            )
            self._add_band(f"y{band + 2}", *steps)
        return {"data": self.traces, "layout": layout}

    def _closed(self, closed: Array) -> dict[str, Any]:
        spans = self._times(closed)
        path = "".join(f"M{first},0V1H{last}V0Z" for first, last in spans).replace("T", "_")
        style = {"fillcolor": PALE, "line": {"width": 0}, "layer": "below", "name": "closed", "showlegend": True}
        return {"type": "path", "path": path, "xref": "x", "yref": "paper"} | style

    def _now(self, now: float) -> dict[str, Any]:
        (time,), line = self._times([now]).tolist(), {"color": BLACK, "width": 1.5, "dash": "dash"}
        place = {"x0": time, "x1": time, "y0": 0, "y1": 1, "xref": "x", "yref": "paper"}
        return {"type": "line", "line": line, "name": "now", "showlegend": True} | place

    def _add_boxes(self, name: str, rows: Array, start: Array, end: Array, **style: Any) -> None:
        if len(rows):
            place = {
                "y": self.names[rows].tolist(),
                "base": self._times(start).tolist(),
                "x": self._lengths(start, end).tolist(),
            }
            self.traces.append({"type": "bar", "orientation": "h", "name": name} | place | style)

    def _add_bars(self) -> None:
        pieces, kinds = self.bars.pieces, self.bars.kinds
        for kind, (name, colour) in KINDS.items():
            own = pieces[self.bars.kinds_of(pieces) == kind]
            hover = {"hovertext": self.details[own.row].tolist(), "hoverinfo": "text", "hoverlabel": {"align": "left"}}
            marker: dict[str, Any] = {"color": colour, "line": {"color": colour, "width": 0.5}}
            self._add_boxes(name, own.row, own.start, own.end, width=0.6, marker=marker, **hover)
        if len(rows := self.bars.milestones):
            marker = {"symbol": "diamond", "size": 9, "color": np.where(kinds[rows] == CRITICAL, RED, GREY).tolist()}
            place = {"x": self._times(self.record.finish[rows]).tolist(), "y": self.names[rows].tolist()}
            hover = {"hovertext": self.details[rows].tolist(), "hoverinfo": "text"}
            self.traces.append(
                {"type": "scatter", "mode": "markers", "name": "milestone", "marker": marker} | place | hover
            )

    def _add_due_dates(self) -> None:
        rows, due, is_late = self.bars.due_dates()
        late = rows[is_late]
        self._add_boxes(
            "late", late, due[is_late], self.record.finish[late], width=0.12, marker={"color": PURPLE}, hoverinfo="skip"
        )
        if (shown := due <= float(self.record.makespan)).any():
            place = {"x": self._times(due[shown]).tolist(), "y": self.names[rows[shown]].tolist()}
            look = {"mode": "markers", "marker": {"symbol": "triangle-down", "size": 9, "color": PURPLE}}
            hover = {"hovertext": self.details[rows[shown]].tolist(), "hoverinfo": "text"}
            self.traces.append({"type": "scatter", "name": "due"} | look | place | hover)

    def _add_floats_and_links(self) -> None:
        if self.bars.criticality is None:
            return
        floats, (ends, times, stated, critical) = self.bars.criticality.floats, self.bars.links()
        style = {"hoverinfo": "skip", "visible": len(self.names) <= _MOST_WITH_LINKS or "legendonly"}
        loose = self.bars.loose
        self._add_boxes(
            "float",
            loose,
            floats.finish[loose],
            floats.latest_finish[loose],
            width=0.2,
            marker={"color": LIGHT_BLUE},
            **style,
        )
        for name, shown, line in (
            ("link", ~critical, {"color": GREY, "width": 0.7}),
            ("critical link", critical & stated, {"color": RED, "width": 1.3}),
            ("waits for a resource", critical & ~stated, {"color": RED, "width": 1.3, "dash": "dot"}),
        ):
            if gaps := [None] * int(shown.sum()):
                across, down = self._times(times[shown])[:, [0, 1, 1]], self.names[ends[shown]][:, [0, 0, 1]]
                place = {"x": np.c_[across, gaps].ravel().tolist(), "y": np.c_[down, gaps].ravel().tolist()}
                look = {"mode": "lines+markers", "line": line | {"backoff": 0}, "marker": self._heads(line, len(gaps))}
                self.traces.append({"type": "scatter", "name": name} | look | place | style)

    def _heads(self, line: dict[str, Any], links: int) -> dict[str, Any]:
        """An arrowhead at the third of each link's four points, with its tip on the edge of the bar."""
        half_bar = 0.3 * min(_ROW_PIXELS, _MOST_GANTT_PIXELS / (len(self.names) + 1))
        shape = {"symbol": "arrow", "angleref": "previous", "size": [0, 0, 9, 0] * links, "standoff": half_bar}
        return shape | {"color": line["color"], "opacity": 1, "line": {"width": 0}}

    def _add_setups(self) -> None:
        rows, columns, start, end = self.record.setting.setups.T
        names = [f"setup of {_text(str(self.record.setting.resources[int(own)]))}" for own in columns]
        marker = {"color": "white", "line": {"color": GREY, "width": 0.5}, "pattern": {"shape": "/", "size": 4}}
        self._add_boxes(
            "setup", rows.astype(np.int64), start, end, width=0.4, marker=marker, hovertext=names, hoverinfo="text"
        )

    def _add_band(self, axis: str, times: Any, amount: Any, capacity: Any) -> None:
        """A stock has no capacity."""
        lines = [("stock", amount, GREEN, "tozeroy")]
        if capacity is not None:
            lines = [("use", amount, BLUE, "tozeroy"), ("capacity", capacity, "#333", "none")]
        # Of very many steps, each that is shown has the most of those that it stands for.
        first = np.linspace(0, len(amount), min(len(amount), _MOST_STEPS), endpoint=False).astype(int)
        across = self._times(np.append(times[first], times[-1])).tolist()
        for name, values, colour, fill in lines:
            values = np.maximum.reduceat(values, first)
            heights = [None if own == np.inf else round(own, 9) for own in np.append(values, values[-1]).tolist()]
            look = {
                "type": "scatter",
                "mode": "lines",
                "line": {"shape": "hv", "color": colour, "width": 1},
                "fill": fill,
            }
            legend = {"name": name, "legendgroup": name, "showlegend": all(own["name"] != name for own in self.traces)}
            self.traces.append(look | {"x": across, "y": heights, "yaxis": axis} | legend)


def _text(label: str) -> str:
    """Plotly would take some tags for markup, and finds no row by a name that every JavaScript object has."""
    if _INHERITED.fullmatch(label):
        return f"&#{ord(label[0])};{label[1:]}"
    return html.escape(short(label), quote=False) or " "


def _distinct(names: list[str]) -> list[str]:
    """Rows of one name would fall on one line."""
    seen, taken, distinct = Counter[str](), set(names), []
    for name in names:
        seen[name] += 1
        own = name if seen[name] == 1 else f"{name} ({seen[name]})"
        while own != name and own in taken:
            own += "'"
        taken.add(own)
        distinct.append(own)
    return distinct
