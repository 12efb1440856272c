"""Workflows in WfCommons' JSON, from its schema 1.0 on."""

from __future__ import annotations

from typing import Any

import networkx as nx


def workflow_graph(workflow: Any) -> nx.DiGraph:
    try:
        return _graph(workflow)
    except KeyError as error:
        raise nx.NetworkXError(f"it is not a whole WfCommons workflow: {error} is missing") from None
    except (TypeError, AttributeError, ValueError) as error:
        raise nx.NetworkXError(f"it is not a WfCommons workflow: {error}") from None


def _graph(workflow: Any) -> nx.DiGraph:
    if "specification" in workflow:
        runs = {run["id"]: run for run in workflow["execution"]["tasks"]}
        tasks = [(task["id"], task | runs.get(task["id"], {})) for task in workflow["specification"]["tasks"]]
    else:
        tasks = [(task["name"], task) for task in workflow["jobs" if "jobs" in workflow else "tasks"]]
    G = nx.DiGraph(time_unit="seconds")
    for identity, task in tasks:
        if identity in G or not task.keys() & {"runtimeInSeconds", "runtime"}:
            raise ValueError(f"task {identity!r} {'is repeated' if identity in G else 'has no runtime'}")
        G.add_node(identity, duration=task.get("runtimeInSeconds", task.get("runtime")))
        extras = {"label": task.get("name", identity), "cores": task.get("coreCount", task.get("cores"))}
        G.nodes[identity].update({name: value for name, value in extras.items() if value not in (None, identity)})
    for identity, task in tasks:
        for first, second in [(own, identity) for own in task.get("parents", ())] + [
            (identity, own) for own in task.get("children", ())
        ]:
            if first not in G or second not in G:
                raise ValueError(
                    f"task {identity!r} is linked to {second if first in G else first!r}, which is no task"
                )
            G.add_edge(first, second)
    return G
