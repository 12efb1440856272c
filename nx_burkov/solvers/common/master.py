"""The master LP: mix allocations to cover the work in the least total time.

There are too many allocations to list. So the LP's duals are handed to a pricer as prices, and it
answers with allocations that are worth more than the time that they take. Whenever the pricer also
knows that none is worth more than `limit`, ``prices @ work / limit`` is a lower bound, whatever the
LP did. That bound is the proof (Farley 1990). The prices are smoothed towards the best so far (Wentges 1997).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np

from nx_burkov.lp.highs import LinearProgram
from nx_burkov.schedule.tables import Columns
from nx_burkov.solvers.common.plan import CLOSED_GAP, PROVED_GAP
from nx_burkov.support.arrays import Array, binary_unit
from nx_burkov.support.control import OutOfTime, SearchControl

_SMOOTHING = (0.8, 0.4, 0.0)  # weights of the best prices so far, tried in turn
_POLISHING_ROUNDS = 20
_COLUMNS_PER_ROW, _SPARE_COLUMNS = 4, 100  # beyond so many, about half are dropped

Proving = Literal["often", "last", "never"]
"""When to price thoroughly: whenever quick pricing fails; only where that can close the gap; or not at all."""


class Offer(NamedTuple):
    levels: Array
    """A row of levels per allocation."""
    limit: float
    """No allocation is worth more. Infinity if the pricer did not find out."""


class Pricer(Protocol):
    def speeds(self, rows: Array, levels: Array) -> Array:
        """What a unit of price earns at these levels."""

    def offer(self, prices: Array, cutoff: float, thorough: bool, control: SearchControl) -> Offer:
        """Valuable allocations. If `thorough`, one worth over `cutoff` or a limit that denies it."""


@dataclass(frozen=True, eq=False)
class Mix:
    columns: Columns
    lengths: Array
    prices: Array
    """No allocation is worth more than 1 at these prices."""
    bound: float

    @property
    def makespan(self) -> float:
        return float(self.lengths.sum())

    def closed(self, gap: float = CLOSED_GAP) -> bool:
        return self.makespan * (1 - gap) <= self.bound


class Master:
    """`unit` is about the highest speed of each row; `start` is a mix that covers the work."""

    def __init__(self, work: Array, unit: Array, pricer: Pricer, start: Mix, spare: Columns | None = None) -> None:
        self.work, self.unit, self.pricer = work, unit, pricer
        self.prices, self.bound, self.makespan = start.prices, start.bound, start.makespan
        self._time_unit = binary_unit(float((work / unit).max()) / 16)
        self._program = LinearProgram(simplex_scale_strategy=0)
        self._program.add_rows(work / unit / self._time_unit, np.full(len(work), np.inf))
        self._marks = np.sqrt(np.arange(len(work)) + np.pi) / unit  # their sum tells equal columns
        self._parts: list[Columns] = []
        self._lengths, self.duals = start.lengths, start.prices
        self.add(start.columns)
        if spare is not None:
            self.add(spare)

    def add(self, columns: Columns) -> None:
        speeds = self.pricer.speeds(columns.row, columns.level) / self.unit[columns.row]
        self._program.add_columns(np.ones(columns.count), columns.column, columns.row, speeds)
        self._parts.append(columns)

    def add_many(self, columns: Columns, control: SearchControl) -> None:
        """So many that the basis is of no use. The simplex may stall on them, so an interior point method is used."""
        self.add(columns)
        self._program.configure(solver="ipm")
        try:
            self.reoptimise(control)
        finally:
            self._program.configure(solver="simplex")

    def try_proof(self, prices: Array, limit: float) -> None:
        """Keep prices at which no allocation is worth more than `limit`, if that raises the bound."""
        if 0 < limit < np.inf and prices @ self.work / limit > self.bound:
            self.prices = prices if abs(limit - 1) < 1e-11 else prices / limit  # so that 0.5 stays 0.5
            self.bound = float(self.prices @ self.work)

    def mix(self) -> Mix:
        used = np.flatnonzero(self._lengths > 0)
        return Mix(Columns.joined(self._parts).take(used), self._lengths[used], self.prices, self.bound)

    def solve(
        self,
        control: SearchControl,
        gap: float = CLOSED_GAP,
        *,
        enough: float = 0.0,
        prove: Proving = "often",
        rounds: float = np.inf,
    ) -> Mix:
        """Generate columns until the gap is closed, or the time or the rounds end, or the makespan is `enough`."""
        spare_rounds = _POLISHING_ROUNDS
        try:
            while spare_rounds:
                control.report(self.makespan, self.bound)
                duals = self.reoptimise(control)
                if self.makespan * (1 - gap) <= self.bound or self.makespan <= enough or not rounds:
                    break
                rounds -= 1
                # The last digits are worth a little quick pricing, but not a long search.
                polishing = self.makespan * (1 - PROVED_GAP) <= self.bound
                spare_rounds -= polishing
                columns = self._improving_columns(duals, gap, "never" if polishing else prove, control)
                if columns is None:
                    break
                self._retire()
                self.add(columns)
        except OutOfTime:
            pass
        return self.mix()

    def reoptimise(self, control: SearchControl | None = None) -> Array:
        self._program.require_optimal(control)
        lengths, duals = self._program.solution()
        self._lengths = np.where(lengths > 1e-13, lengths, 0) * self._time_unit
        self.makespan = float(self._lengths.sum())
        self.duals = np.maximum(duals, 0) / self.unit
        return self.duals

    def _improving_columns(self, duals: Array, gap: float, prove: Proving, control: SearchControl) -> Columns | None:
        """Price between the LP's duals, which swing wildly, and the best prices so far."""
        # Ties are pruned only by a cutoff above 1, which then costs the bound as much.
        cutoff = 1 + (gap / 5 if gap > CLOSED_GAP else 1e-12)
        for smoothing in _SMOOTHING:
            point = smoothing * self.prices + (1 - smoothing) * duals
            for thorough in (False, True)[: 1 + (prove == "often" or (prove == "last" and not smoothing))]:
                slack = 0.7 * gap if thorough and prove == "last" else 0.0
                levels, limit = self.pricer.offer(point, cutoff + slack, thorough, control)
                self.try_proof(point, limit)
                if self.makespan * (1 - gap) <= self.bound:
                    return None
                columns = Columns.of(levels)
                speeds = self.pricer.speeds(columns.row, columns.level)
                gains, marks = (np.bincount(columns.column, own[columns.row] * speeds) for own in (duals, self._marks))
                improving = np.flatnonzero(gains > 1 + gap / 5)
                if len(improving):
                    return columns.take(improving[np.unique(marks[improving], return_index=True)[1]])
                if limit < np.inf:
                    break
        return None

    def _retire(self) -> None:
        """Drop the columns that are furthest from being used, which slow every pivot."""
        program = self._program
        if program.columns <= _COLUMNS_PER_ROW * program.rows + _SPARE_COLUMNS:
            return
        costs = program.reduced_costs()
        stale = costs > max(np.sort(costs)[2 * program.rows], 1e-7)
        program.delete_columns(np.flatnonzero(stale))
        self._parts = [Columns.joined(self._parts).take(np.flatnonzero(~stale))]
        self._lengths = self._lengths[~stale]
