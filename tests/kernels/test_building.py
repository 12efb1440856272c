"""The kernels are built, give the same results interpreted, and say so when they are not built."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.machinery import ExtensionFileLoader
from pathlib import Path

import pytest

import nx_burkov
from nx_burkov.building import bundling, compilers
from nx_burkov.kernels.loading import FAMILIES

TESTS = Path(__file__).parents[1]
ONE_OF_EACH = """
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
print(nb.min_time_schedule(timed(nx.cycle_graph(7)), preemptive=False).to_records())
print(nb.max_weight_independent_set(nx.gnp_random_graph(70, 0.7, seed=1)))
draw = random.Random(0)
print(nb.min_blocks_order([{k, (k + 1) % 18} for k in draw.sample(range(18), 18)]))
"""
LARGE_TWICE = """
import warnings, networkx as nx, nx_burkov as nb
warnings.simplefilter("always")
nb.max_weight_independent_set(nx.petersen_graph())
print("small done", flush=True, file=__import__("sys").stderr)
for seed in range(2):
    nb.max_weight_independent_set(nx.gnp_random_graph(130, 0.25, seed=seed))
"""


def python(program, folder=TESTS, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True, check=True)


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_built_from_its_present_sources(family):
    loader = import_module(f"nx_burkov.kernels.{family}").__loader__
    assert isinstance(loader, ExtensionFileLoader), "run: python -m nx_burkov.building"


def test_interpreted_and_compiled_kernels_give_the_same_results():
    assert python(ONE_OF_EACH, NX_BURKOV_COMPILE="never").stdout == python(ONE_OF_EACH).stdout != ""


def test_an_edited_kernel_runs_interpreted_and_warns_once_on_a_large_model(tmp_path):
    shutil.copytree(Path(nx_burkov.__file__).parent, tmp_path / "nx_burkov")
    assert python(LARGE_TWICE, tmp_path).stderr == "small done\n"
    with open(tmp_path / "nx_burkov/kernels/sets/first_fit.py", "a") as source:
        source.write("# edited\n")
    before, _, after = python(LARGE_TWICE, tmp_path).stderr.partition("small done\n")
    assert (before, after.count("Install a C compiler")) == ("", 1)


def test_a_clone_uses_the_kernels_that_were_installed_from_it(tmp_path):
    package = Path(nx_burkov.__file__).parent
    shutil.copytree(package, tmp_path / "nx_burkov", ignore=shutil.ignore_patterns("_built"))
    program = "import nx_burkov.kernels.sets as sets, nx_burkov as nb; print(nb.__file__); print(sets.__file__)"
    source, kernel = map(Path, python(program, tmp_path, PYTHONPATH=str(package.parent)).stdout.splitlines())
    assert (source.is_relative_to(tmp_path), kernel.is_relative_to(package / "kernels/_built")) == (True, True)


def test_a_name_that_two_kernels_define_is_refused(tmp_path, monkeypatch):
    shutil.copytree(bundling.SOURCES, tmp_path / "kernels", ignore=shutil.ignore_patterns("_built"))
    with open(tmp_path / "kernels/tours/one_tree.py", "a") as source:
        source.write("LOCAL_KICK = 3\n")
    monkeypatch.setattr(bundling, "SOURCES", tmp_path / "kernels")
    with pytest.raises(ValueError, match="define LOCAL_KICK more than once"):
        bundling.write_bundle("tours", tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="CC names the compiler")
def test_a_compiler_is_fetched_only_where_none_works(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    assert compilers.zig_would_help()
    monkeypatch.setattr(compilers, "find_spec", lambda _: None)
    with pytest.raises(compilers.CannotCompile):
        compilers.working_compiler()
    monkeypatch.setattr(compilers, "system_compiler", lambda *_: None)
    assert not compilers.zig_would_help()
