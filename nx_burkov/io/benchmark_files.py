"""The formats of the research literature: PSPLIB, Patterson, ProGen/max, flexible job shops and DIMACS."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import networkx as nx

from nx_burkov.io.files import MOST_ACTIVITIES, require_within
from nx_burkov.support.checked_numbers import checked_number

Line = tuple[int, list[int]]


def _whole(word: str, line: int) -> int:
    """Also as a spreadsheet writes it: 3.0 or 3E+00."""
    if word.isdecimal() and len(word) < 19:
        return int(word)
    if re.fullmatch(r"\d{1,9}(\.\d{1,9})?([eE]\+?0?\d)?", word) and float(word).is_integer():
        return int(float(word))
    raise nx.NetworkXError(f"line {line}: {word[:30]!r} is not a whole number of 0 or more")


def _project(
    capacities: list[int], jobs: list[tuple[list[list[int]], Line]], budgets: Sequence[int] = ()
) -> nx.DiGraph:
    """Jobs 1, 2, ... from their modes and successors. A mode is a duration, demands on the resources R1, R2, ...,
    and what it consumes of the budgets N1, N2, ...
    """
    names, things = (
        [f"{letter}{k + 1}" for k in range(len(own))] for letter, own in (("R", capacities), ("N", budgets))
    )
    G = nx.DiGraph(capacity=dict(zip(names, capacities, strict=True)))
    if budgets:
        G.graph["budget"] = dict(zip(things, budgets, strict=True))

    def attributes(duration: int, *needs: int) -> dict[str, Any]:
        consumes = {"consumes": dict(zip(things, needs[len(names) :], strict=True))} if budgets else {}
        return {"duration": duration, "demand": dict(zip(names, needs, strict=False)), **consumes}

    for job, (ways, _) in enumerate(jobs, 1):
        modes = [attributes(*way) for way in ways]
        G.add_node(job, **modes[0] if len(modes) == 1 else {"modes": modes})
    for job, (_, (line, successors)) in enumerate(jobs, 1):
        for successor in successors:
            if not 1 <= successor <= len(jobs):
                raise nx.NetworkXError(
                    f"line {line}: job {job} has the successor {successor}, but the jobs are 1 to {len(jobs)}"
                )
            G.add_edge(job, successor)
    return G


def psplib_graph(text: str) -> nx.DiGraph:
    def stated(label: str) -> int:
        match = re.search(rf"^[ \t-]*{label}[^:\n]*:[ \t]*(\d[\d.E+]*)", text, re.MULTILINE | re.IGNORECASE)
        return _whole(match[1], text.count("\n", 0, match.end()) + 1) if match else 0

    lines = text.split("\n")
    links, requests, supply = (
        _section(lines, title) for title in ("PRECEDENCE RELATIONS", "REQUESTS/DURATIONS", "RESOURCEAVAILABILITIES")
    )
    if stated("doubly constrained"):
        raise nx.NetworkXError("it has doubly constrained resources, which are not supported")
    if stated("projects") > 1:
        raise nx.NetworkXError("it holds several projects, which is not supported")
    limits, renewable = [number for _, numbers in supply for number in numbers], stated("renewable")
    modes = sum(sum(linked[1:2]) for _, linked in links)
    if not (
        stated("jobs") == len(links) and modes == len(requests) and renewable + stated("nonrenewable") == len(limits)
    ):
        raise nx.NetworkXError(
            f"it states {stated('jobs')} jobs and {renewable + stated('nonrenewable')} resources, but lists precedence "
            f"for {len(links)} jobs with {modes} modes, durations for {len(requests)}, and {len(limits)} capacities"
        )
    jobs, rows = [], iter(requests)
    for job, (line, linked) in enumerate(links, 1):
        if linked[0] != job or linked[2:3] != [len(linked) - 3] or not linked[1]:
            raise nx.NetworkXError(f"line {line}: expected job {job}, its modes, a count and that many successors")
        ways = [_psplib_mode(next(rows), job, mode, len(limits)) for mode in range(1, linked[1] + 1)]
        jobs.append((ways, (line, linked[3:])))
    G = _project(limits[:renewable], jobs, limits[renewable:])
    if "PROJECT INFORMATION" in text.upper() and (
        release := sum(own[2:3][0] for _, own in _section(lines, "PROJECT INFORMATION") if own[2:3])
    ):
        nx.set_node_attributes(G, release, "release")
    return G


def _psplib_mode(row: Line, job: int, mode: int, resources: int) -> list[int]:
    """The job's number may be left out for all but its first mode."""
    line, numbers = row
    if numbers[: -resources - 1] not in ([job, mode], *[[mode]] * (mode > 1)):
        raise nx.NetworkXError(f"line {line}: expected job {job}, its mode {mode}, a duration and {resources} demands")
    return numbers[-resources - 1 :]


