"""What a first call costs."""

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


FIRST_CALL = """
import sys, nx_burkov as nb
assert nb.min_time_schedule(nb.read_project(sys.argv[1]), time_limit=10).optimal
"""


PEAK = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def process(*arguments):
    """The seconds that a new Python takes, and what it prints."""
    began = time.perf_counter()
    output = subprocess.check_output([sys.executable, *arguments], cwd=Path(__file__).parents[1])
    return time.perf_counter() - began, output


def startup(options):
    programs = {"j3013_1 to its proof": ["-c", FIRST_CALL + PEAK, options.folder.resolve() / "psplib/j30/j3013_1.sm"]}
    programs |= {name: ["-c", PRELUDE + call + PEAK] for name, call in KINDS.items()}
    for name, program in programs.items():
        runs = [(process(*program), process("-c", "import networkx, scipy.optimize")) for _ in range(5)]
        (seconds, kilobytes), (peer, _) = map(min, zip(*runs, strict=True))
        megabytes = int(kilobytes) // 1024
        report(
            seconds <= 1.5 * peer and megabytes < 150,
            f"a new process, {name}: {seconds:.2f} s, {seconds / peer:.2f} x importing networkx and scipy.optimize; "
            f"{megabytes} MB",
        )


def build(_):
    """With the build's own requirements to install, as users have it."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--quiet", "--no-deps", "--wheel-dir", folder]
        seconds, _ = process("-m", "pip", "wheel", *options, Path(__file__).parents[2])
        (wheel,) = Path(folder).iterdir()
    report(seconds < 90 and "none-any" not in wheel.name, f"building {wheel.name}: {seconds:.0f} s")
