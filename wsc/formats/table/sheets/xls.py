"""Excel's old .xls, through xlrd."""

import functools
import io
from typing import Any

import xlrd

from wsc.formats.table.sheets import Fault, Merge, Sheet, Sheets


def sheets(data: bytes) -> Sheets:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return {sheet.name: functools.partial(_read, sheet) for sheet in book.sheets()}


def _read(sheet: Any, most_rows: int | None) -> Sheet:
    rows = [[_value(cell, sheet.book) for cell in sheet.row(r)] for r in range(sheet.nrows)[:most_rows]]
    return Sheet(rows, [Merge(range(top, end), range(left, right)) for top, end, left, right in sheet.merged_cells])


def _value(cell: Any, book: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Fault(f"holds the error {xlrd.error_text_from_code.get(cell.value, cell.value)}")
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
