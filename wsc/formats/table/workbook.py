"""A worksheet as a grid of what the sheet shows."""

import importlib
import io
import zipfile
from collections.abc import Iterator
from typing import Any

from wsc._support.wording import listing, unknown
from wsc.errors import InputError
from wsc.formats.archives import library_errors
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Source
from wsc.formats.table.grid import HEAD_ROWS, Grid, IsHeader, shown
from wsc.formats.table.sheets import Fault, Sheet, check_cells


def sheet_grid(source: Source, is_header: IsHeader) -> Grid:
    with library_errors("not a readable workbook; it may be damaged, encrypted or cut short"):
        sheets = importlib.import_module(f"wsc.formats.table.sheets.{_kind(source.data)}").sheets(source.data)
        heads = {name: read(HEAD_ROWS) for name, read in sheets.items()}
        name = _choose_sheet(heads, source.options.sheet, is_header)
        sheet = sheets[name](None)
    _spread_merged(sheet)
    grid = Grid.of_rows(_texts(sheet, name, source.options.decimal), lambda r: f"sheet {name}, row {r + 1:,}")
    grid.note, grid.warnings = f"sheet {name}", list(_unseen(heads, name, sheet))
    return grid


def _kind(data: bytes) -> str:
    if not data.startswith(b"PK"):
        return "xls"
    parts = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if "xl/workbook.bin" in parts:
        raise InputError("this is a binary workbook (.xlsb); save it as .xlsx")
    return "ods" if "content.xml" in parts else "xlsx"


def _choose_sheet(heads: dict[str, Sheet], wanted: str | None, is_header: IsHeader) -> str:
    if wanted is not None and wanted not in heads:
        raise InputError(unknown("sheet", wanted, heads))
    texts = {name: [list(map(shown, row)) for row in head.rows] for name, head in heads.items()}
    filled = [name for name, rows in texts.items() if any(map(any, rows))] or list(heads)[:1]
    fitting = [wanted] if wanted else [name for name in filled if any(map(is_header, texts[name]))] or filled
    if len(fitting) > 1:
        kinds = {name: "the hidden sheet" if heads[name].is_hidden else "sheet" for name in fitting}
        choices = [Choice({"sheet": name}, f"the data is on {kind} {name}", True) for name, kind in kinds.items()]
        raise QuestionError(f"the sheets {listing(fitting, 30)} all hold data; choose one with --sheet", choices)
    if not fitting:
        raise InputError("the file has no worksheet")
    return fitting[0]


def _unseen(heads: dict[str, Sheet], name: str, sheet: Sheet) -> Iterator[str]:
    """What someone who looks at the workbook does not see."""
    for other in (other for other, head in heads.items() if head.is_hidden):
        yield f"sheet {other} is hidden, and is {'the one that is read' if other == name else 'not read'}"
    width = max(map(len, sheet.rows), default=0)
    rows = {r: row for r, row in enumerate(sheet.rows) if r in sheet.hidden_rows}
    columns = {c: [row[c] for row in sheet.rows if c < len(row)] for c in sorted(sheet.hidden_columns) if c < width}
    for kind, lines, spell in (("rows", rows, lambda r: r + 1), ("columns", columns, _letters)):
        firsts = {k: next(filter(None, map(shown, line)), "") for k, line in lines.items()}
        if names := [f"{spell(k)} ({first:.30})" for k, first in firsts.items() if first]:
            yield f"sheet {name} has hidden {kind}, which are read like the others: {listing(names)}"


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
