"""The loop that runs the searches, with small searches of our own."""

import itertools
import math
import threading
import time
from collections import Counter

import networkx as nx
import pytest

from nx_burkov.model.limits import with_limits
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.solvers.choice import solve
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.objective import Makespan
from nx_burkov.solvers.common.plan import Plan, runs
from nx_burkov.solvers.common.portfolio import Once, Role, Search, run_searches
from nx_burkov.solvers.runs.search import search_runs
from nx_burkov.support.control import SearchControl


def model_of(durations, capacity):
    G = nx.DiGraph()
    G.add_nodes_from((name, {"duration": own, "demand": 1}) for name, own in enumerate(durations))
    return with_limits(read_graph(G, ModelOptions(capacity, preemptive=False)))


def one_at_a_time(model, start=0.0):
    end = start + model.shortest.cumsum()
    return Plan(runs(end - model.shortest, end, model.ceiling), 0.0, "one at a time")


def test_a_new_step_needs_no_change_to_any_module():
    """As in docs/architecture.md."""
    model = model_of([3, 4, 5], capacity=1)
    step = Once(lambda incumbent, control: incumbent.offer(one_at_a_time(model)))
    plan = search_runs(model, solve, SearchControl(10), first=[step])
    assert (plan.method, plan.makespan, plan.proved) == ("one at a time", 12, True)


def test_a_plan_of_ours_is_kept_only_if_it_is_the_best():
    model = model_of([3, 4, 5], capacity=2)
    step = Once(lambda incumbent, control: incumbent.offer(one_at_a_time(model)))
    plan = search_runs(model, solve, SearchControl(10), first=[step])
    assert (plan.makespan, plan.proved) == (7, True)


class Improver(Search):
    """Each slice makes its plan shorter, if it `pays`."""

    def __init__(self, model, slices, pays=False, role=Role.IMPROVER):
        self.model, self.slices, self.pays, self.role, self.start = model, slices, pays, role, 1000.0

    def applies(self, incumbent):
        return len(self.slices) < 200

    def work(self, incumbent, control):
        self.slices.append(self)
        self.start -= self.pays

    def gather(self):
        return self.pays / 1000

    def share(self, incumbent):
        incumbent.offer(one_at_a_time(self.model, self.start))


def run(searches, model, workers, seconds=60):
    incumbent = Incumbent(Makespan(model), lambda value, bound: None)
    run_searches(searches, incumbent, SearchControl(seconds, workers=workers))
    return incumbent


def test_the_improver_that_pays_gets_most_slices_and_the_other_still_some():
    model, slices = model_of([1], capacity=1), []
    idle, paying = Improver(model, slices), Improver(model, slices, pays=True)
    incumbent = run([idle, paying], model, workers=1)
    count = Counter(slices)
    assert count[paying] > 2 * count[idle] > 40
    assert incumbent.value == 1001 - count[paying]


@pytest.mark.parametrize(("workers", "expected"), [(1, 0), (2, 100)])
def test_a_reserve_gets_only_an_idle_worker(workers, expected):
    model, slices = model_of([1], capacity=1), []
    reserve = Improver(model, slices, role=Role.RESERVE)
    run([reserve, Improver(model, slices)], model, workers)
    assert slices.count(reserve) == expected


@pytest.mark.parametrize("proves", [True, False])
def test_what_is_found_beside_a_step_counts_only_if_the_clock_ended_it(proves):
    model, slices, found = model_of([1], capacity=1), [], threading.Event()

    class Beside(Improver):
        def applies(self, incumbent):
            return not found.is_set()

        def work(self, incumbent, control):
            self.start = 0.0
            found.set()

    def long_step(incumbent, control):
        incumbent.offer(one_at_a_time(model, 5.0))
        assert found.wait(60)
        if proves:
            incumbent.raise_bound(6.0)
        else:
            time.sleep(control.remaining)

    step = Once(long_step, time_share=0.001, single_threaded=True)
    assert run([step, Beside(model, slices)], model, workers=2).value == (6 if proves else 1)


def test_steps_go_on_past_the_time_limit_only_until_there_is_a_plan():
    model, ran = model_of([1], capacity=1), itertools.count()
    steps = [
        Once(lambda incumbent, control: next(ran) or control.check()),
        Once(lambda incumbent, control: incumbent.offer(one_at_a_time(model, next(ran)))),
        Once(lambda incumbent, control: next(ran)),
    ]
    assert (run(steps, model, workers=1, seconds=0).value, next(ran)) == (2, 2)


def test_a_milestone_after_all_work_counts_in_the_makespan():
    G = nx.DiGraph([("work", "handover")])
    G.add_node("work", duration=2)
    G.add_node("handover", duration=0, release=9)
    model = with_limits(read_graph(G))
    assert Makespan(model).value(one_at_a_time(model)) == 9
    assert Makespan(model).cutoff == math.inf
