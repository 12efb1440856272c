"""Finds a model's start date, time unit and calendars, and says which calendar holds for what.

Graphs may have attributes of these names for other reasons. One that is plainly not meant for us is passed
over, but an argument never is.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from itertools import product
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import ImpossibleActivity, require_one_of
from nx_burkov.model.calendars import Calendar
from nx_burkov.model.dates import SECONDS, as_date
from nx_burkov.model.model import ModeOf, name_of, only_where, present
from nx_burkov.reading.calendars import Calendars, is_calendar
from nx_burkov.reading.layout import Data, Layout, graph_attribute
from nx_burkov.reading.options import ModelOptions
from nx_burkov.support.arrays import Array, groups, marked
from nx_burkov.support.checked_numbers import figure, one_of_each, structured, unquoted


class PlanCalendars:
    def __init__(self, G: nx.Graph, layout: Layout, options: ModelOptions) -> None:
        self._layout, self._calendars, self.remarks = layout, Calendars(), list[str]()
        names = layout.names
        calendar, resource_calendars, time_unit = options.calendar, options.resource_calendars, options.time_unit
        if calendar is None and is_calendar(attribute := graph_attribute(G, names["calendar"])):
            calendar = attribute
        if resource_calendars is None:
            attribute = structured(graph_attribute(G, names["resource_calendars"]))
            if isinstance(attribute, Mapping) and any(map(is_calendar, attribute.values())):
                resource_calendars = attribute
        self._project = [] if calendar is None else [calendar]
        self._of_resource = {} if resource_calendars is None else structured(resource_calendars)
        if not isinstance(self._of_resource, Mapping):
            raise nx.NetworkXError(f"resource_calendars is {resource_calendars!r}; it must be {{resource: calendar}}")
        for own in self._project:
            self._calendars.add(own, "the calendar")
        for resource, own in self._of_resource.items():
            self._calendars.add(own, f"the calendar of resource {resource!r}")
        self._of_activity = self._own(layout.data, layout.ids, name_of)
        self._of_link = self._own(layout.links.data, layout.links.ids, "edge {!r}".format)
        if self._own(layout.conflicts.data, layout.conflicts.ids, "edge {!r}".format):
            self.remarks.append("the calendar of a conflict is not used: a changeover counts elapsed time")

        if time_unit is not None:
            require_one_of("time_unit", time_unit, *SECONDS)
        elif isinstance(time_unit := graph_attribute(G, names["time_unit"]), str):
            time_unit = next((unit for unit in SECONDS if unquoted(time_unit).lower() in (unit, unit[:-1])), time_unit)
        self.scale = self._calendars.settle(
            self._start(options.start_date, graph_attribute(G, names["start_date"])), time_unit
        )
        self.remarks += self._calendars.remarks
        stated = time_unit is not None or self.scale.start is not None
        self.unit_name = self.scale.unit if stated and isinstance(self.scale.unit, str) else None
        if self.scale.start is not None and not (isinstance(self.scale.unit, str) and self.scale.unit in SECONDS):
            self.remarks.append(f"the schedule has no dates, since the time_unit {time_unit!r} has no fixed length")
            self.scale = replace(self.scale, start=None)

    def _own(self, data: list[Data], ids: list[Any], describe: Callable[[Any], str]) -> dict[int, Any]:
        """The calendars that some activities or edges have of their own."""
        name, verdicts = self._layout.names["calendar"], dict[int, bool]()
        found = {index: own[name] for index, own in enumerate(data) if name in own}
        found = dict(zip(found, one_of_each(found.values()), strict=True))
        for index, value in found.items():
            if id(value) not in verdicts:
                verdicts[id(value)] = is_calendar(value)
                if verdicts[id(value)]:
                    self._calendars.add(value, f"the calendar of {describe(ids[index])}")
        return {index: value for index, value in found.items() if verdicts[id(value)]}

    @property
    def _any_calendar(self) -> bool:
        return bool(self._project or self._of_resource or self._of_activity or self._of_link)

    def _start(self, argument: Any, attribute: Any) -> date | None:
        if argument is None and not self._any_calendar:
            try:
                return as_date(attribute, "start_date")
            except nx.NetworkXError as error:
                self.remarks.append(f"the schedule has no dates: {error}")
                return None
        given = attribute if argument is None else argument
        if (start := as_date(given, "start_date")) is None and given is not None:
            raise nx.NetworkXError(f"start_date is {given!r}, which is not a date such as '2027-03-01'")
        return start

    def days_of_hours(self, of_rows: Array, of_links: Array) -> list[str]:
        """A remark on the first timedelta of a day or more that counts on a calendar with shorter days."""
        layout, links = self._layout, self._layout.links
        holders = (
            (layout.data, of_rows, ("duration", "work", "min_run"), lambda row: name_of(layout.ids[row])),
            (links.data, of_links, ("lag", "max_lag"), lambda link: f"edge {links.ids[link]!r}"),
        )
        for data, calendars, attributes, describe in holders if self.scale.unit != "days" else ():
            for index, name in product(marked(present(calendars)), map(layout.names.get, attributes)):
                if not isinstance(value := data[index].get(name), timedelta | np.timedelta64):
                    continue
                hours = self.scale.length(value, "a length") / self.scale.minute / 60
                if abs(hours) >= 24 and calendars[index].has_hours:
                    return [
                        f"the {name} of {describe(index)} is a timedelta of {figure(hours / 24)} days, and so takes "
                        f"{figure(hours)} working hours; to count working days, give the hours that they hold"
                    ]
        return []

    def of_project(self) -> Calendar | None:
        return self._calendars.combined(self._project)

    def of_resources(self) -> dict[Hashable, Calendar | None]:
        return {name: self._calendars.combined([own]) for name, own in self._of_resource.items()}

    def of_milestone(self, row: int) -> Calendar | None:
        """Its own or the project's, though neither holds it up."""
        return self._calendars.combined([self._of_activity[row]] if row in self._of_activity else self._project)

    def of_setups(self, resource: Hashable) -> Calendar | None:
        """That of an activity which uses only this resource."""
        own = [self._of_resource[resource]] if resource in self._of_resource else []
        return self._calendars.combined([*self._project, *own])

    def of_links(self) -> Array:
        calendars = np.full(len(self._layout.links.ids), self._calendars.combined(self._project), object)
        for index, own in self._of_link.items():
            calendars[index] = self._calendars.combined([own])
        return calendars

    def of_activities(self, working: Array, demand: Array, resources: list[Hashable]) -> Array:
        if unknown := [resource for resource in self._of_resource if resource not in resources]:
            raise nx.NetworkXError(f"resource_calendars names {unknown[0]!r}, but there is no capacity for it")
        calendars = only_where(working, self._calendars.combined(self._project))
        if not (self._of_resource or self._of_activity):
            return calendars
        limited = np.flatnonzero([resource in self._of_resource for resource in resources])
        uses = demand[:, limited] != 0
        special = np.asarray(uses.any(axis=1))
        special[list(self._of_activity)] = True
        rows, own_ids = np.flatnonzero(special & working), np.zeros(len(working), np.uintp)
        own_ids[list(self._of_activity)] = list(map(id, self._of_activity.values()))
        kind = np.unique(np.c_[own_ids[rows], np.packbits(uses[rows], axis=1)], axis=0, return_inverse=True)[1]
        for alike in (rows[group] for group in groups(kind.ravel())):
            own = [self._of_activity[alike[0]]] if alike[0] in self._of_activity else self._project
            used = [self._of_resource[resources[column]] for column in limited[uses[alike[0]]]]
            calendar = calendars[alike] = self._calendars.combined([*own, *used])
            # Modes come after all activities, and one that can never work is only never chosen.
            if calendar and not calendar.is_ever_open and not isinstance(owner := self._layout.ids[alike[0]], ModeOf):
                raise ImpossibleActivity(f"{name_of(owner)} can never work: {calendar.why_closed}")
        return calendars
