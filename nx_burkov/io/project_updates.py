"""Writes a schedule back into the planning tool's file that its plan came from."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

import networkx as nx

from nx_burkov.io.files import read_bytes
from nx_burkov.io.plans.sources import Source, read_source
from nx_burkov.io.plans.updates import moves_of, updated_content
from nx_burkov.io.projects import FORMATS, PLANS, format_of
from nx_burkov.io.reading import Reading
from nx_burkov.schedule.result import Schedule
from nx_burkov.support.atomic_write import write_atomically

__all__ = ["update_project"]


def update_project(
    source: str | os.PathLike[str],
    schedule: Schedule,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    project: str | None = None,
) -> None:
    """Copy a planning tool's file, and change only what makes the tool show the schedule.

    Tasks get their new dates, and those that wait for a resource an earliest start or a delay. One warning names the
    constraints that had to give way. An existing file is replaced in one step, or not at all.

    Parameters
    ----------
    source : str or path
        The file that `read_project` made the schedule's graph from. It is changed only if it is the `path` too.
    schedule : Schedule
    path : str or path
        It gets the format of the source; MS Project XML for an ``.mpp`` or a ``.pod``.
    format, encoding, project : str, optional
        As for `read_project`. By default the project is the one that the schedule fits.

    Raises
    ------
    NetworkXError
        If the source is no planning tool's file, or the schedule has other activities than its plan.
    """
    if not isinstance(schedule, Schedule):
        raise nx.NetworkXError(f"schedule is a {type(schedule).__name__}; call update_project(source, schedule, path)")
    try:
        if (kind := format_of(Path(source), format)) not in PLANS:
            raise nx.NetworkXError("it is no planning tool's file; write_project writes one for a plan from elsewhere")
        fitting = _fitting_source(read_bytes(Path(source)), kind, schedule, encoding, project)
        if (wanted := format_of(Path(path), None)) in FORMATS and wanted != fitting.file.suffix:
            raise nx.NetworkXError(f"it goes back as .{fitting.file.suffix}, which {Path(path).name} is not")
        content = updated_content(fitting, schedule)
    except nx.NetworkXError as error:
        raise nx.NetworkXError(f"{source}: {error}") from error.__cause__
    write_atomically(path, content)


def _fitting_source(content: bytes, kind: str, schedule: Schedule, encoding: str | None, project: str | None) -> Source:
    """Of several projects, the first whose tasks, links and lengths are the schedule's; or else the nearest."""

    def read(name: str | None) -> Source:
        return read_source(content, kind, Reading(encoding=encoding, project=name))

    def candidates() -> Iterator[Source]:
        yield (first := read(project))
        yield from map(read, first.file.other_projects if project is None else ())

    ranked: list[tuple[bool, int, Source]] = []
    for source in candidates():
        if (
            set(source.plan.G) == set(schedule.start)
            and source.file.other_projects
            and not moves_of(source, schedule).misfits()
        ):
            return source
        ranked.append((set(source.plan.G) != set(schedule.start), len(ranked), source))
    return min(ranked)[2]
