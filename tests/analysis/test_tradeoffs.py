import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

import networkx as nx
import pytest
from aim_properties import verify_tradeoff
from builders import narrow_network

import nx_burkov as nb
from nx_burkov.reading.graph import read_graph
from nx_burkov.solvers.recutting import recut
from nx_burkov.support.control import SearchControl

FRONT = [(1, 9), (4, 7), (8, 6), (11, 4)]


def crashable():
    G = nx.DiGraph([("a", "b")])
    G.nodes["a"]["modes"] = [{"duration": 5, "cost": 1}, {"duration": 3, "cost": 4}]
    G.nodes["b"]["modes"] = [{"duration": 4, "cost": 0}, {"duration": 3, "cost": 9}, {"duration": 1, "cost": 7}]
    return G


def points(front):
    assert all(own.optimal for own in front)
    return [tuple(aim.value for aim in own.aims) for own in front]


def test_time_against_cost_either_way_round(capsys):
    front = nb.tradeoff(crashable(), "cost", progress=True)
    assert points(front) == FRONT
    assert "cost up to" in capsys.readouterr().err
    assert points(nb.tradeoff(crashable(), "makespan", "cost")) == [own[::-1] for own in reversed(FRONT)]
    assert all(own.lower_bound == 4 for own in front)
    ax = nb.draw_tradeoff(front)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.lines[0].get_xydata().tolist()) == (
        "cost",
        "makespan",
        [*map(list, FRONT)],
    )


def test_on_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        assert points(nb.tradeoff(crashable(), "cost", executor=processes)) == FRONT


def test_interruptions_are_one_case():
    G = nx.DiGraph(capacity=2)
    G.add_nodes_from("abc", duration=2)
    assert points(nb.tradeoff(G, "interruptions")) == [(0, 4), (1, 3)]


def test_two_aims_are_needed():
    with pytest.raises(nx.NetworkXError, match="both are 'makespan'"):
        nb.tradeoff(crashable(), "makespan")


@pytest.mark.parametrize("seed", range(0, 60, 3))
def test_against_the_search_on_whole_units(seed):
    verify_tradeoff(None, seed)


@pytest.mark.filterwarnings("ignore::nx_burkov.NotProvedWarning")
@pytest.mark.parametrize("arguments", [{}, {"start_date": "2027-03-01", "calendar": {"days": "mon-fri"}}])
def test_recutting_gives_valid_schedules_between_the_ends(arguments):
    G = narrow_network(16, 3)
    G.graph.update(arguments, capacity=dict.fromkeys(range(4), 7))
    ends = [nb.min_time_schedule(G, preemptive=own, time_limit=0.3) for own in (False, True)]
    found = recut(read_graph(G), ends, SearchControl(0.4))
    for schedule in found:
        nb.check_schedule(G, schedule)
    assert all(
        one.interruptions < other.interruptions and one.makespan > other.makespan for one, other in pairwise(found)
    )
    assert found[-1].makespan <= ends[1].makespan
    assert found[0].makespan <= ends[0].makespan
