"""Random samples whose ranks are known, for a simulation."""

from nx_burkov.kernels.samples.shuffling import Shuffler

__all__ = ["Shuffler"]
