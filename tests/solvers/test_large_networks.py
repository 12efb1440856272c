"""The methods that take linear time, against closed forms, plain LPs and the checker."""

from itertools import product

import networkx as nx
import numpy as np
import oracles
import pytest
from builders import activities, amdahl, mixed_powers, narrow_network, project_with_modes, unlike_machines
from hypothesis import given, settings
from hypothesis import strategies as st
from random_models import solved
from scipy.optimize import linprog

from nx_burkov.model.limits import with_limits
from nx_burkov.reading.graph import read_graph
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.common.bounds import quick_bound
from nx_burkov.solvers.networks.flow_relaxation import flow_relaxation
from nx_burkov.solvers.networks.packing import packed_plan
from nx_burkov.solvers.networks.price_following import PriceSearch
from nx_burkov.solvers.runs.mode_prices import priced_modes
from nx_burkov.support.control import SearchControl

seeds = st.integers(0, 2**32)
SPEEDS = (
    {"exponent": 0.4},
    {"exponent": 0.9, "max_level": 2},
    {"exponent": 1.7},
    {"speed": amdahl(0.2)},
    {"speed": [(1, 0.2), (2, 2), (4, 2.5)]},
    {"speed": lambda level: 3 * level**2 / (4 + level**2)},
    {"levels": [1, 3], "exponent": 0.7},
)


def model_of(G):
    return with_limits(read_graph(G))


def with_any_speeds(size, seed):
    draw, G = np.random.default_rng(seed), nx.DiGraph(capacity={"a": 4, "b": 6})
    for node in range(size):
        demand = {"a": 1, "b": int(draw.integers(2))}
        G.add_node(node, work=draw.uniform(1, 9), demand=demand, **SPEEDS[draw.integers(len(SPEEDS))])
        G.add_edges_from((int(other), node) for other in node - draw.integers(1, 9, 2) if other >= 0)
    return G


def paths_and_areas(model, owner, times, areas, consumes=None):
    """The LP in which each activity mixes its options, and no path or area is longer than the makespan."""
    size, mixes = len(model), 1.0 * (np.arange(len(model))[:, None] == owner)
    before, after = np.eye(size)[model.arcs[:, 0]], np.eye(size)[model.arcs[:, 1]]
    length = mixes * times
    rows = [
        (before @ length, before - after, 0, 0),
        (length, np.eye(size), -1, 0),
        (areas.T, np.zeros((areas.shape[1], size)), -1, 0),
        *([] if consumes is None else [(consumes.T, np.zeros((consumes.shape[1], size)), 0, 1)]),
    ]
    matrix = np.vstack([np.c_[options, starts, np.full(len(starts), end)] for options, starts, end, _ in rows])
    limits = np.concatenate([np.full(len(starts), limit) for _, starts, _, limit in rows])
    cost = np.append(np.zeros(len(owner) + size), 1)
    return linprog(cost, matrix, limits, np.c_[mixes, np.zeros((size, size + 1))], np.ones(size)).fun


@pytest.mark.parametrize("seed", range(6))
def test_the_flow_bound_is_that_of_the_lp(seed):
    model = model_of(with_any_speeds(25, seed))
    owner, level = np.repeat(np.arange(25), 300), np.outer(model.ceiling, np.geomspace(0.002, 1, 300)).ravel()
    listed = model.listed_levels(model.ceiling)
    owner, level = (
        np.append(owner[~model.discrete[owner]], listed[0]),
        np.append(level[~model.discrete[owner]], listed[1]),
    )
    times = model.work[owner] / model.speed_at(owner, level)
    expected = paths_and_areas(model, owner, times, (times * level)[:, None] * model.demand[owner] / [4, 6])
    assert 0.98 * expected <= flow_relaxation(model, SearchControl()).bound <= expected


