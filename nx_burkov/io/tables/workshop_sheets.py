"""A workbook's sheets of setups, of people with their skills, and of stocks. Their cells stay as they are for now."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from nx_burkov.io.tables.cells import as_text, is_figure
from nx_burkov.io.tables.sheets import Row, Sheet
from nx_burkov.io.tables.vocabulary import is_nothing, is_word, meanings, plain, words

_MOST_TITLE_ROWS = 5


@dataclass
class Matrix:
    sheet: str
    names: list[str]
    """That may be its resource's: what else the sheet is called, and the cell in its corner."""
    entries: list[tuple[int, str, str, Any]]
    """The row's number, the two families and the cell."""


@dataclass
class WorkshopSheets:
    setups: list[Matrix] = field(default_factory=list)
    skills: dict[str, list[str]] = field(default_factory=dict)
    stocks: list[tuple[str, str, Any, Any]] = field(default_factory=list)
    """The place, the name, the amount, and the time or an empty cell."""
    kinds: dict[str, str] = field(default_factory=dict)
    """By the name of each of these sheets."""

    @staticmethod
    def among(sheets: list[Sheet]) -> WorkshopSheets:
        found = WorkshopSheets()
        for sheet in sheets if len(sheets) > 1 else ():
            for kind, add in (
                ("setups", found._add_setups),
                ("skills", found._add_people),
                ("stocks", found._add_stocks),
            ):
                headed = (
                    (sheet.rows[top][1], sheet.rows[top + 1 :]) for top in range(min(len(sheet.rows), _MOST_TITLE_ROWS))
                )
                if any(add(sheet.name, list(map(as_text, header)), rows) for header, rows in headed):
                    found.kinds[sheet.name] = kind
                    break
        return found

    def _add_setups(self, sheet: str, header: list[str], rows: list[Row]) -> bool:
        """The families before are down the side, and the next ones along the top."""
        side, top = [as_text(cells[0]) for _, cells in rows], [own for own in header[1:] if own]
        families = [own for own in side if own in top or not (is_nothing(own) or is_word(own, "first_state"))]
        is_square = len(top) > 1 and 2 * len(set(families) & set(top)) > max(len(families), len(top))
        if not (is_square and any(_is_called(own, "setups") for own in (sheet, header[0]))):
            return False
        entries = [
            (number, before if before in families else "", after, cell)
            for (number, cells), before in zip(rows, side, strict=True)
            for after, cell in zip(header[1:], cells[1:], strict=False)
            if after and not is_nothing(cell)
        ]
        names = (
            " ".join(word for word in own.split() if not is_word(word, "setups")).strip(" :-()")
            for own in (sheet, header[0])
        )
        self.setups.append(Matrix(sheet, [own for own in names if own], entries))
        return True

    def _add_people(self, sheet: str, header: list[str], rows: list[Row]) -> bool:
        """A column lists each one's skills; or a sheet that is called so has a column of marks for each."""
        listed = [index for index, title in enumerate(header) if is_word(title, "skills")]
        roles = [own.role for own in meanings(header)]
        if len(header) < 2 or not rows or {"duration", "predecessors", "maybe_duration"} & set(roles):
            return False
        if not listed and not (
            _is_called(sheet, "skills") and all(_is_mark(own) for _, cells in rows for own in cells[1:])
        ):
            return False
        name = next((index for index, own in enumerate(roles) if own in ("name", "resources", "maybe_resources")), 0)
        for cells in ([*cells, *[""] * len(header)] for _, cells in rows):
            marks = [title for title, own in zip(header[1:], cells[1:], strict=False) if is_word(own, "yes")]
            texts = [as_text(cells[index]).replace(";", ",").replace("\n", ",") for index in listed]
            skills = [own.strip() for text in texts for own in text.split(",") if not is_nothing(own.strip())]
            if person := as_text(cells[name]):
                self.skills.setdefault(person, []).extend(skills if listed else marks)
        return True

    def _add_stocks(self, sheet: str, header: list[str], rows: list[Row]) -> bool:
        """A name, an amount, and perhaps when that is delivered."""
        amount, time = (
            next((k for k, own in enumerate(header) if k and is_word(own, kind)), None)
            for kind in ("amount", "delivery")
        )
        if amount is None or not _is_called(sheet, "stocks"):
            return False
        for number, cells in ((number, [*cells, *[""] * len(header)]) for number, cells in rows):
            self.stocks.append(
                (f"sheet {sheet!r}, row {number}", as_text(cells[0]), cells[amount], cells[time] if time else "")
            )
        return True


def _is_called(name: str, kind: str) -> bool:
    return not words(kind).isdisjoint(plain(name).split())


def _is_mark(cell: Any) -> bool:
    return is_nothing(cell) or is_word(cell, "yes") or is_word(cell, "no") or (is_figure(cell) and as_text(cell) == "0")
