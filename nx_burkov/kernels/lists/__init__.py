"""Schedules built by placing one activity after another, and the times that their links allow."""

from nx_burkov.kernels.lists.crew_choice import CrewChoice
from nx_burkov.kernels.lists.dispatching import Dispatcher
from nx_burkov.kernels.lists.earliest_times import EarliestTimes
from nx_burkov.kernels.lists.genetic import Population
from nx_burkov.kernels.lists.latest_starts import LatestStarts
from nx_burkov.kernels.lists.left_shift import LeftShift
from nx_burkov.kernels.lists.mode_choice import ModeChoice
from nx_burkov.kernels.lists.paces import Paces
from nx_burkov.kernels.lists.placement import Placer
from nx_burkov.kernels.lists.resource_profile import ResourceProfile
from nx_burkov.kernels.lists.restraints import Restraints
from nx_burkov.kernels.lists.rivals import Rivals
from nx_burkov.kernels.lists.scoring import Score
from nx_burkov.kernels.lists.serial import SerialGenerator
from nx_burkov.kernels.lists.setups import Setups
from nx_burkov.kernels.lists.stock_levels import StockLevels
from nx_burkov.kernels.lists.time_links import TimeLinks
from nx_burkov.kernels.lists.workshop import Workshop

__all__ = [
    "CrewChoice",
    "Dispatcher",
    "EarliestTimes",
    "LatestStarts",
    "LeftShift",
    "ModeChoice",
    "Paces",
    "Placer",
    "Population",
    "ResourceProfile",
    "Restraints",
    "Rivals",
    "Score",
    "SerialGenerator",
    "Setups",
    "StockLevels",
    "TimeLinks",
    "Workshop",
]
