"""Runs searches side by side. The kernels release the GIL, so threads will do."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


def side_by_side(calls: Sequence[Callable[[], Result]], workers: int) -> list[Result]:
    """The calling thread is one of the workers, so that it sees Ctrl-C; and with one worker it is the only one."""
    if (workers := min(workers, len(calls))) <= 1:
        return [call() for call in calls]
    results, waiting = dict[int, Result](), deque(enumerate(calls))

    def take() -> tuple[int, Callable[[], Result]] | None:
        with suppress(IndexError):
            return waiting.popleft()
        return None

    def work() -> None:
        for index, call in iter(take, None):
            results[index] = call()

    with ThreadPoolExecutor(workers - 1) as threads:
        others = [threads.submit(work) for _ in range(workers - 1)]
        try:
            work()
        finally:
            waiting.clear()
        for other in others:
            other.result()
    return [results[index] for index in range(len(calls))]
