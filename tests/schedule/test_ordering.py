from itertools import permutations

import networkx as nx
import numpy as np
from builders import activities, columns, project
from hypothesis import given
from hypothesis import strategies as st
from random_models import solved

import nx_burkov as nb


@given(st.lists(st.sets(st.integers(0, 4), min_size=1), min_size=1, max_size=6))
def test_fewest_interruptions_is_the_shortest_hamiltonian_path(sets):
    names = set().union(*sets)
    schedule = nb.Schedule({name: [(k, k + 1, 1) for k, own in enumerate(sets) if name in own] for name in names})
    T = nb.transition_graph(schedule)
    last = len(T) - 1
    shortest = min(nx.path_weight(T, [0, *order, last], "weight") for order in permutations(range(1, last)))
    best = nb.minimize_interruptions(schedule)
    assert (best.interruptions, best.makespan) == (shortest // 2 - len(names), len(sets))


def test_work_stays_within_its_period():
    G = activities([(0, 1), (1, 0), (2, 1), (3, 0), (4, 1)], a=3)
    assert nb.minimize_interruptions(solved(G)).pieces["a"] == ((0, 1, 1), (2, 3, 1), (4, 5, 1))


def test_a_saved_schedule_still_keeps_precedence():
    G = project(25, seed=3)
    schedule = nb.Schedule.from_dict(solved(G, time_limit=3).to_dict())
    tidier = nb.minimize_interruptions(schedule)
    nb.check_schedule(G, tidier)
    assert tidier.interruptions <= schedule.interruptions


def test_many_intervals():
    draw = np.random.default_rng(0)
    G = columns(150, duration=draw.integers(1, 101, 120), demand=draw.integers(10, 60, 120))
    schedule = solved(G)
    tidier = nb.minimize_interruptions(schedule, time_limit=None)
    nb.check_schedule(G, tidier)
    assert tidier.interruptions < schedule.interruptions
    assert (tidier.makespan, tidier.prices) == (schedule.makespan, schedule.prices)
