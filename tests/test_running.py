"""Limits, signals, threads, processes and imports."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from builders import activities, columns, project, section_2, section_3, timed
from random_models import solved

import nx_burkov as nb

HARD = {
    "conflicts": lambda: timed(nx.gnp_random_graph(400, 0.15, seed=1)),
    "network": lambda: project(150, resources=4),
    "speeds": lambda: columns(
        {"x": 50, "y": 50},
        work=range(1, 151),
        exponent=np.linspace(0.3, 1.6, 150),
        demand=[{"x": 1 + k % 3, "y": 1 + k % 5} for k in range(150)],
    ),
}


def python(*arguments, **environment):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.parametrize("limit", [0, 0.3])
@pytest.mark.parametrize("preemptive", [True, False])
@pytest.mark.parametrize("kind", HARD)
def test_time_limit_gives_a_valid_schedule_and_one_warning(kind, preemptive, limit, capfd):
    G = HARD[kind]()
    with pytest.warns(nb.NotProvedWarning, match="time limit") as caught:
        schedule = nb.min_time_schedule(G, preemptive=preemptive, time_limit=limit)
    nb.check_schedule(G, schedule, preemptive=preemptive)
    assert (len(caught), schedule.optimal, schedule.lower_bound > 0) == (1, False, True)
    assert capfd.readouterr() == ("", "")


def test_no_schedule_in_time():
    G = activities(
        2, a={"duration": 2, "deadline": 3}, b={"duration": 2, "deadline": 3}, c={"duration": 2, "deadline": 3}
    )
    with pytest.raises(nx.ExceededMaxIterations, match="time limit"):
        nb.min_time_schedule(G, time_limit=0)


@pytest.mark.parametrize(
    ("kind", "preemptive"), [("conflicts", True), ("network", True), ("network", False), ("speeds", True)]
)
def test_ctrl_c_carries_the_best_schedule(kind, preemptive):
    G = HARD[kind]()
    threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        nb.min_time_schedule(G, preemptive=preemptive, time_limit=None)
    nb.check_schedule(G, caught.value.schedule)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_on_the_command_line(tmp_path):
    (tmp_path / "g.json").write_text(json.dumps(nx.node_link_data(HARD["conflicts"](), edges="edges")))
    program = (
        "import signal, sys, nx_burkov.support.control as control, nx_burkov.cli as cli\n"
        "control.SearchControl.report = lambda self, *_: self.interrupted or signal.raise_signal(signal.SIGINT)\n"
        "sys.exit(cli.main(sys.argv[1:]))"
    )
    result = python("-c", program, str(tmp_path / "g.json"), "--json")
    assert (result.returncode, json.loads(result.stdout)["optimal"]) == (130, False)


def test_progress_shows_bound_and_gap(capsys):
    nb.min_time_schedule(section_2(), progress=True)
    output = capsys.readouterr()
    assert output.out == ""
    assert "bound 23.5, gap 0.00%" in output.err


def test_threads_repeat_the_sequential_results():
    calls = [
        (section_2(), True),
        (section_3(), True),
        (project(20), True),
        (project(20), False),
        (timed(nx.mycielski_graph(5)), True),
    ] * 3

    def solve(call):
        return solved(call[0], preemptive=call[1], seed=7)

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(solve, calls)) == list(map(solve, calls))


def test_results_do_not_depend_on_the_hash_seed():
    program = (
        "import networkx as nx, nx_burkov as nb\n"
        "G = nx.cycle_graph('abcde'); nx.set_node_attributes(G, 1, 'duration'); print(nb.min_time_schedule(G))\n"
        "arcs = zip(['sa', 'sb', 'ab', 'ba', 'ac', 'at', 'bt', 'ct'], [2, 2, 1, 0.1, 2, 1, 1, 2])\n"
        "print(nb.gain_flow_prices(nx.DiGraph([(*arc, {'capacity': room}) for arc, room in arcs]), 's', 't'))"
    )
    outputs = {python("-c", program, PYTHONHASHSEED=seed).stdout for seed in "123"}
    assert len(outputs) == 1
    assert "'t': 1.0" in outputs.pop()


@pytest.mark.parametrize("first", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"])
def test_both_solvers_in_one_process(first):
    program = (
        f"import {first}, networkx as nx, nx_burkov as nb\n"
        "G = nx.cycle_graph(5); nx.set_node_attributes(G, 1, 'duration')\n"
        "print([nb.min_time_schedule(G, preemptive=p).method for p in (True, False)])\n"
        "G = nx.mycielskian(G); nx.set_node_attributes(G, 1, 'duration')\n"
        "print(nb.min_time_schedule(G, preemptive=False).method)"
    )
    output = python("-c", program).stdout
    assert "column generation" in output
    assert "CP-SAT" in output


def test_importing_networkx_stays_silent_and_light():
    program = "import sys, networkx; print(sorted(m for m in sys.modules if 'burkov' in m or m == 'numpy'))"
    result = python("-W", "error", "-c", program)
    assert (result.stdout, result.stderr) == ("['nx_burkov', 'nx_burkov.backend']\n", "")


def test_a_small_model_loads_nothing_heavy(request):
    program = (
        "import sys, builders, nx_burkov as nb; nb.min_time_schedule(builders.section_2())\n"
        "print({'ortools', 'scipy', 'matplotlib', 'pydot'} & set(sys.modules))"
    )
    assert python("-c", program, PYTHONPATH=str(request.config.rootpath / "tests")).stdout == "set()\n"


def test_networkxs_own_tests_pass_on_the_backend(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tests = "networkx.algorithms.tests.test_max_weight_clique"
    result = python(
        "-m", "pytest", "-q", "--pyargs", tests, NETWORKX_TEST_BACKEND="burkov", NETWORKX_FALLBACK_TO_NX="True"
    )
    assert (result.returncode, "xfail" in result.stdout) == (0, False), result.stdout


WORKERS = """
import multiprocessing, sys
import builders, highspy, networkx as nx, nx_burkov as nb

