"""Runs CP-SAT in another thread, so that the caller's sees the time limit and Ctrl-C."""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from nx_burkov.solvers.common.time_grid import MOST_NUMBER
from nx_burkov.support.control import OutOfTime, SearchControl

_MOST_FOR_INCLUSIONS = 2**16
"""That step of the presolve is worth much with modes. But it adds coefficients in 32 bits, and cuts off solutions if
they overflow (OR-Tools issue 5293). No constraint has 2^15 terms, so up to this size they cannot.
"""
_POLL_SECONDS, _IMPORT_SECONDS = 0.02, 0.3
_CONFLICTS_PER_TRY = 100


def cp_module(control: SearchControl) -> Any:
    if "ortools.sat.python.cp_model" not in sys.modules and not control.has_time_for(_IMPORT_SECONDS):
        raise OutOfTime
    from ortools.sat.python import cp_model

    return cp_model


def run_solver(
    model: Any,
    control: SearchControl,
    *,
    largest: float = MOST_NUMBER,
    lp: int = 0,
    bisect: bool = False,
    effort: float = 1e9,
    light: bool = False,
) -> tuple[Any, str]:
    """The solver, and the name of its status. No number in the model is above `largest`.

    `lp` is CP-SAT's level of linearisation. With `bisect` it tries makespans halfway to the bound, and not only the
    next shorter one. `effort` is in CP-SAT's deterministic seconds, so a solve that it ends can be repeated.
    A `light` presolve makes one pass.
    """
    solver = cp_module(control).CpSolver()
    parameters = solver.parameters
    # One worker is repeatable, and on these models quicker than two.
    parameters.num_workers, parameters.random_seed = 1, control.seed
    parameters.linearization_level = lp
    parameters.catch_sigint_signal = False
    if bisect:
        parameters.binary_search_num_conflicts = _CONFLICTS_PER_TRY
    if light:
        parameters.max_presolve_iterations, parameters.cp_model_probing_level, parameters.symmetry_level = 1, 0, 0
    parameters.max_deterministic_time = effort
    parameters.relative_gap_limit = 1e-7
    if largest > _MOST_FOR_INCLUSIONS:
        parameters.presolve_inclusion_work_limit = 0
    # It gets no time limit of its own, since it would stop far too early once the process has been suspended.
    with ThreadPoolExecutor(1) as thread:
        job = thread.submit(solver.solve, model)
        try:
            while not job.done() and not control.expired:
                wait([job], min(_POLL_SECONDS, control.remaining))
        finally:
            while not job.done():
                solver.stop_search()
                wait([job], _POLL_SECONDS / 4)
    return solver, solver.status_name(job.result())
