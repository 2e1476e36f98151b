"""CSV, TSV and xlsx: either columns of sets and elements, or a matrix."""

import functools
from collections.abc import Iterator
from pathlib import Path

from wsc._support.extras import import_extra
from wsc._support.numbers import plain
from wsc._support.spreadsheet import csv_text, guarded
from wsc._support.wording import listing, suggestion
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.table import matrix, pairs
from wsc.formats.table.grid import HEAD_ROWS, read_grid
from wsc.formats.table.headings import columns_for
from wsc.instance import Instance

_SHEET_ROWS = 2**20


def read(source: Source) -> Instance:
    options = source.options
    is_header = functools.partial(pairs.is_header, options=options)
    grid = read_grid(source, is_header)
    if not len(grid):
        raise InputError("the table is empty")
    head = [grid.row(r) for r in range(min(len(grid), HEAD_ROWS))]
    for r, row in enumerate(head):
        # 'set, element 1, element 2' heads a list as well as it heads a matrix.
        if is_header(row) and not options.rows and not _heads_matrix(row, head[r + 1 :]):
            return pairs.read(source, grid, r)
    if options.set_column or options.element_column:
        wanted = options.set_column or "set", options.element_column or "element"
        headings = max(head, key=len)
        near = "".join(suggestion(name, headings) for name in wanted if not columns_for("set", headings, name))
        raise InputError(f"no row has the headings {wanted[0]!r} and {wanted[1]!r}, among {listing(headings)}{near}")
    return matrix.read(source, grid)


def _heads_matrix(header: list[str], rows: list[list[str]]) -> bool:
    columns = columns_for("element", header)
    cells = {row[c].lower() for row in rows for c in columns if c < len(row)}
    return len(columns) > 1 and cells <= {"", "0", "1", "x"}


def write(instance: Instance, delimiter: str = ",") -> Iterator[str]:
    yield csv_text(_rows(instance), delimiter)


def write_workbook(instance: Instance, path: Path) -> None:
    openpyxl = import_extra("openpyxl", "excel")
    if instance.nonzeros + instance.n_sets >= _SHEET_ROWS:
        raise InputError(f"a sheet has room for only {_SHEET_ROWS:,} rows")
    book = openpyxl.Workbook()
    try:
        for r, row in enumerate(_rows(instance), 1):
            for c, value in enumerate(row, 1):
                cell = book.active.cell(r, c, guarded(str(value)) if str(value).startswith("'") else value)
                if isinstance(value, str):
                    cell.data_type = "s"  # or else =1+1 becomes a formula
    except openpyxl.utils.exceptions.IllegalCharacterError:
        raise InputError("a name holds a control character") from None
    book.save(path)


def _rows(instance: Instance) -> Iterator[tuple[str, str, str | float]]:
    yield "set", "element", "cost"
    names = [str(label) for label in instance.element_labels]
    for j, label in enumerate(instance.set_labels):
        cost = plain(instance.costs[j])
        for name in [names[e] for e in instance.elements_of(j)] or [""]:
            yield str(label), name, cost
