"""XML from strangers: no entities, and a limit on nesting."""

from __future__ import annotations

import io
import re
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.files import MOST_NESTING, decode, require_within


def xml_text(content: bytes, encoding: str | None) -> str:
    """Without its declaration, which would no longer be true."""
    declared = re.match(rb"\s*<\?xml[^>]{0,200}encoding=[\"']([\w.-]+)", content)
    if declared and not encoding and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    return re.sub(r"\A\s*<\?xml[^>]*>", "", decode(content, encoding))


def parsed_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    depth = 0
    try:
        events = ElementTree.iterparse(io.StringIO(text), ("start", "end"))
        for event, _ in events:
            depth += 1 if event == "start" else -1
            require_within(depth, MOST_NESTING, "levels of nesting")
    except DefusedXmlException:
        raise nx.NetworkXError("it declares XML entities, which are refused: they can expand without limit") from None
    except ElementTree.ParseError as error:
        raise nx.NetworkXError(f"it is not valid XML: {error}") from None
    root: Element = events.root
    return root
