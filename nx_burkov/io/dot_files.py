"""Reads DOT. NetworkX's reader, through pydot, drops subgraphs and mangles names with quotes or colons."""

from __future__ import annotations

import re
import warnings
from collections import ChainMap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any, NamedTuple, NoReturn

import networkx as nx

from nx_burkov.io.files import MOST_EDGES, MOST_NESTING, require_within
from nx_burkov.reading.layout import ATTRIBUTES
from nx_burkov.support.checked_numbers import structured

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/|(?<![^\n])\#[^\n]*)
    |"(?P<quoted>(?:[^"\\]++|\\.)*+)"
    |(?P<mark>->|--|[{}\[\]=;,:+<])
    |(?P<word>-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![\w.])|[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*)""",
    re.VERBOSE | re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")


class _Token(NamedTuple):
    kind: str
    """The mark or the keyword itself; otherwise "id" or "end"."""
    text: str
    position: int


@dataclass
class _Scope:
    """The graph or a subgraph. A subgraph that is opened again, in the same parent, goes on where it left off."""

    defaults: dict[str, ChainMap[str, str]]
    members: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, _Scope] = field(default_factory=dict)

    def subgraph(self, name: str | None) -> _Scope:
        inherited = {kind: self.defaults[kind].new_child() for kind in ("node", "edge")}
        fresh = _Scope(inherited | {"graph": ChainMap()})
        return fresh if name is None else self.subgraphs.setdefault(name, fresh)


def dot_graph(text: str) -> nx.Graph:
    return _Parser(text).parse()


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens = text, self._scan(text)
        self.ahead = next(self.tokens)
        self.graph: Any = None
        self.edges = 0

    def fail(self, position: int, flaw: str) -> NoReturn:
        line = self.text.count("\n", 0, position) + 1
        raise nx.NetworkXError(f"line {line}: {flaw}")

    def _scan(self, text: str) -> Iterator[_Token]:
        position = 0
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                self.fail(
                    position, f"{text[position : position + 20].split()[0]!r} is not valid DOT; it may need quotes"
                )
            end, own = match.end(), match[match.lastgroup or 0]
            if match.lastgroup == "quoted":
                unescaped = re.sub(
                    r"\\(.)", lambda pair: {'"': '"', "\n": ""}.get(pair[1], pair[0]), own, flags=re.DOTALL
                )
                yield _Token("id", unescaped, position)
            elif own == "<":
                end = self._end_of_html(position)
                yield _Token("id", text[position + 1 : end - 1], position)
            elif match.lastgroup != "skip":
                plain = match.lastgroup == "word" and own.lower() not in _KEYWORDS
                yield _Token("id" if plain else own.lower(), own, position)
            position = end
        while True:
            yield _Token("end", "the end of the file", position)

    def _end_of_html(self, position: int) -> int:
        depth = 0
        for bracket in re.compile("[<>]").finditer(self.text, position):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                return bracket.end()
        self.fail(position, "a '<' is never closed")

    def accept(self, *kinds: str) -> _Token | None:
        if self.ahead.kind not in kinds:
            return None
        token, self.ahead = self.ahead, next(self.tokens)
        return token

    def expect(self, *kinds: str) -> _Token:
        wanted = " or ".join({"id": "a name", "end": "the end of the file"}.get(kind, repr(kind)) for kind in kinds)
        return self.accept(*kinds) or self.fail(
            self.ahead.position, f"expected {wanted}, but found {self.ahead.text!r}"
        )

    def name(self) -> str:
        parts = [self.expect("id").text]
        while self.accept("+"):
            parts.append(self.expect("id").text)
        return "".join(parts)

    def optional_name(self) -> str | None:
        return self.name() if self.ahead.kind == "id" else None

    def parse(self) -> nx.Graph:
        strict, directed = self.accept("strict"), self.expect("graph", "digraph").kind == "digraph"
        self.graph = (nx.Graph, nx.DiGraph)[directed]() if strict else (nx.MultiGraph, nx.MultiDiGraph)[directed]()
        self.optional_name()
        self.block(_Scope({"node": ChainMap(), "edge": ChainMap(), "graph": ChainMap(self.graph.graph)}), 1)
        self.accept(";")
        self.expect("end")
        G = self.graph
        for data in (G.graph, *(own for _, own in G.nodes(data=True)), *(own for *_, own in G.edges(data=True))):
            for attribute, value in list(data.items()):
                if value == "" or (attribute, value) == ("label", "\\N"):  # Graphviz's ways to say "not set"
                    del data[attribute]
                elif attribute == "label":
                    data[attribute] = re.sub(r"\\(.)", lambda pair: " " if pair[1] in "nlr" else pair[1], value)
                elif attribute in (*ATTRIBUTES, "capacity", "conflicts", "resource_calendars"):
                    data[attribute] = _typed(value, attribute)
        # Without parallel arcs or keys, an arc goes by (u, v).
        if G.is_multigraph() and all(key == 0 for *_, key in G.edges(keys=True)):
            return nx.DiGraph(G) if directed else nx.Graph(G)
        return G

    def block(self, scope: _Scope, depth: int) -> None:
        """The statements between braces."""
        require_within(depth, MOST_NESTING, "levels of nesting")
        self.expect("{")
        while not self.accept("}"):
            if self.accept(";"):
                continue
            if kind := self.accept("graph", "node", "edge"):
                scope.defaults[kind.kind].update(self.attributes())
                continue
            first, opening = self.optional_name(), self.ahead
            if first is not None and self.accept("="):
                scope.defaults["graph"][first] = self.name()
                continue
            ends = [self.nodes(first, scope, depth)]
            while self.accept("->" if self.graph.is_directed() else "--"):
                ends.append(self.nodes(None, scope, depth))
            attributes = self.attributes()
            if len(ends) > 1:
                self.connect(ends, attributes, scope.defaults["edge"])
            elif first is not None:
                self.graph.add_nodes_from((name, attributes) for name in ends[0])
            elif attributes:
                line = self.text.count("\n", 0, opening.position) + 1
                cure = "as in Graphviz, they have no effect; write node [...] inside it"
                warnings.warn(f"line {line}: a subgraph is followed by attributes; {cure}", stacklevel=2)
            for own in ends:
                scope.members |= dict.fromkeys(own)

    def nodes(self, first: str | None, scope: _Scope, depth: int) -> Collection[str]:
        if first is None and self.ahead.kind in ("subgraph", "{"):
            inner = scope.subgraph(self.optional_name() if self.accept("subgraph") else None)
            self.block(inner, depth + 1)
            return inner.members
        names: list[str] = []
        while True:
            names.append(self.name() if first is None or names else first)
            while self.accept(":"):  # a port says only where a line ends
                self.name()
            if not self.accept(","):
                break
        self.graph.add_nodes_from((name, dict(scope.defaults["node"])) for name in names if name not in self.graph)
        return names

    def attributes(self) -> dict[str, Any]:
        found = {}
        while self.accept("["):
            while not self.accept("]"):
                attribute = self.name()
                self.expect("=")
                found[attribute] = self.name()
                self.accept(",", ";")
        return found

    def connect(self, ends: list[Collection[str]], attributes: dict[str, Any], defaults: Mapping[str, Any]) -> None:
        """An edge that is named again, by its key or in a strict graph, keeps the defaults that it was made with."""
        G, key, defaults = self.graph, attributes.pop("key", None), dict(defaults)
        defaults.pop("key", None)
        for tails, heads in pairwise(ends):
            self.edges += len(tails) * len(heads)
            require_within(self.edges, MOST_EDGES, "edges")
            for tail, head in product(tails, heads):
                edge = (tail, head, key) if G.is_multigraph() else (tail, head)
                is_new = (key is None and G.is_multigraph()) or not G.has_edge(*edge)
                G.add_edges_from([(*edge, defaults | attributes if is_new else attributes)])


def _typed(text: str, attribute: str) -> Any:
    value = structured(text)
    if attribute == "conflicts" and isinstance(value, list):  # names in DOT are text
        return [tuple(map(str, pair)) if isinstance(pair, list | tuple) else pair for pair in value]
    for number in (int, float):
        if isinstance(value, str) and "_" not in value:
            try:
                return number(value)
            except ValueError:
                continue
    return value
