"""A schedule's result in a planner's words, and the conditions under which its bound holds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.open_times import OpenTimes
from nx_burkov.model.work_week import WEEKDAYS
from nx_burkov.model.zones import first_change, zone_text
from nx_burkov.reading.calendars import open_times_of
from nx_burkov.schedule.display import headline, moment_text, printable, status
from nx_burkov.schedule.tables import Aim, Record, Setting
from nx_burkov.support.checked_numbers import figure

_MOST_NAMED = 8


def rules_in_words(model: Model) -> tuple[str, ...]:
    """What limits a schedule besides links, time windows, capacities and calendars."""
    shown = slice(len(model.activities))
    most, min_run = (own[shown][model.lasting[shown]] for own in (model.max_interruptions, model.min_run))
    total, rules = model.total_interruptions, []
    if len(most) and not most.any():
        rules.append("no interruptions")
    else:
        rules += [at_most_interruptions(total)] if total < np.inf else []
        rules += [f"{count:,} of the activities never interrupted"] if (count := int((most == 0).sum())) else []
        rules += ["the activities' own limits on interruptions"] if ((most > 0) & (most < total)).any() else []
        if min_run.any():
            rules.append("a least length of runs" if np.ptp(min_run) else f"runs of at least {figure(min_run[0])}")
    if step := model.time_step.max(initial=0):
        rules.append(f"a time step of {figure(step)}")
    if budgets := list(zip(model.allowance.names, model.allowance.limit, strict=True)):
        rules.append("a budget of " + _listed(f"{name} {figure(limit)}" for name, limit in budgets))
    if model.machines:
        rules.append("the setups on " + _listed(str(model.resources[own.column]) for own in model.machines))
    if len(model.skills):
        rules.append("the skills that are given")
    if len(model.stocks):
        rules.append("the stocks of " + _listed(map(str, model.stocks.names)))
    if count := int((model.within_shift & model.lasting).sum()):
        rules.append(f"{count:,} of the activities within one shift")
    if model.horizon < np.inf:
        rules.append(f"a horizon of {model.scale.text(model.horizon, finish=True)}")
    if not model.unlisted:
        rules.append("only the allocations that are allowed")
    return tuple(rules)


def at_most_interruptions(count: float) -> str:
    return f"at most {figure(count)} interruption{'s' * (count != 1)} in all" if count else "no interruptions"


def outcome(record: Record) -> str:
    """One line: with dates, the end and the working time come first."""
    if record.setting.scale.start is None:
        return headline(record)
    values = "".join(f"{printable(own.name)} {figure(own.value)}, " for own in record.aims if own.name != "makespan")
    return f"ends {day_text(record, record.makespan)}, after {duration_text(record)}; {values}{status(record)}"


def tradeoff_aims(record: Record) -> tuple[Aim, Aim]:
    """The two that a schedule of a trade-off stands for."""
    if len(record.aims) >= 2:
        return record.aims[0], record.aims[1]
    first = record.aims[0] if record.aims else Aim("interruptions", record.interruptions, 0)
    return first, Aim("makespan", record.makespan, record.lower_bound)


def day_text(record: Record, time: float, *, finish: bool = True) -> str:
    text = moment_text(record, time, finish=finish)
    return f"{WEEKDAYS[date.fromisoformat(text[:10]).weekday()].title()} {text}"


def duration_text(record: Record, since: float | None = None) -> str:
    """Up to the end, by default from the first start. It is working time if the plan has any calendar."""
    setting, end = record.setting, float(record.makespan)
    if since is None:
        since = 0.0 if setting.scale.start is None else float(record.start.min(initial=end))
    clock = _working_clock(record)
    length = end - since if clock is None else float(np.diff(clock.worked([since, end]))[0])
    unit = setting.unit_name or "units of time"
    return f"{figure(length)} {'working ' * (clock is not None)}{unit.removesuffix('s') if length == 1 else unit}"


def _working_clock(record: Record) -> OpenTimes | None:
    """The project's calendar; without one, the time in which any of the activities may work."""
    setting, working = record.setting, record.setting.working
    if setting.stated_calendars and setting.stated_calendars[0]:
        return open_times_of(setting.stated_calendars[0], setting.scale, float(record.makespan))
    if working is None or not len(record.pieces):
        return None
    clock = OpenTimes.union([working.of_kind(kind) for kind in np.unique(working.kind[record.pieces.row])])
    return None if clock.total == np.inf else clock


