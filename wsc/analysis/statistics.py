"""Intervals, the ranking and tests. The unit of evidence is the instance: more seeds only sharpen its mean."""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from wsc.analysis.runs import as_runs
from wsc.analysis.scores import Grids, evidence, grids_of
from wsc.analysis.significance import DIGITS, FEWEST, LEVEL, confidence_set, friedman_test, holm, signed_rank_test
from wsc.analysis.summaries import comparable, mean_grid, succeeded
from wsc.errors import InputError

TIED, TOO_FEW, DIFFERENT, UNCLEAR = "all tied", "too few instances", "significant", "not significant"

_ALL_PAIRS_UP_TO = 10  # settings, which make a table of 45 rows
_FEWEST_FOR_INTERVAL = 5  # with fewer skewed values, no interval of a mean comes near its level
_RESAMPLES = 2000
_STUDENT_FROM = 1000  # values; their mean is then so near to normal that resampling changes nothing


def bootstrap_interval(values: Any, confidence: float = 0.95) -> tuple[float, float]:
    """Give a confidence interval for a mean, or none where the values are too few to support one.

    Each end is the further one of Student's t interval and the studentised bootstrap interval (Efron and
    Tibshirani, "An Introduction to the Bootstrap", 1993). The first keeps its level on symmetric data, and the second
    allows for the skew that gaps usually have.

    Parameters
    ----------
    values : array_like
        Independent observations. NaNs are left out.
    confidence : float, default 0.95
        The level, between 0 and 1.

    Returns
    -------
    low, high : float
        The ends. Both are NaN for fewer than five values, or if nearly all the values are equal.

    Raises
    ------
    InputError
        If `confidence` is not between 0 and 1.

    Examples
    --------
    >>> [round(end, 1) for end in bootstrap_interval(range(100))]
    [43.7, 55.3]
    >>> bootstrap_interval([0, 10])
    (nan, nan)
    """
    if not 0 < confidence < 1:
        raise InputError(f"confidence must be between 0 and 1, not {confidence!r}")
    values = np.asarray(values, float)
    values = np.sort(values[~np.isnan(values)])
    count = len(values)
    if count < _FEWEST_FOR_INTERVAL or math.isclose(values[0], values[-1]):
        return math.nan, math.nan
    mean, error = values.mean(), values.std(ddof=1) / math.sqrt(count)
    tail = (1 - confidence) / 2
    below = above = stats.t.isf(tail, count - 1)
    if count < _STUDENT_FROM:
        pivots = _bootstrap_pivots((values - mean) / error)
        below = max(below, np.quantile(pivots, 1 - tail, method="higher"))
        above = max(above, -np.quantile(pivots, tail, method="lower"))
    if math.isinf(below + above):
        return math.nan, math.nan
    return float(mean - below * error), float(mean + above * error)


def _bootstrap_pivots(centred: np.ndarray) -> np.ndarray:
    """Student's t of each resample. It is infinite for one whose values are all equal."""
    weights = _resampling_weights(len(centred))
    means = weights @ centred
    variances = np.maximum(np.round(weights @ centred**2 - means**2, DIGITS), 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        pivots = np.round(means, DIGITS) / np.sqrt(variances / (len(centred) - 1))
    return np.where(np.isnan(pivots), 0, pivots)


@functools.lru_cache(maxsize=2)
def _resampling_weights(count: int) -> np.ndarray:
    """The share that each value has of each resample. Every setting of a sweep needs the same ones."""
    return np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES) / count


