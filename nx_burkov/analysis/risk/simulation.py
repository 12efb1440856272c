"""Monte Carlo simulation of a plan or of its schedule."""

from __future__ import annotations

import warnings
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, Unpack

import networkx as nx
import numpy as np

from nx_burkov.analysis.floats import options_without_limits
from nx_burkov.analysis.risk.batches import Batches, Tally
from nx_burkov.analysis.risk.network import ReplayNetwork, Rule, in_order_of, on_links_alone
from nx_burkov.analysis.risk.replay import Replay, Runs
from nx_burkov.analysis.risk.result import Planned, Risk, percent
from nx_burkov.analysis.sweeps import require_executor
from nx_burkov.errors import refuse_mix
from nx_burkov.model.calendars import rules_of
from nx_burkov.model.estimates import Estimates
from nx_burkov.model.horizons import GROWTH
from nx_burkov.model.model import Model
from nx_burkov.reading.estimates import read_estimates, with_expected_durations
from nx_burkov.reading.layout import read_layout
from nx_burkov.reading.options import Arguments, ModelOptions
from nx_burkov.schedule.replanning.plans import read_plan
from nx_burkov.schedule.result import Schedule
from nx_burkov.schedule.solved import Solved, options_for, solved_model
from nx_burkov.schedule.tables import Setting
from nx_burkov.support.arrays import Array, allocating, marked, quotient
from nx_burkov.support.control import SearchControl

__all__ = ["simulate"]

RUNS = 10_000
_ROUNDING = 1e-9


def simulate(
    G: nx.Graph,
    schedule: Schedule | None = None,
    capacity: Any = None,
    *,
    runs: int = RUNS,
    spread: tuple[float, float] | None = None,
    executor: Any = None,
    **arguments: Unpack[Arguments],
) -> Risk:
    """How likely each end is: draws the durations, and replays the plan with them, `runs` times.

    A duration varies by the attributes `optimistic`, `likely` and `pessimistic` (the PERT beta), or by `distribution`,
    a frozen one of `scipy.stats`. Each activity starts as early as its links, its calendars and the schedule's order
    on the resources allow. Without a schedule, resources are ignored. A warning names the rules that a replay cannot
    keep, such as a `max_lag` or a `deadline`.

    Parameters
    ----------
    spread : pair of numbers, optional
        Factors on the duration of every other activity, which give its optimistic and its pessimistic estimate.
    executor : optional
        Such as a `ProcessPoolExecutor` or a Dask client. A `seed` gives the same result with any, and with none.
    **arguments
        Those of `min_time_schedule`, with `seed` and `progress`. A schedule remembers its capacities and calendars.

    Examples
    --------
    >>> G = nx.DiGraph()
    >>> G.add_nodes_from("ab", optimistic=2, likely=5, pessimistic=8)
    >>> round(nb.simulate(G).chance(5), 1)  # each is done by then in half of the runs
    0.2
    """
    require_executor(executor)
    if schedule is None:
        G, options = with_expected_durations(G, arguments.get("attrs")), options_without_limits(capacity, arguments)
    else:
        options = options_for(schedule, capacity, arguments)
    stated = read_plan(G, options)
    plan = None if schedule is None else solved_model(stated, schedule)
    seed, progress = arguments.get("seed", 0), arguments.get("progress", False)
    risk = simulated(G, options, stated, plan, spread, runs, seed, progress, executor)
    for remark in risk.unkept:
        warnings.warn(remark, stacklevel=2)
    return risk


def require_simulation(G: nx.Graph, options: ModelOptions, stated: Model, spread: Any, runs: Any) -> None:
    """Names what is wrong before a schedule is searched for. With modes, that depends on those which it will use."""
    _require_runs(runs)
    if stated.special_feature is not None:
        raise refuse_mix("a simulation of a schedule", stated.special_feature)
    if not len(stated.modes):
        read_estimates(G, read_layout(G, options.on, options.attrs), stated, spread)


def _require_runs(runs: Any) -> None:
    if not isinstance(runs, Integral) or isinstance(runs, bool) or int(runs) < 1:
        raise nx.NetworkXError(f"runs is {runs!r}; it must be a whole number from 1")


@allocating()
def simulated(
    G: nx.Graph,
    options: ModelOptions,
    stated: Model,
    plan: Solved | None,
    spread: Any,
    runs: int,
    seed: int,
    progress: bool,
    executor: Any = None,
) -> Risk:
    _require_runs(runs)
    network = on_links_alone(stated) if plan is None else in_order_of(stated, plan)
    model = network.model
    estimates = read_estimates(G, read_layout(G, options.on, options.attrs), model, spread)
    replay, as_planned = _with_planned_durations(network)
    share = _shares(network, estimates)
    batches = Batches(replay, estimates, network.owner, share, int(runs), SearchControl(seed=seed).seed)
    batches, tallies = _tallies(network, batches, progress, executor)

    planned = _planned(network, plan, as_planned)
    broken = np.concatenate([own.broken for own in tallies], axis=1)
    unkept = {
        _remark(rule, own): own | (not rule.is_watched)
        for rule, own in zip(network.unkept, broken, strict=True)
        if own.any() or not rule.shifts
    }
    if as_planned > planned.makespan * (1 + _ROUNDING):
        ends = model.scale.text(as_planned, finish=True)
        remark = f"a replay cannot fit an activity into the pauses of another, so even as planned it ends at {ends}"
        unkept[remark] = np.zeros(runs, bool)
    return Risk(planned, batches, tallies, unkept)