def claim(record: Record) -> str:
    """What the bound says, and for which capacities, calendars and rules."""
    setting = record.setting
    if record.aims:
        said = _claim_of_aims(record)
    elif record.optimal:
        said = "No schedule is shorter"
    elif setting.scale.start is None:
        said = f"No schedule is shorter than {figure(record.lower_bound)}"
    else:
        said = f"No schedule ends before {day_text(record, record.lower_bound)}"
    rules = ["the rules that it was made under, which it has not saved"] if setting.rules is None else setting.rules
    return f"{said} with {all_of([*_capacities(setting), *_calendars(setting), *(rules or ['any interruptions'])])}."


def all_of(conditions: Sequence[str]) -> str:
    """With semicolons, since a condition may hold commas."""
    *others, last = conditions
    return f"{'; '.join(others)}{';' * (len(others) > 1)} and {last}" if others else last


def _claim_of_aims(record: Record) -> str:
    first, *others = (f"{own.name} below {figure(own.lower_bound)}" for own in record.aims)
    if record.aims_are_peers:
        return f"No schedule that is as good in the other aim has {first} or {others[0]},"
    return (
        f"No schedule has {first}"
        + "".join(f", and none that is as good in that has {own}" for own in others)
        + "," * bool(others)
    )


def _capacities(setting: Setting) -> list[str]:
    def amount(steps: list[tuple[float, float]]) -> str:
        low, high = min(own for _, own in steps), max(own for _, own in steps)
        return figure(low) if low == high else f"{figure(low)} to {figure(high)}"

    named = zip(setting.resources, setting.capacity, strict=True)
    limited = [(name, amount(steps)) for name, steps in named if any(own < np.inf for _, own in steps)]
    if not limited:
        return ["no limit on resources"]
    return [f"a capacity of {_listed(own if name is None else f'{name} {own}' for name, own in limited)}"]


def _calendars(setting: Setting) -> list[str]:
    project = setting.stated_calendars[0] if setting.stated_calendars else {}
    has_others = setting.working is not None and len(setting.working.calendars) > bool(project)
    others = ["the calendars of resources and activities"] * has_others
    return [f"the calendar {calendar_text(project)}", *others] if project else others


def calendar_text(calendar: Mapping[str, Any]) -> str:
    """From the form in which a schedule keeps it."""
    days = calendar.get("days", WEEKDAYS)
    first = WEEKDAYS.index(days[0]) if days else 0
    in_a_row = len(days) > 2 and list(days) == list(WEEKDAYS[first : first + len(days)])
    week = f"{days[0]}-{days[-1]}" if in_a_row else ",".join(days)
    hours = ",".join(map("-".join, calendar.get("hours", ())))
    further = " and ".join(key for key in ("holidays", "exceptions") if key in calendar)
    rota = "{on} days on and {off} off".format(**calendar["cycle"]) if "cycle" in calendar else ""
    return " ".join(filter(None, [week, hours, rota, further and f"(with {further})"]))


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)


def clock_change(record: Record) -> str | None:
    """A remark, if the clocks change during a plan that has a time zone."""
    scale = record.setting.scale
    if scale.start is None or (day := first_change(scale.start, scale.dates([record.makespan])[0])) is None:
        return None
    return (
        f"the clocks of {zone_text(scale.start)} change on {day}, during the plan. Its times are wall-clock, so what "
        "runs across the change really gets more or less time; give the start_date in UTC to count true hours"
    )
