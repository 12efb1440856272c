"""Why an activity finishes when it does: what each run of a schedule has waited for, back to the beginning.

A cause is read off the schedule and the rules, so it is true of any valid schedule, however that was made. A run has
waited for whatever kept it from working in its last open moment before it began.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.sentences import Reason, Sentences
from nx_burkov.model.calendars import working_time
from nx_burkov.model.links import Links
from nx_burkov.model.model import FIT_TOLERANCE, present
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.reading.layout import as_id
from nx_burkov.reading.options import Arguments
from nx_burkov.schedule.audit import Audit
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved, solved
from nx_burkov.schedule.sweeps import running_totals
from nx_burkov.schedule.workshop import sequence_on, supplies_of
from nx_burkov.support.arrays import Array, adjacency, allocating, groups, marked, offsets

__all__ = ["Cause", "explain"]

_NOISE, _OVERLOAD = 1e-11, 1e-8  # relative


class _Fields(NamedTuple):
    activity: Hashable
    kind: str
    after: Hashable | None
    detail: Any


class Cause(_Fields):
    """One step of `explain`. As text it is a sentence.

    `kind` is "link", "resource", "conflict", "setup", "stock", "calendar", "release", "aim" or "start". `after` is
    the activity that was waited for, or None. `detail` is the resource, the stock, the link as FS, SS, FF or SF, or a
    time, which is a datetime if the schedule has dates.
    """

    sentence: str = ""

    def __str__(self) -> str:
        return self.sentence or repr(self)


@allocating()
def explain(
    G: nx.Graph, schedule: Schedule, activity: Hashable = None, capacity: Any = None, **arguments: Unpack[Arguments]
) -> list[Cause]:
    """Why an activity, by default the last, finishes when it does: steps from it back to the beginning.

    The other arguments are those of `min_time_schedule`. The schedule remembers its capacities, dates and calendars.

    Examples
    --------
    >>> G = nx.DiGraph([("Weld", "Paint")], capacity={"crane": 1})
    >>> G.add_nodes_from(["Fit", "Weld"], duration=3, demand={"crane": 1})
    >>> G.nodes["Paint"]["duration"] = 2
    >>> schedule = nb.Schedule({"Fit": [(0, 3, 1)], "Weld": [(3, 6, 1)], "Paint": [(6, 8, 1)]})
    >>> print(*nb.explain(G, schedule), sep="\\n")
    Paint waits for Weld, which finishes at 6
    Weld waits for Fit, which holds the crane until 3
    Fit starts at the beginning
    """
    plan = solved(G, schedule, capacity, arguments)
    return Causes(plan).chain(_row_of(plan, activity)) if len(plan.record.start) or activity is not None else []


def _row_of(plan: Solved, activity: Hashable) -> int:
    if activity is None:
        last = np.flatnonzero(plan.record.finish == plan.record.finish.max())[::-1]
        return int(last[np.argmax(plan.record.start[last])])
    try:
        return plan.model.activities.index(as_id(activity))
    except ValueError:
        raise nx.NetworkXError(f"{activity!r} is not an activity of the graph") from None


class Causes:
    """Its runs are those of the whole plan, and a row without any has one of no length."""

    def __init__(self, plan: Solved) -> None:
        self._history, whole = plan.model.history, plan.whole
        self._model, self._whole, self._sentences = whole.model, whole, Sentences(whole)
        pieces, self._end = whole.record.pieces.merged(across_levels=True), float(whole.finish.max(initial=0))
        idle = np.flatnonzero(np.bincount(pieces.row, minlength=len(whole.model)) == 0)
        self._runs = runs = Pieces.joined(
            [pieces, Pieces(idle, whole.start[idle], whole.finish[idle], idle * 0.0)]
        ).sorted()
        self._first = offsets(np.bincount(runs.row, minlength=len(whole.model)))
        self._working, self._noise = working_time(whole.model.calendar, self._end), _NOISE * self._end
        self._ready = self._last_chances()
        self._by_resource: dict[int, _Holders] = {}

    def chain(self, row: int) -> list[Cause]:
        run, seen, reasons = int(self._first[row + 1] - 1), set[int](), []
        while run >= 0:
            reasons.append(self._reason(run, seen))
            run = reasons[-1].next_run
        return self._causes(reasons)

    def of_each_activity(self) -> list[Cause]:
        """The first step of each chain."""
        last_runs = (self._first[1 : len(self._model.activities) + 1] - 1).tolist()
        return self._causes([self._reason(run, set()) for run in last_runs])

    def _causes(self, reasons: list[Reason]) -> list[Cause]:
        causes, ids = [], self._model.ids
        for reason, (detail, sentence) in zip(reasons, self._sentences.of(reasons), strict=True):
            causes.append(Cause(ids[reason.row], reason.kind, ids[reason.after] if reason.after >= 0 else None, detail))
            causes[-1].sentence = sentence
        return causes

    def _last_chances(self) -> Array:
        """For each run: had nothing hindered it since this time, it could have begun earlier."""
        runs = self._runs
        ready = runs.start.copy()
        for own in groups(self._working.kind[runs.row]):
            times, step = (
                self._working.of_kind(self._working.kind[runs.row[own[0]]]),
                self._model.time_step[runs.row[own]],
            )
            ready[own] = np.minimum(times.earliest(times.worked(ready[own]), self._noise), ready[own])
            ready[own] -= np.maximum(step - 4 * self._noise, 0)
        return np.where(runs.level > 0, ready, runs.start) - self._noise

    def _reason(self, run: int, seen: set[int]) -> Reason:
        """One that leads to none of the runs `seen`, which gain this one."""
        seen.add(run)
        for reason in self._reasons(run):
            if reason.next_run not in seen:
                break
        # No user knows the events between activities on arcs.
        while reason.after >= len(self._model.activities):
            reason = self._reason(reason.next_run, seen)._replace(row=reason.row)
        return reason

    def _reasons(self, run: int) -> Iterator[Reason]:
        """The most telling first. The last needs no other run."""
        model, history, runs = self._model, self._history, self._runs
        row, start, level, ready = runs.row.item(run), runs.start.item(run), runs.level.item(run), self._ready.item(run)
        resumes, (bounds, tight) = run > self._first.item(row), self._tight_links
        because = partial(Reason, row, resumes)
        if history is not None and history.start[row] >= 0 and (start < history.now or history.is_done[row]):
            yield because("start", start, word="history")
        for link in map(tight.item, range(bounds.item(run), bounds.item(run + 1))):
            source, from_finish = self._links.ends.item(link, 0), self._links.finishes.item(link, 0)
            moment = (self._whole.finish if from_finish else self._whole.start).item(source)
            yield because("link", moment, source, self._first.item(source + from_finish) - from_finish, link)
        if (release := model.release.item(row)) >= ready and release > 0 and not resumes:
            yield because("release", release)
        if history is not None and history.now >= ready and history.now > 0:
            yield because("release", history.now, word="now")
        if run in self._supplies:
            stock, giver, time = self._supplies[run]
            if time >= ready:
                yield because("stock", time, giver, self._first.item(giver + 1) - 1 if giver >= 0 else -1, stock)
        for column, before, setup, time in self._setups.get(row, ()):
            if time >= ready:
                yield because(
                    "setup", time, before, self._first.item(before + 1) - 1 if before >= 0 else -1, column, setup
                )
        if level > 0:
            for column, amount in enumerate(model.demand[row].tolist()):
                for holder, until in (
                    self._holders(column).in_the_way(amount * level, ready, start) if amount > 0 else ()
                ):
                    yield because("resource", until, runs.row.item(holder) if holder >= 0 else -1, holder, column)
            for rival, other, until, gap in self._rivals(row, ready, start):
                yield because("conflict", until, rival, other, gap=gap)
            if (cap := model.max_level_profile[row]) is not None and cap.at(max(ready, 0)) < level:
                yield because("calendar", start, word="max_level")
        if start <= self._noise:
            yield because("start", start)
        if ready <= self._noise:
            yield because("calendar", start, word="step" if model.time_step[row] else "")
        if model.within_shift[row] and ready + 2 * self._noise < start:
            yield because("calendar", start, word="shift")
        yield because("aim", start)

    @cached_property
    def _setups(self) -> dict[int, list[tuple[int, int, float, float]]]:
        """By row: the resource, the row before or -1, the setup, and when that is done."""
        setups: dict[int, list[tuple[int, int, float, float]]] = {}
        for machine in self._model.machines:
            rows, _, setup, ready = sequence_on(machine, self._model, self._whole.start, self._whole.finish)
            for place in marked((setup > 0) | present(self._model.calendar[rows])):
                before = int(rows[place - 1]) if place else -1
                if ready[place] <= self._whole.start[rows[place]] + self._noise and (place or setup[place]):
                    setups.setdefault(int(rows[place]), []).append((machine.column, before, setup[place], ready[place]))
        return setups

    @cached_property
    def _supplies(self) -> dict[int, tuple[int, int, float]]:
        """By run, the last to arrive of all that it takes: the stock, the row that gives it or -1, and the time."""
        supplies: dict[int, tuple[int, int, float]] = {}
        for stock in range(len(self._model.stocks)):
            givers, takers, times = supplies_of(self._model, stock, self._whole.start, self._whole.finish)
            is_kept = (times <= self._whole.start[takers] + self._noise) & (givers != takers)
            for giver, run, time in zip(
                *(own[is_kept].tolist() for own in (givers, self._first[takers], times)), strict=True
            ):
                if time > supplies.get(run, (0, 0, 0.0))[2]:
                    supplies[run] = stock, giver, time
        return supplies

    @cached_property
    def _links(self) -> Links:
        return self._model.all_links

    @cached_property
    def _tight_links(self) -> tuple[Array, Array]:
        """As lists for each run: the links that leave it no working time to spare, those that ask most first."""
        links, whole, runs = self._links, self._whole, self._runs
        target, to_finish = links.ends[:, 1], links.finishes[:, 1]
        asked, last = Audit.asked(links, links.moments(whole.start, whole.finish)[:, 0]), self._first[target + 1] - 1
        run = np.where(to_finish, last, self._first[target])
        if self._history is not None and self._history.retained_logic:
            run = np.where(self._history.start[target] >= 0, last, run)
        least = np.where(to_finish, whole.finish[target] - self._noise, self._ready[run])
        is_kept = to_finish | (asked <= runs.start[run] + self._noise)  # history need not keep it
        tight = np.flatnonzero((asked >= least) & (asked > 0) & is_kept)
        tight = tight[np.lexsort((-asked[tight], links.is_maximum[tight]))]
        return adjacency(len(runs), np.c_[run[tight], tight])

    @cached_property
    def _conflicts(self) -> tuple[Array, Array]:
        return adjacency(len(self._model), self._model.conflicts, symmetric=True)

    @cached_property
    def _changeovers(self) -> dict[tuple[int, ...], float]:
        changeovers = self._model.changeovers[np.argsort(self._model.changeovers.lag)]
        return dict(zip(map(tuple, changeovers.ends.tolist()), changeovers.lag.tolist(), strict=True))

    def _rivals(self, row: int, ready: float, start: float) -> Iterator[tuple[int, int, float, float]]:
        """Those in conflict that were in the way: the row, its run, when that stopped, and the changeover."""
        bounds, rivals = self._conflicts
        for rival in rivals[bounds[row] : bounds[row + 1]].tolist():
            first, gap = int(self._first[rival]), self._changeovers.get((rival, row), 0.0)
            other = first + int(np.searchsorted(self._runs.start[first : self._first[rival + 1]], start)) - 1
            if other >= first and self._runs.level[other] > 0:
                times = self._working.of_kind(self._working.kind[rival])
                stop = min(self._runs.end[other], times.earliest(times.worked(start + self._noise / 2)))
                if stop + gap >= ready:
                    yield rival, other, float(min(stop, start)), gap

    def _holders(self, column: int) -> _Holders:
        if column not in self._by_resource:
            demand, runs, pieces = self._model.demand[:, column], self._runs, self._whole.record.pieces
            pieces = pieces[demand[pieces.row] != 0].in_open_time(self._working if self._model.has_calendars else None)
            run = self._first[pieces.row]
            if len(runs) > len(self._model):
                run = np.searchsorted(runs.row + 1j * runs.start, pieces.row + 1j * pieces.start, "right") - 1
            held = replace(pieces, level=pieces.level * demand[pieces.row])
            self._by_resource[column] = _Holders(run, held, self._model.capacity[column], self._noise)
        return self._by_resource[column]


class _Holders:
    """Of one resource. A chain asks about one moment after another, which is quicker without NumPy."""

    def __init__(self, run: Array, held: Pieces, capacity: Profile, noise: float) -> None:
        use, self._noise = running_totals(held.start, held.end, held.level), noise
        times = np.union1d(use.starts, capacity.starts) if capacity.varies else use.starts
        self._times, order = times.tolist(), np.argsort(held.end)
        self._free = (capacity.at(times) * (1 + _OVERLOAD + FIT_TOLERANCE) - use.at(times)).tolist()
        self._begins, self._ends, self._runs = (own[order].tolist() for own in (held.start, held.end, run))

    def in_the_way(self, amount: float, ready: float, start: float) -> list[tuple[int, float]]:
        """If so much was not free at some time from `ready` on: the runs that then gave some back by `start`, each
        with that time. Or else -1, for a capacity that rose then.
        """
        last, first = bisect_left(self._times, start - self._noise) - 1, max(bisect_right(self._times, ready) - 1, 0)
        # Of a wait across closed time, the activity's own last open moment tells most.
        for step in range(first, last + 1):
            if self._free[step] < amount:
                break
        else:
            return []
        moment = max(self._times[step], ready)
        ended = range(bisect_right(self._ends, moment), bisect_right(self._ends, start + self._noise))
        holders = [(self._runs[own], self._ends[own]) for own in reversed(ended) if self._begins[own] <= moment]
        if holders or step + 1 == len(self._times):
            return holders
        return [(-1, next((self._times[own] for own in range(step + 1, last + 1) if self._free[own] >= amount), start))]
