"""Costs in a column of a table."""

import numpy as np

from wsc.arrays import Array, Labels
from wsc.builders.limits import MAX_COST, bad_cost
from wsc.formats.table.grid import Grid
from wsc.formats.table.numbers import numbers


def set_costs(grid: Grid, rows: Array, cells: Array, sets: Array, labels: Labels, decimal: str | None) -> Array:
    """One cost for each set, from cells that lie in `rows` and belong to `sets`.

    A set's cost may stand once or be repeated, but must not be missing or differ.
    """
    is_news = cells > 0
    is_news[1:] &= (cells[1:] != cells[:-1]) | (sets[1:] != sets[:-1])  # most rows repeat the one above
    given = np.flatnonzero(is_news)
    codes = np.flatnonzero(np.bincount(cells[given], minlength=1))
    by_code = np.zeros(len(grid.texts))
    by_code[codes] = numbers([grid.texts[code] for code in codes], decimal, grid.usual_decimal)
    values = by_code[cells[given]]
    bad = given[~((values >= 0) & (values <= MAX_COST))]
    if len(bad):
        k = bad[0]
        raise grid.fault(rows[k], bad_cost(labels[sets[k]], grid.texts[cells[k]]))
    first = np.full(len(labels), -1)
    first[sets[given[::-1]]] = given[::-1]
    if (first < 0).any():
        j = int(np.argmax(first < 0))
        raise grid.fault(rows[np.argmax(sets == j)], f"set {labels[j]} has no cost")
    costs = by_code[cells[first]]
    differing = given[values != costs[sets[given]]]
    if len(differing):
        k = differing[0]
        other = first[sets[k]]
        cause = f"set {labels[sets[k]]} costs {grid.texts[cells[k]]} here, but {grid.texts[cells[other]]}"
        raise grid.fault(rows[k], f"{cause} on {grid.place(rows[other])}")
    return costs
