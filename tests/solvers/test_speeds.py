import itertools
import math

import networkx as nx
import numpy as np
import oracles
import pytest
from builders import activities, columns
from hypothesis import given
from hypothesis import strategies as st
from random_models import amdahl, s_shaped, solved
from scipy.optimize import brentq, linprog

import nx_burkov as nb
from nx_burkov.solvers.speeds.subset_table import promising_subsets


@given(st.lists(st.tuples(st.floats(0.1, 100), st.floats(0.1, 1)), min_size=1, max_size=8), st.floats(0.1, 100))
def test_concave_powers_solve_the_papers_equation(rows, capacity):
    work, exponent = np.array(rows).T
    expected = brentq(lambda time: ((work / time) ** (1 / exponent)).sum() - capacity, 1e-4, 1e5, xtol=1e-14)
    schedule = solved(columns(capacity, work=work, exponent=exponent))
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(expected), True)
    assert len(schedule.intervals) == 1


def test_prices_are_the_slopes_of_the_makespan():
    G = activities(
        6,
        a={"work": 5, "exponent": 0.4, "demand": 2},
        b={"work": 7, "speed": amdahl, "efficiency": 1.5},
        c={"work": 3, "speed": [(1, 2), (4, 3)], "drift": -0.1},
        d={"work": 2, "state_factor": lambda done: 1 + done},
    )
    schedule = solved(G)
    for node in G:
        H = G.copy()
        H.nodes[node]["work"] += 1e-6
        assert (solved(H).makespan - schedule.makespan) / 1e-6 == pytest.approx(schedule.prices[node], rel=1e-4)


def test_max_level_binds():
    schedule = solved(activities(10, a={"work": 8, "max_level": 2}, b={"work": 4}))
    assert (schedule.makespan, schedule.prices) == (4, {"a": 0.5, "b": 0})


def test_state_factor():
    # dx/dt = (1 + x) u, so the resource needed is log(1 + W).
    G = activities(2, a={"work": math.e**3 - 1, "state_factor": lambda done: 1 + done}, b={"work": 1})
    assert solved(G).makespan == pytest.approx((3 + 1) / 2)


def test_drift_alone():
    schedule = solved(activities(1, a={"work": 6, "drift": 2, "efficiency": 0}, b={"work": 1}))
    assert (schedule.makespan, schedule.pieces["a"], schedule.optimal) == (3, (), True)


def test_amdahls_law_as_usually_written():
    G = activities(8, **{name: {"work": 10, "speed": lambda cores: 1 / (0.1 + 0.9 / cores)} for name in "ab"})
    assert solved(G).makespan == pytest.approx(10 * (0.1 + 0.9 / 4))


@pytest.mark.parametrize(
    ("speed", "makespan"),
    [
        (lambda u: u * u, 2 / 9),  # one at a time
        (math.floor, 2 / 3),  # 2 and 1, then 1 and 2
        (s_shaped, 1 / s_shaped(1.5) if 2 * s_shaped(1.5) > s_shaped(3) else 2 / s_shaped(3)),
    ],
)
def test_a_callable_is_never_taken_for_concave(speed, makespan):
    schedule = solved(activities(3, a={"work": 1, "speed": speed}, b={"work": 1, "speed": speed}))
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(makespan), True)


def test_admissible_ball():
    G = activities(a={"work": 3}, b={"work": 4})
    schedule = solved(G, admissible=lambda levels: math.hypot(*levels.values()) <= 2)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(2.5), True)


def test_admissible_with_durations():
    schedule = solved(activities(a=2, b=2, c=2), admissible=lambda levels: sum(levels.values()) <= 2)
    assert (schedule.makespan, schedule.optimal) == (pytest.approx(3), True)


