"""The objective of the CP-SAT model, with a function for each term."""

from __future__ import annotations

from typing import Any

import numpy as np

from nx_burkov.solvers.lists.jobs import Timing
from nx_burkov.solvers.runs.cp_variables import Variables
from nx_burkov.support.arrays import Array


def makespan(variables: Variables, tails: Array | None = None) -> Any:
    """The last end; with `tails`, each job counts as ending that much later."""
    model, jobs = variables.model, variables.jobs
    last_end, tails = model.new_int_var(0, variables.grid.horizon, ""), np.zeros(len(jobs)) if tails is None else tails
    counted = np.union1d(np.setdiff1d(np.arange(len(jobs)), jobs.arcs[:, 0]), np.flatnonzero(tails))
    for job, tail in zip(counted.tolist(), variables.grid.up(tails[counted]), strict=True):
        model.add(variables.ends[job] + tail <= last_end)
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
