"""The limits that hold for any mix of features: a large plan gets a schedule, and fine times cost nothing extra."""

import time
import warnings
from collections import Counter

import networkx as nx
import numpy as np
from aim_properties import AIMS
from large_mixes import FREE_LEVELS, features_of, plan_with, with_aim_data, with_workshop
from measure import alone, report
from risk_properties import as_sampled
from stress import outcome

import nx_burkov as nb
from nx_burkov.reading.graph import read_graph
from nx_burkov.reading.options import ModelOptions

MIXES = {10_000: (3, 40), 100_000: (15, 12)}  # the time limit, and how many are drawn
RULES = ({"preemptive": False}, {"max_interruptions": 1}, {"max_interruptions": 5}, {"min_run": 1.5})
RULES += ({"time_step": 1}, {"time_step": 1e-9}, {"min_run": 1e-9}, {"time_step": 0.5, "max_interruptions": 2})


def scheduled(features, size, seed, limit, rule, aims="makespan"):
    """Seconds apart from reading the graph, and whether there is a schedule."""
    G = with_aim_data(plan_with(features, size, seed), seed)
    arguments = {"preemptive": G.graph.get("preemptive", True)} | rule
    began = time.perf_counter()
    read_graph(G, ModelOptions(**arguments))
    reading, began = time.perf_counter() - began, time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found = bool(nb.best_schedule(G, aims, **arguments, time_limit=limit))
    except nx.ExceededMaxIterations:
        found = False
    return time.perf_counter() - began - reading, found


def report_runs(title, runs, limit, most_megabytes):
    """`runs` has the peak memory and the result of `scheduled`, by name."""
    missed = {
        name: (megabytes, round(seconds, 1), found)
        for name, (megabytes, (seconds, found)) in runs.items()
        if not found or seconds > 1.1 * limit + 0.5 or megabytes > most_megabytes
    }
    longest, most = max(own[1][0] for own in runs.values()), max(own[0] for own in runs.values())
    report(not missed, f"{title}: {len(runs)} plans, at most {longest:.1f} s of {limit} and {most} MB {missed or ''}")


def any_mix(_):
    for size, (limit, count) in MIXES.items():
        runs = {seed: alone(scheduled, features_of(seed), size, seed, limit, {}) for seed in range(count)}
        report_runs(f"{size:,} activities", runs, limit, 1000 if size < 100_000 else 2000)


def any_aim(_):
    """Each aim on two mixes, and once after the makespan."""
    for size in (200, 10_000):
        runs = {}
        for seed, aims in enumerate([*AIMS[1:] * 2, *(["makespan", aim] for aim in AIMS[1:])]):
            features = [name for name in features_of(seed) if name not in FREE_LEVELS]
            runs[f"{seed} {aims}"] = alone(scheduled, features, size, seed, 3, {}, aims)
        report_runs(f"{size:,} activities", runs, 3, 1000)


def through_every_step(size, seed):
    """A plan for two aims; then a week of its life: delays, planning again, the questions, saving, and a simulation."""
    warnings.simplefilter("ignore", UserWarning)
    features = [name for name in features_of(seed) if name not in (*FREE_LEVELS, "levels")]
    G = with_workshop(with_aim_data(plan_with(features, size, seed), seed), seed)
    rules = {"preemptive": G.graph.get("preemptive", True)}
    try:
        first = nb.best_schedule(G, [AIMS[seed % len(AIMS)], "makespan"], **rules, time_limit=2)
        nb.check_schedule(G, first, **rules)
        rules |= {"previous": nb.Schedule.from_dict(first.to_dict()), "now": first.makespan / 3}
        for node in (own for own in list(G)[::10] if first.start[own] > rules["now"] and G.nodes[own].get("duration")):
            G.nodes[node]["duration"] += 1
        second = nb.best_schedule(G, ["tardiness", "moves"], **rules, time_limit=2)
    except nx.ExceededMaxIterations:
        return "without a schedule"
    nb.check_schedule(G, second, **rules)
    assert nb.explain(G, second, **rules) and len(nb.slack(G, second, **rules)) == size
    risk = nb.simulate(G, second, spread=(0.7, 1.6), runs=200, **rules)
    for sample in map(risk.sample, np.flatnonzero(risk.is_valid)[:2]):
        nb.check_schedule(as_sampled(G, sample, rules["now"], second), sample.schedule, **rules)
    return "with runs checked" if risk.is_valid.any() else "with rules that a replay cannot keep"


def all_features(options):
    """Calendars, links, modes, rules on runs, setups, skills, stocks, aims, progress and risk, in one plan."""
    for size, share in ((30, 0.06), (300, 0.03), (3000, 0.01)):
        outcomes = Counter(outcome(through_every_step, size, seed) for seed in range(round(share * options.seeds)))
        listed = ", ".join(f"{count} {name}" for name, count in outcomes.most_common())
        report(all(own.startswith("with ") for own in outcomes), f"{size:,} activities: {listed}")


def fine_times(_):
    """Durations of nine decimals under each rule on runs, alone and with calendars or links."""
    others = ([], ["calendar", "own calendars"], ["SS and FF", "changeovers"])
    for size in (5, 60, 400):
        runs = {
            f"{rule} {more}": alone(scheduled, [*more, "nine decimals"], size, 1, 2, rule)
            for rule in RULES
            for more in others
        }
        report_runs(f"{size} activities", runs, 2, 1000)
