"""A subproblem as a MIP, with the variables of `wsc.rules.model`."""

import math

import numpy as np

from wsc.arrays import Array, starts_of
from wsc.rules.model import Rules
from wsc.search.highs_model import Program
from wsc.search.subproblem import Subproblem

_LARGEST_LIMIT = 1e6  # a limit is scaled to this if it is larger or not whole, so that tolerances are small beside it


def program_of(subproblem: Subproblem) -> tuple[Program, Array | None]:
    """Return the program, and the columns that the best cover sets to 1.

    There is a column for each set, and if elements may stay short one for each element, which makes up for its whole
    demand. There is a row for each element, for each excluded selection, and for the share or the budget.
    """
    matrix, rules, start = subproblem.matrix, subproblem.rules, subproblem.best
    m, n = matrix.n_elements, matrix.n_sets
    if rules is None:
        lists = matrix.set_start, matrix.set_elements, np.ones(matrix.nonzeros)
        return Program(matrix.costs, *lists, np.ones(m), np.full(m, np.inf)), start
    # Each entry is a list of columns, rows and coefficients.
    entries = [(np.repeat(np.arange(n), np.diff(matrix.set_start)), matrix.set_elements, np.ones(matrix.nonzeros))]
    objective, further_rows = matrix.costs, [(other, np.ones(len(other)), len(other) - 1.0) for other in rules.excluded]
    if rules.is_partial:
        entries.append((n + np.arange(m), np.arange(m), rules.demand))
        costs, values = np.append(matrix.costs, np.zeros(m)), np.append(np.zeros(n), rules.values)
        objective = values if rules.has_budget else costs
        further_rows.append(_limit_row(costs if rules.has_budget else values, rules))
        if start is not None:
            start = np.append(start, n + np.flatnonzero(subproblem.is_short(start)))
    entries += [(own, np.full(len(own), row), numbers) for row, (own, numbers, _) in enumerate(further_rows, m)]
    columns, rows, coefficients = map(np.concatenate, zip(*entries, strict=True))
    order, column_start = np.argsort(columns, kind="stable"), starts_of(np.bincount(columns, minlength=len(objective)))
    lower = np.append(rules.demand, np.full(len(further_rows), -np.inf))
    upper = np.append(np.full(m, np.inf), [most for *_, most in further_rows])
    return Program(objective, column_start, rows[order], coefficients[order], lower, upper), start


def _limit_row(numbers: Array, rules: Rules) -> tuple[Array, Array, float]:
    """The columns of the budget or the share, their coefficients, and the most that they may add up to."""
    most, is_whole = (rules.most_cost, rules.whole_costs) if rules.has_budget else (rules.most_lost, rules.whole_values)
    factor = 1.0 if (is_whole and most <= _LARGEST_LIMIT) or not most else _LARGEST_LIMIT / most
    columns = np.flatnonzero(numbers)
    # A column that breaks the limit alone does so with any coefficient, and HiGHS refuses huge ones.
    capped = np.minimum(numbers[columns] * factor, math.floor(most * factor) + 2) if most else np.ones(len(columns))
    return columns, capped, most * factor
