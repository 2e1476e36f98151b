"""Costs in a file of their own: a table of names and costs, a JSON object, or one cost for each set."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from wsc._support.wording import listing
from wsc.errors import InputError
from wsc.formats import json_sets
from wsc.formats.names import Positions
from wsc.formats.source import Source
from wsc.formats.table.costs import set_costs
from wsc.formats.table.grid import HEAD_ROWS, Grid, read_grid
from wsc.formats.table.headings import column_for, columns_for
from wsc.formats.table.numbers import any_number
from wsc.instance import Instance


def with_costs_from(instance: Instance, source: Source) -> Instance:
    if not source.is_workbook and json_sets.recognises(source):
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
    if isinstance(document, dict):
        return {name: json_sets.json_cost(name, cost) for name, cost in document.items()}
    return [json_sets.json_cost(f"number {k}", cost) for k, cost in enumerate(document, 1)]


def _from_table(source: Source, instance: Instance) -> Any:
    options = source.options

    def is_header(row: Sequence[str]) -> bool:
        return bool(columns_for("cost", row, options.cost_column)) and any(map(str.strip, row[1:]))

    grid = read_grid(source, is_header)
    if not len(grid):
        raise InputError("the table is empty")
    header = next((r for r in range(min(len(grid), HEAD_ROWS)) if is_header(grid.row(r))), None)
    if header is None and np.isnan(any_number(grid.row(0)[-1])):
        header = 0
    rows = np.arange(0 if header is None else header + 1, len(grid))
    headings = [] if header is None else grid.row(header)
    width = len(headings) or int(grid.widths.max())
    if width == 1 or (header is None and len(grid) == 1 and width == instance.n_sets):
        return _in_order(grid, rows, instance, options.decimal)
    cost_column = column_for("cost", headings, options.cost_column if headings else None)
    set_column = next(iter(columns_for("set", headings, options.set_column)), None)
    if width > 2 and None in (set_column, cost_column):
        raise InputError("name the two columns that matter with --set-column and --cost-column")
    cost_column = (0 if set_column == 1 else 1) if cost_column is None else cost_column
    for r in rows[grid.widths[rows] > width][:1]:
        raise grid.fault(r, f"{grid.widths[r]} cells under {width} headings")
    cells = grid.column(1 - cost_column if set_column is None else set_column, rows)
    for r in rows[cells == 0][:1]:
        source.warnings.append(f"{grid.place(r)} names no set; such rows are left out")
    rows, (sets, names) = rows[cells > 0], grid.numbered(cells[cells > 0])
    costs = set_costs(grid, rows, grid.column(cost_column, rows), sets, names, options.decimal)
    return dict(zip(names, costs.tolist(), strict=True))


def _in_order(grid: Grid, rows: Any, instance: Instance, decimal: str | None) -> Any:
    at, _, cells = grid.cells_from(0, rows)
    if len(cells) != instance.n_sets:
        raise InputError(f"there are {instance.n_sets:,} sets, but {len(cells):,} costs")
    return set_costs(grid, rows[at], cells, np.arange(len(cells)), instance.set_labels, decimal)
