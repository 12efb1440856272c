"""Due dates, levelling, and the middle of a trade-off."""

import math
import warnings
from statistics import mean

import instances
import networkx as nx
import peers
from builders import network_with_due_dates
from measure import alone, report, timed

import nx_burkov as nb

# The source gives no values. These are the least that we or the plain model have found, in runs of up to 60 s.
LEAST_PEAKS = {
    f"25-{group}-j{size:03}-{max(10 * group, 1):02}-01.json": value
    for group, values in enumerate([(187, 214, 199), (322, 490, 344), (118, 123, 418), (605, 650, 478)])
    for size, value in zip((60, 90, 120), values, strict=True)
}


def best(G, aims, **model):
    """Seconds and the schedule, checked."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        seconds, schedule = timed(nb.best_schedule, G, aims, repeat=False, time_limit=10, **model)
    nb.check_schedule(G, schedule, **model)
    return seconds, schedule


def beside_peer(paths, read, aim, peer, known, target):
    """An instance that has no known value is held against the better of the two."""
    ours, theirs = [], []
    for path in paths:
        seconds, schedule = best(G := read(path), aim, preemptive=False)
        their_seconds, (their_value, proved) = timed(peer, G, repeat=False)
        value = known.get(path.name, min(schedule.aims[0].value, their_value))
        ours.append((schedule.aims[0].value / value - 1, schedule.optimal, seconds))
        theirs.append((their_value / value - 1, proved, their_seconds))

    def summary(rows):
        excess, proved, seconds = zip(*rows, strict=True)
        return f"{mean(excess):.2%} over the best known, {sum(proved)} of {len(rows)} proved, {sum(seconds):.0f} s"

    met = mean(row[0] for row in ours) <= target
    report(met, f"{paths[0].parent.name}: {summary(ours)}; {peer.__name__}: {summary(theirs)}")


def published(folder, prefix, problem):
    return {name.partition("/")[2]: upper for name, _, _, upper in instances.reference(folder, prefix, problem)}


def weighted_tardiness(options):
    paths = sorted((options.folder / "weighted-tardiness").glob("wt*"))
    known = published(options.folder, "weighted-tardiness", "tardiness")
    beside_peer(paths, instances.weighted_tardiness, "tardiness", peers.pyjobshop_tardiness, known, 0.005)


def earliness_tardiness(options):
    paths = sorted((options.folder / "earliness-tardiness").glob("*.dzn"))
    known = published(options.folder, "earliness-tardiness", "earliness and tardiness")
    beside_peer(paths, instances.earliness_tardiness, "earliness+tardiness", peers.plain_cp_sat, known, 0.01)


def resource_investment(options):
    paths = sorted((options.folder / "resource-investment").glob("*.json"))
    beside_peer(paths, instances.resource_investment, "peak", peers.plain_cp_sat, LEAST_PEAKS, 0.01)


def tradeoff_middle(options):
    G = nb.read_project(next(options.folder.glob("psplib/**/j3013_1.sm")))
    with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
        points = [(own.interruptions, round(own.makespan, 2)) for own in nb.interruption_tradeoff(G, time_limit=60)]
    report(len(points) >= 6, f"j3013_1, interruptions and makespan: {points}")


def levelled_hotel(path):
    warnings.simplefilter("ignore", UserWarning)
    G = nb.read_project(path)
    unlimited = dict.fromkeys(G.graph["capacity"], math.inf)
    earliest = nb.min_time_schedule(G, unlimited)
    seconds, schedule = best(G, "peak", capacity=unlimited, horizon=earliest.makespan)
    return seconds, schedule.aims[0], nb.evaluate(G, earliest, "peak")


def in_order(G, key):
    """Serial generation on whole days, with the eligible activity of least key next. It uses nothing of nx_burkov."""
    used, finish = {name: [0] * sum(own for _, own in G.nodes(data="duration")) for name in G.graph["capacity"]}, {}
    for node in nx.lexicographical_topological_sort(G, key):
        start, data = max((finish[own] for own in G.pred[node]), default=0), G.nodes[node]
        day = start
        while day < start + data["duration"]:
            fits = all(used[name][day] + own <= G.graph["capacity"][name] for name, own in data["demand"].items())
            day += 1
            start = start if fits else day
        finish[node] = day
        for name, own in data["demand"].items():
            used[name][start:day] = [amount + own for amount in used[name][start:day]]
    return nb.Schedule({node: [(end - G.nodes[node]["duration"], end, 1)] for node, end in finish.items()})


def tardy_network(size):
    G = network_with_due_dates(size)
    seconds, schedule = best(G, "tardiness", preemptive=False)
    earliest = {node: own.earliest for node, own in nb.slack(G).items()}
    latest = {node: own.latest for node, own in nb.slack(G, due=True).items()}
    rules = (earliest.get, lambda node: G.nodes[node]["due"], latest.get)
    return seconds, [schedule.aims[0].value / nb.evaluate(G, in_order(G, key), "tardiness") for key in rules]


def large_aims(options):
    megabytes, (seconds, aim, before) = alone(levelled_hotel, options.folder / "plans/hotel.xer")
    report(
        aim.value < 0.9 * before and megabytes < 1000,
        f"hotel.xer levelled: peaks of {aim.value / before:.2f} times those of the earliest starts "
        f"(bound {aim.lower_bound / before:.2f}), {seconds:.1f} s, {megabytes} MB",
    )
    megabytes, (seconds, ratios) = alone(tardy_network, 10_000)
    report(
        max(ratios) < 0.9 and megabytes < 1000,
        "tardiness of 10,000: {:.2f} times that of earliest start first, {:.2f} of earliest due date first, {:.2f} of "
        "least slack first".format(*ratios)
        + f"; {seconds:.1f} s, {megabytes} MB",
    )
