"""Simulations of plans with every feature: sampled runs are checked as schedules of the plan with their durations."""

import copy
import random
import warnings

import networkx as nx
import proof_properties as proofs
import pytest
import replanning_properties as again
from feature_pairs import plan_of
from scipy import stats
from workshop_properties import with_workshop

import nx_burkov as nb

RUNS, SAMPLED = 60, 6


def with_estimates(G, draw):
    for data in G.nodes.values():
        if "modes" not in data and (amount := data.get("duration") or data.get("work")) and draw.random() < 0.6:
            three = {"optimistic": amount / 2, "likely": amount, "pessimistic": 2.5 * amount}
            data |= three if draw.random() < 0.6 else {"distribution": stats.randint(1, 2 * round(amount) + 2)}
    return G


def as_sampled(G, sample, now=None, schedule=None):
    """The plan with the durations of a run. What had begun by `now` in the `schedule` says so itself."""
    H = copy.deepcopy(G)
    for node, amount in sample.durations.items():
        data = H.nodes[node]
        if now is not None and schedule.start[node] < now:
            data["remaining"] = amount
        elif "modes" in data:
            data["modes"][sample.schedule.modes[node]]["duration"] = amount
        else:
            data["work" if "work" in data else "duration"] = amount
    return H


def verify_risk(_, seed):
    """A run that is called valid is; and one that is not breaks no rule but those that were named."""
    draw = random.Random(f"risk {seed}")
    G = with_estimates(with_workshop(plan_of(seed), seed) if seed % 2 else plan_of(seed), draw)
    for data in (*G.nodes.values(), *(own for *_, own in G.edges(data=True))) if draw.random() < 0.6 else ():
        for name in ("deadline", "max_lag"):
            data.pop(name, None)
    arguments = proofs.arguments_of(G)
    if isinstance(schedule := again.solved(G, **arguments), str):
        return schedule
    now = draw.random() * schedule.makespan if draw.random() < 0.4 and "'work'" not in str(G.nodes.data()) else None
    if now is not None:
        arguments |= {"now": now, "previous": schedule}
        if isinstance(crew := G.graph["capacity"]["crew"], int) and crew > 2 and draw.random() < 0.5:
            G.graph["capacity"]["crew"] = crew - 1  # which the work in progress may overrun
        if isinstance(schedule := again.solved(G, **arguments), str):
            return schedule
    try:
        with warnings.catch_warnings(record=True, action="always") as warned:
            risk = nb.simulate(G, schedule, runs=RUNS, spread=(0.6, 1.8), seed=seed, **arguments)
    except nx.NetworkXNotImplemented:
        return "refused"
    except nx.NetworkXError as error:
        assert "no duration varies" in str(error), error
        return "nothing varies"
    assert [str(own.message) for own in warned] == list(risk.unkept)
    assert risk.is_valid.all() or risk.unkept
    assert sum(risk.criticality.values()) > 0.99 or "release" in str(G.nodes.data()) or now is not None
    for run in range(SAMPLED):
        sample = risk.sample(run)
        assert sample.schedule.makespan == pytest.approx(risk.makespans[run], rel=1e-12)
        assert all(sample.schedule.finish[own] == pytest.approx(risk.finishes(own)[run], rel=1e-12) for own in G)
        try:
            nb.check_schedule(as_sampled(G, sample, now, schedule), sample.schedule, **arguments)
        except nb.InvalidSchedule as error:
            assert not risk.is_valid[run], f"run {run}: {error}"
            assert not str(error).startswith(("conflict", "changeover", "setups", "stocks", "crews", "calendar")), error
    return "all valid" if risk.is_valid.all() else "some valid" if risk.is_valid.any() else "none valid"