@settings(max_examples=10)
@given(seeds)
def test_the_flow_bound_is_below_the_best_schedule(seed):
    G = with_any_speeds(3, seed)
    assert flow_relaxation(model_of(G), SearchControl()).bound <= oracles.interruptible_makespan(G) * (1 + 1e-9)


def test_a_release_counts_in_the_flow_bound():
    G = activities(
        4, ["ab"], a={"work": 4, "exponent": 0.5, "release": 5}, b={"work": 16, "exponent": 2}, c={"work": 1}
    )
    assert flow_relaxation(model_of(G), SearchControl()).bound == pytest.approx(5 + 2 + 1, rel=1e-4)


@settings(max_examples=10)
@given(seeds)
def test_following_prices_gives_a_valid_schedule_for_any_speeds(seed):
    G, control = with_any_speeds(30, seed), SearchControl(workers=1)
    G.add_node(30, duration=2, demand={"a": 4}, release=3)
    model = model_of(G)
    relaxed = flow_relaxation(model, control)
    plan = PriceSearch(model, relaxed, relaxed.bound, control).plan(1, control)
    assert relaxed.bound <= assemble(model, model, plan).makespan < model.shortest.sum() + 3


@pytest.mark.parametrize(("highest", "gap"), [(0.95, 0.05), (2, 0.15)])
def test_mixed_powers_come_near_their_bound_without_interruptions(highest, gap):
    assert solved(mixed_powers(500, highest), preemptive=False, time_limit=None, workers=1).gap < gap


def test_and_nearer_with_them():
    model, control = model_of(mixed_powers(500, 2)), SearchControl(workers=1)
    relaxed = flow_relaxation(model, control)
    assert 0.92 * PriceSearch(model, relaxed, relaxed.bound, control).plan(1, control).makespan < relaxed.bound


@pytest.mark.parametrize("seed", range(3))
def test_the_priced_modes_reach_the_bound_of_the_lp_and_keep_the_budgets(seed):
    model = model_of(project_with_modes(60, seed))
    modes = model.modes
    expected = paths_and_areas(
        model, modes.owner, modes.work, modes.work[:, None] * modes.demand / 12, modes.consumes / 300
    )
    choice, bound = priced_modes(model, SearchControl())
    assert 0.98 * expected <= bound <= expected
    assert (modes.chosen(choice).consumes.sum(axis=0) <= 300).all()


def test_jobs_on_unlike_machines_are_assigned_as_by_enumeration():
    G = unlike_machines(9, 3)
    times = np.array([[mode["duration"] for mode in modes] for _, modes in G.nodes("modes")])
    best = min(np.bincount(own, times[np.arange(9), own]).max() for own in product(range(3), repeat=9))
    schedule = solved(G, preemptive=False)
    assert (schedule.makespan, schedule.optimal) == (best, True)


def test_68_jobs_on_three_machines_are_proved():
    assert solved(unlike_machines(68, 3, seed=2), preemptive=False).optimal


@settings(max_examples=10)
@given(seeds)
def test_dispatching_by_knapsacks_is_valid_and_keeps_the_resources_busy(seed):
    G = narrow_network(400, seed)
    G.add_nodes_from([(7, {"duration": 0}), (8, {"demand": {}})])
    model = model_of(G)
    schedule = assemble(model, model, packed_plan(model, SearchControl()))
    assert schedule.makespan < 1.35 * quick_bound(model)


def test_a_load_counts_in_the_working_time_of_its_own_calendar():
    """Ten days of work on weekdays from the second Wednesday, and a day more, end on the fourth Wednesday."""
    G = nx.DiGraph(capacity=1, start_date="2027-03-01")
    G.add_nodes_from(range(10), duration=1, demand=1, calendar="mon-fri", release=9)
    G.add_node("early", duration=1, demand=1)
    G.add_node("handover", duration=1, demand=0, calendar="mon-fri")
    G.add_edges_from((node, "handover") for node in range(10))
    assert quick_bound(model_of(G)) == pytest.approx(24)
    assert solved(G, preemptive=False).makespan == 24
