"""Which fields differ between a planning tool's file and its updated copy. It shares no code with the library."""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

_DATES_AND_DELAYS = """
early_start_date early_end_date restart_date reend_date target_start_date target_end_date scd_end_date cstr_type
cstr_date cstr_type2 cstr_date2 suspend_date resume_date Start Finish EarlyStart EarlyFinish ManualStart ManualFinish
FinishDate Stop Resume ConstraintType ConstraintDate LevelingDelay LevelingDelayFormat StartDate PlannedStartDate
PlannedFinishDate RemainingEarlyStartDate RemainingEarlyFinishDate RemainingStartDate RemainingFinishDate
PrimaryConstraintType PrimaryConstraintDate SecondaryConstraintType SecondaryConstraintDate SuspendDate ResumeDate
ScheduledFinishDate EarlyStartDate EarlyFinishDate start thirdDate thirdDate-constraint
"""
DATES_AND_DELAYS = set(_DATES_AND_DELAYS.split())


def xer_cells(content):
    names = []
    for number, line in enumerate(content.splitlines()):
        cells = line.split(b"\t")
        if cells[0] == b"%F":
            names = [own.decode() for own in cells]
        elif cells[0] == b"%R":
            yield from (((number, name), own) for name, own in zip(names, cells, strict=False) if own)
        else:
            yield (number, "line"), line


def xml_values(element, place=()):
    tag = element.tag.rpartition("}")[2]
    if (text := (element.text or "").strip()) != "PT0H0M0S":  # which a missing length means too
        yield (*place, "Baseline" if "Baseline" in str(place) else tag), text
    is_summary = element.find("task") is not None  # whose duration follows from its dates
    for name, value in element.attrib.items():
        if not name.endswith("nil") and not (is_summary and name == "duration"):
            yield (*place, name), value
    seen = Counter()
    for child in element:
        seen[child.tag] += 1
        yield from xml_values(child, (*place, child.tag, seen[child.tag]))


def changed_fields(old, new):
    """How many values have changed, for each name of a field."""
    before, after = (
        dict(xer_cells(own) if own.startswith(b"ERMHDR") else xml_values(ElementTree.fromstring(own)))
        for own in (old, new)
    )
    return Counter(key[-1] for key in before.keys() | after.keys() if before.get(key) != after.get(key))


def rescheduled_by_mpxj(projects):
    """For {path: a Primavera project's key, or None}: {path: {id: start}}, or MPXJ's complaint."""
    words = [word for path, key in projects.items() for word in (str(path), key or "-")]
    output = subprocess.check_output([sys.executable, Path(__file__).with_name("mpxj_scheduler.py"), *words], text=True)
    return dict(zip(projects, json.loads(output.splitlines()[-1]).values(), strict=True))
