"""The interface that every search has, and the loop that gives searches their time and workers.

Steps go first, one at a time and in the order of the list. Improvers then share the workers in rounds, in which those
that have lately improved the incumbent come more often. They also use the workers that a long step leaves idle.

The results of steps repeat. Improvers go by the clock, so what they find beside a step is taken at once only if the
clock ended that step too.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from nx_burkov.model.model import Model
from nx_burkov.solvers.common.incumbent import Incumbent
from nx_burkov.solvers.common.objective import Makespan
from nx_burkov.solvers.common.plan import Plan
from nx_burkov.solvers.common.workers import Workers
from nx_burkov.support.control import OutOfTime, SearchControl

_SECONDS_ALONE = 0.3  # most steps end sooner, and are quicker with nothing running beside them
# An improver has a weight of 1, or less if its slices are long; and so much more if it has lately paid best.
_LONG_WEIGHT, _MOST_BONUS = 0.2, 4.0
_LEAST_GAIN = 1e-3  # that earns the whole bonus
_MEMORY_SECONDS, _LEAST_SECONDS = 0.5, 1e-3  # of an improver's own time: what "lately" means, and the least for a slice


class Role(IntEnum):
    STEP = 0
    """It has a few long slices, in the calling thread."""
    IMPROVER = 1
    """It has any number of slices of some milliseconds, in any thread."""
    RESERVE = 2
    """An improver that gets only a worker which would otherwise be idle."""


class Search:
    role = Role.STEP
    time_share = 1.0
    """Of the time left, for one slice of a step."""
    single_threaded = False
    """Whether a step leaves the other workers to the improvers."""
    is_long = False
    """Whether an improver's slice takes many times as long as is usual. It then gets few, unless they pay."""
    reports = False
    """Whether a step solves the model itself, so that the figures of its own searches are the user's."""

    def applies(self, incumbent: Incumbent) -> bool:
        """Whether it has work now."""
        raise NotImplementedError

    def work(self, incumbent: Incumbent, control: SearchControl) -> None:
        """One slice, which `OutOfTime` may end. A step may change the incumbent here, but an improver only reads it."""
        raise NotImplementedError

    def gather(self) -> float:
        """An improver tells the other improvers what it has found, and says by what share that beats their best. It
        may be called beside a step, and so leaves the incumbent alone.
        """
        return 0.0

    def share(self, incumbent: Incumbent) -> None:
        """An improver hands over what it has found. No other search is at work meanwhile."""


@dataclass(eq=False)
class Once(Search):
    """A step of one slice, such as a starting plan or a bound."""

    run: Callable[[Incumbent, SearchControl], None]
    time_share: float = 1.0
    when: Callable[[], bool] = lambda: True
    single_threaded: bool = False
    reports: bool = False
    _done: bool = False

    def applies(self, incumbent: Incumbent) -> bool:
        return not self._done and self.when()

    def work(self, incumbent: Incumbent, control: SearchControl) -> None:
        self._done = True
        self.run(incumbent, control)


def shortest_plan(model: Model, searches: Sequence[Search], control: SearchControl) -> Plan:
    """The best that the searches find, from nothing."""
    incumbent = Incumbent(Makespan(model), control.report)
    run_searches(searches, incumbent, control)
    if (plan := incumbent.result()) is None:
        raise OutOfTime
    return plan


def run_searches(searches: Sequence[Search], incumbent: Incumbent, control: SearchControl) -> None:
    """Until the incumbent is settled, the time ends or no search applies. While there is no plan, steps get their
    slice even after the time has ended.
    """
    steps = [search for search in searches if search.role is Role.STEP]
    with Workers(control.workers) as workers:
        improvers = _Improvers([search for search in searches if search.role is not Role.STEP], incumbent, workers)
        while not (incumbent.settled or (incumbent.plan is not None and control.expired)):
            if (step := next((own for own in steps if own.applies(incumbent)), None)) is not None:
                part = control.first_stage(step.time_share) if step.reports else control.portion(step.time_share)
                with improvers.beside(step, control):
                    _work(step, incumbent, part)
                if not incumbent.settled and part.expired:
                    improvers.share()
            elif improvers.round(control.workers, control):
                improvers.share()
            else:
                return


def _work(search: Search, incumbent: Incumbent, control: SearchControl) -> None:
    with suppress(OutOfTime):
        search.work(incumbent, control)


@dataclass
class _Account:
    charged: float = 0.0
    gain: float = 0.0
    """Lately, in shares of the objective."""
    seconds: float = 0.0
    """Of the last round."""


class _Improvers:
    """Stride scheduling (Waldspurger and Weihl 1995): a search is charged its time over its weight, and those who have
    been charged least go next.
    """

    def __init__(self, searches: list[Search], incumbent: Incumbent, workers: Workers) -> None:
        self._searches, self._incumbent, self._workers = searches, incumbent, workers
        self._accounts = {search: _Account() for search in searches}
        self._unshared: dict[Search, None] = {}

    def round(self, count: int, control: SearchControl) -> bool:
        """A slice each for at most `count` of them. False if none applies, or the time has ended."""
        charged = {own: account.charged for own, account in self._accounts.items() if own.applies(self._incumbent)}
        if not charged or control.expired:
            return False
        # An idle worker is better spent on a reserve than on a long slice that is not yet due.
        due = max((charged[search] for search in charged if not search.is_long), default=math.inf)
        ready = [search for search in charged if charged[search] <= due]
        chosen = sorted(ready, key=lambda search: (search.role, charged[search]))[:count]
        unfinished = {search for search in chosen if search.is_long}
        chosen.sort(key=lambda search: not search.is_long)
        self._workers.run([partial(self._slices, search, unfinished, control) for search in chosen])
        for search in chosen:
            self._charge(search)
        self._unshared |= dict.fromkeys(chosen)
        return True

    def _slices(self, search: Search, unfinished: set[Search], control: SearchControl) -> None:
        """One; or, so that no worker is idle, as many as it takes for the long ones to finish."""
        began = control.elapsed
        try:
            _work(search, self._incumbent, control)
        finally:
            unfinished.discard(search)
        while unfinished and not (search.is_long or control.expired):
            _work(search, self._incumbent, control)
        self._accounts[search].seconds = max(control.elapsed - began, _LEAST_SECONDS)

    def _charge(self, search: Search) -> None:
        account = self._accounts[search]
        account.gain = account.gain * math.exp(-account.seconds / _MEMORY_SECONDS) + search.gather()
        bonus = _MOST_BONUS * account.gain / max(_LEAST_GAIN, *(own.gain for own in self._accounts.values()))
        account.charged += account.seconds / (bonus + (_LONG_WEIGHT if search.is_long else 1.0))

    def share(self) -> None:
        for search in self._unshared:
            search.share(self._incumbent)
        self._unshared.clear()

    @contextmanager
    def beside(self, step: Search, control: SearchControl) -> Iterator[None]:
        if not (step.single_threaded and control.workers > 1 and self._searches):
            yield
            return
        control = control.until(ended := threading.Event())

        def rounds() -> None:
            ended.wait(_SECONDS_ALONE)
            while self.round(control.workers - 1, control):
                pass

        background = self._workers.submit(rounds)
        try:
            yield
        finally:
            ended.set()
        background.result()
