"""Numbers of very different size in one model, and the check that every result passes."""

import networkx as nx
import numpy as np
import pytest
from builders import activities, project
from random_models import solved

from nx_burkov.solvers import choice


def task(duration, demand=1, **more):
    return {"duration": duration, "demand": demand, **more}


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize(
    ("G", "makespan"),
    [
        (activities(3, a=task(1, release=8e9), b=task(3e9, 2, deadline=9e9)), 8e9 + 1),
        (activities([(0, 2), (6e9, 3), (8e9, 4)], a=task(1, 3), b=task(3e9, 2)), 6e9 + 1),
        (activities(3, a=task(1e-4), b=task(1e5, 2), c=task(1e5, 2, release=1e5)), 2e5),
    ],
)
def test_tiny_beside_huge(G, makespan, preemptive):
    schedule = solved(G, preemptive=preemptive)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(makespan, rel=1e-12), True)
    assert schedule.finish["a"] > schedule.start["a"]


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_origin_of_time_does_not_matter(seed, linked, preemptive):
    G = project(9, seed)
    if not linked:
        G.clear_edges()
    nx.set_node_attributes(G, {node: node % 4 for node in G}, "release")
    early = solved(G, preemptive=preemptive)
    nx.set_node_attributes(G, {node: 1.7e9 + node % 4 for node in G}, "release")
    late = solved(G, preemptive=preemptive)
    assert (early.optimal, late.optimal) == (True, True)
    assert late.makespan - 1.7e9 == pytest.approx(early.makespan, abs=1e-4)


def test_the_gap_counts_from_the_first_release():
    G = project(150, resources=4)
    nx.set_node_attributes(G, 1.7e9, "release")
    schedule = solved(G, time_limit=0)
    assert schedule.gap == pytest.approx((schedule.makespan - schedule.lower_bound) / (schedule.makespan - 1.7e9))
    assert not schedule.optimal


@pytest.mark.parametrize("fault", ["work", "capacity", "order"])
def test_a_spoilt_plan_is_replaced_by_a_safe_one(monkeypatch, fault):
    G = activities(1, [("a", "b")], a=task(2), b=task(3), c=task(4))
    starts, ends = {
        "work": ([0, 2, 5], [2, 5, 8]),
        "capacity": ([0, 2, 0], [2, 5, 4]),
        "order": ([3, 0, 5], [5, 3, 9]),
    }[fault]
    spoilt = choice.Plan(
        choice.Pieces(np.arange(3), np.array(starts, float), np.array(ends, float), np.ones(3)), 5.0, "spoilt"
    )
    monkeypatch.setattr(choice, "_by_kind", lambda *_: spoilt)
    schedule = solved(G)
    assert (schedule.makespan, schedule.method != "spoilt") == (9, True)
