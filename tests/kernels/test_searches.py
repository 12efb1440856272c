"""The kernels against brute force, on sets that span several words; and how they stop."""

import threading
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nx_burkov.kernels.bit_packing import pack
from nx_burkov.kernels.paths import Laplacian
from nx_burkov.kernels.sets import DollSearch, IndependentSetSearch, KnapsackSearch, KnapsackTable
from nx_burkov.kernels.tours import LinKernighan, OneTree

seeds = st.integers(0, 2**32)


def never_stop():
    pass


def random_clashes(draw, size, density):
    upper = np.triu(draw.random((size, size)) < density, 1)
    return upper | upper.T


def best_by_enumeration(value, size, room, clashes, taken=()):
    first = taken[-1] + 1 if taken else 0
    joiners = [
        item
        for item in range(first, len(value))
        if not clashes[item, list(taken)].any() and (size[[*taken, item]].sum(axis=0) <= room).all()
    ]
    return max(
        [value[list(taken)].sum(), *(best_by_enumeration(value, size, room, clashes, (*taken, own)) for own in joiners)]
    )


@given(seeds)
def test_both_searches_find_the_best_set_within_resources(seed):
    draw = np.random.default_rng(seed)
    count = int(draw.choice([5, 64, 65, 130]))
    size, room = draw.integers(3, 10, (count, 2)) * 1.0, np.array([12.0, 14.0])
    weight, value = (size / room).mean(axis=1), draw.uniform(1, 5, count)
    order = np.argsort(weight / value)
    value, weight, size, clashes = value[order], weight[order], size[order], random_clashes(draw, count, 0.9)
    best = best_by_enumeration(value, size, room, clashes)
    sets, limit = KnapsackSearch(value, weight, size, room, pack(clashes), never_stop).disjoint_sets(1, 0.0)
    chosen, found = IndependentSetSearch(value, size, room, pack(clashes), never_stop).best_set(0.0)
    assert [limit, found, value @ sets[0], value @ chosen] == pytest.approx([best] * 4)


@given(seeds)
def test_the_table_gives_the_best_set_and_then_disjoint_ones(seed):
    draw = np.random.default_rng(seed)
    size, value = np.sort(draw.integers(0, 12, 8)), draw.uniform(1, 5, 8)
    sets, optimum = KnapsackTable(value, size, 15, never_stop).disjoint_sets(3, 0.0)
    best = best_by_enumeration(value, size[:, None], 15, np.zeros((8, 8), bool))
    assert [optimum, value @ sets[0]] == pytest.approx([best] * 2)
    assert ((sets @ size).max() <= 15, sets.sum(axis=0).max()) == (True, 1)


def test_points_on_a_line_are_toured_there_and_back():
    place = np.random.default_rng(0).permutation(40)
    distance = abs(place[:, None] - place)
    search = LinKernighan(distance, 0, never_stop)
    search.shorten(np.argsort(distance, axis=1)[:, 1:9], enough=10**6, patience=200)
    tour = search.order().tolist()
    assert sum(distance[step] for step in pairwise([*tour, tour[0]])) == 2 * 39
    assert 39 <= OneTree(distance, never_stop).bound(np.zeros(40))[0] <= 2 * 39


def endless_search(check):
    clashes = random_clashes(np.random.default_rng(0), 600, 0.05)
    return IndependentSetSearch(np.ones(600), np.zeros((600, 0)), np.zeros(0), pack(clashes), check)


@pytest.mark.parametrize("error", [TimeoutError, KeyboardInterrupt])
def test_a_kernel_stops_with_the_error_of_its_check(error):
    def check():
        raise error

    with pytest.raises(error):
        endless_search(check).best_set(0.0)


def test_other_threads_run_while_a_kernel_does():
    """The check runs no Python code, so only the kernel itself can let the timer's thread in."""
    supply = dict.fromkeys(range(2000))
    search = endless_search(supply.popitem)
    threading.Timer(0.05, lambda: [left.append(len(supply)), supply.clear()]).start()
    left = []
    with pytest.raises(KeyError):
        search.best_set(0.0)
    assert left[0] > 0


@given(seeds)
def test_russian_dolls_find_the_heaviest_clique(seed):
    draw = np.random.default_rng(seed)
    count = int(draw.integers(1, 25))
    value, adjacent = -np.sort(-draw.integers(1, 9, count) * 1.0), random_clashes(draw, count, draw.random() * 0.7)
    members = DollSearch(value, adjacent, never_stop).heaviest()
    assert adjacent[np.ix_(members, members)].sum() == len(members) * (len(members) - 1)
    assert value[members].sum() == best_by_enumeration(value, np.zeros((count, 0)), 0, ~adjacent)


@given(seeds)
def test_potentials_solve_the_laplacian(seed):
    draw = np.random.default_rng(seed)
    tail, head = (
        np.append(np.arange(29), draw.integers(0, 15, 60)),
        np.append(np.arange(1, 30), draw.integers(15, 30, 60)),
    )
    conductance, inflow = 10 ** draw.uniform(-3, 3, len(tail)), draw.normal(size=30)
    incidence = np.eye(30)[head] - np.eye(30)[tail]
    laplacian = Laplacian(30, tail, head, seed % 1000)
    laplacian.factor(conductance)
    expected = np.linalg.solve((incidence.T * conductance @ incidence)[:-1, :-1], inflow[:-1])
    assert laplacian.potentials(inflow, 1e-24, 200)[:-1] == pytest.approx(expected, rel=1e-6, abs=1e-6)
