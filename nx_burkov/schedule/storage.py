"""Schedules as plain data, and back. The format is described in docs/command.md."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.model.calendars import kinds_of
from nx_burkov.model.dates import SECONDS, TimeScale, as_date, as_datetime
from nx_burkov.model.model import objects
from nx_burkov.model.open_times import OpenTimes, WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.zones import named_zone, zone_name
from nx_burkov.schedule.tables import Aim, NamedCrew, Record, Setting
from nx_burkov.support.arrays import Array, allocating, marked
from nx_burkov.support.checked_numbers import checked_numbers, is_sequence

FORMAT = "nx-burkov-schedule"
VERSIONS = (1, 2, 3)


@allocating()
def to_dict(record: Record, *, portable: bool) -> dict[str, Any]:
    """If `portable`, ids are turned into JSON values; otherwise they stay the objects that they are."""
    setting, table = record.setting, record.worked
    encode = _encode_id if portable else lambda identity: identity
    exact = isinstance(record.makespan, Fraction)

    def numbers(column: Array) -> list[Any]:
        return [str(number) for number in column] if exact else column.tolist()

    flat = numbers(np.stack([table.start, table.end, table.level], axis=1).ravel())
    pieces = [flat[first : first + 3] for first in range(0, len(flat), 3)]
    size = len(setting.activities)
    columns = zip(
        setting.activities,
        setting.labels,
        numbers(record.start),
        numbers(record.finish),
        pairwise(np.searchsorted(table.row, np.arange(size + 1)).tolist()),
        [None] * size if record.prices is None else numbers(record.prices),
        setting.demand.tolist(),
        strict=True,
    )
    data: dict[str, Any] = {
        "format": FORMAT,
        "version": 1,
        "makespan": float(record.makespan),
        "lower_bound": float(record.lower_bound),
        "gap": record.gap,
        "optimal": record.optimal,
        "interruptions": record.interruptions,
        "method": record.method,
        "priced": record.prices is not None,
        "exact": {"makespan": str(record.makespan), "lower_bound": str(record.lower_bound)} if exact else None,
        "resources": [
            {"id": encode(name), "capacity": [[time, None if math.isinf(room) else room] for time, room in steps]}
            for name, steps in zip(setting.resources, setting.capacity, strict=True)
        ],
        "barriers": numbers(setting.barriers),
        "activities": [
            {
                "id": encode(activity),
                "label": label,
                "start": start,
                "finish": finish,
                "pieces": pieces[first:last],
                "price": price,
                "demand": demand,
            }
            for activity, label, start, finish, (first, last), price, demand in columns
        ],
    }
    if setting.unit_name is not None:
        data["time_unit"] = setting.unit_name
    if setting.rules is not None:
        data.update(rules=list(setting.rules), warnings=list(setting.remarks))
    if setting.now is not None:
        data["now"] = setting.now
    if setting.previous is not None:
        for own, times in zip(data["activities"], setting.previous.tolist(), strict=True):
            own["previous"] = None if math.isnan(times[0]) else times
    _add_workshop(setting, data, encode)
    if record.aims or record.origin or setting.modes or setting.working is not None or setting.scale.start is not None:
        _add_version_2(record, data, portable)
    if record.aims:
        _add_version_3(record, data)
    return data


def _add_workshop(setting: Setting, data: dict[str, Any], encode: Callable[[Any], Any]) -> None:
    for row, crew in setting.crews.items():
        data["activities"][row]["crew"] = [[encode(skill), list(map(encode, own))] for skill, own in crew.items()]
    for row, column, start, end in setting.setups.tolist():
        data["activities"][int(row)].setdefault("setups", []).append([int(column), start, end])
    if setting.stocks:
        data["stocks"] = [{"id": encode(name), "level": list(map(list, own))} for name, own in setting.stocks.items()]


def _with_workshop(setting: Setting, data: Mapping[str, Any]) -> Setting:
    activities = list(enumerate(data["activities"]))
    crews: dict[int, NamedCrew] = {
        row: {_decode_id(skill): tuple(map(_decode_id, names)) for skill, names in own["crew"]}
        for row, own in activities
        if "crew" in own
    }
    setups = np.array([[row, *line] for row, own in activities for line in own.get("setups", ())], float).reshape(-1, 4)
    if not np.isin(setups[:, 1], range(len(setting.resources))).all():
        raise ValueError("a setup is on an unknown resource")
    stocks = {
        _decode_id(own["id"]): [(float(time), float(level)) for time, level in own["level"]]
        for own in data.get("stocks", ())
    }
    return replace(setting, crews=crews, setups=setups, stocks=stocks)


def _add_version_2(record: Record, data: dict[str, Any], portable: bool) -> None:
    """Only a schedule that needs these keys gets them, so that earlier releases can open all others."""
    scale, working = record.setting.scale, record.setting.working
    origin = str(record.origin) if data["exact"] else float(record.origin)
    data.update(
        version=2, origin=origin, start_date=None, end_date=None, time_unit=record.setting.unit_name, calendars=None
    )
    if scale.start is not None:
        end = scale.dates([record.makespan])[0].isoformat()
        data.update(start_date=scale.start.isoformat() if portable else scale.start, end_date=end, time_unit=scale.unit)
        if name := zone_name(scale.start.tzinfo):
            data["time_zone"] = name
        for own, *dates in zip(data["activities"], scale.dates(record.start), scale.dates(record.finish), strict=True):
            own["dates"] = [date.isoformat() for date in dates]
    if working is not None:
        data["calendars"] = [np.c_[own.opens, own.closes].tolist() for own in working.calendars]
        for own, kind in zip(data["activities"], working.kind.tolist(), strict=True):
            own["calendars"] = list(working.followed[kind])
    for owner, calendar in zip([data, *data["resources"]], record.setting.stated_calendars, strict=False):
        owner["calendar"] = copy.deepcopy(calendar)
    for row, (index, label) in record.setting.modes.items():
        data["activities"][row].update(mode=index, mode_label=label)


def _add_version_3(record: Record, data: dict[str, Any]) -> None:
    aims = zip(record.aims, record.aim_origins, strict=True)
    data.update(
        version=3, aims=[aim._asdict() | {"origin": origin} for aim, origin in aims], of_tradeoff=record.aims_are_peers
    )
    if (due := record.setting.due) is not None:
        for row in marked(due < np.inf):
            data["activities"][row].update(due=float(due[row]), late_by=max(float(record.lateness[row]), 0.0))


def from_dict(data: Mapping[str, Any]) -> Record:
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise nx.NetworkXError(f"this is not a saved schedule: it lacks 'format': {FORMAT!r}")
    if data.get("version") not in VERSIONS:
        raise nx.NetworkXError(
            f"this schedule has format version {data.get('version')!r}, and this release reads up to version "
            f"{VERSIONS[-1]}; upgrade nx-burkov"
        )
    try:
        record = _from_version_1(data)
        record = _with_version_2(record, data) if data["version"] >= 2 else record
        return _with_version_3(record, data) if data["version"] >= 3 else record
    except KeyError as error:
        raise nx.NetworkXError(f"this saved schedule lacks {error}") from error
    except (TypeError, ValueError) as error:
        raise nx.NetworkXError(f"this saved schedule is damaged: {error}") from error


def _from_version_1(data: Mapping[str, Any]) -> Record:
    activities, resources, exact = data["activities"], data["resources"], bool(data["exact"])

    def column(name: str) -> Array:
        return _numbers([activity[name] for activity in activities], name, exact)

    ids = tuple(_decode_id(activity["id"]) for activity in activities)
    if len(set(ids)) < len(ids):
        raise ValueError("two activities have the same id")
    setting = Setting(
        ids,
        tuple(None if activity["label"] is None else str(activity["label"]) for activity in activities),
        tuple(_decode_id(resource["id"]) for resource in resources),
        tuple(
            [(float(time), math.inf if room is None else float(room)) for time, room in resource["capacity"]]
            for resource in resources
        ),
        np.array([activity["demand"] for activity in activities], float).reshape(len(ids), len(resources)),
        _numbers(data["barriers"], "a barrier", exact),
        unit_name=None if data.get("time_unit") is None else str(data["time_unit"]),
        rules=tuple(map(str, data["rules"])) if "rules" in data else None,
        remarks=tuple(map(str, data.get("warnings", ()))),
        now=_numbers([data["now"]], "now", False).item() if "now" in data else None,
        previous=_previous(activities) if any("previous" in own for own in activities) else None,
    )
    totals = data["exact"] or data
    makespan, bound = _numbers([totals["makespan"], totals["lower_bound"]], "a total", exact).tolist()
    return Record(
        _with_workshop(setting, data),
        _table([activity["pieces"] for activity in activities], exact),
        column("start"),
        column("finish"),
        makespan,
        bound,
        column("price") if data["priced"] else None,
        str(data["method"]),
    )


def _previous(activities: list[Mapping[str, Any]]) -> Array:
    return np.array([own["previous"] or [math.nan] * 2 for own in activities], float).reshape(len(activities), 2)


def _with_version_2(record: Record, data: Mapping[str, Any]) -> Record:
    scale, working = TimeScale(), None
    if data["start_date"] is not None:
        start = as_date(data["start_date"], "start_date")
        if start is None or data["time_unit"] not in SECONDS:
            raise ValueError("its start_date or time_unit is unknown")
        start = as_datetime(start)
        if "time_zone" in data:
            start = start.replace(tzinfo=named_zone(data["time_zone"], "this saved schedule"))
        scale = TimeScale(start, data["time_unit"])
    if data["calendars"] is not None:
        spans = (_numbers([time for span in own for time in span], "a calendar", False) for own in data["calendars"])
        calendars = tuple(OpenTimes.joining(*own.reshape(-1, 2).T) for own in spans)
        followed, kind = kinds_of(objects([tuple(activity["calendars"]) for activity in data["activities"]]))
        if not all(type(number) is int and 0 <= number < len(calendars) for own in followed for number in own):
            raise ValueError("an activity follows an unknown calendar")
        working = WorkingTime(calendars, tuple(followed), kind)
    (origin,) = _numbers([data["origin"]], "origin", bool(data["exact"])).tolist()
    modes = {
        row: (_mode_index(own["mode"]), None if own["mode_label"] is None else str(own["mode_label"]))
        for row, own in enumerate(data["activities"])
        if "mode" in own
    }
    stated = tuple(dict(owner["calendar"]) for owner in [data, *data["resources"]] if "calendar" in data)
    setting = replace(record.setting, working=working, scale=scale, modes=modes, stated_calendars=stated)
    return replace(record, setting=setting, pieces=record.pieces.across_pauses(working), origin=origin)


def _with_version_3(record: Record, data: Mapping[str, Any]) -> Record:
    aims, dates = data["aims"], [own.get("due", math.inf) for own in data["activities"]]
    values, bounds, origins = (
        _numbers([aim[key] for aim in aims], f"the {key} of an aim", False).tolist()
        for key in ("value", "lower_bound", "origin")
    )
    due = checked_numbers(dates, lambda _: "a due date", negative=True, infinite=True)
    return replace(
        record,
        setting=replace(record.setting, due=due if (due < np.inf).any() else None),
        aims=tuple(map(Aim, (str(aim["name"]) for aim in aims), values, bounds)),
        aim_origins=tuple(origins),
        aims_are_peers=bool(data["of_tradeoff"]),
    )


def from_pieces(
    pieces: Mapping[Hashable, Iterable[Any]],
    start: Mapping[Hashable, Any],
    finish: Mapping[Hashable, Any],
    modes: Mapping[Hashable, Any],
    crews: Mapping[Hashable, Any],
) -> Record:
    """A schedule that a user made. It claims no bound, and knows of no model."""
    try:
        table = _table([list(own) for own in pieces.values()], exact=False)
    except (AttributeError, TypeError, ValueError) as error:
        raise nx.NetworkXError(f"pieces must be {{activity: [(start, end, level), ...]}}: {error}") from error
    size = len(pieces)
    first, last = table.spans(np.zeros(size), np.zeros(size))
    first = _numbers([start.get(*own) for own in zip(pieces, first.tolist(), strict=True)], "start", False)
    last = np.maximum(first, last)
    last = _numbers([finish.get(*own) for own in zip(pieces, last.tolist(), strict=True)], "finish", False)
    for name, given in (("modes", modes), ("crews", crews)):
        if unknown := [activity for activity in given if activity not in pieces]:
            raise nx.NetworkXError(f"{name} names {unknown[0]!r}, which is not among the activities")
    used = {row: (_mode_index(modes[activity]), None) for row, activity in enumerate(pieces) if activity in modes}
    setting = Setting(tuple(pieces), (None,) * size, (), (), np.zeros((size, 0)), np.zeros(0), modes=dict(used))
    setting = replace(setting, crews={row: _crew(crews[own]) for row, own in enumerate(pieces) if crews.get(own)})
    return Record(setting, table, first, last, float(last.max(initial=0)), 0.0, None, "given")


def _crew(value: Any) -> NamedCrew:
    if not (isinstance(value, Mapping) and all(map(is_sequence, value.values()))):
        raise nx.NetworkXError(f"a crew is {value!r}; it must be {{skill: (resource, ...)}}")
    return {skill: tuple(own) for skill, own in value.items() if len(own)}


def _mode_index(value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise nx.NetworkXError(f"a mode is {value!r}; it must be an index into the activity's list, from 0")
    return int(value)


def _table(pieces: list[list[Any]], exact: bool) -> Pieces:
    flat = [number for own in pieces for start, end, level in own for number in (start, end, level)]
    start, end, level = _numbers(flat, "a number in a piece", exact).reshape(-1, 3).T
    return Pieces(np.repeat(np.arange(len(pieces)), list(map(len, pieces))), start, end, level).merged()


def _numbers(values: list[Any], what: str, exact: bool) -> Array:
    return checked_numbers(values, lambda _: what, negative=True, exact=exact)


def _encode_id(identity: Any) -> Any:
    if type(identity) in (str, int) or identity is None:
        return identity
    if isinstance(identity, tuple):
        return [_encode_id(part) for part in identity]
    if isinstance(identity, frozenset):
        return {"frozenset": sorted(map(_encode_id, identity), key=repr)}
    if isinstance(identity, np.generic):
        identity = identity.item()
    if isinstance(identity, str | int) or (isinstance(identity, float) and math.isfinite(identity)):
        return identity
    return {"repr": repr(identity)}


def _decode_id(value: Any) -> Hashable:
    if isinstance(value, list):
        return tuple(map(_decode_id, value))
    if isinstance(value, dict):
        return frozenset(map(_decode_id, value["frozenset"])) if "frozenset" in value else value["repr"]
    return value
