"""Section 2: independent activities of fixed intensity, which may be interrupted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.algorithms.cliques import heavy_clique
from nx_burkov.arrays import Array, any_in_row, components, neighbour_lists
from nx_burkov.budget import Budget
from nx_burkov.model.model import Model
from nx_burkov.model.profiles import Profile
from nx_burkov.schedule.tables import Pieces
from nx_burkov.solvers.classes import METHOD, Classes, generate_columns
from nx_burkov.solvers.jobs import Breeder, Jobs
from nx_burkov.solvers.oriented import along_orientation
from nx_burkov.solvers.plan import Plan, after, in_series, runs
from nx_burkov.solvers.tasks import Tasks

_BLOCK = 120
_MOST_CLASSES_AT_ONCE = 500


def solve_tasks(tasks: Tasks, budget: Budget) -> Plan:
    """The levels of the plan are all 1, and its prices are per unit of duration."""
    if not len(tasks.room) and not len(tasks.conflicts):
        prices = tasks.simple_prices()
        pieces = runs(np.zeros(len(tasks)), tasks.duration, np.ones(len(tasks)))
        return Plan(pieces, tasks.duration.max(), "all at once", prices)
    if not len(tasks.room):
        return along_orientation(tasks.duration, tasks.conflicts, budget) or _conflicts_only(tasks, budget)
    hindered = any_in_row(tasks.size)
    hindered[tasks.conflicts] = True
    if not hindered.all():
        return _side_by_side(tasks, [np.flatnonzero(hindered), np.flatnonzero(~hindered)], budget)
    if len(tasks.conflicts):
        return _by_columns(tasks, _best_prices(tasks), budget)
    return _wrap_around(tasks) or _resources_only(tasks, budget)


def _best_prices(tasks: Tasks) -> Array:
    clique = np.zeros(len(tasks))
    clique[heavy_clique(tasks.duration, tasks.conflicts)] = 1
    return max(tasks.simple_prices(), clique, key=tasks.duration.__matmul__)


def _by_columns(tasks: Tasks, prices: Array, budget: Budget, floor: float = 0.0) -> Plan:
    """Column generation, unless even its first mix would be too large to hold."""
    classes = Classes.of(tasks)
    if classes.are_manageable(max(floor, float(prices @ tasks.duration))):
        return generate_columns(classes, prices, budget, floor)
    resources, capacity = tuple(range(len(tasks.room))), [Profile(np.zeros(1), room) for room in tasks.room[:, None]]
    model = Model.plain(
        tasks.duration, resources=resources, capacity=capacity, demand=tasks.size, conflicts=tasks.conflicts
    )
    jobs, bound = Jobs.at_ceilings(model), float(prices @ tasks.duration)
    timing = Breeder(jobs, np.arange(len(tasks)), budget.draw_seed()).run(max(floor, bound) / jobs.unit, budget, patience=100)
    assert timing is not None
    return Plan(jobs.pieces(timing), bound, "list scheduling", prices)


def _side_by_side(tasks: Tasks, parts: list[Array], budget: Budget) -> Plan:
    plans = []
    for index, part in enumerate(parts):
        share = len(part) / sum(map(len, parts[index:])) if len(parts) < 100 else 0.5
        own_budget = budget if len(parts) == 2 and len(tasks.room) else budget.portion(max(share, 0.5))
        plan = solve_tasks(tasks.subset(part), own_budget)
        plans.append(replace(plan, pieces=replace(plan.pieces, row=part[plan.pieces.row])))
    strongest = max(range(len(parts)), key=lambda index: plans[index].bound)
    prices = np.zeros(len(tasks))
    prices[parts[strongest]] = plans[strongest].prices
    return replace(plans[strongest], pieces=Pieces.joined([plan.pieces for plan in plans]), prices=prices)


def _wrap_around(tasks: Tasks) -> Plan | None:
    """McNaughton's rule, if some k activities always fit together and k + 1 never do."""
    rising = np.sort(tasks.size, axis=0)
    always, at_best = ((np.cumsum(sizes, axis=0) <= tasks.room).all(axis=1).sum() for sizes in (rising[::-1], rising))
    if always < at_best:
        return None
    prices = max(tasks.simple_prices(), np.full(len(tasks), 1 / always), key=tasks.duration.__matmul__)
    makespan = max(tasks.duration.max(), tasks.duration.sum() / always)
    pieces, now, lane = [], 0.0, 1
    for row, duration in enumerate(tasks.duration.tolist()):
        end = now + duration
        if lane < always and end > makespan - 1e-10 * duration:
            overflow = min(end - makespan, now)
            pieces.append((row, now, min(end, makespan)))
            now, end, lane = 0.0, overflow if overflow > 1e-10 * duration else 0.0, lane + 1
        pieces.append((row, now, end))
        now = end
    rows, start, finish = np.array(pieces).T
    table = Pieces(rows.astype(np.int64), start, finish, np.ones(len(rows)))
    return Plan(table[finish > start], makespan, "wrap-around rule", prices)


