"""Passes over an acyclic network."""

from nx_burkov.kernels.paths.acyclic import AcyclicNetwork

__all__ = ["AcyclicNetwork"]
