"""The frame of a matrix: where its header is, and which column names its rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wsc.arrays import Array
from wsc.builders.vocabulary import COST, CUSTOMER, NAME, normal
from wsc.formats.questions import UnfitError, question
from wsc.formats.source import Part, Source
from wsc.formats.table.grid import HEAD_ROWS, Grid
from wsc.formats.table.numbers import values_of
from wsc.formats.table.reader import table_under

NAMING = re.compile(r"(element|set)s?( (name|id|label))?|(.* )?(name|id|label)|index|unnamed 0")
UNITS = re.compile(r"units?( of .*)?|uom")
_CORNER = re.compile(r"|(element|set)s?( \D.*)?|.* (element|set)s?|name|id|index|unnamed 0")


class Layout(NamedTuple):
    headings: list[str]  # of every column; its number, where there is no header
    rows: Array  # those below the header
    name_column: int | None
    title: str = ""


def top_row(source: Source, grid: Grid) -> int:
    """A title fills one or two cells; the table starts at the first row that is about as wide as any."""
    if source.frame is not None:
        return 0
    widths = grid.widths[:HEAD_ROWS]
    top = int(np.argmax(widths >= min(3, widths.max())))
    if top and widths[top - 1] == widths.max() - 1 > 1:
        top -= 1  # a header without its corner
    above = [cell for r in range(top) for cell in grid.row(r)]
    return top if np.isnan(values_of(above)).any() else 0  # short rows of numbers are data


def layout_of(source: Source, grid: Grid) -> Layout:
    if grid.widths[:HEAD_ROWS].max() < 2:
        raise UnfitError(f"{grid.place(0)}: this is no table, for no row has two cells")
    top = top_row(source, grid)
    title = " ".join(cell for r in range(top) for cell in grid.row(r))
    first = grid.row(top)
    source.left_out += [Part("the title", f"{title:.60}")] if title else []
    if not _is_header(source, first, grid.place(top)):
        rows = np.arange(top, len(grid))
        is_named = _first_column_names(source, None, grid.texts_in(0, rows))
        numbers = [str(c + 1) for c in range(grid.widths[rows].max() - is_named)]
        return Layout(["", *numbers], rows, 0, title) if is_named else Layout(numbers, rows, None, title)
    rows = table_under(source, grid, top).keyed_by([0], None, "row").rows
    if not len(rows):
        raise grid.fault(top, "the file has no data: no rows follow the header")
    if (grid.written_widths[rows] == grid.written_widths[top] + 1).all() and first[0]:
        first = ["", *first]  # R leaves out the corner
    if source.is_text and len(short := rows[grid.written_widths[rows] < len(first)]):
        cause = f"{grid.written_widths[short[0]]} cells under {len(first)} headings; the file may be cut short"
        raise UnfitError(f"{grid.place(short[0])}: {cause}")
    return Layout(first, rows, _name_column(source, grid, first, rows), title)


def counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _are_distinct(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and all(cells)


def _is_header(source: Source, row: list[str], place: str) -> bool:
    if source.frame is not None or source.options.header is not None:
        return source.options.header is not False
    corner, cells = normal(row[0]), row[1:]
    is_value = ~np.isnan(values_of(row))
    if COST.fullmatch(corner) and is_value[1:].all():
        return False
    if not is_value[1:].all() or (_are_distinct(cells) and _CORNER.fullmatch(corner)):
        return True
    cells = row if is_value[0] else cells
    if not _are_distinct(cells):
        return False
    if counts_up(cells) and cells[-1] != "1":
        return True
    if is_value[0] and set(cells) <= {"0", "1"} and cells != ["0", "1"]:
        return False
    raise question(f"{place} can be names or data", "header", {True: f"{place} holds names", False: "it is data"})


def _name_column(source: Source, grid: Grid, headings: list[str], rows: Array) -> int | None:
    """The first column, unless that is data or a bare count of the rows, and another column has names."""
    if source.options.row_names is not None:
        return 0 if source.options.row_names else None
    first = grid.texts_in(0, rows)
    is_count = grid.has_plain_index if source.frame is not None else not headings[0] and counts_up(first)
    has_words = bool(np.isnan(values_of(first)).any())
    is_headed = bool(_CORNER.fullmatch(normal(headings[0])) or NAMING.fullmatch(normal(headings[0])))
    if not is_count and (has_words or (is_headed and all(first)) or (counts_up(first) and len(first) > 2)):
        return 0
    for c, heading in enumerate(map(normal, headings)):
        if c and heading and not UNITS.fullmatch(heading) and _holds_names(grid, c, heading, rows):
            return c
    if is_count and source.frame is not None and not any(UNITS.fullmatch(normal(name)) for name in headings):
        return int(np.isnan(values_of(grid.texts_in(1, rows))).any())  # as in the file that has no index
    return 0 if is_count or _first_column_names(source, headings, first) else None


def _holds_names(grid: Grid, column: int, heading: str, rows: Array) -> bool:
    is_headed = NAMING.fullmatch(heading) or (CUSTOMER.fullmatch(heading) and heading != "demand")
    if not is_headed and not np.isnan(values_of(grid.texts_in(column, rows[:HEAD_ROWS]))).any():
        return False
    return _are_distinct(grid.texts_in(column, rows))


def _first_column_names(source: Source, headings: list[str] | None, texts: list[str]) -> bool:
    if source.options.row_names is not None:
        return source.options.row_names
    values = values_of(texts)
    if headings and (_CORNER.fullmatch(normal(headings[0])) or (headings[0][0].isalpha() and counts_up(headings[1:]))):
        return True
    if np.isnan(values).any() or (_are_distinct(texts) and {"x", "y"} <= {text.casefold() for text in texts}):
        return True
    if set(values) <= {0, 1} or not _are_distinct(texts) or (headings and counts_up(headings)):
        return False
    if (counts_up(texts) and len(texts) > 2) or (headings and NAME.fullmatch(normal(headings[0]))):
        return True
    if (values > np.floor(values)).any():
        return False  # names have no decimals
    meanings = {True: "the first column names the rows", False: "the first column is data"}
    raise question("the first column can be names or data", "row_names", meanings)
