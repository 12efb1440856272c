"""How far a model's calendars have to be unrolled, forwards or back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nx_burkov.model.calendars import Calendar, kinds_of, rules_of
from nx_burkov.model.crews import crew_calendars
from nx_burkov.model.model import Model, objects
from nx_burkov.model.periods import breakpoints
from nx_burkov.support.arrays import Array

GROWTH = 3
_LONGEST_CYCLE = 10_000  # weeks


def safe_horizon(model: Model, duration: Array) -> float:
    """If a model with calendars has a schedule with these durations, it has a best one that ends by then.

    Once all weeks are alike, a week in which nothing advances can be cut out; with a time step, as many weeks as
    make a whole number of steps. Holidays that cannot be listed never become alike, so those are looked up until each
    activity and lag has had its open time in turn. It does not hold where an activity needs a supplier beside it.
    """
    lengths = np.concatenate([duration, duration[model.modes.owner], abs(model.links.lag)])
    # Each activity may need the longest setup on every machine, and may get any of the calendars that crews have.
    further = [(own.calendar, own.times.max()) for own in model.machines for _ in range(len(model))]
    crewed = sorted(crew_calendars(model), key=lambda own: own.weekly or np.inf)
    staffed = duration[model.in_any_mode("needs")].tolist() if crewed else []
    further += [(crewed[0], own) for own in staffed] + [(own, sum(staffed)) for own in crewed[1:] if own.is_irregular]
    calendars, kind = kinds_of(np.append(model.all_calendars[: len(lengths)], objects([own for own, _ in further])))
    lengths = np.append(lengths, [own for _, own in further])
    rules = rules_of(model.all_calendars)
    weekly = np.array([(own and own.weekly) or rules[0].week for own in calendars])
    step = model.time_step.max(initial=0)
    cycle = Fraction(rules[0].week / step).limit_denominator(_LONGEST_CYCLE).denominator if step else 1
    weeks = cycle * (np.ceil(lengths / weekly[kind]).sum() + np.count_nonzero(lengths) + 1)
    settled = max(breakpoints(model)[-1], model.last_wanted, *(rule.regular_from for rule in rules))
    until = float(min(settled + weeks * rules[0].week + model.changeovers.lag.sum(), rules[0].end_of_dates))
    for calendar, work in zip(calendars, np.bincount(kind, lengths), strict=True):
        if calendar and calendar.is_irregular:
            until = max(until, calendar.holding(work, until).closes.max(initial=0))
    return until


def horizons(model: Model, duration: Array, first: float) -> Iterator[float]:
    """Ever later times to unroll the calendars to, from about `first` up to the safe one."""
    if not model.has_calendars:
        yield np.inf
        return
    safe = safe_horizon(model, duration)
    until = first + rules_of(model.all_calendars)[0].week
    while until < safe:
        yield until
        until *= GROWTH
    yield safe


def past_next_openings(model: Model, until: float) -> float:
    """A link to a finish is still met at the opening after it, so the calendars must be known up to that."""
    if not (model.has_calendars and model.links.finishes[:, 1].any()):
        return until
    calendars = filter(None, kinds_of(model.all_calendars)[0])
    return max([until, *(own.holding(0.0, until).closes.max(initial=0) for own in calendars)])


def from_earlier(model: Model, least: float) -> tuple[Model, float]:
    """With calendars that count from whole weeks before time 0; and how long before that is.

    It is for a backward pass. The model has no modes, and its other times stay as they are.
    """
    calendars = np.append(model.all_calendars, np.array(model.project_calendar))
    if not (rules := rules_of(calendars)):
        return model, float(np.ceil(least))
    weeks = int(np.ceil(least / rules[0].week))
    earlier = {rule: rule.from_earlier(weeks) for rule in rules}
    distinct, kind = kinds_of(calendars)
    calendars = objects([own and Calendar.of(map(earlier.get, own.rules)) for own in distinct])[kind]
    links = replace(model.links, calendar=calendars[len(model) : -1])
    return replace(model, calendar=calendars[: len(model)], links=links, project_calendar=calendars[-1]), weeks * rules[
        0
    ].week
