"""Section 1: free levels."""

import networkx as nx
import numpy as np
from builders import amdahl, mixed_powers
from measure import alone, report, scheduled, timed
from scipy.optimize import minimize


def model(size, *shapes, capacity=100, seed=0):
    """Activities with work 1-100 that take the shapes in turn; a shape draws its attributes."""
    draw, G = np.random.default_rng(seed), nx.DiGraph(capacity=capacity)
    for node in range(size):
        G.add_node(node, work=draw.uniform(1, 100), **shapes[node % len(shapes)](draw.uniform))
    return G


def on_two_resources(*exponents, seed=0):
    def shape(exponent):
        return lambda draw: {"exponent": exponent(draw), "demand": {"a": draw(1, 3), "b": draw(1, 3)}}

    return model(200, *map(shape, exponents), capacity={"a": 100, "b": 100}, seed=seed)


def s_shaped(half):
    return lambda level: 10 * level**2 / (half**2 + level**2)


def slsqp(G):
    """Maximise the common pace subject to f(u) >= pace * work and the capacity, with exact gradients."""
    work, power = (np.array([value for _, value in G.nodes(data=name)]) for name in ("work", "exponent"))
    size, capacity = len(G), G.graph["capacity"]
    even = np.full(size, capacity / size)
    unit = (even**power / work).min()
    constraints = [
        {
            "type": "ineq",
            "fun": lambda x: x[:-1] ** power - x[-1] * unit * work,
            "jac": lambda x: np.c_[np.diag(power * x[:-1] ** (power - 1)), -unit * work],
        },
        {"type": "ineq", "fun": lambda x: capacity - x[:-1].sum(), "jac": lambda _: np.append(-np.ones(size), 0)},
    ]
    gradient, bounds = np.append(np.zeros(size), -1), [(1e-9, None)] * (size + 1)
    options = {"maxiter": 500, "ftol": 1e-8}
    result = minimize(
        lambda x: -x[-1],
        np.append(even, 1),
        jac=lambda _: gradient,
        bounds=bounds,
        constraints=constraints,
        method="SLSQP",
        options=options,
    )
    return 1 / (result.x[-1] * unit)


def large():
    return {
        "linear": model(100_000, lambda draw: {"demand": draw(1, 3)}),
        "concave": model(100_000, lambda draw: {"exponent": draw(0.3, 0.95)}),
    }


def mixes():
    return {
        "powers 0.3-2": model(200, lambda draw: {"exponent": draw(0.3, 2)}),
        "Amdahl beside power 1.3": model(
            200, lambda draw: {"speed": amdahl(draw(0.01, 0.5))}, lambda _: {"exponent": 1.3}
        ),
        "S-shaped beside power 0.6": model(
            200, lambda _: {"exponent": 0.6}, lambda draw: {"speed": s_shaped(draw(5, 30))}
        ),
        "powers 0.3-2, each capped": model(200, lambda draw: {"exponent": draw(0.3, 2), "max_level": draw(5, 40)}),
        "powers 0.5 and 2, two resources": on_two_resources(lambda _: 0.5, lambda _: 2),
        "powers 0.3-2, two resources": on_two_resources(lambda draw: draw(0.3, 2)),
    }


def speeds(_):
    for name, G in large().items():
        seconds, plain = scheduled(G)[0], timed(lambda G=G: [dict(data) for _, data in G.nodes(data=True)])[0]
        report(seconds <= 10 * plain, f"100,000 {name}: {seconds:.3f} s, {seconds / plain:.1f} x one plain pass")

    G = model(200, lambda draw: {"exponent": draw(0.5, 0.95)})
    (seconds, schedule), (peer, makespan) = scheduled(G), timed(slsqp, G)
    report(
        peer / seconds >= 20,
        f"200 concave: {seconds:.4f} s, {peer / seconds:.0f} x SLSQP "
        f"(makespans {schedule.makespan:.6f}, {makespan:.6f})",
    )

    for name, G in mixes().items():
        seconds, schedule = scheduled(G, 10)
        met = schedule.gap <= 0.01 if name == "powers 0.3-2, two resources" else schedule.optimal
        report(met, f"200 mixed, {name}: {seconds:.1f} s, gap {schedule.gap:.1e}")


def gap_of_mixed_powers(size, highest, preemptive, seed):
    return scheduled(mixed_powers(size, highest, seed), 10, False, preemptive=preemptive)[1].gap


def mixed_networks(_):
    for *kind, aim in (
        (200, 0.95, False, 0.04),
        (1000, 0.95, False, 0.05),
        (1000, 2, True, 0.07),
        (1000, 2, False, 0.15),
        (10_000, 0.95, True, 0.06),
        (10_000, 2, True, 0.12),
    ):
        megabytes, gaps = zip(*(alone(gap_of_mixed_powers, *kind, seed) for seed in range(3)), strict=True)
        report(
            max(gaps) <= aim and max(megabytes) < 1000,
            "{} of powers up to {}, preemptive={}: ".format(*kind)
            + f"gaps {min(gaps):.1%} to {max(gaps):.1%}, {max(megabytes)} MB",
        )
    graphs = (on_two_resources(lambda draw: draw(0.3, 2), seed=seed) for seed in range(3))
    gaps = [scheduled(G, 10, False)[1].gap for G in graphs]
    report(max(gaps) <= 0.01, f"200 independent powers on two resources: gaps {min(gaps):.1%} to {max(gaps):.1%}")


def concave_networks(_):
    for size, most_seconds in ((200, 0.1), (10_000, 10)):
        graphs = (
            shaped(shape, size, 100, lambda _, own=power: {"exponent": own})
            for shape in SHAPES
            for power in (0.2, 0.5, 0.9)
        )
        times, schedules = zip(*(scheduled(G, 10) for G in graphs), strict=True)
        proved = sum(own.optimal for own in schedules)
        report(
            proved == len(times) and max(times) < most_seconds,
            f"one power, {size} activities: {proved} of {len(times)} proved, slowest {max(times):.3f} s",
        )

    def capped(draw):
        return {"speed": amdahl(draw.uniform(0.01, 0.3)), "max_level": int(draw.choice([4, 8, 16, 32]))}

    gaps = [scheduled(shaped(shape, 200, cores, capped), 10, False)[1].gap for shape in SHAPES for cores in (16, 64)]
    report(
        np.mean(gaps) < 0.03,
        f"Amdahl with caps, {len(gaps)} networks of 200: mean gap {np.mean(gaps):.2%}, largest {max(gaps):.2%}",
    )


# The predecessors of a node: nearby, anywhere, in the layer before, or in a square grid.
SHAPES = (
    lambda node, size, draw: node - draw.integers(1, 40, 2),
    lambda node, size, draw: draw.integers(-1, node, 3),
    lambda node, size, draw: node - node % 12 - draw.integers(1, 13, 2),
    lambda node, size, draw: [node - 1 if node % int(size**0.5) else -1, node - int(size**0.5)],
)


def shaped(predecessors, size, capacity, speed):
    G, draw = nx.DiGraph(capacity=capacity), np.random.default_rng(size)
    for node in range(size):
        G.add_node(node, work=draw.uniform(1, 100), **speed(draw))
        G.add_edges_from((int(other), node) for other in predecessors(node, size, draw) if other >= 0)
    return G