def solve(size):
    graphs = builders.project(size, seed=size), builders.timed(nx.mycielski_graph(4))
    return [nb.min_time_schedule(G, preemptive=preemptive).makespan for G in graphs for preemptive in (True, False)]

def own_programme():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 3)
    highs.maximize(highs.addVariable(ub=2))
    assert highs.getObjectiveValue() == 2

if __name__ == "__main__":
    own_programme()
    expected = [solve(size) for size in (12, 13)]
    own_programme()
    with multiprocessing.get_context(sys.argv[1]).Pool(2) as workers:
        assert workers.map_async(solve, (12, 13)).get(100) == expected
        workers.close()
        workers.join()
"""


@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_workers_answer_and_exit_after_the_parent_has_used_every_solver(start, tmp_path, request):
    (tmp_path / "job.py").write_text(WORKERS)
    result = python(str(tmp_path / "job.py"), start, PYTHONPATH=str(request.config.rootpath / "tests"))
    assert (result.returncode, result.stderr) == (0, "")


def test_many_releases_need_no_table_of_activities_and_periods():
    G = columns(2, duration=[3] * 10_000, release=range(10_000))
    schedule = solved(G, time_limit=3)
    assert 15_000 <= schedule.lower_bound <= schedule.makespan <= 15_001
    with pytest.raises(nx.ExceededMaxIterations, match="time limit"):
        nb.max_work(G, 10_000, time_limit=3)


@pytest.mark.parametrize(
    ("kind", "preemptive"), [("network", True), ("network", False), ("large", True), ("large", False)]
)
def test_one_worker_works_alone_and_a_search_without_proof_uses_its_time(kind, preemptive, monkeypatch):
    G, began, used = HARD.get(kind, lambda: project(3100))(), time.monotonic(), time.process_time()
    with pytest.warns(nb.NotProvedWarning, match="time limit of 1.5 s ended"):
        nb.min_time_schedule(G, preemptive=preemptive, time_limit=1.5, workers=1)
    assert time.process_time() - used < 1.1 * (time.monotonic() - began)


@pytest.mark.parametrize("workers", [1, 2, 5])
@pytest.mark.parametrize("preemptive", [True, False])
def test_results_repeat_for_a_seed_and_a_number_of_workers(workers, preemptive):
    first, second = (solved(project(12, 2), preemptive=preemptive, workers=workers, seed=3) for _ in range(2))
    assert first == second and first.optimal


def test_ctrl_c_reaches_cp_sat_on_one_worker():
    program = (
        "import os, signal, threading, builders, nx_burkov as nb, nx_burkov.solvers.runs.cp_search as search\n"
        "run, timer = search.run_solver, threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])\n"
        "search.run_solver = lambda *own, **more: timer.start() or run(*own, **more)\n"
        "try: nb.min_time_schedule(builders.project(60), preemptive=False, workers=1, time_limit=None)\n"
        "except nb.Interrupted as stop: print(stop.schedule.optimal, signal.getsignal(2) is signal.default_int_handler)"
    )
    assert python("-c", program, PYTHONPATH=os.path.dirname(__file__)).stdout == "False True\n"


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="no process can be suspended")
def test_a_suspended_process_is_not_taken_for_ctrl_c():
    """CP-SAT, left to its own clock, stops once its longest pause would no longer fit before the limit."""
    program = (
        "import builders, nx_burkov as nb, nx_burkov.solvers.runs.cp_search as search\n"
        "run = search.run_solver\n"
        "search.run_solver = lambda *own, **more: print(flush=True) or run(*own, **more)\n"
        "print(nb.min_time_schedule(builders.project(60), preemptive=False, workers=1, time_limit=8).optimal)"
    )
    environment = os.environ | {"PYTHONPATH": os.path.dirname(__file__)}
    with subprocess.Popen(
        [sys.executable, "-Wignore", "-c", program], stdout=subprocess.PIPE, env=environment
    ) as child:
        child.stdout.readline()
        for pause, order in ((0.3, signal.SIGSTOP), (3.7, signal.SIGCONT)):
            time.sleep(pause)
            child.send_signal(order)
        assert (child.stdout.read().split(), child.wait()) == ([b"False"], 0)
