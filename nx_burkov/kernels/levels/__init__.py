"""Levels that vary: the most valuable allocation for speeds of any shape, and networks that follow prices."""

from nx_burkov.kernels.levels.activities import Limits, Speeds
from nx_burkov.kernels.levels.following import PriceFollower
from nx_burkov.kernels.levels.search import LevelSearch

__all__ = ["LevelSearch", "Limits", "PriceFollower", "Speeds"]
