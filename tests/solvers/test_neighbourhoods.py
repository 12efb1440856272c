"""Large neighbourhood search on its own, from a first list schedule."""

import pytest
from builders import project
from large_mixes import features_of, plan_with

from nx_burkov.model.limits import with_limits
from nx_burkov.model.precedence import with_lags_as_waits
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions
from nx_burkov.solvers.assembly import assemble
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.objective import Makespan
from nx_burkov.solvers.lists.genetic import GeneticSearch, unrolled_jobs
from nx_burkov.solvers.runs.job_problem import JobProblem
from nx_burkov.solvers.runs.level_choices import level_choices
from nx_burkov.solvers.runs.neighbourhoods import NeighbourhoodSearch
from nx_burkov.support.control import SearchControl


def searched(G, slices):
    """The first makespan, and that after so many slices. The schedule passes the audit."""
    stated = with_limits(read_graph(G, ModelOptions(preemptive=G.graph.get("preemptive", True))))
    model, control = with_lags_as_waits(stated), SearchControl(workers=1)
    levels, incumbent = level_choices(model, None), Incumbent(Makespan(model), lambda value, bound: None)
    problem = JobProblem(model, levels, jobs := unrolled_jobs(model, *levels, 0.0, control), incumbent, False)
    problem.offer(GeneticSearch(jobs, jobs.first_modes, control).run(0.0, control, patience=2), "lists")
    first, search = incumbent.value, NeighbourhoodSearch(problem, control)
    for _ in range(slices):
        search.work(incumbent, control)
        search.share(incumbent)
    return first, assemble(stated, stated, incumbent.plan).makespan


@pytest.mark.parametrize("size", [60, 400])
def test_it_shortens_a_whole_plan_and_an_excerpt(size):
    G = project(size)
    G.graph["preemptive"] = False
    first, last = searched(G, slices=12)
    assert last < first


@pytest.mark.parametrize("seed", range(8))
def test_it_keeps_every_rule(seed):
    first, last = searched(plan_with([name for name in features_of(seed) if name != "efficiency"], 150, seed), slices=2)
    assert last <= first * (1 + 1e-9)
