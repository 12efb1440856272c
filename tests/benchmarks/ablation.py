"""Switches off each special method and tuning number in turn, on a few models that it is meant for.

A switch earns its place if, without it, those models take a quarter longer, lose a proof or get a wider gap.
"""

import math
import time
import warnings
from contextlib import ExitStack
from functools import cache
from statistics import mean
from unittest import mock

import instances
import limits
import networkx as nx
import numpy as np
import real_plans
import speeds
from builders import project, project_with_modes, timed
from measure import report

import nx_burkov as nb

NEVER = math.inf


def nothing(*_, **__):
    return None


def probes(folder):
    """For each name: a function that gives the graphs, the time limit, and the model's arguments."""

    def read(*names, reader=nb.read_project):
        return lambda: [reader(folder / name) for name in names]

    def psplib(size, *classes):
        return read(*(f"psplib/{size}/{size}{own}_1.sm" for own in classes))

    def kinds(size, *names):
        return lambda: [limits.KINDS[name](size) for name in names]

    def mixes(*names):
        return lambda: [G for name, G in speeds.mixes().items() if name in names]

    def packed(path):
        return instances.independent(*instances.packing(path, "varied"))

    def short_handed():
        return [real_plans.short_handed(G, 0) for G in j30()]

    def small_amdahl():
        shapes = (lambda draw: {"exponent": draw.uniform(0.3, 0.95)}, lambda draw: {"exponent": draw.uniform(0.3, 2)})
        return [speeds.shaped(speeds.SHAPES[1], size, 100, shape) for size in (9, 30) for shape in shapes]

    j30, one_piece = psplib("j30", 5, 9, 21, 25, 37, 41, 45), {"preemptive": False}
    j120 = sorted((folder / "j120-classes").glob("j120*"))
    return {
        "j60": (psplib("j60", 5, 21, 33, 41), 6, {}),
        "j120 with interruptions": (psplib("j120", 1, 21, 41), 3, {}),
        "j30 in one piece": (j30, 2, one_piece),
        "j30 short-handed": (short_handed, 2, one_piece),
        "j30 on steps": (psplib("j30", *range(1, 49)), 2, {"time_step": 1}),
        "j30 with 3 stops": (psplib("j30", 1, 5, 9, 17, 21, 30, 33, 37, 46), 3, {"max_interruptions": 3}),
        "j120": (read(*j120[::12]), 1.5, one_piece),
        "j120 on one worker": (
            read(*(path for path in j120 if path.stem[4:6] in ("11", "27", "36", "52"))),
            3,
            one_piece | {"workers": 1},
        ),
        "job shops": (read("jobshop/la21", "jobshop/ta01", "jobshop/ta21", reader=instances.job_shop), 2, one_piece),
        "open shops": (
            read("openshop/tai15_15_01.txt", "openshop/tai20_20_01.txt", reader=instances.open_shop),
            2,
            one_piece,
        ),
        "modes": (read(*sorted((folder / "modes/mmlib50").glob("J*"))[::3]), 1.5, one_piece),
        "hard colouring": (
            read(
                "coloring/myciel7.col",
                "sparse-conflicts/DSJC125.1.col",
                "sparse-conflicts/flat300_28_0.col",
                reader=instances.coloring,
            ),
            6,
            {},
        ),
        "sparse": (
            read("sparse-conflicts/le450_15a.col", "sparse-conflicts/school1.col", reader=instances.coloring),
            3,
            {},
        ),
        "insertions": (read("sparse-conflicts/4-Insertions_4.col", reader=instances.coloring), 12, {}),
        "vectors": (
            read("vector-packing/class1_120_5_0.vbp", "vector-packing/class5_120_5_0.vbp", reader=packed),
            3,
            {},
        ),
        "many demands": (
            lambda: [limits.independent(5000, 100, demand=np.random.default_rng(0).uniform(30, 100, 5000))],
            3,
            {},
        ),
        "separate graphs": (lambda: [timed(nx.disjoint_union_all([nx.mycielski_graph(5)] * 40))], 3, {}),
        "powers": (mixes("powers 0.3-2", "Amdahl beside power 1.3", "powers 0.3-2, each capped"), 6, {}),
        "powers on two resources": (mixes("powers 0.3-2, two resources"), 10, {}),
        "many modes": (lambda: [project_with_modes(1000)], 3, one_piece),
        "many powers": (kinds(5000, "mixed speeds"), 3, {}),
        "powers in one piece": (kinds(1000, "mixed speeds"), 2, one_piece),
        "long network": (lambda: [project(2000, resources=4)], 3, {}),
        "shorter network": (lambda: [project(400, resources=4)], 6, {}),
        "small networks of work": (small_amdahl, 1, {}),
    }


