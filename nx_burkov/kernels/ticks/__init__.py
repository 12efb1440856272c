"""The classic RCPSP in small whole numbers, where a schedule takes only microseconds."""

from nx_burkov.kernels.ticks.evolution import Evolution
from nx_burkov.kernels.ticks.scheduler import TickScheduler

__all__ = ["Evolution", "TickScheduler"]
