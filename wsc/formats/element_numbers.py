"""A number for each element, such as its demand or its value, in a file of its own."""

import re
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from wsc._support.numbers import plain
from wsc._support.wording import listing, unknown
from wsc.arrays import Labels
from wsc.builders.rules import hint_for
from wsc.errors import InputError
from wsc.formats import json_sets
from wsc.formats.names import Positions
from wsc.formats.options import ReadOptions
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Source, opened
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import matching, named, totals
from wsc.formats.table.numbers import any_number, numbers
from wsc.formats.table.reader import read_grid
from wsc.instance import Instance

_Entry = tuple[str, str | None, float]  # the place in the file, the element's name unless they are in order, its number


def read_element_numbers(
    instance: Instance, path: Path, rule: str, column: str | None = None, options: ReadOptions | None = None
) -> dict[Hashable, float]:
    """Read a table of names and numbers, a JSON object, or one number for each element in order.

    `rule` is "demand" or "value", and `column` is the heading of the numbers, if the table has several such columns.
    """
    labels = [*instance.element_labels, *instance.skipped] if instance.skipped else instance.element_labels
    positions = Positions(labels)
    with opened(path, options or ReadOptions()) as source:
        source.shares_options = True
        if source.is_text and json_sets.recognises(source):
            entries = _from_json(source)
        else:
            entries = _from_table(source, positions, rule, column)
        if not entries:
            raise InputError(f"it gives no {rule}s")
        if entries[0][1] is None and (instance.skipped or len(entries) != len(labels)):
            raise InputError(f"it names no elements, and has {len(entries):,} numbers for {instance.n_elements:,}")
        return _by_label(entries, labels, positions, rule)


def _by_label(entries: list[_Entry], labels: Labels, positions: Positions, rule: str) -> dict[Hashable, float]:
    found: dict[Hashable, float] = {}
    for k, (place, name, number) in enumerate(entries):
        e = k if name is None else positions.get(name)
        if e is None:
            raise InputError(f"{place}: there is no element {name!r:.60}{hint_for(name, labels)}")
        if not 0 <= number < np.inf or (rule == "demand" and number % 1):
            kind = "a whole number" if rule == "demand" else "a number"
            raise InputError(f"{place}: the {rule} of element {labels[e]} must be {kind} that is 0 or more")
        if found.setdefault(labels[e], plain(number)) != number:
            raise InputError(
                f"{place}: element {labels[e]} has the {rule} {plain(number)}, and {found[labels[e]]} above"
            )
    return found


def _from_json(source: Source) -> list[_Entry]:
    def number(value: object) -> float:
        return (
            float(value) if isinstance(value, int | float) and not isinstance(value, bool) and value < 1e300 else np.nan
        )

    document = json_sets.parse_json(source)
    if isinstance(document, dict):
        return [(f"key {name!r}", name, number(value)) for name, value in document.items()]
    return [(f"item {k}", None, number(value)) for k, value in enumerate(document, 1)]


def _from_table(source: Source, positions: Positions, rule: str, column: str | None) -> list[_Entry]:
    words = re.compile(rf"(.* )?{rule}s?( .*)?")

    def is_header(row: Sequence[str]) -> bool:
        return len(row) > 1 and bool(named(column, row) if column else matching(row, words))

    grid = read_grid(source, is_header)
    header = next((r for r, row in enumerate(grid.head()) if is_header(row)), None)
    top = next((r for r, row in enumerate(grid.head()) if len(row) > 1 or row[0] in positions), 0)  # below any title
    first = grid.row(top)
    if header is None and np.isnan(any_number(first[-1])) and not any(map(positions.__contains__, first)):
        header = top
    rows = list(range(0 if header is None else header + 1, len(grid)))
    headings = [f"column {c + 1}" for c in range(int(grid.widths.max()))] if header is None else grid.row(header)
    if long_rows := [r for r in rows if grid.widths[r] > len(headings)]:
        raise grid.fault(long_rows[0], f"{grid.widths[long_rows[0]]} cells under {len(headings)} headings")
    columns = [_texts(grid, c, rows) for c in range(len(headings))]
    chosen = named(column, headings) if column else matching(headings, words)
    if column and not chosen:
        raise InputError(unknown("column", column, headings))
    if len(columns) == 1:
        return _entries(source, grid, rows, [None] * len(rows), columns[0])
    others = [c for c in range(len(columns)) if [c] != chosen]
    names = max(others, key=lambda c: (len({positions.get(text) for text in columns[c]} - {None}), bool(headings[c])))
    numeric = [c for c in others if headings[c] and any(any_number(text) >= 0 for text in columns[c])]
    fitting = [c for c in chosen or numeric or others if c != names]
    if len(fitting) != 1:
        option = "demand_column" if rule == "demand" else "values_column"
        choices = [Choice({option: headings[c]}, f"{headings[c]!r} holds the {rule}s") for c in fitting]
        raise QuestionError(f"each of {listing([repr(headings[c]) for c in fitting])} can hold the {rule}s", choices)
    entries = _entries(source, grid, rows, columns[names], columns[fitting[0]])
    last = entries[-1][1] if entries else None
    return entries[:-1] if last and last not in positions and totals(source, [last]) else entries


def _texts(grid: Grid, column: int, rows: list[int]) -> list[str]:
    return [grid.texts[code] for code in grid.column(column, np.array(rows, np.int32)).tolist()]


def _entries(
    source: Source, grid: Grid, rows: list[int], names: Sequence[str | None], cells: list[str]
) -> list[_Entry]:
    values = numbers(cells, source.options.decimal, grid.usual_decimal).tolist()
    return [(grid.place(r), name, value) for r, name, value in zip(rows, names, values, strict=True)]
