"""Section 3's question: how much of the work can be done by a given time?"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.errors import NotProvedWarning, refuse_mix, require_one_of
from nx_burkov.model.limits import with_limits
from nx_burkov.model.model import Model, present
from nx_burkov.model.periods import pair_count, periods_until
from nx_burkov.model.precedence import without_instants
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.solvers.periods.last_period import can_build, program_for
from nx_burkov.solvers.periods.transport_network import Transport
from nx_burkov.support.arrays import Array
from nx_burkov.support.checked_numbers import checked_number, figure
from nx_burkov.support.control import OutOfTime, SearchControl, interruptible

__all__ = ["max_work", "transport_network"]


def max_work(
    G: nx.Graph,
    horizon: float,
    capacity: Any = None,
    *,
    conflicts: Any = None,
    allocations: Any = None,
    admissible: Callable[[dict[Hashable, float]], bool] | None = None,
    on: str = "auto",
    attrs: Mapping[str, Hashable] | None = None,
    method: str = "auto",
    time_limit: float | None = 60.0,
) -> tuple[Any, dict[Hashable, Any]]:
    """The most work that independent activities can get done by `horizon`: in all, and by activity.

    The other arguments are those of `min_time_schedule`. Deadlines end an activity's chance to work, and
    need not be met. With ``method="burkov"``, which takes the paper's linear case, the result is in Fractions.

    Examples
    --------
    >>> G = nx.DiGraph(capacity=[(0, 1), (2, 2)])
    >>> G.add_node("pump", work=10)
    >>> nb.max_work(G, 3)
    (4.0, {'pump': 4.0})
    """
    require_one_of("method", method, "auto", "burkov")
    exact = method == "burkov"
    horizon = checked_number(horizon, "horizon", infinite=True, exact=exact)
    with interruptible(time_limit) as control:
        stated = read_graph(G, ModelOptions.among(locals() | {"horizon": None}), exact=exact)
        done = stated.work * 0
        if exact:
            from nx_burkov.solvers.paper.flows import ExactFlow

            model, rows = _linear_part(stated, "max_work with method='burkov'")
            done[rows] = ExactFlow(model, horizon, control).done
        else:
            model, rows = _independent_part(with_limits(stated), "max_work")
            done[rows] = _most_work(model, horizon, control)
    return sum(done.tolist(), Fraction() if exact else 0.0), dict(zip(stated.activities, done.tolist(), strict=False))


def _most_work(model: Model, horizon: float, control: SearchControl) -> Array:
    if not len(model) or horizon == 0:
        return model.work * 0
    if not can_build(pair_count(model, horizon), control):
        raise OutOfTime
    slots = periods_until(model, horizon)
    program = program_for(model, slots, control)
    try:
        program.least_shortfall(slots.count - 1, model.work)
    except OutOfTime:
        if control.interrupted or not len(program.values):
            raise
        message = "the time limit ended before this amount of work was proved the most; raise time_limit"
        warnings.warn(message, NotProvedWarning, stacklevel=3)
    return model.work - np.where(program.shortfall > 1e-12, program.shortfall, 0) * model.work


def transport_network(
    G: nx.Graph,
    horizon: float,
    capacity: Any = None,
    *,
    on: str = "auto",
    attrs: Mapping[str, Hashable] | None = None,
) -> nx.DiGraph:
    """The paper's network for linear `work` activities on one resource, up to `horizon`.

    Arcs lead from ``"source"`` to each ``("activity", id)``, on to each ``("period", k)`` in which it may
    run, and on to ``"sink"``. Each has a `capacity`, which may be infinite, and a `gain`; they are Fractions
    if the model has any. Nodes have `layer` and `label`, periods also `start` and `end`.
    The greatest flow that can leave the source is `max_work`.

    Examples
    --------
    >>> G = nx.DiGraph(capacity=[(0, 1), (2, 2)])
    >>> G.add_node("pump", work=10, efficiency=0.5)
    >>> N = nb.transport_network(G, 3)
    >>> nb.maximum_gain_flow(N, "source", "sink", maximize="source")[0]
    2.0
    """
    exact = _holds_fraction([horizon, capacity, G.graph, *_attributes(G)]) if isinstance(G, nx.Graph) else False
    horizon = checked_number(horizon, "horizon", infinite=True, exact=exact)
    model, _ = _linear_part(read_graph(G, ModelOptions(capacity, on=on, attrs=attrs), exact=exact), "transport_network")
    transport = Transport(model, horizon)
    network, times = nx.DiGraph(), transport.slots.times.tolist()
    network.add_node("source", layer=0)
    for identity, label in zip(model.ids.tolist(), model.labels.tolist(), strict=True):
        network.add_node(("activity", identity), layer=1, label=str(identity) if label is None else label)
    for period, (start, end) in enumerate(pairwise(times)):
        network.add_node(("period", period), layer=2, start=start, end=end, label=f"{figure(start)} to {figure(end)}")
    network.add_node("sink", layer=3)
    nodes, arcs = list(network), transport.network
    columns = (column.tolist() for column in (arcs.tail, arcs.head, arcs.capacity, arcs.gain))
    network.add_edges_from(
        (nodes[tail], nodes[head], {"capacity": room, "gain": gain})
        for tail, head, room, gain in zip(*columns, strict=True)
    )
    return network


def _attributes(G: nx.Graph) -> list[Any]:
    return [*(data for _, data in G.nodes(data=True)), *(data for *_, data in G.edges(data=True))]


def _holds_fraction(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    return any(map(_holds_fraction, value)) if isinstance(value, list | tuple) else isinstance(value, Fraction)


def _independent_part(model: Model, call: str) -> tuple[Model, Array]:
    core, rows = without_instants(model)
    for feature, used in (
        ("precedence", len(core.arcs) or len(model.links)),
        ("setups, skills or stocks", core.has_workshop_rules),
        ("changeovers", len(core.changeovers)),
        ("calendars", core.has_calendars),
        ("modes or a budget", len(core.modes) or core.allowance.used.any()),
        ("max_interruptions, min_run or time_step", core.limits_runs),
        ("state_factor", present(core.state_factor).any()),
        ("a negative drift", (core.drift < 0).any()),
    ):
        if used:
            raise refuse_mix(call, feature)
    return core, rows


def _linear_part(stated: Model, call: str) -> tuple[Model, Array]:
    model, rows = _independent_part(stated, call)
    bent = model.fixed | (model.exponent != 1) | present(model.speed) | present(model.levels)
    culprit = model.name(int(np.argmax(bent))) if bent.any() else None
    for feature, used in (
        (
            f"a duration, levels or a speed that is not linear ({culprit})",
            bent.any(),
        ),
        ("several resources", len(model.resources) > 1),
        ("conflicts", len(model.conflicts)),
        ("drift", model.drift.any()),
        ("a negative demand", (model.demand < 0).any()),
        ("allocations or admissible", not model.unlisted),
    ):
        if used:
            raise refuse_mix(call, feature)
    return replace(model, ceiling=model.max_level), rows
