"""A table with columns named set, element and perhaps cost."""

from collections.abc import Sequence

import numpy as np

from wsc.arrays import Array, starts_of
from wsc.errors import InputError
from wsc.formats.options import ReadOptions
from wsc.formats.source import Source
from wsc.formats.table.cell_lists import choose_separator, elements_in
from wsc.formats.table.costs import set_costs
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import check_no_other_cost, column_for, columns_for, normal, totals, without
from wsc.formats.table.numbers import any_number
from wsc.instance import Instance


def is_header(row: Sequence[str], options: ReadOptions) -> bool:
    sets = columns_for("set", row, options.set_column)
    return bool(sets and set(columns_for("element", row, options.element_column)) - set(sets))


def read(source: Source, grid: Grid, header: int) -> Instance:
    options = source.options
    headings = without(grid.row(header), options.ignore)
    set_column = column_for("set", headings, options.set_column)
    element_columns = columns_for("element", headings, options.element_column)
    if set_column is None or not element_columns:
        raise InputError("the set and element columns cannot be ignored")
    rows = _data_rows(grid, header, [set_column, element_columns[0]])
    last = grid.row(rows[-1]) + [""] * len(headings) if len(rows) else None
    if last and not last[element_columns[0]] and totals(source, last[: set_column + 1]):
        rows = rows[:-1]
    set_cells = grid.column(set_column, rows)
    for r in rows[set_cells == 0][:1]:
        raise grid.fault(r, "the set's name is missing")
    sets, set_labels = grid.numbered(set_cells)
    owners, cells = _element_cells(grid, rows, sets, len(headings), element_columns)
    elements, element_labels = grid.numbered(cells)

    # Where further cells list further elements, a cell is one element.
    several = len(cells) > len(rows)
    plural = normal(headings[element_columns[0]]).endswith("s") and not several
    separator = choose_separator(
        element_labels, options.separator, plural, len(set_labels) == len(rows) and not several
    )
    source.notes.append("sets and elements in columns")
    if separator and element_labels:
        source.notes.append(f"elements split at {'spaces' if separator == ' ' else repr(separator)}")
        owners, elements, element_labels = _split(owners, elements, elements_in(element_labels, separator))

    cost_column = None if source.costs_follow else column_for("cost", headings, options.cost_column)
    if cost_column is None:
        costs = np.ones(len(set_labels))
        others = {c: name for c, name in enumerate(headings) if name and c not in (set_column, *element_columns)}
        _doubt_unit_costs(source, grid, rows, others)
    else:
        source.notes.append(f"costs from {headings[cost_column]!r}")
        costs = set_costs(grid, rows, grid.column(cost_column, rows), sets, set_labels, options.decimal)
    start = starts_of(np.bincount(owners, minlength=len(set_labels)))
    if (owners[1:] < owners[:-1]).any():
        elements = np.sort(owners.astype(np.int64) << 32 | elements).astype(np.uint32)
    return Instance.from_lists(start, elements, costs, set_labels, element_labels)


def _data_rows(grid: Grid, header: int, columns: list[int]) -> Array:
    """The rows below the header, less its repeats in files that were joined together."""
    rows = np.arange(header, len(grid), dtype=np.int32)
    is_repeat = np.logical_and(*((cells := grid.column(c, rows)) == cells[0] for c in columns))
    return rows[~is_repeat]


def _element_cells(grid: Grid, rows: Array, sets: Array, width: int, columns: list[int]) -> tuple[Array, Array]:
    """The cells that hold elements, row after row, and the set of each."""
    beyond = rows[(grid.widths > width)[rows]]
    if len(columns) == 1 and not len(beyond):  # the usual file, which needs no sort and no copies
        cells = grid.column(columns[0], rows)
        return (sets, cells) if cells.all() else (sets[cells > 0], cells[cells > 0])
    found = [(np.flatnonzero(cells := grid.column(c, rows)), cells[cells > 0]) for c in columns]
    if len(beyond):
        if columns[-1] != width - 1:
            cause = f"{grid.widths[beyond[0]]} cells under {width} headings"
            raise grid.fault(beyond[0], f"{cause}; put quotes around a cell that holds the delimiter")
        found.append(grid.cells_from(width, rows)[::2])
    places, cells = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(places, kind="stable")
    return sets[places[order]], cells[order]


def _split(owners: Array, cells: Array, pieces: list[list[str]]) -> tuple[Array, Array, list[str]]:
    numbers: dict[str, int] = {}
    ids = [[numbers.setdefault(name, len(numbers)) for name in cell] for cell in pieces]
    elements = np.array([e for cell in cells.tolist() for e in ids[cell]], np.int32)
    return np.repeat(owners, np.array([len(cell) for cell in ids])[cells]), elements, list(numbers)


def _doubt_unit_costs(source: Source, grid: Grid, rows: Array, others: dict[int, str]) -> None:
    if source.costs_follow:
        return
    check_no_other_cost(list(others.values()))
    source.notes.append("every cost 1")
    for c, name in others.items():
        if len(rows) and all(any_number(grid.texts[code]) >= 0 for code in grid.column(c, rows[:1])):
            source.warnings.append(f"no column is named cost; if {name!r} holds the costs, add --cost-column {name!r}")
