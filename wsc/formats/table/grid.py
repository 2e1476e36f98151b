"""The cells of a CSV file or a worksheet, each distinct text held once."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from wsc.arrays import Array
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.kernels.cells import QuoteError, split_cells
from wsc.spreadsheet import unguarded

HEAD_ROWS = 50  # how far down a header is looked for
_HEAD_BYTES = 120_000  # and the delimiter; the csv module takes no longer cell
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}


class Grid:
    """Rows of stripped cells, as codes into `texts`. Code 0 is the blank cell. Blank rows are dropped."""

    def __init__(self, raw: Iterable[str], codes: Array, widths: Array, place: Callable[[int], str]) -> None:
        """`codes` point into `raw`, for all rows in turn. `place` words the number of a row."""
        self.usual_decimal: str | None = "."  # the mark to assume where both fit
        self._place = place
        clean = {"": 0}
        recode = np.array([clean.setdefault(unguarded(text.strip()), len(clean)) for text in raw], np.int32)
        self.texts = list(clean)
        self._cells = np.append(recode[codes], np.int32(0))
        ends = np.cumsum(widths, dtype=np.int64)
        starts = ends - widths
        # The width of a row runs to its last cell that is not blank.
        filled = np.where(self._cells > 0, np.arange(1, len(self._cells) + 1, dtype=np.int32), np.int32(0))
        used = np.where(ends > starts, np.maximum.accumulate(filled)[ends - 1] - starts, 0)
        self._numbers = np.flatnonzero(used > 0)
        self._starts, self.widths = starts[self._numbers], used[self._numbers]
        self.written_widths = widths[self._numbers]  # with the blank cells at the end

    def __len__(self) -> int:
        return len(self._starts)

    def row(self, r: int) -> list[str]:
        return [self.texts[code] for code in self._cells[self._starts[r] :][: self.widths[r]]]

    def column(self, c: int, rows: Array) -> Array:
        return self._cells[np.where(c < self.widths[rows], self._starts[rows] + c, -1)]

    def cells_from(self, c: int, rows: Array) -> tuple[Array, Array, Array]:
        """The cells from column c on that are not blank: their places in `rows`, columns and codes."""
        counts = np.maximum(self.widths[rows] - c, 0)
        owners = np.repeat(np.arange(len(rows), dtype=np.int32), counts)
        columns = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + c
        codes = self._cells[self._starts[rows][owners] + columns]
        return owners[codes > 0], columns[codes > 0], codes[codes > 0]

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
    raw = (_unquoted(data[first:last].decode()) for first, last in spans.tolist())
    grid = Grid(raw, codes, widths, lambda row: f"line {lines[row]:,}")
    grid.usual_decimal = "." if delimiter == "," else None
    return grid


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
