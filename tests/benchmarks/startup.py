"""What a first call costs."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import report

PRELUDE = "import builders as b, networkx as nx, nx_burkov as nb\n"
KINDS = {
    "one resource": "nb.min_time_schedule(b.columns(17, duration=range(1, 9), demand=[3, 4, 5, 6, 7, 8, 9, 11]))",
    "real demands": "nb.min_time_schedule(b.columns(9, duration=range(1, 21), demand=[k**0.6 for k in range(5, 25)]))",
    "conflicts": "nb.min_time_schedule(b.timed(nx.mycielski_graph(5)))",
    "mixed speeds": "nb.min_time_schedule(b.columns(9, work=[3, 4, 5], exponent=[0.5, 2, 3], max_level=[9, 5, 6]))",
    "network": "nb.min_time_schedule(b.project(15, seed=3))",
    "uninterrupted": "nb.min_time_schedule(b.timed(nx.mycielski_graph(4)), preemptive=False)",
    "order of sets": "nb.min_blocks_order([{k, (k + 7) % 30} for k in range(30)])",
}


def seconds_for(program, **environment):
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", program],
        check=True,
        cwd=Path(__file__).parents[1],
        env=os.environ | environment,
    )
    return time.perf_counter() - began


def startup(_):
    with tempfile.TemporaryDirectory() as cache:
        example = PRELUDE + "assert nb.min_time_schedule(b.section_2()).makespan == 23.5"
        ours, peer = (
            min(seconds_for(program, NUMBA_CACHE_DIR=cache) for _ in range(5))
            for program in (example, "import networkx, scipy.optimize")
        )
    report(
        ours < 2 * peer,
        f"the paper's example, no cache: {ours:.2f} s, {ours / peer:.2f} x importing networkx and scipy.optimize",
    )
    for name, call in KINDS.items():
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (
                seconds_for(PRELUDE + call, NUMBA_CACHE_DIR=cache, NX_BURKOV_COMPILE="always") for _ in range(2)
            )
        report(cold - warm < 15, f"compiling for {name}: {cold - warm:.1f} s")
