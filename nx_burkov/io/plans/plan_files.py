"""Which reader takes which planning tool's file, once the file is known to keep the limits."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from xml.etree.ElementTree import Element

import networkx as nx

from nx_burkov.io.plans.contents import Contents
from nx_burkov.io.plans.ganttproject import ganttproject_contents
from nx_burkov.io.plans.ms_project import ms_project_contents
from nx_burkov.io.plans.pmxml_files import pmxml_tables
from nx_burkov.io.plans.primavera import chosen_project, other_projects, primavera_contents
from nx_burkov.io.plans.primavera_tables import Tables
from nx_burkov.io.plans.through_mpxj import mpp_as_xml
from nx_burkov.io.plans.xer_files import xer_tables
from nx_burkov.io.reading import some_of
from nx_burkov.io.xml_files import parsed_xml, xml_text

_PROJECTLIBRE_XML = b"ProjectLibreSeparator_MSXML@@@@@@@@@@"
_ZONED_TIME = re.compile(r":\d\d:\d\d(?:\.\d+)?(Z|[+-]\d\d:\d\d)\s*</([\w:]+)>")
_ABOUT_THE_FILE = re.compile("Creat|Saved|Update|Current|Name|Notes|Text|Value")
_BY_ROOT = {"APIBusinessObjects": "pmxml", "BusinessObjects": "pmxml", "project": "gan", "Project": "mspdi"}
_SUFFIXES = {"pmxml": "xml", "mspdi": "xml", "gan": "gan", "xer": "xer"}


@dataclass(frozen=True)
class PlanFile:
    form: str
    """One of mspdi, pmxml, xer and gan."""
    content: bytes
    """In that form, which an `.mpp` and a `.pod` are brought into."""
    encoding: str | None
    contents: Contents
    project: str = ""
    other_projects: tuple[str, ...] = ()
    """These two are keys, in a form that can hold several."""
    tables: Tables | None = None
    """Of an XER file."""

    @property
    def suffix(self) -> str:
        return _SUFFIXES[self.form]


def plan_file(content: bytes, kind: str, encoding: str | None, project: str | None) -> PlanFile:
    if kind == "xer":
        tables = xer_tables(content, encoding)
        return PlanFile("xer", content, encoding, *_primavera(tables, project), tables)
    if kind == "mpp":
        content, encoding = mpp_as_xml(content), None
    if kind == "pod":  # serialised Java objects, which are never loaded, and then the same plan in XML
        if _PROJECTLIBRE_XML not in content:
            raise nx.NetworkXError("it is not a file of ProjectLibre 1.5.5 or later; save it again, or as XML")
        content = content.partition(_PROJECTLIBRE_XML)[2]
    root = parsed_xml(text := xml_text(content, encoding))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if (form := _BY_ROOT.get(root.tag)) is None:
        cure = "; pass the format graphml" * (root.tag == "graphml")
        raise nx.NetworkXError(
            f"its root is <{root.tag[:50]}>, so it is not from MS Project, Primavera or GanttProject{cure}"
        )
    if form == "pmxml":
        contents, key, others = _primavera(pmxml_tables(root), project)
        return PlanFile(form, content, encoding, _with_zone(contents, text), key, others)
    _require_name(root, project)
    if form == "gan":
        return PlanFile(form, content, encoding, ganttproject_contents(root))
    return PlanFile(form, content, encoding, _with_zone(ms_project_contents(root, by_projectlibre=kind == "pod"), text))


def _primavera(tables: Tables, wanted: str | None) -> tuple[Contents, str, tuple[str, ...]]:
    project = chosen_project(tables, wanted)
    contents = primavera_contents(tables, project)
    others = other_projects(tables, project)
    if wanted is None and others:
        contents.assumptions.append(
            f"{project.text('proj_short_name')!r} was read, as the project with the most activities and links; "
            f"--project picks one of {some_of((own.text('proj_short_name') for own in others), 4)}"
        )
    return contents, project.key, tuple(own.key for own in others)


def _require_name(root: Element, project: str | None) -> None:
    if project is not None and project not in (root.findtext("Name"), root.findtext("Title"), root.get("name")):
        raise nx.NetworkXError(f"it has no project {project!r}; a file of this tool holds only one")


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