def ranking(runs: pd.DataFrame) -> pd.DataFrame:
    """Order the settings from best to worst, and mark those that cannot be told from the first.

    Settings are ordered by the share of their runs that failed, so that failing never improves a rank; then by their
    mean gap over the instances on which all have a result; and then by speed. A setting with no result is left out.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, from `wsc.run`, `wsc.load_runs` or runs.csv.

    Returns
    -------
    pandas.DataFrame
        One row for each setting: `setting`, `solver`, the number of `instances` compared, `gap_percent`, the ends
        `low` and `high` of its 95% interval, `mean_rank`, `seconds` and `failed_percent`. `p` is that of a signed-rank
        test against the first setting, and `contender` marks the first and all that the evidence does not put below it.
        Intervals and tests are over the instances, or over the seeds if there is one instance.

    Raises
    ------
    TooLittleDataError
        If no run has succeeded, or if there is no instance on which all settings have a result.

    Examples
    --------
    >>> import tempfile, wsc
    >>> runs = wsc.run({"instances": ["example"], "solvers": ["greedy"]}, tempfile.mkdtemp(), jobs=1)
    >>> ranking(runs)[["setting", "instances", "contender"]]
      setting  instances  contender
    0  greedy          1       True
    """
    runs = as_runs(runs)
    grids, blocks = grids_of(runs), evidence(runs)
    gaps = comparable(grids.gaps)
    ok = succeeded(runs)
    if len(gaps) == 1:
        samples = ok[ok["instance"] == gaps.index[0]].groupby("setting")["gap_percent"]
        intervals = {setting: bootstrap_interval(values) for setting, values in samples}
    else:
        intervals = {setting: bootstrap_interval(values) for setting, values in gaps.items()}
    table = pd.DataFrame(
        {
            "solver": ok.groupby("setting")["solver"].first(),
            "instances": gaps.count(),
            "gap_percent": gaps.mean().round(DIGITS),
            "low": {setting: low for setting, (low, _) in intervals.items()},
            "high": {setting: high for setting, (_, high) in intervals.items()},
            "mean_rank": grids.scores.dropna().rank(axis=1).mean(),
            "seconds": mean_grid(runs, "seconds").loc[gaps.index].mean(),
            "failed_percent": 100 * grids.failed.dropna().mean(),
        }
    ).loc[_best_first(runs, grids)]
    if not (ok["gap_percent"] < 0).any():
        table["low"] = table["low"].clip(lower=0)  # a negative mean would take covers that beat the record
    return table.join(against_leader(blocks.scores[table.index])).rename_axis("setting").reset_index()


def against_leader(scores: pd.DataFrame) -> pd.DataFrame:
    """Test the first column of `scores` against each other one, and mark the contenders.

    A rival is out if it loses its own test against the leader, or against the one of best mean rank if that is a
    contender. The loss must stand once the number of rivals is allowed for: the rival is outside the confidence set, or
    the loss survives Holm's correction for all pairs.
    """
    values, complete = scores.to_numpy(), scores.dropna().to_numpy()
    is_outside = ~confidence_set(complete)

    def losses_to(column: int) -> tuple[np.ndarray, np.ndarray]:
        p, direction = np.array([signed_rank_test(rival - values[:, column]) for rival in values.T]).T
        survives_holm = holm(p, math.comb(len(p) - 1, 2)) < LEVEL
        return p, (p < LEVEL) & (direction > 0) & (survives_holm | is_outside)

    p, is_out = losses_to(0)
    best_ranked = int(stats.rankdata(complete, axis=1).sum(axis=0).argmin())
    if best_ranked and not is_out[best_ranked]:
        is_out[1:] |= losses_to(best_ranked)[1][1:]
    return pd.DataFrame({"p": p, "contender": ~is_out}, scores.columns)


def _best_first(runs: pd.DataFrame, grids: Grids) -> list[str]:
    """Speed breaks ties. With no instance in common, the settings stay in the config's order."""
    common = grids.gaps.dropna().index
    if common.empty:
        return list(grids.gaps.columns)
    fastest_first = mean_grid(runs, "seconds").loc[common].mean().sort_values(kind="stable").index
    return list(Grids(grids.gaps[fastest_first], grids.failed[fastest_first]).order())


