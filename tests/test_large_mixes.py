"""A plan with no deadline and no max_lag gets a schedule, even if the search finds none in its time."""

import pytest
from large_mixes import features_of, plan_with
from random_models import solved

from nx_burkov.support.control import OutOfTime


@pytest.mark.parametrize("size", [50, 2000])
@pytest.mark.parametrize("seed", range(4))
def test_without_any_search(monkeypatch, seed, size):
    def out_of_time(*_):
        raise OutOfTime

    monkeypatch.setattr("nx_burkov.solvers.choice._by_kind", out_of_time)
    G = plan_with(features_of(seed), size, seed)
    assert solved(G, preemptive=G.graph.get("preemptive", True), time_limit=None).lower_bound > 0
