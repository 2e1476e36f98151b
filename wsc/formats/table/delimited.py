"""CSV and its like as a grid."""

import csv
import io
import itertools
import re
from collections import Counter

from wsc.errors import InputError
from wsc.formats.table.grid import HEAD_ROWS, Grid, IsHeader
from wsc.kernels.cells import QuoteError, split_cells

_HEAD_BYTES = 120_000  # how far the delimiter is looked for; the csv module takes no longer cell
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}


def text_grid(data: bytes, delimiter: str | None, is_header: IsHeader) -> Grid:
    if announced := re.match(rb'"?sep=([,;|\t])"?\n', data, re.IGNORECASE):  # as Excel reads it
        data, delimiter = data[announced.end() - 1 :], delimiter or announced[1].decode()
    delimiter = delimiter or _guess_delimiter(data[:_HEAD_BYTES].decode(errors="ignore"), is_header)
    try:
        codes, widths, lines, spans = split_cells(data, delimiter)
    except QuoteError as error:
        cause = "a quote is misplaced or never closed; the file may be cut short"
        raise InputError(f"line {error.args[0]:,}: {cause}") from None
    raw = [data[first:last].decode() for first, last in zip(*spans.T.tolist(), strict=True)]
    grid = Grid(map(_unquoted, raw) if b'"' in data else raw, codes, widths, lambda row: f"line {lines[row]:,}")
    grid.note = f"cells split at {'spaces' if delimiter == ' ' else _DELIMITERS.get(delimiter, repr(delimiter))}"
    grid.usual_decimal = "." if delimiter == "," else None
    return grid


def _unquoted(text: str) -> str:
    text = text.rstrip()
    is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"') if is_quoted else text


def _guess_delimiter(head: str, is_header: IsHeader) -> str:
    """The one that gives a known header, or else the most rows of one width."""

    def merit(delimiter: str) -> tuple[bool, int]:
        reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        rows = list(itertools.islice((row for row in reader if any(map(str.strip, row))), HEAD_ROWS))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return any(map(is_header, rows)), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=merit)
    return best if merit(best)[1] else " "
