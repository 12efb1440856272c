"""What must hold between the answers for related plans. No oracle is needed: any schedule that the checker accepts for
a plan, wherever it came from, refutes a higher bound for that plan, and a claim that it has none.
"""

import copy
import math
import random
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from unittest import mock

import networkx as nx
import ortools.sat.python.cp_model  # noqa: F401 - the library would not load it within so short a limit
from feature_pairs import TIMES, plan_of

import nx_burkov as nb
from nx_burkov.model.calendars import working_time
from nx_burkov.model.limits import with_limits
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.schedule.checker import audited
from nx_burkov.solvers import shortest
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.common.plan import Plan, work_done
from nx_burkov.solvers.networks.flow_relaxation import flow_relaxation
from nx_burkov.solvers.runs.mode_prices import priced_modes
from nx_burkov.support.control import SearchControl

KINDS = ("looser", "finer", "other terms")
TIME_LIMIT = 0.2
TOLERANCE = 2e-6


@dataclass
class Answer:
    schedule: nb.Schedule | None
    bound: float
    """Infinity claims that there is no schedule."""
    kind: str

    @property
    def makespan(self):
        return math.inf if self.schedule is None else self.schedule.makespan


def arguments_of(G):
    return {"preemptive": G.graph.get("preemptive", True)}


def leaves_out_work(model, plan):
    """Within the checker's tolerance, which may save the wait for an opening."""
    model = model.in_modes(plan.modes)
    pieces = plan.pieces[plan.pieces.row < len(model)].in_open_time(working_time(model.calendar, plan.makespan))
    share = work_done(model, pieces)[model.work > 0] / model.work[model.work > 0]
    return bool(((share > 1 - 2e-7) & (share < 1 - 1e-10)).any())


@contextmanager
def asking():
    """Without the warnings that drawn plans deserve. A solver's bound must not be refuted by its own schedule, which
    the library would hide by dropping it.
    """

    def assemble(stated, model, plan, assemble=shortest.assemble):
        schedule = assemble(stated, model, plan)
        is_below = not at_most(plan.bound, max(schedule.makespan, model.good_enough))
        assert not is_below or leaves_out_work(model, plan), "a bound is above its own schedule"
        return schedule

    with (
        warnings.catch_warnings(action="ignore", category=UserWarning),
        mock.patch.object(shortest, "assemble", assemble),
    ):
        yield


def answer(G, like=None):
    """`like` is the same plan with the nodes' own numbers."""
    try:
        with asking():
            schedule = nb.min_time_schedule(G, **arguments_of(G), time_limit=TIME_LIMIT, workers=1)
    except nx.NetworkXUnfeasible:
        return Answer(None, math.inf, "infeasible")
    except nx.NetworkXNotImplemented:
        return Answer(None, 0, "refused")
    except nx.ExceededMaxIterations as error:
        assert may_have_no_schedule(like or G), "a plan without deadlines and maximum lags got no schedule"
        assert ("time_limit" in str(error)) == ("time limit ended" in str(error)), "more time is advised in vain"
        return Answer(None, 0, "none found")
    assert is_valid(G, schedule)
    return Answer(schedule, schedule.lower_bound, "proved" if schedule.optimal else "bounded")


def may_have_no_schedule(G):
    timed = any("max_lag" in data or u >= v for u, v, data in G.edges(data=True))
    return timed or any("deadline" in data for data in G.nodes.values())


def is_valid(G, schedule):
    try:
        nb.check_schedule(G, schedule, **arguments_of(G))
    except nx.NetworkXException:
        return False
    return True


def as_worked(schedule):
    """Without what it remembers of its own plan."""
    return nb.Schedule(
        schedule.pieces, start=schedule.start, finish=schedule.finish, modes=schedule.modes, crews=schedule.crews
    )


def at_most(value, limit):
    return value <= limit + TOLERANCE * max(abs(limit), 1)


def assert_consistent(G, first, H, second):
    for plan, own, other in ((G, first, second), (H, second, first)):
        if not at_most(own.bound, other.makespan) and is_valid(plan, as_worked(other.schedule)):
            assert is_short_of_work(plan, other.schedule), f"{own.kind} at {own.bound}, yet {other.makespan}"


def is_short_of_work(G, schedule):
    """A bound is for the exact durations, so a schedule that the checker's tolerance lets off refutes none."""
    model, record, _ = audited(with_limits(read_graph(G, ModelOptions(**arguments_of(G)))), schedule)
    return leaves_out_work(model, Plan(record.pieces, 0.0, record.method))


def modes_of(G):
    return [mode for _, own in G.nodes(data="modes", default=()) for mode in own]


def holders_of(G):
    """All mappings of attributes."""
    return [G.graph, *G.nodes.values(), *G.edges.values(), *modes_of(G), *G.graph.get("conflicts", G).edges.values()]


