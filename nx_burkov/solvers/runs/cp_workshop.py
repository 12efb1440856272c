"""Setups, stocks and shifts in the CP-SAT model. Crews are modes there, or else only their pools of skills count."""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from itertools import permutations
from typing import Any

import numpy as np

from nx_burkov.model.open_times import ALWAYS, OpenTimes
from nx_burkov.model.precedence import closure
from nx_burkov.model.setups import Machine
from nx_burkov.model.units import common_unit
from nx_burkov.solvers.lists.job_workshop import JobWorkshop
from nx_burkov.solvers.lists.jobs import Jobs
from nx_burkov.solvers.runs.cp_variables import Variables
from nx_burkov.support.arrays import Array, binary_unit, marked

_MOST_AMOUNT = 2**24  # of all that passes through a stock


def add_workshop(variables: Variables, shop: JobWorkshop) -> None:
    for mode in marked(shop.within_shift):
        (run,) = variables.runs[mode]
        variables.model.add(run.end == run.start + run.work).only_enforce_if(run.present)
    for number, machine in enumerate(shop.machines):
        calendar = variables.grid.calendar(shop.setup_time.of_kind(shop.setup_time.kind[number]))
        _sequence(variables, shop, machine, calendar)
    for stock in range(len(shop.delivered)):
        _stock(variables, shop, stock)


def setup_pairs(jobs: Jobs) -> int:
    """About how many choices of the next job there are."""
    machines = () if jobs.workshop is None else jobs.workshop.machines
    return sum(len(np.unique(jobs.owner[jobs.size[:, own.column] > 0])) ** 2 for own in machines)


def _sequence(variables: Variables, shop: JobWorkshop, machine: Machine, calendar: OpenTimes) -> None:
    """A circuit through the jobs that are on the machine, from and to node 0."""
    model, jobs, grid = variables.model, variables.jobs, variables.grid
    members = defaultdict[tuple[int, int], list[int]](list)
    for mode in marked((jobs.size[:, machine.column] > 0) & (shop.family >= 0)):
        members[int(jobs.owner[mode]), int(machine.place[shop.family[mode]])].append(mode)
    if not members:
        return
    job, place = map(list, zip(*members, strict=True))
    setups = np.array(grid.up(machine.times[np.ix_([*place, machine.state], place)]))
    since, before = grid.up(np.array([machine.since]))[0], closure(len(jobs), jobs.arcs)

    @cache
    def ready(first: int, setup: int) -> Any:
        is_elapsed = calendar is ALWAYS or not setup
        return (
            variables.ends[first] + setup
            if is_elapsed
            else variables.after_lag(first, True, calendar, setup, is_optional=True)
        )

    arcs, busy = [(0, 0, model.new_bool_var(""))], [since]
    for node, modes in enumerate(members.values()):
        is_here, is_first = variables.any_chosen(modes), model.new_bool_var("")
        model.add_implication(is_here, ~arcs[0][2])
        set_up = min(float(calendar.after_lag(np.array(float(since)), setups[-1, node], False)), grid.horizon + 1)
        model.add(variables.starts[job[node]] >= int(set_up)).only_enforce_if(is_first)
        arcs += [(node + 1, node + 1, ~is_here), (0, node + 1, is_first), (node + 1, 0, model.new_bool_var(""))]
        busy += [int(setups[-1, node]) * is_first, min(variables.length[own] for own in modes) * is_here]
    for node, other in permutations(range(len(job)), 2):
        variables.control.check()
        if job[node] != job[other] and not before[job[other], job[node]]:
            follows, setup = model.new_bool_var(""), int(setups[node, other])
            model.add(variables.starts[job[other]] >= ready(job[node], setup)).only_enforce_if(follows)
            arcs.append((node + 1, other + 1, follows))
            busy.append(setup * follows)
    model.add_circuit(arcs)
    variables.loads.append(sum(busy) - since * arcs[0][2])


def _stock(variables: Variables, shop: JobWorkshop, stock: int) -> None:
    """As a resource: what is taken is held ever after, and what is given or delivered is held until then."""
    model, end = variables.model, variables.grid.horizon + 1
    times, (takes, gives, delivered) = shop.delivered[stock][0], _whole(*_amounts(shop, stock))
    intervals = [model.new_fixed_size_interval_var(0, own, "") for own in variables.grid.up(times)]
    demands, capacity = delivered.tolist(), int(delivered.sum())
    for job, modes in enumerate(variables.modes_of):
        start, finish, most = variables.starts[job], variables.ends[job], int(gives[modes].max())
        if takes[modes].any():
            intervals.append(model.new_interval_var(start, end - start, end, ""))
            demands.append(_by_mode(variables, modes, takes[modes]))
        if most:
            intervals += [model.new_interval_var(0, finish, finish, ""), model.new_fixed_size_interval_var(0, end, "")]
            demands += [_by_mode(variables, modes, gives[modes]), _by_mode(variables, modes, most - gives[modes])]
            capacity += most
    model.add_cumulative(intervals, demands, capacity)


def _by_mode(variables: Variables, modes: list[int], amounts: Array) -> Any:
    return variables.by_mode(modes, amounts.tolist()) if np.ptp(amounts) else int(amounts[0])


def has_whole_stocks(shop: JobWorkshop) -> bool:
    return all(common_unit(np.concatenate(_amounts(shop, own)), _MOST_AMOUNT) for own in range(len(shop.delivered)))


def _amounts(shop: JobWorkshop, stock: int) -> tuple[Array, Array, Array]:
    takes, totals = shop.takes[:, stock], shop.delivered[stock][1]
    return takes, shop.gives[:, stock], np.diff(np.minimum(totals, takes.sum()), prepend=0.0)


def _whole(takes: Array, gives: Array, delivered: Array) -> tuple[Array, ...]:
    """Amounts without a common unit are rounded in favour of the stock, so that a bound holds."""
    amounts = np.concatenate([takes, gives, delivered])
    if (unit := common_unit(amounts, _MOST_AMOUNT)) is not None:
        return tuple(np.rint(own / unit).astype(np.int64) for own in (takes, gives, delivered))
    unit = binary_unit(amounts.max()) / _MOST_AMOUNT
    return tuple(own.astype(np.int64) for own in (takes // unit, np.ceil(gives / unit), np.ceil(delivered / unit) + 1))
