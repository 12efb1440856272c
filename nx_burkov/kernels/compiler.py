"""One source that runs both ways: interpreted while the work is small, compiled by Numba once it is not.

Both ways give the same results. ``NX_BURKOV_COMPILE=always`` or ``never`` overrides the choice.
"""

from __future__ import annotations

import os
import threading
import time
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from nx_burkov.budget import ACTIVE, Budget, OutOfTime

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILER_THREAD = "nx_burkov compiler"
_SECONDS_PER_STEP = 3e-7
_INTERPRETED_SLICE, _COMPILED_SLICE = 20_000, 20_000_000
# Seconds: to load cached code; of a call that counts as short; of a search during which short calls do not wait.
_LOADING, _SHORT_CALL, _HEAD_START = 0.3, 0.15, 2.0

_unregistered: list[tuple[Callable[..., Any], Callable[[], Any] | None]] = []
_lock = threading.Lock()


def helper(function: Function) -> Function:
    """Mark a function that kernels call."""
    _unregistered.append((function, None))
    return function


def native(implementation: Callable[[], Any]) -> Callable[[Function], Function]:
    """Mark a helper whose compiled form is the function that `implementation` returns."""

    def mark(function: Function) -> Function:
        _unregistered.append((function, implementation))
        return function

    return mark


def running_compilers() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == COMPILER_THREAD]


class Kernel:
    """Decorates a function of arrays and numbers. A step is about one pass through an innermost loop."""

    _numba_loaded = False

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None
        self._compiler: threading.Thread | None = None
        self._failure: Exception | None = None
        self._interpreted_seconds = 0.0
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any, steps: float, essential: bool = False) -> Any:
        """Run once. If time ends while compiling, raise OutOfTime, or interpret an `essential` call."""
        if self._compiled is None and self._worth_compiling(steps):
            seconds = steps * _SECONDS_PER_STEP
            budget = None if essential and seconds > 1 else ACTIVE.get()
            self._start_compiler(arguments, budget)
            if not _may_go_ahead(seconds, essential, budget):
                self._wait_for_compiler(budget)
                if self._compiled is None and not essential:
                    raise OutOfTime
        if self._compiled is not None:
            return self._compiled(*arguments)
        began = time.perf_counter()
        result = self._function(*arguments)
        self._interpreted_seconds += time.perf_counter() - began
        return result

    @property
    def compiled(self) -> bool:
        return self._compiled is not None

    def finish(self, budget: Budget, *arguments: Any) -> None:
        """Run a resumable kernel, which takes a number of steps last and says when it is done.

        Between the slices Python sees the clock and Ctrl-C.
        """
        while True:
            budget.check()
            steps = _COMPILED_SLICE if self._compiled else _INTERPRETED_SLICE
            if self(*arguments, steps, steps=steps):
                return

    def _worth_compiling(self, steps: float) -> bool:
        if (choice := os.environ.get("NX_BURKOV_COMPILE")) in ("always", "never"):
            return choice == "always"
        patience = 0.03 if Kernel._numba_loaded else 0.25
        return self._interpreted_seconds + steps * _SECONDS_PER_STEP > patience

    @property
    def compiling(self) -> bool:
        return self._compiler is not None and self._compiler.is_alive()

    def _start_compiler(self, arguments: tuple[Any, ...], budget: Budget | None) -> None:
        with _lock:
            if self.compiling or self._compiled or self._failure or (budget is not None and budget.expired):
                return
            # In a thread, so that the time limit and Ctrl-C hold while Numba works.
            task = _prepare(self._function, arguments)
            self._compiler = threading.Thread(target=self._compile, name=COMPILER_THREAD, args=task)
            self._compiler.start()
            Kernel._numba_loaded = True
        self._compiler.join(min(_LOADING, budget.remaining / 4) if budget is not None else 0)

    def _wait_for_compiler(self, budget: Budget | None) -> None:
        while self._compiler is not None and self.compiling and not (budget is not None and budget.expired):
            self._compiler.join(0.02)
        if self._failure is not None:
            raise self._failure

    def _compile(self, dispatcher: Any, signature: tuple[Any, ...]) -> None:
        try:
            try:
                dispatcher.compile(signature)
            except OSError:  # the cache could not be written, but the code is there
                dispatcher.compile(signature)
            self._compiled = dispatcher
        except Exception as failure:
            self._failure = failure


def _may_go_ahead(seconds: float, essential: bool, budget: Budget | None) -> bool:
    """Whether to interpret a call while Numba works: a small model is solved long before it is compiled."""
    if budget is None or os.environ.get("NX_BURKOV_COMPILE") == "always":
        return False
    return seconds < _SHORT_CALL and (essential or (budget.elapsed < _HEAD_START and not budget.expired))


def _prepare(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, tuple[Any, ...]]:
    import numba
    from numba.extending import overload, register_jitable

    while _unregistered:
        plain, implementation = _unregistered.pop()
        if implementation is None:
            # Helpers allocate nothing, and counting references to their arrays would cost more than their work.
            register_jitable(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(plain)
        else:
            overload(plain, strict=False)(lambda *_, build=implementation: build())
    # Numba's cache looks at a kernel's own file only, not at its helpers', so the name says what they all hold.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(sources):08x}"
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        dispatcher = numba.njit(function, cache=True, **options)
    except RuntimeError:  # no folder for the cache is writable
        dispatcher = numba.njit(function, **options)
    return dispatcher, tuple(map(numba.typeof, arguments))
