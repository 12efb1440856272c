"""Planning again and `explain`, against brute force on whole units and on plans with every pair of features."""

import copy
import math
import random
import warnings
from itertools import pairwise

import aim_properties as aimed
import networkx as nx
import proof_properties as proofs
import whole_units
from feature_pairs import plan_of

import nx_burkov as nb


def solved(G, aims="makespan", **arguments):
    """A valid schedule, or why there is none."""
    try:
        with aimed.asking():
            schedule = nb.best_schedule(G, aims, **arguments, time_limit=proofs.TIME_LIMIT, workers=1)
            nb.check_schedule(G, schedule, **arguments)
    except nx.NetworkXUnfeasible:
        return "infeasible"
    except (nx.NetworkXNotImplemented, nx.ExceededMaxIterations):
        return "no schedule"
    except nx.NetworkXError as error:
        assert "nothing to count" in str(error), error
        return "nothing to count"
    return schedule


def on_whole_units(seed):
    """A plan that allows no interruptions, its arguments, and a schedule on whole units or None."""
    G, _, horizon = aimed.small_plan(seed)
    for data in (G.graph, *G.nodes.values()):
        data.pop("max_interruptions", None)
    arguments = {"preemptive": False, "horizon": horizon}
    schedule = solved(G, random.Random(seed).choice(["makespan", "earliness", "tardiness"]), **arguments)
    is_whole = not isinstance(schedule, str) and all(own % 1 == 0 for own in schedule.start.values())
    return G, arguments, schedule if is_whole else None


def placements_of(schedule):
    return {
        node: tuple(t for start, end, _ in pieces for t in range(int(start), int(end))) or (int(schedule.start[node]),)
        for node, pieces in schedule.pieces.items()
    }


def changed(G, draw, spared):
    """With an activity that takes longer, is released later, is new or has gone."""
    G, node = copy.deepcopy(G), draw.choice([own for own in G if own not in spared] or [None])
    match "new" if node is None else draw.choice(["longer", "longer", "later", "new", "gone"]):
        case "longer":
            G.nodes[node]["duration"] += 1
        case "later":
            G.nodes[node]["release"] = G.nodes[node].get("release", 0) + 2
        case "new":
            G.add_node(9, duration=draw.randint(1, 2), demand={"crew": 2})
            G.add_edges_from([] if node is None else [(9, node)])
        case "gone" if node != 0:
            G.remove_node(node)
            G.graph["conflicts"] = [own for own in G.graph["conflicts"] if node not in own[:2]]
    return G


def verify_replanning_on_whole_units(_, seed):
    (G, arguments, previous), draw = on_whole_units(seed), random.Random(f"again {seed}")
    if previous is None:
        return "no schedule"
    now = draw.choice([0, 0, 1, 2, 3, 4])
    begun = {node for node in G if previous.start[node] < now}
    # The brute force would judge history by these.
    if any(v in begun and (u not in begun or previous.finish[v] > now) for u, v in G.edges()):
        now, begun = 0, set()
    G, placed = changed(G, draw, begun), placements_of(previous)
    G.graph["since"] = now
    for node in set(G) & set(placed):
        G.nodes[node]["was"] = previous.start[node], previous.modes.get(node)
        G.nodes[node].update({"past": tuple(t for t in placed[node] if t < now)} if node in begun else {})
    aims = aimed.random_aims(draw, draw.choice(["moves", "moves", "shift", "shift", *aimed.AIMS]))
    arguments |= {"previous": previous, "now": now or None}
    if (found := solved(G, aims, **arguments)) == "nothing to count":
        return found
    best = aimed.best_values(G, aims, False, arguments["horizon"])
    if isinstance(found, str):
        assert best == (math.inf,), f"{found}, yet {best}"
        return found
    assert nb.evaluate(G, found, aims, **arguments) == [aimed.nearly(own.value) for own in found.aims]
    if best == (math.inf,):
        return "history breaks a link"
    aimed.assert_bounds_hold(found, best)
    if aimed.must_be_proved(G, [*aims, {"earliness": 1}], False):
        assert found.optimal and tuple(own.value for own in found.aims) == aimed.nearly(best), f"{found.aims}, {best}"
    return "proved" if found.optimal else "bounded"


def verify_replanning(_, seed):
    previous = solved(G := plan_of(seed), **proofs.arguments_of(G))
    return previous if isinstance(previous, str) else assert_stays_as_it_is(G, previous, random.Random(f"again {seed}"))


