"""The best schedule for an order of finishes, and a local search over such orders.

Once the order of finishes (or of starts) is fixed, each activity may run in a known range of the slots between
them, and the best schedule is an LP (Słowiński 1980; Węglarz 1981).
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import numpy as np

from nx_burkov.lp.highs import NumericalTrouble
from nx_burkov.model.model import Model
from nx_burkov.model.periods import breakpoints, open_slots
from nx_burkov.model.precedence import latest_finishes, topological_order
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.plan import Plan, does_all_work, trimmed
from nx_burkov.solvers.periods.last_period import program_for
from nx_burkov.solvers.periods.slot_program import DONE
from nx_burkov.support.arrays import Array, neighbour_lists
from nx_burkov.support.control import OutOfTime, SearchControl

METHOD = "search over orders"
MOST_PAIRS = 100_000  # of activity and slot, in the LP for an order
_MOST_TURNS = 20  # between orders of finishes and of starts
_WORTH_TURNING = 1.02  # turning seldom rescues an order that is longer than the best by more


class FinishOrders:
    def __init__(self, model: Model) -> None:
        self._model, self._breakpoints = model, breakpoints(model)
        self._due = latest_finishes(model.shortest, model.arcs, model.deadline)

    @cached_property
    def _predecessors(self) -> list[tuple[int, list[int]]]:
        """Of each row, in topological order."""
        lists = neighbour_lists(len(self._model), self._model.arcs[:, ::-1])
        return [(row, lists[row]) for row in topological_order(len(self._model), self._model.arcs)]

    def follow(self, plan: Plan | None, incumbent: Incumbent, control: SearchControl) -> None:
        """Solve for the order in which this plan finishes. It need not be valid."""
        if plan is not None:
            self._try(plan.pieces.spans(self._model.release, self._model.release)[1], incumbent, control)

    def search_locally(self, patience: float, incumbent: Incumbent, control: SearchControl) -> None:
        """Move a few finishes of the best schedule, until `patience` tries in a row bring nothing."""
        model, random, failures = self._model, control.random, 0
        while (best := incumbent.plan) is not None and not incumbent.settled and failures < patience:
            start, finish = best.pieces.spans(model.release, model.release)
            for row in random.integers(len(model), size=random.integers(1, 4)):
                reach = abs(finish[row] - start[row]) + 2 * best.makespan / len(model)
                finish[row] = np.clip(finish[row] + random.normal(0, reach), model.release[row], best.makespan)
            self._try(finish, incumbent, control)
            failures = 0 if incumbent.value < best.makespan * (1 - 1e-7) else failures + 1

    def _try(self, finish: Array, incumbent: Incumbent, control: SearchControl) -> None:
        """Solve for this order of finishes, then for the starts that it gives, and so on while that helps."""
        control.check()
        model, longest = self._model, np.inf
        opens, closes = self._after_predecessors(np.minimum(finish, self._due))
        for turn in range(_MOST_TURNS):
            if incumbent.settled or (plan := self._best_within(opens, closes, incumbent.bound, control)) is None:
                return
            incumbent.offer(plan)
            if plan.makespan > min(longest * (1 - 1e-5), _WORTH_TURNING * incumbent.value):
                return
            longest = plan.makespan
            start, finish = plan.pieces.spans(model.release, model.release)
            opens, closes = self._after_predecessors(finish)
            if turn % 2 == 0:
                opens = np.where(model.work > 0, start, closes)
                closes = np.minimum(model.deadline, longest)
                np.minimum.at(closes, model.arcs[:, 0], opens[model.arcs[:, 1]])

    def _after_predecessors(self, finish: Array) -> tuple[Array, Array]:
        """Windows that close at `finish`, or just after they open if that is later."""
        opens, closes, work = self._model.release.tolist(), finish.tolist(), self._model.work.tolist()
        for row, predecessors in self._predecessors:
            opens[row] = max([opens[row], *map(closes.__getitem__, predecessors)])
            closes[row] = max(closes[row], opens[row] * (1 + 1e-13) + 1e-300) if work[row] else opens[row]
        return np.array(opens), np.array(closes)

    def _best_within(self, opens: Array, closes: Array, bound: float, control: SearchControl) -> Plan | None:
        """The times of the windows count only for their order, among themselves and the breakpoints."""
        control.check()
        rows = np.flatnonzero(self._model.work > 0)
        model, opens, closes = self._model.subset(rows), opens[rows], closes[rows]
        periods = int(np.searchsorted(self._breakpoints, closes.max()))
        times = np.append(self._breakpoints, np.inf)[: periods + 1]
        cuts = np.unique(np.concatenate([times[:-1], opens, closes]))
        first, last = np.searchsorted(cuts, opens), np.searchsorted(cuts, closes)
        if (closes > model.deadline).any() or (last <= first).any() or (last - first).sum() > MOST_PAIRS:
            return None
        slots = open_slots(model, times, np.searchsorted(times, cuts[:-1], side="right") - 1, first, last)
        program = program_for(model, slots, control.portion())
        try:
            if program.least_shortfall(periods - 1).max() > DONE:
                return None
        except NumericalTrouble:
            return None
        with suppress(OutOfTime):
            program.least_length(bound)
        pieces = trimmed(model, program.pieces())
        return Plan(pieces, 0.0, METHOD).within(rows, len(self._model)) if does_all_work(model, pieces) else None
