"""How a kernel, which runs without the GIL, learns of the time limit and of Ctrl-C."""

from collections.abc import Callable
from typing import Any

import cython

from nx_burkov.kernels.common.native import Bool, Void, Word
from nx_burkov.kernels.loading import count_interpreted

# Some milliseconds of work, either way.
POLL_STEPS = cython.declare(Word, 8_000_000 if cython.compiled else 10_000)


@cython.final
@cython.cclass
class Meter:
    """Counts steps, each about one pass through an innermost loop, and now and then calls `check` with the GIL.

    If `check` raises, or a signal handler does, the meter is `stopped` for good. The kernel then returns as
    soon as its results are consistent, and `raise_if_stopped` raises that error. Effort is limited in
    steps and not in seconds, so that a search repeats exactly.
    """

    spent: Word
    next_poll: Word
    stopped: Bool
    check: Any
    error: Any

    def __init__(self, check: Callable[[], None] | None) -> None:
        self.spent = 0
        self.next_poll = POLL_STEPS
        self.stopped = False
        self.check = check
        self.error = None

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def spend(self, steps: Word) -> Void:
        self.spent += steps
        if self.spent >= self.next_poll:
            self._poll()

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(check=False)
    def _poll(self) -> Void:
        try:
            if not cython.compiled:
                count_interpreted(POLL_STEPS + self.spent - self.next_poll)
            if self.check is not None and not self.stopped:
                self.check()
        except BaseException as error:
            self.error = error
            self.stopped = True
        self.next_poll = self.spent + POLL_STEPS

    def raise_if_stopped(self) -> None:
        if self.stopped:
            raise self.error
