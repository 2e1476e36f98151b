"""Costs in a column of a table."""

import numpy as np

from wsc.arrays import Array
from wsc.formats.table.grid import Grid
from wsc.formats.table.numbers import numbers
from wsc.instance import MAX_COST, Labels, bad_cost


def set_costs(grid: Grid, rows: Array, cells: Array, sets: Array, labels: Labels, decimal: str | None) -> Array:
    """One cost for each set, from cells that lie in `rows` and belong to `sets`.

    A set's cost may stand once or be repeated, but must not be missing or differ.
    """
    given = np.flatnonzero(cells)
    codes = np.flatnonzero(np.bincount(cells[given], minlength=1))
    by_code = np.zeros(len(grid.texts))
    by_code[codes] = numbers([grid.texts[code] for code in codes], decimal, grid.usual_decimal)
    values = by_code[cells[given]]
    for k in given[~((values >= 0) & (values <= MAX_COST))][:1]:
        raise grid.fault(rows[k], bad_cost(labels[sets[k]], grid.texts[cells[k]]))
    first = np.full(len(labels), -1)
    first[sets[given[::-1]]] = given[::-1]
    for j in np.flatnonzero(first < 0)[:1]:
        raise grid.fault(rows[np.argmax(sets == j)], f"set {labels[j]} has no cost")
    costs = by_code[cells[first]]
    for k in given[values != costs[sets[given]]][:1]:
        other = first[sets[k]]
        cause = f"set {labels[sets[k]]} costs {grid.texts[cells[k]]} here, but {grid.texts[cells[other]]}"
        raise grid.fault(rows[k], f"{cause} on {grid.place(rows[other])}")
    return costs


def numbered(grid: Grid, codes: Array) -> tuple[Array, list[str]]:
    """Number the cells' texts in the order that they first appear. Return the numbers and the texts."""
    first = np.full(len(grid.texts), len(codes))
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    used = codes[np.sort(first[first < len(codes)])]
    number = np.zeros(len(grid.texts), np.int32)
    number[used] = np.arange(len(used))
    return number[codes], [grid.texts[code] for code in used.tolist()]
