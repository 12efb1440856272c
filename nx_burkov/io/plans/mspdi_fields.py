"""The values of MS Project XML (MSPDI), read and written. Reading raises ValueError."""

from __future__ import annotations

import math
import re
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from nx_burkov.schedule.display import printable

NAMESPACE = "http://schemas.microsoft.com/project"
LINK_CODES = ("FF", "FS", "SF", "SS")
CONSTRAINTS = ("ASAP", "ALAP", "MSO", "MFO", "SNET", "SNLT", "FNET", "FNLT")
"""As soon or as late as possible, must start or finish on, start or finish no earlier or no later than."""
FIXED_DURATION = 1  # as the type of a task
REMAINING_WORK = 1  # as the type of work by period
TENTHS_OF_MINUTES = 600  # in an hour; lags are given in them
HOURS, DAYS = 5, 7
"""How the tool shows a length. Every even format up to 20 is elapsed time, and 32 more marks an estimate."""
NO_RESOURCE = "-65535"
CENTS = 100  # a cost is given in hundredths, but a rate is not
ID_FIELD = "188743731"  # the tasks' Text1

_LENGTH = re.compile(r"(-?)P(?:0Y0M)?(?:([\d.]+)D)?(?:T(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?)?")


def text(element: Element, name: str) -> str:
    return (element.findtext(name) or "").strip()


def flag(element: Element, name: str, default: bool = False) -> bool:
    return value.lower() in ("1", "true") if (value := text(element, name)) else default


def number(element: Element, name: str, default: float) -> float:
    if not (value := text(element, name)):
        return default
    if not re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?", value) or math.isinf(
        found := float(value.replace(",", "."))
    ):
        raise ValueError(f"its {name} is {value[:50]!r}, which is not a number")
    return found


def amount(element: Element, name: str, default: float = 0.0) -> float:
    """For a field on which no date depends, so that a fault in it must not refuse the file."""
    try:
        return max(number(element, name, default), 0.0)
    except ValueError:
        return default


def moment(element: Element, name: str) -> datetime | None:
    if (value := text(element, name)) in ("", "NA"):
        return None
    try:
        # MS Project itself has written minutes of "-0".
        return datetime.fromisoformat(value.replace(":-0:", ":00:")).replace(tzinfo=None)
    except ValueError:
        raise ValueError(f"its {name} is {value[:50]!r}, which is not a date") from None


def hours(element: Element, name: str) -> float | None:
    if not (value := text(element, name)):
        return None
    if not (match := _LENGTH.fullmatch(value)) or match[1]:
        raise ValueError(f"its {name} is {value[:50]!r}, which is not a length of time such as PT8H0M0S")
    days, whole, minutes, seconds = (float(own or 0) for own in match.groups()[1:])
    return 24 * days + whole + (minutes + seconds / 60) / 60


def is_elapsed(shown_as: float) -> bool:
    return shown_as % 32 in (4, 6, 8, 10, 12, 20)


def is_percent(shown_as: float) -> bool:
    return shown_as % 32 in (19, 20)


def add(parent: Element, tag: str | None, **fields: Any) -> Element:
    """A new element with these fields, in this order; without a tag they go into the parent. None is left out."""
    element = parent if tag is None else SubElement(parent, tag)
    for name, value in fields.items():
        if value is not None:
            SubElement(element, name).text = _as_text(value)
    return element


def _as_text(value: Any) -> str:
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).replace(tzinfo=None).isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"PT{minutes // 60}H{minutes % 60}M{seconds}S"
    return printable(value) if isinstance(value, str) else f"{value:.12g}"
