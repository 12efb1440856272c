"""What a search may spend, and how it is told to stop: time limit, Ctrl-C, seed and progress bar."""

from __future__ import annotations

import copy
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.support.checked_numbers import checked_number
from nx_burkov.support.progress import ProgressBar

MOST_TINY = 8
"""Activities. With so few, a search soon has nothing left to try, and ends without waiting for the time limit."""
_MOST_WORKERS_BY_DEFAULT = 8
_GRACE = 0.25  # seconds
_SECONDS_PER_ENTRY = 8e-6  # generous, so that time is left to use what the pass finds


class OutOfTime(Exception):
    """Unwinds a search to the place that holds its best result."""


class SearchControl:
    """Inside ``with``, a first Ctrl-C ends the search as the time limit would; a second one raises."""

    def __init__(self, time_limit: Any = None, seed: Any = 0, progress: bool = False, workers: Any = None) -> None:
        self.seconds = math.inf
        if time_limit is not None:
            self.seconds = checked_number(time_limit, "time_limit", infinite=True)
        if not isinstance(seed, Integral):
            raise nx.NetworkXError(f"seed is {seed!r}, which is not a whole number")
        if workers is not None and not (isinstance(workers, Integral) and int(workers) >= 1):
            raise nx.NetworkXError(f"workers is {workers!r}; it must be a whole number from 1, or None")
        self.workers = min(_usable_cores(), _MOST_WORKERS_BY_DEFAULT) if workers is None else int(workers)
        self.seed = int(seed) % 2_147_483_646
        self.random = np.random.default_rng(self.seed)
        self._began = time.monotonic()
        self._ends = self._began + self.seconds
        self._last_moment = self._ends
        self._interrupt = threading.Event()
        self._shortage = threading.Event()  # shared by all portions
        self._found: threading.Event | None = None
        self._bar = ProgressBar(self.seconds) if progress else None
        self._reports = True
        self._shown: Callable[[float], float] = float
        self._aim = "makespan"
        self._handles_interrupt = False

    def __enter__(self) -> SearchControl:
        self._handles_interrupt = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._handles_interrupt:
            signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def __exit__(self, *error: object) -> None:
        if self._handles_interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._bar:
            self._bar.close()

    def _on_interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self._interrupt.set()

    def draw_seed(self) -> int:
        """For a kernel, which has a generator of its own."""
        return int(self.random.integers(1 << 30))

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        ended = self.interrupted or (self._found is not None and self._found.is_set())
        return 0.0 if ended else max(0.0, self._ends - time.monotonic())

    @property
    def expired(self) -> bool:
        if self._bar:
            self._bar.tick(self.elapsed)
        return not self.has_time_for(0.0)

    def has_time_for(self, seconds: float) -> bool:
        if self.remaining <= seconds:
            self._shortage.set()
        return self.remaining > seconds

    @property
    def was_short(self) -> bool:
        """Whether the time limit, or a share of it, has ended or ruled out any step. If not, more time is of no use."""
        return self._shortage.is_set() and self.seconds < math.inf

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    def affords(self, entries: int) -> bool:
        """Whether there is time for a pass in Python over so many rows or pairs, which cannot be cut short."""
        return self.has_time_for(entries * _SECONDS_PER_ENTRY - _GRACE)

    def portion(self, share: float = 1.0, most_seconds: float = math.inf) -> SearchControl:
        """A share of the time left, for a subproblem whose figures are not the user's."""
        part = copy.copy(self)
        part._ends = time.monotonic() + min(share * self.remaining, most_seconds)
        part._reports = False
        return part

    def alone(self) -> SearchControl:
        """The same time, for one of several searches side by side: with one worker, and random numbers of its own."""
        part = self.portion()
        part.workers, part.random, part._bar = 1, np.random.default_rng(self.draw_seed()), None
        return part

    def patience(self, size: int, otherwise: float) -> float:
        """How many tries in a row may fail: any number if there is a time limit, unless the model is tiny."""
        return math.inf if self.remaining < math.inf and size > MOST_TINY else otherwise

    def first_stage(self, share: float) -> SearchControl:
        """A portion whose figures are the user's."""
        part = self.portion(share)
        part._reports = self._reports
        return part

    def on_clock(self, elapsed: Callable[[float], Any]) -> SearchControl:
        """The same control for a model on another clock, whose times are shown as `elapsed` maps them."""
        part = copy.copy(self)
        part._shown = lambda time: self._shown(float(elapsed(time))) if time < math.inf else time
        return part

    def showing(self, aim: str, origin: float) -> SearchControl:
        """The same control for a search whose figures are those of this aim, counted from an origin."""
        part = copy.copy(self)
        part._aim, part._shown = aim, lambda value: value + origin
        return part

    def with_grace(self, more_seconds: float = 0.0) -> SearchControl:
        """For a first schedule, which is worth a moment past the limit, and past a first Ctrl-C."""
        part, now = copy.copy(self), time.monotonic()
        part._last_moment = now if self.interrupted else max(self._last_moment, now) + more_seconds
        part._ends = part._last_moment + _GRACE
        part._interrupt = threading.Event() if self.interrupted else self._interrupt
        return part

    def until_any_schedule(self, share: float) -> SearchControl:
        """A portion that also ends once a schedule is reported."""
        part = self.portion(share)
        part._found, part._reports = threading.Event(), True
        return part

    def until(self, ended: threading.Event) -> SearchControl:
        """The same time, for a search that also ends once that event is set. That is no shortage of time."""
        part = self.portion()
        part._found, part._shortage = ended, threading.Event()
        return part

    def reserve(self, seconds: float) -> None:
        """Stop the search early enough to assemble its result within the limit."""
        self._ends -= min(seconds, self.seconds / 4)

    def announce(self, text: str) -> None:
        """On the progress bar, in place of the figures."""
        if self._bar:
            self._bar.describe(text)

    def report(self, makespan: float, bound: float) -> None:
        if self._found is not None and self._reports and makespan < math.inf:
            self._found.set()
        if self._bar and self._reports and self._found is None:
            self._bar.show(self._aim, self._shown(makespan), self._shown(bound))


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _granted_cores() or cores)


@cache
def _granted_cores() -> int | None:
    """A container may show all of the machine's cores, and grant the time of only a few."""
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return math.ceil(quota / period)
    return None


@contextmanager
def interruptible(time_limit: Any = None, seed: Any = 0) -> Iterator[SearchControl]:
    """The control of a call that has nothing to hand over when Ctrl-C stops it."""
    with SearchControl(time_limit, seed) as control:
        try:
            yield control
        except nx.NetworkXException:
            raise
        except OutOfTime:
            if not control.interrupted:
                raise nx.ExceededMaxIterations("the time limit ended before any answer was found") from None
    if control.interrupted:
        raise KeyboardInterrupt
