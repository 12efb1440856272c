"""A linear programme in HiGHS that grows by arrays and keeps its basis between solves."""

from __future__ import annotations

import math
from typing import Any, Literal

import networkx as nx
import numpy as np

from nx_burkov.support.arrays import Array
from nx_burkov.support.control import OutOfTime, SearchControl

Status = Literal["optimal", "infeasible", "unbounded"]

_SIMPLEX = {"primal": 4, "dual": 1}
_WATCHED_ROWS = 1500
TOO_WIDE = "the numbers in this model span too wide a range for the LP solver"


class NumericalTrouble(OutOfTime, nx.NetworkXAlgorithmError):
    """Ends a search as the time limit would. Users see it only if there is no result to fall back on."""


class LinearProgram:
    """Minimises. Entries are given as coordinates, sorted by the new column or row that they are in."""

    def __init__(self, simplex: str = "primal", **options: Any) -> None:
        import highspy

        self._highs = highspy.Highs()
        self._highs.silent()
        self.rows = self.columns = 0
        self._whole = False
        self.configure(
            **{
                "threads": 1,
                "presolve": "off",
                "simplex_strategy": _SIMPLEX[simplex],
                "primal_feasibility_tolerance": 1e-9,
                "dual_feasibility_tolerance": 1e-9,
                "small_matrix_value": 1e-12,
            }
            | options
        )

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def use_simplex(self, simplex: str) -> None:
        self.configure(simplex_strategy=_SIMPLEX[simplex])

    def add_rows(self, lower: Array, upper: Array, row: Any = (), column: Any = (), value: Any = ()) -> Array:
        """Add rows, numbered from 0 in `row`, and return their indices."""
        count = len(lower)
        starts = np.searchsorted(row, np.arange(count)).astype(np.int32)
        self._accept(self._highs.addRows(count, lower, upper, len(value), starts, _int32(column), value))
        self.rows += count
        return np.arange(self.rows - count, self.rows)

    def add_columns(self, cost: Array, column: Any, row: Any, value: Any, upper: Any = np.inf) -> Array:
        """Add non-negative columns, numbered from 0 in `column`, and return their indices."""
        count = len(cost)
        starts = np.searchsorted(column, np.arange(count)).astype(np.int32)
        bounds = np.zeros(count), np.full(count, upper, float)
        self._accept(self._highs.addCols(count, cost, *bounds, len(value), starts, _int32(row), value))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def make_whole(self, columns: Array) -> None:
        self._highs.changeColsIntegrality(len(columns), _int32(columns), np.ones(len(columns), np.uint8))
        self._whole = True

    def delete_columns(self, columns: Array) -> None:
        self._highs.deleteCols(len(columns), _int32(columns))
        self.columns -= len(columns)

    def set_costs(self, columns: Array, cost: Any) -> None:
        self._highs.changeColsCost(len(columns), _int32(columns), np.full(len(columns), cost, float))

    def set_bounds(self, columns: Array, lower: Any, upper: Any) -> None:
        count = len(columns)
        self._highs.changeColsBounds(count, _int32(columns), np.full(count, lower, float), np.full(count, upper, float))

    def solve(self, control: SearchControl | None = None) -> Status:
        """Raise OutOfTime if the time ends first."""
        status = self._run(control)
        if status not in ("kOptimal", "kInfeasible", "kUnbounded", "kModelEmpty"):
            status = self._run_afresh(control)
        if status in ("kOptimal", "kModelEmpty"):
            return "optimal"
        if status in ("kInfeasible", "kUnbounded"):
            return "infeasible" if status == "kInfeasible" else "unbounded"
        raise NumericalTrouble(TOO_WIDE)

    def require_optimal(self, control: SearchControl | None = None) -> None:
        """Solve a programme that is known to have an optimum."""
        if self.solve(control) != "optimal" and self._run_afresh(control) != "kOptimal":
            raise NumericalTrouble(TOO_WIDE)

    def _run(self, control: SearchControl | None) -> str:
        highs = self._highs
        if control is None:
            highs.setOptionValue("time_limit", math.inf)
            self._run_alone()
            return str(highs.getModelStatus().name)
        control.check()
        if control.remaining < math.inf:
            highs.setOptionValue("time_limit", highs.getRunTime() + control.remaining)

        def watch(event: Any) -> None:
            # Python handles Ctrl-C only while it runs, so a long solve has to call back.
            if control.expired:
                event.interrupt()

        callbacks: tuple[Any, ...] = (
            (highs.cbSimplexInterrupt, highs.cbIpmInterrupt) if self.rows > _WATCHED_ROWS else ()
        )
        callbacks = (highs.cbMipInterrupt,) if self._whole else callbacks
        for callback in callbacks:
            callback.subscribe(watch)
        try:
            self._run_alone()
        finally:
            for callback in callbacks:
                callback.unsubscribe(watch)
        status = str(highs.getModelStatus().name)
        if status in ("kTimeLimit", "kInterrupt"):
            raise OutOfTime
        return status

    def _run_alone(self) -> None:
        """HiGHS keeps one pool of threads for the process. A pool of ours would fail a user's later model that asks
        for other threads, and one that was inherited by a fork never answers. So none is kept, or used."""
        self._highs.resetGlobalScheduler(False)
        try:
            self._highs.run()
        finally:
            self._highs.resetGlobalScheduler(False)

    def _run_afresh(self, control: SearchControl | None) -> str:
        """After numerical trouble, drop the basis and try each simplex with looser tolerances."""
        status = ""
        for simplex, tolerance in (("dual", 1e-9), ("primal", 1e-8), ("dual", 1e-7)):
            self._highs.clearSolver()
            self.use_simplex(simplex)
            self.configure(solver="simplex", presolve="off", simplex_scale_strategy=2)
            self.configure(primal_feasibility_tolerance=tolerance, dual_feasibility_tolerance=tolerance)
            if (status := self._run(control)) in ("kOptimal", "kInfeasible", "kUnbounded"):
                break
        return status

    @property
    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Array, Array]:
        """The values of the columns and the duals of the rows."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def reduced_costs(self) -> Array:
        return np.array(self._highs.getSolution().col_dual)

    @staticmethod
    def _accept(status: Any) -> None:
        if status.name == "kError":
            raise NumericalTrouble(TOO_WIDE)


def _int32(indices: Any) -> Array:
    return np.asarray(indices, np.int32)
