"""The cells of a CSV file or a worksheet, each distinct text held once."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from wsc.arrays import Array
from wsc.errors import InputError, WscError, import_extra, listing, unknown
from wsc.formats.source import Source, expansion_limit, too_large
from wsc.result import plain
from wsc.spreadsheet import unguarded

HEAD_ROWS = 50  # how far down a header is looked for
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_MAX_SHEET_CELLS = 50_000_000


class Grid:
    """Rows of stripped cells, as codes into `texts`. Code 0 is the blank cell. Blank rows are dropped."""

    def __init__(self, rows: Iterable[Sequence[str]], place: Callable[[int], str], usual_decimal: str | None):
        self.usual_decimal = usual_decimal  # the mark to assume where both fit
        self._place = place
        raw: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        codes, widths, rows = array("i"), array("i"), iter(rows)
        while chunk := list(itertools.islice(rows, 256)):
            widths.extend(map(len, chunk))
            codes.extend(map(raw.__getitem__, itertools.chain.from_iterable(chunk)))
        clean = {"": 0}
        recode = np.array([clean.setdefault(unguarded(text.strip()), len(clean)) for text in raw], np.int32)
        self.texts = list(clean)
        self._cells = np.append(recode[np.asarray(codes)], np.int32(0))
        ends = np.cumsum(widths, dtype=np.int64)
        starts = ends - widths
        # The width of a row runs to its last cell that is not blank.
        filled = np.where(self._cells > 0, np.arange(1, len(self._cells) + 1, dtype=np.int32), np.int32(0))
        used = np.where(ends > starts, np.maximum.accumulate(filled)[ends - 1] - starts, 0)
        self._numbers = np.flatnonzero(used > 0)
        self._starts, self.widths = starts[self._numbers], used[self._numbers]
        self.written_widths = np.asarray(widths)[self._numbers]  # with the blank cells at the end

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
    return _sheet_grid(source, is_header) if source.is_workbook else _text_grid(source, is_header)


def _text_grid(source: Source, is_header: Callable[[Sequence[str]], bool]) -> Grid:
    data, delimiter = source.utf8, source.options.delimiter
    if announced := re.match(rb'"?sep=([,;|\t])"?\n', data, re.IGNORECASE):  # as Excel reads it
        data, delimiter = data[announced.end() - 1 :], delimiter or announced[1].decode()
    if csv.field_size_limit() < len(data):
        csv.field_size_limit(len(data))
    delimiter = delimiter or _guess_delimiter(data, is_header)
    source.notes.append(f"cells split at {_DELIMITERS.get(delimiter, repr(delimiter))}")

    def place(number: int) -> str:
        reader = _reader(data, delimiter)
        for _ in itertools.islice(reader, number):
            pass
        return f"line {reader.line_num + 1:,}"

    # Reading leniently, an open quote would swallow the rest of the file.
    reader = _reader(re.sub(rb'(?<=[^\s,;|"]") +(?=[,;|\t\n])', b"", data) if b'" ' in data else data, delimiter, True)
    try:
        return Grid(reader, place, "." if delimiter == "," else None)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num:,}: a quote is misplaced or never closed ({error})") from None


def _reader(data: bytes, delimiter: str, strict: bool = False) -> Any:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _guess_delimiter(data: bytes, is_header: Callable[[Sequence[str]], bool]) -> str:
    def merit(delimiter: str) -> tuple[bool, int]:
        filled = (row for row in _reader(data, delimiter) if any(map(str.strip, row)))
        rows = list(itertools.islice(filled, HEAD_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return any(map(is_header, rows)), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=merit)
    return best if merit(best)[1] else " "


def _sheet_grid(source: Source, is_header: Callable[[Sequence[str]], bool]) -> Grid:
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
            return Grid(_sheet_rows(formulas[name], values[name]), lambda r: f"sheet {name}, row {r + 1:,}", ".")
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
