"""What a schedule changes in a planning tool's plan: each task's new dates, and whether it must be held there."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime

import networkx as nx
import numpy as np

from nx_burkov.analysis.floats import floats_of_runs
from nx_burkov.io.plans.contents import Task
from nx_burkov.io.plans.plan_graph import Activity, PlanGraph
from nx_burkov.io.plans.tool_times import Times, next_shift_edges
from nx_burkov.model.calendars import working_time
from nx_burkov.model.time_network import earliest_times
from nx_burkov.schedule.audit import Audit
from nx_burkov.support.arrays import Array, marked

_MINUTE = 0.99 / 60


@dataclass(frozen=True)
class Move:
    task: Task
    start: datetime
    """Of what remains of it."""
    finish: datetime
    plan: PlanGraph = field(repr=False)
    waits: bool = False
    """Whether the tool would put it elsewhere, unless told."""
    ready: datetime | None = None
    """When its links and its own dates let it start."""
    is_linked_at_finish: bool = False

    @property
    def has_begun(self) -> bool:
        return self.task.actual_start is not None

    @property
    def hours(self) -> float:
        """On the project's calendar."""
        return self.plan.calendars.hours_between(self.plan.calendars.project, self.start, self.finish)

    @property
    def activity(self) -> Activity:
        return self.plan.activities[self.task.id]

    def along(self, moment: datetime, old_start: datetime, resource: str | None, *, is_finish: bool) -> datetime:
        """A moment of an assignment, at the same working time after the task's start as it was."""
        if moment < old_start or old_start == self.start:
            return moment
        calendars, calendar = self.plan.calendars, self.plan.parts.calendar_of(self.task, resource)
        later = calendars.finish_after(calendar, self.start, calendars.hours_between(calendar, old_start, moment))
        return min(later if is_finish else calendars.next_opening(calendar, later), self.finish)


