"""Keeps old pickles opening: they name a function by the module in which it was when they were written."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any


def forwarding(module: str, *names: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module that once held these public names."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module("nx_burkov"), name)

    return find
