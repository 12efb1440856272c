"""What a replay keeps of a plan, and what it can only watch.

It keeps whatever says "not before": links, releases, and the order on resources. What says "not after" could be kept
only by someone who knew the durations in advance.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from nx_burkov.analysis.floats import at_their_quickest, in_one_piece, without_resources
from nx_burkov.analysis.run_network import run_network
from nx_burkov.model.links import Links
from nx_burkov.model.model import FIT_TOLERANCE, Model, name_of, present
from nx_burkov.model.precedence import forward_arcs, topological_order
from nx_burkov.model.setups import SET_UP
from nx_burkov.schedule.solved import Solved
from nx_burkov.schedule.tables import Record
from nx_burkov.schedule.workshop import sequence_on
from nx_burkov.support.arrays import Array, marked, no_pairs, offsets, strong_components

_MOMENT = 2e-13  # relative; more than rounding


class Rule(NamedTuple):
    """One kind of rule that a replay cannot keep."""

    name: str
    """In words, with the first place where the plan has it."""
    links: Links = Links()
    deadline: Array | None = None
    """Of each piece."""
    shifts: bool = False
    """Whether it is broken by a piece that is longer than every shift."""

    @property
    def is_watched(self) -> bool:
        """If not, nothing tells which runs break it."""
        return bool(len(self.links) or self.deadline is not None or self.shifts)


@dataclass(frozen=True, eq=False)
class ReplayNetwork:
    model: Model
    """What remains of the plan, in the modes and with the crews that are used."""
    pieces: Model
    """A row for each time that an activity works at one level, and for each milestone. Its links make no cycle."""
    owner: Array
    level: Array
    unkept: tuple[Rule, ...]

    @property
    def all_links(self) -> Links:
        """Those that are kept, and then those of each rule that is not."""
        return Links.joined(self.pieces.links, *(rule.links for rule in self.unkept))


def on_links_alone(stated: Model) -> ReplayNetwork:
    model = replace(at_their_quickest(without_resources(stated)), history=stated.history)
    pieces = replace(in_one_piece(model), arcs=no_pairs(), links=model.all_links)
    position = np.argsort(topological_order(len(model), forward_arcs(model)))
    return _network(stated, model, pieces, np.arange(len(model)), model.ceiling, position, [])


def in_order_of(stated: Model, plan: Solved) -> ReplayNetwork:
    """`stated` has the rules on interruptions, which `plan` has lost."""
    model, none = plan.model, np.zeros(len(plan.model), bool)
    unconfined = replace(
        _after_overruns(_with_first_setups(plan), plan, _goes_on(stated)), deadline=none + np.inf, within_shift=none
    )
    runs = run_network(
        replace(plan, model=unconfined, record=_with_work_in_progress_first(stated, plan)), may_cut=False
    )
    links, level = runs.model.links, np.zeros(len(runs.owner))
    level[np.isin(runs.owner, plan.record.pieces.row)] = plan.record.pieces.sorted().level
    # At one time, a milestone comes before whatever waits for it.
    among_waits = np.argsort(topological_order(len(level), links.ends[links.is_wait]))
    position = np.argsort(np.lexsort((among_waits, runs.start)))
    rules = _rules_on_runs(stated, plan)
    for row in runs.owner[runs.model.deadline < np.inf][:1].tolist():
        name = f"a capacity or a profile that changes over time, as for {model.name(row)}"
        rules.append(Rule(name, deadline=runs.model.deadline))
    return _network(stated, model, runs.model, runs.owner, level, position, rules)


def _goes_on(stated: Model) -> Array:
    """The work in progress that may not be interrupted."""
    return np.asarray(stated.deadline < (stated.deadline if stated.history is None else stated.history.deadline))


def _with_work_in_progress_first(stated: Model, plan: Solved) -> Record:
    """It began before all the rest, even if it is in a pause at the status date."""
    if stated.history is None:
        return plan.record
    pieces, just_before_now = plan.record.pieces, stated.history.now - _MOMENT * (stated.history.now or 1.0)
    start = np.where(_goes_on(stated)[pieces.row], just_before_now, pieces.start)
    return replace(plan.record, pieces=replace(pieces, start=start))


def _after_overruns(model: Model, plan: Solved, goes_on: Array) -> Model:
    """Where work in progress overruns a capacity, all others wait until so much of it has ended that the rest fits."""
    if model.history is None:
        return model
    pieces, demand, links = plan.record.pieces, model.demand.copy(), [model.links]
    level = np.bincount(pieces.row, pieces.level, len(model))
    for column, stated in enumerate(model.history.whole.capacity):
        users = (demand[:, column] > 0) & model.lasting
        rows = np.flatnonzero(users & goes_on)
        rows = rows[np.argsort(-plan.finish[rows], kind="stable")]
        held = demand[rows, column] * level[rows]
        excess = np.cumsum(held) - (room := stated.at(model.history.now))
        excess[excess <= FIT_TOLERANCE * room] = 0
        demand[rows, column] *= 1 - np.minimum(excess / held, 1)
        pairs = np.array(list(product(rows[excess > 0].tolist(), marked(users & ~goes_on))), np.int64).reshape(-1, 2)
        links.append(Links.finish_to_start(pairs, np.zeros(len(pairs))))
    return replace(model, demand=demand, capacity=model.history.whole.capacity, links=Links.joined(*links))


def _with_first_setups(plan: Solved) -> Model:
    """A machine's first setup follows the activity that is under way on it, whenever that ends."""
    model, machines, links = plan.model, [], [plan.model.links]
    for machine in model.machines:
        under_way = np.flatnonzero((model.family == SET_UP) & (model.demand[:, machine.column] * model.work > 0))
        rows, _, setup, _ = sequence_on(machine, model, plan.start, plan.finish)
        if len(under_way) and len(rows):
            link = Links.finish_to_start(np.c_[under_way, under_way * 0 + rows[0]], under_way * 0 + setup[0])
            links.append(replace(link, calendar=np.full(len(link), machine.calendar)))
        machines.append(replace(machine, since=0.0) if len(under_way) else machine)
    return replace(model, machines=tuple(machines), links=Links.joined(*links))


