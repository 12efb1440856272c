"""Section 4: orders of sets, and conflict graphs without interruptions."""

import instances
import networkx as nx
import numpy as np
import peers
from measure import agrees, alone, report, scheduled, timed

import nx_burkov as nb


def blocks(options):
    for name, _, optimum, _ in instances.reference(options.folder, "blocks", "blocks"):
        seconds, best = timed(nb.min_blocks_order, instances.blocks(options.folder / name), time_limit=10)
        met = best.lower_bound <= optimum <= best.blocks <= 1.01 * optimum
        report(met, f"{name}: {best.blocks} (bound {best.lower_bound}, optimum {optimum:.0f}) in {seconds:.2f} s")


def against_pyjobshop(name, cases, machines=None):
    """`cases` are graphs with their published optima."""
    ours, theirs = np.zeros(3), np.zeros(3)
    for G, optimum in cases:
        seconds, schedule = scheduled(G, 10, preemptive=False)
        ours += seconds, schedule.makespan == optimum, schedule.optimal
        seconds, (makespan, proved) = timed(peers.pyjobshop, G, machines)
        theirs += seconds, makespan == optimum, proved
    figures = ["{:.1f} s, {:.0f} reached, {:.0f} proved".format(*own) for own in (ours, theirs)]
    report(
        ours[1] == len(cases) and ours[0] <= theirs[0], f"{name}, uninterrupted: {figures[0]}; PyJobShop {figures[1]}"
    )


def openshop(options):
    def cases(problem):
        rows = instances.reference(options.folder, "openshop", problem)
        return [(instances.open_shop(options.folder / name), value) for name, _, value, _ in rows]

    against_pyjobshop("open shop", cases("uninterrupted"), lambda cell: [("row", cell[0]), ("column", cell[1])])
    results = [(*scheduled(G, 10), value) for G, value in cases("preemptive")]
    good = sum(schedule.optimal and agrees(schedule.makespan, value, value) for _, schedule, value in results)
    report(
        good == len(results),
        f"open shop, interrupted: {good} proved and matched in {sum(own[0] for own in results):.1f} s",
    )


def permutation_graph():
    draw = np.random.default_rng(0)
    rank, G = draw.permutation(2000), nx.empty_graph(draw.permutation(2000).tolist())
    G.add_edges_from(np.argwhere(np.triu(rank[:, None] < rank, 1)).tolist())
    return G


def orient_permutation_graph():
    seconds, network = timed(nb.transitive_orientation, G := permutation_graph())
    return seconds, network.number_of_edges() == G.number_of_edges()


def shuffled_intervals():
    draw, sets = np.random.default_rng(0), [set() for _ in range(10_000)]
    for element, first in enumerate(draw.integers(0, 9980, 20_000)):
        for own in sets[first : first + draw.integers(2, 19)]:
            own.add(element)
    draw.shuffle(sets)
    return sets


def order_intervals():
    seconds, order = timed(nb.consecutive_ones_order, shuffled_intervals())
    return seconds, order is not None


def recognition(_):
    for name, job in (("2,000 nodes oriented", orient_permutation_graph), ("10,000 sets ordered", order_intervals)):
        megabytes, (seconds, found) = alone(job)
        report(found and seconds < 10 and megabytes < 1000, f"{name}: {seconds:.2f} s, {megabytes} MB")
