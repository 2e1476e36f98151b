"""OpenDocument's .ods, read from its XML. The quick readers of this format give neither merged cells nor errors."""

import datetime
import functools
import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from wsc.formats.table.sheets import UNCALCULATED, Fault, Sheet, Sheets, check_cells

_NAMESPACE = "{{urn:oasis:names:tc:opendocument:xmlns:{}:1.0}}"
_TABLE, _OFFICE, _TEXT, _STYLE = map(_NAMESPACE.format, ("table", "office", "text", "style"))
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")


def sheets(data: bytes) -> Sheets:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        content = ElementTree.fromstring(archive.read("content.xml"))
    tables = content.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    hidden = {style.get(f"{_STYLE}name") for style in content.iterfind(f".//*[@{_TABLE}display='false']/..")} - {None}
    return {table.get(f"{_TABLE}name", ""): functools.partial(_read, table, hidden) for table in tables}


def _read(table: Element, hidden_styles: set[Any], most_rows: int | None) -> Sheet:
    """Equal rows and cells stand once, with a count. The blank ones that pad a sheet are never spelt out."""
    sheet = Sheet([], [], set(), set(), table.get(f"{_TABLE}style-name") in hidden_styles)
    r = c = cells = 0
    for row in table.iter(f"{_TABLE}table-row"):
        if most_rows is not None and r >= most_rows:
            break
        values, repeats = _row(row, r, sheet.merges), _count(row, "number-rows-repeated")
        if values:
            check_cells(cells := cells + r - len(sheet.rows) + repeats * (len(values) + 1))
            sheet.rows.extend([[] for _ in range(r - len(sheet.rows))] + [values.copy() for _ in range(repeats)])
            sheet.hidden_rows.update(range(r, r + repeats * _is_hidden(row)))
        r += repeats
    for column in table.iter(f"{_TABLE}table-column"):
        check_cells(end := c + _count(column, "number-columns-repeated"))
        sheet.hidden_columns.update(range(c, end * _is_hidden(column)))
        c = end
    return sheet


def _is_hidden(line: Element) -> bool:
    return line.get(f"{_TABLE}visibility", "visible") != "visible"


def _row(row: Element, r: int, merges: list[tuple[range, range]]) -> list[Any]:
    values: list[Any] = []
    c = 0
    for cell in row:
        repeats = _count(cell, "number-columns-repeated")
        value = _value(cell) if cell.tag == f"{_TABLE}table-cell" else ""  # the other kind is hidden by a merge
        if value != "":
            check_cells(c + repeats)
            values += [""] * (c - len(values)) + [value] * repeats
            height, width = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
            if height * width > 1:
                merges.append((range(r, r + height), range(c, c + width)))
        c += repeats
    return values


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(_TABLE + name, 1)))


def _value(cell: Element) -> Any:
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(_CALC_TYPE) == "error" or (cell.get(f"{_TABLE}formula") and _ERROR.fullmatch(text)):
        return Fault(f"holds the error {text}")
    if cell.get(f"{_TABLE}formula") and not len(cell) and not cell.get(f"{_OFFICE}value-type"):
        return UNCALCULATED
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "percentage" | "currency":
            return text if re.fullmatch(r"0\d+", text) else float(cell.attrib[f"{_OFFICE}value"])
        case "date":
            return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value", "").lower() == "true"
    return text or cell.get(f"{_OFFICE}string-value", "")


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab"):
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    if element.tag == f"{_TEXT}line-break":
        return "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
