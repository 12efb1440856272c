"""Setups, skills and stocks."""

import math
import warnings
from statistics import mean

import instances
import networkx as nx
import peers
from aims import beside_peer, published
from builders import network_with_families, network_with_skills
from measure import alone, report, scheduled, timed

import nx_burkov as nb


def setups_tardiness(options):
    paths = sorted((options.folder / "setups-tardiness").glob("*.instance"))
    known = published(options.folder, "setups-tardiness", "tardiness")
    beside_peer(paths, instances.setups_tardiness, "tardiness", peers.pyjobshop_tardiness, known, 0.02)


def flexible_setups(options):
    known, rows = published(options.folder, "flexible-setups", "uninterrupted"), []
    for path in sorted((options.folder / "flexible-setups").glob("*.fjs")):
        seconds, schedule = scheduled(G := instances.flexible_setups(path), 10, repeat=False)
        their_seconds, (makespan, proved) = timed(peers.pyjobshop_setups, G, repeat=False)
        ours = schedule.makespan / known[path.name] - 1, schedule.optimal, seconds
        rows.append((ours, (makespan / known[path.name] - 1, proved, their_seconds)))
    sides = [list(zip(*side, strict=True)) for side in zip(*rows, strict=True)]
    texts = [
        f"{mean(over):.2%} over the reference, {sum(proved)} proved, {sum(time):.0f} s" for over, proved, time in sides
    ]
    report(mean(sides[0][0]) <= min(mean(sides[1][0]), 0.01), "flexible-setups: {}; PyJobShop: {}".format(*texts))


def stocks(options):
    """PyJobShop's consumable resources are never given back, so the peer is the textbook model with a reservoir."""
    known = published(options.folder, "stocks", "uninterrupted")
    for path in sorted((options.folder / "stocks").glob("*.rcp")):
        G, best = instances.stocks(path), known[path.name]
        seconds, (makespan, proved) = timed(shortest_or_none, G, repeat=False)
        their_seconds, theirs = timed(peers.plain_reservoir, G, repeat=False)
        report(
            makespan <= 1.02 * best and (makespan == math.inf) == (best == math.inf),
            f"{path.name}: {makespan:g}{' proved' * proved} in {seconds:.2f} s, against {best:g}; "
            f"plain CP-SAT: {theirs[0]:g}{' proved' * theirs[1]} in {their_seconds:.2f} s",
        )


def shortest_or_none(G):
    try:
        schedule = scheduled(G, 10, repeat=False, preemptive=False)[1]
    except nx.NetworkXUnfeasible:
        return math.inf, True
    return schedule.makespan, schedule.optimal


def large_plan(build, arguments):
    warnings.simplefilter("ignore", nb.NotProvedWarning)
    seconds, schedule = scheduled(build(*arguments), 3, repeat=False)
    return seconds, schedule.gap


def large_workshops(_):
    for title, *plan in (
        ("200 people and 20 skills", network_with_skills, (10_000, 200, 20)),
        ("the same on five rotas", network_with_skills, (10_000, 200, 20, 5)),
        ("setups among 100 families on 10 machines", network_with_families, (10_000, 100, 10)),
        ("the same on one machine", network_with_families, (10_000, 100, 1)),
    ):
        megabytes, (seconds, gap) = alone(large_plan, *plan)
        report(
            seconds <= 5 and megabytes < 1000, f"10,000 with {title}: {seconds:.1f} s, {megabytes} MB, gap {gap:.1%}"
        )
