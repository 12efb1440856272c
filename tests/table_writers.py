"""Writes the same rows in each format of table. A cell is text, a number, a date, or one of the classes here."""

import csv
import zipfile
from datetime import date
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr


class Text(NamedTuple):
    text: str
    bold: bool = False
    indent: int = 0


class Formatted(NamedTuple):
    value: float | date
    code: str
    shown: str


class Error(NamedTuple):
    text: str = "#REF!"


class Formula(NamedTuple):
    """One that was never calculated."""

    text: str = "1+1"


def write_csv(path, rows, levels=None):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def write_xlsx(path, rows, levels=None, **sheets):
    """`levels` says how deep rows are grouped, by their number from 1."""
    import openpyxl
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, own in ({"Plan": rows} | sheets).items():
        sheet = book.create_sheet(name)
        for number, cells in enumerate(own, 1):
            for column, value in enumerate(cells, 1):
                cell = sheet.cell(
                    number, column, value[0] if isinstance(value, tuple) else value if value != "" else None
                )
                if isinstance(value, Text):
                    cell.font, cell.alignment = Font(bold=value.bold), Alignment(indent=value.indent)
                elif isinstance(value, Formatted):
                    cell.number_format = value.code
                elif isinstance(value, Formula):
                    cell.value = f"={value.text}"
    for number, level in (levels or {}).items():
        book["Plan"].row_dimensions[number].outlineLevel = level
    book.save(path)


def write_strict_xlsx(path, rows, levels=None):
    write_xlsx(path, rows, levels)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            for kind in (b"spreadsheetml", b"officeDocument"):
                usual = b"http://schemas.openxmlformats.org/%s/2006/" % kind
                part = part.replace(usual, b"http://purl.oclc.org/ooxml/%s/" % kind)
            archive.writestr(name, part)


def write_xls(path, rows, levels=None):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Plan")
    for row, cells in enumerate(rows):
        sheet.row(row).level = (levels or {}).get(row + 1, 0)
        for column, value in enumerate(cells):
            if isinstance(value, Text):
                style = xlwt.easyxf(f"font: bold {value.bold}; align: indent {value.indent}")
                sheet.write(row, column, value.text, style)
            elif isinstance(value, Formatted | date):
                value, code, *_ = value if isinstance(value, Formatted) else (value, "yyyy-mm-dd")
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
            elif isinstance(value, Error):
                sheet.row(row).set_cell_error(column, value.text)
            else:
                sheet.write(row, column, xlwt.Formula(value.text) if isinstance(value, Formula) else value)
    book.save(path)


_NAMESPACES = {"office": "office", "table": "table", "text": "text", "style": "style", "fo": "xsl-fo-compatible"}


def _ods_cell(value):
    if value == "":
        return "<table:table-cell/>"
    if isinstance(value, Formula):
        return f"<table:table-cell table:formula={quoteattr('of:=' + value.text)}/>"
    shown, attributes = value, 'office:value-type="string"'
    if isinstance(value, Error):
        shown, attributes = value.text, attributes + ' table:formula="of:=[.#REF!]" office:string-value=""'
    elif isinstance(value, Text):
        shown, attributes = value.text, attributes + f' table:style-name="{value.bold}{value.indent}"'
    elif not isinstance(value, str):
        value, _, shown = value if isinstance(value, Formatted) else (value, "", value)
        kind, name = ("date", "date-value") if isinstance(value, date) else ("float", "value")
        attributes = f'office:value-type="{kind}" office:{name}="{value}"'
    return f"<table:table-cell {attributes}><text:p>{escape(str(shown))}</text:p></table:table-cell>"


def write_ods(path, rows, levels=None):
    styles = "".join(
        f'<style:style style:name="{bold}{indent}" style:family="table-cell">'
        f'<style:paragraph-properties fo:margin-left="{0.353 * indent}cm"/>'
        f'<style:text-properties fo:font-weight="{"bold" if bold else "normal"}"/></style:style>'
        for bold in (False, True)
        for indent in range(3)
    )
    body, depth = [], 0
    for number, cells in enumerate([*rows, []], 1):
        before, depth = depth, (levels or {}).get(number, 0)
        body += ["<table:table-row-group>"] * (depth - before) + ["</table:table-row-group>"] * (before - depth)
        body.append(f"<table:table-row>{''.join(map(_ods_cell, cells))}</table:table-row>")
    spaces = " ".join(
        f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{own}:1.0"' for key, own in _NAMESPACES.items()
    )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>"
            f'<office:body><office:spreadsheet><table:table table:name="Plan">{"".join(body)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
