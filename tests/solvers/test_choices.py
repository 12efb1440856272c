"""Modes, changeovers and rules on interruptions, on cases that are worked out by hand."""

from pathlib import Path

import networkx as nx
import pytest
from builders import activities, columns
from random_models import solved

import nx_burkov as nb


def on_either(**durations):
    return {"modes": [{"duration": own, "demand": {machine: 1}} for machine, own in durations.items()]}


def test_a_choice_of_machine():
    jobs = {
        f"job {k}": on_either(old=old, new=new) for k, (old, new) in enumerate([(6, 3), (5, 4), (9, 4), (3, 3), (7, 2)])
    }
    schedule = solved(activities({"old": 1, "new": 1}, **jobs))
    assert (schedule.makespan, schedule.optimal, list(schedule.modes.values())) == (9, True, [1, 0, 1, 0, 1])


def test_a_named_worker():
    G = activities({"A": 1, "B": 1}, ["xy"], x=on_either(A=2), y=on_either(B=2), z=on_either(A=4, B=4))
    assert (solved(G).makespan, solved(G, preemptive=False).makespan) == (6, 6)


def test_changeovers():
    G, jobs = nx.DiGraph(capacity={0: 1, 1: 1}), {"r1": (2, 5), "r2": (6, 2), "b1": (3, 4), "b2": (4, 3)}
    for job, durations in jobs.items():
        G.add_nodes_from(((job, k), {"duration": own, "demand": {k: 1}}) for k, own in enumerate(durations))
        G.add_edge((job, 0), (job, 1))
    pairs = [((red, k), (blue, k), {"lag": 3}) for red in ("r1", "r2") for blue in ("b1", "b2") for k in (0, 1)]
    schedule = solved(G, conflicts=pairs, preemptive=False)
    assert (schedule.makespan, schedule.optimal) == (20, True)


@pytest.mark.parametrize(
    ("rule", "makespan"),
    [
        ({}, 4.5),
        ({"max_interruptions": 0}, 6),
        ({"max_interruptions": 1}, 4.5),
        ({"time_step": 1}, 5),
        ({"min_run": 2}, 6),
    ],
)
def test_rules_on_runs(rule, makespan):
    assert solved(columns(2, duration=[3, 3, 3]), **rule).makespan == makespan


def test_a_budget_that_no_modes_meet_names_the_shortfall():
    modes = [{"duration": 3, "consumes": {"money": 5}}, {"duration": 1, "consumes": {"money": 9}}]
    G = activities(a={"modes": modes}, b={"modes": modes})
    assert (solved(G, budget={"money": 18}).makespan, solved(G, budget={"money": 17}).makespan) == (1, 3)
    with pytest.raises(nx.NetworkXUnfeasible, match=r"money.*short by 2"):
        nb.min_time_schedule(G, budget={"money": 8})
    with pytest.raises(nx.NetworkXError, match="no budget"):
        nb.min_time_schedule(G)


def test_the_inspection_does_not_wait_without_a_cause():
    G = nb.read_project(Path(__file__).parents[2] / "docs/examples/shutdown.csv")
    schedule = solved(G, capacity={"fitters": 5, "welders": 2, "crane": 1})
    assert schedule.start["inspect"] == max(schedule.finish["open"], schedule.finish["scaffold"])


def test_a_flexible_job_shop_file(tmp_path):
    (tmp_path / "shop.fjs").write_text("2 2 1.5\n2 2 1 3 2 5 1 2 2\n1 2 1 4 2 9\n")
    assert solved(nb.read_project(tmp_path / "shop.fjs"), preemptive=False).makespan == 7


MULTI_MODE = """jobs (incl. supersource/sink ):  3
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        3          1           3
   3        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
------------------------------------------------------------------------
  1      1     0       0    0
  2      1     1       2    9
         2     2       7    1
         3     4       2    3
  3      1     0       0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  N 1
    5    8
************************************************************************
"""


def test_a_multi_mode_file(tmp_path):
    (tmp_path / "plan.mm").write_text(MULTI_MODE)
    schedule = solved(nb.read_project(tmp_path / "plan.mm"))
    assert (schedule.makespan, list(schedule.modes.values())) == (4, [2])
