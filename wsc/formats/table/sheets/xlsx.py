"""Excel's .xlsx and .xlsm, through openpyxl. What it does not tell of a sheet that is only read comes from the XML."""

import functools
import io
import re
import zipfile
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from wsc.formats.table.sheets import UNCALCULATED, Fault, Sheet, Sheets, check_cells, padded

_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_HIDDEN = re.compile(rb"<(?:\w+:)?(row|col)\s[^>]*hidden=[\"'](?:1|true)[^>]*>")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_COMPUTES = re.compile(r"[A-Za-z]")  # a reference or a function; a name such as =1+1 has neither
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")


def sheets(data: bytes) -> Sheets:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        if _STRICT.search(xml):  # a strict workbook differs in its namespaces, which openpyxl does not know
            with zipfile.ZipFile(file := io.BytesIO(), "w") as usual:
                for name in archive.namelist():
                    usual.writestr(
                        name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
                    )
            data = file.getvalue()
    # A program that cannot calculate asks for that to be done on opening, and saves nothing or 0 for each formula.
    stand_ins = (None, 0) if re.search(rb"fullCalcOnLoad=[\"'](1|true)", xml) else (None,)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {sheet.title: functools.partial(_read, data, sheet, stand_ins) for sheet in book.worksheets}


def _read(data: bytes, sheet: Any, stand_ins: tuple[Any, ...], most_rows: int | None) -> Sheet:
    sheet.reset_dimensions()  # some writers state them wrongly
    found, cells = Sheet([], [], set(), set(), sheet.sheet_state != "visible"), 0
    for row in sheet.iter_rows(max_row=most_rows):
        check_cells(cells := cells + len(row) + 1)
        found.rows.append([_value(cell) for cell in row])
    if most_rows is not None:
        return found
    with sheet._get_source() as file:
        xml = file.read()
    if _FORMULA.search(xml):
        _mark_uncalculated(data, sheet.title, found.rows, stand_ins)
    for left, top, right, bottom in (range_boundaries(reference.decode()) for reference in _MERGE.findall(xml)):
        found.merges.append((range(top - 1, bottom), range(left - 1, right)))
    for tag in _HIDDEN.finditer(xml):
        ends = [int(end) for end in re.findall(rb"\s(?:r|min|max)=[\"'](\d{1,7})[\"']", tag[0])] or [0]
        (found.hidden_rows if tag[1] == b"row" else found.hidden_columns).update(range(min(ends) - 1, max(ends)))
    return found


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Fault(f"holds the error {cell.value}")
    if isinstance(cell.value, str):
        return re.sub("\r\n?", "\n", unescape(cell.value)).encode(errors="replace").decode()  # _x000D_ is a line end
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # the first is a formula that gives ""
    return padded(cell.value, cell.number_format)


def _mark_uncalculated(data: bytes, title: str, rows: list[list[Any]], stand_ins: tuple[Any, ...]) -> None:
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
    sheet.reset_dimensions()
    for row, cells in zip(rows, sheet.iter_rows(), strict=False):
        for c, cell in enumerate(cells):
            if cell.data_type == "f" and row[c] in stand_ins:
                is_text = row[c] is None and isinstance(cell.value, str) and not _COMPUTES.search(cell.value)
                row[c] = cell.value if is_text else UNCALCULATED
