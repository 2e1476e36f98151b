"""The ranking and the tests of settings. The unit of evidence is the instance: more seeds only sharpen its mean."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.intervals import bootstrap_interval as bootstrap_interval  # it was released here
from wsc.analysis.intervals import mean_intervals
from wsc.analysis.runs import as_runs
from wsc.analysis.scores import Grids, evidence, grids_of
from wsc.analysis.significance import (
    DIGITS,
    FEWEST,
    LEVEL,
    centred_ranks,
    confidence_set,
    friedman_test,
    holm,
    signed_rank_tests,
)
from wsc.analysis.summaries import comparable, grid_of, mean_grid, succeeded

TIED, TOO_FEW, DIFFERENT, UNCLEAR = "all tied", "too few instances", "significant", "not significant"

_ALL_PAIRS_UP_TO = 10  # settings, which make a table of 45 rows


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
    ok = succeeded(runs[["instance", "solver", "setting", "seed", "status", "gap_percent"]])
    samples = gaps
    if len(gaps) == 1:
        [samples] = grid_of(ok[ok["instance"] == gaps.index[0]], ["gap_percent"], ["seed"], "setting")
    # A negative mean would take covers that beat the record.
    low, high = mean_intervals(samples.to_numpy(), least=-math.inf if (ok["gap_percent"] < 0).any() else 0)
    table = pd.DataFrame(
        {
            "solver": ok.drop_duplicates("setting").set_index("setting")["solver"],
            "instances": gaps.count(),
            "gap_percent": gaps.mean().round(DIGITS),
            "low": pd.Series(low, samples.columns),
            "high": pd.Series(high, samples.columns),
            "mean_rank": grids.scores.dropna().rank(axis=1).mean(),
            "seconds": mean_grid(runs, "seconds").loc[gaps.index].mean(),
            "failed_percent": 100 * grids.failed.dropna().mean(),
        }
    ).loc[_best_first(runs, grids)]
    return table.join(against_leader(blocks.scores[table.index])).rename_axis("setting").reset_index()


def against_leader(scores: pd.DataFrame, advantage: np.ndarray | float = 1) -> pd.DataFrame:
    """Test the first column of `scores` against each other one, and mark the contenders.

    A rival is out if it loses its own test against the leader, or against the one of best mean rank if that is a
    contender. The loss must stand once the number of rivals is allowed for: the rival is outside the confidence set, or
    the loss survives Holm's correction for all pairs. If each column is the best of several, `advantage` gives their
    numbers, and a loss to a column that had more to choose from is corrected by their ratio.
    """
    values, complete = scores.to_numpy(), scores.dropna().to_numpy()
    is_outside, choices = ~confidence_set(complete), np.broadcast_to(advantage, scores.shape[1])

    def losses_to(column: int) -> tuple[np.ndarray, np.ndarray]:
        p, direction = signed_rank_tests(values - values[:, [column]])
        corrected = p * np.maximum(choices[column] / choices, 1)
        survives_holm = holm(corrected, math.comb(len(p) - 1, 2)) < LEVEL
        return p, (corrected < LEVEL) & (direction > 0) & (survives_holm | is_outside)

    p, is_out = losses_to(0)
    best_ranked = int(centred_ranks(complete).sum(axis=0).argmin())
    if best_ranked and not is_out[best_ranked]:
        is_out[1:] |= losses_to(best_ranked)[1][1:]
    return pd.DataFrame({"p": p, "contender": ~is_out}, scores.columns)


def _best_first(runs: pd.DataFrame, grids: Grids) -> list[str]:
    """Speed breaks ties. With no instance in common, the settings stay in the config's order."""
    common = grids.gaps.dropna().index
    if common.empty:
        return grids.gaps.columns.tolist()
    fastest_first = mean_grid(runs, "seconds").loc[common].mean().sort_values(kind="stable").index
    return Grids(grids.gaps[fastest_first], grids.failed[fastest_first]).order().tolist()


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
    settings = pd.Index(_best_first(runs, grids))
    if len(settings) <= _ALL_PAIRS_UP_TO:
        ours, theirs = np.triu_indices(len(settings), 1)
    else:
        ours, theirs = np.zeros(len(settings) - 1, int), np.arange(1, len(settings))
    scores, gaps = grids.scores[settings].to_numpy(), grids.gaps[settings].to_numpy()
    leads = np.round(scores[:, theirs] - scores[:, ours], DIGITS)
    p, direction = signed_rank_tests(leads)
    table = pd.DataFrame(
        {
            "setting": settings[ours],
            "other": settings[theirs],
            "wins": (leads > 0).sum(axis=0),
            "ties": (leads == 0).sum(axis=0),
            "losses": (leads < 0).sum(axis=0),
            "lead": pd.DataFrame(gaps[:, theirs] - gaps[:, ours]).round(DIGITS).mean(),
            "p": p,
            "p_holm": holm(p, math.comb(len(settings), 2) - len(p)),
        }
    )
    differing = table["wins"] + table["losses"]
    reasons = [(differing == 0) & (table["ties"] > 0), differing < FEWEST, table["p_holm"] < LEVEL]
    table["verdict"] = np.select(reasons, [TIED, TOO_FEW, DIFFERENT], UNCLEAR)
    table["better"] = table["setting"].where(direction > 0, table["other"]).where(table["verdict"] == DIFFERENT)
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