class _Pair(NamedTuple):
    setting: str
    other: str
    wins: int
    ties: int
    losses: int
    lead: float
    p: float
    better: str


def pairwise_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Compare settings in pairs, by two-sided Wilcoxon signed-rank tests on the instances' mean gaps.

    With up to ten settings, all pairs are tested; with more, the first of the ranking against each other one. Holm's
    correction allows for all pairs either way, since the same runs chose that setting. On an instance, the setting
    with the larger share of failed runs loses. Tied instances are left out of a test.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, from `wsc.run`, `wsc.load_runs` or runs.csv.

    Returns
    -------
    pandas.DataFrame
        One row for each pair of a `setting` and an `other`. `wins`, `ties` and `losses` count instances, and `lead` is
        the mean of the other's gap less the setting's. Then come `p`, `p_holm` and the `verdict`. Where that is
        "significant", `better` names the setting that the test favours, which need not be the one with more wins.

    Raises
    ------
    TooLittleDataError
        If no run has succeeded.
    """
    runs = as_runs(runs)
    grids = grids_of(runs)
    scores, settings = grids.scores, _best_first(runs, grids)
    if len(settings) <= _ALL_PAIRS_UP_TO:
        pairs = list(itertools.combinations(settings, 2))
    else:
        pairs = [(settings[0], other) for other in settings[1:]]
    rows = []
    for ours, theirs in pairs:
        leads = np.round(scores[theirs].to_numpy() - scores[ours].to_numpy(), DIGITS)
        p, direction = signed_rank_test(leads)
        lead = (grids.gaps[theirs] - grids.gaps[ours]).round(DIGITS).mean()
        wins, ties, losses = (leads > 0).sum(), (leads == 0).sum(), (leads < 0).sum()
        rows.append(_Pair(ours, theirs, wins, ties, losses, lead, p, ours if direction > 0 else theirs))
    table = pd.DataFrame(rows, columns=_Pair._fields)
    table["p_holm"] = holm(table["p"].to_numpy(float), math.comb(len(settings), 2) - len(pairs))
    differing = table["wins"] + table["losses"]
    reasons = [(differing == 0) & (table["ties"] > 0), differing < FEWEST, table["p_holm"] < LEVEL]
    table["verdict"] = np.select(reasons, [TIED, TOO_FEW, DIFFERENT], UNCLEAR)
    table["better"] = table.pop("better").where(table["verdict"] == DIFFERENT)
    return table


class Friedman(NamedTuple):
    """The outcome of `friedman`."""

    mean_ranks: pd.Series  # by setting, the best first
    statistic: float
    p: float
    verdict: str


def friedman(runs: pd.DataFrame) -> Friedman:
    """Test whether the settings' ranks over the instances differ by more than chance.

    On small samples the p-value is exact, or comes from random permutations; on large ones it comes from the
    chi-square distribution. On an instance, a setting with a larger share of failed runs ranks lower.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, from `wsc.run`, `wsc.load_runs` or runs.csv.

    Returns
    -------
    Friedman
        A named tuple of `mean_ranks` (a Series by setting, the best first), `statistic`, `p` and `verdict`. The test
        needs three settings, and three instances that all of them have tried; otherwise `p` is NaN.

    Raises
    ------
    TooLittleDataError
        If no run has succeeded.
    """
    scores = grids_of(as_runs(runs)).scores.dropna()
    ranks = scores.rank(axis=1).mean().sort_values(kind="stable")
    if scores.shape[1] < 3:
        return Friedman(ranks, np.nan, np.nan, "too few settings")
    if len(scores) < 3:
        return Friedman(ranks, np.nan, np.nan, TOO_FEW)
    statistic, p = friedman_test(scores.to_numpy())
    if math.isnan(p):
        return Friedman(ranks, statistic, p, TIED)
    return Friedman(ranks, statistic, p, DIFFERENT if p < LEVEL else UNCLEAR)
