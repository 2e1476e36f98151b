"""What turns HiGHS's covering model into one with rules. This code runs in the helper process."""

from typing import Any, NamedTuple

import numpy as np

from wsc.arrays import Array


class Limit(NamedTuple):
    """The row of a budget or a share: a coefficient for each column, and the most that they may add up to."""

    coefficients: Array
    most: float


def add_rules(highs: Any, demand: Array, limit: Limit | None, cuts: list[Array]) -> None:
    """Set the demands, add the limit, and forbid that all the columns of a cut are chosen together.

    With a limit, the last columns say which elements stay short, and so make up for a whole demand each.
    """
    first_short = highs.getNumCol() - len(demand)
    for e in np.flatnonzero(demand > 1).tolist():
        highs.changeRowBounds(e, float(demand[e]), np.inf)
        if limit is not None:
            highs.changeCoeff(e, first_short + e, float(demand[e]))
    if limit is not None:
        columns = np.flatnonzero(limit.coefficients)
        highs.addRow(-np.inf, limit.most, len(columns), columns, limit.coefficients[columns])
    for cut in cuts:
        highs.addRow(-np.inf, len(cut) - 1, len(cut), cut, np.ones(len(cut)))
