"""Every rule of a model, checked on the arrays of a schedule in near-linear time.

Users reach it through `check_schedule`, and no schedule leaves the solvers without it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np

from nx_burkov.errors import InvalidSchedule
from nx_burkov.model.calendars import kinds_of, working_time
from nx_burkov.model.links import Links
from nx_burkov.model.model import Model, present
from nx_burkov.model.open_times import ALWAYS, WorkingTime
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.precedence import topological_order
from nx_burkov.schedule.run_rules import first_broken_run_rule
from nx_burkov.schedule.sweeps import first_intrusion, integrals, minima, running_totals
from nx_burkov.schedule.tables import Record
from nx_burkov.schedule.workshop import breaches
from nx_burkov.support.arrays import Array, addresses, groups, marked, neighbour_lists
from nx_burkov.support.checked_numbers import figure

# All relative. Free levels come from equations; fixed demands only suffer the rounding of their sum.
_TIME, _WORK, _FREE_LEVEL, _FIXED_DEMAND = 1e-14, 2e-7, 1e-9, 4e-14


def _later(time: Any, other: Any) -> Any:
    return time * (1 - _TIME) > other


class Audit:
    """Each method raises `InvalidSchedule` for the first breach of its rules."""

    def __init__(self, model: Model, pieces: Pieces, start: Array, finish: Array, paused: WorkingTime | None) -> None:
        """The pieces are sorted, and reach across the pauses of `paused`. Every row has a start and a finish."""
        self.model, self.start, self.finish = model, start, finish
        pieces = Pieces(
            pieces.row, *(own.astype(float, copy=False) for own in (pieces.start, pieces.end, pieces.level))
        )
        self.given, self.until = pieces, float(max(finish.max(initial=0), pieces.end.max(initial=0)))
        self.working = working_time(model.calendar, self.until) if present(model.calendar).any() else None
        self.trusts_pauses = paused is not None and self.working is not None and paused.agrees_with(self.working)
        if not self.trusts_pauses:
            self.given = pieces.in_open_time(paused)
        self.runs = self.given if self.working is None else self.given.across_pauses(self.working)
        # With one calendar for all, it is enough to overlook the times at which that is closed.
        shared = None if self.working is None or model.has_own_profiles else self.working.shared_by(pieces.row)
        self.clock = ALWAYS if shared is None else shared
        held = self.runs.in_open_time(self.working) if shared is None else self.runs
        self.row, self.begin, self.end, self.level = held.row, held.start, held.end, held.level
        self.discrete = model.fixed | present(model.levels)
        # Slightly shortened, so that an overlap made of rounding alone is none.
        self.inner_begin, self.inner_end = self.begin * (1 + _TIME), self.end * (1 - _TIME)
        self.lasting = np.flatnonzero(self.inner_begin < self.inner_end)

    @staticmethod
    def of(model: Model, record: Record, events: Array | None = None) -> Audit:
        """A record holds no times for events, so each is as early as it may be, unless `events` has them."""
        shown = len(model.activities)
        later = model.release[shown:] if events is None else events
        start, finish = (np.concatenate([own, later]).astype(float) for own in (record.start, record.finish))
        audit = Audit(model, record.pieces, start, finish, record.setting.working)
        if events is None and len(later):
            audit.place_events()
        return audit

    def everything(self, needed: Array, record: Record) -> None:
        """`needed` is the work of each row, measured in progress before its state factor."""
        self.pieces()
        self.levels()
        self.windows()
        self.precedence()
        self.conflicts()
        self.capacity()
        self.allocations()
        self.work(needed, float(record.makespan))
        self.interruptions()
        self.budget()
        self.workshop()
        self.totals(record)

    def fail(self, rule: str, row: int, flaw: str, time: float) -> NoReturn:
        raise InvalidSchedule(f"{rule}: {self.model.name(row)} {flaw} at time {self.model.scale.text(time)}")

    def each_piece(self, pieces: Pieces, broken: Array, rule: str, flaw: Callable[[int], str]) -> None:
        if broken.any():
            piece = int(np.argmin(np.where(broken, pieces.start, np.inf)))
            self.fail(rule, pieces.row[piece], flaw(piece), pieces.start[piece])

    def by_value(self, column: Array) -> Iterator[tuple[Any, Array]]:
        """Each object in a column of the model, with the pieces of the rows that have it."""
        pieces = np.flatnonzero(present(column)[self.row])
        for group in groups(addresses(column[self.row[pieces]])):
            yield column[self.row[pieces[group[0]]]], pieces[group]

    def pieces(self) -> None:
        given = self.given
        row, begin, end = given.row, given.start, given.end
        unreal = ~(np.isfinite(begin) & np.isfinite(end) & np.isfinite(given.level))
        overlaps = np.append(False, (row[1:] == row[:-1]) & _later(end[:-1], begin[1:]))[: len(row)]
        outside = _later(self.start[row], begin) | _later(end, self.finish[row])
        self.each_piece(given, unreal, "pieces", lambda _: "has a piece that is not finite")
        self.each_piece(given, begin < 0, "pieces", lambda _: "starts before time 0,")
        self.each_piece(given, end <= begin, "pieces", lambda _: "has a piece of no length")
        self.each_piece(given, given.level <= 0, "pieces", lambda _: "has a piece without a positive level")
        self.each_piece(given, overlaps, "pieces", lambda _: "runs twice over")
        self.each_piece(given, outside, "pieces", lambda _: "runs outside its stated start and finish")
        for own in marked(_later(self.start, self.finish)):
            self.fail("pieces", own, "finishes before it starts", self.start[own])
        if self.working is not None and not self.trusts_pauses:
            closed = end - begin - self.working.open_time(row, begin, end) > 2 * _TIME * end
            self.each_piece(given, closed, "calendar", lambda _: "works while its calendar is closed, in its piece")

    def levels(self) -> None:
        model, level, held = self.model, self.level, Pieces(self.row, self.begin, self.end, self.level)
        wrong = model.fixed[self.row] & (level != 1)
        for allowed, own in self.by_value(model.levels):
            wrong[own] = ~(abs(level[own, None] - allowed) <= 1e-12 * allowed).any(axis=1)
        self.each_piece(held, wrong, "levels", lambda piece: f"may not run at level {figure(level[piece])}, as it does")
        cap = model.max_level[self.row]
        for profile, own in self.by_value(model.max_level_profile):
            cap[own] = minima(profile, self.inner_begin[own], self.inner_end[own])
        self.each_piece(
            held,
            level > cap * (1 + _FREE_LEVEL),
            "max_level",
            lambda piece: f"runs at level {figure(level[piece])}, above {figure(cap[piece])}, in its piece",
        )

    def windows(self) -> None:
        for row in marked(_later(self.model.release, self.start)):
            self.fail(
                "release",
                row,
                f"is released at {self.model.scale.text(self.model.release[row])} but starts",
                self.start[row],
            )
        for row in marked(_later(self.finish, self.model.deadline * (1 + _TIME))):
            flaw = f"has deadline {self.model.scale.text(self.model.deadline[row])} but finishes"
            self.fail("deadline", row, flaw, self.finish[row])

    def place_events(self) -> None:
        links, shown = self.model.all_links, len(self.model.activities)
        entering = neighbour_lists(len(self.model), np.c_[links.ends[:, 1], np.arange(len(links))])
        sources, lags, calendars = links.ends[:, 0].tolist(), links.lag.tolist(), links.calendar.tolist()
        starts, times, from_finish = self.start.tolist(), self.finish.tolist(), links.finishes[:, 0].tolist()
        for event in (row for row in topological_order(len(self.model), links.ends) if row >= shown):
            for link in entering[event]:
                moment = (times if from_finish[link] or sources[link] >= shown else starts)[sources[link]]
                reached = moment + lags[link]
                if calendars[link] is not None:
                    reached = float(self.asked(links[[link]], np.array([moment]))[0])
                times[event] = max(times[event], reached)
        self.start[shown:] = self.finish[shown:] = times[shown:]

    @staticmethod
    def asked(links: Links, sources: Array) -> Array:
        """The moment that each link asks for, given that of its source."""
        asked, (calendars, kind) = sources + links.lag, kinds_of(links.calendar)
        for own in groups(kind):
            if (calendar := calendars[kind[own[0]]]) is not None:
                clock = calendar.holding(max(links.lag[own].max(), 0), sources[own].max())
                asked[own] = clock.after_lag(sources[own], links.lag[own], links.is_maximum[own])
        return asked

    def precedence(self) -> None:
        model, links = self.model, self.model.links
        before, after = model.arcs.T
        for arc in marked(_later(self.finish[before], self.start[after])):
            ready = model.scale.text(self.finish[before[arc]])
            flaw = f"must wait for {model.name(before[arc])} until {ready} but starts"
            self.fail("precedence", after[arc], flaw, self.start[after[arc]])
        if not len(links):
            return
        # A link counts the first and the last moment of work, whatever is stated.
        sources, targets = links.moments(*self.runs.spans(self.start, self.finish)).T
        asked = self.asked(links, sources)
        rounding = _TIME * (np.maximum(sources, targets) + abs(links.lag))
        for link in marked(asked - targets > rounding):
            source, target = links.ends[link]
            calendar = model.calendar[target]
            if links.finishes[link, 1] and not links.is_maximum[link] and calendar and asked[link] < np.inf:
                between = calendar.open_times(asked[link]).worked([targets[link], asked[link]])
                if between[1] - between[0] <= rounding[link]:
                    continue
            self.fail_link(link, source, target, asked[link], sources[link], targets[link])

    def fail_link(self, link: int, source: int, target: int, asked: float, source_time: float, time: float) -> NoReturn:
        links, name = self.model.links, self.model.name
        does_source, does_target = ("finishes" if own else "starts" for own in links.finishes[link])
        if links.is_maximum[link]:
            flaw = (
                f"may follow {name(target)}, which {does_target} at {self.model.scale.text(time)}, by at most "
                f"{figure(-links.lag[link])} ({links.code(link)}) but {does_source}"
            )
            self.fail("max_lag", source, flaw, source_time)
        kind = "" if links.code(link) == "FS" else f" ({links.code(link)})"
        flaw = f"must wait for {name(source)}{kind} until {self.model.scale.text(asked)} but {does_target}"
        self.fail("precedence", target, flaw, time)

    def conflicts(self) -> None:
        model, own = self.model, self.lasting
        pairs = np.concatenate([model.conflicts, model.conflicts[:, ::-1]])
        row, begin = self.row[own], self.inner_begin[own]
        if len(pairs) and (
            clash := first_intrusion(row, begin, begin, self.inner_end[own], pairs, np.zeros(len(pairs)))
        ):
            self.fail(
                "conflict", row[clash[0]], f"runs together with {model.name(row[clash[1]])}", self.begin[own[clash[0]]]
            )
        self.changeovers()

    def changeovers(self) -> None:
        changeovers = self.model.changeovers
        if not len(changeovers):
            return
        runs = self.runs.merged(across_levels=True)
        begin, gaps = runs.start * (1 + _TIME), changeovers.lag * (1 - _TIME)
        if clash := first_intrusion(runs.row, begin, begin, runs.end * (1 - _TIME), changeovers.ends, gaps):
            second, first = runs.row[list(clash)]
            gap = changeovers.lag[(changeovers.ends == [first, second]).all(axis=1)].max()
            stop = self.model.scale.text(runs.end[clash[1]])
            flaw = f"needs {figure(gap)} after {self.model.name(first)} stops at {stop}, but runs"
            self.fail("changeover", second, flaw, runs.start[clash[0]])

    def capacity(self) -> None:
        for column, profile in enumerate(self.model.capacity):
            own = self.lasting[self.model.demand[self.row[self.lasting], column] != 0]
            row, begin, end = self.row[own], self.inner_begin[own], self.inner_end[own]
            use = self.model.demand[row, column] * self.level[own]
            totals = running_totals(
                begin, end, use - abs(use) * np.where(self.discrete[row], _FIXED_DEMAND, _FREE_LEVEL)
            )
            moments = np.union1d(totals.starts, profile.starts) if profile.varies else totals.starts
            over = np.flatnonzero((totals.at(moments) if profile.varies else totals.values) > profile.at(moments))
            since, until = moments[over], np.append(moments[1:], self.until)[over]
            lasts = self.clock.worked(until) - self.clock.worked(since) > 3 * _TIME * until
            for moment in since[lasts][:1]:
                holders = np.flatnonzero((begin <= moment) & (moment < end))
                total, holders = use[holders].sum(), holders[use[holders] > 0]
                flaw = (
                    f"brings the use of {self.model.resource_name(column)} to {total:.15g}, "
                    f"above its capacity of {profile.at(moment):.15g},"
                )
                self.fail("capacity", row[holders[np.argmax(begin[holders])]], flaw, moment)

    def allocations(self) -> None:
        model = self.model
        if model.unlisted:
            return
        held = Pieces(self.row, self.begin, self.end, self.level)
        times = np.unique(np.concatenate([held.start, held.end]))
        piece, gap = held.cut(times)
        lasts = np.diff(self.clock.worked(times)) > _TIME * times[1:]
        for index, (first, last) in enumerate(pairwise(np.searchsorted(gap, np.arange(len(times))).tolist())):
            if first == last or not lasts[index]:
                continue
            rows, given = held.row[piece[first:last]], held.level[piece[first:last]]
            ids = model.ids[rows].tolist()
            flaw = f"runs in the allocation {dict(zip(ids, given.tolist(), strict=True))!r}, which is not"
            if model.allocations is not None:
                matches = np.isclose(model.allocations[:, rows], given, rtol=1e-12, atol=0)
                if not matches.all(axis=1).any():
                    self.fail("allocations", rows[0], f"{flaw} listed,", times[index])
            lowered = given * np.where(self.discrete[rows], 1, 1 - _FREE_LEVEL)
            allocation = dict.fromkeys(model.activities, 0.0) | dict(zip(ids, lowered.tolist(), strict=True))
            if model.admissible is not None and not model.admissible(allocation):
                self.fail("admissible", rows[0], f"{flaw} admissible,", times[index])

    def work(self, needed: Array, makespan: float) -> None:
        model, size = self.model, len(self.model)
        speed = self.level ** model.exponent[self.row]
        for given, own in self.by_value(model.speed):
            levels, same = np.unique(self.level[own], return_inverse=True)
            speeds = [float(given(u)) for u in levels.tolist()] if callable(given) else np.interp(levels, *given.T)
            speed[own] = np.array(speeds)[same]
        worked = (
            self.end - self.begin
            if self.clock is ALWAYS
            else self.clock.worked(self.end) - self.clock.worked(self.begin)
        )
        effective_time = model.efficiency[self.row] * worked
        for profile, own in self.by_value(model.efficiency_profile):
            effective_time[own] = integrals(profile, self.begin[own], self.end[own])
        drift = np.where(needed > 0, model.drift, 0)
        drifted = drift * self.drifting_time(np.where(drift < 0, makespan, self.finish))
        done = np.bincount(self.row, speed * effective_time, size) + drifted
        rounding_error = (
            np.bincount(self.row, speed * model.efficiency[self.row] * self.end, size) + abs(drift) * self.finish
        )
        slack = _WORK * (needed + abs(drifted)) + _TIME * rounding_error
        # A supplier may have to run on, and work that decays may have to get ahead.
        may_overshoot = (drift < 0) | (model.demand < 0).any(axis=1)
        for row in marked((done < needed - slack) | ((done > needed + slack) & ~may_overshoot)):
            flaw = f"has done {figure(done[row])} of {figure(needed[row])} when it finishes"
            self.fail("duration" if model.fixed[row] else "work", row, flaw, self.finish[row])

    def drifting_time(self, until: Array) -> Array:
        if self.working is None or not self.model.drift.any():
            return np.asarray(until - self.model.release)
        return self.working.open_time(np.arange(len(self.model)), self.model.release, until)

    def interruptions(self) -> None:
        if self.model.limits_runs and (breach := first_broken_run_rule(self.model, self.runs, self.working)):
            self.fail(*breach)

    def workshop(self) -> None:
        if self.model.has_workshop_rules:
            for breach in breaches(self.model, *self.runs.spans(self.start, self.finish)):
                self.fail(*breach)

    def budget(self) -> None:
        allowance = self.model.allowance
        for column in marked(allowance.shortfall):
            used, limit = figure(allowance.used[column]), figure(allowance.limit[column])
            raise InvalidSchedule(f"budget: {used} of {allowance.names[column]!r} is consumed, above its {limit}")

    def totals(self, record: Record) -> None:
        last, stated = self.finish.max(initial=0), float(record.makespan)
        # Events have no stated times, so one may come later than it must.
        early = not stated >= last * (1 - 1e-12)
        if early or (stated > last * (1 + 1e-12) and len(self.model) == len(self.model.activities)):
            raise InvalidSchedule(f"makespan: it is given as {figure(stated)}, but all ends at time {figure(last)}")
        if _later(last, self.model.horizon * (1 + _TIME)):
            flaw = f"must end by {self.model.scale.text(self.model.horizon, finish=True)} but finishes"
            self.fail("horizon", int(self.finish.argmax()), flaw, last)
        if record.lower_bound > stated * (1 + 1e-12):
            raise InvalidSchedule(f"lower_bound: {figure(record.lower_bound)} is above the makespan")
