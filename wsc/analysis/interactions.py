"""Pairs of swept parameters of which one changes what the other does, and may change which of its values is best."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from wsc.analysis.design import Design, Factor
from wsc.analysis.scores import matched_blocks
from wsc.analysis.significance import DIGITS, LEVEL, STRICT_LEVEL, holm, signed_rank_tests
from wsc.analysis.variance import WithinInstances, by_setting

_MOST_INTERACTING = 8  # parameters, by share; they make 28 pairs
_MOST_MEASURED = 6  # pairs whose share is fitted, of those that are most surely no chance


class Reversal(NamedTuple):
    """At some values of `cause`, the value of `factor` that is best in their best combination loses to another."""

    factor: Factor
    cause: Factor
    usual: int  # the level of `factor` in that combination
    home: int  # and that of `cause`
    # For each such level of `cause`, the largest loss first: the winning level, and the points that it wins by.
    winners: dict[int, tuple[int, float]]


class Interaction(NamedTuple):
    one: Factor
    other: Factor
    share: float  # NaN for a weak one among many
    p: float  # after Holm's correction for all pairs
    reversals: list[Reversal]

    @property
    def is_significant(self) -> bool:
        return self.p < STRICT_LEVEL


class _Table(NamedTuple):
    """The gaps at each pair of values, less the effects of the other parameters and of the instance."""

    gaps: np.ndarray  # by block, row and column
    rows: np.ndarray  # the levels of the first factor
    columns: np.ndarray

    def transposed(self) -> "_Table":
        return _Table(self.gaps.transpose(0, 2, 1), self.columns, self.rows)


def interactions_of(design: Design, model: WithinInstances, factors: list[Factor]) -> list[Interaction]:
    """Those of the pairs among the first few `factors` that the runs can measure, the largest share first."""
    terms = {factor.name: factor.codes for factor in design.factors}
    additive = model.fit(list(terms.values()))
    effects = dict(zip(terms, additive.effects, strict=True))
    tables = []
    for one, other in itertools.combinations(factors[:_MOST_INTERACTING], 2):
        rest = [factor for factor in design.factors if factor.name not in (one.name, other.name)]
        shifts = by_setting([effects[each.name] for each in rest], [each.codes for each in rest])
        shifts = np.broadcast_to(shifts, len(design.settings))
        if table := _table(model, one, other, design.cells(rest), shifts):
            tables.append((one, other, table))
    raw = np.array([_p_value(table.gaps) for *_, table in tables])
    found, corrected = [], holm(raw)
    for rank, k in enumerate(np.argsort(raw, kind="stable")):
        (one, other, table), share, reversals = tables[k], math.nan, []
        if rank < _MOST_MEASURED:
            share = model.share(additive, model.fit([*terms.values(), design.cells([one, other])]))
        if corrected[k] < STRICT_LEVEL:
            both_ways = _reversal(other, one, table), _reversal(one, other, table.transposed())
            reversals = [each for each in both_ways if each.winners]
        found.append(Interaction(one, other, share, corrected[k], reversals))
    return sorted(found, key=lambda interaction: -np.nan_to_num(interaction.share, nan=-1))


def _table(model: WithinInstances, one: Factor, other: Factor, rest: np.ndarray, shifts: np.ndarray) -> _Table | None:
    """It is None unless two values of each occur in all their combinations."""
    occurs = np.zeros((len(one.values), len(other.values)), bool)
    is_set = one.is_set & other.is_set
    occurs[one.codes[is_set], other.codes[is_set]] = True
    rows, columns = _full_rectangle(occurs)
    if len(rows) < 2 or len(columns) < 2:
        return None
    is_inside = (np.isin(one.codes, rows) & np.isin(other.codes, columns))[model.settings]
    cells = np.searchsorted(rows, one.codes) * len(columns) + np.searchsorted(columns, other.codes)
    settings = model.settings[is_inside]
    keys = model.instances[is_inside], rest[settings], model.seeds[is_inside]
    gaps = matched_blocks(keys, cells[settings], model.deviations[is_inside] - shifts[settings])
    if not len(gaps) or gaps.shape[1] < len(rows) * len(columns):
        return None
    return _Table(gaps.reshape(-1, len(rows), len(columns)), rows, columns)


def _full_rectangle(occurs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns all of whose cells occur. The emptiest are left out first."""
    rows, columns = np.arange(occurs.shape[0]), np.arange(occurs.shape[1])
    while not (left := occurs[np.ix_(rows, columns)]).all():
        across, down = left.mean(axis=1), left.mean(axis=0)
        if across.min() <= down.min():
            rows = rows[across > across.min()]
        else:
            columns = columns[down > down.min()]
    return rows, columns


def _p_value(gaps: np.ndarray) -> float:
    """The F test of a repeated-measures analysis of variance.

    Cells differ widely in their variance. With S the covariances of the interaction's terms, the degrees of freedom are
    d and d (n - 1) for d = trace(S)^2 / trace(S^2), which allows for that (Greenhouse and Geisser 1959).
    """
    if len(gaps) < 2:
        return np.nan
    terms = gaps - gaps.mean(axis=1, keepdims=True)
    terms = np.round(terms - terms.mean(axis=2, keepdims=True), DIGITS - 2).reshape(len(gaps), -1)
    effect, errors = len(terms) * np.square(terms.mean(axis=0)).sum(), terms - terms.mean(axis=0)
    products = (
        errors @ errors.T if len(errors) < errors.shape[1] else errors.T @ errors
    )  # the smaller; the traces agree
    if not (error := np.trace(products)):
        return 0.0 if effect else np.nan
    degrees = error**2 / np.square(products).sum()
    return float(stats.f.sf(effect * (len(terms) - 1) / error, degrees, degrees * (len(terms) - 1)))


def _reversal(factor: Factor, cause: Factor, table: _Table) -> Reversal:
    """The table has a row for each level of `cause`. Bonferroni's correction allows for all other cells."""
    means = table.gaps.mean(axis=0).round(DIGITS)
    home, usual = np.unravel_index(means.argmin(), means.shape)
    winners = means.argmin(axis=1)
    margins = table.gaps[:, :, usual] - table.gaps[:, np.arange(len(means)), winners]
    p, direction = signed_rank_tests(margins)
    is_real = (p * (means.shape[0] - 1) * (means.shape[1] - 1) < LEVEL) & (direction > 0)
    sizes = margins.mean(axis=0)
    found = {int(table.rows[k]): (int(table.columns[winners[k]]), sizes[k]) for k in np.argsort(-sizes) if is_real[k]}
    return Reversal(factor, cause, int(table.columns[usual]), int(table.rows[home]), found)
