"""CP-SAT on the largest numbers that it gets, against brute force; and times of many decimals."""

import math
import random
from itertools import combinations, product

import networkx as nx
import oracles
import pytest
from builders import activities, columns
from random_models import solved

from nx_burkov.budget import Budget
from nx_burkov.model.limits import with_limits
from nx_burkov.model.reader import read_graph
from nx_burkov.solvers.modes.relaxation import Relaxation
from nx_burkov.solvers.runs import cp_search
from nx_burkov.solvers.runs.cp_thread import MOST_NUMBER


def with_modes(modes, arcs, money):
    """Each mode is a duration, a demand and a cost."""
    G = nx.DiGraph(capacity={"crew": 3}, budget={"money": money}, conflicts=[])
    for name, own in modes.items():
        G.add_node(name, modes=[{"duration": a, "demand": {"crew": b}, "consumes": {"money": c}} for a, b, c in own])
    G.add_edges_from(arcs)
    return G


def random_modes(seed):
    draw = random.Random(seed)
    scale, part = draw.choice([(1, 0), (1, 0), (1, 1), (1e7, 1)])

    def mode():
        duration = scale * (draw.randint(1, 9) + part * draw.random())
        return round(duration, 0 if scale > 1 else 12), draw.randint(0, 3), draw.randint(0, 8)

    modes = {node: [mode() for _ in range(draw.randint(1, 3))] for node in range(draw.randint(3, 5))}
    money = sum(min(cost for *_, cost in own) for own in modes.values()) + draw.randint(0, 9)
    return with_modes(modes, [pair for pair in combinations(modes, 2) if draw.random() < 0.25], money)


def affordable_plans(G):
    for choice in product(*(own for _, own in G.nodes(data="modes"))):
        if sum(mode["consumes"]["money"] for mode in choice) <= G.graph["budget"]["money"]:
            plain = nx.DiGraph(G.edges, **G.graph)
            plain.add_nodes_from(zip(G, choice, strict=True))
            yield plain


def simple_bound(plain):
    """The longest path, or the load."""
    finish = {}
    for node in nx.topological_sort(plain):
        finish[node] = max(map(finish.get, plain.pred[node]), default=0) + plain.nodes[node]["duration"]
    return max(*finish.values(), sum(own["duration"] * own["demand"]["crew"] for own in plain.nodes.values()) / 3)


def relaxed_bound(G):
    return Relaxation(with_limits(read_graph(G)), math.inf, Budget(workers=1)).best_choice(math.inf)[1]


def test_the_relaxation_of_modes_that_a_presolve_in_32_bits_gets_wrong():
    modes = {
        "a": [(1, 3, 1), (8, 1, 8)],
        "b": [(9, 2, 7), (8, 3, 1)],
        "c": [(2, 2, 3), (2, 0, 5), (7, 0, 4)],
        "d": [(5, 1, 0)],
        "e": [(1, 3, 5), (4, 0, 4), (8, 0, 3)],
    }
    assert relaxed_bound(with_modes(modes, ["be", "cd"], 17)) == pytest.approx(35 / 3, rel=1e-7)


def verify_range(kind, seed):
    G = random_modes(seed)
    if kind == "relaxation":
        bound, best = relaxed_bound(G), solved(G, preemptive=False).makespan
        assert min(map(simple_bound, affordable_plans(G))) * (1 - 1e-6) <= bound <= best * (1 + 1e-12)
        return "bounded"
    plans = sorted(affordable_plans(G), key=simple_bound)
    schedule = solved(G, preemptive=False)
    better = (oracles.uninterrupted_makespan(own) for own in plans if simple_bound(own) < schedule.makespan)
    assert schedule.optimal and schedule.lower_bound <= min(better, default=math.inf) * (1 + 1e-12)
    return "proved"


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["relaxation", "runs"])
def test_agrees_with_brute_force(kind, seed):
    verify_range(kind, seed)


@pytest.fixture
def small_models(monkeypatch):
    """Fails on a model whose size or numbers follow the ticks."""

    def checked(model, *arguments, run=cp_search.run_solver, **more):
        assert len(model.proto.variables) < 2000
        assert max(abs(end) for own in model.proto.variables for end in own.domain) <= 2 * MOST_NUMBER
        seen.append(model)
        return run(model, *arguments, **more)

    seen = []
    monkeypatch.setattr(cp_search, "run_solver", checked)
    yield
    assert seen


@pytest.mark.parametrize("longest", [3.001, 3.00000001, 3.000000001, math.pi])
def test_one_interruption_among_fine_durations(small_models, longest):
    schedule = solved(columns(3, duration=[3, 3, 3, longest]), max_interruptions=1)
    assert schedule.makespan == pytest.approx(4.5, rel=1e-6)


def test_fine_durations_on_whole_steps_and_two_calendars(small_models):
    hours = {3.123456789: "08:00-16:00", 2.987654321: "08:00-16:00", math.pi: "08:00-17:00"}
    G = activities(2, **{str(own): {"duration": own, "calendar": calendar} for own, calendar in hours.items()})
    schedule = solved(G, start_date="2027-03-01", time_step=1)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(13.123456789), True)
