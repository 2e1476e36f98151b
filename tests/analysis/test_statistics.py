"""The expected values are worked out in the comments."""

import math

import numpy as np
import pytest
from scipy import stats

import wsc
from tests.analysis.stores import make_store
from wsc import analysis
from wsc.analysis import statistics


def runs_of(seeds=1, **gaps):
    costs = {
        setting: {f"i{k}": [100 + gap] * seeds for k, gap in enumerate(values)} for setting, values in gaps.items()
    }
    return wsc.load_runs(make_store(costs))


def test_wilcoxon_counts_instances_not_seeds():
    # Differences 1, -2, 3, 4, 5, 6, 7 and a tie. Of the 128 sign patterns, 3 have a negative rank sum
    # of 2 or less, so p = 2 x 3 / 128.
    test = analysis.pairwise_tests(runs_of(seeds=50, a=[5] * 8, b=[6, 3, 8, 9, 10, 11, 12, 5])).iloc[0]
    assert test[["setting", "wins", "ties", "losses", "lead"]].tolist() == ["a", 6, 1, 1, 3]
    assert (test["p"], test["verdict"]) == (pytest.approx(6 / 128), "significant")


def test_wilcoxon_with_tied_sizes_agrees_with_scipy():
    differences = np.array([1.0, 1, -1, 2, 2, 3, -4])
    assert statistics._wilcoxon(differences) == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_holm():
    # In order: 3 x 0.01, 2 x 0.03, and 1 x 0.04, which is raised to the one before it.
    assert statistics.holm(np.array([0.04, 0.01, np.nan, 0.03])) == pytest.approx(
        [0.06, 0.03, np.nan, 0.06], nan_ok=True
    )


def test_holm_is_applied_across_the_pairs():
    # Each of three pairs wins 6 of 6, so p = 2 / 64, and three times that is above 5%.
    tests = analysis.pairwise_tests(runs_of(a=[0] * 6, b=range(1, 7), c=range(2, 14, 2)))
    assert tests["p_holm"].tolist() == pytest.approx([6 / 64] * 3)
    assert set(tests["verdict"]) == {"not significant"}


def test_friedman():
    # Rank sums 4, 9 and 11 over 4 instances: 12 / (4 x 3 x 4) x (16 + 81 + 121) - 3 x 4 x 4 = 6.5, with 2 degrees.
    test = analysis.friedman(runs_of(a=[0] * 4, b=[1, 1, 1, 3], c=[2] * 4))
    assert test.mean_ranks.to_dict() == {"a": 1, "b": 2.25, "c": 2.75}
    assert (test.statistic, test.p) == pytest.approx((6.5, math.exp(-3.25)))


def test_the_bootstrap():
    # The mean of two draws from {0, 10} is 0 a quarter of the time, and 10 another quarter.
    assert analysis.bootstrap_interval([0, 10]) == (0, 10)
    # For 100 or 10,000 coin tosses it is 0.5 +- 1.96 x 0.5 / sqrt(n).
    assert analysis.bootstrap_interval([0, 1] * 50) == pytest.approx((0.402, 0.598), abs=0.015)
    assert analysis.bootstrap_interval([0, 1] * 5000) == pytest.approx((0.4902, 0.5098), abs=1e-4)
    assert np.isnan(analysis.bootstrap_interval([3])).all()


def test_it_says_when_all_are_tied():
    runs = runs_of(a=[1] * 9, b=[1] * 9, c=[1] * 9)
    assert {*analysis.pairwise_tests(runs)["verdict"], analysis.friedman(runs).verdict} == {"all tied"}
    assert "All 3 settings are tied" in analysis.finding(runs)[0]


def test_it_says_when_there_is_too_little_data():
    runs = runs_of(seeds=100, a=[0, 0], b=[9, 5])
    assert analysis.pairwise_tests(runs)["verdict"].tolist() == ["too few instances"]
    assert "7 percentage points below the next, b" in (said := " ".join(analysis.finding(runs)))
    assert "too little data" in said


def test_failing_on_the_hard_instance_wins_nothing():
    runs = wsc.load_runs(make_store({"a": {"easy": [102], "hard": [None]}, "b": {"easy": [101], "hard": [150]}}))
    assert analysis.ranking(runs)["setting"].tolist() == ["b", "a"]
    assert "compared on the 1 of 2 instances" in " ".join(analysis.finding(runs))


def test_the_tables():
    runs = wsc.load_runs(make_store({"a": {"f-1": [100, 104, None], "f-2": [110], "g": []}}, planned=4), missing=True)
    first, _, idle = analysis.by_instance(runs).to_dict("records")
    # H(3) = 11 / 6, so the guarantee is 183.
    expected = {
        "harmonic": 183,
        "best": 100,
        "mean": 102,
        "deviation": 8**0.5,
        "gap_percent": 2,
        "hits": 1,
        "failed": 1,
        "missing": 1,
    }
    assert {name: first[name] for name in expected} == pytest.approx(expected)
    assert (idle["runs"], idle["missing"]) == (0, 4)
    assert analysis.by_family(runs).iloc[0][["gap_percent", "runs", "missing"]].tolist() == [6, 3, 4]