def _section(lines: list[str], title: str) -> list[Line]:
    """The lines of numbers between a title and the next row of stars."""
    wanted = title.replace(" ", "")
    first = next((k for k, line in enumerate(lines, 1) if "".join(line.upper().split()).startswith(wanted)), None)
    if first is None:
        raise nx.NetworkXError(f"it has no section {title}, so it is not a whole PSPLIB file")
    found: list[Line] = []
    for number, line in enumerate(lines[first:], first + 1):
        words = line.split()
        if words and words[0].startswith("*"):
            return found
        if words and (found or words[0][0].isdigit()):
            found.append((number, [_whole(word, number) for word in words]))
    raise nx.NetworkXError(f"its section {title} does not end in a row of stars, so the file is cut short")


def patterson_graph(text: str) -> nx.DiGraph:
    words: Iterator[tuple[int, str]] = (
        (number, word) for number, line in enumerate(text.split("\n"), 1) for word in line.split()
    )

    def take(count: int, what: str) -> Line:
        taken = [own for _, own in zip(range(count), words, strict=False)]
        if len(taken) < count:
            raise nx.NetworkXError(f"it ends where {what} should be")
        return taken[-1][0] if taken else 0, [_whole(word, line) for line, word in taken]

    size, resources = take(2, "the numbers of jobs and of resources")[1]
    require_within(size, MOST_ACTIVITIES, "activities")
    capacities, jobs = take(resources, "the capacities")[1], []
    for job in range(1, size + 1):
        *way, count = take(resources + 2, f"job {job}")[1]
        jobs.append(([way], take(count, f"the successors of job {job}")))
    for line, word in words:
        raise nx.NetworkXError(f"line {line}: {word[:30]!r} follows the last of the {size} jobs")
    return _project(capacities, jobs)


def progen_graph(text: str) -> nx.DiGraph:
    """Jobs 0 to n + 1. Each link is from start to start; a negative lag is a maximum lag the other way."""
    lines = [(number, words) for number, line in enumerate(text.split("\n"), 1) if (words := _progen_words(line))]
    if not lines or len(lines[0][1]) < 2:
        raise nx.NetworkXError("it does not begin with the numbers of jobs and of resources")
    size, resources, *others = (_whole(word, lines[0][0]) for word in lines[0][1])
    if any(others):
        raise nx.NetworkXError("it has nonrenewable resources, which are not supported")
    jobs = size + 2
    if len(lines) != 1 + 2 * jobs + bool(resources) or (resources and len(lines[-1][1]) != resources):
        raise nx.NetworkXError(f"it states {size} jobs and {resources} resources, but does not list just so many")
    names = [f"R{number}" for number in range(1, resources + 1)]
    G = nx.DiGraph(capacity={name: _whole(word, lines[-1][0]) for name, word in zip(names, lines[-1][1], strict=False)})
    for job, (line, words) in enumerate(lines[1 + jobs : 1 + 2 * jobs]):
        numbers = [_whole(word, line) for word in words]
        if numbers[:2] != [job, 1] or len(numbers) != 3 + resources:
            raise nx.NetworkXError(f"line {line}: expected job {job}, mode 1, a duration and {resources} demands")
        G.add_node(job, duration=numbers[2], demand=dict(zip(names, numbers[3:], strict=True)))
    for job, (line, words) in enumerate(lines[1 : 1 + jobs]):
        count = (len(words) - 3) // 2
        if [_whole(word, line) for word in words[:3]] != [job, 1, count] or len(words) % 2 == 0:
            raise nx.NetworkXError(
                f"line {line}: expected job {job}, one mode, a count, and that many successors and [lags]"
            )
        for word, bracketed in zip(words[3 : 3 + count], words[3 + count :], strict=True):
            if (successor := _whole(word, line)) >= jobs or not re.fullmatch(r"\[-?\d{1,18}\]", bracketed, re.ASCII):
                raise nx.NetworkXError(
                    f"line {line}: expected a successor from 0 to {jobs - 1}, and its lag in brackets"
                )
            lag = int(bracketed[1:-1])
            G.add_edge(job, successor, link="SS", lag=max(lag, G[job].get(successor, {"lag": lag})["lag"]))
    return G