SWITCHES = [
    ("dispatching", "open shops", {"runs.heuristics.dispatched": nothing}),
    ("tabu search", "job shops", {"runs.heuristics.is_shop": nothing}),
    ("the genetic algorithm on ticks", "j120", {"runs.heuristics.suits_ticks": nothing}),
    ("a population per worker", "j120", {"runs.heuristics._MOST_FOR_EXTRAS": 0}),
    ("the brief run of the heuristics", "j30 in one piece", {"runs.heuristics._PATIENCE_PER_MODE": 0}),
    ("the order of the relaxation", "j30 with 3 stops", {"runs.heuristics.Heuristics.follow": nothing}),
    ("CP-SAT's trial", "j120 on one worker", {"runs.cp_steps._MOST_WITHOUT_TRIAL": NEVER}),
    ("the relaxation without arcs", "j30 in one piece", {"runs.relaxations.Relaxations.without_arcs": nothing}),
    ("rounding to whole steps", "j30 on steps", {"runs.search.suits_whole_steps": nothing}),
    ("cliques of large jobs", "j30 in one piece", {"runs.cp_constraints.MOST_FOR_PAIRS": 0}),
    ("waiting before improvers join a step", "j30 in one piece", {"common.portfolio._SECONDS_ALONE": 0}),
    ("weights by what has paid", "many modes", {"common.portfolio._MOST_BONUS": 0}),
    ("two stages without interruptions", "powers in one piece", {"choice._in_unbroken_stages": nothing}),
    ("the bound over all modes", "modes", {"runs.search._RunSearch._over_all_modes": nothing}),
    ("diving", "j60", {"networks.order_tree._DIVE": 0}),
    ("less annealing near a proof", "j60", {"networks.branch_and_price._PROOF_IN_SIGHT": NEVER}),
    ("the warm start of the tree", "j120 with interruptions", {"networks.fixed_intensities._MOST_PATIENCE": 2}),
    ("wide windows", "long network", {"networks.windows._GENETIC_SHARE": 0, "networks.windows._EXACT_SECONDS": 0}),
    ("narrow windows", "shorter network", {"networks.windows._EXACT_SECONDS": NEVER}),
    ("lists of several widths", "small networks of work", {"networks.search._WIDTHS": ()}),
    ("random lists", "small networks of work", {"networks.search._RANDOM_LISTS": 0}),
    ("orders of starts", "small networks of work", {"networks.finish_orders._MOST_TURNS": 1}),
    ("smoothed prices", "hard colouring", {"common.master._SMOOTHING": (0.0,)}),
    ("dropping columns", "hard colouring", {"common.master._SPARE_COLUMNS": NEVER}),
    ("blending resources", "vectors", {"fixed.set_pricer._BLEND_ROUNDS": 0}),
    ("colouring by tabu search", "sparse", {"fixed.demand_classes._coloured": nothing}),
    ("multiplicative weights", "insertions", {"fixed.demand_classes.weights_can_help": nothing}),
    ("splitting into components", "separate graphs", {"fixed.reductions._FEWEST_TO_SPLIT": NEVER}),
    ("coarser demands", "many demands", {"fixed.reductions._MOST_CLASSES_AT_ONCE": NEVER}),
    ("Benders decomposition", "powers", {"speeds.convex_hull.can_aggregate": nothing}),
    ("the table of subsets", "powers", {"speeds.level_pricer.LevelPricer.fillings": lambda *_: []}),
    ("lowering prices", "powers on two resources", {"speeds.benders._LATE": 0}),
    ("dispatching by knapsacks", "long network", {"networks.fixed_intensities.packed_plan": nothing}),
    ("pricing modes", "many modes", {"runs.search._FEWEST_PRICED_MODES": NEVER}),
    ("alternating minimisation", "many powers", {"speeds.alternating._SHARES": ()}),
]


def measured(graphs, time_limit, model):
    """Seconds in all, the number proved, and the mean gap."""
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=nb.NotProvedWarning):
        found = [nb.min_time_schedule(G, time_limit=time_limit, **model) for G in graphs]
    return time.perf_counter() - began, sum(own.optimal for own in found), mean(own.gap for own in found)


def ablation(options):
    named = probes(options.folder)
    graphs_of = cache(lambda probe: named[probe][0]())
    with_all = cache(lambda probe: measured(graphs_of(probe), *named[probe][1:]))
    measured([nx.freeze(project(20))], 1, {"preemptive": False})  # for the imports
    for name, probe, changes in SWITCHES:
        seconds, proved, gap = with_all(probe)
        with ExitStack() as stack:
            for target, value in changes.items():
                stack.enter_context(mock.patch(f"nx_burkov.solvers.{target}", value))
            seconds_off, proved_off, gap_off = measured(graphs_of(probe), *named[probe][1:])
        report(
            seconds_off > 1.25 * seconds or proved_off < proved or gap_off > 1.02 * gap + 1e-5,
            f"{name}, on {probe}: {seconds:.2f} s, {proved} proved, gap {gap:.3%}; "
            f"without it {seconds_off:.2f} s, {proved_off} proved, gap {gap_off:.3%}",
        )
