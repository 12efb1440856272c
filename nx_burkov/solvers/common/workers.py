"""Runs searches side by side. The kernels release the GIL, so threads will do."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


class Workers(ThreadPoolExecutor):
    """The calling thread is one of them, so that it sees Ctrl-C. The others start when they are first needed."""

    def __init__(self, count: int) -> None:
        super().__init__(max(count - 1, 1))
        self.count = count

    def run(self, calls: Sequence[Callable[[], Result]]) -> list[Result]:
        results, waiting = dict[int, Result](), deque(enumerate(calls))

        def take() -> tuple[int, Callable[[], Result]] | None:
            with suppress(IndexError):
                return waiting.popleft()
            return None

        def work() -> None:
            for index, call in iter(take, None):
                results[index] = call()

        others = [self.submit(work) for _ in range(min(self.count, len(calls)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
        for other in others:
            if not other.cancel():
                other.result()
        return [results[index] for index in range(len(calls))]


def side_by_side(calls: Sequence[Callable[[], Result]], count: int) -> list[Result]:
    with Workers(count) as workers:
        return workers.run(calls)
