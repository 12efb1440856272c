"""Independent activities of fixed intensity: the cases that need no LP, and smaller LPs for the large ones.

Activities that hinder nobody run beside the rest. Where a fixed number always fit, they wrap around
(McNaughton 1959). A comparability graph of conflicts is oriented, and any other loses its easy activities.
What is left goes to column generation, after coarser copies of it have given a bound and a schedule.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nx_burkov.algorithms.cliques import heavy_clique
from nx_burkov.model.model import Model
from nx_burkov.model.pieces import Pieces
from nx_burkov.model.profiles import Profile
from nx_burkov.solvers.common.critical_path import along_orientation
from nx_burkov.solvers.common.plan import Plan, after, runs
from nx_burkov.solvers.fixed.demand_classes import Classes, generate_columns
from nx_burkov.solvers.fixed.problem import FixedProblem
from nx_burkov.solvers.lists.quick_plan import quick_plan
from nx_burkov.support.arrays import Array, any_in_row, components, neighbour_lists
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_CLASSES_AT_ONCE = 500
_COARSE_DEMANDS = 100  # distinct values, in a coarser copy
_COARSE_SHARE = 0.1  # of the time
_FEWEST_TO_SPLIT = 200  # activities in conflict; below that, finding the components costs more than it saves
_GENETIC_PATIENCE = 100


def solve_fixed(problem: FixedProblem, control: SearchControl) -> Plan:
    """The levels of the plan are all 1, and its prices are per unit of duration."""
    if not len(problem.room) and not len(problem.conflicts):
        prices = problem.simple_prices()
        pieces = runs(np.zeros(len(problem)), problem.duration, np.ones(len(problem)))
        return Plan(pieces, problem.duration.max(), "all at once", prices)
    if not len(problem.room):
        return along_orientation(problem.duration, problem.conflicts, control) or _conflicts_only(problem, control)
    hindered = any_in_row(problem.size)
    hindered[problem.conflicts] = True
    if not hindered.all():
        return _side_by_side(problem, [np.flatnonzero(hindered), np.flatnonzero(~hindered)], control)
    if len(problem.conflicts):
        return _by_columns(problem, _best_prices(problem), control)
    return _wrap_around(problem) or _resources_only(problem, control)


def _best_prices(problem: FixedProblem) -> Array:
    clique = np.zeros(len(problem))
    clique[heavy_clique(problem.duration, problem.conflicts)] = 1
    return max(problem.simple_prices(), clique, key=problem.duration.__matmul__)


def _by_columns(problem: FixedProblem, prices: Array, control: SearchControl, floor: float = 0.0) -> Plan:
    """Column generation, unless even its first mix would be too large to hold."""
    classes = Classes.of(problem)
    if classes.are_manageable(max(floor, float(prices @ problem.duration))):
        return generate_columns(classes, prices, control, floor)
    resources = tuple(range(len(problem.room)))
    capacity = [Profile(np.zeros(1), room) for room in problem.room[:, None]]
    model = Model.plain(
        problem.duration, resources=resources, capacity=capacity, demand=problem.size, conflicts=problem.conflicts
    )
    bound = float(prices @ problem.duration)
    plan = quick_plan(model, control, may_split=False, bound=max(floor, bound), patience=_GENETIC_PATIENCE)
    if plan is None:
        raise OutOfTime
    return replace(plan, bound=bound, prices=prices)


def _side_by_side(problem: FixedProblem, parts: list[Array], control: SearchControl) -> Plan:
    plans, left = [], len(problem)
    for part in parts:
        share, left = len(part) / left, left - len(part)
        own_control = control if len(parts) == 2 and len(problem.room) else control.portion(max(share, 0.5))
        plan = solve_fixed(problem.subset(part), own_control)
        plans.append(plan.renumbered(part))
    strongest = max(range(len(parts)), key=lambda index: plans[index].bound)
    prices = np.zeros(len(problem))
    prices[parts[strongest]] = plans[strongest].prices
    return replace(plans[strongest], pieces=Pieces.joined([plan.pieces for plan in plans]), prices=prices)


def _wrap_around(problem: FixedProblem) -> Plan | None:
    """McNaughton's rule, if some k activities always fit together and k + 1 never do."""
    rising = np.sort(problem.size, axis=0)
    always, at_best = ((np.cumsum(sizes, axis=0) <= problem.room).all(axis=1).sum() for sizes in (rising[::-1], rising))
    if always < at_best:
        return None
    prices = max(problem.simple_prices(), np.full(len(problem), 1 / always), key=problem.duration.__matmul__)
    makespan = max(problem.duration.max(), problem.duration.sum() / always)
    pieces, now, lane = [], 0.0, 1
    for row, duration in enumerate(problem.duration.tolist()):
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


