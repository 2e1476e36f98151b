"""Excel's .xlsx and .xlsm, through openpyxl."""

import functools
import io
import re
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from wsc.formats.table.sheets import Fault, Merge, Sheet, Sheets, check_cells

_MERGE = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)[\"']")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_COMPUTES = re.compile(r"[A-Za-z]")  # a reference or a function; a name such as =1+1 has neither


def sheets(data: bytes) -> Sheets:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {sheet.title: functools.partial(_read, data, sheet) for sheet in book.worksheets}


def _read(data: bytes, sheet: Any, most_rows: int | None) -> Sheet:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows, unsaved, cells = [], set(), 0
    for r, row in enumerate(sheet.iter_rows(max_row=most_rows)):
        cells += len(row) + 1
        check_cells(cells)
        rows.append([_value(cell) for cell in row])
        if None in rows[-1]:
            unsaved.add(r)
    if most_rows is not None:
        return Sheet(rows, [])
    with sheet._get_source() as file:  # a sheet that is only read does not tell its merged cells
        xml = file.read()
    if unsaved and _FORMULA.search(xml):
        _add_unsaved_formulas(data, sheet.title, rows, unsaved)
    bounds = (range_boundaries(reference.decode()) for reference in _MERGE.findall(xml))
    return Sheet(rows, [Merge(range(top - 1, bottom), range(left - 1, right)) for left, top, right, bottom in bounds])


def _value(cell: Any) -> Any:
    if cell.data_type == "e":
        return Fault(f"holds the error {cell.value}")
    if cell.value is None:
        return "" if cell.data_type == "str" else None  # the first is a formula that gives ""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))  # an id that is shown as 007
    return cell.value


def _add_unsaved_formulas(data: bytes, title: str, rows: list[list[Any]], unsaved: set[int]) -> None:
    """Programs write formulas without computing them."""
    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
    sheet.reset_dimensions()
    for r, formulas in enumerate(sheet.iter_rows(values_only=True)):
        for c, formula in enumerate(formulas if r in unsaved else ()):
            if formula is not None and rows[r][c] is None:
                is_text = isinstance(formula, str) and not _COMPUTES.search(formula)
                cause = "holds a formula with no saved value; open the workbook in a spreadsheet and save it"
                rows[r][c] = formula if is_text else Fault(cause)
