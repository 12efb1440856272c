"""Short closed tours on a matrix of whole distances, and a bound on their length."""

from nx_burkov.kernels.tours.lin_kernighan import LinKernighan
from nx_burkov.kernels.tours.one_tree import OneTree

__all__ = ["LinKernighan", "OneTree"]