@pytest.mark.parametrize("method", ["auto", "burkov"])
@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), max_size=6))
def test_allocations_give_the_plain_lp(method, listed):
    listed = [*listed, (1, 1, 1)]
    G = activities(a={"work": 5}, b={"work": 7, "exponent": 2}, c={"work": 2})
    schedule = solved(G, allocations=[dict(zip("abc", own, strict=True)) for own in listed], method=method)
    speeds = np.array(listed) ** [1, 2, 1]
    assert float(schedule.makespan) == pytest.approx(linprog(np.ones(len(listed)), -speeds.T, [-5, -7, -2]).fun)


def test_allocations_also_keep_capacity_and_conflicts():
    G = activities(a={"work": 4}, b={"work": 4}, c={"work": 4})
    listed = [dict.fromkeys("abc", 2)]
    assert solved(G, allocations=listed, capacity=4).makespan == pytest.approx(3)
    assert solved(G, allocations=listed, conflicts=[("a", "b")]).makespan == pytest.approx(4)
    assert solved(G, allocations=listed, admissible=lambda on: sum(on.values()) <= 2).makespan == pytest.approx(6)


@pytest.mark.parametrize(
    "shapes",
    [
        [{"exponent": 0.5}, {"exponent": 2}],
        [{"speed": s_shaped}, {"speed": amdahl}],
        [{"exponent": 0.7}, {"exponent": 1.4, "max_level": 3}, {"speed": s_shaped}],
        [{"exponent": 0.5}, {"levels": [1, 3]}, {"duration": 2}, {"max_level": 2}],
    ],
)
def test_mixes_against_a_dense_grid(shapes):
    G = nx.DiGraph(capacity={"x": 5})
    for node, shape in enumerate(shapes):
        G.add_node(node, demand={"x": 1}, **shape, **({} if "duration" in shape else {"work": 4 + node}))
    schedule, gridded = (
        solved(G),
        oracles.interruptible_makespan(G, grid=200 if len(G) == 2 else 30 if len(G) == 3 else 60),
    )
    assert schedule.optimal
    assert gridded * 0.995 <= schedule.makespan <= gridded * (1 + 1e-6)


@pytest.mark.parametrize("concave", [{"exponent": 0.6}, {"speed": amdahl}])
def test_many_concave_beside_convex_with_prices_checked_on_a_grid(concave):
    G = nx.DiGraph(capacity=12)
    for node in range(24):
        G.add_node(node, work=1 + node, **(concave if node % 2 else {"exponent": 1.02 + node / 60}))
    schedule = solved(G)
    assert schedule.optimal
    grid = np.linspace(0, 12, 601)
    best = np.zeros(len(grid))  # the most that any allocation earns from each amount of the resource
    for node, data in G.nodes.items():
        earned = schedule.prices[node] * oracles.speed(data, grid)
        best = np.array([(best[: k + 1] + earned[k::-1]).max() for k in range(len(grid))])
    assert 0.999 <= best[-1] <= 1 + 1e-9
    assert sum(schedule.prices[node] * (1 + node) for node in G) == pytest.approx(schedule.lower_bound)


def test_many_concave_beside_convex_on_several_resources():
    def jobs(capacity, **demands):
        G = nx.DiGraph(capacity=capacity)
        for (group, demand), node in itertools.product(demands.items(), range(19)):
            exponent = 0.4 + node / 40 if node < 16 else node / 12
            G.add_node((group, node), work=len(group) + node, exponent=exponent, demand=demand)
        return G

    # The groups meet only on a resource that never binds, so the slower one sets the makespan.
    apart = [solved(jobs(10, x=1)).makespan, solved(jobs(12, long=2)).makespan]
    both = solved(jobs({"a": 10, "b": 12, "c": 17}, x={"a": 1, "c": 1}, long={"b": 2, "c": 1}))
    assert both.optimal and both.makespan == pytest.approx(max(apart))


def test_many_capped_convex_activities_fill_the_room_between_them():
    caps = [4 + side * k / 7 for k in range(1, 11) for side in (-1, 1)]
    G = nx.DiGraph(capacity=9)
    G.add_nodes_from(range(8), work=10 / 8**0.5, exponent=0.5)
    G.add_nodes_from((f"cap {cap}", {"work": cap**2, "exponent": 2, "max_level": cap}) for cap in caps)
    # To end by 10 the concave ones need a steady 1. The others need 8 for 10, which pairs of them fill exactly.
    schedule = solved(G)
    assert schedule.optimal and schedule.makespan == pytest.approx(10)


