"""Checks a schedule against a graph. It shares the graph reader with the solvers, and nothing else."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from itertools import accumulate
from typing import Any, NoReturn

import networkx as nx
import numpy as np

from nx_burkov.arrays import Array, marked
from nx_burkov.checked_numbers import figure
from nx_burkov.errors import InvalidSchedule, refuse_mix
from nx_burkov.model.model import Model, present
from nx_burkov.model.reader import read_graph
from nx_burkov.schedule.result import Schedule, record_of

__all__ = ["check_schedule"]

# All relative. Free levels come from equations; fixed demands only suffer the rounding of their sum.
_TIME, _WORK, _FREE_LEVEL, _FIXED_DEMAND = 1e-14, 2e-7, 1e-9, 4e-14


def check_schedule(
    G: nx.Graph,
    schedule: Schedule,
    capacity: Any = None,
    *,
    conflicts: Any = None,
    preemptive: bool = True,
    allocations: Any = None,
    admissible: Callable[[dict[Hashable, float]], bool] | None = None,
    on: str = "auto",
    attrs: Mapping[str, Hashable] | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> None:
    """Check that `schedule` obeys every rule of the model.

    The arguments are those of `min_time_schedule`, so that one set serves both calls. The last four
    steer a search, and have no bearing on what is valid.

    Raises
    ------
    InvalidSchedule
        Naming the first broken rule, its activity and its time.

    Examples
    --------
    >>> G = nx.Graph([("weld", "paint")])
    >>> nx.set_node_attributes(G, 2, "duration")
    >>> nb.check_schedule(G, nb.Schedule({"weld": [(0, 2, 1)], "paint": [(1, 3, 1)]}))
    Traceback (most recent call last):
    nx_burkov.errors.InvalidSchedule: conflict: activity 'paint' runs together with activity 'weld' at time 1
    """
    model = read_graph(
        G, capacity, conflicts=conflicts, allocations=allocations, admissible=admissible, on=on, attrs=attrs
    )
    audit = _Audit(model, schedule)
    audit.pieces()
    audit.levels()
    audit.windows()
    audit.precedence()
    audit.conflicts()
    audit.capacity()
    audit.allocations()
    audit.work()
    if not preemptive:
        audit.unbroken()
    audit.totals()


def _later(time: Any, other: Any) -> Any:
    return time * (1 - _TIME) > other


class _Audit:
    def __init__(self, model: Model, schedule: Schedule) -> None:
        self.model, self.schedule, record = model, schedule, record_of(schedule)
        rows = {activity: row for row, activity in enumerate(model.activities)}
        known = set(record.setting.activities)
        for activity in (*record.setting.activities, *model.activities):
            if activity not in rows or activity not in known:
                missing = "schedule" if activity in rows else "graph"
                raise InvalidSchedule(f"activities: activity {activity!r} is not in the {missing}")
        row_of = np.array([rows[activity] for activity in record.setting.activities], np.int64)
        table = record.pieces
        self.row = row_of[table.row]
        self.begin, self.end, self.level = (part.astype(float) for part in (table.start, table.end, table.level))
        self.start, self.finish = model.release.copy(), model.release.copy()
        self.start[row_of], self.finish[row_of] = record.start, record.finish
        self.follows = np.append(False, self.row[1:] == self.row[:-1])[: len(self.row)]
        self.discrete = model.fixed | present(model.levels)
        # Slightly shortened, so that an overlap made of rounding alone is none.
        self.inner_begin, self.inner_end = self.begin * (1 + _TIME), self.end * (1 - _TIME)
        self.lasting = np.flatnonzero(self.inner_begin < self.inner_end)

    def fail(self, rule: str, row: int, flaw: str, time: float) -> NoReturn:
        raise InvalidSchedule(f"{rule}: {self.model.name(row)} {flaw} at time {figure(time)}")

    def each_piece(self, broken: Array, rule: str, flaw: Callable[[int], str]) -> None:
        if broken.any():
            piece = int(np.argmin(np.where(broken, self.begin, np.inf)))
            self.fail(rule, self.row[piece], flaw(piece), self.begin[piece])

    def own_pieces(self, rows: Array) -> list[tuple[int, Array]]:
        """For each of the rows marked, the indices of its pieces."""
        runs = np.split(np.arange(len(self.row)), np.flatnonzero(~self.follows)[1:]) if rows.any() else []
        return [(self.row[run[0]], run) for run in runs if len(run) and rows[self.row[run[0]]]]

    def pieces(self) -> None:
        self.each_piece(self.begin < 0, "pieces", lambda _: "starts before time 0,")
        self.each_piece(self.end <= self.begin, "pieces", lambda _: "has a piece of no length")
        self.each_piece(self.level <= 0, "pieces", lambda _: "has a piece without a positive level")
        overlaps = self.follows & _later(np.roll(self.end, 1), self.begin)
        self.each_piece(overlaps, "pieces", lambda _: "runs twice over")
        outside = _later(self.start[self.row], self.begin) | _later(self.end, self.finish[self.row])
        self.each_piece(outside, "pieces", lambda _: "runs outside its stated start and finish")
        for row in marked(_later(self.start, self.finish)):
            self.fail("pieces", row, "finishes before it starts", self.start[row])

    def levels(self) -> None:
        model, level = self.model, self.level
        wrong = model.fixed[self.row] & (level != 1)
        for row, run in self.own_pieces(self.discrete & ~model.fixed):
            wrong[run] = ~np.isclose(level[run, None], model.levels[row], rtol=1e-12, atol=0).any(axis=1)
        self.each_piece(wrong, "levels", lambda piece: f"may not run at level {figure(level[piece])}, as it does")
        cap = model.max_level[self.row]
        for row, run in self.own_pieces(present(model.max_level_profile)):
            steps = model.max_level_profile[row]
            first = np.searchsorted(steps.starts, self.inner_begin[run], side="right") - 1
            last = np.searchsorted(steps.starts, self.inner_end[run])
            cap[run] = [steps.values[a:b].min(initial=np.inf) for a, b in zip(first, last, strict=True)]
        self.each_piece(
            level > cap * (1 + _FREE_LEVEL),
            "max_level",
            lambda piece: f"runs at level {figure(level[piece])}, above {figure(cap[piece])}, in its piece",
        )

    def windows(self) -> None:
        for row in marked(_later(self.model.release, self.start)):
            flaw = f"is released at {figure(self.model.release[row])} but starts"
            self.fail("release", row, flaw, self.start[row])
        self.deadlines()

    def deadlines(self) -> None:
        for row in marked(_later(self.finish, self.model.deadline * (1 + _TIME))):
            flaw = f"has deadline {figure(self.model.deadline[row])} but finishes"
            self.fail("deadline", row, flaw, self.finish[row])

    def precedence(self) -> None:
        model, shown = self.model, len(self.model.activities)
        if (model.arcs >= shown).any():
            network = nx.MultiDiGraph()
            network.add_weighted_edges_from(zip(*model.arcs.T.tolist(), model.lags.tolist(), strict=True))
            for event in (row for row in nx.topological_sort(network) if row >= shown):
                reached = [self.finish[row] + lag for row, _, lag in network.in_edges(event, data="weight")]
                self.start[event] = self.finish[event] = max([model.release[event], *reached])
            self.deadlines()
        before, after = model.arcs.T
        ready = self.finish[before] + model.lags
        for arc in marked(_later(ready, self.start[after])):
            flaw = f"must wait for {model.name(before[arc])} until {figure(ready[arc])} but starts"
            self.fail("precedence", after[arc], flaw, self.start[after[arc]])

    def sweep(self) -> tuple[Array, Array, Array]:
        """The pieces as events in time order, ends before starts: time, piece, whether it starts."""
        times = np.concatenate([self.inner_end[self.lasting], self.inner_begin[self.lasting]])
        order = np.argsort(times, kind="stable")
        return times[order], np.tile(self.lasting, 2)[order], order >= len(self.lasting)

    def conflicts(self) -> None:
        if not len(self.model.conflicts):
            return
        partners: list[set[int]] = [set() for _ in range(len(self.model))]
        for first, second in self.model.conflicts.tolist():
            partners[first].add(second)
            partners[second].add(first)
        running: set[int] = set()
        _, pieces, starts = self.sweep()
        for piece, row, starting in zip(pieces.tolist(), self.row[pieces].tolist(), starts.tolist(), strict=True):
            if not starting:
                running.discard(row)
            elif clash := running & partners[row]:
                self.fail("conflict", row, f"runs together with {self.model.name(min(clash))}", self.begin[piece])
            else:
                running.add(row)

    def capacity(self) -> None:
        if not len(self.lasting):
            return
        times, pieces, starts = self.sweep()
        for column, profile in enumerate(self.model.capacity):
            use = self.model.demand[self.row, column] * self.level
            least = use - abs(use) * np.where(self.discrete[self.row], _FIXED_DEMAND, _FREE_LEVEL)
            # Whole numbers, because a running sum of floats would drift.
            shift = 200 - math.frexp(abs(use).max())[1]
            changes = np.ldexp(np.where(starts, least[pieces], -least[pieces]), shift)
            totals = np.ldexp(np.array(list(map(float, accumulate(map(int, changes.tolist()))))), -shift)
            moments = np.union1d(times, profile.starts[profile.starts >= times[0]])
            held = totals[np.searchsorted(times, moments, side="right") - 1]
            lasts = np.append(moments[1:], np.inf) * (1 - 3 * _TIME) > moments
            for index in marked((held > profile.at(moments)) & lasts):
                moment = moments[index]
                holders = np.flatnonzero((self.inner_begin <= moment) & (moment < self.inner_end))
                total, holders = use[holders].sum(), holders[use[holders] > 0]
                flaw = (
                    f"brings the use of {self.model.resource_name(column)} to {total:.15g}, "
                    f"above its capacity of {profile.at(moment):.15g},"
                )
                self.fail("capacity", self.row[holders[np.argmax(self.begin[holders])]], flaw, moment)

    def allocations(self) -> None:
        model = self.model
        if model.allocations is None and model.admissible is None:
            return
        row_of = {activity: row for row, activity in enumerate(model.activities)}
        for start, end, levels in self.schedule.intervals:
            if not levels or not _later(float(end), float(start)):
                continue
            rows, given = [row_of[activity] for activity in levels], np.array(list(levels.values()), float)
            flaw = f"runs in the allocation {dict(levels)!r}, which is not"
            if model.allocations is not None:
                matches = np.isclose(model.allocations[:, rows], given, rtol=1e-12, atol=0)
                if not matches.all(axis=1).any():
                    self.fail("allocations", rows[0], f"{flaw} listed,", start)
            lowered = given * np.where(self.discrete[rows], 1, 1 - _FREE_LEVEL)
            allocation = dict.fromkeys(model.activities, 0.0) | dict(zip(levels, lowered.tolist(), strict=True))
            if model.admissible is not None and not model.admissible(allocation):
                self.fail("admissible", rows[0], f"{flaw} admissible,", start)

    def work(self) -> None:
        model = self.model
        speed = self.level ** model.exponent[self.row]
        for row, run in self.own_pieces(present(model.speed)):
            given, levels = model.speed[row], self.level[run].tolist()
            speed[run] = [float(given(u)) for u in levels] if callable(given) else np.interp(levels, *given.T)
        effective_time = model.efficiency[self.row] * (self.end - self.begin)
        for row, run in self.own_pieces(present(model.efficiency_profile)):
            steps = model.efficiency_profile[row]
            ends = np.append(steps.starts[1:], np.inf)
            overlap = np.minimum(self.end[run, None], ends) - np.maximum(self.begin[run, None], steps.starts)
            effective_time[run] = np.maximum(overlap, 0) @ steps.values
        size, needed = len(model), self.needed_work()
        drift = np.where(needed > 0, model.drift, 0)
        drifted = drift * (np.where(drift < 0, float(self.schedule.makespan), self.finish) - model.release)
        done = np.bincount(self.row, speed * effective_time, size) + drifted
        blur = np.bincount(self.row, speed * model.efficiency[self.row] * self.end, size) + abs(drift) * self.finish
        slack = _WORK * (needed + abs(drifted)) + _TIME * blur
        # A supplier may have to run on, and work that decays may have to get ahead.
        may_overshoot = (drift < 0) | (model.demand < 0).any(axis=1)
        for row in marked((done < needed - slack) | ((done > needed + slack) & ~may_overshoot)):
            flaw = f"has done {figure(done[row])} of {figure(needed[row])} when it finishes"
            self.fail("duration" if model.fixed[row] else "work", row, flaw, self.finish[row])

    def needed_work(self) -> Array:
        """The work, measured in progress before the state factor."""
        model, needed = self.model, self.model.work.copy()
        for row, factor in enumerate(model.state_factor.tolist()):
            if factor is not None and needed[row]:
                from scipy.integrate import quad

                if model.drift[row]:
                    raise refuse_mix(f"{model.name(row)}: state_factor", "drift")
                needed[row] = quad(
                    lambda done, factor=factor: 1 / float(factor(done)),
                    0,
                    needed[row],
                    epsabs=0,
                    epsrel=1e-10,
                    limit=2000,
                    points=needed[row] * np.arange(1, 20) / 20,
                    full_output=True,
                )[0]
        return needed

    def unbroken(self) -> None:
        for piece in marked(self.follows):
            flaw = "stops" if self.begin[piece] > self.end[piece - 1] else "changes its level"
            self.fail("no interruptions", self.row[piece], flaw, self.end[piece - 1])

    def totals(self) -> None:
        last, stated = self.finish.max(initial=0), float(self.schedule.makespan)
        # Events have no stated times, so one may come later than it must.
        early = stated < last * (1 - 1e-12)
        if early or (stated > last * (1 + 1e-12) and len(self.model) == len(self.model.activities)):
            raise InvalidSchedule(f"makespan: it is given as {figure(stated)}, but all ends at time {figure(last)}")
        if self.schedule.lower_bound > stated * (1 + 1e-12):
            raise InvalidSchedule(f"lower_bound: {figure(self.schedule.lower_bound)} is above the makespan")
