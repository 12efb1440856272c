"""The same models in other tools. As a script: discrete-optimization on one PSPLIB file."""

import json
import sys
import time


def is_shop(G):
    return set(G.graph["capacity"].values()) == {1}


def pyjobshop(G, machines=None):
    """Solve on two workers for up to 10 s. `machines` gives the exclusive machines of each node."""
    from pyjobshop import Model

    model = Model()
    tasks = {node: model.add_task() for node in G}
    if machines:
        named = {name: model.add_machine() for name in sorted({name for node in G for name in machines(node)})}
        for node, duration in G.nodes(data="duration"):
            model.add_mode(tasks[node], [named[name] for name in machines(node)], duration)
    else:
        capacities = G.graph["capacity"].items()
        named = {name: model.add_machine() if is_shop(G) else model.add_renewable(room) for name, room in capacities}
        named |= {name: model.add_consumable(limit) for name, limit in G.graph.get("budget", {}).items()}
        for node, data in G.nodes.items():
            for mode in data.get("modes", [data]):
                needs = mode["demand"] | mode.get("consumes", {})
                amounts = None if is_shop(G) else list(needs.values())
                model.add_mode(tasks[node], [named[name] for name in needs], mode["duration"], amounts)
        for before, after, link in G.edges(data=True):
            add = model.add_start_before_start if link.get("link") == "SS" else model.add_end_before_start
            add(tasks[before], tasks[after], link.get("lag", 0))
    result = model.solve(time_limit=10, display=False, num_workers=2)
    return result.objective, result.status.name in ("OPTIMAL", "INFEASIBLE")


def pyjobshop_tardiness(G):
    """For one machine."""
    from pyjobshop import Model

    model = Model()
    machine = model.add_machine()
    tasks = {
        node: model.add_task(model.add_job(data["weight"], due_date=data["due"])) for node, data in G.nodes.items()
    }
    for node, task in tasks.items():
        model.add_mode(task, machine, G.nodes[node]["duration"])
    if setups := G.graph.get("setups", {}).get("machine"):  # a task of no length stands for the state at the start
        model.add_mode(first := model.add_task(latest_end=0), machine, 0)
        for before, row in setups.items():
            for node, length in row.items():
                model.add_setup_time(machine, tasks.get(before, first), tasks[node], length)
        for task in tasks.values():
            model.add_end_before_start(first, task)
    model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=10, display=False, num_workers=2)
    return result.objective, result.status.name == "OPTIMAL"


def pyjobshop_setups(G):
    from pyjobshop import Model

    model = Model()
    machines, tasks = {own: model.add_machine() for own in G.graph["capacity"]}, {own: model.add_task() for own in G}
    for node, modes in G.nodes(data="modes"):
        for mode in modes:
            model.add_mode(tasks[node], machines[next(iter(mode["demand"]))], mode["duration"])
    for before, after in G.edges:
        model.add_end_before_start(tasks[before], tasks[after])
    for machine, matrix in G.graph["setups"].items():
        for before, row in matrix.items():
            for after in row.keys() - {before}:
                model.add_setup_time(machines[machine], tasks[before], tasks[after], row[after])
    result = model.solve(time_limit=10, display=False, num_workers=2)
    return result.objective, result.status.name == "OPTIMAL"


def plain_reservoir(G):
    from ortools.sat.python import cp_model

    model, horizon = cp_model.CpModel(), sum(own for _, own in G.nodes(data="duration"))
    runs = {
        node: model.new_fixed_size_interval_var(model.new_int_var(0, horizon, ""), duration, "")
        for node, duration in G.nodes(data="duration")
    }
    for before, after in G.edges:
        model.add(runs[before].end_expr() <= runs[after].start_expr())
    for resource, amount in G.graph["capacity"].items():
        model.add_cumulative(runs.values(), [G.nodes[own]["demand"][resource] for own in runs], amount)
    for stock, amount in G.graph["stocks"].items():
        changes = [(0, amount)]
        for node, data in (own for own in G.nodes.items() if "takes" in own[1]):
            changes += [(runs[node].start_expr(), -data["takes"][stock]), (runs[node].end_expr(), data["gives"][stock])]
        model.add_reservoir_constraint(*zip(*changes, strict=True), 0, 10**6)
    model.minimize(runs[max(G)].end_expr())
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, 10
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else float("inf"), status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def plain_cp_sat(G, seconds=10):
    """The textbook model on two workers: for the peaks if the graph has rates, else for earliness and tardiness."""
    from ortools.sat.python import cp_model

    model, runs, terms = cp_model.CpModel(), {}, []
    for node, data in G.nodes.items():
        start = model.new_int_var(0, data.get("deadline", G.graph.get("horizon")) - data["duration"], "")
        runs[node] = model.new_fixed_size_interval_var(start, data["duration"], "")
        for name, sign in (("weight", 1), ("early_weight", -1)) if "due" in data else ():
            terms.append(data[name] * (missed := model.new_int_var(0, data["deadline"] + data["due"], "")))
            model.add(missed >= sign * (runs[node].end_expr() - data["due"]))
    for before, after in G.edges:
        model.add(runs[before].end_expr() <= runs[after].start_expr())
    for resource, amount in G.graph.get("rates", G.graph.get("capacity")).items():
        demands = [data["demand"][resource] * (data["duration"] > 0) for data in G.nodes.values()]
        capacity = model.new_int_var(0, sum(demands), "") if "rates" in G.graph else amount
        terms += [amount * capacity] if "rates" in G.graph else []
        model.add_cumulative(list(runs.values()), demands, capacity)
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, seconds
    status = solver.solve(model)
    return solver.objective_value, status == cp_model.OPTIMAL


def discrete_optimization(path):
    from discrete_optimization.generic_tools.cp_tools import ParametersCp
    from discrete_optimization.rcpsp.parser import parse_file
    from discrete_optimization.rcpsp.problem_preemptive import get_rcpsp_problemp_preemptive
    from discrete_optimization.rcpsp.solvers.preemptive.cpsat import CpSatPreemptiveRcpspSolver

    problem, parameters = get_rcpsp_problemp_preemptive(parse_file(path)), ParametersCp.default_cpsat()
    parameters.nb_process = 2
    began, solver = time.perf_counter(), CpSatPreemptiveRcpspSolver(problem)
    solver.init_model()
    results = solver.solve(parameters_cp=parameters, time_limit=10)
    seconds = time.perf_counter() - began
    makespan = solver.solver.ObjectiveValue() if len(results) else None
    return seconds, makespan, solver.status_solver.name == "OPTIMAL"


if __name__ == "__main__":
    print(json.dumps(discrete_optimization(sys.argv[1])))
