"""A worksheet as a grid of what the sheet shows."""

import importlib
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from wsc._support.wording import listing, unknown
from wsc.errors import InputError, WscError
from wsc.formats.archives import expansion_limit, too_large
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Source
from wsc.formats.table.cell_text import shown
from wsc.formats.table.grid import HEAD_ROWS, Grid, IsHeader
from wsc.formats.table.sheets import Fault, Sheet, Sheets, check_cells


def sheet_grid(source: Source, is_header: IsHeader) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheets = importlib.import_module(f"wsc.formats.table.sheets.{_kind(source.data)}").sheets(source.data)
            name = _choose_sheet(sheets, source.options.sheet, is_header)
            sheet = sheets[name](None)
    except WscError:
        raise
    except Exception as error:  # the libraries pass on whatever their zip and XML readers raise
        raise InputError(f"not a readable workbook; it may be damaged, encrypted or cut short ({error})") from None
    _spread_merged(sheet)
    grid = Grid.of_rows(_texts(sheet, name, source.options.decimal), lambda r: f"sheet {name}, row {r + 1:,}")
    grid.note = f"sheet {name}"
    return grid


def _kind(data: bytes) -> str:
    if not data.startswith(b"PK"):
        return "xls"
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limit = expansion_limit(len(data))
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise too_large(limit)
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("this is a binary workbook (.xlsb); save it as .xlsx")
        return "ods" if "content.xml" in archive.namelist() else "xlsx"


def _choose_sheet(sheets: Sheets, wanted: str | None, is_header: IsHeader) -> str:
    if not sheets:
        raise InputError("the file has no worksheet")
    if wanted is not None:
        if wanted not in sheets:
            raise InputError(unknown("sheet", wanted, sheets))
        return wanted
    heads = {name: [list(map(shown, row)) for row in read(HEAD_ROWS).rows] for name, read in sheets.items()}
    filled = [name for name, rows in heads.items() if any(map(any, rows))] or list(heads)[:1]
    fitting = [name for name in filled if any(map(is_header, heads[name]))] or filled
    if len(fitting) > 1:
        choices = [Choice({"sheet": name}, f"the data is on sheet {name}", needs_consent=True) for name in fitting]
        raise QuestionError(f"the sheets {listing(fitting)} all hold data; choose one with --sheet", choices)
    return fitting[0]


def _spread_merged(sheet: Sheet) -> None:
    """A merged cell's value holds for its range. One that has its row to itself is a title, and stays one cell."""
    cells = 0
    for rows, columns in sheet.merges:
        first = sheet.rows[rows.start] if rows.start < len(sheet.rows) else []
        value = first[columns.start] if columns.start < len(first) else None
        if value in (None, "") or (len(columns) > 1 and sum(cell not in (None, "") for cell in first) == 1):
            continue
        cells += len(rows) * columns.stop
        check_cells(cells)
        for row in sheet.rows[rows.start : rows.stop]:
            row += [None] * (columns.stop - len(row))
            row[columns.start : columns.stop] = [value] * len(columns)


def _texts(sheet: Sheet, name: str, decimal: str | None) -> Iterator[list[str]]:
    def text_of(value: Any, r: int, c: int) -> str:
        if isinstance(value, Fault):
            raise InputError(f"sheet {name}: cell {_letters(c)}{r + 1} {value.cause}")
        return shown(value, decimal)

    for r, row in enumerate(sheet.rows):
        yield [text_of(value, r, c) for c, value in enumerate(row)]


def _letters(column: int) -> str:
    """A column's name in a spreadsheet: A for 0, AA for 26."""
    rest, last = divmod(column, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)
