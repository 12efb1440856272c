"""Job shops: sequences on machines, and searches over them."""

from nx_burkov.kernels.shops.sequencing import Sequencing
from nx_burkov.kernels.shops.shop_graph import ShopGraph
from nx_burkov.kernels.shops.tabu import ShopTabu

__all__ = ["Sequencing", "ShopGraph", "ShopTabu"]