def assert_stays_as_it_is(G, previous, draw):
    """Unchanged, a plan does. From any status date on, its past stays, and the rest is no worse."""
    arguments = proofs.arguments_of(G)
    arguments["previous"] = previous = draw.choice([previous, nb.Schedule.from_dict(previous.to_dict())])
    assert proofs.at_most(solved(G, **arguments).makespan, previous.makespan)
    again = solved(G, draw.choice(["moves", "shift"]), **arguments)
    if isinstance(again, str):
        assert any("drift" in own for own in G.nodes.values())
        return again
    assert again.optimal and not nb.compare(previous, again) and again.modes == previous.modes
    now = draw.choice([draw.random() * previous.makespan, *previous.start.values(), *previous.finish.values()])
    later = solved(G, **arguments, now=now)
    assert later != "infeasible"
    if isinstance(later, str):
        return later
    assert all(later.start[own] == aimed.nearly(start) for own, start in previous.start.items() if start < now - 1e-9)
    assert all(later.start[own] >= now - 1e-9 for own, start in previous.start.items() if start >= now)
    if "min_run" not in G.graph:  # which counts from now
        assert later.makespan <= previous.makespan * (1 + 1e-6), f"{later.makespan}, yet {previous.makespan}"
    for node in G:
        assert_chain_is_true(
            G, later, nb.explain(G, nb.Schedule.from_dict(later.to_dict()), node, **proofs.arguments_of(G)), now
        )
    return "proved" if later.optimal else "bounded"


def verify_causes(_, seed):
    G = plan_of(seed)
    if isinstance(schedule := solved(G, **proofs.arguments_of(G)), str):
        return schedule
    for node in G:
        chain = nb.explain(G, schedule, node, **proofs.arguments_of(G))
        assert chain[0].activity == node
        assert_chain_is_true(G, schedule, chain, 0)
    return "true"


def demand_of(G, schedule, node):
    data = G.nodes[node]
    crew = {name: 1 for names in schedule.crews.get(node, {}).values() for name in names}
    return data["demand"] | (data["modes"][schedule.modes[node]].get("demand", {}) if "modes" in data else {}) | crew


def assert_chain_is_true(G, schedule, chain, now):
    assert all(one.after == other.activity for one, other in pairwise(chain)) and chain[-1].after is None
    for node, kind, after, detail in chain:
        own, others = schedule.pieces[node], schedule.pieces.get(after, ())
        stops_before = any(one.end <= other.start + 1e-9 for one in others for other in own)
        match kind:
            case "link":
                links = [data for u, v, data in G.edges(data=True) if (u, v) == (after, node)]
                links += [data for u, v, data in G.edges(data=True) if (u, v) == (node, after) and "max_lag" in data]
                assert detail in {data["link"] for data in links}
            case "stock":
                assert after is None or schedule.finish[after] <= schedule.start[node] + 1e-9
                assert detail in G.graph["stocks"] and (after is None or "gives" in str(G.nodes[after]))
            case "resource" | "setup":
                assert demand_of(G, schedule, node)[detail] > 0
                assert after is None or (stops_before and demand_of(G, schedule, after)[detail] > 0)
            case "conflict":
                assert stops_before and G.graph["conflicts"].to_undirected().has_edge(after, node)
            case "release":
                assert now or 0 < G.nodes[node]["release"] <= schedule.start[node]
            case "start":
                assert schedule.start[node] <= now + 1e-9
            case _:
                assert kind in ("calendar", "aim") and after is None


def verify_causes_on_whole_units(_, seed):
    """The cause of a start forbids the next earlier placement. If nothing does, the cause is the aim."""
    G, arguments, schedule = on_whole_units(seed)
    if schedule is None or "time_step" in G.graph:
        return "no schedule"
    world = next(own for choice, own in whole_units.worlds(G, False, 20) if choice == schedule.modes)
    placed = placements_of(schedule)
    for node in G:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            _, kind, after, detail = step = nb.explain(G, schedule, node, **arguments)[0]
        cells = [t for t in (world.cells[node] if world.duration(node) else range(99)) if t < placed[node][0]]
        if not cells:
            assert kind != "aim" and (kind != "start" or placed[node][0] == 0), step
            continue
        earlier = placed | {node: (cells[-1], *placed[node][:-1])}
        broken = {link[:2] for link in world.links if not world.link_holds(*link, earlier)}
        beside = [own for own in G if world.duration(own) and cells[-1] in earlier[own]]
        use = {name: sum(world.G.nodes[own]["demand"].get(name, 0) for own in beside) for name in ("crew", "rig")}
        match kind:
            case "link":
                assert broken & {(after, node), (node, after)}, step
            case "resource":
                assert use[detail] > whole_units.at(G.graph["capacity"][detail], cells[-1]), step
                assert after is None or after in beside, step
            case "conflict":
                assert not world.fits(node, {own: earlier[own] for own in (node, after)}), step
            case "release":
                assert G.nodes[node]["release"] > cells[-1], step
            case _:
                is_held_up = any(target == node for _, target in broken) or G.nodes[node].get("release", 0) > cells[-1]
                assert kind == "aim" and not is_held_up, step
                assert broken or world.fits(node, earlier), step
    return "true"
