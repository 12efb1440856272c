"""What no schedule can mend in a plan's skills, shifts and stocks. It is named before any search."""

from __future__ import annotations

import numpy as np

from nx_burkov.errors import ImpossibleActivity
from nx_burkov.model.crews import available, can_work, listed_crews
from nx_burkov.model.model import Model, present
from nx_burkov.model.modes import Modes
from nx_burkov.model.stocks import SHORTAGE_ROUNDING
from nx_burkov.support.arrays import any_in_row, marked
from nx_burkov.support.checked_numbers import figure


def obstacles(model: Model, ways: Modes) -> dict[int, str]:
    """Why some of these ways to do an activity cannot be staffed, or fit no shift."""
    found, listed = {}, listed_crews(model) if len(model.skills) else None
    for way in marked(model.within_shift[ways.owner]):
        row, calendar = ways.owner[way], ways.calendar[way]
        if calendar and not can_work(model, row, ways.work[way], calendar):
            length, longest = figure(ways.work[way] / model.efficiency[row]), figure(calendar.longest_shift)
            found[way] = (
                f"it takes {length} and must stay within a shift, but the longest shift of its calendars is {longest}"
            )
    anyone, demands_staff = available(model), any_in_row(ways.demand[:, model.skills.staff])
    for way in marked(present(ways.needs)):
        needs, skills = ways.needs[way], available(model, ways.demand[way]) if demands_staff[way] else anyone
        if scarce := sorted(skills.scarce(needs)):
            wanted = " and ".join(f"{needs.count(own)} for {skills.names[own]!r}" for own in scarce)
            count, what = len(skills.holding_any(scarce)), "that skill" if len(scarce) == 1 else "any of those skills"
            found[way] = f"it needs {wanted}, but {f'only {count}' if count else 'no one'} with {what} can be had"
        elif listed is not None and not listed[ways.owner[way], ways.index[way]]:
            lack = (
                "a shift in common that is long enough"
                if model.within_shift[ways.owner[way]]
                else "open time in common"
            )
            found.setdefault(way, f"no crew that meets its needs has {lack}")
    return found


def require_no_obstacles(model: Model) -> None:
    """The model has only modes that are possible."""
    if len(model.skills) or model.within_shift.any():
        ways = model.as_modes(np.flatnonzero(~model.has_modes))
        for way, obstacle in obstacles(model, ways).items():
            raise ImpossibleActivity(f"{model.name(ways.owner[way])} can never run: {obstacle}")
    if len(model.stocks) and len(model):
        _require_enough_stock(model)


def _require_enough_stock(model: Model) -> None:
    """Each activity counts in its thriftiest mode, and whatever gives more than it takes may come first."""
    ways, stocks = model.ways, model.stocks
    takes, gives = stocks.amounts(ways.takes), stocks.amounts(ways.gives)
    net, noise = ways.least(takes - gives), SHORTAGE_ROUNDING * (takes + gives).sum(axis=0)
    for stock in marked((short := net.sum(axis=0) - stocks.totals) > noise):
        raise ImpossibleActivity(
            f"the activities take at least {figure(net[:, stock].sum())} more of {stocks.names[stock]!r} than they "
            f"give, and the stock has {figure(stocks.totals[stock])} in all: it is short by {figure(short[stock])}"
        )
    surplus, at_once = np.maximum(-net, 0), ways.least(takes - gives * (ways.work == 0)[:, None])
    most = stocks.totals + surplus.sum(axis=0) - surplus
    for row, stock in np.argwhere(at_once > most + noise)[:1].tolist():
        raise ImpossibleActivity(
            f"{model.name(row)} takes {figure(at_once[row, stock])} of {stocks.names[stock]!r}, but the stock never "
            f"holds more than {figure(most[row, stock])}"
        )
