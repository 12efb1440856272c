"""What remains of a plan at the status date, as a model with the same rows.

An activity that is done becomes a milestone at its finish, and one that has begun becomes what is left of it. Links
from history become releases. An activity that may not be interrupted gets a deadline that lets it do nothing but go on
at once.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.errors import refuse_mix
from nx_burkov.model.calendars import kinds_of, working_time
from nx_burkov.model.limits import with_limits
from nx_burkov.model.links import Links
from nx_burkov.model.model import Event, History, Model, objects, only_where, present
from nx_burkov.model.open_times import ALWAYS, without_noise
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.model.time_network import earliest_times
from nx_burkov.schedule.audit import Audit
from nx_burkov.schedule.replanning.past import Past
from nx_burkov.schedule.replanning.workshop import with_machines_set_up, with_stocks_left
from nx_burkov.schedule.sweeps import running_totals
from nx_burkov.schedule.tables import has_moved
from nx_burkov.support.arrays import Array, groups, marked
from nx_burkov.support.checked_numbers import figure

_ROUNDING = 1e-13


def remainder_of(stated: Model) -> Model:
    """`stated` has actuals."""
    assert stated.actuals is not None
    if stated.special_feature is not None:
        raise refuse_mix(stated.special_feature, "now")
    return _Remainder(Past(stated, stated.actuals, stated.earlier), stated.actuals.retained_logic).model()


class _Remainder:
    def __init__(self, past: Past, retained_logic: bool) -> None:
        self._past, self._whole, self._retained_logic = past, past.model, retained_logic
        self._remarks, links = list(past.remarks), past.model.all_links
        begun = past.is_done if retained_logic else past.has_begun
        self._links, self._is_history = links, np.where(links.finishes, past.is_done[links.ends], begun[links.ends])
        """For both ends of each link."""
        self._moments = links.moments(past.start, past.finish)
        self._stopped = past.pieces.spans(past.start, past.start)[1]
        self._release = self._releases()
        self._goes_on = past.is_running & self._whole.unbroken & ~self._waits()
        if self._whole.crews_have_calendars:  # without its crew, nothing tells when it would end
            self._goes_on &= ~present(self._whole.needs)

    def model(self) -> Model:
        model = self._with_links(self._rows())
        rows, ends = np.flatnonzero(self._goes_on), self._past.finish.copy()
        ends[rows] = self._ends_of(rows, model)
        deadline, model = model.deadline, self._going_on(model, rows, ends[rows])
        model = with_machines_set_up(with_stocks_left(model, self._past), self._past, ends)
        history = self._history(model, deadline)
        return replace(model, history=history, actuals=None, remarks=(*model.remarks, *self._remarks))

    def _releases(self) -> Array:
        past, whole, links = self._past, self._whole, self._links
        is_activity = np.arange(len(whole)) < len(whole.activities)
        release = np.maximum(whole.release * (self._retained_logic | ~past.has_begun), past.now * is_activity)
        settled = self._is_history[:, 0] & ~self._is_history[:, 1] & ~links.finishes[:, 1]
        np.maximum.at(release, links.ends[settled, 1], Audit.asked(links[settled], self._moments[settled, 0]))
        (source, target), lag = whole.changeovers.ends.T, whole.changeovers.lag
        after = past.has_begun[source] & (whole.work[source] > 0) & whole.lasting[target] & ~past.has_begun[target]
        np.maximum.at(release, target[after], self._stopped[source[after]] + lag[after])
        return np.where(past.is_done, past.finish, release)

    def _waits(self) -> Array:
        """Marks for the started activities that retained logic may hold up."""
        waits, open_links = self._release > self._past.now, self._links[~self._is_history.any(axis=1)]
        waits[open_links.ends[:, 1]] = waits[open_links.ends[open_links.is_maximum, 0]] = True
        if self._retained_logic and len(rows := np.flatnonzero(waits & self._past.is_running)):
            closed = working_time(self._whole.calendar, self._release[rows].max())
            is_linked = np.isin(rows, open_links.ends[:, 1]) | np.isin(rows, open_links.ends[open_links.is_maximum, 0])
            waits[rows] = is_linked | (closed.open_time(rows, rows * 0.0 + self._past.now, self._release[rows]) > 0)
        return waits & self._retained_logic

    def _rows(self) -> Model:
        past, whole, is_left = self._past, self._whole, ~self._past.is_done
        is_event = np.arange(len(whole)) >= len(whole.activities)
        deadline = np.where(past.is_done | (is_event & (whole.deadline < self._release)), np.inf, whole.deadline)
        kept = is_left[whole.conflicts].all(axis=1) & ~self._goes_on[whole.conflicts].all(axis=1)
        pairs = whole.changeovers.ends
        levels = only_where(is_left, whole.levels)
        for row in marked(self._goes_on & ~whole.fixed):
            levels[row] = past.level[[row]]
        of_objects = (
            "needs",
            "speed",
            "state_factor",
            "calendar",
            "max_level_profile",
            "efficiency_profile",
            "milestone_at",
        )
        return replace(
            whole,
            **{name: only_where(is_left, getattr(whole, name)) for name in of_objects},  # type: ignore[arg-type]
            work=np.where(past.has_begun, without_noise(past.left, _ROUNDING * (past.left + past.now)), whole.work),
            fixed=whole.fixed | past.is_done,
            levels=levels,
            demand=whole.demand * is_left[:, None],
            release=self._release,
            deadline=np.where(past.is_done & (whole.early_weight > 0), past.finish, deadline),
            time_step=whole.time_step * (is_left & ~self._goes_on),
            within_shift=whole.within_shift & ~past.has_begun,
            as_late_as_possible=whole.as_late_as_possible & ~past.has_begun,
            previous_start=np.where(past.has_begun, np.nan, whole.previous_start),
            conflicts=whole.conflicts[kept],
            changeovers=whole.changeovers[is_left[pairs].all(axis=1) & ~self._goes_on[pairs].all(axis=1)],
        )

    def _with_links(self, model: Model) -> Model:
        """A link that still binds a finish, or bounds a wait, gets an event in place of its end in history."""
        links, (from_history, to_history) = self._links, self._is_history.T
        binds = (from_history & ~to_history & links.finishes[:, 1]) | (to_history & ~from_history & links.is_maximum)
        side, ends = to_history[binds] * 1, links.ends.copy()
        times, owners = self._moments[binds, side], ends[binds, side]
        events = Model.plain(
            times * 0,
            resources=model.resources,
            ids=objects([Event(own) for own in model.ids[owners].tolist()]),
            release=times,
            deadline=np.where(side, times, np.inf),
        )
        ends[binds, side] = len(model) + np.arange(len(events))
        links, model = replace(links, ends=ends), model.extended(events)
        is_open = ~from_history & ~to_history
        is_arc = np.arange(len(links)) < len(model.arcs)
        is_fixed = to_history | np.append(self._goes_on, np.zeros(len(events), bool))[ends[:, 1]]
        model = replace(model, arcs=ends[is_arc & is_open], links=links[~is_arc & (is_open | binds) & ~is_fixed])
        return self._with_those_in_reach(model, links[(is_open | binds) & is_fixed])

    def _with_those_in_reach(self, model: Model, links: Links) -> Model:
        """These links end at a moment that nothing can change. One that even the earliest times break is history."""
        if not len(links):
            return model
        is_kept = np.zeros(len(links), bool)
        with suppress(nx.NetworkXUnfeasible):
            sources, targets = links.moments(*earliest_times(with_limits(model))).T
            is_kept = Audit.asked(links, sources) <= targets * (1 + _ROUNDING)
        for source, target in links.ends[~is_kept][:1].tolist():
            between = f"{model.name(source)} and {model.name(target)}"
            self._remarks.append(f"history has left links that cannot be kept, such as between {between}")
        return replace(model, links=Links.joined(model.links, links[is_kept]))

    def _going_on(self, model: Model, rows: Array, ends: Array) -> Model:
        """Where those that must go on overrun a capacity, it becomes just what they use."""
        if not len(rows):
            return model
        past, deadline, capacity = self._past, model.deadline.copy(), list(model.capacity)
        deadline[rows] = np.minimum(deadline[rows], ends)
        runs = Pieces(rows, ends * 0 + past.now, ends, past.level[rows])
        held = runs.in_open_time(working_time(model.calendar, ends.max()))
        for column, profile in enumerate(model.capacity):
            use = running_totals(held.start, held.end, model.demand[held.row, column] * held.level)
            times = np.union1d(use.starts, profile.starts)
            if (excess := use.at(times) - profile.at(times) * (1 + 1e-14)).max() > 0:
                capacity[column] = Profile.of(times, np.maximum(use.at(times), profile.at(times)))
                until = model.scale.text(np.append(times, np.inf)[np.flatnonzero(excess > 0)[-1] + 1], finish=True)
                self._remarks.append(
                    f"the work in progress overruns the capacity of {model.resource_name(column)} by "
                    f"{figure(round(excess.max(), 9))} until {until}; it goes on, and nothing joins it"
                )
        return replace(model, deadline=deadline, capacity=tuple(capacity))

    def _ends_of(self, rows: Array, model: Model) -> Array:
        now, length = self._past.now, model.work[rows] / self._past.speed[rows]
        (calendars, kind), ends = kinds_of(model.calendar[rows]), np.zeros(len(rows))
        for own in groups(kind):
            calendar = calendars[kind[own[0]]]
            for position in own[present(model.efficiency_profile[rows[own]])].tolist():
                length[position] = _working_time_under_profile(model, rows[position], now, length[position])
            clock = ALWAYS if calendar is None else calendar.holding(length[own].max(), now)
            ends[own] = clock.earliest(clock.worked(now) + length[own], _ROUNDING * now)
        return ends

    def _history(self, model: Model, deadline: Array) -> History:
        past, whole = self._past, self._whole
        has_worked = np.bincount(past.pieces.row, minlength=len(whole)) > 0
        working = working_time(whole.calendar, past.pieces.end.max(initial=past.now))
        worked = past.pieces.in_open_time(working)
        # What was done in closed time alone would not show at all.
        in_closed_time = past.is_done & has_worked & (np.bincount(worked.row, minlength=len(whole)) == 0)
        worked = Pieces.joined([worked, past.pieces[in_closed_time[past.pieces.row]]])
        held, runs = whole.demand[worked.row] * worked.level[:, None], past.pieces.merged(across_levels=True)
        peaks, hired = np.zeros(len(whole.resources)), np.full((len(whole.resources), 2), np.nan)
        for column in marked(held.any(axis=0) & bool(whole.counted & {"peak", "hire"})):
            own = worked[held[:, column] > 0]
            use = running_totals(own.start * (1 + 1e-14), own.end * (1 - 1e-14), held[held[:, column] > 0, column])
            peaks[column], hired[column] = use.peak, (own.start.min(), own.end.max())
        mode, counts = np.full(len(whole), -1), past.has_begun & ~np.isnan(whole.previous_start)
        mode[past.modes.owner] = past.modes.index
        moved = has_moved(whole.previous_start, past.start) | (
            (whole.previous_mode >= 0) & (mode >= 0) & (mode != whole.previous_mode)
        )
        values = {
            "flow_time": whole.weight @ (self._release - whole.release),
            "cost": held @ whole.rates_for("cost") @ (worked.end - worked.start),
            "interruptions": np.count_nonzero(runs.row[1:] == runs.row[:-1]),
            "moves": np.count_nonzero(moved & counts),
            "shift": abs(past.start - whole.previous_start)[counts].sum(),
        }
        return History(
            now=past.now,
            whole=replace(whole, calendar=only_where(~in_closed_time, whole.calendar), actuals=None),
            start=past.start,
            is_done=past.is_done,
            stopped=np.where(past.is_running & has_worked, self._stopped, np.nan),
            pieces=past.pieces,
            modes=past.modes,
            crews=past.crews,
            values={aim: float(value) for aim, value in values.items()},
            peaks=peaks,
            hired=hired,
            deadline=deadline,
            capacity=model.capacity,
            retained_logic=self._retained_logic,
        )


def _working_time_under_profile(model: Model, row: int, now: float, at_peak: float) -> float:
    """From `now` on, for work that takes so long at the activity's peak efficiency."""
    profile, calendar = model.efficiency_profile[row], model.calendar[row]
    begins, pace = np.maximum(profile.starts, now), profile.values / model.efficiency[row]
    worked = (ALWAYS if calendar is None else calendar.open_times(begins[-1] + 1)).worked(begins)
    done = np.append(0, np.cumsum(np.diff(worked) * pace[:-1]))
    step = int(np.searchsorted(done, at_peak)) - 1
    return float(worked[step] - worked[0] + (at_peak - done[step]) / (pace[step] or 1.0))
