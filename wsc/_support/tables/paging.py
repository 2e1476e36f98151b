"""Splitting a table into pieces that fit a page of LaTeX's article class, the narrowest that is in common use.

Widths are estimated from the text, in widths of a digit of Computer Modern, and err on the wide side.
"""

import functools
import itertools
import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from wsc._support.tables.table import Table

BREAK_AFTER = 10  # letters of a word in a wrapped column
_PAGE_POINTS = 340  # the text is 345 points wide
_WRAP_POINTS = 85  # the widest that a column of text gets once the table does not fit
_GROUP_LETTERS = 22
_BOLD = 1.16  # times as wide
_WIDTHS = {
    **dict.fromkeys(" .,:;'!|iljft()[]-", 0.8),
    **dict.fromkeys("0123456789acegorsvxyzk_", 1.06),
    **dict.fromkeys("bdhnpqu†‡/*\u2013", 1.13),
    **dict.fromkeys("MW", 2.06),
}
_OTHER_WIDTH = 1.68


class Size(NamedTuple):
    command: str
    digit: float  # in points
    padding: float  # on both sides of a column together
    lines: int  # that a page has room for, beside a caption and headings


_SMALL = Size(r"\small\setlength{\tabcolsep}{4pt}", 4.63, 8, 36)
_SCRIPT = Size(r"\scriptsize\setlength{\tabcolsep}{2.5pt}", 3.99, 5, 50)


class Piece(NamedTuple):
    size: Size
    columns: list[int]
    rows: range
    wrapped: dict[int, float]  # the width in points of each column whose text wraps


def pieces_of(table: Table) -> list[Piece]:
    """Use smaller type if the table is too wide, then wrap its long text, and then split it between columns."""
    digits = [_column_width(table, k) for k in range(len(table.columns))]
    wrapped: dict[int, float] = {}
    for size in (_SMALL, _SCRIPT):
        points = [width * size.digit for width in digits]
        bands = list(_bands(table, points, size))
        if len(bands) == 1 and sum(points) + size.padding * len(points) <= _PAGE_POINTS:
            break
    else:
        texts = [k for k, column in enumerate(table.columns) if not column.is_number]
        wrapped = {k: _WRAP_POINTS for k in texts if points[k] > _WRAP_POINTS}
        bands = list(_bands(table, [wrapped.get(k, width) for k, width in enumerate(points)], size))
    pieces = []
    for columns in bands:
        own = {k: width for k, width in wrapped.items() if k in columns}
        pieces += [Piece(size, columns, rows, own) for rows in _pages(table, own, size)]
    return pieces


def group_lines(group: str) -> list[str]:
    """A heading over several columns, in lines about as wide as they are."""
    return textwrap.wrap(group, _GROUP_LETTERS, break_on_hyphens=False)


def _bands(table: Table, points: list[float], size: Size) -> Iterator[list[int]]:
    """The columns of each piece: the keys, and as many others as fit. A group of columns stays together."""
    keys = list(range(table.keys))
    room = _PAGE_POINTS - sum(points[k] + size.padding for k in keys)
    band: list[int] = []
    used = 0.0
    others = range(table.keys, len(table.columns))
    for group, members in itertools.groupby(others, lambda k: table.columns[k].group or k):
        columns = list(members)
        heading = max(map(_width, group_lines(group)), default=0) if isinstance(group, str) else 0
        width = max(sum(points[k] + size.padding for k in columns), heading * size.digit + size.padding)
        if band and used + width > room:
            yield keys + band
            band, used = [], 0
        band += columns
        used += width
    yield keys + band


def _pages(table: Table, wrapped: dict[int, float], size: Size) -> Iterator[range]:
    first = used = 0
    for position, row in enumerate(table.rows):
        # Lines end between words, so they are about two thirds full.
        heights = [math.ceil(1.5 * _width(row[k].text) * size.digit / width) for k, width in wrapped.items()]
        height = max([1, *heights])
        if used and used + height > size.lines:
            yield range(first, position)
            first, used = position, 0
        used += height
    yield range(first, len(table.rows))


def _column_width(table: Table, position: int) -> float:
    cells = {(row[position].text, row[position].bold) for row in table.rows} | {
        (table.columns[position].heading, False)
    }
    return max(_width(text) * (_BOLD if bold else 1) for text, bold in cells)


@functools.lru_cache(2**16)
def _width(text: str) -> float:
    return sum(_WIDTHS.get(letter, _OTHER_WIDTH) for letter in text)
