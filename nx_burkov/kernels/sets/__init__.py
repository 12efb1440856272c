"""Valuable sets of items that fit together: first schedules, and the pricing problems for fixed intensities."""

from nx_burkov.kernels.sets.colouring import ColouringTabu
from nx_burkov.kernels.sets.doll_search import DollSearch
from nx_burkov.kernels.sets.first_fit import FirstFit
from nx_burkov.kernels.sets.independent_search import IndependentSetSearch
from nx_burkov.kernels.sets.independent_tabu import IndependentSetTabu
from nx_burkov.kernels.sets.knapsack_search import KnapsackSearch
from nx_burkov.kernels.sets.knapsack_table import KnapsackTable
from nx_burkov.kernels.sets.packing_dispatch import PackingDispatcher

__all__ = [
    "ColouringTabu",
    "DollSearch",
    "FirstFit",
    "IndependentSetSearch",
    "IndependentSetTabu",
    "KnapsackSearch",
    "KnapsackTable",
    "PackingDispatcher",
]