def _remark(rule: Rule, broken: Array) -> str:
    share = f"; it is broken in {percent(broken.mean()) if broken.any() else 'none'} of the runs"
    return f"a replay cannot keep {rule.name}" + share * rule.is_watched


def _shares(network: ReplayNetwork, estimates: Estimates) -> Array:
    """A milestone that varies is a delay, which has no place on a resource and follows no calendar."""
    model = network.model
    for row in estimates.rows[model.whole_work[estimates.rows] == 0].tolist():
        if model.hindered[row] or model.project_calendar is not None:
            raise nx.NetworkXError(
                f"{model.name(row)} varies, but is a milestone in the schedule; give it its expected duration, and "
                "schedule the plan again"
            )
    return quotient(network.pieces.work, model.whole_work[network.owner], 1.0)


def _with_planned_durations(network: ReplayNetwork) -> tuple[Replay, float]:
    """A replay whose calendars reach well beyond the makespan with those, and that makespan."""
    pieces = network.pieces
    replay = Replay.of(network, float(pieces.release.max(initial=0) + pieces.work.max(initial=0)) + 1)
    while not (end := (run := Runs(replay, pieces.work[:, None].copy())).makespans[0]) < replay.until:
        replay = _further(network, replay, run)
    return (replay if 2 * end < replay.until else Replay.of(network, 2 * end)), float(end)


def _further(network: ReplayNetwork, replay: Replay, runs: Runs) -> Replay:
    """With calendars that reach further, since some of the runs outlast them."""
    rules = rules_of(np.append(network.pieces.calendar, network.all_links.calendar))
    if (piece := runs.first_endless()) is not None:
        name, calendar = network.model.name(network.owner[piece]), network.pieces.calendar[piece]
        if not rules:
            raise nx.NetworkXError(f"{name} can never finish in some runs: its distribution gives infinite durations")
        if calendar and not calendar.weekly and replay.until > calendar.regular_from:
            raise nx.NetworkXError(f"{name} can never finish in some runs: its calendar closes for ever before then")
    if replay.until >= rules[0].end_of_dates:
        raise nx.NetworkXError("some runs go past the year 9999; check the estimates and the time_unit")
    return Replay.of(network, min(GROWTH * replay.until, rules[0].end_of_dates))


def _tallies(network: ReplayNetwork, batches: Batches, progress: bool, executor: Any) -> tuple[Batches, list[Tally]]:
    """And the batches with calendars that reach far enough for all runs."""
    from tqdm import tqdm

    tallies: list[Tally] = []
    count = len(batches.bounds) - 1
    with tqdm(total=batches.runs, unit="run", disable=not progress) as bar:
        while len(tallies) < count:
            with closing(_in_turn(batches, range(len(tallies), count), executor)) as results:
                for tally in results:
                    if tally is None:
                        outlasting = batches.played(batches.drawn(len(tallies))[0])
                        batches = replace(batches, replay=_further(network, batches.replay, outlasting))
                        del outlasting  # which is as large as the next batch
                        break
                    tallies.append(tally)
                    bar.update(len(tally.makespans))
    return batches, tallies


def _in_turn(batches: Batches, numbers: range, executor: Any) -> Generator[Tally | None, None, None]:
    if executor is None:
        yield from map(batches.tally, numbers)
        return
    futures = [executor.submit(partial(batches.tally, own)) for own in numbers]
    try:
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _planned(network: ReplayNetwork, plan: Solved | None, as_planned: float) -> Planned:
    model, shown = network.model, len(network.model.activities)
    labels, no_demand = tuple(model.labels[:shown].tolist()), np.zeros((shown, 0))
    setting = Setting(
        model.activities, labels, (), (), no_demand, np.zeros(0), scale=model.scale, unit_name=model.unit_name
    )
    if plan is None:
        setting = replace(setting, modes={row: (int(model.mode[row]), None) for row in marked(model.mode >= 0)})
    else:
        used = ("resources", "capacity", "demand", "modes", "crews")
        setting = replace(setting, **{name: getattr(plan.record.setting, name) for name in used})
    is_done = np.zeros(len(model), bool)
    if model.history is not None:
        is_done[np.flatnonzero(model.history.is_done)] = True
    makespan = as_planned if plan is None else float(plan.record.makespan)
    level = np.where(network.level > 0, network.level, 1.0)
    return Planned(setting, makespan, is_done, quotient(model.work, model.whole_work, 1.0), level)