def _progen_words(line: str) -> list[str]:
    return re.sub(r"\[\s{1,9}|\s{1,9}\]", lambda bracket: bracket[0].strip(), line).split()


def is_job_shop(text: str) -> bool:
    """Whether a text file begins with two or three bare numbers, as no table does."""
    return bool(re.match(r"(\s*#.*\n)*+\s*\d+[ \t]+\d+([ \t]+[\d.,]+)?[ \t]*\n[\d\s]*$", text[:2000]))


def job_shop_graph(text: str) -> nx.DiGraph:
    """Brandimarte's format. An activity is (job, operation), both from 1, with a mode for each of its machines."""
    lines = [(number, line.split()) for number, line in enumerate(text.split("\n"), 1) if line.strip()[:1] not in "#"]
    if not lines or len(lines[0][1]) not in (2, 3):
        raise nx.NetworkXError("it does not begin with the numbers of jobs and of machines")
    jobs, machines = (_whole(word, lines[0][0]) for word in lines[0][1][:2])
    numbers = ((line, _whole(word, line)) for line, words in lines[1:] for word in words)
    G, used = nx.DiGraph(), set[int]()

    def take(job: int, least: int = 0, most: float = MOST_ACTIVITIES, what: str = "count") -> int:
        line, number = next(numbers, (0, 0))
        if not line:
            raise nx.NetworkXError(f"it ends within job {job} of {jobs}")
        if not least <= number <= most:
            raise nx.NetworkXError(f"line {line}: {number} is not a possible {what} in job {job}")
        return number

    for job in range(1, jobs + 1):
        for operation in range(1, take(job, 1) + 1):
            ways = [(take(job, 0, machines, "machine"), take(job, 0, 1e18)) for _ in range(take(job, 1, machines))]
            modes = [{"duration": length, "demand": {f"M{own}": 1}, "label": f"M{own}"} for own, length in ways]
            G.add_node((job, operation), modes=modes)
            G.add_edges_from([((job, operation - 1), (job, operation))] * (operation > 1))
            used.update(own for own, _ in ways)
    for line, number in numbers:
        raise nx.NetworkXError(f"line {line}: {number} follows the last of the {jobs} jobs")
    if len(used) > machines:
        raise nx.NetworkXError(f"it states {machines} machines, but uses {len(used)}")
    G.graph["capacity"] = {f"M{machine}": 1 for machine in sorted(used)}
    return G


def dimacs_graph(text: str, weights: str | None) -> nx.Graph:
    """Durations are 1, or come from ``n`` lines, or from `weights` with one number a line."""
    G, stated, listed = nx.Graph(), None, 0
    for line, content in enumerate(text.split("\n"), 1):
        kind, *words = content.split() or ["c"]
        kind = kind.lower()
        if kind.startswith("c"):
            continue
        if kind == "p" and len(words) == 3 and stated is None:
            size, stated = (_whole(word, line) for word in words[1:])
            require_within(size, MOST_ACTIVITIES, "activities")
            G.add_nodes_from(range(1, size + 1), duration=1)
            continue
        if kind not in ("e", "n") or len(words) != 2 or stated is None:
            raise nx.NetworkXError(f"line {line}: expected one 'p edge NODES EDGES', then 'e U V' or 'n NODE DURATION'")
        ends = [_whole(word, line) for word in words[: 1 + (kind == "e")]]
        if not all(node in G for node in ends):
            raise nx.NetworkXError(f"line {line}: the nodes are 1 to {len(G)}")
        listed += kind == "e"
        if kind == "n":
            G.nodes[ends[0]]["duration"] = checked_number(words[1], f"line {line}: the duration")
        elif ends[0] != ends[1]:
            G.add_edge(*ends)
    if stated is None:
        raise nx.NetworkXError("it has no line 'p edge NODES EDGES', so it is not a DIMACS graph")
    # Published files count each edge once or twice, and list it once or twice.
    if stated not in (listed, 2 * listed, listed / 2, G.number_of_edges()):
        raise nx.NetworkXError(f"it states {stated} edges, but lists {listed}")
    if weights is not None:
        if len(durations := weights.split()) != len(G):
            raise nx.NetworkXError(f"its .w file has {len(durations)} durations for {len(G)} nodes")
        for node, duration in enumerate(durations, 1):
            G.nodes[node]["duration"] = checked_number(duration, f"its .w file: the duration of node {node}")
    return G
