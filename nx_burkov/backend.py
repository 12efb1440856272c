"""The NetworkX backend ``burkov``: ``nx.max_weight_clique(G, backend="burkov")``.

NetworkX calls `info` while it is being imported, so this module imports nothing at the top.
"""

from __future__ import annotations

from typing import Any


def info() -> dict[str, Any]:
    return {
        "backend_name": "burkov",
        "project": "nx-burkov",
        "package": "nx_burkov",
        "short_summary": "Compiled exact search from a library for resource-constrained scheduling.",
        "functions": {"max_weight_clique": {}},
    }


def convert_from_nx(G: Any, *_: Any, **__: Any) -> Any:
    """The kernels read NetworkX graphs as they are."""
    return G


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result


def max_weight_clique(G: Any, weight: str | None = "weight") -> tuple[list[Any], int]:
    """As `networkx.max_weight_clique`, with the same errors."""
    import numpy as np

    from nx_burkov.algorithms.independent_sets import heaviest_clique
    from nx_burkov.support.graph_arrays import indexed_edges

    # Nothing was converted, so leave NetworkX no cached copy to warn about on the next call.
    (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).pop("burkov", None)
    weights = []
    for node, data in G.nodes(data=True):
        if weight is not None and weight not in data:
            raise KeyError(f"Node {node!r} does not have the requested weight field.")
        weights.append(1 if weight is None else data[weight])
        if not isinstance(weights[-1], int):
            raise ValueError(f"The {weight!r} field of node {node!r} is not an integer.")
    if sum(map(abs, weights)) > 2**53:
        raise NotImplementedError("the weights add up to more than floats hold exactly")
    nodes, pairs = indexed_edges(G, drop_loops=True)
    members = heaviest_clique(np.array(weights, float), pairs).tolist()
    return [nodes[member] for member in members], sum(weights[member] for member in members)
