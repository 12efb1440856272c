"""From the best schedule with free interruptions to one on whole steps.

With the order of finishes kept, what is left is a cutting stock problem: run sets of jobs that fit together for whole
numbers of steps, until all are done. Its optimum is nearly always that of its LP, rounded up (Marcotte 1985), and the
LP's is the bound.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from nx_burkov.model.model import Model
from nx_burkov.model.precedence import earliest_starts, topological_order
from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.solvers.lists.jobs import Jobs, Timing
from nx_burkov.solvers.runs.cp_thread import cp_module, run_solver
from nx_burkov.support.arrays import Array, marked, neighbour_lists
from nx_burkov.support.control import SearchControl

_MOST_JOBS, _MOST_SETS = 320, 20_000
_EFFORT = 1.0


def suits_whole_steps(model: Model, jobs: Jobs) -> bool:
    step = jobs.time_step.max()
    unlimited = (model.max_interruptions[model.lasting] == np.inf).all() and (jobs.min_run <= step).all()
    plain = jobs.is_steady and jobs.exact and len(jobs.owner) == len(jobs) <= _MOST_JOBS
    return bool(step and unlimited and plain and not (jobs.duration % step).any() and jobs.horizon <= MOST_NUMBER)


def on_whole_steps(jobs: Jobs, finish: Array, bound: float, control: SearchControl) -> Timing | None:
    """`finish` gives the order, and `bound` is in the jobs' unit."""
    step, sets = jobs.time_step.max(), _sets_in_order(jobs, finish, control)
    needed = (jobs.duration // step).astype(np.int64)
    cp = cp_module(control).CpModel()
    counts = [cp.new_int_var(0, int(needed[list(members)].max()), "") for members in sets]
    covering: list[list[int]] = [[] for _ in range(len(jobs))]
    for count, members in zip(counts, sets, strict=True):
        for job in members:
            covering[job].append(count)
    for job in marked(needed):
        cp.add(sum(covering[job]) >= int(needed[job]))
    cp.add(sum(counts) >= int(np.ceil(bound / step)))
    cp.minimize(sum(counts))
    solver, status = run_solver(cp, control, largest=needed.sum(), lp=1, effort=_EFFORT)
    if status not in ("OPTIMAL", "FEASIBLE"):
        return None
    stretches, now = [], 0
    for count, members in zip(map(solver.value, counts), sets, strict=True):
        for job in members if count else ():
            stretches.append((job, now, now + min(count, needed[job])))
            needed[job] -= min(count, needed[job])
        now += count
    owner, begin, end = np.array([own for own in stretches if own[1] < own[2]]).T
    starts, ends = np.full(len(jobs), now * step), np.zeros(len(jobs))
    np.minimum.at(starts, owner, begin * step)
    np.maximum.at(ends, owner, end * step)
    return Timing(np.arange(len(jobs)), np.minimum(starts, ends), ends, (owner, begin * step, end * step))


def _sets_in_order(jobs: Jobs, finish: Array, control: SearchControl) -> list[tuple[int, ...]]:
    """Before each finish in turn, the sets of open jobs to which none could be added."""
    order = np.array(topological_order(len(jobs), jobs.arcs))
    order = order[np.argsort(earliest_starts(finish * 0, jobs.arcs, finish)[order], kind="stable")]
    last_stage, first_stage = np.argsort(order), np.zeros(len(jobs), np.int64)
    np.maximum.at(first_stage, jobs.arcs[:, 1], last_stage[jobs.arcs[:, 0]] + 1)
    rivals = neighbour_lists(len(jobs), jobs.conflicts, symmetric=True)
    sets: dict[tuple[int, ...], None] = {}
    for stage in np.unique(first_stage):
        control.check()
        is_open = (first_stage <= stage) & (stage <= last_stage) & (jobs.duration > 0)
        found = _full_sets(jobs, rivals, (), order[is_open[order]], order[:0], jobs.rooms[0], control)
        sets |= dict.fromkeys(filter(None, islice(found, _MOST_SETS // len(jobs))))
        sets |= dict.fromkeys((job,) for job in marked(is_open))
    return list(sets)


def _full_sets(
    jobs: Jobs,
    rivals: list[list[int]],
    members: tuple[int, ...],
    candidates: Array,
    passed: Array,
    room: Array,
    control: SearchControl,
) -> Iterator[tuple[int, ...]]:
    """As Bron and Kerbosch (1973) list cliques. All `candidates` and `passed` would fit; the latter are left out."""
    control.check()
    if not len(candidates) and not len(passed):
        yield members
    for position, job in enumerate(candidates.tolist()):
        left = room - jobs.size[job]
        fits = (jobs.size <= left).all(axis=1)
        fits[rivals[job]] = False
        rest, skipped = candidates[position + 1 :], np.append(passed, candidates[:position])
        yield from _full_sets(jobs, rivals, (*members, job), rest[fits[rest]], skipped[fits[skipped]], left, control)
        if len(skipped) + len(rest) == fits[skipped].sum() + fits[rest].sum() and not jobs.size[job].any():
            break  # it is in nobody's way, so every full set has it
