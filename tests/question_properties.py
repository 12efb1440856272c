"""The questions about a plan, held against their definitions: each answer is compared with schedules that are asked for
directly.
"""

import copy
import random
import warnings
from functools import cache
from itertools import product

import networkx as nx
from feature_pairs import MINUTE, plan_of
from proof_properties import TIME_LIMIT, answer, arguments_of, as_worked, asking, at_most, is_valid

import nx_burkov as nb


def ask(question, G, *values):
    with asking():
        return question(G, *values, **arguments_of(G), time_limit=3 * TIME_LIMIT, workers=1)


def with_graph(G, **attributes):
    G = copy.deepcopy(G)
    G.graph.update(attributes)
    return G


def with_crew(G, amount):
    return with_graph(G, capacity=G.graph["capacity"] | {"crew": amount})


def least_capacity(G, draw):
    known = answer(with_crew(G, draw.randint(2, 5)))
    due = (known.makespan if known.schedule else 10) + draw.choice([0, 0.25, 0.5, 1, -0.5])
    if due < 0:
        return "nothing to ask"
    try:
        amount, schedule, proved = ask(nb.min_capacity, G, due, "crew")
    except nx.NetworkXUnfeasible:
        assert known.makespan > due
        return "infeasible"
    assert is_valid(with_crew(G, amount), schedule) and at_most(schedule.makespan, due)
    assert at_most(schedule.lower_bound, answer(with_crew(G, amount)).makespan)
    if proved and amount:
        assert answer(with_crew(G, amount - 1)).makespan > due, f"{amount} is proved, yet one less will do"
    return "proved" if proved else "bounded"


def savings(G, draw):
    base = answer(G)
    try:
        found = ask(nb.bottlenecks, G)
    except nx.NetworkXUnfeasible:
        assert base.schedule is None
        return "infeasible"
    name = draw.choice(list(found))
    (saved, proved), room = found[name], G.graph["capacity"][name]
    more = [(start, own + 1) for start, own in room] if isinstance(room, list) else room + 1
    raised = answer(with_graph(G, capacity=G.graph["capacity"] | {name: more}))
    if proved:
        assert at_most(raised.bound + saved, base.makespan * (1 + 2e-6))
        assert at_most(base.bound, (raised.makespan + saved) * (1 + 2e-6))
    return "proved" if proved else "bounded"


def tradeoff(G, draw):
    try:
        with asking(), warnings.catch_warnings(record=True, action="always") as caught:
            front = nb.interruption_tradeoff(G, **arguments_of(G), time_limit=3 * TIME_LIMIT, workers=1)
    except nx.NetworkXUnfeasible:
        assert answer(G).schedule is None
        return "infeasible"
    for schedule in front:
        assert is_valid(with_graph(G, max_interruptions=schedule.interruptions), schedule)
    limit = min(draw.randint(0, front[-1].interruptions + 1), G.graph.get("max_interruptions", 99))
    direct = answer(with_graph(G, max_interruptions=limit))
    assert all(at_most(own.lower_bound, direct.makespan) for own in front if own.interruptions >= limit)
    if any(own.category is nb.NotProvedWarning for own in caught):
        return "bounded"
    best = min((own.makespan for own in front if own.interruptions <= limit), default=float("inf"))
    assert at_most(best, direct.makespan), f"{limit} interruptions give {direct.makespan}, unnoticed"
    return "proved"


def for_floats(G):
    """Without what floats take no account of."""
    G = with_graph(G, preemptive=False)
    for own in (G.graph, *G.nodes.values()):
        for name in ("time_step", "max_level", "efficiency", "max_interruptions", "levels", "exponent", "drift"):
            own.pop(name, None)
        if "work" in own:
            own.update(duration=own.pop("work"), demand={"crew": 1})
    return G


def run_from(G, node, start, mode):
    """The activity's pieces when it is alone, in one run; None if it cannot start then."""
    alone = with_graph(nx.MultiDiGraph(G.subgraph([node])), conflicts=None, capacity={"crew": 9, "rig": 9})
    alone.nodes[node].update(release=start, deadline=None)
    if mode is not None:
        alone.nodes[node]["modes"] = [alone.nodes[node]["modes"][mode]]
    timed = answer(alone).schedule
    return timed.pieces[node] if timed is not None and at_most(timed.start[node], start) else None


def valid_timings(G, starts, choices):
    """The schedules with these starts, for those choices of modes that keep all rules."""
    run = cache(lambda node, mode: run_from(G, node, starts[node], mode))
    for modes in choices:
        pieces = {node: run(node, modes.get(node)) for node in starts}
        if None not in pieces.values():
            instants = {node: starts[node] for node, own in pieces.items() if not own}
            if is_valid(G, timing := nb.Schedule(pieces, start=instants, modes=modes)):
                yield timing


def critical_path(G, draw):
    G = with_graph(for_floats(G), capacity={"crew": 99, "rig": 99}, conflicts=None, budget={"money": 99})
    free = answer(G)
    try:
        floats = ask(nb.slack, G)
    except nx.NetworkXUnfeasible:
        assert free.schedule is None, "slack finds no times, yet there is a schedule"
        return "infeasible"
    choosers = {node: range(len(own)) for node, own in G.nodes(data="modes") if own}
    choices = [dict(zip(choosers, own, strict=True)) for own in product(*choosers.values())]
    early = next(valid_timings(G, {node: own.earliest for node, own in floats.items()}, choices), None)
    assert early is not None, "the earliest starts break a rule"
    if not choosers:
        late = next(valid_timings(G, {node: own.latest for node, own in floats.items()}, choices), None)
        assert late is not None and at_most(late.makespan, early.makespan), "the latest starts break a rule"
    if not choosers and free.schedule:
        margin = MINUTE[G.graph["time_unit"]]
        assert all(at_most(own.earliest, free.schedule.start[node] + margin) for node, own in floats.items())
    assert all(0 <= own.free <= own.total and own.earliest <= own.latest for own in floats.values())
    return "proved"


def floats_of_schedule(G, draw):
    G = for_floats(G)
    if (schedule := answer(G).schedule) is None:
        return "infeasible"
    floats = ask(nb.slack, G, schedule)
    assert all(at_most(abs(own.earliest - schedule.start[node]), 0) for node, own in floats.items())
    assert is_valid(G, as_worked(schedule))
    # A run whose pause another uses is several runs in the order, which need not slip alike.
    if len(ask(nb.order_graph, G, schedule)) == len(G):
        late = next(valid_timings(G, {node: own.latest for node, own in floats.items()}, [schedule.modes]), None)
        assert late is not None and at_most(late.makespan, schedule.makespan), "the latest starts break a rule"
    return "proved"


QUESTIONS = {own.__name__: own for own in (least_capacity, savings, tradeoff, critical_path, floats_of_schedule)}


def verify_question(kind, seed):
    try:
        return QUESTIONS[kind](plan_of(seed), random.Random(f"{kind} {seed}"))
    except nx.NetworkXNotImplemented:
        return "refused"
    except nx.ExceededMaxIterations:
        return "none found"
