"""Rank tests on arrays of scores, with a row for each block (as a rule an instance) and a column for each rival.

A lower score is better. The tests are those that Demšar recommends for comparing algorithms ("Statistical
comparisons of classifiers over multiple data sets", JMLR 7, 2006), in forms that keep their level on small samples
and with ties.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import stats

LEVEL = 0.05
FEWEST = 6  # blocks that differ; with fewer, a two-sided signed-rank test cannot reach the level
DIGITS = 9  # scores that agree to here are tied

_MOST_SIGNS_LISTED = 13  # 8,192 patterns, which is SciPy's own limit
_NORMAL_WITH_TIES_FROM = 100  # below it, the normal approximation rejects up to 8% of true hypotheses
_MOST_ORDERS_LISTED = 50_000
_PERMUTATIONS = 9999  # a p-value of 0.05 then has a standard error of 0.002
_QUICK_PERMUTATIONS = 999  # for a long series of tests. Fewer cost a little power, but keep the level.
_CHI_SQUARE_FROM_BLOCKS, _CHI_SQUARE_FROM_SCORES = 30, 1000
_BEYOND_DOUBT = 1e-5  # a chi-square p-value that no permutation test would lift to the level


class SignedRanks(NamedTuple):
    p: float  # two-sided; NaN if nothing differs
    direction: int  # the sign of the sum of the signed ranks


def signed_rank_test(differences: np.ndarray) -> SignedRanks:
    """Wilcoxon's test of whether paired differences lie evenly about zero. Zeros and NaNs are left out."""
    differences = np.round(differences[~np.isnan(differences)], DIGITS)
    differences = differences[differences != 0]
    if not len(differences):
        return SignedRanks(np.nan, 0)
    signed_ranks = np.sort(np.sign(differences) * stats.rankdata(np.abs(differences)))
    return SignedRanks(_signed_rank_p(signed_ranks.tobytes()), int(np.sign(signed_ranks.sum())))


@functools.lru_cache(maxsize=1024)  # of a thousand settings, most lose in one of a few patterns
def _signed_rank_p(packed: bytes) -> float:
    ranks = np.frombuffer(packed)
    has_ties = len(np.unique(np.abs(ranks))) < len(ranks)
    if has_ties and len(ranks) <= _MOST_SIGNS_LISTED:
        # This is what stats.wilcoxon does here, but it ranks each pattern of signs anew, which takes seconds.
        return float(stats.permutation_test((ranks,), np.sum, permutation_type="samples", n_resamples=np.inf).pvalue)
    # Ties narrow the distribution of the statistic, so the exact one without ties errs on the safe side.
    method = "exact" if has_ties and len(ranks) < _NORMAL_WITH_TIES_FROM else "auto"
    return float(stats.wilcoxon(ranks, method=method).pvalue)


class RankSums(NamedTuple):
    statistic: float
    p: float


def friedman_test(scores: np.ndarray, permutations: int = _PERMUTATIONS) -> RankSums:
    """Friedman's test of whether the rivals' ranks within the blocks differ by more than chance.

    With k rivals, and r[i, j] the rank of rival j in block i less the mean rank, the statistic is
    (k - 1) sum_j (sum_i r[i, j])^2 / sum_ij r[i, j]^2. Its p-value is exact if all orders within the blocks can be
    listed, comes from random orders on other small samples, and from the chi-square distribution on large ones.
    """
    rivals = scores.shape[1]
    ranks = stats.rankdata(np.round(scores, DIGITS), axis=1) - (rivals + 1) / 2
    ranks = ranks[ranks.any(axis=1)]  # a block in which all are tied says nothing
    if not len(ranks):
        return RankSums(np.nan, np.nan)
    spread = np.square(ranks.sum(axis=0)).sum()
    statistic = float((rivals - 1) * spread / np.square(ranks).sum())
    p = stats.chi2.sf(statistic, rivals - 1)
    if rivals == 2:
        p = stats.binomtest(int((ranks[:, 0] < 0).sum()), len(ranks)).pvalue
    elif (len(ranks) - 1) * math.lgamma(rivals + 1) <= math.log(_MOST_ORDERS_LISTED):
        p = np.mean(np.square(_all_rank_sums(ranks)).sum(axis=1) >= spread)
    elif p > _BEYOND_DOUBT and len(ranks) < _CHI_SQUARE_FROM_BLOCKS and ranks.size < _CHI_SQUARE_FROM_SCORES:
        p = (1 + np.sum(np.square(_random_rank_sums(ranks, permutations)).sum(axis=1) >= spread)) / (1 + permutations)
    return RankSums(statistic, float(p))


def _all_rank_sums(ranks: np.ndarray) -> np.ndarray:
    """The rivals' rank sums under every order of each block. The first block may stay as it is."""
    sums = ranks[:1]
    for block in ranks[1:]:
        orders = np.array(list(itertools.permutations(block)))
        sums = (sums[:, None] + orders).reshape(-1, len(block))
    return sums


def _random_rank_sums(ranks: np.ndarray, permutations: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    sums = np.zeros((permutations, ranks.shape[1]))
    for block in ranks:
        sums += rng.permuted(np.broadcast_to(block, sums.shape), axis=1)
    return sums


def confidence_set(scores: np.ndarray) -> np.ndarray:
    """Mark the rivals that remain when the one of worst mean rank is dropped for as long as their ranks differ.

    This is the model confidence set of Hansen, Lunde and Nason (Econometrica 79, 2011), with Friedman's test.
    Rivals that are equally good face one test together, so all of them remain 95% of the time, however many they are.
    """
    remains = np.ones(scores.shape[1], bool)
    while remains.sum() > 1:
        rest = np.round(scores[:, remains], DIGITS)
        if rest.shape[1] == 2:
            p, direction = signed_rank_test(rest[:, 1] - rest[:, 0])
            worst = int(direction > 0)
        else:
            p = friedman_test(rest, _QUICK_PERMUTATIONS).p
            worst = int(stats.rankdata(rest, axis=1).sum(axis=0).argmax())
        if not p < LEVEL:
            break
        remains[np.flatnonzero(remains)[worst]] = False
    return remains


def critical_difference(rivals: int, blocks: int) -> float:
    """The least difference of mean ranks that Nemenyi's test calls significant: q sqrt(k (k + 1) / 12 n)."""
    q = stats.studentized_range.ppf(1 - LEVEL, rivals, np.inf)
    return float(q * math.sqrt(rivals * (rivals + 1) / (12 * blocks)))


def holm(p_values: np.ndarray, untested: int = 0) -> np.ndarray:
    """Holm's step-down correction. A NaN is no test, and stays NaN.

    `untested` counts further comparisons from among which these were chosen after seeing the data.
    """
    tested = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    factors = np.arange(len(tested), 0, -1) + untested
    adjusted = np.full(len(p_values), np.nan)
    adjusted[tested] = np.minimum(np.maximum.accumulate(p_values[tested] * factors), 1)
    return adjusted
