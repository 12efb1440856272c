"""Schedules without interruptions, built by placing one activity after another."""

from nx_burkov.kernels.lists.dispatching import Dispatcher
from nx_burkov.kernels.lists.genetic import Population
from nx_burkov.kernels.lists.paces import Paces
from nx_burkov.kernels.lists.resource_profile import ResourceProfile
from nx_burkov.kernels.lists.serial import SerialGenerator

__all__ = ["Dispatcher", "Paces", "Population", "ResourceProfile", "SerialGenerator"]
