"""The objective of the CP-SAT model, with a function for each term."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.solvers.lists.jobs import Timing
from nx_burkov.solvers.runs.cp_variables import Variables


def makespan(variables: Variables) -> Any:
    model, jobs = variables.model, variables.jobs
    last_end = model.new_int_var(0, variables.grid.horizon, "")
    for job in np.setdiff1d(np.arange(len(jobs)), jobs.arcs[:, 0]).tolist():
        model.add(variables.ends[job] <= last_end)
    return last_end


def minimise_makespan(variables: Variables, best: Timing | None, bound: float) -> None:
    model, grid, term = variables.model, variables.grid, makespan(variables)
    if variables.jobs.exact:
        model.add(term >= int(min(bound, grid.horizon)))
        # Only a strictly shorter schedule is of interest, so 'infeasible' proves the one at hand.
        model.add(term <= grid.horizon - (best is not None))
    elif best is not None:
        for start, value in zip(variables.starts, grid.down(best.start), strict=True):
            model.add_hint(start, value)
    model.minimize(term)
