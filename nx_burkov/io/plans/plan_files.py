"""Which reader takes which planning tool's file, once the file is known to keep the limits."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.files import decode
from nx_burkov.io.plans.contents import Contents, Link
from nx_burkov.io.plans.mspdi_reader import mspdi_contents
from nx_burkov.io.plans.through_mpxj import mpxj_contents
from nx_burkov.io.xml_files import parsed_xml, xml_text

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_PROJECTLIBRE_XML = b"ProjectLibreSeparator_MSXML@@@@@@@@@@"
_CURRENCIES = re.compile(rb"%T\tCURRTYPE\s[^%]*(?:%[FR][^%]*)*")  # whose signs would mislead the guess of a code page
_ZONED_TIME = re.compile(r":\d\d:\d\d(?:\.\d+)?(Z|[+-]\d\d:\d\d)\s*</([\w:]+)>")
_ABOUT_THE_FILE = re.compile("Creat|Saved|Update|Current|Name|Notes|Text|Value")
_GANTTPROJECT_CODES = {"1": "SS", "2": "FS", "3": "FF", "4": "SF"}
_HOURS_A_DAY = 8  # as MPXJ gives GanttProject's days
_BY_ROOT = {"APIBusinessObjects": "pmxml", "BusinessObjects": "pmxml", "project": "gan"}


def contents_of(content: bytes, kind: str, encoding: str | None, project: str | None) -> Contents:
    if kind == "mpp":
        return mpxj_contents(content, kind, project)
    if kind == "xer":
        plain = _CURRENCIES.sub(lambda table: table[0].decode("ascii", "ignore").encode(), content, 1)
        return mpxj_contents(decode(plain, encoding).encode(), kind, project)
    if kind == "pod":  # serialised Java objects, which are never loaded, and then the same plan in XML
        if _PROJECTLIBRE_XML not in content:
            raise nx.NetworkXError("it is not a file of ProjectLibre 1.5.5 or later; save it again, or as XML")
        content = content.partition(_PROJECTLIBRE_XML)[2]
    root = parsed_xml(text := xml_text(content, encoding))
    if (tag := root.tag.rpartition("}")[2]) in _BY_ROOT:
        contents = mpxj_contents((_DECLARATION + text).encode(), _BY_ROOT[tag], project)
        return _with_own_ids_and_links(contents, root) if tag == "project" else _with_zone(contents, text)
    if tag != "Project":
        cure = "; pass the format graphml" * (tag == "graphml")
        raise nx.NetworkXError(
            f"its root is <{tag[:50]}>, so it is not from MS Project, Primavera or GanttProject{cure}"
        )
    if project is not None and project not in (root.findtext("{*}Name"), root.findtext("{*}Title")):
        raise nx.NetworkXError(f"it has no project {project!r}; a file of MS Project holds only one")
    return _with_zone(mspdi_contents(root), text)


def _with_zone(contents: Contents, text: str) -> Contents:
    """The tools write wall-clock times, and are read so. An offset that other programs add becomes the plan's zone."""
    offsets = {offset for offset, tag in _ZONED_TIME.findall(text) if not _ABOUT_THE_FILE.search(tag)}
    try:
        zones = sorted({datetime.strptime(own, "%z").utcoffset() or timedelta() for own in offsets})
    except ValueError as error:
        raise nx.NetworkXError(f"a date has a faulty offset: {error}") from None
    named = " and ".join(sorted(offsets))
    if len(zones) == 1:
        contents.zone = timezone(zones[0])
    elif len(zones) == 2 and zones[1] - zones[0] == timedelta(hours=1):
        contents.assumptions.append(f"the offsets {named} are taken for the winter and summer time of one wall clock")
    elif zones:
        raise nx.NetworkXError(f"its dates have the offsets {named}; write them all in one time zone")
    return contents


def _with_own_ids_and_links(contents: Contents, root: Element) -> Contents:
    """MPXJ drops the links of GanttProject's nested tasks. Its key for a task is the tool's id plus 1."""
    try:
        for task in contents.tasks:
            task.id = str(int(task.key) - 1)
        contents.links = [
            Link(
                str(int(task.attrib["id"]) + 1),
                str(int(link.attrib["id"]) + 1),
                _GANTTPROJECT_CODES[link.get("type", "2")],
                int(link.get("difference", "0")) * _HOURS_A_DAY,
            )
            for task in root.iterfind("tasks//task")
            for link in task.iterfind("depend")
        ]
    except (KeyError, ValueError) as error:
        raise nx.NetworkXError(f"a link is damaged: {error}") from None
    return contents