def test_activities_of_one_shape_are_not_tried_in_every_order():
    G = columns(10, work=[9] * 20 + [25] * 20, exponent=[2] * 40, max_level=[3] * 20 + [5] * 20)
    # The large ones do 50 as 5 + 5, the small ones 28 as 3 + 3 + 3 + 1; at prices 1/50 and 1/28 nothing earns more.
    schedule = solved(G)
    assert schedule.optimal and schedule.makespan == pytest.approx(500 / 50 + 180 / 28)


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(1, 64)), min_size=1, max_size=8))
def test_the_first_promising_subset_is_the_best_when_sizes_lie_on_the_table(items):
    value, size = np.array(items).T / [[1], [64]]

    def worth(subset):
        return value[subset].sum() + 40 * np.sqrt(1 - size[subset].sum()) if size[subset].sum() <= 1 else -1

    best = max(worth(np.flatnonzero(mask)) for mask in itertools.product([0, 1], repeat=len(items)))
    assert worth(promising_subsets(value, size, lambda left: 40 * np.sqrt(left), 3)[0]) == pytest.approx(best)


def test_a_mix_has_at_most_as_many_allocations_as_activities():
    G = columns(10, work=range(3, 11), exponent=[0.5, 2] * 4, max_level=[6] * 8)
    assert len(solved(G).intervals) <= len(G)


def test_a_mix_too_large_for_the_master():
    G = columns(10, duration=[1] * 2000, demand=[3, 4] * 1000)
    G.add_node("free", work=10)
    schedule = solved(G, time_limit=2)  # 3 + 3 + 4 for 500, then 4 + 4 for 250
    assert pytest.approx(schedule.lower_bound) == 750 and schedule.makespan <= 751


def test_unsupported_mixes_name_both_features():
    with pytest.raises(nx.NetworkXNotImplemented, match=r"state_factor.*drift"):
        nb.min_time_schedule(activities(1, a={"work": 1, "drift": 1, "state_factor": math.exp}))
    with pytest.raises(nx.NetworkXNotImplemented, match=r"admissible.*not concave"):
        nb.min_time_schedule(
            activities(2, a={"work": 1, "exponent": 2}, b={"work": 1}), admissible=lambda on: sum(on.values()) < 1
        )


@pytest.mark.parametrize("seed", range(8))
def test_alternating_minimisation_brackets_what_the_master_proves(seed, monkeypatch):
    draw = np.random.default_rng(seed)
    exponent = [0.4, 0.7, 0.9, 1, 1.1, 1.5, 2]
    limits = {"max_level": draw.uniform(5, 30, 7), "efficiency": draw.uniform(0.5, 2, 7)} if seed % 2 else {}
    G = columns(10, work=draw.uniform(1, 100, 7), exponent=exponent, demand=draw.uniform(0.5, 2, 7), **limits)
    proved = solved(G)
    monkeypatch.setattr("nx_burkov.solvers.speeds.convex_hull._MOST_ROWS", 0)
    quick = solved(G)
    assert proved.optimal and quick.method == "alternating minimisation" and quick.gap < 0.05
    assert quick.lower_bound <= proved.makespan and proved.lower_bound <= quick.makespan


def test_thousands_of_mixed_powers_come_close_to_their_bound():
    assert solved(columns(100, work=np.linspace(1, 100, 1600), exponent=np.linspace(2, 0.3, 1600))).gap < 1e-3


def test_without_interruptions_the_concave_activities_still_run_together():
    G = columns(100, work=np.full(80, 100), exponent=[0.5] * 40 + [2] * 40)
    together, one_by_one = 100 / math.sqrt(100 / 40), 40 * 100 / 100**2
    assert solved(G, preemptive=False, time_limit=0.5).makespan <= (together + one_by_one) * (1 + 1e-9)
