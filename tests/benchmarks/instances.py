"""The public instances as graphs, and their reference values."""

import csv
import json
import re
from datetime import datetime

import networkx as nx
import numpy as np


def reference(folder, prefix, problem):
    """(instance, case, lower, upper) for the rows of reference.csv that match."""
    with open(folder / "reference.csv", newline="") as file:
        return [
            (row["instance"], row["case"], float(row["lower"]), float(row["upper"]))
            for row in csv.DictReader(file)
            if row["instance"].startswith(prefix) and row["problem"] == problem
        ]


def whole_numbers(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    return [int(word) for line in lines for word in line.split()]


def independent(duration, demand, capacity):
    """Activities on nodes, from a demand matrix with a column per resource."""
    named = len(capacity) > 1
    G = nx.DiGraph(capacity=dict(enumerate(capacity.tolist())) if named else capacity.item())
    for activity, (length, needs) in enumerate(zip(duration.tolist(), demand.tolist(), strict=True)):
        G.add_node(activity, duration=length, demand=dict(enumerate(needs)) if named else needs[0])
    return G


def packing(path, case):
    """Durations, demands and capacities."""
    numbers = whole_numbers(path)
    if path.suffix == ".vbp":
        resources = numbers[0]
        capacity = numbers[1 : 1 + resources]
        rows = np.array(numbers[2 + resources :]).reshape(-1, resources + 1)
        demand = np.repeat(rows[:, :-1], rows[:, -1], axis=0)
    else:
        capacity, demand = numbers[1:2], np.array(numbers[2:])[:, None]
    index = np.arange(len(demand))
    return np.ones_like(index) if case == "unit" else 1 + 37 * index % 100, demand, np.array(capacity)


def coloring(path):
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    size = next(int(words[2]) for words in lines if words[0] == "p")
    weights = path.with_name(path.name + ".w")
    G = nx.Graph()
    for node, duration in enumerate(whole_numbers(weights) if weights.exists() else [1] * size):
        G.add_node(node, duration=duration)
    G.add_edges_from((int(w[1]) - 1, int(w[2]) - 1) for w in lines if w[0] == "e" and w[1] != w[2])
    return G


def open_shop(path):
    rows, columns, *durations = whole_numbers(path)
    G = nx.cartesian_product(nx.complete_graph(rows), nx.complete_graph(columns))
    for row, column in G:
        G.nodes[row, column]["duration"] = durations[row * columns + column]
    return G


def blocks(path):
    numbers = iter(whole_numbers(path))
    rows, columns = next(numbers), next(numbers)
    sets = [set() for _ in range(columns)]
    for row in range(rows):
        for _ in range(next(numbers)):
            sets[next(numbers) - 1].add(row)
    return sets


def workflow(path):
    trace = json.loads(path.read_text())["workflow"]
    G = nx.DiGraph()
    for task in trace["execution"]["tasks"]:
        G.add_node(task["id"], duration=task["runtimeInSeconds"])
    G.add_edges_from((task["id"], child) for task in trace["specification"]["tasks"] for child in task["children"])
    return G


def charging(path):
    with open(path, newline="") as file:
        rows = list(csv.reader(file))[1:]
    origin = min(datetime.fromisoformat(row[0]) for row in rows)
    G = nx.DiGraph()
    for index, (*stamps, _, delivered) in enumerate(rows):
        arrival, departure = ((datetime.fromisoformat(stamp) - origin).total_seconds() / 3600 for stamp in stamps)
        rate = max(7.0, float(delivered) / (departure - arrival))
        G.add_node(index, work=float(delivered), release=arrival, deadline=departure, max_level=rate)
    return G


def job_shop(path):
    jobs, machines, *numbers = whole_numbers(path)
    G = nx.DiGraph(capacity=dict.fromkeys(range(machines), 1))
    for job, row in enumerate(np.reshape(numbers, (jobs, machines, 2)).tolist()):
        for operation, (machine, duration) in enumerate(row):
            G.add_node((job, operation), duration=duration, demand={machine: 1})
        nx.add_path(G, ((job, operation) for operation in range(machines)))
    return G


def multi_project(path):
    words = iter(path.read_text().split())
    projects, resources = int(next(words)), range(int(next(words)))
    G = nx.DiGraph(capacity={resource: int(next(words)) for resource in resources})
    for project in range(1, projects + 1):
        size, release, *_ = (int(next(words)) for _ in range(2 + len(resources)))
        for node in (f"{project}:{activity}" for activity in range(1, size + 1)):
            duration, *demands, successors = (int(next(words)) for _ in range(2 + len(resources)))
            G.add_node(node, duration=duration, release=release, demand=dict(enumerate(demands)))
            G.add_edges_from([(node, next(words)) for _ in range(successors)])
    return G


def weighted_tardiness(path):
    G = nx.DiGraph(capacity={"machine": 1})
    for job, (duration, weight, due) in enumerate(np.reshape(whole_numbers(path), (-1, 3)).tolist()):
        G.add_node(job, duration=duration, weight=weight, due=due, demand={"machine": 1})
    return G


def earliness_tardiness(path):
    """A start before `t_max` is a deadline, and the wanted start plus the duration is the due date."""
    data = dict(re.findall(r"(\w+) = ([^;]*);", re.sub("%.*", "", path.read_text())))

    def numbers(name):
        return list(map(int, re.findall(r"\d+", data[name].rpartition("[")[2])))

    G, size = nx.DiGraph(capacity=dict(enumerate(numbers("rc")))), len(numbers("d"))
    demands, wishes = (
        np.reshape(numbers("rr"), (-1, size)).T.tolist(),
        np.reshape(numbers("deadline"), (-1, 3)).tolist(),
    )
    for task, (duration, demand, (start, early, late)) in enumerate(zip(numbers("d"), demands, wishes, strict=True)):
        G.add_node(task, duration=duration, demand=dict(enumerate(demand)), due=start + duration)
        G.nodes[task].update(early_weight=early, weight=late, deadline=int(data["t_max"]) - 1 + duration)
    for task, successors in enumerate(re.findall("{(.*?)}", data["suc"])):
        G.add_edges_from((task, int(other) - 1) for other in re.findall(r"\d+", successors))
    return G


def resource_investment(path):
    data = json.loads(path.read_text())
    G = nx.DiGraph(horizon=data["horizon"], rates=dict(enumerate(data["costs"])))
    for number, job in enumerate(data["jobs"]):
        G.add_node(number, duration=job["duration"], demand=dict(enumerate(job["requirements"])))
    G.add_edges_from((number, other) for number, job in enumerate(data["jobs"]) for other in job["successors"])
    return G


def setups_tardiness(path):
    sections = re.split("Process Times:|Weights:|Duedates:|Setup Times:|End Problem", path.read_text())[1:5]
    durations, weights, dues, times = (list(map(int, own.split())) for own in sections)
    G, setups = nx.DiGraph(capacity={"machine": 1}), {}
    for job, (duration, weight, due) in enumerate(zip(durations, weights, dues, strict=True)):
        G.add_node(job, duration=duration, weight=weight, due=due, demand={"machine": 1})
    for before, job, time in np.reshape(times, (-1, 3)).tolist():
        setups.setdefault("" if before < 0 else before, {})[job] = time
    G.graph["setups"] = {"machine": setups}
    return G


def flexible_setups(path):
    words = iter(path.read_text().split())
    jobs, machines, _ = int(next(words)), int(next(words)), next(words)
    G, numbers = nx.DiGraph(capacity=dict.fromkeys(range(machines), 1)), map(int, words)
    for _ in range(jobs):
        for step in range(next(numbers)):
            modes = [{"demand": {next(numbers) - 1: 1}, "duration": next(numbers)} for _ in range(next(numbers))]
            G.add_node(node := len(G), modes=modes)
            G.add_edges_from([(node - 1, node)] * bool(step))
    G.graph["setups"] = {
        machine: {first: {other: time for other in G if (time := next(numbers)) < 1_000_000} for first in G}
        for machine in range(machines)
    }
    return G


def stocks(path):
    """As in the published values, an activity of no length neither takes nor gives."""
    numbers = iter(whole_numbers(path))

    def several(count):
        return [next(numbers) for _ in range(count)]

    size, resources, count = several(3)
    G = nx.DiGraph(capacity=dict(enumerate(several(resources))), stocks=dict(enumerate(several(count))))
    for node in range(1, size + 1):
        duration, demand, amounts = next(numbers), several(resources), several(2 * count)
        G.add_node(node, duration=duration, demand=dict(enumerate(demand)))
        if duration:
            G.nodes[node].update(takes=dict(enumerate(amounts[::2])), gives=dict(enumerate(amounts[1::2])))
        G.add_edges_from((node, other) for other in several(next(numbers)))
    return G
