"""Excel's old .xls, through xlrd."""

import functools
import io
from typing import Any

import xlrd

from wsc.formats.table.sheets import Fault, Sheet, Sheets, padded


def sheets(data: bytes) -> Sheets:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    return {sheet.name: functools.partial(_read, sheet) for sheet in book.sheets()}


def _read(sheet: Any, most_rows: int | None) -> Sheet:
    rows = [[_value(cell, sheet.book) for cell in sheet.row(r)] for r in range(sheet.nrows)[:most_rows]]
    merges = [(range(top, end), range(left, right)) for top, end, left, right in sheet.merged_cells]
    hidden = [{k for k, line in lines.items() if line.hidden} for lines in (sheet.rowinfo_map, sheet.colinfo_map)]
    return Sheet(rows, merges, hidden[0], hidden[1], bool(sheet.visibility))


def _value(cell: Any, book: Any) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Fault(f"holds the error {xlrd.error_text_from_code.get(cell.value, cell.value)}")
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return moment.time() if cell.value < 1 else moment
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return (
        bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN
        else padded(cell.value, (style and style.format_str) or "")
    )