def _resources_only(tasks: Tasks, budget: Budget) -> Plan:
    classes, prices = Classes.of(tasks), tasks.simple_prices()
    if classes.count <= _MOST_CLASSES_AT_ONCE:
        return generate_columns(classes, prices, budget)

    # A master with so many rows is slow. So first a bound and a schedule from smaller ones.
    below = solve_tasks(_coarsened(tasks, upwards=False), budget.portion(0.1))
    prices = max(prices, prices if below.prices is None else below.prices, key=tasks.duration.__matmul__)
    bound = float(prices @ tasks.duration)
    blocks = int(min(len(tasks) / _BLOCK / len(tasks.room), bound / tasks.duration.max() / 4))
    plans = [solve_tasks(_coarsened(tasks, upwards=True), budget.portion(0.1))] if len(tasks.room) == 1 else []
    whole_is_quick = classes.count <= 2000 and tasks.room.max() > 1e5
    if blocks >= 3 and not whole_is_quick and not budget.expired:
        plans.append(_in_blocks(tasks, blocks, budget.portion(0.6)))
    plan = min((replace(own, bound=bound, prices=prices) for own in plans), key=lambda own: own.makespan, default=None)
    if plan is not None and (plan.proved or budget.expired or not classes.are_manageable(bound)):
        return plan
    whole = _by_columns(tasks, prices, budget)
    return whole if plan is None or whole.makespan < plan.makespan else plan.bounded_by(whole.bound, whole.prices)


def _in_blocks(tasks: Tasks, blocks: int, budget: Budget) -> Plan:
    """Blocks with the same spread of demands, one after another. Together they often meet the area bound."""
    by_size = np.argsort((tasks.size / tasks.room).sum(axis=1), kind="stable")
    plans = []
    for block in range(blocks):
        rows = by_size[block::blocks]
        part = tasks.subset(rows)
        plan = generate_columns(Classes.of(part), part.simple_prices(), budget.portion(min(1, 2 / (blocks - block))))
        plans.append(replace(plan, pieces=replace(plan.pieces, row=rows[plan.pieces.row])))
    return in_series(plans, f"{METHOD} in blocks")


def _coarsened(tasks: Tasks, *, upwards: bool) -> Tasks:
    """The scarcest resource alone, with its demands rounded to few values: down for a bound, up for a schedule."""
    scarcest = np.argmax(tasks.duration @ tasks.size / tasks.room)
    size = tasks.size[:, scarcest]
    steps = np.unique(np.quantile(size, np.linspace(0, 1, 100), method="lower"))
    rounded = steps[np.searchsorted(steps, size) if upwards else np.searchsorted(steps, size, side="right") - 1]
    return Tasks(tasks.duration, rounded[:, None], tasks.room[[scarcest]], tasks.conflicts).subset(
        np.arange(len(tasks))
    )


def _conflicts_only(tasks: Tasks, budget: Budget) -> Plan:
    """Activities whose rivals leave them time in any schedule are set aside, and fitted in last."""
    prices = _best_prices(tasks)
    bound, duration = float(prices @ tasks.duration), tasks.duration.tolist()
    rivals = neighbour_lists(len(tasks), tasks.conflicts, symmetric=True)
    load = [own + sum(map(duration.__getitem__, others)) for own, others in zip(duration, rivals, strict=True)]
    easy = [row for row in range(len(tasks)) if load[row] <= bound]
    for row in easy:
        for rival in rivals[row]:
            was_hard = load[rival] > bound
            load[rival] -= duration[row]
            if was_hard and load[rival] <= bound:
                easy.append(rival)

    hard = np.setdiff1d(np.arange(len(tasks)), easy)
    core = tasks.subset(hard)
    plan = Plan(Pieces.joined([]), 0.0, "first fit")
    if len(hard) > 200 and len(parts := components(len(core), core.conflicts)) > 1:
        plan = _side_by_side(core, sorted(parts, key=len), budget)
    elif len(hard):
        plan = _by_columns(core, prices[hard], budget, floor=bound)
    plan = plan.within(hard, len(tasks)).bounded_by(bound, prices)
    return replace(plan, pieces=_fitted_in(plan.pieces, easy[::-1], duration, rivals)) if easy else plan


def _fitted_in(pieces: Pieces, rows: list[int], duration: list[float], rivals: list[list[int]]) -> Pieces:
    pieces = pieces.merged()
    spans: list[list[tuple[float, float]]] = [[] for _ in duration]
    for row, start, end in zip(pieces.row.tolist(), pieces.start.tolist(), pieces.end.tolist(), strict=True):
        spans[row].append((start, end))
    for row in rows:
        now, left, crumb = 0.0, duration[row], 1e-10 * duration[row]
        for start, end in [*sorted(span for rival in rivals[row] for span in spans[rival]), (np.inf, np.inf)]:
            if start - now > crumb:
                spans[row].append((now, min(start, float(after(now, left)))))
                left -= start - now
                if left <= crumb:
                    break
            now = max(now, end)
    start, end = np.array([span for own in spans for span in own]).T
    return Pieces(np.repeat(np.arange(len(spans)), list(map(len, spans))), start, end, np.ones(len(start)))
