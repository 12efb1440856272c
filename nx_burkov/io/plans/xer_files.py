"""Primavera's XER: tables of cells between tabs. It is read, and changed cell by cell."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import networkx as nx

from nx_burkov.io.files import decode, editable
from nx_burkov.io.plans.primavera_tables import KEYS, Edits, Row, Tables
from nx_burkov.model.dates import DAY
from nx_burkov.model.work_week import Hours, WorkWeek

_DAY_ZERO = date(1899, 12, 30)
_STRAY_BYTES = re.compile(rb"\xef\xbb\xbf|\0")  # P6 leaves them in empty notes, whatever the file's encoding
_DAY = re.compile(r"\(0\|\|(?:([1-7])\(\)|\d+\(d\|(\d+)\))", re.IGNORECASE)
_SPAN = re.compile(r"\(([sf])\|([^|()]*)\|[sf]\|([^|()]*)\)", re.IGNORECASE)
_CLOCK = re.compile(r"(\d\d?):(\d\d)\s*([AP]M)?", re.IGNORECASE)


def xer_tables(content: bytes, encoding: str | None) -> Tables:
    content, wide = editable(content, encoding)
    lines = content.splitlines()
    if not any(line.startswith(b"%T\t") for line in lines):
        raise nx.NetworkXError("it has no line that begins with %T and a tab, so it is no XER file")
    # Only these are decoded: the signs of currencies would mislead the guess of a code page.
    wanted = [(number, table) for number, table in _lines_of_tables(lines) if table in KEYS]
    kept = _STRAY_BYTES.sub(b"", b"\n".join(lines[number] for number, _ in wanted))
    tables, names = Tables(), dict[str, list[str]]()
    text = decode(kept, "utf-8" if wide else encoding, from_windows=True)
    for (number, table), line in zip(wanted, text.split("\n"), strict=False):
        mark, *cells = line.split("\t")
        if mark == "%F":
            names[table] = [name.strip().lower() for name in cells]
        elif table not in names:
            raise nx.NetworkXError(f"line {number + 1}: the table {table} has a row before its line of fields, %F")
        else:
            tables.rows.setdefault(table, []).append(Row(table, dict(zip(names[table], cells, strict=False)), number))
    tables.calendars = {row.key: _calendar(row) for row in tables["CALENDAR"]}
    if not any(line.startswith(b"%E") for line in reversed(lines)):
        tables.remarks.append("it lacks its last line, %E, so it may have been cut short")
    return tables


def _lines_of_tables(lines: list[bytes]) -> Iterator[tuple[int, str]]:
    """The lines of fields and of rows, each with the name of its table."""
    table = ""
    for number, line in enumerate(lines):
        if line.startswith(b"%T\t"):
            table = line[3:].strip().decode("latin-1").upper()
        elif line.startswith((b"%F\t", b"%R\t")):
            yield number, table


def _calendar(row: Row) -> WorkWeek:
    """Its `clndr_data` is a nest of brackets, in which each weekday and each date is followed by its hours."""
    week, dated = dict[int, Hours](), dict[date, Hours]()
    parts = _DAY.split(row.text("clndr_data"))
    try:
        for weekday, serial, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            if weekday:
                week[(int(weekday) - 2) % 7] = _hours(rest)  # the file counts from Sunday as 1
            else:
                dated[_DAY_ZERO + timedelta(int(serial))] = _hours(rest)
    except (ValueError, OverflowError):
        row.refuse("clndr_data", "has a faulty hour or date")
    return WorkWeek(tuple(week.get(day, ()) for day in range(7)), dated)


def _hours(text: str) -> Hours:
    spans = ((one, other) if first in "sS" else (other, one) for first, one, other in _SPAN.findall(text))
    times = [tuple(map(_seconds, span)) for span in spans if all(span)]
    return tuple((opens, closes + DAY * (closes <= opens)) for opens, closes in times)


def _seconds(clock: str) -> int:
    if not (match := _CLOCK.fullmatch(clock.strip())):
        raise ValueError(clock)
    hour = int(match[1]) % 12 + 12 * (match[3].upper() == "PM") if match[3] else int(match[1])
    return (hour * 3600 + int(match[2]) * 60) % DAY


def edited_xer(content: bytes, encoding: str | None, edits: Edits) -> bytes:
    """Every other byte stays. A field that a table lacks is added after its last."""
    content, wide = editable(content, encoding)
    lines = content.splitlines(keepends=True)
    changes, needed = {row.place: cells for row, cells in edits.items()}, defaultdict[str, dict[str, None]](dict)
    for row, cells in edits.items():
        needed[row.table] |= dict.fromkeys(cells)
    names, added = list[str](), list[str]()
    for number, table in _lines_of_tables(lines):
        body = lines[number].rstrip(b"\r\n")
        if body.startswith(b"%F"):
            names = [name.strip().lower() for name in body.decode("latin-1").split("\t")]
            added = [name for name in needed[table] if name not in names]
            names += added
            new = [body, *map(str.encode, added)]
        elif added or number in changes:
            new = body.split(b"\t")
            new += [b""] * (len(names) - len(new))
            for name, value in changes.get(number, {}).items():
                text = value.isoformat(" ", "minutes") if isinstance(value, datetime) else value
                new[names.index(name)] = text.encode()
        else:
            continue
        lines[number] = b"\t".join(new) + lines[number][len(body) :]
    return b"".join(lines).decode().encode(wide) if wide else b"".join(lines)
