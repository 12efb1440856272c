"""Bottlenecks, least capacities and the tradeoff, against separate solves."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

import networkx as nx
import pytest
from builders import activities, columns, project, section_2

import nx_burkov as nb


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_bottlenecks(seed, preemptive):
    G = project(8, seed, resources=3)
    base, saved = nb.min_time_schedule(G, preemptive=preemptive), nb.bottlenecks(G, step=2, preemptive=preemptive)
    for resource, (amount, proved) in saved.items():
        raised = nb.min_time_schedule(G, G.graph["capacity"] | {resource: 14}, preemptive=preemptive)
        assert (amount, proved) == (pytest.approx(base.makespan - raised.makespan, abs=1e-6), True)
    assert [amount for amount, _ in saved.values()] == sorted((amount for amount, _ in saved.values()), reverse=True)


@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_min_capacity(seed, preemptive):
    G = project(8, seed)
    makespan = {own: nb.min_time_schedule(G, {0: own, 1: 12}, preemptive=preemptive).makespan for own in range(8, 20)}
    deadline = makespan[13]
    amount, schedule, optimal = nb.min_capacity(G, deadline, 0, preemptive=preemptive)
    nb.check_schedule(G, schedule, {0: amount, 1: 12}, preemptive=preemptive)
    assert (optimal, type(amount), schedule.optimal) == (True, int, True)
    assert max(amount, 8) == min(own for own in makespan if makespan[own] <= deadline + 1e-9)


def test_min_capacity_with_fractions_levels_and_dates():
    assert nb.min_capacity(columns(None, duration=[2] * 4, demand=[0.25] * 4), 4)[::2] == (0.5, True)
    amount, _, optimal = nb.min_capacity(activities(a={"work": 6, "demand": 0.5, "exponent": 0.5}), 2)
    assert (amount, optimal) == (pytest.approx(4.5, rel=1e-5), True)
    G = columns(1, duration=[5] * 4)
    assert nb.min_capacity(G, "2027-03-12", start_date="2027-03-01", calendar="mon-fri")[::2] == (2, True)
    with pytest.raises(nx.NetworkXUnfeasible, match=r"no amount.*cannot end before 5"):
        nb.min_capacity(G, 4)


@pytest.mark.parametrize("G", [section_2(), columns(3, duration=[3] * 4), project(7, 3)])
def test_tradeoff(G):
    front = nb.interruption_tradeoff(G, time_step=1 if len(G) > 2 else None)
    assert all(
        one.interruptions < other.interruptions and one.makespan > other.makespan for one, other in pairwise(front)
    )
    for limit in range(front[-1].interruptions + 2):
        alone = nb.min_time_schedule(G, max_interruptions=limit, time_step=1 if len(G) > 2 else None)
        best = [own for own in front if own.interruptions <= limit][-1]
        nb.check_schedule(G, best)
        assert best.makespan == best.lower_bound == alone.makespan
    assert nb.draw_tradeoff(front).lines[0].get_xdata().tolist() == [own.interruptions for own in front]


def test_the_tradeoff_begins_where_a_schedule_exists():
    G = activities(1, long=4, urgent={"duration": 1, "release": 2, "deadline": 3})
    G.nodes["long"]["deadline"] = 5
    assert [(own.interruptions, own.makespan) for own in nb.interruption_tradeoff(G)] == [(1, 5)]


def answers(**arguments):
    G = project(7, 3)
    front = nb.interruption_tradeoff(G, time_step=1, **arguments)
    least = nb.min_capacity(G, math.ceil(front[0].makespan), 0, **arguments)
    return nb.bottlenecks(G, **arguments), least[::2], [(own.interruptions, own.makespan) for own in front]


def test_on_processes_with_progress(capsys):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        assert answers(executor=processes, progress=True) == answers()
    assert "/60 s" in capsys.readouterr().err


def test_on_a_dask_cluster():
    from dask.distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1") as client:
        assert answers(executor=client) == answers()
