"""Job shops: sequences on machines, and a tabu search over them."""

from nx_burkov.kernels.shops.shop_graph import ShopGraph
from nx_burkov.kernels.shops.tabu import ShopTabu

__all__ = ["ShopGraph", "ShopTabu"]
