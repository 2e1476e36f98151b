"""The cells of a CSV file or a worksheet, each distinct text held once."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from wsc._support.spreadsheet import unguarded
from wsc.arrays import Array
from wsc.errors import InputError
from wsc.formats.names import spelling, visible
from wsc.formats.source import Source
from wsc.kernels.cells import QuoteError, copy_column, recode_rows, split_cells
from wsc.kernels.distinct import by_first_use

HEAD_ROWS = 50  # how far down a header is looked for
_HEAD_BYTES = 120_000  # and the delimiter; the csv module takes no longer cell
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}


class Grid:
    """Rows of stripped cells, as codes into `texts`. Code 0 is the blank cell. Blank rows are dropped."""

    def __init__(self, raw: Iterable[str], codes: Array, widths: Array, place: Callable[[int], str]) -> None:
        """`codes` point into `raw`, for all rows in turn, and are taken over. `place` words a row's number."""
        self.usual_decimal: str | None = "."  # the mark to assume where both fit
        self._place = place
        self.texts, recode = _merged(raw)
        starts, used = np.empty((2, len(widths)), np.int32)
        recode_rows(codes, recode, widths, starts, used)
        self._numbers: Any = range(len(widths))
        if not used.all():
            self._numbers = np.flatnonzero(used)
            starts, used, widths = starts[self._numbers], used[self._numbers], widths[self._numbers]
        self._cells, self._starts = codes, starts
        self.widths, self.written_widths = used, widths  # without, and with, the blank cells at the end

    def __len__(self) -> int:
        return len(self._starts)

    def row(self, r: int) -> list[str]:
        return [self.texts[code] for code in self._cells[self._starts[r] :][: self.widths[r]]]

    def column(self, c: int, rows: Array) -> Array:
        cells = np.empty(len(rows), np.int32)
        copy_column(self._cells, self._starts, self.widths, c, np.ascontiguousarray(rows, np.int32), cells)
        return cells

    def cells_from(self, c: int, rows: Array) -> tuple[Array, Array, Array]:
        """The cells from column c on that are not blank: their places in `rows`, columns and codes."""
        counts = np.maximum(self.widths[rows] - c, 0)
        owners = np.repeat(np.arange(len(rows), dtype=np.int32), counts)
        columns = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + c
        codes = self._cells[self._starts[rows][owners] + columns]
        return owners[codes > 0], columns[codes > 0], codes[codes > 0]

    def numbered(self, codes: Array) -> tuple[Array, list[str]]:
        """Number the cells' texts in the order that they first appear. Return the numbers and the texts."""
        numbers, used = by_first_use(codes, len(self.texts))
        return numbers, list(map(self.texts.__getitem__, used.tolist()))

    def place(self, r: int) -> str:
        return self._place(int(self._numbers[r]))

    def fault(self, r: int, cause: str) -> InputError:
        return InputError(f"{self.place(r)}: {cause}")


def read_grid(source: Source, is_header: Callable[[Sequence[str]], bool]) -> Grid:
    """`is_header` recognises a row that proves the delimiter, or the sheet, to be the right one."""
    if source.is_workbook:
        from wsc.formats.table.workbook import sheet_grid

        return sheet_grid(source, is_header)
    data, delimiter = source.utf8, source.options.delimiter
    if announced := re.match(rb'"?sep=([,;|\t])"?\n', data, re.IGNORECASE):  # as Excel reads it
        data, delimiter = data[announced.end() - 1 :], delimiter or announced[1].decode()
    delimiter = delimiter or _guess_delimiter(data[:_HEAD_BYTES].decode(errors="ignore"), is_header)
    source.notes.append(f"cells split at {_DELIMITERS.get(delimiter, repr(delimiter))}")
    try:
        codes, widths, lines, spans = split_cells(data, delimiter)
    except QuoteError as error:
        raise InputError(f"line {error.args[0]:,}: a quote is misplaced or never closed") from None
    raw = (_unquoted(data[first:last].decode()) for first, last in zip(*spans.T.tolist(), strict=True))
    grid = Grid(raw, codes, widths, lambda row: f"line {lines[row]:,}")
    grid.usual_decimal = "." if delimiter == "," else None
    return grid


def _merged(raw: Iterable[str]) -> tuple[list[str], Array]:
    """The distinct texts, each as it was first spelt, and the place of each raw one among them."""
    texts, codes = [""], {"": 0}

    def code_of(text: str) -> int:
        text = unguarded(visible(text))
        if (code := codes.setdefault(text if text.isascii() else spelling(text), len(texts))) == len(texts):
            texts.append(text)
        return code

    return texts, np.array(list(map(code_of, raw)), np.int32)


def _unquoted(text: str) -> str:
    is_quoted = text[:1] == '"' and (text := text.rstrip())[-1] == '"'
    return text[1:-1].replace('""', '"') if is_quoted else text


def _guess_delimiter(head: str, is_header: Callable[[Sequence[str]], bool]) -> str:
    def merit(delimiter: str) -> tuple[bool, int]:
        filled = (
            row
            for row in csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
            if any(map(str.strip, row))
        )
        rows = list(itertools.islice(filled, HEAD_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return any(map(is_header, rows)), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=merit)
    return best if merit(best)[1] else " "
