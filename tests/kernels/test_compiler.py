import subprocess
import sys
import threading
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from nx_burkov.budget import Budget, OutOfTime
from nx_burkov.kernels import compiler
from nx_burkov.kernels.compiler import Kernel

SOLVE_ONE_OF_EACH = """
import random, networkx as nx, nx_burkov as nb
from builders import activities, columns, project, timed
for G in (
    columns(17, duration=range(1, 9), demand=[3, 4, 5, 6, 7, 8, 9, 11]),
    columns(17.3, duration=range(1, 7), demand=[3.1**0.5, 4, 5, 6, 7, 8]),
    timed(nx.petersen_graph()),
    activities(4, a={"work": 3, "exponent": 2}, b={"duration": 1, "demand": 3}, c={"work": 2, "max_level": 2}),
    project(9, seed=5),
):
    print(nb.min_time_schedule(G).to_records())
draw = random.Random(0)
print(nb.min_blocks_order([{k, (k + 1) % 18} for k in draw.sample(range(18), 18)]))
"""


def test_interpreted_and_compiled_kernels_give_the_same_results(monkeypatch, request):
    def output(choice):
        monkeypatch.setenv("NX_BURKOV_COMPILE", choice)
        command = [sys.executable, "-W", "error", "-c", SOLVE_ONE_OF_EACH]
        return subprocess.check_output(command, cwd=request.config.rootpath / "tests", text=True)

    assert output("never") == output("always") != ""


def test_compiles_where_no_cache_can_be_written(monkeypatch):
    # Source that is in no file is, to Numba, source with no writable folder.
    exec("def total(numbers): return numbers.sum()", names := {})
    monkeypatch.setenv("NX_BURKOV_COMPILE", "always")
    assert Kernel(names["total"])(np.arange(4), steps=1) == 6
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(names["total"], cache=True)


def test_short_calls_go_ahead_of_the_compiler_and_long_ones_wait(monkeypatch):
    done = threading.Event()
    monkeypatch.delenv("NX_BURKOV_COMPILE", raising=False)
    monkeypatch.setattr(Kernel, "_numba_loaded", True)
    monkeypatch.setattr(compiler, "_HEAD_START", 60)
    monkeypatch.setattr(compiler, "_prepare", lambda *_: (SimpleNamespace(compile=lambda _: done.wait()), ()))
    kernel = Kernel(sum)
    try:
        with Budget(30):
            assert kernel([1, 2], steps=200_000) == 3
        assert kernel.compiling
        with Budget(0.05), pytest.raises(OutOfTime):
            kernel([1, 2], steps=1e9)
    finally:
        done.set()
