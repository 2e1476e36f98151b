"""Intervals and tests. The unit of evidence is the instance: more seeds only sharpen its mean."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from wsc.analysis.summaries import comparable, mean_grid, succeeded

LEVEL = 0.05
FEWEST = 6  # instances that differ; with fewer, a two-sided Wilcoxon test cannot reach the level
_ALL_PAIRS_UP_TO = 10  # settings
_RESAMPLES, _NORMAL_FROM = 2000, 400
_DIGITS = 9  # gaps that agree to here are tied

TIED, TOO_FEW, DIFFERENT, UNCLEAR = "all tied", "too few instances", "significant", "not significant"


def bootstrap_interval(values: Any, confidence: float = 0.95) -> tuple[float, float]:
    """The percentile bootstrap interval of a mean; NaN for fewer than two values.

    For hundreds of values it is the normal interval, which the bootstrap tends to.
    """
    values = np.asarray(values, float)
    values = np.sort(values[~np.isnan(values)])
    if len(values) < 2:
        return np.nan, np.nan
    if values[0] == values[-1]:
        return values[0], values[0]
    if len(values) >= _NORMAL_FROM:
        return stats.norm.interval(confidence, values.mean(), stats.sem(values, ddof=0))
    options = {"n_resamples": _RESAMPLES, "confidence_level": confidence, "method": "percentile"}
    return tuple(stats.bootstrap((values,), np.mean, rng=np.random.default_rng(0), **options).confidence_interval)


def ranking(runs: pd.DataFrame) -> pd.DataFrame:
    """The settings from best to worst by mean gap, over the instances on which all have a result.

    The interval is over instances, or over seeds if there is one instance. Speed breaks ties.
    """
    ok, gaps = succeeded(runs), comparable(mean_grid(runs))
    samples: Any = gaps.items()
    if len(gaps) == 1:
        samples = ok[ok["instance"] == gaps.index[0]].groupby("setting")["gap_percent"]
    intervals = {setting: bootstrap_interval(values) for setting, values in samples}
    table = pd.DataFrame(
        {
            "solver": ok.groupby("setting")["solver"].first(),
            "instances": gaps.count(),
            "gap_percent": gaps.mean().round(_DIGITS),
            "low": {setting: interval[0] for setting, interval in intervals.items()},
            "high": {setting: interval[1] for setting, interval in intervals.items()},
            "mean_rank": gaps.round(_DIGITS).rank(axis=1).mean(),
            "seconds": mean_grid(runs, "seconds").loc[gaps.index].mean(),
        }
    )
    return table.sort_values(["gap_percent", "seconds"]).rename_axis("setting").reset_index()


def pairwise_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """Two-sided Wilcoxon signed-rank tests on the instances' mean gaps, with Holm's correction.

    Up to ten settings, all pairs are tested; beyond, the best against each other one. `wins` counts
    the instances on which `setting` has the lower gap. Tied instances are left out of a test.
    """
    gaps = mean_grid(runs)
    order = comparable(gaps).mean().round(_DIGITS).to_frame("gap").assign(seconds=mean_grid(runs, "seconds").mean())
    settings = list(order.sort_values(["gap", "seconds"]).index)
    pairs = itertools.combinations(settings, 2)
    rows = []
    for ours, theirs in pairs if len(settings) <= _ALL_PAIRS_UP_TO else itertools.islice(pairs, len(settings) - 1):
        leads = (gaps[theirs] - gaps[ours]).dropna().round(_DIGITS).to_numpy()
        counts = (leads > 0).sum(), (leads == 0).sum(), (leads < 0).sum()
        rows.append((ours, theirs, *counts, leads.mean() if len(leads) else np.nan, _wilcoxon(leads[leads != 0])))
    table = pd.DataFrame(rows, columns=["setting", "other", "wins", "ties", "losses", "lead", "p"])
    table["p_holm"] = holm(table["p"].to_numpy(float))
    differing = table["wins"] + table["losses"]
    reasons = [(differing == 0) & (table["ties"] > 0), differing < FEWEST, table["p_holm"] < LEVEL]
    table["verdict"] = np.select(reasons, [TIED, TOO_FEW, DIFFERENT], UNCLEAR)
    return table


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down correction. A NaN is no test, and stays NaN."""
    tested = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[tested] = np.minimum(np.maximum.accumulate(p_values[tested] * np.arange(len(tested), 0, -1)), 1)
    return adjusted


class Friedman(NamedTuple):
    mean_ranks: pd.Series  # by setting, the best first
    statistic: float
    p: float
    verdict: str


def friedman(runs: pd.DataFrame) -> Friedman:
    """Whether the settings' ranks over the instances differ by more than chance."""
    gaps = mean_grid(runs).dropna().round(_DIGITS)
    ranks = gaps.rank(axis=1).mean().sort_values(kind="stable")
    if gaps.shape[1] < 3 or len(gaps) < 3:
        return Friedman(ranks, np.nan, np.nan, "too few settings" if gaps.shape[1] < 3 else TOO_FEW)
    if (gaps.nunique(axis=1) == 1).all():
        return Friedman(ranks, np.nan, np.nan, TIED)
    statistic, p = stats.friedmanchisquare(*gaps.to_numpy().T)
    return Friedman(ranks, float(statistic), float(p), DIFFERENT if p < LEVEL else UNCLEAR)


def _wilcoxon(differences: np.ndarray) -> float:
    if not len(differences):
        return np.nan
    sizes = np.abs(differences)
    if len(differences) > 13 or len(np.unique(sizes)) == len(sizes):
        return float(stats.wilcoxon(differences).pvalue)
    # With tied sizes SciPy lists all sign patterns too, but a hundred times more slowly.
    ranks, signs = stats.rankdata(sizes), np.arange(2 ** len(sizes))[:, None] >> np.arange(len(sizes)) & 1
    middle = ranks.sum() / 2
    return float(np.mean(np.abs(signs @ ranks - middle) >= abs(ranks[differences > 0].sum() - middle)))