def _resources_only(problem: FixedProblem, control: SearchControl) -> Plan:
    classes, prices = Classes.of(problem), problem.simple_prices()
    if classes.count <= _MOST_CLASSES_AT_ONCE:
        return generate_columns(classes, prices, control)

    # A master with so many rows is slow. So first a bound and a schedule from smaller ones.
    below = solve_fixed(_coarsened(problem, upwards=False), control.portion(_COARSE_SHARE))
    prices = max(prices, prices if below.prices is None else below.prices, key=problem.duration.__matmul__)
    bound = float(prices @ problem.duration)
    plan = None
    if len(problem.room) == 1:
        above = solve_fixed(_coarsened(problem, upwards=True), control.portion(_COARSE_SHARE))
        plan = replace(above, bound=bound, prices=prices)
    if plan is not None and (plan.proved or control.expired or not classes.are_manageable(bound)):
        return plan
    whole = _by_columns(problem, prices, control)
    return whole if plan is None or whole.makespan < plan.makespan else plan.bounded_by(whole.bound, whole.prices)


def _coarsened(problem: FixedProblem, *, upwards: bool) -> FixedProblem:
    """The scarcest resource alone, with its demands rounded to few values: down for a bound, up for a schedule."""
    scarcest = np.argmax(problem.duration @ problem.size / problem.room)
    size = problem.size[:, scarcest]
    steps = np.unique(np.quantile(size, np.linspace(0, 1, _COARSE_DEMANDS), method="lower"))
    rounded = steps[np.searchsorted(steps, size) if upwards else np.searchsorted(steps, size, side="right") - 1]
    return FixedProblem(problem.duration, rounded[:, None], problem.room[[scarcest]], problem.conflicts).subset(
        np.arange(len(problem))
    )


def _conflicts_only(problem: FixedProblem, control: SearchControl) -> Plan:
    """Activities whose rivals leave them time in any schedule are set aside, and fitted in last."""
    prices = _best_prices(problem)
    if not control.affords(len(problem.conflicts)):
        return _by_columns(problem, prices, control)
    bound, duration = float(prices @ problem.duration), problem.duration.tolist()
    rivals = neighbour_lists(len(problem), problem.conflicts, symmetric=True)
    load = [own + sum(map(duration.__getitem__, others)) for own, others in zip(duration, rivals, strict=True)]
    easy = [row for row in range(len(problem)) if load[row] <= bound]
    for row in easy:
        for rival in rivals[row]:
            was_hard = load[rival] > bound
            load[rival] -= duration[row]
            if was_hard and load[rival] <= bound:
                easy.append(rival)

    hard = np.setdiff1d(np.arange(len(problem)), easy)
    core = problem.subset(hard)
    plan = Plan(Pieces.joined([]), 0.0, "first fit")
    if len(hard) > _FEWEST_TO_SPLIT and len(parts := components(len(core), core.conflicts)) > 1:
        plan = _side_by_side(core, sorted(parts, key=len), control)
    elif len(hard):
        plan = _by_columns(core, prices[hard], control, floor=bound)
    plan = plan.within(hard, len(problem)).bounded_by(bound, prices)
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
