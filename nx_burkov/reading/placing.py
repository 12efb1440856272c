"""Reads the marks that place an activity within a settled schedule: `as_late_as_possible` and `milestone_at`.

A value that is plainly not meant for a schedule is passed over.
"""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from nx_burkov.model.model import Model, ShiftEdge
from nx_burkov.reading.columns import AttributeColumns
from nx_burkov.reading.timing import PlanCalendars
from nx_burkov.support.checked_numbers import unquoted


def with_placing(model: Model, columns: AttributeColumns, timing: PlanCalendars) -> Model:
    if columns.has("as_late_as_possible"):
        marks = np.array(list(map(is_true, columns.raw("as_late_as_possible", False))), bool)
        model = replace(model, as_late_as_possible=marks)
    if not columns.has("milestone_at"):
        return model
    edges, misplaced = model.milestone_at.copy(), []
    for row, value in enumerate(columns.raw("milestone_at", None)[: len(model.activities)]):
        if (word := _word(value)) not in ("opening", "closing"):
            continue
        if model.work[row] > 0:
            misplaced.append(f"the milestone_at of {model.name(row)} is not used, since that is no milestone")
        elif (calendar := timing.of_milestone(row)) is not None:
            edges[row] = ShiftEdge(calendar, word == "opening")
    return replace(model, milestone_at=edges, remarks=(*model.remarks, *misplaced[:1]))


def _word(value: Any) -> str:
    return unquoted(value).lower() if isinstance(value, str) else ""


def is_true(value: Any) -> bool:
    """Files leave a truth value as text, or as a number."""
    return bool(value == 1) if isinstance(value, Real | np.bool_) else _word(value) in ("true", "yes", "1")
