"""Costs in a file of their own: names and costs in columns or rows, a JSON object, or one cost for each set."""

import itertools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from wsc._support.wording import listing
from wsc.arrays import Array
from wsc.builders.vocabulary import MAYBE_COST, normal
from wsc.errors import InputError
from wsc.formats import json_sets
from wsc.formats.names import Positions
from wsc.formats.questions import QuestionError
from wsc.formats.source import Source
from wsc.formats.table.costs import set_costs
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import as_cost, column_for, columns_for
from wsc.formats.table.numbers import any_number, any_numbers
from wsc.formats.table.reader import read_grid
from wsc.instance import Instance


def with_costs_from(instance: Instance, source: Source) -> Instance:
    if source.is_text and json_sets.recognises(source):
        costs = _from_json(json_sets.parse_json(source))
    else:
        costs = _from_table(source, instance)
    return instance.with_costs(_by_label(costs, instance, source) if isinstance(costs, dict) else costs)


def _by_label(costs: dict[str, Any], instance: Instance, source: Source) -> dict[Hashable, Any]:
    positions, found = Positions(instance.set_labels), {}
    for name in sorted(costs, key=positions.exact.__contains__):  # the very spelling comes last, and so wins
        found[name if (j := positions.get(name)) is None else instance.set_labels[j]] = costs[name]
    if spare := [name for name in costs if name not in positions]:
        source.warnings.append(f"the instance has no set {listing(spare)}")
    return found


def _from_json(document: Any) -> Any:
    if isinstance(document, dict) and len(document) == 1:
        ((key, inner),) = document.items()
        document = inner if isinstance(inner, dict | list) and MAYBE_COST.fullmatch(normal(key)) else document
    if isinstance(document, dict):
        return {name: json_sets.json_cost(name, cost) for name, cost in document.items()}
    return [json_sets.json_cost(f"number {k}", cost) for k, cost in enumerate(document, 1)]


def _from_table(source: Source, instance: Instance) -> Any:
    options = source.options

    def is_header(row: Sequence[str]) -> bool:
        return bool(columns_for("cost", row, options.cost_column)) and sum(map(bool, map(str.strip, row))) > 1

    grid, positions = read_grid(source, is_header), Positions(instance.set_labels)
    grid = _upright(grid, positions)
    head = grid.head()
    header = next((r for r, row in enumerate(head) if is_header(row)), None)
    if header is None and (source.frame is not None or np.isnan(any_number(head[0][-1]))):
        header = 0
    rows = np.arange(0 if header is None else header + 1, len(grid))
    headings = [] if header is None else head[header]
    width = len(headings) or int(grid.widths.max())
    if width == 1 or (header is None and len(grid) == 1 and width == instance.n_sets):
        return _in_order(grid, rows, instance, options.decimal)
    long_rows = rows[grid.widths[rows] > width]
    if len(long_rows):
        raise grid.fault(long_rows[0], f"{grid.widths[long_rows[0]]} cells under {width} headings")
    headings = headings or [str(c + 1) for c in range(width)]
    cost_column = column_for("cost", headings, options.cost_column if header is not None or width > 2 else None)
    set_column = _set_column(grid, rows, headings, positions, options.set_column, cost_column)
    if cost_column is None:
        cost_column = _cost_column(grid, rows, headings, set_column)
    cells = grid.column(set_column, rows)
    if not cells.all():
        source.warnings.append(f"{grid.place(rows[np.argmin(cells > 0)])} names no set; such rows are left out")
    rows, (sets, names) = rows[cells > 0], grid.numbered(cells[cells > 0])
    costs = set_costs(grid, rows, grid.column(cost_column, rows), sets, names, options.decimal)
    return dict(zip(names, costs.tolist(), strict=True))


def _upright(grid: Grid, positions: Positions) -> Grid:
    """The table with a row for each set. It is turned if a row names the sets, or if its one row is their costs."""
    head, n_sets = grid.head(), len(positions.exact)
    if len(head) == 1:
        is_across = len(head[0]) == n_sets + 1 and head[0][0] not in positions and np.isnan(any_number(head[0][0]))
        top = 0 if is_across else None
    else:
        top = next((r for r, row in enumerate(head[:-1]) if _count_sets(row, positions) == n_sets), None)
    if top is None or len(grid) > len(head):
        return grid
    columns = list(itertools.zip_longest(*head[top:], fillvalue=""))
    if len(head) > 1 and _count_sets(columns[0], positions) == n_sets:
        return grid  # numbered sets, whose numbers the first row holds by chance
    order = list(range(len(columns)))
    if len(head) > 1:  # one column that names no set heads the rows, and any others are remarks
        strangers = [c for c in order if columns[c][0] not in positions]
        priced = [c for c in strangers[1:] if np.isfinite(any_numbers(columns[c][1:])).any()]
        order = strangers[:1] + [c for c in order if c not in strangers] + priced
    turned = Grid.of_rows([columns[c] for c in order], lambda r: f"column {order[r] + 1}")
    turned.usual_decimal = grid.usual_decimal
    return turned


def _count_sets(cells: Iterable[str], positions: Positions) -> int:
    return len({positions.get(cell) for cell in cells} - {None})


def _set_column(
    grid: Grid, rows: Array, headings: list[str], positions: Positions, given: str | None, cost_column: int | None
) -> int:
    """By its heading, or else the first that names the most sets."""
    if found := columns_for("set", headings, given) or columns_for("set", headings):
        return found[0]
    others = [c for c in range(len(headings)) if c != cost_column]
    counts = {c: _count_sets(grid.numbered(grid.column(c, rows))[1], positions) for c in others}
    return max(others, key=lambda c: (counts[c], bool(headings[c])))  # a DataFrame's bare index comes last


def _cost_column(grid: Grid, rows: Array, headings: list[str], set_column: int) -> int:
    others = [c for c, heading in enumerate(headings) if c != set_column and (heading or len(headings) == 2)]
    numeric = [c for c in others if np.isfinite(any_numbers(grid.numbered(grid.column(c, rows))[1])).any()]
    likely = [c for c in numeric if MAYBE_COST.fullmatch(normal(headings[c]))] or numeric or others
    if not likely:
        raise InputError("no column holds costs")
    if len(likely) > 1:
        choices = [as_cost(headings[c])._replace(needs_consent=True) for c in likely]
        raise QuestionError("it is not clear which numbers are the costs", choices)
    return likely[0]


def _in_order(grid: Grid, rows: Any, instance: Instance, decimal: str | None) -> Any:
    at, _, cells = grid.cells_from(0, rows)
    if len(cells) != instance.n_sets:
        raise InputError(f"there are {instance.n_sets:,} sets, but {len(cells):,} costs")
    return set_costs(grid, rows[at], cells, np.arange(len(cells)), instance.set_labels, decimal)