class Moves:
    """`times` are the schedule's, in the model of the file's own links."""

    def __init__(self, plan: PlanGraph, times: Times) -> None:
        # A milestone may have stayed in closed time so as not to delay the end, which the tool does not mind.
        start = next_shift_edges(times.model, times.start)
        times = replace(times, start=start, finish=np.maximum(start, times.finish))
        self.plan, self.times, self.links = plan, times, times.model.links
        self.activities = plan.by_row
        self.release = plan.hours(lambda own: own.release, 0.0)
        self.limit = plan.hours(lambda own: own.last_finish, np.inf)
        self.asked = Audit.asked(self.links, self.links.moments(times.start, times.finish)[:, 0])
        self.working = working_time(times.model.calendar, float(max(times.finish.max(), self.asked.max(initial=0))))
        self.to_finish, self.target = self.links.finishes[:, 1], self.links.ends[:, 1]

    def _working_time(self, rows: Array, first: Array, last: Array) -> Array:
        earlier, later = np.minimum(first, last), np.maximum(first, last)
        return np.asarray(np.sign(last - first) * self.working.open_time(rows, earlier, later))

    def _spare(self) -> Array:
        """For each link, the working time by which its target is later than it asks."""
        moments = self.links.moments(self.times.start, self.times.finish)[:, 1]
        return self._working_time(self.target, self.asked, moments)

    def misfits(self) -> list[str]:
        """The tasks that the tool will not leave where the schedule has them, since their links or lengths differ."""
        times, rows = self.times, np.arange(len(self.release))
        misfits = abs(self._working_time(rows, times.start, times.finish) - times.model.work) > _MINUTE
        misfits |= times.start < self.release - _MINUTE
        misfits[self.target[self._spare() < -_MINUTE]] = True
        return list(times.model.ids[misfits])

    def by_key(self) -> dict[str, Move]:
        """Of the unfinished tasks, and of the calculated summaries above any that have moved."""
        times, (waits, ready) = self.times, self._waiting()
        moves, at_finish = {}, set(self.target[self.to_finish].tolist())
        for row, activity in self.activities.items():
            if not activity.task.actual_finish:
                finish = times.finish[row : row + len(activity.parts)].max()
                dates = times.moment(times.start[row]), times.moment(finish)
                moves[activity.task.key] = Move(
                    activity.task, *dates, self.plan, waits[row], times.moment(ready[row]), row in at_finish
                )
        return moves | self._summaries(moves)

    def _waiting(self) -> tuple[Array, Array]:
        times, model, spare = self.times, self.times.model, self._spare()
        rows, forward = np.arange(len(model)), ~self.links.is_maximum
        ready = self.release.copy()
        np.maximum.at(ready, self.target[forward & ~self.to_finish], self.asked[forward & ~self.to_finish])
        instants = forward & ~model.lasting[self.target]
        np.maximum.at(ready, self.target[instants], self.asked[instants])
        ready = next_shift_edges(model, ready)
        waits = self._working_time(rows, ready, times.start) > _MINUTE
        waits[self.target[forward & self.to_finish & (spare <= _MINUTE)]] = False
        is_late = np.zeros(len(model), bool)
        for row, activity in self.activities.items():
            is_late[row] = activity.task.as_late_as_possible and not activity.task.actual_start
            # The tool starts with whichever resource can work first, and that may be another one at the new date.
            if len({part.calendar for part in activity.parts.values()}) > 1:
                waits[row] |= times.moment(times.start[row]) != activity.stored_start
        # Not every program reads when a started task resumes, so what follows it is held as well.
        resumed = [row for row, own in self.activities.items() if own.task.actual_start and waits[row]]
        waits[self.target[forward & np.isin(self.links.ends[:, 0], resumed) & (spare <= _MINUTE)]] = True
        if is_late.any():
            waits[is_late] = self._would_go_later()[is_late]
            waits[is_late] |= self._would_go_earlier(waits, is_late)[is_late]
        return waits, ready

    def _would_go_later(self) -> Array:
        """If it were as late as possible: whether it has float that only the resources keep it from using."""
        times, is_tie = self.times, ~np.isin(self.links.ends, list(self.activities)).all(axis=1)
        model = replace(times.model, deadline=np.maximum(self.limit, times.finish), links=self.links[~is_tie])
        floats = floats_of_runs(replace(times, model=model).network())
        return np.asarray((floats.total if self.plan.contents.late_tasks_push else floats.free) > _MINUTE)

    def _would_go_earlier(self, waits: Array, is_late: Array) -> Array:
        """The tool counts back from its early dates. These lead to something that is then earlier than it should be."""
        times, rows = self.times, np.arange(len(waits))
        model = replace(times.model, release=np.where(waits, times.start, self.release))
        start, finish = earliest_times(model)
        is_early = self._working_time(rows, next_shift_edges(model, start), times.start) > _MINUTE
        must_stay = (times.finish == times.finish.max()) & (finish.max() < times.finish.max() - _MINUTE)
        if not self.plan.contents.late_tasks_push:
            must_stay[[row for row in self.activities if not is_late[row]]] = True
        among_early = nx.DiGraph(self.links.ends[is_early[self.links.ends].all(axis=1), ::-1].tolist())
        among_early.add_edges_from((-1, row) for row in marked(must_stay & is_early))
        return np.isin(rows, list(nx.descendants(among_early, -1)) if -1 in among_early else [])

    def _summaries(self, moves: dict[str, Move]) -> dict[str, Move]:
        spans: dict[str, tuple[datetime, datetime]] = {}
        changed = set()
        for activity in self.activities.values():
            task, move = activity.task, moves.get(activity.task.key)
            start = task.actual_start or (move.start if move else activity.release)
            finish = move.finish if move else task.actual_finish or start
            for summary in (own for own in self.plan.summaries_above(task) if not own.is_manual):
                first, last = spans.get(summary.key, (start, finish))
                spans[summary.key] = min(first, start), max(last, finish)
                if move and (move.start != activity.stored_start or finish != (task.finish or finish)):
                    changed.add(summary.key)
        return {key: Move(self.plan.tasks[key], *spans[key], self.plan) for key in changed}
