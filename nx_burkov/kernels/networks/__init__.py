"""Branch and price, and a local search, for a precedence network whose activities may be interrupted."""

from nx_burkov.kernels.networks.annealing import Annealer
from nx_burkov.kernels.networks.branching import Brancher
from nx_burkov.kernels.networks.finish_order import FinishOrder
from nx_burkov.kernels.networks.network import Network

__all__ = ["Annealer", "Brancher", "FinishOrder", "Network"]
