import math

import networkx as nx
import numpy as np
import pytest
from builders import activities, section_3
from random_models import solved
from scipy import sparse
from scipy.optimize import linprog

import nx_burkov as nb

BREAKS = [(0, 1), (1, 0), (3, 1), (4, 0), (5, 1)]


@pytest.mark.parametrize("time", [1e-9, 1, 1e12])
@pytest.mark.parametrize(
    ("amount", "capacity", "makespan"),
    [
        ({"duration": 3}, BREAKS, 6),
        ({"work": 3}, BREAKS, 6),
        ({"work": 4}, [(0, 1), (2, 2)], 3),
        ({"work": 2}, [(0, 1), (2, 0), (9, 1)], 2),
        ({"work": 8}, [(0, 0), (5, 4), (100, 0)], 7),
    ],
)
def test_capacity_profiles(amount, capacity, makespan, time):
    G = activities([(start * time, own) for start, own in capacity], a={k: own * time for k, own in amount.items()})
    schedule = solved(G)
    assert (schedule.makespan / time, schedule.optimal) == (pytest.approx(makespan), True)


def test_concave_speed_shares_each_period():
    # Each of the two gets 1, then 4, so speed 1 until time 2 and 2 after.
    G = activities([(0, 2), (2, 8)], **{name: {"work": 5, "exponent": 0.5} for name in "ab"})
    assert solved(G).makespan == pytest.approx(3.5)


def test_a_released_milestone_sets_the_makespan():
    schedule = solved(activities(1, a=2, b={"duration": 0, "release": 9}))
    assert (schedule.makespan, schedule.optimal) == (9, True)


def test_shortage_names_the_activities_and_amounts():
    G = activities(2, fine={"work": 1, "release": 3}, rushed={"work": 7, "deadline": 2})
    with pytest.raises(nx.NetworkXUnfeasible, match="'rushed' is short by 3 of 7") as caught:
        nb.min_time_schedule(G)
    assert "fine" not in str(caught.value)
    with pytest.raises(nx.NetworkXUnfeasible, match="'a' is short by 2 of 5"):
        nb.min_time_schedule(activities([(0, 1), (3, 0)], a=5))


@pytest.mark.parametrize("cap", [None, 0.8])
def test_many_periods_against_one_plain_lp(cap):
    draw, size, periods = np.random.default_rng(3), 150, 60
    efficiency, work, room = (
        draw.uniform(0.5, 1.5, (size, periods)),
        draw.uniform(1, 9, size),
        draw.uniform(5, 25, periods),
    )
    G = nx.DiGraph(capacity=list(enumerate(room)))
    for node in range(size):
        G.add_node(node, work=work[node], efficiency=list(enumerate(efficiency[node])), max_level=cap)

    def most_work(horizon):
        length = np.clip(horizon - np.arange(periods), 0, 1)
        by_activity = sparse.kron(sparse.eye(size), np.ones((1, periods))) @ sparse.diags(efficiency.ravel())
        rows = sparse.vstack([by_activity, sparse.kron(np.ones((1, size)), sparse.eye(periods))])
        tops = np.tile(length * (cap or 99), size)
        return -linprog(-efficiency.ravel(), rows, np.r_[work, room * length], bounds=np.c_[tops * 0, tops]).fun

    assert nb.max_work(G, 20.5)[0] == pytest.approx(most_work(20.5))
    schedule = solved(G)
    assert schedule.optimal
    assert most_work(schedule.makespan) == pytest.approx(work.sum(), rel=1e-8)
    assert most_work(schedule.makespan * 0.9999) < work.sum() - 1e-3


def test_max_work_beyond_the_linear_case():
    G = activities(3, a={"duration": 5, "demand": 2}, b={"duration": 5, "demand": 2}, c={"duration": 1, "demand": 9})
    total, done = nb.max_work(G, 4)
    assert (total, done["c"]) == (pytest.approx(4), 0)
    assert nb.max_work(G, 0)[0] == 0
    assert nb.max_work(G, math.inf)[0] == pytest.approx(10)
    assert nb.max_work(activities(2, **{name: {"work": 9, "exponent": 0.5} for name in "ab"}), 3)[0] == pytest.approx(6)


def test_transport_network_has_only_open_pairs():
    G = activities(4, a={"work": 9, "deadline": 2, "max_level": 3, "efficiency": 0.5}, b={"work": 1, "release": 2})
    N = nb.transport_network(G, 5)
    assert dict(N["activity", "a"]) == {("period", 0): {"capacity": 3, "gain": 2}}
    assert list(N["activity", "b"]) == [("period", 1)]
    assert N["period", 1]["sink"]["capacity"] == 12


def test_refusals():
    with pytest.raises(nx.NetworkXNotImplemented, match=r"transport_network.*'a'"):
        nb.transport_network(activities(1, a=1), 5)
    with pytest.raises(nx.NetworkXNotImplemented, match=r"max_work.*precedence"):
        nb.max_work(activities(1, ["ab"], a=1, b=1), 5)
    with pytest.raises(nx.NetworkXError, match="horizon"):
        nb.max_work(section_3(), -1)
