"""Passes over a network, in linear time or nearly."""

from nx_burkov.kernels.paths.acyclic import AcyclicNetwork
from nx_burkov.kernels.paths.handover import Handover

__all__ = ["AcyclicNetwork", "Handover"]
