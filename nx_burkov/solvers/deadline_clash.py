"""When deadlines cannot be met, finds a few of them that clash, or many that do not.

Groups of deadlines are left out for as long as the rest still cannot be met, with ever smaller groups
(a deletion filter; Chinneck and Dravnieks 1991). Given the time, none of those that remain is needless. A group goes
only on a proof, under all other rules of the model, that the rest clash.
"""

from __future__ import annotations

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.solvers.choice import solve
from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

_LEAST_SECONDS, _TIMES_THE_PROOF = 2.0, 10  # the search takes so long, or so many times as long as the proof did
_TRY_SHARE = 0.25
_MOST_NAMED = 12


def with_clashing_deadlines(
    model: Model, failure: nx.NetworkXUnfeasible, control: SearchControl
) -> nx.NetworkXUnfeasible:
    seconds = max(_LEAST_SECONDS, _TIMES_THE_PROOF * control.elapsed)
    control = control.portion(most_seconds=seconds)
    due = np.flatnonzero(model.deadline < np.inf)
    group = len(due)
    while group and len(due) and not control.expired:
        for dropped in np.split(due, range(group, len(due), group)):
            rest = np.setdiff1d(due, dropped)
            due = rest if not control.expired and _is_infeasible(model, rest, control) else due
        group = (group + 1) // 2 if group > 1 else 0
    if not len(due):
        return failure
    named = [f"{model.name(row)} by {model.scale.text(model.deadline[row], finish=True)}" for row in due[:_MOST_NAMED]]
    listed = ", ".join(named) + f" and {len(due) - _MOST_NAMED} more" * (len(due) > _MOST_NAMED)
    clash = f"This deadline cannot be met: {listed}" if len(due) == 1 else f"These deadlines clash: {listed}"
    return nx.NetworkXUnfeasible(f"{failure}. {clash}")


def _is_infeasible(model: Model, due: Array, control: SearchControl) -> bool:
    try:
        solve(_with_deadlines_of(model, due), control.until_any_schedule(_TRY_SHARE))
    except nx.NetworkXUnfeasible:
        return True
    except (OutOfTime, nx.NetworkXNotImplemented):
        return False
    return False


def _with_deadlines_of(model: Model, due: Array) -> Model:
    deadline = np.full(len(model), np.inf)
    deadline[due] = model.deadline[due]
    return replace(model, deadline=deadline)


def any_starts(model: Model, control: SearchControl, share: float) -> Array | None:
    """Of the first schedule that is found in this share of the time. None proves nothing."""
    try:
        pieces = solve(model, control.until_any_schedule(share)).pieces
    except (OutOfTime, nx.NetworkXUnfeasible):
        return None
    return pieces[pieces.row < len(model)].sorted().spans(model.release, model.release)[0]


def keepable_deadlines(model: Model, control: SearchControl) -> tuple[Array, Array | None]:
    """Marks for as many deadlines as a schedule was found for, the earliest first; and that schedule's starts.

    A group that cannot join those kept is halved. Given the time, no further deadline can.
    """
    due = np.flatnonzero(model.deadline < np.inf)
    waiting, kept, starts = [due[np.argsort(model.deadline[due], kind="stable")]] * bool(len(due)), due[:0], None
    while waiting and not control.expired:
        group = waiting.pop()
        found = any_starts(_with_deadlines_of(model, np.append(kept, group)), control, _TRY_SHARE / 2)
        if found is not None:
            kept, starts = np.append(kept, group), found
        elif len(group) > 1:
            waiting += np.array_split(group, 2)[::-1]
    return np.isin(np.arange(len(model)), kept), starts
