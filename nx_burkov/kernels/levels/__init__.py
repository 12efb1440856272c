"""The most valuable allocation when levels vary and speeds have any shape."""

from nx_burkov.kernels.levels.activities import Limits, Speeds
from nx_burkov.kernels.levels.search import LevelSearch

__all__ = ["LevelSearch", "Limits", "Speeds"]
