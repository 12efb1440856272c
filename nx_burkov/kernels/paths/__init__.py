"""Passes over a network, in linear time or nearly."""

from nx_burkov.kernels.paths.acyclic import AcyclicNetwork
from nx_burkov.kernels.paths.handover import Handover
from nx_burkov.kernels.paths.laplacian import Laplacian
from nx_burkov.kernels.paths.path_flow import PathFlow

__all__ = ["AcyclicNetwork", "Handover", "Laplacian", "PathFlow"]
