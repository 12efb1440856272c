"""Solves several variants of one model within one time limit, here or on an executor."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import networkx as nx

from nx_burkov.errors import Interrupted
from nx_burkov.model.model import Model
from nx_burkov.model.profiles import Profile
from nx_burkov.reading.options import SweepArguments
from nx_burkov.schedule.result import Schedule
from nx_burkov.solvers.api import control_of
from nx_burkov.solvers.shortest import schedule_of
from nx_burkov.support.control import SearchControl

Outcome: TypeAlias = Schedule | nx.NetworkXException
"""A schedule, or why there is none."""
Variant: TypeAlias = Model | Callable[[SearchControl], Schedule]
"""A model for its shortest schedule, or a search of its own. It can be pickled."""
_POLL_SECONDS = 0.05


class Sweep:
    def __init__(self, control: SearchControl, executor: Any) -> None:
        require_executor(executor)
        self.control, self._executor = control, executor
        self.width = 1 if executor is None else _width(executor)
        """How many solves run at once."""

    def one(self, name: str, model: Variant, share: float) -> Outcome:
        """Here, in a share of the time left."""
        self.control.announce(name)
        outcome = _solved(model, self.control.portion(share))
        if self.control.interrupted:
            raise Interrupted
        return outcome

    def all(self, variants: Mapping[str, Variant], share: float = 1.0) -> list[Outcome]:
        """By name, for the progress bar. What one leaves of its time goes to those after it."""
        if self._executor is None:
            ends = self.control.portion(share)
            parts = ((name, model, len(variants) - done) for done, (name, model) in enumerate(variants.items()))
            return [self.one(name, model, self._share_of(ends) / left) for name, model, left in parts]
        seconds = share * self.control.remaining
        each, ends_at = seconds / math.ceil(max(len(variants), 1) / self.width), time.time() + seconds
        futures = [
            self._executor.submit(partial(_solved_elsewhere, own, each, ends_at, self.control.seed))
            for own in variants.values()
        ]
        try:
            return [self._awaited(name, future) for name, future in zip(variants, futures, strict=True)]
        finally:
            for future in futures:
                future.cancel()

    def _share_of(self, part: SearchControl) -> float:
        return part.remaining / self.control.remaining if 0 < self.control.remaining < math.inf else 1.0

    def _awaited(self, name: str, future: Any) -> Any:
        self.control.announce(name)
        while not (self.control.expired and self.control.interrupted):
            with suppress(TimeoutError):
                return future.result(_POLL_SECONDS)
        raise Interrupted


@contextmanager
def sweeping(arguments: SweepArguments, time_limit: Any, executor: Any) -> Iterator[Sweep]:
    with control_of(arguments, time_limit) as control:
        yield Sweep(control, executor)


def require_executor(executor: Any) -> None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise nx.NetworkXError(f"executor is {executor!r}; it must have a submit method, as a Dask client has")


def required(outcome: Outcome) -> Schedule:
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def with_capacity(model: Model, changed: dict[int, Profile]) -> Model:
    return replace(model, capacity=tuple(changed.get(column, own) for column, own in enumerate(model.capacity)))


def _width(executor: Any) -> int:
    """Neither the standard library's executors nor Dask's have a common way to say it."""
    threads = (
        sum(executor.nthreads().values()) if hasattr(executor, "nthreads") else getattr(executor, "_max_workers", 1)
    )
    return max(int(threads), 1)


def _solved(model: Variant, control: SearchControl) -> Outcome:
    try:
        return schedule_of(model, control) if isinstance(model, Model) else model(control)
    except (nx.NetworkXUnfeasible, nx.ExceededMaxIterations, nx.NetworkXNotImplemented) as failure:
        return failure


def _solved_elsewhere(model: Variant, seconds: float, ends_at: float, seed: int) -> Outcome:
    return _solved(model, SearchControl(max(min(seconds, ends_at - time.time()), 0), seed, workers=1))
