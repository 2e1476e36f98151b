"""Splitting delimited text into cells, with one number for each distinct cell.

The csv module makes a Python string of every cell, which takes several times as long.
"""

from typing import NamedTuple

import numpy as np

from wsc.arrays import INDEX, Array
from wsc.kernels.jit import kernel, step, u32

_QUOTE, _SPACE, _NEWLINE = 34, 32, 10
_FULL, _BAD_QUOTE = -1, -2


class Cells(NamedTuple):
    codes: Array  # of each cell, row after row
    widths: Array  # of each row
    lines: Array  # on which each row begins, from 1
    spans: Array  # for each code, the first and one past the last byte of its text, quotes included


class _Table(NamedTuple):
    """Open addressing. A slot holds the high half of a cell's hash, and its code plus one."""

    slots: Array
    spans: Array


class QuoteError(Exception):
    """Its argument is the line of a quote that is never closed, or is closed in the wrong place."""


def split_cells(utf8: bytes, delimiter: str) -> Cells:
    """The text must end in a line feed, and the delimiter be ASCII."""
    text, rows = np.frombuffer(utf8, np.uint8), utf8.count(b"\n")
    codes = np.empty(rows + utf8.count(delimiter.encode()), np.int32)
    widths, lines = np.empty((2, rows), np.int32)
    room = 1 << (len(codes) // 32 + 64).bit_length()
    while True:
        table = _Table(np.zeros(2 * room, np.uint64), np.empty((room, 2), INDEX))
        distinct, rows, cells = _split(text, ord(delimiter), table, codes, widths, lines)
        if distinct == _BAD_QUOTE:
            raise QuoteError(lines[rows])
        if distinct != _FULL:
            return Cells(codes[:cells], widths[:rows], lines[:rows], table.spans[:distinct])
        room *= 4


@kernel
def _split(text: Array, delimiter: int, table: _Table, codes: Array, widths: Array, lines: Array) -> tuple[int, ...]:
    at = distinct = rows = cells = width = 0
    line = 1
    while at < len(text):
        if width == 0:
            lines[rows] = line
        while text[at] == _SPACE:
            at += 1
        first = at
        if text[at] == _QUOTE:
            at, feeds = _past_quotes(text, at, delimiter)
            line += feeds
            if at < 0:
                return _BAD_QUOTE, rows, cells
        while text[np.uint64(at)] != delimiter and text[np.uint64(at)] != _NEWLINE:
            at += 1
        codes[cells] = code = _code(text, first, at, table, distinct)
        distinct += code == distinct
        if distinct == len(table.spans):
            return _FULL, rows, cells
        cells, width = cells + 1, width + 1
        if text[at] == _NEWLINE:
            widths[rows], rows, width, line = width, rows + 1, 0, line + 1
        at += 1
    return distinct, rows, cells


@step
def _past_quotes(text: Array, at: int, delimiter: int) -> tuple[int, int]:
    """The byte after a quoted stretch, or -1 if that has swallowed rows by mistake; and its line feeds."""
    feeds = 0
    while text[at] == _QUOTE:  # a doubled quote closes and opens again
        at += 1
        while at < len(text) and text[at] != _QUOTE:
            feeds += text[at] == _NEWLINE
            at += 1
        if at == len(text):
            return -1, feeds
        at += 1
    return -1 if feeds and text[at] > _SPACE and text[at] != delimiter else at, feeds


@step
def _code(text: Array, first: int, last: int, table: _Table, fresh: int) -> int:
    """The code of an equal cell that came before, or else `fresh`."""
    cell, hashed = text[first:last], np.uint64(0xCBF29CE484222325)
    for byte in cell:
        hashed = (hashed ^ np.uint64(byte)) * np.uint64(0x100000001B3)  # FNV-1a
    mark, mask = hashed >> np.uint64(32), np.uint64(len(table.slots) - 1)
    slot = (hashed ^ mark) & mask
    while table.slots[slot]:
        code = u32(table.slots[slot]) - 1
        if table.slots[slot] >> np.uint64(32) == mark:
            other = text[table.spans[code, 0] : table.spans[code, 1]]
            same = len(other) == len(cell)
            for k in range(len(cell) * same):
                same &= other[k] == cell[k]
            if same:
                return code
        slot = (slot + np.uint64(1)) & mask
    table.slots[slot] = mark << np.uint64(32) | np.uint64(fresh + 1)
    table.spans[fresh, 0], table.spans[fresh, 1] = first, last
    return fresh
