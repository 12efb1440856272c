"""Our own work in each suite, here and in an earlier release, call by call in turn.

As a script it is one of the two sides, and times the calls that it is asked for on standard input.
"""

import json
import os
import subprocess
import sys
import warnings
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

sys.path.insert(1, str(Path(__file__).parents[1]))

import flows
import instances
import intensities
import networkx as nx
import speeds
import startup
import synthesis
from builders import project
from measure import report, timed

import nx_burkov as nb


def solving(graphs, time_limit=10, **model):
    return [partial(nb.min_time_schedule, G, time_limit=time_limit, **model) for G in graphs]


def files(folder, prefix, problem, read):
    return [read(folder / name, case) for name, case, _, _ in instances.reference(folder, prefix, problem)]


def packed(path, case):
    return instances.independent(*instances.packing(path, case))


def psplib(folder, size, problem="uninterrupted"):
    return files(folder, f"psplib/{size}/", problem, lambda path, _: nb.read_project(path))


def in_one_piece(folder, *prefixes, read=nb.read_project):
    graphs = [G for prefix in prefixes for G in files(folder, prefix, "uninterrupted", lambda path, _: read(path))]
    return [partial(unless_infeasible, call) for call in solving(graphs, preemptive=False)]


def unless_infeasible(call):
    with suppress(nx.NetworkXUnfeasible):
        return call()


def conflicts(folder):
    graphs = files(folder, "vector-packing", "preemptive", packed)
    graphs += files(folder, "coloring", "preemptive", lambda path, _: instances.coloring(path))
    graphs += [instances.coloring(folder / f"coloring/{name}.col") for name in ("myciel7", "DSJC250.5")]
    return solving([*graphs, packed(folder / "vector-packing/class5_120_3_0.vbp", "varied")], 60)


def charging(folder):
    G = instances.charging(folder / "charging/caltech-400.csv")
    horizon = max(deadline for _, deadline in G.nodes(data="deadline"))
    return [*(partial(nb.max_work, G, horizon, power) for power in (20, 30, 40)), *solving([G], capacity=40)]


def periods(_):
    graphs = [flows.period_graph(cap) for cap in (None, 2)]
    gains = partial(nb.maximum_gain_flow, flows.gain_graph(), 21_000, 21_001)
    return [*(partial(nb.max_work, G, 150) for G in graphs), *solving(graphs, 60), gains]


def openshop(folder):
    graphs = files(folder, "openshop", "uninterrupted", lambda path, _: instances.open_shop(path))
    return solving(graphs, preemptive=False) + solving(graphs)


def workflows(folder):
    graphs = list(map(instances.workflow, sorted((folder / "workflows").iterdir())))
    return [*solving(graphs, capacity=4), *solving(graphs, capacity=16)]


CALLS = {
    "packing": lambda folder: solving(files(folder, "packing", "preemptive", packed), 30),
    "scale": lambda _: solving(
        instances.independent(*intensities.generated(size, *demands))
        for size in (1000, 10_000, 100_000)
        for demands in ((20, 150), (30, 100))
    ),
    "conflicts": conflicts,
    "clique": lambda _: [partial(nx.max_weight_clique, G, backend="burkov") for G in intensities.cliques().values()],
    "speeds": lambda _: solving([*speeds.large().values(), *speeds.mixes().values()]),
    "charging": charging,
    "periods": periods,
    "blocks": lambda folder: files(
        folder, "blocks", "blocks", lambda path, _: partial(nb.min_blocks_order, instances.blocks(path))
    ),
    "openshop": openshop,
    "recognition": lambda _: [
        partial(nb.transitive_orientation, synthesis.permutation_graph()),
        partial(nb.consecutive_ones_order, synthesis.shuffled_intervals()),
    ],
    "j30": lambda folder: solving(psplib(folder, "j30", "preemptive")),
    "j30_uninterrupted": lambda folder: solving(psplib(folder, "j30"), preemptive=False),
    "j120_uninterrupted": lambda folder: in_one_piece(folder, "j120-classes")[::3],
    "jobshop": lambda folder: in_one_piece(folder, "jobshop", read=instances.job_shop),
    "multi_project": lambda folder: in_one_piece(folder, "multi-project", read=instances.multi_project),
    "time_lags": lambda folder: in_one_piece(folder, "time-lags"),
    "modes": lambda folder: in_one_piece(folder, "modes/", "flexible-jobshop"),
    "whole_steps": lambda folder: solving(psplib(folder, "j30")[::10], time_step=1),
    "few_interruptions": lambda folder: solving(psplib(folder, "j30")[::10], max_interruptions=3),
    "larger": lambda folder: solving(psplib(folder, "j60") + psplib(folder, "j120"), 5),
    "workflows": workflows,
    "generated": lambda _: solving(project(size, resources=4) for size in (1000, 10_000)),
}


def serve(folder):
    """For each line "SUITE NUMBER", print the call's seconds and gap; null if the suite has no more calls."""
    warnings.simplefilter("ignore", nb.NotProvedWarning)
    for call in startup.KINDS.values():  # so that a release which compiles on first use has done so
        exec(startup.PRELUDE + call, {})
    calls_of = cache(lambda suite: CALLS[suite](folder))
    for suite, number in map(str.split, sys.stdin):
        if int(number) < len(calls_of(suite)):
            seconds, result = timed(calls_of(suite)[int(number)])
            print(json.dumps([seconds, getattr(result, "gap", 0.0), getattr(result, "makespan", None)]), flush=True)
        else:
            calls_of.cache_clear()
            print("null", flush=True)


def ask(side, suite, number):
    print(suite, number, file=side.stdin, flush=True)
    return json.loads(side.stdout.readline())


def against_release(options, suites):
    """The release ignores PYTHONPATH, through which it could import our code in place of its own."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    start = partial(subprocess.Popen, **pipes, env=os.environ | {"NX_BURKOV_COMPILE": "always"})
    with (
        start([sys.executable, __file__, options.folder]) as ours,
        start([options.against, "-E", __file__, options.folder]) as released,
    ):
        for suite in filter(CALLS.__contains__, [*suites, *["generated"] * ("workflows" in suites)]):
            rows = []
            while None not in (pair := [ask(side, suite, len(rows)) for side in (ours, released)]):
                rows.append(pair)
            # A search without a proof takes its whole time limit, so it is judged by its schedule.
            if proved := [(own[0], other[0]) for own, other in rows if max(own[1], other[1]) <= 1e-6]:
                seconds, earlier = map(sum, zip(*proved, strict=True))
                report(
                    seconds <= 1.1 * earlier,
                    f"{suite}: {len(proved)} proved by both in {seconds:.2f} s, "
                    f"{seconds / earlier:.2f} x the release's time",
                )
            ours_open, theirs_open = (sum(row[side][1] > 1e-6 for row in rows) for side in (0, 1))
            if gains := [1 - own[2] / other[2] for own, other in rows if max(own[1], other[1]) > 1e-6]:
                report(
                    sum(gains) / len(gains) > -0.005,
                    f"{suite}: {len(gains)} unproved by either ({ours_open} by us, {theirs_open} by the release), "
                    f"on average {sum(gains) / len(gains):.2%} and "
                    f"from {min(gains):.1%} to {max(gains):.1%} shorter than the release's",
                )


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
