"""Changes single values in an XML file, and leaves every other byte as it is."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import networkx as nx

from nx_burkov.io.files import editable

_START_TAG = re.compile(rb"""<([^\s/>]+)((?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(/?)>""")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NIL = re.compile(rb"""\s+[\w.-]+:nil\s*=\s*["'](?:true|1)["']""")
_OFFSET = re.compile(r":\d\d(?:\.\d+)?(Z|[+-]\d\d:\d\d)$")


class XmlEditor:
    """For a file that `parsed_xml` has accepted. Tags have no prefix, and of the text only ASCII can be relied on.

    The new values are numbers, dates and codes, which need no escaping. `root` goes on showing the old ones.
    """

    def __init__(self, content: bytes, encoding: str | None) -> None:
        self._content, self._wide = editable(content, encoding)
        self._begin: dict[Element, int] = {}
        self._end: dict[Element, int] = {}
        self._edits: dict[tuple[int, int, str], bytes] = {}
        self._new: dict[Element, dict[str, tuple[str, Collection[str]]]] = {}
        skipped = len(self._content) - len(self._content.removeprefix(codecs.BOM_UTF8).lstrip())
        parser, builder = expat.ParserCreate("iso-8859-1"), TreeBuilder()

        def start(tag: str, attributes: dict[str, str]) -> None:
            self._begin[builder.start(tag.rpartition(":")[2], attributes)] = skipped + parser.CurrentByteIndex

        def end(tag: str) -> None:
            self._end[builder.end(tag.rpartition(":")[2])] = skipped + parser.CurrentByteIndex

        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
        try:
            parser.Parse(self._content[skipped:].rstrip(b"\x1a"), True)
        except expat.ExpatError as error:
            raise nx.NetworkXError(f"its XML cannot be changed in place: {error}") from None
        self.root: Element = builder.close()

    def _tag(self, element: Element) -> re.Match[bytes]:
        tag = _START_TAG.match(self._content, self._begin[element])
        assert tag is not None
        return tag

    def replace(self, parent: Element, tag: str, value: Any) -> None:
        """Only if the parent has such a child."""
        if (element := parent.find(tag)) is None:
            return
        old, start = (element.text or "").strip(), self._tag(element)
        offset = match[1] if isinstance(value, datetime) and (match := _OFFSET.search(old)) else ""
        if (new := _text(value) + offset) == old:
            return
        if start[3]:
            whole = b"<%s%s>%s</%s>" % (start[1], _NIL.sub(b"", start[2]), new.encode(), start[1])
            self._edits[*start.span(), ""] = whole
        else:
            self._edits[*start.span(2), ""] = _NIL.sub(b"", start[2])
            self._edits[start.end(), self._end[element], ""] = new.encode()

    def set_child(self, parent: Element, tag: str, value: Any, later: Collection[str]) -> None:
        """A child that is missing goes before the first whose tag is among the `later` ones, or else last."""
        if parent.find(tag) is not None:
            self.replace(parent, tag, value)
        else:
            self._new.setdefault(parent, {})[tag] = _text(value), later

    def set_attribute(self, element: Element, name: str, value: str) -> None:
        start = self._tag(element)
        for attribute in _ATTRIBUTE.finditer(self._content, *start.span(2)):
            if attribute[1] == name.encode():
                self._edits[*attribute.span(2 if attribute[2] is not None else 3), ""] = value.encode()
                return
        self._edits[start.end(2), start.end(2), name] = f' {name}="{value}"'.encode()

    def content(self) -> bytes:
        edits = [(first, last, text) for (first, last, _), text in self._edits.items()]
        edits += [edit for parent in self._new for edit in self._insertions(parent)]
        parts, done = [], 0
        for first, last, text in sorted(edits, key=lambda edit: edit[:2]):
            parts += [self._content[done:first], text]
            done = last
        content = b"".join([*parts, self._content[done:]])
        return content.decode().encode(self._wide) if self._wide else content

    def _insertions(self, parent: Element) -> list[tuple[int, int, bytes]]:
        """Each is indented like the first child. Of two in one place, that with more `later` tags comes first."""
        start, edits = self._tag(parent), []
        prefix = b"".join(start[1].rpartition(b":")[:2])
        indent = re.match(rb"\s*", self._content[start.end() : start.end() + 200])
        for tag, (value, later) in sorted(self._new[parent].items(), key=lambda own: -len(own[1][1])):
            following = next((self._begin[child] for child in parent if child.tag in later), self._end[parent])
            place = start.end() + len(self._content[start.end() : following].rstrip())
            name = prefix + tag.encode()
            edits.append((place, place, b"%s<%s>%s</%s>" % (indent[0] if indent else b"", name, value.encode(), name)))
        return edits


def _text(value: Any) -> str:
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else str(value)