def loosened(G, draw):
    """With one rule less, or more capacity or open time. Some of these also add a rule, as when a pause goes."""
    G = copy.deepcopy(G)
    rules = ("deadline", "release", "max_lag", "max_interruptions", "min_run", "time_step", "preemptive", "max_level")
    rules += ("calendar", "resource_calendars", "conflicts")
    changes = [lambda own=own, name=name: own.pop(name) for own in holders_of(G) for name in rules if name in own]
    changes += [lambda edge=edge: G.remove_edge(*edge) for edge in G.edges]
    changes.append(lambda: G.graph["capacity"].update({draw.choice(["crew", "rig"]): 4}))
    if "time_step" in G.graph:
        changes.append(lambda: G.graph.update(time_step=G.graph["time_step"] / 2))
    if "budget" in G.graph:
        changes.append(lambda: G.graph["budget"].update(money=G.graph["budget"]["money"] + 2))
    draw.choice(changes)()
    return G


def on_finer_steps(G, draw):
    """Another search for schedules of the same plan: on half or quarter steps, in given modes, at listed levels."""
    G = copy.deepcopy(G)
    if "time_step" not in G.graph:
        for node in pinned(G) if "min_run" not in G.graph else ():
            G.nodes[node]["max_interruptions"] = 0
        G.graph["time_step"] = draw.choice([0.5, 0.25])
    elif draw.random() < 0.5:
        G.graph["max_interruptions"] = draw.randint(0, 1)
    for data in G.nodes.values():
        if "modes" in data and draw.random() < 0.5:
            kept = draw.choice(data["modes"])
            data["modes"] = [
                own if own is kept else own | {"demand": {"rig": 9}, "duration": 1} for own in data["modes"]
            ]
        if "work" in data:
            data.setdefault("levels", [0.25, 0.5, 1, 1.5])
    return G


def pinned(G):
    for u, v, data in G.edges(data=True):
        yield from [u] * (data["link"][0] == "S" or "max_lag" in data)
        yield from [v] * (data["link"][1] == "F" or "max_lag" in data)


def with_times(G, length, moment):
    G = copy.deepcopy(G)
    for own in {id(own): own for own in holders_of(G)}.values():
        for name in own.keys() & TIMES:
            own[name] = (moment if name in ("release", "deadline") else length)(own[name])
    for own in (*G.nodes.values(), G.graph["capacity"]):
        for name in own.keys() & {"crew", "max_level", "efficiency"}:
            if isinstance(own[name], list):
                own[name] = [(start and moment(start), value) for start, value in own[name]]
    return G


def in_other_terms(G, draw):
    """The same plan renamed, and scaled or shifted; and the way back from its times."""
    calendars = any({"calendar", "resource_calendars"} & own.keys() for own in holders_of(G))
    factor, shift = 1, 0
    if draw.random() < 0.5:
        shift = 14 * 24 * draw.choice([1, 3])
        H = with_times(G, lambda length: length, lambda moment: moment + shift)
        H.graph["start_date"] = date.fromisoformat(G.graph["start_date"]) - timedelta(**{G.graph["time_unit"]: shift})
        for data in H.nodes.values():
            data.setdefault("release", shift)
    else:
        factor = 60 if calendars else draw.choice([7, 0.1, 1 / 3, 1e-6, 1e5])
        factor = 24 if calendars and G.graph["time_unit"] == "days" else factor
        H = with_times(G, lambda length: length * factor, lambda moment: moment * factor)
        H.graph["time_unit"] = {"days": "hours", "hours": "minutes"}[G.graph["time_unit"]]
    names = {node: f"task {node}" for node in draw.sample(list(H), len(H))}
    renamed = nx.MultiDiGraph(**H.graph)
    renamed.add_nodes_from((name, H.nodes[node]) for node, name in names.items())
    renamed.add_edges_from((names[u], names[v], data) for u, v, data in H.edges(data=True))
    if "conflicts" in H.graph:
        renamed.graph["conflicts"] = nx.relabel_nodes(H.graph["conflicts"], names)
    return renamed, lambda time: (time - shift) / factor


def verify_proof(kind, seed):
    G, draw = plan_of(seed), random.Random(f"{kind} {seed}")
    first = answer(G)
    if first.kind == "refused":
        return first.kind
    if kind == "other terms":
        H, back = in_other_terms(G, draw)
        second = answer(H, like=G)
        assert at_most(first.bound, back(second.makespan)), f"{first.kind} at {first.bound}, yet {second.makespan}"
        assert at_most(back(second.bound), first.makespan), f"{second.kind} at {second.bound}, yet {first.makespan}"
    else:
        H = {"looser": loosened, "finer": on_finer_steps}[kind](G, draw)
        assert_consistent(G, first, H, answer(H))
    return first.kind


def verify_relaxations(kind, seed):
    """The bounds for large plans, of which the library would ask only some of so small a one."""
    G = plan_of(seed)
    if kind == "looser":
        G = loosened(G, random.Random(seed))
    if (found := answer(G)).schedule is None:
        return found.kind
    model, control = with_limits(read_graph(G, ModelOptions(**arguments_of(G)))), SearchControl()
    bounds = [quick_bound(model)]
    if model.special_feature is None and model.work.any():
        bounds.append(flow_relaxation(model, control).bound)
    if model.special_feature is None and len(model.modes):
        bounds.append(priced_modes(model, control)[1])
    assert at_most(max(bounds), found.makespan) or is_short_of_work(G, found.schedule), f"{bounds}, {found.makespan}"
    return found.kind
