"""A table that is a matrix: a positive number, or a mark such as x, means 'covers'."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from wsc._support.wording import listing
from wsc.arrays import Array, starts_of
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.table.costs import set_costs
from wsc.formats.table.grid import HEAD_ROWS, Grid
from wsc.formats.table.headings import check_no_other_cost, column_for, normal, totals, without
from wsc.formats.table.numbers import any_number
from wsc.instance import Instance

_MARKS = dict.fromkeys(["x", "y", "yes", "true", "✓", "✔"], 1.0) | dict.fromkeys(["", "-", "n", "no", "false"], 0.0)
_CORNER = re.compile(r"|(element|set)s?( .*)?|.* (element|set)s?|name|id|index|unnamed 0")
_NAME_THEM = "if it lists sets and elements in columns, name them with --set-column and --element-column"


def read(source: Source, grid: Grid) -> Instance:
    options = source.options
    values = np.array([_MARKS.get(text.casefold(), any_number(text)) for text in grid.texts])
    headings, rows, named = _layout(source, grid, values)
    names = [grid.texts[code] for code in grid.column(0, rows)] if named else list(map(str, range(1, len(rows) + 1)))
    for r in [r for r, name in zip(rows, names, strict=True) if not name][:1]:
        raise grid.fault(r, "the row has no name")
    corner, headings = (headings[0], ["", *headings[1:]]) if named else ("", headings)
    ignored = [*options.ignore, *totals(source, [*headings, *names])]
    given, headings, names = headings, without(headings, ignored), without(names, ignored)

    cost_row, cost_column = _cost_line(source, names, headings)
    sets_are_rows = _sets_are_rows(source, corner, cost_row, cost_column)
    body = np.array([k for k, name in enumerate(names) if name and k != cost_row], int)
    at, columns, codes = grid.cells_from(int(named), rows[body])
    skipped = [c for c, name in enumerate(given) if (name and not headings[c]) or c == cost_column]
    skipped += _text_columns(source, headings, columns, values[codes], skipped)
    used = [c for c, name in enumerate(headings) if name and c not in skipped]
    keep = ~np.isin(columns, skipped)
    at, columns, codes = at[keep], columns[keep], codes[keep]
    for k in np.flatnonzero(~np.isin(columns, used))[:1]:
        raise grid.fault(rows[body[at[k]]], f"column {columns[k] + 1} has a value but no heading")
    for k in np.flatnonzero(~(values[codes] >= 0))[:1]:
        cause = f"column {headings[columns[k]]!r} holds {grid.texts[codes[k]]!r:.40}, not 0 or a positive number"
        raise grid.fault(rows[body[at[k]]], cause)
    row_labels, column_labels = [names[k] for k in body], [headings[c] for c in used]
    _check_is_matrix(source, row_labels, column_labels, bool((values[codes] > 1).any()))
    for labels, owners in ((row_labels, at), (column_labels, np.searchsorted(used, columns))):
        _doubt_quantities(source, labels, np.unique(owners[values[codes] > 1]))

    covers = values[codes] > 0
    start, items = starts_of(np.bincount(at[covers], minlength=len(body))), np.searchsorted(used, columns[covers])
    sets, elements = (row_labels, column_labels) if sets_are_rows else (column_labels, row_labels)
    costs = np.ones(len(sets))
    if cost_column is not None:
        cells = grid.column(cost_column, rows[body])
        costs = set_costs(grid, rows[body], cells, np.arange(len(sets)), sets, options.decimal)
    elif cost_row is not None:
        cells = np.concatenate([grid.column(c, rows[[cost_row]]) for c in used])
        costs = set_costs(grid, np.full(len(sets), rows[cost_row]), cells, np.arange(len(sets)), sets, options.decimal)
    elif not source.costs_follow:
        source.notes.append("every cost 1")
    source.notes.append(f"a matrix with the {'sets' if sets_are_rows else 'elements'} as rows")
    return Instance.from_lists(start, items, costs, sets, elements, by_set=sets_are_rows)


def _layout(source: Source, grid: Grid, values: Array) -> tuple[list[str], Array, bool]:
    """The headings, the rows below them, and whether the first column names the rows."""
    head = grid.widths[:HEAD_ROWS]
    # A title fills one or two cells; the table starts at the first row that is about as wide as any.
    top = int(np.argmax(head >= min(3, head.max())))
    if top and head[top - 1] == head.max() - 1 > 1:
        top -= 1  # a header without its corner
    if head.max() < 2:
        raise InputError(f"{grid.place(0)}: this is no table: no row has two cells; give its --format or --delimiter")
    if not np.isnan(values[grid.cells_from(0, np.arange(top))[2]]).any():
        top = 0  # short rows of numbers are data
    first, rows = grid.row(top), np.arange(top + 1, len(grid))
    if not _is_header(source, first, grid.place(top)):
        rows = np.arange(top, len(grid))
        named = _has_row_names(source, None, grid, rows, values)
        return [""] * named + [str(c + 1) for c in range(grid.widths[rows].max() - named)], rows, named
    if not len(rows):
        raise grid.fault(top, f"no rows follow the header; {_NAME_THEM}")
    if (grid.written_widths[rows] == grid.written_widths[top] + 1).all() and first[0]:
        first = ["", *first]  # R leaves out the corner
    for r in rows[(grid.written_widths[rows] < len(first)) & (not source.is_workbook)][:1]:
        raise grid.fault(r, f"{grid.written_widths[r]} cells under {len(first)} headings; the file may be cut short")
    return first, rows, _has_row_names(source, first, grid, rows, values)


def _is_header(source: Source, row: list[str], place: str) -> bool:
    if source.options.header is not None:
        return source.options.header
    corner, cells = row[0], row[1:]
    is_value = [not np.isnan(any_number(cell)) or cell.casefold() in _MARKS for cell in row]
    if normal(corner) in ("cost", "costs") and all(is_value[1:]):
        return False
    distinct = len(set(cells)) == len(cells) and all(cells)
    if not all(is_value[1:]) or (distinct and _CORNER.fullmatch(normal(corner))):
        return True
    cells = row if is_value[0] else cells
    if len(set(cells)) < len(cells) or not all(cells):
        return False
    if _counts_up(cells) and cells[-1] != "1":
        return True
    if is_value[0] and set(cells) <= {"0", "1"} and cells != ["0", "1"]:
        return False
    raise InputError(f"{place} can be names or data; add --header or --no-header, or {_NAME_THEM}")


def _has_row_names(source: Source, header: list[str] | None, grid: Grid, rows: Array, values: Array) -> bool:
    if source.options.row_names is not None:
        return source.options.row_names
    codes = grid.column(0, rows)
    texts = [grid.texts[code] for code in codes]
    if header and (_CORNER.fullmatch(normal(header[0])) or (header[0][0].isalpha() and _counts_up(header[1:]))):
        return True
    if any(np.isnan(any_number(text)) and text.casefold() not in _MARKS for text in texts):
        return True
    if set(values[codes]) <= {0, 1} or len(set(texts)) < len(texts) or (header and _counts_up(header)):
        return False
    if _counts_up(texts) and len(texts) > 2:
        return True
    raise InputError("the first column can be names or data; add --row-names or --no-row-names")


def _counts_up(cells: Sequence[str]) -> bool:
    return any(list(cells) == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _cost_line(source: Source, names: list[str], headings: list[str]) -> tuple[int | None, int | None]:
    """The row or the column that holds the costs."""
    options = source.options
    given = options.cost_column
    in_rows = given is not None and normal(given) in map(normal, names)
    row = column_for("cost", names, given) if options.rows != "sets" and (in_rows or not given) else None
    column = column_for("cost", headings, given) if options.rows != "elements" and not in_rows else None
    if row is None and column is None and not source.costs_follow:
        check_no_other_cost([name for name in (*names, *headings) if len(normal(name).split()) == 1])
    return row, column


def _sets_are_rows(source: Source, corner: str, cost_row: int | None, cost_column: int | None) -> bool:
    if source.options.rows:
        return source.options.rows == "sets"
    ask = "add --rows sets or --rows elements"
    if cost_row is not None and cost_column is not None:
        raise InputError(f"there is both a cost row and a cost column; {ask}")
    if cost_row is None and cost_column is None and normal(corner) in ("set", "sets"):
        raise InputError(f"the corner says {corner!r}, but a matrix without costs has the elements as rows; {ask}")
    if cost_column is not None and normal(corner) in ("element", "elements"):
        raise InputError(f"the corner says {corner!r}, but a cost column means that the sets are the rows; {ask}")
    return cost_column is not None


def _text_columns(source: Source, headings: list[str], columns: Array, values: Array, skipped: list[int]) -> list[int]:
    with_text = np.setdiff1d(np.setdiff1d(columns[np.isnan(values)], columns[~np.isnan(values)]), skipped)
    found = [c for c in with_text.tolist() if c < len(headings) and headings[c]]
    for c in found:
        if _CORNER.fullmatch(normal(headings[c])) and headings[0]:
            raise InputError(f"column {headings[c]!r} seems to name the rows; move it to the front, or add --ignore")
    source.warnings += [f"column {headings[c]!r} holds text, and is left out" for c in found]
    return found


def _check_is_matrix(source: Source, rows: list[str], columns: list[str], has_quantities: bool) -> None:
    if not columns or (len(columns) == 1 and has_quantities and not source.options.rows):
        raise InputError(f"no columns are named set and element, and it is no 0/1 matrix; {_NAME_THEM}")
    for kind, names in (("row", rows), ("column", columns)):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"more than one {kind} of the matrix is named {listing(repeated)}; {_NAME_THEM}")


def _doubt_quantities(source: Source, names: list[str], with_quantities: Array) -> None:
    """A few rows or columns that go above 1 may be costs or demands under another name."""
    if 0 < len(with_quantities) < len(names) / 2:
        source.warnings.append(
            f"only {listing([repr(names[k]) for k in with_quantities])} goes above 1, which still means 'covers'; "
            "if it is no part of the matrix, give it to --cost-column or --ignore"
        )
