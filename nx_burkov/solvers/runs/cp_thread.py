"""Runs CP-SAT: with several workers in another thread, so that the caller's sees Ctrl-C and can work meanwhile."""

from __future__ import annotations

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from nx_burkov.budget import Budget, OutOfTime

_POLL_SECONDS, _IMPORT_SECONDS = 0.02, 0.3
_NEAR, _SLACK_SECONDS = 0.7, 1.0  # CP-SAT stops before its limit if its next step might pass that
_SECONDS_ALONE = 0.3  # most solves end sooner, and are quicker with nothing running beside them


def cp_module(budget: Budget) -> Any:
    if "ortools.sat.python.cp_model" not in sys.modules and budget.remaining < _IMPORT_SECONDS:
        raise OutOfTime
    from ortools.sat.python import cp_model

    return cp_model


def run_solver(
    model: Any, budget: Budget, meanwhile: Callable[[], None] | None = None, *, lp: bool = False, effort: float = 1e9
) -> tuple[Any, str]:
    """The solver, and the name of its status. A long solve calls `meanwhile` again and again.

    `effort` is in CP-SAT's deterministic seconds, so a solve that it ends can be repeated.
    """
    solver = cp_module(budget).CpSolver()
    parameters = solver.parameters
    # One worker is repeatable, and on these models quicker than two.
    parameters.num_workers, parameters.random_seed = 1, budget.seed
    parameters.linearization_level = int(lp)
    parameters.catch_sigint_signal = False
    parameters.max_time_in_seconds = min(budget.remaining, 1e9)
    parameters.max_deterministic_time = effort
    parameters.relative_gap_limit = 1e-7
    if budget.workers == 1:
        with budget.lending_ctrl_c() as parameters.catch_sigint_signal:
            status = solver.status_name(solver.solve(model))
        # It does not say why it stopped. If no limit is near, that was Ctrl-C.
        early = (
            solver.wall_time < _NEAR * parameters.max_time_in_seconds - _SLACK_SECONDS
            and solver.deterministic_time < _NEAR * effort
        )
        if parameters.catch_sigint_signal and early and status in ("UNKNOWN", "FEASIBLE"):
            budget.interrupt()
        return solver, status
    alone_until = budget.elapsed + _SECONDS_ALONE
    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(solver.solve, model)
        try:
            while not job.done() and not budget.expired:
                if meanwhile is not None and budget.elapsed > alone_until:
                    meanwhile()
                    wait([job], 1e-3)
                else:
                    wait([job], _POLL_SECONDS)
        finally:
            while not job.done():
                solver.stop_search()
                wait([job], _POLL_SECONDS / 4)
    return solver, solver.status_name(job.result())
