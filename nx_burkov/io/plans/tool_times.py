"""Times a planning tool's graph without resource limits, and states in it what depends on those times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from nx_burkov.analysis.floats import floats_of_runs
from nx_burkov.analysis.run_network import STATED, RunNetwork
from nx_burkov.io.plans.plan_graph import PlanGraph
from nx_burkov.model.model import Model, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.time_network import earliest_times
from nx_burkov.reading.graph import read_graph
from nx_burkov.schedule.audit import Audit
from nx_burkov.solvers.right_shift.backward_pass import BackwardPass
from nx_burkov.support.arrays import Array, marked, no_pairs

SECOND = 1 / 3600
_MOST_PASSES = 500  # one for each milestone or held task in a chain that moves the next


@dataclass(frozen=True, eq=False)
class Times:
    """By the rows of a model that has no resources, and no bare arcs."""

    model: Model
    start: Array
    finish: Array

    def moment(self, hours: float) -> datetime:
        assert self.model.scale.start is not None
        return self.model.scale.start.replace(tzinfo=None) + timedelta(seconds=round(hours * 3600))

    def hours(self, moments: list[datetime]) -> Array:
        origin = self.moment(0)
        return np.array([(own - origin).total_seconds() / 3600 for own in moments])

    def network(self) -> RunNetwork:
        rows, links = np.arange(len(self.model)), self.model.links
        return RunNetwork(self.model, rows, self.start, self.finish, np.full(len(links), STATED))


def without_resources(model: Model) -> Model:
    return replace(model, demand=model.demand[:, :0], resources=(), capacity=(), arcs=no_pairs(), links=model.all_links)


def next_shift_edges(model: Model, moments: Array) -> Array:
    """A moment for each row; for a milestone with `milestone_at`, the first from then on at which it may stand."""
    moments, edges = moments.copy(), model.milestone_at
    for edge in set(edges[present(edges)]):
        rows = np.flatnonzero(present(edges))[edges[present(edges)] == edge]
        moments[rows] = edge.next(edge.calendar.holding(0.0, moments[rows].max()), moments[rows], SECOND / 2)
    return moments


def settled_times(plan: PlanGraph) -> Times:
    """The graph gains its deadlines and some releases, and loses the links that the tool overrides."""
    return _Settling(plan).run()


class _Settling:
    def __init__(self, plan: PlanGraph) -> None:
        self.plan, self.G = plan, plan.G
        self.stated = without_resources(read_graph(plan.G))
        self.times = Times(self.stated, self.stated.release, self.stated.release)
        self.held = plan.hours(lambda own: own.held, np.inf)

    def run(self) -> Times:
        self._time_forwards()
        if self.stated.as_late_as_possible.any():
            if self.plan.contents.late_tasks_push:
                self._push_successors()
            self._time_backwards()
        for row in marked(self.times.model.release > self.stated.release):
            self.G.nodes[self.stated.ids[row]]["release"] = self.times.moment(self.times.model.release[row]).isoformat()
        self._state_deadlines()
        return self.times

    def _time_forwards(self) -> None:
        """Each pass starts from the times before it, and none of them falls."""
        stated, links = self.stated, self.stated.links
        entering = np.flatnonzero((self.held[links.ends[:, 1]] < np.inf) & ~links.is_maximum)
        limits, release = self._held_moments(entering), stated.release.copy()
        overridden = np.ones(len(entering), bool)
        for _ in range(_MOST_PASSES):
            kept = np.ones(len(links), bool)
            kept[entering[overridden]] = False
            model = replace(stated, links=links[kept], release=release)
            self.times = Times(model, *earliest_times(model))
            sources = links[entering].moments(self.times.start, self.times.finish)[:, 0]
            broken = Audit.asked(links[entering], sources) > limits + SECOND / 2
            release, pushed = self._openings(release), links.ends[entering[broken], 1]
            release[pushed] = np.maximum(release[pushed], self.held[pushed])
            if np.array_equal(broken, overridden) and np.array_equal(release, model.release):
                break
            overridden = broken
        for link in entering[overridden]:
            source, target = stated.ids[links.ends[link]]
            self._remove_edge(source, target, links.code(link))

    def _held_moments(self, entering: Array) -> Array:
        """The latest that each of these links may ask for."""
        calendars, moments = self.plan.calendars, []
        for row, of_finish in zip(
            self.stated.links.ends[entering, 1], self.stated.links.finishes[entering, 1], strict=True
        ):
            activity = self.plan.by_row[row]
            assert activity.held is not None
            main, moment = activity.main, activity.held
            if main.hours:
                moment = calendars.finish_after(main.calendar, moment, main.hours * of_finish)
                moment = calendars.next_opening(main.calendar, moment)
            moments.append(moment)
        return self.times.hours(moments)

    def _openings(self, release: Array) -> Array:
        """A milestone that waits for an opening holds up what follows it, which `milestone_at` alone would not."""
        opening = next_shift_edges(self.stated, self.times.finish)
        return np.where((opening > self.times.finish + SECOND / 2) & (opening <= self.held), opening, release)

    def _remove_edge(self, source: str, target: str, code: str) -> None:
        task, G = self.plan.activities[target].task, self.G
        self.plan.activities[target].overrides_links = True
        kind = "finished work" if task.actual_finish else "work in progress" if task.actual_start else "fixed dates"
        self.plan.reading.leave_out(f"links that {kind} did not keep", target)
        if not G.is_multigraph():
            G.remove_edge(source, target)
        else:
            G.remove_edge(
                source, target, next(k for k, own in G[source][target].items() if own.get("link", "FS") == code)
            )

    def _push_successors(self) -> None:
        """The tool puts a marked task at its late dates. What follows it waits for that, and gets it as a release."""
        times, model = self.times, self.times.model
        deadline = np.maximum(self.plan.hours(lambda own: own.last_finish, np.inf), times.finish)
        deadline = np.where(self.held <= times.start + SECOND, times.finish, deadline)
        late = floats_of_runs(replace(times, model=replace(model, deadline=deadline)).network()).latest
        marks = model.as_late_as_possible.copy()
        pushed = earliest_times(replace(model, release=np.where(marks, late, model.release)))
        # Nor would the mark alone stop at a date that may be missed.
        stops = [row for row in marked(marks) if (own := self.plan.by_row.get(row)) and own.due]
        marks[stops] = False
        for row in stops:
            del self.G.nodes[model.ids[row]]["as_late_as_possible"]
        follows = np.isin(np.arange(len(model)), [*model.links.ends[marks[model.links.ends[:, 0]], 1], *stops])
        waits = follows & ~marks & (pushed[0] > times.start + SECOND)
        model = replace(model, release=np.where(waits, pushed[0], model.release), as_late_as_possible=marks)
        self.times = Times(model, *earliest_times(model))

    def _time_backwards(self) -> None:
        times, rows = self.times, np.flatnonzero(self.times.model.lasting)
        latest = self.plan.hours(lambda own: own.latest, np.inf)
        model = replace(times.model, deadline=np.maximum(latest, times.finish))
        backward = BackwardPass(
            model, Pieces(rows, times.start[rows], times.finish[rows], np.ones(len(rows))), times.start, times.finish
        )
        backward.run()
        self.times = replace(times, start=backward.start, finish=backward.finish)

    def _state_deadlines(self) -> None:
        """The tools show a latest date that the links break as a negative float. Here it would leave no schedule."""
        for row, activity in self.plan.by_row.items():
            if activity.task.actual_finish or (activity.latest is None and activity.task.may_be_levelled):
                continue
            data, finish = self.G.nodes[activity.task.id], self.times.moment(self.times.finish[row])
            if activity.latest and activity.latest < finish:
                data["due"] = min(activity.latest, activity.due or activity.latest).isoformat()
            elif activity.latest:
                data["deadline"] = activity.latest.isoformat()
            if not activity.task.may_be_levelled:
                data["deadline"] = finish.isoformat()
