"""A worksheet as a grid."""

import io
import itertools
import warnings
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from wsc._support.extras import import_extra
from wsc._support.numbers import plain
from wsc._support.wording import listing, unknown
from wsc.errors import InputError, WscError
from wsc.formats.archives import expansion_limit, too_large
from wsc.formats.source import Source
from wsc.formats.table.grid import HEAD_ROWS, Grid

_MAX_SHEET_CELLS = 50_000_000


def sheet_grid(source: Source, is_header: Callable[[Sequence[str]], bool]) -> Grid:
    openpyxl = import_extra("openpyxl", "excel")
    try:
        expanded = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(source.data)).infolist())
        if expanded > (limit := expansion_limit(len(source.data))):
            raise too_large(limit)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            formulas, values = (
                openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=computed)
                for computed in (False, True)
            )
            name = _choose_sheet(values, source.options.sheet, is_header)
            source.notes.append(f"sheet {name}")
            return _grid_of(_sheet_rows(formulas[name], values[name]), lambda r: f"sheet {name}, row {r + 1:,}")
    except WscError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"not a readable xlsx workbook; it may be cut short or a zip archive ({error})") from None


def _choose_sheet(book: Any, wanted: str | None, is_header: Callable[[Sequence[str]], bool]) -> str:
    heads = {sheet.title: list(itertools.islice(_sheet_rows(sheet), HEAD_ROWS)) for sheet in book.worksheets}
    if wanted is not None:
        if wanted not in heads:
            raise InputError(unknown("sheet", wanted, heads))
        return wanted
    filled = [name for name, rows in heads.items() if any(map(any, rows))] or list(heads)[:1]
    fitting = [name for name in filled if any(map(is_header, heads[name]))] or filled
    if len(fitting) > 1:
        raise InputError(f"the sheets {listing(fitting)} all hold data; choose one with --sheet")
    return fitting[0]


def _sheet_rows(sheet: Any, computed: Any = None) -> Iterator[list[str]]:
    """A formula counts as its saved value, and as its own text if none was saved."""
    sheet.reset_dimensions()  # some writers state them wrongly
    saved, cells = None, 0
    for r, row in enumerate(sheet.iter_rows(values_only=True)):
        if saved is None and computed is not None and any(str(cell).startswith("=") for cell in row):
            computed.reset_dimensions()
            saved = itertools.islice(computed.iter_rows(values_only=True), r, None)
        if saved is not None:
            row = [cell if value is None else value for cell, value in zip(row, next(saved), strict=False)]
        if (cells := cells + len(row) + 1) > _MAX_SHEET_CELLS:
            raise InputError(f"the sheet has more than the limit of {_MAX_SHEET_CELLS:,} cells")
        yield ["" if cell is None else str(plain(cell) if isinstance(cell, float) else cell) for cell in row]


def _grid_of(rows: Iterable[list[str]], place: Callable[[int], str]) -> Grid:
    raw: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    codes, widths = array("i"), array("i")
    for row in rows:
        widths.append(len(row))
        codes.extend(map(raw.__getitem__, row))
    return Grid(raw, np.asarray(codes), np.asarray(widths), place)
