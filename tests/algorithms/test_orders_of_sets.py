import random
from itertools import pairwise, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_burkov as nb


def runs(sets, order):
    return sum(len(set(later) - set(earlier)) for earlier, later in pairwise([(), *(sets[k] for k in order)]))


def shuffled_intervals(draw, size, count, longest):
    sets = [set() for _ in range(size)]
    for element in range(count):
        first = draw.randrange(size)
        for own in sets[first : first + draw.randint(1, longest)]:
            own.add(element)
    draw.shuffle(sets)
    return sets


@settings(max_examples=200)
@given(st.lists(st.sets(st.integers(0, 5), max_size=4), max_size=6))
def test_against_every_order(sets):
    fewest, elements = min(runs(sets, order) for order in permutations(range(len(sets)))), len(set().union(*sets))
    perfect, best = nb.consecutive_ones_order(sets), nb.min_blocks_order(sets)
    assert (perfect is not None) == (fewest == elements)
    assert perfect is None or (sorted(perfect), runs(sets, perfect)) == (list(range(len(sets))), elements)
    assert runs(sets, best.order) == best.blocks == best.lower_bound == fewest


def test_shuffled_intervals_are_always_recovered():
    draw = random.Random(0)
    for _ in range(1500):
        sets = shuffled_intervals(draw, draw.randint(2, 25), draw.randint(1, 25), draw.randint(2, 15))
        order = nb.consecutive_ones_order(sets)
        assert (sorted(order), runs(sets, order)) == (list(range(len(sets))), len(set().union(*sets)))


def test_one_changed_entry_never_gives_a_false_order():
    draw, refusals = random.Random(1), 0
    for _ in range(1500):
        sets = shuffled_intervals(draw, draw.randint(4, 14), draw.randint(3, 14), 7)
        draw.choice(sets).symmetric_difference_update([draw.randrange(3)])
        order = nb.consecutive_ones_order(sets)
        refusals += order is None
        assert order is None or runs(sets, order) == len(set().union(*sets))
    assert refusals > 100


def test_the_order_of_the_input_does_not_matter():
    holders, draw = {"a": {1, 7}, "b": {2, 10}, "c": {1, 2, 9}, "d": {1, 2, 4, 7, 8, 9, 10}}, random.Random(0)
    for elements in list(permutations(holders)) * 10:
        sets = [[own for own in elements if number in holders[own]] for number in draw.sample(range(1, 11), 10)]
        assert runs(sets, nb.consecutive_ones_order(sets)) == 4


@pytest.mark.parametrize("size", [17, 200])
def test_local_search_finds_and_proves_a_ring(size):
    sets = [{k, (k + 1) % size} for k in random.Random(0).sample(range(size), size)]
    best = nb.min_blocks_order(sets, time_limit=None)
    assert runs(sets, best.order) == best.blocks == best.lower_bound == size + 1


@pytest.mark.parametrize(("size", "time_limit"), [(60, None), (60, 0), (2600, 2)])
def test_the_bound_is_honest_at_any_size_and_limit(size, time_limit):
    draw = random.Random(size)
    sets = [set(draw.sample(range(size), 4)) for _ in range(size)]
    best = nb.min_blocks_order(sets, time_limit=time_limit)
    assert sorted(best.order) == list(range(size))
    assert best.lower_bound <= best.blocks == runs(sets, best.order) <= runs(sets, range(size))