def _rules_on_runs(stated: Model, plan: Solved) -> list[Rule]:
    """The pieces of an activity grow and shrink together, but move one by one."""
    model, pieces = plan.model, plan.record.pieces
    changes_level = np.bincount(pieces.row, minlength=len(model)) > np.bincount(
        pieces.merged(across_levels=True).row, minlength=len(model)
    )
    in_pieces = np.bincount(pieces.row, minlength=len(model)) > 1
    limited = (stated.max_interruptions < np.inf) | (stated.total_interruptions < np.inf)
    return _unwatched(model, min_run=in_pieces & (stated.min_run > 0), max_interruptions=changes_level & limited)


def _unwatched(model: Model, **marks: Array) -> list[Rule]:
    return [Rule(f"the {name} of {_first_of(model, marked(own))}") for name, own in marks.items() if own.any()]


def _first_of(model: Model, rows: list[int]) -> str:
    return model.name(rows[0]) + f" (and {len(rows) - 1} more)" * (len(rows) > 1)


def _network(
    stated: Model, model: Model, pieces: Model, owner: Array, level: Array, position: Array, rules: list[Rule]
) -> ReplayNetwork:
    """`position` orders the pieces, to tell which link of a cycle points back."""
    links, (source, target) = pieces.links, pieces.links.ends.T
    points_back = ~links.is_maximum & (position[source] >= position[target])
    if points_back.any():  # which does no harm outside a cycle
        knot = strong_components(len(pieces), links.ends[~links.is_maximum])
        points_back &= knot[source] == knot[target]
    holds_up_history = ~links.is_maximum & ~points_back & _goes_on(stated)[owner[target]]
    for words, own in (
        ("the max_lag", links.is_maximum),
        ("a cycle of links, such as the link", points_back),
        ("the link into work in progress", holds_up_history),
    ):
        if own.any():
            pair = sorted(links.ends[own][0].tolist(), key=position.__getitem__)
            more = f" (and {own.sum() - 1} more)" * bool(own.sum() > 1)
            first, second = (_name_in_plan(stated, row) for row in owner[pair].tolist())
            rules.append(Rule(f"{words} between {first} and {second}{more}", links[own]))
    rules += _time_limits(stated, model, owner)
    rules += _unwatched(
        model,
        time_step=(stated.time_step > 0) & model.lasting,
        state_factor=present(model.state_factor),
        drift=model.drift != 0,
        efficiency=present(model.efficiency_profile),
    )
    kept = links[~(links.is_maximum | points_back | holds_up_history)]
    within_shift = model.within_shift[owner] & present(pieces.calendar)
    pieces = replace(pieces, links=kept, within_shift=within_shift)
    return ReplayNetwork(model, pieces, owner, level, tuple(rules))


def _own_rows(stated: Model) -> int:
    """Any further rows are events that stand for a moment of some activity in history."""
    return len(stated if stated.history is None else stated.history.whole)


def _name_in_plan(stated: Model, row: int) -> str:
    return stated.name(row) if row < _own_rows(stated) else name_of(stated.ids[row].node)


def _time_limits(stated: Model, model: Model, owner: Array) -> list[Rule]:
    rules, last = [], offsets(np.bincount(owner))[1:] - 1
    deadline, own_rows = np.full(len(owner), np.inf), _own_rows(stated)
    deadline[last[:own_rows]] = model.deadline[:own_rows]
    if (deadline < np.inf).any():
        rules.append(Rule(f"the deadline of {_first_of(model, owner[deadline < np.inf].tolist())}", deadline=deadline))
    if stated.horizon < np.inf:
        rules.append(Rule("the horizon", deadline=np.full(len(owner), stated.horizon)))
    if rows := marked(model.within_shift & present(model.calendar)):
        rules.append(Rule(f"the within_shift of {_first_of(model, rows)} if no shift is long enough", shifts=True))
    return rules
