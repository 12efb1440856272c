"""The edges of a planning tool's graph: its links, as summaries, progress and the parts of tasks pass them on."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import networkx as nx

from nx_burkov.io.plans.contents import Limit, Link, Task
from nx_burkov.io.plans.plan_graph import Activity, PlanGraph, plain
from nx_burkov.io.summaries import Link as Edge
from nx_burkov.io.summaries import flat_graph


def linked_graph(plan: PlanGraph) -> nx.DiGraph:
    """It has a node for each part. A link that counts from a fixed moment raises its target's release instead."""
    return _Linker(plan).graph()


class _Linker:
    def __init__(self, plan: PlanGraph) -> None:
        self.plan, self.calendars, self.reading = plan, plan.calendars, plan.reading
        self.under: dict[str, list[Activity]] = {}
        self.parent: dict[str, str] = {}
        for activity in plan.activities.values():
            child = activity.task
            for summary in plan.summaries_above(child):
                self.under.setdefault(summary.id, []).append(activity)
                self.parent[child.id], child = summary.id, summary

    def graph(self) -> nx.DiGraph:
        plan = self.plan
        kept = (task for task in plan.tasks.values() if not task.summary or task.id in self.under)
        labels = {task.id: {"label": task.name} if task.name else {} for task in kept}
        stated = [edge for link in plan.contents.links if (edge := self._stated(link))]
        flat = flat_graph(labels, stated, self.parent, self.reading)
        edges = [own for source, target, data in flat.edges(data=True) for own in self._edges(source, target, data)]
        edges += [edge for activity in plan.activities.values() for edge in self._ties(activity)]
        nodes: dict[str, dict[str, Any]] = {
            node: flat.nodes[node] if node in flat else {} for own in plan.activities.values() for node in own.parts
        }
        if sum(len(own.parts) for own in plan.activities.values()) > len(nodes):
            raise nx.NetworkXError("a task has an id such as '7/1', which a part of another task needs")
        return flat_graph(nodes, edges, {}, self.reading)

    def _stated(self, link: Link) -> Edge | None:
        """Between tasks or summaries, with the number of its calendar."""
        plan = self.plan
        source, target = plan.tasks.get(link.source), plan.tasks.get(link.target)
        calendar = self.calendars.numbered(link.calendar)
        if target is None or (source is None and link.source_moment is None):
            if target is not None:
                kind = plan.all_tasks[link.source].left_out_as if link.source in plan.all_tasks else None
                self.reading.leave_out(f"links from {kind or 'tasks that the file lacks'}", target.id)
            return None
        if any(own and own.summary and own.id not in self.under for own in (source, target)):
            self.reading.leave_out("links of summaries that hold no task", target.id)
            return None
        lag = link.lag * (plan.all_tasks[link.source].hours if link.is_share else 1)
        moment = link.source_moment or (source and self._typed_moment(source, link.code[0] == "F"))
        if moment:
            for activity in self.under.get(target.id) or [plan.activities[target.id]]:
                self._wait_until(activity, self.calendars.after_lag(calendar, moment, lag), link.code[1] == "F")
        if source is None or moment:
            return None
        first = self._first_under(source) if source.summary and link.code[0] == "S" else None
        return first or source.id, target.id, {"link": link.code, "lag": plain(lag), "calendar": calendar if lag else 0}

    def _typed_moment(self, task: Task, of_finish: bool) -> datetime | None:
        """A manual summary's own start or finish, unless that is where its tasks put it."""
        if not (task.summary and task.is_manual):
            return None
        theirs = [own.task.finish if of_finish else own.task.start for own in self.under[task.id]]
        own = task.finish if of_finish else task.start
        return None if own == (max if of_finish else min)(filter(None, theirs), default=own) else own

    def _first_under(self, summary: Task) -> str | None:
        """The summary starts no later than any of its tasks, so a link from the one that is first now will do."""
        dated = [(own.task.actual_start or own.task.start, own.task.id) for own in self.under[summary.id]]
        return min(dated, key=lambda own: own[0] or datetime.max)[1] if all(when for when, _ in dated) else None

    def _wait_until(self, activity: Activity, moment: datetime, of_finish: bool) -> None:
        start = self.plan.as_start(activity, Limit(moment, of_finish))
        activity.release = max(activity.release, min(start, activity.held or start))

    def _edges(self, source_id: str, target_id: str, data: dict[str, Any]) -> Iterator[Edge]:
        source, target = self.plan.activities[source_id], self.plan.activities[target_id]
        code, lag, calendar = data.get("link", "FS"), data.get("lag", 0), data["calendar"]
        if target.task.actual_finish and not source.task.actual_finish:
            self.reading.leave_out("links that finished work did not keep", target_id)
            return
        if code[0] == "S" and source.task.actual_start and not source.task.actual_finish:
            self._wait_until(target, self.calendars.after_lag(calendar, source.task.actual_start, lag), code[1] == "F")
            if not self.plan.contents.lags_follow_remainders:
                return
            passed = self.calendars.hours_between(calendar, source.task.actual_start, self.plan.now) if lag > 0 else 0
            lag = plain(round(max(lag - max(passed, 0), 0) * 60) / 60)
        attributes = self._attributes(code, lag, calendar if lag else self.calendars.project)
        yield source_id, target_id, attributes
        for node, part in source.parts.items() if code[0] == "F" else ():
            if part.calendar != source.main.calendar or part.delay + part.hours > source.main.hours + 1e-9:
                yield node, target_id, attributes

    def _ties(self, activity: Activity) -> Iterator[Edge]:
        for node, part in (own for own in activity.parts.items() if own[1] is not activity.main):
            delay = plain(part.delay)
            yield activity.task.id, node, self._attributes("SS", delay, part.calendar) | {"max_lag": delay}

    def _attributes(self, code: str, lag: float, calendar: int) -> dict[str, Any]:
        own = {} if calendar == self.calendars.project else {"calendar": self.calendars.data(calendar)}
        return {"link": code, "lag": lag} | own
