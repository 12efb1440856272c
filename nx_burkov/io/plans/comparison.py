"""Compares a plan's times without resource limits with the dates that the tool stored in its file."""

from __future__ import annotations

import numpy as np

from nx_burkov.io.plans.plan_graph import Activity, PlanGraph
from nx_burkov.io.plans.tool_times import Times
from nx_burkov.model.dates import date_text
from nx_burkov.schedule.audit import Audit
from nx_burkov.support.arrays import Array, marked

_TOLERANCE = 1.01 / 60  # hours: Primavera moves a finish that is due at an opening to one minute after it
_LEVELLED = "the tool had levelled the plan, and its delays are not kept"
_STALE = "the file's dates break its own links or limits, so it was never calculated, or was changed since"


def compare_with_file(plan: PlanGraph, times: Times) -> None:
    """The reading gets a line on how many starts agree, and a warning unless all dates do."""
    _Comparison(plan, times).report()


class _Comparison:
    def __init__(self, plan: PlanGraph, times: Times) -> None:
        self.plan, self.times, self.links = plan, times, times.model.links
        self.activities = plan.by_row
        self.start = plan.hours(lambda own: own.stored_start, np.nan)
        self.finish = plan.hours(lambda own: own.task.actual_finish or own.task.finish, np.nan)
        self.our_finish = times.finish.copy()
        for row, activity in self.activities.items():
            if len(activity.parts) > 1:
                self.our_finish[row] = times.finish[row : row + len(activity.parts)].max()
        self.start_differs = abs(self.start - times.start) > _TOLERANCE
        self.finish_differs = abs(self.finish - self.our_finish) > _TOLERANCE
        for row in marked(self.finish_differs & ~self.start_differs):
            self.finish_differs[row] = self._working_time(row, self.finish[row], self.our_finish[row]) > _TOLERANCE

    def report(self) -> None:
        reading, count = self.plan.reading, int(np.count_nonzero(~np.isnan(self.start)))
        differing = int(self.start_differs.sum())
        if not count:
            reading.agreement = "the file holds no calculated dates to compare with"
            reading.assume("it was never calculated, so its dates cannot be checked")
            return
        reading.agreement = f"without resource limits, {count - differing:,} of {count:,} starts agree with the file's"
        if (undated := len(self.activities) - count) > 0:
            reading.agreement += f"; {undated:,} tasks have none there"
        if differing:
            row = self._first(self.start_differs)
            dates = self._both(self.start[row], self.times.start[row])
            reading.warn(
                f"{differing:,} of {count:,} starts differ from the file's. The first is {self._name(row)}, {dates}. "
                f"Likely cause: {self._cause(row)}"
            )
        elif self.finish_differs.any():
            row = self._first(self.finish_differs)
            reading.warn(
                f"all starts agree with the file's, but {self.finish_differs.sum():,} of the finishes differ. "
                f"The first is {self._name(row)}, {self._both(self.finish[row], self.our_finish[row])}. "
                "Likely cause: its dates there do not fit its duration and calendar"
            )
        elif levelled := [own.task.id for own in self.activities.values() if own.task.was_levelled]:
            for task in levelled:
                reading.leave_out("the delays with which the tool had levelled the plan", task)

    def _first(self, differs: Array) -> int:
        """The earliest of those whose predecessors agree."""
        ends = self.links.ends[~self.links.is_maximum]
        roots = differs.copy()
        roots[ends[differs[ends[:, 0]], 1]] = False
        return int(
            np.argmin(np.where(roots if roots.any() else differs, np.fmin(self.start, self.times.start), np.inf))
        )

    def _name(self, row: int) -> str:
        task = self.activities[row].task
        return f"task {task.id[:40]}" + f" ({task.name[:60]!r})" * bool(task.name)

    def _both(self, stored: float, ours: float) -> str:
        return f"at {date_text(self.times.moment(stored))} there and {date_text(self.times.moment(ours))} here"

    def _working_time(self, row: int, one: float, other: float) -> float:
        calendar = self.activities[row].main.calendar
        return abs(self.plan.calendars.hours_between(calendar, self.times.moment(one), self.times.moment(other)))

    def _cause(self, row: int) -> str:
        activity, entering = self.activities[row], self.links[(self.links.ends[:, 1] == row) & ~self.links.is_maximum]
        is_later = self.start[row] > self.times.start[row]
        if is_later and activity.task.was_levelled:
            return _LEVELLED
        if self.start[row] >= 0 and self._working_time(row, self.start[row], self.times.start[row]) <= _TOLERANCE:
            return "only closed time lies between the two, so the tool has another calendar or another rule for it"
        for source in (own for own in entering.ends[:, 0].tolist() if self.finish_differs[own]):
            dates = self._both(self.finish[source], self.our_finish[source])
            return f"{self._name(source)} before it ends {dates}, so its dates there do not fit its calendar"
        sources, targets = entering.moments(self.start, self.finish).T
        known = ~np.isnan(sources) & (sources >= 0)
        breaks = (Audit.asked(entering[known], sources[known]) > targets[known] + _TOLERANCE).any()
        if not is_later and (breaks or self.start[row] < self.times.model.release[row] - _TOLERANCE):
            return _STALE
        if is_later and self._follows_another_user(row, activity):
            return _LEVELLED
        for what, concerned in self.plan.reading.left_out.items():
            if activity.task.id in concerned and "link" in what:
                return f"it has {what}"
        if is_later and any(own.task.was_levelled for own in self.activities.values()):
            return _LEVELLED
        return "nothing in the file holds it there, so it was not calculated since a change, or a rule is not modelled"

    def _follows_another_user(self, row: int, activity: Activity) -> bool:
        """Whether the file has it start just as another task lets go of one of its resources."""
        used = {key for part in activity.parts.values() for key in part.units}
        return any(
            self._working_time(row, self.finish[other], self.start[row]) <= _TOLERANCE
            for other, own in self.activities.items()
            if self.finish[other] <= self.start[row] and any(used & part.units.keys() for part in own.parts.values())
        )
